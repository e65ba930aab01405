//! A tower as one lossless line from its top to its footing.

use super::cards::{Card, Cards};

#[derive(Debug, Clone, Copy)]
pub struct Tower {
    pub surge_impedance: f64,
    pub height: f64,
    pub wave_speed: f64,
}

impl Tower {
    pub fn travel_time(&self) -> f64 {
        self.height / self.wave_speed
    }

    pub(super) fn add(&self, cards: &mut Cards, top: &str, foot: &str) {
        let card = Card::between("-1", top, foot)
            .value(27, 12, 0.0)
            .value(39, 12, self.surge_impedance)
            .value(51, 12, self.wave_speed)
            .value(63, 12, self.height);
        cards.branches.push(card.text(75, " 1 0"));
    }
}
