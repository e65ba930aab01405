//! A run's cases as a table: one row for each, in SI units.

use std::collections::HashMap;
use std::path::Path;

use serde::Serialize;

use super::sheet::Sheet;
use super::table::{heading, with_unit};
use super::{as_text, extension, refuse_input, write_whole};
use crate::analysis::{Tally, tally};
use crate::scenario::{Cell, ScenarioRecord, Unit};
use crate::store::{Record, Store};
use crate::table::mat::{self, Value};
use crate::{Error, Result};

/// The columns that every table begins with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Fixed {
    CaseNumber,
    Flash,
    Scenario,
    Weight,
    Solved,
    Failed,
    Flashover,
}

const FIXED: [(Fixed, &str); 7] = [
    (Fixed::CaseNumber, "case_number"),
    (Fixed::Flash, "flash"),
    (Fixed::Scenario, "scenario"),
    (Fixed::Weight, "weight"),
    (Fixed::Solved, "solved"),
    (Fixed::Failed, "failed"),
    (Fixed::Flashover, "flashover"),
];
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
    scenarios: &'a [ScenarioRecord],
    tallies: Vec<Box<dyn Tally + 'a>>,
    columns: Vec<Column>,
    /// By scenario, where its inputs and its readings stand among the columns.
    input_places: Vec<Vec<usize>>,
    reading_places: Vec<Vec<usize>>,
}

impl<'a> Layout<'a> {
    fn new(scenarios: &'a [ScenarioRecord]) -> Self {
        let mut columns: Vec<Column> =
            FIXED.iter().map(|&(_, name)| Column { name: name.into(), unit: "" }).collect();
        let inputs = |scenario: &'a ScenarioRecord| {
            scenario.inputs.columns().iter().map(|column| (&*column.name, column.unit))
        };
        let readings = |scenario: &'a ScenarioRecord| {
            scenario.readings.columns().iter().map(|column| (&*column.name, column.unit))
        };
        Self {
            input_places: place(&mut columns, "input", scenarios.iter().map(inputs)),
            reading_places: place(&mut columns, "reading", scenarios.iter().map(readings)),
            scenarios,
            tallies: scenarios.iter().map(tally).collect(),
            columns,
        }
    }

    /// What a case lacks is not a number: a failed case's verdict, or the closing time of a switch that stayed open.
    fn row(&self, record: &Record) -> Vec<f64> {
        let flashover =
            record.outcome().and_then(|readings| self.tallies[record.scenario].flashover(readings));
        let fixed = |(column, _): (Fixed, &str)| match column {
            Fixed::CaseNumber => record.number as f64,
            Fixed::Flash => record.flash as f64,
            Fixed::Scenario => record.scenario as f64 + 1.0,
            Fixed::Weight => record.weight,
            Fixed::Solved => record.outcome().is_some().into(),
            Fixed::Failed => record.failure().is_some().into(),
            Fixed::Flashover => flashover.map_or(f64::NAN, f64::from),
        };
        let mut row = FIXED.map(fixed).to_vec();
        row.resize(self.columns.len(), f64::NAN);
        for (&at, &value) in self.input_places[record.scenario].iter().zip(&record.inputs) {
            row[at] = value;
        }
        for (&at, reading) in
            self.reading_places[record.scenario].iter().zip(record.outcome().unwrap_or_default())
        {
            row[at] = reading.unwrap_or(f64::NAN);
        }
        row
    }
}

/// Gives each scenario's quantities their places among `columns`. Scenarios share a column where name and unit agree,
/// and a name that is taken otherwise gets the `prefix`.
fn place<'a>(
    columns: &mut Vec<Column>,
    prefix: &str,
    scenarios: impl Iterator<Item = impl Iterator<Item = (&'a str, Unit)>>,
) -> Vec<Vec<usize>> {
    let mut known = HashMap::new();
    let mut place_of = |(name, unit): (&'a str, Unit)| {
        *known.entry((name, unit.symbol())).or_insert_with(|| {
            let is_taken = RESERVED.contains(&name) || columns.iter().any(|column| column.name == name);
            let name = if is_taken { format!("{prefix}.{name}") } else { name.to_owned() };
            columns.push(Column { name, unit: unit.symbol() });
            columns.len() - 1
        })
    };
    scenarios.map(|quantities| quantities.map(&mut place_of).collect()).collect()
}

/// Writes the cases of the run in `folder`, in the form that the name asks for.
pub fn export(folder: &Path, to: &Path) -> Result<Export> {
    let (store, extent) = Store::finished(folder)?;
    refuse_input(&store, to)?;
    let layout = Layout::new(&store.header().scenarios);
    match extension(to).as_str() {
        "csv" => write_csv(&store, extent.cases, &layout, to)?,
        "xlsx" => write_workbook(&store, extent.cases, &layout, to)?,
        "mat" => write_mat(&store, extent.cases, &layout, to)?,
        _ => return Err(Error::input("the name must end in .csv, .xlsx or .mat").in_file(to)),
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
            let cell = |(at, value): (usize, f64)| match FIXED.get(at) {
                Some((Fixed::Scenario, _)) => as_text(&layout.scenarios[record.scenario].name),
                _ if value.is_nan() => String::new(),
                _ if value == 0.0 || (1e-3..1e15).contains(&value.abs()) => format!("{value}"),
                _ => format!("{value:e}"),
            };
            let cells = layout.row(&record).into_iter().enumerate().map(cell);
            table
                .write_record(cells.chain([as_text(record.failure().unwrap_or_default())]))
                .map_err(unwritable)
        })?;
        table.flush().map_err(|error| Error::unwritable(to, error))
    })
}

fn write_workbook(store: &Store, cases: u64, layout: &Layout<'_>, to: &Path) -> Result<()> {
    let headings = layout.columns.iter().map(|column| with_unit(&column.name, column.unit));
    let mut sheet = Sheet::new("Cases", &Vec::from_iter(headings.chain(["failure".to_owned()])), cases, to)?;
    store.each(0..cases, |record| {
        let cell = |(at, value): (usize, f64)| match FIXED.get(at) {
            Some((Fixed::Scenario, _)) => Cell::Text(layout.scenarios[record.scenario].name.clone()),
            _ => Cell::Number(value),
        };
        let failure = record.failure().map(|cause| Cell::Text(cause.to_owned()));
        sheet.add_row(layout.row(&record).into_iter().enumerate().map(cell).chain(failure))
    })?;
    sheet.save()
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
            causes.extend(record.failure().map(str::to_owned));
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
            Value::List(layout.scenarios.iter().map(|scenario| Value::Text(&scenario.name)).collect()),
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
