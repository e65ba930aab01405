//! The rest of the line, beyond the last tower: it reflects nothing and holds the power-frequency voltage.
//!
//! An endless line draws Yc·(v − v0), where v0 is the voltage without the stroke. As resistors, that
//! is −1/Yc(i,j) between nodes, and 1/g from each node to a source of Yc·v0/g, with g the sum of its row.

use num_complex::Complex64;

use super::constants::Modes;
use crate::equipment::Cards;
use crate::equipment::card::Card;

#[derive(Debug, Clone)]
pub struct Termination {
    /// Yc between nodes. Wires that share a node share a row.
    admittance: Vec<Vec<f64>>,
    /// The phasor of each node's source.
    pub sources: Vec<Complex64>,
}

impl Termination {
    /// For a line whose first wires are phases with these voltages. Its shield wires share one more node.
    pub fn of_line(modes: &Modes, phase_voltages: &[Complex64]) -> Self {
        let wire_count = modes.modes.len();
        let phase_count = phase_voltages.len();
        let node_of: Vec<usize> = (0..wire_count).map(|wire| wire.min(phase_count)).collect();
        let mut voltages = phase_voltages.to_vec();
        if wire_count > phase_count {
            voltages.push(Complex64::ZERO);
        }
        Self::new(modes, &node_of, &voltages)
    }

    /// `node_of` gives each wire's node, and `voltages` each node's power-frequency phasor.
    fn new(modes: &Modes, node_of: &[usize], voltages: &[Complex64]) -> Self {
        let mut admittance = vec![vec![0.0; voltages.len()]; voltages.len()];
        for (i, &row) in node_of.iter().enumerate() {
            for (j, &column) in node_of.iter().enumerate() {
                admittance[row][column] += modes.admittance(i, j);
            }
        }
        let source = |row: &Vec<f64>| {
            row.iter().zip(voltages).map(|(y, v)| y * v).sum::<Complex64>() / row.iter().sum::<f64>()
        };
        Self { sources: admittance.iter().map(source).collect(), admittance }
    }

    pub fn add(&self, cards: &mut Cards, nodes: &[String], source_nodes: &[String]) {
        for (i, row) in self.admittance.iter().enumerate() {
            cards.branches.push(Card::resistor(&nodes[i], &source_nodes[i], 1.0 / row.iter().sum::<f64>()));
            // Two circuits may end at one node.
            for j in (0..i).filter(|&j| nodes[j] != nodes[i]) {
                cards.branches.push(Card::resistor(&nodes[i], &nodes[j], -1.0 / row[j]));
            }
        }
    }
}
