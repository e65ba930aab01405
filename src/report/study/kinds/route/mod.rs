//! The figures of a route: the towers that matter, its profile and its map.

use super::line::Strokes;
use crate::Result;
use crate::analysis::{TowerResult, worst_towers};
use crate::report::numbers::{interval, significant, value};
use crate::report::page::Page;
use crate::report::route as drawings;
use crate::report::study::answer::Answer;
use crate::report::study::figures::Figures;
use crate::report::study::run::Run;
use crate::scenario::{CaseValues, RouteSpec, ScenarioRecord};

const MOST_LISTED_TOWERS: usize = 20;
const MOST_DRAWN_SCENARIOS: usize = 4;

impl Figures for RouteSpec {
    fn answer(&self, run: &Run<'_>, scenario: usize) -> Result<Answer> {
        const NAMED: usize = 5;
        let summary = &run.summary.scenarios[scenario];
        let towers = &summary.details.towers;
        let mut answer = Answer::of_main_result(summary);
        let worst = worst_towers(towers);
        if !worst.is_empty() {
            let names: Vec<&str> = worst.iter().take(NAMED).map(|&at| towers[at].name.as_str()).collect();
            answer.card.remarks.push(format!("{}. The worst: {}", concentration(towers), names.join(", ")));
        }
        Ok(answer)
    }

    fn is_leading(&self, result: &str) -> bool {
        ["flashovers_per_year", "trips_per_year", "flashover_rate"].contains(&result)
    }

    fn lead(&self, page: &mut Page, run: &Run<'_>) -> Result<()> {
        let towers = &run.summary.scenarios[0].details.towers;
        if run.scenarios().len() == 1 {
            drawings::rates(page, self, &[("", towers)]);
            drawings::profile(page, self, towers);
        }
        Ok(())
    }

    fn assumptions(&self, scenario: &ScenarioRecord) -> Vec<(&'static str, String)> {
        let mut facts = self.line.assumptions(scenario);
        for (_, text) in facts.iter_mut().filter(|(name, _)| *name == "Incidence") {
            "Leaders come straight down on the route's own terrain".clone_into(text);
        }
        let route = format!(
            "{} towers over {} km. Each stroke meets its own towers and spans, and a flashover counts for the tower \
             where it happens first. Beyond its ends the line goes on as it ends",
            self.towers.len(),
            significant(self.length() / 1e3, 3)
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
            if run.scenarios().len() > 1 {
                drawings::rates(page, route, &[("", towers)]);
                drawings::profile(page, route, towers);
            }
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

/// How few of the towers have half of the flashovers, of which there are some.
fn concentration(towers: &[TowerResult]) -> String {
    let rates: Vec<f64> =
        worst_towers(towers).into_iter().map(|at| towers[at].flashovers_per_year.value).collect();
    let mut unspent = rates.iter().sum::<f64>() / 2.0;
    let falls_short = |rate: &&f64| {
        unspent -= **rate;
        unspent > 0.0
    };
    let half = 1 + rates.iter().take_while(falls_short).count();
    format!(
        "{half} of the {} towers {} half of the flashovers",
        towers.len(),
        if half == 1 { "has" } else { "have" }
    )
}

fn list_worst(page: &mut Page, route: &RouteSpec, towers: &[TowerResult]) {
    let worst = worst_towers(towers);
    if worst.is_empty() {
        return page.text("No tower has flashed over. More flashes would lower the bound on the rate.");
    }
    let rate = |&at: &usize| towers[at].flashovers_per_year.value;
    let total: f64 = worst.iter().map(rate).sum();
    page.text(&format!(
        "{}. Towers whose intervals overlap may change places with more flashes.",
        concentration(towers)
    ));
    let row = |at: &usize| {
        let tower = &towers[*at];
        let percent = |share: f64| format!("{:.0} %", 100.0 * share);
        let critical = tower.critical_currents.and_then(|currents| currents.tower);
        vec![
            tower.rank.to_string(),
            tower.name.clone(),
            value(&tower.flashovers_per_year),
            interval(&tower.flashovers_per_year),
            percent(rate(at) / total),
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
