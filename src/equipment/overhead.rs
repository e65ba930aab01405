//! An overhead line in a stroke's field: lossless sections, with a tabulated current source at each end.
//!
//! The coupling assumes waves at the speed of light, so the surge impedances are those over ideal ground:
//! Z = √(μ/ε)/2π · ln(D′/d). Its eigenvectors serve as Ti.

use std::f64::consts::TAU;
use std::fmt::Write;

use num_complex::Complex64;

use super::cards::{Card, Cards};
use super::line_constants::{Mode, eigen, table};
use super::termination::Termination;
use super::{MU_0, Modes, SPEED_OF_LIGHT, span};
use crate::atp::deck::{Addition, MARK};
use crate::lightning::induction::Route;

/// Two digits number them, so that MODELS has a letter to spare.
pub const MOST_STATIONS: usize = 100;
/// Joins a station to a node of the user's.
const TIE_OHMS: f64 = 1e-3;

#[derive(Debug, Clone)]
pub struct Overhead {
    pub route: Route,
    modes: Modes,
}

impl Overhead {
    /// `None` unless the wires are apart, and above the ground.
    pub fn new(route: Route, radii: &[f64]) -> Option<Self> {
        let impedance = |i: usize, j: usize| {
            let (own, other) = (route.wires[i], route.wires[j]);
            let apart = own.offset - other.offset;
            let direct = if i == j { radii[i] } else { apart.hypot(own.height - other.height) };
            MU_0 * SPEED_OF_LIGHT / TAU * (apart.hypot(own.height + other.height) / direct).ln()
        };
        let (impedances, ti) = eigen(&table(radii.len(), impedance))?;
        let mode = |surge_impedance| Mode { resistance: 0.0, surge_impedance, speed: SPEED_OF_LIGHT };
        Some(Self { route, modes: Modes { modes: impedances.into_iter().map(mode).collect(), ti } })
    }

    pub fn node(station: usize, wire: usize) -> String {
        format!("IV{station:02}{}", char::from(b'A' + wire as u8))
    }

    pub fn nodes(&self, station: usize) -> Vec<String> {
        (0..self.route.wires.len()).map(|wire| Self::node(station, wire)).collect()
    }

    pub fn impedance(&self, i: usize, j: usize) -> f64 {
        let Modes { modes, ti } = &self.modes;
        modes.iter().enumerate().map(|(k, mode)| ti[i][k] * ti[j][k] * mode.surge_impedance).sum()
    }

    pub fn admittance(&self, i: usize, j: usize) -> f64 {
        self.modes.admittance(i, j)
    }

    /// Ends the line at this station without reflection.
    pub fn match_end(&self, cards: &mut Cards, station: usize) {
        let count = self.route.wires.len();
        let end = Termination::new(&self.modes, &Vec::from_iter(0..count), &vec![Complex64::ZERO; count]);
        end.add(cards, &self.nodes(station), &vec![String::new(); count]);
    }

    /// The sections, and a source at each node whose table has `rows` open fields. `ties` are pairs of
    /// nodes to join.
    pub fn addition(&self, ties: &[[String; 2]], time_step: f64, rows: usize) -> Addition {
        let mut cards = Cards::default();
        for (section, length) in self.route.lengths().enumerate() {
            let (from, to) = (self.nodes(section), self.nodes(section + 1));
            span::add_lossless(&mut cards, &self.modes, &from, &to, length);
        }
        cards.branches.extend(ties.iter().map(|[own, users]| Card::resistor(own, users, TIE_OHMS)));
        let open = MARK.to_string().repeat(16);
        let row = |row: usize| Card::default().value(1, 16, row as f64 * time_step).text(17, &open);
        let table: String = (0..rows).map(|at| format!("{}\n", row(at))).collect();
        let mut addition = Addition::default();
        addition.branches.extend(cards.branches.iter().map(|card| format!("{card}\n")));
        for node in (0..self.route.stations.len()).flat_map(|station| self.nodes(station)) {
            let _ = writeln!(addition.tacs, "98{node:6}56+TIMEX\n{table}{:>16}", "9999.");
            let _ = writeln!(addition.sources, "60{node:6}-1");
        }
        addition
    }
}
