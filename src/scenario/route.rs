//! How the cases of a route turn into results for each of its towers.

use serde::{Deserialize, Serialize};

use super::case::CaseValues;
use super::inputs::Input;
use super::line::LineSpec;
use crate::lightning::terrain::Site;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RouteSpec {
    /// Its readings are of the towers around each stroke.
    pub line: LineSpec,
    /// For each of its criteria: how many towers past the stroke's nearest one, towards the struck span.
    pub steps: Vec<isize>,
    /// At least two.
    pub towers: Vec<RouteTower>,
    /// The chance that a flashover becomes an arc which trips the line.
    pub sustained_arc: Option<f64>,
    pub coordinates: Option<Coordinates>,
    pub table: TowerTable,
    /// The phase of [`CriticalCurrents::phase`]. `None` if the study wants no critical currents.
    pub searched_phase: Option<String>,
}

/// In SI units.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RouteTower {
    pub name: String,
    /// From the first tower.
    pub chainage: f64,
    pub elevation: f64,
    pub height: f64,
    /// At low current and low frequency.
    pub footing_resistance: f64,
    /// East and north.
    pub position: Option<[f64; 2]>,
    /// The ground's elevation halfway to the next tower.
    pub midspan: Option<f64>,
    /// `None` if they were not searched.
    pub critical_currents: Option<CriticalCurrents>,
}

/// The least that flash over, in amperes. `None` if there is no such place, or the search found none.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct CriticalCurrents {
    pub tower: Option<f64>,
    pub midspan: Option<f64>,
    pub phase: Option<f64>,
}

/// What the towers' positions are.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Coordinates {
    /// Longitude and latitude.
    Degrees,
    /// In metres, of the system with this EPSG code.
    Projected {
        epsg: Option<u32>,
        /// Of the table's own unit, which is the system's.
        metres_per_unit: f64,
    },
}

/// The user's table as it was read, to be handed back with the results.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TowerTable {
    pub headings: Vec<String>,
    /// One for each tower.
    pub rows: Vec<Vec<Cell>>,
    /// The name of its sheet, if it is in a workbook.
    pub sheet: Option<String>,
    /// Whether it is text with semicolons, as spreadsheets save it where the decimal mark is a comma.
    pub has_semicolons: bool,
    pub has_decimal_commas: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Cell {
    Number(f64),
    Text(String),
}

impl TowerTable {
    /// The column with this heading. If there is none, an empty one is added.
    pub fn column_for(&mut self, heading: &str) -> usize {
        self.headings.iter().position(|known| known == heading).unwrap_or_else(|| {
            self.headings.push(heading.to_owned());
            self.rows.iter_mut().for_each(|row| row.push(Cell::Text(String::new())));
            self.headings.len() - 1
        })
    }
}

impl RouteSpec {
    /// In metres.
    pub fn length(&self) -> f64 {
        self.towers.last().map_or(0.0, |last| last.chainage)
    }

    /// The tower that is so many `steps` from a case's nearest one. The line is taken to go on beyond its ends, and
    /// what happens there counts for the end tower.
    pub fn tower_at(&self, case: &CaseValues, steps: isize) -> Option<usize> {
        let site = Site { tower: case.index(Input::Tower)?, is_behind: case.input(Input::Direction)? < 0.0 };
        Some(site.tower_at(steps, self.towers.len().checked_sub(1)?))
    }

    /// The time of the first flashover among the readings that are `wanted`, and its steps from the nearest tower.
    pub fn first_flashover(
        &self,
        readings: &[Option<f64>],
        is_wanted: impl Fn(usize) -> bool,
    ) -> Option<(f64, isize)> {
        let strings =
            self.line.criteria.iter().zip(&self.steps).filter(|(string, _)| is_wanted(string.reading));
        let flashed = strings.filter(|(string, _)| string.is_met(readings));
        // A peak above its limit has no time.
        let times = flashed.filter_map(|(string, &steps)| {
            Some((if string.above.is_some() { f64::MAX } else { (*readings.get(string.reading)?)? }, steps))
        });
        times.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.abs().cmp(&b.1.abs())))
    }

    /// The tower at which a solved case first flashed over, if it did.
    pub fn flashed_tower(&self, case: &CaseValues) -> Option<usize> {
        self.tower_at(case, self.first_flashover(case.readings?, |_| true)?.1)
    }
}
