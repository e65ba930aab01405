//! From the verdicts on flashes to a rate, where some cases may have failed.

use super::Estimate;
use super::interval::Events;

/// The flashes of one kind.
#[derive(Debug, Clone, Copy, Default)]
pub struct Verdicts {
    pub all: Events,
    /// Those that cause the event.
    pub hits: Events,
    /// Those whose case failed.
    pub unknown: Events,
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
        let share = if solved > 0.0 { self.hits.weight() / solved } else { 0.5 };
        self.hits.weight() + share * self.unknown.weight()
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Scale {
    /// The rate if every flash caused an event.
    pub full_rate: f64,
    pub unit: &'static str,
}

impl Scale {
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
        Estimate {
            value: expected / flashes * full_rate,
            low: certain.bounds(flashes).0 * full_rate,
            high: possible.bounds(flashes).1 * full_rate,
            unit,
        }
    }
}
