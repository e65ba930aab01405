//! `[cases]`: a table whose columns are all the user's own, and hold no stroke.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::read::{Column, Loaded};
use crate::study::input::{Key, Notices};
use crate::table::{Decimal, Fault, Options, Scale, Table};
use crate::{Error, Result};

/// The results file and `--json` hold every row's readings.
const MOST_ROWS: usize = 100_000;

/// Runs of your own deck, one for each row of a table.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct CasesTable {
    /// Its headings name the deck's parameters, or values for the expressions in [deck].
    file: PathBuf,
    /// The columns that only name a row.
    #[serde(default)]
    labels: Vec<String>,
    /// Whether to keep each row's deck, listing and waveforms.
    #[serde(default, skip_serializing)]
    pub waveforms: bool,
    /// The matrix or struct in a .mat file.
    variable: Option<String>,
    /// The sheet of a workbook, if several could hold the table.
    sheet: Option<String>,
    /// The decimal mark, where the numbers leave it open.
    decimal: Option<Decimal>,
    /// The code page of a file that is not Unicode.
    encoding: Option<String>,
}

impl CasesTable {
    /// The table and each row's label. Its header has one of the `known` names.
    pub(super) fn read(
        &self,
        known: &[&str],
        key: &Key,
        folder: &Path,
        notices: &Notices,
    ) -> Result<(Arc<Loaded>, Vec<String>)> {
        let path = key.at("file").existing_file(folder, &self.file)?;
        let options = Options {
            variable: self.variable.clone(),
            sheet: self.sheet.clone(),
            decimal: self.decimal,
            encoding: self.encoding.clone(),
        };
        let table = Table::read(&path, known, &options)?;
        if table.rows() > MOST_ROWS {
            return Err(Error::input(format!("a table of cases has at most {MOST_ROWS} rows")).in_file(&path));
        }
        let label_columns =
            self.labels.iter().map(|name| table.require(&[name])).collect::<Result<Vec<_>>>()?;
        let label = |row| label_columns.iter().map(|&at| table.text(row, at)).collect::<Vec<_>>().join(", ");
        let labels = (0..table.rows()).filter(|_| !label_columns.is_empty()).map(label).collect();
        let (mut columns, mut faults) = (Vec::<Column>::new(), Vec::new());
        for (place, heading) in
            table.headings.iter().enumerate().filter(|(at, _)| !label_columns.contains(at))
        {
            if heading.text.is_empty()
                && (0..table.rows()).all(|row| table.text(row, place).trim().is_empty())
            {
                continue;
            }
            let word =
                heading.text.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default();
            // A deck's `RFOOT_M` is a name, and no length in metres.
            let is_whole_name =
                word == heading.text && known.iter().any(|name| name.eq_ignore_ascii_case(word));
            let name = match known.iter().find(|name| name.eq_ignore_ascii_case(word.trim_matches('_'))) {
                _ if known.contains(&word) => word,
                Some(name) => name,
                None => {
                    let cause = format!(
                        "the column {:?} is no parameter of the deck, and no expression uses it",
                        heading.text
                    );
                    let help = format!(
                        "if it only names rows, list it in cases.labels; the names are {}",
                        known.join(", ")
                    );
                    return Err(Error::input(cause).in_file(&path).help(help));
                }
            };
            if columns.iter().any(|column| column.name == name) {
                return Err(Error::input(format!("two columns give {name}")).in_file(&path));
            }
            let scale = if is_whole_name { None } else { table.scale(place, None, None)? };
            if let Some(scale) = scale.filter(|scale| scale.apply(1.0) != 1.0) {
                notices.add(format!(
                    "the column {:?} goes to the deck in SI units: 1 becomes {}",
                    heading.text,
                    scale.apply(1.0)
                ));
            }
            let numbers = table.numbers(place, scale.unwrap_or(Scale::ONE)).into_iter().enumerate();
            let value = |(row, number): (usize, Result<f64, String>)| {
                number.unwrap_or_else(|cause| {
                    faults.push(Fault { row, column: place, cause });
                    f64::NAN
                })
            };
            columns.push(Column {
                name: name.to_owned(),
                input: None,
                place,
                values: numbers.map(value).collect(),
            });
        }
        let content = std::fs::read(&path).map_err(|error| Error::unreadable(&path, error))?;
        let loaded = Loaded { table, path, content, columns, scaled: Vec::new() };
        loaded.refuse_summary_rows(&mut faults);
        faults.sort_by_key(|fault| fault.row);
        loaded
            .table
            .refuse(&faults, "each row needs a number in every column that is not in cases.labels")?;
        loaded.table.notices.iter().for_each(|notice| notices.add(notice));
        Ok((Arc::new(loaded), labels))
    }
}
