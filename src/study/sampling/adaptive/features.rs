//! The terms of the logistic model, made from whatever inputs a study's cases have.

use std::borrow::Cow;

use rayon::prelude::*;

use super::goal::Event;
use super::scenario::AdaptiveScenario;
use crate::lightning::induction::Point;
use crate::math::SPEED_OF_LIGHT;
use crate::scenario::{Input, Inputs, Unit};

/// The terms are scaled on this many flashes.
const SAMPLED: usize = 20_000;
/// An input with no more values than this names a category.
const MOST_CATEGORIES: usize = 9;
const CONSTANT_PRIOR: [f64; 2] = [0.0, 30.0];
/// The shares of the fronts below which the model may bend. Short fronts are rare, and do much of the harm.
const FRONT_KNOTS: [f64; 4] = [0.02, 0.1, 0.35, 0.7];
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
    Plain,
    Square,
    /// How far it is above a knot.
    Above(f64),
    /// ln(x + offset), less its centre.
    Log {
        offset: f64,
        centre: f64,
    },
    /// The square of that. It comes right after it.
    LogSquared,
    /// How far its logarithm is below a knot's.
    LogBelow(f64),
    /// Of a distance: τ/(τ + tf), for the travel time τ and the front tf in this column.
    TravelShare(usize),
    /// A distance less its centre, times the logarithm of the front over its median.
    WithFront {
        centre: f64,
        front: usize,
        median_front: f64,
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
    /// `logarithm` is that of the row's latest [`Self::Log`].
    #[inline(always)]
    fn of(self, input: usize, row: &[f64], logarithm: &mut f64) -> f64 {
        let value = row[input];
        match self {
            Self::Is(category) => (value == category).into(),
            Self::Cosine(harmonic, phase) => (harmonic * value + phase).to_radians().cos(),
            Self::Above(knot) => (value - knot).max(0.0),
            Self::Plain => value,
            Self::Square => value * value,
            Self::Log { offset, centre } => {
                *logarithm = (value.max(0.0) + offset).ln() - centre;
                *logarithm
            }
            Self::LogSquared => *logarithm * *logarithm,
            Self::LogBelow(knot) if value < knot => (knot / value).ln(),
            Self::LogBelow(_) => 0.0,
            Self::TravelShare(front) => value / (value + SPEED_OF_LIGHT * row[front]),
            Self::WithFront { centre, front, median_front } => {
                (value - centre) * (row[front] / median_front).ln()
            }
        }
    }
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len().max(1) as f64;
    values.sum::<f64>() / count
}

fn mean_and_sd(values: impl ExactSizeIterator<Item = f64> + Clone) -> (f64, f64) {
    let centre = mean(values.clone());
    (centre, mean(values.map(|value| (value - centre).powi(2))).sqrt())
}

impl<'a> Features<'a> {
    /// From the first of the scenario's `flashes` that it solves.
    pub fn new(scenario: &AdaptiveScenario<'a>, flashes: u64, is_struck_line: bool) -> Self {
        let features =
            Self { inputs: scenario.inputs, line_ends: scenario.line_ends.clone(), terms: Vec::new() };
        let solved = |flash| Some(features.extended((scenario.preview)(flash).inputs()?).into_owned());
        let mut rows: Vec<Vec<f64>> = Vec::new();
        for first in (0..flashes).step_by(SAMPLED / 4) {
            let some = first..flashes.min(first + SAMPLED as u64 / 4);
            rows.par_extend(some.into_par_iter().filter_map(solved));
            if rows.len() >= SAMPLED {
                break;
            }
        }
        rows.truncate(SAMPLED);
        let columns = scenario.inputs.columns().iter().map(|column| (column.meaning, column.unit));
        let distances_to_ends = features.line_ends.iter().map(|_| (None, Unit::Metre));
        let columns: Vec<_> = columns.chain(distances_to_ends).enumerate().collect();
        let terms_of = |&(input, (meaning, unit)): &(usize, (Option<Input>, Unit))| {
            let values: Vec<f64> = rows.iter().map(|row| row[input]).collect();
            let mut logarithms = vec![0.0; values.len()];
            let term = |(form, prior): (Form, Prior)| {
                let each = values.iter().zip(&mut logarithms);
                let found = Vec::from_iter(each.map(|(&value, logarithm)| form.of(0, &[value], logarithm)));
                let (mean, sd) = mean_and_sd(found.iter().copied());
                match form {
                    _ if !sd.is_normal() => None,
                    Form::Is(_) => Some(Term { input, form, mean: 0.0, sd: 1.0, prior, meaning }),
                    _ => Some(Term { input, form, mean, sd, prior, meaning }),
                }
            };
            let forms = forms(meaning, unit, &values, !features.line_ends.is_empty());
            Vec::from_iter(forms.into_iter().filter_map(term))
        };
        let is_kept =
            |(_, (meaning, _)): &&(_, (Option<Input>, _))| meaning.is_none_or(|own| !SKIPPED.contains(&own));
        let mut terms: Vec<Term> = columns.par_iter().filter(is_kept).flat_map_iter(terms_of).collect();
        if is_struck_line {
            terms.extend(front_terms(scenario.inputs, &rows));
        }
        Self { terms, ..features }
    }

    /// The inputs, and then the distance to each end of the line.
    fn extended<'i>(&self, inputs: &'i [f64]) -> Cow<'i, [f64]> {
        if self.line_ends.is_empty() {
            return inputs.into();
        }
        let coordinate = |input| self.inputs.value(input, inputs).unwrap_or_default();
        let distances =
            self.line_ends.iter().map(|&[x, y]| (coordinate(Input::X) - x).hypot(coordinate(Input::Y) - y));
        inputs.iter().copied().chain(distances).collect()
    }

    /// Of the terms, with the constant.
    pub fn count(&self) -> usize {
        1 + self.terms.len()
    }

    /// A constant, and then each term.
    pub fn push_terms(&self, inputs: &[f64], terms: &mut Vec<f32>) {
        let (inputs, mut logarithm) = (self.extended(inputs), 0.0);
        let scaled = |term: &Term| {
            ((term.form.of(term.input, &inputs, &mut logarithm) - term.mean) / term.sd).clamp(-50.0, 50.0)
                as f32
        };
        terms.push(1.0);
        terms.extend(self.terms.iter().map(scaled));
    }

    /// The mean and the standard deviation of each coefficient, before the pilot.
    pub fn priors(&self, breadth: f64) -> Vec<[f64; 2]> {
        std::iter::once(CONSTANT_PRIOR).chain(self.terms.iter().map(|term| term.prior(breadth))).collect()
    }

    /// The same for an event that follows a stroke to a line, of which more is known.
    pub fn line_priors(&self, event: Event) -> Vec<[f64; 2]> {
        let prior = |term: &Term| match term.meaning {
            // A station fails as its line flashes over, if that happens near enough.
            Some(Input::StationDistance | Input::Line) if event == Event::StationFailure => term.prior(2.0),
            _ => term.flashover_prior(),
        };
        std::iter::once(CONSTANT_PRIOR).chain(self.terms.iter().map(prior)).collect()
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
        let is_logarithm = matches!(self.form, Form::Log { .. });
        match (self.meaning, self.prior) {
            _ if matches!(self.form, Form::TravelShare(_)) => [1.5, 1.5],
            (Some(Input::Peak), _) if is_logarithm => [15.0, 8.0],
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

/// How the front acts on a struck line, where it varies from flash to flash.
///
/// A stroke to a span lifts the wire until the towers' reflections return. So its distance counts only against
/// its front, and a sum of one term for each would miss the steep strokes to midspan, which flash over at half
/// the current that others need.
fn front_terms(inputs: &Inputs, rows: &[Vec<f64>]) -> Vec<Term> {
    let Some(front) = inputs.column_of(Input::Front) else { return Vec::new() };
    let mut fronts: Vec<f64> = rows.iter().map(|row| row[front]).collect();
    fronts.sort_unstable_by(f64::total_cmp);
    if fronts.first() == fronts.last() {
        return Vec::new();
    }
    let quantile = |share: f64| fronts[(share * fronts.len() as f64) as usize];
    let term = |input, form, (mean, sd), spread| Term {
        input,
        form,
        mean,
        sd,
        prior: Prior::Spread(spread),
        meaning: Some(Input::Front),
    };
    let (_, log_sd) = mean_and_sd(fronts.iter().map(|front| front.ln()));
    let mut terms =
        Vec::from(FRONT_KNOTS.map(|share| term(front, Form::LogBelow(quantile(share)), (0.0, log_sd), 1.5)));
    if let Some(distance) = inputs.column_of(Input::Distance) {
        let centre = mean(rows.iter().map(|row| row[distance]));
        let product = Form::WithFront { centre, front, median_front: quantile(0.5) };
        for (form, spread) in [(Form::TravelShare(front), 1.0), (product, 0.5)] {
            let scale = mean_and_sd(rows.iter().map(|row| form.of(distance, row, &mut 0.0)));
            terms.push(term(distance, form, scale, spread));
        }
    }
    terms.retain(|term| term.sd.is_normal());
    terms
}

fn forms(meaning: Option<Input>, unit: Unit, values: &[f64], is_induced: bool) -> Vec<(Form, Prior)> {
    let strong = Prior::Spread(1.5);
    let weak = Prior::Spread(0.3);
    let is_place = is_induced && matches!(meaning, Some(Input::X | Input::Y));
    // Most inputs show among their first values that they name no category, and then need no sorting.
    let distinct_among = |values: &[f64]| {
        let mut distinct = values.to_vec();
        distinct.sort_unstable_by(f64::total_cmp);
        distinct.dedup();
        distinct
    };
    let mut distinct = distinct_among(&values[..values.len().min(200)]);
    if is_place || distinct.len() <= MOST_CATEGORIES {
        distinct = distinct_among(values);
    }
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
    if is_place {
        return (0..8).map(|eighth| (Form::Above(distinct[distinct.len() * eighth / 8]), strong)).collect();
    }
    let least = values.iter().copied().fold(f64::INFINITY, f64::min);
    if least < 0.0 {
        return vec![(Form::Plain, Prior::Spread(0.7)), (Form::Square, Prior::Spread(0.7))];
    }
    let offset = 0.02 * mean(values.iter().copied());
    let centre = mean(values.iter().map(|value| (value + offset).ln()));
    vec![
        (Form::Log { offset, centre }, if meaning == Some(Input::Peak) { Prior::Leading } else { strong }),
        (Form::LogSquared, weak),
        (Form::Plain, if least == 0.0 { strong } else { weak }),
    ]
}
