//! Fits one mode's Zc and A = exp(−γl) with real poles, from direct current up.
//!
//! Poles start evenly spread over the logarithm of frequency, so that the residues follow from linear least squares.
//! Those that the tolerance can spare are then dropped. Zc has no negative residue, and so is a network of resistors
//! and capacitors. With φ its angle, the mode takes power both when its ends are driven alike and when they are driven
//! against each other if
//!
//! ```text
//! 1 − |A|² ≥ 2·|Im A·tan φ|
//! ```
//!
//! That confines A to a convex lens. Where the fit leaves it, the lens's tangent becomes a constraint on the residues.

use num_complex::Complex64;

use crate::circuit::MartiMode;
use crate::math::least_squares::{Inequality, constrained, dot, non_negative};
use crate::math::matrix::Qr;

/// Samples go on to this multiple of the band's end, with ever less weight, so that the fit leaves its band smoothly.
pub const GUARD_BAND: f64 = 10.0;
const TOLERANCE: f64 = 0.002;
/// A wave this small has died.
const DEAD: f64 = 1e-3;
const PASSIVITY_POINTS_PER_DECADE: f64 = 200.0;

#[derive(Debug, Clone, Copy)]
pub struct Sample {
    pub omega: f64,
    pub impedance: Complex64,
    /// γl
    pub exponent: Complex64,
    /// The frequency over the band's end, and 1 within the band.
    pub excess: f64,
}

impl Sample {
    fn propagation(&self) -> Complex64 {
        (-self.exponent).exp()
    }

    /// On a line that is short against the wave, γl carries the series impedance and its real part the damping. So
    /// the error must be small against those.
    fn propagation_tolerance(&self) -> f64 {
        let size = self.exponent.norm();
        let of_damping = (0.03 * self.exponent.re).max(0.1 * TOLERANCE * size);
        of_damping.min(TOLERANCE * size.min(1.0)) * self.excess.powi(2)
    }
}

#[derive(Debug)]
pub struct Fit {
    pub mode: MartiMode,
    /// The worst within the band: of Zc as a share of it, and of A as it is.
    pub impedance_error: f64,
    pub propagation_error: f64,
}

impl Fit {
    pub fn error(&self) -> f64 {
        self.impedance_error.max(self.propagation_error)
    }
}

/// `None` if no passive fit is found.
pub fn fit(samples: &[Sample]) -> Option<Fit> {
    let (impedance, impedance_terms) = fit_impedance(samples)?;
    let impedance_at = |omega| impedance + sum(&impedance_terms, omega);
    let (delay_s, propagation_terms) = fit_propagation(samples, impedance_at)?;
    let propagation_at = |omega: f64| sum(&propagation_terms, omega) * Complex64::cis(-omega * delay_s);
    let worst = |error: &dyn Fn(&Sample) -> Complex64| {
        largest(samples.iter().filter(|at| at.excess == 1.0).map(|at| error(at).norm()))
    };
    Some(Fit {
        impedance_error: worst(&|at| impedance_at(at.omega) / at.impedance - 1.0),
        propagation_error: worst(&|at| propagation_at(at.omega) - at.propagation()),
        mode: MartiMode { impedance, impedance_terms, delay_s, propagation_terms },
    })
}

/// Infinite if any value is not a number.
fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |largest, value| if value.is_nan() { f64::INFINITY } else { value.max(largest) })
}

/// Σ k/(s + p)
fn sum(terms: &[[f64; 2]], omega: f64) -> Complex64 {
    terms.iter().map(|&[residue, pole]| residue / Complex64::new(pole, omega)).sum()
}

/// p/(s + p), which is 1 for an infinite pole.
fn lag(pole: f64, omega: f64) -> Complex64 {
    Complex64::new(1.0, omega / pole).inv()
}

fn spread(lowest: f64, highest: f64, per_decade: f64) -> Vec<f64> {
    let steps = ((highest / lowest).log10() * per_decade) as u32 + 1;
    (0..=steps).map(|k| lowest * (highest / lowest).powf(f64::from(k) / f64::from(steps))).collect()
}

/// Real and imaginary parts in turn.
fn parts(values: impl Iterator<Item = Complex64>) -> Vec<f64> {
    values.flat_map(|value| [value.re, value.im]).collect()
}

/// A sum of lags that is to match a target. Errors are in units of each sample's tolerance.
struct Lags {
    poles: Vec<f64>,
    columns: Vec<Vec<f64>>,
}

impl Lags {
    fn new(poles: Vec<f64>, samples: &[Sample], tolerance: impl Fn(&Sample) -> f64) -> Self {
        let column = |&pole: &f64| parts(samples.iter().map(|at| lag(pole, at.omega) / tolerance(at)));
        Self { columns: poles.iter().map(column).collect(), poles }
    }

    fn factorised(&self) -> Option<Qr> {
        Qr::new(self.columns.iter().map(Vec::as_slice))
    }

    fn errors(&self, kept: impl Iterator<Item = usize>, gains: &[f64], target: &[f64]) -> Vec<f64> {
        let mut errors = target.to_vec();
        for (k, gain) in kept.zip(gains) {
            errors.iter_mut().zip(&self.columns[k]).for_each(|(error, entry)| *error -= gain * entry);
        }
        errors
    }

    fn keep(&mut self, kept: &[usize]) {
        self.poles = kept.iter().map(|&k| self.poles[k]).collect();
        self.columns = kept.iter().map(|&k| std::mem::take(&mut self.columns[k])).collect();
    }

    /// Drops the least useful poles while the worst error stays below `limit`. Returns the gains of the rest.
    fn prune(&mut self, target: &[f64], limit: f64, is_allowed: impl Fn(&[f64]) -> bool) -> Option<Vec<f64>> {
        const TRIES: usize = 4;
        // Every subset's least squares can be solved from the small triangular factor.
        let whole = self.factorised()?;
        let (triangle, projected) = (whole.triangle(), whole.project(target));
        let solve = |kept: Vec<usize>| {
            let system = Qr::new(kept.iter().map(|&k| &triangle[k][..]))?;
            Some((system.solve(&system.project(&projected)), system, kept))
        };
        let mut best = solve((0..self.poles.len()).collect())?;
        loop {
            let (gains, system, kept) = &best;
            // Without a pole, the sum of squares grows by its gain squared over that gain's variance.
            let cost = |at: usize| {
                let row =
                    system.solve_transposed(&Vec::from_iter((0..kept.len()).map(|k| f64::from(k == at))));
                (gains[at].powi(2) / dot(&row, &row), at)
            };
            let mut costs: Vec<_> =
                (0..kept.len()).filter(|&at| self.poles[kept[at]].is_finite()).map(cost).collect();
            costs.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut smaller = costs
                .iter()
                .take(TRIES)
                .filter_map(|&(_, at)| solve([&kept[..at], &kept[at + 1..]].concat()));
            let is_good = |(gains, _, kept): &(Vec<f64>, Qr, Vec<usize>)| {
                is_allowed(gains) && worst(&self.errors(kept.iter().copied(), gains, target)) < limit
            };
            match smaller.find(is_good) {
                Some(found) => best = found,
                None => break,
            }
        }
        self.keep(&best.2);
        Some(best.0)
    }

    /// Each as `[k, p]`.
    fn terms(&self, gains: &[f64]) -> Vec<[f64; 2]> {
        let finite = self.poles.iter().zip(gains).filter(|(pole, _)| pole.is_finite());
        finite.map(|(&pole, gain)| [gain * pole, pole]).collect()
    }
}

fn worst(errors: &[f64]) -> f64 {
    largest(errors.chunks(2).map(|error| dot(error, error))).sqrt()
}

/// Zc at infinite frequency, and its terms.
fn fit_impedance(samples: &[Sample]) -> Option<(f64, Vec<[f64; 2]>)> {
    let tolerance = |at: &Sample| TOLERANCE * at.impedance.norm() * at.excess;
    let target = parts(samples.iter().map(|at| at.impedance / tolerance(at)));
    let mut found = None;
    for per_decade in [3.0, 4.0, 6.0] {
        let mut poles = spread(3.0 * samples.first()?.omega, samples.last()?.omega, per_decade);
        poles.push(f64::INFINITY);
        let mut lags = Lags::new(poles, samples, tolerance);
        let Some(system) = lags.factorised() else { continue };
        let gains = non_negative(&system.triangle(), &system.project(&target));
        let error = worst(&lags.errors(0.., &gains, &target));
        lags.keep(&Vec::from_iter((0..gains.len()).filter(|&k| gains[k] > 0.0)));
        found = Some(lags);
        if error < 0.7 {
            break;
        }
    }
    let mut lags = found.filter(|lags| lags.poles.last() == Some(&f64::INFINITY))?;
    let is_positive = |gains: &[f64]| gains.iter().all(|&gain| gain > 0.0);
    let gains = lags.prune(&target, 1.0, is_positive).filter(|gains| is_positive(gains))?;
    Some((*gains.last()?, lags.terms(&gains)))
}

/// The delay, and the terms of the rest of A.
fn fit_propagation(samples: &[Sample], impedance: impl Fn(f64) -> Complex64) -> Option<(f64, Vec<[f64; 2]>)> {
    let tolerance = Sample::propagation_tolerance;
    let advanced = |at: &Sample, delay: f64| (Complex64::new(0.0, at.omega * delay) - at.exponent).exp();
    let target = |delay: f64| parts(samples.iter().map(|at| advanced(at, delay) / tolerance(at)));
    // The delay is a little below the phase delay of the fastest wave that still arrives.
    let fastest = samples.iter().rfind(|at| at.excess == 1.0 && at.propagation().norm() > 0.03)?;
    let longest = fastest.exponent.im / fastest.omega;
    let last = samples.last()?;
    let shortest = (longest - 6.0 / fastest.omega).max(0.9 * last.exponent.im / last.omega);
    let has_moved =
        |at: &&Sample| (advanced(at, shortest) - samples[0].propagation()).norm() > 0.3 * tolerance(at);
    let lowest = samples.iter().find(has_moved)?.omega;
    let highest =
        samples.iter().find(|at| at.propagation().norm() < DEAD).map_or(3.0 * last.omega, |at| at.omega);
    let mut found: Option<(f64, Lags, f64)> = None;
    for per_decade in [2.0, 2.5, 3.0, 4.0, 5.0] {
        let lags = Lags::new(spread(lowest, highest.max(10.0 * lowest), per_decade), samples, tolerance);
        let Some(system) = lags.factorised() else { continue };
        let errors = |delay: f64| {
            let target = target(delay);
            lags.errors(0.., &system.solve(&system.project(&target)), &target)
        };
        let squares = |delay: f64| Some(errors(delay)).map_or(0.0, |errors| dot(&errors, &errors));
        let delay = least(squares, shortest, longest);
        let error = worst(&errors(delay));
        if found.as_ref().is_none_or(|(best, ..)| error < 0.8 * best) {
            found = Some((error, lags, delay));
        }
        if error < 0.5 {
            break;
        }
    }
    let (_, mut lags, delay) = found?;
    let gains = lags.prune(&target(delay), 0.8, |_| true)?;
    let gains = make_passive(&lags, &gains, delay, samples[0].omega, impedance)?;
    Some((delay, lags.terms(&gains)))
}

/// Where a function with several dips is least, on ever finer grids.
fn least(function: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    const STEPS: u8 = 6;
    let mut best = high;
    for _ in 0..3 {
        let step = (high - low) / f64::from(STEPS);
        let values = (0..=STEPS).map(|k| low + f64::from(k) * step).map(|at| (function(at), at));
        best = values.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(best, |(_, at)| at);
        (low, high) = (low.max(best - step), high.min(best + step));
    }
    best
}

/// The gains nearest to `best` that keep A within its lens, at all frequencies.
fn make_passive(
    lags: &Lags,
    best: &[f64],
    delay: f64,
    lowest: f64,
    impedance: impl Fn(f64) -> Complex64,
) -> Option<Vec<f64>> {
    const MOST_ROUNDS: usize = 40;
    /// Of the points outside the lens in a row, every so many become constraints.
    const STRIDE: usize = 12;
    let mut omegas = spread(lowest / 100.0, 100.0 * lags.poles.last()?, PASSIVITY_POINTS_PER_DECADE);
    omegas.insert(0, 0.0);
    let tangents: Vec<f64> = omegas.iter().map(|&omega| impedance(omega).arg().tan().abs()).collect();
    let system = lags.factorised()?;
    let (mut gains, mut inequalities) = (best.to_vec(), Vec::new());
    for _ in 0..MOST_ROUNDS {
        let terms = lags.terms(&gains);
        let (known, mut outside) = (inequalities.len(), 0);
        for (&omega, &tangent) in omegas.iter().zip(&tangents) {
            let undelayed = sum(&terms, omega);
            // Further up the delay turns A faster than the points can follow, so A must pass at its worst angle.
            let angle = if omega * delay < 1.2 {
                -omega * delay
            } else {
                std::f64::consts::FRAC_PI_2 - undelayed.arg()
            };
            let turn = Complex64::cis(angle);
            let wave = undelayed * turn;
            // Room for what happens between the points.
            let margin = 1e-3 * (1.0 - wave.norm()).max(1e-10);
            if 1.0 - wave.norm_sqr() - 2.0 * wave.im.abs() * tangent >= margin {
                outside = 0;
                continue;
            }
            if outside % STRIDE == 0 {
                let centre = Complex64::new(0.0, -tangent.copysign(wave.im));
                let outwards = Complex64::cis(-(wave - centre).arg());
                inequalities.push(Inequality {
                    factors: lags
                        .poles
                        .iter()
                        .map(|&pole| -(lag(pole, omega) * turn * outwards).re)
                        .collect(),
                    least: 2.0 * margin - tangent.hypot(1.0) - (centre * outwards).re,
                });
            }
            outside += 1;
        }
        if inequalities.len() == known {
            return Some(gains);
        }
        gains = constrained(&system, best, &inequalities)?;
    }
    None
}
