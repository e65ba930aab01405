//! A line's flashover rate once more for each length at which monitors judge a gap.

use super::line::LineTally;
use crate::analysis::results::ResultList;
use crate::analysis::tally::{Details, Nature, Tally};
use crate::scenario::{CaseValues, LineSpec, Owner, ScenarioRecord};

struct Strength<'a> {
    length: f64,
    /// The reading of each judging monitor's first length, and that of this length.
    readings: Vec<(usize, usize)>,
    tally: LineTally<'a>,
}

pub struct WithStrengths<'a> {
    line: LineTally<'a>,
    strengths: Vec<Strength<'a>>,
}

impl<'a> WithStrengths<'a> {
    pub fn new(spec: &'a LineSpec, scenario: &ScenarioRecord) -> Self {
        let tally = || LineTally::new(spec, scenario.flashes_per_year);
        let mut strengths: Vec<Strength> = Vec::new();
        for (column, reading) in scenario.readings.columns().iter().enumerate() {
            let Owner::Gap { length, first } = reading.owner else { continue };
            match strengths.iter_mut().find(|strength| strength.length as f32 == length as f32) {
                Some(strength) => strength.readings.push((first, column)),
                None => strengths.push(Strength { length, readings: vec![(first, column)], tally: tally() }),
            }
        }
        if strengths.iter().all(|strength| strength.readings.iter().all(|(first, own)| first == own)) {
            strengths.clear();
        }
        Self { line: tally(), strengths }
    }
}

impl Tally for WithStrengths<'_> {
    fn add(&mut self, case: &CaseValues) {
        self.line.add(case);
        for strength in &mut self.strengths {
            let mut readings = case.readings.map(<[_]>::to_vec);
            for &(first, own) in &strength.readings {
                if let Some(reading) = readings.as_mut().and_then(|readings| readings.get_mut(first)) {
                    *reading = case.reading(own);
                }
            }
            strength.tally.add(&CaseValues { readings: readings.as_deref(), ..*case });
        }
    }

    fn results(&self, flashes: u64) -> ResultList {
        let mut results = self.line.results(flashes);
        for Strength { length, tally, .. } in &self.strengths {
            if let Some((name, rate)) = tally.results(flashes).main() {
                results.add(format!("{name}_at_{}m", *length as f32), rate);
            }
        }
        results
    }

    fn details(&self, flashes: u64) -> Details {
        self.line.details(flashes)
    }

    fn is_event(&self, readings: &[Option<f64>]) -> bool {
        self.line.is_event(readings)
    }

    fn nature(&self) -> Nature {
        self.line.nature()
    }
}
