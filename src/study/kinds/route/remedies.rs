//! `[[remedy]]`: what can be done to which towers, and how a plan goes back into the user's table.

use rayon::prelude::*;

use super::columns::{COSTS, Column};
use super::equipment::{ARRESTERS, CFO, DISCS, Fittings, NUMBERS};
use super::file::{Cost, RemedyTable, RouteTable};
use super::towers::{SiteFault, TowerRow, Towers};
use crate::Result;
use crate::numbers::without_noise;
use crate::scenario::{Cell, TowerTable};
use crate::study::context::Context;
use crate::study::input::suggestion;
use crate::study::remedy::{Change, Remedy};
use crate::table::Scale;

/// The search weighs every choice for three towers in a row.
const MOST_REMEDIES: usize = 8;
const REMEDY_HEADING: &str = "remedy";

/// Each with the values that it writes. Faults of the rows stay in `towers`.
pub fn read(
    tables: &[RemedyTable],
    towers: &mut Towers,
    context: &Context,
) -> Result<Vec<(Remedy, Fittings)>> {
    if tables.len() > MOST_REMEDIES {
        return Err(context.key("remedy").error(format!("a study has at most {MOST_REMEDIES} remedies")));
    }
    let phases = towers.phase_names.clone();
    let mut remedies: Vec<(Remedy, Fittings)> = Vec::new();
    for (index, table) in tables.iter().enumerate() {
        let key = context.key("remedy").at(index);
        key.at("name").name(&table.name)?;
        if remedies.iter().any(|(other, _)| other.name == table.name) {
            return Err(key.at("name").error("another remedy has this name"));
        }
        let change = Fittings::of_table(&table.set, &key.at("set"), &phases, &towers.string_sizes)?;
        if change == Fittings::default() {
            return Err(key.at("set").error("it changes nothing"));
        }
        let idle =
            Vec::from_iter(towers.rows.iter().map(|row| change.idle_size(&row.changed(&change).fittings)));
        if let Some((size, count)) = idle[0].filter(|_| idle.iter().all(Option::is_some)) {
            return Err(key.at("set").at(size).error(format!("no tower has {count}, so give their number")));
        }
        let mut costs = match &table.cost {
            Cost::Amount(cost) => vec![Some(key.at("cost").within(*cost, COSTS)?); towers.rows.len()],
            Cost::Column(heading) => towers.columns.costs(heading, &key.at("cost"))?,
        };
        let names = &towers.stations.names;
        if let Some((at, name)) =
            table.towers.iter().flatten().enumerate().find(|(_, name)| !names.contains(name))
        {
            let known: Vec<&str> = names.iter().map(String::as_str).collect();
            return Err(key
                .at("towers")
                .at(at)
                .error(format!("the route has no tower {name:?}"))
                .help(suggestion(name, &known)));
        }
        for (((cost, name), row), idle) in costs.iter_mut().zip(names).zip(&towers.rows).zip(idle) {
            let is_allowed = table.towers.as_ref().is_none_or(|only| only.contains(name));
            *cost = cost
                .filter(|_| is_allowed && idle.is_none() && row.changed(&change).fittings != row.fittings);
        }
        remedies.push((Remedy { name: table.name.clone(), work: change.describe(&phases), costs }, change));
    }
    Ok(remedies)
}

/// The remedies of a route, ready to be tried.
#[derive(Debug)]
pub struct Remedies<Site> {
    pub list: Vec<Remedy>,
    /// By remedy and tower: the tower as it then is, and the values of its row.
    changed: Vec<Vec<Option<(Site, Fittings)>>>,
    /// For each of [`NUMBERS`] that the table has: its column, and its unit.
    number_columns: Vec<Option<(usize, Scale)>>,
    list_column: Option<usize>,
    /// Those that say of one phase whether it has an arrester.
    mark_columns: Vec<usize>,
    /// Those that give a string otherwise than by its length.
    string_columns: Vec<usize>,
    phase_names: Vec<String>,
}

impl<Site: Send> Remedies<Site> {
    /// `make` gives what a circuit takes of a tower, from its number and its row.
    pub fn new(
        remedies: Vec<(Remedy, Fittings)>,
        keys: &RouteTable,
        towers: &Towers,
        make: impl Fn(usize, &TowerRow) -> Result<Site, SiteFault> + Sync,
        context: &Context,
    ) -> Result<Self> {
        if context.key("route.scale").exists() {
            return Err(context
                .key("route.scale")
                .error("it would scale the remedies too, so a plan is made without it"));
        }
        let written = || NUMBERS.iter().chain([&ARRESTERS]).map(|column| column.name);
        if let Some(name) = written().find(|name| keys.columns.get(*name).is_some_and(String::is_empty)) {
            return Err(context
                .key("route.columns")
                .at(name)
                .error("a plan may be written into this column, so it must be read"));
        }
        let mut changed = Vec::new();
        for (index, (remedy, change)) in remedies.iter().enumerate() {
            let made: Vec<_> = (towers.rows.par_iter().zip(&remedy.costs).enumerate())
                .map(|(tower, (row, cost))| {
                    cost.map(|_| row.changed(change)).map(|row| Ok((make(tower, &row)?, row.own))).transpose()
                })
                .collect();
            let explained = made.into_iter().zip(&towers.stations.names).map(|(made, name)| {
                made.map_err(|(column, cause): SiteFault| {
                    let error = context.key("remedy").at(index).at("set").error(format!("at {name:?}, {column}: {cause}"));
                    error.help("`towers` limits a remedy to some towers, and so does a column of costs with empty cells")
                })
            });
            changed.push(explained.collect::<Result<_>>()?);
        }
        let columns = &towers.columns;
        let place = |column: &Column| -> Result<_> {
            Ok(columns.place_of(column.name).zip(Some(columns.scale(column)?)))
        };
        let phase_names = towers.phase_names.clone();
        Ok(Self {
            list: remedies.into_iter().map(|(remedy, _)| remedy).collect(),
            changed,
            number_columns: NUMBERS.iter().map(place).collect::<Result<_>>()?,
            list_column: columns.place_of(ARRESTERS.name),
            mark_columns: phase_names
                .iter()
                .filter_map(|name| columns.place_of(&format!("arresters_{name}")))
                .collect(),
            string_columns: [DISCS, CFO].iter().filter_map(|column| columns.place_of(column.name)).collect(),
            phase_names,
        })
    }

    /// `None` if the remedy cannot be done there.
    pub fn site(&self, change: Change) -> Option<&Site> {
        self.changed[change.remedy][change.tower].as_ref().map(|(site, _)| site)
    }

    pub fn write(&self, changes: &[Change], table: &mut TowerTable) {
        let empty = || Cell::Text(String::new());
        let remedy_column = table.column_for(REMEDY_HEADING);
        for &Change { tower, remedy } in changes {
            let Some((_, row)) = &self.changed[remedy][tower] else { continue };
            for ((column, known), value) in NUMBERS.iter().zip(&self.number_columns).zip(row.numbers()) {
                let Some((place, unit)) =
                    known.or_else(|| value.map(|_| (table.column_for(column.name), Scale::ONE)))
                else {
                    continue;
                };
                let mark = if table.has_decimal_commas { "," } else { "." };
                table.rows[tower][place] =
                    match (value.map(|value| without_noise(value / unit.apply(1.0))), unit.cell_unit()) {
                        (Some(number), Some(unit)) => {
                            Cell::Text(number.to_string().replace('.', mark) + " " + unit)
                        }
                        (number, _) => number.map_or_else(empty, Cell::Number),
                    };
            }
            // The row now has its string's length.
            self.string_columns.iter().for_each(|&place| table.rows[tower][place] = empty());
            if let Some(phases) = row.arrester_list(&self.phase_names) {
                let place = self.list_column.unwrap_or_else(|| table.column_for(ARRESTERS.name));
                table.rows[tower][place] = Cell::Text(phases);
                self.mark_columns.iter().for_each(|&place| table.rows[tower][place] = empty());
            }
            table.rows[tower][remedy_column] = Cell::Text(self.list[remedy].name.clone());
        }
    }
}
