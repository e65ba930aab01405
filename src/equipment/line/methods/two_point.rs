//! Anderson's two-point method, of EPRI's "Transmission line reference book, 345 kV and above" and IEEE 1243.
//!
//! Under a ramp of 2 µs, each string's voltage at 2 and at 6 µs is set against 820 and 585 kV/m.

use super::{LIGHT_M_PER_US, MOST_KILOAMPERES, Shield, SimpleLine};
use crate::math::crossing;

const STRENGTHS_KV_PER_M: [f64; 2] = [820.0, 585.0];
/// What is left of a reflection from the next tower, and the speed along the span as a share of light's.
const SPAN_ATTENUATION: f64 = 0.85;
const SPAN_SPEED: f64 = 0.9;
const ANGLES: u32 = 36;

/// One for each of some evenly spaced instants of the power-frequency cycle.
pub fn critical_currents(line: &SimpleLine, ohms: f64) -> Vec<f64> {
    let strengths = STRENGTHS_KV_PER_M.map(|gradient| gradient * line.string_length);
    let shield = line.shield(|wire| wire.path.height, 1.8 * strengths[0]);
    let at_angle = |step: u32| {
        let angle = 360.0 * f64::from(step) / f64::from(ANGLES);
        let bias =
            |own_angle: &f64| line.supply.crest_voltage() / 1e3 * (angle + own_angle).to_radians().cos();
        let biases: Vec<f64> = line.supply.angles_deg.iter().map(bias).collect();
        let at_footing = |footing: f64| {
            let of_phase = |(phase, bias): (usize, &f64)| {
                let each = string_voltages(line, &shield, footing, phase).into_iter().zip(strengths);
                each.map(move |(ohms, strength)| (strength - bias).max(0.0) / ohms.max(1e-9))
                    .fold(f64::MAX, f64::min)
            };
            biases.iter().enumerate().map(of_phase).fold(MOST_KILOAMPERES, f64::min)
        };
        match line.ionisation {
            None => at_footing(ohms),
            Some(_) => crossing(0.0, MOST_KILOAMPERES, |kiloamperes| {
                kiloamperes - at_footing(line.impulse_resistance(ohms, &shield, kiloamperes))
            }),
        }
    };
    (0..ANGLES).map(at_angle).collect()
}

/// Per unit of current, at 2 and at 6 µs.
fn string_voltages(line: &SimpleLine, shield: &Shield, footing: f64, phase: usize) -> [f64; 2] {
    let wires = shield.surge_impedance;
    let tower = line.tower.surge_impedance;
    let tower_time = 1e6 * line.tower.height / line.tower.wave_speed;
    let span_time = line.span / (SPAN_SPEED * LIGHT_M_PER_US);
    let at_foot = (tower - footing) / (tower + footing);
    let damping = (2.0 * tower - wires) / (2.0 * tower + wires) * at_foot;
    let intrinsic = wires * tower / (wires + 2.0 * tower);
    let wave_impedance = 2.0 * intrinsic * wires / (wires + 2.0 * tower) * at_foot;
    let rest = 1.0 - damping;

    let top = intrinsic - wave_impedance / rest * (1.0 - tower_time / rest);
    let foot = (1.0 - at_foot) * intrinsic / rest * (1.0 - damping * tower_time / rest);
    let arm = foot + line.arm_heights[phase] / line.tower.height * (top - foot);
    let reflection = |top: f64| -4.0 * SPAN_ATTENUATION * top * top / wires * (1.0 - 2.0 * top / wires);
    let coupling = shield.coupling[phase];
    let early = arm - coupling * (top + reflection(top) * (1.0 - span_time).max(0.0));

    let settled = wires * footing / (wires + 2.0 * footing);
    [early, (settled + reflection(settled)) * (1.0 - coupling)]
}
