//! `run --slurm`, against stand-ins for Slurm's commands and against a real Slurm.

use std::process::Command;

use serde_json::Value;

use super::bench::*;
use crate::support::{Folder, assert_has};

const AWKWARD: &str = r#"it's "$(touch planted)" 100%j"#;

/// This `sbatch` runs the array's tasks at once, except those for which `lost` succeeds.
fn with_stand_in_slurm(folder: &Folder, lost: &str, args: &[&str]) -> std::process::Output {
    let sbatch = format!(
        r#"[ "$1" = --version ] && exit
        printf '%s\n' "$@" >> submitted
        for word; do case $word in --array=*) array=${{word#*=}};; esac; done
        for range in $(echo $array | tr , ' '); do
            task=${{range%-*}}
            while [ $task -le ${{range#*-}} ]; do
                {lost} || (cd / && SLURM_ARRAY_TASK_ID=$task sh "$word" >/dev/null 2>&1)
                task=$((task + 1))
            done
        done
        echo '17;local'"#
    );
    make_executable(folder, "bin/sbatch", &sbatch);
    make_executable(folder, "bin/squeue", "echo 'Invalid job id specified' >&2; exit 1");
    let path = format!("{}:{}", folder.path("bin").display(), std::env::var("PATH").unwrap());
    folder.command(args).env("PATH", path).output().unwrap()
}

#[test]
fn lost_shards_are_resubmitted_and_names_stay_text() {
    let folder = study("");
    let comment = format!("--time=5 '--comment={}'", AWKWARD.replace('\'', r#"'"'"'"#));
    let args =
        [&run("--slurm --shards 4 --seed 3 --json --out")[..], &[AWKWARD, "--sbatch", &comment]].concat();
    let output = with_stand_in_slurm(&folder, "[ $array = 1-4 -a $task != 3 ]", &args);
    assert!(output.status.success(), "{output:?}");
    assert_eq!(
        outcome(&serde_json::from_slice(&output.stdout).unwrap()),
        outcome(&folder.json(&run("--seed 3")))
    );
    assert_has(
        &folder.read("submitted"),
        &[&format!("--time=5\n--comment={AWKWARD}\n"), "--array=1-4\n", "--array=1-2,4\n"],
    );
    assert!(folder.path(AWKWARD).join("results.db").exists() && !folder.path("planted").exists());
}

#[test]
fn shards_that_never_progress_are_given_up() {
    let folder = study("");
    let output = with_stand_in_slurm(&folder, "[ $task = 2 ]", &run("--slurm --shards 2"));
    assert_has(&String::from_utf8_lossy(&output.stderr), &["shards 2 made no progress", "shard-2.log"]);
    assert!(output.status.code() == Some(1) && !folder.path("results/results.db").exists());
}

#[test]
#[ignore = "needs the Slurm that .ci/slurm starts"]
fn a_real_array_with_a_cancelled_task_equals_the_local_run() {
    // The 5th case that task 2 starts hangs until it is cancelled.
    let script = r#"echo >> "$home/calls-$SLURM_ARRAY_TASK_ID"
        if [ $SLURM_ARRAY_TASK_ID = 2 -a $(wc -l < "$home/calls-$SLURM_ARRAY_TASK_ID") = 5 ]; then
            echo ${SLURM_ARRAY_JOB_ID}_2 > "$home/new"; mv "$home/new" "$home/hanging"; exec sleep 120
        fi; solve"#;
    let folder = with_stand_in("", script);
    let args =
        [&run("--slurm --shards 3 --flashes 60 --json --sbatch --time=5 --out")[..], &[AWKWARD]].concat();
    let mut first = start(&folder, &args);
    wait_until(|| folder.path("hanging").exists());
    // The same command takes up a job whose follower has died.
    first.kill().unwrap();
    first.wait().unwrap();
    let second = start(&folder, &args);
    assert!(Command::new("scancel").arg(folder.read("hanging").trim()).status().unwrap().success());
    let output = second.wait_with_output().unwrap();
    assert_has(&String::from_utf8_lossy(&output.stderr), &["from an earlier command", "shards 2;"]);
    let summary: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(outcome(&summary), outcome(&study("").json(&run("--flashes 60"))));
    // Slurm may signal the solver first, which then gets one more try.
    assert!((61..=62).contains(&calls(&folder)));
    assert!(folder.path(AWKWARD).join("slurm/shard-2.log").exists() && !folder.path("planted").exists());
}
