//! A stretch of line as a list of towers and spans, each with its own data.

use std::sync::Arc;

use num_complex::Complex64;

use super::constants::Wire;
use super::insulator::Insulator;
use super::span::Span;
use super::tower::Tower;
use crate::equipment::{Arrester, Footing, StrokeSource};

/// One tower with all that stands on it.
#[derive(Debug, Clone)]
pub struct TowerSite {
    pub tower: Tower,
    pub footing: Footing,
    pub insulator: Insulator,
    pub arresters: Option<LineArresters>,
    /// Whether its strings' voltages and its arresters' duty are outputs.
    pub is_plotted: bool,
}

impl TowerSite {
    /// Of the crossarms of these phases.
    pub fn arm_heights(&self, phases: &[Wire]) -> Vec<f64> {
        let under_string = |phase: &Wire| (phase.path.height + self.insulator.length).min(self.tower.height);
        match &self.tower.storeys {
            Some(storeys) => storeys.arms[..phases.len()].to_vec(),
            None => phases.iter().map(under_string).collect(),
        }
    }
}

/// Arresters across the strings of some phases.
#[derive(Debug, Clone)]
pub struct LineArresters {
    pub arrester: Arrester,
    pub phases: Vec<usize>,
    pub lead_length: f64,
}

/// The power-frequency voltage on the line.
#[derive(Debug, Clone)]
pub struct Supply {
    /// Between phases, r.m.s.
    pub voltage: f64,
    pub frequency: f64,
    /// Of each phase. The phases come first among a span's wires.
    pub angles_deg: Vec<f64>,
}

impl Supply {
    /// Of a phase's voltage to ground.
    pub fn crest_voltage(&self) -> f64 {
        self.voltage * (2.0f64 / 3.0).sqrt()
    }

    pub fn phase_count(&self) -> usize {
        self.angles_deg.len()
    }

    pub(super) fn phasors(&self) -> Vec<Complex64> {
        let phasor = |degrees: &f64| Complex64::from_polar(self.crest_voltage(), degrees.to_radians());
        self.angles_deg.iter().map(phasor).collect()
    }
}

/// Towers are numbered from 1, and a span has the number of its first tower.
///
/// On the open line there is one span less than there are towers. Before a station there is also a span 0,
/// from the station's gantry. All spans have the same number of wires.
#[derive(Debug, Clone)]
pub struct Section {
    pub towers: Vec<TowerSite>,
    pub spans: Vec<Arc<Span>>,
    /// The number of the span that strokes hit, or at whose towers they do.
    pub struck_span: usize,
    pub supply: Supply,
    pub stroke_source: StrokeSource,
    pub time_step: f64,
    /// Whether the numbers of its towers and spans stay open in the deck, which other sections can then share.
    pub is_open: bool,
}

impl Section {
    fn first_span_number(&self) -> usize {
        self.towers.len() - self.spans.len()
    }

    pub fn span(&self, number: usize) -> &Span {
        &self.spans[number - self.first_span_number()]
    }

    pub fn numbered_spans(&self) -> impl Iterator<Item = (usize, &Span)> {
        (self.first_span_number()..).zip(self.spans.iter().map(Arc::as_ref))
    }

    pub fn numbered_towers(&self) -> impl Iterator<Item = (usize, &TowerSite)> {
        (1..).zip(&self.towers)
    }

    pub fn wire_count(&self) -> usize {
        self.spans[0].modes.modes.len()
    }
}
