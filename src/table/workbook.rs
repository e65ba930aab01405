//! Tables on a sheet of an `.xlsx` workbook.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use calamine::{DataRef, Reader, SheetType, Xlsx};

use super::header::{FIRST_ROWS, Header, take_units};
use super::number::Decimal;
use super::{Cells, Heading, Options, Origin, Table, Texts};
use crate::{Error, Result};

/// Of all its parts together, unpacked.
const MOST_BYTES: u64 = 100 << 20;
/// Rows times columns, empty cells included.
const MOST_CELLS: usize = 5_000_000;

#[derive(Debug)]
pub(super) struct Sheet {
    pub name: String,
    /// As the spreadsheet numbers them.
    pub rows: Vec<usize>,
    /// The sheet's column, from 0, of the table's first.
    first_column: usize,
    /// For numbers that were typed as text.
    pub decimal: Option<Decimal>,
}

impl Sheet {
    /// `A` to `Z`, `AA` and so on.
    pub fn letters(&self, column: usize) -> String {
        let number = self.first_column + column + 1;
        let digits =
            std::iter::successors(Some(number), |rest| Some((rest - 1) / 26).filter(|&rest| rest > 0));
        let letters: Vec<char> = digits.map(|rest| char::from(b'A' + ((rest - 1) % 26) as u8)).collect();
        letters.into_iter().rev().collect()
    }
}

/// A cell's text, and its number if it holds one.
#[derive(Debug, Clone, Default)]
struct Cell {
    text: String,
    number: Option<f64>,
}

/// The cells that are not empty, by row and column from 0.
type Grid = BTreeMap<usize, BTreeMap<usize, Cell>>;

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::input(format!("this is no workbook that can be read: {error}"))
        .help("save it again as .xlsx without a password, or as CSV")
}

/// The sizes that an archive states may be false, so its parts are unpacked and counted.
fn refuse_large(file: File) -> Result<()> {
    let mut archive = zip::ZipArchive::new(BufReader::new(file)).map_err(damaged)?;
    let mut room = MOST_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let size = match part.size() {
            stated if stated > room => stated,
            _ => std::io::copy(&mut part.take(room + 1), &mut std::io::sink()).map_err(damaged)?,
        };
        room = room.checked_sub(size).ok_or_else(|| {
            Error::input(format!(
                "the workbook unpacks to more than {} MB, which is the most",
                MOST_BYTES >> 20
            ))
            .help("copy the table into a workbook of its own, or save it as CSV")
        })?;
    }
    Ok(())
}

fn cell(data: &DataRef) -> Option<Cell> {
    let number = |number: f64| Cell { text: number.to_string(), number: Some(number) };
    let text = |text: &str| {
        Some(text.trim()).filter(|text| !text.is_empty()).map(|text| Cell { text: text.into(), number: None })
    };
    match data {
        DataRef::Empty => None,
        &DataRef::Int(whole) => Some(number(whole as f64)),
        &DataRef::Float(value) => Some(number(value)),
        DataRef::String(content) | DataRef::DateTimeIso(content) | DataRef::DurationIso(content) => {
            text(content)
        }
        DataRef::SharedString(content) => text(content),
        DataRef::Bool(is_true) => text(if *is_true { "TRUE" } else { "FALSE" }),
        // A spreadsheet turns `1.5` or `3-1` into a date unasked, and that must not pass for a number.
        DataRef::DateTime(time) => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            text(&format!("{year}-{month:02}-{day:02}"))
        }
        DataRef::Error(error) => text(&error.to_string()),
    }
}

fn read_grid(workbook: &mut Xlsx<BufReader<File>>, sheet: &str) -> Result<Grid> {
    let mut grid = Grid::new();
    // Formulas whose result is an empty text.
    let mut blanks = Vec::new();
    let mut bytes = 0;
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    while let Some(found) = cells.next_cell().map_err(damaged)? {
        let (row, column) = found.get_position();
        match cell(found.get_value()) {
            Some(cell) => {
                // One long text may be shared by any number of cells.
                bytes += cell.text.len() as u64 + MOST_BYTES / MOST_CELLS as u64;
                grid.entry(row as usize).or_default().insert(column as usize, cell);
            }
            None if !matches!(found.get_value(), DataRef::Empty) => blanks.push((row, column)),
            None => {}
        }
        if bytes > MOST_BYTES {
            return Err(Error::input(format!("sheet {sheet:?} holds more than {} MB", MOST_BYTES >> 20)));
        }
    }
    drop(cells);
    // A script can write a formula without its result. Such a cell must not pass for an empty one.
    blanks.sort_unstable();
    let mut formulas = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    while let Some(found) = formulas.next_formula().map_err(damaged)? {
        let (row, column) = found.get_position();
        if !found.get_value().is_empty() && blanks.binary_search(&(row, column)).is_err() {
            let unsolved = || Cell { text: format!("={}", found.get_value()), number: None };
            grid.entry(row as usize).or_default().entry(column as usize).or_insert_with(unsolved);
        }
    }
    Ok(grid)
}

/// The header, and the column at which the sheet's cells start.
fn find_header(grid: &Grid, names: &[&str]) -> Option<(Header, usize)> {
    let first_column = *grid.values().filter_map(|cells| cells.keys().next()).min()?;
    let texts = |(&row, cells): (&usize, &BTreeMap<usize, Cell>)| {
        let last = cells.keys().next_back().copied().unwrap_or(first_column);
        let text = |column| cells.get(&column).map(|cell| cell.text.clone()).unwrap_or_default();
        (row, (first_column..=last).map(text).collect())
    };
    Some((Header::find(grid.iter().take(FIRST_ROWS).map(texts).collect(), names)?, first_column))
}

pub(super) fn table(path: &Path, names: &[&str], options: &Options) -> Result<Table> {
    let open = || File::open(path).map_err(|error| Error::unreadable(path, error));
    refuse_large(open()?)?;
    let mut workbook = Xlsx::new(BufReader::new(open()?)).map_err(damaged)?;
    let worksheets = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let sheets: Vec<String> = worksheets.map(|sheet| sheet.name.clone()).collect();
    let listed = format!("its sheets are {sheets:?}");
    let mut found = Vec::new();
    for name in sheets.iter().filter(|name| options.sheet.as_ref().is_none_or(|wanted| wanted == *name)) {
        let grid = read_grid(&mut workbook, name)?;
        if let Some(header) = find_header(&grid, names) {
            found.push((name, grid, header));
        }
        if let [(first, ..), (second, ..)] = &found[..] {
            let cause = format!("the sheets {first:?} and {second:?} could both hold the table");
            return Err(Error::input(cause).help("name one with `sheet`"));
        }
    }
    let Some((name, grid, (header, first_column))) = found.pop() else {
        let cause = match (&options.sheet, names.first()) {
            (Some(wanted), _) if !sheets.contains(wanted) => format!("there is no sheet {wanted:?}"),
            (_, Some(name)) => format!("no row names a column {name:?}"),
            (_, None) => "no row holds numbers".to_owned(),
        };
        return Err(Error::input(cause).help(listed));
    };
    let sheet = Sheet { name: name.clone(), rows: Vec::new(), first_column, decimal: options.decimal };
    fill(path, sheet, &grid, &header)
}

fn fill(path: &Path, mut sheet: Sheet, grid: &Grid, header: &Header) -> Result<Table> {
    let data = || grid.range(header.data_start..);
    // Remarks beside the table get columns without a heading.
    let last_column = data().filter_map(|(_, cells)| cells.keys().next_back()).max();
    let width = header.headings.len().max(last_column.map_or(0, |last| last + 1 - sheet.first_column));
    if width * data().count() > MOST_CELLS {
        return Err(Error::input(format!("sheet {:?} spans more than {MOST_CELLS} cells", sheet.name)));
    }
    let mut headings: Vec<Heading> =
        (0..width).map(|at| Heading::new(header.headings.get(at).map_or("", String::as_str))).collect();
    let mut columns = vec![(Texts::default(), Vec::new()); width];
    for (row, cells) in data() {
        let cell = |at: usize| cells.get(&(sheet.first_column + at));
        let texts: Vec<&str> = (0..width).map(|at| cell(at).map_or("", |cell| &cell.text)).collect();
        let repeats_header = texts.iter().zip(&headings).all(|(text, heading)| *text == heading.text);
        if repeats_header || (sheet.rows.is_empty() && take_units(&texts, &mut headings)) {
            continue;
        }
        for (at, (column, numbers)) in columns.iter_mut().enumerate() {
            column.push(texts[at]);
            numbers.push(cell(at).and_then(|cell| cell.number));
        }
        sheet.rows.push(row + 1);
    }
    Ok(Table {
        path: path.to_owned(),
        headings,
        columns: columns.into_iter().map(|(texts, numbers)| Cells::Mixed(texts, numbers)).collect(),
        origin: Origin::Sheet(sheet),
        notices: Vec::new(),
    })
}
