//! The duty that flashes put on arresters, and how often it exceeds their ratings.

use std::collections::BTreeMap;

use serde::Serialize;

use super::interval::Events;
use super::results::{Estimate, ResultList};
use super::tally::Details;
use super::verdicts::{Reach, Scale, Verdicts};
use crate::equipment::Ratings;
use crate::numbers::rounded;
use crate::scenario::{ArresterReadings, CaseValues, Input};

const FAILURE_RATE: &str = "arrester_failure_rate";
/// The shares of the rating at which the distribution of duty is given.
const SHARES: [f64; 6] = [0.1, 0.25, 0.5, 1.0, 2.0, 4.0];
/// Duty is summed in whole parts of a coulomb or a joule, so that the strokes' order cannot matter.
const PARTS: f64 = 1e9;

/// For the arresters of a place or a phase. Each value is that of the one that takes most.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct ArresterDuty {
    pub name: String,
    pub r#type: String,
    /// In amperes.
    pub largest_current: f64,
    /// In joules, from one stroke.
    pub largest_energy: f64,
    /// `None` where charges were not stored.
    #[serde(flatten)]
    pub per_flash: Option<FlashDuty>,
}

/// Summed over the strokes of a flash.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct FlashDuty {
    pub ratings: Ratings,
    pub largest_flash_charge: f64,
    pub largest_flash_energy: f64,
    pub duty: Vec<Exceedance>,
}

/// How often the duty is above a share of the rating.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Exceedance {
    pub share_of_rating: f64,
    pub rate: Estimate,
}

/// What the strokes of one flash have done.
#[derive(Debug, Clone, Default)]
struct Flash {
    weight: f64,
    /// Of its strongest stroke.
    peak: f64,
    /// The charge and the energy of each arrester of each group, in [`PARTS`].
    taken: Vec<Vec<[u64; 2]>>,
    has_failed_case: bool,
}

#[derive(Debug, Clone, Default)]
struct GroupTotals {
    largest_charge: f64,
    largest_energy: f64,
    /// For each of [`SHARES`].
    above: [Verdicts; SHARES.len()],
}

/// Of the flashes that have been judged.
#[derive(Debug, Clone, Default)]
struct Totals {
    all: Events,
    failures: Verdicts,
    reach: Reach,
    groups: Vec<GroupTotals>,
}

impl Totals {
    fn judge(&mut self, flash: &Flash, groups: &[ArresterReadings]) {
        // A failed case leaves a verdict open, unless the other strokes have settled it.
        let verdict = |is_above: bool| (is_above || !flash.has_failed_case).then_some(is_above);
        let mut worst = 0.0f64;
        for ((totals, group), taken) in self.groups.iter_mut().zip(groups).zip(&flash.taken) {
            let Some(ratings) = group.ratings else { continue };
            let [charge, energy] =
                [0, 1].map(|at| taken.iter().map(|each| each[at]).max().unwrap_or(0) as f64 / PARTS);
            totals.largest_charge = totals.largest_charge.max(charge);
            totals.largest_energy = totals.largest_energy.max(energy);
            let share = ratings.share(charge, energy);
            for (verdicts, level) in totals.above.iter_mut().zip(SHARES) {
                verdicts.judge(flash.weight, verdict(share > level));
            }
            worst = worst.max(share);
        }
        self.all = self.all + Events::one(flash.weight);
        self.failures.judge(flash.weight, verdict(worst > 1.0));
        self.reach.add(flash.peak, flash.weight, worst > 1.0);
    }

    fn rate(&self, verdicts: Verdicts, scale: Scale, flashes: u64) -> Estimate {
        scale.rate(
            &[Verdicts { all: self.all, next_weight: Some(self.reach.heaviest()), ..verdicts }],
            flashes,
        )
    }
}

/// The part of any kind's tally that is about arresters. A flash counts once, however many of them fail.
#[derive(Debug)]
pub struct ArresterTally<'a> {
    groups: &'a [ArresterReadings],
    scale: Scale,
    /// The largest current and energy from one stroke, for each group.
    largest: Vec<[f64; 2]>,
    totals: Totals,
    /// Flashes that may have several strokes are judged at the end.
    pending: BTreeMap<u64, Flash>,
}

impl<'a> ArresterTally<'a> {
    pub fn new(groups: &'a [ArresterReadings], scale: Scale) -> Self {
        let totals = Totals { groups: vec![GroupTotals::default(); groups.len()], ..Totals::default() };
        Self { groups, scale, largest: vec![[0.0; 2]; groups.len()], totals, pending: BTreeMap::new() }
    }

    fn has_ratings(&self) -> bool {
        self.groups.iter().any(|group| group.ratings.is_some())
    }

    /// For a case that was solved, or that failed.
    pub fn add(&mut self, case: &CaseValues) {
        let readings = case.readings.unwrap_or_default();
        for ([current, energy], group) in self.largest.iter_mut().zip(self.groups) {
            *current = current.max(group.largest_current(readings));
            *energy = group.duties(readings).map(|[_, joules]| joules).fold(*energy, f64::max);
        }
        if !self.has_ratings() {
            return;
        }
        let mut alone = Flash::default();
        let number = case.input(Input::StrokeNumber).and(case.input(Input::Flash));
        let flash = number.map_or(&mut alone, |number| self.pending.entry(number as u64).or_default());
        flash.weight = case.weight;
        flash.peak = flash.peak.max(case.input(Input::Peak).unwrap_or(1.0));
        flash.has_failed_case |= case.readings.is_none();
        flash.taken.resize(self.groups.len(), Vec::new());
        for (taken, group) in flash.taken.iter_mut().zip(self.groups) {
            taken.resize(group.currents.len(), [0; 2]);
            for (sum, duty) in taken.iter_mut().flatten().zip(group.duties(readings).flatten()) {
                *sum = sum.saturating_add((duty * PARTS) as u64);
            }
        }
        if number.is_none() {
            self.totals.judge(&alone, self.groups);
        }
    }

    fn totals(&self) -> Totals {
        let mut totals = self.totals.clone();
        self.pending.values().for_each(|flash| totals.judge(flash, self.groups));
        totals
    }

    /// Without ratings there is no rate, since a zero would be believed.
    pub fn add_results(&self, results: &mut ResultList, flashes: u64) {
        if self.has_ratings() {
            let totals = self.totals();
            results.add(FAILURE_RATE, totals.rate(totals.failures, self.scale, flashes));
        }
    }

    pub fn add_details(&self, details: &mut Details, flashes: u64) {
        let totals = self.totals();
        let rate = |verdicts| totals.rate(verdicts, self.scale, flashes);
        for ((group, own), &[largest_current, largest_energy]) in
            self.groups.iter().zip(&totals.groups).zip(&self.largest)
        {
            let exceedance =
                |(share_of_rating, verdicts)| Exceedance { share_of_rating, rate: rate(verdicts) };
            let per_flash = group.ratings.map(|ratings| FlashDuty {
                ratings,
                largest_flash_charge: own.largest_charge,
                largest_flash_energy: own.largest_energy,
                duty: SHARES.into_iter().zip(own.above).map(exceedance).collect(),
            });
            let (name, r#type) = (group.name.clone(), group.r#type.clone());
            details.arresters.push(ArresterDuty { name, r#type, largest_current, largest_energy, per_flash });
        }
        if totals.failures.hits.weight() > 0.0 {
            let Estimate { value, unit, .. } = rate(totals.failures);
            details.notices.push(format!(
                "arresters exceed their ratings at a rate of {} [{unit}]. The other rates take them as intact, \
                 though a failed arrester is usually a fault too",
                rounded(value)
            ));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::Inputs;

    /// Two arresters of 1 C and 100 kJ. Flash 0 fails one in two strokes, flash 1 shares as much between both,
    /// flash 2 fails both by energy, and flash 3 has a failed case.
    #[test]
    fn duty_is_summed_for_each_arrester_over_a_flash() {
        let groups = [ArresterReadings {
            currents: vec![0, 1],
            charges: vec![0, 1],
            energies: vec![vec![2], vec![3]],
            ratings: Some(Ratings { charge: Some(1.0), energy: Some(1e5), is_assumed: false }),
            ..ArresterReadings::default()
        }];
        let mut tally = ArresterTally::new(&groups, Scale::yearly(Some(100.0)));
        let mut columns = Inputs::default();
        columns.add(&[Input::Flash, Input::StrokeNumber]);
        for (flash, stroke, readings) in [
            (0, 2, Some([0.6, 0.0, 0.0, 0.0])),
            (1, 1, Some([0.6, 0.0, 0.0, 0.0])),
            (0, 1, Some([0.6, 0.0, 0.0, 0.0])),
            (1, 2, Some([0.0, 0.6, 0.0, 0.0])),
            (2, 1, Some([0.1, 0.1, 3e5, 1.5e5])),
            (3, 1, None),
        ] {
            let (inputs, readings) = ([flash.into(), stroke.into()], readings.map(|values| values.map(Some)));
            let readings = readings.as_ref().map(|values| &values[..]);
            tally.add(&CaseValues { columns: &columns, inputs: &inputs, weight: 1.0, readings });
        }
        let (mut results, mut details) = (ResultList::default(), Details::default());
        tally.add_results(&mut results, 100);
        tally.add_details(&mut details, 100);
        let duty = details.arresters[0].per_flash.clone().unwrap();
        assert_eq!((duty.largest_flash_charge, duty.largest_flash_energy), (1.2, 3e5));
        // The unknown flash counts as the mean of the other three.
        let rates = duty.duty.iter().map(|point| point.rate).chain(results.get(FAILURE_RATE));
        let known: Vec<f64> = rates.map(|rate| (rate.value * 0.75e6).round() / 1e6).collect();
        assert_eq!(known, [3.0, 3.0, 3.0, 2.0, 1.0, 0.0, 2.0]);
    }
}
