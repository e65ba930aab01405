//! Reading a study file: its values with their places, quantities, random variables and expressions.

mod checks;
mod density;
mod document;
mod expression;
mod idle;
mod in_force;
mod journal;
mod notices;
mod practice;
mod quantity;
mod random;
mod rewrite;
mod slips;
mod sweep;
mod tables;
mod units;
mod variants;

pub use density::{THUNDER_DAYS, density_of_thunder_days, flash_density};
pub use document::{Document, Key, suggestion};
pub use expression::Expression;
pub use idle::{Idle, check_idle, refuse_keys_outside};
pub use journal::Fallback;
pub use notices::Notices;
pub use practice::Practice;
pub use quantity::{Quantity, readable};
pub use random::Random;
pub use rewrite::Rewrite;
pub use sweep::SweepTable;
pub use tables::{CoronaModel, SimulationTable, SoilTable};
pub use variants::{ScenarioTable, scenario_variants};
