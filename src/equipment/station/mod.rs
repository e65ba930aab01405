//! A three-phase station: nodes joined by bus sections and breakers, with what stands at them.
//!
//! One line at a time is struck and has its towers. The others are their characteristic admittance. The
//! station's earth is ideal, but for the gantry that carries the struck line's shield wires.

mod separation;

use std::path::{Path, PathBuf};

use super::card::{Card, Value};
use super::line::{Modes, SectionCircuit, StrokeValues, span};
use super::{Arrester, ArresterOutputs, Cards, Footing, nodes};
use crate::Result;
use crate::atp::channel::{Channel, Kind};
use crate::atp::deck::Template;

pub use self::separation::Separation;

/// The arresters' numbers start above those of the line's.
const FIRST_ARRESTER: usize = 1000;

#[derive(Debug, Clone)]
pub struct Node {
    pub name: String,
    /// Its three nodes in the deck.
    pub phases: [String; 3],
}

/// An arrester on each phase.
#[derive(Debug, Clone)]
pub struct Protection {
    pub node: usize,
    pub arrester: Arrester,
    pub lead_length: f64,
}

/// Nodes go by their index.
#[derive(Debug, Clone)]
pub struct Station {
    pub nodes: Vec<Node>,
    /// With their lengths, in metres.
    pub sections: Vec<([usize; 2], f64)>,
    /// Needed if there are sections.
    pub bus: Option<Modes>,
    pub closed_breakers: Vec<[usize; 2]>,
    /// Transformers of all kinds, as farads from each phase to ground.
    pub capacitances: Vec<(usize, f64)>,
    pub arresters: Vec<Protection>,
    /// For each phase of each line: the node at which it ends, and which of that node's phases it is.
    pub lines: Vec<Vec<(usize, usize)>>,
    /// The nodes whose voltages are outputs.
    pub points: Vec<usize>,
    /// The gantry is tower 0 of the struck line, and like its others.
    pub gantry_footing: Footing,
    /// The user's own cards.
    pub include: Option<PathBuf>,
}

impl Station {
    pub fn voltages(&self, node: usize) -> [Channel; 3] {
        self.nodes[node].phases.clone().map(|from| Channel { kind: Kind::Voltage, from, to: String::new() })
    }

    pub fn arrester_outputs(&self, arrester: usize) -> [ArresterOutputs; 3] {
        let place = &self.arresters[arrester];
        let phases = &self.nodes[place.node].phases;
        [0, 1, 2]
            .map(|phase| place.arrester.outputs(&phases[phase], "", FIRST_ARRESTER + 3 * arrester + phase))
    }

    /// The deck for strokes to one span of the line `struck_line`. That span of `approach` is in pieces.
    pub fn template(
        &self,
        approach: &SectionCircuit,
        struck_line: usize,
        typical: &StrokeValues,
    ) -> Result<Template> {
        let mut cards = Cards::default();
        approach.add(&mut cards, typical);
        cards.remark("The gantry");
        approach.first_tower().add(&mut cards, 0);
        self.gantry_footing.add(&mut cards, &nodes::tower_foot(0), typical.footing_resistance.into());
        for (index, line) in self.lines.iter().enumerate() {
            let phases =
                Vec::from_iter(line.iter().map(|&(node, phase)| self.nodes[node].phases[phase].clone()));
            if index == struck_line {
                let ends = approach.tower_nodes(0);
                cards.switches.extend(ends.iter().zip(&phases).map(|(from, to)| Card::closed(from, to)));
            } else {
                cards.remark("The characteristic admittance of a line that is not struck");
                approach.add_line_beside(&mut cards, index, &[&phases[..], &[String::new()]].concat());
            }
        }
        self.add(&mut cards);
        // The deck is taken to lie beside the user's cards, so that it names them without a folder.
        let folder = self.include.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        if let Some(name) = self.include.as_deref().and_then(Path::file_name) {
            cards.includes.push(name.to_string_lossy().into_owned());
        }
        let span = approach.struck_span_number();
        let title = format!("A station, struck between towers {span} and {} of a line.", span + 1);
        approach.finish(&cards, &folder.join("generated station"), &title, typical)
    }

    fn add(&self, cards: &mut Cards) {
        let phases = |node: usize| &self.nodes[node].phases;
        for Node { name, phases } in &self.nodes {
            let name: String =
                name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { ' ' }).take(40).collect();
            cards.remark(&format!("{}: {name}", phases.join(" ")));
        }
        if let Some(bus) = &self.bus {
            for &([from, to], length) in &self.sections {
                span::add_constant(cards, bus, phases(from), phases(to), Value::Number(-length));
            }
        }
        for &[from, to] in &self.closed_breakers {
            cards
                .switches
                .extend(phases(from).iter().zip(phases(to)).map(|(from, to)| Card::closed(from, to)));
        }
        for &(node, farads) in &self.capacitances {
            cards.branches.extend(phases(node).iter().map(|phase| Card::capacitor(phase, "", farads)));
        }
        for (index, Protection { node, arrester, lead_length }) in self.arresters.iter().enumerate() {
            for (phase, node) in phases(*node).iter().enumerate() {
                arrester.add(cards, node, "", FIRST_ARRESTER + 3 * index + phase, *lead_length, true);
            }
        }
        self.points.iter().flat_map(|&node| phases(node)).for_each(|node| cards.output_voltage(node));
    }
}
