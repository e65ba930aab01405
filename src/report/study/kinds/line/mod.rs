//! The figures of a line study: where strokes land, which of them flash over, and where.

mod places;
mod strokes;
mod tower;

use self::places::FlashoverPlaces;
pub(super) use self::strokes::Strokes;
use crate::Result;
use crate::report::page::Page;
use crate::report::study::figures::Figures;
use crate::report::study::run::Run;
use crate::scenario::{CaseValues, Input, LineSpec, ScenarioRecord};

impl Figures for LineSpec {
    fn assumptions(&self, scenario: &ScenarioRecord) -> Vec<(&'static str, String)> {
        let lightning = &scenario.settings["lightning"];
        let choice = |name: &str| {
            let in_force = scenario.choices.get(&format!("lightning.{name}"));
            in_force.unwrap_or(&lightning[name]).as_str()
        };
        let mut statistics = choice("statistics").unwrap_or_default().to_owned();
        if let Some(correlation) = lightning["correlation"].as_f64() {
            statistics += &format!(", peak and front correlated by {correlation}");
        }
        if ["negative", "positive", "positive_share"].iter().any(|key| lightning.get(key).is_some()) {
            statistics += ", with the changes in the study file";
        }
        if scenario.settings.get("strokes").is_some() {
            statistics = format!("The table in [strokes]. What it lacks is drawn from {statistics}");
        }
        let incidence = self.strip_width.map_or("Every flash is a stroke to the line".into(), |width| {
            format!(
                "{} flashes per km² and year on a strip {width} m wide. Leaders come straight down on flat ground, \
                 with the striking distances of {}",
                lightning["ground_flash_density"],
                choice("incidence").unwrap_or("ieee-1243")
            )
        });
        let circuit = match scenario.settings.get("deck") {
            Some(_) => "The user's own deck, judged by the monitors in the study file",
            None => "Generated from the study file. Voltages induced by the channel are left out",
        };
        let mut facts =
            vec![("Strokes", statistics), ("Incidence", incidence), ("Circuit", circuit.to_owned())];
        if let Some(practice) = scenario.settings["practice"].as_str() {
            facts.insert(0, ("Practice", format!("{practice}, where the study file does not say otherwise")));
        }
        if lightning["attachment"] == "three-sphere" {
            facts.push((
                "Attachment",
                "Only to towers and midspans, so strokes slip between them and rates are too low".into(),
            ));
        }
        if let Some(mean) = lightning["subsequent"]["mean_count"].as_f64() {
            facts.push((
                "Subsequent strokes",
                format!("{mean} in an average negative flash. A flash counts once"),
            ));
        }
        facts
    }

    fn overview(&self, _: &mut Page, _: &Run<'_>) -> Result<()> {
        Ok(())
    }

    fn draw(&self, page: &mut Page, run: &Run<'_>, scenario: usize) -> Result<()> {
        let record = &run.scenarios()[scenario];
        let mut strokes = Strokes::default();
        let mut places = FlashoverPlaces::new(&self.criteria);
        run.each(scenario, |case| {
            let readings = case.readings.unwrap_or_default();
            strokes.add(case, self.is_flashover(readings));
            places.add(readings);
        })?;
        tower::draw(page, &record.settings);
        strokes.draw(page);
        places.draw(page, &record.readings);
        Ok(())
    }

    fn severities(&self, case: &CaseValues) -> Vec<(&'static str, f64)> {
        match (case.readings, case.input(Input::Peak)) {
            (Some(readings), Some(peak)) if self.is_flashover(readings) => {
                vec![("the weakest stroke that flashed over", -peak)]
            }
            (_, Some(peak)) if !self.criteria.is_empty() => {
                vec![("the strongest stroke that did not flash over", peak)]
            }
            _ => Vec::new(),
        }
    }
}
