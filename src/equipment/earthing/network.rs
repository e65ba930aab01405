//! A counterpoise as a few passive cards.
//!
//! An open line's admittance is a sum over its standing waves, each an inductance in series with a share of the
//! soil. The network keeps that form with four of them, and a resistor for all the rest. The soil is a resistor
//! with R-C branches beside it. The values start from theory and are then fitted through their logarithms, so
//! all stay positive and the network passive.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::counterpoise::{Counterpoises, soil_dispersion};
use crate::equipment::card::Card;
use crate::equipment::{Cards, nodes};
use crate::math::matrix::{Cholesky, table};

/// How many R-C branches each wave has. The first carries the slow part of the soil's dispersion.
const SOIL_BRANCHES: [usize; 4] = [4, 1, 1, 1];
/// The lone resistor, and then for each wave its L and R and the R and 1/C of each soil branch.
const VALUE_COUNT: usize = 23;
type Values = [f64; VALUE_COUNT];

/// The impedance is held to this share of the direct solution, up to this frequency.
const TOLERANCE: f64 = 0.05;
const HIGHEST_FREQUENCY: f64 = 2e6;
const GOOD_ENOUGH: f64 = 0.015;
const FITTING_STEPS: usize = 120;

/// In ohms, henries and reciprocal farads.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct EarthNetwork(Values);

/// One standing wave of an [`EarthNetwork`].
struct Wave<'a> {
    /// The place of its first value.
    start: usize,
    inductance: f64,
    resistance: f64,
    /// R and 1/C.
    soil: &'a [[f64; 2]],
}

/// A frequency at which the network is held against the counterpoise.
struct Sample {
    hertz: f64,
    admittance: Complex64,
}

/// Resonances are evenly spaced, and the soil's dispersion is even in the logarithm.
fn samples(wires: &Counterpoises, resistivity: f64, density: u32) -> Vec<Sample> {
    let (low, high) = (12 * density, 20 * density);
    let slow = (0..low).map(|step| 50.0 * 5e3f64.powf(f64::from(step) / f64::from(low)));
    let fast = (0..=high).map(|step| 25e4 + (HIGHEST_FREQUENCY - 25e4) * f64::from(step) / f64::from(high));
    slow.chain(fast).map(|hertz| Sample { hertz, admittance: wires.admittance(resistivity, hertz) }).collect()
}

impl EarthNetwork {
    /// The error is the misfit, if that is above [`TOLERANCE`].
    pub fn fit(wires: &Counterpoises, resistivity: f64) -> Result<Self, f64> {
        let ohms = wires.resistance(resistivity);
        let (fitted, checked) = (samples(wires, resistivity, 1), samples(wires, resistivity, 3));
        let mut least = f64::INFINITY;
        for spread in [1.0, 0.6, 0.0] {
            let network = Self::from_theory(wires, resistivity, spread).improved(ohms, &fitted);
            let misfit = network.misfit(&checked);
            if misfit <= TOLERANCE {
                return Ok(network);
            }
            least = least.min(misfit);
        }
        Err(least)
    }

    /// With a `spread` of 1, the waves stand for ever larger groups of those within the band.
    fn from_theory(wires: &Counterpoises, resistivity: f64, spread: f64) -> Self {
        let (ohms, henries) = (wires.resistance(resistivity), wires.inductance());
        let dispersion = |hertz| soil_dispersion(resistivity, hertz);
        let top = HIGHEST_FREQUENCY;
        let waves_in_band = (TAU * top * henries * dispersion(top).norm() / ohms).sqrt() / PI + 0.5;
        let count = SOIL_BRANCHES.len() as f64;
        let growth = (waves_in_band / count).max(1.0).powf(spread / (count - 1.0));
        // Wave k has 8/(π(2k − 1))² of the conductance, so those beyond n have about 2/(π²n).
        let share_beyond = |waves: f64| if waves == 0.0 { 1.0 } else { 0.19 / waves };
        let mut values = vec![3.0 / wires.admittance(resistivity, top).norm()];
        let mut first = 0.0;
        for (wave, branches) in (0..).zip(SOIL_BRANCHES) {
            let last = f64::from(wave + 1) * growth.powi(wave);
            let resistance = ohms / (share_beyond(first) - share_beyond(last));
            let inductance = henries / 2.0 / (last - first);
            values.extend([inductance, resistance]);
            let towards_resonance = |hertz: f64, _| {
                (hertz * resistance / (TAU * inductance * dispersion(hertz).norm())).sqrt().min(top)
            };
            let resonance = (0..8).fold(top, towards_resonance);
            for branch in 0..branches {
                let hertz = resonance / 8f64.powi(branch as i32);
                let [share, damping] = match (branches, branch) {
                    (1, _) => [1.0, 1.0],
                    (_, 0) => [0.7, 0.4],
                    _ => [0.5, 1.0],
                };
                let impedance = resistance / (share * (dispersion(hertz) - 1.0));
                values.extend([damping * impedance.re, -TAU * hertz * impedance.im]);
            }
            first = last;
        }
        Self(std::array::from_fn(|index| values[index])).with_resistance(ohms)
    }

    /// Levenberg and Marquardt's method. In its second half, the worst samples gain weight.
    fn improved(mut self, ohms: f64, samples: &[Sample]) -> Self {
        let start = self.0;
        let mut best = (self.misfit(samples), self);
        let mut weights = vec![1.0; samples.len()];
        let mut damping = 0.1;
        for step in 0..FITTING_STEPS {
            if step >= FITTING_STEPS / 2 && step % 6 == 0 {
                let worst = self.misfit(samples);
                for (weight, sample) in weights.iter_mut().zip(samples) {
                    *weight *= (0.4 + self.error(sample) / worst).sqrt();
                }
            }
            let rows = self.residuals(ohms, samples, &weights);
            let dot = |a: Complex64, b: Complex64| a.re * b.re + a.im * b.im;
            // Cholesky's method reads only the lower triangle.
            let normal = table(VALUE_COUNT, |i, j| match j <= i {
                true => {
                    rows.iter().map(|(_, slopes)| dot(slopes[i], slopes[j])).sum::<f64>()
                        + if i == j { damping } else { 0.0 }
                }
                false => 0.0,
            });
            let downhill: Values = std::array::from_fn(|i| {
                -rows.iter().map(|(error, slopes)| dot(slopes[i], *error)).sum::<f64>()
            });
            let Some(change) = Cholesky::new(&normal).map(|factors| factors.solve(&downhill)) else { break };
            // A branch that the fit has no use for must keep numbers that a card can hold.
            let moved = |i: usize| {
                (self.0[i] * change[i].clamp(-1.0, 1.0).exp()).clamp(start[i] / 1e4, start[i] * 1e4)
            };
            let trial = Self(std::array::from_fn(moved));
            let cost = |rows: &[(Complex64, _)]| rows.iter().map(|(error, _)| error.norm_sqr()).sum::<f64>();
            if cost(&trial.residuals(ohms, samples, &weights)) >= cost(&rows) {
                damping *= 4.0;
                continue;
            }
            self = trial;
            damping = (damping / 3.0).max(1e-7);
            let exact = self.with_resistance(ohms);
            let misfit = exact.misfit(samples);
            if misfit < best.0 {
                best = (misfit, exact);
            }
            if misfit < GOOD_ENOUGH {
                break;
            }
        }
        best.1
    }

    /// The weighted relative errors, each with its slopes. Direct current weighs most, since it is made exact.
    fn residuals(
        &self,
        ohms: f64,
        samples: &[Sample],
        weights: &[f64],
    ) -> Vec<(Complex64, [Complex64; VALUE_COUNT])> {
        let direct = Sample { hertz: 1e-6, admittance: ohms.recip().into() };
        let row = |(sample, weight): (&Sample, &f64)| {
            let (admittance, slopes) = self.admittance_and_slopes(sample.hertz);
            let scale = weight / sample.admittance;
            (admittance * scale - weight, slopes.map(|slope| slope * scale))
        };
        samples.iter().zip(weights).chain([(&direct, &8.0)]).map(row).collect()
    }

    fn waves(&self) -> impl Iterator<Item = Wave<'_>> {
        SOIL_BRANCHES.iter().scan(1, |next, branches| {
            let start = *next;
            *next += 2 + 2 * branches;
            let soil = self.0[start + 2..*next].as_chunks().0;
            Some(Wave { start, inductance: self.0[start], resistance: self.0[start + 1], soil })
        })
    }

    /// The slopes are against each value's logarithm.
    fn admittance_and_slopes(&self, hertz: f64) -> (Complex64, [Complex64; VALUE_COUNT]) {
        let omega = TAU * hertz;
        let mut total = Complex64::from(self.0[0].recip());
        let mut slopes = [-total; VALUE_COUNT];
        for Wave { start, inductance, resistance, soil } in self.waves() {
            let mut shunt = Complex64::from(resistance.recip());
            slopes[start + 1] = -shunt;
            for (at, [ohms, elastance]) in (start + 2..).step_by(2).zip(soil) {
                let reactance = Complex64::new(0.0, -elastance / omega);
                let branch = (ohms + reactance).inv();
                shunt += branch;
                slopes[at] = -ohms * branch * branch;
                slopes[at + 1] = -reactance * branch * branch;
            }
            let reactance = Complex64::new(0.0, omega * inductance);
            let divider = (1.0 + reactance * shunt).inv();
            total += shunt * divider;
            slopes[start] = -reactance * shunt * shunt;
            slopes[start..start + 2 + 2 * soil.len()]
                .iter_mut()
                .for_each(|slope| *slope *= divider * divider);
        }
        (total, slopes)
    }

    fn error(&self, sample: &Sample) -> f64 {
        (sample.admittance / self.admittance_and_slopes(sample.hertz).0 - 1.0).norm()
    }

    fn misfit(&self, samples: &[Sample]) -> f64 {
        samples.iter().map(|sample| self.error(sample)).max_by(f64::total_cmp).unwrap_or(f64::NAN)
    }

    /// To direct current.
    pub fn resistance(&self) -> f64 {
        (self.0[0].recip() + self.waves().map(|wave| wave.resistance.recip()).sum::<f64>()).recip()
    }

    fn with_resistance(self, ohms: f64) -> Self {
        let factor = ohms / self.resistance();
        let mut values = self.0;
        self.waves().map(|wave| wave.start + 1).chain([0]).for_each(|at| values[at] *= factor);
        Self(values)
    }

    /// The highest voltage for each ampere of a current that rises evenly over `front`, until half as long again.
    pub fn impulse_impedance(&self, front: f64) -> f64 {
        // The implicit Euler rule: each element is a conductance beside a current that holds its past.
        const STEPS_IN_FRONT: u32 = 400;
        let step = front / f64::from(STEPS_IN_FRONT);
        let soil_conductance = |[ohms, elastance]: &[f64; 2]| (ohms + elastance * step).recip();
        // An inductor's current or a capacitor's voltage, at the place of its value.
        let mut past = [0.0; VALUE_COUNT];
        let mut highest = 0.0f64;
        for count in 1..=STEPS_IN_FRONT * 3 / 2 {
            // For each wave: the conductance of its inductor and of its soil, and the soil's past current.
            let equivalent = |wave: &Wave| {
                let branches = (wave.start + 2..).step_by(2).zip(wave.soil);
                let stored: f64 = branches.map(|(at, branch)| past[at] * soil_conductance(branch)).sum();
                let soil = wave.resistance.recip() + wave.soil.iter().map(soil_conductance).sum::<f64>();
                [step / wave.inductance, soil, stored]
            };
            let equivalents: Vec<_> = self.waves().map(|wave| (equivalent(&wave), wave)).collect();
            let mut current = (f64::from(count) * step / front).min(1.0);
            let mut conductance = self.0[0].recip();
            for ([series, soil, stored], wave) in &equivalents {
                conductance += series * soil / (series + soil);
                current -= (past[wave.start] * soil - stored * series) / (series + soil);
            }
            let voltage = current / conductance;
            highest = highest.max(voltage);
            for ([series, soil, stored], wave) in equivalents {
                let inner = (series * voltage + past[wave.start] + stored) / (series + soil);
                past[wave.start] += series * (voltage - inner);
                for (at, branch) in (wave.start + 2..).step_by(2).zip(wave.soil) {
                    past[at] += (inner - past[at]) * soil_conductance(branch) * branch[1] * step;
                }
            }
        }
        highest
    }

    pub(super) fn add(&self, cards: &mut Cards, foot: &str) {
        cards.branches.push(Card::resistor(foot, "", self.0[0]));
        for (number, wave) in self.waves().enumerate() {
            let node = nodes::electrode(foot, number);
            cards.branches.push(Card::inductor(foot, &node, wave.inductance));
            cards.branches.push(Card::resistor(&node, "", wave.resistance));
            let soil = |&[ohms, elastance]: &[f64; 2]| Card::rlc(&node, "", ohms, 0.0, elastance.recip());
            cards.branches.extend(wave.soil.iter().map(soil));
        }
    }
}
