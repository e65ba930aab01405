//! From a line's geometry to its JMarti cards.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::fit::{self, Fit, Sample};
use super::geometry::{Earth, Geometry};
use super::input::Nodes;
use super::modes::{Modes, Transformation, balanced};
use super::punch;
use crate::math::SPEED_OF_LIGHT;
use crate::math::matrix::Matrix;
use crate::{Error, Result};

const POINTS_PER_DECADE: f64 = 8.0;
/// Of Zc, and of a unit wave that has crossed the line.
const NOTED_ERROR: f64 = 0.005;
const LARGEST_ERROR: f64 = 0.02;

#[derive(Debug, Clone, Copy)]
pub struct MartiRequest {
    pub earth: Earth,
    /// In metres.
    pub length: f64,
    /// `None` for a transposed line.
    pub transformation: Option<Transformation>,
    pub highest_frequency: f64,
    /// Of each mode, in siemens per metre. It keeps Zc finite for direct current.
    pub conductance: f64,
}

impl MartiRequest {
    /// The EMTP's default.
    pub const USUAL_CONDUCTANCE: f64 = 2e-12;
}

#[derive(Debug)]
pub struct MartiLine {
    /// Of a transposed line: the earth mode and the aerial one.
    pub modes: Vec<Fit>,
    pub transformation: Option<[Matrix; 2]>,
    /// At least what was asked for.
    pub highest_frequency: f64,
    is_real_instead: bool,
}

impl MartiLine {
    pub fn new(geometry: &Geometry, request: &MartiRequest) -> Result<Self> {
        let unsolved = |frequency: f64| {
            Error::input(format!("the line's constants cannot be computed at {frequency:e} Hz"))
        };
        let impedance =
            |frequency| geometry.phase_impedance(request.earth, frequency).ok_or_else(|| unsolved(frequency));
        let capacitance = geometry.phase_capacitance().ok_or_else(|| unsolved(0.0))?;
        let modes = request.transformation.map(|Transformation { frequency, complex }| {
            Modes::new(&impedance(frequency)?, &capacitance, complex).ok_or_else(|| unsolved(frequency))
        });
        let modes = modes.transpose()?;
        let capacitances: Vec<f64> = match &modes {
            Some(modes) => modes.modes.iter().map(|mode| mode.capacitance).collect(),
            None => balanced(&capacitance).iter().map(|value| value.re).collect(),
        };
        // The fit must roll off above its band, and in a narrower one that would take up the line's delay.
        let highest_frequency = request.highest_frequency.max(3.0 * SPEED_OF_LIGHT / request.length).max(1e5);
        // Below G/C nothing changes any more.
        let corner = request.conductance / capacitances.iter().fold(0.0, |a: f64, &b| a.max(b)) / TAU;
        let lowest = (corner / 20.0).min(1e-3);
        let frequencies = (0..).map(|k| lowest * 10f64.powf(f64::from(k) / POINTS_PER_DECADE));
        let mut samples = vec![Vec::new(); capacitances.len()];
        for frequency in frequencies.take_while(|&frequency| frequency < fit::GUARD_BAND * highest_frequency)
        {
            let impedance = impedance(frequency)?;
            let series =
                modes.as_ref().map_or_else(|| balanced(&impedance), |modes| modes.impedances(&impedance));
            for ((samples, series), capacitance) in samples.iter_mut().zip(series).zip(&capacitances) {
                let omega = TAU * frequency;
                let shunt = Complex64::new(request.conductance, omega * capacitance);
                let impedance = (series / shunt).sqrt();
                let excess = (frequency / highest_frequency).max(1.0);
                samples.push(Sample {
                    omega,
                    impedance,
                    exponent: impedance * shunt * request.length,
                    excess,
                });
            }
        }
        let fit = |(number, samples): (usize, &Vec<Sample>)| {
            let fit = fit::fit(samples).filter(|fit| fit.error() <= LARGEST_ERROR);
            fit.ok_or_else(|| {
                Error::input(format!(
                    "mode {number} has no passive fit within 2 %; a conductor with skin effect needs a reactance of type 4"
                ))
            })
        };
        let is_complex = modes.as_ref().is_some_and(Modes::is_complex);
        Ok(Self {
            modes: (1..).zip(&samples).map(fit).collect::<Result<_>>()?,
            transformation: modes.as_ref().map(Modes::transformation),
            highest_frequency,
            is_real_instead: request.transformation.is_some_and(|asked| asked.complex && !is_complex),
        })
    }

    /// `nodes` has an entry for each phase.
    pub fn cards(&self, nodes: &[Nodes]) -> Vec<Vec<u8>> {
        let modes: Vec<_> = self.modes.iter().map(|fit| &fit.mode).collect();
        punch::marti_line(nodes, &modes, self.transformation.as_ref())
    }

    pub fn notices(&self) -> impl Iterator<Item = String> {
        let rough = (1..).zip(&self.modes).filter(|(_, fit)| fit.error() > NOTED_ERROR);
        let rough = rough.map(|(number, fit)| {
            format!("the fit of mode {number} is off by up to {:.1} %", 100.0 * fit.error())
        });
        rough.chain(self.is_real_instead.then(|| Modes::REAL_INSTEAD.to_owned()))
    }
}
