//! What `check` understood of a study, as JSON and as text.

use std::fmt::Write;
use std::time::Duration;

use indicatif::HumanDuration;
use serde::Serialize;

use super::read::printable;
use crate::Result;
use crate::campaign::{Forecast, Solving, forecast};
use crate::report::numbers::{counted, significant};
use crate::report::understood::{MOST_LISTED_SCENARIOS, distinct_towers, groups, tower_facts, wire_table};
use crate::scenario::{CrossSection, ScenarioRecord, Setting};
use crate::study::Plan;

/// A longer value pushes its source to the right.
const WIDEST_VALUE: usize = 48;

#[derive(Serialize)]
pub struct Understanding {
    /// Those that all scenarios share.
    settings: Vec<Keyed>,
    scenarios: Vec<Scenario>,
    expected: Forecast,
    #[serde(skip)]
    flashes: u64,
    #[serde(skip)]
    pub text: String,
}

#[derive(Serialize)]
struct Scenario {
    name: String,
    settings: Vec<Keyed>,
    towers: Vec<CrossSection>,
}

#[derive(Serialize)]
struct Keyed {
    key: String,
    #[serde(flatten)]
    setting: Setting,
}

fn keyed<'a>(settings: impl Iterator<Item = &'a Setting>) -> Vec<Keyed> {
    settings.map(|setting| Keyed { key: setting.key(), setting: setting.clone() }).collect()
}

impl Understanding {
    pub fn of(plan: &Plan) -> Result<Self> {
        let records: Vec<ScenarioRecord> =
            plan.scenarios.iter().map(|scenario| scenario.record.clone()).collect();
        let scenario = |record: &ScenarioRecord| {
            let (own, first) = record.understood.as_ref().zip(records[0].understood.as_ref())?;
            Some(Scenario {
                name: record.name.clone(),
                settings: keyed(own.all_settings(first)),
                towers: own.towers.clone(),
            })
        };
        let expected = forecast(plan, &Solving::default())?;
        let text = describe_settings(plan, &records) + &describe_towers(&records);
        Ok(Self {
            settings: keyed(plan.settings.iter()),
            scenarios: records.iter().filter_map(scenario).collect(),
            text: printable(&format!("{text}\n\nExpected: {}", expected_in_words(expected))),
            flashes: plan.flashes,
            expected,
        })
    }

    /// For the top of its page.
    pub fn facts(&self) -> [(&'static str, String); 3] {
        let names: Vec<&str> =
            self.scenarios.iter().take(MOST_LISTED_SCENARIOS).map(|own| own.name.as_str()).collect();
        let more = if names.len() < self.scenarios.len() { ", and more" } else { "" };
        [
            ("Scenarios", names.join("; ") + more),
            ("Flashes", counted(self.flashes)),
            ("Expected", expected_in_words(self.expected)),
        ]
    }
}

fn expected_in_words(Forecast { cases, seconds, threads, is_limit }: Forecast) -> String {
    let time = match seconds {
        None => "a time that is not estimated, since each is very long,".to_owned(),
        Some(seconds) if seconds < 1.0 => "under a second".to_owned(),
        Some(seconds) => format!("about {}", HumanDuration(Duration::from_secs_f64(seconds.min(1e12)))),
    };
    if cases == 0 {
        return format!("no case for a solver, and {time}.");
    }
    let cases = counted(significant(cases as f64, 2).parse::<f64>().map_or(cases, |rounded| rounded as u64));
    let limit = if is_limit { ", unless the precision is reached sooner" } else { "" };
    let cores = if threads == 1 { "one core".to_owned() } else { format!("{threads} cores") };
    format!("about {cases} cases, in {time} on the built-in solver and {cores}{limit}.")
}

fn describe_settings(plan: &Plan, scenarios: &[ScenarioRecord]) -> String {
    let mut text = String::new();
    for (at, scenario) in scenarios.iter().enumerate().take(1 + MOST_LISTED_SCENARIOS) {
        let own = scenario.understood.as_ref().map_or(&[][..], |understood| &understood.settings);
        let (title, settings) = match at {
            0 if scenarios.len() == 1 => ("Values in force".to_owned(), [&plan.settings, own].concat()),
            0 => (format!("Values in force in scenario {}", scenario.name), [&plan.settings, own].concat()),
            _ => (format!("What scenario {} changes", scenario.name), own.to_vec()),
        };
        let rows = groups(&settings).into_iter().flat_map(|group| group.rows);
        text += &table(&title, &Vec::from_iter(rows.map(|row| vec![row.key, row.value, row.source])));
    }
    if scenarios.len() > 1 + MOST_LISTED_SCENARIOS {
        let _ = write!(
            text,
            "\n\nand {} more scenarios, which --json gives",
            scenarios.len() - 1 - MOST_LISTED_SCENARIOS
        );
    }
    text
}

fn describe_towers(scenarios: &[ScenarioRecord]) -> String {
    let mut text = String::new();
    for (name, tower) in distinct_towers(scenarios) {
        let (headings, mut rows, remark) = wire_table(tower);
        rows.insert(0, headings.iter().map(|heading| heading.to_lowercase()).collect());
        text += &table(if name.is_empty() { "What follows from the geometry" } else { &name }, &rows);
        if !remark.is_empty() {
            let _ = write!(text, "\n  {remark}");
        }
        text.extend(tower_facts(tower).iter().map(|(name, fact)| format!("\n  {name}: {fact}")));
    }
    text
}

/// Empty if there are no rows.
fn table(title: &str, rows: &[Vec<String>]) -> String {
    let Some(first) = rows.first() else { return String::new() };
    let width = |at: usize| {
        rows.iter()
            .map(|row| row[at].chars().count())
            .filter(|&width| width <= WIDEST_VALUE)
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..first.len()).map(width).collect();
    let mut text = format!("\n\n{title}");
    for row in rows {
        let line: String = row.iter().zip(&widths).map(|(cell, width)| format!("  {cell:width$}")).collect();
        let _ = write!(text, "\n{}", line.trim_end());
    }
    text
}
