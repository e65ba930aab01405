//! Voltage and current sources, and the ideal transformer that a source can be part of.
//!
//! The transformer's current is one more unknown, with the equation a·v = e, where
//! a·v = v(primary) − n v(secondary). Adding a times that equation to the nodal equations changes
//! no solution, and gives each winding's nodes a diagonal even if nothing else is connected there.

use std::f64::consts::{LN_2, TAU};
use std::ops::Range;

use super::draw;
use crate::circuit::{self, Connection, GROUND, Shape};
use crate::solver::control::Register;
use crate::solver::graph::Graph;
use crate::solver::lanes::{Lanes, Mask, Number, Phasor};
use crate::solver::star_mesh::Edges;
use crate::solver::strokes::{Checked, Strokes, require};
use crate::solver::width::Width;

/// A source of unit amplitude, over the time t since its start.
enum Waveform<W: Width> {
    Step,
    /// t / `front`, then 1 + `slope` (t − `front`). The slope is in the source's own unit.
    Ramp {
        front: Lanes<W>,
        slope: Lanes<W>,
    },
    /// `now`, which has the amplitude in it, turns by `turn` at each step.
    Cosine {
        now: Phasor<W>,
        turn: Phasor<W>,
    },
    DoubleExponential {
        a: Lanes<W>,
        b: Lanes<W>,
    },
    /// x / (1 + x) · exp(−t/τ), with x = `weight` (t / peak time)^n.
    Heidler {
        /// 1 / peak time, and −1/τ.
        rates: [Lanes<W>; 2],
        n: Power<W>,
        weight: Lanes<W>,
    },
    Standler {
        tau: Lanes<W>,
        n: Power<W>,
    },
    /// a t + b t^n up to `knee`, then the difference of two decays.
    Cigre {
        a: Lanes<W>,
        b: Lanes<W>,
        n: Power<W>,
        knee: Lanes<W>,
        tails: [[Lanes<W>; 2]; 2],
    },
    Signal(Register),
    Table(Vec<Lanes<W>>),
}

/// An exponent. Whole ones, the usual case, need no library call.
struct Power<W: Width> {
    exponent: Lanes<W>,
    /// 1 where each bit of a whole exponent is set, from the lowest.
    bits: Vec<Lanes<W>>,
    fractional: Mask<W>,
}

impl<W: Width> Power<W> {
    fn new(exponent: Lanes<W>) -> Self {
        let whole = exponent.map(|n| if n.fract() == 0.0 && (0.0..=64.0).contains(&n) { n } else { 0.0 });
        let bit = |bit: u32| whole.map(|n| f64::from(n as u32 >> bit & 1));
        let highest = whole.numbers().iter().fold(0, |highest, &n| highest | n as u32);
        let bits = (0..u32::BITS - highest.leading_zeros()).map(bit).collect();
        Self { exponent, bits, fractional: Mask::from_fn(|lane| whole[lane] != exponent[lane]) }
    }

    #[inline(always)]
    fn of(&self, base: Lanes<W>) -> Lanes<W> {
        let (mut power, mut square) = (Lanes::ONE, base);
        for bit in &self.bits {
            (power, square) = (bit.select(power * square, power), square * square);
        }
        for lane in self.fractional.lanes() {
            power[lane] = base[lane].powf(self.exponent[lane]);
        }
        power
    }
}

pub struct Source<W: Width> {
    connection: Connection,
    ratio: Lanes<W>,
    amplitude: Lanes<W>,
    waveform: Waveform<W>,
    start_s: Lanes<W>,
    stop_s: Lanes<W>,
    /// When it is on in every stroke.
    always_on_s: Range<f64>,
    /// Its frequency and phasor, if it is part of the steady state.
    pub steady: Option<(f64, Phasor<W>)>,
}

impl<W: Width> Source<W> {
    /// `signal` is the register of a source that a control drives.
    pub fn new(source: &circuit::Source, signal: Register, strokes: &Strokes<W>) -> Checked<Self> {
        let get = |value| strokes.get(value);
        let positive = |values: &[Lanes<W>], cause: &str| {
            let holds = values
                .iter()
                .fold(Mask::ALL, |holds, value| holds.and(value.mask(|x| x > 0.0 && x.is_finite())));
            require(holds, &source.origin, |_| cause.to_owned())
        };
        let (mut amplitude, mut start_s, mut steady) = (get(source.amplitude), get(source.start_s), None);
        let waveform = match source.shape {
            Shape::Step => Waveform::Step,
            Shape::Ramp { front_s } => Waveform::Ramp { front: get(front_s), slope: Lanes::ZERO },
            Shape::TwoSlope { front_s, tail_value, tail_s } => {
                let span = get(tail_s) - get(front_s);
                positive(&[span.abs()], "the source's two points are at the same time")?;
                Waveform::Ramp { front: get(front_s), slope: (get(tail_value) - amplitude) / span }
            }
            Shape::Cosine { frequency_hz, phase, phase_is_time, steady: steady_hz } => {
                let omega = get(frequency_hz) * TAU;
                start_s = start_s.max(Lanes::ZERO);
                let phase = if phase_is_time { get(phase) * omega } else { get(phase).map(f64::to_radians) };
                let now = Phasor::turn(phase - omega * start_s);
                if let Some(frequency_hz) = steady_hz {
                    positive(&[omega], "a source in the steady state needs a positive frequency")?;
                    steady = Some((frequency_hz, now * amplitude));
                }
                Waveform::Cosine { now: now * amplitude, turn: Phasor::turn(omega * strokes.time_step_s) }
            }
            Shape::DoubleExponential { a, b, amplitude_is_peak } => {
                let (a, b) = (get(a), get(b));
                if amplitude_is_peak {
                    let peak_time = (b / a).map(f64::ln) / (a - b);
                    positive(&[peak_time], "the double exponential has no peak")?;
                    amplitude = amplitude / ((a * peak_time).exp() - (b * peak_time).exp());
                }
                Waveform::DoubleExponential { a, b }
            }
            Shape::Heidler { peak_time_s, tau_s, n } => {
                let (peak_time, tau, n) = (get(peak_time_s), get(tau_s), get(n));
                let weight = n * tau / peak_time - 1.0;
                positive(&[peak_time, tau, n, weight], "a Heidler source needs 0 < front time < n × tau")?;
                amplitude = amplitude * (weight + 1.0) / weight * (peak_time / tau).exp();
                Waveform::Heidler {
                    rates: [peak_time.reciprocal(), -tau.reciprocal()],
                    n: Power::new(n),
                    weight,
                }
            }
            Shape::Standler { tau_s, n } => {
                positive(&[get(tau_s), get(n)], "a Standler source needs a positive tau and n")?;
                Waveform::Standler { tau: get(tau_s), n: Power::new(get(n)) }
            }
            Shape::Cigre { front_s, half_value_s, steepness } => {
                let (front, steepness) = (get(front_s), (get(steepness) / amplitude).abs());
                let normal = steepness * front;
                let n = (normal - 1.0) * (normal.reciprocal() + 2.0) * 2.0 + 1.0;
                let knee = front * normal * normal / (normal * normal + 1.0) * 1.8;
                let times = [(get(half_value_s) - knee) / LN_2, steepness.reciprocal() * 0.1];
                let cause = "a CIGRE source needs a steepness above peak / front time, and a half-value time past its front";
                positive(&[front, normal - 1.0, times[0] - times[1]], cause)?;
                let scale = times[0] * times[1] / (times[0] - times[1]);
                Waveform::Cigre {
                    a: (n * 0.9 / knee - steepness) / (n - 1.0),
                    b: (steepness * knee - 0.9) / (n - 1.0),
                    n: Power::new(n),
                    knee,
                    tails: [0, 1]
                        .map(|at| [scale * (steepness + times[1 - at].reciprocal() * 0.9), times[at]]),
                }
            }
            Shape::Signal(_) => Waveform::Signal(signal),
            Shape::Table(ref values) => Waveform::Table(values.iter().map(|&value| get(value)).collect()),
        };
        let stop_s = get(source.stop_s).map(|stop| if stop == 0.0 { f64::INFINITY } else { stop });
        Ok(Self {
            connection: source.connection,
            ratio: if let Connection::Transformer { ratio, .. } = source.connection {
                get(ratio)
            } else {
                Lanes::ZERO
            },
            amplitude,
            waveform,
            start_s,
            stop_s,
            always_on_s: start_s.greatest()..stop_s.least(),
            steady,
        })
    }

    pub fn stamp<T: Number<Width = W>>(&self, graph: &Graph, edges: &mut Edges<T>) {
        if let Connection::Transformer { primary, secondary, current, .. } = self.connection {
            let (one, n) = (Lanes::ONE, self.ratio);
            let matrix = [one, -n, one, -n, n * n, -n, one, -n, Lanes::ZERO];
            edges.stamp(graph, &[primary, secondary, [current, GROUND]], &matrix.map(T::real));
        }
    }

    /// A voltage source's node is reset by [`Self::clear`] first, since several may add up there.
    #[inline(always)]
    pub fn apply<T: Number<Width = W>>(&self, value: T, voltages: &mut [T], injected: &mut [T]) {
        match self.connection {
            Connection::Voltage(node) => voltages[node] += value,
            Connection::Current(nodes) => draw(injected, nodes, -value),
            Connection::Transformer { primary, secondary, current, .. } => {
                draw(injected, primary, -value);
                draw(injected, secondary, value * self.ratio);
                injected[current] += value;
            }
        }
    }

    #[inline(always)]
    pub fn clear(&self, voltages: &mut [Lanes<W>]) {
        if let Connection::Voltage(node) = self.connection {
            voltages[node] = Lanes::ZERO;
        }
    }

    /// The value at the next step, which is number `step` at `time_s`.
    #[inline(always)]
    pub fn next(&mut self, step: u64, time_s: f64, registers: &[Lanes<W>]) -> Lanes<W> {
        let now = Lanes::splat(time_s);
        let t = (now - self.start_s).max(Lanes::ZERO);
        let amplitude = self.amplitude;
        let value = match &mut self.waveform {
            Waveform::Step => amplitude,
            Waveform::Ramp { front, slope } => {
                (*front - t).select(amplitude * t / *front, amplitude + *slope * (t - *front))
            }
            Waveform::Cosine { now, turn } => {
                *now = *now * *turn;
                now.re
            }
            Waveform::DoubleExponential { a, b } => amplitude * ((*a * t).exp() - (*b * t).exp()),
            Waveform::Heidler { rates: [rise, decay], n, weight } => {
                let x = (*weight * n.of(t * *rise)).min(Lanes::splat(1e100));
                amplitude * x / (x + 1.0) * (t * *decay).exp()
            }
            Waveform::Standler { tau, n } => amplitude * n.of(t / *tau) * (-t / *tau).exp(),
            Waveform::Cigre { a, b, n, knee, tails: [slow, fast] } => {
                let late = (t - *knee).max(Lanes::ZERO);
                let tail = slow[0] * (-late / slow[1]).exp() - fast[0] * (-late / fast[1]).exp();
                amplitude * late.select(tail, *a * t + *b * n.of((t / *knee).min(Lanes::ONE)))
            }
            Waveform::Signal(register) => registers[*register as usize],
            Waveform::Table(values) => values.get(step as usize - 1).copied().unwrap_or(Lanes::ZERO),
        };
        if self.always_on_s.contains(&time_s) {
            return value;
        }
        (self.start_s - now).select(Lanes::ZERO, (self.stop_s - now).select(value, Lanes::ZERO))
    }
}
