//! `keraunos solve`.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::{Output, Status, notice};
use crate::atp::deck::{Deck, Options};
use crate::engine::builtin::{Builtin, Solved, solve_deck};
use crate::{Error, Result};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// An ATP deck
    deck: PathBuf,
    /// The folder for the .lis, .pl4 and .pch files [default: NAME-solved beside the deck]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    includes: Includes,
}

#[derive(Debug, clap::Args)]
pub struct Includes {
    /// A folder to search for included files, after the deck's own; may be repeated
    #[arg(long, value_name = "DIR")]
    search_path: Vec<PathBuf>,
}

impl Includes {
    pub fn options(&self) -> Options {
        Options { search_path: self.search_path.clone(), ..Options::default() }
    }
}

#[derive(Serialize)]
struct Report<'a> {
    engine: &'static str,
    listing: &'a Path,
    /// The first case stands at the top level.
    #[serde(flatten)]
    first: &'a Solved,
    further_cases: &'a [Solved],
}

pub fn run(args: Args, output: Output) -> Result<Status> {
    let stem = args.deck.file_stem().unwrap_or_default();
    let named = |suffix: &str| PathBuf::from_iter([[stem, suffix.as_ref()].join("".as_ref())]);
    // Beside the deck itself, ATP's own outputs would be overwritten.
    let folder = args.out.unwrap_or_else(|| args.deck.with_file_name(named("-solved")));
    let listing = folder.join(named(".lis"));
    let solved = solve(&args.deck, &args.includes, &listing)?;
    print(&solved, &listing, output)
}

pub fn solve(deck: &Path, includes: &Includes, listing: &Path) -> Result<Vec<Solved>> {
    if deck.canonicalize().ok().is_some_and(|deck| listing.canonicalize().ok() == Some(deck)) {
        return Err(Error::input("the listing would overwrite the deck").in_file(deck));
    }
    let solved = Builtin::new(1)?.install(|| solve_deck(Deck::load(deck, &includes.options())?, listing))?;
    let mut told = std::collections::HashSet::new();
    solved.iter().flat_map(|case| &case.notices).filter(|text| told.insert(*text)).for_each(notice);
    Ok(solved)
}

pub fn print(solved: &[Solved], listing: &Path, output: Output) -> Result<Status> {
    let Some((first, further_cases)) = solved.split_first() else { return Ok(Status::Done) };
    output.print(&Report { engine: "builtin", listing, first, further_cases }, || {
        let mut text = String::new();
        for case in solved {
            if let Some(routine) = &case.routine {
                let _ = writeln!(text, "Ran the built-in {}", routine.name);
                text += &super::read::describe_matrices(&routine.matrices);
                text.push('\n');
                text.extend(
                    routine.punched_files.iter().map(|file| format!("Punched: {}\n", file.display())),
                );
                continue;
            }
            let _ = writeln!(
                text,
                "Solved {} steps on the built-in solver, to {}",
                case.steps,
                case.plot_file.display()
            );
            text += &super::read::describe_channels(&case.channels, &case.switching, &case.written);
            text.push('\n');
        }
        format!("{text}Listing: {}", listing.display())
    })?;
    Ok(Status::Done)
}
