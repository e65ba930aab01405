//! A length of untransposed line, with constant parameters or JMarti's.

use super::cards::{Card, Cards, Value};
use super::{Corona, Modes};
use crate::circuit::MartiMode;

/// The card has one digit for the mode's number.
pub const MOST_WIRES: usize = 9;

/// The equal sections into which each span is cut.
#[derive(Debug, Clone)]
pub struct Pieces {
    /// At most 100.
    pub count: usize,
    /// The fit of one section. Without it, the parameters are constant.
    pub marti: Option<Vec<MartiMode>>,
    /// For each wire, or empty.
    pub corona: Vec<Corona>,
}

impl Pieces {
    pub(super) const WHOLE: Self = Self { count: 1, marti: None, corona: Vec::new() };
}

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
    add_transformation(cards, &modes.ti);
}

/// As [`add`], for any number of wires: a single one has an ordinary card.
pub fn add_lossless(cards: &mut Cards, modes: &Modes, from: &[String], to: &[String], length: f64) {
    let [mode] = modes.modes[..] else { return add(cards, modes, from, to, Value::Number(-length)) };
    let card =
        Card::between("-1", &from[0], &to[0]).value(39, 12, mode.surge_impedance).value(51, 12, mode.speed);
    cards.branches.push(card.value(63, 12, length).text(75, " 1"));
}

/// The cards are laid out as ATP's JMARTI SETUP punches them.
pub fn add_marti(cards: &mut Cards, ti: &[Vec<f64>], fits: &[MartiMode], from: &[String], to: &[String]) {
    cards.branches.push(Card::default().text(1, "$VINTAGE, 0"));
    for (k, fit) in fits.iter().enumerate() {
        let card = Card::between(&format!("-{}", k + 1), &from[k], &to[k]).text(31, "2.  0.00");
        cards.branches.push(card.text(53, &format!("-2 {}", fits.len())));
        for (constant, terms) in
            [(fit.impedance, &fit.impedance_terms), (fit.delay_s, &fit.propagation_terms)]
        {
            cards
                .branches
                .push(Card::default().text(1, &format!("{:8}", terms.len())).value(9, 32, constant));
            for part in 0..2 {
                cards
                    .branches
                    .extend(Card::rows(&terms.iter().map(|term| term[part]).collect::<Vec<_>>(), 26));
            }
        }
    }
    add_transformation(cards, ti);
    cards.branches.push(Card::default().text(1, "$VINTAGE, 1"));
}

fn add_transformation(cards: &mut Cards, ti: &[Vec<f64>]) {
    for row in ti {
        // Nine decimals leave a symmetric line's zeros as zeros.
        let real: Vec<f64> = row.iter().map(|entry| (entry * 1e9).round() / 1e9).collect();
        cards.branches.extend(Card::rows(&real, 12).chain(Card::rows(&vec![0.0; row.len()], 12)));
    }
}
