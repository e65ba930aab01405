//! How the cases of a struck line, and of a station at its end, turn into results.

use serde::{Deserialize, Serialize};

use super::readings::{Criterion, largest_magnitude};
use crate::equipment::Ratings;
use crate::equipment::line::MethodRate;
use crate::equipment::station::Separation;
use crate::lightning::Target;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct LineSpec {
    /// The width of the strip on which flashes fall, in metres. Without one, every flash hits the line.
    pub strip_width: Option<f64>,
    /// The names of the wires that [`super::Input::Wire`] counts.
    pub wires: Vec<String>,
    /// The strokes that the circuit stands for. Others are counted but not solved.
    pub solved: Vec<Target>,
    /// A case is a flashover if it meets any of these.
    pub criteria: Vec<Criterion>,
    /// For a line of several circuits, the readings that hold the closing times of each one's strings.
    #[serde(default)]
    pub circuits: Vec<Vec<usize>>,
    #[serde(default)]
    pub arresters: Vec<ArresterReadings>,
    /// For a generated line with shield wires.
    #[serde(default)]
    pub standard_methods: Option<LineMethods>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct LineMethods {
    pub ieee_two_point: MethodRate,
    pub cigre: MethodRate,
    /// They know nothing of line arresters, or of the user's own peak currents.
    pub is_comparable: bool,
}

impl LineSpec {
    pub fn is_flashover(&self, readings: &[Option<f64>]) -> bool {
        self.criteria.iter().any(|criterion| criterion.is_met(readings))
    }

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
}

/// The arresters of one place, on all its phases, or of one phase of a line.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ArresterReadings {
    pub name: String,
    pub r#type: String,
    /// The reading of each one's peak current.
    pub currents: Vec<usize>,
    /// For each one, the readings that add up to its energy.
    pub energies: Vec<Vec<usize>>,
    /// The reading of each one's charge, if they have ratings.
    #[serde(default)]
    pub charges: Vec<usize>,
    #[serde(default)]
    pub ratings: Option<Ratings>,
}

impl ArresterReadings {
    pub fn largest_current(&self, readings: &[Option<f64>]) -> f64 {
        largest_magnitude(self.currents.iter().copied(), readings)
    }

    /// The coulombs and the joules that each one took in one case. What was not read is 0.
    pub fn duties(&self, readings: &[Option<f64>]) -> impl Iterator<Item = [f64; 2]> {
        let read = |&reading: &usize| largest_magnitude([reading].into_iter(), readings);
        let duty = move |(at, parts): (usize, &Vec<usize>)| {
            [self.charges.get(at).map_or(0.0, read), parts.iter().map(read).sum()]
        };
        self.energies.iter().enumerate().map(duty)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct StationSpec {
    /// The struck lines, together.
    pub line: LineSpec,
    /// Of all the line on which flashes fall, in metres.
    pub line_length: f64,
    /// A peak above this many volts is a failure, at points that have no BIL of their own.
    pub bil: f64,
    /// Between phases, r.m.s., if the study says.
    pub voltage: Option<f64>,
    /// The types of arrester that are installed.
    pub arrester_types: Vec<String>,
    pub points: Vec<Point>,
}

impl StationSpec {
    /// The highest at any point, in one solved case.
    pub fn overvoltage(&self, readings: &[Option<f64>]) -> f64 {
        self.points.iter().map(|point| point.overvoltage(readings)).fold(0.0, f64::max)
    }

    pub fn bil_of(&self, point: &Point) -> f64 {
        point.bil.unwrap_or(self.bil)
    }

    /// An overvoltage at `point`, as the one that would stress insulation of the station's BIL as much.
    pub fn stress_at(&self, point: &Point, overvoltage: f64) -> f64 {
        overvoltage * (self.bil / self.bil_of(point))
    }

    /// The highest of these at any point, in one solved case.
    pub fn stress(&self, readings: &[Option<f64>]) -> f64 {
        self.points.iter().map(|point| self.stress_at(point, point.overvoltage(readings))).fold(0.0, f64::max)
    }
}

/// A place whose overvoltage is the largest of some readings.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Point {
    pub name: String,
    pub readings: Vec<usize>,
    /// Its own, in place of the station's.
    #[serde(default)]
    pub bil: Option<f64>,
    /// From its nearest arrester, in a generated station.
    #[serde(default)]
    pub separation: Option<Separation>,
}

impl Point {
    pub fn new(name: String, readings: Vec<usize>) -> Self {
        Self { name, readings, bil: None, separation: None }
    }

    /// In one solved case.
    pub fn overvoltage(&self, readings: &[Option<f64>]) -> f64 {
        largest_magnitude(self.readings.iter().copied(), readings)
    }
}
