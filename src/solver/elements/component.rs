//! Type 94: a MODELS model as a circuit element.
//!
//! In Thevenin form it sees its block within the step and answers with its currents. In Norton form
//! it sees the step's voltages, and gives conductances and current sources for the next.

use super::thevenin::Thevenin;
use super::{LEAK_S, across, draw};
use crate::circuit::Node;
use crate::solver::control::{Interface, Machine, Register};
use crate::solver::graph::Graph;
use crate::solver::lanes::{Lanes, invert};
use crate::solver::star_mesh::{Edges, Factors};
use crate::solver::strokes::Log;
use crate::solver::wide::Wide;
use crate::solver::width::Width;

pub struct Component<'a, W: Width> {
    pub interface: &'a Interface,
    pub thevenin: Thevenin<W>,
    ports: &'a [[Node; 2]],
    /// A Norton model's conductances: port 1 to its other node, 1 to 2, ..., 2 to its other node, ...
    conductances: Vec<Lanes<W>>,
}

impl<'a, W: Width> Component<'a, W> {
    pub fn new(interface: &'a Interface, ports: &'a [[Node; 2]], graph: &Graph) -> Self {
        let thevenin = Thevenin::new(graph.block(&ports.concat()), graph);
        Self { interface, thevenin, ports, conductances: vec![Lanes::ZERO; interface.conductances.len()] }
    }

    pub fn stamp(&self, graph: &Graph, edges: &mut Edges<Lanes<W>>) {
        let n = self.ports.len();
        let mut matrix: Vec<Lanes<W>> =
            (0..n * n).map(|at| Lanes::splat(if at / n == at % n { LEAK_S } else { 0.0 })).collect();
        for ((p, q), &g) in (0..n).flat_map(|p| (p..n).map(move |q| (p, q))).zip(&self.conductances) {
            matrix[p * n + p] += g;
            if p != q {
                matrix[q * n + q] += g;
                (matrix[p * n + q], matrix[q * n + p]) = (-g, -g);
            }
        }
        edges.stamp(graph, self.ports, &matrix);
    }

    /// Tells a Thevenin model its block's new impedance.
    pub fn refactored(
        &mut self,
        graph: &Graph,
        factors: &Factors<Lanes<W>>,
        scratch: &mut [Lanes<W>],
        registers: &mut [Lanes<W>],
    ) {
        if self.interface.is_norton {
            return;
        }
        self.thevenin.update(self.ports, graph, factors, scratch);
        let mut admittance = self.thevenin.impedance.clone();
        invert(&mut admittance, self.ports.len());
        // Across a voltage source there is no admittance to give.
        let admittance = admittance.iter().map(|y| y.map(|y| if y.is_finite() { y } else { 0.0 }));
        let values = self.thevenin.impedance.iter().copied().chain(admittance);
        self.interface
            .impedances
            .iter()
            .zip(values)
            .for_each(|(&register, value)| registers[register as usize] = value);
    }

    pub fn execute(
        &self,
        at_start: bool,
        machine: &mut Machine<W>,
        registers: &mut [Lanes<W>],
        log: &mut Log<W>,
    ) {
        for (&register, &port) in self.interface.voltages.iter().zip(self.ports) {
            registers[register as usize] = across(registers, port);
        }
        machine.run_unvectorised(self.interface.program.code(at_start), registers, log);
    }

    /// Lets a Thevenin model's currents flow.
    pub fn load(&self, graph: &Graph, registers: &mut [Lanes<W>], injected: &mut [Lanes<W>]) {
        for (index, &port) in self.ports.iter().enumerate() {
            self.thevenin.load(
                index,
                port,
                Wide(pulp::Scalar::new(), self.current(index, registers)),
                graph,
                registers,
                injected,
            );
        }
    }

    pub fn current(&self, phase: usize, registers: &[Lanes<W>]) -> Lanes<W> {
        registers[self.interface.currents[phase] as usize]
    }

    /// Injects a Norton model's sources for the next step. Returns whether a conductance has changed.
    pub fn advance(&mut self, registers: &[Lanes<W>], injected: &mut [Lanes<W>]) -> bool {
        let read = |register: Register| registers[register as usize];
        for (&source, &port) in self.interface.sources.iter().zip(self.ports) {
            draw(injected, port, -read(source));
        }
        let Some(flag) = self.interface.flag.map(read) else { return false };
        let mut changed = false;
        for (present, &register) in self.conductances.iter_mut().zip(&self.interface.conductances) {
            let next = flag.select(read(register), *present);
            changed |= W::any(|lane| next[lane] != present[lane]);
            *present = next;
        }
        changed
    }
}
