//! The method of CIGRE's brochure 63, in the form of Hileman's "Insulation coordination for power systems".

use super::{LIGHT_M_PER_US, MOST_KILOAMPERES, Shield, SimpleLine};
use crate::math::bisect;

/// With the conductor positive.
const CFO_KV_PER_M: f64 = 560.0;
/// The share of the crest voltage that stands for the whole cycle. That for phases one above another is recalled.
const LEVEL_PHASES_BIAS: f64 = 0.7;
const STACKED_PHASES_BIAS: f64 = 0.4;
/// The method's fit of a string's strength fails for shorter fronts.
const SHORTEST_FRONT_US: f64 = 0.5;

/// Of the weakest phase.
pub fn critical_current(line: &SimpleLine, ohms: f64) -> f64 {
    let shield = line.shield(|wire| wire.path.mean_height(), 0.0);
    let holds = |kiloamperes: f64| {
        let footing = line.impulse_resistance(ohms, &shield, kiloamperes);
        let front = (0.207 * kiloamperes.powf(0.53)).max(SHORTEST_FRONT_US);
        (0..line.supply.phase_count())
            .all(|phase| kiloamperes < at_front(line, &shield, footing, front, phase))
    };
    bisect(0.0, MOST_KILOAMPERES, holds)
}

fn bias(line: &SimpleLine) -> f64 {
    let mut arms = line.arm_heights.to_vec();
    arms.sort_by(f64::total_cmp);
    arms.dedup_by(|upper, lower| *upper - *lower < line.string_length);
    let is_vertical_double_circuit = line.supply.phase_count() >= 6 && arms.len() >= 3;
    line.supply.crest_voltage() / 1e3
        * if is_vertical_double_circuit { STACKED_PHASES_BIAS } else { LEVEL_PHASES_BIAS }
}

/// The critical current of one phase under strokes of this front.
fn at_front(line: &SimpleLine, shield: &Shield, footing: f64, front: f64, phase: usize) -> f64 {
    let wires = shield.surge_impedance;
    let tower = line.tower.surge_impedance;
    let coupling = shield.coupling[phase];
    let span_time = line.span / LIGHT_M_PER_US;
    let [top_time, arm_time] =
        [line.tower.height, line.arm_heights[phase]].map(|height| 1e6 * height / line.tower.wave_speed);
    let parallel = footing * wires / (wires + 2.0 * footing);
    let at_foot = (tower - footing) / (tower + footing);
    let at_next_tower = wires / (wires + 2.0 * footing);
    let tail = span_time * wires / footing;

    // Per unit of current, the string sees the footing's part, and the tower's as a spike on top of it.
    let footing_part = parallel * (1.0 - coupling);
    let tower_part = at_foot * tower * (arm_time - coupling * top_time) / front;
    let echo = |j: i32| {
        (at_next_tower * at_foot).powi(j) * (1.0 - 2.0 * f64::from(j + 1) * span_time / front).max(0.0)
    };
    let span_factor = 1.0
        - at_next_tower * (1.0 - at_foot) * (0..100).map(echo).take_while(|&echo| echo != 0.0).sum::<f64>();

    // The fit of the strength under this wave fails for very large spikes, so none may weaken the string.
    let cfo = CFO_KV_PER_M * line.string_length;
    let bias = bias(line);
    let strength = |spike: f64| {
        cfo * (0.977 + 2.82 / tail)
            * (1.0 + spike)
            * (1.0 - 0.2 * (1.0 + spike) * bias / cfo).max(0.0)
            * (1.0 - 0.09 * (1.0 + 10.0 / tail) * spike).max(0.0)
            * (-spike * front / 13.0).exp()
    };
    let spike = tower_part / footing_part;
    (strength(spike).max(strength(spike.min(0.0))) - bias) / (span_factor * (footing_part + tower_part))
}
