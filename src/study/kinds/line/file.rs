//! The study file's keys for a line and for types of arrester.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::footing::FootingTable;
use super::shape::ShapeTable;
use crate::equipment::ArresterModel;
use crate::equipment::catalogue::ArresterClass;
use crate::equipment::line::Breakdown;
use crate::study::input::{Key, Quantity, Random};

/// An overhead line. With `[deck]`, only its geometry is used.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct LineTable {
    pub span: Option<Quantity>,
    /// Between phases, r.m.s.
    pub voltage: Option<Quantity>,
    /// The power frequency.
    pub frequency: Option<Quantity>,
    pub phases: BTreeMap<String, WireTable>,
    pub shield_wires: BTreeMap<String, WireTable>,
    pub conductors: BTreeMap<String, ConductorTable>,
    pub tower: TowerTable,
    pub footing: FootingTable,
    pub insulator: InsulatorTable,
    pub arresters: Option<LineArrestersTable>,
}

impl LineTable {
    /// The phases and then the shield wires, each with its key. `key` is this table's.
    pub fn wires<'k>(&self, key: &Key<'k>) -> impl Iterator<Item = (&WireTable, Key<'k>)> {
        let groups = [(key.at("phases"), &self.phases), (key.at("shield_wires"), &self.shield_wires)];
        groups.into_iter().flat_map(|(key, wires)| wires.iter().map(move |(name, wire)| (wire, key.at(name))))
    }
}

/// Arresters across the strings, on every tower.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct LineArrestersTable {
    /// A shipped type, a name from `arresters`, or `generic`, `generic-120` or `generic-sm-120`.
    pub r#type: String,
    /// The names of the phases that have one, or "all". Along a route, at the towers whose rows do not say.
    pub phases: Option<PhaseNames>,
    pub model: Option<ArresterModel>,
    /// Of both leads together.
    pub lead_length: Option<Quantity>,
}

impl LineArrestersTable {
    /// Once "all" is spelled out.
    pub fn phase_names(&self) -> Option<&[String]> {
        if let Some(PhaseNames::Listed(names)) = &self.phases { Some(names) } else { None }
    }
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a list of phases in [ ], or \"all\"")]
pub enum PhaseNames {
    Listed(Vec<String>),
    All(All),
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum All {
    All,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct WireTable {
    /// From the tower's axis.
    pub x: Quantity,
    /// At the tower.
    pub height: Quantity,
    pub midspan_height: Option<Quantity>,
    /// In place of `midspan_height`.
    pub sag: Option<Quantity>,
    /// A name from `line.conductors` or from the catalogue, such as "Drake" or "3/8 EHS".
    pub conductor: Option<String>,
    /// Of a phase's voltage, in degrees. Phases named A, B, C or R, Y, B or U, V, W or L1 to L3 have 0, −120 and 120.
    pub angle: Option<Quantity>,
    /// The number of a phase's circuit. Phases named like B2 or 2L1 have it in their names.
    pub circuit: Option<u32>,
    /// Of a phase's crossarm on a multistorey tower.
    pub arm_height: Option<Quantity>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct ConductorTable {
    /// A name from the catalogue, in place of the diameters and the resistance.
    pub r#type: Option<String>,
    pub diameter: Option<Quantity>,
    /// Of a core that carries no current.
    pub inner_diameter: Option<Quantity>,
    /// Of one subconductor, to direct current, per length.
    pub resistance: Option<Quantity>,
    /// Of one subconductor's aluminium, such as "795 kcmil", in place of the resistance.
    pub area: Option<Quantity>,
    /// The number of subconductors.
    pub bundle: Option<u32>,
    /// Between neighbours in the bundle.
    pub spacing: Option<Quantity>,
}

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct TowerTable {
    pub height: Option<Quantity>,
    pub surge_impedance: Option<Quantity>,
    /// In place of the surge impedance.
    pub shape: Option<ShapeTable>,
    pub wave_speed: Option<Quantity>,
    pub model: Option<TowerModel>,
    /// Below the lowest crossarm.
    pub base_surge_impedance: Option<Quantity>,
    /// Ishii's γ.
    pub attenuation: Option<f64>,
    /// Ishii's α.
    pub damping: Option<f64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum TowerModel {
    /// One lossless line, with the strings at its top.
    #[default]
    Uniform,
    /// A damped line between each crossarm and the next.
    Multistorey,
}

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct InsulatorTable {
    /// The striking distance.
    pub length: Option<Quantity>,
    /// The number of discs, in place of the length.
    pub discs: Option<u32>,
    /// From one disc to the next.
    pub disc_spacing: Option<Quantity>,
    /// Under a positive 1.2/50 µs impulse, in place of the length.
    pub cfo: Option<Quantity>,
    /// How the gap breaks down.
    pub model: Option<Breakdown>,
    /// For all strings under a negative flash, whatever the sign of their voltage.
    pub negative: LeaderTable,
    /// The same under a positive flash.
    pub positive: LeaderTable,
    /// With the conductor positive against the tower, as in a negative flash's backflashover.
    pub conductor_positive: LeaderTable,
    pub conductor_negative: LeaderTable,
    /// Whose sign chooses the usual constants.
    pub polarity: Option<PolarityRule>,
    /// The standard deviation of the strength from string to string.
    pub scatter: Option<Quantity>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum PolarityRule {
    /// The conductor's against the tower.
    Conductor,
    /// The flash's, as in Martínez-Velasco and Castro-Aranda.
    Flash,
}

/// Leader progression under one polarity.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct LeaderTable {
    /// The gradient above which the leader grows.
    pub gradient: Option<Random>,
    /// In m²/(V²·s).
    pub coefficient: Option<f64>,
}

/// An arrester's datasheet. Without residual voltages, it is the generic one of its class.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct ArresterTable {
    pub rated_voltage: Quantity,
    /// The default goes by the rated voltage.
    pub class: Option<ArresterClass>,
    pub height: Option<Quantity>,
    /// The number of columns of blocks in parallel.
    pub columns: Option<u32>,
    /// At 8/20 µs, by current. That at 10 kA is needed.
    #[serde(default)]
    pub lightning_residual: BTreeMap<String, Quantity>,
    /// At 30/60 µs, by current.
    #[serde(default)]
    pub switching_residual: BTreeMap<String, Quantity>,
    /// At 10 kA with a front of 1 µs.
    pub steep_residual: Option<Quantity>,
    /// What it withstands in one flash. With neither rating, those of its class are assumed.
    pub charge_rating: Option<Quantity>,
    /// In joules, or in kJ/kV of the rated voltage.
    pub energy_rating: Option<Quantity>,
    /// The length of an external gap in air.
    pub gap: Option<Quantity>,
    /// An external gap's own volt-time curve: the voltage by the time to sparkover.
    #[serde(default)]
    pub gap_sparkover: BTreeMap<String, Quantity>,
}

/// The tables that describe a struck line.
#[derive(Debug, Clone, Copy)]
pub struct LineTables<'a> {
    pub line: &'a LineTable,
    pub arresters: &'a BTreeMap<String, ArresterTable>,
}
