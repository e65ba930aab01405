//! The deck language: cards, includes and `$PARAMETER`.

mod template;

pub use template::{Binding, LineEnd, Options, Template};
