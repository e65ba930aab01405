//! The figures of a route: the towers that matter, its profile and its map.

use super::line::Strokes;
use crate::Result;
use crate::analysis::{TowerResult, worst_towers};
use crate::report::numbers::{interval, rounded};
use crate::report::page::Page;
use crate::report::route as drawings;
use crate::report::study::figures::Figures;
use crate::report::study::run::Run;
use crate::scenario::{CaseValues, RouteSpec, ScenarioRecord};

const MOST_LISTED_TOWERS: usize = 20;
const MOST_DRAWN_SCENARIOS: usize = 4;

impl Figures for RouteSpec {
    fn assumptions(&self, scenario: &ScenarioRecord) -> Vec<(&'static str, String)> {
        let mut facts = self.line.assumptions(scenario);
        let formula =
            scenario.choices.get("lightning.incidence").and_then(|name| name.as_str()).unwrap_or_default();
        for (_, text) in facts.iter_mut().filter(|(name, _)| *name == "Incidence") {
            *text = format!(
                "Leaders come straight down on the route's own terrain, with the striking distances of {formula}"
            );
        }
        let route = format!(
            "{} towers over {} km. Each stroke meets its own towers and spans, and a flashover counts for the tower \
             where it happens first. Beyond its ends the line goes on as it ends",
            self.towers.len(),
            rounded(self.length() / 1e3)
        );
        facts.insert(0, ("Route", route));
        facts
    }

    fn overview(&self, page: &mut Page, run: &Run<'_>) -> Result<()> {
        let routes = run.scenarios().iter().zip(&run.summary.scenarios);
        let routes = routes.filter_map(|(record, summary)| Some((record.route()?, summary)));
        for (route, summary) in
            routes.take(if run.summary.sweep.is_some() { 1 } else { MOST_DRAWN_SCENARIOS })
        {
            let towers = &summary.details.towers;
            match run.scenarios().len() {
                1 => page.section("The towers that matter"),
                _ => page.section(&format!("The towers that matter: {}", summary.name)),
            }
            list_worst(page, route, towers);
            drawings::rates(page, route, &[("", towers)]);
            drawings::profile(page, route, towers);
            drawings::map(page, route, towers);
            drawings::concentration(page, towers);
        }
        Ok(())
    }

    fn draw(&self, page: &mut Page, run: &Run<'_>, scenario: usize) -> Result<()> {
        let mut strokes = Strokes::default();
        run.each(scenario, |case| {
            strokes.add(case, self.line.is_flashover(case.readings.unwrap_or_default()))
        })?;
        strokes.draw(page);
        Ok(())
    }

    fn severities(&self, case: &CaseValues) -> Vec<(&'static str, f64)> {
        self.line.severities(case)
    }
}

fn list_worst(page: &mut Page, route: &RouteSpec, towers: &[TowerResult]) {
    let worst = worst_towers(towers);
    if worst.is_empty() {
        return page.text("No tower has flashed over. More flashes would lower the bound on the rate.");
    }
    let rate = |&at: &usize| towers[at].flashovers_per_year.value;
    let total: f64 = worst.iter().map(rate).sum();
    let mut sum = 0.0;
    let half = 1 + worst
        .iter()
        .take_while(|at| {
            sum += rate(at);
            sum < total / 2.0
        })
        .count();
    page.text(&format!(
        "{half} of the {} towers {} half of the flashovers. Towers whose intervals overlap may change places with more flashes.",
        towers.len(),
        if half == 1 { "has" } else { "have" }
    ));
    let row = |at: &usize| {
        let tower = &towers[*at];
        let percent = |share: f64| format!("{:.0} %", 100.0 * share);
        let critical = tower.critical_currents.and_then(|currents| currents.tower);
        vec![
            tower.rank.to_string(),
            tower.name.clone(),
            rounded(rate(at)),
            interval(&tower.flashovers_per_year),
            format!("{:.1} %", 100.0 * rate(at) / total),
            percent(tower.shielding_failures_per_year.value / rate(at)),
            format!("{:.1}", route.towers[*at].footing_resistance),
            critical.map_or(String::new(), |current| format!("{:.0}", current / 1e3)),
        ]
    };
    let headings = [
        "Rank",
        "Tower",
        "Flashovers a year",
        "95 % interval",
        "Of the route's",
        "From shielding failures",
        "Footing [ohm]",
        "Critical current at the tower [kA]",
    ];
    page.table(&headings, worst.iter().take(MOST_LISTED_TOWERS).map(row));
}
