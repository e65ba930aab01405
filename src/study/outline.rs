//! What a results folder must know of a study to derive conclusions without its files.

use serde::{Deserialize, Serialize};

use crate::lightning::Target;

/// One scenario, resolved. It is stored as JSON, so its keys stay as they are.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    pub name: String,
    /// The names of each case's inputs, in order.
    pub inputs: Vec<String>,
    /// The names of each case's readings, in order.
    pub readings: Vec<String>,
    /// How many of the sampled flashes fall in a year, if the study says. For a line, on 100 km of it.
    pub flashes_per_year: Option<f64>,
    pub accounting: Accounting,
    /// The study file after `--set` and the scenario's `set`, in SI units.
    pub settings: serde_json::Value,
}

impl Outline {
    /// The time that `flashes` flashes stand for.
    pub fn years(&self, flashes: u64) -> Option<f64> {
        self.flashes_per_year.map(|per_year| flashes as f64 / per_year)
    }
}

/// How cases turn into results, for each kind of study.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Accounting {
    Line(LineAccounting),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct LineAccounting {
    /// The input that holds [`Target::code`].
    pub target_input: usize,
    /// The width of the strip on which flashes fall, in metres. Without one, every flash hits the line.
    pub strip_width: Option<f64>,
    /// The names of the wires that the input `stroke.wire` counts, from 1.
    pub wires: Vec<String>,
    /// The strokes that the circuit stands for. Others are counted but not solved.
    pub solved: Vec<Target>,
    /// A case is a flashover if it meets any of these.
    pub criteria: Vec<Criterion>,
}

/// A reading that shows a flashover.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Criterion {
    pub reading: usize,
    /// The magnitude that it must exceed. Without one, it is a closing time and only has to exist.
    pub above: Option<f64>,
}

impl LineAccounting {
    pub fn is_flashover(&self, readings: &[Option<f64>]) -> bool {
        self.criteria.iter().any(|criterion| criterion.is_met(readings))
    }
}

impl Criterion {
    pub fn is_met(&self, readings: &[Option<f64>]) -> bool {
        let reading = readings.get(self.reading).copied().flatten();
        reading.is_some_and(|value| self.above.is_none_or(|limit| value.abs() > limit))
    }
}
