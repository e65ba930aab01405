//! ATP's supporting routines: cards that describe a line or a module go in, and cards for a circuit come out.

mod line;
mod module;
mod session;

use self::session::Session;
pub use self::session::{Output, Punch};
use crate::Result;
use crate::atp::deck::{Routine, RoutineCase};

/// Runs a case, with a value for each of its open parameters or with none. It touches no file.
pub fn run(case: &RoutineCase, values: &[f64]) -> Result<Output> {
    let cards = case.cards(values)?;
    let mut session = Session::start(&cards, case)?;
    match case.routine {
        Routine::LineConstants => line::line_constants(&mut session)?,
        Routine::MartiSetup => line::marti_setup(&mut session)?,
        Routine::DataBaseModule => module::data_base_module(&mut session)?,
    }
    session.finish()
}
