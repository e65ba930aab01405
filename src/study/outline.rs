//! What a results folder must know of a study to derive conclusions without its files.

use serde::{Deserialize, Serialize};

use super::induced::InducedAccounting;
use super::structure::StructureAccounting;
use crate::lightning::Target;

/// One scenario, resolved. It is stored as JSON, so its keys stay as they are.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    pub name: String,
    /// The names of each case's inputs, in order.
    pub inputs: Vec<String>,
    /// The names of each case's readings, in order.
    pub readings: Vec<String>,
    /// How many of the sampled flashes fall in a year, if the study says. For a line, on 100 km of it,
    /// and for a station, on its stretch of line.
    pub flashes_per_year: Option<f64>,
    pub accounting: Accounting,
    /// The study file after `--set` and the scenario's `set`, in SI units.
    pub settings: serde_json::Value,
}

impl Outline {
    pub fn is_adaptive(&self) -> bool {
        self.settings["sampling"]["method"] == "adaptive"
    }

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
    Induced(InducedAccounting),
    Structure(StructureAccounting),
}

impl Accounting {
    /// Whether each flash adds its own part to the results. Those from a grid need all of it.
    pub fn sums_over_flashes(&self) -> bool {
        !matches!(self, Self::Induced(InducedAccounting::Installation(_)))
    }

    pub fn is_flashover(&self, readings: &[Option<f64>]) -> bool {
        match self {
            Self::Line(line) => line.is_flashover(readings),
            Self::Induced(induced) => induced.is_flashover(readings),
            Self::Structure(_) => false,
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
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
    /// For a line of several circuits, the readings that hold the closing times of each one's strings.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub circuits: Vec<Vec<usize>>,
    /// If a flash can have several strokes: the input that holds its number. The next one counts its strokes from 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub flash_input: Option<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub arresters: Vec<ArresterReadings>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub station: Option<StationAccounting>,
}

/// The arresters of one place, on all its phases, or of one phase of a line.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ArresterReadings {
    pub name: String,
    pub r#type: String,
    /// The reading of each one's peak current.
    pub currents: Vec<usize>,
    /// For each one, the readings that add up to its energy.
    pub energies: Vec<Vec<usize>>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct StationAccounting {
    /// Of all the line on which flashes fall, in metres.
    pub line_length: f64,
    /// A peak above this many volts is a failure.
    pub bil: f64,
    /// Between phases, r.m.s., if the study says.
    pub voltage: Option<f64>,
    /// The types of arrester that are installed.
    pub arrester_types: Vec<String>,
    pub points: Vec<Point>,
}

impl StationAccounting {
    /// The highest at any point, in one solved case.
    pub fn overvoltage(&self, readings: &[Option<f64>]) -> f64 {
        self.points.iter().map(|point| point.overvoltage(readings)).fold(0.0, f64::max)
    }
}

/// A place whose overvoltage is the largest of some readings.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    pub name: String,
    pub readings: Vec<usize>,
}

impl Point {
    /// In one solved case.
    pub fn overvoltage(&self, readings: &[Option<f64>]) -> f64 {
        largest_magnitude(self.readings.iter().copied(), readings)
    }
}

/// Among the `chosen` readings.
pub fn largest_magnitude(chosen: impl Iterator<Item = usize>, readings: &[Option<f64>]) -> f64 {
    chosen.filter_map(|reading| *readings.get(reading)?).fold(0.0, |largest, value| value.abs().max(largest))
}

/// A reading that shows a flashover.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Criterion {
    pub reading: usize,
    /// The magnitude that it must exceed. Without one, it is a closing time and only has to exist.
    pub above: Option<f64>,
}

impl Criterion {
    pub fn is_met(&self, readings: &[Option<f64>]) -> bool {
        let reading = readings.get(self.reading).copied().flatten();
        reading.is_some_and(|value| self.above.is_none_or(|limit| value.abs() > limit))
    }
}

impl LineAccounting {
    /// A bit for each of the circuits that has flashed over.
    pub fn flashed_circuits(&self, readings: &[Option<f64>]) -> u32 {
        let has_closed = |&reading: &usize| readings.get(reading).is_some_and(Option::is_some);
        self.circuits.iter().fold(0, |bits, strings| bits << 1 | u32::from(strings.iter().any(has_closed)))
    }

    /// Whether a further flashover could not change the case's verdict.
    pub fn is_final(&self, readings: &[Option<f64>]) -> bool {
        self.is_flashover(readings)
            && (self.circuits.is_empty() || self.flashed_circuits(readings).count_ones() > 1)
    }

    pub fn is_flashover(&self, readings: &[Option<f64>]) -> bool {
        self.criteria.iter().any(|criterion| criterion.is_met(readings))
    }
}
