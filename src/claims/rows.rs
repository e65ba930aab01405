//! A table of claims. A row that cannot be used stops the work, or is listed if the user lets it be skipped.

use std::collections::HashMap;
use std::path::Path;

use serde::Serialize;

use super::{Claim, Services, Surroundings};
use crate::table::{Fault, Options, Scale, Table};
use crate::{Error, Result};

/// No network ties a claim to a stroke beyond this, so such a distance is a slip of unit or stands for "none".
pub const FARTHEST_KM: f64 = 500.0;
const MOST_GROUPS: usize = 200;
const DENSITY: [&str; 3] = ["population_density", "density", "pd"];

/// How to read the table.
#[derive(Debug, Clone, Default)]
pub struct Reading {
    /// The distance's column, by name or by number from 1.
    pub column: Option<String>,
    pub unit: Option<String>,
    pub skip_bad_rows: bool,
    pub options: Options,
}

#[derive(Debug, Clone, Serialize)]
pub struct Skipped {
    pub row: usize,
    pub column: String,
    pub cause: String,
}

pub struct Rows {
    pub table: Table,
    distance: usize,
    kilometres: Vec<Result<f64, String>>,
    skip_bad_rows: bool,
    pub skipped: Vec<Skipped>,
}

/// A column, and what each of its rows says.
type Column<T> = (usize, Vec<Result<T, String>>);

impl Rows {
    pub fn read(path: &Path, reading: &Reading) -> Result<Self> {
        let name = reading.column.as_deref().unwrap_or("distance");
        let names = if name.parse::<usize>().is_ok() { &[][..] } else { &[name] };
        let table = Table::read(path, names, &reading.options)?;
        let distance = match reading.column {
            None => table.find(&["distance_km"])?.map_or_else(|| table.require(names), Ok)?,
            Some(_) => table.column(name)?,
        };
        let scale = table.scale(distance, Some("m"), reading.unit.as_deref())?.ok_or_else(|| {
            let cause = format!("column {:?} has no unit", table.headings[distance].text);
            Error::input(cause)
                .in_file(path)
                .help("name it as in distance_km or `distance [m]`, or give --unit")
        })?;
        let checked = |metres: f64| match metres / 1e3 {
            km if km < 0.0 => Err("the distance is negative".to_owned()),
            km if km > FARTHEST_KM => Err(format!("{km} km is too far: the most is {FARTHEST_KM}")),
            km => Ok(km.abs()),
        };
        let mut kilometres: Vec<_> =
            table.numbers(distance, scale).into_iter().map(|metres| metres.and_then(checked)).collect();
        for Fault { row, cause, .. } in table.summary_rows(|&column| column == 0, "claim") {
            kilometres[row] = Err(cause);
        }
        Ok(Self { table, distance, kilometres, skip_bad_rows: reading.skip_bad_rows, skipped: Vec::new() })
    }

    /// What `read` makes of each usable row and its distance.
    fn usable<T>(
        &mut self,
        mut read: impl FnMut(usize, f64) -> Result<T, (usize, String)>,
    ) -> Result<Vec<T>> {
        let (mut items, mut faults) = (Vec::with_capacity(self.kilometres.len()), Vec::new());
        for (row, km) in self.kilometres.iter().enumerate() {
            match km.clone().map_err(|cause| (self.distance, cause)).and_then(|km| read(row, km)) {
                Ok(item) => items.push(item),
                Err((column, cause)) => faults.push(Fault { row, column, cause }),
            }
        }
        if !self.skip_bad_rows || items.is_empty() {
            self.table
                .refuse(&faults, "mend the table, or give --skip-bad-rows to go on without these rows")?;
        }
        let skipped = |Fault { row, column, cause }| Skipped {
            row: self.table.row_number(row),
            column: self.table.headings[column].text.clone(),
            cause,
        };
        self.skipped = faults.into_iter().map(skipped).collect();
        Ok(items)
    }

    fn words<T>(&self, column: usize, parse: impl Fn(&str) -> Result<T, String>) -> Column<T> {
        let word = |row| match self.table.text(row, column) {
            text if text.is_empty() => Err("the value is missing".to_owned()),
            text => parse(&text),
        };
        (column, (0..self.table.rows()).map(word).collect())
    }

    fn densities(&self, column: usize) -> Result<Column<Surroundings>> {
        let scale = self.table.scale(column, Some("1/km2"), None)?.unwrap_or(Scale::ONE);
        let class = |density: f64| match density < 0.0 {
            true => Err("the density is negative".to_owned()),
            false => Ok(Surroundings::of_density(density)),
        };
        Ok((
            column,
            self.table.numbers(column, scale).into_iter().map(|density| density.and_then(class)).collect(),
        ))
    }

    /// All distances, then those of each value in the column `by`. A population density counts as its class.
    pub fn grouped(&mut self, by: Option<&str>) -> Result<Vec<(String, Vec<f64>)>> {
        let Some(by) = by else { return Ok(vec![(String::new(), self.usable(|_, km| Ok(km))?)]) };
        let (column, names) = match self.table.column(by)? {
            column if self.table.find(&DENSITY).ok() == Some(Some(column)) => {
                let classes = self.densities(column)?.1.into_iter();
                (column, classes.map(|class| class.map(|class| class.name().to_owned())).collect())
            }
            column => self.words(column, |text| Ok(text.to_owned())),
        };
        let (mut groups, mut places) = (Vec::<(String, Vec<f64>)>::new(), HashMap::new());
        let all = self.usable(|row, km| {
            let name = names[row].as_ref().map_err(|cause| (column, cause.clone()))?;
            let place = *places.entry(name.to_lowercase()).or_insert(groups.len());
            groups.extend((place == groups.len()).then(|| (name.clone(), Vec::new())));
            groups[place].1.push(km);
            Ok(km)
        })?;
        if groups.len() > MOST_GROUPS {
            return Err(Error::input(format!(
                "--by {by} gives {} groups, and the most is {MOST_GROUPS}",
                groups.len()
            )));
        }
        groups.sort_by_cached_key(|(name, _)| name.to_lowercase());
        groups.insert(0, (String::new(), all));
        Ok(groups)
    }

    /// Each claim with its row. `usual` serves where the table has no such column, or an empty cell.
    pub fn claims(&mut self, usual: (Option<Surroundings>, Option<Services>)) -> Result<Vec<(usize, Claim)>> {
        let named =
            self.table.find(&["surroundings", "environment"])?.map(|column| self.words(column, str::parse));
        let counted = self.table.find(&DENSITY)?.map(|column| self.densities(column)).transpose()?;
        let services = match self.table.find(&["services"])? {
            None if usual.1.is_none() => self.table.find(&["category"])?,
            column => column,
        };
        let services = services.map(|column| self.words(column, str::parse));
        let surroundings =
            self.choose(named.into_iter().chain(counted).collect(), usual.0, "surroundings")?;
        let services = self.choose(services.into_iter().collect(), usual.1, "services")?;
        self.usable(|row, distance_km| {
            Ok((
                row,
                Claim {
                    distance_km,
                    surroundings: surroundings[row].clone()?,
                    services: services[row].clone()?,
                },
            ))
        })
    }

    /// For each row: its first cell among `columns` that is not empty, or else `usual`.
    fn choose<T: Copy>(
        &self,
        columns: Vec<Column<T>>,
        usual: Option<T>,
        name: &str,
    ) -> Result<Vec<Result<T, (usize, String)>>> {
        if columns.is_empty() && usual.is_none() {
            return Err(Error::input(format!("the table has no column `{name}`"))
                .help(format!("add one, or give --{name}")));
        }
        let of_row =
            |row: usize| match columns.iter().find(|(column, _)| !self.table.text(row, *column).is_empty()) {
                Some((column, values)) => values[row].clone().map_err(|cause| (*column, cause)),
                None => usual.ok_or_else(|| (columns[0].0, "the value is missing".to_owned())),
            };
        Ok((0..self.table.rows()).map(of_row).collect())
    }
}
