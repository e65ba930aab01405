//! The study file's keys for a station.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::equipment::ArresterModel;
use crate::study::input::Quantity;
use crate::study::kinds::line::LineTable;

/// A station. Its nodes have names of your choice, and each stands for three phases.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct StationTable {
    /// The lightning impulse withstand voltage for `station_failure_rate`.
    pub bil: Option<Quantity>,
    /// On how many spans of each struck line flashes fall.
    pub spans: Option<u32>,
    /// The length of the span from the gantry to the first tower, if it differs from `line.span`.
    pub first_span: Option<Quantity>,
    /// Where overvoltages are judged: nodes, or with `[deck]` monitors.
    pub points: BTreeMap<String, PointTable>,
    /// They are built as `[line]` says, unless they say otherwise.
    pub lines: BTreeMap<String, EntranceTable>,
    pub bus: Option<BusTable>,
    pub sections: Vec<SectionTable>,
    pub breakers: BTreeMap<String, BreakerTable>,
    pub equipment: BTreeMap<String, EquipmentTable>,
    /// The places for arresters.
    pub arresters: BTreeMap<String, PlaceTable>,
    /// The places that have one. Without this key, all do.
    #[serde(serialize_with = "as_text")]
    #[schemars(with = "Option<Vec<String>>")]
    pub installed_arresters: Option<Vec<String>>,
    /// The type of every arrester that names none: a shipped one, or a name from `arresters`.
    pub arrester: Option<String>,
    pub arrester_model: Option<ArresterModel>,
    /// From the foot of the gantry to earth.
    pub gantry_resistance: Option<Quantity>,
    /// A file of your own ATP cards for the station, or for part of it.
    #[serde(skip_serializing)]
    pub include: Option<PathBuf>,
    /// The three ATP nodes of each node that your cards connect to.
    pub nodes: BTreeMap<String, [String; 3]>,
}

/// A study's fingerprint leaves out empty lists, but here no arresters differ from all of them.
fn as_text<S: serde::Serializer>(names: &Option<Vec<String>>, serializer: S) -> Result<S::Ok, S::Error> {
    names.as_ref().map(|names| format!("{names:?}")).serialize(serializer)
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "expected a name, a list of names, or a table with `node` and `bil`"
)]
pub enum PointTable {
    Plain(Names),
    /// With a BIL of its own.
    Rated {
        node: Names,
        bil: Quantity,
    },
}

impl PointTable {
    pub fn all(&self) -> &[String] {
        match self {
            Self::Plain(names) | Self::Rated { node: names, .. } => names.all(),
        }
    }

    pub fn bil(&self) -> Option<Quantity> {
        match self {
            Self::Plain(_) => None,
            Self::Rated { bil, .. } => Some(*bil),
        }
    }
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a name, or a list of names")]
pub enum Names {
    One(String),
    List(Vec<String>),
}

impl Names {
    pub fn all(&self) -> &[String] {
        match self {
            Self::One(name) => std::slice::from_ref(name),
            Self::List(names) => names,
        }
    }
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct EntranceTable {
    /// Where it ends. A list has a node for each circuit.
    pub node: Names,
    /// In place of `station.first_span`.
    pub first_span: Option<Quantity>,
    /// What differs from `[line]`.
    pub line: Option<LineTable>,
    /// Whether flashes fall on it. They do, unless this is false.
    pub struck: Option<bool>,
}

/// Three conductors side by side.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct BusTable {
    pub height: Quantity,
    /// Between neighbouring phases.
    pub spacing: Quantity,
    /// A name from `line.conductors` or from the catalogue.
    pub conductor: String,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct SectionTable {
    pub between: [String; 2],
    pub length: Quantity,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct BreakerTable {
    pub between: [String; 2],
    pub open: Option<bool>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct EquipmentTable {
    pub kind: EquipmentKind,
    pub node: String,
    /// From each phase to ground.
    pub capacitance: Option<Quantity>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum EquipmentKind {
    PowerTransformer,
    CurrentTransformer,
    VoltageTransformer,
    /// Anything else, with its own `capacitance`.
    Other,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct PlaceTable {
    pub node: String,
    pub r#type: Option<String>,
    /// Of both leads together.
    pub lead_length: Option<Quantity>,
}
