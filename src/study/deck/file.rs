//! The keys of `[deck]` and `[[monitor]]`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::equipment::line::Breakdown;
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

impl DeckTable {
    /// Every word in its expressions that may be a variable's name.
    pub fn names_in_expressions(&self) -> impl Iterator<Item = &str> {
        let all =
            std::iter::once(&self.parameters).chain(self.sources.values()).chain(self.branches.values());
        let texts = all.flat_map(BTreeMap::values).filter_map(|written| match written {
            Written::Expression(text) => Some(text),
            Written::Number(_) => None,
        });
        let words = texts.flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && c != '_'));
        words.filter(|word| word.starts_with(char::is_alphabetic))
    }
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
    /// The model of a gap that judges the voltage. Its verdict does not act back on the circuit.
    pub breakdown: Option<Breakdown>,
    /// The gap's lengths. The first decides whether a case is a flashover.
    #[serde(default)]
    pub lengths: Vec<Quantity>,
    /// A leader's E0, or the disruptive effect's CFO per metre.
    pub gradient: Option<Quantity>,
    /// A leader's k, in m²/(V²·s).
    pub coefficient: Option<f64>,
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
