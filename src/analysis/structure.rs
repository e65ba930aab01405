//! A building's results. They are integrals, and the sampled flashes only check the main one.

use super::Estimate;
use super::interval::Events;
use crate::study::StructureAccounting;

const PER_YEAR: &str = "1/yr";

#[derive(Debug, Clone)]
pub struct Totals {
    exact: [(&'static str, Estimate); 6],
    flashes_per_year: f64,
    damaging: Events,
}

impl Totals {
    pub fn new(accounting: &StructureAccounting, flashes_per_year: Option<f64>) -> Self {
        let (frequency, range) =
            accounting.loops.first().map_or((0.0, 0.0), |own| (own.damage_frequency, own.damage_range));
        let events = &accounting.events;
        let (nl, ni) = events
            .services
            .iter()
            .fold((0.0, 0.0), |sums, service| (sums.0 + service.nl, sums.1 + service.ni));
        let yearly = |value| Estimate::exact(value, PER_YEAR);
        let exact = [
            ("damage_frequency", yearly(frequency)),
            ("damage_range", Estimate::exact(range, "m")),
            ("ND", yearly(events.nd)),
            ("NM", yearly(events.nm)),
            ("NL", yearly(nl)),
            ("NI", yearly(ni)),
        ];
        Self { exact, flashes_per_year: flashes_per_year.unwrap_or_default(), damaging: Events::default() }
    }

    pub fn add(&mut self, weight: f64) {
        self.damaging = self.damaging + Events::one(weight);
    }

    pub fn results(&self, flashes: u64) -> Vec<(String, Estimate)> {
        let flashes = flashes.max(1) as f64;
        let (low, high) = self.damaging.bounds(flashes);
        let [value, low, high] =
            [self.damaging.weight() / flashes, low, high].map(|share| share * self.flashes_per_year);
        let sampled = ("sampled_damage_frequency", Estimate { value, low, high, unit: PER_YEAR });
        self.exact.into_iter().chain([sampled]).map(|(name, result)| (name.to_owned(), result)).collect()
    }
}
