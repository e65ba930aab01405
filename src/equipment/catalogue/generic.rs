//! Generic arresters, by class and rated voltage.
//!
//! The classes, their charges and the station classes' energies are those of IEC 60099-4, as recalled. The other
//! figures are typical of catalogues, and stand for no product.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::VoltageClass;
use crate::equipment::{Datasheet, Ratings};

/// Distribution (`d`) or station (`s`), for low, medium or high duty.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum ArresterClass {
    Dl,
    Dm,
    Dh,
    Sl,
    Sm,
    Sh,
}

struct Figures {
    name: &'static str,
    /// Qrs, in coulombs.
    charge: f64,
    /// In joules for each volt of the rating.
    energy: f64,
    /// At 10 kA, over the rated voltage.
    residual: f64,
    /// At 1 kA of 30/60 µs, over that at 10 kA.
    switching: f64,
}

impl ArresterClass {
    pub const ALL: [Self; 6] = [Self::Dl, Self::Dm, Self::Dh, Self::Sl, Self::Sm, Self::Sh];

    fn figures(self) -> Figures {
        let (name, [charge, energy, residual, switching]) = match self {
            Self::Dl => ("dl", [0.1, 1.5, 3.3, 0.79]),
            Self::Dm => ("dm", [0.2, 2.2, 3.2, 0.79]),
            Self::Dh => ("dh", [0.4, 3.3, 3.0, 0.80]),
            Self::Sl => ("sl", [1.0, 4.0, 2.6, 0.82]),
            Self::Sm => ("sm", [1.6, 7.0, 2.4, 0.83]),
            Self::Sh => ("sh", [2.4, 10.0, 2.3, 0.85]),
        };
        Figures { name, charge, energy, residual, switching }
    }

    pub fn name(self) -> &'static str {
        self.figures().name
    }

    pub fn usual_for(rated_voltage: f64) -> Self {
        match rated_voltage {
            ..=45e3 => Self::Dh,
            ..=150e3 => Self::Sl,
            ..=300e3 => Self::Sm,
            _ => Self::Sh,
        }
    }

    pub fn ratings(self, rated_voltage: f64) -> Ratings {
        let Figures { charge, energy, .. } = self.figures();
        Ratings { charge: Some(charge), energy: Some(energy * rated_voltage), is_assumed: true }
    }

    /// Of its arrester that has this residual voltage at 10 kA.
    pub fn rated_voltage(self, nominal_residual: f64) -> f64 {
        nominal_residual / self.figures().residual
    }

    pub fn datasheet(self, rated_voltage: f64) -> Datasheet {
        let Figures { residual, switching, .. } = self.figures();
        Datasheet {
            rated_voltage,
            height: 0.1 + 9.5e-6 * rated_voltage,
            columns: 1.0,
            nominal_residual: residual * rated_voltage,
            steep_residual: None,
            switching: vec![(1e3, switching * residual * rated_voltage)],
            lightning: Vec::new(),
        }
    }
}

/// A rule of thumb, in place of a study of temporary overvoltages.
#[derive(Debug, Clone, Copy)]
pub struct SuggestedRating {
    pub rated_voltage: f64,
    /// What it takes for granted.
    pub neutral: &'static str,
}

impl SuggestedRating {
    /// For a nominal voltage between phases. `None` up to 1 kV and above 800 kV.
    pub fn of(system_voltage: f64) -> Option<Self> {
        let highest = VoltageClass::of(system_voltage)?.highest_voltage.min(1.1 * system_voltage);
        let (factor, neutral) = if highest <= 52e3 {
            (1.25, "an isolated neutral")
        } else {
            (0.8, "an effectively earthed neutral")
        };
        // To the volt, so that rounding cannot push it over a step.
        let least = (factor * highest).round();
        let step = match least {
            ..=30e3 => 1e3,
            ..=54e3 => 3e3,
            _ => 6e3,
        };
        Some(Self { rated_voltage: (least / step).ceil() * step, neutral })
    }
}
