//! The series impedance and the capacitance of parallel conductors above the earth, per metre.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::equipment::Conductor;
use crate::equipment::line::earth_return;
use crate::math::matrix::{ComplexMatrix, inverse, square};
use crate::math::{EPSILON_0, MU_0};

/// The field within a conductor, and near it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Inductance {
    /// From the skin effect in its tube.
    Tube,
    /// The geometric mean radius, in metres.
    MeanRadius(f64),
    /// In ohms per metre, of the flux within `spacing` metres. With no `frequency`, it holds at any.
    Reactance { ohms: f64, spacing: f64, frequency: Option<f64> },
}

/// One conductor, or one subconductor of a bundle. Lengths are in metres.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Wire {
    /// From 1. Zero is for a wire that is earthed all along.
    pub phase: usize,
    pub x: f64,
    /// The mean over the span.
    pub height: f64,
    pub radius: f64,
    /// The tube's thickness over its diameter: 0.5 if it is solid, and 0 for no skin effect.
    pub thickness: f64,
    /// To direct current, in ohms per metre.
    pub resistance: f64,
    pub inductance: Inductance,
}

impl Wire {
    /// All of its own impedance but the earth's part.
    fn impedance(&self, omega: f64) -> Option<Complex64> {
        let (radius, resistance) = (self.radius, self.resistance);
        let tube = Conductor {
            radius,
            inner_radius: radius * (1.0 - 2.0 * self.thickness),
            resistance,
            bundle: 1,
            spacing: 0.0,
        };
        let internal = if self.thickness > 0.0 { tube.internal_impedance(omega)? } else { resistance.into() };
        let beyond = |radius: f64| omega * MU_0 / TAU * (2.0 * self.height / radius).ln();
        let reactance = match self.inductance {
            Inductance::Tube => internal.im + beyond(radius),
            Inductance::MeanRadius(radius) => beyond(radius),
            Inductance::Reactance { ohms, spacing, frequency } => {
                ohms * frequency.map_or(1.0, |frequency| omega / TAU / frequency) + beyond(spacing)
            }
        };
        Some(Complex64::new(internal.re, reactance))
    }

    pub fn distance_to(&self, other: &Self) -> f64 {
        (self.x - other.x).hypot(self.height - other.height)
    }

    /// ln(D′/d)
    fn maxwell(&self, other: &Self) -> f64 {
        ((self.x - other.x).hypot(self.height + other.height) / self.distance_to(other).max(self.radius)).ln()
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Earth {
    pub resistivity: f64,
    /// Without Carson's correction the earth conducts perfectly.
    pub carson: bool,
    /// Earthed wires that are broken at each tower carry no current along the line.
    pub segmented_wires: bool,
}

/// Wires that are clear of the ground and of each other, with at least one for each phase.
#[derive(Debug, Clone)]
pub struct Geometry {
    /// In ATP's order: the first of each phase, the phases' other wires, and the earthed ones.
    pub wires: Vec<Wire>,
    pub phases: usize,
}

impl Geometry {
    pub fn new(wires: &[Wire]) -> Self {
        let rank = |at: usize| match wires[at].phase {
            0 => (2, at),
            phase if wires[..at].iter().any(|wire| wire.phase == phase) => (1, at),
            phase => (0, phase),
        };
        let mut order: Vec<usize> = (0..wires.len()).collect();
        order.sort_by_cached_key(|&at| rank(at));
        let phases = wires.iter().map(|wire| wire.phase).max().unwrap_or(0);
        Self { wires: order.into_iter().map(|at| wires[at]).collect(), phases }
    }

    /// The inverse of the capacitance between wires.
    pub fn elastance(&self) -> ComplexMatrix {
        square(self.wires.len(), |i, j| (self.wires[i].maxwell(&self.wires[j]) / (TAU * EPSILON_0)).into())
    }

    /// Between wires.
    pub fn impedance(&self, earth: Earth, frequency: f64) -> Option<ComplexMatrix> {
        let omega = TAU * frequency;
        let mut impedance = square(self.wires.len(), |_, _| Complex64::ZERO);
        let is_broken = |wire: &Wire| earth.segmented_wires && wire.phase == 0;
        for (i, wire) in self.wires.iter().enumerate() {
            for (j, other) in self.wires[..=i].iter().enumerate() {
                let mut entry = match () {
                    () if i == j => wire.impedance(omega)?,
                    () if is_broken(wire) || is_broken(other) => continue,
                    () => Complex64::new(0.0, omega * MU_0 / TAU * wire.maxwell(other)),
                };
                if earth.carson {
                    entry +=
                        earth_return(wire.height + other.height, wire.x - other.x, omega, earth.resistivity);
                }
                (impedance[i][j], impedance[j][i]) = (entry, entry);
            }
        }
        Some(impedance)
    }

    /// An impedance or elastance between phases, from that between wires. A phase's wires share its voltage and add
    /// their currents or charges, and earthed wires have no voltage.
    pub fn reduce(&self, between_wires: &ComplexMatrix) -> Option<ComplexMatrix> {
        let admittance = inverse(between_wires)?;
        let mut sums = square(self.phases, |_, _| Complex64::ZERO);
        for (wire, row) in self.wires.iter().zip(&admittance).filter(|(wire, _)| wire.phase > 0) {
            for (other, entry) in self.wires.iter().zip(row).filter(|(other, _)| other.phase > 0) {
                sums[wire.phase - 1][other.phase - 1] += entry;
            }
        }
        inverse(&sums)
    }

    pub fn phase_impedance(&self, earth: Earth, frequency: f64) -> Option<ComplexMatrix> {
        self.reduce(&self.impedance(earth, frequency)?)
    }

    pub fn phase_capacitance(&self) -> Option<ComplexMatrix> {
        inverse(&self.reduce(&self.elastance())?)
    }
}
