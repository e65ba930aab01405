//! Strokes to an overhead line, on a generated circuit or on the user's deck.

mod arresters;
mod circuit;
mod critical;
mod duty;
mod file;
mod flashes;
mod footing;
mod geometry;
mod idle;
mod methods;
mod parts;
mod plausibility;
mod probes;
mod ratings;
mod settling;
mod spans;
mod strings;
mod strip;
mod study;
#[cfg(test)]
mod tests;
mod variables;

pub use arresters::{fitted_arrester, lead_length};
pub use duty::DutyProbes;
pub use file::LineTable;
pub use file::{ArresterTable, LineTables};
pub use flashes::{FirstStroke, LineFlashes};
pub use footing::ionises;
pub use geometry::Geometry;
pub use idle::note_idle_keys;
pub use methods::standard_methods;
pub use parts::{modes, named_conductor, uniform_line};
pub use probes::{Measurements, Probes};
pub use ratings::GivenRatings;
pub use settling::Settling;
pub use strings::breakdown;
pub use strip::Landing;
pub use study::LineStudy;
pub use variables::LineVariables;
