//! Fits JMarti's rational functions to the modes of a line.
//!
//! Only Zc = Z∞ + Σ k/(s + p) is fitted, with real poles and positive residues: a network of resistors and
//! capacitors. A mode's capacitance C is constant, so over a length l its propagation factor follows:
//!
//! ```text
//! A = exp(−s·C·l·Zc) = exp(−s·C·l·Z∞) · Π exp(−x),   x = C·l·k·s/(s + p)
//! ```
//!
//! Where x is small, exp(−x) = (2 − x)/(2 + x), which has one stable pole. Two separate fits would leave a
//! false conductance to ground, of either sign, which adds up over a hundred sections. This leaves none.
//! Over a whole span x can exceed 1, and (1 − β·x)/(1 + (1 − β)·x) takes its place, with the β that makes it exact
//! at high frequencies. So one fit serves every length.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use num_complex::Complex64;

use super::constants::{Mode, Modes, Wire};
use crate::circuit::MartiMode;
use crate::math::matrix::{Cholesky, table};

const OVERHEAD: Range = Range { highest_hz: 1e7, judged_m: 1e3 };
const POINTS_PER_DECADE: f64 = 8.0;
/// Of Zc, and of a unit wave that has travelled the judged length.
const TOLERANCE: f64 = 0.005;
const MOST_POLES: usize = 12;
/// The card has no constant term in A, so a pole far above the band stands for it.
const CLOSING_POLE: f64 = 2e11;

/// Of a unit wave that has crossed a whole span, up to [`WHOLE_SPAN_HZ`].
const WHOLE_SPAN_TOLERANCE: f64 = 0.02;
const WHOLE_SPAN_HZ: f64 = 1e6;

/// Where a fit must hold: from 1 kHz up to a frequency, and over a length.
#[derive(Clone, Copy)]
pub struct Range {
    pub highest_hz: f64,
    pub judged_m: f64,
}

impl Range {
    pub fn frequencies(self) -> impl Iterator<Item = f64> {
        let all = (24..).map(|k| 10f64.powf(f64::from(k) / POINTS_PER_DECADE));
        all.take_while(move |&frequency| frequency < 1.01 * self.highest_hz)
    }
}

struct Sample {
    s: Complex64,
    impedance: Complex64,
    /// Turns an error of the impedance into one that [`TOLERANCE`] bounds.
    weight: f64,
}

#[derive(Debug, Clone)]
struct Fit {
    /// Logarithms, rising.
    poles: Vec<f64>,
    /// Z∞, then each k/p.
    ohms: Vec<f64>,
    squares: f64,
    worst: f64,
}

impl Fit {
    fn is_good(&self) -> bool {
        self.worst <= TOLERANCE && self.ohms.iter().all(|&ohms| ohms > 0.0)
    }
}

/// One mode, of any length.
#[derive(Debug, Clone)]
pub struct ModeFit {
    fit: Fit,
    /// In farads per metre.
    capacitance: f64,
    /// Terms that only fill its cards up.
    spare_terms: usize,
}

impl ModeFit {
    pub fn order(&self) -> usize {
        self.fit.poles.len()
    }

    /// Gives its cards at least this many terms, so that they have the layout of another line's.
    pub fn pad_to(&mut self, order: usize) {
        self.spare_terms = order.saturating_sub(self.order());
    }

    /// Halving a term, and writing it twice, changes no function.
    fn padded(&self, mut mode: MartiMode) -> MartiMode {
        for terms in [&mut mode.impedance_terms, &mut mode.propagation_terms] {
            for _ in 0..self.spare_terms {
                terms[0][0] /= 2.0;
                terms.push(terms[0]);
            }
        }
        mode
    }

    /// A part of a span whose whole [`Self::line`] has passed its checks.
    pub fn part(&self, length: f64) -> MartiMode {
        self.padded(section(&self.fit, self.capacitance * length, 1e-7, matched_share))
    }

    /// A stable and passive piece of some tens of metres. `None` if there is none.
    pub fn piece(&self, length: f64) -> Option<MartiMode> {
        // The least loss that keeps rounding from making the piece a source.
        let with_loss =
            |digits: i32| section(&self.fit, self.capacitance * length, 10f64.powi(-digits), |_| 0.5);
        (5..=9).rev().map(with_loss).find(is_passive).map(|piece| self.padded(piece))
    }

    /// A stable and passive line as long as a span. `None` if it would miss the tolerance.
    pub fn line(&self, length: f64) -> Option<MartiMode> {
        let capacitance = self.capacitance * length;
        let line = self.part(length);
        let is_accurate = |frequency: f64| {
            let [impedance, propagation] = response(&line, frequency);
            let exact = (Complex64::new(0.0, -TAU * frequency) * capacitance * impedance).exp();
            (propagation - exact).norm() <= WHOLE_SPAN_TOLERANCE
        };
        let band = Range { highest_hz: WHOLE_SPAN_HZ, judged_m: length };
        (band.frequencies().all(is_accurate) && is_passive(&line)).then_some(line)
    }
}

/// The β with which a factor of A is exact where x has reached its limit.
fn matched_share(limit: f64) -> f64 {
    if limit <= 0.5 {
        return 0.5;
    }
    let exact = (-limit).exp();
    (1.0 - exact * (1.0 + limit)) / (limit * (1.0 - exact))
}

/// Each mode, with the fewest poles that meet the tolerance. `None` if there is no such fit.
pub fn fit_modes(wires: &[Wire], soil_resistivity: f64, modes: &Modes) -> Option<Vec<ModeFit>> {
    fit_modes_like(wires, soil_resistivity, modes, &[])
}

/// The same, starting from the poles of a `similar` line, which is many times faster.
pub fn fit_modes_like(
    wires: &[Wire],
    soil_resistivity: f64,
    modes: &Modes,
    similar: &[ModeFit],
) -> Option<Vec<ModeFit>> {
    let impedances = modes.impedances(wires, soil_resistivity, &Vec::from_iter(OVERHEAD.frequencies()))?;
    let fit = |(k, mode): (usize, &Mode)| {
        fit_from(impedances.iter().map(|all| all[k]), mode.capacitance(), OVERHEAD, similar.get(k))
    };
    modes.modes.iter().enumerate().map(fit).collect()
}

/// One mode, given its Zc at the range's frequencies.
pub fn fit_mode(
    impedances: impl Iterator<Item = Complex64>,
    capacitance: f64,
    range: Range,
) -> Option<ModeFit> {
    fit_from(impedances, capacitance, range, None)
}

fn fit_from(
    impedances: impl Iterator<Item = Complex64>,
    capacitance: f64,
    range: Range,
    similar: Option<&ModeFit>,
) -> Option<ModeFit> {
    let sample = |(frequency, impedance): (f64, Complex64)| {
        let s = Complex64::new(0.0, TAU * frequency);
        let exponent = s * capacitance * range.judged_m * impedance;
        Sample { s, impedance, weight: (exponent.norm() * (-exponent.re).exp()).max(1.0) / impedance.norm() }
    };
    let samples: Vec<Sample> = range.frequencies().zip(impedances).map(sample).collect();
    let bounds = [30.0, 3.0 * range.highest_hz].map(|frequency| (TAU * frequency).ln());
    let spread = |count: usize| {
        let pole =
            |k: usize| bounds[0] + 1.0 + (bounds[1] - bounds[0] - 1.0) * (k as f64 + 0.5) / count as f64;
        (0..count).map(pole).collect()
    };
    let known = || similar.into_iter().map(|similar| similar.fit.poles.clone());
    let unmoved = known().filter_map(|poles| least_squares(&samples, poles));
    let moved = known().filter_map(|poles| search(&samples, poles, bounds, true));
    // Where a similar line's poles do not serve, fewer seldom do.
    let fewest = similar.map_or(1, ModeFit::order);
    let counts = (fewest..=MOST_POLES).chain((1..fewest).rev());
    let fresh = counts.filter_map(|count| search(&samples, spread(count), bounds, false));
    let fit = unmoved.chain(moved).chain(fresh).find(Fit::is_good)?;
    Some(ModeFit { fit, capacitance, spare_terms: 0 })
}

/// Moves the poles, one at a time and in ever smaller steps, while that lowers the squared error.
fn search(
    samples: &[Sample],
    poles: Vec<f64>,
    [lowest, highest]: [f64; 2],
    stops_when_good: bool,
) -> Option<Fit> {
    let count = poles.len();
    let mut best = least_squares(samples, poles)?;
    let mut step = 1.0;
    while step > 0.05 && !(stops_when_good && best.is_good()) {
        let before = best.squares;
        for (k, shift) in (0..count).flat_map(|k| [(k, step), (k, -step)]) {
            let mut poles = best.poles.clone();
            poles[k] += shift;
            if (lowest..=highest).contains(&poles[k]) && poles.windows(2).all(|pair| pair[1] - pair[0] > 0.4)
            {
                best = least_squares(samples, poles).filter(|fit| fit.squares < best.squares).unwrap_or(best);
            }
        }
        if best.squares > 0.99 * before {
            step /= 2.0;
        }
    }
    Some(best)
}

fn least_squares(samples: &[Sample], poles: Vec<f64>) -> Option<Fit> {
    let term = |pole: &f64| {
        let pole = pole.exp();
        samples.iter().map(|at| at.weight * pole / (at.s + pole)).collect()
    };
    let mut columns: Vec<Vec<Complex64>> = vec![samples.iter().map(|at| at.weight.into()).collect()];
    columns.extend(poles.iter().map(term));
    let target: Vec<Complex64> = samples.iter().map(|at| at.weight * at.impedance).collect();
    let dot = |a: &[Complex64], b: &[Complex64]| a.iter().zip(b).map(|(a, b)| (a * b.conj()).re).sum::<f64>();
    let count = columns.len();
    let products = table(count, |i, j| if j <= i { dot(&columns[i], &columns[j]) } else { 0.0 });
    let projected: Vec<f64> = columns.iter().map(|column| dot(column, &target)).collect();
    let ohms = Cholesky::new(&products)?.solve(&projected);
    let error =
        |at: usize| ((0..count).map(|k| ohms[k] * columns[k][at]).sum::<Complex64>() - target[at]).norm_sqr();
    let (squares, worst) = (0..samples.len())
        .map(error)
        .fold((0.0, 0.0f64), |(sum, worst), error| (sum + error, worst.max(error)));
    Some(Fit { poles, ohms, squares, worst: worst.sqrt() })
}

/// `capacitance` is that of the whole section, and `loss` the share taken off A. `share` gives β for the
/// limit of x.
fn section(fit: &Fit, capacitance: f64, loss: f64, share: fn(f64) -> f64) -> MartiMode {
    let terms = fit.poles.iter().zip(&fit.ohms[1..]).map(|(pole, ohms)| [ohms * pole.exp(), pole.exp()]);
    let impedance_terms: Vec<[f64; 2]> = terms.collect();
    // Each factor of A is (above·s + p)/(below·s + p).
    let mut factors: Vec<(f64, f64, f64)> = Vec::new();
    for &[residue, p] in &impedance_terms {
        let limit = capacitance * residue;
        let mut above = 1.0 - limit * share(limit);
        let mut below = 1.0 + limit * (1.0 - share(limit));
        // Poles that all but coincide would have residues too large for the card's digits.
        while factors
            .iter()
            .any(|&(_, other_below, other)| (p / below * other_below / other - 1.0).abs() < 0.01)
        {
            above += 0.01 * below;
            below *= 1.01;
        }
        factors.push((above, below, p));
    }
    factors.push((0.0, 1.0, CLOSING_POLE));
    let partial_fraction = |own: usize| {
        let pole = factors[own].2 / factors[own].1;
        let value = |(k, &(above, below, p)): (usize, &(f64, f64, f64))| {
            (p - above * pole) / if k == own { below } else { p - below * pole }
        };
        [(1.0 - loss) * factors.iter().enumerate().map(value).product::<f64>(), pole]
    };
    MartiMode {
        impedance: fit.ohms[0],
        delay_s: capacitance * fit.ohms[0] - 1.0 / CLOSING_POLE,
        propagation_terms: (0..factors.len()).map(partial_fraction).collect(),
        impedance_terms,
    }
}

/// Zc and A.
pub fn response(mode: &MartiMode, frequency: f64) -> [Complex64; 2] {
    let s = Complex64::new(0.0, TAU * frequency);
    let sum = |terms: &[[f64; 2]]| {
        terms
            .iter()
            .map(|[residue, pole]| (pole - s) * (residue / (pole * pole + s.im * s.im)))
            .sum::<Complex64>()
    };
    [mode.impedance + sum(&mode.impedance_terms), sum(&mode.propagation_terms) * (-s * mode.delay_s).exp()]
}

/// A symmetric two-port is passive if it takes power both when its ends are driven alike and when they are
/// driven against each other. That is tried from 1 Hz to 1 GHz.
fn is_passive(mode: &MartiMode) -> bool {
    static FREQUENCIES: LazyLock<Vec<f64>> =
        LazyLock::new(|| (0..=900).map(|k| 10f64.powf(f64::from(k) / 100.0)).collect());
    FREQUENCIES.iter().all(|&frequency| {
        let [impedance, propagation] = response(mode, frequency);
        let tanh = (1.0 - propagation) / (1.0 + propagation);
        (tanh / impedance).re >= 0.0 && (tanh * impedance).re >= 0.0
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::equipment::line::constants::tests::atp_line;

    fn fit_marti(wires: &[Wire], resistivity: f64, modes: &Modes, length: f64) -> Option<Vec<MartiMode>> {
        fit_modes(wires, resistivity, modes)?.iter().map(|fit| fit.piece(length)).collect()
    }

    /// Against Carson's integral and the skin effect at each frequency.
    #[test]
    fn one_line_gives_a_whole_span() {
        let wires = atp_line();
        for (resistivity, length) in [(1.0, 1000.0), (100.0, 400.0), (3e3, 250.0), (100.0, 8.0)] {
            let modes = Modes::new(&wires, resistivity, 500e3).unwrap();
            for frequency in [1.1e3, 2.3e4, 1.7e5, 9e5] {
                let exact = modes.impedances(&wires, resistivity, &[frequency]).unwrap().remove(0);
                for (fit, exact) in fit_modes(&wires, resistivity, &modes).unwrap().iter().zip(exact) {
                    let [_, propagation] = response(&fit.line(length).unwrap(), frequency);
                    let wave =
                        (Complex64::new(0.0, -TAU * frequency) * fit.capacitance * length * exact).exp();
                    assert!((propagation - wave).norm() < WHOLE_SPAN_TOLERANCE, "{length} {frequency}");
                }
            }
        }
    }

    #[test]
    fn forty_sections_give_the_kilometre_of_line() {
        let wires = atp_line();
        for resistivity in [1.0, 100.0, 1e4] {
            let modes = Modes::new(&wires, resistivity, 500e3).unwrap();
            let fits = fit_marti(&wires, resistivity, &modes, 25.0).unwrap();
            for frequency in [1.1e3, 2.3e4, 1.7e5, 9e5, 6e6] {
                let exact = modes.impedances(&wires, resistivity, &[frequency]).unwrap().remove(0);
                for ((fit, mode), exact) in fits.iter().zip(&modes.modes).zip(exact) {
                    let [impedance, propagation] = response(fit, frequency);
                    let wave =
                        (Complex64::new(0.0, -TAU * frequency) * mode.capacitance() * 1e3 * exact).exp();
                    assert!((impedance / exact - 1.0).norm() < TOLERANCE, "{frequency} {impedance} {exact}");
                    assert!((propagation.powi(40) - wave).norm() < TOLERANCE, "{frequency} {wave}");
                    assert!(fit.propagation_terms.iter().all(|[_, pole]| *pole > 0.0));
                }
            }
        }
    }

    #[test]
    fn a_section_with_gain_is_not_passive() {
        let fit = Fit { poles: vec![12.0], ohms: vec![400.0, 20.0], squares: 0.0, worst: 0.0 };
        let with_loss = |loss| section(&fit, 2.5e-10, loss, matched_share);
        assert!(is_passive(&with_loss(1e-8)) && !is_passive(&with_loss(-1e-6)));
    }

    /// |Zc| and |A| of each mode at 10 kHz, 100 kHz and 1 MHz, evaluated from the cards that ATP's JMARTI SETUP
    /// punched for 1 km of this line.
    const ATP: [[(f64, f64); 3]; 3] = [
        [(874.7, 0.9865), (804.1, 0.9009), (763.0, 0.5658)],
        [(343.4, 0.9996), (342.0, 0.9954), (341.2, 0.9847)],
        [(270.6, 0.9994), (268.6, 0.9947), (268.4, 0.9856)],
    ];

    /// ATP's fit has errors of its own, and its Ti is complex.
    #[test]
    fn the_fit_agrees_with_atps() {
        let modes = Modes::new(&atp_line(), 100.0, 1e3).unwrap();
        let mut fits = fit_marti(&atp_line(), 100.0, &modes, 25.0).unwrap();
        fits.sort_by(|a, b| b.impedance.total_cmp(&a.impedance));
        for (fit, atp) in fits.iter().zip(ATP) {
            for (frequency, (ohms, share)) in [1e4, 1e5, 1e6].into_iter().zip(atp) {
                let [impedance, propagation] = response(fit, frequency).map(Complex64::norm);
                let propagation = propagation.powi(40);
                assert!((impedance / ohms - 1.0).abs() < 0.02, "{frequency}: {impedance} against {ohms}");
                assert!((propagation - share).abs() < 0.02, "{frequency}: {propagation} against {share}");
            }
        }
    }
}
