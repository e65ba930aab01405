//! Tables as text: finds the delimiter and the header, and keeps each row's place.

use std::path::Path;

use encoding_rs::Encoding;

use super::number::{self, Decimal, Style};
use super::{Cells, Heading, Options, Scale, Table, Texts};
use crate::error::Place;
use crate::{Error, Result, text};

/// A blank stands for any run of blanks, and is the last resort.
const DELIMITERS: [u8; 5] = [b';', b'\t', b',', b'|', b' '];
/// The header is among this many rows that are not empty.
const FIRST_ROWS: usize = 100;

#[derive(Debug)]
pub(super) struct Source {
    pub text: String,
    pub rows: Vec<Start>,
    delimiter: u8,
    decimal: Option<Decimal>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Start {
    offset: usize,
    pub line: usize,
}

impl Source {
    /// The user's word counts first, then the column's own numbers, the other columns', and last the delimiter.
    pub fn style(&self, table: &Table, column: &Texts) -> Style {
        if self.decimal.is_some() {
            return Style { decimal: self.decimal, groups: true };
        }
        let texts = table
            .columns
            .iter()
            .filter_map(|cells| if let Cells::Texts(texts) = cells { Some(texts) } else { None });
        let of_table = || Style::of(texts.flat_map(Texts::iter));
        let has_comma = column.joined.contains(',');
        let decimal = match self.delimiter {
            b';' if table.headings.len() > 1 => Some(Decimal::Comma).filter(|_| has_comma),
            _ => Some(Decimal::Point).filter(|_| !has_comma),
        };
        Style::of(column.iter()).or_else(of_table).unwrap_or(Style { decimal, groups: false })
    }

    /// Where a cell starts, or its row ends if it has no such cell.
    pub fn offset(&self, row: usize, column: usize) -> usize {
        let start = self.rows[row].offset;
        let line = self.text[start..].lines().next().unwrap_or_default();
        let (mut quoted, mut cell) = (false, 0);
        let found = line.bytes().position(|byte| {
            let is_reached = cell == column || self.delimiter == b' ';
            quoted ^= byte == b'"';
            cell += usize::from(byte == self.delimiter && !quoted);
            is_reached
        });
        start + found.unwrap_or(line.len())
    }
}

/// Calls `visit` with each row that is not empty, without its empty last cells, until it returns false.
fn each_row(text: &str, delimiter: u8, mut visit: impl FnMut(Start, &[&str]) -> Result<bool>) -> Result<()> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let (mut record, mut start) = (csv::StringRecord::new(), Start { offset: 0, line: 1 });
    while reader.read_record(&mut record).map_err(|error| Error::input(error.to_string()))? {
        let after = record.position().map_or(0, |position| position.byte() as usize);
        let offset = text.len() - text[after..].trim_start_matches('\n').len();
        start = Start { offset, line: start.line + text[start.offset..offset].matches('\n').count() };
        let mut cells: Vec<&str> =
            record.iter().map(unquoted).filter(|cell| delimiter != b' ' || !cell.is_empty()).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        if !cells.is_empty() && !visit(start, &cells)? {
            break;
        }
    }
    Ok(())
}

/// A blank before a quote hides it from the CSV reader.
fn unquoted(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).map_or(cell, str::trim)
}

fn is_number(cell: &str) -> bool {
    number::read(cell, Style { decimal: Some(Decimal::Point), groups: true }).is_ok()
}

/// One way to read the file.
struct Layout {
    delimiter: u8,
    headings: Vec<String>,
    /// The rows before this offset are titles or the header.
    data_offset: usize,
}

fn layout(text: &str, delimiter: u8, names: &[&str]) -> Option<Layout> {
    let mut rows: Vec<(usize, Vec<String>)> = Vec::new();
    each_row(text, delimiter, |start, cells| {
        rows.push((start.offset, cells.iter().map(|&cell| cell.to_owned()).collect()));
        Ok(rows.len() < FIRST_ROWS)
    })
    .ok()?;
    if names.is_empty() {
        let is_data =
            |cells: &[String]| 2 * cells.iter().filter(|cell| is_number(cell)).count() >= cells.len();
        let width = rows.iter().rfind(|(_, cells)| is_data(cells))?.1.len();
        let first = rows.iter().position(|(_, cells)| is_data(cells) && 2 * cells.len() > width)?;
        let above = rows[..first].last().map(|(_, cells)| cells.clone()).filter(|cells| cells.len() == width);
        let headings = above.unwrap_or_else(|| {
            (1..=width.max(rows[first].1.len())).map(|at| format!("column {at}")).collect()
        });
        return Some(Layout { delimiter, headings, data_offset: rows[first].0 });
    }
    // A title may name a column too, but has fewer cells.
    let is_named = |cell: &String| {
        let heading = Heading::new(cell);
        names.iter().any(|name| heading.is(name))
    };
    let headers = rows
        .into_iter()
        .filter(|(_, cells)| cells.iter().any(is_named) && !cells.iter().all(|cell| is_number(cell)));
    let (offset, mut headings) = headers.rev().max_by_key(|(_, cells)| cells.len())?;
    if delimiter == b' ' {
        headings.retain(|cell| !["#", "%"].contains(&cell.as_str()));
    }
    Some(Layout { delimiter, headings, data_offset: offset + 1 })
}

fn decoded(path: &Path, label: Option<&str>, notices: &mut Vec<String>) -> Result<String> {
    let bytes = text::read_bytes(path)?;
    if bytes.contains(&0) {
        return Err(Error::input("this is not a table in text")
            .help("save it as CSV, or name it .mat if it is a MAT-file"));
    }
    let unknown =
        |label| Error::input(format!("unknown encoding {label:?}")).help("name one such as windows-1250");
    let encoding =
        label.map(|label| Encoding::for_label(label.as_bytes()).ok_or_else(|| unknown(label))).transpose()?;
    Ok(match (String::from_utf8(bytes), encoding) {
        (Ok(text), _) => text,
        (Err(error), Some(encoding)) => encoding.decode_without_bom_handling(error.as_bytes()).0.into_owned(),
        (Err(error), None) => {
            notices.push(format!("{} is not Unicode, and is read as windows-1252", path.display()));
            text::decode(error.as_bytes())
        }
    })
}

pub(super) fn table(path: &Path, names: &[&str], options: &Options) -> Result<Table> {
    let mut notices = Vec::new();
    let text = decoded(path, options.encoding.as_deref(), &mut notices)?;
    let layouts = DELIMITERS.iter().filter_map(|&delimiter| layout(&text, delimiter, names));
    // Decimal commas and the blanks in a name split a row too, but leave the real delimiter first in line.
    let rank = |layout: &Layout| match (layout.delimiter, layout.headings.len()) {
        (b' ', _) if !names.is_empty() => 0,
        (_, width) if names.is_empty() => width.min(2),
        (_, width) => width,
    };
    let Some(Layout { delimiter, headings, data_offset }) = layouts.rev().max_by_key(rank) else {
        return Err(no_header(path, &text, names));
    };
    let mut parsed: Vec<Heading> = headings.iter().map(|text| Heading::new(text)).collect();
    let (mut columns, mut rows) = (vec![Texts::default(); headings.len()], Vec::new());
    let refuse =
        |start: Start, cause: String| Error::input(cause).at(Place::in_text(path, &text, start.offset));
    each_row(&text, delimiter, |start, cells| {
        let is_comment = cells.len() == 1 && cells[0].starts_with("# ");
        if start.offset < data_offset || is_comment || cells == headings {
            return Ok(true);
        }
        if cells.len() > headings.len() {
            let cause = format!(
                "row {} has {} cells, but the header has {}",
                start.line,
                cells.len(),
                headings.len()
            );
            return Err(
                refuse(start, cause).help("a decimal comma needs quotes, or semicolons between the cells")
            );
        }
        let is_open = |cell: &&str| {
            cell.contains('\n')
                && cell.lines().skip(1).any(|line| line.split(delimiter as char).count() == headings.len())
        };
        if cells.iter().any(is_open)
            && (headings.len() != 2 || text[start.offset..].matches('"').count() % 2 == 1)
        {
            return Err(refuse(start, format!("a quote in row {} takes in the rows after it", start.line)));
        }
        if rows.is_empty() && take_units(cells, &mut parsed) {
            return Ok(true);
        }
        columns.iter_mut().enumerate().for_each(|(at, column)| column.push(cells.get(at).unwrap_or(&"")));
        rows.push(start);
        Ok(true)
    })?;
    Ok(Table {
        path: path.to_owned(),
        headings: parsed,
        columns: columns.into_iter().map(Cells::Texts).collect(),
        source: Some(Source { text, rows, delimiter, decimal: options.decimal }),
        notices,
    })
}

/// Takes a row of nothing but units as part of the header, unless they contradict it.
fn take_units(cells: &[&str], headings: &mut [Heading]) -> bool {
    let units = || cells.iter().map(|cell| cell.trim_matches(['(', ')', '[', ']', '-']));
    let fits = |(unit, heading): (&str, &Heading)| {
        let scale = Scale::of(unit);
        unit.is_empty()
            || (scale.is_some() && heading.unit.as_deref().is_none_or(|own| Scale::of(own) == scale))
    };
    let is_units = units().any(|unit| !unit.is_empty()) && units().zip(&*headings).all(fits);
    for (unit, heading) in units().zip(headings).filter(|(unit, _)| is_units && !unit.is_empty()) {
        heading.unit = Some(unit.to_owned());
    }
    is_units
}

fn no_header(path: &Path, text: &str, names: &[&str]) -> Error {
    let error = match names.first() {
        _ if text.trim().is_empty() => return Error::input("the file is empty"),
        Some(name) => Error::input(format!("no row names a column {name:?}"))
            .help("rename the column, or say which one it is"),
        None => Error::input("no row holds numbers"),
    };
    error.at(Place::in_text(path, text, text.len() - text.trim_start().len()))
}
