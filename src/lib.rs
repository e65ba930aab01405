//! Monte Carlo lightning studies for power systems, on ATP/EMTP or a built-in solver.

mod analysis;
mod api;
mod atp;
mod campaign;
mod circuit;
mod claims;
mod cli;
mod doctor;
mod engine;
mod equipment;
mod error;
mod lightning;
mod math;
mod numbers;
mod report;
mod routines;
mod scenario;
mod solver;
mod store;
mod study;
mod table;
mod text;

pub use analysis::Estimate;
pub use api::{Case, Plan, Results, Study, Template, Value, Waveforms, coordination, solve};
pub use campaign::{EngineChoice, Event, Progress};
#[doc(hidden)]
pub use cli::main as command_line;
pub use error::{Error, Result};
