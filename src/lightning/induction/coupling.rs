//! Agrawal's equations for lossless sections, turned into current sources at their ends.
//!
//! Along a section of length l = cτ, the field adds to the wave that arrives at an end
//!
//! ```text
//! U(t) = W(end, t) − W(far end, t − τ) + ∫ [∂φ/∂t / c + E · direction] (s, t − s/c) ds
//! ```
//!
//! where s is the distance from that end, W = ∂/∂t ∫ Az dz, and E is the ground's part of the radial
//! field. The static parts of the two field components have cancelled by integration, so that no large
//! numbers are subtracted. A current source also launches a wave, which reaches the other end, so the
//! sources are Z⁻¹ A with A(t) = U(t) − A(far end, t − τ): the section's short-circuit currents.

use pulp::{Arch, Simd, WithSimd};

use super::C;
use super::fields::Fields;
use super::sums::{Term, convolve, superpose};

/// The field first reaches the line after this many steps, since a control's output is one step late.
const LEAD_STEPS: f64 = 2.0;

/// On the ground, in metres.
pub type Point = [f64; 2];

/// Where a wire hangs: to the left of its route, and above the ground.
#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub offset: f64,
    pub height: f64,
}

/// Parallel wires along straight sections, from station to station.
#[derive(Debug, Clone)]
pub struct Route {
    pub stations: Vec<Point>,
    pub wires: Vec<Span>,
}

fn distance(a: Point, b: Point) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

impl Route {
    /// Each section's length, to the millimetre as its card has it.
    pub fn lengths(&self) -> impl Iterator<Item = f64> {
        self.stations.windows(2).map(|ends| (distance(ends[0], ends[1]) * 1e3).round() / 1e3)
    }

    /// The ends of one wire in each section.
    fn ends(&self, wire: Span) -> impl Iterator<Item = [Point; 2]> {
        self.stations.windows(2).map(move |ends| {
            let scale = wire.offset / distance(ends[0], ends[1]);
            let shift = [(ends[0][1] - ends[1][1]) * scale, (ends[1][0] - ends[0][0]) * scale];
            [ends[0], ends[1]].map(|end| [end[0] + shift[0], end[1] + shift[1]])
        })
    }

    /// From a stroke to the nearest point of a wire.
    pub fn distance_to(&self, wire: Span, stroke: Point) -> f64 {
        let to_section = |[a, b]: [Point; 2]| {
            let along = ((stroke[0] - a[0]) * (b[0] - a[0]) + (stroke[1] - a[1]) * (b[1] - a[1]))
                / distance(a, b).powi(2);
            distance(stroke, [0, 1].map(|axis| a[axis] + along.clamp(0.0, 1.0) * (b[axis] - a[axis])))
        };
        self.ends(wire).map(to_section).fold(f64::INFINITY, f64::min)
    }

    fn nearest(&self, stroke: Point) -> f64 {
        self.wires.iter().map(|&wire| self.distance_to(wire, stroke)).fold(f64::INFINITY, f64::min)
    }

    /// When the field reaches a point, on the clock of [`Self::sources`].
    pub fn arrival_time(&self, stroke: Point, point: Point, time_step: f64) -> f64 {
        (distance(stroke, point) - self.nearest(stroke)) / C + LEAD_STEPS * time_step
    }

    /// A at each step, for each station and within it each wire. `current` is the channel's, at each step.
    pub fn sources(&self, fields: &Fields, stroke: Point, current: &[f64]) -> Vec<Vec<f64>> {
        Arch::new().dispatch(Sources { route: self, fields, stroke, current })
    }
}

struct Sources<'a> {
    route: &'a Route,
    fields: &'a Fields,
    stroke: Point,
    current: &'a [f64],
}

/// How much of one row of the tables arrives with one delay.
#[derive(Clone, Copy)]
struct Tap {
    row: usize,
    shift: usize,
    /// Of the scalar potential, of the ground's field, and of the vector potential.
    weights: [f64; 3],
}

impl WithSimd for Sources<'_> {
    type Output = Vec<Vec<f64>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        let Self { route, fields, current, .. } = self;
        let (samples, wires, nearest) = (fields.samples, route.wires.len(), route.nearest(self.stroke));
        let mut responses = vec![vec![0.0; samples]; route.stations.len() * wires];
        for (index, &wire) in route.wires.iter().enumerate() {
            let height = fields.heights.partition_point(|&height| height < wire.height);
            for (section, ([first, second], length)) in route.ends(wire).zip(route.lengths()).enumerate() {
                let mut waves = [vec![0.0; samples], vec![0.0; samples]];
                for (wave, ends) in waves.iter_mut().zip([[first, second], [second, first]]) {
                    let mut terms = Vec::new();
                    for Tap { row, shift, weights } in self.taps(ends, length, nearest) {
                        let row = fields.row(row);
                        let parts =
                            [&row.scalar[height], &row.ground, &row.vector[height]].into_iter().zip(weights);
                        let parts = parts.filter(|&(_, weight)| weight != 0.0);
                        terms.extend(parts.map(|(response, weight)| Term { response, shift, weight }));
                    }
                    superpose(wave, &terms);
                }
                cancel_launched_waves(&mut waves, length / C / fields.time_step);
                for (end, wave) in waves.iter().enumerate() {
                    let response = &mut responses[(section + end) * wires + index];
                    response.iter_mut().zip(wave).for_each(|(sum, value)| *sum += value);
                }
            }
        }
        let rises: Vec<f64> = current.windows(2).map(|pair| pair[1] - pair[0]).collect();
        convolve(&mut responses, &rises);
        responses
    }
}

impl Sources<'_> {
    /// The terms of U for the wave that arrives at `here`.
    fn taps(&self, [here, far]: [Point; 2], length: f64, nearest: f64) -> Vec<Tap> {
        let step_m = C * self.fields.time_step;
        let direction = [0, 1].map(|axis| (here[axis] - far[axis]) / length);
        let from_stroke = |s: f64| [0, 1].map(|axis| here[axis] - s * direction[axis] - self.stroke[axis]);
        let radius = |s: f64| distance(from_stroke(s), [0.0; 2]);
        let mut taps: Vec<Tap> = Vec::new();
        // Shares a term among the two nearest rows and the two nearest delays. False if it comes too late.
        let mut deposit = |s: f64, r: f64, weights: [f64; 3]| {
            let ((row, outer), delay) = (Fields::locate(r), (r + s - nearest) / step_m + LEAD_STEPS);
            for (row, share) in [(row, 1.0 - outer), (row + 1, outer)] {
                for (shift, late) in
                    [(delay as usize, 1.0 - delay.fract()), (delay as usize + 1, delay.fract())]
                {
                    let weights = weights.map(|weight| weight * share * late);
                    match taps.iter_mut().rev().take(8).find(|tap| (tap.row, tap.shift) == (row, shift)) {
                        Some(tap) => (0..3).for_each(|part| tap.weights[part] += weights[part]),
                        None if shift < self.fields.samples => taps.push(Tap { row, shift, weights }),
                        None => {}
                    }
                }
            }
            (delay as usize) < self.fields.samples
        };
        deposit(0.0, radius(0.0), [0.0, 0.0, 1.0]);
        let mut s = 0.0;
        while s < length {
            let cell =
                (0.05 * radius(s)).clamp(0.1_f64.min(step_m / 2.0), step_m / 2.0).min(length - s + 1e-9);
            let (offset, r) = (from_stroke(s + cell / 2.0), radius(s + cell / 2.0).max(1e-3));
            let cosine = (offset[0] * direction[0] + offset[1] * direction[1]) / r;
            // The delay never falls along the way.
            if !deposit(s + cell / 2.0, r, [cell / C, cell * cosine, 0.0]) {
                break;
            }
            s += cell;
        }
        deposit(length, radius(length), [0.0, 0.0, -1.0]);
        taps
    }
}

/// From U to A. The delay is interpolated as the solver's line does it, so that the two cancel exactly.
fn cancel_launched_waves(waves: &mut [Vec<f64>; 2], steps: f64) {
    let (whole, fraction) = (steps as usize, steps.fract());
    for step in whole..waves[0].len() {
        for end in 0..2 {
            let far = &waves[1 - end];
            let older = if step > whole { far[step - whole - 1] } else { 0.0 };
            let arriving = far[step - whole] + fraction * (older - far[step - whole]);
            waves[end][step] -= arriving;
        }
    }
}
