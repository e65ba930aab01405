//! Finds the columns of a tower table, and reads their cells. Faults are gathered, to be named all at once.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::file::RouteTable;
use crate::scenario::{Cell, TowerTable, Unit};
use crate::study::context::Context;
use crate::study::input::{Key, readable, suggestion};
use crate::table::{Decimal, Fault, Options, Scale, Table};
use crate::{Error, Result};

pub const MOST_TOWERS: usize = 10_000;
pub const COSTS: RangeInclusive<f64> = 0.0..=1e12;
const MOST_LISTED_FAULTS: usize = 500;
/// What people write in a cell to which nothing applies.
const BLANKS: [&str; 6] = ["", "-", "–", "/", "n/a", "na"];

/// A column of text or of numbers.
#[derive(Debug, Clone)]
pub struct Column {
    /// As `route.columns` and `route.units` call it.
    pub name: &'static str,
    /// The first that the table has is taken.
    other_headings: &'static [&'static str],
    pub unit: Unit,
    /// As tables name it, where `unit` has no such dimension.
    dimension: Option<&'static str>,
    pub range: RangeInclusive<f64>,
}

pub const fn column(
    name: &'static str,
    other_headings: &'static [&'static str],
    unit: Unit,
    range: RangeInclusive<f64>,
) -> Column {
    Column { name, other_headings, unit, dimension: None, range }
}

pub const fn text_column(name: &'static str, other_headings: &'static [&'static str]) -> Column {
    column(name, other_headings, Unit::Any, 0.0..=0.0)
}

pub const NAME: Column = text_column(
    "tower",
    &[
        "tower name",
        "tower number",
        "tower no",
        "tower id",
        "structure",
        "structure number",
        "name",
        "ref",
        "number",
        "no",
        "id",
    ],
);

impl Column {
    pub const fn of_dimension(self, dimension: &'static str) -> Self {
        Self { dimension: Some(dimension), ..self }
    }

    pub fn headings(&self) -> impl Iterator<Item = &'static str> + use<> {
        std::iter::once(self.name).chain(self.other_headings.iter().copied())
    }
}

pub struct Columns<'a> {
    table: Table,
    pub path: PathBuf,
    keys: &'a RouteTable,
    key: Key<'a>,
    /// The names that have been asked for, and the places of those that the table has.
    asked: Vec<String>,
    found: Vec<(String, usize)>,
    /// The columns that hold numbers.
    numeric: Vec<usize>,
    faults: Vec<Fault>,
}

impl<'a> Columns<'a> {
    /// The header is the row that has one of the `leading` columns.
    pub fn open(keys: &'a RouteTable, leading: &[Column], context: &Context<'a>) -> Result<Self> {
        let key = context.key("route");
        let path = key.at("towers").existing_file(context.folder, &keys.towers)?;
        if let Some((name, _)) =
            keys.columns.iter().find(|(_, heading)| heading.trim().parse::<f64>().is_ok())
        {
            return Err(key
                .at("columns")
                .at(name)
                .error("give its heading, since a number could be a tower's cell"));
        }
        let mut names: Vec<&str> =
            leading.iter().flat_map(Column::headings).map(|name| -> &str { name }).collect();
        names.extend(keys.columns.values().filter(|heading| !heading.is_empty()).map(String::as_str));
        let options = Options {
            variable: None,
            sheet: keys.sheet.clone(),
            decimal: keys.decimal,
            encoding: keys.encoding.clone(),
        };
        let table = Table::read(&path, &names, &options)?;
        if !(2..=MOST_TOWERS).contains(&table.rows()) {
            let cause = format!("a route has 2 to {MOST_TOWERS} towers, not {}", table.rows());
            return Err(Error::input(cause).in_file(&path));
        }
        table.notices.iter().for_each(|notice| context.notices.add(notice));
        let of_names = table.find(&Vec::from_iter(NAME.headings())).ok().flatten();
        let faults = table.summary_rows(|&place| place < 2 || Some(place) == of_names, "tower");
        Ok(Self { table, path, keys, key, asked: Vec::new(), found: Vec::new(), numeric: Vec::new(), faults })
    }

    pub fn rows(&self) -> usize {
        self.table.rows()
    }

    /// As a spreadsheet numbers it.
    pub fn row_number(&self, row: usize) -> usize {
        self.table.row_number(row)
    }

    pub fn place_of(&self, name: &str) -> Option<usize> {
        self.found.iter().find(|(known, _)| known == name).map(|&(_, place)| place)
    }

    pub fn has(&self, column: &Column) -> bool {
        self.place_of(column.name).is_some()
    }

    fn find(&mut self, name: &str, headings: &[&str]) -> Result<Option<usize>> {
        self.asked.push(name.to_owned());
        let place = match self.keys.columns.get(name) {
            Some(heading) if heading.is_empty() => None,
            Some(heading) => Some(self.table.column(heading)?),
            None => {
                let mapped = self.keys.columns.values().filter_map(|heading| self.table.column(heading).ok());
                let taken: Vec<usize> = mapped.chain(self.found.iter().map(|&(_, place)| place)).collect();
                let free = |heading: &&str| {
                    self.table.find_among(&[heading], |place| !taken.contains(&place)).transpose()
                };
                headings.iter().find_map(free).transpose()?
            }
        };
        self.found.extend(place.map(|place| (name.to_owned(), place)));
        Ok(place)
    }

    fn text_at(&self, row: usize, place: usize) -> Option<String> {
        let text = self.table.text(row, place);
        // Our own CSV has this mark before what a spreadsheet would take for a formula.
        let text =
            text.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@'])).unwrap_or(&text);
        (!BLANKS.iter().any(|blank| blank.eq_ignore_ascii_case(text))).then(|| text.to_owned())
    }

    /// One for each row.
    pub fn texts(&mut self, column: &Column) -> Result<Vec<Option<String>>> {
        self.texts_under(column.name, &Vec::from_iter(column.headings()))
    }

    /// Refuses a heading such as `arresters_A`, whose end was taken for a unit.
    pub fn refuse_unit(&self, column: &Column, help: String) -> Result<()> {
        match self.place_of(column.name).filter(|&place| self.table.headings[place].scale().is_some()) {
            Some(place) => {
                let cause =
                    format!("the column {:?} names no phase of the line", self.table.headings[place].text);
                Err(Error::input(cause).in_file(&self.path).help(help))
            }
            None => Ok(()),
        }
    }

    pub fn texts_under(&mut self, name: &str, headings: &[&str]) -> Result<Vec<Option<String>>> {
        let place = self.find(name, headings)?;
        Ok((0..self.rows()).map(|row| self.text_at(row, place?)).collect())
    }

    /// From the column's own unit to SI.
    pub fn scale(&self, column: &Column) -> Result<Scale> {
        let given = self.keys.units.get(column.name).map(String::as_str);
        match (self.place_of(column.name), column.unit) {
            (None, _) if given.is_some() => {
                Err(self.key.at("units").at(column.name).error("the table has no such column"))
            }
            (None, _) => Ok(Scale::ONE),
            (_, Unit::Any) if column.dimension.is_none() => match given {
                Some(_) => Err(self.key.at("units").at(column.name).error("this column has no unit")),
                None => Ok(Scale::ONE),
            },
            (Some(place), unit) => Ok(self
                .table
                .scale(place, column.dimension.or(Some(unit.symbol())), given)?
                .unwrap_or(Scale::ONE)),
        }
    }

    /// One for each row, in SI units. A cell that is at fault gives none.
    pub fn numbers(&mut self, column: &Column) -> Result<Vec<Option<f64>>> {
        let place = self.find(column.name, &Vec::from_iter(column.headings()))?;
        let scale = self.scale(column)?;
        Ok(match place {
            Some(place) => self.numbers_at(place, scale, column),
            None => vec![None; self.rows()],
        })
    }

    /// Those under this very heading, which `key` holds.
    pub fn costs(&mut self, heading: &str, key: &Key) -> Result<Vec<Option<f64>>> {
        let place = self.table.column(heading).map_err(|error| key.blame(error))?;
        if self.found.iter().all(|&(_, used)| used != place) {
            self.found.push((heading.to_owned(), place));
        }
        Ok(self.numbers_at(place, Scale::ONE, &column("cost", &[], Unit::Any, COSTS)))
    }

    /// Those under a heading that only the user's deck knows, in SI units. `None` if there is no such heading.
    pub fn own_numbers(&mut self, name: &str) -> Result<Option<Vec<f64>>> {
        let place = match self.place_of(name) {
            Some(place) => Some(place),
            None => self.find(name, &[name])?,
        };
        let Some(place) = place else { return Ok(None) };
        let scale = self.table.scale(place, None, self.keys.units.get(name).map(String::as_str))?;
        let numbers =
            self.numbers_at(place, scale.unwrap_or(Scale::ONE), &column("", &[], Unit::Any, -1e30..=1e30));
        for (row, _) in numbers.iter().enumerate().filter(|(_, number)| number.is_none()) {
            self.fault(row, name, "the value is missing, and the deck uses it");
        }
        Ok(Some(numbers.into_iter().map(Option::unwrap_or_default).collect()))
    }

    fn numbers_at(&mut self, place: usize, scale: Scale, column: &Column) -> Vec<Option<f64>> {
        self.numeric.push(place);
        let mut values = Vec::new();
        for (row, number) in self.table.numbers(place, scale).into_iter().enumerate() {
            let checked = match number {
                _ if self.text_at(row, place).is_none() => Ok(None),
                // Some programs write −1 for "none".
                Ok(number) if number == scale.apply(-1.0) && *column.range.start() >= 0.0 => Ok(None),
                Ok(number) if column.range.contains(&number) => Ok(Some(number)),
                Ok(number) => {
                    let [low, high, number] =
                        [*column.range.start(), *column.range.end(), number].map(readable);
                    let unit = format!(" {}", column.unit.symbol());
                    Err(format!("must be between {low} and {high}{0}, not {number}{0}", unit.trim_end()))
                }
                Err(cause) => Err(cause),
            };
            values.push(checked.unwrap_or_else(|cause| {
                self.faults.push(Fault { row, column: place, cause });
                None
            }));
        }
        values
    }

    /// A fault of the column `name`. What only follows from a fault that the row already has there is left out.
    pub fn fault(&mut self, row: usize, name: &str, cause: impl Into<String>) {
        let cause = cause.into();
        let fault = match self.place_of(name) {
            Some(column) if self.faults.iter().any(|known| (known.row, known.column) == (row, column)) => {
                return;
            }
            Some(column) => Fault { row, column, cause },
            None => Fault {
                row,
                column: self.place_of(NAME.name).unwrap_or(0),
                cause: format!("{name}: {cause}"),
            },
        };
        self.faults.push(fault);
    }

    /// The value of the one among these columns, each by its name, in which the row gives `what`.
    pub fn one_of<const N: usize>(
        &mut self,
        row: usize,
        ways: [(&str, Option<Result<f64, String>>); N],
        what: &str,
    ) -> Option<f64> {
        let mut given = ways.into_iter().filter_map(|(name, value)| Some((name, value?)));
        let (first, value) = given.next()?;
        if let Some((second, _)) = given.next() {
            let advice =
                format!("empty one cell, or leave a column unread with route.columns.{second} = \"\"");
            self.fault(row, second, format!("the column {first} gives {what} too: {advice}"));
        }
        value.map_err(|cause| self.fault(row, first, cause)).ok()
    }

    pub fn is_at_fault(&self, row: usize) -> bool {
        self.faults.iter().any(|fault| fault.row == row)
    }

    pub fn refuse_faults(&mut self) -> Result<()> {
        self.faults.sort_by_key(|fault| (fault.row, fault.column));
        let advice = "a column without a unit is in SI units and degrees, unless route.units names one";
        self.table.refuse_listing(&self.faults, MOST_LISTED_FAULTS, advice)
    }

    /// Once every column has been asked for.
    pub fn refuse_unknown_names(&self) -> Result<()> {
        let known: Vec<&str> = self.asked.iter().map(String::as_str).collect();
        for (group, names) in [("columns", &self.keys.columns), ("units", &self.keys.units)] {
            if let Some(name) = names.keys().find(|name| !known.contains(&name.as_str())) {
                let error = self.key.at(group).at(name).error("a tower table has no such column");
                return Err(error.help(suggestion(name, &known)));
            }
        }
        Ok(())
    }

    /// Says what is used, so that a column which was not recognised does not go unnoticed.
    pub fn describe(&self) -> String {
        let heading = |place: usize| self.table.headings[place].text.as_str();
        let mut found: Vec<&(String, usize)> = self.found.iter().collect();
        found.sort_by_key(|(_, place)| *place);
        let used = |(name, place): &&(String, usize)| match heading(*place) {
            heading if heading == name => name.clone(),
            heading => format!("{name} from {heading:?}"),
        };
        let used: Vec<String> = found.iter().map(used).collect();
        let mut text =
            format!("{} has {} towers, with {}", self.path.display(), self.rows(), used.join(", "));
        let is_unused =
            |place: &usize| found.iter().all(|(_, used)| used != place) && !heading(*place).is_empty();
        let unused: Vec<String> = (0..self.table.headings.len())
            .filter(is_unused)
            .map(|place| format!("{:?}", heading(place)))
            .collect();
        if !unused.is_empty() {
            text += &format!("; not used, unless route.columns names them: {}", unused.join(", "));
        }
        text
    }

    /// The table as it was written.
    pub fn copy(&self) -> TowerTable {
        let width = self.table.headings.len();
        let numbers: Vec<_> = (0..width).map(|place| self.table.numbers(place, Scale::ONE)).collect();
        let is_name = |place: usize| {
            self.found.iter().any(|&(_, used)| used == place) && !self.numeric.contains(&place)
        };
        let cell = |row: usize, place: usize| {
            let text = self.table.text(row, place);
            // An unknown column may hold codes such as 007.
            let is_plain =
                |number: f64| self.numeric.contains(&place) || number.to_string() == text.replace(',', ".");
            match (self.table.stored_number(row, place), &numbers[place][row]) {
                _ if is_name(place) => Cell::Text(text.into_owned()),
                (Some(number), _) => Cell::Number(number),
                (None, &Ok(number)) if self.table.sheet().is_none() && is_plain(number) => {
                    Cell::Number(number)
                }
                _ => Cell::Text(text.into_owned()),
            }
        };
        let has_semicolons = self.table.delimiter() == Some(';') || self.keys.decimal == Some(Decimal::Comma);
        let has_mark = |mark| {
            self.numeric
                .iter()
                .any(|&place| (0..self.rows()).any(|row| self.table.text(row, place).contains(mark)))
        };
        TowerTable {
            headings: self.table.headings.iter().map(|heading| heading.with_unit()).collect(),
            rows: (0..self.rows()).map(|row| (0..width).map(|place| cell(row, place)).collect()).collect(),
            sheet: self.table.sheet().map(str::to_owned),
            has_semicolons,
            has_decimal_commas: match self.keys.decimal {
                Some(decimal) => decimal == Decimal::Comma,
                None => has_semicolons && (has_mark(',') || !has_mark('.')),
            },
        }
    }
}
