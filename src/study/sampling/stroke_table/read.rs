//! Finds the quantities of a stroke among the columns of a user's table.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::scenario::Input;
use crate::study::input::{Key, Notices, readable, suggestion};
use crate::table::{Decimal, Fault, Options, Scale, Table};
use crate::{Error, Result};

/// Your own strokes, one for each row of a table.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct StrokesTable {
    /// A CSV, .xlsx or .mat file.
    file: PathBuf,
    /// The column of a quantity, by name or by number from 1, where its heading does not say.
    #[serde(default)]
    columns: BTreeMap<String, ColumnName>,
    /// The unit of a quantity, where its heading has none.
    #[serde(default)]
    units: BTreeMap<String, String>,
    /// Whether every row is a stroke to the line, rather than a flash that may miss it.
    pub hits_line: Option<bool>,
    /// The matrix or struct in a .mat file.
    variable: Option<String>,
    /// The sheet of a workbook, if several could hold the table.
    sheet: Option<String>,
    /// The decimal mark, where the numbers leave it open.
    decimal: Option<Decimal>,
    /// The code page of a file that is not Unicode.
    encoding: Option<String>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a column's name, or its number from 1")]
enum ColumnName {
    Number(u32),
    Name(String),
}

/// Something that a table can give.
#[derive(Debug, Clone)]
struct Quantity<'a> {
    /// As `strokes.columns` and `strokes.units` call it.
    name: &'a str,
    /// `None` for one of the user's variables.
    input: Option<Input>,
    /// Beside its name and its input's.
    other_headings: &'a [&'a str],
    range: RangeInclusive<f64>,
}

const fn quantity(
    name: &'static str,
    input: Input,
    other_headings: &'static [&'static str],
    range: RangeInclusive<f64>,
) -> Quantity<'static> {
    Quantity { name, input: Some(input), other_headings, range }
}

const PEAK: Quantity =
    quantity("peak", Input::Peak, &["peak current", "amplitude", "Ip", "Ipeak", "Imax"], 500.0..=2e6);
const POLARITY: Quantity = quantity("polarity", Input::Polarity, &[], -1.0..=1.0);
/// What every table can give.
const STROKE: [Quantity; 5] = [
    PEAK,
    POLARITY,
    quantity("front", Input::Front, &["front time", "rise time", "tf"], 1e-8..=1e-2),
    quantity("tail", Input::Tail, &["tail time", "time to half", "th"], 1e-7..=0.1),
    quantity("phase_angle", Input::PhaseAngle, &[], -720.0..=720.0),
];
/// What only some kinds of study take.
const FURTHER: [Quantity; 5] = [
    quantity("x", Input::X, &[], -1e5..=1e5),
    quantity("y", Input::Y, &[], -1e6..=1e6),
    quantity("footing_resistance", Input::FootingResistance, &[], 0.01..=1e4),
    quantity("gradient", Input::LeaderGradient, &[], 5e4..=1e7),
    quantity("station_distance", Input::StationDistance, &[], 0.0..=1e6),
];
/// These stand for the peak where no column has one of its own headings.
const CURRENT_HEADINGS: [&str; 3] = ["current", Input::Current.name(), "I"];

impl Quantity<'_> {
    fn headings(&self) -> Vec<&str> {
        let mut headings = vec![self.name];
        headings.extend(self.input.map(Input::name));
        headings.extend(self.other_headings);
        headings
    }
}

#[derive(Debug)]
pub struct Column {
    pub name: String,
    /// `None` for one of the user's variables.
    pub input: Option<Input>,
    /// Among the table's columns.
    pub place: usize,
    /// In SI units.
    pub values: Vec<f64>,
}

#[derive(Debug)]
pub struct Loaded {
    pub table: Table,
    pub path: PathBuf,
    pub content: Vec<u8>,
    pub columns: Vec<Column>,
    /// What their units did to the user's variables, which take any.
    pub scaled: Vec<String>,
}

impl StrokesTable {
    fn refuse_unknown_names(&self, quantities: &[Quantity], key: &Key) -> Result<()> {
        let known: Vec<&str> = quantities.iter().map(|quantity| quantity.name).collect();
        let in_columns = self.columns.keys().map(|name| ("columns", name));
        let in_units = self.units.keys().map(|name| ("units", name));
        match in_columns.chain(in_units).find(|(_, name)| !known.contains(&name.as_str())) {
            Some((group, name)) => Err(key
                .at(group)
                .at(name)
                .error("this study has no such quantity")
                .help(suggestion(name, &known))),
            None => Ok(()),
        }
    }

    fn open(&self, path: &Path) -> Result<Table> {
        let peak = PEAK;
        let names = match self.columns.get(peak.name) {
            Some(ColumnName::Number(_)) => Vec::new(),
            Some(ColumnName::Name(name)) => vec![name.as_str()],
            None => [&peak.headings()[..], &CURRENT_HEADINGS].concat(),
        };
        let options = Options {
            variable: self.variable.clone(),
            sheet: self.sheet.clone(),
            decimal: self.decimal,
            encoding: self.encoding.clone(),
        };
        Table::read(path, &names, &options)
    }
}

impl Loaded {
    pub fn read(
        strokes: &StrokesTable,
        further_inputs: &[Input],
        variables: &[&str],
        root: &Key,
        folder: &Path,
        notices: &Notices,
    ) -> Result<Self> {
        let key = root.at("strokes");
        let path = key.at("file").existing_file(folder, &strokes.file)?;
        let is_taken =
            |quantity: &Quantity| quantity.input.is_some_and(|input| further_inputs.contains(&input));
        let mut quantities: Vec<Quantity> =
            STROKE.into_iter().chain(FURTHER.into_iter().filter(is_taken)).collect();
        for &name in variables {
            if quantities.iter().any(|quantity| quantity.name == name) {
                return Err(root
                    .at("variables")
                    .at(name)
                    .error("[strokes] has a quantity of this name: choose another"));
            }
            quantities.push(Quantity { name, input: None, other_headings: &[], range: f64::MIN..=f64::MAX });
        }
        strokes.refuse_unknown_names(&quantities, &key)?;
        let mut loaded = Self {
            table: strokes.open(&path)?,
            content: std::fs::read(&path).map_err(|error| Error::unreadable(&path, error))?,
            path,
            columns: Vec::new(),
            scaled: Vec::new(),
        };
        let mut faults = Vec::new();
        for quantity in &quantities {
            loaded.take(strokes, &key, quantity, &mut faults)?;
        }
        loaded.refuse_summary_rows(&mut faults);
        loaded.take_signs(&mut faults);
        faults.sort_by_key(|fault| fault.row);
        loaded
            .table
            .refuse(&faults, "a column without a unit is in SI units, unless strokes.units names one")?;
        for notice in &loaded.table.notices {
            notices.add(notice);
        }
        notices.add(loaded.describe());
        loaded.note_doubts(strokes, notices)?;
        Ok(loaded)
    }

    pub fn column(&self, input: Input) -> Option<&Column> {
        self.columns.iter().find(|column| column.input == Some(input))
    }

    /// The quantity's place among the table's columns, if it has one.
    fn find(&self, strokes: &StrokesTable, quantity: &Quantity) -> Result<Option<usize>> {
        let headings = quantity.headings();
        match strokes.columns.get(quantity.name) {
            Some(ColumnName::Number(number)) => self.table.column(&number.to_string()).map(Some),
            Some(ColumnName::Name(heading)) => self.table.require(&[heading]).map(Some),
            None if quantity.input == Some(Input::Peak) => {
                let found = self.table.find(&headings)?.or(self.table.find(&CURRENT_HEADINGS)?);
                found.map_or_else(|| self.table.require(&headings), Ok).map(Some)
            }
            None => self.table.find(&headings),
        }
    }

    fn take(
        &mut self,
        strokes: &StrokesTable,
        key: &Key,
        quantity: &Quantity,
        faults: &mut Vec<Fault>,
    ) -> Result<()> {
        let &Quantity { name, input, ref range, .. } = quantity;
        let given_unit = strokes.units.get(name).map(String::as_str);
        let place = match self.find(strokes, quantity)? {
            Some(place) => place,
            None if given_unit.is_some() => {
                return Err(key.at("units").at(name).error("the table has no such column"));
            }
            None => return Ok(()),
        };
        let table = &self.table;
        let unit = input.map(|input| input.unit().symbol());
        let scale = match input {
            None if given_unit.is_none() && table.headings[place].is_bare_name(name) => None,
            Some(Input::Polarity) => None,
            _ => table.scale(place, unit, given_unit)?,
        };
        let scale = scale.unwrap_or(Scale::ONE);
        let numbers: Vec<Result<f64, String>> = match input {
            Some(Input::Polarity) => (0..table.rows()).map(|row| polarity(&table.text(row, place))).collect(),
            _ => table.numbers(place, scale),
        };
        let in_range = |value: f64| {
            let judged = if input == Some(Input::Peak) { value.abs() } else { value };
            if range.contains(&judged) {
                return Ok(value);
            }
            let [low, high, value] = [*range.start(), *range.end(), value].map(readable);
            let unit = unit.unwrap_or_default();
            Err(format!("must be between {low} and {high} {unit}, not {value} {unit}"))
        };
        let mut values = Vec::with_capacity(numbers.len());
        for (row, number) in numbers.into_iter().enumerate() {
            values.push(number.and_then(in_range).unwrap_or_else(|cause| {
                faults.push(Fault { row, column: place, cause });
                f64::NAN
            }));
        }
        if input.is_none() && scale.apply(1.0) != 1.0 {
            self.scaled
                .push(format!("{name} is multiplied by {} to give SI units", readable(scale.apply(1.0))));
        }
        self.columns.push(Column { name: name.to_owned(), input, place, values });
        Ok(())
    }

    /// A spreadsheet's totals would pass for one very strong stroke.
    pub fn refuse_summary_rows(&self, faults: &mut Vec<Fault>) {
        let is_label = |&column: &usize| self.columns.iter().all(|used| used.place != column);
        faults.extend(self.table.summary_rows(is_label, "stroke"));
    }

    fn note_doubts(&self, strokes: &StrokesTable, notices: &Notices) -> Result<()> {
        if let Some([others @ .., last]) = self.column(Input::Peak).map(|peaks| &peaks.values[..]) {
            let sign = |row: usize| self.column(Input::Polarity).map_or(1.0, |signs| signs.values[row]);
            let sum: f64 = others.iter().enumerate().map(|(row, peak)| peak * sign(row)).sum();
            if others.len() > 2 && (sum.abs() / last - 1.0).abs() < 1e-4 {
                notices
                    .add("the last stroke's peak is the sum of all others: if its row is a total, remove it");
            }
        }
        if let Some(angles) = self.column(Input::PhaseAngle) {
            let given_unit = strokes.units.get(&angles.name).map(String::as_str);
            let has_unit = self
                .table
                .scale(angles.place, Some(Input::PhaseAngle.unit().symbol()), given_unit)?
                .is_some();
            let largest = angles.values.iter().map(|angle| angle.abs()).fold(0.0, f64::max);
            if !has_unit && largest > 0.0 && largest < 6.3 {
                notices.add(
                    "the phase angles have no unit and are read as degrees, but none is above 2π: \
                     if they are radians, set strokes.units.phase_angle = \"rad\"",
                );
            }
        }
        Ok(())
    }

    /// Peaks that are all positive are magnitudes. Otherwise their signs are the polarities.
    fn take_signs(&mut self, faults: &mut Vec<Fault>) {
        let is_signed_peak = |column: &&mut Column| {
            column.input == Some(Input::Peak) && column.values.iter().any(|&peak| peak < 0.0)
        };
        let Some(peaks) = self.columns.iter_mut().find(is_signed_peak) else { return };
        let signs: Vec<f64> = peaks.values.iter().map(|peak| peak.signum()).collect();
        peaks.values.iter_mut().for_each(|peak| *peak = peak.abs());
        let peak_place = peaks.place;
        match self.column(Input::Polarity) {
            Some(polarities) => {
                for row in (0..signs.len()).filter(|&row| polarities.values[row] == -signs[row]) {
                    faults.push(Fault {
                        row,
                        column: polarities.place,
                        cause: "the current has the other sign".into(),
                    });
                }
            }
            None => {
                let Quantity { name, input, .. } = POLARITY;
                self.columns.push(Column { name: name.into(), input, place: peak_place, values: signs });
            }
        }
    }

    /// Says what is used, so that a column which was not recognised does not go unnoticed.
    fn describe(&self) -> String {
        const MOST_LISTED: usize = 12;
        let heading = |place: usize| format!("{:?}", self.table.headings[place].text);
        let mut used: Vec<(usize, &str)> =
            self.columns.iter().map(|column| (column.place, &*column.name)).collect();
        used.sort();
        let given: Vec<String> =
            used.iter().map(|&(place, name)| format!("{name} from {}", heading(place))).collect();
        let mut text =
            format!("{} has {} strokes, with {}", self.path.display(), self.table.rows(), given.join(", "));
        text.extend(self.scaled.iter().map(|said| format!("; {said}")));
        let is_drawn = |quantity: &Quantity| quantity.input.and_then(|input| self.column(input)).is_none();
        let drawn: Vec<&str> = STROKE.into_iter().filter(is_drawn).map(|quantity| quantity.name).collect();
        if !drawn.is_empty() {
            text += &format!("; the study draws {}", drawn.join(", "));
        }
        let is_unused = |place: &usize| self.columns.iter().all(|column| column.place != *place);
        let unused: Vec<String> = (0..self.table.headings.len()).filter(is_unused).map(heading).collect();
        if !unused.is_empty() {
            text += &format!("; not used: {}", unused[..unused.len().min(MOST_LISTED)].join(", "));
        }
        if unused.len() > MOST_LISTED {
            text += " and more";
        }
        text
    }
}

fn polarity(text: &str) -> Result<f64, String> {
    match (text.to_lowercase().as_str(), text.replace(',', ".").replace('−', "-").parse::<f64>()) {
        ("+" | "p" | "pos" | "positive", _) | (_, Ok(1.0)) => Ok(1.0),
        ("-" | "−" | "n" | "neg" | "negative", _) | (_, Ok(-1.0)) => Ok(-1.0),
        _ => Err(format!("{text:?} is none of 1, -1, +, -, positive and negative")),
    }
}
