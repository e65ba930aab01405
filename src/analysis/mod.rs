//! Conclusions from stored cases: rates and their intervals.

mod arrester;
mod coordination;
mod difference;
mod interval;
mod line;
mod station;
mod verdicts;

use serde::Serialize;

pub use self::arrester::ArresterDuty;
pub use self::coordination::{Judge, Verdict, lowest_for_system};
pub use self::difference::Pairing;
pub use self::station::{Mtbf, Overvoltages, StationSummary};
use crate::study::{Accounting, Outline};

/// A result with its 95 % interval.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Estimate {
    pub value: f64,
    pub low: f64,
    pub high: f64,
    pub unit: &'static str,
}

/// The running totals of one scenario. They do not depend on the order in which cases are added.
#[derive(Debug, Clone)]
pub struct Tally(Totals);

#[derive(Debug, Clone)]
enum Totals {
    Line(line::Totals),
}

impl Tally {
    pub fn new(outline: &Outline) -> Self {
        Self(match &outline.accounting {
            Accounting::Line(line) => Totals::Line(line::Totals::new(line, outline.flashes_per_year)),
        })
    }

    /// Counts one case. `readings` is `None` if it failed, and empty if it had no job.
    pub fn add(&mut self, inputs: &[f64], weight: f64, readings: Option<&[Option<f64>]>) {
        match &mut self.0 {
            Totals::Line(totals) => totals.add(inputs, weight, readings),
        }
    }

    /// The named results, in the order to print them, once every case of `flashes` flashes is in.
    pub fn results(&self, flashes: u64) -> Vec<(String, Estimate)> {
        match &self.0 {
            Totals::Line(totals) => {
                totals.results(flashes).into_iter().map(|(name, result)| (name.into(), result)).collect()
            }
        }
    }

    /// A station's peaks.
    pub fn overvoltages(&self) -> Option<&Overvoltages> {
        self.line()?.station.as_ref()
    }

    pub fn arresters(&self) -> Vec<ArresterDuty> {
        self.line().map_or_else(Vec::new, |totals| totals.arresters.clone())
    }

    fn line(&self) -> Option<&line::Totals> {
        match &self.0 {
            Totals::Line(totals) => Some(totals),
        }
    }

    /// Whether half the main result's interval is at most `precision` times its value.
    pub fn is_within(&self, precision: f64, flashes: u64) -> bool {
        let main = match &self.0 {
            Totals::Line(totals) => totals.main_result(flashes),
        };
        main.value > 0.0 && (main.high - main.low) / 2.0 <= precision * main.value
    }
}
