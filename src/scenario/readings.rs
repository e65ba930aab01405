//! What is read from each solved case.

use serde::{Deserialize, Serialize};

use super::unit::Unit;

/// What a reading belongs to.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Owner {
    /// An insulator string of a generated line.
    String { tower: usize, phase: String },
    /// Any other part of a generated circuit, as the study's user would name it.
    Equipment(String),
    /// A generated circuit as a whole.
    Circuit,
    /// The user's deck.
    Monitor,
    /// One length of a gap that a monitor judges. `first` is the reading of that monitor's first length.
    Gap { length: f64, first: usize },
}

impl Owner {
    /// Such as `tower4.A.peak_voltage`.
    pub fn reading_name(&self, quantity: &str) -> String {
        match self {
            Self::String { tower, phase } => format!("tower{tower}.{phase}.{quantity}"),
            Self::Equipment(place) => format!("{place}.{quantity}"),
            Self::Gap { length, .. } => format!("{quantity}.{}m", *length as f32),
            Self::Circuit | Self::Monitor => quantity.to_owned(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ReadingColumn {
    pub name: String,
    pub unit: Unit,
    pub owner: Owner,
}

/// A scenario's readings, in the order in which each case stores their values.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Readings(Vec<ReadingColumn>);

impl Readings {
    /// Returns its column.
    pub fn add(&mut self, name: String, unit: Unit, owner: Owner) -> usize {
        self.0.push(ReadingColumn { name, unit, owner });
        self.0.len() - 1
    }

    pub fn columns(&self) -> &[ReadingColumn] {
        &self.0
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|column| column.name.as_str())
    }
}

/// Among the readings in these `columns`. 0 if there is none.
pub fn largest_magnitude(columns: impl Iterator<Item = usize>, readings: &[Option<f64>]) -> f64 {
    columns.filter_map(|column| *readings.get(column)?).fold(0.0, |largest, value| value.abs().max(largest))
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
