//! What a route gives the search for its best remedies.

use crate::engine::{Failure, Job, Outcome};
use crate::scenario::TowerTable;

#[derive(Debug, Clone)]
pub struct Remedy {
    pub name: String,
    /// What it does, in words.
    pub work: String,
    /// For each tower. `None` where it cannot be done, or would change nothing.
    pub costs: Vec<Option<f64>>,
}

/// One remedy at one tower, each by its number from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Change {
    pub tower: usize,
    pub remedy: usize,
}

/// A stroke of the study that is solved again.
#[derive(Debug, Clone, Copy)]
pub struct Retrial {
    pub flash: u64,
    /// Within its flash, from 1.
    pub stroke: usize,
    /// Multiplies the usual length of its run.
    pub duration_factor: f64,
}

pub trait RemedySource: Sync {
    fn remedies(&self) -> &[Remedy];

    /// A stroke's circuit holds so many towers on each side of its nearest one.
    fn reach(&self) -> usize;

    /// Whether a change can act on a flashover only through waves along the spans.
    fn keeps_travel_times(&self) -> bool;

    /// One for each of the `strokes`, on the route with these `changes`.
    fn jobs(&self, changes: &[Change], strokes: &[Retrial]) -> Vec<Job>;

    /// Whether a longer run could show no more flashovers.
    fn is_settled(&self, stroke: Retrial, job: &Job, outcome: &Outcome) -> Result<bool, Failure>;

    /// The user's table, with the changes written into its rows.
    fn table_with(&self, changes: &[Change]) -> TowerTable;
}
