//! A frequency-dependent mode: J. R. Martí, "Accurate modelling of frequency-dependent transmission
//! lines in electromagnetic transient simulations".
//!
//! At each end v = Zc ∗ i + b, where the arriving wave is b = A ∗ (2v − b) of the far end. Each term
//! k/(s + p) of Zc and A is a recursive convolution over an input u that is linear within a step:
//! with α = exp(−pΔt) and m = (1 − α)/pΔt, its output is x + k/p (1 − m) u, and
//! x' = α x + k/p · m (1 − α) u.

use num_complex::Complex64;

use super::delay::Delay;
use super::line::Propagation;
use crate::atp::deck::Origin;
use crate::circuit;
use crate::solver::lanes::{Lanes, Phasor};
use crate::solver::strokes::{Checked, Strokes, require};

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
    fn advance(&mut self, input: [Lanes; 2]) -> [Lanes; 2] {
        let mut sum = [Lanes::ZERO; 2];
        for (term, state) in self.terms.iter().zip(&mut self.states) {
            *state =
                [state[0] * term.decay + input[0] * term.gain, state[1] * term.decay + input[1] * term.gain];
            sum = [sum[0] + state[0], sum[1] + state[1]];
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

    fn history(&self) -> [Lanes; 2] {
        self.history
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
    fn advance(&mut self, voltage: [Lanes; 2]) -> [Lanes; 2] {
        let (g, direct) = (self.conductance, self.propagation.direct);
        let drop =
            self.impedance.advance([voltage[0] * g + self.history[0], voltage[1] * g + self.history[1]]);
        let past = self.propagation.advance(self.delayed);
        self.delayed =
            self.delay.pass([voltage[1] * 2.0 - self.arriving[1], voltage[0] * 2.0 - self.arriving[0]]);
        self.arriving = [past[0] + self.delayed[0] * direct, past[1] + self.delayed[1] * direct];
        self.history = [(drop[0] + self.arriving[0]) * -g, (drop[1] + self.arriving[1]) * -g];
        self.history
    }
}
