//! What an arrester takes, what it may take, and the outputs that show it.

use serde::{Deserialize, Serialize};

use crate::atp::channel::{Channel, Kind};
use crate::equipment::cards::{Cards, Use};

const CHARGE_METER: &str = "\
MODEL CHARGE
INPUT amps
VAR total
INIT
  total:=0
ENDINIT
EXEC
  total:=total+abs(amps)*timestep
ENDEXEC
ENDMODEL
";

/// What one arrester withstands in one flash. It has at least one of the two.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Ratings {
    /// In coulombs.
    pub charge: Option<f64>,
    /// In joules.
    pub energy: Option<f64>,
    /// Whether they are those of a class, and not from a datasheet.
    pub is_assumed: bool,
}

impl Ratings {
    /// Of the rating that this duty comes nearer to. Above 1, the arrester is taken to fail.
    pub fn share(&self, coulombs: f64, joules: f64) -> f64 {
        let of = |duty: f64, rating: Option<f64>| rating.map_or(0.0, |rating| duty / rating);
        of(coulombs, self.charge).max(of(joules, self.energy))
    }
}

/// The outputs of one arrester.
#[derive(Debug, Clone)]
pub struct ArresterOutputs {
    pub current: Channel,
    /// Of each of its nonlinear resistors.
    pub energies: Vec<Channel>,
    /// It ends at ∫|i| dt. Only an arrester with ratings has it.
    pub charge: Channel,
    pub ratings: Option<Ratings>,
}

pub(super) fn charge_channel(number: usize) -> Channel {
    Channel { kind: Kind::Models, from: "MODELS".to_owned(), to: format!("QZ{number}") }
}

/// For the current of the only switch at `node`.
pub(super) fn add_charge_meter(cards: &mut Cards, node: &str, number: usize) {
    let current = format!("IZ{number}");
    cards.measure_current(node, &current);
    let name = format!("DUTY{number}");
    let usage = Use { model: "CHARGE", name: &name, inputs: &[("amps", &current)], data: &[], outputs: &[] };
    cards.use_model(CHARGE_METER, &usage);
    cards.record(&format!("{name}.total"), &charge_channel(number).to);
}
