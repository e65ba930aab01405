//! Adds generated cards to a deck, with fields of their own that each stroke fills.

use std::collections::HashSet;
use std::path::Path;

use super::card::Card;
use super::line::Line;
use super::sections::ABSOLUTE_TACS_DIMENSIONS;
use super::template::{Hole, Slot, Template};
use crate::Result;

/// A run of these in an added card is a field that takes an input.
pub const MARK: char = '@';

/// Cards for each class, as lines of text. The branches are in the wide format.
#[derive(Debug, Default)]
pub struct Addition {
    pub tacs: String,
    /// What those cards take of each of the eight TACS tables.
    pub tacs_tables: [usize; 8],
    pub branches: String,
    pub sources: String,
}

const ADDED: &str = "(added cards)";

impl Template {
    /// The deck, sorted and without comments, with more cards. Its inputs are those that it had,
    /// then the marked fields: those of the branches, of TACS, and of the sources.
    pub fn extended(&self, addition: &Addition) -> Result<Self> {
        let sections = self.sections(&[])?;
        let mut position = vec![0; self.lines.len()];
        self.order.iter().enumerate().for_each(|(at, &index)| position[index] = at);
        let after = |card: &Card| position[card.index] + 1;
        let timing = &sections.miscellaneous[sections.miscellaneous.len() - 1];
        let Some(&[branches_end, _, sources_end]) = sections.class_ends.first_chunk() else {
            return Err(
                timing.error(1, "the deck lacks a BLANK card after its branches, switches or sources")
            );
        };
        let tacs = match sections.tacs.last() {
            Some(last) => (after(last), addition.tacs.clone()),
            None => (after(timing), format!("TACS HYBRID\n{}BLANK TACS", addition.tacs)),
        };
        let branches = format!("$VINTAGE, 1\n{}$VINTAGE, 0", addition.branches);
        // This request comes after any of the deck's own, and so replaces it.
        let sizes = sections.tacs_dimensions.enlarged(!sections.tacs.is_empty(), addition.tacs_tables);
        let dimensions =
            format!("{ABSOLUTE_TACS_DIMENSIONS}\n{}", sizes.map(|size| format!("{size:8}")).concat());
        let added = [
            (position[sections.miscellaneous[0].index], dimensions),
            (position[branches_end], branches),
            tacs,
            (position[sources_end], addition.sources.clone()),
        ];
        let mut lines: Vec<(usize, Line)> = Vec::new();
        for (place, text) in &added {
            lines.extend(
                Line::split(Path::new(ADDED), text.as_bytes()).into_iter().map(|line| (*place, line)),
            );
        }
        let added_count = lines.len();
        lines.extend(self.order.iter().enumerate().map(|(at, &index)| (at, self.lines[index].clone())));
        let mut order: Vec<usize> = (0..lines.len()).collect();
        order.sort_by_key(|&at| lines[at].0);
        let mut extended = self.rebuilt(order.iter().map(|&at| lines[at].1.clone()).collect())?;
        // The parameters are read anew, and come out as they were; bound fields move with their cards.
        for (new, &at) in order.iter().enumerate().filter(|(_, at)| **at >= added_count) {
            extended.holes[new].clone_from(&self.holes[self.order[at - added_count]]);
        }
        let mut new_index = vec![0; order.len()];
        order.iter().enumerate().for_each(|(new, &at)| new_index[at] = new);
        let moved = |(line, offset): (usize, usize)| (new_index[added_count + position[line]], offset);
        extended.slots = self
            .slots
            .iter()
            .map(|slot| Slot { first_use: slot.first_use.map(moved), ..slot.clone() })
            .collect();
        extended.program.variables.clone_from(&self.program.variables);
        extended.inputs = self.inputs;
        for &line in &new_index[..added_count] {
            extended.holes[line].clear();
            extended.open_marks(line);
        }
        Ok(extended)
    }

    /// Makes each marked field of a generated deck a further input, in the order of its text.
    pub fn open_marked_fields(&mut self) {
        (0..self.lines.len()).for_each(|line| self.open_marks(line));
    }

    /// What stands where the network's cards and the output requests have the names of nodes.
    pub fn node_names(&self) -> Result<HashSet<String>> {
        let sections = self.sections(&[])?;
        let network = [&sections.branches, &sections.switches, &sections.sources].into_iter().flatten();
        let mut names = HashSet::new();
        for (card, count) in
            network.map(|card| (card, 2)).chain(sections.outputs.iter().map(|card| (card, 13)))
        {
            names.extend((0..count).map(|at| card.word(3 + 6 * at, 8 + 6 * at)));
            names.extend(card.text().split(',').skip(1).take(count).map(|name| name.trim().to_owned()));
        }
        Ok(names)
    }

    fn open_marks(&mut self, line: usize) {
        let text = &mut self.lines[line].text;
        while let Some(start) = text.iter().position(|&byte| char::from(byte) == MARK) {
            let width = text[start..].iter().take_while(|&&byte| char::from(byte) == MARK).count();
            // Until a stroke fills it, the field holds a number that any card accepts.
            text[start..start + width].copy_from_slice(format!("{:>width$}", "1.").as_bytes());
            self.holes[line].push(Hole { columns: start..start + width, slot: self.slots.len() });
            let (input, first_use) = (Some(self.inputs), Some((line, start)));
            self.slots.push(Slot { name: "a generated value".into(), width, input, first_use, varies: true });
            self.inputs += 1;
        }
    }
}
