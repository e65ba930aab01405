//! Waveforms as CSV: a line of names with units, then a line for each row.

use std::fmt::Write as _;
use std::path::Path;

use super::write_whole;
use crate::atp::output::{Domain, Format, Summary};
use crate::{Error, Result};

pub fn write(source: &Summary, path: &Path) -> Result<()> {
    let unwritable = |error| Error::unwritable(path, error);
    let mut names =
        vec![if source.domain == Domain::Time { "time [s]" } else { "frequency [Hz]" }.to_owned()];
    names.extend(source.channels.iter().map(|column| match column.unit() {
        "" => as_text(column.name()),
        unit => as_text(format!("{} [{unit}]", column.name())),
    }));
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

/// Keeps a spreadsheet from taking a name for a formula.
fn as_text(name: String) -> String {
    if name.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{name}") } else { name }
}
