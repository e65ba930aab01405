//! A tower footing whose resistance falls as the soil ionises.
//!
//! R = R0/√(1 + I/Ig), with Ig = E0·ρ/(2π·R0²).
//!
//! R0 is a plain resistor, so that the phasor solution has earthed towers, and a controlled one beside it
//! adds the rest. MODELS acts one step late. That is stable because R is found from the current.

use super::cards::{Card, Cards, Use, Value};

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
    pub soil_resistivity: f64,
    /// E0, in volts per metre. Without one, the resistance is constant.
    pub ionisation_gradient: Option<f64>,
}

impl Footing {
    /// `resistance` is R0.
    pub(super) fn add(&self, cards: &mut Cards, foot: &str, resistance: Value) {
        cards.branches.push(Card::resistor(foot, "", resistance));
        let Some(gradient) = self.ionisation_gradient else { return };
        let (voltage, signal) = (cards.voltage_of(foot), format!("R{foot}"));
        cards.branches.push(Card::between("91", foot, "").text(15, "TACS").text(21, &signal));
        let usage = Use {
            model: "IONISE",
            name: &format!("SOIL{foot}"),
            inputs: &[("vfoot", &voltage)],
            data: &[("rlow", resistance), ("rho", self.soil_resistivity.into()), ("esoil", gradient.into())],
            outputs: &[("rextra", &signal)],
        };
        cards.use_model(MODEL, &usage);
    }
}
