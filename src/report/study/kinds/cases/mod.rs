//! A table of cases, with each row's readings.

use crate::Result;
use crate::analysis::CaseRow;
use crate::report::page::Page;
use crate::report::study::answer::Answer;
use crate::report::study::figures::Figures;
use crate::report::study::run::Run;
use crate::scenario::{CaseTableSpec, CaseValues, ScenarioRecord};

const MOST_ROWS: usize = 1000;

impl Figures for CaseTableSpec {
    fn answer(&self, run: &Run<'_>, scenario: usize) -> Result<Answer> {
        Ok(Answer::of_main_result(&run.summary.scenarios[scenario]))
    }

    fn is_leading(&self, _: &str) -> bool {
        true
    }

    fn lead(&self, _: &mut Page, _: &Run<'_>) -> Result<()> {
        Ok(())
    }

    fn assumptions(&self, _: &ScenarioRecord) -> Vec<(&'static str, String)> {
        vec![(
            "Cases",
            "Each row of the table is one run of the deck. Nothing is drawn at random.".to_owned(),
        )]
    }

    fn overview(&self, _: &mut Page, _: &Run<'_>) -> Result<()> {
        Ok(())
    }

    fn draw(&self, page: &mut Page, run: &Run<'_>, scenario: usize) -> Result<()> {
        let rows = &run.summary.scenarios[scenario].details.rows;
        if let [headings, lines @ ..] = &CaseRow::table(&rows[..rows.len().min(MOST_ROWS)])[..] {
            page.heading("Each row, in SI units");
            page.table(headings, lines.iter().cloned());
        }
        if rows.len() > MOST_ROWS {
            page.text(&format!(
                "These are the first {MOST_ROWS} of {} rows. keraunos export gives all.",
                rows.len()
            ));
        }
        Ok(())
    }

    fn severities(&self, _: &CaseValues) -> Vec<(&'static str, f64)> {
        Vec::new()
    }
}
