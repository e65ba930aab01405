//! One interface to both solvers: cases go in, and an outcome or a named failure comes out for each.

pub mod builtin;
pub mod external;
mod gap;
pub mod tables;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use self::gap::Gap;
use crate::Result;
use crate::atp::channel::Channel;
use crate::atp::deck::Template;

/// What to read from each solved case.
#[derive(Debug, Clone, PartialEq)]
pub enum Probe {
    /// The channel's largest magnitude.
    Peak(Channel),
    /// The channel's value at the last step.
    Last(Channel),
    /// The time at which the switch between two nodes, named in either order, first closes.
    Closing { from: String, to: String },
    /// The first number after the last occurrence of this text in what MODELS writes.
    Written(String),
    /// The time at which this gap would flash over under the channel's voltage.
    Breakdown(Channel, Gap),
    /// This deck lacks the equipment, which other decks of the study have.
    Absent,
}

impl Probe {
    /// In words, what the two engines read.
    pub fn describe_difference(&self, builtin: Option<f64>, atp: Option<f64>) -> String {
        let what = match self {
            Self::Peak(channel) => format!("the peak of {channel}"),
            Self::Last(channel) => format!("the last value of {channel}"),
            Self::Closing { from, to } => format!("the closing time of the switch from {from:?} to {to:?}"),
            Self::Breakdown(channel, gap) => {
                format!("the time at which {channel} breaks {} m down", gap.length)
            }
            Self::Written(label) => format!("the number written after {label:?}"),
            Self::Absent => "the reading of absent equipment".to_owned(),
        };
        let shown = |reading: Option<f64>| reading.map_or("never".to_owned(), |value| format!("{value:.4e}"));
        format!("{what} is {} on ATP, and {} on the built-in solver", shown(atp), shown(builtin))
    }
}

/// A deck with open inputs, and what to read from it. Cases of one model differ only in numbers.
#[derive(Debug)]
pub struct Model {
    pub template: Template,
    pub probes: Vec<Probe>,
}

impl Model {
    /// The deck as ATP gets it: each probed closing is recorded twice, by its line in the listing and by the
    /// switch's current.
    fn template_with_evidence(&self) -> Result<Template> {
        let switches = self.probes.iter().filter_map(|probe| match probe {
            Probe::Closing { from, to } => Some([from.as_str(), to.as_str()]),
            _ => None,
        });
        self.template.with_evidence(&switches.collect::<Vec<_>>())
    }
}

/// What somebody who takes the deck to ATP should know about its outputs.
fn output_notices(template: &Template, has_outputs: bool) -> Result<Vec<String>> {
    let deck = template.path().display();
    let mut notices = Vec::new();
    if template.discards_plot_file()? {
        notices.push(format!(
            "{deck} has ICAT = 0, so ATP would delete its plot file; a study on ATP sets it to 1"
        ));
    }
    if !has_outputs {
        notices.push(format!("{deck} asks for no output, so its plot file holds none of its own waveforms"));
    }
    Ok(notices)
}

/// One solver run.
#[derive(Debug, Clone)]
pub struct Job {
    pub model: Arc<Model>,
    /// A value for each of the template's inputs.
    pub values: Vec<f64>,
    /// Names the folder in which a failed job's files are kept.
    pub label: String,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Outcome {
    /// One for each probe. There is none for a switch that stayed open, a gap that held, or absent equipment.
    pub readings: Vec<Option<f64>>,
    /// The time steps that this job took.
    pub steps: u64,
}

/// Why one job has no outcome. It never stands for "no flashover".
#[derive(Debug, Clone, PartialEq)]
pub struct Failure {
    pub cause: String,
    /// Where the deck and listing were kept.
    pub kept: Option<PathBuf>,
}

impl Failure {
    pub fn new(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), kept: None }
    }
}

/// Takes each job's index and result as it finishes, in any order. An error stops the engine.
pub type Sink<'a> = dyn FnMut(usize, Result<Outcome, Failure>) -> Result<()> + 'a;

pub trait Engine {
    /// `builtin` or `atp`.
    fn name(&self) -> &'static str;

    /// Refuses a model that this engine cannot run, given one case's values, and returns notices.
    fn check(&self, model: &Arc<Model>, values: &[f64]) -> Result<Vec<String>>;

    /// The same for several, in their order.
    fn check_each(&self, jobs: &[Job]) -> Vec<Result<Vec<String>>> {
        jobs.iter().map(|job| self.check(&job.model, &job.values)).collect()
    }

    /// Runs the jobs in parallel, calling `sink` on this thread.
    fn run(&self, jobs: &[Job], sink: &mut Sink<'_>) -> Result<()>;

    /// Runs one job and leaves `case.atp`, `case.lis` and `case.pl4` in `folder`.
    fn run_into(&self, job: &Job, folder: &Path) -> Result<Result<Outcome, Failure>>;
}
