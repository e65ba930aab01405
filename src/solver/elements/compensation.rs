//! ATP's true nonlinear branches, types 91, 92 and 93, solved within the step by compensation.
//!
//! The network holds a fixed conductance G₀ in each one's place, and gives the voltages v₀ across
//! them. With Z the block's impedance between them, the currents i(v) then satisfy
//!
//! ```text
//! v = v₀ − Z (i(v) − G₀ v)
//! ```
//!
//! Newton's method solves this with each law as i = g v + h. A step stops at the first breakpoint
//! that it meets (Katzenelson), which cannot cycle on rising characteristics. A stroke that has
//! settled keeps its g and h, so its result does not depend on how long the others take.
//!
//! Where it can be, G₀ is a law's own slope at the origin. While all of a block's laws are on that
//! slope, as arresters and corona mostly are, v = v₀ exactly and there is nothing to solve.

use pulp::Simd;

use super::across;
use super::port::{Port, STAND_IN_S, usable};
use super::thevenin::Thevenin;
use crate::circuit::Node;
use crate::solver::control::Register;
use crate::solver::graph::Graph;
use crate::solver::lanes::{Lanes, Mask, Number};
use crate::solver::wide::{Coefficient, Wide};
use crate::solver::width::Width;

const MOST_ITERATIONS: usize = 2000;
/// A controlled resistance above this is as good as open, and its products stay finite.
const LARGEST_RESISTANCE: f64 = 1e100;

/// The true nonlinear branches of one block.
pub struct Group<W: Width> {
    pub ports: Vec<Port<W>>,
    pub thevenin: Thevenin<W>,
    /// The Jacobian and the right-hand side, which becomes the solution.
    matrix: Vec<Lanes<W>>,
    target: Vec<Lanes<W>>,
    /// Each port's nodes and [`Port::idle_below`], kept together since most steps read nothing else.
    bounds: Vec<([Node; 2], f64)>,
    /// Whether the last step left every port below its bound. The ports then keep an older operating point.
    is_idle: bool,
    /// The signal and nodes of a controlled resistance that is the only port, as in a footing.
    lone_resistance: Option<(Register, [Node; 2])>,
}

impl<W: Width> Group<W> {
    pub fn new(block: usize, graph: &Graph) -> Self {
        Self {
            ports: Vec::new(),
            thevenin: Thevenin::new(block, graph),
            matrix: Vec::new(),
            target: Vec::new(),
            bounds: Vec::new(),
            is_idle: false,
            lone_resistance: None,
        }
    }

    pub fn add(&mut self, port: Port<W>) {
        self.lone_resistance =
            port.signal().filter(|_| self.ports.is_empty()).map(|signal| (signal, port.nodes));
        self.bounds.push((port.nodes, port.idle_below));
        self.ports.push(port);
        self.target.push(Lanes::ZERO);
        self.matrix.resize(self.ports.len().pow(2), Lanes::ZERO);
    }

    /// Through a port, in the step that has just been solved.
    #[inline(always)]
    pub fn current(&self, port: usize, voltages: &[Lanes<W>]) -> Lanes<W> {
        let port = &self.ports[port];
        if self.is_idle { port.stand_in * across(voltages, port.nodes) } else { port.current }
    }

    /// Corrects the block's voltages. Returns the running strokes for which no solution was found.
    #[inline(always)]
    pub fn solve<S: Simd>(
        &mut self,
        simd: S,
        time_s: f64,
        running: Mask<W>,
        graph: &Graph,
        registers: &mut [Lanes<W>],
        injected: &mut [Lanes<W>],
    ) -> Mask<W> {
        if let Some((signal, nodes)) = self.lone_resistance {
            // i = v₀ / (R + Z (1 − G₀ R)), of which G₀ already takes the share G₀ R.
            let largest = Lanes::splat(LARGEST_RESISTANCE);
            let resistance = Wide(simd, usable(registers[signal as usize]).min(largest).max(-largest));
            let beyond = Wide::splat(simd, 1.0) - resistance * STAND_IN_S;
            let open_circuit = Wide(simd, registers[nodes[0]]) - registers[nodes[1]];
            let current = open_circuit / (resistance + beyond * self.thevenin.impedance[0]);
            self.ports[0].current = current.1;
            self.thevenin.load(0, nodes, current * beyond, graph, registers, injected);
            return Mask::NONE;
        }
        self.is_idle = true;
        for &(nodes, bound) in &self.bounds {
            let size = across(registers, nodes).abs();
            self.is_idle &= !W::any(|lane| size[lane] >= bound);
        }
        if self.is_idle {
            return Mask::NONE;
        }
        for port in &mut self.ports {
            port.begin_step(time_s, registers);
        }
        let mut unsettled = running;
        for iteration in 0..MOST_ITERATIONS {
            self.solve_tangents(simd, registers);
            let mut settled = true;
            for (port, &target) in self.ports.iter_mut().zip(&self.target) {
                settled &= port.limit(target, iteration);
            }
            unsettled = if settled { Mask::NONE } else { self.approach(unsettled, iteration) };
            if !unsettled.any() {
                break;
            }
        }
        for (index, (port, &voltage)) in self.ports.iter_mut().zip(&self.target).enumerate() {
            (port.voltage, port.current) = (voltage, port.conductance * voltage + port.history);
            self.thevenin.load(
                index,
                port.nodes,
                Wide(simd, port.current - voltage * port.stand_in),
                graph,
                registers,
                injected,
            );
            port.finish_step(time_s);
        }
        unsettled
    }

    #[inline(always)]
    fn approach(&mut self, lanes: Mask<W>, iteration: usize) -> Mask<W> {
        let (mut reach, mut moving) = (Lanes::ONE, Mask::NONE);
        for port in &self.ports {
            reach = reach.min(port.reach);
        }
        for (port, &target) in self.ports.iter_mut().zip(&self.target) {
            moving = moving.or(port.approach(target, reach, lanes, iteration));
        }
        moving
    }

    /// (1 + Z (g − G₀)) v = v₀ − Z h, by Gaussian elimination.
    #[inline(always)]
    fn solve_tangents<S: Simd>(&mut self, simd: S, voltages: &[Lanes<W>]) {
        let (n, matrix, target) = (self.ports.len(), &mut self.matrix[..], &mut self.target[..]);
        match &self.thevenin.shared {
            Some([impedance, _]) => set_up(simd, &self.ports, impedance, voltages, matrix, target),
            None => set_up(simd, &self.ports, &self.thevenin.impedance, voltages, matrix, target),
        }
        for k in 0..n {
            matrix[k * n + k] = matrix[k * n + k].reciprocal();
            for i in k + 1..n {
                let factor = matrix[i * n + k] * matrix[k * n + k];
                for j in k + 1..n {
                    matrix[i * n + j] -= factor * matrix[k * n + j];
                }
                target[i] -= factor * target[k];
            }
        }
        for k in (0..n).rev() {
            for j in k + 1..n {
                target[k] -= matrix[k * n + j] * target[j];
            }
            target[k] = target[k] * matrix[k * n + k];
        }
    }
}

/// Writes the equations of [`Group::solve_tangents`].
#[inline(always)]
fn set_up<S: Simd, W: Width>(
    simd: S,
    ports: &[Port<W>],
    impedance: &[impl Coefficient<W>],
    voltages: &[Lanes<W>],
    matrix: &mut [Lanes<W>],
    target: &mut [Lanes<W>],
) {
    for (p, own) in ports.iter().enumerate() {
        let mut rest = Wide(simd, voltages[own.nodes[0]]) - voltages[own.nodes[1]];
        for (q, port) in ports.iter().enumerate() {
            let at = p * ports.len() + q;
            rest = rest - impedance[at].times(Wide(simd, port.history));
            matrix[at] =
                (impedance[at].times(Wide(simd, port.conductance) - port.stand_in) + f64::from(p == q)).1;
        }
        target[p] = rest.1;
    }
}
