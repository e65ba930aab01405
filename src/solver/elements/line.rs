//! A multiphase line as independent modes: modal voltages are Tiᵀ v, and phase currents Ti i.
//!
//! As in ATP, the phasor solution uses the complex Ti, and the time steps its real part.

use std::ops::Mul;

use num_complex::Complex64;
use pulp::Simd;

use super::delay::Delay;
use super::lane_delay::LaneDelay;
use super::lossy_mode::LossyMode;
use super::marti_mode::MartiMode;
use crate::circuit::{GROUND, Node, Transform};
use crate::solver::graph::Graph;
use crate::solver::lanes::{Lanes, Number, Phasor};
use crate::solver::star_mesh::Edges;
use crate::solver::strokes::Strokes;
use crate::solver::wide::{Wide, vectorised};
use crate::solver::width::Width;

/// One mode of a line. Pairs hold its two ends; currents flow into the line.
pub trait Propagation<W: Width> {
    fn conductance(&self) -> Lanes<W>;
    fn history(&self) -> &[Lanes<W>; 2];
    /// The admittances of the equivalent pi: in series, and to ground at either end.
    fn pi(&self, omega: f64) -> (Phasor<W>, Phasor<W>);
    /// Adds one frequency's part of the state at t = 0.
    fn start(&mut self, omega: f64, voltage: [Phasor<W>; 2], current: [Phasor<W>; 2]);
    /// Takes this step's voltages, and finds the next step's history currents.
    fn advance<S: Simd>(&mut self, voltage: [Wide<S, W>; 2])
    where
        Self: Sized;
}

/// From the characteristic admittance Yc and A = exp(−γ): Yc / sinh γ in series, and Yc tanh(γ/2) at either end.
pub fn exact_pi<W: Width>([yc, a]: [Phasor<W>; 2]) -> (Phasor<W>, Phasor<W>) {
    vectorised::<W, _>(
        #[inline(always)]
        || {
            let one = Phasor::real(Lanes::ONE);
            (yc * a * (one - a * a).reciprocal() * 2.0, yc * (one - a) * (one + a).reciprocal())
        },
    )
}

/// The modes of a line, all of one kind.
pub trait ModeList<W: Width> {
    fn mode(&self, at: usize) -> &dyn Propagation<W>;
    fn mode_mut(&mut self, at: usize) -> &mut dyn Propagation<W>;
}

/// Of a line whose Ti all strokes share.
pub enum Modes<W: Width> {
    /// With constants that all strokes share, and without.
    Shared(Vec<LossyMode<W, f64>>),
    Varying(Vec<LossyMode<W, Lanes<W>>>),
    Marti(Vec<MartiMode<W, Delay<W, f64>>>),
}

/// The same code for each kind of mode.
macro_rules! of_any_kind {
    ($value:expr, |$modes:ident| $body:expr) => {
        match $value {
            Modes::Shared($modes) => $body,
            Modes::Varying($modes) => $body,
            Modes::Marti($modes) => $body,
        }
    };
}
pub(super) use of_any_kind;

impl<W: Width> ModeList<W> for Modes<W> {
    fn mode(&self, at: usize) -> &dyn Propagation<W> {
        of_any_kind!(self, |modes| &modes[at])
    }

    fn mode_mut(&mut self, at: usize) -> &mut dyn Propagation<W> {
        of_any_kind!(self, |modes| &mut modes[at])
    }
}

/// Of a line that is another for each stroke.
pub enum OpenModes<W: Width> {
    Lossy(Vec<LossyMode<W, Lanes<W>>>),
    Marti(Vec<MartiMode<W, LaneDelay<W>>>),
}

impl<W: Width> ModeList<W> for OpenModes<W> {
    fn mode(&self, at: usize) -> &dyn Propagation<W> {
        match self {
            Self::Lossy(modes) => &modes[at],
            Self::Marti(modes) => &modes[at],
        }
    }

    fn mode_mut(&mut self, at: usize) -> &mut dyn Propagation<W> {
        match self {
            Self::Lossy(modes) => &mut modes[at],
            Self::Marti(modes) => &mut modes[at],
        }
    }
}

/// `K` and `R` are the types of an element of Ti and of its real part.
pub struct Line<M, K, R> {
    pub phases: Vec<[Node; 2]>,
    /// Ti, row by row, and its real part.
    complex: Vec<K>,
    pub transform: Vec<R>,
    pub modes: M,
}

pub type SharedLine<W> = Line<Modes<W>, Complex64, f64>;
pub type OpenLine<W> = Line<OpenModes<W>, Phasor<W>, Lanes<W>>;

impl<W: Width> SharedLine<W> {
    pub fn new(phases: &[[Node; 2]], transform: &Transform, modes: Modes<W>) -> Self {
        let complex: Vec<Complex64> = transform
            .iter()
            .map(|element| Complex64::new(element.re.as_read(), element.im.as_read()))
            .collect();
        Self {
            phases: phases.to_vec(),
            transform: complex.iter().map(|element| element.re).collect(),
            complex,
            modes,
        }
    }
}

impl<W: Width> OpenLine<W> {
    pub fn new(
        phases: &[[Node; 2]],
        transform: &Transform,
        modes: OpenModes<W>,
        strokes: &Strokes<W>,
    ) -> Self {
        let complex: Vec<Phasor<W>> = transform
            .iter()
            .map(|element| Phasor { re: strokes.get(element.re), im: strokes.get(element.im) })
            .collect();
        Self {
            phases: phases.to_vec(),
            transform: complex.iter().map(|element| element.re).collect(),
            complex,
            modes,
        }
    }
}

/// What a line does outside the time loop.
pub trait AnyLine<W: Width> {
    fn stamp(&self, graph: &Graph, edges: &mut Edges<Lanes<W>>);
    fn stamp_admittance(&self, omega: f64, graph: &Graph, edges: &mut Edges<Phasor<W>>);
    /// Adds one frequency's part of the state at t = 0. At zero frequency no current flows.
    fn start(&mut self, omega: f64, voltages: &[Phasor<W>]);
    /// Into the first end of a phase.
    fn current(&self, phase: usize, voltages: &[Lanes<W>]) -> Lanes<W>;
    fn phasor_current(&self, phase: usize, omega: f64, voltages: &[Phasor<W>]) -> Phasor<W>;
}

impl<M, Complex, Real> Line<M, Complex, Real> {
    /// Tiᵀ v at both ends, for one mode.
    fn modal<T: Number + Mul<K, Output = T>, K: Copy>(
        &self,
        transform: &[K],
        mode: usize,
        voltages: &[T],
    ) -> [T; 2] {
        let weighted = self.phases.iter().zip(transform[mode..].iter().step_by(self.phases.len()));
        [0, 1].map(|end| {
            weighted.clone().fold(T::default(), |sum, (nodes, &weight)| sum + voltages[nodes[end]] * weight)
        })
    }

    /// Ti × `modal`, for one phase.
    fn in_phase<T: Number + Mul<K, Output = T>, K: Copy>(
        &self,
        transform: &[K],
        phase: usize,
        modal: impl Fn(usize) -> T,
    ) -> T {
        let n = self.phases.len();
        (0..n).fold(T::default(), |sum, mode| sum + modal(mode) * transform[phase * n + mode])
    }

    /// Ti × diag(`modal`) × Tiᵀ.
    fn phase_matrix<T: Number + Mul<K, Output = T>, K: Copy + Mul<Output = K>>(
        &self,
        transform: &[K],
        modal: &[T],
    ) -> Vec<T> {
        let n = self.phases.len();
        let mut matrix = vec![T::default(); n * n];
        vectorised::<T::Width, _>(
            #[inline(always)]
            || {
                for p in 0..n {
                    for q in 0..p + 1 {
                        let mut sum = T::default();
                        for mode in 0..n {
                            sum += modal[mode] * (transform[p * n + mode] * transform[q * n + mode]);
                        }
                        (matrix[p * n + q], matrix[q * n + p]) = (sum, sum);
                    }
                }
            },
        );
        matrix
    }

    fn ports(&self, end: usize) -> Vec<[Node; 2]> {
        self.phases.iter().map(|phase| [phase[end], GROUND]).collect()
    }
}

fn modal_currents<W: Width>(
    mode: &dyn Propagation<W>,
    omega: f64,
    voltage: [Phasor<W>; 2],
) -> [Phasor<W>; 2] {
    let (series, shunt) = mode.pi(omega);
    [0, 1].map(|end| series * (voltage[end] - voltage[1 - end]) + shunt * voltage[end])
}

impl<W: Width, M: ModeList<W>, K, R> AnyLine<W> for Line<M, K, R>
where
    K: Copy + Mul<Output = K>,
    R: Copy + Mul<Output = R>,
    Lanes<W>: Number<Width = W> + Mul<R, Output = Lanes<W>>,
    Phasor<W>: Number<Width = W> + Mul<R, Output = Phasor<W>> + Mul<K, Output = Phasor<W>>,
{
    fn stamp(&self, graph: &Graph, edges: &mut Edges<Lanes<W>>) {
        let conductances = Vec::from_iter((0..self.phases.len()).map(|at| self.modes.mode(at).conductance()));
        let matrix = self.phase_matrix::<Lanes<W>, R>(&self.transform, &conductances);
        (0..2).for_each(|end| edges.stamp(graph, &self.ports(end), &matrix));
    }

    fn stamp_admittance(&self, omega: f64, graph: &Graph, edges: &mut Edges<Phasor<W>>) {
        let (series, shunt): (Vec<Phasor<W>>, Vec<Phasor<W>>) =
            (0..self.phases.len()).map(|at| self.modes.mode(at).pi(omega)).unzip();
        edges.stamp(graph, &self.phases, &self.phase_matrix::<Phasor<W>, K>(&self.complex, &series));
        let shunt = self.phase_matrix::<Phasor<W>, K>(&self.complex, &shunt);
        (0..2).for_each(|end| edges.stamp(graph, &self.ports(end), &shunt));
    }

    fn start(&mut self, omega: f64, voltages: &[Phasor<W>]) {
        for at in 0..self.phases.len() {
            let voltage = self.modal::<Phasor<W>, R>(&self.transform, at, voltages);
            let mode = self.modes.mode_mut(at);
            let current = if omega > 0.0 { modal_currents(mode, omega, voltage) } else { Default::default() };
            mode.start(omega, voltage, current);
        }
    }

    fn current(&self, phase: usize, voltages: &[Lanes<W>]) -> Lanes<W> {
        self.in_phase::<Lanes<W>, R>(&self.transform, phase, |at| {
            let mode = self.modes.mode(at);
            let [voltage, _] = self.modal::<Lanes<W>, R>(&self.transform, at, voltages);
            mode.conductance().zip(voltage, |g, v| g * v) + mode.history()[0]
        })
    }

    fn phasor_current(&self, phase: usize, omega: f64, voltages: &[Phasor<W>]) -> Phasor<W> {
        self.in_phase::<Phasor<W>, K>(&self.complex, phase, |at| {
            modal_currents(
                self.modes.mode(at),
                omega,
                self.modal::<Phasor<W>, K>(&self.complex, at, voltages),
            )[0]
        })
    }
}
