//! The keys of `[route]`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::study::input::Quantity;
use crate::study::kinds::line::ShapeTable;
use crate::table::Decimal;

/// A real line, with a row for each tower. What a row leaves out comes from its tower type, then from `[line]`.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct RouteTable {
    /// A CSV or .xlsx file.
    pub towers: PathBuf,
    /// The sheet of a workbook, if several could hold the table.
    pub sheet: Option<String>,
    /// The heading of a column, where it is not the usual one. An empty one leaves the column unread.
    #[serde(default)]
    pub columns: BTreeMap<String, String>,
    /// The unit of a column, where its heading has none.
    #[serde(default)]
    pub units: BTreeMap<String, String>,
    /// The decimal mark, where the numbers leave it open.
    pub decimal: Option<Decimal>,
    /// The code page of a file that is not Unicode.
    pub encoding: Option<String>,
    /// Types of tower, by the names in the column `type`.
    #[serde(default)]
    pub types: BTreeMap<String, TypeTable>,
    /// Factors on every tower's values, for a dry season or to see what matters.
    #[serde(default)]
    pub scale: ScaleTable,
    /// The chance that a flashover becomes an arc which trips the line.
    #[serde(skip_serializing)]
    pub sustained_arc: Option<Quantity>,
    /// The EPSG code of the eastings and northings, for the GeoJSON file.
    #[serde(skip_serializing)]
    pub epsg: Option<u32>,
    /// Whether a run also finds each tower's critical currents. It does by default.
    #[serde(skip_serializing)]
    pub critical_currents: Option<bool>,
}

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct ScaleTable {
    /// On measured resistances and impulse impedances.
    pub footing_resistance: Option<f64>,
    pub soil_resistivity: Option<f64>,
    pub insulator_length: Option<f64>,
    pub ground_flash_density: Option<f64>,
}

/// What differs from the tower of `[line]`.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct TypeTable {
    #[serde(default)]
    pub phases: BTreeMap<String, PositionTable>,
    #[serde(default)]
    pub shield_wires: BTreeMap<String, PositionTable>,
    /// Without it, the top is as far above the highest wire as in `[line]`.
    pub height: Option<Quantity>,
    pub surge_impedance: Option<Quantity>,
    /// In place of the surge impedance.
    pub shape: Option<ShapeTable>,
    /// Values for the columns that its rows leave empty.
    #[serde(default)]
    pub set: FittingsTable,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct PositionTable {
    /// From the tower's axis. It is positive on the right of someone who walks from the first tower to the last.
    pub x: Quantity,
    pub height: Quantity,
}

/// Something that can be done to a tower of a route, for `keraunos improve`.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct RemedyTable {
    pub name: String,
    /// For one tower, or the heading of a column that has each tower's. Where that is empty, it cannot be done.
    pub cost: Cost,
    /// The names of the only towers at which it can be done.
    pub towers: Option<Vec<String>>,
    /// The values that it writes into the tower's row.
    pub set: FittingsTable,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a number, or the heading of a column")]
pub enum Cost {
    Amount(f64),
    Column(String),
}

/// The columns of a tower table that say what is fitted to a tower.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct FittingsTable {
    pub footing_resistance: Option<Quantity>,
    pub impulse_impedance: Option<Quantity>,
    pub rods: Option<Quantity>,
    pub rod_length: Option<Quantity>,
    pub rod_spacing: Option<Quantity>,
    pub counterpoises: Option<Quantity>,
    pub counterpoise_length: Option<Quantity>,
    pub insulator_length: Option<Quantity>,
    /// In place of the length.
    pub discs: Option<u32>,
    /// In place of the length.
    pub cfo: Option<Quantity>,
    /// The phases that have one, such as `"A C"`, or `"all"` or `"none"`.
    pub arresters: Option<PhaseList>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected the names of phases")]
pub enum PhaseList {
    Text(String),
    Names(Vec<String>),
}
