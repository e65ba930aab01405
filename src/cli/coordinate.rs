//! `keraunos coordinate`.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::PathBuf;

use super::{Output, Status, notice};
use crate::Result;
use crate::analysis::coordination::Question;
use crate::coordination::{Answer, Coordination, Query, ScenarioAnswer, Verdict, coordinate};
use crate::report::numbers::{counted, kilovolts, mtbf_in_words, years};
use crate::scenario::Unit;
use crate::study::Quantity;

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

pub fn run(args: Args, output: Output) -> Result<Status> {
    let Args { results, bil, mtbf, arrester, scenario, point, margin: margins } = args;
    let coordination = coordinate(&results, &Query { bil, mtbf, margins, point, scenario, arrester })?;
    coordination.notices.iter().for_each(notice);
    output.print(&coordination, || describe(&coordination, results.len() > 1))?;
    Ok(Status::Done)
}

fn describe(report: &Coordination, has_several_folders: bool) -> String {
    let place =
        report.point.as_ref().map_or("the whole station".to_owned(), |point| format!("point {point}"));
    let target = years(report.target_mtbf.unwrap_or_default());
    let mut text = match report.question {
        Question::Mtbf => format!("The MTBF of {place}"),
        Question::Bil => format!("The lowest standard BIL for an MTBF of {target} years at {place}"),
        Question::Arrester => format!("The arresters that give an MTBF of {target} years at {place}"),
    };
    let label = |scenario: &ScenarioAnswer| {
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
                line(answer, scenario.years, report.question)
            );
        }
    }
    if report.question == Question::Arrester {
        let with = |wanted: fn(&[Verdict]) -> bool| {
            let verdicts = |scenario: &ScenarioAnswer| {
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
        if !open.is_empty() {
            let _ = write!(text, "\nMore flashes would decide: {open}");
        }
    }
    text + &advice(report)
}

/// `sampled` is the years that the flashes stand for.
fn line(answer: &Answer, sampled: f64, question: Question) -> String {
    let mut text = match (answer.bil.zip(answer.limit), answer.mtbf) {
        (Some((bil, limit)), Some(mtbf)) => {
            let name = if mtbf.value.is_some() { "MTBF " } else { "" };
            format!(
                "BIL {}, limit {}, {name}{}",
                kilovolts(bil),
                kilovolts(limit),
                mtbf_in_words(mtbf, sampled)
            )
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
    let Some(bil) = answer.deciding_bil else { return text };
    let on = if question == Question::Arrester { String::new() } else { format!(" on {}", kilovolts(bil)) };
    match answer.more_flashes {
        Some(more) => format!("{text}\n    about {} more flashes would decide{on}", counted(more)),
        None => format!("{text}\n    the estimate is too near the target for more flashes to decide{on}"),
    }
}

/// How to get the flashes for all that can be decided, in each results folder.
fn advice(report: &Coordination) -> String {
    let mut totals: BTreeMap<&str, u64> = BTreeMap::new();
    for scenario in &report.scenarios {
        for more in scenario.answers.iter().filter_map(|answer| answer.more_flashes) {
            let total = totals.entry(&scenario.results).or_default();
            *total = scenario.flashes.saturating_add(more).max(*total);
        }
    }
    let mut text = String::from(if totals.is_empty() { "" } else { "\n" });
    for (folder, total) in totals {
        let _ = write!(
            text,
            "\nIf the estimates hold, the same run into {folder} with --flashes {total} decides these. It keeps the cases that it has."
        );
    }
    text
}
