//! A study's cases in their fixed order, and solving each until it is decided.

use std::collections::BTreeMap;
use std::path::Path;

use rayon::prelude::*;

use crate::engine::{Engine, Failure, Job, Outcome, Sink};
use crate::store::Record;
use crate::study::{Case, Chosen, FollowUp, Plan};
use crate::{Error, Result};

#[derive(Debug, Clone)]
pub struct Numbered {
    pub number: u64,
    pub flash: u64,
    pub scenario: usize,
    pub case: Case,
}

impl Numbered {
    pub fn record(&self, result: Option<Result<Outcome, Failure>>) -> Record {
        let Self { number, flash, scenario, .. } = *self;
        Record { number, flash, scenario, weight: self.case.weight, inputs: self.case.inputs.clone(), result }
    }

    fn with(&self, job: Job) -> Self {
        Self { case: Case { job: Some(job), inputs: self.case.inputs.clone(), ..self.case }, ..*self }
    }

    /// Whether a stored case is this one. The last digits may differ between systems' mathematics libraries.
    pub fn is(&self, record: &Record) -> bool {
        /// What should be zero, such as a distance times sin π, has no digits in common.
        const NOISE: f64 = 1e-14;
        let alike =
            |(a, b): (&f64, &f64)| a.to_bits() == b.to_bits() || (a - b).abs() <= 1e-9 * a.abs() + NOISE;
        (self.flash, self.scenario, self.case.inputs.len())
            == (record.flash, record.scenario, record.inputs.len())
            && self.case.inputs.iter().zip(&record.inputs).all(alike)
    }
}

pub fn threads(jobs: usize) -> Result<rayon::ThreadPool> {
    // More jobs than cores make sense for external processes, but not here.
    let count = jobs.min(std::thread::available_parallelism().map_or(1, usize::from));
    let threads = rayon::ThreadPoolBuilder::new().num_threads(count).build();
    threads.map_err(|error| Error::failed(format!("threads cannot be started: {error}")))
}

/// Draws flashes in order and numbers their cases.
pub struct Sampler<'a> {
    plan: &'a Plan,
    threads: rayon::ThreadPool,
    /// How many have been drawn.
    pub flashes: u64,
    pub cases: u64,
    /// How many flashes the next draw takes.
    stride: usize,
}

impl<'a> Sampler<'a> {
    pub fn new(plan: &'a Plan, jobs: usize) -> Result<Self> {
        Ok(Self { plan, threads: threads(jobs)?, flashes: 0, cases: 0, stride: 4 })
    }

    /// The cases of the next few flashes below `limit`.
    pub fn draw(&mut self, limit: u64) -> Vec<Numbered> {
        const DRAWS: usize = 16_384;
        // A job with tabulated sources holds thousands of numbers.
        const VALUES: usize = 500_000;
        let flashes = self.flashes..limit.min(self.flashes + self.stride as u64);
        self.flashes = flashes.end;
        let cases = self.take(&Vec::from_iter(flashes.map(|flash| Chosen { flash, weight: 1.0 })));
        let values: usize =
            cases.iter().filter_map(|case| case.case.job.as_ref()).map(|job| job.values.len()).sum();
        self.stride = (self.stride * VALUES / values.max(1))
            .clamp(1, DRAWS.div_ceil(self.plan.scenarios.len()).min(4 * self.stride));
        cases
    }

    /// The cases of these flashes, with the next numbers.
    pub fn take(&mut self, flashes: &[Chosen]) -> Vec<Numbered> {
        let scenarios = &self.plan.scenarios;
        let of_flash = |&Chosen { flash, weight }: &Chosen| {
            scenarios.iter().map(|scenario| &scenario.source).enumerate().flat_map(
                move |(scenario, source)| {
                    let weighted = source
                        .cases(flash)
                        .into_iter()
                        .map(move |case| Case { weight: case.weight * weight, ..case });
                    weighted.map(move |case| Numbered { number: 0, flash, scenario, case })
                },
            )
        };
        let mut cases: Vec<Numbered> = self.install(|| flashes.par_iter().flat_map_iter(of_flash).collect());
        for case in &mut cases {
            case.number = self.cases;
            self.cases += 1;
        }
        cases
    }

    /// Runs work on the threads that draw flashes.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.threads.install(work)
    }
}

/// Solves one case, and leaves its deck, listing and plot file in `out`.
pub fn solve_into(
    plan: &Plan,
    case: Numbered,
    engine: &dyn Engine,
    out: &Path,
) -> Result<Result<Outcome, Failure>> {
    std::fs::create_dir_all(out).map_err(|error| Error::unwritable(out, error))?;
    let number = case.number;
    let mut solved = None;
    solve(
        plan,
        vec![case],
        1,
        |jobs, sink| sink(0, engine.run_into(&jobs[0], out)?),
        |_, result| {
            solved = Some(result);
            Ok(())
        },
    )?;
    solved.ok_or_else(|| Error::input(format!("case {number} has no deck")))
}

/// Solves a few cases, and returns their results by number. `tick` learns of each whether it failed.
pub fn solve_all(
    plan: &Plan,
    cases: &[Numbered],
    engine: &dyn Engine,
    mut tick: impl FnMut(bool),
) -> Result<BTreeMap<u64, Result<Outcome, Failure>>> {
    let mut results = BTreeMap::new();
    solve(
        plan,
        cases.to_vec(),
        1,
        |jobs, sink| engine.run(jobs, sink),
        |case, result| {
            tick(result.is_err());
            results.insert(case.number, result);
            Ok(())
        },
    )?;
    Ok(results)
}

/// Solves the cases that have a job with `run`, and again for longer those that the study finds undecided.
pub fn solve(
    plan: &Plan,
    cases: Vec<Numbered>,
    thread_count: usize,
    run: impl Fn(&[Job], &mut Sink<'_>) -> Result<()>,
    mut done: impl FnMut(&Numbered, Result<Outcome, Failure>) -> Result<()>,
) -> Result<()> {
    let mut open: Vec<(Numbered, u64)> =
        cases.into_iter().filter(|case| case.case.job.is_some()).map(|case| (case, 0)).collect();
    while !open.is_empty() {
        let labelled = |(case, _): &(Numbered, u64)| {
            let job = case.case.job.as_ref()?;
            Some(Job {
                model: job.model.clone(),
                values: job.values.clone(),
                label: format!("case-{}", case.number),
            })
        };
        let jobs: Vec<Job> = open.iter().filter_map(labelled).collect();
        let mut longer = Vec::new();
        let mut to_build = Vec::new();
        let mut answered = 0;
        run(&jobs, &mut |index, result| {
            answered += 1;
            let (case, earlier_steps) = &open[index];
            let outcome = match result {
                Ok(outcome) if outcome.readings.iter().flatten().all(|reading| reading.is_finite()) => {
                    outcome
                }
                Ok(_) => {
                    return done(case, Err(Failure::new("the solution diverged: a reading is not finite")));
                }
                Err(failure) => return done(case, Err(failure)),
            };
            let steps = earlier_steps + outcome.steps;
            match plan.scenarios[case.scenario].source.follow_up(&case.case, &outcome) {
                FollowUp::Decided => done(case, Ok(Outcome { steps, ..outcome })),
                FollowUp::Failed(failure) => done(case, Err(failure)),
                FollowUp::Longer(job) => {
                    longer.push((case.with(job), steps));
                    Ok(())
                }
                FollowUp::LongerToBuild(build) => {
                    to_build.push((case, build, steps));
                    Ok(())
                }
            }
        })?;
        if answered != jobs.len() {
            return Err(Error::failed(format!("the engine answered {answered} of {} cases", jobs.len())));
        }
        drop(jobs);
        if !to_build.is_empty() {
            let built = to_build.into_par_iter().map(|(case, build, steps)| (case.with(build()), steps));
            longer.extend(threads(thread_count)?.install(|| built.collect::<Vec<_>>()));
        }
        longer.sort_by_key(|(case, _)| case.number);
        open = longer;
    }
    Ok(())
}
