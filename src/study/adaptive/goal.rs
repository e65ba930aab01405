//! What adaptive sampling looks for in each kind of study.

use crate::study::outline::largest_magnitude;
use crate::study::{Accounting, InducedAccounting, Outline};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Goal {
    Flashover,
    /// A flashover that is judged by induced peaks against their limits.
    InducedPeak,
    /// A peak above the BIL, anywhere in a station.
    StationFailure {
        bil: f64,
    },
    /// It has no limit: the highest peaks carry it, unless the line flashes over. That is the goal after it.
    CableRisk,
}

impl Goal {
    /// None for a study that cannot be sampled adaptively.
    pub fn all(outline: &Outline) -> Vec<Self> {
        match &outline.accounting {
            _ if outline.settings.get("strokes").is_some() => Vec::new(),
            Accounting::Line(line) => {
                let station = line.station.iter().map(|station| Self::StationFailure { bil: station.bil });
                station.chain((!line.criteria.is_empty()).then_some(Self::Flashover)).collect()
            }
            // Without the size of a peak, a pilot cannot find the few places from which a line flashes over.
            Accounting::Induced(InducedAccounting::Network(network))
                if !network.criteria.is_empty()
                    && network.criteria.iter().all(|criterion| criterion.above.is_some()) =>
            {
                network.cable.iter().map(|_| Self::CableRisk).chain([Self::InducedPeak]).collect()
            }
            _ => Vec::new(),
        }
    }

    pub(super) fn severity(self, outline: &Outline, readings: &[Option<f64>]) -> f64 {
        match (self, &outline.accounting) {
            (Self::StationFailure { .. }, Accounting::Line(line)) => {
                line.station.as_ref().map_or(0.0, |station| station.overvoltage(readings))
            }
            (Self::CableRisk, Accounting::Induced(InducedAccounting::Network(network))) => {
                let phases = network.cable.iter().flat_map(|cable| &cable.phases);
                largest_magnitude(phases.map(|(_, [peak, _])| *peak), readings)
            }
            (_, Accounting::Induced(InducedAccounting::Network(network))) => network.share_of_limit(readings),
            (_, accounting) => accounting.is_flashover(readings).into(),
        }
    }

    /// A severity above this is the event that the study counts.
    pub(super) fn limit(self) -> f64 {
        match self {
            Self::Flashover => 0.5,
            Self::InducedPeak => 1.0,
            Self::StationFailure { bil } => bil,
            Self::CableRisk => f64::INFINITY,
        }
    }

    /// Whether the severity follows the stroke without jumps, so that its size can be fitted.
    pub(super) fn is_smooth(self) -> bool {
        matches!(self, Self::InducedPeak | Self::CableRisk)
    }

    /// Whether only the limit matters, and no other level.
    pub(super) fn is_count(self) -> bool {
        matches!(self, Self::Flashover | Self::InducedPeak)
    }

    /// In proportion to the probability with which a flash of these log odds should be solved.
    ///
    /// For a count that is Neyman's √(m (1 − m)), with a floor under the sure events. A pilot stays closer to
    /// the boundary. Where higher levels matter too, it goes on rising beyond.
    pub(super) fn worth(self, log_odds: f64, is_at_limit: bool, is_pilot: bool) -> f64 {
        let steepness = if is_pilot { 1.0 } else { 0.5 };
        let unsure = 1.0 / (steepness * log_odds).cosh();
        match self {
            _ if is_pilot && is_at_limit => unsure,
            _ if self.is_count() => unsure.max(if log_odds > 0.0 { 0.3 } else { 0.0 }),
            _ => (steepness * log_odds.min(if is_at_limit { 1.0 } else { 6.0 })).exp(),
        }
    }
}
