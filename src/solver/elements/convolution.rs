//! A sum of terms k/(s + p), applied at both ends of a line as recursive convolutions.
//!
//! The input u is linear within a step. With α = exp(−pΔt) and m = (1 − α)/pΔt, a term's output is
//! x + k/p (1 − m) u, and x' = α x + g u with g = k/p · m (1 − α).
//!
//! A large circuit spends its time fetching the states x, so they are visited only every [`STRIDE`] steps.

use pulp::Simd;

use crate::atp::deck::Value;
use crate::solver::lanes::{Lanes, Number, Phasor};
use crate::solver::strokes::Strokes;
use crate::solver::wide::{Coefficient, Wide};
use crate::solver::width::Width;

pub const STRIDE: usize = 4;

struct Term<C> {
    /// α and g.
    decay: C,
    gain: C,
}

impl<C> Term<C> {
    /// α, α², ... and g, g α, ...
    fn powers<W: Width>(&self) -> [[C; STRIDE]; 2]
    where
        C: Coefficient<W>,
    {
        let (mut decays, mut gains) = ([self.decay; STRIDE], [self.gain; STRIDE]);
        for steps in 1..STRIDE {
            decays[steps] = decays[steps - 1] * self.decay;
            gains[steps] = gains[steps - 1] * self.decay;
        }
        [decays, gains]
    }
}

/// What only the phasor solution needs of a term.
struct Fraction<C> {
    residue: C,
    pole: C,
    direct: C,
}

impl<C> Fraction<C> {
    /// k/(jω + p), less `taken`.
    fn response<W: Width>(&self, omega: f64, taken: C) -> Phasor<W>
    where
        C: Coefficient<W>,
    {
        let omega = C::from_fn(|_| omega);
        let scale = self.residue / (self.pole * self.pole + omega * omega);
        Phasor { re: (scale * self.pole - taken).lanes(), im: -(scale * omega).lanes() }
    }

    /// The state over the input, for a sinusoid.
    fn past<W: Width>(&self, omega: f64) -> Phasor<W>
    where
        C: Coefficient<W>,
    {
        self.response(omega, self.direct)
    }
}

pub struct Terms<C> {
    terms: Vec<Term<C>>,
    fractions: Vec<Fraction<C>>,
    /// The part of the output that the present input gives, and the parts that it gives in the next steps.
    pub direct: C,
    echoes: [C; STRIDE],
}

impl<C> Terms<C> {
    pub fn new<W: Width>(given: &[[Value; 2]], strokes: &Strokes<W>) -> Self
    where
        C: Coefficient<W>,
    {
        let (one, time_step_s) = (C::from_fn(|_| 1.0), C::from_fn(|_| strokes.time_step_s));
        let zero = C::default();
        let mut all = Self { terms: Vec::new(), fractions: Vec::new(), direct: zero, echoes: [zero; STRIDE] };
        for &[residue, pole] in given {
            let poles = strokes.get(pole);
            let lost = C::from_fn(|lane| -(-poles[lane] * strokes.time_step_s).exp_m1());
            let (residue, pole) = (C::from_lanes(strokes.get(residue)), C::from_lanes(poles));
            let mean = lost / (pole * time_step_s);
            let term = Term { decay: one - lost, gain: residue / pole * mean * lost };
            let direct = residue / pole * (one - mean);
            all.direct = all.direct + direct;
            let [_, gains] = term.powers();
            all.echoes.iter_mut().zip(gains).for_each(|(echo, gain)| *echo = *echo + gain);
            all.terms.push(term);
            all.fractions.push(Fraction { residue, pole, direct });
        }
        all
    }

    pub fn response<W: Width>(&self, omega: f64) -> Phasor<W>
    where
        C: Coefficient<W>,
    {
        self.fractions.iter().fold(Phasor::default(), |sum, term| sum + term.response(omega, C::default()))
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
    pub fn new<C>(terms: &Terms<C>) -> Self {
        Self { states: vec![[Lanes::ZERO; 2]; terms.terms.len()], between: Default::default() }
    }

    /// Adds the states that go with an input which is now at these phasors.
    pub fn start<C: Coefficient<W>>(&mut self, terms: &Terms<C>, omega: f64, input: [Phasor<W>; 2]) {
        for ((term, fraction), state) in terms.terms.iter().zip(&terms.fractions).zip(&mut self.states) {
            let ([decays, _], per_input) = (term.powers(), fraction.past(omega));
            for end in 0..2 {
                let past = (input[end] * per_input).re;
                state[end] += past;
                self.between.iter_mut().zip(decays).for_each(|(sum, decay)| sum[end] += past * decay.lanes());
            }
        }
    }

    /// Takes in one end's input, `beat` steps after a visit. Returns the past's part of the next step's output.
    #[inline(always)]
    pub fn advance<S: Simd, C: Coefficient<W>>(
        &mut self,
        terms: &Terms<C>,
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
        for (input, between) in inputs.iter_mut().zip(&self.between) {
            *input = Wide(simd, between[end]);
        }
        let mut outputs = [Wide::splat(simd, 0.0); STRIDE];
        for (term, state) in terms.terms.iter().zip(&mut self.states) {
            // x' = α⁴ x + g (α³ u₀ + α² u₁ + α u₂ + u₃). Powers of α cost less to make than to fetch for each lane.
            let decay = term.decay.wide(simd);
            let squared = decay * decay;
            let decays = [decay.1, squared.1, (squared * decay).1];
            let mut taken = inputs[0];
            for &input in &inputs[1..] {
                taken = input.plus(&decay.1, taken);
            }
            let next = term.gain.times(taken).plus(&(squared * squared).1, Wide(simd, state[end]));
            state[end] = next.1;
            outputs[0] = outputs[0] + next;
            for (output, decay) in outputs[1..].iter_mut().zip(&decays) {
                *output = output.plus(decay, next);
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
    pub fn new<C>(terms: &Terms<C>) -> Self {
        Self(vec![[Lanes::ZERO; 2]; terms.terms.len()])
    }

    /// Adds the next step's states, for an input which is now at these phasors.
    pub fn start<C: Coefficient<W>>(&mut self, terms: &Terms<C>, omega: f64, input: [Phasor<W>; 2]) {
        for ((term, fraction), state) in terms.terms.iter().zip(&terms.fractions).zip(&mut self.0) {
            let next = fraction.past(omega) * term.decay.lanes() + Phasor::real(term.gain.lanes());
            (0..2).for_each(|end| state[end] += (input[end] * next).re);
        }
    }

    /// The outputs for one end's next inputs. They do not depend on how many are taken at once.
    #[inline(always)]
    pub fn advance<S: Simd, C: Coefficient<W>, const STEPS: usize>(
        &mut self,
        terms: &Terms<C>,
        end: usize,
        inputs: [Wide<S, W>; STEPS],
    ) -> [Wide<S, W>; STEPS] {
        let mut outputs = inputs;
        for output in &mut outputs {
            *output = terms.direct.times(*output);
        }
        for (term, state) in terms.terms.iter().zip(&mut self.0) {
            let mut present = Wide(inputs[0].0, state[end]);
            for (output, &input) in outputs.iter_mut().zip(&inputs) {
                *output = *output + present;
                present = term.gain.times(input).plus(&term.decay, present);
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
        let strokes = Strokes::<Four> { numbers: &[], time_step_s: STEP_S, steps: Lanes::ZERO };
        let terms: Terms<f64> = Terms::new(&poles.map(|term| term.map(Value::fixed)), &strokes);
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
