//! A run's cases as a table: one row for each, in SI units.

use std::collections::HashMap;
use std::path::Path;

use serde::Serialize;

use super::study::{kind_of, unit_of};
use super::table::heading;
use super::{as_text, extension, write_whole};
use crate::store::{Record, Store};
use crate::study::Outline;
use crate::table::mat::{self, Value};
use crate::{Error, Result};

const FIXED: [&str; 7] = ["case_number", "flash", "scenario", "weight", "solved", "failed", "flashover"];
const SCENARIO: usize = 2;
/// The names that the table has beside its columns of numbers.
const RESERVED: [&str; 5] = ["failure", "failures", "names", "units", "scenario_names"];

#[derive(Debug, Serialize)]
pub struct Export {
    pub file: String,
    pub rows: u64,
    pub columns: Vec<Column>,
}

#[derive(Debug, Serialize)]
pub struct Column {
    name: String,
    unit: &'static str,
}

/// The columns of all scenarios together.
struct Layout<'a> {
    outlines: &'a [Outline],
    columns: Vec<Column>,
    /// By scenario, the columns of its inputs and of its readings.
    places: Vec<[Vec<usize>; 2]>,
}

impl<'a> Layout<'a> {
    fn new(outlines: &'a [Outline]) -> Self {
        let mut columns: Vec<Column> =
            FIXED.iter().map(|&name| Column { name: name.into(), unit: "" }).collect();
        let mut places = vec![[Vec::new(), Vec::new()]; outlines.len()];
        for (part, prefix) in ["input", "reading"].into_iter().enumerate() {
            let mut known = HashMap::new();
            for (outline, places) in outlines.iter().zip(&mut places) {
                for name in [&outline.inputs, &outline.readings][part] {
                    let unit = unit_of(outline, name);
                    places[part].push(*known.entry((name, unit)).or_insert_with(|| {
                        let is_taken = RESERVED.contains(&name.as_str())
                            || columns.iter().any(|column| column.name == *name);
                        columns.push(Column {
                            name: if is_taken { format!("{prefix}.{name}") } else { name.clone() },
                            unit,
                        });
                        columns.len() - 1
                    }));
                }
            }
        }
        Self { outlines, columns, places }
    }

    /// What a case lacks is not a number: a failed case's verdict, or the closing time of a switch that stayed open.
    fn row(&self, record: &Record) -> Vec<f64> {
        let outcome = record.result.as_ref().and_then(|result| result.as_ref().ok());
        let flashover =
            outcome.and_then(|outcome| kind_of(&self.outlines[record.scenario]).flashover(&outcome.readings));
        let mut row =
            vec![record.number as f64, record.flash as f64, record.scenario as f64 + 1.0, record.weight];
        row.extend([outcome.is_some(), record.readings().is_none()].map(f64::from));
        row.push(flashover.map_or(f64::NAN, f64::from));
        row.resize(self.columns.len(), f64::NAN);
        let [inputs, readings] = &self.places[record.scenario];
        inputs.iter().zip(&record.inputs).for_each(|(&at, &value)| row[at] = value);
        for (&at, reading) in readings.iter().zip(record.readings().unwrap_or_default()) {
            row[at] = reading.unwrap_or(f64::NAN);
        }
        row
    }
}

fn cause(record: &Record) -> Option<&str> {
    Some(&record.result.as_ref()?.as_ref().err()?.cause)
}

/// Writes the cases of the run in `folder`, in the form that the name asks for.
pub fn export(folder: &Path, to: &Path) -> Result<Export> {
    let (store, extent) = Store::finished(folder)?;
    let is_input = |path: &str| {
        std::fs::canonicalize(path).is_ok_and(|path| to.canonicalize().is_ok_and(|to| to == path))
    };
    if store.files()?.iter().any(|file| is_input(&file.path)) {
        return Err(Error::input("the study reads this file, so it is not replaced").in_file(to));
    }
    let layout = Layout::new(&store.header().scenarios);
    match extension(to).as_str() {
        "csv" => write_csv(&store, extent.cases, &layout, to)?,
        "mat" => write_mat(&store, extent.cases, &layout, to)?,
        _ => return Err(Error::input("the name must end in .csv or .mat").in_file(to)),
    }
    Ok(Export { file: to.display().to_string(), rows: extent.cases, columns: layout.columns })
}

fn write_csv(store: &Store, cases: u64, layout: &Layout<'_>, to: &Path) -> Result<()> {
    let unwritable = |error| Error::unwritable(to, error);
    write_whole(to, |file| {
        let mut table = csv::Writer::from_writer(file);
        let headings = layout.columns.iter().map(|column| heading(&column.name, column.unit));
        table.write_record(headings.chain(["failure".to_owned()])).map_err(unwritable)?;
        store.each(0..cases, |record| {
            let cell = |(at, value): (usize, f64)| match at {
                SCENARIO => as_text(&layout.outlines[record.scenario].name),
                _ if value.is_nan() => String::new(),
                _ if value == 0.0 || (1e-3..1e15).contains(&value.abs()) => format!("{value}"),
                _ => format!("{value:e}"),
            };
            let cells = layout.row(&record).into_iter().enumerate().map(cell);
            table.write_record(cells.chain([as_text(cause(&record).unwrap_or_default())])).map_err(unwritable)
        })?;
        table.flush().map_err(|error| Error::unwritable(to, error))
    })
}

fn write_mat(store: &Store, cases: u64, layout: &Layout<'_>, to: &Path) -> Result<()> {
    let unwritable = |error| Error::unwritable(to, error);
    let variables = mat::identifiers(
        RESERVED.into_iter().chain(layout.columns.iter().map(|column| column.name.as_str())),
    );
    let variables = &variables[RESERVED.len()..];
    let mut causes = Vec::new();
    if store.counts()?.1 > 0 {
        store.each(0..cases, |record| {
            causes.extend(cause(&record).map(str::to_owned));
            Ok(())
        })?;
    }
    let by_variable = |text: fn(&Column) -> &str| {
        Value::Struct(
            variables
                .iter()
                .zip(&layout.columns)
                .map(|(name, column)| (name.as_str(), Value::Text(text(column))))
                .collect(),
        )
    };
    let values = [
        ("names", by_variable(|column| &column.name)),
        ("units", by_variable(|column| column.unit)),
        (
            "scenario_names",
            Value::List(layout.outlines.iter().map(|outline| Value::Text(&outline.name)).collect()),
        ),
        ("failures", Value::List(causes.iter().map(|cause| Value::Text(cause)).collect())),
    ];
    write_whole(to, |file| {
        let mut writer = mat::Writer::new(file, cases).map_err(unwritable)?;
        variables.iter().try_for_each(|name| writer.matrix(name, 1)).map_err(unwritable)?;
        values.iter().try_for_each(|(name, value)| writer.value(name, value)).map_err(unwritable)?;
        store.each(0..cases, |record| writer.row(layout.row(&record)).map_err(unwritable))?;
        writer.finish().map_err(unwritable)
    })
}
