//! The tables that several kinds of study read.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::document::Key;
use super::quantity::Quantity;
use crate::Result;
use crate::atp::field;
use crate::scenario::Unit;

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct SoilTable {
    pub resistivity: Option<Quantity>,
    pub ionisation_gradient: Option<Quantity>,
}

/// How the generated circuit is solved.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct SimulationTable {
    pub time_step: Option<Quantity>,
    /// Multiplies each stroke's first duration.
    pub duration_factor: Option<f64>,
    pub spans_each_side: Option<u32>,
    /// The frequency at which the line constants are taken.
    pub constants_frequency: Option<Quantity>,
    /// Whether spans are JMarti lines. They are, unless `constants_frequency` is given.
    pub frequency_dependent: Option<bool>,
    pub corona: Option<bool>,
    /// What drives corona.
    pub corona_model: Option<CoronaModel>,
    /// Corona's capacitance as a share of the wire's own.
    pub corona_factor: Option<f64>,
    /// Of the pieces into which spans are cut for corona or a station, or because it is given.
    pub section_length: Option<Quantity>,
    /// Whether arresters' charge is measured, for their failure rate. It is by default.
    pub arrester_charge: Option<bool>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum CoronaModel {
    /// Each wire's charge.
    Charge,
    /// Its voltage to ground, as in Bedoui's thesis. That lowers the coupling between wires.
    Bedoui,
}

impl SimulationTable {
    /// As the eight columns of DELTAT will hold it. `key` is this table's.
    pub fn time_step(&self, key: &Key, range: std::ops::RangeInclusive<f64>) -> Result<Option<f64>> {
        let time_step = key.at("time_step").optional(self.time_step, Unit::Second, range)?;
        Ok(time_step.and_then(|step| field::rounded(step, 8)))
    }
}
