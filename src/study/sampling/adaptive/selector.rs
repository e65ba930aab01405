//! Runs the pilot, and chooses the flashes of each block.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::candidates::{Candidates, Field};
use super::features::Features;
use super::goal::Event;
use super::learner::Learner;
use super::scenario::AdaptiveScenario;
use super::selection;
use super::settings::{Adaptive, PILOT_STAGES, STAGE_FLASHES};
use crate::scenario::Input;
use crate::study::sampling::streams::Stream;

/// The pilot chooses among about this many flashes at most, whose terms it keeps.
const MOST_POOLED: usize = 150_000;
/// The flashes that a thread takes at a time, and that the pool grows by.
const PIECE_FLASHES: u64 = 1000;
const POOL_STEP_FLASHES: u64 = 10_000;
/// The shares of a block's runs that go evenly to all flashes, and to large strokes, whatever the model says.
const EVEN_SHARE: f64 = 0.03;
const CURRENT_SHARE: f64 = 0.03;

/// The least share of a goal's runs that either stratum gets. A station's strokes to phases run five times as
/// long as others, so they get less.
const STRATUM_FLOOR: f64 = 0.15;
const STATION_STRATUM_FLOOR: f64 = 0.05;
/// The runs for the flashovers of a station's line, beside those for its failures.
const SIDE_GOAL_SHARE: f64 = 0.3;
/// The share of flashes, by peak current, among which the search for events no longer climbs.
const TOP_SHARE: f64 = 0.007;
const TOP_SHARE_WITH_STRATA: f64 = 0.001;

/// A flash to solve or to count, and how many it stands for.
#[derive(Debug, Clone, Copy)]
pub struct Chosen {
    pub flash: u64,
    pub weight: f64,
}

/// For each learner, the log odds of each candidate.
type Verdicts = Vec<Vec<f64>>;

/// Chooses flashes. Its choices depend on the seed and the pilot's outcomes alone. It works on rayon's threads.
pub struct Selector<'a> {
    scenarios: Vec<AdaptiveScenario<'a>>,
    adaptive: Adaptive,
    features: Vec<Features<'a>>,
    /// From the start of the first block, piece by piece.
    pool: Vec<Candidates>,
    pool_field: Field,
    learners: Vec<Learner<'a>>,
    /// The pilot's flashes.
    tried: Vec<u64>,
    stage: usize,
    starts: Stream,
}

impl<'a> Selector<'a> {
    pub fn new(mut scenarios: Vec<AdaptiveScenario<'a>>, seed: u64, adaptive: Adaptive) -> Self {
        let mut learners = Vec::new();
        let mut features = Vec::new();
        for (index, scenario) in scenarios.iter_mut().enumerate() {
            let is_of_line = adaptive.has_strata && scenario.inputs.column_of(Input::Target).is_some();
            let strata: &[bool] = if is_of_line { &[false, true] } else { &[false] };
            for goal in scenario.goals.drain(..).map(Arc::new) {
                let learner = |&hits_phase| Learner::new(index, hits_phase, is_of_line, Arc::clone(&goal));
                learners.extend(strata.iter().map(learner));
            }
            features.push(Features::new(scenario, adaptive.block, is_of_line));
        }
        let mut selector = Self {
            features,
            scenarios,
            adaptive,
            pool: Vec::new(),
            pool_field: Field::default(),
            learners,
            tried: Vec::new(),
            stage: 0,
            starts: Stream::new(seed, "sampling.start"),
        };
        let most = MOST_POOLED / selector.scenarios.len().div_ceil(2);
        for first in (0..adaptive.block).step_by(POOL_STEP_FLASHES as usize) {
            let found: Vec<_> =
                selector.pieces(first..adaptive.block.min(first + POOL_STEP_FLASHES)).collect();
            selector.pool.extend(found);
            if selector.pool.iter().map(|piece| piece.flashes.len()).sum::<usize>() >= most {
                break;
            }
        }
        selector.pool_field = Field::new(&selector.pool);
        selector
    }

    fn pieces(&self, flashes: Range<u64>) -> impl IndexedParallelIterator<Item = Candidates> {
        let count = flashes.end.saturating_sub(flashes.start).div_ceil(PIECE_FLASHES) as usize;
        (0..count).into_par_iter().map(move |piece| {
            let first = flashes.start + piece as u64 * PIECE_FLASHES;
            let own = first..flashes.end.min(first + PIECE_FLASHES);
            Candidates::among(own, &self.scenarios, &self.features, self.adaptive.has_strata)
        })
    }

    fn judge(&self, candidates: &Candidates) -> Verdicts {
        self.learners.iter().map(|learner| learner.log_odds(candidates)).collect()
    }

    /// Joins those of the `field`'s pieces. What has been chosen already has no chance.
    fn joined(&self, pieces: &[Verdicts], field: &Field) -> Verdicts {
        let of_learner = |at: usize| {
            let mut log_odds = Vec::from_iter(pieces.iter().map(|piece| &piece[at][..])).concat();
            for place in self.tried.iter().filter_map(|flash| field.flashes.binary_search(flash).ok()) {
                log_odds[place] = f64::NEG_INFINITY;
            }
            log_odds
        };
        (0..self.learners.len()).map(of_learner).collect()
    }

    fn has_line(&self) -> bool {
        self.learners.iter().any(|learner| learner.is_of_line)
    }

    /// The shares of the runs that no model has a say in: the even part, and the whole. Each stratum has its own,
    /// however few its flashes.
    fn blind_shares(&self, field: &Field) -> [Vec<f64>; 2] {
        let top = if self.adaptive.has_strata { TOP_SHARE_WITH_STRATA } else { TOP_SHARE };
        let even_shares = field.by_size.each_ref().map(|[places, _]| EVEN_SHARE / places.len() as f64);
        let even_share = |(&is_open, &hits_phase): (&bool, &bool)| {
            if is_open { even_shares[usize::from(hits_phase)] } else { 0.0 }
        };
        let even: Vec<f64> = field.is_open.iter().zip(&field.hits_phase).map(even_share).collect();
        let mut whole = even.clone();
        for (hits_phase, portion) in [(false, 1.0), (true, 0.3)] {
            let [by_peak, by_steepness] = &field.by_size[usize::from(hits_phase)];
            let is_taught =
                self.learners.iter().any(|learner| learner.hits_phase == hits_phase && learner.is_taught());
            let mut by_size = portion * if is_taught { CURRENT_SHARE } else { 1.0 };
            if self.has_line() && !hits_phase {
                by_size /= 2.0;
                selection::favour_last(&mut whole, by_steepness, top * by_peak.len() as f64, by_size);
            }
            selection::favour_last(&mut whole, by_peak, top * by_peak.len() as f64, by_size);
        }
        [even, whole]
    }

    /// What solving each flash is worth to the learner at this place.
    fn worths(&self, at: usize, verdicts: &Verdicts, is_pilot: bool) -> Vec<f64> {
        let learner = &self.learners[at];
        let event = learner.goal.event;
        if learner.is_of_line && learner.is_at_limit {
            return selection::line_worths(&verdicts[at], event, is_pilot);
        }
        // A cable is at risk only while its line does not flash over.
        let is_its_line =
            |other: &Learner| other.scenario == learner.scenario && other.goal.event == Event::InducedPeak;
        let line = self.learners.iter().position(is_its_line).filter(|_| event == Event::CableRisk);
        let worth = |(place, &log_odds): (usize, &f64)| {
            let line_holds = line.map_or(1.0, |line| 0.05f64.max(1.0 / (1.0 + verdicts[line][place].exp())));
            line_holds * event.worth(log_odds, learner.is_at_limit, is_pilot)
        };
        verdicts[at].iter().enumerate().map(worth).collect()
    }

    /// Of the runs, for each candidate.
    fn shares(&self, field: &Field, verdicts: &Verdicts, is_pilot: bool) -> Vec<f64> {
        let taught: Vec<usize> =
            (0..self.learners.len()).filter(|&at| self.learners[at].is_taught()).collect();
        let ([even, blind], worths) = rayon::join(
            || self.blind_shares(field),
            || taught.par_iter().map(|&at| self.worths(at, verdicts, is_pilot)).collect::<Vec<_>>(),
        );
        // On a line the blind shares are only a floor. In a sum they would roughen the sure events' weights.
        let mut shares = if self.has_line() { even } else { blind.clone() };
        let wishes: Vec<(&Learner, Vec<f64>)> =
            taught.iter().map(|&at| &self.learners[at]).zip(worths).collect();
        let goals = || wishes.chunk_by(|(a, _), (b, _)| Arc::ptr_eq(&a.goal, &b.goal));
        let is_station = self.has_line()
            && self.learners.iter().any(|learner| learner.goal.event == Event::StationFailure);
        let floor = if is_station { STATION_STRATUM_FLOOR } else { STRATUM_FLOOR };
        let importance = |strata: &[(&Learner, _)]| match strata[0].0.goal.event {
            Event::Flashover if is_station => SIDE_GOAL_SHARE,
            _ => 1.0,
        };
        let all_goals: f64 = goals().map(importance).sum();
        for strata in goals() {
            let sums: Vec<f64> = strata.iter().map(|(_, worths)| worths.iter().sum()).collect();
            let has_events = strata.iter().any(|(learner, _)| learner.is_at_limit);
            for ((learner, worths), &sum) in strata.iter().zip(&sums).filter(|(_, sum)| sum.is_normal()) {
                // Neyman's allocation between the strata, above a floor.
                let portion = match strata.len() {
                    1 => 1.0,
                    _ if has_events && !learner.is_at_limit => floor,
                    _ if has_events && strata.iter().any(|(other, _)| !other.is_at_limit) => 1.0 - floor,
                    _ => (sum / sums.iter().sum::<f64>()).clamp(floor, 1.0 - floor),
                };
                let scale = importance(strata) / all_goals * portion / sum;
                shares.iter_mut().zip(worths).for_each(|(share, worth)| *share += scale * worth);
            }
        }
        shares.iter_mut().zip(blind).for_each(|(share, floor)| *share = share.max(floor));
        shares
    }

    /// The open places, in the order of the models' verdict.
    fn ranking(&self, field: &Field, verdicts: &Verdicts) -> Vec<usize> {
        if !self.learners.iter().any(Learner::is_taught) {
            return field.by_size.each_ref().map(|[by_peak, _]| &by_peak[..]).concat();
        }
        let mut sums = vec![0.0; field.flashes.len()];
        for log_odds in verdicts {
            sums.iter_mut().zip(log_odds).for_each(|(sum, odds)| *sum += odds.max(-30.0));
        }
        let of_stratum = |hits_phase: bool| {
            let places =
                (0..sums.len()).filter(|&at| field.is_open[at] && field.hits_phase[at] == hits_phase);
            selection::order(&sums, places)
        };
        [false, true].map(of_stratum).concat()
    }

    /// About `count` of the flashes.
    fn choose(&self, field: &Field, pieces: &[Verdicts], count: usize, draw: u64) -> Vec<Chosen> {
        let (verdicts, is_pilot) = (self.joined(pieces, field), draw < PILOT_STAGES as u64);
        let (shares, ranking) =
            rayon::join(|| self.shares(field, &verdicts, is_pilot), || self.ranking(field, &verdicts));
        let taken = selection::systematic(&shares, &ranking, count, self.starts.uniform_draw(draw));
        taken
            .into_iter()
            .map(|(at, probability)| Chosen { flash: field.flashes[at], weight: 1.0 / probability })
            .collect()
    }

    /// The flashes of the pilot's next stage, until it has ended. They stand for themselves alone.
    pub fn next_stage(&mut self) -> Option<Vec<Chosen>> {
        let features = &self.features;
        self.learners.par_iter_mut().for_each(|learner| learner.fit(&features[learner.scenario]));
        if self.stage == PILOT_STAGES {
            return None;
        }
        let verdicts: Vec<Verdicts> = self.pool.par_iter().map(|piece| self.judge(piece)).collect();
        let chosen = self.choose(&self.pool_field, &verdicts, STAGE_FLASHES, self.stage as u64);
        self.tried.extend(chosen.iter().map(|chosen| chosen.flash));
        self.pool_field.close(&self.tried);
        self.stage += 1;
        Some(chosen.into_iter().map(|chosen| Chosen { weight: 1.0, ..chosen }).collect())
    }

    /// Takes a solved case of the pilot. A flash's cases come together.
    pub fn learn(&mut self, flash: u64, scenario: usize, readings: &[Option<f64>]) {
        let Some(piece) = self.pool.get((flash / PIECE_FLASHES) as usize) else { return };
        let Ok(place) = piece.flashes.binary_search(&flash) else { return };
        for learner in self.learners.iter_mut().filter(|learner| learner.scenario == scenario) {
            if let Some(terms) = piece.terms(place, scenario, learner.hits_phase) {
                learner.learn(flash, terms, readings);
            }
        }
    }

    /// A block's flashes that are only counted, and those to solve, in the order of the model's verdict.
    pub fn block(&mut self, block: u64) -> [Vec<Chosen>; 2] {
        let (pool, pool_field) = (std::mem::take(&mut self.pool), std::mem::take(&mut self.pool_field));
        let first = block * self.adaptive.block;
        let rest = first + pool.len() as u64 * PIECE_FLASHES..first + self.adaptive.block;
        let judged = |mut piece: Candidates| {
            let verdicts = self.judge(&piece);
            piece.forget_terms();
            (piece, verdicts)
        };
        let (pieces, verdicts): (Vec<_>, Vec<_>) =
            pool.into_par_iter().chain(self.pieces(rest.clone())).map(judged).unzip();
        let mut field = if rest.is_empty() { pool_field } else { Field::new(&pieces) };
        field.close(&self.tried);
        let counted =
            pieces.iter().flat_map(|piece| &piece.counted).map(|&flash| Chosen { flash, weight: 1.0 });
        let draw = PILOT_STAGES as u64 + block;
        [counted.collect(), self.choose(&field, &verdicts, self.adaptive.runs as usize, draw)]
    }
}
