//! A metal-oxide arrester: two nonlinear resistors, A0 and A1, with a filter between them that sends
//! fast surges through the higher one.
//!
//! ```text
//! lead ── gap ── L0 ‖ R0 ──┬── L1 ‖ R1 ──┬
//!                        A0 ‖ C        A1 ‖ C
//! ```
//!
//! A gapless one has a closed switch in the gap's place if its charge is measured, and otherwise nothing.
//! Pinceti's model has neither R0, R1 nor C, but 1 MΩ across its terminals. The curves and the formulas for the
//! starting values are assumptions: they were not checked against the papers.

mod duty;
mod fit;
mod gap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::duty::{ArresterOutputs, Ratings};
use self::duty::{add_charge_meter, charge_channel};
pub use self::gap::Gap;
use super::card::{Card, Output};
use super::{Cards, nodes};
use crate::atp::channel::{Channel, Kind};

const LEAD_HENRIES_PER_METRE: f64 = 1e-6;

/// Amperes, then the volts of A0 and A1 in units of U10/1.6. The first row, which keeps the arrester from
/// conducting in service, has the proportions of Pinceti's.
const IEEE_CURVES: &[[f64; 3]] = &[
    [2e-3, 1.28, 0.97],
    [100.0, 1.54, 1.23],
    [1e3, 1.68, 1.36],
    [2e3, 1.74, 1.43],
    [4e3, 1.80, 1.48],
    [6e3, 1.82, 1.50],
    [8e3, 1.87, 1.53],
    [10e3, 1.90, 1.55],
    [12e3, 1.93, 1.56],
    [14e3, 1.97, 1.58],
    [16e3, 2.00, 1.59],
    [18e3, 2.05, 1.60],
    [20e3, 2.10, 1.61],
];
/// The same in units of U10.
const PINCETI_CURVES: &[[f64; 3]] = &[
    [2e-3, 0.810, 0.623],
    [100.0, 0.974, 0.788],
    [1e3, 1.052, 0.866],
    [3e3, 1.108, 0.922],
    [10e3, 1.195, 1.009],
    [20e3, 1.277, 1.091],
];

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ArresterModel {
    /// The IEEE model with its capacitance split in two, as in Bedoui's thesis.
    #[default]
    Ieee,
    Pinceti,
}

/// In SI units. Residual voltages are (amperes, volts).
#[derive(Debug, Clone, PartialEq)]
pub struct Datasheet {
    pub rated_voltage: f64,
    pub height: f64,
    pub columns: f64,
    /// At 10 kA, 8/20 µs.
    pub nominal_residual: f64,
    /// At 10 kA with a front of 1 µs.
    pub steep_residual: Option<f64>,
    /// At 30/60 µs.
    pub switching: Vec<(f64, f64)>,
    /// At 8/20 µs, for the other currents.
    pub lightning: Vec<(f64, f64)>,
}

#[derive(Debug, Clone)]
pub struct Arrester {
    model: ArresterModel,
    /// The volts of one unit of the curves.
    scale: f64,
    /// L0 and L1.
    inductances: [f64; 2],
    /// Height over columns, in metres.
    slenderness: f64,
    pub height: f64,
    /// The residual voltage at 10 kA.
    pub protective_level: f64,
    pub gap: Option<Gap>,
    /// Without them, its charge is not measured.
    pub ratings: Option<Ratings>,
}

impl Arrester {
    /// With the usual values, before any fitting.
    pub(super) fn unfitted(sheet: &Datasheet, model: ArresterModel) -> Self {
        let slenderness = sheet.height / sheet.columns;
        let (scale, microhenries) = match model {
            ArresterModel::Ieee => (sheet.nominal_residual / 1.6, [0.2 * slenderness, 15.0 * slenderness]),
            ArresterModel::Pinceti => {
                let overshoot =
                    sheet.steep_residual.map_or(0.12, |steep| steep / sheet.nominal_residual - 1.0);
                (sheet.nominal_residual, [12.0, 4.0].map(|part| overshoot * sheet.rated_voltage / 1e3 / part))
            }
        };
        Self {
            model,
            scale,
            inductances: microhenries.map(|value| value * 1e-6),
            slenderness,
            height: sheet.height,
            protective_level: sheet.nominal_residual,
            gap: None,
            ratings: None,
        }
    }

    /// Of the one that [`Self::add`] puts between these nodes with this number.
    pub(super) fn outputs(&self, from: &str, to: &str, number: usize) -> ArresterOutputs {
        let [top, first, second] = nodes::arrester(number);
        ArresterOutputs {
            current: Channel { kind: Kind::Current, from: from.to_owned(), to: top },
            energies: [first, second]
                .map(|from| Channel { kind: Kind::Energy, from, to: to.to_owned() })
                .into(),
            charge: charge_channel(number),
            ratings: self.ratings,
        }
    }

    /// The (amperes, volts) of A0 or A1. Beyond the last point, its last segment continues.
    fn curve(&self, stage: usize) -> Vec<[f64; 2]> {
        let rows = if self.model == ArresterModel::Ieee { IEEE_CURVES } else { PINCETI_CURVES };
        rows.iter().map(|row| [row[0], significant(row[1 + stage] * self.scale)]).collect()
    }

    /// The voltage above which it conducts.
    pub fn knee_voltage(&self) -> f64 {
        self.curve(1)[0][1]
    }

    /// `number` is below 10,000 and unique in the deck. `lead_length` is that of both leads, in metres.
    pub(super) fn add(
        &self,
        cards: &mut Cards,
        from: &str,
        to: &str,
        number: usize,
        lead_length: f64,
        has_outputs: bool,
    ) {
        let mut nodes = nodes::arrester(number);
        let wanted = |output| if has_outputs { output } else { Output::Nothing };
        let lead = Card::rlc(from, &nodes[0], 1e-3, lead_length * LEAD_HENRIES_PER_METRE, 0.0);
        cards.branches.push(lead.output(wanted(Output::Current)));
        let has_meter = has_outputs && self.ratings.is_some();
        if has_meter || self.gap.is_some() {
            let terminal = std::mem::replace(&mut nodes[0], nodes::arrester_switch(number));
            match &self.gap {
                Some(gap) => gap.add(cards, [&terminal, &nodes[0]], [from, to], number),
                None => cards.switches.push(Card::closed(&terminal, &nodes[0])),
            }
        }
        if has_meter {
            add_charge_meter(cards, &nodes[0], number);
        }
        for (stage, ohms_per_metre) in [100.0, 65.0].into_iter().enumerate() {
            let (before, after) = (&nodes[stage], &nodes[stage + 1]);
            cards.branches.push(Card::inductor(before, after, significant(self.inductances[stage])));
            if self.model == ArresterModel::Ieee {
                cards.branches.push(Card::resistor(before, after, ohms_per_metre * self.slenderness));
                cards.branches.push(Card::capacitor(after, to, 50e-12 / self.slenderness));
            }
            cards.nonlinear(after, to, &self.curve(stage), wanted(Output::PowerAndEnergy));
        }
        if self.model == ArresterModel::Pinceti {
            cards.branches.push(Card::resistor(&nodes[0], to, 1e6));
        }
    }
}

/// A short arrester as one nonlinear resistor, with the curve of Pinceti's A1 and `residual_voltage` at 10 kA.
pub fn add_varistor(cards: &mut Cards, from: &str, to: &str, residual_voltage: f64) {
    cards.nonlinear(from, to, &varistor_curve(residual_voltage), Output::Nothing);
}

/// The same, with its duty as outputs. `number` is below 10,000 and unique in the deck.
pub fn add_rated_varistor(
    cards: &mut Cards,
    [from, to]: [&str; 2],
    residual_voltage: f64,
    ratings: Ratings,
    number: usize,
) -> ArresterOutputs {
    let top = nodes::arrester_switch(number);
    cards.switches.push(Card::closed(from, &top).output(Output::Current));
    // ATP's ancestor earths a node that has no linear branch.
    cards.branches.push(Card::resistor(&top, to, 1e9));
    cards.nonlinear(&top, to, &varistor_curve(residual_voltage), Output::PowerAndEnergy);
    add_charge_meter(cards, &top, number);
    ArresterOutputs {
        current: Channel { kind: Kind::Current, from: from.to_owned(), to: top.clone() },
        energies: vec![Channel { kind: Kind::Energy, from: top, to: to.to_owned() }],
        charge: charge_channel(number),
        ratings: Some(ratings),
    }
}

fn varistor_curve(residual_voltage: f64) -> Vec<[f64; 2]> {
    let scale = residual_voltage / PINCETI_CURVES[4][2];
    PINCETI_CURVES.iter().map(|row| [row[0], significant(row[2] * scale)]).collect()
}

/// Five digits, so that a fit's last bits do not reach the deck.
fn significant(value: f64) -> f64 {
    format!("{value:.4e}").parse().unwrap_or(value)
}
