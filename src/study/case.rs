//! What every kind of study gives a campaign: the cases of each flash.

use std::fmt::Debug;
use std::path::Path;

use super::critical::CriticalSource;
use super::remedy::RemedySource;
use super::sampling::StrokeTable;
use super::sampling::adaptive::AdaptiveScenario;
use crate::Result;
use crate::atp::deck::Template;
use crate::engine::{Failure, Job, Outcome};
use crate::scenario::{Inputs, Readings, ResultSpec};

/// A stroke that matters to the study.
#[derive(Debug, Clone)]
pub struct Case {
    /// One for each of [`Layout::inputs`].
    pub inputs: Vec<f64>,
    /// How many flashes of plain sampling it stands for.
    pub weight: f64,
    /// `None` for a stroke that is counted but not solved. It is stored with no readings.
    pub job: Option<Job>,
}

/// What to do with a job's outcome.
pub enum FollowUp<'a> {
    /// Store its readings.
    Decided,
    /// Put this job in the case, run it, and ask again. The steps of both runs count.
    Longer(Job),
    /// The same, for a job that takes long to make. Any thread may make it.
    LongerToBuild(Box<dyn FnOnce() -> Job + Send + 'a>),
    /// It is still undecided at the longest duration.
    Failed(Failure),
}

/// A kind's part of [`crate::scenario::ScenarioRecord`].
#[derive(Debug, Clone)]
pub struct Layout {
    pub inputs: Inputs,
    pub readings: Readings,
    pub flashes_per_year: Option<f64>,
    pub results: ResultSpec,
}

/// One scenario of one kind of study. No method has a default, so that a new kind answers each question.
pub trait CaseSource: Debug + Send + Sync {
    fn layout(&self) -> Layout;

    /// None if the flash does nothing. A pure function of the seed and `flash`.
    fn cases(&self, flash: u64) -> Vec<Case>;

    /// Judges the outcome of `case.job`.
    fn follow_up(&self, case: &Case, outcome: &Outcome) -> FollowUp<'_>;

    /// Whether the study has a circuit.
    fn needs_solver(&self) -> bool;

    /// A typical job for each model, for [`crate::engine::Engine::check`].
    fn sample_jobs(&self) -> Vec<Job>;

    /// Where decks grow with the length of a run: the largest that a stroke can get.
    fn longest_decks(&self) -> Result<Vec<Template>> {
        Ok(Vec::new())
    }

    /// The flash's uniform draw for each random variable, for `match_distributions`.
    fn uniform_draws(&self, flash: u64) -> Vec<f64>;

    /// `None` if the study cannot be sampled adaptively.
    fn adaptive(&self) -> Option<AdaptiveScenario<'_>>;

    /// `None` if the study has no critical currents.
    fn critical(&self) -> Option<&dyn CriticalSource>;

    /// `None` unless it is a route that was planned with its remedies.
    fn remedies(&self) -> Option<&dyn RemedySource> {
        None
    }

    fn stroke_table(&self) -> Option<&StrokeTable>;

    /// The width of the strip beside a line on which flashes fall, if that is where they fall.
    fn strip_width(&self) -> Option<f64>;

    /// The user's decks and includes, each with its content.
    fn deck_files(&self) -> Vec<(&Path, &[u8])>;
}
