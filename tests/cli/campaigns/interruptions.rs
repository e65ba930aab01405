//! Runs that are stopped, and the same command after them.

use std::process::Command;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::bench::*;
use crate::support::{BINARY, Folder, assert_has};

/// Kills the run at random moments until one ends by itself, and returns how many were killed.
fn kill_until_done(folder: &Folder, options: &str, longest: Duration, random: &mut Pcg32) -> usize {
    (0..)
        .take_while(|&kills| {
            let mut child = start(folder, &run(options));
            // The moments grow later, so that a slow machine gets to the end too.
            std::thread::sleep(longest.mul_f64(random.random::<f64>() * 1.05f64.powi(kills)));
            child.kill().unwrap();
            let output = child.wait_with_output().unwrap();
            assert!(
                output.status.code().is_none_or(|code| code == 0),
                "{}",
                String::from_utf8_lossy(&output.stderr)
            );
            !output.status.success()
        })
        .count()
}

#[test]
fn a_run_on_atp_survives_kills_at_random_moments() {
    let folder = with_stand_in("", "sleep 0.02; solve");
    let options = "--flashes 120 --jobs 2";
    let kills = kill_until_done(&folder, options, Duration::from_millis(60), &mut Pcg32::seed_from_u64(1));
    assert!(kills >= 15, "{kills}");
    let resumed = folder.json(&run(options));
    assert_eq!(outcome(&resumed), outcome(&study("").json(&run(options))));
    assert_eq!(resumed["reused"], 120);
}

#[test]
fn a_built_in_run_survives_kills_at_random_moments() {
    let (folder, options) = (study(""), "--precision 2% --jobs 1");
    let started = Instant::now();
    let undisturbed = outcome(&folder.json(&run(options)));
    let (longest, mut random) = (started.elapsed() / 3, Pcg32::seed_from_u64(2));
    for round in 0..3 {
        let options = format!("{options} --out killed-{round}");
        kill_until_done(&folder, &options, longest, &mut random);
        assert_eq!(outcome(&folder.json(&run(&options))), undisturbed);
    }
}

#[test]
fn a_stopped_run_keeps_every_finished_case_and_its_folder_to_itself() {
    for name in ["INT", "TERM", "KILL"] {
        let folder = with_stand_in(
            "",
            r#"count; [ $call = 6 ] && { echo $$ > "$home/new"; mv "$home/new" "$home/pid"; exec sleep 900; }; solve"#,
        );
        let child = start(&folder, &run("--flashes 10 --jobs 1"));
        wait_until(|| folder.path("pid").exists());
        for second in [run("--out results"), run("--shard 1/2"), vec!["replay", "results", "--case", "0"]]
            .iter()
            .filter(|_| name == "KILL")
        {
            assert_has(&folder.stderr(second, 2), &["another run"]);
        }
        assert!(signal(name, &child.id().to_string()));
        let output = child.wait_with_output().unwrap();
        wait_until(|| !lives(folder.read("pid").trim()));
        if name != "KILL" {
            assert_has(&String::from_utf8_lossy(&output.stderr), &["interrupted", "same command"]);
            assert_eq!(output.status.code(), Some(1));
        }
        assert!(start(&folder, &run("--flashes 10 --jobs 1")).wait_with_output().unwrap().status.success());
        assert_eq!((calls(&folder), folder.path("tmp").read_dir().unwrap().count()), (11, 0), "{name}");
        assert_eq!(
            outcome(&folder.json(&run("--flashes 10"))),
            outcome(&study("").json(&run("--flashes 10")))
        );
    }
}

#[test]
fn an_interrupted_built_in_run_says_how_to_go_on() {
    let folder = study("");
    let child = start(&folder, &run("--flashes 1000000000 --jobs 1 --overwrite"));
    // It has begun to store cases.
    wait_until(|| folder.path("results/results.db-wal").metadata().is_ok_and(|file| file.len() > 300_000));
    assert!(signal("INT", &child.id().to_string()));
    let output = child.wait_with_output().unwrap();
    assert_has(
        &String::from_utf8_lossy(&output.stderr),
        &["interrupted", "same command without --overwrite"],
    );
    assert_eq!(output.status.code(), Some(1));
    assert_has(&folder.stderr(&["report", "results"], 2), &["has not finished", "goes on from the finished"]);
}

#[test]
fn no_solver_or_descendant_of_one_outlives_a_killed_run() {
    let apart = if cfg!(target_os = "linux") { "setsid" } else { "" };
    let script =
        format!(r#"sleep 900 & first=$!; {apart} sleep 900 & echo $$ $first $! >> "$home/pids"; wait"#);
    let folder = with_stand_in("", &script);
    let mut child = start(&folder, &run("--jobs 2"));
    wait_until(|| folder.path("pids").exists() && folder.read("pids").lines().count() == 2);
    let pids = folder.read("pids");
    assert!(pids.split_whitespace().all(lives));
    child.kill().unwrap();
    child.wait().unwrap();
    wait_until(|| !pids.split_whitespace().any(lives));
}

/// A limit on the size of files makes writes fail part of the way, as a full disk does.
#[test]
fn a_full_disk_stops_the_run_and_loses_nothing() {
    let (folder, options) = (study(""), run("--flashes 8000"));
    for blocks in ["0", "20", "200", "600"] {
        let mut limited = Command::new("sh");
        limited.args(["-c", r#"trap '' XFSZ; ulimit -f "$0"; exec "$@""#, blocks, BINARY]).args(&options);
        let output = limited.current_dir(folder.root()).env_remove("KERAUNOS_ATP").output().unwrap();
        assert_has(&String::from_utf8_lossy(&output.stderr), &["results.db"]);
        assert!(output.status.code() == Some(1) && output.stdout.is_empty(), "{blocks}: {output:?}");
    }
    assert_eq!(outcome(&folder.json(&options)), outcome(&study("").json(&options)));
}
