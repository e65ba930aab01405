//! The study file's keys, as written. What is serialised is what affects a case.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::adaptive::SamplingTable;
use super::document::Key;
use super::given::StrokesTable;
use super::induced::file::{CableTable, DistributionTable, InductionTable, InstallationTable, OverheadTable};
use super::line_file::{LineTable, SimulationTable, SoilTable};
use super::quantity::Quantity;
use super::random::Random;
use super::station_file::{ArresterTable, StationTable};
use super::structure::file::StructureTable;
use super::sweep::SweepTable;
use crate::engine::external::Settings;
use crate::lightning::{Attachment, Formula, Statistics, Target, Waveform};

/// The study file's JSON Schema, in the draft that editors know best.
pub fn schema() -> schemars::Schema {
    schemars::generate::SchemaSettings::draft07().into_generator().into_root_schema_for::<StudyFile>()
}

/// A keraunos study.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct StudyFile {
    /// How many flashes to sample. With a stopping rule, the most.
    #[serde(skip_serializing)]
    pub flashes: Option<u64>,
    /// Chooses the flashes.
    #[serde(skip_serializing)]
    pub seed: Option<u64>,
    /// Stop when half the flashover rate's interval is this share of the rate.
    #[serde(skip_serializing)]
    pub precision: Option<Quantity>,
    /// Stop when every sampled distribution is within this share of theory.
    #[serde(skip_serializing)]
    pub match_distributions: Option<Quantity>,
    #[serde(default, skip_serializing)]
    pub atp: Settings,
    #[serde(default, skip_serializing)]
    pub scenario: Vec<ScenarioTable>,
    #[serde(skip_serializing)]
    pub sweep: Option<SweepTable>,
    #[serde(default)]
    pub sampling: SamplingTable,
    #[serde(default)]
    pub lightning: LightningTable,
    pub strokes: Option<StrokesTable>,
    #[serde(default)]
    pub soil: SoilTable,
    #[serde(default)]
    pub line: LineTable,
    #[serde(default)]
    pub simulation: SimulationTable,
    /// The station at which the line ends.
    pub station: Option<StationTable>,
    /// Your own types of arrester, by name.
    #[serde(default)]
    pub arresters: BTreeMap<String, ArresterTable>,
    pub overhead: Option<OverheadTable>,
    pub induction: Option<InductionTable>,
    pub distribution: Option<DistributionTable>,
    pub cable: Option<CableTable>,
    pub installation: Option<InstallationTable>,
    pub structure: Option<StructureTable>,
    /// Further random variables, for the deck's expressions.
    #[serde(default)]
    pub variables: BTreeMap<String, Random>,
    pub deck: Option<DeckTable>,
    #[serde(default)]
    pub monitor: Vec<MonitorTable>,
}

/// The same flashes with other settings.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct ScenarioTable {
    pub name: String,
    /// New values, by dotted key.
    #[serde(default)]
    #[schemars(with = "BTreeMap<String, serde_json::Value>")]
    pub set: toml::Table,
}

/// The flashes and where they land.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct LightningTable {
    /// Flashes per km² and year.
    pub ground_flash_density: Option<f64>,
    /// Strokes per 100 km and year, for a deck without a line's geometry.
    pub strokes_to_line: Option<f64>,
    pub statistics: Statistics,
    /// Between the logarithms of peak and front.
    pub correlation: Option<f64>,
    /// The share of positive flashes.
    pub positive_share: Option<Quantity>,
    /// The peak current's distribution is cut off here.
    pub max_peak: Option<Quantity>,
    pub negative: StrokeTable,
    pub positive: StrokeTable,
    /// The later strokes of negative flashes. Without this table there are none.
    pub subsequent: Option<SubsequentTable>,
    /// The shape of the current in a generated circuit.
    pub waveform: Option<Waveform>,
    /// The steepness factor n of the Heidler wave.
    pub heidler_exponent: Option<f64>,
    /// The striking distances.
    pub incidence: Option<Formula>,
    /// The points of a wire to which a leader can jump.
    pub attachment: Option<Attachment>,
    /// The width of the strip on which flashes fall.
    pub strip_width: Option<Quantity>,
}

impl LightningTable {
    /// The ground flash density, for a study that needs it.
    pub fn flashes_per_km2(&self, root: &Key) -> crate::Result<f64> {
        let key = root.at("lightning").at("ground_flash_density");
        key.within(key.required(self.ground_flash_density)?, 1e-6..=1e3)
    }
}

/// Replaces the statistics of one polarity.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct StrokeTable {
    /// The peak current's magnitude.
    pub peak: Option<Random>,
    /// 1.67 (t90 − t30).
    pub front: Option<Random>,
    /// The time to half value.
    pub tail: Option<Random>,
}

/// Strokes that follow the first down its channel.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct SubsequentTable {
    /// How many a flash has on average, not counting its first stroke.
    pub mean_count: f64,
    pub peak: Option<Random>,
    pub front: Option<Random>,
    pub tail: Option<Random>,
}

/// Your own ATP deck, and what each stroke changes in it.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct DeckTable {
    #[serde(skip_serializing)]
    pub template: PathBuf,
    /// More folders in which to look for includes.
    #[serde(default, skip_serializing)]
    pub search_path: Vec<PathBuf>,
    /// The strokes that the deck stands for.
    pub strikes: Option<Vec<Target>>,
    /// Values for `$PARAMETER` names.
    #[serde(default)]
    pub parameters: Formulas,
    /// Values for the fields of sources, by node.
    #[serde(default)]
    pub sources: BTreeMap<String, Formulas>,
    /// Values for the fields of branches, by "FROM,TO", or by one node for a branch to ground.
    #[serde(default)]
    pub branches: BTreeMap<String, Formulas>,
}

pub type Formulas = BTreeMap<String, Written>;

/// A number, or an expression over `stroke.*` and the variables.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a number, or an expression in quotes")]
pub enum Written {
    Number(Quantity),
    Expression(String),
}

/// One thing to read from each solved deck.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct MonitorTable {
    pub name: String,
    /// The time at which this switch closes.
    pub switch: Option<Nodes>,
    /// The peak of this voltage.
    pub voltage: Option<Nodes>,
    /// The peak of this current.
    pub current: Option<Nodes>,
    /// The peak of this TACS output.
    pub tacs: Option<String>,
    /// The peak of this recorded MODELS variable.
    pub models: Option<String>,
    /// The number that MODELS writes after this text.
    pub written: Option<String>,
    /// A magnitude above this is a flashover.
    pub limit: Option<Quantity>,
    /// Whether the switch's closing is a flashover. It is, unless this is false.
    pub flashover: Option<bool>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a node's name, or a list of two")]
pub enum Nodes {
    ToGround(String),
    List(Vec<String>),
}
