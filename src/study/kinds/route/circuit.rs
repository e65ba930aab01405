//! The circuit around each stroke to a route.
//!
//! It is that of a plain line: the nearest tower in the middle, and the struck span after it. Where that span comes
//! before the tower in the table, the route is read backwards. Its numbers are open, so most towers share two decks.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use sha2::{Digest, Sha256};

use crate::Result;
use crate::engine::{Job, Model, Probe};
use crate::equipment::StrokeSource;
use crate::equipment::line::{
    ApproachSpan, LineArresters, OpenDeck, Section, SectionCircuit, StrokeValues, Supply, TowerSite,
};
use crate::lightning::terrain::Site;
use crate::scenario::Readings;
use crate::study::kinds::line::{Measurements, Probes, Settling};

/// What all the circuits of a route have in common.
#[derive(Debug)]
pub struct Parts {
    pub spans: Vec<ApproachSpan>,
    pub spans_each_side: usize,
    pub supply: Supply,
    pub stroke_source: StrokeSource,
    pub time_step: f64,
    pub phase_names: Vec<String>,
    pub circuit_numbers: Vec<u32>,
    pub arrester_type: String,
}

/// The model that a section shares with others, and its own numbers for it.
type Deck = (Arc<Model>, OpenDeck);

/// The towers and spans that a stroke meets.
#[derive(Debug)]
pub struct Neighbourhood {
    pub section: SectionCircuit,
    /// The time in which the farthest towers' reflections come back, and the nearest ones'.
    pub echo_time: f64,
    pub round_trip: f64,
    /// For each of the section's decks, once a stroke has needed it.
    decks: Vec<OnceLock<Result<Deck>>>,
}

#[derive(Debug)]
pub struct RouteCircuit {
    pub parts: Parts,
    /// Every deck gives these, though it may lack the arresters of some.
    readings: Readings,
    pub settling: Settling,
    /// By the hash of their text.
    models: Mutex<HashMap<[u8; 32], Arc<Model>>>,
    /// Stands in for a job whose deck cannot be written. Its numbers are none, so every engine fails it.
    pub refused: Job,
}

impl Parts {
    pub fn tower_at(&self, site: Site, steps: isize) -> usize {
        site.tower_at(steps, self.spans.len())
    }

    /// `tower` gives each of the route's, by its number.
    pub fn neighbourhood<'a>(&self, site: Site, tower: impl Fn(usize) -> &'a TowerSite) -> Neighbourhood {
        let reach = self.spans_each_side as isize;
        let span_after = |steps: isize| {
            let span = &self.spans[site.span_after(steps, self.spans.len())];
            Arc::clone(if steps == 0 { &span.struck } else { &span.passed })
        };
        let placed = |steps: isize| TowerSite {
            is_plotted: (0..=1).contains(&steps),
            ..tower(self.tower_at(site, steps)).clone()
        };
        let spans: Vec<_> = (-reach..reach).map(span_after).collect();
        let round_trips: Vec<f64> = spans.iter().map(|span| span.round_trip()).collect();
        let round_trip = round_trips[self.spans_each_side - 1].max(round_trips[self.spans_each_side]);
        let section = SectionCircuit::new(Section {
            towers: (-reach..=reach).map(placed).collect(),
            spans,
            struck_span: self.spans_each_side + 1,
            supply: self.supply.clone(),
            stroke_source: self.stroke_source,
            time_step: self.time_step,
            is_open: true,
        });
        Neighbourhood {
            echo_time: round_trip.max(round_trips.iter().sum::<f64>() / 2.0),
            round_trip,
            decks: section.decks().iter().map(|_| OnceLock::new()).collect(),
            section,
        }
    }

    fn probes(&self, section: &SectionCircuit) -> (Vec<Probe>, Measurements, Settling) {
        let names: Vec<&str> = self.phase_names.iter().map(String::as_str).collect();
        Probes::of_phases(section, &names, &self.circuit_numbers, &self.arrester_type).finish(section)
    }
}

impl RouteCircuit {
    /// `towers` are all that any of its circuits may have.
    pub fn new(parts: Parts, towers: &[&TowerSite], typical: &StrokeValues) -> Result<(Self, Measurements)> {
        let arresters = || towers.iter().filter_map(|tower| tower.arresters.as_ref());
        let is_protected = |phase: &usize| arresters().any(|own| own.phases.contains(phase));
        let phases = (0..parts.supply.phase_count()).filter(is_protected).collect();
        let fullest = TowerSite {
            arresters: arresters().next().map(|own| LineArresters { phases, ..own.clone() }),
            ..towers[0].clone()
        };
        let section = parts.neighbourhood(Site::default(), |_| &fullest).section;
        let (probes, measurements, settling) = parts.probes(&section);
        let model = Arc::new(Model { template: section.template(typical)?, probes });
        let values = vec![f64::NAN; OpenDeck::new(&section, typical).0.values(&section, typical).len()];
        let refused = Job { model, values, label: "refused".to_owned() };
        let circuit = Self {
            parts,
            readings: measurements.readings.clone(),
            settling,
            models: Mutex::default(),
            refused,
        };
        Ok((circuit, measurements))
    }

    fn model(&self, section: &SectionCircuit, typical: &StrokeValues) -> Result<Deck> {
        let (deck, text) = OpenDeck::new(section, typical);
        let identity: [u8; 32] = Sha256::digest(text).into();
        let models = || self.models.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(model) = models().get(&identity) {
            return Ok((Arc::clone(model), deck));
        }
        let (probes, own, _) = self.parts.probes(section);
        let probe = |name| {
            own.readings.names().position(|own| own == name).map_or(Probe::Absent, |at| probes[at].clone())
        };
        let model = Model {
            template: section.template(typical)?,
            probes: self.readings.names().map(probe).collect(),
        };
        let mut models = models();
        // A trial of a remedy leaves a deck that nothing else needs.
        models.retain(|_, known| Arc::strong_count(known) > 1);
        Ok((Arc::clone(models.entry(identity).or_insert(Arc::new(model))), deck))
    }

    pub fn try_job(&self, around: &Neighbourhood, stroke: &StrokeValues, label: String) -> Result<Job> {
        let made =
            around.decks[around.section.deck_of(stroke)].get_or_init(|| self.model(&around.section, stroke));
        let (model, deck) = made.as_ref().map_err(Clone::clone)?;
        Ok(Job { model: Arc::clone(model), values: deck.values(&around.section, stroke), label })
    }

    pub fn job(&self, around: &Neighbourhood, stroke: &StrokeValues, label: String) -> Job {
        self.try_job(around, stroke, label).unwrap_or_else(|_| self.refused.clone())
    }
}
