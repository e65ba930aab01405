//! How long a run will take, from the time that a few typical strokes take on this machine.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::Serialize;

use super::Solving;
use super::cases::{self, Numbered};
use crate::Result;
use crate::engine::Engine;
use crate::engine::builtin::Builtin;
use crate::scenario::Input;
use crate::study::{Adaptive, Plan};

/// So many flashes are drawn, spread over the run. The second number is for where few of them hit.
const DRAWN_FLASHES: [u64; 2] = [100, 2000];
const ENOUGH_CASES: usize = 80;
const STRONG_SHARE: f64 = 0.12;
/// One full batch of the solver.
const TIMED_CASES: usize = 16;
/// After this, the other scenarios are taken to be like those that were timed.
const PATIENCE: Duration = Duration::from_millis(400);
/// To time longer strokes would hold the user up.
const MOST_TIMED_STEPS: f64 = 50_000.0;
/// For each tower of a route.
const RUNS_FOR_CRITICAL_CURRENTS: f64 = 30.0;

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Forecast {
    /// About so many go to the solver.
    pub cases: u64,
    /// On the built-in solver. `None` if the strokes are too long to be timed.
    pub seconds: Option<f64>,
    pub threads: usize,
    /// Whether a precision may end the run sooner.
    pub is_limit: bool,
}

/// Nothing of what it solves is kept.
pub fn forecast(plan: &Plan, solving: &Solving) -> Result<Forecast> {
    let engine = Builtin::new(1)?;
    let count = plan.scenarios.len();
    let started = Instant::now();
    let mut timed = Vec::new();
    for scenario in [count / 2, 0, count - 1] {
        if timed.is_empty() || (count > timed.len() && started.elapsed() < PATIENCE) {
            timed.push(of_scenario(plan, scenario, &engine));
        }
    }
    let share = count as f64 / timed.len() as f64;
    let threads = solving.jobs();
    let seconds: Option<f64> = timed.iter().map(|(_, seconds)| *seconds).sum();
    Ok(Forecast {
        cases: (share * timed.iter().map(|(cases, _)| cases).sum::<f64>()).round() as u64,
        seconds: seconds.map(|seconds| share * seconds / threads as f64),
        threads,
        is_limit: plan.precision.is_some(),
    })
}

/// Its solved cases, and their seconds on one thread.
fn of_scenario(plan: &Plan, scenario: usize, engine: &Builtin) -> (f64, Option<f64>) {
    let mut sample = Sample::draw(plan, scenario, DRAWN_FLASHES[0]);
    if sample.solved.len() < ENOUGH_CASES {
        let preparing = sample.preparing;
        sample = Sample::draw(plan, scenario, DRAWN_FLASHES[1]);
        sample.preparing += preparing;
    }
    let mut solved = sample.solved;
    let hits = solved.chunk_by(|a, b| a.1.flash == b.1.flash).count() as f64;
    let all_hits = hits / sample.flashes * plan.flashes as f64;
    let chosen =
        |Adaptive { block, runs, .. }| (Adaptive::PILOT_FLASHES as u64 + plan.flashes / block * runs) as f64;
    let record = &plan.scenarios[scenario].record;
    let searched = record.route().filter(|route| route.searched_phase.is_some());
    // How many times the sample goes into the run.
    let factor = plan.adaptive.map_or(all_hits, |adaptive| chosen(adaptive).min(all_hits)) / hits.max(1.0);
    let cases = factor * solved.len() as f64
        + searched.map_or(0.0, |route| RUNS_FOR_CRITICAL_CURRENTS * route.towers.len() as f64);

    // Strong strokes are often run again for longer, and they are the ones that adaptive sampling chooses.
    let peak = |(_, case): &Drawn| record.inputs.value(Input::Peak, &case.case.inputs).unwrap_or(0.0);
    solved.sort_by(|a, b| peak(b).total_cmp(&peak(a)));
    let (strong, rest) = solved.split_at((STRONG_SHARE * solved.len() as f64).ceil() as usize);
    let each = seconds_per_case(strong, plan, engine).and_then(|of_strong| match plan.adaptive {
        Some(_) => Some(of_strong),
        None => Some(STRONG_SHARE * of_strong + (1.0 - STRONG_SHARE) * seconds_per_case(rest, plan, engine)?),
    });
    (cases, each.map(|each| sample.preparing + factor * sample.drawing + cases * each))
}

/// A case, after the steps of its first run.
type Drawn = (f64, Numbered);

struct Sample {
    flashes: f64,
    /// The seconds for the decks and tables that strokes share, and for drawing these flashes.
    preparing: f64,
    drawing: f64,
    solved: Vec<Drawn>,
}

impl Sample {
    fn draw(plan: &Plan, scenario: usize, wanted: u64) -> Self {
        let source = &plan.scenarios[scenario].source;
        let count = wanted.min(plan.flashes);
        let of_flash = |flash: u64| {
            source.cases(flash).into_iter().map(move |case| Numbered { number: 0, flash, scenario, case })
        };
        let draw = || {
            let started = Instant::now();
            let cases = Vec::from_iter((0..count).map(|step| step * plan.flashes / count).flat_map(of_flash));
            (cases, started.elapsed().as_secs_f64())
        };
        let first_time = draw().1;
        let (cases, drawing) = draw();
        let with_steps = |case: Numbered| {
            let job = case.case.job.as_ref()?;
            let (time_step, end) = job.model.template.timing(&job.values).ok()?;
            Some(((end / time_step).max(1.0), case))
        };
        let solved = cases.into_iter().filter_map(with_steps).collect();
        Self { flashes: count as f64, preparing: (first_time - drawing).max(0.0), drawing, solved }
    }
}

/// A run's batches hold strokes of one deck and of like duration, and so does the timed one.
fn seconds_per_case(cases: &[Drawn], plan: &Plan, engine: &Builtin) -> Option<f64> {
    let mean_steps = cases.iter().map(|(steps, _)| steps).sum::<f64>() / cases.len() as f64;
    let mut nearest: Vec<&Drawn> = cases.iter().collect();
    nearest.sort_by(|a, b| (a.0 - mean_steps).abs().total_cmp(&(b.0 - mean_steps).abs()));
    let Some(typical) = nearest.first().and_then(|(_, case)| case.case.job.as_ref()) else {
        return Some(0.0);
    };
    nearest.retain(|(_, case)| {
        case.case.job.as_ref().is_some_and(|job| Arc::ptr_eq(&job.model, &typical.model))
    });
    nearest.truncate(TIMED_CASES);
    let longest = nearest.iter().map(|(steps, _)| *steps).fold(0.0, f64::max);
    if longest > MOST_TIMED_STEPS {
        return None;
    }
    let numbered = |(number, (_, case)): (u64, &&Drawn)| Numbered { number, ..case.clone() };
    let batch: Vec<Numbered> = (0..).zip(nearest.iter().cycle().take(TIMED_CASES)).map(numbered).collect();
    // This reads the deck, which a run does only once.
    engine.check(&typical.model, &typical.values).ok()?;
    let started = Instant::now();
    cases::solve_all(plan, &batch, engine, |_| {}).ok()?;
    Some(started.elapsed().as_secs_f64() / TIMED_CASES as f64 * mean_steps / longest)
}
