//! One true nonlinear branch: its law, and the tangent i = g v + h that Newton's method follows.

use super::arrester::Arrester;
use super::curve::Curve;
use super::{LEAK_S, across};
use crate::circuit::{Branch, Node, Nonlinear};
use crate::solver::control::Register;
use crate::solver::lanes::{Lanes, Mask, Number};
use crate::solver::strokes::{Checked, Strokes, require};
use crate::solver::width::Width;

/// G₀. It keeps a node that has only nonlinear branches from floating, and cancels in the result.
pub const STAND_IN_S: f64 = 1e-3;
/// From this iteration on, an arrester takes half steps and a looser tolerance, as ATP's EPWARN allows.
const PATIENCE: usize = 60;
const SMALLEST_RESISTANCE: f64 = 1e-9;

enum Law<W: Width> {
    Controlled(Register),
    /// (R, t) points, counted from the flashover.
    Timed {
        points: Vec<[Lanes<W>; 2]>,
        since_s: Lanes<W>,
    },
    /// The curve's x is `base` + `scale` v: the voltage itself, or an inductor's flux.
    Piecewise {
        curve: Box<Curve<W>>,
        base: Lanes<W>,
        scale: f64,
        is_inductor: bool,
    },
    Exponential {
        arrester: Arrester<W>,
        knee: Lanes<W>,
    },
}

pub struct Port<W: Width> {
    pub nodes: [Node; 2],
    pub current: Lanes<W>,
    /// G₀.
    pub stand_in: Lanes<W>,
    /// Below this voltage the law is G₀ itself, for every stroke. Zero if it never is.
    pub idle_below: f64,
    law: Law<W>,
    /// The operating point, and the law's tangent there.
    pub voltage: Lanes<W>,
    pub conductance: Lanes<W>,
    pub history: Lanes<W>,
    /// The share of the present Newton step that this law allows.
    pub reach: Lanes<W>,
    /// Infinite where there is no gap.
    flashover: Lanes<W>,
    /// The sign of the voltage that fired the gap; zero while it is open.
    fired: Lanes<W>,
    has_gap: bool,
}

impl<W: Width> Port<W> {
    /// `signal` is the register of a controlled resistance.
    pub fn new(
        branch: &Branch,
        element: &Nonlinear,
        signal: Register,
        strokes: &Strokes<W>,
    ) -> Checked<Self> {
        let (get, origin) = (|value| strokes.get(value), &branch.origin);
        let (zero, none) = (Lanes::ZERO, Lanes::splat(f64::INFINITY));
        let piecewise = |points, series, scale, is_inductor| {
            Ok(Law::Piecewise {
                curve: Box::new(Curve::new(points, series, origin, strokes)?),
                base: zero,
                scale,
                is_inductor,
            })
        };
        let (law, flashover) = match element {
            Nonlinear::Timed { flashover, points } => {
                let points: Vec<[Lanes<W>; 2]> = points.iter().map(|point| point.map(get)).collect();
                let rising = points
                    .windows(2)
                    .fold(Mask::ALL, |all, pair| all.and((pair[1][1] - pair[0][1]).mask(|rise| rise > 0.0)));
                require(rising, origin, |_| {
                    "the times, in columns 26-50, must rise from one point to the next".into()
                })?;
                (Law::Timed { points, since_s: zero }, get(*flashover))
            }
            Nonlinear::Resistance { series, flashover, points } => {
                (piecewise(points, get(*series), 1.0, false)?, get(*flashover).select(get(*flashover), none))
            }
            Nonlinear::Inductor { points, .. } => {
                (piecewise(points, zero, strokes.time_step_s / 2.0, true)?, none)
            }
            Nonlinear::Arrester { reference, flashover, columns, segments } => {
                let arrester = Arrester::new(get(*reference), get(*columns), segments, origin, strokes)?;
                let flashover = get(*flashover).select(get(*flashover) * arrester.reference, none);
                (Law::Exponential { knee: arrester.knee(), arrester }, flashover)
            }
            _ => (Law::Controlled(signal), none),
        };
        let has_gap = flashover != none;
        let (nodes, reach) = (branch.phases[0], Lanes::ONE);
        Ok(Self {
            nodes,
            current: zero,
            stand_in: Lanes::splat(STAND_IN_S),
            idle_below: 0.0,
            law,
            voltage: zero,
            conductance: zero,
            history: zero,
            reach,
            flashover,
            fired: zero,
            has_gap,
        })
    }

    /// Takes the law's slope at the origin for G₀, if it has one. Neither node may need G₀ to keep it from floating.
    pub fn rest_on_own_slope(&mut self) {
        let Law::Piecewise { curve, is_inductor: false, .. } = &self.law else { return };
        // The table of a curve that starts at the origin is mirrored, so its slope goes on below zero.
        let reach =
            curve.low.abs().select(curve.high.min(-curve.low), curve.high * f64::from(curve.is_mirrored));
        let is_own = curve.offset.abs().select(Lanes::ZERO, reach.min(self.flashover - f64::MAX));
        self.stand_in = is_own.select(curve.slope, self.stand_in);
        self.idle_below = is_own.select(reach, Lanes::ZERO).least();
    }

    /// Sets an inductor's flux at t = 0, and lets a gap fire.
    pub fn start(&mut self, flux: Lanes<W>, voltages: &[Lanes<W>]) {
        self.voltage = across(voltages, self.nodes);
        if let Law::Piecewise { curve, base, scale, is_inductor } = &mut self.law {
            let x = if *is_inductor { flux } else { self.voltage };
            (0..W::LANES).for_each(|lane| curve.find(lane, x[lane]));
            if *is_inductor {
                (*base, self.current) = (flux - self.voltage * *scale, curve.offset + curve.slope * flux);
            }
        }
        self.finish_step(0.0);
        self.follow_curve();
    }

    /// The register of a controlled resistance.
    pub fn signal(&self) -> Option<Register> {
        if let Law::Controlled(signal) = self.law { Some(signal) } else { None }
    }

    /// 1 where a gap in series is open.
    #[inline(always)]
    fn open(&self) -> Lanes<W> {
        self.fired
            .zip(self.flashover, |fired, flashover| f64::from(fired == 0.0 && flashover < f64::INFINITY))
    }

    #[inline(always)]
    pub fn begin_step(&mut self, time_s: f64, registers: &[Lanes<W>]) {
        let resistance = match &self.law {
            Law::Controlled(signal) => registers[*signal as usize],
            Law::Timed { points, since_s } => {
                self.open().select(Lanes::splat(1.0 / LEAK_S), interpolate(points, time_s, since_s))
            }
            // Its tangent stays until a step crosses a breakpoint.
            Law::Piecewise { is_inductor: false, .. } if !self.has_gap => return,
            Law::Piecewise { .. } => return self.follow_curve(),
            Law::Exponential { .. } => return self.follow_arrester(Mask::ALL),
        };
        self.conductance = usable(resistance).reciprocal();
    }

    #[inline(always)]
    fn follow_curve(&mut self) {
        let Law::Piecewise { curve, base, scale, .. } = &self.law else { return };
        (self.conductance, self.history) = (curve.slope * *scale, curve.offset + curve.slope * *base);
        if self.has_gap {
            self.conductance = self.open().select(Lanes::splat(LEAK_S), self.conductance);
            self.history = self.open().select(Lanes::ZERO, self.history);
        }
    }

    fn follow_arrester(&mut self, lanes: Mask<W>) {
        let Law::Exponential { arrester, .. } = &self.law else { return };
        for lane in lanes.lanes() {
            let (current, slope) = arrester.at(lane, self.fired[lane] != 0.0, self.voltage[lane]);
            self.conductance[lane] = slope.max(LEAK_S);
            self.history[lane] = current - self.conductance[lane] * self.voltage[lane];
        }
    }

    /// Finds how much of the way to `target` its tangent can be trusted. Returns whether all of it is,
    /// and the tangent is right there, for every stroke.
    #[inline(always)]
    pub fn limit(&mut self, target: Lanes<W>, iteration: usize) -> bool {
        let (low, high) = match &self.law {
            Law::Controlled(_) | Law::Timed { .. } => return true,
            Law::Piecewise { curve, base, scale, is_inductor } => {
                let x = if *is_inductor { *base + target * *scale } else { target };
                // The slack keeps rounding from sending a solution on a breakpoint to and fro.
                let slack = x.abs() * 1e-11;
                if !W::any(|lane| {
                    (x[lane] + slack[lane] < curve.low[lane]) | (x[lane] - slack[lane] > curve.high[lane])
                }) {
                    self.reach = Lanes::ONE;
                    return true;
                }
                ((curve.low - slack - *base) / *scale, (curve.high + slack - *base) / *scale)
            }
            Law::Exponential { knee, .. } => {
                let bound = (self.voltage.abs() * 1.1).max(*knee);
                (-bound, bound)
            }
        };
        let allowed = target.max(low).min(high);
        let reach = ((allowed - self.voltage) / (target - self.voltage))
            .max(Lanes::ZERO)
            .min(Lanes::splat(1.0 - f64::EPSILON));
        self.reach = (allowed - target).abs().select(reach, Lanes::ONE);
        if iteration >= PATIENCE && matches!(self.law, Law::Exponential { .. }) {
            self.reach = self
                .arrester_moves(target, iteration)
                .ones()
                .select(self.reach.min(Lanes::splat(0.5)), self.reach);
        }
        false
    }

    #[inline(always)]
    fn arrester_moves(&self, target: Lanes<W>, iteration: usize) -> Mask<W> {
        let Law::Exponential { arrester, .. } = &self.law else { return Mask::NONE };
        let tolerance = arrester.reference * if iteration < 2 * PATIENCE { 1e-8 } else { 1e-3 };
        ((target - self.voltage).abs() - tolerance).mask(|excess| excess > 0.0)
    }

    /// Goes the share `reach` of the way to `target` in the `lanes`. Returns those that must go on.
    #[inline(always)]
    pub fn approach(
        &mut self,
        target: Lanes<W>,
        reach: Lanes<W>,
        lanes: Mask<W>,
        iteration: usize,
    ) -> Mask<W> {
        let moving = self.arrester_moves(target, iteration).or(reach.mask(|reach| reach < 1.0)).and(lanes);
        self.voltage = moving.ones().select(self.voltage + reach * (target - self.voltage), self.voltage);
        if let Law::Piecewise { curve, base, scale, .. } = &mut self.law {
            let stopped = Mask::from_fn(|lane| (self.reach[lane] < 1.0) & (self.reach[lane] <= reach[lane]));
            for lane in moving.and(stopped).lanes() {
                curve.shift(lane, base[lane] + target[lane] * *scale > curve.high[lane]);
            }
            self.follow_curve();
        } else {
            self.follow_arrester(moving);
        }
        moving
    }

    #[inline(always)]
    pub fn finish_step(&mut self, time_s: f64) {
        if self.has_gap {
            self.operate_gap(time_s);
        }
        if let Law::Piecewise { base, scale, is_inductor: true, .. } = &mut self.law {
            // The next step starts from this step's flux, which it would reach with the voltage reversed.
            *base += self.voltage * (2.0 * *scale);
            self.voltage = -self.voltage;
        }
    }

    /// A gap fires at its flashover voltage. An arrester's seals again when the voltage reverses.
    fn operate_gap(&mut self, time_s: f64) {
        for lane in 0..W::LANES {
            let voltage = self.voltage[lane];
            if self.fired[lane] == 0.0 && voltage.abs() >= self.flashover[lane] {
                self.fired[lane] = if voltage < 0.0 { -1.0 } else { 1.0 };
                if let Law::Timed { since_s, .. } = &mut self.law {
                    since_s[lane] = time_s;
                }
            } else if self.fired[lane] * voltage < 0.0 && !matches!(self.law, Law::Timed { .. }) {
                self.fired[lane] = 0.0;
            }
        }
    }
}

/// Never zero. What is not a number stays so.
#[inline(always)]
pub fn usable<W: Width>(resistance: Lanes<W>) -> Lanes<W> {
    (resistance.abs() - SMALLEST_RESISTANCE).select(resistance, resistance * 0.0 + SMALLEST_RESISTANCE)
}

/// R at a time, held at the table's ends.
fn interpolate<W: Width>(points: &[[Lanes<W>; 2]], time_s: f64, since_s: &Lanes<W>) -> Lanes<W> {
    let t = Lanes::splat(time_s) - *since_s;
    points.windows(2).fold(points[0][0], |resistance, pair| {
        let share = ((t - pair[0][1]) / (pair[1][1] - pair[0][1])).min(Lanes::ONE);
        share.select(pair[0][0] + (pair[1][0] - pair[0][0]) * share, resistance)
    })
}
