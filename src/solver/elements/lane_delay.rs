//! The waves of a JMarti mode whose travel time is another for each stroke.
//!
//! Each lane has a ring of its own length. The rings are visited every [`STRIDE`] steps, when the waves that
//! have entered since are exchanged for those that arrive next. Interpolation is as in [`super::delay`].

use num_complex::Complex64;
use pulp::Simd;

use super::convolution::{Foreseen, STRIDE, Terms};
use super::delay::Transit;
use super::marti_mode::Waves;
use crate::atp::deck::Origin;
use crate::solver::lanes::{Lanes, Phasor};
use crate::solver::strokes::{Checked, Strokes};
use crate::solver::wide::{Coefficient, Wide};
use crate::solver::width::Width;

struct Ring {
    /// Both ends' waves. The slot at `position` is free, and the next holds the oldest.
    slots: Box<[[f64; 2]]>,
    position: usize,
}

pub struct LaneDelay<W> {
    /// Until its step, a slot holds the waves that arrive then. After it, those that have entered.
    near: [[Lanes<W>; 2]; STRIDE],
    /// The present step's slot.
    present: usize,
    /// The steps from one exchange to the next: 1 where a lane's wait is below [`STRIDE`].
    stride: usize,
    previous: [Lanes<W>; 2],
    /// f / (1 − f), and 1 − f.
    lag: Lanes<W>,
    prompt: Lanes<W>,
    rings: Vec<Ring>,
    whole_steps: Lanes<W>,
    time_step_s: f64,
}

impl<W: Width> LaneDelay<W> {
    #[inline(always)]
    fn exchange<S: Simd, const STEPS: usize>(
        &mut self,
        simd: S,
        states: &mut Foreseen<W>,
        propagation: &Terms<Lanes<W>>,
    ) {
        for (lane, Ring { slots, position }) in self.rings[..W::LANES].iter_mut().enumerate() {
            let near = &mut self.near[..STEPS];
            if let Some(run) = slots.get_mut(*position..*position + STEPS + 1) {
                for (step, [first, second]) in near.iter_mut().enumerate() {
                    run[step] = [first[lane], second[lane]];
                    [first[lane], second[lane]] = run[step + 1];
                }
                *position += STEPS;
                continue;
            }
            for [first, second] in near {
                slots[*position] = [first[lane], second[lane]];
                *position = if *position + 1 == slots.len() { 0 } else { *position + 1 };
                [first[lane], second[lane]] = slots[*position];
            }
        }
        for end in 0..2 {
            let mut waves = [Wide(simd, Lanes::ZERO); STEPS];
            for (wave, near) in waves.iter_mut().zip(&self.near) {
                wave.1 = near[end];
            }
            for (wave, near) in states.advance(propagation, end, waves).iter().zip(&mut self.near) {
                near[end] = wave.1;
            }
        }
        self.present = 0;
    }
}

impl<W: Width> Waves<W> for LaneDelay<W> {
    type Constant = Lanes<W>;

    fn new(travel_time_s: Lanes<W>, origin: &Origin, strokes: &Strokes<W>) -> Checked<Self> {
        let Transit { whole, fraction, waits } = Transit::new(travel_time_s, origin, strokes)?;
        let stride = if waits.least() < STRIDE as f64 { 1 } else { STRIDE };
        let ring =
            |&wait: &f64| Ring { slots: vec![[0.0; 2]; wait as usize + 1 - stride].into(), position: 0 };
        let prompt = Lanes::ONE - fraction;
        Ok(Self {
            near: Default::default(),
            present: stride - 1,
            stride,
            previous: [Lanes::ZERO; 2],
            lag: fraction / prompt,
            prompt,
            rings: waits.numbers().iter().map(ring).collect(),
            whole_steps: whole,
            time_step_s: strokes.time_step_s,
        })
    }

    fn start(&mut self, omega: f64, waves: [Phasor<W>; 2], arriving: [Lanes<W>; 2]) {
        let angle = omega * self.time_step_s;
        let back = Complex64::cis(-angle);
        let lateness = Phasor::turn(self.whole_steps * -angle);
        let mut now = waves;
        for end in 0..2 {
            let entering = waves[end] * self.prompt;
            self.previous[end] += (entering * back).re;
            self.near[self.present][end] += arriving[end];
            now[end] = (entering + entering * back * self.lag) * lateness;
        }
        // One table of turns from t = 0 rounds alike, whatever waits the other strokes have.
        let longest = self.rings.iter().map(|ring| ring.slots.len()).max().unwrap_or(0) + self.stride;
        let turns: Vec<Complex64> =
            std::iter::successors(Some(Complex64::ONE), |turn| Some(turn * back.conj()))
                .take(longest)
                .collect();
        for (lane, ring) in self.rings.iter_mut().enumerate() {
            let now = now.each_ref().map(|now| (now.re[lane], now.im[lane]));
            let wave = |end: usize, turn: &Complex64| now[end].0 * turn.re - now[end].1 * turn.im;
            for (slot, turn) in ring.slots.iter_mut().zip(&turns).skip(1) {
                *slot = [slot[0] + wave(0, turn), slot[1] + wave(1, turn)];
            }
            for (near, turn) in self.near[..self.present].iter_mut().zip(&turns[ring.slots.len()..]) {
                (0..2).for_each(|end| near[end][lane] += wave(end, turn));
            }
        }
    }

    #[inline(always)]
    fn arriving(&self) -> &[Lanes<W>; 2] {
        &self.near[self.present % STRIDE]
    }

    #[inline(always)]
    fn pass<S: Simd>(
        &mut self,
        waves: [Wide<S, W>; 2],
        _: usize,
        states: &mut Foreseen<W>,
        propagation: &Terms<Lanes<W>>,
    ) {
        let simd = waves[0].0;
        for (end, wave) in waves.into_iter().enumerate() {
            let entering = self.prompt.times(wave);
            self.near[self.present % STRIDE][end] =
                entering.plus(&self.lag, Wide(simd, self.previous[end])).1;
            self.previous[end] = entering.1;
        }
        self.present += 1;
        if self.stride == 1 {
            self.exchange::<S, 1>(simd, states, propagation);
        } else if self.present == STRIDE {
            self.exchange::<S, STRIDE>(simd, states, propagation);
        }
    }
}
