//! A three-phase station: nodes joined by bus sections and breakers, with what stands at them.
//!
//! One line at a time is struck and has its towers. The others are their characteristic admittance. The
//! station's earth is ideal, but for the gantry that carries the struck line's shield wires.

use std::path::{Path, PathBuf};

use super::cards::{Card, Cards, Value};
use super::{Arrester, Meter, Modes, Section, Shot, span};
use crate::Result;
use crate::atp::channel::{Channel, Kind};
use crate::atp::deck::Template;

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
#[derive(Debug, Clone, Default)]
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
    /// The node at which each line ends.
    pub lines: Vec<usize>,
    /// The nodes whose voltages are outputs.
    pub points: Vec<usize>,
    pub gantry_resistance: f64,
    /// The user's own cards.
    pub include: Option<PathBuf>,
}

impl Station {
    pub fn voltages(&self, node: usize) -> [Channel; 3] {
        self.nodes[node].phases.clone().map(|from| Channel { kind: Kind::Voltage, from, to: String::new() })
    }

    pub fn meters(&self, arrester: usize) -> [Meter; 3] {
        let phases = &self.nodes[self.arresters[arrester].node].phases;
        [0, 1, 2].map(|phase| Meter::of(&phases[phase], "", FIRST_ARRESTER + 3 * arrester + phase))
    }

    /// The deck for strokes to one span of one line. The spans of `approach` are in pieces.
    pub fn template(&self, approach: &Section, line: usize, span: usize, typical: &Shot) -> Result<Template> {
        let mut cards = Cards::default();
        approach.add(&mut cards, 0, span, typical);
        cards.remark("The gantry");
        approach.line.tower.add(&mut cards, 0, "FT0");
        cards.branches.push(Card::resistor("FT0", "", self.gantry_resistance));
        for (index, &node) in self.lines.iter().enumerate() {
            let phases = &self.nodes[node].phases;
            if index == line {
                let ends = approach.nodes(0);
                cards.switches.extend(ends.iter().zip(phases).map(|(from, to)| Card::closed(from, to)));
            } else {
                cards.remark("The characteristic admittance of a line that is not struck");
                approach.terminate(&mut cards, &[&phases[..], &[String::new()]].concat());
            }
        }
        self.add(&mut cards);
        // The deck is taken to lie beside the user's cards, so that it names them without a folder.
        let folder = self.include.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        cards
            .includes
            .extend(self.include.iter().filter_map(|path| Some(path.file_name()?.to_str()?.to_owned())));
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
                span::add(cards, bus, phases(from), phases(to), Value::Number(-length));
            }
        }
        for &[from, to] in &self.closed_breakers {
            cards
                .switches
                .extend(phases(from).iter().zip(phases(to)).map(|(from, to)| Card::closed(from, to)));
        }
        for &(node, farads) in &self.capacitances {
            cards.branches.extend(phases(node).iter().map(|phase| Card::rlc(phase, "", 0.0, 0.0, farads)));
        }
        for (index, Protection { node, arrester, lead_length }) in self.arresters.iter().enumerate() {
            for (phase, node) in phases(*node).iter().enumerate() {
                arrester.add(cards, node, "", FIRST_ARRESTER + 3 * index + phase, *lead_length, true);
            }
        }
        self.points.iter().flat_map(|&node| phases(node)).for_each(|node| cards.output_voltage(node));
    }
}
