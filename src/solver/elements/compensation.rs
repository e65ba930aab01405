//! ATP's true nonlinear branches, types 91, 92 and 93, solved within the step by compensation.
//!
//! The network holds a fixed conductance G₀ in each one's place, and gives the voltages v₀ across
//! them. With Z the block's impedance between them, the currents i(v) then satisfy
//!
//! ```text
//! v = v₀ − Z (i(v) − G₀ v)
//! ```
//!
//! Newton's method solves this with each law as i = g v + h. A step stops at the first breakpoint
//! that it meets (Katzenelson), which cannot cycle on rising characteristics. A stroke that has
//! settled keeps its g and h, so its result does not depend on how long the others take.
//!
//! Where it can be, G₀ is a law's own slope at the origin. While all of a block's laws are on that
//! slope, as arresters and corona mostly are, v = v₀ exactly and there is nothing to solve.

use std::ops::Range;

use super::arrester::Arrester;
use super::curve::Curve;
use super::{LEAK_S, across, draw};
use crate::circuit::{Branch, Node, Nonlinear};
use crate::solver::control::Register;
use crate::solver::graph::Graph;
use crate::solver::lanes::{LANES, Lanes, Mask, Number, any_lane};
use crate::solver::star_mesh::Factors;
use crate::solver::strokes::{Checked, Strokes, require};

/// G₀. It keeps a node that has only nonlinear branches from floating, and cancels in the result.
const STAND_IN_S: f64 = 1e-3;
const MOST_ITERATIONS: usize = 2000;
/// From this iteration on, an arrester takes half steps and a looser tolerance, as ATP's EPWARN allows.
const PATIENCE: usize = 60;
const SMALLEST_RESISTANCE: f64 = 1e-9;

enum Law {
    Controlled(Register),
    /// (R, t) points, counted from the flashover.
    Timed {
        points: Vec<[Lanes; 2]>,
        since_s: Lanes,
    },
    /// The curve's x is `base` + `scale` v: the voltage itself, or an inductor's flux.
    Piecewise {
        curve: Box<Curve>,
        base: Lanes,
        scale: f64,
        is_inductor: bool,
    },
    Exponential {
        arrester: Arrester,
        knee: Lanes,
    },
}

pub struct Port {
    pub nodes: [Node; 2],
    current: Lanes,
    /// G₀.
    pub stand_in: Lanes,
    /// Below this voltage the law is G₀ itself, for every stroke. Zero if it never is.
    idle_below: f64,
    law: Law,
    /// The operating point, and the law's tangent there.
    voltage: Lanes,
    conductance: Lanes,
    history: Lanes,
    /// The share of the present Newton step that this law allows.
    reach: Lanes,
    /// Infinite where there is no gap.
    flashover: Lanes,
    /// The sign of the voltage that fired the gap; zero while it is open.
    fired: Lanes,
    has_gap: bool,
}

impl Port {
    /// `signal` is the register of a controlled resistance.
    pub fn new(branch: &Branch, element: &Nonlinear, signal: Register, strokes: &Strokes) -> Checked<Self> {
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
                let points: Vec<[Lanes; 2]> = points.iter().map(|point| point.map(get)).collect();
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
        self.idle_below = is_own.select(reach, Lanes::ZERO).0.into_iter().fold(f64::INFINITY, f64::min);
    }

    /// Sets an inductor's flux at t = 0, and lets a gap fire.
    pub fn start(&mut self, flux: Lanes, voltages: &[Lanes]) {
        self.voltage = across(voltages, self.nodes);
        if let Law::Piecewise { curve, base, scale, is_inductor } = &mut self.law {
            let x = if *is_inductor { flux } else { self.voltage };
            (0..LANES).for_each(|lane| curve.find(lane, x[lane]));
            if *is_inductor {
                (*base, self.current) = (flux - self.voltage * *scale, curve.offset + curve.slope * flux);
            }
        }
        self.finish_step(0.0);
    }

    /// 1 where a gap in series is open.
    #[inline(always)]
    fn open(&self) -> Lanes {
        self.fired
            .zip(self.flashover, |fired, flashover| f64::from(fired == 0.0 && flashover < f64::INFINITY))
    }

    #[inline(always)]
    fn begin_step(&mut self, time_s: f64, registers: &[Lanes]) {
        let resistance = match &self.law {
            Law::Controlled(signal) => registers[*signal as usize],
            Law::Timed { points, since_s } => {
                self.open().select(Lanes::splat(1.0 / LEAK_S), interpolate(points, time_s, since_s))
            }
            Law::Piecewise { .. } => return self.follow_curve(),
            Law::Exponential { .. } => return self.follow_arrester(Mask::ALL),
        };
        self.conductance = (resistance.abs() - SMALLEST_RESISTANCE)
            .select(resistance, resistance * 0.0 + SMALLEST_RESISTANCE)
            .reciprocal();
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

    fn follow_arrester(&mut self, lanes: Mask) {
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
    fn limit(&mut self, target: Lanes, iteration: usize) -> bool {
        let (low, high) = match &self.law {
            Law::Controlled(_) | Law::Timed { .. } => return true,
            Law::Piecewise { curve, base, scale, .. } => {
                let x = *base + target * *scale;
                // The slack keeps rounding from sending a solution on a breakpoint to and fro.
                let slack = x.abs() * 1e-11;
                if !any_lane(|lane| {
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

    fn arrester_moves(&self, target: Lanes, iteration: usize) -> Mask {
        let Law::Exponential { arrester, .. } = &self.law else { return Mask::NONE };
        let tolerance = arrester.reference * if iteration < 2 * PATIENCE { 1e-8 } else { 1e-3 };
        ((target - self.voltage).abs() - tolerance).mask(|excess| excess > 0.0)
    }

    /// Goes the share `reach` of the way to `target` in the `lanes`. Returns those that must go on.
    fn approach(&mut self, target: Lanes, reach: Lanes, lanes: Mask, iteration: usize) -> Mask {
        let moving = self.arrester_moves(target, iteration).or(reach.mask(|reach| reach < 1.0)).and(lanes);
        let from = self.voltage;
        for lane in moving.lanes() {
            self.voltage[lane] += reach[lane] * (target[lane] - from[lane]);
        }
        if let Law::Piecewise { curve, base, scale, .. } = &mut self.law {
            for lane in
                moving.lanes().filter(|&lane| self.reach[lane] < 1.0 && self.reach[lane] <= reach[lane])
            {
                curve.shift(lane, base[lane] + target[lane] * *scale > curve.high[lane]);
            }
            self.follow_curve();
        }
        self.follow_arrester(moving);
        moving
    }

    #[inline(always)]
    fn finish_step(&mut self, time_s: f64) {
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
        for lane in 0..LANES {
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

/// R at a time, held at the table's ends.
fn interpolate(points: &[[Lanes; 2]], time_s: f64, since_s: &Lanes) -> Lanes {
    let t = Lanes::splat(time_s) - *since_s;
    points.windows(2).fold(points[0][0], |resistance, pair| {
        let share = ((t - pair[0][1]) / (pair[1][1] - pair[0][1])).min(Lanes::ONE);
        share.select(pair[0][0] + (pair[1][0] - pair[0][0]) * share, resistance)
    })
}

/// A block as seen from some pairs of its nodes.
pub struct Thevenin {
    pub block: usize,
    rows: Range<usize>,
    /// Z, row by row.
    pub impedance: Vec<Lanes>,
    /// For each pair, the block's voltages from one ampere into it.
    responses: Vec<Lanes>,
}

impl Thevenin {
    pub fn new(block: usize, graph: &Graph) -> Self {
        Self { block, rows: graph.blocks[block].clone(), impedance: Vec::new(), responses: Vec::new() }
    }

    /// `scratch` has a zero for every node, and is left so.
    pub fn update(
        &mut self,
        pairs: &[[Node; 2]],
        graph: &Graph,
        factors: &Factors<Lanes>,
        scratch: &mut [Lanes],
    ) {
        self.impedance.clear();
        self.responses.clear();
        for &pair in pairs {
            for (node, ampere) in
                pair.into_iter().zip([Lanes::ONE, -Lanes::ONE]).filter(|&(node, _)| !graph.is_known(node))
            {
                scratch[node] += ampere;
            }
            factors.solve(graph, self.rows.clone(), scratch);
            self.impedance.extend(pairs.iter().map(|&other| across(scratch, other)));
            self.responses.extend(
                graph.rows[self.rows.clone()].iter().map(|row| std::mem::take(&mut scratch[row.node])),
            );
        }
    }

    /// Lets a current flow through pair number `index`.
    #[inline(always)]
    pub fn load(
        &self,
        index: usize,
        pair: [Node; 2],
        current: Lanes,
        graph: &Graph,
        voltages: &mut [Lanes],
        injected: &mut [Lanes],
    ) {
        let rows = &graph.rows[self.rows.clone()];
        for (row, &response) in rows.iter().zip(&self.responses[index * rows.len()..]) {
            voltages[row.node] -= response * current;
        }
        draw(injected, pair, current);
    }
}

/// The true nonlinear branches of one block.
pub struct Group {
    pub ports: Vec<Port>,
    pub thevenin: Thevenin,
    /// The Jacobian and the right-hand side, which becomes the solution.
    matrix: Vec<Lanes>,
    target: Vec<Lanes>,
    /// Each port's nodes and [`Port::idle_below`], kept together since most steps read nothing else.
    bounds: Vec<([Node; 2], f64)>,
    /// Whether the last step left every port below its bound. The ports then keep an older operating point.
    is_idle: bool,
}

impl Group {
    pub fn new(block: usize, graph: &Graph) -> Self {
        Self {
            ports: Vec::new(),
            thevenin: Thevenin::new(block, graph),
            matrix: Vec::new(),
            target: Vec::new(),
            bounds: Vec::new(),
            is_idle: false,
        }
    }

    pub fn add(&mut self, port: Port) {
        self.bounds.push((port.nodes, port.idle_below));
        self.ports.push(port);
        self.target.push(Lanes::ZERO);
        self.matrix.resize(self.ports.len().pow(2), Lanes::ZERO);
    }

    /// Through a port, in the step that has just been solved.
    #[inline(always)]
    pub fn current(&self, port: usize, voltages: &[Lanes]) -> Lanes {
        let port = &self.ports[port];
        if self.is_idle { port.stand_in * across(voltages, port.nodes) } else { port.current }
    }

    /// Corrects the block's voltages. Returns the running strokes for which no solution was found.
    #[inline(always)]
    pub fn solve(
        &mut self,
        time_s: f64,
        running: Mask,
        graph: &Graph,
        registers: &mut [Lanes],
        injected: &mut [Lanes],
    ) -> Mask {
        self.is_idle = true;
        for &(nodes, bound) in &self.bounds {
            let size = across(registers, nodes).abs();
            self.is_idle &= !any_lane(|lane| size[lane] >= bound);
        }
        if self.is_idle {
            return Mask::NONE;
        }
        for port in &mut self.ports {
            port.begin_step(time_s, registers);
        }
        let mut unsettled = running;
        for iteration in 0..MOST_ITERATIONS {
            self.solve_tangents(registers);
            let mut settled = true;
            for (port, &target) in self.ports.iter_mut().zip(&self.target) {
                settled &= port.limit(target, iteration);
            }
            unsettled = if settled { Mask::NONE } else { self.approach(unsettled, iteration) };
            if !unsettled.any() {
                break;
            }
        }
        for (index, (port, &voltage)) in self.ports.iter_mut().zip(&self.target).enumerate() {
            (port.voltage, port.current) = (voltage, port.conductance * voltage + port.history);
            self.thevenin.load(
                index,
                port.nodes,
                port.current - voltage * port.stand_in,
                graph,
                registers,
                injected,
            );
            port.finish_step(time_s);
        }
        unsettled
    }

    fn approach(&mut self, lanes: Mask, iteration: usize) -> Mask {
        let reach = self.ports.iter().fold(Lanes::ONE, |reach, port| reach.min(port.reach));
        let approach = |(port, &target): (&mut Port, &Lanes)| port.approach(target, reach, lanes, iteration);
        self.ports.iter_mut().zip(&self.target).map(approach).fold(Mask::NONE, Mask::or)
    }

    /// (1 + Z (g − G₀)) v = v₀ − Z h, by Gaussian elimination.
    #[inline(always)]
    fn solve_tangents(&mut self, voltages: &[Lanes]) {
        let (n, matrix, target) = (self.ports.len(), &mut self.matrix, &mut self.target);
        for (p, own) in self.ports.iter().enumerate() {
            target[p] = across(voltages, own.nodes);
            for (q, port) in self.ports.iter().enumerate() {
                let z = self.thevenin.impedance[p * n + q];
                target[p] -= z * port.history;
                matrix[p * n + q] = z * (port.conductance - port.stand_in) + f64::from(p == q);
            }
        }
        for k in 0..n {
            matrix[k * n + k] = matrix[k * n + k].reciprocal();
            for i in k + 1..n {
                let factor = matrix[i * n + k] * matrix[k * n + k];
                for j in k + 1..n {
                    matrix[i * n + j] = matrix[i * n + j] - factor * matrix[k * n + j];
                }
                target[i] = target[i] - factor * target[k];
            }
        }
        for k in (0..n).rev() {
            for j in k + 1..n {
                target[k] = target[k] - matrix[k * n + j] * target[j];
            }
            target[k] = target[k] * matrix[k * n + k];
        }
    }
}
