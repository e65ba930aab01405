//! `keraunos validate`.

use std::fmt::Write;
use std::path::PathBuf;

use super::compare::fraction;
use super::progress::Reporter;
use super::run::{Engine, SolverArgs, StudyArgs};
use super::{Output, Status, wrote};
use crate::campaign::{self, Trial, Validation};
use crate::{Error, Result, report};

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
    /// Also write a page with the worst cases' waveforms from both engines
    #[arg(long, value_name = "FILE.html")]
    to: Option<PathBuf>,
    #[command(flatten)]
    changes: StudyArgs,
    #[command(flatten)]
    solver: SolverArgs,
}

pub fn run(args: Args, output: Output) -> Result<Status> {
    let mut reporter = Reporter::new();
    let (overrides, solving) = (args.changes.into(), args.solver.with(Engine::Atp));
    let observer = &mut |event| reporter.show(event);
    let scratch = match &args.to {
        Some(to) => report::check_page_name(to).and_then(|()| {
            tempfile::tempdir().map(Some).map_err(|error| Error::unwritable(&std::env::temp_dir(), error))
        })?,
        None => None,
    };
    let waveforms_in = scratch.as_ref().map(tempfile::TempDir::path);
    let trial = Trial { count: args.cases as usize, tolerance: args.tolerance, waveforms_in };
    let validation = campaign::validate(&args.study, &overrides, &solving, trial, observer)?;
    drop(reporter);
    output.print(&validation, || describe(&validation))?;
    if let Some(to) = &args.to {
        report::write_validation(&validation, to).map(|()| wrote(to))?;
    }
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
            let _ = write!(text, "\n  {engine:8} {}", finding.verdict());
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
