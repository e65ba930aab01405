//! The terms of the logistic model, made from whatever inputs a study's cases have.

use super::scenario::{AdaptiveScenario, Preview};
use crate::lightning::induction::Point;
use crate::scenario::{Input, Inputs, Unit};

/// The terms are scaled on this many flashes.
const SAMPLED: usize = 20_000;
/// An input with no more values than this names a category.
const MOST_CATEGORIES: usize = 9;
const CONSTANT_PRIOR: [f64; 2] = [0.0, 30.0];
/// These only repeat other inputs.
const SKIPPED: [Input; 6] = [
    Input::Direction,
    Input::Current,
    Input::Steepness,
    Input::HeidlerFront,
    Input::HeidlerTau,
    Input::Flash,
];

#[derive(Debug, Clone, Copy)]
enum Form {
    Is(f64),
    /// Of an angle in degrees: the harmonic and its phase.
    Cosine(f64, f64),
    Power(i32),
    /// How far it is above a knot.
    Above(f64),
    /// ln(x + offset), less its centre, to a power.
    Log {
        offset: f64,
        centre: f64,
        power: i32,
    },
}

#[derive(Debug, Clone, Copy)]
enum Prior {
    /// The peak current, which is expected to decide.
    Leading,
    /// A rare category, such as strokes to a phase, which may behave quite otherwise.
    Open,
    /// The standard deviation of the coefficient.
    Spread(f64),
}

#[derive(Debug)]
struct Term {
    input: usize,
    form: Form,
    mean: f64,
    sd: f64,
    prior: Prior,
    /// `None` for one of the user's variables.
    meaning: Option<Input>,
}

#[derive(Debug)]
pub struct Features<'a> {
    inputs: &'a Inputs,
    line_ends: Vec<Point>,
    terms: Vec<Term>,
}

impl Form {
    fn of(self, value: f64) -> f64 {
        match self {
            Self::Is(category) => (value == category).into(),
            Self::Cosine(harmonic, phase) => (harmonic * value + phase).to_radians().cos(),
            Self::Above(knot) => (value - knot).max(0.0),
            Self::Power(power) => value.powi(power),
            Self::Log { offset, centre, power } => ((value.max(0.0) + offset).ln() - centre).powi(power),
        }
    }
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len().max(1) as f64;
    values.sum::<f64>() / count
}

impl<'a> Features<'a> {
    /// From the first of the scenario's `flashes` that it solves.
    pub fn new(scenario: &AdaptiveScenario<'a>, flashes: u64) -> Self {
        let features =
            Self { inputs: scenario.inputs, line_ends: scenario.line_ends.clone(), terms: Vec::new() };
        let solved = |flash| match (scenario.preview)(flash) {
            Preview::Solved(inputs) => Some(features.extended(&inputs)),
            Preview::Counted | Preview::Nothing => None,
        };
        let rows: Vec<Vec<f64>> = (0..flashes).filter_map(solved).take(SAMPLED).collect();
        let columns = scenario.inputs.columns().iter().map(|column| (column.meaning, column.unit));
        let distances_to_ends = features.line_ends.iter().map(|_| (None, Unit::Metre));
        let mut terms = Vec::new();
        for (input, (meaning, unit)) in columns.chain(distances_to_ends).enumerate() {
            if meaning.is_some_and(|meaning| SKIPPED.contains(&meaning)) {
                continue;
            }
            let values: Vec<f64> = rows.iter().map(|row| row[input]).collect();
            for (form, prior) in forms(meaning, unit, &values, !features.line_ends.is_empty()) {
                let term_mean = mean(values.iter().map(|&value| form.of(value)));
                let sd = mean(values.iter().map(|&value| (form.of(value) - term_mean).powi(2))).sqrt();
                match form {
                    _ if !sd.is_normal() => {}
                    Form::Is(_) => terms.push(Term { input, form, mean: 0.0, sd: 1.0, prior, meaning }),
                    _ => terms.push(Term { input, form, mean: term_mean, sd, prior, meaning }),
                }
            }
        }
        Self { terms, ..features }
    }

    /// The inputs, and then the distance to each end of the line.
    fn extended(&self, inputs: &[f64]) -> Vec<f64> {
        let coordinate = |input| self.inputs.value(input, inputs).unwrap_or_default();
        let distances =
            self.line_ends.iter().map(|&[x, y]| (coordinate(Input::X) - x).hypot(coordinate(Input::Y) - y));
        inputs.iter().copied().chain(distances).collect()
    }

    /// A constant, and then each term.
    pub fn terms(&self, inputs: &[f64]) -> Vec<f32> {
        let inputs = self.extended(inputs);
        let scaled = |term: &Term| {
            ((term.form.of(inputs[term.input]) - term.mean) / term.sd).clamp(-50.0, 50.0) as f32
        };
        std::iter::once(1.0).chain(self.terms.iter().map(scaled)).collect()
    }

    /// The mean and the standard deviation of each coefficient, before the pilot.
    pub fn priors(&self, breadth: f64) -> Vec<[f64; 2]> {
        std::iter::once(CONSTANT_PRIOR).chain(self.terms.iter().map(|term| term.prior(breadth))).collect()
    }

    /// The same for the flashover of a struck line, of which more is known.
    pub fn flashover_priors(&self) -> Vec<[f64; 2]> {
        std::iter::once(CONSTANT_PRIOR).chain(self.terms.iter().map(Term::flashover_prior)).collect()
    }
}

impl Term {
    fn prior(&self, breadth: f64) -> [f64; 2] {
        match self.prior {
            Prior::Leading => [8.0, 8.0],
            Prior::Open => [0.0, 20.0],
            Prior::Spread(sd) => [0.0, sd * breadth],
        }
    }

    /// High peaks and short fronts flash over, and the stroke's place matters little. A pilot that had to learn
    /// this from a few dozen flashovers would fit noise.
    fn flashover_prior(&self) -> [f64; 2] {
        let is_logarithm = matches!(self.form, Form::Log { power: 1, .. });
        match (self.meaning, self.prior) {
            (Some(Input::Peak), _) if is_logarithm => [10.0, 4.0],
            (Some(Input::Front), _) if is_logarithm => [-2.0, 2.0],
            (None | Some(Input::Peak | Input::Front | Input::Polarity), _) => self.prior(1.0),
            (Some(Input::FootingResistance | Input::LeaderGradient), _) => self.prior(1.0),
            (Some(Input::NextFootingResistance | Input::TowerHeight | Input::InsulatorLength), _) => {
                self.prior(1.0)
            }
            (Some(Input::ArresterCount), _) => [0.0, 5.0],
            // Some phases may have arresters.
            (Some(Input::Wire), Prior::Open) => [0.0, 5.0],
            (Some(Input::Distance), _) => [0.0, self.prior(0.5)[1].min(0.75)],
            (Some(_), _) => [0.0, self.prior(0.33)[1].min(0.5)],
        }
    }
}

fn forms(meaning: Option<Input>, unit: Unit, values: &[f64], is_induced: bool) -> Vec<(Form, Prior)> {
    let strong = Prior::Spread(1.5);
    let weak = Prior::Spread(0.3);
    let mut distinct = values.to_vec();
    distinct.sort_by(f64::total_cmp);
    distinct.dedup();
    if distinct.len() <= MOST_CATEGORIES {
        let is_rare = |category: f64| mean(values.iter().map(|&value| (value == category).into())) < 0.05;
        return distinct
            .into_iter()
            .map(|value| (Form::Is(value), if is_rare(value) { Prior::Open } else { strong }))
            .collect();
    }
    if unit == Unit::Degree {
        let pair = |harmonic: f64| {
            [0.0, 90.0].map(|phase| (Form::Cosine(harmonic, phase), Prior::Spread(1.5 / harmonic)))
        };
        return [1.0, 2.0, 3.0].into_iter().flat_map(pair).collect();
    }
    if is_induced && matches!(meaning, Some(Input::X | Input::Y)) {
        return (0..8).map(|eighth| (Form::Above(distinct[distinct.len() * eighth / 8]), strong)).collect();
    }
    if distinct[0] < 0.0 {
        return vec![(Form::Power(1), Prior::Spread(0.7)), (Form::Power(2), Prior::Spread(0.7))];
    }
    let offset = 0.02 * mean(values.iter().copied());
    let centre = mean(values.iter().map(|value| (value + offset).ln()));
    vec![
        (
            Form::Log { offset, centre, power: 1 },
            if meaning == Some(Input::Peak) { Prior::Leading } else { strong },
        ),
        (Form::Log { offset, centre, power: 2 }, weak),
        (Form::Power(1), if distinct[0] == 0.0 { strong } else { weak }),
    ]
}
