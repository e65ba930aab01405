//! `keraunos replay`.

use std::fmt::Write;
use std::path::PathBuf;

use serde_json::Value;

use super::progress::Reporter;
use super::run::{ENGINE_HELP, Engine, SolverArgs};
use super::{Output, Status};
use crate::Result;
use crate::campaign::{self, Replay};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A results folder
    #[arg(value_name = "DIR")]
    results: PathBuf,
    /// The case's number, from 0
    #[arg(long, value_name = "K")]
    case: u64,
    /// The folder for case.atp, case.lis and case.pl4 [default: case-K-ENGINE, in the results folder]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[arg(long, value_enum, default_value_t, help = ENGINE_HELP)]
    engine: Engine,
    #[command(flatten)]
    solver: SolverArgs,
}

pub fn run(args: Args, output: Output) -> Result<Status> {
    let mut reporter = Reporter::new();
    let solving = args.solver.with(args.engine);
    let replay =
        campaign::replay(&args.results, args.case, args.out, &solving, &mut |event| reporter.show(event))?;
    output.print(&replay, || describe(&replay))?;
    Ok(if replay.failure.is_none() { Status::Done } else { Status::Unmet })
}

fn describe(replay: &Replay) -> String {
    let mut text =
        format!("Case {}: flash {} of scenario {}\n\n", replay.case, replay.flash, replay.scenario);
    let names = if replay.readings.is_empty() { &replay.stored_readings } else { &replay.readings };
    let width = replay.inputs.keys().chain(names.keys()).map(|name| name.chars().count()).max().unwrap_or(0);
    let shown = |value: Option<&Value>| match value.map(Value::as_f64) {
        Some(Some(number)) => format!("{:?}", number as f32),
        Some(None) => "stays open".into(),
        None => "failed".into(),
    };
    for (name, value) in &replay.inputs {
        let _ = writeln!(text, "{name:width$} {:>16}", shown(Some(value)));
    }
    let (now, stored) = (format!("now, {}", replay.engine), format!("stored, {}", replay.stored_engine));
    if !names.is_empty() {
        let _ = writeln!(text, "\n{:width$} {now:>16} {stored:>16}", "");
    }
    for name in names.keys() {
        let [now, stored] =
            [&replay.readings, &replay.stored_readings].map(|readings| shown(readings.get(name)));
        let _ = writeln!(text, "{name:width$} {now:>16} {stored:>16}");
    }
    text.extend(replay.stored_failure.iter().map(|cause| format!("\nThe stored case failed: {cause}")));
    text.extend(replay.failure.iter().map(|cause| format!("\nIt fails now: {cause}")));
    let _ = write!(text, "\nIts files are in {}", replay.out);
    text
}
