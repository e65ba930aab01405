//! What a study gives the search for its critical currents.

use std::collections::BTreeSet;

use super::sampling::Stroke;
use crate::Result;
use crate::engine::{Failure, Job, Outcome};
use crate::lightning::{HeidlerFit, largest_steepness};

/// A stroke of the search, in SI units and degrees.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TestStroke {
    pub is_positive: bool,
    /// The magnitude.
    pub peak: f64,
    pub front: f64,
    pub tail: f64,
    pub phase_angle: f64,
    /// Multiplies the usual length of its run.
    pub duration_factor: f64,
}

impl TestStroke {
    /// The median first stroke, as `critical` has it by default.
    pub const USUAL: Self = Self {
        is_positive: false,
        peak: 31.1e3,
        front: 3.83e-6,
        tail: 77.5e-6,
        phase_angle: 0.0,
        duration_factor: 1.0,
    };

    /// As if it had been drawn.
    pub fn stroke(&self, heidler: &HeidlerFit) -> Stroke {
        let Self { is_positive, peak, front, phase_angle, .. } = *self;
        let wave = heidler.fit(front, self.tail);
        Stroke {
            is_positive,
            peak,
            front,
            tail: wave.tail,
            steepness: largest_steepness(peak, front),
            heidler_peak_time: wave.peak_time,
            heidler_tau: wave.tau,
            phase_angle,
        }
    }
}

/// Where a test stroke hits.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Place {
    /// `None` where all towers are alike.
    pub tower: Option<String>,
    pub hit: Hit,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Hit {
    Tower,
    /// The middle of the next span, on the shield wire of this name.
    Midspan {
        wire: Option<String>,
        /// The others are searched only if the user names them.
        is_first_wire: bool,
    },
    /// The phase of this name, at the tower.
    Phase(String),
}

impl Hit {
    pub fn name(&self) -> &str {
        match self {
            Self::Tower => "tower",
            Self::Midspan { .. } => "midspan",
            Self::Phase(name) => name,
        }
    }
}

/// So many phases, and so many circuits. A phase counts once, at however many towers it flashes over.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Extent {
    pub phases: usize,
    pub circuits: usize,
}

impl Extent {
    pub const ANY_FLASHOVER: Self = Self { phases: 1, circuits: 0 };

    /// From the circuit and the phase of each string.
    pub fn of<P: Ord>(strings: impl Iterator<Item = (u32, P)>) -> Self {
        let phases: BTreeSet<(u32, P)> = strings.collect();
        let circuits: BTreeSet<u32> = phases.iter().map(|(circuit, _)| *circuit).collect();
        Self { phases: phases.len(), circuits: circuits.len() }
    }

    pub fn reaches(self, goal: Self) -> bool {
        self.phases >= goal.phases && self.circuits >= goal.circuits
    }
}

/// What one test stroke did.
#[derive(Debug, Clone, Copy)]
pub struct Flashovers {
    pub extent: Extent,
    /// Otherwise a longer run might show more.
    pub is_settled: bool,
}

/// All that is random but for the stroke is at its median.
pub trait CriticalSource: Sync {
    fn places(&self) -> Vec<Place>;

    /// All that can flash over.
    fn insulation(&self) -> Extent;

    /// Refuses a search that could show nothing, and returns what the user should know about this one.
    fn check(&self, stroke: &TestStroke, goals: &[Extent]) -> Result<Vec<String>>;

    /// `place` is an index into [`Self::places`].
    fn job(&self, place: usize, stroke: &TestStroke) -> Job;

    fn flashovers(&self, place: usize, job: &Job, outcome: &Outcome) -> Result<Flashovers, Failure>;
}
