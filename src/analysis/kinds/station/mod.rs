//! A station's failure rate, and the rates of the lines before it.

use super::line::LineTally;
use crate::analysis::arrester::ArresterTally;
use crate::analysis::methods::StationEstimate;
use crate::analysis::overvoltages::Overvoltages;
use crate::analysis::results::ResultList;
use crate::analysis::tally::{Details, Nature, Tally};
use crate::analysis::verdicts::Scale;
use crate::scenario::{CaseValues, StationSpec};

pub struct StationTally<'a> {
    line: LineTally<'a>,
    overvoltages: Overvoltages<'a>,
}

impl<'a> StationTally<'a> {
    /// `flashes_per_year` fall on the station's stretch of line.
    pub fn new(spec: &'a StationSpec, flashes_per_year: Option<f64>) -> Self {
        let per_100_km = flashes_per_year.map(|rate| rate * (1e5 / spec.line_length));
        let mut line = LineTally::new(&spec.line, per_100_km);
        // They belong to the station, and not to 100 km of line.
        line.arresters = ArresterTally::new(&spec.line.arresters, Scale::yearly(flashes_per_year));
        Self { line, overvoltages: Overvoltages::new(spec, flashes_per_year) }
    }
}

impl Tally for StationTally<'_> {
    fn add(&mut self, case: &CaseValues) {
        self.line.add(case);
        self.overvoltages.add(case);
    }

    fn results(&self, flashes: u64) -> ResultList {
        let overvoltages = &self.overvoltages;
        let mut results = ResultList::default();
        results.add_main("station_failure_rate", overvoltages.failure_rate_as_built(None, 0.0, flashes));
        results.add("point_failure_rate_sum", overvoltages.point_failure_sum(flashes));
        results.append(self.line.results(flashes));
        results
    }

    fn details(&self, flashes: u64) -> Details {
        let mut details =
            Details { station: Some(self.overvoltages.summary(flashes)), ..self.line.details(flashes) };
        let flashovers = self.line.results(flashes).main().map(|(_, rate)| rate);
        let estimate = flashovers.and_then(|rate| StationEstimate::new(&self.overvoltages, rate, flashes));
        details.notices.extend(estimate.as_ref().and_then(StationEstimate::compare));
        details.standard_methods.iec_60071_2 = estimate;
        details
    }

    fn is_event(&self, readings: &[Option<f64>]) -> bool {
        self.line.is_event(readings)
    }

    fn nature(&self) -> Nature {
        Nature { has_many_events: false, ..self.line.nature() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::overvoltages::tests::{THESIS_FLASHES_PER_YEAR, for_each_case, thesis_station};

    #[test]
    fn the_thesis_bookkeeping_is_reproduced() {
        let (flash, low, high) = (Some(1e-6), Some(9e5), Some(-12e5));
        let cases = [
            (60, 1.0, [flash, high, low]),
            (11, 1.0, [flash, high, high]),
            (4690 - 71, 1.0, [flash, low, low]),
            (9214 - 4690, 1.0, [None, low, low]),
        ];
        let spec = thesis_station();
        let mut tally = StationTally::new(&spec, THESIS_FLASHES_PER_YEAR);
        for_each_case(&cases, |case| tally.add(case));
        let rate = |name| tally.results(60_000).get(name).unwrap().value;
        assert!((rate("flashover_rate") - 3.9083).abs() < 5e-5);
        assert!((1.0 / rate("station_failure_rate") - 433.37).abs() < 5e-3);
        assert!((rate("point_failure_rate_sum") * 60_000.0 / 1.95 - 82.0).abs() < 1e-9);
        let summary = tally.details(60_000).station.unwrap();
        assert_eq!(summary.levels, [950e3, 1050e3, 1175e3, 1300e3, 1425e3, 1550e3, 1675e3]);
        assert!((summary.points[1].mtbf.value.unwrap() - 30_769.23 / 11.0).abs() < 0.01);
        // Wilson's bound for no event in n trials is z²/(n + z²).
        let beyond = summary.mtbf_by_level[3];
        assert!(
            beyond.value.is_none()
                && beyond.high.is_none()
                && (beyond.low - 60_003.84 / 3.8415 / 1.95).abs() < 1.0
        );
    }
}
