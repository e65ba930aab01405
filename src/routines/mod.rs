//! ATP's supporting routines: cards that describe a line or a module go in, and cards for a circuit come out.

mod line;
mod module;
mod session;

use self::session::Session;
pub use self::session::{Output, Punch};
use crate::atp::deck::{Routine, RoutineCase};
use crate::{Error, Result};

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

/// The include file of the line that a case punches, and the run's notices. With `has_arguments` it is a module
/// as ATPDraw makes them, which takes the nodes of one end and then those of the other.
pub fn line_file(case: &RoutineCase, values: &[f64], has_arguments: bool) -> Result<(Vec<u8>, Vec<String>)> {
    let Output { mut punches, notices, .. } = run(case, values)?;
    let Some(Punch { mut cards, .. }) = punches.pop().filter(|_| punches.is_empty()) else {
        return Err(Error::input("the set-up deck must have one $PUNCH"));
    };
    if has_arguments {
        let input = case.cards(values)?;
        let pairs = input.iter().filter(|card| card.starts("BRANCH")).map(line::branch_nodes);
        cards = module::of_line(cards, &pairs.collect::<Result<Vec<_>>>()?.concat())?;
    }
    Ok((cards.join(&b'\n'), notices))
}
