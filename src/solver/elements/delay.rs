//! A mode's two waves on their way along a line.
//!
//! A travel time of n + f steps is interpolated linearly as the waves enter, s = (1 − f) x + f x₋₁,
//! so that they only have to wait n steps. They come already multiplied by 1 − f.

use num_complex::Complex64;
use pulp::Simd;

use crate::atp::deck::Origin;
use crate::solver::lanes::{Lanes, Phasor};
use crate::solver::strokes::{Checked, Strokes, require};
use crate::solver::wide::{Coefficient, Wide, vectorised};
use crate::solver::width::Width;

/// Longer waits than this would take gigabytes.
const MOST_STEPS: f64 = 4e6;

/// A travel time in steps.
pub struct Transit<W> {
    /// n and f.
    pub whole: Lanes<W>,
    pub fraction: Lanes<W>,
    /// n, cut short if the run ends first.
    pub waits: Lanes<W>,
}

impl<W: Width> Transit<W> {
    pub fn new(travel_time_s: Lanes<W>, origin: &Origin, strokes: &Strokes<W>) -> Checked<Self> {
        let time_step_s = strokes.time_step_s;
        // A travel time that is a whole number of steps but for rounding is taken as one.
        let steps =
            (travel_time_s / time_step_s).map(|n| if (n - n.round()).abs() < 1e-9 { n.round() } else { n });
        require(steps.mask(|n| n >= 1.0 && n.is_finite()), origin, |lane| {
            format!(
                "the travel time, {:.4e} s, is below the time step, {time_step_s:e} s",
                travel_time_s[lane]
            )
        })?;
        let whole = steps.map(f64::floor);
        require(whole.min(strokes.steps).mask(|steps| steps <= MOST_STEPS), origin, |_| {
            "the travel time is more than four million time steps".into()
        })?;
        Ok(Self {
            whole,
            fraction: steps - whole,
            waits: whole.min(Lanes::splat(strokes.steps.greatest() + 1.0)),
        })
    }
}

pub struct Delay<W, C> {
    previous: [Lanes<W>; 2],
    ring: Vec<[Lanes<W>; 2]>,
    /// The slot of the waves that arrive at this step. Those that enter then take their place.
    position: usize,
    /// f / (1 − f).
    lag: C,
    /// 1 − f.
    pub prompt: C,
    /// By how many steps each stroke's wait is shorter than the ring, and the values above zero among these.
    shortfall: C,
    shortfalls: Vec<usize>,
    /// n. A wait is cut short of it if the run ends first.
    whole_steps: C,
    time_step_s: f64,
}

impl<W: Width, C: Coefficient<W>> Delay<W, C> {
    pub fn new(travel_time_s: Lanes<W>, origin: &Origin, strokes: &Strokes<W>) -> Checked<Self> {
        let time_step_s = strokes.time_step_s;
        let Transit { whole, waits, fraction } = Transit::new(travel_time_s, origin, strokes)?;
        let length = waits.greatest().max(1.0);
        let shortfall = Lanes::splat(length) - waits;
        let prompt = Lanes::ONE - fraction;
        let mut shortfalls: Vec<usize> =
            shortfall.numbers().iter().map(|&steps| steps as usize).filter(|&steps| steps > 0).collect();
        shortfalls.sort_unstable();
        shortfalls.dedup();
        Ok(Self {
            previous: [Lanes::ZERO; 2],
            ring: std::iter::repeat_with(Default::default).take(length as usize).collect(),
            position: 0,
            lag: C::from_lanes(fraction / prompt),
            prompt: C::from_lanes(prompt),
            shortfall: C::from_lanes(shortfall),
            shortfalls,
            whole_steps: C::from_lanes(whole),
            time_step_s,
        })
    }

    /// Adds the past of two waves that [`Self::pass`] has been taking as these phasors, and what is `arriving` now.
    pub fn start(&mut self, omega: f64, waves: [Phasor<W>; 2], arriving: [Lanes<W>; 2]) {
        let angle = omega * self.time_step_s;
        let back = Complex64::cis(-angle);
        let lateness = Phasor::turn(self.whole_steps.lanes() * -angle);
        vectorised::<W, _>(
            #[inline(always)]
            || {
                let mut now = waves;
                for end in 0..2 {
                    self.previous[end] += (waves[end] * back).re;
                    self.ring[0][end] += arriving[end];
                    now[end] = (waves[end] + waves[end] * back * self.lag.lanes()) * lateness;
                }
                // Turning on from t = 0 rounds alike however long the other strokes make the ring.
                for steps in std::iter::once(0).chain(self.shortfalls.iter().copied()) {
                    let own = self.shortfall.lanes().mask(|shortfall| shortfall == steps as f64).ones();
                    let (now, mut turn) = ([now[0] * own, now[1] * own], back.conj());
                    for slot in &mut self.ring[steps + 1..] {
                        for end in 0..2 {
                            slot[end] += now[end].re * turn.re - now[end].im * turn.im;
                        }
                        turn *= back.conj();
                    }
                }
            },
        );
    }

    /// How many steps ahead the arriving waves are known.
    #[inline(always)]
    pub fn foresight(&self) -> usize {
        self.ring.len()
    }

    #[inline(always)]
    fn slot(&self, steps_ahead: usize) -> usize {
        let slot = self.position + steps_ahead;
        if slot >= self.ring.len() { slot - self.ring.len() } else { slot }
    }

    #[inline(always)]
    pub fn arriving(&self) -> &[Lanes<W>; 2] {
        &self.ring[self.position]
    }

    /// Takes this step's waves, times [`Self::prompt`], and moves on to the next.
    #[inline(always)]
    pub fn pass<S: Simd>(&mut self, waves: [Wide<S, W>; 2]) {
        let (simd, slot) = (waves[0].0, &mut self.ring[self.position]);
        for end in 0..2 {
            slot[end] = waves[end].plus(&self.lag, Wide(simd, self.previous[end])).1;
            self.previous[end] = waves[end].1;
        }
        self.position = self.slot(1);
        if !C::VARIES || self.shortfalls.is_empty() {
            return;
        }
        // Strokes are batched by their lines' lengths too, so there are few different waits.
        let (shortfall, longest) = (self.shortfall.lanes(), self.arriving());
        let mut arriving = [Wide(simd, longest[0]), Wide(simd, longest[1])];
        for &steps in &self.shortfalls {
            let slot = &self.ring[self.slot(steps)];
            for end in 0..2 {
                arriving[end] = arriving[end].replaced_where(&shortfall, f64::from(steps as u32), &slot[end]);
            }
        }
        self.ring[self.position] = [arriving[0].1, arriving[1].1];
    }
}

impl<W: Width> Delay<W, f64> {
    /// The waves that arrive some steps from now, fewer than [`Self::foresight`].
    #[inline(always)]
    pub fn ahead(&mut self, steps: usize) -> &mut [Lanes<W>; 2] {
        let slot = self.slot(steps);
        &mut self.ring[slot]
    }
}
