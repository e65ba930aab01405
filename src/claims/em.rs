//! Expectation-maximisation for the mixture.
//!
//! The E step shares each cell's claims among the four parts and the cell's nodes. The M step gives each part the
//! maximum-likelihood parameters of its share. Plain steps crawl where parts overlap, so each cycle extrapolates
//! two of them (SQUAREM, by Varadhan and Roland) and keeps the leap only if the likelihood has not fallen.

use std::f64::consts::TAU;

use statrs::function::gamma::digamma;

use super::cells::{Cell, Cells, RELATIVE_WIDTH};
use super::mixture::{Gamma, Mixture, Normal};

/// Bounds that keep a part from collapsing onto one cell.
const SHAPES: (f64, f64) = (0.2, 100.0);
/// A climb has converged when this many cycles in a row gain less log-likelihood than this for each claim.
const QUIET_CYCLES: u32 = 4;
const QUIET_GAIN: f64 = 1e-9;

/// The logarithms of the shares and parameters, in which any step is allowed.
pub type Free = [f64; 12];

pub fn free(mixture: &Mixture) -> Free {
    let parameters = mixture.parameters();
    std::array::from_fn(|k| if k < 4 { mixture.shares[k].ln() } else { parameters[k - 4].ln() })
}

pub fn mixture(free: &Free) -> Mixture {
    let total: f64 = free[..4].iter().map(|log| log.exp()).sum();
    Mixture::of(std::array::from_fn(|k| free[k].exp() / total), std::array::from_fn(|k| free[4 + k].exp()))
}

/// The logarithm of the cell's probability. `parts` gets each node's share of it for each part.
pub fn weigh(terms: &[[f64; 4]; 4], cell: &Cell, parts: &mut Vec<[f64; 4]>) -> f64 {
    parts.clear();
    parts.extend(cell.nodes.iter().map(|node| {
        terms.map(|[one, log, linear, square]| {
            one + node.log_weight + log * node.log_km + (linear + square * node.km) * node.km
        })
    }));
    // A far outlier's probability is too small for a float.
    let largest = parts.as_flattened().iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let mut total = 0.0;
    for part in parts.as_flattened_mut() {
        *part = if *part < largest - 40.0 { 0.0 } else { (*part - largest).exp() };
        total += *part;
    }
    parts.as_flattened_mut().iter_mut().for_each(|part| *part /= total);
    largest + total.ln()
}

/// The log-likelihood of `from`, and the mixture that one step leads to. A part without a share stays without.
fn step(cells: &Cells, from: &Mixture, clearance: f64) -> (f64, Mixture) {
    let (terms, mut parts) = (from.log_terms(), Vec::new());
    // For each part, the sums of 1, x, ln x and x².
    let (mut sums, mut likelihood) = ([[0.0; 4]; 4], 0.0);
    for cell in &cells.cells {
        likelihood += cell.count * (weigh(&terms, cell, &mut parts) - (cell.high - cell.low).ln());
        for (node, shares) in cell.nodes.iter().zip(&parts) {
            for ([one, x, log, square], share) in sums.iter_mut().zip(shares) {
                let claims = cell.count * share;
                (*one, *x) = (*one + claims, *x + claims * node.km);
                (*log, *square) = (*log + claims * node.log_km, *square + claims * node.km * node.km);
            }
        }
    }
    // What the normals put below zero counts as claims that were never seen.
    let drawn = cells.claims / from.uncut_beyond(0.0);
    for (k, normal) in (2..).zip(from.normals) {
        let (Normal { mean_km: mean, sd_km: sd }, below) = (normal, 1.0 - normal.beyond(0.0));
        let first_moment = mean * below - sd * (-0.5 * (mean / sd).powi(2)).exp() / TAU.sqrt();
        let unseen = [below, first_moment, 0.0, mean * first_moment + sd * sd * below];
        sums[k].iter_mut().zip(unseen).for_each(|(sum, unseen)| *sum += drawn * from.shares[k] * unseen);
    }
    let mut next = Mixture { shares: sums.map(|sums| (sums[0] / drawn).min(1.0)), ..*from };
    for (k, [one, x, log, square]) in sums.into_iter().enumerate().filter(|(_, sums)| sums[0] > 1e-9) {
        let mean = (x / one).max(1e-9);
        if k < 2 {
            let shape = gamma_shape(mean.ln() - log / one);
            next.gammas[k] = Gamma { shape, rate_per_km: shape / mean };
        } else {
            let (square, factor) = (square / one, clearance * clearance);
            let (mean, sd) = match (square - mean * mean).sqrt() {
                // The likeliest normal whose mean is just `clearance` standard deviations.
                sd if mean < clearance * sd => {
                    let mean =
                        (((factor * mean).powi(2) + 4.0 * factor * square).sqrt() - factor * mean) / 2.0;
                    (mean, mean / clearance)
                }
                sd => (mean, sd),
            };
            let narrowest = (0.75 * RELATIVE_WIDTH * mean).max(cells.resolution / 2.0);
            next.normals[k - 2] = Normal { mean_km: mean, sd_km: sd.max(narrowest) };
        }
    }
    (likelihood, next)
}

/// Solves ln α − ψ(α) = `gap`. The left side goes nearly as 1/α, so scaling α by the ratio converges fast.
fn gamma_shape(gap: f64) -> f64 {
    let gap = gap.max(1e-6);
    let start = (3.0 - gap + ((gap - 3.0).powi(2) + 24.0 * gap).sqrt()) / (12.0 * gap);
    (0..12).fold(start, |shape, _| shape * (shape.ln() - digamma(shape)) / gap).clamp(SHAPES.0, SHAPES.1)
}

#[derive(Debug, Clone, Copy)]
pub struct Climb {
    pub mixture: Mixture,
    /// Each normal's mean stays this many standard deviations above zero.
    pub clearance: f64,
    /// Of the density per kilometre.
    pub log_likelihood: f64,
    pub steps: u32,
    pub converged: bool,
}

impl Climb {
    pub fn new(mixture: Mixture, clearance: f64) -> Self {
        Self { mixture, clearance, log_likelihood: f64::NEG_INFINITY, steps: 0, converged: false }
    }

    pub fn continued(mut self, cells: &Cells, cycles: u32) -> Self {
        let clearance = self.clearance;
        let step = |cells, from: &Mixture| step(cells, from, clearance);
        let (mut longest_leap, mut quiet) = (4.0f64, 0);
        for _ in 0..cycles {
            if self.converged {
                break;
            }
            let (likelihood, once) = step(cells, &self.mixture);
            let (after_one, twice) = step(cells, &once);
            let (leap, length) = leap([&self.mixture, &once, &twice], longest_leap);
            let leap = leap.cleared(clearance);
            let landed = leap.is_valid().then(|| step(cells, &leap));
            let landed = landed.filter(|(after_leap, next)| *after_leap >= after_one && next.is_valid());
            longest_leap =
                if landed.is_none() { (length / 2.0).max(1.0) } else { longest_leap.max(2.0 * length) };
            quiet = if likelihood - self.log_likelihood < QUIET_GAIN * cells.claims { quiet + 1 } else { 0 };
            let mixture = landed.map_or(twice, |(_, next)| next);
            self = Self {
                mixture,
                clearance,
                log_likelihood: likelihood,
                steps: self.steps + 3,
                converged: quiet >= QUIET_CYCLES,
            };
        }
        Self { mixture: self.mixture.ordered(), log_likelihood: step(cells, &self.mixture).0, ..self }
    }
}

/// Where three mixtures in a row are heading, and the length of the leap in steps.
fn leap(path: [&Mixture; 3], longest: f64) -> (Mixture, f64) {
    let [start, once, twice] = path.map(free);
    let finite = |value: f64| if value.is_finite() { value } else { 0.0 };
    let speed: Free = std::array::from_fn(|k| finite(once[k] - start[k]));
    let bend: Free = std::array::from_fn(|k| finite(twice[k] - once[k] - speed[k]));
    let size = |vector: &Free| vector.iter().map(|value| value * value).sum::<f64>().sqrt();
    let length = (size(&speed) / size(&bend)).min(longest).max(1.0);
    (
        mixture(&std::array::from_fn(|k| start[k] + 2.0 * length * speed[k] + length * length * bend[k])),
        length,
    )
}
