//! A route's flashovers: in all, and at each tower.

use std::collections::BTreeMap;

use super::line::LineTally;
use crate::analysis::interval::Events;
use crate::analysis::results::{Estimate, ResultList};
use crate::analysis::tally::{Details, Nature, Tally};
use crate::analysis::towers::TowerResult;
use crate::analysis::verdicts::{PER_YEAR, Reach, Scale, Verdicts};
use crate::lightning::Target;
use crate::scenario::{CaseValues, Input, RouteSpec};

pub struct RouteTally<'a> {
    spec: &'a RouteSpec,
    /// It counts per 100 km.
    line: LineTally<'a>,
    flashes_per_year: Option<f64>,
    /// Only the towers that have had a case.
    towers: BTreeMap<usize, TowerCounts>,
    /// A flash of several strokes counts once, for the first that flashes over. Until the end, they wait here.
    pending: BTreeMap<u64, Charge>,
}

/// Of strokes to towers and shield wires, and of those to phases.
#[derive(Debug, Clone, Default)]
struct TowerCounts {
    verdicts: [Verdicts; 2],
    reaches: [Reach; 2],
}

/// A flashover, or a failed case.
#[derive(Debug, Clone, Copy)]
struct Charge {
    is_failed: bool,
    stroke_number: f64,
    /// Where it happened. For a failed case, where the stroke fell.
    tower: usize,
    hits_phase: bool,
    weight: f64,
}

impl Charge {
    fn add_to(self, towers: &mut BTreeMap<usize, TowerCounts>) {
        let verdicts = &mut towers.entry(self.tower).or_default().verdicts[usize::from(self.hits_phase)];
        verdicts.judge(self.weight, (!self.is_failed).then_some(true));
    }
}

impl<'a> RouteTally<'a> {
    /// `flashes_per_year` fall on the whole route.
    pub fn new(spec: &'a RouteSpec, flashes_per_year: Option<f64>) -> Self {
        let line = LineTally::new(&spec.line, flashes_per_year.map(|flashes| flashes * 1e5 / spec.length()));
        Self { spec, line, flashes_per_year, towers: BTreeMap::new(), pending: BTreeMap::new() }
    }

    fn tower_results(&self, flashes: u64) -> Vec<TowerResult> {
        let mut towers = self.towers.clone();
        self.pending.values().for_each(|charge| charge.add_to(&mut towers));
        let scale = Scale::yearly(self.flashes_per_year);
        // What an unseen event may weigh at a tower where no stroke of its kind was solved.
        let heaviest = [0, 1]
            .map(|kind| towers.values().map(|counts| counts.reaches[kind].heaviest()).fold(1.0, f64::max));
        let none = TowerCounts::default();
        let result = |(index, tower): (usize, &crate::scenario::RouteTower)| {
            let counts = towers.get(&index).unwrap_or(&none);
            let [back, shielding] = [0, 1].map(|kind| {
                let is_sampled = counts.verdicts[kind].all.weight() > 0.0;
                let next_weight =
                    Some(if is_sampled { counts.reaches[kind].heaviest() } else { heaviest[kind] });
                Verdicts { next_weight, ..counts.verdicts[kind] }
            });
            TowerResult {
                name: tower.name.clone(),
                rank: 0,
                flashovers_per_year: scale.rate(&[back, shielding], flashes),
                backflashovers_per_year: scale.rate(&[back], flashes),
                shielding_failures_per_year: scale.rate(&[shielding], flashes),
                critical_currents: tower.critical_currents,
            }
        };
        let mut results: Vec<TowerResult> = self.spec.towers.iter().enumerate().map(result).collect();
        let mut rates: Vec<f64> = results.iter().map(|result| result.flashovers_per_year.value).collect();
        rates.sort_by(|a, b| b.total_cmp(a));
        for result in &mut results {
            result.rank = 1 + rates.partition_point(|&rate| rate > result.flashovers_per_year.value);
        }
        results
    }
}

impl Tally for RouteTally<'_> {
    fn add(&mut self, case: &CaseValues) {
        self.line.add(case);
        let Some(struck) = case.index(Input::Tower) else { return };
        let hits_phase = case.input(Input::Target).and_then(Target::from_code) == Some(Target::Phase);
        let stroke_number = case.input(Input::StrokeNumber).unwrap_or(1.0);
        let flashed = self.spec.flashed_tower(case);
        let counts = self.towers.entry(struck).or_default();
        if stroke_number == 1.0 {
            let verdicts = &mut counts.verdicts[usize::from(hits_phase)];
            verdicts.all = verdicts.all + Events::one(case.weight);
        }
        if let Some(peak) = case.input(Input::Peak) {
            counts.reaches[usize::from(hits_phase)].add(peak, case.weight, flashed.is_some());
        }
        let is_failed = case.readings.is_none();
        let Some(tower) = flashed.or(is_failed.then_some(struck)) else { return };
        let charge = Charge { is_failed, stroke_number, tower, hits_phase, weight: case.weight };
        match case.input(Input::Flash) {
            None => charge.add_to(&mut self.towers),
            Some(flash) => {
                let first = self.pending.entry(flash as u64).or_insert(charge);
                if (is_failed, stroke_number) < (first.is_failed, first.stroke_number) {
                    *first = charge;
                }
            }
        }
    }

    fn results(&self, flashes: u64) -> ResultList {
        let per_100_km = self.line.results(flashes);
        let mut results = ResultList::default();
        if let Some((_, rate)) = per_100_km.main() {
            let yearly = |share: f64| {
                let factor = share * self.spec.length() / 1e5;
                Estimate {
                    value: factor * rate.value,
                    low: factor * rate.low,
                    high: factor * rate.high,
                    unit: PER_YEAR,
                }
            };
            results.add_main("flashovers_per_year", yearly(1.0));
            if let Some(chance) = self.spec.sustained_arc {
                results.add("trips_per_year", yearly(chance));
            }
        }
        results.append(per_100_km);
        results
    }

    fn details(&self, flashes: u64) -> Details {
        Details {
            towers: self.tower_results(flashes),
            length: Some(self.spec.length()),
            ..self.line.details(flashes)
        }
    }

    fn is_event(&self, readings: &[Option<f64>]) -> bool {
        self.line.is_event(readings)
    }

    fn nature(&self) -> Nature {
        self.line.nature()
    }
}
