//! Overhead lines that are struck directly: their towers and spans, and the circuit that these make.

mod circuit;
pub(super) mod constants;
mod corona;
pub(super) mod insulator;
pub(super) mod marti;
mod methods;
mod open_deck;
mod section;
pub(super) mod span;
pub(super) mod termination;
#[cfg(test)]
mod tests;
mod tower;
mod tower_shape;
mod uniform;

pub use circuit::{InsulatorString, MOST_SOURCES, SectionCircuit, StrokeValues};
pub use constants::{Modes, Wire, earth_return};
pub use corona::{Corona, WireCorona};
pub use insulator::{Breakdown, Insulator, Leader, Strength};
pub use marti::{ModeFit, fit_modes, fit_modes_like};
pub use methods::{MethodRate, SimpleLine};
pub use open_deck::OpenDeck;
pub use section::{LineArresters, Section, Supply, TowerSite};
pub use span::{MOST_WIRES, MartiSpan, Pieces, Span, SpanModel, shortest_section};
pub use tower::{Storeys, Tower};
pub use tower_shape::TowerShape;
pub use uniform::{ApproachSpan, UniformLine};
