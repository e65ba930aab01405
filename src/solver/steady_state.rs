//! The phasor solution: the state from which a run starts, and each point of a frequency scan.

use std::f64::consts::TAU;

use super::Solver;
use super::elements::across;
use super::elements::linear::Linear;
use super::elements::source::Source;
use super::elements::stepped::steady_inverse_inductance;
use super::elements::switch::Switch;
use super::elements::switch_current::Side;
use super::graph::Graph;
use super::lanes::{Lanes, Mask, Phasor};
use super::star_mesh::{Edges, Factors, Findings};
use super::strokes::Strokes;
use super::width::Width;
use crate::circuit::{Element, Path};

/// The parts of a network that the phasor solution sees.
pub struct SteadyState<'a, W: Width> {
    pub solver: &'a Solver,
    pub graph: &'a Graph,
    /// The ordinary linear branches, and those for the phasor solution alone.
    pub linear: [&'a Linear<W>; 2],
    pub sources: &'a [Source<W>],
    pub switches: &'a [Switch<W>],
    pub strokes: &'a Strokes<'a, W>,
}

pub struct Solution<W: Width> {
    pub omega: f64,
    pub voltages: Vec<Phasor<W>>,
    /// The lanes in which closed switches short a voltage source.
    pub shorted: Mask<W>,
    edges: Edges<Phasor<W>>,
    injected: Vec<Phasor<W>>,
}

impl<W: Width> SteadyState<'_, W> {
    /// Solves at one frequency, with the steady sources whose own frequency is `included`.
    pub fn solve(&self, frequency_hz: f64, included: impl Fn(f64) -> bool) -> Solution<W> {
        let (graph, omega) = (self.graph, TAU * frequency_hz);
        let mut edges = Edges::new(graph);
        self.linear.iter().for_each(|linear| linear.stamp_admittance(omega, graph, &mut edges));
        for (index, branch) in self.solver.circuit.branches.iter().enumerate() {
            if let Some(admittance) = self.inductor_admittance(index, omega) {
                edges.stamp(graph, &branch.phases, &[admittance]);
            }
        }
        let mut voltages = vec![Phasor::default(); self.solver.circuit.nodes.len()];
        let mut injected = voltages.clone();
        for source in self.sources {
            source.stamp(graph, &mut edges);
            if let Some((_, phasor)) = source.steady.filter(|&(own_hz, _)| included(own_hz)) {
                source.apply(phasor, &mut voltages, &mut injected);
            }
        }
        let mut findings = Findings::default();
        for switch in self.switches {
            findings.shorted = findings.shorted.or(edges.close(graph, switch.nodes, switch.closed));
        }
        let mut factors = Factors::new(graph);
        (0..graph.blocks.len()).for_each(|block| factors.eliminate(graph, &edges, block, &mut findings));
        graph.rows.iter().for_each(|row| voltages[row.node] = injected[row.node]);
        factors.solve(graph, 0..graph.rows.len(), &mut voltages);
        Solution { omega, voltages, shorted: findings.shorted, edges, injected }
    }

    fn inductor_admittance(&self, branch: usize, omega: f64) -> Option<Phasor<W>> {
        let Element::Nonlinear(element) = &self.solver.circuit.branches[branch].element else { return None };
        steady_inverse_inductance(element, self.strokes)
            .map(|inverse| Phasor { re: Lanes::ZERO, im: -inverse / omega })
    }

    pub fn current(&self, path: Path, solution: &Solution<W>) -> Phasor<W> {
        let Solution { omega, voltages, edges, injected, .. } = solution;
        match path {
            Path::Switch(index) => Side::of(index, self.switches, &self.solver.switches_at, self.graph)
                .current(self.graph, edges, injected, voltages),
            Path::Branch { index, phase } => {
                let of_inductor = || {
                    let admittance = self.inductor_admittance(index, *omega)?;
                    Some(admittance * across(voltages, self.solver.circuit.branches[index].phases[0]))
                };
                let of_linear = self
                    .linear
                    .iter()
                    .find_map(|linear| linear.phasor_current(index, phase, *omega, voltages));
                of_linear.or_else(of_inductor).unwrap_or_default()
            }
        }
    }
}
