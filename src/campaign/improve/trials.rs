//! Solves flashes again under changes, and keeps each verdict on the disk.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::threats::{Objective, Outage, Threat};
use crate::campaign::cases::threads;
use crate::campaign::setup::Setup;
use crate::campaign::{Event, Observer, Progress};
use crate::engine::{Failure, Job, Outcome};
use crate::scenario::RouteSpec;
use crate::study::{Change, RemedySource, Retrial};
use crate::{Error, Result};

/// As in a study, a stroke that is undecided at this many times its usual run has failed.
const LONGEST_RUN: f64 = 64.0;
/// Each job holds about a thousand numbers, and many have a deck of their own.
const CHUNK_TRIALS: usize = 2000;
/// A slow solver should not lose more than this many to an interruption.
const CHUNK_TRIALS_ON_ATP: usize = 200;

/// A threat, by its place, and the changes under which it is solved.
pub type Trial = (usize, Vec<Change>);

/// A line of the log: a flash, its towers and their remedies, and the verdict.
type Entry = (u64, Vec<(usize, usize)>, Option<Outage>);

pub struct Trials<'a> {
    pub setup: &'a Setup<'a>,
    pub source: &'a dyn RemedySource,
    pub route: &'a RouteSpec,
    objective: Objective,
    log: (PathBuf, File),
    stored: HashMap<(u64, Vec<Change>), Option<Outage>>,
    /// The solver's runs so far, and the trials that an earlier command had solved.
    pub runs: u64,
    pub reused: u64,
    /// Such a trial counts as no cure.
    pub failures: Vec<Failure>,
    progress: Progress,
}

impl<'a> Trials<'a> {
    /// Takes over what the log at `path` holds, if its first line is `identity`. Otherwise it is begun anew.
    pub fn open(
        path: &Path,
        identity: &str,
        setup: &'a Setup<'a>,
        source: &'a dyn RemedySource,
        route: &'a RouteSpec,
        objective: Objective,
    ) -> Result<Self> {
        let earlier = std::fs::read_to_string(path).unwrap_or_default();
        // An interruption may have cut the last line short.
        let whole = earlier
            .rfind('\n')
            .filter(|_| earlier.lines().next() == Some(identity))
            .map_or(0, |last| last + 1);
        let entries =
            earlier[..whole].lines().skip(1).filter_map(|line| serde_json::from_str::<Entry>(line).ok());
        let keyed = |(flash, changes, outage): Entry| {
            ((flash, changes.into_iter().map(|(tower, remedy)| Change { tower, remedy }).collect()), outage)
        };
        let stored = entries.map(keyed).collect();
        let open = || {
            File::options().write(true).create(true).truncate(false).open(path)?.set_len(whole as u64)?;
            let mut file = File::options().append(true).open(path)?;
            if whole == 0 {
                writeln!(file, "{identity}")?;
            }
            Ok(file)
        };
        let file = open().map_err(|error: std::io::Error| Error::unwritable(path, error))?;
        Ok(Self {
            setup,
            source,
            route,
            objective,
            log: (path.to_owned(), file),
            stored,
            runs: 0,
            reused: 0,
            failures: Vec::new(),
            progress: Progress { unit: "trials of remedies", ..Progress::default() },
        })
    }

    /// Enters each verdict in its threat.
    pub fn solve(
        &mut self,
        threats: &mut [Threat],
        trials: Vec<Trial>,
        observer: &mut Observer<'_>,
    ) -> Result<()> {
        let mut missing = Vec::new();
        for (at, changes) in trials {
            match self.stored.remove_entry(&(threats[at].flash, changes.clone())) {
                Some((_, outage)) => {
                    threats[at].tried.insert(changes, outage);
                    self.reused += 1;
                }
                None => missing.push((at, changes)),
            }
        }
        // The same remedies in the same places around a stroke give the same deck, and so share batches.
        missing.sort_by_cached_key(|(at, changes)| {
            let threat = &threats[*at];
            let seen = |change: &Change| {
                (threat.direction * (change.tower as isize - threat.tower as isize), change.remedy)
            };
            let mut pattern: Vec<_> = changes.iter().map(seen).collect();
            pattern.sort_unstable();
            (pattern, threat.tower)
        });
        self.progress.total += missing.len() as f64;
        let is_builtin = self.setup.solver.engine().name() == "builtin";
        for chunk in missing.chunks(if is_builtin { CHUNK_TRIALS } else { CHUNK_TRIALS_ON_ATP }) {
            let mut lines = Vec::new();
            for ((at, changes), verdict) in chunk.iter().zip(self.verdicts(threats, chunk, observer)?) {
                let threat = &mut threats[*at];
                match verdict {
                    Ok(outage) => {
                        let entry: Entry = (
                            threat.flash,
                            changes.iter().map(|own| (own.tower, own.remedy)).collect(),
                            outage,
                        );
                        lines.extend(
                            serde_json::to_vec(&entry).unwrap_or_default().into_iter().chain([b'\n']),
                        );
                        threat.tried.insert(changes.clone(), outage);
                    }
                    Err(failure) => {
                        self.failures.push(failure);
                        threat.tried.insert(changes.clone(), Some(Outage { steps: 0, time: f64::MAX }));
                    }
                }
            }
            let (path, file) = &mut self.log;
            file.write_all(&lines).map_err(|error| Error::unwritable(path, error))?;
        }
        Ok(())
    }

    fn verdicts(
        &mut self,
        threats: &[Threat],
        trials: &[Trial],
        observer: &mut Observer<'_>,
    ) -> Result<Vec<Result<Option<Outage>, Failure>>> {
        let mut verdicts = vec![Ok(None); trials.len()];
        let mut open: Vec<usize> = (0..trials.len()).collect();
        let mut duration_factor = 1.0;
        while !open.is_empty() {
            let (owners, strokes, jobs) = self.jobs(threats, trials, &open, duration_factor)?;
            let mut results = vec![Err(Failure::new("the job was not run")); jobs.len()];
            let share = if duration_factor == 1.0 { trials.len() as f64 / jobs.len() as f64 } else { 0.0 };
            self.setup.solver.engine().run(&jobs, &mut |index, result| {
                results[index] = result;
                self.progress.done += share;
                observer(Event::Progress(self.progress));
                self.setup.cancel.check()
            })?;
            self.runs += jobs.len() as u64;
            open.clear();
            let places: Vec<usize> = (0..jobs.len()).collect();
            for of_trial in places.chunk_by(|&a, &b| owners[a] == owners[b]) {
                let runs = of_trial.iter().map(|&at| (strokes[at], &jobs[at], &results[at]));
                let trial = owners[of_trial[0]];
                verdicts[trial] = match self.judge(runs) {
                    Ok((None, false)) if duration_factor < LONGEST_RUN => {
                        open.push(trial);
                        continue;
                    }
                    Ok((None, false)) => {
                        Err(Failure::new("a leader was still advancing at the end of the longest run"))
                    }
                    judged => judged.map(|(outage, _)| outage),
                };
            }
            duration_factor *= 2.0;
        }
        Ok(verdicts)
    }

    /// From the runs of one flash: its outage, and whether longer runs could show no more.
    fn judge<'r>(
        &self,
        runs: impl Iterator<Item = (Retrial, &'r Job, &'r Result<Outcome, Failure>)>,
    ) -> Result<(Option<Outage>, bool), Failure> {
        let mut readings = Vec::new();
        let mut is_settled = true;
        for (stroke, job, result) in runs {
            let outcome = result.as_ref().map_err(Failure::clone)?;
            if outcome.readings.iter().flatten().any(|reading| !reading.is_finite()) {
                return Err(Failure::new("the solution diverged: a reading is not finite"));
            }
            is_settled &= self.source.is_settled(stroke, job, outcome)?;
            readings.push(&outcome.readings[..]);
        }
        Ok((self.objective.outage(self.route, &readings), is_settled))
    }

    /// For each stroke of the `open` trials: its trial, itself, and its job. A trial's strokes stand together.
    fn jobs(
        &self,
        threats: &[Threat],
        trials: &[Trial],
        open: &[usize],
        duration_factor: f64,
    ) -> Result<(Vec<usize>, Vec<Retrial>, Vec<Job>)> {
        let mut by_changes: BTreeMap<&[Change], (Vec<usize>, Vec<Retrial>)> = BTreeMap::new();
        for &trial in open {
            let (at, changes) = &trials[trial];
            let (owners, strokes) = by_changes.entry(changes).or_default();
            let Threat { flash, strokes: numbers, .. } = &threats[*at];
            strokes.extend(numbers.iter().map(|&stroke| Retrial { flash: *flash, stroke, duration_factor }));
            owners.resize(strokes.len(), trial);
        }
        let source = self.source;
        let jobs = threads(self.setup.threads)?.install(|| {
            by_changes
                .par_iter()
                .flat_map_iter(|(changes, (_, strokes))| source.jobs(changes, strokes))
                .collect()
        });
        let (owners, strokes): (Vec<_>, Vec<_>) = by_changes.into_values().unzip();
        Ok((owners.concat(), strokes.concat(), jobs))
    }
}
