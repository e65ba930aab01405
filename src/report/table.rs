//! Waveforms as a table, in CSV, a workbook or a MAT-file.

use std::fmt::Write as _;
use std::path::Path;

use super::sheet::Sheet;
use super::{as_text, write_whole};
use crate::atp::output::{Column, Domain, Format, Summary};
use crate::scenario::Cell;
use crate::table::mat::{self, Value};
use crate::{Error, Result};

/// A line of names with units, then a line for each row.
pub fn write_csv(source: &Summary, path: &Path) -> Result<()> {
    let unwritable = |error| Error::unwritable(path, error);
    let names = Vec::from_iter(headings(source).iter().map(|heading| as_text(heading)));
    let mut rows = source.rows()?;
    write_whole(path, |file| {
        let mut table = csv::Writer::from_writer(file);
        table.write_record(&names).map_err(unwritable)?;
        let mut cell = String::new();
        while let Some((time, values)) = rows.next_row()? {
            for &value in std::iter::once(&time).chain(values) {
                cell.clear();
                // A plot file holds 32-bit floats, and more digits would be noise.
                let _ = if source.format == Format::Listing {
                    write!(cell, "{value:?}")
                } else {
                    write!(cell, "{:?}", value as f32)
                };
                table.write_field(&cell).map_err(unwritable)?;
            }
            table.write_record(None::<&[u8]>).map_err(unwritable)?;
        }
        table.flush().map_err(|error| Error::unwritable(path, error))
    })
}

pub fn write_workbook(source: &Summary, path: &Path) -> Result<()> {
    let mut sheet = Sheet::new("Waveforms", &headings(source), source.rows, path)?;
    let mut rows = source.rows()?;
    while let Some((time, values)) = rows.next_row()? {
        let cell = |&value: &f64| match source.format {
            _ if !value.is_finite() => Cell::Text(value.to_string()),
            Format::Listing => Cell::Number(value),
            _ => Cell::Number((value as f32).to_string().parse().unwrap_or(value)),
        };
        sheet.add_row(std::iter::once(&time).chain(values).map(cell))?;
    }
    sheet.save()
}

fn headings(source: &Summary) -> Vec<String> {
    let first = if source.domain == Domain::Time { "time [s]" } else { "frequency [Hz]" };
    let channels = source.channels.iter().map(|column| with_unit(&column.name(), column.unit()));
    std::iter::once(first.to_owned()).chain(channels).collect()
}

pub fn with_unit(name: &str, unit: &str) -> String {
    if unit.is_empty() { name.to_owned() } else { format!("{name} [{unit}]") }
}

/// For CSV.
pub fn heading(name: &str, unit: &str) -> String {
    as_text(&with_unit(name, unit))
}

/// `t` or `f`, and `data` with a column for each of `names` and `units`.
pub fn write_mat(source: &Summary, path: &Path) -> Result<()> {
    let unwritable = |error| Error::unwritable(path, error);
    let names: Vec<String> = source.channels.iter().map(Column::name).collect();
    let mut rows = source.rows()?;
    write_whole(path, |file| {
        let mut writer = mat::Writer::new(file, source.rows).map_err(unwritable)?;
        writer.matrix(if source.domain == Domain::Time { "t" } else { "f" }, 1).map_err(unwritable)?;
        writer.matrix("data", names.len()).map_err(unwritable)?;
        let units = source.channels.iter().map(|column| Value::Text(column.unit())).collect();
        writer
            .value("names", &Value::List(names.iter().map(|name| Value::Text(name)).collect()))
            .map_err(unwritable)?;
        writer.value("units", &Value::List(units)).map_err(unwritable)?;
        while let Some((time, values)) = rows.next_row()? {
            writer.row(std::iter::once(time).chain(values.iter().copied())).map_err(unwritable)?;
        }
        writer.finish().map_err(unwritable)
    })
}
