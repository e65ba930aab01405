//! One section's numbers for a deck that it shares with others.

use std::ops::Range;

use super::circuit::{SectionCircuit, StrokeValues};
use super::span::SpanModel;
use crate::equipment::card::Value;

#[derive(Debug)]
pub struct OpenDeck {
    /// In the order of the deck's open fields.
    numbers: Vec<f64>,
    /// Those of the span that is split at the stroke.
    split: Range<usize>,
}

impl OpenDeck {
    /// For the strokes that share the deck of `typical`. Sections with the same text can share one template.
    pub fn new(section: &SectionCircuit, typical: &StrokeValues) -> (Self, String) {
        let (cards, split) = section.cards(typical);
        let text = cards.deck("", &[], 0.0, Value::Number(0.0));
        let before = cards.open.models.len();
        let numbers = [cards.open.models, cards.open.branches, cards.open.sources].concat();
        (Self { numbers, split: before + split.start..before + split.end }, text)
    }

    /// One for each input of the template.
    pub fn values(&self, section: &SectionCircuit, stroke: &StrokeValues) -> Vec<f64> {
        let own = section.values(stroke);
        let mut values = [&own[..], &self.numbers].concat();
        let span = section.struck_span();
        if let (SpanModel::Marti(marti), false) = (&span.model, self.split.is_empty()) {
            marti.move_cut(&mut values[own.len()..][self.split.clone()], stroke.distance, span.length);
        }
        values
    }
}
