//! Buried wires as lossy lines, in soil whose conductivity and permittivity depend on frequency.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use num_complex::Complex64;

use crate::math::{EPSILON_0, MU_0};

/// Straight wires that leave the tower at equal angles. In metres.
#[derive(Debug, Clone, Copy)]
pub struct Counterpoises {
    pub count: u32,
    /// Of each.
    pub length: f64,
    pub depth: f64,
    pub radius: f64,
}

/// σ + jωε over the conductivity at low frequency, after Alipio and Visacro (2014), with their mean constants.
pub(super) fn soil_dispersion(resistivity: f64, hertz: f64) -> Complex64 {
    const EXPONENT: f64 = 0.54;
    const PERMITTIVITY: f64 = 12.0 * EPSILON_0;
    let rise = 1.26 * (1e3 / resistivity).powf(-0.73) * (hertz / 1e6).powf(EXPONENT);
    Complex64::new(1.0 + rise, rise * (FRAC_PI_2 * EXPONENT).tan() + TAU * hertz * PERMITTIVITY * resistivity)
}

impl Counterpoises {
    /// Sunde's, for a star of wires. Each other wire at an angle θ adds ln(1 + 1/sin(θ/2)).
    pub fn resistance(&self, soil_resistivity: f64) -> f64 {
        let count = f64::from(self.count);
        let own = (2.0 * self.length / (2.0 * self.radius * self.depth).sqrt()).ln() - 1.0;
        let mutual = |other: u32| (PI * f64::from(other) / count).sin().recip().ln_1p();
        soil_resistivity / (PI * self.length * count) * (own + (1..self.count).map(mutual).sum::<f64>())
    }

    /// Of the wires' whole length, side by side, in henries.
    pub(super) fn inductance(&self) -> f64 {
        MU_0 / TAU * ((2.0 * self.length / self.radius).ln() - 1.0) * self.length / f64::from(self.count)
    }

    /// Yc·tanh(γl) of lines with open ends.
    pub(super) fn admittance(&self, soil_resistivity: f64, hertz: f64) -> Complex64 {
        let shunt = soil_dispersion(soil_resistivity, hertz) / self.resistance(soil_resistivity);
        let propagation = (shunt * Complex64::new(0.0, TAU * hertz * self.inductance())).sqrt();
        let echo = (-2.0 * propagation).exp();
        shunt * (1.0 - echo) / (1.0 + echo) / propagation
    }
}
