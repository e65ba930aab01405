//! What was understood of a study, as `check` and the report both show it.

mod settings;
mod single_line;
mod station;
mod tower;

use std::path::Path;

pub use self::settings::groups;
pub use self::tower::{tower_facts, wire_table};
use super::page::Page;
use crate::Result;
use crate::scenario::{CrossSection, ScenarioRecord, Setting};
use crate::study::Plan;

const MOST_TOWERS: usize = 8;
pub const MOST_LISTED_SCENARIOS: usize = 24;

/// The page of `keraunos check`. `facts` are what it says of the run.
pub fn write_check(plan: &Plan, facts: &[(&str, String)], notices: &[String], to: &Path) -> Result<()> {
    let name = plan.study_file().file_name().unwrap_or_default();
    let scenarios: Vec<ScenarioRecord> =
        plan.scenarios.iter().map(|scenario| scenario.record.clone()).collect();
    let mut page = Page::new(format!("What keraunos understands of {}", name.display()));
    page.facts(facts.iter().map(|(name, text)| (name, text)));
    add_drawings(&mut page, &scenarios);
    page.section("Notices");
    notices.iter().for_each(|notice| page.warning(notice));
    page.section("Values in force");
    add_settings(&mut page, &plan.settings, &scenarios);
    page.write(to)
}

/// The first scenario's towers, and those of later ones that differ from all before them. Each comes after what
/// tells it from the others, which is empty for the first.
pub fn distinct_towers(scenarios: &[ScenarioRecord]) -> Vec<(String, &CrossSection)> {
    let mut towers: Vec<(String, &CrossSection)> = Vec::new();
    for (at, scenario) in scenarios.iter().enumerate() {
        for tower in scenario.understood.iter().flat_map(|understood| &understood.towers) {
            if towers.len() < MOST_TOWERS && towers.iter().all(|(_, known)| *known != tower) {
                let of_line = tower.line.as_ref().map(|name| format!("On line {name}"));
                let name = match (of_line, at) {
                    (None, 0) => String::new(),
                    (None, _) => format!("In scenario {}", scenario.name),
                    (Some(line), 0) => line,
                    (Some(line), _) => format!("{line}, in scenario {}", scenario.name),
                };
                towers.push((name, tower));
            }
        }
    }
    towers
}

pub(super) fn add_drawings(page: &mut Page, scenarios: &[ScenarioRecord]) {
    page.section("The station");
    station::draw(page, scenarios);
    let towers = distinct_towers(scenarios);
    let is_pole = scenarios.iter().any(|scenario| scenario.settings.get("overhead").is_some());
    page.section(if is_pole { "The pole" } else { "The tower" });
    if !towers.is_empty() && scenarios.iter().any(|scenario| scenario.route().is_some()) {
        page.text("This is the route's usual tower. Each tower's type and row change it.");
    }
    for (at, (name, tower)) in towers.iter().enumerate() {
        if !name.is_empty() {
            page.heading(name);
        }
        if towers[..at].iter().all(|(_, known)| known.wires != tower.wires) {
            tower::draw(page, tower, is_pole);
            let (headings, rows, remark) = wire_table(tower);
            page.table(&headings, rows);
            page.hint(remark);
        }
        page.facts(tower_facts(tower));
    }
}

/// `shared` are those of the run as a whole.
pub(super) fn add_settings(page: &mut Page, shared: &[Setting], scenarios: &[ScenarioRecord]) {
    fn own(scenario: &ScenarioRecord) -> &[Setting] {
        scenario.understood.as_ref().map_or(&[], |understood| &understood.settings)
    }
    let Some((first, others)) = scenarios.split_first() else { return };
    if !others.is_empty() {
        page.heading(&format!("In scenario {}", first.name));
    }
    settings::add_table(page, &groups(&[shared, own(first)].concat()));
    page.heading("What the other scenarios change");
    let changes = |scenario: &ScenarioRecord| settings::as_one_group(&scenario.name, groups(own(scenario)));
    settings::add_table(page, &Vec::from_iter(others.iter().take(MOST_LISTED_SCENARIOS).map(changes)));
    if others.len() > MOST_LISTED_SCENARIOS {
        page.text(&format!(
            "{} more follow. `keraunos check --json` gives all.",
            others.len() - MOST_LISTED_SCENARIOS
        ));
    }
}

/// A user's name, as far as a drawing has room for it.
fn shortened(name: &str) -> String {
    super::page::shortened(name, 24)
}
