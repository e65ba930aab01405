//! Voltages that a nearby return stroke induces on overhead lines.
//!
//! Currents are positive upwards, which is how a negative flash's return stroke flows.

mod coupling;
mod fields;
#[cfg(test)]
mod reference;
mod sums;
#[cfg(test)]
mod tests;

pub use coupling::{Point, Route, Span};
pub use fields::{Channel, Fields, Ground};

use super::{MU_0, SPEED_OF_LIGHT as C};

const EPSILON_0: f64 = 1.0 / (MU_0 * C * C);

/// Rusck's peak on an endless wire over ideal ground, at the point nearest to a step of current.
pub fn rusck_peak(current: f64, height: f64, distance: f64, speed: f64) -> f64 {
    let beta = speed / C;
    30.0 * current * height / distance * (1.0 + beta / (2.0 - beta * beta).sqrt())
}

/// IEEE 1410's electrogeometric model: a stroke nearer than this to a wire strikes it.
pub fn attraction_distance(current: f64, height: f64) -> f64 {
    let to_wire = 10.0 * (current / 1e3).powf(0.65);
    let above_wire = (0.9 * to_wire - height).max(0.0);
    (to_wire * to_wire - above_wire * above_wire).sqrt()
}

/// ATP's Heidler wave of unit peak.
pub fn heidler(peak_time: f64, tau: f64, exponent: f64) -> impl Fn(f64) -> f64 {
    let weight = exponent * tau / peak_time - 1.0;
    let shape = move |t: f64| (-t / tau).exp() / (1.0 + 1.0 / (weight * (t / peak_time).powf(exponent)));
    let crest = shape(peak_time);
    move |t| shape(t) / crest
}

/// exp(−at) − exp(−bt) with unit peak at `crest_time`, and half of it at `half_time` if it can fall so soon.
pub fn double_exponential(crest_time: f64, half_time: f64) -> impl Fn(f64) -> f64 {
    // The crest is at ln(b/a) / (b − a), so b/a settles the rest.
    let wave = move |log_ratio: f64| {
        let a = log_ratio / (log_ratio.exp_m1() * crest_time);
        let shape = move |t: f64| (-a * t).exp() - (-a * log_ratio.exp() * t).exp();
        move |t: f64| shape(t) / shape(crest_time)
    };
    wave(super::distribution::bisect(0.01, 20.0, |log_ratio| wave(log_ratio)(half_time) < 0.5))
}
