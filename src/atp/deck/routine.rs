//! Data cases that are no circuit, but input for one of ATP's supporting routines.

use super::card::Card;
use super::line::Line;
use super::survey::Binding;
use super::template::Template;
use crate::{Error, Result};

const NOT_BUILT_IN: [&str; 13] = [
    "CABLE CONSTANTS",
    "CABLE PARAMETERS",
    "SEMLYEN SETUP",
    "NODA SETUP",
    "LINE MODEL FREQUENCY SCAN",
    "XFORMER",
    "BCTRAN",
    "ACCESS MODULE BCTRAN",
    "SATURATION",
    "HYSTERESIS",
    "ZNO FITTER",
    "ARRDAT",
    "OLD TO NEW ZNO",
];

/// The supporting routines that are built in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Routine {
    LineConstants,
    MartiSetup,
    DataBaseModule,
}

impl Routine {
    pub fn name(self) -> &'static str {
        match self {
            Self::LineConstants => "LINE CONSTANTS",
            Self::MartiSetup => "JMARTI SETUP",
            Self::DataBaseModule => "DATA BASE MODULE",
        }
    }

    /// The routine that a card starts.
    pub fn started_by(card: &Card) -> Option<Self> {
        let all = [Self::LineConstants, Self::MartiSetup, Self::DataBaseModule];
        let old_name = card.starts("MARTI SETUP").then_some(Self::MartiSetup);
        all.into_iter().find(|routine| card.starts(routine.name())).or(old_name)
    }

    /// The name of the routine that a card starts, if that one is not built in.
    pub fn refused(card: &Card) -> Option<&'static str> {
        NOT_BUILT_IN.into_iter().find(|name| card.starts(name))
    }

    /// The routine that a case's request cards ask for, and the line that does.
    pub(super) fn of_case(lines: &[Line]) -> Option<(Self, &Line)> {
        let mut in_parameters = false;
        for line in lines.iter().filter(|line| !line.inert) {
            let card = verbatim(line);
            if in_parameters || card.starts("$PARAMETER") {
                in_parameters = !line.is_blank_card() && !line.text.trim_ascii().is_empty();
            } else if let Some(routine) = Self::started_by(&card) {
                return Some((routine, line));
            } else if !card.is_request() || Self::refused(&card).is_some() {
                break;
            }
        }
        None
    }
}

#[derive(Debug, Clone)]
pub struct RoutineCase {
    pub routine: Routine,
    pub notices: Vec<String>,
    pub(super) input: Input,
}

#[derive(Debug, Clone)]
pub(super) enum Input {
    Substituted(Box<Template>),
    /// A module's sort cards and `$PARAMETER` blocks belong to the decks that will include it.
    Verbatim(Vec<Line>),
}

impl RoutineCase {
    /// Opens the next input.
    pub fn bind(&mut self, binding: &Binding) -> Result<()> {
        match &mut self.input {
            Input::Substituted(template) => template.bind(binding),
            Input::Verbatim(_) => {
                Err(Error::input("a module's parameters belong to the decks that include it"))
            }
        }
    }

    /// The live cards, with a value for each open parameter. With none, those keep what the deck gives them.
    pub fn cards(&self, values: &[f64]) -> Result<Vec<Card>> {
        match &self.input {
            Input::Substituted(template) => template.cards(values),
            Input::Verbatim(lines) => Ok(lines.iter().filter(|line| !line.inert).map(verbatim).collect()),
        }
    }
}

fn verbatim(line: &Line) -> Card {
    Card::new(line.clone(), 0, Vec::new())
}
