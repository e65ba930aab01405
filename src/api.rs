//! The library's public items: run a study, read its results, read and write ATP's files, solve a deck.

use std::path::{Path, PathBuf};

use crate::atp::deck::{self, Binding, LineEnd};
use crate::atp::output;
use crate::engine::builtin::{Builtin, solve_deck};
use crate::{Result, campaign, report};

/// A study file, with the changes that the flags of `keraunos run` can make.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// let results = keraunos::Study::new("templates/line-400kv/study.toml")
///     .set("lightning.correlation", "0.47")
///     .flashes(500)
///     .run(folder.path())?;
/// let strokes = results.estimate("base", "strokes_to_line").unwrap();
/// assert!(strokes.low < 16.4 && 16.4 < strokes.high);
/// # Ok::<(), keraunos::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Study {
    path: PathBuf,
    options: campaign::Options,
}

impl Study {
    /// The study in this file. It is read when it is run.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), options: campaign::Options::default() }
    }

    /// Changes a key, as `--set key=value` does.
    #[must_use]
    pub fn set(mut self, key: &str, value: &str) -> Self {
        self.options.overrides.set.push(format!("{key}={value}"));
        self
    }

    /// Changes the number of flashes.
    #[must_use]
    pub fn flashes(mut self, flashes: u64) -> Self {
        self.options.overrides.flashes = Some(flashes);
        self
    }

    /// Limits the threads or ATP processes. The default is one for each core.
    #[must_use]
    pub fn jobs(mut self, jobs: usize) -> Self {
        self.options.solving.jobs = Some(jobs.max(1));
        self
    }

    /// Runs the study, or what is left of it, into a results folder, and writes `report.html` there. Failed
    /// cases are no error: see [`Results::failed`].
    pub fn run(&self, folder: impl Into<PathBuf>) -> Result<Results> {
        let options = campaign::Options { out: Some(folder.into()), ..self.options.clone() };
        let mut notices = Vec::new();
        let mut summary = campaign::run(&self.path, &options, &mut |event| {
            if let campaign::Event::Notice(notice) = event {
                notices.push(notice);
            }
        })?;
        report::add_report(&mut summary)?;
        Ok(Results { summary, notices })
    }
}

/// The conclusions of a finished study.
#[derive(Debug, Clone)]
pub struct Results {
    summary: campaign::Summary,
    notices: Vec<String>,
}

/// A result with the bounds of its 95 % interval.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The best estimate.
    pub value: f64,
    /// The lower bound.
    pub low: f64,
    /// The upper bound.
    pub high: f64,
    /// Such as `1/(100 km yr)`.
    pub unit: &'static str,
}

impl Results {
    /// Reads a results folder.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        Ok(Self { summary: campaign::Summary::in_folder(folder.as_ref())?, notices: Vec::new() })
    }

    /// One result of one scenario, by the names that `keraunos run` prints.
    pub fn estimate(&self, scenario: &str, result: &str) -> Option<Estimate> {
        let scenario = self.summary.scenarios.iter().find(|known| known.name == scenario)?;
        let (_, found) = scenario.results.iter().find(|(name, _)| *name == result)?;
        Some(Estimate { value: found.value, low: found.low, high: found.high, unit: found.unit })
    }

    /// How many cases have no outcome. The intervals cover both verdicts for them.
    pub fn failed(&self) -> u64 {
        self.summary.failed
    }

    /// What the run that gave these results had to say.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// Everything, as `keraunos run --json` prints it.
    pub fn to_json(&self) -> String {
        serde_json::to_string(&self.summary).unwrap_or_default()
    }
}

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
/// paths it returns: one for each case and pass.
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
    Ok(solved.into_iter().map(|case| case.plot_file).collect())
}
