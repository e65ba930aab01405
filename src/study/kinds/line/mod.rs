//! Strokes to an overhead line, on a generated circuit or on the user's deck.

mod arresters;
mod circuit;
mod conductors;
mod critical;
mod duty;
mod file;
mod flashes;
mod footing;
mod geometry;
mod idle;
mod methods;
mod parts;
mod phase_names;
mod plausibility;
mod probes;
mod ratings;
mod settling;
mod shape;
mod shorthand;
mod spans;
mod strings;
mod strip;
mod study;
#[cfg(test)]
mod tests;
mod variables;

pub use arresters::{fitted_arrester, lead_length};
pub use circuit::note_short_section;
pub use conductors::{add_listed, named_conductor, spell_out_own};
pub use critical::{Insulation, TestPoint, points_of_line, test_points};
pub use duty::DutyProbes;
pub use file::LineTable;
pub use file::{ArresterTable, LineTables};
pub use flashes::{FirstStroke, LineFlashes, subsequent};
pub use footing::{FootingValues, ionisation_gradient, ionises};
pub use geometry::{Geometry, HEIGHTS};
pub use idle::note_idle_keys;
pub use methods::{footing_levels, standard_methods};
pub use parts::{
    GENERIC_ARRESTER, STRING_LENGTHS, check_time_step, constants_frequency, line_arresters, modes,
    spans_each_side, supply, time_step, tower, uniform_line, wires,
};
pub use phase_names::PhaseName;
pub use plausibility::note_conflicts;
pub use probes::{Measurements, Probes};
pub use ratings::GivenRatings;
pub use settling::Settling;
pub use shape::ShapeTable;
pub use shorthand::{CFOS, DISC_COUNTS, STRING_WAYS, StringSizes, TOWER_WAYS, spell_out};
pub use spans::SpanMaker;
pub use strings::{StringLaws, breakdown};
pub use strip::Landing;
pub use study::LineStudy;
pub use variables::LineVariables;
