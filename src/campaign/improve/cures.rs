//! Chooses which flashes are solved again under which changes.

use super::choice::Choice;
use super::threats::{Outage, Threat};
use super::trials::Trial;
use crate::scenario::RouteSpec;
use crate::study::{Change, Remedy};

/// Beyond so many changes, a flashover that keeps moving is followed only with the remedy that has moved it.
const FREE_CHANGES: usize = 2;

pub struct Explorer<'a> {
    pub route: &'a RouteSpec,
    pub remedies: &'a [Remedy],
    /// A stroke's circuit holds so many towers on each side.
    pub reach: usize,
    pub keeps_travel_times: bool,
}

impl Explorer<'_> {
    fn possible(&self, tower: usize) -> impl Iterator<Item = Change> {
        let remedies =
            (0..self.remedies.len()).filter(move |&remedy| self.remedies[remedy].costs[tower].is_some());
        remedies.map(move |remedy| Change { tower, remedy })
    }

    /// Follows each flashover: the remedies are tried at the struck tower, and then wherever it happens next.
    /// These are the trials that come after those of `depth` changes.
    pub fn follow(&self, threats: &[Threat], depth: usize) -> Vec<Trial> {
        let mut trials = Vec::new();
        for (at, threat) in threats.iter().enumerate() {
            let mut own: Vec<Vec<Change>> = Vec::new();
            for (changes, outage) in threat.tried.iter().filter(|(changes, _)| changes.len() == depth) {
                let Some(outage) = outage else { continue };
                let towers = [threat.tower_at(outage.steps, self.route), threat.tower];
                let untouched =
                    towers.into_iter().filter(|&tower| changes.iter().all(|change| change.tower != tower));
                let farthest = changes.iter().max_by_key(|change| change.tower.abs_diff(threat.tower));
                let is_next = |change: &Change| {
                    depth < FREE_CHANGES || farthest.is_some_and(|last| last.remedy == change.remedy)
                };
                for change in untouched.flat_map(|tower| self.possible(tower)).filter(is_next) {
                    let more = with(changes, change.tower, Some(change));
                    if threat.persists(|change| Some(more.contains(&change))) && !own.contains(&more) {
                        own.push(more);
                    }
                }
            }
            trials.extend(own.into_iter().map(|changes| (at, changes)));
        }
        trials
    }

    /// The plan itself, for each flash that one of its changes can reach.
    pub fn verify(&self, threats: &[Threat], plan: &Choice) -> Vec<Trial> {
        let trial = |(at, threat): (usize, &Threat)| {
            let changes = self.around(threat, plan);
            (!threat.tried.contains_key(&changes) && self.inferred(threat, &changes).is_none())
                .then_some((at, changes))
        };
        threats.iter().enumerate().filter_map(trial).collect()
    }

    /// What differs from the plan at one of the three towers nearest to a stroke, and is not known to be a cure.
    /// This finds what a neighbour's remedy does for a tower.
    pub fn vary(&self, threats: &[Threat], plan: &Choice) -> Vec<Trial> {
        let mut trials = Vec::new();
        for (at, threat) in threats.iter().enumerate() {
            let planned = self.around(threat, plan);
            let outage =
                threat.tried.get(&planned).copied().flatten().or_else(|| self.inferred(threat, &planned));
            // What the plan cures is not tried with less, unless it took several changes.
            let is_simply_cured = outage.is_none() && planned.len() < 2;
            let mut towers = Vec::from_iter((-1..=1).map(|steps| threat.tower_at(steps, self.route)));
            towers.extend(outage.map(|outage| threat.tower_at(outage.steps, self.route)));
            towers.sort_unstable();
            towers.dedup();
            for tower in towers.into_iter().filter(|_| !is_simply_cured) {
                let options = self.possible(tower).filter(|_| outage.is_some()).map(Some).chain([None]);
                for changes in options.map(|change| with(&planned, tower, change)) {
                    let is_open = !threat.tried.contains_key(&changes)
                        && threat.persists(|change| Some(changes.contains(&change)))
                        && self.inferred(threat, &changes).is_none();
                    if is_open {
                        trials.push((at, changes));
                    }
                }
            }
        }
        trials
    }

    /// The plan's changes within a stroke's circuit.
    fn around(&self, threat: &Threat, plan: &Choice) -> Vec<Change> {
        let towers =
            threat.tower.saturating_sub(self.reach)..=(threat.tower + self.reach).min(plan.len() - 1);
        towers.filter_map(|tower| Some(Change { tower, remedy: plan[tower]? })).collect()
    }

    /// The outage of an earlier trial, if it happens before any wave from what is different can arrive.
    fn inferred(&self, threat: &Threat, changes: &[Change]) -> Option<Outage> {
        threat.tried.iter().find_map(|(earlier, outage)| {
            let outage = (*outage)?;
            let mut different = changes
                .iter()
                .filter(|own| !earlier.contains(own))
                .chain(earlier.iter().filter(|other| !changes.contains(other)));
            let is_too_far = |change: &Change| {
                self.keeps_travel_times && !threat.can_reach(change.tower, outage, self.route)
            };
            different.all(is_too_far).then_some(outage)
        })
    }
}

/// With this `change`, or none, at `tower`.
fn with(changes: &[Change], tower: usize, change: Option<Change>) -> Vec<Change> {
    let mut changes: Vec<Change> =
        changes.iter().copied().filter(|other| other.tower != tower).chain(change).collect();
    changes.sort_unstable();
    changes
}
