//! Runs a study's shards as a Slurm job array: submits it, follows it, resubmits what was lost, and merges.

mod array;

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::time::Duration;

use self::array::{Array, is_passing, ranges, slurm_command};
use super::destination::{self, make_way};
use super::merge::Shards;
use super::setup::Setup;
use super::{Event, Observer, Options, Summary};
use crate::store::{Header, Lock, Shard, Store, results_file};
use crate::study::Plan;
use crate::{Error, Result};

/// Resubmitting stops after this many rounds in a row that solve no further case.
const MOST_IDLE_ROUNDS: u32 = 3;
const MOST_FAILED_SUBMISSIONS: u32 = 6;
#[derive(Debug, Clone)]
pub struct Slurm {
    pub shards: u32,
    /// The user's own options for `sbatch`.
    pub sbatch: Vec<String>,
    /// The `keraunos` program, as the nodes see it.
    pub program: PathBuf,
}

pub fn run_on_slurm(
    plan: &Plan,
    options: &Options,
    slurm: &Slurm,
    observer: &mut Observer<'_>,
) -> Result<Summary> {
    let setup = Setup::new(plan, options, observer)?;
    setup.refuse_precision()?;
    if let Some(own) = slurm
        .sbatch
        .iter()
        .find(|word| word.starts_with("--array") || word.starts_with("-a") || word.starts_with("--wrap"))
    {
        return Err(Error::input(format!("the sbatch option {own} is set by keraunos")).help("use --shards"));
    }
    slurm_command("sbatch", ["--version"])
        .map_err(|error| Error::input(error.cause()).help("--slurm needs Slurm's commands on the PATH"))?;
    let folder = destination::folder(setup.plan, options);
    let _lock = Lock::part(&folder, "slurm")?;
    let home =
        std::path::absolute(folder.join("slurm")).map_err(|error| Error::unwritable(&folder, error))?;
    std::fs::create_dir_all(&home).map_err(|error| Error::unwritable(&home, error))?;
    let array = Array { home, slurm };
    array.follow_submitted("from an earlier command", observer)?;

    let shards: Vec<Shard> = (1..=slurm.shards).map(|index| Shard { index, count: slurm.shards }).collect();
    let files: Vec<PathBuf> = shards.iter().map(|&shard| results_file(&folder, Some(shard))).collect();
    for file in files.iter().chain([&results_file(&folder, None)]) {
        make_way(file, &setup.header, options.overwrite)?;
    }
    let script = array.script();
    let content = job_script(plan.study_file(), &folder, options, &setup, slurm)
        .map_err(|error| Error::unwritable(&script, error))?;
    std::fs::write(&script, content).map_err(|error| Error::unwritable(&script, error))?;

    let (mut solved_before, mut idle_rounds, mut reused) = (None, 0, None);
    let mut failed_submissions = 0;
    loop {
        let (mut due, mut solved) = (Vec::new(), 0);
        for (shard, file) in shards.iter().zip(&files) {
            let state = state_of(file, &setup.header, setup.plan.flashes)?;
            solved += state.solved;
            // As in a local run, each command gives failed cases one more chance.
            if !state.finished || (state.failed > 0 && solved_before.is_none()) {
                due.push(shard.index);
            }
        }
        let reused = *reused.get_or_insert(solved);
        if due.is_empty() {
            let summary = Shards::check(&files)?.join(&folder, false)?;
            return Ok(Summary { reused: reused.min(summary.simulated), ..summary });
        }
        if failed_submissions == 0 {
            idle_rounds = if solved_before == Some(solved) { idle_rounds + 1 } else { 0 };
        }
        if idle_rounds == MOST_IDLE_ROUNDS {
            return Err(array.given_up(&due));
        }
        if let Err(error) = array.submit(&due) {
            failed_submissions += 1;
            if !is_passing(&error) || failed_submissions == MOST_FAILED_SUBMISSIONS {
                return Err(error);
            }
            observer(Event::Notice(format!(
                "{}; unless Slurm has taken the job, it is submitted again",
                error.cause()
            )));
            std::thread::sleep(Duration::from_secs(1 << failed_submissions));
        }
        let verb = if solved_before.is_some() { "resubmitted lost" } else { "submitted" };
        if array.follow_submitted(&format!("with {verb} shards {}", ranges(&due)), observer)? {
            solved_before = Some(solved);
            failed_submissions = 0;
        }
    }
}

#[derive(Default)]
struct State {
    finished: bool,
    solved: u64,
    failed: u64,
}

fn state_of(file: &Path, header: &Header, flashes: u64) -> Result<State> {
    let Some(store) = Store::open(file)? else { return Ok(State::default()) };
    if let Some(reason) = header.conflict(store.header()) {
        let cause =
            format!("this shard holds results of {reason}: the inputs changed after the job was submitted");
        return Err(Error::input(cause).in_file(file));
    }
    let (solved, failed) = store.counts()?;
    Ok(State { finished: store.extent()?.is_some_and(|extent| extent.flashes == flashes), solved, failed })
}

/// The command of this run, for one shard. Every word of the user's is quoted, so the shell expands none.
fn job_script(
    study: &Path,
    folder: &Path,
    options: &Options,
    setup: &Setup,
    slurm: &Slurm,
) -> std::io::Result<Vec<u8>> {
    let mut out = OsString::from("--out=");
    out.push(folder);
    let mut words = vec![slurm.program.clone().into(), "run".into(), std::path::absolute(study)?.into(), out];
    let settled = [
        ("flashes", setup.plan.flashes.to_string()),
        ("seed", setup.plan.seed.to_string()),
        ("engine", setup.header.engine.clone()),
    ];
    let sets = setup.plan.set.iter().map(|assignment| ("set", assignment.clone()));
    let given =
        [("atp", options.solving.atp.clone()), ("jobs", options.solving.jobs.map(|jobs| jobs.to_string()))];
    let given = given.into_iter().filter_map(|(name, value)| Some((name, value?)));
    words.extend(
        settled.into_iter().chain(sets).chain(given).map(|(name, value)| format!("--{name}={value}").into()),
    );

    let mut script =
        [b"#!/bin/sh\ncd ", &quoted(std::env::current_dir()?.as_os_str())[..], b" || exit\nexec"].concat();
    for word in &words {
        script.push(b' ');
        script.extend(quoted(word));
    }
    if options.solving.jobs.is_none() {
        script.extend(br#" --jobs="${SLURM_CPUS_PER_TASK:-1}""#);
    }
    script.extend(format!(" --shard=\"$SLURM_ARRAY_TASK_ID/{}\"\n", slurm.shards).bytes());
    Ok(script)
}

fn quoted(word: &OsStr) -> Vec<u8> {
    let inner = word.as_encoded_bytes().split(|&b| b == b'\'').collect::<Vec<_>>().join(&br"'\''"[..]);
    [b"'", &inner[..], b"'"].concat()
}
