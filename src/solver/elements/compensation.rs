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
use crate::solver::star_mesh::Factors;
use crate::solver::wide::{Coefficient, Wide};
use crate::solver::width::Width;

const MOST_ITERATIONS: usize = 2000;
/// A controlled resistance above this is as good as open, and its products stay finite.
const LARGEST_RESISTANCE: f64 = 1e100;

/// The true nonlinear branches of one block.
pub struct Group<W: Width> {
    pub ports: Vec<Port<W>>,
    pub thevenin: Thevenin<W>,
    /// The Jacobian's factors, and each port's g for which they hold.
    matrix: Vec<Lanes<W>>,
    factored_for: Vec<Lanes<W>>,
    /// The right-hand side, which becomes the solution.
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
            factored_for: Vec::new(),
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

    /// Takes in its block's new factors. See [`Thevenin::update`].
    pub fn refactored(&mut self, graph: &Graph, factors: &Factors<Lanes<W>>, scratch: &mut [Lanes<W>]) {
        let pairs: Vec<_> = self.ports.iter().map(|port| port.nodes).collect();
        self.thevenin.update(&pairs, graph, factors, scratch);
        self.factored_for = vec![Lanes::splat(f64::NAN); pairs.len()];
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
            let surplus = port.current - voltage * port.stand_in;
            if W::any(|lane| surplus[lane] != 0.0) {
                self.thevenin.load(index, port.nodes, Wide(simd, surplus), graph, registers, injected);
            }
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

    /// (1 + Z (g − G₀)) v = v₀ − Z h, by Gaussian elimination. Most steps stay on the tangents of the last.
    #[inline(always)]
    fn solve_tangents<S: Simd>(&mut self, simd: S, voltages: &[Lanes<W>]) {
        let (n, matrix, target) = (self.ports.len(), &mut self.matrix[..], &mut self.target[..]);
        let mut has_moved = false;
        for (port, known) in self.ports.iter().zip(&mut self.factored_for) {
            has_moved |= W::any(|lane| port.conductance[lane] != known[lane]);
            *known = port.conductance;
        }
        if has_moved {
            factorise(simd, &self.ports, &self.thevenin.impedance, matrix);
        }
        match &self.thevenin.shared {
            Some([impedance, _]) => open_circuit(simd, &self.ports, impedance, voltages, target),
            None => open_circuit(simd, &self.ports, &self.thevenin.impedance, voltages, target),
        }
        for (i, row) in matrix.chunks_exact(n).enumerate() {
            let mut rest = Wide(simd, target[i]);
            for (&factor, &earlier) in row.iter().zip(&target[..i]) {
                rest = rest - Wide(simd, factor) * earlier;
            }
            target[i] = rest.1;
        }
        for (k, row) in matrix.chunks_exact(n).enumerate().rev() {
            let mut rest = Wide(simd, target[k]);
            for (&entry, &later) in row[k + 1..].iter().zip(&target[k + 1..]) {
                rest = rest - Wide(simd, entry) * later;
            }
            target[k] = (rest * row[k]).1;
        }
    }
}

/// L below the diagonal, U above it, and the reciprocals of the pivots on it.
#[inline(always)]
fn factorise<S: Simd, W: Width>(simd: S, ports: &[Port<W>], impedance: &[Lanes<W>], matrix: &mut [Lanes<W>]) {
    let n = ports.len();
    for p in 0..n {
        for (q, port) in ports.iter().enumerate() {
            let beyond = Wide(simd, port.conductance) - port.stand_in;
            matrix[p * n + q] = (beyond * impedance[p * n + q] + f64::from(p == q)).1;
        }
    }
    for k in 0..n {
        matrix[k * n + k] = matrix[k * n + k].reciprocal();
        for i in k + 1..n {
            let factor = matrix[i * n + k] * matrix[k * n + k];
            matrix[i * n + k] = factor;
            for j in k + 1..n {
                matrix[i * n + j] -= factor * matrix[k * n + j];
            }
        }
    }
}

/// v₀ − Z h.
#[inline(always)]
fn open_circuit<S: Simd, W: Width>(
    simd: S,
    ports: &[Port<W>],
    impedance: &[impl Coefficient<W>],
    voltages: &[Lanes<W>],
    target: &mut [Lanes<W>],
) {
    for ((own, row), target) in ports.iter().zip(impedance.chunks_exact(ports.len())).zip(target) {
        let mut rest = Wide(simd, voltages[own.nodes[0]]) - voltages[own.nodes[1]];
        for (port, impedance) in ports.iter().zip(row) {
            rest = rest - impedance.times(Wide(simd, port.history));
        }
        *target = rest.1;
    }
}
