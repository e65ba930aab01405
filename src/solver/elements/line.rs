//! A multiphase line as independent modes: modal voltages are Tiᵀ v, and phase currents Ti i.
//!
//! As in ATP, the phasor solution uses the complex Ti, and the time steps its real part.

use std::ops::Mul;

use pulp::Simd;

use crate::circuit::{GROUND, Node, Transform};
use crate::solver::graph::Graph;
use crate::solver::lanes::{Lanes, Number, Phasor};
use crate::solver::star_mesh::Edges;
use crate::solver::wide::Wide;

/// One mode of a line. Pairs hold its two ends; currents flow into the line.
pub trait Propagation {
    fn conductance(&self) -> Lanes;
    fn history(&self) -> &[Lanes; 2];
    /// The characteristic admittance Yc and the propagation factor A = exp(−γ).
    fn characteristics(&self, omega: f64) -> [Phasor; 2];
    /// Adds one frequency's part of the state at t = 0.
    fn start(&mut self, omega: f64, voltage: [Phasor; 2], current: [Phasor; 2]);
    /// Takes this step's voltages, and finds the next step's history currents.
    fn advance<S: Simd>(&mut self, voltage: [Wide<S>; 2]);

    /// The exact pi: Yc / sinh γ in series, and Yc tanh(γ/2) to ground at either end.
    fn pi(&self, omega: f64) -> (Phasor, Phasor) {
        let [yc, a] = self.characteristics(omega);
        let one = Phasor::real(Lanes::ONE);
        (yc * a * (one - a * a).reciprocal() * 2.0, yc * (one - a) * (one + a).reciprocal())
    }
}

pub struct Line<M> {
    phases: Vec<[Node; 2]>,
    /// Ti, row by row, and its real part.
    complex: Transform,
    transform: Vec<f64>,
    modes: Vec<M>,
}

/// What the line does outside the time loop, whatever its modes are.
pub trait AnyLine {
    fn stamp(&self, graph: &Graph, edges: &mut Edges<Lanes>);
    fn stamp_admittance(&self, omega: f64, graph: &Graph, edges: &mut Edges<Phasor>);
    /// Adds one frequency's part of the state at t = 0. At zero frequency no current flows.
    fn start(&mut self, omega: f64, voltages: &[Phasor]);
    /// Into the first end of a phase.
    fn current(&self, phase: usize, voltages: &[Lanes]) -> Lanes;
    fn phasor_current(&self, phase: usize, omega: f64, voltages: &[Phasor]) -> Phasor;
}

impl<M: Propagation> Line<M> {
    pub fn new(phases: &[[Node; 2]], transform: &Transform, modes: Vec<M>) -> Self {
        Self {
            phases: phases.to_vec(),
            complex: transform.clone(),
            transform: transform.iter().map(|element| element.re).collect(),
            modes,
        }
    }

    /// Tiᵀ v at both ends, for one mode.
    fn modal<T: Number + Mul<W, Output = T>, W: Copy>(
        &self,
        transform: &[W],
        mode: usize,
        voltages: &[T],
    ) -> [T; 2] {
        let weighted = self.phases.iter().zip(transform[mode..].iter().step_by(self.modes.len()));
        [0, 1].map(|end| {
            weighted.clone().fold(T::default(), |sum, (nodes, &weight)| sum + voltages[nodes[end]] * weight)
        })
    }

    /// Ti × `modal`, for one phase.
    fn in_phase<T: Number + Mul<W, Output = T>, W: Copy>(
        &self,
        transform: &[W],
        phase: usize,
        modal: impl Fn(usize) -> T,
    ) -> T {
        let n = self.modes.len();
        (0..n).fold(T::default(), |sum, mode| sum + modal(mode) * transform[phase * n + mode])
    }

    /// Ti × diag(`modal`) × Tiᵀ.
    fn phase_matrix<T: Number + Mul<W, Output = T>, W: Copy>(&self, transform: &[W], modal: &[T]) -> Vec<T> {
        let n = self.modes.len();
        let mut matrix = vec![T::default(); n * n];
        for (p, q) in (0..n).flat_map(|p| (0..=p).map(move |q| (p, q))) {
            matrix[p * n + q] = self.in_phase(transform, p, |mode| modal[mode] * transform[q * n + mode]);
            matrix[q * n + p] = matrix[p * n + q];
        }
        matrix
    }

    fn ports(&self, end: usize) -> Vec<[Node; 2]> {
        self.phases.iter().map(|phase| [phase[end], GROUND]).collect()
    }

    fn modal_currents(&self, mode: usize, omega: f64, voltage: [Phasor; 2]) -> [Phasor; 2] {
        let (series, shunt) = self.modes[mode].pi(omega);
        [0, 1].map(|end| series * (voltage[end] - voltage[1 - end]) + shunt * voltage[end])
    }

    /// Takes this step's voltages, and injects the next step's history currents.
    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, simd: S, voltages: &[Lanes], injected: &mut [Lanes]) {
        // With a constant count the loops unroll: towers and leads, and a circuit with two shield wires.
        match self.modes.len() {
            1 => self.advance_phases(1, simd, voltages, injected),
            5 => self.advance_phases(5, simd, voltages, injected),
            n => self.advance_phases(n, simd, voltages, injected),
        }
    }

    #[inline(always)]
    fn advance_phases<S: Simd>(&mut self, n: usize, simd: S, voltages: &[Lanes], injected: &mut [Lanes]) {
        let (phases, transform, modes) = (&self.phases[..n], &self.transform[..n * n], &mut self.modes[..n]);
        for mode in 0..n {
            let mut sum = [Wide(simd, Lanes::ZERO); 2];
            for phase in 0..n {
                for end in 0..2 {
                    let term = Wide(simd, voltages[phases[phase][end]]) * transform[phase * n + mode];
                    sum[end] = if phase == 0 { term } else { sum[end] + term };
                }
            }
            modes[mode].advance(sum);
        }
        for phase in 0..n {
            for end in 0..2 {
                let node = &mut injected[phases[phase][end]];
                let mut sum = Wide(simd, *node);
                for mode in 0..n {
                    sum = sum - Wide(simd, modes[mode].history()[end]) * transform[phase * n + mode];
                }
                *node = sum.1;
            }
        }
    }
}

impl<M: Propagation> AnyLine for Line<M> {
    fn stamp(&self, graph: &Graph, edges: &mut Edges<Lanes>) {
        let matrix =
            self.phase_matrix(&self.transform, &self.modes.iter().map(M::conductance).collect::<Vec<_>>());
        (0..2).for_each(|end| edges.stamp(graph, &self.ports(end), &matrix));
    }

    fn stamp_admittance(&self, omega: f64, graph: &Graph, edges: &mut Edges<Phasor>) {
        let (series, shunt): (Vec<Phasor>, Vec<Phasor>) =
            self.modes.iter().map(|mode| mode.pi(omega)).unzip();
        edges.stamp(graph, &self.phases, &self.phase_matrix(&self.complex, &series));
        let shunt = self.phase_matrix(&self.complex, &shunt);
        (0..2).for_each(|end| edges.stamp(graph, &self.ports(end), &shunt));
    }

    fn start(&mut self, omega: f64, voltages: &[Phasor]) {
        for mode in 0..self.modes.len() {
            let voltage = self.modal(&self.transform, mode, voltages);
            let current =
                if omega > 0.0 { self.modal_currents(mode, omega, voltage) } else { Default::default() };
            self.modes[mode].start(omega, voltage, current);
        }
    }

    fn current(&self, phase: usize, voltages: &[Lanes]) -> Lanes {
        self.in_phase(&self.transform, phase, |at| {
            self.modes[at].conductance() * self.modal(&self.transform, at, voltages)[0]
                + self.modes[at].history()[0]
        })
    }

    fn phasor_current(&self, phase: usize, omega: f64, voltages: &[Phasor]) -> Phasor {
        self.in_phase(&self.complex, phase, |at| {
            self.modal_currents(at, omega, self.modal(&self.complex, at, voltages))[0]
        })
    }
}
