//! The study file's keys for induced voltages.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::equipment::catalogue::ArresterClass;
use crate::study::input::Quantity;

/// The return stroke and its field.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct InductionTable {
    pub return_stroke: Option<ReturnStroke>,
    /// Of the return stroke's front.
    pub speed: Option<Quantity>,
    /// The height over which the current of the MTLE model falls to 1/e.
    pub decay: Option<Quantity>,
    /// Relative.
    pub soil_permittivity: Option<f64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ReturnStroke {
    /// The current climbs unchanged.
    Tl,
    /// The current decays with height.
    #[default]
    Mtle,
}

/// The line on which voltages are induced.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct OverheadTable {
    pub wires: BTreeMap<String, OverheadWireTable>,
    /// Of a straight line, which runs along x from 0.
    pub length: Option<Quantity>,
    /// With `[deck]`: the line's ends and bends, and where the deck is joined to it.
    pub route: Option<Vec<PoleTable>>,
    /// Where flashes fall.
    pub area: Option<AreaTable>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct OverheadWireTable {
    /// To the left of the route.
    pub offset: Option<Quantity>,
    pub height: Quantity,
    pub diameter: Quantity,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct PoleTable {
    pub x: Quantity,
    pub y: Quantity,
    /// The deck's node for each wire that is joined to it here.
    #[serde(default)]
    pub nodes: BTreeMap<String, String>,
    /// Whether the line ends here without reflection.
    pub matched: Option<bool>,
}

/// A rectangle, by the two ends of each side.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct AreaTable {
    pub x: [Quantity; 2],
    pub y: [Quantity; 2],
}

/// The flashovers of a long distribution line.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct DistributionTable {
    pub method: Option<Method>,
    /// The insulation's critical flashover voltage.
    pub cfo: Quantity,
    /// More values of it for which to give the rates.
    #[serde(default)]
    pub cfo_curve: Vec<Quantity>,
    /// A peak above this many times the CFO is a flashover.
    pub cfo_factor: Option<f64>,
    pub span: Quantity,
    /// Without one, there is no shield wire.
    pub shield_wire_height: Option<Quantity>,
    /// Between the shield wire's earthings.
    pub earthing_spacing: Option<Quantity>,
    /// At each pole that is earthed.
    pub earthing_resistance: Option<Quantity>,
    /// Without one, there are no arresters.
    pub arrester_spacing: Option<Quantity>,
    /// At 10 kA.
    pub arrester_residual_voltage: Option<Quantity>,
    /// Its ratings are assumed if neither is given. The default is `dh`.
    pub arrester_class: Option<ArresterClass>,
    pub arrester_charge_rating: Option<Quantity>,
    pub arrester_energy_rating: Option<Quantity>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// Solve each stroke's circuit.
    Circuit,
    /// Rusck's formula for the peak.
    Rusck,
}

/// Three single-core cables from the end of the line to a transformer.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct CableTable {
    pub length: Quantity,
    pub depth: Quantity,
    pub core: CoreTable,
    pub insulation: LayerTable,
    pub screen: ScreenTable,
    pub sheath: LayerTable,
    /// From each phase to earth.
    pub transformer_capacitance: Quantity,
    /// A peak above this anywhere on the overhead line is a flashover there, and no risk to the cable.
    pub line_cfo: Quantity,
    /// Per 100 km of cable and year.
    pub allowed_failures: f64,
    /// The length for which `strength` holds.
    pub tested_length: Quantity,
    pub strength: Vec<StrengthTable>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct CoreTable {
    pub diameter: Quantity,
    /// To direct current, per length.
    pub resistance: Quantity,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct LayerTable {
    pub thickness: Quantity,
    /// Relative.
    pub permittivity: f64,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct ScreenTable {
    pub thickness: Quantity,
    /// To direct current, per length.
    pub resistance: Quantity,
    /// At the line, and at the transformer.
    pub earthing: [Quantity; 2],
}

/// The Weibull law of the breakdown voltage, under impulses of one front time.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct StrengthTable {
    pub front: Quantity,
    pub scale: Quantity,
    pub shape: f64,
}
