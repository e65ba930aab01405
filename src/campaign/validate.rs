//! Runs the same strokes on ATP and on the built-in solver, and finds where they differ.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::cases::{self, Numbered, Sampler};
use super::setup::Solver;
use super::{EngineChoice, Event, Observer, Progress, Solving};
use crate::analysis::tally;
use crate::engine::{Failure, Outcome, Probe};
use crate::study::{Overrides, Plan};
use crate::{Error, Result};

/// A reading below this share of its largest value among the cases is held to that level, not to its own.
const SMALL: f64 = 1e-3;
const DRAWN_CASES: usize = 3;
/// The search for strokes to solve gives up after this many flashes for each.
const FLASHES_PER_CASE: u64 = 100_000;

#[derive(Debug, Serialize)]
pub struct Validation {
    pub agrees: bool,
    pub cases: usize,
    pub tolerance: f64,
    /// Among all readings that both engines gave.
    pub largest_difference: f64,
    /// Worst first: other verdicts, then failures, then by the size of the difference.
    pub differences: Vec<Difference>,
    /// The worst cases, each with its plot file from the built-in solver and from ATP.
    #[serde(skip)]
    pub plot_files: Vec<(u64, [PathBuf; 2])>,
}

/// What to compare, and how closely.
#[derive(Debug, Clone, Copy)]
pub struct Trial<'a> {
    /// How many of the first cases that the study solves.
    pub count: usize,
    pub tolerance: f64,
    /// Where to solve the worst cases again, for their waveforms.
    pub waveforms_in: Option<&'a Path>,
}

#[derive(Debug, Serialize)]
pub struct Difference {
    /// As `run` and `replay` number it.
    pub case: u64,
    pub flash: u64,
    pub scenario: String,
    /// The reading that differs most, and by how much of its magnitude. One that an engine lacks counts as 1.
    pub reading: Option<String>,
    pub difference: f64,
    pub builtin: Finding,
    pub atp: Finding,
}

#[derive(Debug, Serialize)]
pub struct Finding {
    pub flashover: Option<bool>,
    pub value: Option<f64>,
    pub failure: Option<String>,
}

impl Finding {
    pub fn verdict(&self) -> String {
        match (&self.failure, self.flashover) {
            (Some(cause), _) => format!("failed: {cause}"),
            (None, Some(true)) => "flashover".into(),
            (None, _) => "no flashover".into(),
        }
    }
}

impl Difference {
    fn gravity(&self) -> u8 {
        match (self.builtin.flashover, self.atp.flashover) {
            (Some(builtin), Some(atp)) => 2 * u8::from(builtin != atp),
            _ => 1,
        }
    }
}

pub fn validate(
    study: &Path,
    overrides: &Overrides,
    solving: &Solving,
    Trial { count, tolerance, waveforms_in }: Trial<'_>,
    observer: &mut Observer<'_>,
) -> Result<Validation> {
    let plan = Plan::load(study, overrides)?;
    plan.notices.iter().for_each(|notice| observer(Event::Notice(notice.clone())));
    let atp = Solver::new(&plan, &Solving { engine: EngineChoice::Atp, ..solving.clone() }, observer)?;
    let builtin =
        Solver::new(&plan, &Solving { engine: EngineChoice::Builtin, ..solving.clone() }, observer)?;
    let (mut sampler, mut cases) = (Sampler::new(&plan, solving.jobs())?, Vec::new());
    let limit = FLASHES_PER_CASE.saturating_mul(count as u64);
    while cases.len() < count && sampler.flashes < limit {
        cases.extend(sampler.draw(limit).into_iter().filter(|case| case.case.job.is_some()));
    }
    cases.truncate(count);
    if cases.is_empty() {
        return Err(Error::input(format!("none of {limit} flashes gives a case to solve")).in_file(study));
    }

    let mut progress = Progress { unit: "cases", total: cases.len() as f64, ..Progress::default() };
    let by_builtin = cases::solve_all(&plan, &cases, builtin.engine(), |_| {})?;
    let by_atp = cases::solve_all(&plan, &cases, atp.engine(), |failed| {
        (progress.done, progress.failed) = (progress.done + 1.0, progress.failed + u64::from(failed));
        observer(Event::Progress(progress));
    })?;

    let mut largest: BTreeMap<(usize, usize), f64> = BTreeMap::new();
    for (case, outcome) in
        cases.iter().filter_map(|case| Some((case, by_builtin[&case.number].as_ref().ok()?)))
    {
        for (at, reading) in outcome.readings.iter().enumerate() {
            let known = largest.entry((case.scenario, at)).or_default();
            *known = known.max(reading.unwrap_or(0.0).abs());
        }
    }
    let mut differences = Vec::new();
    let mut largest_difference = 0.0f64;
    for case in &cases {
        let floor = |at| SMALL * largest.get(&(case.scenario, at)).unwrap_or(&0.0);
        let found = compare(&plan, case, [&by_builtin[&case.number], &by_atp[&case.number]], floor)?;
        if found.builtin.value.is_some() && found.atp.value.is_some() {
            largest_difference = largest_difference.max(found.difference);
        }
        differences.push(found);
    }
    differences.sort_by(|a, b| b.gravity().cmp(&a.gravity()).then(b.difference.total_cmp(&a.difference)));
    let mut plot_files = Vec::new();
    let worst = differences.iter().filter_map(|found| cases.iter().find(|case| case.number == found.case));
    for (case, folder) in worst.zip([waveforms_in; DRAWN_CASES].into_iter().flatten()) {
        let out = |solver: &Solver| folder.join(format!("case-{}-{}", case.number, solver.engine().name()));
        for solver in [&builtin, &atp] {
            // A failure is among the differences already.
            let _ = cases::solve_into(&plan, case.clone(), solver.engine(), &out(solver))?;
        }
        plot_files.push((case.number, [&builtin, &atp].map(|solver| out(solver).join("case.pl4"))));
    }
    differences.retain(|found| found.gravity() > 0 || found.difference > tolerance);
    Ok(Validation {
        agrees: differences.is_empty(),
        cases: cases.len(),
        tolerance,
        largest_difference,
        differences,
        plot_files,
    })
}

fn compare(
    plan: &Plan,
    case: &Numbered,
    results: [&Result<Outcome, Failure>; 2],
    floor: impl Fn(usize) -> f64,
) -> Result<Difference> {
    let scenario = &plan.scenarios[case.scenario].record;
    let mut worst: Option<(usize, f64)> = None;
    if let ([Ok(builtin), Ok(atp)], Some(job)) = (results, &case.case.job) {
        for (at, probe) in job.model.probes.iter().enumerate() {
            let difference = match (builtin.readings[at], atp.readings[at]) {
                (Some(a), Some(b)) => {
                    // Rounding alone can move a closing to the next step.
                    let is_time = matches!(probe, Probe::Closing { .. } | Probe::Breakdown(..)) && a != b;
                    let slack = if is_time { 1.01 * job.model.template.timing(&job.values)?.0 } else { 0.0 };
                    ((a - b).abs() - slack).max(0.0)
                        / a.abs().max(b.abs()).max(floor(at)).max(f64::MIN_POSITIVE)
                }
                (None, None) => continue,
                _ => 1.0,
            };
            if worst.is_none_or(|(_, known)| difference > known) {
                worst = Some((at, difference));
            }
        }
    }
    let [builtin, atp] = results.map(|result| Finding {
        flashover: result.as_ref().ok().map(|outcome| tally(scenario).is_event(&outcome.readings)),
        value: result.as_ref().ok().zip(worst).and_then(|(outcome, (at, _))| outcome.readings[at]),
        failure: result.as_ref().err().map(|failure| failure.cause.clone()),
    });
    Ok(Difference {
        case: case.number,
        flash: case.flash,
        scenario: scenario.name.clone(),
        reading: worst.and_then(|(at, _)| scenario.readings.names().nth(at).map(str::to_owned)),
        difference: worst.map_or(0.0, |(_, difference)| difference),
        builtin,
        atp,
    })
}
