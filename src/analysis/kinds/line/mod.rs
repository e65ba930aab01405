//! A line's stroke and flashover rates.

use std::collections::BTreeMap;

use crate::analysis::arrester::ArresterTally;
use crate::analysis::interval::Events;
use crate::analysis::methods::compare_rates;
use crate::analysis::results::{Estimate, ResultList};
use crate::analysis::tally::{Details, Nature, Tally};
use crate::analysis::verdicts::{PER_100_KM_YEAR, Reach, Scale, Verdicts};
use crate::lightning::Target;
use crate::scenario::{CaseValues, Input, LineSpec};

const BACKFLASHOVER_RATE: &str = "backflashover_rate";

pub struct LineTally<'a> {
    spec: &'a LineSpec,
    scale: Scale,
    strokes: Events,
    counts: Counts,
    /// Of strokes to towers and shield wires, and of those to phases.
    reaches: [Reach; 2],
    /// Flashes of several strokes are judged at the end. Those with a flashover or a failed case wait here.
    pending: BTreeMap<u64, Flash>,
    pub(super) arresters: ArresterTally<'a>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Counts {
    /// From strokes to towers and shield wires.
    backflashovers: Verdicts,
    /// From strokes to phases.
    shielding_failures: Verdicts,
    double_outages: Verdicts,
}

/// What the strokes of one flash have done.
#[derive(Debug, Clone, Copy)]
struct Flash {
    target: Target,
    weight: f64,
    has_flashed: bool,
    /// A bit for each that has flashed over.
    circuits: u32,
    has_failed: bool,
}

impl Counts {
    fn flashovers_from(&mut self, target: Target) -> &mut Verdicts {
        if target == Target::Phase { &mut self.shielding_failures } else { &mut self.backflashovers }
    }

    fn count(&mut self, target: Target, weight: f64) {
        let flashovers = self.flashovers_from(target);
        flashovers.all = flashovers.all + Events::one(weight);
        self.double_outages.all = self.double_outages.all + Events::one(weight);
    }

    fn judge(&mut self, flash: &Flash) {
        // A failed stroke leaves the verdict open, unless another stroke of the flash has settled it.
        let verdict = |is_hit: bool| if is_hit || !flash.has_failed { Some(is_hit) } else { None };
        self.flashovers_from(flash.target).judge(flash.weight, verdict(flash.has_flashed));
        self.double_outages.judge(flash.weight, verdict(flash.circuits.count_ones() > 1));
    }
}

impl<'a> LineTally<'a> {
    /// `flashes_per_year` fall on 100 km.
    pub fn new(spec: &'a LineSpec, flashes_per_year: Option<f64>) -> Self {
        let scale = match flashes_per_year {
            Some(full_rate) => Scale { full_rate, unit: PER_100_KM_YEAR },
            None => Scale { full_rate: 100.0, unit: "1/(100 strokes)" },
        };
        Self {
            spec,
            scale,
            strokes: Events::default(),
            counts: Counts::default(),
            reaches: Default::default(),
            pending: BTreeMap::new(),
            arresters: ArresterTally::new(&spec.arresters, scale),
        }
    }

    fn stroke_rate(&self, flashes: u64) -> Estimate {
        let rate = self
            .scale
            .rate(&[Verdicts { all: self.strokes, hits: self.strokes, ..Verdicts::default() }], flashes);
        // Without a strip, the study has given the rate.
        if self.spec.strip_width.is_some() { rate } else { Estimate::exact(rate.value, rate.unit) }
    }
}

impl Tally for LineTally<'_> {
    fn add(&mut self, case: &CaseValues) {
        let is_first_stroke = case.input(Input::StrokeNumber).is_none_or(|number| number == 1.0);
        if is_first_stroke {
            self.strokes = self.strokes + Events::one(case.weight);
        }
        let target = case.input(Input::Target).and_then(Target::from_code);
        let Some(target) = target.filter(|target| self.spec.solved.contains(target)) else { return };
        if is_first_stroke {
            self.counts.count(target, case.weight);
        }
        let readings = case.readings.unwrap_or_default();
        self.arresters.add(case);
        let stroke = Flash {
            target,
            weight: case.weight,
            has_flashed: self.spec.is_flashover(readings),
            circuits: self.spec.flashed_circuits(readings),
            has_failed: case.readings.is_none(),
        };
        if let Some(peak) = case.input(Input::Peak) {
            self.reaches[usize::from(target == Target::Phase)].add(peak, case.weight, stroke.has_flashed);
        }
        match case.input(Input::Flash) {
            None => self.counts.judge(&stroke),
            Some(number) if stroke.has_flashed || stroke.has_failed => {
                let flash = self.pending.entry(number as u64).or_insert(stroke);
                flash.has_flashed |= stroke.has_flashed;
                flash.circuits |= stroke.circuits;
                flash.has_failed |= stroke.has_failed;
            }
            Some(_) => {}
        }
    }

    /// A rate that the study cannot know is left out, since a zero would be believed.
    fn results(&self, flashes: u64) -> ResultList {
        let mut results = ResultList::default();
        results.add("strokes_to_line", self.stroke_rate(flashes));
        if self.spec.criteria.is_empty() {
            return results;
        }
        let mut counts = self.counts;
        self.pending.values().for_each(|flash| counts.judge(flash));
        let [to_shields, to_phases] = self.reaches.each_ref().map(|reach| Some(reach.heaviest()));
        counts.backflashovers.next_weight = to_shields;
        counts.shielding_failures.next_weight = to_phases;
        counts.double_outages.next_weight = to_shields;
        let rate = |groups: &[Verdicts]| self.scale.rate(groups, flashes);
        results.add_main("flashover_rate", rate(&[counts.backflashovers, counts.shielding_failures]));
        if self.spec.solved.iter().any(|&target| target != Target::Phase) {
            results.add(BACKFLASHOVER_RATE, rate(&[counts.backflashovers]));
        }
        if self.spec.solved.contains(&Target::Phase) {
            results.add("shielding_failure_flashover_rate", rate(&[counts.shielding_failures]));
        }
        if !self.spec.circuits.is_empty() {
            results.add("double_outage_rate", rate(&[counts.double_outages]));
        }
        self.arresters.add_results(&mut results, flashes);
        results
    }

    fn details(&self, flashes: u64) -> Details {
        let mut details = Details::default();
        self.arresters.add_details(&mut details, flashes);
        if let Some(methods) = &self.spec.standard_methods {
            details.standard_methods.ieee_two_point = Some(methods.ieee_two_point);
            details.standard_methods.cigre = Some(methods.cigre);
            let ours = self.results(flashes).get(BACKFLASHOVER_RATE);
            details.notices.extend(ours.and_then(|ours| compare_rates(ours, methods)));
        }
        details
    }

    fn is_event(&self, readings: &[Option<f64>]) -> bool {
        self.spec.is_flashover(readings)
    }

    fn nature(&self) -> Nature {
        Nature {
            judges_flashovers: !self.spec.criteria.is_empty(),
            sums_over_flashes: true,
            has_many_events: true,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::{Criterion, Inputs};

    fn spec(solved: &[Target]) -> LineSpec {
        let criteria = vec![Criterion { reading: 0, above: None }];
        LineSpec { strip_width: Some(1e3), solved: solved.to_vec(), criteria, ..LineSpec::default() }
    }

    fn add(tally: &mut LineTally, count: usize, target: Target, readings: Option<&[Option<f64>]>) {
        let mut columns = Inputs::default();
        columns.add(&[Input::Target]);
        let case = CaseValues { columns: &columns, inputs: &[target.code()], weight: 1.0, readings };
        (0..count).for_each(|_| tally.add(&case));
    }

    /// Martínez' 0.6025 is 241 flashovers in 40,000 flashes on a strip 1 km wide.
    #[test]
    fn counts_become_rates_by_kind_of_stroke() {
        let spec = spec(&Target::ALL);
        let mut tally = LineTally::new(&spec, Some(100.0));
        add(&mut tally, 200, Target::ShieldWire, Some(&[Some(2e-6)]));
        add(&mut tally, 40, Target::Tower, Some(&[Some(0.0)]));
        add(&mut tally, 1, Target::Phase, Some(&[Some(1e-6)]));
        add(&mut tally, 6159, Target::ShieldWire, Some(&[None]));
        let results = tally.results(40_000);
        assert_eq!(results.iter().count(), 4);
        for ((_, rate), expected) in results.iter().zip([16.0, 0.6025, 0.6, 0.0025]) {
            assert!((rate.value - expected).abs() < 1e-12 && rate.low < expected && expected < rate.high);
        }
    }

    #[test]
    fn failed_cases_widen_the_interval_to_both_verdicts() {
        let rate_with = |last: Option<&[Option<f64>]>| {
            let spec = spec(&Target::ALL);
            let mut tally = LineTally::new(&spec, Some(100.0));
            add(&mut tally, 10, Target::Tower, Some(&[Some(1e-6)]));
            add(&mut tally, 90, Target::Tower, Some(&[None]));
            add(&mut tally, 50, Target::Tower, last);
            tally.results(1000).main().unwrap().1
        };
        let failed = rate_with(None);
        assert_eq!(failed.low, rate_with(Some(&[None])).low);
        assert_eq!(failed.high, rate_with(Some(&[Some(1e-6)])).high);
        assert!((failed.value - 1.5).abs() < 1e-12);
    }

    #[test]
    fn strokes_that_are_not_solved_count_only_as_strokes() {
        let spec = spec(&[Target::Tower]);
        let mut tally = LineTally::new(&spec, Some(100.0));
        add(&mut tally, 10, Target::Phase, Some(&[]));
        let list = tally.results(100);
        let results: Vec<_> = list.iter().collect();
        let names: Vec<_> = results.iter().map(|(name, _)| *name).collect();
        assert_eq!(names, ["strokes_to_line", "flashover_rate", "backflashover_rate"]);
        assert_eq!((results[0].1.value, results[1].1.value, results[1].1.low), (10.0, 0.0, 0.0));
        assert!(results[1].1.high > 3.0);
    }

    /// Flash 0 trips both circuits in two strokes, flash 1 one circuit twice, and flash 2 none.
    #[test]
    fn a_flash_counts_once_whichever_of_its_strokes_flash_over() {
        let spec = LineSpec {
            solved: Target::ALL.to_vec(),
            strip_width: Some(1e3),
            criteria: [0, 1].map(|reading| Criterion { reading, above: None }).into(),
            circuits: vec![vec![0], vec![1]],
            ..LineSpec::default()
        };
        let mut tally = LineTally::new(&spec, Some(100.0));
        let mut columns = Inputs::default();
        columns.add(&[Input::Target, Input::Flash, Input::StrokeNumber]);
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
            let inputs = [Target::Tower.code(), flash.into(), stroke.into()];
            tally.add(&CaseValues {
                columns: &columns,
                inputs: &inputs,
                weight: 0.5,
                readings: Some(&readings),
            });
        }
        let rate = |name| tally.results(100).get(name).unwrap().value;
        assert_eq!(["strokes_to_line", "flashover_rate", "double_outage_rate"].map(rate), [1.5, 1.0, 0.5]);
    }
}
