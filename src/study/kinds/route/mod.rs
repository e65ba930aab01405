//! Strokes to a real line, whose towers and spans each have their own values.

mod chainage;
mod circuit;
mod columns;
mod deck_study;
mod deck_variables;
mod equipment;
mod file;
mod landscape;
mod methods;
mod record;
mod remedies;
mod sites;
mod spans;
mod study;
#[cfg(test)]
mod tests;
mod towers;
mod types;

pub use file::{RemedyTable, RouteTable};

use super::line::LineTables;
use crate::Result;
use crate::study::case::CaseSource;
use crate::study::context::Context;

pub fn case_source(
    keys: &RouteTable,
    remedies: &[RemedyTable],
    tables: LineTables,
    context: &Context,
) -> Result<Box<dyn CaseSource>> {
    study::refuse_other_keys(context)?;
    Ok(match context.deck {
        Some(deck) => Box::new(deck_study::DeckRouteStudy::new(keys, deck, remedies, tables, context)?),
        None => Box::new(study::RouteStudy::new(keys, remedies, tables, context)?),
    })
}
