//! The numbers of the strokes in a batch, and what becomes of each stroke.

use super::lanes::{Lanes, Mask};
use super::width::{LANES, Width};
use crate::Error;
use crate::atp::deck::{Origin, Value};

/// One stroke's numbers make no valid circuit.
pub struct Rejection {
    pub lane: usize,
    pub error: Error,
}

pub type Checked<T> = Result<T, Rejection>;

pub struct Strokes<'a, W: Width> {
    /// Each stroke's slots. Spare lanes repeat the last stroke.
    pub numbers: &'a [&'a [f64]],
    pub time_step_s: f64,
    pub steps: Lanes<W>,
}

impl<W: Width> Strokes<'_, W> {
    pub fn get(&self, value: Value) -> Lanes<W> {
        if value.slot().is_none() {
            return Lanes::splat(value.as_read());
        }
        Lanes::from_fn(|lane| value.get(self.numbers[lane.min(self.numbers.len() - 1)]))
    }
}

/// Rejects the first stroke for which `holds` does not.
pub fn require<W: Width>(
    holds: Mask<W>,
    origin: &Origin,
    cause: impl FnOnce(usize) -> String,
) -> Checked<()> {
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
pub struct Log<W: Width> {
    /// The strokes that have neither finished nor failed.
    pub running: Mask<W>,
    pub events: [Vec<Event>; LANES],
    pub failures: [Option<String>; LANES],
    /// The present step's time.
    pub time_s: f64,
}

impl<W: Width> Log<W> {
    pub fn new(strokes: usize) -> Self {
        Self {
            running: Mask::first(strokes),
            events: Default::default(),
            failures: Default::default(),
            time_s: 0.0,
        }
    }

    #[cold]
    pub fn fail(&mut self, lanes: Mask<W>, cause: &str) {
        for lane in lanes.and(self.running).lanes() {
            self.failures[lane] = Some(format!("{cause}, at t = {:.6e} s", self.time_s));
        }
        self.running = self.running.without(lanes);
    }
}
