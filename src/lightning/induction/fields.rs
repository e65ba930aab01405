//! The field of a vertical return stroke, tabulated once for all strokes.
//!
//! The channel carries i(z, t) = P(z) i(0, t − z/v), with P = 1 (TL) or exp(−z/λ) (MTLE). For a step of
//! current its charge is P (1/v + (t − z/v)/λ) per metre. The retarded potentials of the channel and
//! its image give the two components of the field that a wire at height h sees:
//!
//! ```text
//! Er = −∂φ/∂r − Zs ∗ Hφ(r, 0)        −∫₀ʰ Ez dz = φ + ∂/∂t ∫₀ʰ Az dz
//! ```
//!
//! Zs is the ground's surface impedance: that term is Cooray and Rubinstein's correction. The tables
//! hold the responses to a current that rises by 1 A in the first step, against the time since r/c.

use std::f64::consts::PI;
use std::sync::OnceLock;

use complex_bessel::besseli_scaled;

use super::{C, EPSILON_0, MU_0};

/// Rows are 7 % apart, from 3 m to 300 km. Interpolating between them costs under 0.1 %.
const NEAREST_M: f64 = 3.0;
const LOG_SPACING: f64 = 0.07;
const ROWS: usize = 166;
/// Gauss' three points on 0..1, with their weights.
const GAUSS: [(f64, f64); 3] =
    [(0.112_701_665_379_258_3, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887_298_334_620_741_7, 5.0 / 18.0)];

#[derive(Debug, Clone, Copy)]
pub struct Channel {
    pub speed: f64,
    /// The height over which the current falls to 1/e; infinite for the TL model.
    pub decay_m: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Ground {
    /// Zero for ideal ground.
    pub resistivity: f64,
    pub relative_permittivity: f64,
}

/// Zeros before and after each response, so that a window of this length may hang over its ends.
pub(super) const MARGIN: usize = 64;

/// The responses at one distance, within their margins.
#[derive(Debug)]
pub(super) struct Row {
    /// For each height: ∂φ/∂t, and ∂/∂t ∫ Az dz.
    pub scalar: Vec<Vec<f64>>,
    pub vector: Vec<Vec<f64>>,
    /// −Zs ∗ Hφ.
    pub ground: Vec<f64>,
}

#[derive(Debug)]
pub struct Fields {
    pub time_step: f64,
    /// The length of each response.
    pub samples: usize,
    pub(super) heights: Vec<f64>,
    channel: Channel,
    /// The mean of Zs' step response over each step.
    surface: Vec<f64>,
    rows: Vec<OnceLock<Row>>,
}

/// Integrals over the part of the channel that an observer has heard from.
#[derive(Clone, Copy, Default)]
struct Heard {
    /// ∫ P/R dz, ∫ P/R (z/v + R/c) dz and ∫ P r/R³ dz.
    inverse: f64,
    delayed: f64,
    cubic: f64,
    top: f64,
}

impl Fields {
    /// `heights` are those of the wires.
    pub fn new(channel: Channel, ground: Ground, heights: &[f64], time_step: f64, samples: usize) -> Self {
        let mut heights = heights.to_vec();
        heights.sort_by(f64::total_cmp);
        heights.dedup();
        let surface =
            if ground.resistivity > 0.0 { surface_response(ground, time_step, samples) } else { Vec::new() };
        Self {
            time_step,
            samples,
            heights,
            channel,
            surface,
            rows: (0..ROWS).map(|_| OnceLock::new()).collect(),
        }
    }

    /// The row below a distance, and the share of the one above it.
    pub(super) fn locate(distance: f64) -> (usize, f64) {
        let place = ((distance / NEAREST_M).ln() / LOG_SPACING).clamp(0.0, (ROWS - 1) as f64 - 1e-9);
        (place as usize, place.fract())
    }

    pub(super) fn row(&self, index: usize) -> &Row {
        self.rows[index].get_or_init(|| {
            let r = NEAREST_M * (LOG_SPACING * index as f64).exp();
            let padded = |values: Vec<f64>| [&[0.0; MARGIN], &values[..], &[0.0; MARGIN]].concat();
            let rate = |values: Vec<f64>| {
                let changes = values.windows(2).map(|pair| (pair[1] - pair[0]) / self.time_step);
                padded(std::iter::once(0.0).chain(changes).collect())
            };
            Row {
                scalar: self.heights.iter().map(|&height| rate(self.scalar_potential(r, height))).collect(),
                vector: self.heights.iter().map(|&height| rate(self.vector_potential(r, height))).collect(),
                ground: padded(self.ground_field(r)),
            }
        })
    }

    /// What an observer at distance `r` and height `a` has heard, at `count` times from r/c on. The
    /// image is the channel seen from −a.
    fn heard(&self, r: f64, a: f64, interval: f64, count: usize) -> Vec<Heard> {
        let Channel { speed, decay_m } = self.channel;
        let slowness = C / speed;
        let mut heard = Heard::default();
        let at = |step: usize| {
            // The front's height solves z/v + R/c = t.
            let past = C * interval * step as f64;
            let (linear, constant) = ((r + past) * slowness - a, past * (2.0 * r + past) - a * a);
            let top = if constant > 0.0 {
                constant / (linear + (linear * linear - (slowness * slowness - 1.0) * constant).sqrt())
            } else {
                0.0
            };
            let pieces = (2.0 * (top - heard.top) / r.hypot(heard.top - a)).ceil().max(1.0);
            let length = (top - heard.top) / pieces;
            for (piece, (point, weight)) in
                (0..pieces as usize).flat_map(|piece| GAUSS.map(|gauss| (piece, gauss)))
            {
                let z = heard.top + length * (piece as f64 + point);
                let distance = (r * r + (z - a) * (z - a)).sqrt();
                let term = weight * length * (-z / decay_m).exp() / distance;
                heard.inverse += term;
                heard.delayed += term * (z / speed + (distance - r) / C);
                heard.cubic += term * r / (distance * distance);
            }
            heard.top = top;
            heard
        };
        (0..count).map(at).collect()
    }

    fn scalar_potential(&self, r: f64, height: f64) -> Vec<f64> {
        let Channel { speed, decay_m } = self.channel;
        let [channel, image] = [height, -height].map(|a| self.heard(r, a, self.time_step, self.samples));
        let potential = |step: usize, heard: &Heard| {
            let left_behind = (step as f64 * self.time_step * heard.inverse - heard.delayed) / decay_m;
            (heard.inverse / speed + left_behind) / (4.0 * PI * EPSILON_0)
        };
        (0..self.samples)
            .map(|step| potential(step, &channel[step]) - potential(step, &image[step]))
            .collect()
    }

    /// ∫₀ʰ Az dz, which is the channel's alone from −h to h.
    fn vector_potential(&self, r: f64, height: f64) -> Vec<f64> {
        let mut integral = vec![0.0; self.samples];
        for (point, weight) in GAUSS {
            let heard = self.heard(r, height * (2.0 * point - 1.0), self.time_step, self.samples);
            for (sum, heard) in integral.iter_mut().zip(heard) {
                *sum += 2.0 * height * weight * MU_0 / (4.0 * PI) * heard.inverse;
            }
        }
        integral
    }

    fn ground_field(&self, r: f64) -> Vec<f64> {
        if self.surface.is_empty() {
            return vec![0.0; self.samples];
        }
        let Channel { speed, decay_m } = self.channel;
        let magnetic = |heard: &Heard| {
            let distance = r.hypot(heard.top);
            let radiated = (-heard.top / decay_m).exp() * r / (distance * (C * distance / speed + heard.top));
            (heard.cubic + radiated) / (2.0 * PI)
        };
        let at_half_steps: Vec<f64> =
            self.heard(r, 0.0, self.time_step / 2.0, 2 * self.samples - 1).iter().map(magnetic).collect();
        let (mut field, mut before) = (vec![0.0; self.samples], 0.0);
        for (step, three) in at_half_steps.windows(3).step_by(2).enumerate() {
            let mean = (three[0] + 4.0 * three[1] + three[2]) / 6.0;
            field[step + 1..]
                .iter_mut()
                .zip(&self.surface)
                .for_each(|(sum, surface)| *sum -= (mean - before) * surface);
            before = mean;
        }
        field
    }
}

/// Zs = √(sμ / (σ + sε)) has the step response √(μ/ε) exp(−x) I₀(x), with x = σt/2ε. Its integral
/// over x is x exp(−x) (I₀ + I₁).
fn surface_response(ground: Ground, time_step: f64, samples: usize) -> Vec<f64> {
    let permittivity = ground.relative_permittivity * EPSILON_0;
    let stride = time_step / (2.0 * permittivity * ground.resistivity);
    let integral = |x: f64| match x {
        0.0 => 0.0,
        ..1e4 => {
            x * [0.0, 1.0]
                .map(|order| besseli_scaled(order, x.into()).map_or(f64::NAN, |value| value.re))
                .iter()
                .sum::<f64>()
        }
        _ => (2.0 * x / PI).sqrt() * (1.0 - 0.125 / x),
    };
    let integrals: Vec<f64> = (0..=samples).map(|step| integral(step as f64 * stride)).collect();
    integrals.windows(2).map(|pair| (MU_0 / permittivity).sqrt() * (pair[1] - pair[0]) / stride).collect()
}
