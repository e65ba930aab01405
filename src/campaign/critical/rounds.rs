//! Advances many searches together, with one call of the engine for each round, so that its batches are full.

use rayon::prelude::*;
use serde::Serialize;

use super::bracket::{Bracket, Limits, Start};
use crate::Result;
use crate::campaign::cases::threads;
use crate::campaign::setup::Setup;
use crate::campaign::{Event, Observer, Progress};
use crate::engine::{Failure, Job, Outcome};
use crate::study::{CriticalSource, Extent, Hit, TestStroke};

/// As in a study, a stroke that is undecided at this many times its usual run has failed.
const LONGEST_RUN: f64 = 64.0;

/// Of at least twice as many like searches, so many go first. The others start among their answers.
const SCOUTS: usize = 16;

pub struct Search<'a> {
    pub source: &'a dyn CriticalSource,
    /// Among the source's places.
    pub place: usize,
    hit: Hit,
    /// The first to be tried.
    pub stroke: TestStroke,
    /// What counts as a flashover.
    pub goal: Extent,
}

impl<'a> Search<'a> {
    /// It takes the shape of `stroke`, and starts from a current that is usual for the `hit`.
    pub fn new(
        source: &'a dyn CriticalSource,
        place: usize,
        hit: &Hit,
        stroke: TestStroke,
        goal: Extent,
    ) -> Self {
        // No nearby earth cuts short the wave on a phase, so its leaders take far longer.
        let stroke = match hit {
            Hit::Phase(_) if goal == Extent::ANY_FLASHOVER => {
                TestStroke { peak: 8e3, duration_factor: 4.0, ..stroke }
            }
            _ => TestStroke { peak: 70e3, duration_factor: 1.0, ..stroke },
        };
        Self { source, place, hit: hit.clone(), stroke, goal }
    }

    /// Whether the two differ only in their towers.
    fn is_like(&self, other: &Self) -> bool {
        std::ptr::addr_eq(self.source, other.source)
            && (&self.hit, self.stroke, self.goal) == (&other.hit, other.stroke, other.goal)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    Found,
    /// Nothing that was tried flashes over.
    UpperBound,
    /// Even the smallest current does.
    LowerBound,
    Failed,
}

/// Currents are magnitudes, in amperes.
#[derive(Debug, Clone, Serialize)]
pub struct Found {
    /// The least that was seen to flash over. `None` if none did, or if the search failed.
    pub current: Option<f64>,
    /// The largest below it that was seen to hold.
    pub holds: Option<f64>,
    pub ending: Ending,
    /// A larger one that does not flash over.
    pub holds_again: Option<f64>,
    /// The solver's, with those that were repeated for longer.
    pub runs: u32,
    pub failure: Option<String>,
}

struct State<'a> {
    search: &'a Search<'a>,
    bracket: Bracket,
    /// It stays once it has grown, since later currents are nearer still to the critical one.
    duration_factor: f64,
    /// Whether a current far above the answer has needed that long a run too.
    is_slow_when_large: bool,
    runs: u32,
    failure: Option<String>,
}

impl<'a> State<'a> {
    fn new(search: &'a Search<'a>, start: Start, limits: Limits) -> Self {
        Self {
            search,
            bracket: Bracket::new(start, limits),
            duration_factor: search.stroke.duration_factor,
            is_slow_when_large: false,
            runs: 0,
            failure: None,
        }
    }

    fn next_current(&self) -> Option<f64> {
        self.bracket.next().filter(|_| self.failure.is_none())
    }

    /// A current far above one that flashes over does so at once.
    fn is_brief(&self, peak: f64) -> bool {
        let is_large = self.bracket.least_flashed().is_some_and(|least| peak > 2.0 * least);
        is_large && self.duration_factor > 1.0 && !self.is_slow_when_large
    }

    fn job(&self, peak: f64, number: usize) -> Job {
        let duration_factor = if self.is_brief(peak) { 1.0 } else { self.duration_factor };
        let stroke = TestStroke { peak, duration_factor, ..self.search.stroke };
        let label = format!("search-{number}-run-{}", self.runs);
        Job { label, ..self.search.source.job(self.search.place, &stroke) }
    }

    fn take(&mut self, peak: f64, job: &Job, result: Result<Outcome, Failure>) -> Result<(), Failure> {
        self.runs += 1;
        let outcome = result?;
        if outcome.readings.iter().flatten().any(|reading| !reading.is_finite()) {
            return Err(Failure::new("the solution diverged: a reading is not finite"));
        }
        let flashovers = self.search.source.flashovers(self.search.place, job, &outcome)?;
        let is_reached = flashovers.extent.reaches(self.search.goal);
        if !is_reached && self.is_brief(peak) {
            self.is_slow_when_large = true;
        } else if is_reached || flashovers.is_settled {
            self.bracket.record(peak, is_reached);
        } else if self.duration_factor < LONGEST_RUN {
            // Doubling is mostly enough. Where it is not, larger steps save runs.
            let growth = if self.duration_factor < 2.0 { 2.0 } else { 4.0 };
            self.duration_factor = (growth * self.duration_factor).min(LONGEST_RUN);
        } else {
            return Err(Failure::new("a leader was still advancing at the end of the longest run"));
        }
        Ok(())
    }

    fn finish(self) -> Found {
        let current = self.bracket.least_flashed();
        let holds = self.bracket.held_below();
        let ending = match (holds, current) {
            _ if self.failure.is_some() => Ending::Failed,
            (_, None) => Ending::UpperBound,
            (None, _) => Ending::LowerBound,
            _ => Ending::Found,
        };
        Found {
            current: current.filter(|_| ending != Ending::Failed),
            holds,
            ending,
            holds_again: self.bracket.held_above(),
            runs: self.runs,
            failure: self.failure,
        }
    }
}

/// One answer for each search, in their order. A run that fails ends its own search only.
pub fn search_all(
    searches: &[Search],
    limits: Limits,
    setup: &Setup,
    observer: &mut Observer<'_>,
) -> Result<Vec<Found>> {
    let mut families: Vec<Vec<usize>> = Vec::new();
    for (at, search) in searches.iter().enumerate() {
        match families.iter_mut().rfind(|family| searches[family[0]].is_like(search)) {
            Some(family) => family.push(at),
            None => families.push(vec![at]),
        }
    }
    let scouts = |family: &[usize]| {
        let count = if family.len() < 2 * SCOUTS { family.len() } else { SCOUTS };
        Vec::from_iter((0..count).map(|scout| family[scout * family.len() / count]))
    };
    let mut states: Vec<State> =
        searches.iter().map(|search| State::new(search, Start::blind(search.stroke.peak), limits)).collect();
    let mut progress = Progress {
        unit: "runs for critical currents",
        total: f64::from(10 + limits.scan) * states.len() as f64,
        ..Progress::default()
    };
    let first: Vec<usize> = families.iter().flat_map(|family| scouts(family)).collect();
    finish_searches(&mut states, &first, setup, &mut progress, observer)?;
    for family in &families {
        let answers = scouts(family).into_iter().filter_map(|at| states[at].bracket.least_flashed());
        let Some(start) = Start::among(answers.collect(), limits) else { continue };
        for &at in family {
            if states[at].runs == 0 {
                states[at] = State::new(&searches[at], start, limits);
            }
        }
    }
    finish_searches(&mut states, &Vec::from_iter(0..searches.len()), setup, &mut progress, observer)?;
    Ok(states.into_iter().map(State::finish).collect())
}

/// Those of the `states` that are `chosen`.
fn finish_searches(
    states: &mut [State],
    chosen: &[usize],
    setup: &Setup,
    progress: &mut Progress,
    observer: &mut Observer<'_>,
) -> Result<()> {
    let pool = threads(setup.threads)?;
    loop {
        let open: Vec<(usize, f64)> =
            chosen.iter().filter_map(|&at| Some((at, states[at].next_current()?))).collect();
        if open.is_empty() {
            return Ok(());
        }
        let jobs: Vec<Job> =
            pool.install(|| open.par_iter().map(|&(at, peak)| states[at].job(peak, at)).collect());
        progress.total = progress.total.max(progress.done + jobs.len() as f64);
        setup.solver.engine().run(&jobs, &mut |index, result| {
            let (at, peak) = open[index];
            if let Err(failure) = states[at].take(peak, &jobs[index], result) {
                states[at].failure = Some(format!("at {:.2} kA, {}", peak / 1e3, failure.cause));
                progress.failed += 1;
            }
            progress.done += 1.0;
            observer(Event::Progress(*progress));
            setup.cancel.check()
        })?;
    }
}
