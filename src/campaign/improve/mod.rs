//! Chooses which towers of a route get which remedy, and judges that plan on fresh flashes.

mod choice;
mod cures;
mod threats;
mod trials;

use std::path::{Path, PathBuf};

use serde::Serialize;

pub use self::choice::Goal;
use self::choice::{Candidate, Choice, Chooser};
use self::cures::Explorer;
pub use self::threats::Objective;
use self::threats::{Threat, threats};
use self::trials::Trials;
use super::setup::{Setup, Solver};
use super::{Event, Observer, Options, ScenarioSummary, Summary};
use crate::analysis::Estimate;
use crate::numbers::rounded;
use crate::scenario::{RouteSpec, TowerTable};
use crate::store::{Lock, Store, results_file};
use crate::study::{Change, Overrides, Plan, RemedySource};
use crate::{Error, Result};

/// Of choosing a plan, and then trying it and its nearest alternatives.
const MOST_ROUNDS: usize = 4;
/// Of a plan that fresh flashes find short of its target.
const MOST_ATTEMPTS: u64 = 3;
const CURVE_POINTS: usize = 40;
/// Unless the user says otherwise, a plan rests on at least so many flashes, and so many runs in each block.
const FEWEST_FLASHES: u64 = 1_000_000;
const FEWEST_RUNS: u64 = 8000;
/// Judging needs the sum of the towers, and not each one.
const JUDGED_FLASHES: u64 = 1_500_000;

#[derive(Debug, Clone)]
pub struct Request {
    pub goal: Goal,
    pub objective: Objective,
    /// The most outages on which remedies are tried. The default grows with the route.
    pub outages: Option<usize>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Improvement {
    pub objective: Objective,
    pub plan: Vec<Step>,
    pub cost: f64,
    pub budget: Option<f64>,
    pub target: Option<f64>,
    pub target_reached: Option<bool>,
    /// The objective's outages a year, on fresh flashes.
    pub before: Estimate,
    pub after: Estimate,
    /// After less before, flash by flash.
    pub difference: Option<Estimate>,
    /// What other sums would buy, on the flashes that chose the plan.
    pub curve: Vec<CurvePoint>,
    /// The solver's, for trying remedies, and the trials that an earlier command had solved.
    pub runs: u64,
    pub reused: u64,
    pub out: PathBuf,
    /// The table that `run` takes.
    pub table: PathBuf,
    /// The run on fresh flashes, with its scenarios `before` and `after`.
    pub judged: Summary,
    #[serde(skip)]
    pub route: RouteSpec,
}

#[derive(Debug, Clone, Serialize)]
pub struct Step {
    pub tower: String,
    pub remedy: String,
    pub work: String,
    pub cost: f64,
    /// The outages a year that the plan would have more without this step.
    pub saves: f64,
    #[serde(skip)]
    pub index: usize,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct CurvePoint {
    pub cost: f64,
    pub rate: f64,
}

/// Writes a table of towers, as its name says.
pub type TableWriter = fn(&TowerTable, &Path) -> Result<()>;

impl Objective {
    /// A year, from the `results` of the route or their differences.
    fn rate(self, results: &crate::analysis::ResultList, route: &RouteSpec) -> Option<Estimate> {
        let flashovers = results.get("flashovers_per_year")?;
        let Self::DoubleOutages = self else { return Some(flashovers) };
        let (rate, share) = (results.get("double_outage_rate")?, route.length() / 1e5);
        Some(Estimate {
            value: share * rate.value,
            low: share * rate.low,
            high: share * rate.high,
            ..flashovers
        })
    }
}

/// The study as it is run here: with enough flashes, and with nothing that a plan does not need.
fn overrides_for(study: &Path, given: &Overrides) -> Result<Overrides> {
    let own = Plan::load(study, given)?;
    let refuse = |cause: &str, help: &str| Err(Error::input(cause).in_file(study).help(help));
    let scenario = &own.scenarios[0];
    if scenario.record.route().is_none() {
        return refuse(
            "remedies are chosen for the towers of a [route]",
            "`keraunos init route` gives one to start from",
        );
    }
    if own.scenarios.len() > 1 || scenario.record.name != "base" {
        return refuse(
            "a plan is for one route, and this study has scenarios or a sweep",
            "leave them out, as with --set 'scenario=[]'",
        );
    }
    let mut overrides = given.clone();
    overrides.set.push("route.critical_currents=false".into());
    if given.flashes.is_none() && own.precision.is_none() && scenario.source.adaptive().is_some() {
        overrides.set.push("sampling.method=adaptive".into());
        let adaptive = Plan::load(study, &overrides)?;
        overrides.flashes = Some(adaptive.flashes.max(FEWEST_FLASHES));
        overrides
            .set
            .extend(adaptive.adaptive.map(|own| format!("sampling.runs={}", own.runs.max(FEWEST_RUNS))));
    }
    Ok(overrides)
}

pub fn improve(
    study: &Path,
    given: &Overrides,
    request: &Request,
    options: &Options,
    write_table: TableWriter,
    observer: &mut Observer<'_>,
) -> Result<Improvement> {
    let overrides = overrides_for(study, given)?;
    let plan = Plan::load(study, &Overrides { plans_remedies: true, ..overrides.clone() })?;
    let scenario = &plan.scenarios[0];
    let source = scenario.source.remedies().filter(|source| !source.remedies().is_empty());
    let Some((source, route)) = source.zip(scenario.record.route()) else {
        return Err(Error::input("the study has no [[remedy]]")
            .in_file(study)
            .help("docs/my-route.md shows some"));
    };
    if request.objective == Objective::DoubleOutages && route.line.circuits.is_empty() {
        return Err(Error::input("the line has one circuit, and so no double outages").in_file(study));
    }
    let out = options.out.clone().unwrap_or_else(|| plan.folder.join("improved"));
    let _lock = Lock::whole(&out)?;
    let table =
        std::path::absolute(out.join(if route.table.sheet.is_some() { "towers.xlsx" } else { "towers.csv" }));
    let table = table.map_err(|error| Error::unwritable(&out, error))?;
    if plan.files.iter().any(|file| {
        file.path.canonicalize().is_ok_and(|path| table.canonicalize().is_ok_and(|own| own == path))
    }) {
        return Err(Error::input("the study reads this file, so it is not replaced")
            .in_file(&table)
            .help("choose another --out"));
    }
    // The runs below would each say the same.
    let mut said = Vec::new();
    let observer = &mut |event: Event| match &event {
        Event::Notice(notice) if said.contains(notice) => {}
        Event::Notice(notice) => {
            said.push(notice.clone());
            observer(event);
        }
        _ => observer(event),
    };
    let found = out.join("as-found");
    let summary = super::run(&plan, &Options { out: Some(found.clone()), ..options.clone() }, observer)?;
    if summary.failed > 0 {
        observer(Event::Notice(format!(
            "{} cases of the route as it is failed, and the choice leaves them out",
            summary.failed
        )));
    }
    let most = request.outages.unwrap_or((12 * route.towers.len()).clamp(3000, 20_000));
    let mut threats = threats(&Store::finished(&found)?.0, route, request.objective, most)?;
    if threats.len() < most.min(200) {
        observer(Event::Notice(format!(
            "the choice rests on only {} outages: more --flashes would make it surer",
            threats.len()
        )));
    }
    let setup = Setup::new(&plan, options, observer)?;
    let works = Vec::from_iter(source.remedies().iter().map(|remedy| &remedy.work));
    let identity = format!(
        "{:?}",
        (
            &plan.fingerprint,
            plan.models,
            &setup.header.engine,
            &setup.header.solver_files,
            request.objective,
            works
        )
    );
    let log = out.join("trials.log");
    if options.overwrite {
        let _ = std::fs::remove_file(&log);
    }
    let mut trials = Trials::open(&log, &identity, &setup, source, route, request.objective)?;
    follow_flashovers(&mut trials, &mut threats, observer)?;
    let is_default = given.flashes.is_none();
    let flashes =
        overrides.flashes.map(|flashes| if is_default { flashes.min(JUDGED_FLASHES) } else { flashes });
    let overrides = Overrides { flashes, ..overrides };
    let mut goal = request.goal;
    let mut choice = vec![None; route.towers.len()];
    for attempt in 1.. {
        let best = settle(&mut trials, &mut threats, goal, choice, observer)?;
        let changes = Vec::from_iter(
            best.choice
                .iter()
                .enumerate()
                .filter_map(|(tower, &remedy)| Some(Change { tower, remedy: remedy? })),
        );
        write_table(&source.table_with(&changes), &table)?;
        let folder = out.join(if attempt == 1 { "judged".to_owned() } else { format!("judged-{attempt}") });
        let judged =
            judge(study, &overrides, plan.seed.wrapping_add(attempt), &table, &folder, options, observer)?;
        let rate = |scenario: &ScenarioSummary| request.objective.rate(&scenario.results, route);
        let (before, after) = rate(&judged.scenarios[0])
            .zip(rate(&judged.scenarios[1]))
            .ok_or_else(|| Error::failed("the route has no rate"))?;
        if let (Goal::Target(target), Goal::Target(aim)) = (request.goal, goal)
            && after.value > target
            && best.rate <= aim
            && best.rate > 0.0
            && attempt < MOST_ATTEMPTS
        {
            observer(Event::Notice(format!(
                "on fresh flashes that plan leaves {}, so the next aims lower",
                rounded(after.value)
            )));
            // By what choosing has flattered it, and by half the interval of the next verdict.
            goal = Goal::Target(best.rate * target / after.value * (1.0 - after.precision().min(1.0) / 2.0));
            choice = best.choice;
            continue;
        }
        if let Some(first) = trials.failures.first() {
            observer(Event::Notice(format!(
                "{} trials failed, and count as no cure: {}",
                trials.failures.len(),
                first.cause
            )));
        }
        let chooser = chooser(&threats, source, route);
        let step = |&Change { tower, remedy }: &Change| {
            let remedy = &source.remedies()[remedy];
            Step {
                tower: route.towers[tower].name.clone(),
                remedy: remedy.name.clone(),
                work: remedy.work.clone(),
                cost: remedy.costs[tower].unwrap_or_default(),
                saves: chooser.rise(&best.choice, tower, None),
                index: tower,
            }
        };
        let (budget, target) = match request.goal {
            Goal::Budget(budget) => (Some(budget), None),
            Goal::Target(target) => (None, Some(target)),
        };
        return Ok(Improvement {
            objective: request.objective,
            plan: changes.iter().map(step).collect(),
            cost: best.cost,
            budget,
            target,
            target_reached: target.map(|target| after.value <= target),
            before,
            after,
            difference: request.objective.rate(&judged.scenarios[1].differences, route),
            curve: curve(&chooser, &best),
            runs: trials.runs,
            reused: trials.reused,
            out,
            table,
            judged,
            route: route.clone(),
        });
    }
    Err(Error::failed("no plan was judged"))
}

fn chooser<'a>(threats: &'a [Threat], source: &'a dyn RemedySource, route: &RouteSpec) -> Chooser<'a> {
    Chooser { threats, remedies: source.remedies(), towers: route.towers.len(), reach: source.reach() }
}

fn explorer<'a>(trials: &Trials<'a>) -> Explorer<'a> {
    Explorer {
        route: trials.route,
        remedies: trials.source.remedies(),
        reach: trials.source.reach(),
        keeps_travel_times: trials.source.keeps_travel_times(),
    }
}

fn follow_flashovers(trials: &mut Trials, threats: &mut [Threat], observer: &mut Observer<'_>) -> Result<()> {
    let explorer = explorer(trials);
    (0..=2 * explorer.reach).try_for_each(|depth| {
        let next = explorer.follow(threats, depth);
        trials.solve(threats, next, observer)
    })
}

/// Chooses a plan, tries it and its nearest alternatives, and chooses again, until it stays the same.
fn settle(
    trials: &mut Trials,
    threats: &mut [Threat],
    goal: Goal,
    mut choice: Choice,
    observer: &mut Observer<'_>,
) -> Result<Candidate> {
    let (explorer, source, route) = (explorer(trials), trials.source, trials.route);
    for round in 0..MOST_ROUNDS {
        let best = chooser(threats, source, route).best(goal, &choice).choice;
        if round > 0 && best == choice {
            break;
        }
        choice = best;
        let next = explorer.verify(threats, &choice);
        trials.solve(threats, next, observer)?;
        if round + 1 < MOST_ROUNDS {
            let next = explorer.vary(threats, &choice);
            trials.solve(threats, next, observer)?;
        }
    }
    Ok(chooser(threats, source, route).judge(choice))
}

/// Runs the route and its changed `table` on the same flashes, of another seed.
fn judge(
    study: &Path,
    overrides: &Overrides,
    seed: u64,
    table: &Path,
    folder: &Path,
    options: &Options,
    observer: &mut Observer<'_>,
) -> Result<Summary> {
    let table = toml::Value::from(table.to_string_lossy().into_owned());
    let scenarios = format!(
        "scenario=[{{ name = 'before' }}, {{ name = 'after', set = {{ 'route.towers' = {table} }} }}]"
    );
    let set = [&overrides.set[..], &[scenarios]].concat();
    let plan = Plan::load(study, &Overrides { set, seed: Some(seed), ..overrides.clone() })?;
    // The folder is this command's own, and may hold the verdict on another plan.
    let engine = Solver::unchecked(&plan, &options.solving)?.engine().name();
    let stored = Store::open(&results_file(folder, None))?;
    let is_other = stored.is_some_and(|store| {
        store.header().fingerprint != plan.fingerprint || store.header().engine != engine
    });
    let options =
        Options { out: Some(folder.to_owned()), overwrite: options.overwrite || is_other, ..options.clone() };
    // What is said of the changed table has been said of the user's own.
    let quiet = &mut |event: Event| {
        if !matches!(&event, Event::Notice(notice) if notice.starts_with("after: ")) {
            observer(event);
        }
    };
    super::run(&plan, &options, quiet)
}

/// Up to three times the plan's cost. The plan itself is on it.
fn curve(chooser: &Chooser, plan: &Candidate) -> Vec<CurvePoint> {
    let limit =
        if plan.cost > 0.0 { (3.0 * plan.cost).min(chooser.highest_cost()) } else { chooser.highest_cost() };
    let mut plans = chooser.frontier(limit, Some(&plan.choice), CURVE_POINTS);
    plans.extend([plan.clone(), chooser.judge(vec![None; chooser.towers])]);
    plans.sort_by(|a, b| a.cost.total_cmp(&b.cost).then(a.rate.total_cmp(&b.rate)));
    let mut points: Vec<CurvePoint> = Vec::new();
    for Candidate { cost, rate, .. } in plans {
        if points.last().is_none_or(|last| rate < last.rate) {
            points.push(CurvePoint { cost, rate });
        }
    }
    points
}
