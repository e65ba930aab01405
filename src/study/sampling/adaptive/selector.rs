//! Runs the pilot, and chooses the flashes of each block.

use std::sync::Arc;

use rayon::iter::Either;
use rayon::prelude::*;

use super::features::Features;
use super::goal::{Event, Goal};
use super::logistic::Logistic;
use super::scenario::{AdaptiveScenario, Preview};
use super::selection;
use super::settings::{Adaptive, PILOT_STAGES, STAGE_FLASHES};
use crate::lightning::Target;
use crate::scenario::Input;
use crate::study::sampling::streams::Stream;

/// The pilot chooses among at most this many flashes, whose terms it keeps.
const MOST_POOLED: usize = 150_000;
/// The shares of a block's runs that go evenly to all flashes, and to large strokes, whatever the model says.
const EVEN_SHARE: f64 = 0.03;
const CURRENT_SHARE: f64 = 0.03;

/// The least share of a goal's runs that either stratum gets.
const STRATUM_FLOOR: f64 = 0.15;
/// The share of flashes, by peak current, among which the search for events no longer climbs.
const TOP_SHARE: f64 = 0.007;
const TOP_SHARE_WITH_STRATA: f64 = 0.001;

/// A flash to solve or to count, and how many it stands for.
#[derive(Debug, Clone, Copy)]
pub struct Chosen {
    pub flash: u64,
    pub weight: f64,
}

/// What makes a stroke severe, whatever the model says: a tower's voltage is R·I + L·dI/dt.
#[derive(Clone, Copy)]
struct Size {
    peak: f64,
    /// The peak over the front time.
    steepness: f64,
}

/// A flash that some scenario would solve.
struct Candidate {
    flash: u64,
    stroke: Size,
    /// For each scenario, its terms, or nothing if it does not solve the flash.
    terms: Vec<Vec<f32>>,
    /// For each scenario, whether the flash is in the stratum of strokes to phases.
    hits_phase: Vec<bool>,
}

/// A candidate, as the models see it.
struct Judged {
    flash: u64,
    stroke: Size,
    /// In any scenario.
    hits_phase: bool,
    /// Of each learner's event. Minus infinity where the flash is not that learner's.
    log_odds: Vec<f64>,
}

/// What is known of one goal of one scenario, in one stratum.
///
/// Strokes to phases are few and weak, and flash over at a tenth of the current that others need. One model for
/// both would never look at them.
struct Learner<'a> {
    scenario: usize,
    hits_phase: bool,
    /// Whether it counts a struck line's flashovers, with the priors and worths made for them.
    is_of_line: bool,
    goal: Arc<Goal<'a>>,
    /// Places in the pool, each with its severity.
    seen: Vec<(usize, f64)>,
    model: Option<Logistic>,
    /// Whether the model's events are the study's own, rather than the worst that the pilot has seen.
    is_at_limit: bool,
}

/// Chooses flashes. Its choices depend on the seed and the pilot's outcomes alone. It works on rayon's threads.
pub struct Selector<'a> {
    scenarios: Vec<AdaptiveScenario<'a>>,
    adaptive: Adaptive,
    features: Vec<Features<'a>>,
    pool: Vec<Candidate>,
    learners: Vec<Learner<'a>>,
    /// The pilot's flashes.
    tried: Vec<u64>,
    stage: usize,
    starts: Stream,
}

impl<'a> Selector<'a> {
    pub fn new(mut scenarios: Vec<AdaptiveScenario<'a>>, seed: u64, adaptive: Adaptive) -> Self {
        let mut learners = Vec::new();
        for (index, scenario) in scenarios.iter_mut().enumerate() {
            let has_strata = adaptive.has_strata && scenario.inputs.column_of(Input::Target).is_some();
            let strata: &[bool] = if has_strata { &[false, true] } else { &[false] };
            for goal in scenario.goals.drain(..).map(Arc::new) {
                learners.extend(strata.iter().map(|&hits_phase| Learner {
                    scenario: index,
                    hits_phase,
                    is_of_line: has_strata && goal.event == Event::Flashover,
                    goal: Arc::clone(&goal),
                    seen: Vec::new(),
                    model: None,
                    is_at_limit: true,
                }));
            }
        }
        let features = |(index, scenario)| {
            let is_of_line = learners.iter().any(|learner| learner.scenario == index && learner.is_of_line);
            Features::new(scenario, adaptive.block, is_of_line)
        };
        let mut selector = Self {
            features: scenarios.iter().enumerate().map(features).collect(),
            scenarios,
            adaptive,
            pool: Vec::new(),
            learners,
            tried: Vec::new(),
            stage: 0,
            starts: Stream::new(seed, "sampling.start"),
        };
        let most = MOST_POOLED / selector.scenarios.len().div_ceil(2);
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
        let mut stroke = None;
        let mut is_counted = false;
        let mut terms = vec![Vec::new(); self.scenarios.len()];
        let mut hits_phase = vec![false; self.scenarios.len()];
        for (at, (scenario, features)) in self.scenarios.iter().zip(&self.features).enumerate() {
            match (scenario.preview)(flash) {
                Preview::Solved(inputs) => {
                    stroke = stroke.or_else(|| {
                        let peak = scenario.inputs.value(Input::Peak, &inputs)?;
                        let front = scenario.inputs.value(Input::Front, &inputs).unwrap_or(1.0);
                        Some(Size { peak, steepness: peak / front })
                    });
                    terms[at] = features.terms(&inputs);
                    let target = scenario.inputs.value(Input::Target, &inputs).and_then(Target::from_code);
                    hits_phase[at] = self.adaptive.has_strata && target == Some(Target::Phase);
                }
                Preview::Counted => is_counted = true,
                Preview::Nothing => {}
            }
        }
        Ok(Candidate { flash, stroke: stroke.ok_or(is_counted)?, terms, hits_phase })
    }

    fn judge(&self, candidate: &Candidate) -> Judged {
        let of = |learner: &Learner| match &learner.model {
            Some(model) if learner.covers(candidate) && learner.is_of_line => {
                model.likeliest_log_odds(&candidate.terms[learner.scenario])
            }
            Some(model) if learner.covers(candidate) => model.log_odds(&candidate.terms[learner.scenario]),
            _ => f64::NEG_INFINITY,
        };
        Judged {
            flash: candidate.flash,
            stroke: candidate.stroke,
            hits_phase: candidate.hits_phase.contains(&true),
            log_odds: self.learners.iter().map(of).collect(),
        }
    }

    fn has_line(&self) -> bool {
        self.learners.iter().any(|learner| learner.is_of_line)
    }

    /// The shares of the runs that no model has a say in: the even part, and the whole. Each stratum has its own,
    /// however few its flashes.
    fn blind_shares(&self, flashes: &[Judged]) -> [Vec<f64>; 2] {
        let mut even = vec![0.0; flashes.len()];
        let mut whole = even.clone();
        let top = if self.adaptive.has_strata { TOP_SHARE_WITH_STRATA } else { TOP_SHARE };
        for (hits_phase, portion) in [(false, 1.0), (true, 0.3)] {
            let places: Vec<usize> =
                (0..flashes.len()).filter(|&at| flashes[at].hits_phase == hits_phase).collect();
            let favour = |size: fn(&Size) -> f64| {
                selection::favour_largest(
                    &Vec::from_iter(places.iter().map(|&at| size(&flashes[at].stroke))),
                    top,
                )
            };
            let is_taught = self
                .learners
                .iter()
                .any(|learner| learner.hits_phase == hits_phase && learner.model.is_some());
            let even_share = EVEN_SHARE / places.len() as f64;
            let mut own = vec![even_share; places.len()];
            let mut by_size = portion * if is_taught { CURRENT_SHARE } else { 1.0 };
            if self.has_line() && !hits_phase {
                by_size /= 2.0;
                selection::mix(&mut own, favour(|stroke| stroke.steepness), by_size);
            }
            selection::mix(&mut own, favour(|stroke| stroke.peak), by_size);
            for (at, share) in places.into_iter().zip(own) {
                even[at] = even_share;
                whole[at] = share;
            }
        }
        [even, whole]
    }

    /// What solving each flash is worth to the learner at this place.
    fn worths(&self, at: usize, flashes: &[Judged], is_pilot: bool) -> Vec<f64> {
        let learner = &self.learners[at];
        if learner.is_of_line {
            let log_odds: Vec<f64> = flashes.iter().map(|flash| flash.log_odds[at]).collect();
            return selection::flashover_worths(&log_odds, is_pilot);
        }
        // A cable is at risk only while its line does not flash over.
        let is_its_line =
            |other: &Learner| other.scenario == learner.scenario && other.goal.event == Event::InducedPeak;
        let line =
            self.learners.iter().position(is_its_line).filter(|_| learner.goal.event == Event::CableRisk);
        let worth = |Judged { log_odds, .. }: &Judged| {
            let line_holds = line.map_or(1.0, |line| 0.05f64.max(1.0 / (1.0 + log_odds[line].exp())));
            line_holds * learner.goal.event.worth(log_odds[at], learner.is_at_limit, is_pilot)
        };
        flashes.iter().map(worth).collect()
    }

    /// About `count` of the flashes.
    fn choose(&self, flashes: &[Judged], count: usize, is_pilot: bool, draw: u64) -> Vec<Chosen> {
        let [even, blind] = self.blind_shares(flashes);
        // On a line the blind shares are only a floor. In a sum they would roughen the sure events' weights.
        let mut shares = if self.has_line() { even } else { blind.clone() };
        let taught: Vec<usize> =
            (0..self.learners.len()).filter(|&at| self.learners[at].model.is_some()).collect();
        let goals = || taught.chunk_by(|&a, &b| Arc::ptr_eq(&self.learners[a].goal, &self.learners[b].goal));
        let goal_share = 1.0 / goals().count() as f64;
        for strata in goals() {
            let worths: Vec<Vec<f64>> = strata.iter().map(|&at| self.worths(at, flashes, is_pilot)).collect();
            let total: f64 = worths.iter().flatten().sum();
            for worths in worths {
                // Neyman's allocation between the strata, above a floor.
                let portion = match strata.len() {
                    1 => 1.0,
                    _ => (worths.iter().sum::<f64>() / total).clamp(STRATUM_FLOOR, 1.0 - STRATUM_FLOOR),
                };
                selection::mix(&mut shares, worths, goal_share * portion);
            }
        }
        shares.iter_mut().zip(blind).for_each(|(share, floor)| *share = share.max(floor));
        let rank = |flash: &Judged| {
            let verdict = if taught.is_empty() {
                flash.stroke.peak
            } else {
                flash.log_odds.iter().map(|odds| odds.max(-30.0)).sum()
            };
            // Above any verdict, which keeps each stratum together.
            verdict + if flash.hits_phase { 1e7 } else { 0.0 }
        };
        let ranks: Vec<f64> = flashes.iter().map(rank).collect();
        let taken = selection::systematic(&shares, &ranks, count, self.starts.uniform_draw(draw));
        taken
            .into_iter()
            .map(|(at, probability)| Chosen { flash: flashes[at].flash, weight: 1.0 / probability })
            .collect()
    }

    /// The flashes of the pilot's next stage, until it has ended. They stand for themselves alone.
    pub fn next_stage(&mut self) -> Option<Vec<Chosen>> {
        let pool = &self.pool;
        let features = &self.features;
        self.learners.par_iter_mut().for_each(|learner| learner.fit(pool, &features[learner.scenario]));
        if self.stage == PILOT_STAGES {
            return None;
        }
        let untried =
            self.pool.par_iter().filter(|candidate| self.tried.binary_search(&candidate.flash).is_err());
        let flashes: Vec<_> = untried.map(|candidate| self.judge(candidate)).collect();
        let chosen = self.choose(&flashes, STAGE_FLASHES, true, self.stage as u64);
        self.tried.extend(chosen.iter().map(|chosen| chosen.flash));
        self.tried.sort_unstable();
        self.stage += 1;
        Some(chosen.into_iter().map(|chosen| Chosen { weight: 1.0, ..chosen }).collect())
    }

    /// Takes a solved case of the pilot. A flash's cases come together.
    pub fn learn(&mut self, flash: u64, scenario: usize, readings: &[Option<f64>]) {
        let Ok(place) = self.pool.binary_search_by_key(&flash, |candidate| candidate.flash) else { return };
        let is_its_own =
            |learner: &&mut Learner| learner.scenario == scenario && learner.covers(&self.pool[place]);
        for learner in self.learners.iter_mut().filter(is_its_own) {
            let severity = (learner.goal.severity)(readings);
            match learner.seen.last_mut().filter(|(last, _)| *last == place) {
                Some((_, worst)) => *worst = worst.max(severity),
                None => learner.seen.push((place, severity)),
            }
        }
    }

    /// A block's flashes that are only counted, and those to solve, in the order of the model's verdict.
    pub fn block(&mut self, block: u64) -> [Vec<Chosen>; 2] {
        let first = block * self.adaptive.block;
        let pool = std::mem::take(&mut self.pool);
        let untried = (first..first + self.adaptive.block)
            .into_par_iter()
            .filter(|flash| self.tried.binary_search(flash).is_err());
        let sighted = untried.filter_map(|flash| {
            match pool.binary_search_by_key(&flash, |candidate| candidate.flash) {
                Ok(place) => Some(Either::Left(self.judge(&pool[place]))),
                Err(_) => match self.candidate(flash) {
                    Ok(candidate) => Some(Either::Left(self.judge(&candidate))),
                    Err(is_counted) => is_counted.then_some(Either::Right(Chosen { flash, weight: 1.0 })),
                },
            }
        });
        let (flashes, counted): (Vec<_>, Vec<_>) = sighted.partition_map(|either| either);
        [counted, self.choose(&flashes, self.adaptive.runs as usize, false, PILOT_STAGES as u64 + block)]
    }
}

impl Learner<'_> {
    fn covers(&self, candidate: &Candidate) -> bool {
        !candidate.terms[self.scenario].is_empty() && candidate.hits_phase[self.scenario] == self.hits_phase
    }

    fn fit(&mut self, pool: &[Candidate], features: &Features) {
        let mut severities: Vec<f64> = self.seen.iter().map(|(_, severity)| *severity).collect();
        severities.sort_by(f64::total_cmp);
        let Some(&worst_quarter) = severities.get(severities.len() * 3 / 4) else { return };
        let limit = self.goal.limit;
        self.is_at_limit = self.goal.event.is_count() || limit < worst_quarter;
        let level = if self.is_at_limit { limit } else { worst_quarter };
        let seen =
            self.seen.iter().map(|&(place, severity)| (&pool[place].terms[self.scenario][..], severity));
        self.model = if self.goal.event.is_smooth() {
            Logistic::from_sizes(&Vec::from_iter(
                seen.map(|(terms, severity)| (terms, (severity / level).max(1e-6).ln())),
            ))
        } else {
            let priors = match self.goal.event {
                Event::Flashover if self.is_of_line => features.flashover_priors(),
                Event::Flashover => features.priors(1.0),
                // In a station much depends on where the stroke falls.
                _ => features.priors(4.0),
            };
            Logistic::fit(&Vec::from_iter(seen.map(|(terms, severity)| (terms, severity >= level))), &priors)
        };
    }
}
