//! The figures of a line study: where strokes land, which of them flash over, and where.

mod exposure;
mod places;
mod strokes;

use self::places::FlashoverPlaces;
pub(super) use self::strokes::Strokes;
use crate::Result;
use crate::report::page::Page;
use crate::report::study::answer::Answer;
use crate::report::study::figures::Figures;
use crate::report::study::run::Run;
use crate::scenario::{CaseValues, Input, LineSpec, ScenarioRecord};

impl Figures for LineSpec {
    fn answer(&self, run: &Run<'_>, scenario: usize) -> Result<Answer> {
        Ok(Answer::of_main_result(&run.summary.scenarios[scenario]))
    }

    fn is_leading(&self, _: &str) -> bool {
        true
    }

    fn lead(&self, _: &mut Page, _: &Run<'_>) -> Result<()> {
        Ok(())
    }

    fn assumptions(&self, scenario: &ScenarioRecord) -> Vec<(&'static str, String)> {
        let lightning = &scenario.settings["lightning"];
        let incidence = self.strip_width.map_or("Every flash is a stroke to the line".into(), |width| {
            format!(
                "Flashes fall on a strip {width} m wide, and their leaders come straight down on flat ground"
            )
        });
        let circuit = match scenario.settings.get("deck") {
            Some(_) => "The user's own deck, judged by the monitors in the study file",
            None => "Generated from the study file. Voltages induced by the channel are left out",
        };
        let mut facts = vec![("Incidence", incidence), ("Circuit", circuit.to_owned())];
        if scenario.settings.get("strokes").is_some() {
            facts.push((
                "Strokes",
                "Those of the study's table. What it lacks is drawn from the statistics".into(),
            ));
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
        // Scenarios that share a tower and its striking distances share its arcs.
        if run.scenarios()[..scenario].iter().all(|earlier| exposure::of(earlier) != exposure::of(record)) {
            exposure::draw(page, record);
        }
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
