//! The spans around a stroke, as a deck for each place that it can hit.
//!
//! Towers are numbered from 1. The middle one is nearest to the stroke, and a struck span is the next one.

use num_complex::Complex64;

use super::cards::{Card, Cards, Value};
use super::termination::Termination;
use super::{Conductor, Footing, Insulator, Leader, Modes, SPEED_OF_LIGHT, Tower, insulator, span};
use crate::atp::channel::Channel;
use crate::lightning::Catenary;

// Each name is as wide as its field.
const DURATION: &str = "TEND____";
const PEAK: &str = "IPEAK_____";
const PEAK_TIME: &str = "TCREST____";
const DECAY: &str = "TDECAY____";
const FOOTING: &str = "RFOOT___________";
const GRADIENT: &str = "ELEADER_____";
const COEFFICIENT: &str = "KLEADER_____";
const NEAR: &str = "LNEAR_______";
const FAR: &str = "LFAR________";

#[derive(Debug, Clone, Copy)]
pub struct Wire {
    pub path: Catenary,
    pub conductor: Conductor,
    /// Of a phase's power-frequency voltage, in degrees.
    pub angle: f64,
}

/// The numbers that change from stroke to stroke, in SI units.
#[derive(Debug, Clone, Copy)]
pub struct Shot {
    pub duration: f64,
    /// The peak, with its sign.
    pub current: f64,
    pub peak_time: f64,
    pub tau: f64,
    /// Of the power-frequency voltage when the stroke starts, in degrees.
    pub phase_angle: f64,
    pub footing_resistance: f64,
    pub leader: Leader,
    /// The wire that is hit and the distance from the middle tower. `None` for that tower's top.
    pub in_span: Option<(usize, f64)>,
}

/// One insulator string of the deck.
#[derive(Debug, Clone)]
pub struct Gap {
    pub tower: usize,
    pub wire: usize,
    /// The nodes of its switch.
    pub nodes: (String, String),
    /// Whether its voltage is an output.
    pub plotted: bool,
}

#[derive(Debug, Clone)]
pub struct Line {
    /// The phases come first.
    pub wires: Vec<Wire>,
    pub modes: Modes,
    pub span: f64,
    pub spans_each_side: usize,
    pub tower: Tower,
    pub footing: Footing,
    pub insulator: Insulator,
    /// Between phases, r.m.s.
    pub voltage: f64,
    pub frequency: f64,
    pub heidler_exponent: f64,
    pub time_step: f64,
}

/// A line with its ends worked out.
#[derive(Debug, Clone)]
pub struct Section {
    pub line: Line,
    phases: usize,
    termination: Termination,
}

impl Line {
    /// The shortest piece of span that a wave takes a time step to cross, with room for rounding.
    pub fn shortest_section(&self) -> f64 {
        1.001 * SPEED_OF_LIGHT * self.time_step
    }

    pub fn terminated(self) -> Section {
        let crest = self.voltage * (2.0f64 / 3.0).sqrt();
        let live = self.wires.iter().filter(|wire| wire.path.is_phase);
        let mut voltages: Vec<_> =
            live.map(|wire| Complex64::from_polar(crest, wire.angle.to_radians())).collect();
        let phases = voltages.len();
        // The shield wires share the tower top, as one more node.
        let node_of: Vec<usize> = (0..self.wires.len()).map(|wire| wire.min(phases)).collect();
        voltages.resize(self.wires.len().min(phases + 1), Complex64::ZERO);
        Section { termination: Termination::new(&self.modes, &node_of, &voltages), phases, line: self }
    }
}

impl Section {
    /// Where the duration stands among [`Self::values`].
    pub const DURATION_INDEX: usize = 0;

    fn middle(&self) -> usize {
        self.line.spans_each_side + 1
    }

    fn towers(&self) -> usize {
        2 * self.line.spans_each_side + 1
    }

    /// Each wire's node at `tower`.
    fn nodes(&self, tower: usize) -> Vec<String> {
        let node =
            |wire| if wire < self.phases { format!("P{}T{tower}", wire + 1) } else { format!("TOP{tower}") };
        (0..self.line.wires.len()).map(node).collect()
    }

    pub fn gaps(&self) -> Vec<Gap> {
        let gap = |tower: usize, wire: usize| Gap {
            tower,
            wire,
            nodes: (format!("TOP{tower}"), self.nodes(tower).swap_remove(wire)),
            plotted: tower == self.middle() || tower == self.middle() + 1,
        };
        (1..=self.towers()).flat_map(|tower| (0..self.phases).map(move |wire| gap(tower, wire))).collect()
    }

    /// The channel that ends at the last time at which a string was on its way to a flashover.
    pub fn activity(&self) -> Channel {
        insulator::activity_channel()
    }

    /// The deck's parameters for `shot`, in the order of [`Self::values`].
    pub fn parameters(&self, shot: &Shot) -> Vec<String> {
        let shared = [DURATION, PEAK, PEAK_TIME, DECAY, FOOTING, GRADIENT, COEFFICIENT].map(str::to_owned);
        let lengths = shot.in_span.iter().flat_map(|_| [NEAR, FAR].map(str::to_owned));
        shared.into_iter().chain((0..self.termination.sources.len()).map(angle_name)).chain(lengths).collect()
    }

    pub fn values(&self, shot: &Shot) -> Vec<f64> {
        let Leader { gradient, coefficient } = shot.leader;
        let mut values = Vec::with_capacity(9 + self.termination.sources.len());
        values.extend([shot.duration, shot.current, shot.peak_time, shot.tau]);
        values.extend([shot.footing_resistance, gradient, coefficient]);
        let angle = |source: &Complex64| (shot.phase_angle + source.arg().to_degrees()).rem_euclid(360.0);
        values.extend(self.termination.sources.iter().map(angle));
        if let Some((_, distance)) = shot.in_span {
            let near = distance.max(self.line.shortest_section());
            values.extend([-near, near - self.line.span]);
        }
        values
    }

    /// The deck for strokes that hit what `typical` hits, with its numbers in the `$PARAMETER` block.
    pub fn deck(&self, typical: &Shot) -> String {
        let mut cards = Cards::default();
        self.add_spans(&mut cards, typical.in_span.is_some());
        self.add_towers(&mut cards);
        self.add_ends(&mut cards);
        let struck = match typical.in_span {
            Some((wire, _)) => format!("MID{}", wire + 1),
            None => format!("TOP{}", self.middle()),
        };
        let source = Card::between("15", &struck, "-1")
            .value(11, 10, Value::Parameter(PEAK))
            .value(21, 10, Value::Parameter(PEAK_TIME))
            .value(31, 10, Value::Parameter(DECAY))
            .value(41, 10, self.line.heidler_exponent);
        cards.sources.push(source.value(71, 10, 1e3));
        let parameters: Vec<_> = self.parameters(typical).into_iter().zip(self.values(typical)).collect();
        let title =
            format!("An overhead line of {} towers, struck at {struck}. Written by keraunos.", self.towers());
        cards.deck(&title, &parameters, self.line.time_step, Value::Parameter(DURATION))
    }

    fn add_spans(&self, cards: &mut Cards, split: bool) {
        let modes = &self.line.modes;
        for tower in 1..self.towers() {
            cards.remark(&format!("The span from tower {tower} to tower {}", tower + 1));
            let (from, to) = (self.nodes(tower), self.nodes(tower + 1));
            if split && tower == self.middle() {
                let middle: Vec<String> = (1..=from.len()).map(|wire| format!("MID{wire}")).collect();
                span::add(cards, modes, &from, &middle, Value::Parameter(NEAR));
                span::add(cards, modes, &middle, &to, Value::Parameter(FAR));
            } else {
                span::add(cards, modes, &from, &to, Value::Number(-self.line.span));
            }
        }
    }

    fn add_towers(&self, cards: &mut Cards) {
        for tower in 1..=self.towers() {
            cards.remark(&format!("Tower {tower} and its footing"));
            let foot = format!("FT{tower}");
            self.line.tower.add(cards, &format!("TOP{tower}"), &foot);
            self.line.footing.add(cards, &foot, Value::Parameter(FOOTING));
        }
        let leader = [GRADIENT, COEFFICIENT].map(Value::Parameter);
        let hang =
            |gap: &Gap| self.line.insulator.add(cards, &gap.nodes.0, &gap.nodes.1, leader, gap.plotted);
        let signals: Vec<String> = self.gaps().iter().map(hang).collect();
        insulator::record_activity(cards, &signals);
    }

    fn add_ends(&self, cards: &mut Cards) {
        let nodes: Vec<String> =
            (1..=self.termination.sources.len()).map(|node| format!("GRID{node}")).collect();
        for tower in [1, self.towers()] {
            cards.remark(&format!("The line's characteristic admittance, beyond tower {tower}"));
            self.termination.add(cards, &self.nodes(tower), &nodes);
        }
        for (index, phasor) in self.termination.sources.iter().enumerate() {
            let source = Card::between("14", &nodes[index], "")
                .value(11, 10, phasor.norm())
                .value(21, 10, self.line.frequency)
                .value(31, 10, Value::Parameter(&angle_name(index)));
            cards.sources.push(source.value(61, 10, -1.0).value(71, 10, 1e3));
        }
    }
}

fn angle_name(source: usize) -> String {
    format!("ANGLE{}____", source + 1)
}
