//! Equipment as ordinary ATP cards.

mod arrester;
mod card;
mod cards;
pub mod catalogue;
mod conductor;
pub mod distribution;
mod earthing;
pub mod line;
pub mod nodes;
pub mod station;
mod stroke;
#[cfg(test)]
mod tests;
mod voltmeter;

pub use arrester::{Arrester, ArresterModel, ArresterOutputs, Datasheet, Gap, Ratings};
pub use cards::{Cards, template};
pub use conductor::Conductor;
pub use earthing::{Counterpoises, EarthNetwork, Footing, FootingResistance, Ionisation, Rods};
pub use stroke::StrokeSource;
pub use voltmeter::Voltmeter;
