//! The results of studies of induced voltages.

mod distribution;
mod installation;
mod network;
mod risk;
mod surface;

use super::Estimate;
use super::verdicts::{Scale, Verdicts};
use crate::study::{InducedAccounting, Outline};

/// The edge of the area is beyond this share of its reach.
const EDGE: f64 = 0.8;

type Named = (String, Estimate);

#[derive(Debug, Clone)]
pub struct Totals {
    /// Where each of [`Stroke`]'s values stands among the inputs.
    columns: [Option<usize>; 7],
    flashes_per_year: f64,
    kind: Kind,
}

#[derive(Debug, Clone)]
enum Kind {
    Distribution(Box<distribution::Totals>),
    Network(Box<network::Totals>),
    Installation(installation::Totals),
}

/// One case.
struct Stroke<'a> {
    place: [f64; 2],
    distance: f64,
    is_direct: bool,
    peak: f64,
    rusck_peak: Option<f64>,
    grid_point: Option<usize>,
    weight: f64,
    /// `None` if it failed.
    readings: Option<&'a [Option<f64>]>,
}

impl Stroke<'_> {
    fn reading(&self, index: usize) -> Option<f64> {
        *self.readings?.get(index)?
    }
}

/// Turns shares of the sampled flashes into rates.
#[derive(Clone, Copy)]
struct Basis {
    flashes: u64,
    per_year: f64,
    unit: &'static str,
}

impl Basis {
    fn rate(self, groups: &[Verdicts]) -> Estimate {
        Scale { full_rate: self.per_year, unit: self.unit }.rate(groups, self.flashes)
    }
}

/// How much of a result comes from the edge of the area, and so hints at more beyond it.
fn edge_share(edge: Estimate, whole: Estimate) -> Named {
    let percent = |part: f64, of_nothing| {
        if whole.value > 0.0 { (100.0 * part / whole.value).min(100.0) } else { of_nothing }
    };
    let share = Estimate {
        value: percent(edge.value, 0.0),
        low: percent(edge.low, 0.0),
        high: percent(edge.high, 100.0),
        unit: "%",
    };
    ("edge_share".to_owned(), share)
}

/// For names such as `overvoltages_above_1.5kV`.
fn in_kilo(value: f64) -> f32 {
    (value / 1e3) as f32
}

impl Totals {
    pub fn new(accounting: &InducedAccounting, outline: &Outline) -> Self {
        let names = [
            "stroke.x",
            "stroke.y",
            "stroke.distance",
            "stroke.wire",
            "stroke.peak",
            "rusck_peak",
            "grid_point",
        ];
        Self {
            columns: names.map(|name| outline.inputs.iter().position(|input| input == name)),
            flashes_per_year: outline.flashes_per_year.unwrap_or(f64::NAN),
            kind: match accounting {
                InducedAccounting::Distribution(line) => {
                    Kind::Distribution(Box::new(distribution::Totals::new(line)))
                }
                InducedAccounting::Network(network) => Kind::Network(Box::new(network::Totals::new(network))),
                InducedAccounting::Installation(own) => Kind::Installation(installation::Totals::new(own)),
            },
        }
    }

    pub fn add(&mut self, inputs: &[f64], weight: f64, readings: Option<&[Option<f64>]>) {
        let [x, y, distance, wire, peak, rusck_peak, grid_point] =
            self.columns.map(|column| inputs.get(column?).copied());
        let [x, y, distance, peak] = [x, y, distance, peak].map(Option::unwrap_or_default);
        let grid_point = grid_point.and_then(|number| (number as usize).checked_sub(1));
        let stroke = Stroke {
            place: [x, y],
            distance,
            is_direct: wire > Some(0.0),
            peak,
            rusck_peak,
            grid_point,
            weight,
            readings,
        };
        match &mut self.kind {
            Kind::Distribution(totals) => totals.add(&stroke),
            Kind::Network(totals) => totals.add(&stroke),
            Kind::Installation(totals) => totals.add(&stroke),
        }
    }

    pub fn contours(&self, current: f64) -> Vec<Vec<[f64; 2]>> {
        if let Kind::Installation(totals) = &self.kind { totals.contours(current) } else { Vec::new() }
    }

    /// The main result is first.
    pub fn results(&self, flashes: u64) -> Vec<Named> {
        let basis = Basis { flashes: flashes.max(1), per_year: self.flashes_per_year, unit: "1/yr" };
        match &self.kind {
            Kind::Distribution(totals) => totals.results(Basis { unit: "1/(100 km yr)", ..basis }),
            Kind::Network(totals) => totals.results(basis),
            Kind::Installation(totals) => totals.results(basis),
        }
    }
}
