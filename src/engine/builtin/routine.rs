//! Runs a deck's supporting routines, to their part of the listing and their punched files.

use std::path::{Path, PathBuf};
use std::time::Instant;

use serde::Serialize;

use crate::atp::deck::Deck;
use crate::atp::listing::{self, LineMatrix};
use crate::routines::{self, Output, Punch};
use crate::{Error, Result};

#[derive(Debug, Serialize)]
pub struct RoutineRun {
    pub name: &'static str,
    pub matrices: Vec<LineMatrix>,
    pub punched_files: Vec<PathBuf>,
}

struct Case {
    name: &'static str,
    output: Output,
    /// One for each of its punches.
    files: Vec<PathBuf>,
    seconds: f64,
}

/// All that the routines give, before any of it is written.
pub struct RoutineFiles(Vec<Case>);

impl RoutineFiles {
    pub fn new(deck: &Deck, listing: &Path) -> Result<Self> {
        let mut cases = Vec::new();
        for case in &deck.routines {
            let started = Instant::now();
            let mut output = routines::run(case, &[])?;
            let files =
                output.punches.iter().map(|punch| punched_file(punch, deck, listing, &mut output.notices));
            let files = files.collect::<Result<_>>()?;
            cases.push(Case {
                name: case.routine.name(),
                output,
                files,
                seconds: started.elapsed().as_secs_f64(),
            });
        }
        Ok(Self(cases))
    }

    /// Returns each case with its notices. Punches to one file follow each other in it.
    pub fn write(self, listing: &mut listing::Writer) -> Result<Vec<(RoutineRun, Vec<String>)>> {
        // A Windows build of ATP may refuse a file with bare line feeds.
        let line_end: &[u8] = if cfg!(windows) { b"\r\n" } else { b"\n" };
        let punches: Vec<_> =
            self.0.iter().flat_map(|case| case.files.iter().zip(&case.output.punches)).collect();
        for (file, _) in &punches {
            let cards = punches.iter().filter(|(other, _)| other == file).flat_map(|(_, punch)| &punch.cards);
            let content: Vec<u8> = cards.flat_map(|card| card.iter().chain(line_end)).copied().collect();
            std::fs::write(file, content).map_err(|error| Error::unwritable(file, error))?;
        }
        let write = |Case { name, output, mut files, seconds }| {
            listing.echo(output.echo.iter().map(Vec::as_slice))?;
            output.notices.iter().try_for_each(|notice| listing.notice(notice))?;
            listing.written(&output.printed)?;
            output.punches.iter().try_for_each(|punch| listing.punched(&punch.cards))?;
            listing.end_case(seconds)?;
            files.dedup();
            Ok((RoutineRun { name, matrices: output.matrices, punched_files: files }, output.notices))
        };
        self.0.into_iter().map(write).collect()
    }
}

/// Always beside the listing, whatever folder the card names.
fn punched_file(punch: &Punch, deck: &Deck, listing: &Path, notices: &mut Vec<String>) -> Result<PathBuf> {
    let mut file = listing.with_extension("pch");
    if let Some(written) = &punch.file {
        let name = written.rsplit(['/', '\\', ':']).next().filter(|name| !name.trim_matches('.').is_empty());
        let name = name.ok_or_else(|| punch.request.error("the card names a folder, and no file"))?;
        file.set_file_name(name);
        if name != written {
            notices.push(
                punch
                    .request
                    .notice(format!("{written} is written beside the listing, as {}", file.display())),
            );
        }
    }
    let is_same =
        |other: &PathBuf| other.canonicalize().is_ok_and(|other| file.canonicalize().ok() == Some(other));
    if file == listing || deck.files.iter().any(is_same) {
        let cause =
            format!("the punched cards would overwrite {}, which this run reads or writes", file.display());
        return Err(punch.request.error(cause).help("name another file, as in $PUNCH, line.lib"));
    }
    // Includes are read before anything runs, so this one would hold an earlier run's cards.
    let has_name = |other: &&PathBuf| {
        other.file_name().zip(file.file_name()).is_some_and(|(a, b)| a.eq_ignore_ascii_case(b))
    };
    if let Some(included) =
        deck.files[1..].iter().find(has_name).filter(|_| deck.cases.len() + deck.routines.len() > 1)
    {
        let cause = format!("the deck both punches and includes {}", included.display());
        return Err(punch
            .request
            .error(cause)
            .help("give the routine a deck of its own, and run that first"));
    }
    Ok(file)
}
