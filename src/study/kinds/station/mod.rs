//! Strokes to the lines before a station, on a generated circuit or on the user's deck.

mod approach;
mod circuit;
mod file;
mod layout;
mod lines;
mod phases;
mod plausibility;
mod study;
#[cfg(test)]
mod tests;
mod user_cards;

pub use file::StationTable;
pub use lines::inherit;
pub use study::StationStudy;
