//! A mode's two waves on their way along a line.
//!
//! A travel time of n + f steps is interpolated linearly as the waves enter, s = x + f (x₋₁ − x),
//! so that they only have to wait n steps.

use num_complex::Complex64;
use pulp::Simd;

use crate::atp::deck::Origin;
use crate::solver::lanes::{LANES, Lanes, Mask, Phasor};
use crate::solver::strokes::{Checked, Strokes, require};
use crate::solver::wide::Wide;

/// Longer waits than this would take gigabytes.
const MOST_STEPS: f64 = 4e6;

/// A line's constant: one number if the strokes share it, or else one for each.
pub trait Coefficient: Copy {
    const VARIES: bool;
    fn from_lanes(lanes: Lanes) -> Self;
    fn lanes(self) -> Lanes;
    fn times<S: Simd>(&self, value: Wide<S>) -> Wide<S>;
}

impl Coefficient for f64 {
    const VARIES: bool = false;

    fn from_lanes(lanes: Lanes) -> Self {
        lanes[0]
    }

    #[inline(always)]
    fn lanes(self) -> Lanes {
        Lanes::splat(self)
    }

    #[inline(always)]
    fn times<S: Simd>(&self, value: Wide<S>) -> Wide<S> {
        value * *self
    }
}

impl Coefficient for Lanes {
    const VARIES: bool = true;

    fn from_lanes(lanes: Lanes) -> Self {
        lanes
    }

    #[inline(always)]
    fn lanes(self) -> Lanes {
        self
    }

    #[inline(always)]
    fn times<S: Simd>(&self, value: Wide<S>) -> Wide<S> {
        value * *self
    }
}

pub struct Delay<C> {
    previous: [Lanes; 2],
    ring: Vec<[Lanes; 2]>,
    position: usize,
    fraction: C,
    /// By how many steps each stroke's wait is shorter than the ring.
    shortfall: [u32; LANES],
    /// By how many steps a wait was cut because the run ends before it does.
    cut: C,
    time_step_s: f64,
}

impl<C: Coefficient> Delay<C> {
    pub fn new(travel_time_s: Lanes, origin: &Origin, strokes: &Strokes) -> Checked<Self> {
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
        let longest_run = strokes.steps.iter().max().map_or(0.0, |&steps| steps as f64);
        let waits = whole.min(Lanes::splat(longest_run + 1.0));
        require(
            Mask::from_fn(|lane| whole[lane].min(strokes.steps[lane] as f64) <= MOST_STEPS),
            origin,
            |_| "the travel time is more than four million time steps".into(),
        )?;
        let length = waits.0.iter().fold(1.0, |longest: f64, &wait| longest.max(wait));
        Ok(Self {
            previous: [Lanes::ZERO; 2],
            ring: vec![[Lanes::ZERO; 2]; length as usize],
            position: 0,
            fraction: C::from_lanes(steps - whole),
            shortfall: waits.0.map(|wait| (length - wait) as u32),
            cut: C::from_lanes(whole - waits),
            time_step_s,
        })
    }

    /// Adds the past of two waves that have been entering as these phasors.
    pub fn start(&mut self, omega: f64, waves: [Phasor; 2]) {
        let angle = omega * self.time_step_s;
        let back = Complex64::cis(-angle);
        let oldest_kept = Phasor::turn(self.cut.lanes() * -angle);
        for (end, wave) in waves.into_iter().enumerate() {
            self.previous[end] += (wave * back).re;
            let mut waiting = (wave + (wave * back - wave) * self.fraction.lanes()) * oldest_kept;
            for slot in self.ring[1..].iter_mut().rev() {
                waiting = waiting * back;
                slot[end] += waiting.re;
            }
        }
    }

    /// Takes this step's waves, and gives those that arrive at the next.
    #[inline(always)]
    pub fn pass<S: Simd>(&mut self, waves: [Wide<S>; 2]) -> [Lanes; 2] {
        let slot = &mut self.ring[self.position];
        for end in 0..2 {
            let wave = waves[end];
            slot[end] = (wave + self.fraction.times(Wide(wave.0, self.previous[end]) - wave)).1;
            self.previous[end] = wave.1;
        }
        let length = self.ring.len();
        self.position = if self.position + 1 == length { 0 } else { self.position + 1 };
        if !C::VARIES {
            return self.ring[self.position];
        }
        let mut arriving = [Lanes::ZERO; 2];
        for lane in 0..LANES {
            let ahead = self.position + self.shortfall[lane] as usize;
            let slot = &self.ring[if ahead >= length { ahead - length } else { ahead }];
            (arriving[0][lane], arriving[1][lane]) = (slot[0][lane], slot[1][lane]);
        }
        arriving
    }
}
