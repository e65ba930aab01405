//! Keeps the deck, listing and waveforms of each row of a table of cases.

use std::path::Path;

use super::cases::{self, Numbered};
use super::setup::Solver;
use super::{Event, Observer, Options};
use crate::scenario::ResultSpec;
use crate::study::Plan;
use crate::{Error, Result};

/// Solves the rows of the scenarios that ask for it once more, into `waveforms` in the results folder.
pub fn keep_waveforms(
    plan: &Plan,
    options: &Options,
    results: &Path,
    observer: &mut Observer<'_>,
) -> Result<()> {
    let folder = results.join("waveforms");
    let mut solver = None;
    for (index, scenario) in plan.scenarios.iter().enumerate() {
        let ResultSpec::Cases(spec) = &scenario.record.results else { continue };
        if index == 0 {
            remove_earlier(&folder)?;
        }
        if !spec.keeps_waveforms {
            continue;
        }
        let solver = match &mut solver {
            Some(solver) => solver,
            none => none.insert(Solver::unchecked(plan, &options.solving)?),
        };
        let own = if plan.scenarios.len() > 1 {
            folder.join(format!("scenario-{}", index + 1))
        } else {
            folder.clone()
        };
        for flash in 0..plan.flashes {
            options.cancel.check()?;
            for case in scenario.source.cases(flash) {
                let case = Numbered { number: flash, flash, scenario: index, case };
                let cause = match cases::solve_into(
                    plan,
                    case,
                    solver.engine(),
                    &own.join(format!("row-{}", flash + 1)),
                ) {
                    Ok(Ok(_)) => continue,
                    Ok(Err(failure)) => failure.cause,
                    // One row's deck must not hold back the results of all.
                    Err(error) if error.is_bad_input() => error.headline(),
                    Err(error) => return Err(error),
                };
                observer(Event::Notice(format!("row {} has no whole waveforms: {cause}", flash + 1)));
            }
        }
    }
    if solver.is_some() {
        observer(Event::Notice(format!("each row's waveforms are in {}", folder.display())));
    }
    Ok(())
}

/// Another table's waveforms must not pass for this one's.
fn remove_earlier(folder: &Path) -> Result<()> {
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let number = name.strip_prefix("row-").or(name.strip_prefix("scenario-"));
        if number.is_some_and(|number| number.parse::<u64>().is_ok()) {
            std::fs::remove_dir_all(entry.path()).map_err(|error| Error::unwritable(&entry.path(), error))?;
        }
    }
    Ok(())
}
