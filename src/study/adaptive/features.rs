//! The terms of the logistic model, made from whatever inputs a study's cases have.

use crate::study::plan::{Scenario, Sighting};
use crate::study::{Accounting, InducedAccounting};

/// The terms are scaled on this many flashes.
const SAMPLED: usize = 20_000;
/// An input with no more values than this names a category.
const MOST_CATEGORIES: usize = 9;
/// These only repeat other inputs.
const SKIPPED: [&str; 4] = ["stroke.current", "stroke.heidler_front", "stroke.heidler_tau", "stroke.flash"];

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
}

#[derive(Debug)]
pub struct Features {
    terms: Vec<Term>,
    /// Where a stroke's x stands among the inputs, before its y, with each end of an illuminated line.
    ends: Vec<(usize, [f64; 2])>,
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

impl Features {
    /// From the first of the scenario's `flashes` that it solves.
    pub fn new(scenario: &Scenario, flashes: u64) -> Self {
        let (names, mut features) = (&scenario.outline.inputs, Self { terms: Vec::new(), ends: Vec::new() });
        if let Accounting::Induced(InducedAccounting::Network(network)) = &scenario.outline.accounting
            && let Some(at) = names.iter().position(|name| name == "stroke.x")
        {
            features.ends.extend(
                [network.route.first(), network.route.last()].into_iter().flatten().map(|&end| (at, end)),
            );
        }
        let solved = |flash| match scenario.sight(flash) {
            Sighting::Solved(inputs) => Some(features.extended(&inputs)),
            _ => None,
        };
        let rows: Vec<Vec<f64>> = (0..flashes).filter_map(solved).take(SAMPLED).collect();
        let names =
            names.iter().map(String::as_str).chain(features.ends.iter().map(|_| "distance to an end"));
        let mut terms = Vec::new();
        for (input, name) in names.enumerate().filter(|(_, name)| !SKIPPED.contains(name)) {
            let values: Vec<f64> = rows.iter().map(|row| row[input]).collect();
            for (form, prior) in forms(name, &values, !features.ends.is_empty()) {
                let own_mean = mean(values.iter().map(|&value| form.of(value)));
                let sd = mean(values.iter().map(|&value| (form.of(value) - own_mean).powi(2))).sqrt();
                match form {
                    _ if !sd.is_normal() => {}
                    Form::Is(_) => terms.push(Term { input, form, mean: 0.0, sd: 1.0, prior }),
                    _ => terms.push(Term { input, form, mean: own_mean, sd, prior }),
                }
            }
        }
        Self { terms, ..features }
    }

    /// The inputs, and then the distance to each end.
    fn extended(&self, inputs: &[f64]) -> Vec<f64> {
        let distances = self.ends.iter().map(|&(at, [x, y])| (inputs[at] - x).hypot(inputs[at + 1] - y));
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
        let prior = |term: &Term| match term.prior {
            Prior::Leading => [8.0, 8.0],
            Prior::Open => [0.0, 20.0],
            Prior::Spread(sd) => [0.0, sd * breadth],
        };
        std::iter::once([0.0, 30.0]).chain(self.terms.iter().map(prior)).collect()
    }
}

fn forms(name: &str, values: &[f64], is_induced: bool) -> Vec<(Form, Prior)> {
    let (strong, weak) = (Prior::Spread(1.5), Prior::Spread(0.3));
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
    if name.ends_with("angle") {
        let pair = |harmonic: f64| {
            [0.0, 90.0].map(|phase| (Form::Cosine(harmonic, phase), Prior::Spread(1.5 / harmonic)))
        };
        return [1.0, 2.0, 3.0].into_iter().flat_map(pair).collect();
    }
    if is_induced && ["stroke.x", "stroke.y"].contains(&name) {
        return (0..8).map(|eighth| (Form::Above(distinct[distinct.len() * eighth / 8]), strong)).collect();
    }
    if distinct[0] < 0.0 {
        return vec![(Form::Power(1), Prior::Spread(0.7)), (Form::Power(2), Prior::Spread(0.7))];
    }
    let offset = 0.02 * mean(values.iter().copied());
    let centre = mean(values.iter().map(|value| (value + offset).ln()));
    vec![
        (Form::Log { offset, centre, power: 1 }, if name == "stroke.peak" { Prior::Leading } else { strong }),
        (Form::Log { offset, centre, power: 2 }, weak),
        (Form::Power(1), if distinct[0] == 0.0 { strong } else { weak }),
    ]
}
