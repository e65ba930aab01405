//! The best choice of remedies, given what is known of each threat.
//!
//! A threat depends most on its own tower and the two beside it. So the towers form a chain, along which dynamic
//! programming finds the least rate at every cost. What depends on towers further off is held fixed for that, and
//! then mended one tower at a time.

use super::threats::Threat;
use crate::study::{Change, Remedy};

/// For each tower, its remedy.
pub type Choice = Vec<Option<usize>>;

/// The chain keeps at most about this many partial plans in all.
const MOST_PARTIAL_PLANS: usize = 6_000_000;
/// Sums of costs and of rates are equal within this share.
const ROUNDING: f64 = 1e-9;

/// What a plan must meet.
#[derive(Debug, Clone, Copy)]
pub enum Goal {
    Budget(f64),
    /// In outages a year.
    Target(f64),
}

#[derive(Debug, Clone)]
pub struct Candidate {
    pub choice: Choice,
    pub cost: f64,
    pub rate: f64,
}

#[derive(Clone, Copy)]
struct Partial {
    cost: f64,
    rate: f64,
    /// Its place among the steps of its last tower.
    step: u32,
}

pub struct Chooser<'a> {
    /// In the order of their towers.
    pub threats: &'a [Threat],
    pub remedies: &'a [Remedy],
    pub towers: usize,
    pub reach: usize,
}

impl Chooser<'_> {
    fn cost_of(&self, tower: usize, option: Option<usize>) -> Option<f64> {
        option.map_or(Some(0.0), |remedy| self.remedies[remedy].costs[tower])
    }

    fn options(&self) -> impl Iterator<Item = Option<usize>> + Clone + use<> {
        std::iter::once(None).chain((0..self.remedies.len()).map(Some))
    }

    /// Those whose nearest towers are within `reach` of this one.
    fn near(&self, tower: usize, reach: usize) -> &[Threat] {
        let before = |tower: usize| self.threats.partition_point(|threat| threat.tower < tower);
        &self.threats[before(tower.saturating_sub(reach))..before(tower + reach + 1)]
    }

    fn rate_of(threats: &[Threat], has: impl Fn(Change) -> Option<bool>) -> f64 {
        threats.iter().filter(|threat| threat.persists(&has)).map(|threat| threat.rate).sum::<f64>() + 0.0
    }

    pub fn judge(&self, choice: Choice) -> Candidate {
        let cost = choice.iter().enumerate().filter_map(|(tower, &option)| self.cost_of(tower, option)).sum();
        let rate = Self::rate_of(self.threats, |change| Some(choice[change.tower] == Some(change.remedy)));
        Candidate { choice, cost, rate }
    }

    /// By how much the rate would rise with this `option` at `tower`.
    pub fn rise(&self, choice: &Choice, tower: usize, option: Option<usize>) -> f64 {
        let rate = |option: Option<usize>| {
            let has = |change: Change| {
                Some(if change.tower == tower { option } else { choice[change.tower] } == Some(change.remedy))
            };
            Self::rate_of(self.near(tower, self.reach), has)
        };
        rate(option) - rate(choice[tower])
    }

    /// The cost of the dearest remedy at every tower.
    pub fn highest_cost(&self) -> f64 {
        let dearest =
            |tower| self.options().filter_map(|option| self.cost_of(tower, option)).fold(0.0, f64::max);
        (0..self.towers).map(dearest).sum()
    }

    /// At most `count` plans up to the cost `limit`, each the best at its cost, the dearest last.
    ///
    /// Towers further from a threat are taken to be as in `others`, or else as would suit it.
    pub fn frontier(&self, limit: f64, others: Option<&Choice>, count: usize) -> Vec<Candidate> {
        let options: Vec<Option<usize>> = self.options().collect();
        let n = options.len();
        let slots = (MOST_PARTIAL_PLANS / (n * n * self.towers)).clamp(20, 4000) as f64;
        let slot =
            |cost: f64| if limit > 0.0 { (cost / limit * slots * (1.0 - ROUNDING)).ceil() as u64 } else { 0 };
        // By the options of the last two towers.
        let mut states: Vec<Vec<Partial>> = vec![Vec::new(); n * n];
        states[0].push(Partial { cost: 0.0, rate: 0.0, step: 0 });
        // For each tower and partial plan: the step before, and its option.
        let mut steps: Vec<Vec<(u32, u8)>> = Vec::new();
        for tower in 0..=self.towers {
            let mut taken = Vec::new();
            let mut next = vec![Vec::new(); n * n];
            for (last, new) in (0..n).flat_map(|last| (0..n).map(move |new| (last, new))) {
                // One more step, past the end, adds the last tower's threats.
                let cost = if tower < self.towers {
                    self.cost_of(tower, options[new])
                } else {
                    (new == 0).then_some(0.0)
                };
                let Some(cost) = cost else { continue };
                let mut partials = Vec::new();
                for before in (0..n).filter(|before| !states[before * n + last].is_empty()) {
                    let has = |change: Change| match (change.tower + 2).checked_sub(tower) {
                        Some(at @ 0..=2) => Some(options[[before, last, new][at]] == Some(change.remedy)),
                        _ => others.map(|others| others[change.tower] == Some(change.remedy)),
                    };
                    let rate =
                        tower.checked_sub(1).map_or(0.0, |middle| Self::rate_of(self.near(middle, 0), has));
                    let extended = |partial: &Partial| Partial {
                        cost: partial.cost + cost,
                        rate: partial.rate + rate,
                        ..*partial
                    };
                    partials.extend(
                        states[before * n + last]
                            .iter()
                            .map(extended)
                            .take_while(|own| own.cost <= limit * (1.0 + ROUNDING)),
                    );
                }
                keep_best(&mut partials, slot);
                for partial in &mut partials {
                    taken.push((partial.step, new as u8));
                    partial.step = taken.len() as u32 - 1;
                }
                next[last * n + new] = partials;
            }
            states = next;
            steps.push(taken);
        }
        let mut ends = states.concat();
        keep_best(&mut ends, slot);
        let traced = |end: &Partial| {
            let mut step = end.step;
            let mut choice = vec![None; self.towers + 1];
            for (option, taken) in choice.iter_mut().zip(&steps).rev() {
                let (before, own) = taken[step as usize];
                (*option, step) = (options[usize::from(own)], before);
            }
            choice.pop();
            self.judge(choice)
        };
        let mut plans: Vec<Candidate> =
            ends.iter().rev().step_by(ends.len().div_ceil(count)).map(traced).collect();
        plans.reverse();
        plans
    }

    /// Drops what does nothing, and spends what is left of the `budget` where it does most.
    fn mend(&self, mut choice: Choice, budget: f64) -> Candidate {
        for tower in 0..self.towers {
            if choice[tower].is_some() && self.rise(&choice, tower, None) <= 0.0 {
                choice[tower] = None;
            }
        }
        let mut plan = self.judge(choice);
        loop {
            let step = |(tower, option): (usize, Option<usize>)| {
                let more = self.cost_of(tower, option)? - self.cost_of(tower, plan.choice[tower])?;
                let gain = (plan.cost + more <= budget * (1.0 + ROUNDING))
                    .then(|| -self.rise(&plan.choice, tower, option))?;
                (gain > ROUNDING * plan.rate).then(|| (gain / more.max(f64::MIN_POSITIVE), tower, option))
            };
            let all = (0..self.towers).flat_map(|tower| self.options().map(move |option| (tower, option)));
            let Some((_, tower, option)) = all.filter_map(step).max_by(|a, b| a.0.total_cmp(&b.0)) else {
                return plan;
            };
            plan.choice[tower] = option;
            plan = self.judge(plan.choice);
        }
    }

    /// Where a target is out of reach, the plan with the least rate. `earlier` is a plan that it must not fall behind.
    pub fn best(&self, goal: Goal, earlier: &Choice) -> Candidate {
        let mut plans = vec![self.judge(earlier.clone())];
        for others in [Some(earlier), None] {
            match goal {
                Goal::Budget(budget) => plans.extend(
                    self.frontier(budget, others, 1).into_iter().map(|plan| self.mend(plan.choice, budget)),
                ),
                Goal::Target(target) => {
                    let mut limit = self.highest_cost();
                    // Each pass looks more closely at the costs below the cheapest that was enough.
                    for _ in 0..3 {
                        let mut frontier = self.frontier(limit, others, 100);
                        let Some(enough) = frontier.iter().position(|plan| plan.rate <= target) else {
                            plans.extend(frontier.pop().map(|plan| self.mend(plan.choice, limit)));
                            break;
                        };
                        limit = frontier[enough].cost;
                        plans.push(self.mend(frontier.swap_remove(enough).choice, 0.0));
                    }
                }
            }
        }
        let floor = match goal {
            Goal::Budget(_) => 0.0,
            Goal::Target(target) => target,
        };
        let is_better = |plan: &Candidate, best: &Candidate| {
            let (rate, best_rate) = (plan.rate.max(floor), best.rate.max(floor));
            rate < best_rate * (1.0 - ROUNDING)
                || rate <= best_rate * (1.0 + ROUNDING) && plan.cost < best.cost
        };
        let first = plans.remove(0);
        plans.into_iter().fold(first, |best, plan| if is_better(&plan, &best) { plan } else { best })
    }
}

/// Keeps, in the order of their costs, those that nothing cheaper beats, and only the best of each `slot` of cost.
fn keep_best(partials: &mut Vec<Partial>, slot: impl Fn(f64) -> u64) {
    partials.sort_by(|a, b| a.cost.total_cmp(&b.cost).then(a.rate.total_cmp(&b.rate)));
    let mut kept: Vec<Partial> = Vec::new();
    for &partial in partials.iter() {
        match kept.last_mut() {
            Some(last) if partial.rate >= last.rate * (1.0 - ROUNDING) => {}
            Some(last) if slot(last.cost) == slot(partial.cost) => *last = partial,
            _ => kept.push(partial),
        }
    }
    *partials = kept;
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;

    /// Threats that one change cures, or only changes at two or three towers together.
    fn invented(random: &mut Pcg64, towers: usize) -> Vec<Threat> {
        let threat = |number: usize| {
            let tower = number / 12;
            let mut tried = BTreeMap::new();
            for _ in 0..2 {
                let first = tower.saturating_sub(random.random_range(0..2));
                let last = (tower + random.random_range(0..2)).min(towers - 1);
                let remedy = random.random_range(0..2);
                tried.insert((first..=last).map(|tower| Change { tower, remedy }).collect(), None);
            }
            let rate = random.random::<f64>().powi(3);
            Threat { flash: 0, strokes: vec![1], tower, direction: 1, distance: 0.0, rate, tried }
        };
        (0..12 * towers).map(threat).collect()
    }

    #[test]
    fn the_plan_is_the_best_of_all_that_can_be_listed() {
        const TOWERS: usize = 6;
        let mut random = Pcg64::seed_from_u64(1);
        for _ in 0..10 {
            let threats = invented(&mut random, TOWERS);
            let mut cost = |tower| (tower != 2).then(|| f64::from(random.random_range(1..20u8)) * 100.0);
            let remedies = [0, 1].map(|_| Remedy {
                name: String::new(),
                work: String::new(),
                costs: (0..TOWERS).map(&mut cost).collect(),
            });
            let chooser = Chooser { threats: &threats, remedies: &remedies, towers: TOWERS, reach: 3 };
            let choice = |code: usize| {
                Vec::from_iter((0..TOWERS as u32).map(|tower| (code / 3usize.pow(tower) % 3).checked_sub(1)))
            };
            let all: Vec<Candidate> = (0..3usize.pow(TOWERS as u32))
                .map(choice)
                .filter(|own| own[2].is_none())
                .map(|own| chooser.judge(own))
                .collect();
            let least = |values: &mut dyn Iterator<Item = f64>| values.fold(f64::MAX, f64::min);
            let nothing = vec![None; TOWERS];
            for budget in [0.0, 1500.0, 3000.0, 1e4] {
                let found = chooser.best(Goal::Budget(budget), &nothing);
                let best = least(&mut all.iter().filter(|plan| plan.cost <= budget).map(|plan| plan.rate));
                assert!(found.cost <= budget && (found.rate - best).abs() < 1e-9, "{found:?} against {best}");
                let cheapest =
                    least(&mut all.iter().filter(|plan| plan.rate <= best + 1e-9).map(|plan| plan.cost));
                assert_eq!(chooser.best(Goal::Target(best + 1e-9), &nothing).cost, cheapest);
            }
            let out_of_reach = chooser.best(Goal::Target(0.0), &nothing).rate;
            assert!((out_of_reach - least(&mut all.iter().map(|plan| plan.rate))).abs() < 1e-9);
        }
    }
}
