//! A line's stroke and flashover rates, and those of the station at its end.

use std::collections::BTreeMap;

use super::Estimate;
use super::arrester::ArresterDuty;
use super::interval::Events;
use super::station::Overvoltages;
use super::verdicts::{Scale, Verdicts};
use crate::lightning::Target;
use crate::study::LineAccounting;

#[derive(Debug, Clone)]
pub struct Totals {
    accounting: LineAccounting,
    scale: Scale,
    strokes: Events,
    counts: Counts,
    /// Flashes of several strokes are judged at the end. Those with a flashover or a failed case wait here.
    pending: BTreeMap<u64, Flash>,
    pub station: Option<Overvoltages>,
    pub arresters: Vec<ArresterDuty>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Counts {
    /// Flashovers from strokes to towers and shield wires, then from strokes to phases.
    flashovers: [Verdicts; 2],
    double_outages: Verdicts,
}

/// What the strokes of one flash have done.
#[derive(Debug, Clone, Copy)]
struct Flash {
    /// Into [`Counts::flashovers`].
    group: usize,
    weight: f64,
    flashed: bool,
    /// A bit for each that has flashed over.
    circuits: u32,
    failed: bool,
}

impl Counts {
    fn judge(&mut self, flash: &Flash) {
        let verdict = |is_hit: bool| Some(is_hit).filter(|_| is_hit || !flash.failed);
        self.flashovers[flash.group].judge(flash.weight, verdict(flash.flashed));
        self.double_outages.judge(flash.weight, verdict(flash.circuits.count_ones() > 1));
    }
}

impl Totals {
    pub fn new(accounting: &LineAccounting, flashes_per_year: Option<f64>) -> Self {
        let stretches = accounting.station.as_ref().map_or(1.0, |station| 1e5 / station.line_length);
        let (full_rate, unit) =
            flashes_per_year.map_or((100.0, "1/(100 strokes)"), |rate| (rate * stretches, "1/(100 km yr)"));
        Self {
            accounting: accounting.clone(),
            scale: Scale { full_rate, unit },
            strokes: Events::default(),
            counts: Counts::default(),
            pending: BTreeMap::new(),
            station: accounting
                .station
                .clone()
                .zip(flashes_per_year)
                .map(|(of, rate)| Overvoltages::new(of, rate)),
            arresters: accounting.arresters.iter().map(ArresterDuty::new).collect(),
        }
    }

    pub fn add(&mut self, inputs: &[f64], weight: f64, readings: Option<&[Option<f64>]>) {
        let numbers = self.accounting.flash_input.and_then(|at| inputs.get(at..at + 2));
        let is_first = numbers.is_none_or(|numbers| numbers[1] == 1.0);
        let event = if is_first { Events::one(weight) } else { Events::default() };
        self.strokes = self.strokes + event;
        let code = inputs.get(self.accounting.target_input);
        let Some(&target) = self.accounting.solved.iter().find(|target| Some(&target.code()) == code) else {
            return;
        };
        let group = usize::from(target == Target::Phase);
        for verdicts in [&mut self.counts.flashovers[group], &mut self.counts.double_outages] {
            verdicts.all = verdicts.all + event;
        }
        if let Some(station) = &mut self.station {
            station.add(weight, readings);
        }
        let (failed, readings) = (readings.is_none(), readings.unwrap_or_default());
        for (duty, of) in self.arresters.iter_mut().zip(&self.accounting.arresters) {
            duty.add(of, readings);
        }
        let (flashed, circuits) =
            (self.accounting.is_flashover(readings), self.accounting.flashed_circuits(readings));
        let stroke = Flash { group, weight, flashed, circuits, failed };
        match numbers {
            None => self.counts.judge(&stroke),
            Some(numbers) if flashed || failed => {
                let flash = self.pending.entry(numbers[0] as u64).or_insert(stroke);
                flash.flashed |= flashed;
                flash.circuits |= circuits;
                flash.failed |= failed;
            }
            Some(_) => {}
        }
    }

    fn final_counts(&self) -> Counts {
        let mut counts = self.counts;
        self.pending.values().for_each(|flash| counts.judge(flash));
        counts
    }

    /// A rate that the study cannot know is left out, since a zero would be believed.
    pub fn results(&self, flashes: u64) -> Vec<(&'static str, Estimate)> {
        let rate = |groups: &[Verdicts]| self.scale.rate(groups, flashes);
        let mut strokes = rate(&[Verdicts { all: self.strokes, hits: self.strokes, ..Verdicts::default() }]);
        if self.accounting.strip_width.is_none() {
            (strokes.low, strokes.high) = (strokes.value, strokes.value);
        }
        let mut results = self.station.as_ref().map_or_else(Vec::new, |station| station.results(flashes));
        results.push(("strokes_to_line", strokes));
        if self.accounting.criteria.is_empty() {
            return results;
        }
        let Counts { flashovers, double_outages } = self.final_counts();
        results.push(("flashover_rate", rate(&flashovers)));
        if self.accounting.solved.iter().any(|&target| target != Target::Phase) {
            results.push(("backflashover_rate", rate(&flashovers[..1])));
        }
        if self.accounting.solved.contains(&Target::Phase) {
            results.push(("shielding_failure_flashover_rate", rate(&flashovers[1..])));
        }
        if !self.accounting.circuits.is_empty() {
            results.push(("double_outage_rate", rate(&[double_outages])));
        }
        results
    }

    /// The station's failure rate, or else the line's flashover rate.
    pub fn main_result(&self, flashes: u64) -> Estimate {
        match &self.station {
            Some(station) => station.failure_rate(None, station.accounting.bil, flashes),
            None => self.scale.rate(&self.final_counts().flashovers, flashes),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::study::Criterion;

    fn totals(solved: &[Target]) -> Totals {
        let criteria = vec![Criterion { reading: 0, above: None }];
        let accounting = LineAccounting {
            target_input: 0,
            strip_width: Some(1e3),
            solved: solved.to_vec(),
            criteria,
            ..LineAccounting::default()
        };
        Totals::new(&accounting, Some(100.0))
    }

    fn add(totals: &mut Totals, count: usize, target: Target, readings: Option<&[Option<f64>]>) {
        (0..count).for_each(|_| totals.add(&[target.code()], 1.0, readings));
    }

    /// Martínez' 0.6025 is 241 flashovers in 40,000 flashes on a strip 1 km wide.
    #[test]
    fn counts_become_rates_by_kind_of_stroke() {
        let mut totals = totals(&Target::ALL);
        add(&mut totals, 200, Target::ShieldWire, Some(&[Some(2e-6)]));
        add(&mut totals, 40, Target::Tower, Some(&[Some(0.0)]));
        add(&mut totals, 1, Target::Phase, Some(&[Some(1e-6)]));
        add(&mut totals, 6159, Target::ShieldWire, Some(&[None]));
        let results = totals.results(40_000);
        assert_eq!(results.len(), 4);
        for ((_, rate), expected) in results.iter().zip([16.0, 0.6025, 0.6, 0.0025]) {
            assert!((rate.value - expected).abs() < 1e-12 && rate.low < expected && expected < rate.high);
        }
    }

    #[test]
    fn failed_cases_widen_the_interval_to_both_verdicts() {
        let rate_with = |last: Option<&[Option<f64>]>| {
            let mut totals = totals(&Target::ALL);
            add(&mut totals, 10, Target::Tower, Some(&[Some(1e-6)]));
            add(&mut totals, 90, Target::Tower, Some(&[None]));
            add(&mut totals, 50, Target::Tower, last);
            totals.main_result(1000)
        };
        let failed = rate_with(None);
        assert_eq!(failed.low, rate_with(Some(&[None])).low);
        assert_eq!(failed.high, rate_with(Some(&[Some(1e-6)])).high);
        assert!((failed.value - 1.5).abs() < 1e-12);
    }

    #[test]
    fn strokes_that_are_not_solved_count_only_as_strokes() {
        let mut totals = totals(&[Target::Tower]);
        add(&mut totals, 10, Target::Phase, Some(&[]));
        let results = totals.results(100);
        let names: Vec<_> = results.iter().map(|(name, _)| *name).collect();
        assert_eq!(names, ["strokes_to_line", "flashover_rate", "backflashover_rate"]);
        assert_eq!((results[0].1.value, results[1].1.value, results[1].1.low), (10.0, 0.0, 0.0));
        assert!(results[1].1.high > 3.0);
    }

    /// Flash 0 trips both circuits in two strokes, flash 1 one circuit twice, and flash 2 none.
    #[test]
    fn a_flash_counts_once_whichever_of_its_strokes_flash_over() {
        let accounting = LineAccounting {
            solved: Target::ALL.to_vec(),
            strip_width: Some(1e3),
            criteria: [0, 1].map(|reading| Criterion { reading, above: None }).into(),
            circuits: vec![vec![0], vec![1]],
            flash_input: Some(1),
            ..LineAccounting::default()
        };
        let mut totals = Totals::new(&accounting, Some(100.0));
        let (first, second, none) = ([Some(1e-6), None], [None, Some(1e-6)], [None, None]);
        for (flash, stroke, readings) in [
            (0, 2, second),
            (1, 1, first),
            (0, 1, first),
            (1, 2, none),
            (1, 3, first),
            (2, 1, none),
            (2, 2, none),
        ] {
            totals.add(&[Target::Tower.code(), flash.into(), stroke.into()], 0.5, Some(&readings));
        }
        let rate = |name| totals.results(100).iter().find(|result| result.0 == name).unwrap().1.value;
        assert_eq!(["strokes_to_line", "flashover_rate", "double_outage_rate"].map(rate), [1.5, 1.0, 0.5]);
    }
}
