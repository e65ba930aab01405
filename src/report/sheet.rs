//! A small table for a spreadsheet, as `.xlsx` or CSV. Text stays text in both.

use std::io::Write;
use std::path::Path;

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, XlsxError};

use super::{as_text, extension, write_whole};
use crate::scenario::{Cell, TowerTable};
use crate::{Error, Result};

pub fn write_sheet(table: &TowerTable, to: &Path) -> Result<()> {
    let bytes = match extension(to).as_str() {
        "xlsx" => workbook(table).map_err(|error| Error::unwritable(to, error))?,
        "csv" => delimited(table).map_err(|error| Error::unwritable(to, error))?,
        _ => return Err(Error::input("the name must end in .xlsx or .csv").in_file(to)),
    };
    write_whole(to, |file| file.write_all(&bytes).map_err(|error| Error::unwritable(to, error)))
}

fn workbook(table: &TowerTable) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    // The same table then makes the same file, and a study that reads it can be continued.
    workbook
        .set_properties(&DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?));
    let sheet = workbook.add_worksheet();
    if table.sheet.as_ref().is_none_or(|name| sheet.set_name(name).is_err()) {
        sheet.set_name("Towers")?;
    }
    let bold = Format::new().set_bold();
    for (column, heading) in (0..).zip(&table.headings) {
        sheet.write_string_with_format(0, column, heading, &bold)?;
    }
    for (row, cells) in (1..).zip(&table.rows) {
        for (column, cell) in (0..).zip(cells) {
            match cell {
                Cell::Number(number) => sheet.write_number(row, column, *number)?,
                Cell::Text(text) => sheet.write_string(row, column, text)?,
            };
        }
    }
    sheet.set_freeze_panes(1, 0)?.autofit();
    workbook.save_to_buffer()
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
