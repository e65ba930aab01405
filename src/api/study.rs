//! Reading, checking and running a study.

use std::ops::ControlFlow;
use std::path::PathBuf;

use super::results::Results;
use crate::Result;
use crate::campaign::{self, Cancel, EngineChoice, Event, Observer, Options, Slurm};
use crate::engine::Engine;
use crate::engine::builtin::Builtin;
use crate::study::{self, Overrides};

#[derive(Debug, Clone)]
enum Source {
    File(PathBuf),
    Text { text: String, folder: PathBuf },
}

/// A study, with the changes that the flags of `keraunos run` can make.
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
    source: Source,
    overrides: Overrides,
    options: Options,
}

impl Study {
    /// The study in this file. It is read when it is planned or run.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self::with_flags(path.into(), Overrides::default(), Options::default())
    }

    /// The study that this text describes. Its relative paths start from `folder`.
    ///
    /// Text that is not TOML is refused here. The keys are checked by [`Self::plan`], after any changes.
    pub fn from_toml(text: &str, folder: impl Into<PathBuf>) -> Result<Self> {
        let folder = folder.into();
        study::Plan::check_syntax(text, &folder)?;
        let source = Source::Text { text: text.to_owned(), folder };
        Ok(Self { source, overrides: Overrides::default(), options: Options::default() })
    }

    /// For the command line, which has a few flags more than the library has methods.
    pub(crate) fn with_flags(path: PathBuf, overrides: Overrides, options: Options) -> Self {
        Self { source: Source::File(path), overrides, options }
    }

    /// Changes a key, as `--set key=value` does. That serves for `seed` and `precision` too.
    #[must_use]
    pub fn set(mut self, key: &str, value: &str) -> Self {
        self.overrides.set.push(format!("{key}={value}"));
        self
    }

    /// Changes the number of flashes.
    #[must_use]
    pub fn flashes(mut self, flashes: u64) -> Self {
        self.overrides.flashes = Some(flashes);
        self
    }

    /// Limits the threads or ATP processes. The default is one for each core.
    #[must_use]
    pub fn jobs(mut self, jobs: usize) -> Self {
        self.options.solving.jobs = Some(jobs.max(1));
        self
    }

    /// Chooses the solver. ATP's command is the study's key `atp.command`.
    #[must_use]
    pub fn engine(mut self, engine: EngineChoice) -> Self {
        self.options.solving.engine = engine;
        self
    }

    /// Discards the results that the folder holds, where a run would continue from them.
    #[must_use]
    pub fn overwrite(mut self) -> Self {
        self.options.overwrite = true;
        self
    }

    /// Reads and validates the study with its decks and tables, and solves nothing.
    pub fn plan(&self) -> Result<Plan> {
        let plan = match &self.source {
            Source::File(path) => study::Plan::load(path, &self.overrides)?,
            Source::Text { text, folder } => study::Plan::from_text(text, folder, &self.overrides)?,
        };
        Ok(Plan { plan, options: self.options.clone() })
    }

    /// Plans the study and runs it, as [`Plan::run_with`] does.
    pub fn run(&self, folder: impl Into<PathBuf>) -> Result<Results> {
        self.plan()?.run_with(folder, |_| ControlFlow::Continue(()))
    }
}

/// A study that is valid, and ready to run.
///
/// ```
/// use std::ops::ControlFlow;
///
/// # let out = tempfile::tempdir().unwrap();
/// let text = std::fs::read_to_string("templates/own-deck/study.toml").unwrap();
/// let plan = keraunos::Study::from_toml(&text, "templates/own-deck")?.flashes(200).plan()?;
/// let results = plan.run_with(out.path(), |_event| ControlFlow::Continue(()))?;
/// for case in results.cases("base")? {
///     assert!(case.value("stroke.peak").unwrap() > 1e3);
/// }
/// # Ok::<(), keraunos::Error>(())
/// ```
#[derive(Debug)]
pub struct Plan {
    plan: study::Plan,
    options: Options,
}

impl Plan {
    /// The names of its scenarios.
    pub fn scenarios(&self) -> impl Iterator<Item = &str> {
        self.plan.scenarios.iter().map(|scenario| scenario.record.name.as_str())
    }

    /// How many flashes it samples. With a precision, the most.
    pub fn flashes(&self) -> u64 {
        self.plan.flashes
    }

    /// Makes sure that the built-in solver can run it, as `keraunos check` does. Returns all notices, among them
    /// any table of ATP that its decks would overflow.
    pub fn check(&self) -> Result<Vec<String>> {
        let solver = Builtin::new(1)?;
        let mut notices = self.plan.notices.clone();
        for job in self.plan.scenarios.iter().flat_map(|scenario| scenario.source.sample_jobs()) {
            for notice in solver.check(&job.model, &job.values)? {
                if !notices.contains(&notice) {
                    notices.push(notice);
                }
            }
        }
        notices.extend(campaign::table_notices(&self.plan, self.options.solving.atp.as_deref())?);
        Ok(notices)
    }

    /// Runs the study, or what is left of it, into a results folder, and writes `report.html` there. Failed
    /// cases are no error: see [`Results::failed`].
    ///
    /// `observer` cancels the run by returning `Break`. The finished cases stay in the folder for the next run, and
    /// the error [`is_cancelled`](crate::Error::is_cancelled).
    pub fn run_with(
        &self,
        folder: impl Into<PathBuf>,
        mut observer: impl FnMut(&Event) -> ControlFlow<()>,
    ) -> Result<Results> {
        let cancel = Cancel::default();
        let options = Options { out: Some(folder.into()), cancel: cancel.clone(), ..self.options.clone() };
        let mut results = self.solve_with(&options, None, &mut |event| {
            if observer(&event).is_break() {
                cancel.request();
            }
        })?;
        results.add_report()?;
        Ok(results)
    }

    pub(crate) fn inner(&self) -> &study::Plan {
        &self.plan
    }

    /// Runs it as the command line's flags say, and leaves the report to the caller.
    pub(crate) fn solve(&self, slurm: Option<&Slurm>, observer: &mut Observer<'_>) -> Result<Results> {
        self.solve_with(&self.options, slurm, observer)
    }

    fn solve_with(
        &self,
        options: &Options,
        slurm: Option<&Slurm>,
        observer: &mut Observer<'_>,
    ) -> Result<Results> {
        let mut notices = Vec::new();
        let mut keep_notices = |event: Event| {
            if let Event::Notice(notice) = &event {
                notices.push(notice.clone());
            }
            observer(event);
        };
        let older = campaign::stored_models(&self.plan, options).filter(|&models| models != self.plan.models);
        let older = older.map(|models| self.plan.under(models)).transpose()?;
        let plan = older.as_ref().unwrap_or(&self.plan);
        let summary = match slurm {
            Some(slurm) => campaign::run_on_slurm(plan, options, slurm, &mut keep_notices)?,
            None => campaign::run(plan, options, &mut keep_notices)?,
        };
        if summary.shard.is_none() {
            campaign::keep_waveforms(plan, options, std::path::Path::new(&summary.out), &mut keep_notices)?;
        }
        notices.extend(summary.notices());
        Ok(Results { summary, notices })
    }
}
