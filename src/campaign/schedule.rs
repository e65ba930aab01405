//! The main loop: draw a chunk of cases, solve those that the store lacks, and store each as it ends.
//!
//! A resumed run walks the same cases and asks the stopping rule at the same flash counts as an undisturbed
//! one, so both end alike.

use std::collections::HashMap;
use std::sync::mpsc;
use std::thread::Thread;
use std::time::Duration;

use super::cases::{self, Numbered, Sampler};
use super::setup::Setup;
use super::{Event, Observer, Progress, rounds};
use crate::analysis::{Tally, tally};
use crate::engine::Failure;
use crate::store::{Extent, Record, Shard, Store};
use crate::{Error, Result};

/// A chunk is large, to fill the solver's batches, but bounded in cases and in numbers, for memory's sake.
const CHUNK_CASES: usize = 20_000;
const CHUNK_VALUES: usize = 3_000_000;
/// The run stops if this many cases come first and all fail.
const HOPELESS_FAILURES: usize = 10;

/// This shard's cases that are waiting to be solved together.
pub struct Chunk {
    shard: Option<Shard>,
    cases: Vec<Numbered>,
    values: usize,
    most_values: usize,
}

impl Chunk {
    /// `size` multiplies the usual bound on its numbers.
    pub fn new(setup: &Setup, size: usize) -> Self {
        Self { shard: setup.header.shard, cases: Vec::new(), values: 0, most_values: size * CHUNK_VALUES }
    }

    pub fn add(&mut self, cases: Vec<Numbered>) {
        for case in cases.into_iter().filter(|case| self.shard.is_none_or(|shard| shard.holds(case.number))) {
            self.values += case.case.job.as_ref().map_or(0, |job| job.values.len());
            self.cases.push(case);
        }
    }

    pub fn is_full(&self) -> bool {
        self.cases.len() >= CHUNK_CASES || self.values >= self.most_values
    }

    pub fn take(&mut self) -> Vec<Numbered> {
        self.values = 0;
        std::mem::take(&mut self.cases)
    }
}

/// Returns the number of cases that an earlier run had solved.
pub fn run(setup: &Setup, store: &mut Store, observer: &mut Observer<'_>) -> Result<u64> {
    let plan = setup.plan;
    let mut sampler = Sampler::new(plan, setup.threads)?;
    let mut campaign = Campaign {
        setup,
        tallies: plan.scenarios.iter().map(|scenario| tally(&scenario.record)).collect(),
        progress: Progress { unit: "flashes", total: plan.flashes as f64, ..Progress::default() },
        any_solved: store.counts()?.0 > 0,
        retries_failures: true,
        reused: 0,
        observer,
    };
    let is_reached = match plan.adaptive {
        Some(adaptive) => rounds::run(&mut campaign, &mut sampler, adaptive, store)?,
        None => campaign.run_plainly(&mut sampler, store)?,
    };
    if let Some(precision) = plan.precision {
        let verb = if is_reached { "is reached after" } else { "is not reached at the limit of" };
        let notice =
            format!("the precision of {} % {verb} {} flashes", (100.0 * precision) as f32, sampler.flashes);
        (campaign.observer)(Event::Notice(notice));
    }
    store.finish(Extent { flashes: sampler.flashes, cases: sampler.cases })?;
    Ok(campaign.reused)
}

/// A slow solver gets a commit for each case. Where cases pour in, they are gathered for a moment first.
fn write_as_they_come(receiver: &mpsc::Receiver<Record>, store: &mut Store) -> Result<()> {
    const POURING: usize = 8;
    const GATHERING: Duration = Duration::from_millis(250);
    while let Ok(first) = receiver.recv() {
        let mut records: Vec<Record> = std::iter::once(first).chain(receiver.try_iter()).collect();
        if records.len() >= POURING {
            std::thread::park_timeout(GATHERING);
            records.extend(receiver.try_iter());
        }
        records.sort_unstable_by_key(|record| record.number);
        store.insert(&records)?;
    }
    Ok(())
}

/// A tenth further each time, in round numbers.
fn next_checkpoint(flashes: u64) -> u64 {
    (flashes + flashes / 10 + 1).next_multiple_of(500)
}

pub struct Campaign<'a, 'o> {
    pub setup: &'a Setup<'a>,
    tallies: Vec<Box<dyn Tally + 'a>>,
    pub progress: Progress,
    pub retries_failures: bool,
    any_solved: bool,
    reused: u64,
    observer: &'a mut Observer<'o>,
}

impl Campaign<'_, '_> {
    /// Returns whether the precision, if one is asked for, is reached.
    fn run_plainly(&mut self, sampler: &mut Sampler<'_>, store: &mut Store) -> Result<bool> {
        let plan = self.setup.plan;
        let mut checkpoint = 0;
        while sampler.flashes < plan.flashes {
            if checkpoint == sampler.flashes {
                checkpoint =
                    plan.precision.map_or(plan.flashes, |_| next_checkpoint(checkpoint).min(plan.flashes));
            }
            let first = sampler.flashes;
            let chunk = self.draw_chunk(sampler, checkpoint);
            self.solve_chunk(chunk, (sampler.flashes - first) as f64, store)?;
            if let Some(precision) = plan.precision.filter(|_| sampler.flashes == checkpoint) {
                let reached = self.precision_reached(checkpoint);
                if reached <= precision {
                    return Ok(true);
                }
                // The interval shrinks with the square root of the number of flashes.
                self.progress.total =
                    (checkpoint as f64 * (reached / precision).powi(2)).min(plan.flashes as f64);
            }
        }
        Ok(false)
    }

    fn draw_chunk(&self, sampler: &mut Sampler<'_>, limit: u64) -> Vec<Numbered> {
        let mut chunk = Chunk::new(self.setup, 1);
        while sampler.flashes < limit && !chunk.is_full() {
            chunk.add(sampler.draw(limit));
        }
        chunk.take()
    }

    pub fn solve_chunk(&mut self, chunk: Vec<Numbered>, flashes: f64, store: &mut Store) -> Result<()> {
        let end = self.progress.done + flashes;
        let share = flashes / chunk.len().max(1) as f64;
        let missing = self.count_stored(chunk, share, store)?;
        let (sender, receiver) = mpsc::channel();
        std::thread::scope(|scope| {
            let writer = scope.spawn(move || write_as_they_come(&receiver, store));
            let solved = self.solve(missing, share, sender, writer.thread());
            writer.thread().unpark();
            writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).and(solved)
        })?;
        self.progress.done = end;
        self.report_progress()
    }

    /// Counts the cases that the store has, and returns the others. A failed case gets another chance.
    fn count_stored(&mut self, chunk: Vec<Numbered>, share: f64, store: &Store) -> Result<Vec<Numbered>> {
        let (Some(first), Some(last)) = (chunk.first(), chunk.last()) else { return Ok(chunk) };
        let mut stored = HashMap::new();
        store.each(first.number..last.number + 1, |record| {
            stored.insert(record.number, record);
            Ok(())
        })?;
        let mut missing = Vec::with_capacity(chunk.len().saturating_sub(stored.len()));
        for case in chunk {
            match stored.get(&case.number) {
                Some(record) if !case.is(record) => {
                    return Err(Error::input(format!(
                        "case {} was drawn differently when it was stored",
                        case.number
                    ))
                    .in_file(store.path())
                    .help("choose another --out, or discard these results with --overwrite"));
                }
                Some(record) if record.readings().is_some() || !self.retries_failures => {
                    self.reused += u64::from(record.result.is_some());
                    self.progress.reused += share;
                    self.count(record, share);
                }
                _ => missing.push(case),
            }
        }
        Ok(missing)
    }

    fn count(&mut self, record: &Record, share: f64) {
        self.tallies[record.scenario].add(&record.values(&self.setup.header.scenarios[record.scenario]));
        self.any_solved |= matches!(record.result, Some(Ok(_)));
        self.progress.failed += u64::from(record.readings().is_none());
        self.progress.done += share;
    }

    fn solve(
        &mut self,
        cases: Vec<Numbered>,
        share: f64,
        sender: mpsc::Sender<Record>,
        writer: &Thread,
    ) -> Result<()> {
        let send = |record| sender.send(record).map_err(|_| Error::failed("the results cannot be stored"));
        for record in cases.iter().filter(|case| case.case.job.is_none()).map(|case| case.record(None)) {
            self.progress.reused += share;
            self.count(&record, share);
            send(record)?;
        }
        // The first by number, not the first to end: the built-in engine solves like cases together.
        let last_trial = cases
            .iter()
            .filter(|case| case.case.job.is_some())
            .nth(HOPELESS_FAILURES - 1)
            .map(|case| case.number);
        let mut failed_trials = Vec::new();
        let plan = self.setup.plan;
        let engine = self.setup.solver.engine();
        cases::solve(
            plan,
            cases,
            self.setup.threads,
            // The few cases that must run longer leave a core free, on which the others are stored.
            |jobs, sink| engine.run(jobs, sink).inspect(|()| writer.unpark()),
            |case, result| {
                if let Some(failure) = result.as_ref().err().filter(|_| Some(case.number) <= last_trial) {
                    failed_trials.push((case.number, failure.clone()));
                }
                let record = case.record(Some(result));
                self.count(&record, share);
                send(record)?;
                self.report_progress()?;
                match failed_trials.iter().min_by_key(|(number, _)| *number) {
                    Some((number, failure))
                        if failed_trials.len() == HOPELESS_FAILURES && !self.any_solved =>
                    {
                        Err(hopeless(*number, failure))
                    }
                    _ => Ok(()),
                }
            },
        )
    }

    /// The worst among the scenarios' main results.
    fn precision_reached(&self, flashes: u64) -> f64 {
        self.tallies.iter().map(|tally| tally.results(flashes).precision()).fold(0.0, f64::max)
    }

    /// It is here that a cancelled run stops.
    pub fn report_progress(&mut self) -> Result<()> {
        (self.observer)(Event::Progress(self.progress));
        self.setup.cancel.check()
    }
}

fn hopeless(number: u64, failure: &Failure) -> Error {
    let kept = failure
        .kept
        .as_ref()
        .map_or(String::new(), |folder| format!("\n  its files are in {}", folder.display()));
    Error::failed(format!(
        "the first {HOPELESS_FAILURES} cases all failed, so the run stops\n  case {number}: {}{kept}",
        failure.cause
    ))
}
