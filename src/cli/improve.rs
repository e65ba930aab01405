//! `keraunos improve`.

use std::fmt::Write;
use std::path::PathBuf;

use serde::Serialize;

use super::progress::{Reporter, tell_how_to_go_on};
use super::run::{ENGINE_HELP, Engine, SolverArgs, StudyArgs, count};
use super::{Output, Status};
use crate::campaign::Options;
use crate::campaign::improve::{Goal, Improvement, Objective, Request, improve};
use crate::report::numbers::{interval, significant, value};
use crate::report::{verdict, write_improvement, write_sheet};
use crate::study::Overrides;
use crate::{Error, Result};

const MOST_SHOWN_STEPS: usize = 40;

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("goal").required(true))]
pub struct Args {
    /// The study file, with a [route] and its remedies
    study: PathBuf,
    /// The most that may be spent, in the unit of the remedies' costs
    #[arg(long, value_name = "COST", group = "goal", value_parser = amount)]
    budget: Option<f64>,
    /// The outages a year, on the whole route, to be reached at the least cost
    #[arg(long, value_name = "RATE", group = "goal", value_parser = amount)]
    target: Option<f64>,
    /// What is to be lessened
    #[arg(long, value_enum, default_value_t)]
    minimise: Objective,
    /// The folder for the plan; a search continues from what it holds [default: improved, beside the study file]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Discard the results that the folder holds
    #[arg(long)]
    overwrite: bool,
    /// The number of flashes that choose the plan, and of those that judge it [default: a million or more, adaptive]
    #[arg(long, value_name = "N", value_parser = count)]
    flashes: Option<u64>,
    /// The most outages on which remedies are tried, with some twenty runs each [default: 3000 or more]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=200_000))]
    outages: Option<u32>,
    #[command(flatten)]
    changes: StudyArgs,
    #[arg(long, value_enum, default_value_t, help = ENGINE_HELP)]
    engine: Engine,
    #[command(flatten)]
    solver: SolverArgs,
}

fn amount(text: &str) -> Result<f64, &'static str> {
    let number = text.replace('_', "").parse::<f64>().ok();
    number
        .filter(|number| number.is_finite() && *number >= 0.0)
        .ok_or("expected a number that is 0 or more, with no unit")
}

#[derive(Serialize)]
struct Printed {
    #[serde(flatten)]
    improvement: Improvement,
    report: PathBuf,
    work_list: PathBuf,
}

pub fn run(args: Args, output: Output) -> Result<Status> {
    let overrides = Overrides { flashes: args.flashes, ..args.changes.into() };
    let solving = args.solver.with(args.engine);
    let options = Options { solving, out: args.out, overwrite: args.overwrite, ..Options::default() };
    let request = Request {
        goal: args.target.map_or(Goal::Budget(args.budget.unwrap_or_default()), Goal::Target),
        objective: args.minimise,
        outages: args.outages.map(|count| count as usize),
    };
    tell_how_to_go_on(&options);
    let mut reporter = Reporter::new();
    let improvement =
        improve(&args.study, &overrides, &request, &options, write_sheet, &mut |event| reporter.show(event))?;
    drop(reporter);
    let [report, work_list] = write_improvement(&improvement)?;
    let printed = Printed { improvement, report, work_list };
    output.print(&printed, || describe(&printed))?;
    let judged = &printed.improvement.judged;
    judged.notices().iter().for_each(super::notice);
    match judged.failed {
        0 => Ok(Status::Done),
        failed => Err(Error::failed(format!(
            "{failed} cases failed, and the intervals cover both verdicts for them"
        ))
        .help(format!("`keraunos export {}` lists them", judged.out))),
    }
}

fn describe(Printed { improvement, report, work_list }: &Printed) -> String {
    let mut text = verdict(improvement);
    let shown = &improvement.plan[..improvement.plan.len().min(MOST_SHOWN_STEPS)];
    let tower_width = shown.iter().map(|step| step.tower.chars().count()).fold(5, usize::max);
    let remedy_width = shown.iter().map(|step| step.remedy.chars().count()).fold(6, usize::max);
    if !shown.is_empty() {
        let _ = write!(
            text,
            "\n\n  {:tower_width$}  {:remedy_width$} {:>10}  saves a year",
            "tower", "remedy", "cost"
        );
    }
    for step in shown {
        let _ = write!(
            text,
            "\n  {:tower_width$}  {:remedy_width$} {:>10}  {}",
            step.tower,
            step.remedy,
            step.cost,
            significant(step.saves, 2)
        );
    }
    if improvement.plan.len() > shown.len() {
        let _ = write!(text, "\n  and {} more", improvement.plan.len() - shown.len());
    }
    if let Some(rate) = improvement.judged.scenarios[1].results.get("arrester_failure_rate") {
        let _ =
            write!(text, "\n\nArresters then fail at {} ({}) {}", value(&rate), interval(&rate), rate.unit);
    }
    let _ = write!(
        text,
        "\n\nThe changed table, which `run` takes, is {}\nThe list for the crew is {}\nThe report is {}",
        improvement.table.display(),
        work_list.display(),
        report.display()
    );
    text
}
