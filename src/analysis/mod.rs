//! Conclusions from stored cases: rates and their intervals.

mod arrester;
mod coordination;
mod difference;
mod induced;
mod interval;
mod line;
mod station;
mod strata;
mod structure;
mod verdicts;

use serde::Serialize;

pub use self::arrester::ArresterDuty;
pub use self::coordination::{Judge, Verdict, lowest_for_system};
pub use self::difference::Pairing;
pub use self::station::{Mtbf, Overvoltages, StationSummary};
pub use self::strata::Strata;
use crate::study::{Accounting, Outline};

/// A result with its 95 % interval.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Estimate {
    pub value: f64,
    pub low: f64,
    pub high: f64,
    pub unit: &'static str,
}

impl Estimate {
    /// Half the interval over the value. Infinite for a value of zero.
    pub fn precision(&self) -> f64 {
        if self.value > 0.0 { (self.high - self.low) / 2.0 / self.value } else { f64::INFINITY }
    }

    /// A result that is not sampled.
    fn exact(value: f64, unit: &'static str) -> Self {
        Self { value, low: value, high: value, unit }
    }
}

/// The running totals of one scenario. They do not depend on the order in which cases are added.
#[derive(Debug, Clone)]
pub struct Tally(Totals);

#[derive(Debug, Clone)]
enum Totals {
    Line(Box<line::Totals>),
    Induced(Box<induced::Totals>),
    Structure(Box<structure::Totals>),
}

impl Tally {
    pub fn new(outline: &Outline) -> Self {
        Self(match &outline.accounting {
            Accounting::Line(line) => {
                Totals::Line(Box::new(line::Totals::new(line, outline.flashes_per_year)))
            }
            Accounting::Induced(induced) => Totals::Induced(Box::new(induced::Totals::new(induced, outline))),
            Accounting::Structure(own) => {
                Totals::Structure(Box::new(structure::Totals::new(own, outline.flashes_per_year)))
            }
        })
    }

    /// Counts one case. `readings` is `None` if it failed, and empty if it had no job.
    pub fn add(&mut self, inputs: &[f64], weight: f64, readings: Option<&[Option<f64>]>) {
        match &mut self.0 {
            Totals::Line(totals) => totals.add(inputs, weight, readings),
            Totals::Induced(totals) => totals.add(inputs, weight, readings),
            Totals::Structure(totals) => totals.add(weight),
        }
    }

    /// The named results, in the order to print them, once every case of `flashes` flashes is in.
    pub fn results(&self, flashes: u64) -> Vec<(String, Estimate)> {
        match &self.0 {
            Totals::Induced(totals) => totals.results(flashes),
            Totals::Structure(totals) => totals.results(flashes),
            Totals::Line(totals) => {
                totals.results(flashes).into_iter().map(|(name, result)| (name.into(), result)).collect()
            }
        }
    }

    /// A station's peaks.
    pub fn overvoltages(&self) -> Option<&Overvoltages> {
        self.line()?.station.as_ref()
    }

    /// For each level of an installation, the outline of the ground from which a stroke exceeds it.
    pub fn contours(&self, current: f64) -> Vec<Vec<[f64; 2]>> {
        if let Totals::Induced(totals) = &self.0 { totals.contours(current) } else { Vec::new() }
    }

    pub fn arresters(&self) -> Vec<ArresterDuty> {
        self.line().map_or_else(Vec::new, |totals| totals.arresters.clone())
    }

    fn line(&self) -> Option<&line::Totals> {
        match &self.0 {
            Totals::Line(totals) => Some(totals),
            _ => None,
        }
    }

    /// Whether half the main result's interval is at most `precision` times its value.
    pub fn is_within(&self, precision: f64, flashes: u64) -> bool {
        let main = match &self.0 {
            Totals::Line(totals) => totals.main_result(flashes),
            _ => self.results(flashes)[0].1,
        };
        main.precision() <= precision
    }
}
