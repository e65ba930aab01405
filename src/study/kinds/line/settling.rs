//! Whether the run of a generated line or station was long enough.

use super::duty::DutyProbes;
use crate::engine::{Failure, Job, Outcome};
use crate::study::case::FollowUp;

/// An undecided run is doubled until it is this many times as long as its first try.
const LONGEST_RUN: f64 = 64.0;
/// For an arrester's charge, it is doubled at least until it is this long, in seconds.
const LONGEST_CONDUCTION: f64 = 1e-3;

/// A quantity that has not settled while it ends above a share of its peak and above a floor.
#[derive(Debug)]
pub struct Tail {
    /// The readings of its peak and of its last value.
    pub peak: usize,
    pub last: usize,
    pub share: f64,
    pub floor: f64,
}

impl Tail {
    fn lingers(&self, outcome: &Outcome) -> bool {
        let magnitude = |reading: usize| outcome.readings[reading].unwrap_or(0.0).abs();
        magnitude(self.last) > self.floor.max(self.share * magnitude(self.peak))
    }
}

#[derive(Debug)]
pub struct Settling {
    /// The reading of the time at which a leader last advanced, which is negative if none did.
    pub(super) last_leader_time: usize,
    pub(super) voltages: Vec<Tail>,
    pub(super) arresters: DutyProbes,
    /// Among a job's values.
    pub(super) duration_index: usize,
}

impl Settling {
    pub fn duration(&self, job: &Job) -> f64 {
        job.values[self.duration_index]
    }

    /// The same job, twice as long.
    pub fn longer(&self, job: &Job) -> FollowUp<'static> {
        let mut job = job.clone();
        job.values[self.duration_index] *= 2.0;
        FollowUp::Longer(job)
    }

    /// Whether one advanced in the run's last `quiet_time`.
    pub fn is_leader_advancing(
        &self,
        job: &Job,
        outcome: &Outcome,
        quiet_time: f64,
    ) -> Result<bool, Failure> {
        match outcome.readings.get(self.last_leader_time) {
            Some(&Some(time)) => Ok(time >= 0.0 && time >= self.duration(job) - quiet_time),
            _ => Err(Failure::new("the solver did not say whether a leader was still advancing")),
        }
    }

    /// A run is too short if a leader advanced in its last `quiet_time`, if an arrester still conducts, or if a
    /// station's voltage is still at its peak. Without `quiet_time`, the leaders do not matter any more.
    pub fn follow_up(
        &self,
        job: &Job,
        outcome: &Outcome,
        first_duration: f64,
        quiet_time: Option<f64>,
    ) -> FollowUp<'static> {
        let duration = self.duration(job);
        let is_advancing = match self.is_leader_advancing(job, outcome, quiet_time.unwrap_or(0.0)) {
            Ok(is_advancing) => is_advancing && quiet_time.is_some(),
            Err(failure) => return FollowUp::Failed(failure),
        };
        let is_longest = duration >= LONGEST_RUN * first_duration;
        let awaits_charge = self.arresters.has_charges() && duration < LONGEST_CONDUCTION;
        let cause = if is_advancing {
            "a leader was still advancing"
        } else if self.voltages.iter().any(|tail| tail.lingers(outcome)) {
            "a voltage in the station was still at its peak"
        } else if self.arresters.lingers(outcome, duration) && (!is_longest || awaits_charge) {
            // Only a duty is still open, and that is no reason to fail the case.
            return self.longer(job);
        } else {
            return FollowUp::Decided;
        };
        if is_longest {
            return FollowUp::Failed(Failure::new(format!("{cause} after {:.0} µs", duration * 1e6)));
        }
        self.longer(job)
    }
}
