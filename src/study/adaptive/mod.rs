//! Adaptive sampling: many flashes are drawn, and few are solved.
//!
//! A pilot run teaches a logistic model which flashes cause the events that the study counts. From then on,
//! each flash of a block is solved with a probability p that is high where the model is unsure, and carries
//! the weight 1/p. No p is zero, so the result is unbiased whatever the model says. The flashes are taken
//! at even steps in the order of the model's verdict, which stratifies them.

mod features;
mod goal;
mod logistic;
mod selection;

use rayon::iter::Either;
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::features::Features;
pub use self::goal::Goal;
use self::logistic::Logistic;
use super::document::Key;
use super::plan::{Plan, Sighting};
use super::streams::Stream;
use crate::Result;

const PILOT_STAGES: usize = 8;
const STAGE_FLASHES: usize = 48;
/// The pilot chooses among at most this many flashes, whose terms it keeps.
const MOST_POOLED: usize = 150_000;
/// The shares of a block's runs that go evenly to all flashes, and to large currents, whatever the model says.
const EVEN_SHARE: f64 = 0.03;
const CURRENT_SHARE: f64 = 0.03;

/// Which flashes are solved.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct SamplingTable {
    method: Option<SamplingMethod>,
    /// Adaptive sampling draws flashes in blocks of this many.
    block: Option<u64>,
    /// It solves about this many of each block.
    runs: Option<u64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum SamplingMethod {
    /// Every flash that hits.
    Plain,
    /// Those that a pilot run shows to matter, with weights.
    Adaptive,
}

#[derive(Debug, Clone, Copy)]
pub struct Adaptive {
    /// In flashes.
    pub block: u64,
    pub runs: u64,
}

impl Adaptive {
    pub const PILOT_FLASHES: usize = PILOT_STAGES * STAGE_FLASHES;

    /// `None` for plain sampling.
    pub(super) fn read(table: &SamplingTable, key: &Key) -> Result<Option<Self>> {
        if table.method != Some(SamplingMethod::Adaptive) {
            return match ["block", "runs"].map(|name| key.at(name)).into_iter().find(Key::exists) {
                Some(key) => Err(key.error("this is for method = \"adaptive\"")),
                None => Ok(None),
            };
        }
        Ok(Some(Self {
            block: key.at("block").within(table.block.unwrap_or(500_000) as f64, 1e3..=5e6)? as u64,
            runs: key.at("runs").within(table.runs.unwrap_or(400) as f64, 50.0..=1e5)? as u64,
        }))
    }
}

/// A flash to solve or to count, and how many it stands for.
#[derive(Debug, Clone, Copy)]
pub struct Chosen {
    pub flash: u64,
    pub weight: f64,
}

/// A flash that some scenario would solve.
struct Candidate {
    flash: u64,
    peak: f64,
    /// For each scenario, its terms, or nothing if it does not solve the flash.
    terms: Vec<Vec<f32>>,
}

/// What is known of one goal of one scenario.
struct Learner {
    scenario: usize,
    goal: Goal,
    /// Places in the pool, each with its severity.
    seen: Vec<(usize, f64)>,
    model: Option<Logistic>,
    /// Whether the model's events are the study's own, rather than the worst that the pilot has seen.
    is_at_limit: bool,
}

/// Chooses flashes. Its choices depend on the seed and the pilot's outcomes alone. It works on rayon's threads.
pub struct Selector<'a> {
    plan: &'a Plan,
    adaptive: Adaptive,
    features: Vec<Features>,
    pool: Vec<Candidate>,
    learners: Vec<Learner>,
    /// The pilot's flashes.
    tried: Vec<u64>,
    stage: usize,
    starts: Stream,
}

impl<'a> Selector<'a> {
    pub fn new(plan: &'a Plan, adaptive: Adaptive) -> Self {
        let mut selector = Self {
            plan,
            adaptive,
            features: plan.scenarios.iter().map(|scenario| Features::new(scenario, adaptive.block)).collect(),
            pool: Vec::new(),
            learners: Vec::new(),
            tried: Vec::new(),
            stage: 0,
            starts: Stream::new(plan.seed, "sampling.start"),
        };
        for (scenario, of) in plan.scenarios.iter().enumerate() {
            let learner = |goal| Learner { scenario, goal, seen: Vec::new(), model: None, is_at_limit: true };
            selector.learners.extend(Goal::all(&of.outline).into_iter().map(learner));
        }
        let most = MOST_POOLED / plan.scenarios.len().div_ceil(2);
        for first in (0..adaptive.block).step_by(10_000) {
            let flashes = (first..adaptive.block.min(first + 10_000)).into_par_iter();
            let found: Vec<Candidate> = flashes.filter_map(|flash| selector.candidate(flash).ok()).collect();
            selector.pool.extend(found);
            if selector.pool.len() >= most {
                break;
            }
        }
        selector
    }

    /// For a flash that no scenario solves, the error says whether any counts it.
    fn candidate(&self, flash: u64) -> Result<Candidate, bool> {
        let (mut peak, mut is_counted) = (None, false);
        let terms = self.plan.scenarios.iter().zip(&self.features).map(|(scenario, features)| match scenario
            .sight(flash)
        {
            Sighting::Solved(inputs) => {
                peak = peak.or(inputs.first().copied());
                features.terms(&inputs)
            }
            other => {
                is_counted |= matches!(other, Sighting::Counted);
                Vec::new()
            }
        });
        let terms = terms.collect();
        Ok(Candidate { flash, peak: peak.ok_or(is_counted)?, terms })
    }

    /// The log odds of each learner's event. Minus infinity where its scenario does not solve the flash.
    fn log_odds(&self, candidate: &Candidate) -> Vec<f64> {
        let of = |learner: &Learner| match (&learner.model, &candidate.terms[learner.scenario][..]) {
            (Some(model), terms @ [_, ..]) => model.log_odds(terms),
            _ => f64::NEG_INFINITY,
        };
        self.learners.iter().map(of).collect()
    }

    /// About `count` of the flashes, each given with its peak current and its log odds.
    fn choose(
        &self,
        flashes: &[(u64, f64, Vec<f64>)],
        count: usize,
        is_pilot: bool,
        draw: u64,
    ) -> Vec<Chosen> {
        let mut shares = vec![EVEN_SHARE / flashes.len() as f64; flashes.len()];
        let peaks: Vec<f64> = flashes.iter().map(|(_, peak, _)| *peak).collect();
        let taught: Vec<_> =
            self.learners.iter().enumerate().filter(|(_, learner)| learner.model.is_some()).collect();
        selection::mix(
            &mut shares,
            selection::favour_largest(&peaks),
            if taught.is_empty() { 1.0 } else { CURRENT_SHARE },
        );
        for &(at, learner) in &taught {
            let worth = |(.., odds): &(u64, f64, Vec<f64>)| {
                let line_holds = if learner.goal == Goal::CableRisk {
                    0.05f64.max(1.0 / (1.0 + odds[at + 1].exp()))
                } else {
                    1.0
                };
                line_holds * learner.goal.worth(odds[at], learner.is_at_limit, is_pilot)
            };
            selection::mix(&mut shares, flashes.iter().map(worth).collect(), 1.0 / taught.len() as f64);
        }
        let rank = |(_, peak, odds): &(u64, f64, Vec<f64>)| match taught.is_empty() {
            true => *peak,
            false => odds.iter().map(|odds| odds.max(-30.0)).sum(),
        };
        let ranks: Vec<f64> = flashes.iter().map(rank).collect();
        let taken = selection::systematic(&shares, &ranks, count, self.starts.level(draw));
        taken
            .into_iter()
            .map(|(at, probability)| Chosen { flash: flashes[at].0, weight: 1.0 / probability })
            .collect()
    }

    /// The flashes of the pilot's next stage, until it has ended. They stand for themselves alone.
    pub fn next_stage(&mut self) -> Option<Vec<Chosen>> {
        let (pool, features) = (&self.pool, &self.features);
        self.learners.par_iter_mut().for_each(|learner| learner.fit(pool, &features[learner.scenario]));
        if self.stage == PILOT_STAGES {
            return None;
        }
        let untried =
            self.pool.par_iter().filter(|candidate| self.tried.binary_search(&candidate.flash).is_err());
        let flashes: Vec<_> =
            untried.map(|candidate| (candidate.flash, candidate.peak, self.log_odds(candidate))).collect();
        let chosen = self.choose(&flashes, STAGE_FLASHES, true, self.stage as u64);
        self.tried.extend(chosen.iter().map(|chosen| chosen.flash));
        self.tried.sort_unstable();
        self.stage += 1;
        Some(chosen.into_iter().map(|chosen| Chosen { weight: 1.0, ..chosen }).collect())
    }

    /// Takes a solved case of the pilot. A flash's cases come together.
    pub fn learn(&mut self, flash: u64, scenario: usize, readings: &[Option<f64>]) {
        let Ok(place) = self.pool.binary_search_by_key(&flash, |candidate| candidate.flash) else { return };
        let (outline, is_solved) =
            (&self.plan.scenarios[scenario].outline, !self.pool[place].terms[scenario].is_empty());
        for learner in self.learners.iter_mut().filter(|learner| learner.scenario == scenario && is_solved) {
            let severity = learner.goal.severity(outline, readings);
            match learner.seen.last_mut().filter(|(last, _)| *last == place) {
                Some((_, worst)) => *worst = worst.max(severity),
                None => learner.seen.push((place, severity)),
            }
        }
    }

    /// A block's flashes that are only counted, and those to solve, in the order of the model's verdict.
    pub fn block(&mut self, block: u64) -> [Vec<Chosen>; 2] {
        let (first, pool) = (block * self.adaptive.block, std::mem::take(&mut self.pool));
        let untried = (first..first + self.adaptive.block)
            .into_par_iter()
            .filter(|flash| self.tried.binary_search(flash).is_err());
        let judge = |candidate: &Candidate| (candidate.flash, candidate.peak, self.log_odds(candidate));
        let sighted = untried.filter_map(|flash| {
            match pool.binary_search_by_key(&flash, |candidate| candidate.flash) {
                Ok(place) => Some(Either::Left(judge(&pool[place]))),
                Err(_) => match self.candidate(flash) {
                    Ok(candidate) => Some(Either::Left(judge(&candidate))),
                    Err(is_counted) => is_counted.then_some(Either::Right(Chosen { flash, weight: 1.0 })),
                },
            }
        });
        let (flashes, counted): (Vec<_>, Vec<_>) = sighted.partition_map(|either| either);
        [counted, self.choose(&flashes, self.adaptive.runs as usize, false, PILOT_STAGES as u64 + block)]
    }
}

impl Learner {
    fn fit(&mut self, pool: &[Candidate], features: &Features) {
        let mut severities: Vec<f64> = self.seen.iter().map(|(_, severity)| *severity).collect();
        severities.sort_by(f64::total_cmp);
        let Some(&worst_quarter) = severities.get(severities.len() * 3 / 4) else { return };
        let limit = self.goal.limit();
        self.is_at_limit = self.goal.is_count() || limit < worst_quarter;
        let level = if self.is_at_limit { limit } else { worst_quarter };
        let seen =
            self.seen.iter().map(|&(place, severity)| (&pool[place].terms[self.scenario][..], severity));
        self.model = if self.goal.is_smooth() {
            Logistic::from_sizes(&Vec::from_iter(
                seen.map(|(terms, severity)| (terms, (severity / level).max(1e-6).ln())),
            ))
        } else {
            // In a station much depends on where the stroke falls.
            let priors = features.priors(if self.goal == Goal::Flashover { 1.0 } else { 4.0 });
            Logistic::fit(&Vec::from_iter(seen.map(|(terms, severity)| (terms, severity >= level))), &priors)
        };
    }
}
