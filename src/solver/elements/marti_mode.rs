//! A frequency-dependent mode: J. R. Martí, "Accurate modelling of frequency-dependent transmission
//! lines in electromagnetic transient simulations".
//!
//! At each end v = Zc ∗ i + b, where the arriving wave is b = A ∗ (2v − b) of the far end. Each term
//! k/(s + p) of Zc and A is a recursive convolution over an input u that is linear within a step:
//! with α = exp(−pΔt) and m = (1 − α)/pΔt, its output is x + k/p (1 − m) u, and
//! x' = α x + k/p · m (1 − α) u.

use num_complex::Complex64;
use pulp::Simd;

use super::delay::Delay;
use super::line::Propagation;
use crate::atp::deck::Origin;
use crate::circuit;
use crate::solver::lanes::{Lanes, Phasor};
use crate::solver::strokes::{Checked, Strokes, require};
use crate::solver::wide::Wide;

struct Term {
    residue: f64,
    pole: f64,
    decay: f64,
    gain: f64,
    direct: f64,
}

/// A sum of first-order terms, applied at both ends.
struct Convolution {
    terms: Vec<Term>,
    states: Vec<[Lanes; 2]>,
    /// The part of the output that the present input gives.
    direct: f64,
}

impl Convolution {
    fn new(terms: &[[f64; 2]], time_step_s: f64) -> Self {
        let term = |&[residue, pole]: &[f64; 2]| {
            let lost = -(-pole * time_step_s).exp_m1();
            let mean = lost / (pole * time_step_s);
            Term {
                residue,
                pole,
                decay: 1.0 - lost,
                gain: residue / pole * mean * lost,
                direct: residue / pole * (1.0 - mean),
            }
        };
        let terms: Vec<Term> = terms.iter().map(term).collect();
        Self {
            states: vec![[Lanes::ZERO; 2]; terms.len()],
            direct: terms.iter().map(|term| term.direct).sum(),
            terms,
        }
    }

    fn response(&self, omega: f64) -> Complex64 {
        self.terms.iter().map(|term| term.residue / Complex64::new(term.pole, omega)).sum()
    }

    /// Adds the states that go with an input which is now at these phasors.
    fn start(&mut self, omega: f64, input: [Phasor; 2]) {
        for (term, state) in self.terms.iter().zip(&mut self.states) {
            let past = term.residue / Complex64::new(term.pole, omega) - term.direct;
            (0..2).for_each(|end| state[end] += (input[end] * past).re);
        }
    }

    /// Takes in this step's input. Returns the past's part of the next step's output.
    #[inline(always)]
    fn advance<S: Simd>(&mut self, input: [Wide<S>; 2]) -> [Wide<S>; 2] {
        let simd = input[0].0;
        let mut sum = [Wide(simd, Lanes::ZERO); 2];
        for (term, state) in self.terms.iter().zip(&mut self.states) {
            for end in 0..2 {
                state[end] = (Wide(simd, state[end]) * term.decay + input[end] * term.gain).1;
                sum[end] = sum[end] + state[end];
            }
        }
        sum
    }
}

pub struct MartiMode {
    history: [Lanes; 2],
    /// b, and the far end's wave that it comes from, delayed to this step.
    arriving: [Lanes; 2],
    delayed: [Lanes; 2],
    delay: Delay<f64>,
    impedance: Convolution,
    propagation: Convolution,
    conductance: f64,
    constant_impedance: f64,
    delay_s: f64,
}

impl MartiMode {
    pub fn new(mode: &circuit::MartiMode, origin: &Origin, strokes: &Strokes) -> Checked<Self> {
        let impedance = Convolution::new(&mode.impedance_terms, strokes.time_step_s);
        let conductance = 1.0 / (mode.impedance + impedance.direct);
        require(Lanes::splat(conductance).mask(|g| g > 0.0 && g.is_finite()), origin, |_| {
            "the line's fitted surge impedance is not positive".into()
        })?;
        Ok(Self {
            history: [Lanes::ZERO; 2],
            arriving: [Lanes::ZERO; 2],
            delayed: [Lanes::ZERO; 2],
            delay: Delay::new(Lanes::splat(mode.delay_s), origin, strokes)?,
            impedance,
            propagation: Convolution::new(&mode.propagation_terms, strokes.time_step_s),
            conductance,
            constant_impedance: mode.impedance,
            delay_s: mode.delay_s,
        })
    }
}

impl Propagation for MartiMode {
    fn conductance(&self) -> Lanes {
        Lanes::splat(self.conductance)
    }

    #[inline(always)]
    fn history(&self) -> &[Lanes; 2] {
        &self.history
    }

    fn characteristics(&self, omega: f64) -> [Phasor; 2] {
        let impedance = self.constant_impedance + self.impedance.response(omega);
        [impedance.inv(), self.propagation.response(omega) * Complex64::cis(-omega * self.delay_s)]
            .map(Phasor::splat)
    }

    fn start(&mut self, omega: f64, voltage: [Phasor; 2], current: [Phasor; 2]) {
        let impedance = self.constant_impedance + self.impedance.response(omega);
        let from_far_end = [1, 0].map(|end| voltage[end] + current[end] * impedance);
        let delayed = from_far_end.map(|wave| wave * Complex64::cis(-omega * self.delay_s));
        self.delay.start(omega, from_far_end);
        self.impedance.start(omega, current);
        self.propagation.start(omega, delayed);
        for end in 0..2 {
            self.delayed[end] += delayed[end].re;
            self.arriving[end] += (voltage[end] - current[end] * impedance).re;
            self.history[end] += (current[end] - voltage[end] * self.conductance).re;
        }
    }

    #[inline(always)]
    fn advance<S: Simd>(&mut self, voltage: [Wide<S>; 2]) {
        let (simd, g) = (voltage[0].0, self.conductance);
        let drop =
            self.impedance.advance([voltage[0] * g + self.history[0], voltage[1] * g + self.history[1]]);
        let past = self.propagation.advance([Wide(simd, self.delayed[0]), Wide(simd, self.delayed[1])]);
        self.delayed =
            self.delay.pass([voltage[1] * 2.0 - self.arriving[1], voltage[0] * 2.0 - self.arriving[0]]);
        for end in 0..2 {
            self.arriving[end] = (past[end] + Wide(simd, self.delayed[end]) * self.propagation.direct).1;
            self.history[end] = ((drop[end] + self.arriving[end]) * -g).1;
        }
    }
}
