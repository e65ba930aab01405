//! The deck language: cards, includes, sorting and `$PARAMETER`.
//!
//! Files become [`line::Line`]s with includes expanded, and each data case becomes a [`Template`].
//! A template gives ATP a deck's text for one stroke, and the built-in solver its [`Sections`].

mod card;
mod cases;
pub mod columns;
mod extension;
pub mod formula;
mod include;
pub mod layout;
mod line;
mod module;
mod parameters;
mod requests;
mod routine;
mod sections;
mod sort;
mod survey;
mod template;
#[cfg(test)]
mod tests;
mod unsupported;

pub use card::{Card, Fields, Origin, Units, Value};
pub use cases::Deck;
pub use extension::{Addition, MARK};
pub use include::Options;
pub use requests::Requests;
pub use routine::{Routine, RoutineCase};
pub use sections::Sections;
pub use survey::{Binding, Element, Parameter, Survey};
pub use template::{LineEnd, Numbers, Template};
pub use unsupported::Unsupported;
