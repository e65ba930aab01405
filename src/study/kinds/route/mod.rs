//! Strokes to a real line, whose towers and spans each have their own values.

mod chainage;
mod circuit;
mod columns;
mod equipment;
mod file;
mod landscape;
mod methods;
mod remedies;
mod spans;
mod study;
#[cfg(test)]
mod tests;
mod towers;
mod types;

pub use file::{RemedyTable, RouteTable};
pub use study::RouteStudy;
