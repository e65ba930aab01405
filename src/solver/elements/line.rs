//! A multiphase line as independent modes: modal voltages are Tiᵀ v, and phase currents Ti i.
//!
//! Only the real part of Ti is used.

use crate::circuit::{GROUND, Node, Transform};
use crate::solver::graph::Graph;
use crate::solver::lanes::{Lanes, Number, Phasor};
use crate::solver::star_mesh::Edges;

/// One mode of a line. Pairs hold its two ends; currents flow into the line.
pub trait Propagation {
    fn conductance(&self) -> Lanes;
    fn history(&self) -> [Lanes; 2];
    /// The characteristic admittance Yc and the propagation factor A = exp(−γ).
    fn characteristics(&self, omega: f64) -> [Phasor; 2];
    /// Adds one frequency's part of the state at t = 0.
    fn start(&mut self, omega: f64, voltage: [Phasor; 2], current: [Phasor; 2]);
    /// Takes this step's voltages, and gives the next step's history currents.
    fn advance(&mut self, voltage: [Lanes; 2]) -> [Lanes; 2];

    /// The exact pi: Yc / sinh γ in series, and Yc tanh(γ/2) to ground at either end.
    fn pi(&self, omega: f64) -> (Phasor, Phasor) {
        let [yc, a] = self.characteristics(omega);
        let one = Phasor::real(Lanes::ONE);
        (yc * a * (one - a * a).reciprocal() * 2.0, yc * (one - a) * (one + a).reciprocal())
    }
}

pub struct Line<M> {
    phases: Vec<[Node; 2]>,
    /// Ti, row by row.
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
            transform: transform.iter().map(|element| element.re).collect(),
            modes,
        }
    }

    #[inline(always)]
    fn modal<T: Number>(&self, mode: usize, voltages: &[T]) -> [T; 2] {
        let mut sum = [T::default(); 2];
        for (phase, &[from, to]) in self.phases.iter().enumerate() {
            let weight = Lanes::splat(self.transform[phase * self.modes.len() + mode]);
            sum = [sum[0] + voltages[from] * weight, sum[1] + voltages[to] * weight];
        }
        sum
    }

    /// Ti × `modal`, for one phase.
    fn in_phase<T: Number>(&self, phase: usize, modal: impl Fn(usize, &M) -> T) -> T {
        let row = &self.transform[phase * self.modes.len()..];
        (self.modes.iter().enumerate())
            .fold(T::default(), |sum, (at, mode)| sum + modal(at, mode) * Lanes::splat(row[at]))
    }

    /// Ti × diag(`modal`) × Tiᵀ.
    fn phase_matrix<T: Number>(&self, modal: &[T]) -> Vec<T> {
        let n = self.modes.len();
        let mut matrix = vec![T::default(); n * n];
        for (p, q) in (0..n).flat_map(|p| (0..=p).map(move |q| (p, q))) {
            matrix[p * n + q] =
                self.in_phase(p, |at, _| modal[at] * Lanes::splat(self.transform[q * n + at]));
            matrix[q * n + p] = matrix[p * n + q];
        }
        matrix
    }

    fn ports(&self, end: usize) -> Vec<[Node; 2]> {
        self.phases.iter().map(|phase| [phase[end], GROUND]).collect()
    }

    fn modal_currents(&self, mode: usize, omega: f64, voltages: &[Phasor]) -> [Phasor; 2] {
        let ((series, shunt), voltage) = (self.modes[mode].pi(omega), self.modal(mode, voltages));
        [0, 1].map(|end| series * (voltage[end] - voltage[1 - end]) + shunt * voltage[end])
    }

    /// `scratch` has room for every mode.
    #[inline(always)]
    pub fn advance(&mut self, voltages: &[Lanes], injected: &mut [Lanes], scratch: &mut [[Lanes; 2]]) {
        let n = self.modes.len();
        for (mode, history) in scratch[..n].iter_mut().enumerate() {
            let voltage = self.modal(mode, voltages);
            *history = self.modes[mode].advance(voltage);
        }
        for (row, &[from, to]) in self.transform.chunks_exact(n).zip(&self.phases) {
            let mut sum = [Lanes::ZERO; 2];
            for (&weight, history) in row.iter().zip(&*scratch) {
                sum = [sum[0] + history[0] * weight, sum[1] + history[1] * weight];
            }
            injected[from] -= sum[0];
            injected[to] -= sum[1];
        }
    }
}

impl<M: Propagation> AnyLine for Line<M> {
    fn stamp(&self, graph: &Graph, edges: &mut Edges<Lanes>) {
        let matrix = self.phase_matrix(&self.modes.iter().map(M::conductance).collect::<Vec<_>>());
        (0..2).for_each(|end| edges.stamp(graph, &self.ports(end), &matrix));
    }

    fn stamp_admittance(&self, omega: f64, graph: &Graph, edges: &mut Edges<Phasor>) {
        let (series, shunt): (Vec<Phasor>, Vec<Phasor>) =
            self.modes.iter().map(|mode| mode.pi(omega)).unzip();
        edges.stamp(graph, &self.phases, &self.phase_matrix(&series));
        let shunt = self.phase_matrix(&shunt);
        (0..2).for_each(|end| edges.stamp(graph, &self.ports(end), &shunt));
    }

    fn start(&mut self, omega: f64, voltages: &[Phasor]) {
        for mode in 0..self.modes.len() {
            let current =
                if omega > 0.0 { self.modal_currents(mode, omega, voltages) } else { Default::default() };
            let voltage = self.modal(mode, voltages);
            self.modes[mode].start(omega, voltage, current);
        }
    }

    fn current(&self, phase: usize, voltages: &[Lanes]) -> Lanes {
        self.in_phase(phase, |at, mode| mode.conductance() * self.modal(at, voltages)[0] + mode.history()[0])
    }

    fn phasor_current(&self, phase: usize, omega: f64, voltages: &[Phasor]) -> Phasor {
        self.in_phase(phase, |at, _| self.modal_currents(at, omega, voltages)[0])
    }
}
