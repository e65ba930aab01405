//! How far each scenario's results lie from the first's, given that they share their flashes.
//!
//! A rate is the mean of what each flash adds to it. With d the difference between what a flash adds in two
//! scenarios, the difference of the rates has the variance (Σd² − (Σd)²/N) / N². Flashes that end alike in both
//! drop out, which makes the interval narrow. As in Agresti and Min's interval for matched pairs, half an event
//! is added in each direction, so that it does not vanish where no flash differs.
//!
//! A heavy-tailed sum, such as a cable's risk, has no such interval: the flashes that were not drawn may hold most
//! of the difference. It gets all that the two results' own intervals allow.

use super::kinds::tally;
use super::results::{Estimate, ResultList};
use super::tally::Tally;
use crate::math::Z_95;
use crate::scenario::{CaseValues, ScenarioRecord, Sweep};

#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    added: f64,
    squared_differences: f64,
    /// The most that one flash has added.
    step: f64,
}

pub struct Pairing<'a> {
    scenarios: &'a [ScenarioRecord],
    /// The flash whose cases are coming in.
    flash: u64,
    /// Its cases so far, by scenario.
    open: Vec<Option<Box<dyn Tally + 'a>>>,
    /// The names of the first scenario's results. Empty if there is nothing to pair.
    names: Vec<String>,
    /// By scenario and result.
    sums: Vec<Vec<Sums>>,
    /// By scenario.
    failed: Vec<u64>,
    /// For each scenario, the one that it is compared with.
    pub baselines: Vec<usize>,
}

fn unpaired(first: Estimate, other: Estimate) -> Estimate {
    let value = other.value - first.value;
    Estimate { value, low: other.low - first.high, high: other.high - first.low, unit: other.unit }
}

impl<'a> Pairing<'a> {
    pub fn new(scenarios: &'a [ScenarioRecord], sweep: Option<&Sweep>) -> Self {
        let count = scenarios.len();
        let mut names = Vec::new();
        if count > 1 && scenarios.iter().all(|scenario| tally(scenario).nature().sums_over_flashes) {
            names.extend(tally(&scenarios[0]).results(1).iter().map(|(name, _)| name.to_owned()));
        }
        let sums = vec![vec![Sums::default(); names.len()]; count];
        let open = scenarios.iter().map(|_| None).collect();
        let baselines =
            (0..count).map(|scenario| sweep.map_or(0, |sweep| sweep.baseline(scenario))).collect();
        Self { scenarios, baselines, flash: 0, open, names, sums, failed: vec![0; count] }
    }

    /// Takes the cases flash by flash.
    pub fn add(&mut self, flash: u64, scenario: usize, case: &CaseValues) {
        if self.names.is_empty() {
            return;
        }
        if self.flash != flash {
            self.close_flash();
            self.flash = flash;
        }
        self.failed[scenario] += u64::from(case.readings.is_none());
        self.open[scenario].get_or_insert_with(|| tally(&self.scenarios[scenario])).add(case);
    }

    fn close_flash(&mut self) {
        let results: Vec<ResultList> = self
            .open
            .iter_mut()
            .map(|open| open.take().map(|tally| tally.results(1)).unwrap_or_default())
            .collect();
        for (at, name) in self.names.iter().enumerate() {
            let added_in = |results: &ResultList| results.get(name).map_or(0.0, |result| result.value);
            let added: Vec<f64> = results.iter().map(added_in).collect();
            for (scenario, sums) in self.sums.iter_mut().enumerate() {
                let (added, in_first) = (added[scenario], added[self.baselines[scenario]]);
                sums[at].added += added;
                sums[at].squared_differences += (added - in_first).powi(2);
                sums[at].step = sums[at].step.max(added.abs());
            }
        }
    }

    /// For each scenario, its results less its baseline's. The first gets none.
    pub fn differences(mut self, results: &[&ResultList], flashes: u64) -> Vec<ResultList> {
        self.close_flash();
        let mut differences = vec![ResultList::default(); results.len()];
        for (scenario, list) in differences.iter_mut().enumerate().skip(1) {
            for (at, name) in self.names.iter().enumerate() {
                if let (Some(first), Some(other)) =
                    (results[self.baselines[scenario]].get(name), results[scenario].get(name))
                    && first.unit == other.unit
                {
                    let difference = if results[scenario].is_heavy_tailed(name) {
                        unpaired(first, other)
                    } else {
                        self.difference(scenario, at, [first, other], flashes as f64)
                    };
                    list.add(name, difference);
                }
            }
        }
        differences
    }

    fn difference(
        &self,
        scenario: usize,
        result: usize,
        [first, other]: [Estimate; 2],
        flashes: f64,
    ) -> Estimate {
        let unpaired = unpaired(first, other);
        let value = unpaired.value;
        let baseline = self.baselines[scenario];
        let sums = [self.sums[baseline][result], self.sums[scenario][result]];
        let step = sums[0].step.max(sums[1].step);
        // A failed case may have added anything up to a step.
        let doubt = (self.failed[baseline] + self.failed[scenario]) as f64 * step / flashes;
        let is_mean = |(sums, result): (&Sums, Estimate)| {
            (sums.added / flashes - result.value).abs() <= 1e-6 * result.value.abs() + doubt
        };
        if step == 0.0 || !sums.iter().zip([first, other]).all(is_mean) {
            return unpaired;
        }
        let scatter =
            (sums[1].squared_differences - (sums[1].added - sums[0].added).powi(2) / flashes).max(0.0);
        let half = Z_95 * (scatter + step * step).sqrt() / flashes + doubt;
        Estimate {
            low: (value - half).max(unpaired.low),
            high: (value + half).min(unpaired.high),
            ..unpaired
        }
    }
}
