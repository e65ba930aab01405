//! A tower footing: counterpoises, or a resistance that may fall as the soil ionises.
//!
//! R = R0/√(1 + I/Ig), with Ig = E0·ρ/(2π·R0²).
//!
//! R0 is a plain resistor, so that the phasor solution has earthed towers, and a controlled one beside it
//! adds the rest. MODELS acts one step late. That is stable because R is found from the current.

mod counterpoise;
mod network;
mod rods;
#[cfg(test)]
mod tests;

pub use counterpoise::Counterpoises;
pub use network::EarthNetwork;
pub use rods::Rods;

use super::card::{Card, Value};
use super::cards::{Cards, Use};
use crate::atp::deck::columns::branch;

const MODEL: &str = "\
MODEL IONISE
INPUT vfoot
DATA rlow, rho, esoil
OUTPUT rextra
VAR rextra, gain
INIT
  gain:=1
  rextra:=1.E9*rlow
ENDINIT
EXEC
  -- gain is R0/R, so the current is vfoot*gain/rlow
  gain:=sqrt(1+abs(vfoot)*gain*(2*pi*rlow/(esoil*rho)))
  rextra:=rlow/(gain-0.999999999)
ENDEXEC
ENDMODEL
";

#[derive(Debug, Clone, Copy)]
pub struct Footing {
    pub resistance: FootingResistance,
    /// Without it, the resistance is constant.
    pub ionisation: Option<Ionisation>,
}

/// R0, the resistance at low current.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum FootingResistance {
    Ohms(f64),
    /// Each stroke brings a value.
    PerStroke,
    /// Of counterpoises, which do not ionise.
    Network(EarthNetwork),
}

#[derive(Debug, Clone, Copy)]
pub struct Ionisation {
    pub soil_resistivity: f64,
    /// E0, in volts per metre.
    pub gradient: f64,
}

impl Ionisation {
    /// Of a footing of `low_current_ohms` that carries this current.
    pub fn resistance(self, low_current_ohms: f64, amperes: f64) -> f64 {
        let limit =
            self.gradient * self.soil_resistivity / (std::f64::consts::TAU * low_current_ohms.powi(2));
        low_current_ohms / (1.0 + amperes / limit).sqrt()
    }
}

impl Footing {
    /// `None` if each stroke brings its own.
    pub fn low_frequency_resistance(&self) -> Option<f64> {
        match &self.resistance {
            FootingResistance::Ohms(ohms) => Some(*ohms),
            FootingResistance::PerStroke => None,
            FootingResistance::Network(network) => Some(network.resistance()),
        }
    }

    /// `per_stroke` is the parameter that holds a stroke's resistance.
    pub(super) fn add(&self, cards: &mut Cards, foot: &str, per_stroke: Value) {
        let resistance = match self.resistance {
            FootingResistance::Ohms(ohms) => Value::Number(ohms),
            FootingResistance::PerStroke => per_stroke,
            FootingResistance::Network(network) => return network.add(cards, foot),
        };
        cards.branches.push(Card::resistor(foot, "", resistance));
        let Some(Ionisation { soil_resistivity, gradient }) = self.ionisation else { return };
        let voltage = cards.voltage_of(foot);
        let signal = format!("R{foot}");
        let controlled = Card::between("91", foot, "");
        cards
            .branches
            .push(controlled.name(branch::REFERENCE_FROM, "TACS").name(branch::REFERENCE_TO, &signal));
        let usage = Use {
            model: "IONISE",
            name: &format!("SOIL{foot}"),
            inputs: &[("vfoot", &voltage)],
            data: &[("rlow", resistance), ("rho", soil_resistivity.into()), ("esoil", gradient.into())],
            outputs: &[("rextra", &signal)],
        };
        cards.use_model(MODEL, &usage);
    }
}
