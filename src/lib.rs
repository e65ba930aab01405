//! Monte Carlo lightning studies for power systems, on ATP/EMTP or a built-in solver.

mod analysis;
mod atp;
mod campaign;
mod circuit;
mod cli;
mod engine;
mod equipment;
mod error;
mod lightning;
mod report;
mod solver;
mod store;
mod study;
mod text;

#[doc(hidden)]
pub use cli::main as command_line;
pub use error::{Error, Result};
