//! `keraunos validate`.

use std::fmt::Write;
use std::path::PathBuf;

use super::compare::fraction;
use super::progress::Reporter;
use super::run::{Engine, SolverArgs, StudyArgs};
use super::{Output, Status};
use crate::Result;
use crate::campaign::{self, Validation};

/// Longer lists are left to `--json`.
const MOST_LINES: usize = 30;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The study file
    study: PathBuf,
    /// How many of the study's first cases to run
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    cases: u32,
    /// The largest difference between two readings, relative to their size
    #[arg(long, default_value = "0.1%", value_parser = fraction)]
    tolerance: f64,
    #[command(flatten)]
    changes: StudyArgs,
    #[command(flatten)]
    solver: SolverArgs,
}

pub fn run(args: Args, output: Output) -> Result<Status> {
    let mut reporter = Reporter::new();
    let (overrides, solving) = (args.changes.into(), args.solver.with(Engine::Atp));
    let observer = &mut |event| reporter.show(event);
    let validation =
        campaign::validate(&args.study, &overrides, &solving, args.cases as usize, args.tolerance, observer)?;
    drop(reporter);
    output.print(&validation, || describe(&validation))?;
    Ok(if validation.agrees { Status::Done } else { Status::Unmet })
}

fn describe(validation: &Validation) -> String {
    let mut text = String::new();
    for found in validation.differences.iter().take(MOST_LINES) {
        let _ = write!(text, "case {} (flash {}, {})", found.case, found.flash, found.scenario);
        text.extend(
            found.reading.iter().map(|name| format!(": {name} differs by {:.3} %", 100.0 * found.difference)),
        );
        for (engine, finding) in [("built-in", &found.builtin), ("ATP", &found.atp)] {
            let verdict = match (&finding.failure, finding.flashover) {
                (Some(cause), _) => format!("failed: {cause}"),
                (None, Some(true)) => "flashover".into(),
                (None, _) => "no flashover".into(),
            };
            let _ = write!(text, "\n  {engine:8} {verdict}");
            text.extend(finding.value.map(|value| format!(", {value:.6e}")));
        }
        text.push('\n');
    }
    let (differing, tolerance) = (validation.differences.len(), (100.0 * validation.tolerance) as f32);
    if differing > MOST_LINES {
        let _ = writeln!(text, "and {} more, which --json gives", differing - MOST_LINES);
    }
    let _ = write!(
        text,
        "{differing} of {} cases differ in their verdict or by more than {tolerance} %. The largest difference is {:.2e} %.",
        validation.cases,
        100.0 * validation.largest_difference
    );
    text
}
