//! A line's stroke and flashover rates.

use super::Estimate;
use super::interval::Events;
use crate::lightning::Target;
use crate::study::LineAccounting;

#[derive(Debug, Clone)]
pub struct Totals {
    accounting: LineAccounting,
    /// The rate if every flash caused an event.
    full_rate: f64,
    unit: &'static str,
    strokes: Events,
    /// Strokes to towers and shield wires.
    earthed: Verdicts,
    /// Strokes to phases.
    live: Verdicts,
}

#[derive(Debug, Clone, Copy, Default)]
struct Verdicts {
    flashed: Events,
    held: Events,
    failed: Events,
}

impl Verdicts {
    /// The flashovers, if failed cases flash over as often as solved ones.
    fn expected_flashovers(&self) -> f64 {
        let solved = (self.flashed + self.held).weight();
        let share = if solved > 0.0 { self.flashed.weight() / solved } else { 0.5 };
        self.flashed.weight() + share * self.failed.weight()
    }
}

impl Totals {
    pub fn new(accounting: &LineAccounting, flashes_per_year: Option<f64>) -> Self {
        let (full_rate, unit) =
            flashes_per_year.map_or((100.0, "1/(100 strokes)"), |rate| (rate, "1/(100 km yr)"));
        let (strokes, earthed, live) = Default::default();
        Self { accounting: accounting.clone(), full_rate, unit, strokes, earthed, live }
    }

    pub fn add(&mut self, inputs: &[f64], weight: f64, readings: Option<&[Option<f64>]>) {
        let event = Events::one(weight);
        self.strokes = self.strokes + event;
        let code = inputs.get(self.accounting.target_input);
        let verdicts = match self.accounting.solved.iter().find(|target| Some(&target.code()) == code) {
            Some(Target::Tower | Target::ShieldWire) => &mut self.earthed,
            Some(Target::Phase) => &mut self.live,
            None => return,
        };
        let events = match readings {
            Some(readings) if self.accounting.is_flashover(readings) => &mut verdicts.flashed,
            Some(_) => &mut verdicts.held,
            None => &mut verdicts.failed,
        };
        *events = *events + event;
    }

    /// A rate that the study cannot know is left out, since a zero would be believed.
    pub fn results(&self, flashes: u64) -> Vec<(&'static str, Estimate)> {
        let mut strokes = self.rate(&[Verdicts { flashed: self.strokes, ..Verdicts::default() }], flashes);
        if self.accounting.strip_width.is_none() {
            (strokes.low, strokes.high) = (strokes.value, strokes.value);
        }
        let mut results = vec![("strokes_to_line", strokes)];
        if self.accounting.criteria.is_empty() {
            return results;
        }
        results.push(("flashover_rate", self.flashover_rate(flashes)));
        if self.accounting.solved.iter().any(|&target| target != Target::Phase) {
            results.push(("backflashover_rate", self.rate(&[self.earthed], flashes)));
        }
        if self.accounting.solved.contains(&Target::Phase) {
            results.push(("shielding_failure_flashover_rate", self.rate(&[self.live], flashes)));
        }
        results
    }

    pub fn flashover_rate(&self, flashes: u64) -> Estimate {
        self.rate(&[self.earthed, self.live], flashes)
    }

    /// The interval runs from no failed case flashing over to all of them doing so.
    fn rate(&self, groups: &[Verdicts], flashes: u64) -> Estimate {
        if flashes == 0 {
            return Estimate { value: 0.0, low: 0.0, high: self.full_rate, unit: self.unit };
        }
        let flashes = flashes as f64;
        let certain = groups.iter().fold(Events::default(), |sum, group| sum + group.flashed);
        let possible = groups.iter().fold(certain, |sum, group| sum + group.failed);
        let expected: f64 = groups.iter().map(Verdicts::expected_flashovers).sum();
        Estimate {
            value: expected / flashes * self.full_rate,
            low: certain.bounds(flashes).0 * self.full_rate,
            high: possible.bounds(flashes).1 * self.full_rate,
            unit: self.unit,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::study::Criterion;

    fn totals(solved: &[Target]) -> Totals {
        let criteria = vec![Criterion { reading: 0, above: None }];
        let accounting = LineAccounting {
            target_input: 0,
            strip_width: Some(1e3),
            wires: vec![],
            solved: solved.to_vec(),
            criteria,
        };
        Totals::new(&accounting, Some(100.0))
    }

    fn add(totals: &mut Totals, count: usize, target: Target, readings: Option<&[Option<f64>]>) {
        (0..count).for_each(|_| totals.add(&[target.code()], 1.0, readings));
    }

    /// Martínez' 0.6025 is 241 flashovers in 40,000 flashes on a strip 1 km wide.
    #[test]
    fn counts_become_rates_by_kind_of_stroke() {
        let mut totals = totals(&Target::ALL);
        add(&mut totals, 200, Target::ShieldWire, Some(&[Some(2e-6)]));
        add(&mut totals, 40, Target::Tower, Some(&[Some(0.0)]));
        add(&mut totals, 1, Target::Phase, Some(&[Some(1e-6)]));
        add(&mut totals, 6159, Target::ShieldWire, Some(&[None]));
        let results = totals.results(40_000);
        assert_eq!(results.len(), 4);
        for ((_, rate), expected) in results.iter().zip([16.0, 0.6025, 0.6, 0.0025]) {
            assert!((rate.value - expected).abs() < 1e-12 && rate.low < expected && expected < rate.high);
        }
    }

    #[test]
    fn failed_cases_widen_the_interval_to_both_verdicts() {
        let rate_with = |last: Option<&[Option<f64>]>| {
            let mut totals = totals(&Target::ALL);
            add(&mut totals, 10, Target::Tower, Some(&[Some(1e-6)]));
            add(&mut totals, 90, Target::Tower, Some(&[None]));
            add(&mut totals, 50, Target::Tower, last);
            totals.flashover_rate(1000)
        };
        let failed = rate_with(None);
        assert_eq!(failed.low, rate_with(Some(&[None])).low);
        assert_eq!(failed.high, rate_with(Some(&[Some(1e-6)])).high);
        assert!((failed.value - 1.5).abs() < 1e-12);
    }

    #[test]
    fn strokes_that_are_not_solved_count_only_as_strokes() {
        let mut totals = totals(&[Target::Tower]);
        add(&mut totals, 10, Target::Phase, Some(&[]));
        let results = totals.results(100);
        let names: Vec<_> = results.iter().map(|(name, _)| *name).collect();
        assert_eq!(names, ["strokes_to_line", "flashover_rate", "backflashover_rate"]);
        assert_eq!((results[0].1.value, results[1].1.value, results[1].1.low), (10.0, 0.0, 0.0));
        assert!(results[1].1.high > 3.0);
    }
}
