//! How far each scenario's results lie from the first's, given that they share their flashes.
//!
//! A rate is the mean of what each flash adds to it. With d the difference between what a flash adds in two
//! scenarios, the difference of the rates has the variance (Σd² − (Σd)²/N) / N². Flashes that end alike in both
//! drop out, which makes the interval narrow. As in Agresti and Min's interval for matched pairs, half an event
//! is added in each direction, so that it does not vanish where no flash differs.

use super::interval::Z;
use super::{Estimate, Tally};
use crate::study::Outline;

type Results = [(String, Estimate)];

#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    own: f64,
    squared_differences: f64,
    /// The most that one flash has added.
    step: f64,
}

pub struct Pairing<'a> {
    outlines: &'a [Outline],
    flash: u64,
    /// The cases of that flash, by scenario.
    open: Vec<Option<Tally>>,
    /// The names of the first scenario's results.
    names: Vec<String>,
    /// By scenario and result.
    sums: Vec<Vec<Sums>>,
    /// By scenario.
    failed: Vec<u64>,
}

impl<'a> Pairing<'a> {
    pub fn new(outlines: &'a [Outline]) -> Self {
        let can_pair =
            outlines.len() > 1 && outlines.iter().all(|outline| outline.accounting.sums_over_flashes());
        let first = outlines.first().filter(|_| can_pair).map(|outline| Tally::new(outline).results(1));
        let names: Vec<String> = first.into_iter().flatten().map(|(name, _)| name).collect();
        let count = outlines.len();
        let sums = vec![vec![Sums::default(); names.len()]; count];
        Self { outlines, flash: 0, open: vec![None; count], names, sums, failed: vec![0; count] }
    }

    /// Takes the cases flash by flash, as [`Tally::add`] does.
    pub fn add(
        &mut self,
        flash: u64,
        scenario: usize,
        inputs: &[f64],
        weight: f64,
        readings: Option<&[Option<f64>]>,
    ) {
        if self.names.is_empty() {
            return;
        }
        if std::mem::replace(&mut self.flash, flash) != flash {
            self.close_flash();
        }
        self.failed[scenario] += u64::from(readings.is_none());
        self.open[scenario]
            .get_or_insert_with(|| Tally::new(&self.outlines[scenario]))
            .add(inputs, weight, readings);
    }

    fn close_flash(&mut self) {
        let mut first = Vec::new();
        for (scenario, (tally, sums)) in self.open.iter_mut().zip(&mut self.sums).enumerate() {
            let results = tally.take().map(|tally| tally.results(1)).unwrap_or_default();
            for (at, (name, sums)) in self.names.iter().zip(sums).enumerate() {
                let added = find(&results, name).map_or(0.0, |result| result.value);
                first.extend((scenario == 0).then_some(added));
                sums.own += added;
                sums.squared_differences += (added - first[at]).powi(2);
                sums.step = sums.step.max(added.abs());
            }
        }
    }

    /// For each scenario, its results less the first's. The first gets none.
    pub fn differences(mut self, results: &[&Results], flashes: u64) -> Vec<Vec<(String, Estimate)>> {
        self.close_flash();
        let of_scenario = |scenario: usize| {
            let difference = |(at, name): (usize, &String)| {
                let (first, own) = (find(results[0], name)?, find(results[scenario], name)?);
                let found = (scenario > 0 && first.unit == own.unit).then_some([first, own]);
                found.map(|pair| (name.clone(), self.difference(scenario, at, pair, flashes as f64)))
            };
            self.names.iter().enumerate().filter_map(difference).collect()
        };
        (0..results.len()).map(of_scenario).collect()
    }

    fn difference(
        &self,
        scenario: usize,
        result: usize,
        [first, own]: [Estimate; 2],
        flashes: f64,
    ) -> Estimate {
        let value = own.value - first.value;
        let unpaired =
            Estimate { value, low: own.low - first.high, high: own.high - first.low, unit: own.unit };
        let sums = [self.sums[0][result], self.sums[scenario][result]];
        let step = sums[0].step.max(sums[1].step);
        // A failed case may have added anything up to a step.
        let doubt = (self.failed[0] + self.failed[scenario]) as f64 * step / flashes;
        let is_mean = |(sums, result): (&Sums, Estimate)| {
            (sums.own / flashes - result.value).abs() <= 1e-6 * result.value.abs() + doubt
        };
        if step == 0.0 || !sums.iter().zip([first, own]).all(is_mean) {
            return unpaired;
        }
        let scatter = (sums[1].squared_differences - (sums[1].own - sums[0].own).powi(2) / flashes).max(0.0);
        let half = Z * (scatter + step * step).sqrt() / flashes + doubt;
        Estimate {
            low: (value - half).max(unpaired.low),
            high: (value + half).min(unpaired.high),
            ..unpaired
        }
    }
}

fn find(results: &Results, name: &str) -> Option<Estimate> {
    results.iter().find(|(known, _)| known == name).map(|(_, result)| *result)
}
