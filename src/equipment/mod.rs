//! Equipment as ordinary ATP cards, one file for each kind.

mod arrester;
mod arrester_fit;
mod cable;
mod cards;
mod conductor;
mod corona;
mod footing;
mod installation;
mod insulator;
mod line;
mod line_constants;
mod marti;
mod overhead;
mod span;
mod station;
mod stroke;
mod termination;
#[cfg(test)]
mod tests;
mod tower;
mod voltmeter;

pub use arrester::{Arrester, ArresterModel, Datasheet, Meter, add_varistor};
pub use cable::Cable;
pub use cards::{Card, Cards, template};
pub use conductor::Conductor;
pub use corona::Corona;
pub use footing::Footing;
pub use installation::{Installation, WIRING_SPEED};
pub use insulator::{Breakdown, Insulator, Leader};
pub use line::{Line, LineArresters, Section, Shot, Wire};
pub use line_constants::Modes;
pub use marti::fit_marti;
pub use overhead::{MOST_STATIONS, Overhead};
pub use span::{MOST_WIRES, Pieces};
pub use station::{Node, Protection, Station};
pub use stroke::Injection;
pub use tower::{Storeys, Tower};
pub use voltmeter::Voltmeter;

use crate::lightning::MU_0;
pub use crate::lightning::SPEED_OF_LIGHT;
