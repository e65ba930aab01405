//! Runs a study: sampling, solving and storing its cases, on one machine or in shards.

mod cases;
pub mod critical;
mod destination;
mod forecast;
pub mod improve;
mod merge;
mod progress;
mod replay;
mod rounds;
mod schedule;
mod sensitivity;
mod setup;
mod slurm;
mod stations;
mod summary;
mod tables;
mod trial;
mod validate;
mod waveforms;

use std::path::PathBuf;

pub use self::destination::stored_models;
pub use self::forecast::{Forecast, forecast};
pub use self::merge::merge;
pub use self::progress::{Cancel, Event, Observer, Progress};
pub use self::replay::{Replay, Replayer, replay};
pub use self::sensitivity::{Factor, Ranking, sensitivity};
pub use self::setup::{EngineChoice, Solving};
use self::setup::{Setup, Solver};
pub use self::slurm::{Slurm, run_on_slurm};
pub use self::stations::coordinate;
pub use self::summary::{ScenarioSummary, Summary};
pub use self::tables::table_notices;
pub use self::validate::{Finding, Trial, Validation, validate};
pub use self::waveforms::keep_waveforms;
use crate::store::{Shard, Store};
use crate::study::Plan;
use crate::{Error, Result};

/// How to run a study, beyond what its file says.
#[derive(Debug, Clone, Default)]
pub struct Options {
    pub solving: Solving,
    /// The results folder. The default is `results` beside the study file.
    pub out: Option<PathBuf>,
    /// Discard the results that the folder holds.
    pub overwrite: bool,
    pub shard: Option<Shard>,
    pub cancel: Cancel,
}

impl Options {
    /// In words, for a run that has broken off.
    pub fn command_to_continue(&self) -> &'static str {
        if self.overwrite { "the same command without --overwrite" } else { "the same command" }
    }
}

/// Runs the study, or what is left of it, and sums up its results.
///
/// Failed cases do not make this an error: they are counted in the summary.
pub fn run(plan: &Plan, options: &Options, observer: &mut Observer<'_>) -> Result<Summary> {
    if plan.scenarios.iter().any(|own| own.record.route().is_some() && own.record.flashes_per_year.is_none())
    {
        let error =
            crate::Error::input("a route's rates need the wires of [line], or lightning.strokes_to_line");
        return Err(error.help("`keraunos critical` needs neither"));
    }
    let mut setup = Setup::new(plan, options, observer)?;
    if options.shard.is_some() {
        setup.refuse_precision()?;
    }
    let (folder, _lock) = destination::claim(&setup, options, observer)?;
    let path = crate::store::results_file(&folder, options.shard);
    if plan.scenarios.iter().any(|scenario| scenario.record.route().is_some()) {
        let stored = Store::open(&path)?.map(|store| store.header().clone());
        critical::add_critical_currents(&mut setup, stored.as_ref(), observer)?;
    }
    let mut store = Store::write(&path, setup.header.clone(), &setup.input_files())?;
    if let Some(other) = store.versions()?.into_iter().find(|version| version != env!("CARGO_PKG_VERSION")) {
        observer(Event::Notice(format!("some of these results come from keraunos {other}")));
    }
    let solver = setup.solver.description();
    let is_untried = store.counts()?.0 == 0 || !store.runs()?.iter().any(|[.., earlier]| *earlier == solver);
    if is_untried && plan.atp.trial_strokes && matches!(setup.solver, Solver::Atp(_)) {
        trial::run(&setup, observer)?;
    }
    store.note_run(&solver)?;
    setup.solver.keep_failures_under(destination::failures(&folder));
    let reused =
        schedule::run(&setup, &mut store, observer).map_err(|error: Error| match error.is_bad_input() {
            true => error,
            false => error.help(format!(
                "the finished cases are in {}, and {} continues from them",
                folder.display(),
                options.command_to_continue()
            )),
        })?;
    Summary::of(&store, reused)
}
