//! A frequency-dependent mode: J. R. Martí, "Accurate modelling of frequency-dependent transmission
//! lines in electromagnetic transient simulations".
//!
//! At each end v = Zc ∗ i + b, where the arriving wave is b = A ∗ (2v − b) of the far end.

use std::rc::Rc;

use pulp::Simd;

use super::convolution::{Foreseen, STRIDE, Stepwise, Terms};
use super::delay::Delay;
use super::line::{Propagation, exact_pi};
use crate::atp::deck::{Origin, Value};
use crate::circuit;
use crate::solver::lanes::{Lanes, Mask, Number, Phasor};
use crate::solver::strokes::{Checked, Strokes, require};
use crate::solver::wide::{Coefficient, Wide};
use crate::solver::width::Width;

/// The two waves on their way. They go through A just before they arrive, and so become b.
pub trait Waves<W: Width>: Sized {
    /// The type of the fit's constants.
    type Constant: Coefficient<W>;

    fn new(travel_time_s: Lanes<W>, origin: &Origin, strokes: &Strokes<W>) -> Checked<Self>;
    /// Adds the past of waves that have been entering as these phasors, and what is `arriving` now.
    fn start(&mut self, omega: f64, waves: [Phasor<W>; 2], arriving: [Lanes<W>; 2]);
    fn arriving(&self) -> &[Lanes<W>; 2];
    /// Takes this step's waves, `beat` steps after a multiple of [`STRIDE`], and moves on to the next.
    fn pass<S: Simd>(
        &mut self,
        waves: [Wide<S, W>; 2],
        beat: usize,
        states: &mut Foreseen<W>,
        propagation: &Terms<Self::Constant>,
    );
}

impl<W: Width> Waves<W> for Delay<W, f64> {
    type Constant = f64;

    fn new(travel_time_s: Lanes<W>, origin: &Origin, strokes: &Strokes<W>) -> Checked<Self> {
        Self::new(travel_time_s, origin, strokes)
    }

    fn start(&mut self, omega: f64, waves: [Phasor<W>; 2], arriving: [Lanes<W>; 2]) {
        self.start(omega, waves.map(|wave| wave * self.prompt), arriving);
    }

    #[inline(always)]
    fn arriving(&self) -> &[Lanes<W>; 2] {
        self.arriving()
    }

    #[inline(always)]
    fn pass<S: Simd>(
        &mut self,
        waves: [Wide<S, W>; 2],
        beat: usize,
        states: &mut Foreseen<W>,
        propagation: &Terms<f64>,
    ) {
        self.pass([waves[0] * self.prompt, waves[1] * self.prompt]);
        if self.foresight() < STRIDE {
            attenuate::<S, W, 1>(waves[0].0, self, states, propagation);
        } else if beat == 0 {
            attenuate::<S, W, STRIDE>(waves[0].0, self, states, propagation);
        }
    }
}

/// Puts the waves of the next steps through A.
#[inline(always)]
fn attenuate<S: Simd, W: Width, const STEPS: usize>(
    simd: S,
    delay: &mut Delay<W, f64>,
    states: &mut Foreseen<W>,
    propagation: &Terms<f64>,
) {
    for end in 0..2 {
        let mut waves = [Wide(simd, Lanes::ZERO); STEPS];
        for (step, wave) in waves.iter_mut().enumerate() {
            wave.1 = delay.ahead(step)[end];
        }
        for (step, wave) in states.advance(propagation, end, waves).iter().enumerate() {
            delay.ahead(step)[end] = wave.1;
        }
    }
}

/// What the like sections of a line share.
struct Fit<C> {
    given: circuit::MartiMode<Value>,
    impedance: Terms<C>,
    propagation: Terms<C>,
    conductance: C,
    /// Z∞.
    surge_impedance: C,
    delay_s: C,
}

impl<C> Fit<C> {
    fn new<W: Width>(mode: &circuit::MartiMode<Value>, strokes: &Strokes<W>) -> Self
    where
        C: Coefficient<W>,
    {
        let impedance: Terms<C> = Terms::new(&mode.impedance_terms, strokes);
        let surge_impedance = C::from_lanes(strokes.get(mode.impedance));
        Self {
            given: mode.clone(),
            conductance: C::from_fn(|_| 1.0) / (surge_impedance + impedance.direct),
            surge_impedance,
            delay_s: C::from_lanes(strokes.get(mode.delay_s)),
            impedance,
            propagation: Terms::new(&mode.propagation_terms, strokes),
        }
    }

    /// Zc, and the delay's part of A.
    fn at<W: Width>(&self, omega: f64) -> [Phasor<W>; 2]
    where
        C: Coefficient<W>,
    {
        let impedance = Phasor::real(self.surge_impedance.lanes()) + self.impedance.response(omega);
        [impedance, Phasor::turn(self.delay_s.lanes() * -omega)]
    }
}

pub struct MartiMode<W: Width, D: Waves<W>> {
    history: [Lanes<W>; 2],
    waves: D,
    impedance: Stepwise<W>,
    propagation: Foreseen<W>,
    fit: Rc<Fit<D::Constant>>,
    /// The steps taken, modulo [`STRIDE`].
    beat: usize,
}

impl<W: Width, D: Waves<W>> MartiMode<W, D> {
    /// `before` is the same mode of the line before this one.
    pub fn new(
        mode: &circuit::MartiMode<Value>,
        before: Option<&Self>,
        origin: &Origin,
        strokes: &Strokes<W>,
    ) -> Checked<Self> {
        let poles = mode.impedance_terms.iter().chain(&mode.propagation_terms).map(|&[_, pole]| pole);
        let stable = (poles.filter(|pole| pole.slot().is_some()))
            .fold(Mask::<W>::ALL, |stable, pole| stable.and(strokes.get(pole).mask(|pole| pole > 0.0)));
        require(stable, origin, |_| "the line's fit has a pole that is not stable".into())?;
        let fit = match before {
            Some(before) if before.fit.given == *mode => Rc::clone(&before.fit),
            _ => Rc::new(Fit::new(mode, strokes)),
        };
        require(fit.conductance.lanes().mask(|g| g > 0.0 && g.is_finite()), origin, |_| {
            "the line's fitted surge impedance is not positive".into()
        })?;
        Ok(Self {
            history: [Lanes::ZERO; 2],
            waves: D::new(fit.delay_s.lanes(), origin, strokes)?,
            impedance: Stepwise::new(&fit.impedance),
            propagation: Foreseen::new(&fit.propagation),
            fit,
            beat: 0,
        })
    }
}

impl<W: Width, D: Waves<W>> Propagation<W> for MartiMode<W, D> {
    fn conductance(&self) -> Lanes<W> {
        self.fit.conductance.lanes()
    }

    #[inline(always)]
    fn history(&self) -> &[Lanes<W>; 2] {
        &self.history
    }

    fn pi(&self, omega: f64) -> (Phasor<W>, Phasor<W>) {
        let [impedance, lag] = self.fit.at(omega);
        exact_pi([impedance.reciprocal(), self.fit.propagation.response(omega) * lag])
    }

    fn start(&mut self, omega: f64, voltage: [Phasor<W>; 2], current: [Phasor<W>; 2]) {
        let [impedance, lag] = self.fit.at(omega);
        let from_far_end = [1, 0].map(|end| voltage[end] + current[end] * impedance);
        self.waves.start(omega, from_far_end, [0, 1].map(|end| (voltage[end] - current[end] * impedance).re));
        self.impedance.start(&self.fit.impedance, omega, current);
        self.propagation.start(&self.fit.propagation, omega, from_far_end.map(|wave| wave * lag));
        for end in 0..2 {
            self.history[end] += (current[end] - voltage[end] * self.fit.conductance.lanes()).re;
        }
    }

    #[inline(always)]
    fn advance<S: Simd>(&mut self, voltage: [Wide<S, W>; 2]) {
        let (fit, arriving) = (&*self.fit, self.waves.arriving());
        let entering = [voltage[1] + voltage[1] - arriving[1], voltage[0] + voltage[0] - arriving[0]];
        self.waves.pass(entering, self.beat, &mut self.propagation, &fit.propagation);
        for (end, voltage) in voltage.into_iter().enumerate() {
            let current = Wide(voltage.0, self.history[end]).plus(&fit.conductance, voltage);
            let drop = self.impedance.advance(&fit.impedance, self.beat, end, current);
            let opposed = Wide::splat(voltage.0, 0.0) - drop - self.waves.arriving()[end];
            self.history[end] = fit.conductance.times(opposed).1;
        }
        self.beat = (self.beat + 1) % STRIDE;
    }
}
