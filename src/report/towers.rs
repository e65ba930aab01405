//! A route's table with its results as further columns, and its towers as GeoJSON.

use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};

use super::sheet::write_sheet;
use super::{extension, refuse_input, write_whole};
use crate::analysis::{Estimate, TowerResult};
use crate::campaign::Summary;
use crate::scenario::{Cell, Coordinates, RouteSpec, ScenarioRecord, TowerTable};
use crate::store::{Store, is_replaceable, note_written};
use crate::{Error, Result};

/// A route, and its results in each scenario that has the same towers.
struct Towers<'a> {
    route: &'a RouteSpec,
    /// With what stands before the names of its columns.
    results: Vec<(String, &'a [TowerResult])>,
}

/// Four digits are more than any rate has.
fn short(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}

/// Each column's name, its unit, and this tower's value.
fn columns(tower: &TowerResult) -> Vec<(String, &'static str, Option<f64>)> {
    let mut columns = vec![("rank".to_owned(), "", Some(tower.rank as f64))];
    for (name, Estimate { value, low, high, .. }) in [
        ("flashovers_per_year", tower.flashovers_per_year),
        ("backflashovers_per_year", tower.backflashovers_per_year),
        ("shielding_failures_per_year", tower.shielding_failures_per_year),
    ] {
        columns.extend(
            [("", value), ("_low", low), ("_high", high)]
                .map(|(end, rate)| (format!("{name}{end}"), "", Some(short(rate)))),
        );
    }
    if let Some(currents) = tower.critical_currents {
        for (hit, current) in
            [("tower", currents.tower), ("midspan", currents.midspan), ("phase", currents.phase)]
        {
            columns.push((
                format!("critical_current_{hit}"),
                "kA",
                current.map(|amperes| short(amperes / 1e3)),
            ));
        }
    }
    columns
}

impl<'a> Towers<'a> {
    /// One for each different list of towers among the scenarios.
    fn of(scenarios: &'a [ScenarioRecord], summary: &'a Summary) -> Vec<Self> {
        let mut all: Vec<Self> = Vec::new();
        for (record, scenario) in scenarios.iter().zip(&summary.scenarios) {
            let Some(route) = record.route() else { continue };
            let prefix = if scenarios.len() > 1 { format!("{}: ", record.name) } else { String::new() };
            let results = (prefix, &scenario.details.towers[..]);
            let names = |route: &'a RouteSpec| route.towers.iter().map(|tower| &tower.name);
            match all.iter_mut().find(|known| names(known.route).eq(names(route))) {
                Some(known) => known.results.push(results),
                None => all.push(Self { route, results: vec![results] }),
            }
        }
        all
    }

    fn table(&self) -> TowerTable {
        let mut table = self.route.table.clone();
        for (prefix, towers) in &self.results {
            let cells: Vec<_> = towers.iter().map(columns).collect();
            for (at, (name, unit, _)) in cells[0].iter().enumerate() {
                let heading = if unit.is_empty() {
                    format!("{prefix}{name}")
                } else {
                    format!("{prefix}{name} [{unit}]")
                };
                // A table that has been through a run before gets its results renewed.
                let column = table.column_for(&heading);
                for (row, cells) in table.rows.iter_mut().zip(&cells) {
                    row[column] = cells[at].2.map_or(Cell::Text(String::new()), Cell::Number);
                }
            }
        }
        table
    }

    /// `None` if the table has no positions.
    fn geojson(&self) -> Option<Value> {
        let coordinates = self.route.coordinates.as_ref()?;
        let position = |[east, north]: [f64; 2]| match coordinates {
            Coordinates::Degrees => [if east > 180.0 { east - 360.0 } else { east }, north],
            Coordinates::Projected { metres_per_unit, .. } => {
                [east / metres_per_unit, north / metres_per_unit]
            }
        };
        let feature = |(at, tower): (usize, &crate::scenario::RouteTower)| {
            let mut properties = Map::from_iter([("name".to_owned(), json!(tower.name))]);
            for (prefix, towers) in &self.results {
                for (name, unit, value) in columns(&towers[at]) {
                    let unit = if unit.is_empty() { String::new() } else { format!("_{unit}") };
                    properties.insert(format!("{prefix}{name}{unit}"), json!(value));
                }
            }
            let point = tower.position.map(|own| json!({ "type": "Point", "coordinates": position(own) }));
            json!({ "type": "Feature", "geometry": point, "properties": properties })
        };
        let features: Vec<Value> = self.route.towers.iter().enumerate().map(feature).collect();
        let mut collection = json!({ "type": "FeatureCollection", "features": features });
        if let Coordinates::Projected { epsg: Some(code), .. } = coordinates {
            collection["crs"] =
                json!({ "type": "name", "properties": { "name": format!("urn:ogc:def:crs:EPSG::{code}") } });
        }
        Some(collection)
    }

    fn write(&self, to: &Path, store: &Store) -> Result<()> {
        refuse_input(store, to)?;
        match extension(to).as_str() {
            "geojson" | "json" => {
                let geojson = self
                    .geojson()
                    .ok_or_else(|| Error::input("the table of towers has no coordinates").in_file(to))?;
                write_whole(to, |file| {
                    writeln!(file, "{geojson}").map_err(|error| Error::unwritable(to, error))
                })
            }
            "xlsx" | "csv" => write_sheet(&self.table(), to),
            _ => Err(Error::input("the name must end in .xlsx, .csv or .geojson").in_file(to)),
        }
    }
}

/// Into the results folder, in the form in which the table came. Returns the files.
pub fn add_tower_files(summary: &Summary) -> Result<Vec<PathBuf>> {
    if summary.scenarios.iter().all(|scenario| scenario.details.towers.is_empty()) {
        return Ok(Vec::new());
    }
    let folder = Path::new(&summary.out);
    let (store, _) = Store::finished(folder)?;
    let mut files = Vec::new();
    for (index, towers) in Towers::of(&store.header().scenarios, summary).iter().enumerate() {
        let table = if towers.route.table.sheet.is_some() { "xlsx" } else { "csv" };
        for ending in [table].into_iter().chain(towers.route.coordinates.as_ref().map(|_| "geojson")) {
            // The study may read an earlier run's table from here, and the user may keep one of that name.
            let scenario = if index == 0 { String::new() } else { format!("-{}", index + 1) };
            let path = |stem: &str| folder.join(format!("{stem}{scenario}.{ending}"));
            let mut stem = "towers".to_owned();
            let mut file = path(&stem);
            while refuse_input(&store, &file).is_err() || !is_replaceable(&file) {
                stem += "-results";
                file = path(&stem);
            }
            towers.write(&file, &store)?;
            note_written(&file)?;
            files.push(file);
        }
    }
    Ok(files)
}

/// Returns the number of towers.
pub fn export_towers(summary: &Summary, to: &Path) -> Result<usize> {
    let (store, _) = Store::finished(Path::new(&summary.out))?;
    match &Towers::of(&store.header().scenarios, summary)[..] {
        [towers] => towers.write(to, &store).map(|()| towers.route.towers.len()),
        [] => Err(Error::input("these results are not those of a route").in_file(Path::new(&summary.out))),
        _ => Err(Error::input("the scenarios have different towers, so they make no one table")
            .help("the results folder has a table for each")),
    }
}
