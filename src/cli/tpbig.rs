//! `keraunos tpbig`: `solve` with ATP's own arguments.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::solve::{self, Includes};
use super::{Output, Status, notice};
use crate::atp::listing;
use crate::{Error, Result};

#[derive(Debug, clap::Args)]
#[command(override_usage = "keraunos tpbig DISK|BOTH <DECK> [s|<LISTING>] [-R]")]
pub struct Args {
    /// DISK, or BOTH to print the listing too; the deck; and `s` to name the outputs after the deck
    #[arg(required = true, value_name = "WORD")]
    words: Vec<OsString>,
    /// Overwrite an existing listing
    #[arg(short = 'R', short_alias = 'r')]
    replace: bool,
    #[command(flatten)]
    includes: Includes,
}

pub fn run(args: Args, output: Output) -> Result<Status> {
    let is_both = args.words[0].eq_ignore_ascii_case("BOTH");
    let has_keyword = is_both || args.words[0].eq_ignore_ascii_case("DISK");
    let [deck, rest @ ..] = &args.words[usize::from(has_keyword)..] else {
        return Err(Error::input("the deck's name is missing").help("keraunos tpbig DISK case.atp s -R"));
    };
    let deck = Path::new(deck);
    let listing = match rest
        .first()
        .filter(|name| !["s", "s.", "."].iter().any(|same| name.eq_ignore_ascii_case(same)))
    {
        Some(name) if Path::new(name).extension().is_some_and(|extension| !extension.is_empty()) => {
            PathBuf::from(name)
        }
        Some(name) => Path::new(name).with_extension("lis"),
        None => deck.with_extension("lis"),
    };
    if rest.len() > 1 {
        notice(
            "the arguments after the listing's name change ATP's STARTUP, which the built-in solver does not have",
        );
    }
    if listing.exists() && !args.replace {
        return Err(Error::input("the listing exists").in_file(&listing).help("add -R to overwrite it"));
    }
    let solved = solve::solve(deck, &args.includes, &listing).or_else(|error| {
        // Scripts look in the listing for what went wrong, and must not find an earlier run's outputs.
        if error.is_bad_input() && deck.is_file() && deck.canonicalize().ok() != listing.canonicalize().ok() {
            let _ = std::fs::remove_file(listing.with_extension("pl4"));
            if punches_a_line(deck) {
                let _ = std::fs::remove_file(listing.with_extension("pch"));
            }
            let mut writer = listing::Writer::create(&listing)?;
            writer.fatal(&error.headline())?;
            writer.finish()?;
        }
        Err(error)
    })?;
    if is_both && !output.json {
        let text = crate::text::read_string(&listing)?;
        return output.print(&(), || text).map(|()| Status::Done);
    }
    solve::print(&solved, &listing, output)
}

/// Whether a `.pch` file of the deck's name is its output. Any other deck may include that file.
fn punches_a_line(deck: &Path) -> bool {
    let text = crate::text::read_string(deck).unwrap_or_default().to_uppercase();
    let has = |card: &str| text.lines().any(|line| line.starts_with(card));
    has("LINE CONSTANTS") && has("$PUNCH") && !has("$INCLUDE") && !has("$INSERT")
}
