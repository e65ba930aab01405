//! The rows of a table of cases, each with its readings. Nothing is sampled, so nothing has an interval.

use serde::Serialize;
use serde_json::{Map, Value};

use crate::analysis::results::{Estimate, ResultList};
use crate::analysis::tally::{Details, Nature, Tally};
use crate::numbers::rounded;
use crate::scenario::{CaseTableSpec, CaseValues, ScenarioRecord};

#[derive(Debug, Clone, Serialize)]
pub struct CaseRow {
    /// From 1.
    pub row: u64,
    pub label: Option<String>,
    pub inputs: Map<String, Value>,
    /// Empty if the case failed. A switch that stayed open reads null.
    pub readings: Map<String, Value>,
    pub failed: bool,
    /// `None` if the case failed, or no monitor shows a flashover.
    pub flashover: Option<bool>,
}

impl CaseRow {
    /// The headings, and then a line of cells for each of the rows.
    pub fn table(rows: &[Self]) -> Vec<Vec<String>> {
        let Some(model) = rows.iter().find(|row| !row.failed).or(rows.first()) else { return Vec::new() };
        let mut headings = vec![CaseTableSpec::ROW.to_owned()];
        headings.extend(model.label.iter().map(|_| "label".to_owned()));
        headings.extend(model.inputs.keys().chain(model.readings.keys()).cloned());
        headings.extend(model.flashover.map(|_| "flashover".to_owned()));
        let cells = |row: &Self| {
            let mut cells = vec![row.row.to_string()];
            cells.extend(row.label.clone());
            let numbers = row.inputs.values().chain(row.readings.values());
            cells.extend(numbers.map(|value| value.as_f64().map_or("never".to_owned(), rounded)));
            cells.extend(row.flashover.map(|flashes| if flashes { "yes" } else { "no" }.to_owned()));
            cells.resize(headings.len(), "failed".to_owned());
            cells
        };
        let lines: Vec<Vec<String>> = rows.iter().map(cells).collect();
        std::iter::once(headings).chain(lines).collect()
    }
}

pub struct CaseTableTally<'a> {
    spec: &'a CaseTableSpec,
    scenario: &'a ScenarioRecord,
    rows: Vec<CaseRow>,
}

impl<'a> CaseTableTally<'a> {
    pub fn new(spec: &'a CaseTableSpec, scenario: &'a ScenarioRecord) -> Self {
        Self { spec, scenario, rows: Vec::new() }
    }
}

impl Tally for CaseTableTally<'_> {
    fn add(&mut self, case: &CaseValues) {
        let row = case.inputs.first().map_or(0, |&row| row as u64);
        let inputs = self.scenario.inputs.names().zip(case.inputs).skip(1);
        let readings = self.scenario.readings.names().zip(case.readings.unwrap_or_default());
        self.rows.push(CaseRow {
            row,
            label: (row as usize).checked_sub(1).and_then(|at| self.spec.labels.get(at)).cloned(),
            inputs: inputs.map(|(name, &value)| (name.to_owned(), value.into())).collect(),
            readings: readings.map(|(name, &value)| (name.to_owned(), value.into())).collect(),
            failed: case.readings.is_none(),
            flashover: case
                .readings
                .filter(|_| !self.spec.criteria.is_empty())
                .map(|readings| self.is_event(readings)),
        });
    }

    fn results(&self, _: u64) -> ResultList {
        let count =
            |is_counted: fn(&CaseRow) -> bool| self.rows.iter().filter(|row| is_counted(row)).count() as f64;
        let mut results = ResultList::default();
        results.add("solved_rows", Estimate::exact(count(|row| !row.failed), "rows"));
        if !self.spec.criteria.is_empty() {
            let certain = Estimate::exact(count(|row| row.flashover == Some(true)), "rows");
            results.add_main(
                "flashovers",
                Estimate { high: certain.value + count(|row| row.failed), ..certain },
            );
        }
        results
    }

    fn details(&self, _: u64) -> Details {
        let mut rows = self.rows.clone();
        rows.sort_by_key(|row| row.row);
        Details { rows, ..Details::default() }
    }

    fn is_event(&self, readings: &[Option<f64>]) -> bool {
        self.spec.is_flashover(readings)
    }

    fn nature(&self) -> Nature {
        Nature {
            judges_flashovers: !self.spec.criteria.is_empty(),
            sums_over_flashes: false,
            has_many_events: false,
        }
    }
}
