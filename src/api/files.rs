//! ATP's files: filling a deck, solving it, and reading its waveforms.

use std::path::{Path, PathBuf};

use crate::atp::deck::{self, Binding, LineEnd};
use crate::atp::output;
use crate::engine::builtin::{Builtin, Solved, solve_deck};
use crate::{Result, report};

/// An ATP deck, some of whose `$PARAMETER` values are open.
#[derive(Debug, Clone)]
pub struct Template(deck::Template);

impl Template {
    /// Reads a deck with its includes, and opens the named parameters.
    pub fn load(deck: impl AsRef<Path>, parameters: &[&str]) -> Result<Self> {
        let mut template = deck::Template::load(deck.as_ref(), &deck::Options::default())?;
        parameters.iter().try_for_each(|&name| template.bind(&Binding::Parameter(name.to_owned())))?;
        Ok(Self(template))
    }

    /// The whole deck, with a value for each open parameter and this system's line ends.
    pub fn render(&self, values: &[f64]) -> Result<Vec<u8>> {
        self.0.render(values, if cfg!(windows) { LineEnd::CrLf } else { LineEnd::Lf })
    }
}

/// The waveforms of a `.pl4` or `.lis` file. They are read as they are needed, so any size will do.
#[derive(Debug, Clone)]
pub struct Waveforms(output::Summary);

impl Waveforms {
    /// Reads the file once, for its channels.
    pub fn open(file: impl AsRef<Path>) -> Result<Self> {
        output::Summary::of(file.as_ref(), None).map(Self)
    }

    /// Each channel's name, such as `v(BUS1)`, in ATP's column order.
    pub fn channels(&self) -> Vec<String> {
        self.0.channels.iter().map(output::Column::name).collect()
    }

    /// Whether the file holds the run to its end.
    pub fn is_complete(&self) -> bool {
        self.0.complete
    }

    /// Calls `visit` with each row's time, or frequency, and its value for each channel.
    pub fn for_each_row(&self, mut visit: impl FnMut(f64, &[f64])) -> Result<()> {
        let mut rows = self.0.rows()?;
        while let Some((time, values)) = rows.next_row()? {
            visit(time, values);
        }
        Ok(())
    }

    /// Writes them in the form that the name asks for, as `keraunos read --to` does.
    pub fn write(&self, file: impl AsRef<Path>) -> Result<()> {
        report::write_waveforms(&self.0, file.as_ref()).map(drop)
    }
}

/// Solves a deck on the built-in solver. It writes `listing`, and beside it the plot files, whose
/// paths it returns: one for each case and pass. A supporting routine gives its punched files instead.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// let deck = "fixtures/solver/seven-towers-linear/deck.atp";
/// let plots = keraunos::solve(deck, folder.path().join("towers.lis"))?;
/// let mut top = 0.0_f64;
/// keraunos::Waveforms::open(&plots[0])?.for_each_row(|_, values| top = top.max(values[0]))?;
/// assert!((top / 6.733e6 - 1.0).abs() < 1e-4);
/// # Ok::<(), keraunos::Error>(())
/// ```
pub fn solve(deck: impl AsRef<Path>, listing: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
    let (deck, listing) = (deck.as_ref(), listing.as_ref());
    let solved = Builtin::new(1)?
        .install(|| solve_deck(deck::Deck::load(deck, &deck::Options::default())?, listing))?;
    let files = |case: Solved| case.routine.map_or(vec![case.plot_file], |routine| routine.punched_files);
    Ok(solved.into_iter().flat_map(files).collect())
}
