//! ATP as an engine: a pool of external processes.

mod case;
mod command;
#[cfg(target_os = "linux")]
mod orphans;
mod process;
mod scratch;
mod settings;
mod verdict;
#[cfg(unix)]
mod watchdog;
mod wine;
mod words;

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use sha2::{Digest, Sha256};
use tokio::runtime::Runtime;
use tokio::sync::watch;
use tokio::task::JoinSet;

use self::case::{Keep, Runner};
use self::command::Launcher;
use self::process::Interrupts;
pub use self::process::{on_interrupt, take_charge_of_process};
pub use self::settings::{Settings, TimeLimit};
pub use self::words::split_words;
use super::{Engine, Failure, Job, Model, Outcome, Sink};
use crate::{Error, Result};

/// Short and in lower case, which every build can take.
const CASE_NAME: &str = "case";
const DECK_NAME: &str = "case.atp";

pub struct External {
    runner: Arc<Runner>,
    processes: usize,
    keep: Keep,
    /// Kept between calls, so that a signal between two of them is not lost.
    interrupts: RefCell<Option<Interrupts>>,
    runtime: Runtime,
}

impl External {
    /// `command` is the one from the command line or environment, which takes precedence over the study's.
    /// `None` if neither names one.
    pub fn new(
        command: Option<&str>,
        settings: &Settings,
        study_folder: &Path,
        processes: usize,
    ) -> Result<Option<Self>> {
        let (command, base) = match (command, &settings.command) {
            (Some(command), _) => (command, Path::new("")),
            (None, Some(command)) => (command.as_str(), study_folder),
            (None, None) => return Ok(None),
        };
        let launcher = Launcher::new(command, base, settings, study_folder)?;
        let runtime =
            tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(cannot_start)?;
        Ok(Some(Self {
            runner: Arc::new(Runner::new(launcher, settings.clone())?),
            processes: processes.max(1),
            keep: Keep::Nothing,
            interrupts: RefCell::new(None),
            runtime,
        }))
    }

    /// Keeps each failed job's deck and listing in a folder named by its label.
    pub fn keep_failures_under(&mut self, folder: PathBuf) {
        self.keep = Keep::FailuresUnder(folder);
    }

    /// The program and its arguments.
    pub fn command_words(&self) -> Vec<String> {
        let launcher = &self.runner.launcher;
        let words = std::iter::once(launcher.program.clone().into_os_string())
            .chain(launcher.arguments(Path::new(".")));
        words.map(|word| word.to_string_lossy().into_owned()).collect()
    }

    /// The same, for people to read.
    pub fn command_line(&self) -> String {
        self.command_words().join(" ")
    }

    /// What may be wrong with the command.
    pub fn notices(&self) -> &[String] {
        &self.runner.launcher.notices
    }

    /// The STARTUP file that each case gets.
    pub fn startup(&self) -> Option<&[u8]> {
        let mut files = self.runner.launcher.files.iter();
        files.find(|(name, _)| name.eq_ignore_ascii_case("startup")).map(|(_, content)| &content[..])
    }

    /// A SHA-256 of STARTUP and the other files that each case gets, if there are any.
    pub fn files_hash(&self) -> Option<String> {
        let files = &self.runner.launcher.files;
        let hash = files.iter().fold(Sha256::new(), |hash, (name, content)| {
            hash.chain_update(name.as_encoded_bytes()).chain_update(Sha256::digest(content))
        });
        (!files.is_empty()).then(|| hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect())
    }

    fn run_pool(&self, jobs: &[Job], keep: &Keep, sink: &mut Sink<'_>) -> Result<()> {
        let mut interrupts = self.interrupts.borrow_mut();
        if interrupts.is_none() && process::is_in_charge() {
            let _inside = self.runtime.enter();
            *interrupts = Some(Interrupts::listen().map_err(cannot_start)?);
        }
        let (cancel, cancelled) = watch::channel(false);
        let mut waiting = jobs.iter().enumerate();
        let mut running = JoinSet::new();
        self.runtime.block_on(async {
            let stopped = loop {
                for (index, job) in waiting.by_ref().take(self.processes - running.len()) {
                    let solved = self.runner.clone().solve(job.clone(), keep.clone(), cancelled.clone());
                    running.spawn(async move { (index, solved.await) });
                }
                let interrupted = async {
                    match interrupts.as_mut() {
                        Some(interrupts) => interrupts.arrive().await,
                        None => std::future::pending().await,
                    }
                };
                let done = tokio::select! {
                    biased;
                    () = interrupted => Err(Error::failed("interrupted")),
                    joined = running.join_next() => match joined {
                        Some(Ok((index, solved))) => solved.and_then(|result| sink(index, result)),
                        Some(Err(error)) => Err(Error::failed(error.to_string())),
                        None => return Ok(()),
                    },
                };
                if let Err(error) = done {
                    break error;
                }
            };
            // Each case kills and reaps its own processes. One that was already solved still counts.
            cancel.send_replace(true);
            while let Some(joined) = running.join_next().await {
                if let Ok((index, Ok(Ok(outcome)))) = joined {
                    let _ = sink(index, Ok(outcome));
                }
            }
            Err(stopped)
        })
    }
}

fn cannot_start(error: std::io::Error) -> Error {
    Error::failed(format!("the process pool cannot start: {error}"))
}

impl Engine for External {
    fn name(&self) -> &'static str {
        "atp"
    }

    fn check(&self, model: &Arc<Model>, values: &[f64]) -> Result<Vec<String>> {
        let job = Job { model: model.clone(), values: values.to_vec(), label: String::new() };
        self.runner.deck(&job)?;
        Ok(self.notices().to_vec())
    }

    fn run(&self, jobs: &[Job], sink: &mut Sink<'_>) -> Result<()> {
        self.run_pool(jobs, &self.keep, sink)
    }

    fn run_into(&self, job: &Job, folder: &Path) -> Result<Result<Outcome, Failure>> {
        let mut solved = Err(Failure::new("ATP was not run"));
        self.run_pool(std::slice::from_ref(job), &Keep::AllIn(folder.to_owned()), &mut |_, result| {
            solved = result;
            Ok(())
        })?;
        Ok(solved)
    }
}
