//! A row of towers and spans, as a deck for each place that a stroke can hit.
//!
//! On the open line, towers are numbered from 1. The middle one is nearest to the stroke, and a struck span
//! is the next one. Before a station, tower 0 is its gantry. A span has the number of its first tower.

use std::ops::RangeInclusive;
use std::path::Path;

use num_complex::Complex64;

use super::cards::{self, Card, Cards, Value};
use super::termination::Termination;
use super::tower::level_node;
use super::{
    Arrester, Conductor, Footing, Injection, Insulator, Leader, Meter, Modes, Pieces, SPEED_OF_LIGHT, Tower,
    insulator, span,
};
use crate::Result;
use crate::atp::channel::Channel;
use crate::atp::deck::Template;
use crate::lightning::{Catenary, Wave};

// Each name is as wide as its field.
const DURATION: &str = "TEND____";
const FOOTING: &str = "RFOOT___________";
const LEADER: [&str; 2] = ["ELEADER_____", "KLEADER_____"];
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
#[derive(Debug, Clone)]
pub struct Shot {
    pub duration: f64,
    /// The peak, with its sign.
    pub current: f64,
    pub wave: Wave,
    /// Of the power-frequency voltage when the stroke starts, in degrees.
    pub phase_angle: f64,
    pub footing_resistance: f64,
    pub leader: Leader,
    /// The wire that is hit. `None` for a tower's top.
    pub wire: Option<usize>,
    /// From the first tower of the struck span.
    pub distance: f64,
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
    /// The outputs of the arrester across it, if it has both.
    pub meter: Option<Meter>,
}

/// Across the strings of some phases, on every tower.
#[derive(Debug, Clone)]
pub struct LineArresters {
    pub arrester: Arrester,
    pub phases: Vec<usize>,
    pub lead_length: f64,
}

#[derive(Debug, Clone)]
pub struct Line {
    /// The phases come first.
    pub wires: Vec<Wire>,
    pub modes: Modes,
    pub span: f64,
    /// Before a station, the spans that lie farther than this behind the struck one are not in pieces.
    pub spans_each_side: usize,
    /// Without them, a span is one constant-parameter line, and a struck span two.
    pub pieces: Option<Pieces>,
    pub tower: Tower,
    pub footing: Footing,
    pub insulator: Insulator,
    pub arresters: Option<LineArresters>,
    /// Between phases, r.m.s.
    pub voltage: f64,
    pub frequency: f64,
    pub injection: Injection,
    pub time_step: f64,
}

/// Some towers of a line, with its ends worked out.
#[derive(Debug, Clone)]
pub struct Section {
    pub line: Line,
    /// The towers with strings are numbered from 1 to this.
    pub towers: usize,
    /// Those whose strings and arresters are outputs.
    plotted: RangeInclusive<usize>,
    phases: usize,
    termination: Termination,
    /// The nodes of span 1 that a stroke can hit, if spans are in pieces.
    places: Vec<String>,
}

impl Line {
    /// The shortest piece of span that a wave takes a time step to cross, with room for rounding.
    pub fn shortest_section(&self) -> f64 {
        1.001 * SPEED_OF_LIGHT * self.time_step
    }

    /// Of a phase's voltage to ground.
    pub fn crest_voltage(&self) -> f64 {
        self.voltage * (2.0f64 / 3.0).sqrt()
    }

    /// `towers` of it, of which the `plotted` ones have outputs.
    pub fn terminated(self, towers: usize, plotted: RangeInclusive<usize>) -> Section {
        let live = self.wires.iter().filter(|wire| wire.path.is_phase);
        let mut voltages: Vec<_> =
            live.map(|wire| Complex64::from_polar(self.crest_voltage(), wire.angle.to_radians())).collect();
        let phases = voltages.len();
        // The shield wires share the tower top, as one more node.
        let node_of: Vec<usize> = (0..self.wires.len()).map(|wire| wire.min(phases)).collect();
        voltages.resize(self.wires.len().min(phases + 1), Complex64::ZERO);
        let termination = Termination::new(&self.modes, &node_of, &voltages);
        let section = Section { termination, phases, towers, plotted, line: self, places: Vec::new() };
        Section { places: section.places_in(1), ..section }
    }
}

impl Section {
    /// Where the duration stands among [`Self::values`].
    pub const DURATION_INDEX: usize = 0;

    /// Each wire's node at `tower`.
    pub(super) fn nodes(&self, tower: usize) -> Vec<String> {
        let node =
            |wire| if wire < self.phases { format!("P{}T{tower}", wire + 1) } else { level_node(tower, 0) };
        (0..self.line.wires.len()).map(node).collect()
    }

    /// Each wire's node after `cut` of the `count` pieces of a span.
    fn nodes_within(&self, span: usize, cut: usize, count: usize) -> Vec<String> {
        match cut {
            0 => self.nodes(span),
            _ if cut == count => self.nodes(span + 1),
            _ => (1..=self.line.wires.len()).map(|wire| format!("W{wire}{span:02}{cut:02}")).collect(),
        }
    }

    fn places_in(&self, span: usize) -> Vec<String> {
        let Some(pieces) = &self.line.pieces else { return Vec::new() };
        let mut places = vec![level_node(span, 0), level_node(span + 1, 0)];
        for node in (0..=pieces.count).flat_map(|cut| self.nodes_within(span, cut, pieces.count)) {
            if !places.contains(&node) {
                places.push(node);
            }
        }
        places
    }

    /// The number, from 1, of the place that is nearest to the stroke, if spans are in pieces.
    fn place(&self, shot: &Shot) -> Option<f64> {
        let (count, share) = (self.line.pieces.as_ref()?.count, shot.distance / self.line.span);
        let node = match shot.wire {
            Some(wire) => {
                self.nodes_within(1, (share * count as f64).round() as usize, count).swap_remove(wire)
            }
            None => level_node(1 + share.round() as usize, 0),
        };
        self.places.iter().position(|place| *place == node).map(|index| index as f64 + 1.0)
    }

    /// Whether the struck span is cut in two at the stroke.
    fn is_split(&self, shot: &Shot) -> bool {
        self.line.pieces.is_none() && shot.wire.is_some()
    }

    fn arrester_on(&self, tower: usize, wire: usize) -> Option<(&LineArresters, usize)> {
        let arresters = self.line.arresters.as_ref().filter(|arresters| arresters.phases.contains(&wire))?;
        Some((arresters, 10 * tower + wire + 1))
    }

    pub fn gaps(&self) -> Vec<Gap> {
        let gap = |tower: usize, wire: usize| {
            let nodes = (self.line.tower.arm(tower, wire), self.nodes(tower).swap_remove(wire));
            let plotted = self.plotted.contains(&tower);
            let metered = self.arrester_on(tower, wire).filter(|_| plotted);
            let meter = metered.map(|(_, number)| Meter::of(&nodes.1, &nodes.0, number));
            Gap { tower, wire, nodes, plotted, meter }
        };
        (1..=self.towers).flat_map(|tower| (0..self.phases).map(move |wire| gap(tower, wire))).collect()
    }

    /// The channel that ends at the last time at which a string was on its way to a flashover.
    pub fn activity(&self) -> Channel {
        insulator::activity_channel()
    }

    /// The deck's parameters for `shot`, in the order of [`Self::values`].
    fn parameters(&self, shot: &Shot) -> Vec<String> {
        let mut names = vec![DURATION];
        names.extend(self.line.injection.parameters(&shot.wave, self.line.pieces.is_some()));
        names.push(FOOTING);
        names.extend(&LEADER[..self.line.insulator.model.constants()]);
        let lengths = [NEAR, FAR].into_iter().filter(|_| self.is_split(shot)).map(str::to_owned);
        let angles = (0..self.termination.sources.len()).map(angle_name);
        names.into_iter().map(str::to_owned).chain(angles).chain(lengths).collect()
    }

    pub fn values(&self, shot: &Shot) -> Vec<f64> {
        let Leader { gradient, coefficient } = shot.leader;
        let mut values = Vec::with_capacity(7 + shot.wave.constants.len() + self.termination.sources.len());
        values.extend([shot.duration, shot.current]);
        values.extend(&shot.wave.constants);
        values.extend(self.place(shot));
        values.extend(
            &[shot.footing_resistance, gradient, coefficient][..=self.line.insulator.model.constants()],
        );
        let angle = |source: &Complex64| (shot.phase_angle + source.arg().to_degrees()).rem_euclid(360.0);
        values.extend(self.termination.sources.iter().map(angle));
        if self.is_split(shot) {
            let near = shot.distance.max(self.line.shortest_section());
            values.extend([-near, near - self.line.span]);
        }
        values
    }

    /// The open line, for strokes that hit what `typical` hits. If spans are in pieces, for all strokes.
    pub fn template(&self, typical: &Shot) -> Result<Template> {
        let (mut cards, middle) = (Cards::default(), self.towers.div_ceil(2));
        self.add(&mut cards, 1, middle, typical);
        cards.remark("The line's characteristic admittance, before tower 1");
        self.terminate(&mut cards, &self.nodes(1));
        let title = format!("An overhead line of {} towers, struck at or after tower {middle}.", self.towers);
        self.finish(&cards, Path::new("generated line"), &title, typical)
    }

    /// Everything from tower `first` on, but for a tower 0 itself.
    pub(super) fn add(&self, cards: &mut Cards, first: usize, struck_span: usize, typical: &Shot) {
        for span in first..self.towers {
            cards.remark(&format!("The span from tower {span} to tower {}", span + 1));
            let is_near = span <= struck_span + self.line.spans_each_side;
            let pieces = self.line.pieces.as_ref().filter(|_| is_near).unwrap_or(const { &Pieces::WHOLE });
            self.add_span(cards, span, pieces, span == struck_span && self.is_split(typical));
        }
        self.add_towers(cards);
        cards.remark(&format!("The line's characteristic admittance, beyond tower {}", self.towers));
        self.terminate(cards, &self.nodes(self.towers));
        for (index, (phasor, node)) in self.termination.sources.iter().zip(self.source_nodes()).enumerate() {
            let source = Card::between("14", &node, "")
                .value(11, 10, phasor.norm())
                .value(21, 10, self.line.frequency)
                .value(31, 10, Value::Parameter(&angle_name(index)));
            cards.sources.push(source.value(61, 10, -1.0).value(71, 10, 1e3));
        }
        let places = match (&self.line.pieces, typical.wire) {
            (Some(_), _) => self.places_in(struck_span),
            (None, Some(wire)) => vec![format!("MID{}", wire + 1)],
            (None, None) => vec![level_node(struck_span, 0)],
        };
        self.line.injection.add(cards, &typical.wave, &places);
    }

    /// The deck has the numbers of `typical` in its `$PARAMETER` block.
    pub(super) fn finish(&self, cards: &Cards, name: &Path, title: &str, typical: &Shot) -> Result<Template> {
        let names = self.parameters(typical);
        let parameters: Vec<_> = names.iter().cloned().zip(self.values(typical)).collect();
        let title = format!("{title}\nC Written by keraunos.");
        cards::template(
            name,
            &cards.deck(&title, &parameters, self.line.time_step, Value::Parameter(DURATION)),
            names,
        )
    }

    fn add_span(&self, cards: &mut Cards, number: usize, pieces: &Pieces, is_split: bool) {
        let modes = &self.line.modes;
        if is_split {
            let middle: Vec<String> = (1..=self.line.wires.len()).map(|wire| format!("MID{wire}")).collect();
            span::add(cards, modes, &self.nodes(number), &middle, Value::Parameter(NEAR));
            return span::add(cards, modes, &middle, &self.nodes(number + 1), Value::Parameter(FAR));
        }
        let Pieces { count, marti, corona } = pieces;
        for cut in 0..*count {
            let [from, to] = [cut, cut + 1].map(|cut| self.nodes_within(number, cut, *count));
            match marti {
                Some(fits) => span::add_marti(cards, &modes.ti, fits, &from, &to),
                None => span::add(cards, modes, &from, &to, Value::Number(-self.line.span / *count as f64)),
            }
            for (wire, (corona, node)) in corona.iter().zip(&to).enumerate() {
                corona.add(cards, node, &format!("K{}{number:02}{cut:02}", wire + 1));
            }
        }
    }

    fn add_towers(&self, cards: &mut Cards) {
        for tower in 1..=self.towers {
            cards.remark(&format!("Tower {tower} and its footing"));
            let foot = format!("FT{tower}");
            self.line.tower.add(cards, tower, &foot);
            self.line.footing.add(cards, &foot, Value::Parameter(FOOTING));
        }
        let mut signals = Vec::new();
        for Gap { tower, wire, nodes: (arm, phase), plotted, .. } in self.gaps() {
            signals.push(self.line.insulator.add(cards, &arm, &phase, LEADER.map(Value::Parameter), plotted));
            if let Some((line, number)) = self.arrester_on(tower, wire) {
                line.arrester.add(cards, &phase, &arm, number, line.lead_length, plotted);
            }
        }
        insulator::record_activity(cards, &signals);
    }

    fn source_nodes(&self) -> Vec<String> {
        (1..=self.termination.sources.len()).map(|node| format!("GRID{node}")).collect()
    }

    /// An endless line from `nodes` on: the phases, then the shield wires' node.
    pub(super) fn terminate(&self, cards: &mut Cards, nodes: &[String]) {
        self.termination.add(cards, nodes, &self.source_nodes());
    }
}

fn angle_name(source: usize) -> String {
    format!("ANGLE{}____", source + 1)
}
