//! A line whose towers and spans are all alike.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::circuit::SectionCircuit;
use super::section::{Section, Supply, TowerSite};
use super::span::Span;
use crate::equipment::StrokeSource;

#[derive(Debug, Clone)]
pub struct UniformLine {
    pub site: TowerSite,
    /// How many spans are modelled in full on each side of the stroke.
    pub spans_each_side: usize,
    pub supply: Supply,
    pub stroke_source: StrokeSource,
    pub time_step: f64,
}

/// A span as the strokes to it need it, and as others do.
#[derive(Debug, Clone)]
pub struct ApproachSpan {
    /// In pieces, so that one deck serves all strokes to it.
    pub struck: Arc<Span>,
    pub passed: Arc<Span>,
}

impl UniformLine {
    /// The open line. Strokes hit its middle tower, or the span after it.
    pub fn around_stroke(&self, span: Span) -> SectionCircuit {
        let middle = self.spans_each_side + 1;
        let towers = self.towers(2 * self.spans_each_side + 1, middle..=middle + 1);
        let spans = std::iter::repeat_n(Arc::new(span), 2 * self.spans_each_side).collect();
        self.circuit(towers, spans, middle)
    }

    /// The line from a station's gantry on, with its `first` span and all `others`. Spans far behind the struck
    /// one are single constant-parameter lines.
    pub fn before_station(
        &self,
        [first, others]: [&ApproachSpan; 2],
        tower_count: usize,
        struck_span: usize,
    ) -> SectionCircuit {
        // Any tower's arresters may have the heaviest duty.
        let last_plotted = if self.site.arresters.is_some() { tower_count } else { 1 };
        let span = |number: usize| {
            let span = if number == 0 { first } else { others };
            match number {
                _ if number == struck_span => span.struck.clone(),
                _ if number <= struck_span + self.spans_each_side => span.passed.clone(),
                _ => Arc::new(span.passed.with_constant_parameters()),
            }
        };
        let spans = (0..tower_count).map(span).collect();
        self.circuit(self.towers(tower_count, 1..=last_plotted), spans, struck_span)
    }

    fn towers(&self, count: usize, plotted: RangeInclusive<usize>) -> Vec<TowerSite> {
        let site = |number| TowerSite { is_plotted: plotted.contains(&number), ..self.site.clone() };
        (1..=count).map(site).collect()
    }

    fn circuit(&self, towers: Vec<TowerSite>, spans: Vec<Arc<Span>>, struck_span: usize) -> SectionCircuit {
        SectionCircuit::new(Section {
            towers,
            spans,
            struck_span,
            supply: self.supply.clone(),
            stroke_source: self.stroke_source,
            time_step: self.time_step,
            is_open: false,
        })
    }
}
