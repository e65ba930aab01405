//! A table for a spreadsheet, as `.xlsx` or CSV. Text stays text in both.

use std::io::Write;
use std::path::Path;

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, Worksheet};

use super::{as_text, extension, write_whole};
use crate::scenario::{Cell, TowerTable};
use crate::{Error, Result};

/// What Excel takes, below the headings.
const MOST_ROWS: u64 = 1_048_575;
/// A workbook is made in memory.
const MOST_CELLS: u64 = 5_000_000;

pub fn write_sheet(table: &TowerTable, to: &Path) -> Result<()> {
    match extension(to).as_str() {
        "xlsx" => {
            let mut sheet = Sheet::new("Towers", &table.headings, table.rows.len() as u64, to)?;
            // A name that Excel would not take is no reason to fail.
            table.sheet.iter().for_each(|name| drop(sheet.cells.set_name(name)));
            table.rows.iter().try_for_each(|cells| sheet.add_row(cells.iter().cloned()))?;
            sheet.save()
        }
        "csv" => write_bytes(&delimited(table).map_err(|error| Error::unwritable(to, error))?, to),
        _ => Err(Error::input("the name must end in .xlsx or .csv").in_file(to)),
    }
}

fn write_bytes(bytes: &[u8], to: &Path) -> Result<()> {
    write_whole(to, |file| file.write_all(bytes).map_err(|error| Error::unwritable(to, error)))
}

/// A workbook of one sheet.
pub(super) struct Sheet<'a> {
    cells: Worksheet,
    rows: u32,
    path: &'a Path,
}

impl<'a> Sheet<'a> {
    /// For so many `rows` under the headings.
    pub fn new(name: &str, headings: &[String], rows: u64, path: &'a Path) -> Result<Self> {
        let columns = headings.len() as u64;
        if rows > MOST_ROWS || rows * columns > MOST_CELLS {
            let cause = format!(
                "a workbook takes {MOST_ROWS} rows and {MOST_CELLS} cells at most, and this table has {rows} rows of {columns}"
            );
            return Err(Error::input(cause).in_file(path).help("write .csv instead"));
        }
        let unwritable = |error| Error::unwritable(path, error);
        let mut cells = Worksheet::new();
        cells.set_name(name).and_then(|cells| cells.set_freeze_panes(1, 0)).map_err(unwritable)?;
        cells.write_row_with_format(0, 0, headings, &Format::new().set_bold()).map_err(unwritable)?;
        Ok(Self { cells, rows: 0, path })
    }

    /// What is not a number leaves its cell empty.
    pub fn add_row(&mut self, cells: impl Iterator<Item = Cell>) -> Result<()> {
        self.rows += 1;
        for (column, cell) in (0..).zip(cells) {
            let written = match cell {
                Cell::Number(number) if number.is_nan() => continue,
                Cell::Number(number) => self.cells.write_number(self.rows, column, number),
                Cell::Text(text) => self.cells.write_string(self.rows, column, text),
            };
            written.map_err(|error| Error::unwritable(self.path, error))?;
        }
        Ok(())
    }

    pub fn save(mut self) -> Result<()> {
        let unwritable = |error| Error::unwritable(self.path, error);
        let mut workbook = Workbook::new();
        // The same table then makes the same file, and a study that reads it can be continued.
        let date = ExcelDateTime::from_ymd(2000, 1, 1).map_err(unwritable)?;
        workbook.set_properties(&DocProperties::new().set_creation_datetime(&date));
        self.cells.autofit();
        workbook.push_worksheet(self.cells);
        write_bytes(&workbook.save_to_buffer().map_err(unwritable)?, self.path)
    }
}

fn delimited(table: &TowerTable) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
    let text = |cell: &Cell| match cell {
        Cell::Number(number) if table.has_decimal_commas => number.to_string().replace('.', ","),
        Cell::Number(number) => number.to_string(),
        // Alone, it means "none", and starts no formula.
        Cell::Text(text) if text == "-" => text.clone(),
        Cell::Text(text) => as_text(text),
    };
    let delimiter = if table.has_semicolons { b';' } else { b',' };
    let mut writer = csv::WriterBuilder::new().delimiter(delimiter).from_writer(Vec::new());
    writer.write_record(table.headings.iter().map(|heading| as_text(heading)))?;
    table.rows.iter().try_for_each(|cells| writer.write_record(cells.iter().map(text)))?;
    let bytes = writer.into_inner()?;
    // Without this mark, Excel takes UTF-8 for its own code page.
    let mark = if bytes.is_ascii() { "" } else { "\u{feff}" };
    Ok([mark.as_bytes(), &bytes].concat())
}
