//! The built-in solver as an engine: it sorts jobs into batches and runs them on a pool of threads.

mod files;
mod prepared;
mod routine;

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError, mpsc};

use rayon::prelude::*;

pub use self::files::{Solved, check_deck, solve_deck};
use self::prepared::Prepared;
use super::{Engine, Failure, Job, Model, Outcome, Sink, output_notices};
use crate::atp::deck::{Deck, LineEnd, Numbers, Options};
use crate::solver::batches;
use crate::{Error, Result};

/// Room for the recursion that the deepest MODELS text allows.
const STACK_BYTES: usize = 32 << 20;
/// A route with remedies has thousands of decks, and each circuit takes megabytes.
const MOST_KEPT: usize = 100;

type Results = Vec<(usize, Result<Outcome, Failure>)>;

/// A model's first circuit, kept between runs: reading a deck with long tables costs more than solving it.
struct Kept {
    model: Arc<Model>,
    /// Of the strokes that it serves.
    key: Vec<u8>,
    prepared: Arc<Prepared>,
}

pub struct Builtin {
    pool: rayon::ThreadPool,
    prepared: Mutex<Vec<Kept>>,
}

impl Builtin {
    pub fn new(threads: usize) -> Result<Self> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
        Ok(Self {
            pool: pool.map_err(|error| Error::failed(format!("cannot start {threads} threads: {error}")))?,
            prepared: Mutex::default(),
        })
    }

    fn prepare(&self, model: &Arc<Model>, values: &[f64], numbers: &Numbers) -> Result<Arc<Prepared>> {
        let kept = || self.prepared.lock().unwrap_or_else(PoisonError::into_inner);
        let key = |prepared: &Prepared| numbers.key(&prepared.solver.circuit.pinned_slots);
        let is_own = |known: &&Kept| Arc::ptr_eq(&known.model, model);
        if let Some(known) = kept().iter().find(is_own).filter(|known| known.key == key(&known.prepared)) {
            return Ok(Arc::clone(&known.prepared));
        }
        let prepared = Arc::new(Prepared::new(model, values)?);
        let mut kept = kept();
        if kept.len() < MOST_KEPT && !kept.iter().any(|known| is_own(&known)) {
            kept.push(Kept {
                model: Arc::clone(model),
                key: key(&prepared),
                prepared: Arc::clone(&prepared),
            });
        }
        Ok(prepared)
    }

    /// Runs work that reads decks on one of the pool's threads, whose stacks are large enough for it.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.pool.install(work)
    }
}

fn failure(error: &Error) -> Failure {
    Failure::new(error.headline())
}

impl Engine for Builtin {
    fn name(&self) -> &'static str {
        "builtin"
    }

    fn check(&self, model: &Arc<Model>, values: &[f64]) -> Result<Vec<String>> {
        let numbers = model.template.numbers(values)?;
        self.install(|| {
            let prepared = self.prepare(model, values, &numbers)?;
            let mut notices = prepared.check(&numbers)?;
            notices.extend(output_notices(&model.template, !prepared.solver.circuit.outputs.is_empty())?);
            Ok(notices)
        })
    }

    fn check_each(&self, jobs: &[Job]) -> Vec<Result<Vec<String>>> {
        self.install(|| jobs.par_iter().map(|job| self.check(&job.model, &job.values)).collect())
    }

    fn run(&self, jobs: &[Job], sink: &mut Sink<'_>) -> Result<()> {
        let mut by_model: HashMap<*const Model, Vec<usize>> = HashMap::new();
        for (index, job) in jobs.iter().enumerate() {
            by_model.entry(Arc::as_ptr(&job.model)).or_default().push(index);
        }
        let groups: Vec<Vec<usize>> = by_model.into_values().collect();
        let (sender, receiver) = mpsc::channel();
        let stop = AtomicBool::new(false);
        let work = Work { jobs, sender, stop: &stop, engine: self };
        self.pool.in_place_scope(|scope| {
            scope.spawn(move |_| groups.into_par_iter().for_each(|indices| work.model(indices)));
            let taken = receiver.iter().flatten().try_for_each(|(index, result)| sink(index, result));
            stop.store(true, Ordering::Relaxed);
            taken
        })
    }

    fn run_into(&self, job: &Job, folder: &Path) -> Result<Result<Outcome, Failure>> {
        let path = folder.join("case.atp");
        // A Windows build of ATP may refuse a deck with bare line feeds.
        let line_end = if cfg!(windows) { LineEnd::CrLf } else { LineEnd::Lf };
        // With the outputs that ATP gets, the files of the two engines can be compared. This solver needs none.
        let with_evidence = job.model.template_with_evidence();
        let deck = match with_evidence.as_ref().unwrap_or(&job.model.template).render(&job.values, line_end) {
            Ok(deck) => deck,
            Err(error) => return Ok(Err(failure(&error))),
        };
        std::fs::create_dir_all(folder)
            .and_then(|()| std::fs::write(&path, &deck))
            .map_err(|error| Error::unwritable(&path, error))?;
        let written = self.install(|| {
            solve_deck(Deck::from_text(&path, &deck, &Options::default())?, &folder.join("case.lis"))
        });
        let mut outcome = Err(Failure::new("the job was not run"));
        self.run(std::slice::from_ref(job), &mut |_, result| {
            outcome = result;
            Ok(())
        })?;
        match written {
            Err(error) if outcome.is_ok() => Err(error),
            _ => Ok(outcome),
        }
    }
}

struct Work<'a> {
    jobs: &'a [Job],
    sender: mpsc::Sender<Results>,
    /// Set when nobody takes results any more.
    stop: &'a AtomicBool,
    engine: &'a Builtin,
}

impl Work<'_> {
    fn send(&self, results: Results) {
        // The receiver outlives the work.
        let _ = self.sender.send(results);
    }

    /// Runs jobs that share a model.
    fn model(&self, indices: Vec<usize>) {
        let numbers = indices.into_par_iter().filter_map(|index| {
            let Job { model, values, .. } = &self.jobs[index];
            let numbers = model.template.numbers(values);
            numbers
                .map(|numbers| (index, numbers))
                .inspect_err(|error| self.send(vec![(index, Err(failure(error)))]))
                .ok()
        });
        self.strokes(numbers.collect());
    }

    /// Reads the first stroke's deck. Its circuit serves all whose decks differ only in numbers that
    /// the solver can keep apart; the others are sorted by what else differs, and read in their turn.
    fn strokes(&self, mut strokes: Vec<(usize, Numbers)>) {
        let prepared = loop {
            let Some((index, numbers)) = strokes.first().filter(|_| !self.stop.load(Ordering::Relaxed))
            else {
                return;
            };
            let Job { model, values, .. } = &self.jobs[*index];
            match self.engine.prepare(model, values, numbers) {
                Ok(prepared) => break prepared,
                Err(error) => self.send(vec![(strokes.swap_remove(0).0, Err(failure(&error)))]),
            }
        };
        let pinned = &prepared.solver.circuit.pinned_slots;
        let own_key = strokes[0].1.key(pinned);
        let mut others: HashMap<Vec<u8>, Vec<(usize, Numbers)>> = HashMap::new();
        for stroke in strokes {
            others.entry(stroke.1.key(pinned)).or_default().push(stroke);
        }
        let mut own = others.remove(&own_key).unwrap_or_default();
        // Strokes of like duration share a batch, and the longest go first.
        let (solver, steps) = (&prepared.solver, |numbers: &Numbers| prepared.solver.steps(&numbers.values));
        own.sort_by(|(_, a), (_, b)| {
            let by_likeness = || solver.likeness(&a.values).total_cmp(&solver.likeness(&b.values));
            steps(b).total_cmp(&steps(a)).then_with(by_likeness)
        });
        let steps: Vec<f64> = own.iter().map(|(_, numbers)| steps(numbers)).collect();
        let run_batch = |batch: Range<usize>| {
            let batch = &own[batch];
            if !self.stop.load(Ordering::Relaxed) {
                let outcomes =
                    prepared.run(&batch.iter().map(|(_, numbers)| &numbers.values[..]).collect::<Vec<_>>());
                self.send(batch.iter().map(|&(index, _)| index).zip(outcomes).collect());
            }
        };
        rayon::join(
            || batches(&steps).into_iter().par_bridge().for_each(run_batch),
            || others.into_par_iter().for_each(|(_, strokes)| self.strokes(strokes)),
        );
    }
}
