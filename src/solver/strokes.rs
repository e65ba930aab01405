//! The numbers of the strokes in a batch, and what becomes of each stroke.

use super::lanes::{LANES, Lanes, Mask};
use crate::Error;
use crate::atp::deck::{Origin, Value};

/// One stroke's numbers make no valid circuit.
pub struct Rejection {
    pub lane: usize,
    pub error: Error,
}

pub type Checked<T> = Result<T, Rejection>;

pub struct Strokes<'a> {
    /// Each stroke's slots. Spare lanes repeat the last stroke.
    pub numbers: &'a [&'a [f64]],
    pub time_step_s: f64,
    pub steps: [u64; LANES],
}

impl Strokes<'_> {
    pub fn get(&self, value: Value) -> Lanes {
        Lanes::from_fn(|lane| value.get(self.numbers[lane.min(self.numbers.len() - 1)]))
    }
}

/// Rejects the first stroke for which `holds` does not.
pub fn require(holds: Mask, origin: &Origin, cause: impl FnOnce(usize) -> String) -> Checked<()> {
    match Mask::ALL.without(holds).lanes().next() {
        Some(lane) => Err(Rejection { lane, error: origin.error(cause(lane)) }),
        None => Ok(()),
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Event {
    /// A switch, by its index, changes state after the step at `time_s`.
    Switching { switch: usize, closes: bool, time_s: f64 },
    /// A line from MODELS' `write()`.
    Written(String),
    /// A node had no path to ground, and is held at zero as in ATP.
    Floating(usize),
}

/// What happens to the strokes of a batch while it runs.
pub struct Log {
    /// The strokes that have neither finished nor failed.
    pub running: Mask,
    pub events: [Vec<Event>; LANES],
    pub failures: [Option<String>; LANES],
    /// The present step's time.
    pub time_s: f64,
}

impl Log {
    pub fn new(strokes: usize) -> Self {
        Self {
            running: Mask::first(strokes),
            events: Default::default(),
            failures: Default::default(),
            time_s: 0.0,
        }
    }

    #[cold]
    pub fn fail(&mut self, lanes: Mask, cause: &str) {
        for lane in lanes.and(self.running).lanes() {
            self.failures[lane] = Some(format!("{cause}, at t = {:.6e} s", self.time_s));
        }
        self.running = self.running.without(lanes);
    }
}
