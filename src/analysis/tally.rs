//! What every kind of study does with its cases.

use serde::Serialize;

use super::arrester::ArresterDuty;
use super::kinds::CaseRow;
use super::methods::StandardMethods;
use super::overvoltages::StationSummary;
use super::results::ResultList;
use super::towers::TowerResult;
use crate::scenario::{CaseValues, StructureSpec};

/// The running totals of one scenario. They do not depend on the order in which cases are added.
///
/// No method has a default, so that a new kind answers each question.
pub trait Tally {
    fn add(&mut self, case: &CaseValues);

    /// Once every case of `flashes` flashes is in.
    fn results(&self, flashes: u64) -> ResultList;

    fn details(&self, flashes: u64) -> Details;

    /// Whether a solved case is the event that the study counts. Two engines must agree on it.
    fn is_event(&self, readings: &[Option<f64>]) -> bool;

    fn nature(&self) -> Nature;
}

impl dyn Tally + '_ {
    /// `None` if the study judges no flashovers.
    pub fn flashover(&self, outcome: &[Option<f64>]) -> Option<bool> {
        self.nature().judges_flashovers.then(|| self.is_event(outcome))
    }
}

/// What the code that serves all kinds may assume of one.
#[derive(Debug, Clone, Copy)]
pub struct Nature {
    /// Whether its event is a flashover.
    pub judges_flashovers: bool,
    /// Whether each flash adds its own part to the results. Those from a grid need all of it.
    pub sums_over_flashes: bool,
    /// Whether adaptive sampling finds enough events for [`super::Strata`] to narrow the intervals.
    pub has_many_events: bool,
}

/// What a scenario's summary holds beside its results.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Details {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub station: Option<StationSummary>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub arresters: Vec<ArresterDuty>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub structure: Option<StructureSpec>,
    #[serde(skip_serializing_if = "StandardMethods::is_empty")]
    pub standard_methods: StandardMethods,
    /// Of a table of cases.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rows: Vec<CaseRow>,
    /// Of a route, in metres.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub length: Option<f64>,
    /// In the order of its table.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub towers: Vec<TowerResult>,
    /// What should be known beside its results.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notices: Vec<String>,
}
