//! Equipment as ordinary ATP cards, one file for each kind.

mod arrester;
mod arrester_fit;
mod cards;
mod conductor;
mod corona;
mod footing;
mod insulator;
mod line;
mod line_constants;
mod marti;
mod span;
mod station;
mod stroke;
mod termination;
#[cfg(test)]
mod tests;
mod tower;

pub use arrester::{Arrester, ArresterModel, Datasheet, Meter};
pub use conductor::Conductor;
pub use corona::Corona;
pub use footing::Footing;
pub use insulator::{Breakdown, Insulator, Leader};
pub use line::{Line, LineArresters, Section, Shot, Wire};
pub use line_constants::Modes;
pub use marti::fit_marti;
pub use span::{MOST_WIRES, Pieces};
pub use station::{Node, Protection, Station};
pub use stroke::Injection;
pub use tower::{Storeys, Tower};

/// In metres per second.
pub const SPEED_OF_LIGHT: f64 = 299_792_458.0;
const MU_0: f64 = 4e-7 * std::f64::consts::PI;
