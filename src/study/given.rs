//! `[strokes]`: the user's own table of strokes. Row n is flash n, and what the table lacks is drawn as usual.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::document::{Key, suggestion};
use super::file::StudyFile;
use super::quantity::readable;
use super::streams::Variable;
use crate::table::{Decimal, Fault, Options, Scale, Table};
use crate::{Error, Result};

/// Your own strokes, one for each row of a table.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct StrokesTable {
    /// A CSV or .mat file.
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

/// A quantity's own name and then its other headings, its SI unit, and its range.
type Quantity<'a> = (&'a [&'a str], Option<&'a str>, RangeInclusive<f64>);

const STROKE: [Quantity; 5] = [
    (&["peak", "stroke.peak", "peak current", "amplitude", "Ip", "Ipeak", "Imax"], Some("A"), 500.0..=2e6),
    (&["polarity", "stroke.polarity"], Some(""), -1.0..=1.0),
    (&["front", "stroke.front", "front time", "rise time", "tf"], Some("s"), 1e-8..=1e-2),
    (&["tail", "stroke.tail", "tail time", "time to half", "th"], Some("s"), 1e-7..=0.1),
    (&["phase_angle", "stroke.phase_angle"], Some("deg"), -720.0..=720.0),
];
const PLACE: [Quantity; 2] =
    [(&["x", "stroke.x"], Some("m"), -1e5..=1e5), (&["y", "stroke.y"], Some("m"), -1e6..=1e6)];
/// These stand for the peak where no column has one of its own names.
const CURRENT: [&str; 3] = ["current", "stroke.current", "I"];
const LINE: [Quantity; 2] = [
    (&["footing_resistance", "line.footing.resistance"], Some("ohm"), 0.01..=1e4),
    (&["gradient", "line.insulator.gradient"], Some("V/m"), 5e4..=1e7),
];
const STATION: Quantity = (&["station_distance", "stroke.station_distance"], Some("m"), 0.0..=1e6);

/// The table's values in SI units. Without a table it has none, and no limit to its rows.
#[derive(Debug, Clone, Default)]
pub struct Given(Option<Arc<Loaded>>);

#[derive(Debug)]
struct Loaded {
    table: Table,
    path: PathBuf,
    content: Vec<u8>,
    /// By the quantity's own name: its column, and its values.
    values: BTreeMap<String, (usize, Vec<f64>)>,
}

impl Given {
    pub fn read(file: &StudyFile, root: &Key, folder: &Path, notices: &mut Vec<String>) -> Result<Self> {
        let Some(strokes) = &file.strokes else { return Ok(Self(None)) };
        let (key, path) =
            (root.at("strokes"), folder.join(strokes.file.to_string_lossy().replace('\\', "/")));
        if !path.is_file() {
            return Err(key.at("file").error(format!("there is no file {}", path.display())));
        }
        let variables: Vec<[&str; 1]> = file.variables.keys().map(|name| [name.as_str()]).collect();
        let has_places =
            !file.line.phases.is_empty() || (file.overhead.is_some() && file.distribution.is_none());
        let mut quantities: Vec<Quantity> = STROKE.to_vec();
        quantities.extend(PLACE.into_iter().filter(|_| has_places));
        quantities.extend(LINE.into_iter().filter(|_| file.deck.is_none() && !file.line.phases.is_empty()));
        quantities.extend(file.station.as_ref().map(|_| STATION));
        for name in &variables {
            if quantities.iter().any(|quantity| quantity.0[0] == name[0]) {
                return Err(root
                    .at("variables")
                    .at(name[0])
                    .error("[strokes] has a quantity of this name: choose another"));
            }
            quantities.push((name, None, f64::MIN..=f64::MAX));
        }
        let known: Vec<&str> = quantities.iter().map(|quantity| quantity.0[0]).collect();
        let mut keys = strokes
            .columns
            .keys()
            .map(|name| ("columns", name))
            .chain(strokes.units.keys().map(|name| ("units", name)));
        if let Some((group, name)) = keys.find(|(_, name)| !known.contains(&name.as_str())) {
            return Err(key
                .at(group)
                .at(name)
                .error("this study has no such quantity")
                .help(suggestion(name, &known)));
        }
        let table = strokes.open(&path)?;
        let mut loaded = Loaded {
            content: std::fs::read(&path).map_err(|error| Error::unreadable(&path, error))?,
            path,
            table,
            values: BTreeMap::new(),
        };
        let mut faults = Vec::new();
        for quantity in quantities {
            loaded.take(strokes, &key, quantity, &mut faults)?;
        }
        loaded.take_signs(&mut faults);
        faults.sort_by_key(|fault| fault.row);
        loaded
            .table
            .refuse(&faults, "a column without a unit is in SI units, unless strokes.units names one")?;
        notices.extend(loaded.table.notices.iter().cloned().chain([loaded.describe()]));
        let given = Self(Some(Arc::new(loaded)));
        for path in given.replaced_keys(file) {
            root.note_idle(&path, "[strokes] gives the values", notices)?;
        }
        Ok(given)
    }

    pub fn rows(&self) -> Option<u64> {
        self.0.as_ref().map(|loaded| loaded.table.rows() as u64)
    }

    /// Whether there is such a flash.
    pub fn holds(&self, flash: u64) -> bool {
        self.rows().is_none_or(|rows| flash < rows)
    }

    /// Empty if the table does not give this quantity.
    pub fn column(&self, name: &str) -> &[f64] {
        self.0.as_ref().and_then(|loaded| loaded.values.get(name)).map_or(&[], |(_, values)| values)
    }

    pub fn has(&self, name: &str) -> bool {
        !self.column(name).is_empty()
    }

    pub fn at(&self, name: &str, flash: u64) -> Option<f64> {
        self.column(name).get(flash as usize).copied()
    }

    /// Adds the variables' values, given or drawn, to a case's `inputs`, which have these `names`.
    pub fn add_variables(&self, flash: u64, variables: &[Variable], names: &[String], inputs: &mut Vec<f64>) {
        for (variable, name) in variables.iter().zip(&names[inputs.len()..]) {
            inputs.push(self.at(name, flash).unwrap_or_else(|| variable.draw(flash)));
        }
    }

    pub fn file(&self) -> Option<(&Path, &[u8])> {
        self.0.as_ref().map(|loaded| (loaded.path.as_path(), &loaded.content[..]))
    }

    /// Refuses the rows in which `fault` finds a cause, pointing at the quantity `name` or else at the peak.
    pub fn check(&self, name: &str, advice: &str, fault: impl Fn(u64) -> Option<String>) -> Result<()> {
        let Some(loaded) = &self.0 else { return Ok(()) };
        let column = loaded.values.get(name).unwrap_or(&loaded.values["peak"]).0;
        let faults =
            (0..loaded.table.rows()).filter_map(|row| Some(Fault { row, column, cause: fault(row as u64)? }));
        loaded.table.refuse(&faults.collect::<Vec<_>>(), advice)
    }

    fn replaced_keys(&self, file: &StudyFile) -> Vec<String> {
        let mut keys = vec![
            ("lightning.correlation".to_owned(), "front"),
            ("lightning.positive_share".into(), "polarity"),
            ("lightning.max_peak".into(), "peak"),
            ("line.footing.resistance".into(), "footing_resistance"),
        ];
        for polarity in ["negative", "positive"] {
            keys.extend(["peak", "front", "tail"].map(|name| (format!("lightning.{polarity}.{name}"), name)));
            keys.push((format!("line.insulator.{polarity}.gradient"), "gradient"));
        }
        keys.extend(file.variables.keys().map(|name| (format!("variables.{name}"), name.as_str())));
        keys.into_iter().filter(|(_, name)| self.has(name)).map(|(key, _)| key).collect()
    }
}

impl StrokesTable {
    fn open(&self, path: &Path) -> Result<Table> {
        let names = match self.columns.get("peak") {
            Some(ColumnName::Number(_)) => Vec::new(),
            Some(ColumnName::Name(name)) => vec![name.as_str()],
            None => [STROKE[0].0, &CURRENT].concat(),
        };
        let options = Options {
            variable: self.variable.clone(),
            decimal: self.decimal,
            encoding: self.encoding.clone(),
        };
        Table::read(path, &names, &options)
    }
}

impl Loaded {
    fn take(
        &mut self,
        strokes: &StrokesTable,
        key: &Key,
        (names, unit, range): Quantity,
        faults: &mut Vec<Fault>,
    ) -> Result<()> {
        let (table, name) = (&self.table, names[0]);
        let column = match (strokes.columns.get(name), name) {
            (Some(ColumnName::Number(number)), _) => Some(table.column(&number.to_string())?),
            (Some(ColumnName::Name(own)), _) => Some(table.require(&[own])?),
            (None, "peak") => {
                Some(table.find(names)?.or(table.find(&CURRENT)?).map_or_else(|| table.require(names), Ok)?)
            }
            (None, _) => table.find(names)?,
        };
        let given_unit = strokes.units.get(name).map(String::as_str);
        let Some(column) = column else {
            return given_unit
                .map_or(Ok(()), |_| Err(key.at("units").at(name).error("the table has no such column")));
        };
        let numbers = match name {
            "polarity" => (0..table.rows()).map(|row| polarity(&table.text(row, column))).collect(),
            _ => table.numbers(column, table.scale(column, unit, given_unit)?.unwrap_or(Scale::ONE)),
        };
        let in_range = |value: f64| {
            if range.contains(&if name == "peak" { value.abs() } else { value }) {
                return Ok(value);
            }
            let ([low, high, value], unit) =
                ([*range.start(), *range.end(), value].map(readable), unit.unwrap_or_default());
            Err(format!("must be between {low} and {high} {unit}, not {value} {unit}"))
        };
        let checked = |(row, number): (usize, Result<f64, String>)| {
            number.and_then(in_range).unwrap_or_else(|cause| {
                faults.push(Fault { row, column, cause });
                f64::NAN
            })
        };
        self.values.insert(name.to_owned(), (column, numbers.into_iter().enumerate().map(checked).collect()));
        Ok(())
    }

    /// Peaks that are all positive are magnitudes. Otherwise their signs are the polarities.
    fn take_signs(&mut self, faults: &mut Vec<Fault>) {
        let Some((column, peaks)) =
            self.values.get_mut("peak").filter(|(_, peaks)| peaks.iter().any(|&peak| peak < 0.0))
        else {
            return;
        };
        let (column, signs): (usize, Vec<f64>) = (*column, peaks.iter().map(|peak| peak.signum()).collect());
        peaks.iter_mut().for_each(|peak| *peak = peak.abs());
        let (column, own) = self.values.entry("polarity".into()).or_insert_with(|| (column, signs.clone()));
        let conflicts = (0..signs.len()).filter(|&row| own[row] == -signs[row]);
        faults.extend(conflicts.map(|row| Fault {
            row,
            column: *column,
            cause: "the current has the other sign".into(),
        }));
    }

    /// Says what is used, so that a column which was not recognised does not go unnoticed.
    fn describe(&self) -> String {
        let heading = |column: usize| format!("{:?}", self.table.headings[column].text);
        let mut used: Vec<(usize, &String)> =
            self.values.iter().map(|(name, (column, _))| (*column, name)).collect();
        used.sort();
        let given: Vec<String> =
            used.iter().map(|(column, name)| format!("{name} from {}", heading(*column))).collect();
        let mut text =
            format!("{} has {} strokes, with {}", self.path.display(), self.table.rows(), given.join(", "));
        let drawn: Vec<&str> = STROKE
            .iter()
            .map(|quantity| quantity.0[0])
            .filter(|name| !self.values.contains_key(*name))
            .collect();
        text.extend((!drawn.is_empty()).then(|| format!("; the study draws {}", drawn.join(", "))));
        let unused =
            (0..self.table.headings.len()).filter(|column| used.iter().all(|(known, _)| known != column));
        let unused: Vec<String> = unused.map(heading).collect();
        let more = if unused.len() > 12 { " and more" } else { "" };
        text.extend(
            (!unused.is_empty())
                .then(|| format!("; not used: {}{more}", unused[..unused.len().min(12)].join(", "))),
        );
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
