//! A mode with constant parameters, its resistance R lumped as R/4, R/2 and R/4.
//!
//! With G = 1/(Z + R/4) and r = (Z − R/4) G, each end sends the wave w = G v + r i, and gets
//! h(t + τ) = −(1 + r)/2 · w(far end) − (1 − r)/2 · w(own end). A distortionless mode has R/2 in
//! series and its match in shunt, so that G = 1/Z, r = 1 and h = −exp(−R/2Z) · w(far end).

use num_complex::Complex64;
use pulp::Simd;

use super::delay::{Coefficient, Delay};
use super::line::Propagation;
use crate::atp::deck::Origin;
use crate::circuit::{Mode, Wave};
use crate::solver::lanes::{Lanes, Mask, Number, Phasor};
use crate::solver::strokes::{Checked, Strokes, require};
use crate::solver::wide::Wide;

pub struct LossyMode<C> {
    history: [Lanes; 2],
    delay: Delay<C>,
    /// (1 + r) G.
    gain: C,
    reflection: C,
    far: C,
    near: C,
    conductance: C,
    impedance: C,
    resistance: C,
    travel_time_s: C,
    distortionless: bool,
}

impl<C: Coefficient> LossyMode<C> {
    pub fn new(mode: &Mode, origin: &Origin, strokes: &Strokes) -> Checked<Self> {
        let length = strokes.get(mode.length).abs();
        let (impedance, travel_time_s) = match mode.wave {
            Wave::PerLength { l, c } => {
                let (l, c) = (strokes.get(l), strokes.get(c));
                ((l / c).map(f64::sqrt), (l * c).map(f64::sqrt) * length)
            }
            Wave::Speed { impedance, speed } => (strokes.get(impedance), length / strokes.get(speed)),
            Wave::TravelTime { impedance, time_s } => (strokes.get(impedance), strokes.get(time_s)),
        };
        let resistance = strokes.get(mode.resistance) * length;
        let valid = Mask::from_fn(|lane| {
            impedance[lane] > 0.0 && impedance[lane].is_finite() && resistance[lane] >= 0.0
        });
        require(valid, origin, |_| {
            "the line needs a positive surge impedance, and no negative resistance".into()
        })?;
        let quarter = if mode.distortionless { Lanes::ZERO } else { resistance / 4.0 };
        let conductance = (impedance + quarter).reciprocal();
        let reflection = (impedance - quarter) / (impedance + quarter);
        let far = if mode.distortionless {
            (resistance / impedance * -0.5).exp()
        } else {
            (reflection + 1.0) * 0.5
        };
        Ok(Self {
            history: [Lanes::ZERO; 2],
            delay: Delay::new(travel_time_s, origin, strokes)?,
            gain: C::from_lanes((reflection + 1.0) * conductance),
            reflection: C::from_lanes(reflection),
            far: C::from_lanes(-far),
            near: C::from_lanes((reflection - 1.0) * 0.5),
            conductance: C::from_lanes(conductance),
            impedance: C::from_lanes(impedance),
            resistance: C::from_lanes(resistance),
            travel_time_s: C::from_lanes(travel_time_s),
            distortionless: mode.distortionless,
        })
    }
}

impl<C: Coefficient> Propagation for LossyMode<C> {
    fn conductance(&self) -> Lanes {
        self.conductance.lanes()
    }

    #[inline(always)]
    fn history(&self) -> &[Lanes; 2] {
        &self.history
    }

    /// The phasor solution spreads the resistance along the line, as ATP's does.
    fn characteristics(&self, omega: f64) -> [Phasor; 2] {
        let [z, r, tau] = [self.impedance, self.resistance, self.travel_time_s].map(C::lanes);
        let of_lane = |lane: usize| {
            let (loss, turn) = (r[lane] / z[lane], omega * tau[lane]);
            if self.distortionless {
                return [Complex64::from(1.0 / z[lane]), Complex64::new(-loss / 2.0, -turn).exp()];
            }
            // Zc / Z = √(1 + R / jωL), and γ = jωτ Zc / Z.
            let stretch = Complex64::new(1.0, -loss / turn).sqrt();
            [(stretch * z[lane]).inv(), (stretch * Complex64::new(0.0, -turn)).exp()]
        };
        if !C::VARIES {
            return of_lane(0).map(Phasor::splat);
        }
        let lanes: [_; crate::solver::lanes::LANES] = std::array::from_fn(of_lane);
        [0, 1].map(|part| Phasor::from_fn(|lane| lanes[lane][part]))
    }

    fn start(&mut self, omega: f64, voltage: [Phasor; 2], current: [Phasor; 2]) {
        let [g, reflection, far, near] =
            [self.conductance, self.reflection, self.far, self.near].map(C::lanes);
        let sent = [0, 1].map(|end| voltage[end] * g + current[end] * reflection);
        self.delay.start(omega, [0, 1].map(|end| sent[1 - end] * far + sent[end] * near));
        for end in 0..2 {
            self.history[end] += (current[end] - voltage[end] * g).re;
        }
    }

    #[inline(always)]
    fn advance<S: Simd>(&mut self, voltage: [Wide<S>; 2]) {
        let simd = voltage[0].0;
        let first = self.gain.times(voltage[0]) + self.reflection.times(Wide(simd, self.history[0]));
        let second = self.gain.times(voltage[1]) + self.reflection.times(Wide(simd, self.history[1]));
        let (far, near) = (&self.far, &self.near);
        self.history =
            self.delay.pass([far.times(second) + near.times(first), far.times(first) + near.times(second)]);
    }
}
