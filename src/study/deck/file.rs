//! The keys of `[deck]` and `[[monitor]]`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::lightning::Target;
use crate::study::input::Quantity;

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
    /// For `critical --phases`: monitors of one phase and circuit count once.
    pub phase: Option<String>,
    /// For `critical --circuits`: the number of its circuit.
    pub circuit: Option<u32>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a node's name, or a list of two")]
pub enum Nodes {
    ToGround(String),
    List(Vec<String>),
}
