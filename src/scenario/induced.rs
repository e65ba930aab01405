//! How the cases of studies of induced voltages turn into results.

use serde::{Deserialize, Serialize};

use super::case::CaseValues;
use super::inputs::Input;
use super::line::ArresterReadings;
use super::mesh::Mesh;
use super::readings::Criterion;

/// A long distribution line.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct DistributionSpec {
    pub cfo: f64,
    pub cfo_curve: Vec<f64>,
    pub cfo_factor: f64,
    /// How far from the line flashes fall.
    pub reach: f64,
    /// The highest voltage across its insulation. Without one, that is [`Input::RusckPeak`].
    pub peak_reading: Option<usize>,
    #[serde(default)]
    pub arresters: Vec<ArresterReadings>,
}

impl DistributionSpec {
    /// `None` if the case failed. Rusck's method counts every direct stroke as a flashover.
    pub fn peak(&self, case: &CaseValues) -> Option<f64> {
        match self.peak_reading {
            Some(column) => case.reading(column),
            None if case.index(Input::Wire).is_some() => Some(f64::INFINITY),
            None => case.input(Input::RusckPeak),
        }
    }
}

/// A line of finite length, with a cable or the user's deck on it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct NetworkSpec {
    /// A case is a flashover if it meets any of these.
    pub criteria: Vec<Criterion>,
    /// How far from the line flashes fall, on the area's shortest side.
    pub reach: f64,
    /// The line's ends and bends.
    pub route: Vec<[f64; 2]>,
    pub cable: Option<CableSpec>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CableSpec {
    pub phases: Vec<CablePhase>,
    /// For the cable's own length.
    pub strengths: Vec<Strength>,
    pub allowed_per_year: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CablePhase {
    pub name: String,
    pub peak_reading: usize,
    pub rise_time_reading: usize,
}

/// The Weibull law of breakdown under impulses of one front time.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Strength {
    pub front: f64,
    pub scale: f64,
    pub shape: f64,
}

impl Strength {
    /// The enlargement law: a cable `ratio` times as long fails if any of its parts does.
    pub fn enlarged(self, ratio: f64) -> Self {
        Self { scale: self.scale * ratio.powf(-1.0 / self.shape), ..self }
    }
}

impl NetworkSpec {
    /// The highest of the peaks that have a limit, as a share of it.
    pub fn share_of_limit(&self, readings: &[Option<f64>]) -> f64 {
        let share =
            |criterion: &Criterion| Some((*readings.get(criterion.reading)?)?.abs() / criterion.above?);
        self.criteria.iter().filter_map(share).fold(0.0, f64::max)
    }

    pub fn is_flashover(&self, readings: &[Option<f64>]) -> bool {
        self.criteria.iter().any(|criterion| criterion.is_met(readings))
    }

    /// Whether it has criteria, and each of them is a peak against a limit.
    pub fn is_judged_by_peaks(&self) -> bool {
        !self.criteria.is_empty() && self.criteria.iter().all(|criterion| criterion.above.is_some())
    }

    /// The risk to the cable's most stressed phase, unless the line has flashed over.
    pub fn risk(&self, readings: &[Option<f64>]) -> Option<f64> {
        let cable = self.cable.as_ref().filter(|_| !self.is_flashover(readings))?;
        cable.phases.iter().filter_map(|phase| cable.risk_to(phase, readings)).reduce(f64::max)
    }
}

impl CableSpec {
    /// `None` if the case has no readings.
    pub fn risk_to(&self, phase: &CablePhase, readings: &[Option<f64>]) -> Option<f64> {
        let peak = (*readings.get(phase.peak_reading)?)?;
        let rise_time = (*readings.get(phase.rise_time_reading)?)?;
        Some(self.breakdown_probability(peak, rise_time))
    }

    /// By the law whose front is nearest to the rise time.
    fn breakdown_probability(&self, peak: f64, rise_time: f64) -> f64 {
        let apart = |law: &Strength| (law.front - rise_time).abs();
        let nearest = self.strengths.iter().min_by(|a, b| apart(a).total_cmp(&apart(b)));
        nearest.map_or(1.0, |law| -(-(peak / law.scale).powf(law.shape)).exp_m1())
    }
}

/// A low-voltage installation. [`Input::GridPoint`] counts the points of its mesh.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct InstallationSpec {
    pub mesh: Mesh,
    /// The overvoltage at the open ends of its wiring.
    pub peak_reading: usize,
    /// Of the highest wire.
    pub height: f64,
    pub levels: Vec<f64>,
    pub area_currents: Vec<f64>,
    /// The share of flashes with a peak current of at most 1 kA, 2 kA, and so on to the largest.
    pub current_shares: Vec<f64>,
}

#[cfg(test)]
mod tests {
    use super::*;

    const TESTED: [(f64, f64, f64); 4] =
        [(0.4, 317.3, 14.2), (1.2, 249.5, 9.1), (15.0, 294.1, 11.0), (100.0, 372.2, 18.8)];

    fn strengths() -> Vec<Strength> {
        TESTED.map(|(front, scale, shape)| Strength { front: front * 1e-6, scale: scale * 1e3, shape }).into()
    }

    #[test]
    fn borghettis_table_follows_from_its_first_row() {
        for (ratio, row) in [(5.0, [283.3, 209.1, 254.1, 341.7]), (10.0, [269.8, 193.7, 238.5, 329.3])] {
            for (tested, kilovolts) in strengths().into_iter().zip(row) {
                assert!((tested.enlarged(ratio).scale - kilovolts * 1e3).abs() < 200.0);
            }
        }
    }

    /// His figure 7: waves that rise in 21 µs take the law for 15 µs.
    #[test]
    fn his_example_risks_come_from_the_nearest_front() {
        let cable = CableSpec { phases: Vec::new(), strengths: strengths(), allowed_per_year: 2e-4 };
        for (peak, risk) in [(153.1e3, 7.6e-4), (138.9e3, 2.6e-4)] {
            assert!((cable.breakdown_probability(peak, 21e-6) / risk - 1.0).abs() < 0.01);
        }
        assert!((cable.breakdown_probability(249.5e3, 5e-6) - 0.632).abs() < 1e-3);
    }
}
