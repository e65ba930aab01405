//! Tables as text: finds the delimiter and the header, and keeps each row's place.

use std::path::Path;

use encoding_rs::Encoding;

use super::header::{FIRST_ROWS, Header, take_units};
use super::heading::without_unit;
use super::number::{Decimal, Style};
use super::{Cells, Heading, MOST_ROWS, Options, Origin, Table, Texts, too_many_rows};
use crate::error::Place;
use crate::{Error, Result, text};

/// Rows times columns, empty cells included.
const MOST_CELLS: usize = 100_000_000;
/// A blank stands for any run of blanks, and is the last resort.
const DELIMITERS: [u8; 5] = [b';', b'\t', b',', b'|', b' '];

#[derive(Debug)]
pub(super) struct Source {
    pub text: String,
    pub rows: Vec<Start>,
    pub delimiter: u8,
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
        let of_table = || Style::of(table.columns.iter().flat_map(Cells::typed));
        let has_comma = column.joined.contains(',');
        let decimal = match self.delimiter {
            b';' if table.headings.len() > 1 => Some(Decimal::Comma).filter(|_| has_comma),
            _ => Some(Decimal::Point).filter(|_| !has_comma),
        };
        Style::of(column.iter().map(without_unit))
            .or_else(of_table)
            .map_or(Style { decimal, groups: false }, Style::grouping)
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

/// One way to read the file.
struct Layout {
    delimiter: u8,
    header: Header,
}

fn layout(text: &str, delimiter: u8, names: &[&str]) -> Option<Layout> {
    let mut rows: Vec<(usize, Vec<String>)> = Vec::new();
    each_row(text, delimiter, |start, cells| {
        rows.push((start.offset, cells.iter().map(|&cell| cell.to_owned()).collect()));
        Ok(rows.len() < FIRST_ROWS)
    })
    .ok()?;
    let mut header = Header::find(rows, names)?;
    if delimiter == b' ' && !names.is_empty() {
        header.headings.retain(|cell| !["#", "%"].contains(&cell.as_str()));
    }
    Some(Layout { delimiter, header })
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
            notices.push(text::not_unicode(path));
            text::decode(error.as_bytes())
        }
    })
}

pub(super) fn table(path: &Path, names: &[&str], options: &Options) -> Result<Table> {
    let mut notices = Vec::new();
    let text = decoded(path, options.encoding.as_deref(), &mut notices)?;
    let layouts = DELIMITERS.iter().filter_map(|&delimiter| layout(&text, delimiter, names));
    // Decimal commas and the blanks in a name split a row too, but leave the real delimiter first in line.
    let rank = |layout: &Layout| match (layout.delimiter, layout.header.headings.len()) {
        (b' ', _) if !names.is_empty() => 0,
        (_, width) if names.is_empty() => width.min(2),
        (_, width) => width,
    };
    let Some(Layout { delimiter, header: Header { headings, data_start: data_offset } }) =
        layouts.rev().max_by_key(rank)
    else {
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
        if rows.len() == MOST_ROWS {
            return Err(too_many_rows());
        } else if rows.len() * headings.len() > MOST_CELLS {
            return Err(Error::input(format!("a table has at most {MOST_CELLS} cells, empty ones included")));
        }
        columns.iter_mut().enumerate().for_each(|(at, column)| column.push(cells.get(at).unwrap_or(&"")));
        rows.push(start);
        Ok(true)
    })?;
    Ok(Table {
        path: path.to_owned(),
        headings: parsed,
        columns: columns.into_iter().map(Cells::Texts).collect(),
        origin: Origin::Text(Source { text, rows, delimiter, decimal: options.decimal }),
        notices,
    })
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
