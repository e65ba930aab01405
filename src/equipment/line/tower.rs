//! A tower as one lossless line, or as Ishii's storeys between its crossarms: Bedoui, equations 4.1 to 4.4.
//!
//! Each storey is a lossless line, then R and L in parallel. The upper storeys share R = −2·Z·ln √γ by their
//! heights, the lowest has that much of its own Z, and L = α·R·2H/v.

use crate::equipment::card::Card;
use crate::equipment::{Cards, nodes};

#[derive(Debug, Clone)]
pub struct Tower {
    pub surge_impedance: f64,
    pub height: f64,
    pub wave_speed: f64,
    /// Without them, the strings hang from the top.
    pub storeys: Option<Storeys>,
}

#[derive(Debug, Clone)]
pub struct Storeys {
    /// The height at which each wire is held, at most the tower's. Wires beyond its end are tied to the top.
    pub arms: Vec<f64>,
    /// Below the lowest crossarm.
    pub base_impedance: f64,
    /// γ. At 1 the tower has no losses.
    pub attenuation: f64,
    /// α.
    pub damping: f64,
}

#[derive(Debug, Clone, Copy)]
struct Storey {
    height: f64,
    impedance: f64,
    resistance: f64,
    inductance: f64,
}

impl Tower {
    /// The top, each lower crossarm, and the ground.
    fn levels(&self) -> Vec<f64> {
        let mut levels = vec![self.height, 0.0];
        levels.extend(self.storeys.iter().flat_map(|storeys| &storeys.arms));
        levels.sort_by(|a, b| b.total_cmp(a));
        levels.dedup();
        levels
    }

    /// From the top down.
    fn parts(&self) -> Vec<Storey> {
        let (base_impedance, attenuation, damping) = match &self.storeys {
            Some(storeys) => (storeys.base_impedance, storeys.attenuation, storeys.damping),
            None => (self.surge_impedance, 1.0, 1.0),
        };
        let levels = self.levels();
        let upper = self.height - levels[levels.len() - 2];
        let storey = |ends: &[f64]| {
            let height = ends[0] - ends[1];
            let (impedance, share) =
                if ends[1] > 0.0 { (self.surge_impedance, height / upper) } else { (base_impedance, 1.0) };
            let resistance = -impedance * attenuation.ln() * share;
            let inductance = damping * resistance * 2.0 * self.height / self.wave_speed;
            Storey { height, impedance, resistance, inductance }
        };
        levels.windows(2).map(storey).collect()
    }

    /// The time in which a wave crosses its shortest storey.
    pub fn travel_time(&self) -> f64 {
        self.parts().iter().map(|storey| storey.height).fold(f64::INFINITY, f64::min) / self.wave_speed
    }

    /// The node that holds `wire` on tower `number`.
    pub(super) fn arm_node(&self, number: usize, wire: usize) -> String {
        let arm = self.storeys.as_ref().and_then(|storeys| storeys.arms.get(wire));
        let above = |arm: &f64| self.levels().iter().filter(|&level| level > arm).count();
        nodes::tower_level(number, arm.map_or(0, above))
    }

    /// From its top down to its foot.
    pub(in crate::equipment) fn add(&self, cards: &mut Cards, number: usize) {
        let parts = self.parts();
        for (index, storey) in parts.iter().enumerate() {
            let above = nodes::tower_level(number, index);
            let is_lowest = index + 1 == parts.len();
            let below =
                if is_lowest { nodes::tower_foot(number) } else { nodes::tower_level(number, index + 1) };
            let end = if storey.resistance > 0.0 { nodes::storey_end(number, index) } else { below.clone() };
            cards.branches.push(Card::lossless_line(
                &above,
                &end,
                storey.impedance,
                self.wave_speed,
                storey.height,
            ));
            if storey.resistance > 0.0 {
                cards.branches.push(Card::resistor(&end, &below, storey.resistance));
                cards.branches.push(Card::inductor(&end, &below, storey.inductance));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// −2·ln √0.8 is 0.22314, and 2H/v is 0.26667 µs.
    #[test]
    fn storeys_follow_the_thesis() {
        let storeys =
            Storeys { arms: vec![28.0, 36.0, 28.0], base_impedance: 150.0, attenuation: 0.8, damping: 1.0 };
        let tower = Tower { surge_impedance: 220.0, height: 40.0, wave_speed: 3e8, storeys: Some(storeys) };
        let parts = tower.parts();
        assert_eq!(parts.len(), 3);
        for (storey, (height, ohms)) in parts.iter().zip([(4.0, 16.364), (8.0, 32.728), (28.0, 33.472)]) {
            assert!(storey.height == height && (storey.resistance - ohms).abs() < 1e-3, "{storey:?}");
            assert!((storey.inductance / (ohms * 0.26667e-6) - 1.0).abs() < 1e-4);
        }
        assert_eq!([0, 1, 2].map(|phase| tower.arm_node(7, phase)), ["X2T7", "X1T7", "X2T7"]);
    }
}
