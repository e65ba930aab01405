//! The keys of `[deck]` and `[[monitor]]`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::equipment::line::Breakdown;
use crate::lightning::Target;
use crate::scenario::Unit;
use crate::study::input::{Expression, Key, Quantity};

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
    /// The includes that keraunos makes, by their file names.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub spans: BTreeMap<String, SpanTable>,
}

/// An include that holds a span. It is made from `[line]`, or else by your own `setup` deck.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct SpanTable {
    /// In the order of the include's arguments. A shield wire that is left out is earthed all along.
    pub wires: Option<Vec<String>>,
    /// Along a route, the tower that it follows: `tower`, `next`, `previous`, `next2` and so on.
    pub after: Option<String>,
    /// In place of the span's own.
    pub length: Option<Written>,
    /// That of the transformation matrix. The default is 500 kHz.
    pub frequency: Option<Quantity>,
    /// A deck of JMARTI SETUP or LINE CONSTANTS.
    pub setup: Option<PathBuf>,
    /// Values for its `$PARAMETER` names.
    #[serde(default)]
    pub parameters: Formulas,
}

impl DeckTable {
    fn expressions(&self) -> impl Iterator<Item = &str> {
        let of_spans = self.spans.values().map(|span| &span.parameters);
        let all =
            std::iter::once(&self.parameters).chain(self.sources.values()).chain(self.branches.values());
        let lengths = self.spans.values().filter_map(|span| span.length.as_ref());
        all.chain(of_spans).flat_map(BTreeMap::values).chain(lengths).filter_map(|written| match written {
            Written::Expression(text) => Some(text.as_str()),
            Written::Number(_) => None,
        })
    }

    /// Every word in its expressions that may be a variable's name.
    pub fn names_in_expressions(&self) -> impl Iterator<Item = &str> {
        self.dotted_names().flat_map(|name| name.split('.'))
    }

    /// The same, with `stroke.peak` as one word.
    pub fn dotted_names(&self) -> impl Iterator<Item = &str> {
        let words = self
            .expressions()
            .flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && !"_.".contains(c)));
        words.filter(|word| word.starts_with(char::is_alphabetic))
    }

    /// Whether a span is made from the wires of `[line]`.
    pub fn needs_geometry(&self) -> bool {
        self.spans.values().any(|span| span.setup.is_none())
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

impl Written {
    /// A number may have this `unit`. `names` are those of the inputs.
    pub fn expression(&self, unit: Unit, names: &[&str], key: &Key) -> Result<Expression> {
        match self {
            Self::Number(number) => Ok(Expression::Number(key.quantity(*number, unit)?)),
            Self::Expression(text) => Expression::parse(text, names, key),
        }
    }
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
    /// Along a route, the tower that its flashover counts for: `tower`, `next`, `previous`, `next2` and so on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tower: Option<String>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a node's name, or a list of two")]
pub enum Nodes {
    ToGround(String),
    List(Vec<String>),
}
