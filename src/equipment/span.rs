//! A length of untransposed constant-parameter line.

use super::Modes;
use super::cards::{Card, Cards, Value};

/// The card has one digit for the mode's number.
pub const MOST_WIRES: usize = 9;

/// `negative_length` is in metres: ATP takes its sign to mean that a Ti follows.
pub fn add(cards: &mut Cards, modes: &Modes, from: &[String], to: &[String], negative_length: Value) {
    let count = modes.modes.len();
    for (k, mode) in modes.modes.iter().enumerate() {
        let card = Card::between(&format!("-{}", k + 1), &from[k], &to[k])
            .value(27, 12, mode.resistance)
            .value(39, 12, mode.surge_impedance)
            .value(51, 12, mode.speed)
            .value(63, 12, negative_length);
        cards.branches.push(card.text(75, &format!(" 1 0{count}")));
    }
    for row in &modes.ti {
        // Nine decimals leave a symmetric line's zeros as zeros.
        let real: Vec<f64> = row.iter().map(|entry| (entry * 1e9).round() / 1e9).collect();
        for entries in real.chunks(6).chain(vec![0.0; count].chunks(6)) {
            let fill = |card: Card, (k, &entry): (usize, &f64)| card.value(1 + 12 * k, 12, entry);
            cards.branches.push(entries.iter().enumerate().fold(Card::default(), fill));
        }
    }
}
