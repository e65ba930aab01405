//! What each kind of study adds to the report.

use super::answer::Answer;
use super::run::Run;
use crate::Result;
use crate::report::page::Page;
use crate::scenario::{CaseValues, ScenarioRecord};

/// Convergence, scenarios and provenance need nothing from a kind.
///
/// No method has a default, so that a new kind answers each question.
pub trait Figures {
    /// What a scenario comes to.
    fn answer(&self, run: &Run<'_>, scenario: usize) -> Result<Answer>;

    /// Whether this result belongs on the first screen.
    fn is_leading(&self, result: &str) -> bool;

    /// What else belongs there, for all scenarios together.
    fn lead(&self, page: &mut Page, run: &Run<'_>) -> Result<()>;

    /// What the values in force do not say of the model, in a few named lines.
    fn assumptions(&self, scenario: &ScenarioRecord) -> Vec<(&'static str, String)>;

    /// What follows the notices, for all scenarios of this kind together.
    fn overview(&self, page: &mut Page, run: &Run<'_>) -> Result<()>;

    fn draw(&self, page: &mut Page, run: &Run<'_>, scenario: usize) -> Result<()>;

    /// The ways in which a solved case may be the worst, each with its score. The highest gets its waveforms drawn.
    fn severities(&self, case: &CaseValues) -> Vec<(&'static str, f64)>;
}
