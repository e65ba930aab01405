//! `keraunos coordinate`.

use std::fmt::Write;
use std::path::PathBuf;

use serde::Serialize;

use super::{Output, Status, notice};
use crate::analysis::{Judge, Mtbf, Overvoltages, Verdict, lowest_for_system};
use crate::campaign::{StoredStation, stored_stations};
use crate::report::numbers::{kilovolts, mtbf_in_words, years};
use crate::study::{Quantity, Unit};
use crate::{Error, Result};

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  keraunos coordinate results --bil 1175kV                the MTBF that this BIL gives
  keraunos coordinate results --mtbf 200                  the lowest standard BIL for 200 years
  keraunos coordinate results --bil 1175kV --mtbf 200     the arresters that meet both")]
pub struct Args {
    /// Results folders of station studies
    #[arg(required = true, value_name = "DIR")]
    results: Vec<PathBuf>,
    /// The withstand voltage, such as 1175kV [default: the study's, unless --mtbf is given]
    #[arg(long, value_name = "VOLTAGE", value_parser = voltage)]
    bil: Option<f64>,
    /// The mean time between failures that is wanted
    #[arg(long, value_name = "YEARS", value_parser = target)]
    mtbf: Option<f64>,
    /// Only the scenarios with this type of arrester
    #[arg(long, value_name = "TYPE")]
    arrester: Option<String>,
    /// Only this scenario
    #[arg(long, value_name = "NAME")]
    scenario: Option<String>,
    /// Judge this point [default: the whole station]
    #[arg(long, value_name = "NAME")]
    point: Option<String>,
    /// The share of the BIL to hold in reserve; may be repeated
    #[arg(long, value_name = "SHARE", value_parser = margin, value_delimiter = ',', default_values = ["15%", "20%"])]
    margin: Vec<f64>,
}

fn voltage(text: &str) -> Result<f64, String> {
    let volts = Quantity::parse(text)?.measured_in(Unit::Volt).filter(|volts| (1e4..=1e7).contains(volts));
    volts.ok_or_else(|| "expected 10 kV to 10 MV with its unit, such as 1175kV".into())
}

fn target(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|years: &f64| years.is_normal() && *years > 0.0)
        .ok_or("expected a number of years")
}

fn margin(text: &str) -> Result<f64, String> {
    let share = Quantity::parse(text)?.measured_in(Unit::Share).filter(|share| (0.0..=0.9).contains(share));
    share.ok_or_else(|| "expected 0% to 90%".into())
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Question {
    Mtbf,
    Bil,
    Arrester,
}

#[derive(Serialize)]
struct Report {
    /// What is asked for.
    question: Question,
    point: Option<String>,
    target_mtbf: Option<f64>,
    scenarios: Vec<Scenario>,
    notices: Vec<String>,
}

#[derive(Serialize)]
struct Scenario {
    results: String,
    name: String,
    arresters: Vec<String>,
    years: f64,
    /// One for each margin.
    answers: Vec<Answer>,
}

/// Voltages are in volts.
#[derive(Serialize)]
struct Answer {
    margin: f64,
    /// The one that is given, or the lowest that is shown to meet the target.
    bil: Option<f64>,
    /// The overvoltage that counts as a failure.
    limit: Option<f64>,
    mtbf: Option<Mtbf>,
    verdict: Option<Verdict>,
    /// Lower standard levels on which the sample is too small to decide.
    undecided_bils: Vec<f64>,
}

pub fn run(args: Args, output: Output) -> Result<Status> {
    let mut stations = Vec::new();
    for folder in &args.results {
        stations.extend(stored_stations(folder)?);
    }
    keep(&mut stations, "scenario", args.scenario.as_deref(), |station| std::slice::from_ref(&station.name))?;
    keep(&mut stations, "arrester", args.arrester.as_deref(), |station| {
        &station.overvoltages.accounting.arrester_types
    })?;
    let question = match (args.bil, args.mtbf) {
        (_, None) => Question::Mtbf,
        (None, Some(_)) => Question::Bil,
        (Some(_), Some(_)) => Question::Arrester,
    };
    let mut notices = Vec::new();
    let scenarios =
        stations.iter().map(|station| answer(station, &args, &mut notices)).collect::<Result<_>>()?;
    notices.sort();
    notices.dedup();
    notices.iter().for_each(notice);
    let report = Report { question, point: args.point, target_mtbf: args.mtbf, scenarios, notices };
    output.print(&report, || describe(&report, args.results.len() > 1))?;
    Ok(Status::Done)
}

/// Keeps the stations that have `wanted` among their `names`.
fn keep(
    stations: &mut Vec<StoredStation>,
    what: &str,
    wanted: Option<&str>,
    names: impl Fn(&StoredStation) -> &[String],
) -> Result<()> {
    let Some(wanted) = wanted else { return Ok(()) };
    let known: std::collections::BTreeSet<&str> =
        stations.iter().flat_map(&names).map(String::as_str).collect();
    if !known.contains(wanted) {
        return Err(unknown(what, wanted, known));
    }
    stations.retain(|station| names(station).iter().any(|name| name == wanted));
    Ok(())
}

fn unknown<'a>(what: &str, wanted: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
    let known: Vec<&str> = known.into_iter().collect();
    let choices = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
    Error::input(format!("these results have no {what} {wanted:?}")).help(format!("they have {choices}"))
}

fn point_index(overvoltages: &Overvoltages, wanted: &str) -> Result<usize> {
    let names = || overvoltages.accounting.points.iter().map(|point| point.name.as_str());
    names().position(|name| name == wanted).ok_or_else(|| unknown("point", wanted, names()))
}

fn answer(station: &StoredStation, args: &Args, notices: &mut Vec<String>) -> Result<Scenario> {
    let StoredStation { overvoltages, flashes, .. } = station;
    let point = args.point.as_deref().map(|name| point_index(overvoltages, name)).transpose()?;
    let with_margin = |&margin: &f64| {
        let judge = Judge { overvoltages, flashes: *flashes, point, margin };
        let (bil, undecided_bils) = match (args.bil, args.mtbf) {
            (None, Some(target)) => judge.lowest_bil(target),
            (bil, _) => (Some(bil.unwrap_or(overvoltages.accounting.bil)), Vec::new()),
        };
        let mtbf = bil.map(|bil| judge.mtbf(bil));
        let without_bil = if undecided_bils.is_empty() { Verdict::Fails } else { Verdict::Undecided };
        let verdict = args.mtbf.map(|target| mtbf.map_or(without_bil, |mtbf| Verdict::of(mtbf, target)));
        Answer { margin, bil, limit: bil.map(|bil| judge.limit(bil)), mtbf, verdict, undecided_bils }
    };
    let answers: Vec<Answer> = args.margin.iter().map(with_margin).collect();
    if let Some((highest, lowest)) = overvoltages.accounting.voltage.and_then(lowest_for_system)
        && answers.iter().any(|answer| answer.bil.is_some_and(|bil| bil < lowest))
    {
        let [highest, lowest] = [highest, lowest].map(kilovolts);
        notices.push(format!(
            "whatever lightning needs, IEC 60071-1 lists no BIL below {lowest} for equipment of {highest}"
        ));
    }
    let most = overvoltages.mtbf(point, f64::INFINITY, *flashes).low;
    if args.mtbf.is_some_and(|target| target > most) {
        notices.push(format!("{flashes} flashes cannot show an MTBF above {} years: run more", years(most)));
    }
    if station.failed > 0 {
        let (failed, name) = (station.failed, &station.name);
        notices.push(format!(
            "{failed} cases of {name:?} failed, and the intervals cover both verdicts for them"
        ));
    }
    Ok(Scenario {
        results: station.results.display().to_string(),
        name: station.name.clone(),
        arresters: overvoltages.accounting.arrester_types.clone(),
        years: overvoltages.years(*flashes),
        answers,
    })
}

fn describe(report: &Report, has_several_folders: bool) -> String {
    let place =
        report.point.as_ref().map_or("the whole station".to_owned(), |point| format!("point {point}"));
    let target = years(report.target_mtbf.unwrap_or_default());
    let mut text = match report.question {
        Question::Mtbf => format!("The MTBF of {place}"),
        Question::Bil => format!("The lowest standard BIL for an MTBF of {target} years at {place}"),
        Question::Arrester => format!("The arresters that give an MTBF of {target} years at {place}"),
    };
    let label = |scenario: &Scenario| {
        let folder = if has_several_folders { format!("{}: ", scenario.results) } else { String::new() };
        let types = scenario.arresters.join(" and ");
        let shown = if types.is_empty() || scenario.name.contains(&types) {
            String::new()
        } else {
            format!(" ({types})")
        };
        format!("{folder}{}{shown}", scenario.name)
    };
    for scenario in &report.scenarios {
        let _ = write!(text, "\n\n{}, from {} years", label(scenario), years(scenario.years));
        for answer in &scenario.answers {
            let _ = write!(
                text,
                "\n  margin {:>2} %: {}",
                (100.0 * answer.margin) as f32,
                line(answer, report.question)
            );
        }
    }
    if report.question == Question::Arrester {
        let with = |wanted: fn(&[Verdict]) -> bool| {
            let verdicts = |scenario: &Scenario| {
                scenario.answers.iter().filter_map(|answer| answer.verdict).collect::<Vec<_>>()
            };
            report
                .scenarios
                .iter()
                .filter(|scenario| wanted(&verdicts(scenario)))
                .map(label)
                .collect::<Vec<_>>()
                .join("; ")
        };
        let met = with(|verdicts| verdicts.iter().all(|&verdict| verdict == Verdict::Meets));
        let _ = write!(
            text,
            "\n\nShown to meet it with every margin: {}",
            if met.is_empty() { "none" } else { &met }
        );
        let open =
            with(|verdicts| verdicts.contains(&Verdict::Undecided) && !verdicts.contains(&Verdict::Fails));
        text.extend((!open.is_empty()).then(|| format!("\nMore flashes would decide: {open}")));
    }
    text
}

fn line(answer: &Answer, question: Question) -> String {
    let mut text = match (answer.bil.zip(answer.limit), answer.mtbf) {
        (Some((bil, limit)), Some(mtbf)) => {
            format!("BIL {}, limit {}, MTBF {}", kilovolts(bil), kilovolts(limit), mtbf_in_words(mtbf))
        }
        _ => "no standard BIL is shown to be enough".to_owned(),
    };
    match (question, answer.verdict, &answer.undecided_bils[..]) {
        (Question::Arrester, Some(Verdict::Meets), _) => text += ": meets it",
        (Question::Arrester, Some(Verdict::Fails), _) => text += ": falls short",
        (Question::Arrester, ..) => text += ": the sample is too small to decide",
        (_, _, [only]) => text += &format!("; the sample is too small to decide on {}", kilovolts(*only)),
        (_, _, [first, .., last]) => {
            text += &format!(
                "; the sample is too small to decide on {} to {}",
                kilovolts(*first),
                kilovolts(*last)
            );
        }
        _ => {}
    }
    text
}
