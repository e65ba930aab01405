//! `keraunos critical`.

use std::fmt::Write;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use serde::Serialize;

use super::progress::Reporter;
use super::run::{ENGINE_HELP, Engine, SolverArgs};
use super::{Output, Status};
use crate::campaign::Options;
use crate::campaign::critical::{CriticalCurrent, Ending, Limits, Request, critical};
use crate::numbers::rounded;
use crate::scenario::Unit;
use crate::study::{Extent, Overrides, Plan, Quantity, TestStroke};
use crate::{Error, Result};

/// Some of the wave shapes cannot fall to half sooner.
const SHORTEST_TAIL_IN_FRONTS: f64 = 3.3;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The study file
    study: PathBuf,
    /// The stroke's front time
    #[arg(long, value_name = "T", default_value = "3.83us", value_parser = time)]
    front: f64,
    /// Its time to half value
    #[arg(long, value_name = "T", default_value = "77.5us", value_parser = time)]
    tail: f64,
    /// Of the power-frequency voltage, with phase A at its positive crest at 0; may be a list
    #[arg(long, value_name = "DEG", default_value = "0", value_parser = angle)]
    #[arg(value_delimiter = ',', allow_hyphen_values = true)]
    phase_angle: Vec<f64>,
    /// The stroke's
    #[arg(long, value_enum, default_value_t)]
    polarity: Polarity,
    /// Find the current at which at least N phases flash over; may be a list [default: 1]
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = clap::value_parser!(u8).range(1..))]
    phases: Vec<u8>,
    /// Find the current at which at least N circuits flash over; may be a list
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = clap::value_parser!(u8).range(1..))]
    circuits: Vec<u8>,
    /// Only this place: tower, midspan, a phase, or a shield wire at midspan; may be repeated
    #[arg(long, value_name = "NAME")]
    hit: Vec<String>,
    /// Only this tower of a route; may be repeated
    #[arg(long, value_name = "NAME")]
    tower: Vec<String>,
    /// The search's upper bound
    #[arg(long, value_name = "I", default_value = "500kA", value_parser = current)]
    max_current: f64,
    /// How near the answer is to a current that holds
    #[arg(long, value_name = "SHARE", default_value = "1%", value_parser = share)]
    tolerance: f64,
    /// Try N more currents over the whole range, in case flashovers start and stop again
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u32).range(0..=1000))]
    scan: u32,
    /// Change a key of the study file, such as line.footing.resistance=20; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    #[arg(long, value_enum, default_value_t, help = ENGINE_HELP)]
    engine: Engine,
    #[command(flatten)]
    solver: SolverArgs,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum, Serialize)]
#[serde(rename_all = "snake_case")]
enum Polarity {
    #[default]
    Negative,
    Positive,
}

fn measure(text: &str, unit: Unit, range: RangeInclusive<f64>, expected: &str) -> Result<f64, String> {
    let value = Quantity::parse(text)?.measured_in(unit).filter(|value| range.contains(value));
    value.ok_or_else(|| format!("expected {expected}"))
}

fn time(text: &str) -> Result<f64, String> {
    measure(text, Unit::Second, 5e-8..=5e-3, "a time from 50 ns to 5 ms, with its unit, such as 2us")
}

fn angle(text: &str) -> Result<f64, String> {
    measure(text, Unit::Degree, -360.0..=360.0, "degrees from -360 to 360")
}

fn current(text: &str) -> Result<f64, String> {
    measure(text, Unit::Ampere, 1e3..=5e6, "a current from 1 kA to 5 MA, with its unit, such as 300kA")
}

fn share(text: &str) -> Result<f64, String> {
    measure(text, Unit::Share, 1e-5..=0.5, "a share from 0.001% to 50%")
}

#[derive(Serialize)]
struct Report {
    front: f64,
    tail: f64,
    polarity: Polarity,
    #[serde(flatten)]
    limits: Limits,
    critical: Vec<CriticalCurrent>,
}

pub fn run(args: Args, output: Output) -> Result<Status> {
    let Args { front, tail, polarity, max_current, tolerance, scan, .. } = args;
    if tail < SHORTEST_TAIL_IN_FRONTS * front {
        return Err(Error::input(format!("--tail must be at least {SHORTEST_TAIL_IN_FRONTS} times --front")));
    }
    let stroke = |&phase_angle: &f64| TestStroke {
        is_positive: polarity == Polarity::Positive,
        peak: max_current,
        front,
        tail,
        phase_angle,
        duration_factor: 1.0,
    };
    let of_phases = args.phases.iter().map(|&count| Extent { phases: count.into(), circuits: 0 });
    let of_circuits =
        args.circuits.iter().map(|&count| Extent { phases: count.into(), circuits: count.into() });
    let mut goals: Vec<Extent> = of_phases.chain(of_circuits).collect();
    if goals.is_empty() {
        goals.push(Extent::ANY_FLASHOVER);
    }
    let limits = Limits { max_current, tolerance, scan, ..Limits::default() };
    let strokes = args.phase_angle.iter().map(stroke).collect();
    let request = Request { strokes, goals, towers: args.tower, hits: args.hit, limits };
    let plan = Plan::load(
        &args.study,
        &Overrides { set: args.set, leaves_out_flashes: true, ..Overrides::default() },
    )?;
    let options = Options { solving: args.solver.with(args.engine), ..Options::default() };
    let mut reporter = Reporter::new();
    let critical = critical(&plan, &request, &options, &mut |event| reporter.show(event))?;
    drop(reporter);
    let report = Report { front, tail, polarity, limits, critical };
    output.print(&report, || describe(&report))?;
    match report.critical.iter().filter(|row| row.found.ending == Ending::Failed).count() {
        0 => Ok(Status::Done),
        failed => Err(Error::failed(format!("{failed} of {} searches failed", report.critical.len()))),
    }
}

fn kiloamperes(amperes: f64) -> String {
    format!("{} kA", rounded(amperes / 1e3))
}

/// The current, and what the user must know about it.
fn verdict(row: &CriticalCurrent, limits: &Limits) -> String {
    let found = &row.found;
    let mut text = match (&found.failure, found.current) {
        (Some(cause), _) => format!("failed: {cause}"),
        (_, None) => format!("none up to the bound of {}", kiloamperes(limits.max_current)),
        (_, Some(current)) if found.ending == Ending::LowerBound => {
            format!("even the lower bound of {} flashes over", kiloamperes(current))
        }
        (_, Some(current)) => kiloamperes(current),
    };
    if let Some(larger) = found.holds_again {
        let _ = write!(text, ", but {} does not flash over", kiloamperes(larger));
    }
    text
}

fn describe(report: &Report) -> String {
    let cells = |row: &CriticalCurrent| {
        let goal = match (row.circuits, row.phases) {
            (1, 1) => "1 phase".to_owned(),
            (1, phases) => format!("{phases} phases"),
            (circuits, _) => format!("{circuits} circuits"),
        };
        [
            row.scenario.clone(),
            row.tower.clone().unwrap_or_default(),
            row.wire.as_ref().map_or_else(|| row.hit.clone(), |wire| format!("{} of {wire}", row.hit)),
            format!("{} deg", row.phase_angle),
            goal,
            verdict(row, &report.limits),
        ]
    };
    let mut rows =
        vec![["scenario", "tower", "hit", "angle", "flashover of", "critical current"].map(String::from)];
    rows.extend(report.critical.iter().map(cells));
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let columns: Vec<(usize, usize)> = (0..rows[0].len())
        .filter(|&column| rows[1..].iter().any(|row| !row[column].is_empty()))
        .map(|column| (column, width(column)))
        .collect();
    let mut text = format!(
        "{} strokes of {}/{} µs, to within {} %\n\n",
        if report.polarity == Polarity::Positive { "Positive" } else { "Negative" },
        (report.front * 1e9).round() / 1e3,
        (report.tail * 1e9).round() / 1e3,
        (report.limits.tolerance * 1e6).round() / 1e4
    );
    for row in &rows {
        let line: String =
            columns.iter().map(|&(column, width)| format!("{:width$}  ", row[column])).collect();
        let _ = writeln!(text, "{}", line.trim_end());
    }
    text
}
