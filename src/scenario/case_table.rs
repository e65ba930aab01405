//! What is stored about the user's table of cases.

use serde::{Deserialize, Serialize};

use super::readings::Criterion;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CaseTableSpec {
    /// A row is a flashover if it meets any of these.
    pub criteria: Vec<Criterion>,
    /// Each row's label, if the table has any.
    pub labels: Vec<String>,
    pub keeps_waveforms: bool,
}

impl CaseTableSpec {
    /// The first input is the row's number, from 1.
    pub const ROW: &str = "row";

    pub fn is_flashover(&self, readings: &[Option<f64>]) -> bool {
        self.criteria.iter().any(|criterion| criterion.is_met(readings))
    }
}
