//! What is known of one goal of one scenario, in one stratum.
//!
//! Strokes to phases are few and weak, and flash over at a tenth of the current that others need. One model for
//! both would never look at them.

use std::sync::Arc;

use super::candidates::Candidates;
use super::features::Features;
use super::goal::{Event, Goal};
use super::logistic::Logistic;

/// So many failures of a struck station are enough to learn from. With fewer, the pilot climbs on.
const FEWEST_FAILURES: usize = 10;

struct Seen {
    flash: u64,
    terms: Vec<f32>,
    severity: f64,
}

pub struct Learner<'a> {
    pub scenario: usize,
    pub hits_phase: bool,
    /// Whether its events follow strokes to a line, with the priors and worths made for them.
    pub is_of_line: bool,
    pub goal: Arc<Goal<'a>>,
    seen: Vec<Seen>,
    model: Option<Logistic>,
    /// Whether the model's events are the study's own, rather than the worst that the pilot has seen.
    pub is_at_limit: bool,
}

impl<'a> Learner<'a> {
    pub fn new(scenario: usize, hits_phase: bool, is_of_line: bool, goal: Arc<Goal<'a>>) -> Self {
        Self { scenario, hits_phase, is_of_line, goal, seen: Vec::new(), model: None, is_at_limit: true }
    }

    pub fn is_taught(&self) -> bool {
        self.model.is_some()
    }

    /// Takes a solved case. A flash's cases come together.
    pub fn learn(&mut self, flash: u64, terms: &[f32], readings: &[Option<f64>]) {
        let severity = (self.goal.severity)(readings);
        match self.seen.last_mut().filter(|last| last.flash == flash) {
            Some(last) => last.severity = last.severity.max(severity),
            None => self.seen.push(Seen { flash, terms: terms.to_vec(), severity }),
        }
    }

    pub fn fit(&mut self, features: &Features) {
        let mut severities: Vec<f64> = self.seen.iter().map(|seen| seen.severity).collect();
        severities.sort_by(f64::total_cmp);
        let Some(&worst_quarter) = severities.get(severities.len() * 3 / 4) else { return };
        let Goal { event, limit, .. } = *self.goal;
        let failures = severities.iter().filter(|&&severity| severity > limit).count();
        self.is_at_limit =
            event.is_count() || limit < worst_quarter || (self.is_of_line && failures >= FEWEST_FAILURES);
        let level = if self.is_at_limit { limit } else { worst_quarter };
        let seen = self.seen.iter().map(|seen| (&seen.terms[..], seen.severity));
        self.model = if event.is_smooth() {
            Logistic::from_sizes(&Vec::from_iter(
                seen.map(|(terms, severity)| (terms, (severity / level).max(1e-6).ln())),
            ))
        } else {
            let priors = match event {
                _ if self.is_of_line => features.line_priors(event),
                Event::Flashover => features.priors(1.0),
                // In a station much depends on where the stroke falls.
                _ => features.priors(4.0),
            };
            Logistic::fit(&Vec::from_iter(seen.map(|(terms, severity)| (terms, severity >= level))), &priors)
        };
    }

    /// Of its event, for each candidate. Minus infinity where the flash is not its own.
    pub fn log_odds(&self, candidates: &Candidates) -> Vec<f64> {
        let mut all = vec![f64::NEG_INFINITY; candidates.flashes.len()];
        let Some(model) = &self.model else { return all };
        let own = |place| Some((place, candidates.terms(place, self.scenario, self.hits_phase)?));
        let (places, rows): (Vec<usize>, Vec<&[f32]>) = (0..all.len()).filter_map(own).unzip();
        let log_odds = match self.is_of_line && self.is_at_limit {
            true => rows.iter().map(|terms| model.likeliest_log_odds(terms)).collect(),
            false => model.log_odds(&rows),
        };
        places.into_iter().zip(log_odds).for_each(|(place, odds)| all[place] = odds);
        all
    }
}
