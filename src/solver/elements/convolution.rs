//! A sum of terms k/(s + p), applied at both ends of a line as recursive convolutions.
//!
//! The input u is linear within a step. With α = exp(−pΔt) and m = (1 − α)/pΔt, a term's output is
//! x + k/p (1 − m) u, and x' = α x + g u with g = k/p · m (1 − α).
//!
//! A large circuit spends its time fetching the states x, so they are visited only every [`STRIDE`] steps.

use num_complex::Complex64;
use pulp::Simd;

use crate::solver::lanes::{Lanes, Phasor};
use crate::solver::wide::Wide;
use crate::solver::width::Width;

pub const STRIDE: usize = 4;

struct Term {
    /// α, α², ... and g, g α, ...
    decays: [f64; STRIDE],
    gains: [f64; STRIDE],
    residue: f64,
    pole: f64,
    direct: f64,
}

impl Term {
    /// The state over the input, for a sinusoid.
    fn past(&self, omega: f64) -> Complex64 {
        self.residue / Complex64::new(self.pole, omega) - self.direct
    }
}

pub struct Terms {
    terms: Vec<Term>,
    /// The part of the output that the present input gives, and the parts that it gives in the next steps.
    pub direct: f64,
    echoes: [f64; STRIDE],
}

impl Terms {
    pub fn new(terms: &[[f64; 2]], time_step_s: f64) -> Self {
        let term = |&[residue, pole]: &[f64; 2]| {
            let lost = -(-pole * time_step_s).exp_m1();
            let mean = lost / (pole * time_step_s);
            let powers = |first: f64| {
                std::array::from_fn(|steps| (0..steps).fold(first, |power, _| power * (1.0 - lost)))
            };
            let (decays, gains) = (powers(1.0 - lost), powers(residue / pole * mean * lost));
            Term { decays, gains, residue, pole, direct: residue / pole * (1.0 - mean) }
        };
        let terms: Vec<Term> = terms.iter().map(term).collect();
        Self {
            direct: terms.iter().map(|term| term.direct).sum(),
            echoes: std::array::from_fn(|steps| terms.iter().map(|term| term.gains[steps]).sum()),
            terms,
        }
    }

    pub fn response(&self, omega: f64) -> Complex64 {
        self.terms.iter().map(|term| term.residue / Complex64::new(term.pole, omega)).sum()
    }
}

/// For an input that is known only step by step. Between visits, the output is what the states will have
/// decayed to, and the echoes of the inputs since.
pub struct Stepwise<W> {
    states: Vec<[Lanes<W>; 2]>,
    /// For each step between visits: the decayed states until it comes, and its input after that.
    between: [[Lanes<W>; 2]; STRIDE - 1],
}

impl<W: Width> Stepwise<W> {
    pub fn new(terms: &Terms) -> Self {
        Self { states: vec![[Lanes::ZERO; 2]; terms.terms.len()], between: Default::default() }
    }

    /// Adds the states that go with an input which is now at these phasors.
    pub fn start(&mut self, terms: &Terms, omega: f64, input: [Phasor<W>; 2]) {
        for (term, state) in terms.terms.iter().zip(&mut self.states) {
            for end in 0..2 {
                let past = (input[end] * term.past(omega)).re;
                state[end] += past;
                self.between.iter_mut().zip(term.decays).for_each(|(sum, decay)| sum[end] += past * decay);
            }
        }
    }

    /// Takes in one end's input, `beat` steps after a visit. Returns the past's part of the next step's output.
    #[inline(always)]
    pub fn advance<S: Simd>(
        &mut self,
        terms: &Terms,
        beat: usize,
        end: usize,
        input: Wide<S, W>,
    ) -> Wide<S, W> {
        let simd = input.0;
        if beat < STRIDE - 1 {
            let mut output = Wide(simd, self.between[beat][end]).plus(&terms.echoes[0], input);
            for earlier in 0..beat {
                output = output.plus(&terms.echoes[beat - earlier], Wide(simd, self.between[earlier][end]));
            }
            self.between[beat][end] = input.1;
            return output;
        }
        let mut inputs = [input; STRIDE];
        for (age, inputs) in inputs.iter_mut().enumerate().skip(1) {
            *inputs = Wide(simd, self.between[STRIDE - 1 - age][end]);
        }
        let mut outputs = [Wide::splat(simd, 0.0); STRIDE];
        for (term, state) in terms.terms.iter().zip(&mut self.states) {
            let mut next = Wide(simd, state[end]) * term.decays[STRIDE - 1];
            for (&input, &gain) in inputs.iter().zip(&term.gains) {
                next = next.plus(&gain, input);
            }
            state[end] = next.1;
            outputs[0] = outputs[0] + next;
            for (output, &decay) in outputs[1..].iter_mut().zip(&term.decays) {
                *output = output.plus(&decay, next);
            }
        }
        for (between, output) in self.between.iter_mut().zip(&outputs[1..]) {
            between[end] = output.1;
        }
        outputs[0]
    }
}

/// For an input that is known some steps ahead. The states are those of the first step not yet taken.
pub struct Foreseen<W>(Vec<[Lanes<W>; 2]>);

impl<W: Width> Foreseen<W> {
    pub fn new(terms: &Terms) -> Self {
        Self(vec![[Lanes::ZERO; 2]; terms.terms.len()])
    }

    /// Adds the next step's states, for an input which is now at these phasors.
    pub fn start(&mut self, terms: &Terms, omega: f64, input: [Phasor<W>; 2]) {
        for (term, state) in terms.terms.iter().zip(&mut self.0) {
            let next = term.past(omega) * term.decays[0] + term.gains[0];
            (0..2).for_each(|end| state[end] += (input[end] * next).re);
        }
    }

    /// The outputs for one end's next inputs. They do not depend on how many are taken at once.
    #[inline(always)]
    pub fn advance<S: Simd, const STEPS: usize>(
        &mut self,
        terms: &Terms,
        end: usize,
        inputs: [Wide<S, W>; STEPS],
    ) -> [Wide<S, W>; STEPS] {
        let mut outputs = inputs;
        for output in &mut outputs {
            *output = *output * terms.direct;
        }
        for (term, state) in terms.terms.iter().zip(&mut self.0) {
            let mut present = Wide(inputs[0].0, state[end]);
            for (output, &input) in outputs.iter_mut().zip(&inputs) {
                *output = *output + present;
                present = (input * term.gains[0]).plus(&term.decays[0], present);
            }
            state[end] = present.1;
        }
        outputs
    }
}

#[cfg(test)]
mod tests {
    use pulp::Scalar;

    use super::*;
    use crate::solver::width::Four;

    /// A ramp is linear within each step, so k/(s + p) must answer with exactly k/p · (t − (1 − exp(−pt))/p).
    #[test]
    fn both_forms_give_the_ramp_response() {
        const STEP_S: f64 = 0.1;
        let poles = [[3.0, 0.2], [-7.0, 4.0], [900.0, 1e3]];
        let terms = Terms::new(&poles, STEP_S);
        let ramp = |step: usize| Wide::<_, Four>::splat(Scalar::new(), step as f64 * STEP_S);
        let (mut stepwise, mut singly, mut together) =
            (Stepwise::new(&terms), Foreseen::new(&terms), Foreseen::new(&terms));
        let mut past = 0.0;
        for first in (0..40).step_by(STRIDE) {
            let inputs: [_; STRIDE] = std::array::from_fn(|beat| ramp(first + beat));
            for (beat, output) in together.advance(&terms, 1, inputs).into_iter().enumerate() {
                let t = inputs[beat].1[0];
                let exact: f64 = poles.iter().map(|[k, p]| k / p * (t + (-p * t).exp_m1() / p)).sum();
                assert!((output.1[0] - exact).abs() < 1e-12, "{} at {t}, not {exact}", output.1[0]);
                assert!((past + terms.direct * t - exact).abs() < 1e-12, "{past} at {t}");
                assert_eq!(singly.advance(&terms, 1, [inputs[beat]])[0].1, output.1);
                past = stepwise.advance(&terms, beat, 1, inputs[beat]).1[0];
            }
        }
    }
}
