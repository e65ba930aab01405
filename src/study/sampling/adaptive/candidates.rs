//! The flashes that some scenario would solve, column by column, since every pass goes over all of them.

use std::ops::Range;

use super::features::Features;
use super::scenario::{AdaptiveScenario, Preview};
use super::selection;
use crate::lightning::Target;
use crate::scenario::Input;

/// What one scenario sees of a run of candidates.
struct Rows {
    /// For each candidate: whether it is in the stratum of strokes to phases, unless this scenario does not solve it.
    strata: Vec<Option<bool>>,
    /// Row by row. A candidate that this scenario does not solve has zeros.
    terms: Vec<f32>,
    width: usize,
}

/// Those among some consecutive flashes.
pub struct Candidates {
    pub flashes: Vec<u64>,
    /// The flashes that no scenario solves, but some counts.
    pub counted: Vec<u64>,
    /// What makes a stroke severe, whatever the model says: a tower's voltage is R·I + L·dI/dt.
    peaks: Vec<f64>,
    steepnesses: Vec<f64>,
    scenarios: Vec<Rows>,
}

impl Candidates {
    pub fn among(
        flashes: Range<u64>,
        scenarios: &[AdaptiveScenario],
        features: &[Features],
        has_strata: bool,
    ) -> Self {
        let rows =
            |features: &Features| Rows { strata: Vec::new(), terms: Vec::new(), width: features.count() };
        let mut found = Self {
            flashes: Vec::new(),
            counted: Vec::new(),
            peaks: Vec::new(),
            steepnesses: Vec::new(),
            scenarios: features.iter().map(rows).collect(),
        };
        let mut previews = Vec::new();
        for flash in flashes {
            previews.clear();
            previews.extend(scenarios.iter().map(|scenario| (scenario.preview)(flash)));
            let size = |(scenario, preview): (&AdaptiveScenario, &Preview)| {
                let value = |input| scenario.inputs.value(input, preview.inputs()?);
                value(Input::Peak).map(|peak| (peak, peak / value(Input::Front).unwrap_or(1.0)))
            };
            let Some((peak, steepness)) = scenarios.iter().zip(&previews).find_map(size) else {
                if previews.iter().any(|preview| matches!(preview, Preview::Counted)) {
                    found.counted.push(flash);
                }
                continue;
            };
            found.flashes.push(flash);
            found.peaks.push(peak);
            found.steepnesses.push(steepness);
            for (at, rows) in found.scenarios.iter_mut().enumerate() {
                let inputs = previews[at].inputs();
                let target = |inputs| scenarios[at].inputs.value(Input::Target, inputs);
                rows.strata
                    .push(inputs.map(|inputs| has_strata && target(inputs) == Some(Target::Phase.code())));
                match inputs {
                    Some(inputs) => features[at].push_terms(inputs, &mut rows.terms),
                    None => rows.terms.resize(rows.terms.len() + rows.width, 0.0),
                }
            }
        }
        found
    }

    /// The terms of the candidate at `place`, if `scenario` solves it in this stratum.
    pub fn terms(&self, place: usize, scenario: usize, hits_phase: bool) -> Option<&[f32]> {
        let Rows { strata, terms, width } = &self.scenarios[scenario];
        (strata[place] == Some(hits_phase)).then(|| &terms[place * width..][..*width])
    }

    /// Frees the terms, which take most of the memory.
    pub fn forget_terms(&mut self) {
        self.scenarios.iter_mut().for_each(|rows| rows.terms = Vec::new());
    }
}

/// The candidates to choose from. Each is known by its place.
#[derive(Default)]
pub struct Field {
    pub flashes: Vec<u64>,
    /// In any scenario.
    pub hits_phase: Vec<bool>,
    /// Whether it has not been chosen yet.
    pub is_open: Vec<bool>,
    /// For each stratum: the open places by rising peak, and by rising steepness.
    pub by_size: [[Vec<usize>; 2]; 2],
}

impl Field {
    pub fn new(pieces: &[Candidates]) -> Self {
        let joined = |column: fn(&Candidates) -> &[f64]| Vec::from_iter(pieces.iter().map(column)).concat();
        let hits_phase: Vec<bool> = (pieces.iter())
            .flat_map(|piece| {
                (0..piece.flashes.len())
                    .map(|at| piece.scenarios.iter().any(|rows| rows.strata[at] == Some(true)))
            })
            .collect();
        let (peaks, steepnesses) = (joined(|piece| &piece.peaks), joined(|piece| &piece.steepnesses));
        let by_size = [false, true].map(|stratum| {
            let order =
                |sizes| selection::order(sizes, (0..peaks.len()).filter(|&at| hits_phase[at] == stratum));
            rayon::join(|| order(&peaks), || order(&steepnesses)).into()
        });
        Self {
            flashes: pieces.iter().flat_map(|piece| piece.flashes.iter().copied()).collect(),
            is_open: vec![true; peaks.len()],
            hits_phase,
            by_size,
        }
    }

    /// Takes these flashes out of the choice, if they are in it.
    pub fn close(&mut self, flashes: &[u64]) {
        for place in flashes.iter().filter_map(|flash| self.flashes.binary_search(flash).ok()) {
            self.is_open[place] = false;
        }
        self.by_size.iter_mut().flatten().for_each(|order| order.retain(|&place| self.is_open[place]));
    }
}
