//! Finds the header among a table's first rows, which may hold titles too.

use super::number::{self, Decimal, Style};
use super::{Heading, Scale};

/// The header is among this many rows that are not empty.
pub(super) const FIRST_ROWS: usize = 100;

pub(super) struct Header {
    pub headings: Vec<String>,
    /// The rows before this position are titles or the header.
    pub data_start: usize,
}

impl Header {
    /// Each row comes with its position. Without `names`, the data start where the numbers do.
    pub fn find(rows: Vec<(usize, Vec<String>)>, names: &[&str]) -> Option<Self> {
        if names.is_empty() {
            let is_data =
                |cells: &[String]| 2 * cells.iter().filter(|cell| is_number(cell)).count() >= cells.len();
            let width = rows.iter().rfind(|(_, cells)| is_data(cells))?.1.len();
            let first = rows.iter().position(|(_, cells)| is_data(cells) && 2 * cells.len() > width)?;
            let above =
                rows[..first].last().map(|(_, cells)| cells.clone()).filter(|cells| cells.len() == width);
            let headings = above.unwrap_or_else(|| {
                (1..=width.max(rows[first].1.len())).map(|at| format!("column {at}")).collect()
            });
            return Some(Self { headings, data_start: rows[first].0 });
        }
        // A title may name a column too, but has fewer cells.
        let is_named = |cell: &String| {
            let heading = Heading::new(cell);
            names.iter().any(|name| heading.is(name))
        };
        // A row of data may hold such a word too, as "no" or "x".
        let is_text =
            |cells: &[String]| 4 * cells.iter().filter(|cell| is_number(cell)).count() < cells.len();
        let headers = rows
            .into_iter()
            .filter(|(_, cells)| cells.iter().any(is_named) && !cells.iter().all(|cell| is_number(cell)));
        let (position, headings) = headers.rev().max_by_key(|(_, cells)| (is_text(cells), cells.len()))?;
        Some(Self { headings, data_start: position + 1 })
    }
}

fn is_number(cell: &str) -> bool {
    number::read(cell, Style { decimal: Some(Decimal::Point), groups: true }).is_ok()
}

/// Takes a row of nothing but units, or dashes for none, as part of the header, unless they contradict it.
pub(super) fn take_units(cells: &[&str], headings: &mut [Heading]) -> bool {
    let units = || cells.iter().map(|cell| cell.trim_matches(['(', ')', '[', ']', '-']));
    let fits = |(unit, heading): (&str, &Heading)| {
        let scale = Scale::of(unit);
        unit.is_empty()
            || (scale.is_some() && heading.unit.as_deref().is_none_or(|own| Scale::of(own) == scale))
    };
    let is_units = units().zip(&*headings).all(fits);
    for (unit, heading) in units().zip(headings).filter(|(unit, _)| is_units && !unit.is_empty()) {
        heading.unit = Some(unit.to_owned());
    }
    is_units
}
