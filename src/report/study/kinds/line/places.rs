//! Flashovers by tower and phase, or by the monitors of a user's deck.

use std::collections::BTreeMap;

use crate::report::numbers::counted;
use crate::report::page::{Axis, Page, Plot};
use crate::scenario::{Criterion, Owner, Readings};

pub struct FlashoverPlaces<'a> {
    criteria: &'a [Criterion],
    /// For each criterion, the cases that meet it.
    counts: Vec<u64>,
}

impl<'a> FlashoverPlaces<'a> {
    pub fn new(criteria: &'a [Criterion]) -> Self {
        Self { criteria, counts: vec![0; criteria.len()] }
    }

    pub fn add(&mut self, readings: &[Option<f64>]) {
        for (count, criterion) in self.counts.iter_mut().zip(self.criteria) {
            *count += u64::from(criterion.is_met(readings));
        }
    }

    pub fn draw(&self, page: &mut Page, readings: &Readings) {
        let total: u64 = self.counts.iter().sum();
        if total == 0 {
            return;
        }
        let mut places = Vec::new();
        let mut phases = Vec::new();
        let mut counts = BTreeMap::new();
        let mut has_towers = false;
        for (criterion, &count) in self.criteria.iter().zip(&self.counts) {
            let Some(column) = readings.columns().get(criterion.reading) else { continue };
            let (place, phase) = match &column.owner {
                Owner::String { tower, phase } => {
                    has_towers = true;
                    (tower.to_string(), phase.clone())
                }
                _ => (column.name.clone(), "Flashovers".to_owned()),
            };
            counts.insert((index_in(&mut places, place), index_in(&mut phases, phase)), count);
        }
        let count = |place, phase| counts.get(&(place, phase)).copied().unwrap_or(0);
        let label = if has_towers { "Tower" } else { "Monitor" };
        let mut plot =
            Plot::new(Axis::categories(label, places.clone()), Axis::linear("Flashovers [cases]").from(0.0));
        let width = 0.8 / phases.len() as f64;
        for (phase, name) in phases.iter().enumerate() {
            let left = |place: usize| place as f64 - 0.4 + phase as f64 * width;
            plot.bars(
                name,
                (0..places.len()).map(|at| (left(at), left(at) + width, count(at, phase) as f64)),
            );
        }
        let by = if has_towers { "tower and phase" } else { "monitor" };
        if counts.len() > 1 {
            page.plot(&plot, &format!("Flashovers by {by}. One stroke may flash over in several places."));
        }
        let headings: Vec<&str> =
            [label].into_iter().chain(phases.iter().map(String::as_str)).chain(["Share"]).collect();
        let row = |(place, name): (usize, &String)| {
            let counts = (0..phases.len()).map(|phase| count(place, phase));
            let share = format!("{:.0} %", 100.0 * counts.clone().sum::<u64>() as f64 / total as f64);
            [name.clone()].into_iter().chain(counts.map(counted)).chain([share]).collect()
        };
        page.table(&headings, places.iter().enumerate().map(row));
    }
}

/// Adds `name` if it is new.
fn index_in(list: &mut Vec<String>, name: String) -> usize {
    list.iter().position(|known| *known == name).unwrap_or_else(|| {
        list.push(name);
        list.len() - 1
    })
}
