//! How often a station's overvoltages exceed a withstand level, and the mean time between such failures.

use serde::Serialize;

use super::Estimate;
use super::coordination::STANDARD_BILS_KV;
use super::interval::Events;
use super::verdicts::{Closest, Scale, Verdicts};
use crate::study::StationAccounting;

/// The peak at each point in each case.
#[derive(Debug, Clone)]
pub struct Overvoltages {
    pub accounting: StationAccounting,
    flashes_per_year: f64,
    /// All cases, and the failed ones.
    cases: Verdicts,
    /// Of the solved cases.
    weights: Vec<f64>,
    /// A row for each solved case.
    peaks: Vec<f64>,
}

/// In years, with a 95 % interval. With no failure seen, there is only `low`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Mtbf {
    pub value: Option<f64>,
    pub low: f64,
    pub high: Option<f64>,
    pub unit: &'static str,
}

impl From<Estimate> for Mtbf {
    fn from(rate: Estimate) -> Self {
        // Rounding can leave a trace of a lower bound where there is no event.
        let inverse = |of: f64| (of > 1e-9 * rate.value && rate.value > 0.0).then(|| 1.0 / of);
        Self { value: inverse(rate.value), low: 1.0 / rate.high, high: inverse(rate.low), unit: "yr" }
    }
}

#[derive(Debug, Clone, Serialize)]
pub struct StationSummary {
    /// In volts, as are all levels and peaks.
    pub bil: f64,
    /// Of the whole station, at `bil`.
    pub mtbf: Mtbf,
    /// `bil` and the standard levels around it.
    pub levels: Vec<f64>,
    /// Of the whole station, at each of `levels`.
    pub mtbf_by_level: Vec<Mtbf>,
    pub points: Vec<PointSummary>,
}

#[derive(Debug, Clone, Serialize)]
pub struct PointSummary {
    pub name: String,
    pub largest_peak: f64,
    pub mtbf: Mtbf,
    pub mtbf_by_level: Vec<Mtbf>,
}

impl StationSummary {
    /// The name, the MTBF at each level and the largest peak: of each point, then of the whole station.
    pub fn rows(&self) -> impl Iterator<Item = (&str, &[Mtbf], f64)> {
        let largest = self.points.iter().map(|point| point.largest_peak).fold(0.0, f64::max);
        let points =
            self.points.iter().map(|point| (&*point.name, &*point.mtbf_by_level, point.largest_peak));
        points.chain([("station", &*self.mtbf_by_level, largest)])
    }
}

impl Overvoltages {
    pub(super) fn new(accounting: StationAccounting, flashes_per_year: f64) -> Self {
        Self {
            accounting,
            flashes_per_year,
            cases: Verdicts::default(),
            weights: Vec::new(),
            peaks: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, weight: f64, readings: Option<&[Option<f64>]>) {
        self.cases.all = self.cases.all + Events::one(weight);
        let Some(readings) = readings else { return self.cases.judge(weight, None) };
        self.weights.push(weight);
        self.peaks.extend(self.accounting.points.iter().map(|point| point.overvoltage(readings)));
    }

    fn rows(&self) -> impl Iterator<Item = (f64, &[f64])> {
        self.weights.iter().copied().zip(self.peaks.chunks(self.accounting.points.len().max(1)))
    }

    /// Each solved case's weight and its peak at `point`, or without one anywhere in the station.
    fn peaks(&self, point: Option<usize>) -> impl Iterator<Item = (f64, f64)> {
        let peak = move |row: &[f64]| {
            point.map_or_else(|| row.iter().copied().fold(0.0, f64::max), |point| row[point])
        };
        self.rows().map(move |(weight, row)| (weight, peak(row)))
    }

    fn largest_peak(&self, point: Option<usize>) -> f64 {
        self.peaks(point).map(|(_, peak)| peak).fold(0.0, f64::max)
    }

    /// The time that `flashes` flashes stand for.
    pub fn years(&self, flashes: u64) -> f64 {
        flashes as f64 / self.flashes_per_year
    }

    /// Flashes a year that exceed each of the rising `levels` at `point`, or without one anywhere in the station.
    pub fn failure_rates(&self, point: Option<usize>, levels: &[f64], flashes: u64) -> Vec<Estimate> {
        // By how many of the levels they exceed.
        let mut groups = vec![Events::default(); levels.len() + 1];
        let mut highest = Closest::default();
        for (weight, peak) in self.peaks(point) {
            highest.add(peak, weight);
            let group = &mut groups[levels.partition_point(|&level| level < peak)];
            *group = *group + Events::one(weight);
        }
        let (scale, mut verdicts) = (Scale { full_rate: self.flashes_per_year, unit: "1/yr" }, self.cases);
        verdicts.next_weight = highest.heaviest();
        let rate = |&group: &Events| {
            verdicts.hits = verdicts.hits + group;
            scale.rate(&[verdicts], flashes)
        };
        let mut rates: Vec<Estimate> = groups[1..].iter().rev().map(rate).collect();
        rates.reverse();
        rates
    }

    pub fn failure_rate(&self, point: Option<usize>, level: f64, flashes: u64) -> Estimate {
        self.failure_rates(point, &[level], flashes)[0]
    }

    pub fn mtbf(&self, point: Option<usize>, level: f64, flashes: u64) -> Mtbf {
        self.failure_rate(point, level, flashes).into()
    }

    /// Counts a flash once at each point where it exceeds the BIL, as Bedoui's table 6.2 does.
    fn point_failure_sum(&self, flashes: u64) -> Estimate {
        let (mut verdicts, points) = (self.cases, self.accounting.points.len() as f64);
        for (weight, row) in self.rows() {
            let failures = row.iter().filter(|&&peak| peak > self.accounting.bil).count();
            verdicts.judge(weight * failures as f64 / points, Some(true));
        }
        Scale { full_rate: self.flashes_per_year * points, unit: "1/yr" }.rate(&[verdicts], flashes)
    }

    pub(super) fn results(&self, flashes: u64) -> Vec<(&'static str, Estimate)> {
        vec![
            ("station_failure_rate", self.failure_rate(None, self.accounting.bil, flashes)),
            ("point_failure_rate_sum", self.point_failure_sum(flashes)),
        ]
    }

    pub fn summary(&self, flashes: u64) -> StationSummary {
        let bil = self.accounting.bil;
        let standard = || STANDARD_BILS_KV.iter().map(|&kilovolts| 1e3 * f64::from(kilovolts));
        let mut levels: Vec<f64> = standard().rev().filter(|&level| level < bil).take(2).collect();
        levels.reverse();
        levels.push(bil);
        levels.extend(standard().filter(|&level| level > bil).take(4));
        let by_level =
            |point| self.failure_rates(point, &levels, flashes).into_iter().map(Mtbf::from).collect();
        let point = |(index, point): (usize, &crate::study::Point)| PointSummary {
            name: point.name.clone(),
            largest_peak: self.largest_peak(Some(index)),
            mtbf: self.mtbf(Some(index), bil, flashes),
            mtbf_by_level: by_level(Some(index)),
        };
        let points = self.accounting.points.iter().enumerate().map(point).collect();
        StationSummary {
            bil,
            mtbf: self.mtbf(None, bil, flashes),
            mtbf_by_level: by_level(None),
            points,
            levels,
        }
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::analysis::line::Totals;
    use crate::lightning::Target;
    use crate::study::{Criterion, LineAccounting, Point};

    /// The thesis' 500 m × 3,900 m with two points, and cases as (count, weight, readings).
    pub fn thesis(cases: &[(usize, f64, [Option<f64>; 3])]) -> Totals {
        let points =
            [1, 2].map(|reading| Point { name: format!("M{reading}"), readings: vec![reading] }).into();
        let station = StationAccounting {
            line_length: 3900.0,
            bil: 1175e3,
            voltage: None,
            arrester_types: Vec::new(),
            points,
        };
        let accounting = LineAccounting {
            strip_width: Some(500.0),
            solved: Target::ALL.to_vec(),
            criteria: vec![Criterion { reading: 0, above: None }],
            station: Some(station),
            ..LineAccounting::default()
        };
        let mut totals = Totals::new(&accounting, Some(1.95));
        for (count, weight, readings) in cases {
            (0..*count).for_each(|_| totals.add(&[Target::Tower.code()], *weight, Some(readings)));
        }
        totals
    }

    #[test]
    fn the_thesis_bookkeeping_is_reproduced() {
        let (flash, low, high) = (Some(1e-6), Some(9e5), Some(-12e5));
        let totals = thesis(&[
            (60, 1.0, [flash, high, low]),
            (11, 1.0, [flash, high, high]),
            (4690 - 71, 1.0, [flash, low, low]),
            (9214 - 4690, 1.0, [None, low, low]),
        ]);
        let rate = |name| totals.results(60_000).iter().find(|result| result.0 == name).unwrap().1.value;
        assert!((rate("flashover_rate") - 3.9083).abs() < 5e-5);
        assert!((1.0 / rate("station_failure_rate") - 433.37).abs() < 5e-3);
        assert!((rate("point_failure_rate_sum") * 60_000.0 / 1.95 - 82.0).abs() < 1e-9);
        let summary = totals.station.unwrap().summary(60_000);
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

    #[test]
    fn light_cases_count_by_their_weight_and_narrow_the_interval() {
        let mtbf = |count, weight| {
            let totals = thesis(&[(count, weight, [None, Some(2e6), Some(0.0)])]);
            totals.station.unwrap().mtbf(None, 1e6, 60_000)
        };
        let (plain, light) = (mtbf(10, 1.0), mtbf(160, 0.0625));
        assert!(plain.value == light.value && light.low > 1.3 * plain.low && light.high < plain.high);
    }
}
