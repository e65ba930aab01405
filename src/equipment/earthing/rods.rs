//! Driven rods, which are short enough to act as one resistance.

use std::f64::consts::{PI, TAU};

/// At the corners of a regular polygon, and joined above the ground. In metres.
#[derive(Debug, Clone, Copy)]
pub struct Rods {
    pub count: u32,
    pub length: f64,
    pub radius: f64,
    /// Between neighbours.
    pub spacing: f64,
}

impl Rods {
    /// From the mean potential of a rod, when each leaks its current evenly.
    pub fn resistance(&self, soil_resistivity: f64) -> f64 {
        let count = f64::from(self.count);
        let coupling = |distance: f64| {
            let ratio = distance / (2.0 * self.length);
            ratio.recip().asinh() - ratio.hypot(1.0) + ratio
        };
        let distance = |other: u32| self.spacing * (PI * f64::from(other) / count).sin() / (PI / count).sin();
        let others: f64 = (1..self.count).map(distance).map(coupling).sum();
        soil_resistivity / (TAU * self.length * count) * (coupling(self.radius) + others)
    }
}
