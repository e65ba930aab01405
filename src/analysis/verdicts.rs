//! From the verdicts on flashes to a rate, where some cases may have failed.

use std::collections::BTreeMap;

use super::interval::Events;
use super::results::Estimate;
use crate::math::Z_95;

pub const PER_YEAR: &str = "1/yr";
pub const PER_100_KM_YEAR: &str = "1/(100 km yr)";

/// The flashes of one kind.
#[derive(Debug, Clone, Copy, Default)]
pub struct Verdicts {
    pub all: Events,
    /// Those that cause the event.
    pub hits: Events,
    /// Those whose case failed.
    pub unknown: Events,
    /// The weight that one more event would have, if that is known.
    pub next_weight: Option<f64>,
}

impl Verdicts {
    /// Adds a flash and judges it.
    pub fn count(&mut self, weight: f64, is_hit: Option<bool>) {
        self.all = self.all + Events::one(weight);
        self.judge(weight, is_hit);
    }

    /// Judges a flash that [`Self::all`] holds. `None` if it is not known whether it causes the event.
    pub fn judge(&mut self, weight: f64, is_hit: Option<bool>) {
        match is_hit {
            Some(true) => self.hits = self.hits + Events::one(weight),
            Some(false) => {}
            None => self.unknown = self.unknown + Events::one(weight),
        }
    }

    /// The events, if failed cases cause them as often as solved ones.
    fn expected(&self) -> f64 {
        let solved = self.all.weight() - self.unknown.weight();
        let share = if solved > 0.0 { (self.hits.weight() / solved).min(1.0) } else { 0.5 };
        self.hits.weight() + share * self.unknown.weight()
    }
}

/// The cases that came closest to an event. An unseen one is taken to weigh as much as the heaviest of them.
#[derive(Debug, Clone, Default)]
pub struct Closest(Vec<(f64, f64)>);

impl Closest {
    const KEPT: usize = 10;

    pub fn add(&mut self, severity: f64, weight: f64) {
        self.0.insert(self.0.partition_point(|known| *known > (severity, weight)), (severity, weight));
        self.0.truncate(Self::KEPT);
    }

    pub fn heaviest(&self) -> Option<f64> {
        self.0.iter().map(|(_, weight)| *weight).reduce(f64::max)
    }
}

/// The weights of the strokes that are strong enough to cause an event.
///
/// An unseen event is taken to need most of the current of the weakest that was seen. If none was seen, any
/// stroke may cause one. It may weigh as much as the heaviest such stroke.
#[derive(Debug, Clone, Default)]
pub struct Reach {
    /// The heaviest weight in each step of the peak current, where that is above 1.
    heaviest: BTreeMap<i32, f64>,
    weakest_event: Option<f64>,
}

impl Reach {
    const BELOW_WEAKEST_EVENT: f64 = 0.8;

    fn step(peak: f64) -> i32 {
        (10.0 * peak.ln()).floor() as i32
    }

    pub fn add(&mut self, peak: f64, weight: f64, is_event: bool) {
        if weight > 1.0 {
            let heaviest = self.heaviest.entry(Self::step(peak)).or_default();
            *heaviest = heaviest.max(weight);
        }
        if is_event {
            self.weakest_event = Some(self.weakest_event.map_or(peak, |weakest| weakest.min(peak)));
        }
    }

    pub fn heaviest(&self) -> f64 {
        let needed = self.weakest_event.map_or(i32::MIN, |peak| Self::step(Self::BELOW_WEAKEST_EVENT * peak));
        self.heaviest.range(needed..).map(|(_, weight)| *weight).fold(1.0, f64::max)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Scale {
    /// The rate if every flash caused an event.
    pub full_rate: f64,
    pub unit: &'static str,
}

impl Scale {
    /// For a study that always says how often its flashes fall.
    pub fn yearly(flashes_per_year: Option<f64>) -> Self {
        Self { full_rate: flashes_per_year.unwrap_or(f64::NAN), unit: PER_YEAR }
    }

    /// The interval runs from no failed case causing the event to all of them doing so.
    pub fn rate(self, groups: &[Verdicts], flashes: u64) -> Estimate {
        let Self { full_rate, unit } = self;
        if flashes == 0 {
            return Estimate { value: 0.0, low: 0.0, high: full_rate, unit };
        }
        let flashes = flashes as f64;
        let certain = groups.iter().fold(Events::default(), |sum, group| sum + group.hits);
        let possible = groups.iter().fold(certain, |sum, group| sum + group.unknown);
        let expected: f64 = groups.iter().map(Verdicts::expected).sum();
        // Wilson's bound allows for z² unseen events, which heavy weights can hide more of.
        let unseen = |group: &Verdicts| {
            group.next_weight.unwrap_or(if group.hits.weight() > 0.0 {
                1.0
            } else {
                group.all.usual_weight()
            })
        };
        let heaviest = groups.iter().map(unseen).filter(|&weight| weight > 1.0).fold(0.0, f64::max);
        let allowing = ((possible.weight() + Z_95 * Z_95 * heaviest) / flashes).min(1.0);
        Estimate {
            value: expected / flashes * full_rate,
            low: certain.bounds(flashes).0 * full_rate,
            high: possible.bounds(flashes).1.max(allowing) * full_rate,
            unit,
        }
    }
}
