//! Equipment as ordinary ATP cards, one file for each kind.

mod cards;
mod conductor;
mod footing;
mod insulator;
mod line;
mod line_constants;
mod span;
mod termination;
mod tower;

pub use conductor::Conductor;
pub use footing::Footing;
pub use insulator::{Insulator, Leader};
pub use line::{Line, Section, Shot, Wire};
pub use line_constants::Modes;
pub use span::MOST_WIRES;
pub use tower::Tower;

/// In metres per second.
pub const SPEED_OF_LIGHT: f64 = 299_792_458.0;
const MU_0: f64 = 4e-7 * std::f64::consts::PI;
