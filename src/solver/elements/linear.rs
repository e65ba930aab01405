//! A circuit's linear branches, each kind in its own list.

use pulp::Simd;

use super::across;
use super::coupled::{Coupled, Impedance};
use super::line::{AnyLine, Modes, OpenLine, OpenModes, SharedLine};
use super::line_ends::LineEnds;
use super::lines::Lines;
use super::lossy_mode::LossyMode;
use super::marti_mode::MartiMode;
use super::open_lines::OpenLines;
use super::series::Series;
use crate::atp::deck::{Origin, Unsupported, Value};
use crate::circuit::{Branch, Element, GROUND, Mode, Rlc, Wave};
use crate::solver::graph::Graph;
use crate::solver::lanes::{Lanes, Phasor};
use crate::solver::star_mesh::Edges;
use crate::solver::strokes::{Checked, Rejection, Strokes};
use crate::solver::wide::{Coefficient, apart};
use crate::solver::width::Width;

#[derive(Clone, Copy)]
enum Place {
    Series(usize),
    Resistor(usize),
    Coupled(usize),
    CoupledResistors(usize),
    Line(usize),
    OpenLine(usize),
}

#[derive(Default)]
pub struct Linear<W: Width> {
    series: Vec<Series<W>>,
    coupled: Vec<Coupled<W>>,
    /// Those with no inductance or capacitance have nothing to do in a step.
    resistors: Vec<Series<W>>,
    coupled_resistors: Vec<Coupled<W>>,
    lines: Lines<W>,
    open_lines: OpenLines<W>,
    /// By branch; none for a branch that is not among these.
    places: Vec<Option<Place>>,
}

fn push<T>(list: &mut Vec<T>, item: T) -> usize {
    list.push(item);
    list.len() - 1
}

/// Those that can set its travel time.
fn wave_values(mode: &Mode) -> [Value; 3] {
    let (Wave::PerLength { l: a, c: b }
    | Wave::Speed { impedance: a, speed: b }
    | Wave::TravelTime { impedance: a, time_s: b }) = mode.wave;
    [mode.length, b, a]
}

fn varies(mode: &Mode) -> bool {
    wave_values(mode).into_iter().chain([mode.resistance]).any(|value| value.slot().is_some())
}

/// A slot on which a line's travel time may depend.
pub fn travel_slot(branch: &Branch) -> Option<usize> {
    let Element::Line { modes, .. } = &branch.element else { return None };
    modes.iter().flat_map(wave_values).find_map(Value::slot)
}

fn lossy_modes<W: Width, C: Coefficient<W>>(
    modes: &[Mode],
    origin: &Origin,
    strokes: &Strokes<W>,
) -> Checked<Vec<LossyMode<W, C>>> {
    modes.iter().map(|mode| LossyMode::new(mode, origin, strokes)).collect()
}

impl<W: Width> Linear<W> {
    /// Takes the linear branches that are, or are not, for the phasor solution alone.
    pub fn new(branches: &[Branch], phasor_only: bool, strokes: &Strokes<W>) -> Checked<Self> {
        let mut linear = Self::default();
        for branch in branches {
            let place = if branch.phasor_only == phasor_only { linear.add(branch, strokes)? } else { None };
            linear.places.push(place);
        }
        Ok(linear)
    }

    fn add(&mut self, branch: &Branch, strokes: &Strokes<W>) -> Checked<Option<Place>> {
        let Branch { origin, phases, .. } = branch;
        Ok(Some(match &branch.element {
            Element::Series(rlc) => {
                let series = Series::new(phases[0], *rlc, origin, strokes)?;
                match rlc.l.is_zero() && rlc.c.is_zero() {
                    true => Place::Resistor(push(&mut self.resistors, series)),
                    false => Place::Series(push(&mut self.series, series)),
                }
            }
            &Element::Winding { leakage, voltage, core, core_voltage } => {
                let ratio = strokes.get(voltage) / strokes.get(core_voltage);
                let impedance =
                    Impedance::Winding { r: strokes.get(leakage.r), l: strokes.get(leakage.l), ratio };
                let winding = Coupled::new(vec![phases[0], core], impedance, origin, strokes.time_step_s)?;
                Place::Coupled(push(&mut self.coupled, winding))
            }
            Element::Coupled(triangle) | Element::InverseCoupled(triangle) => {
                self.add_matrix(branch, triangle, strokes, |part, row, column| {
                    strokes
                        .get(part(&triangle[row.max(column) * (row.max(column) + 1) / 2 + row.min(column)]))
                })?
            }
            Element::Balanced { zero, positive } => {
                self.add_matrix(branch, &[*zero, *positive], strokes, |part, row, column| {
                    let (zero, positive) = (strokes.get(part(zero)), strokes.get(part(positive)));
                    (zero + positive * if row == column { 2.0 } else { -1.0 }) / 3.0
                })?
            }
            Element::Line { modes, transform } if branch.element.is_open_line() => {
                let modes = OpenModes::Lossy(lossy_modes(modes, origin, strokes)?);
                Place::OpenLine(self.open_lines.add(OpenLine::new(phases, transform, modes, strokes)))
            }
            Element::Marti { modes, transform } if branch.element.is_open_line() => {
                let modes = modes.iter().map(|mode| MartiMode::new(mode, None, origin, strokes));
                let modes = OpenModes::Marti(modes.collect::<Checked<_>>()?);
                Place::OpenLine(self.open_lines.add(OpenLine::new(phases, transform, modes, strokes)))
            }
            Element::Line { modes, transform } => {
                let modes = match modes.iter().any(varies) {
                    true => Modes::Varying(lossy_modes(modes, origin, strokes)?),
                    false => Modes::Shared(lossy_modes(modes, origin, strokes)?),
                };
                Place::Line(self.lines.add(SharedLine::new(phases, transform, modes)))
            }
            Element::Marti { modes, transform } => {
                let before = match self.lines.all.last() {
                    Some(SharedLine { modes: Modes::Marti(modes), .. }) => &modes[..],
                    _ => &[],
                };
                let mode = |(at, mode)| MartiMode::new(mode, before.get(at), origin, strokes);
                let modes = Modes::Marti(modes.iter().enumerate().map(mode).collect::<Checked<_>>()?);
                Place::Line(self.lines.add(SharedLine::new(phases, transform, modes)))
            }
            Element::Nonlinear(_) | Element::Component(_) => return Ok(None),
        }))
    }

    /// `element` gives the R, L or C at a row and a column, from the `values` on the cards.
    fn add_matrix(
        &mut self,
        branch: &Branch,
        values: &[Rlc],
        strokes: &Strokes<W>,
        element: impl Fn(fn(&Rlc) -> Value, usize, usize) -> Lanes<W>,
    ) -> Checked<Place> {
        let n = branch.phases.len();
        let matrix = |part| (0..n * n).map(|at| element(part, at / n, at % n)).collect::<Vec<_>>();
        let coupled = |ports, impedance| Coupled::new(ports, impedance, &branch.origin, strokes.time_step_s);
        if values.iter().all(|rlc| rlc.r.is_zero() && rlc.l.is_zero()) {
            return Err(Rejection {
                lane: 0,
                error: branch.origin.unsupported(Unsupported::EmptyCoupledBranch),
            });
        }
        if !values.iter().all(|rlc| rlc.c.is_zero()) {
            for end in 0..2 {
                let halves = matrix(|rlc| rlc.c.scaled(0.5));
                let ports = branch.phases.iter().map(|phase| [phase[end], GROUND]).collect();
                self.coupled.push(coupled(ports, Impedance::Capacitive(halves))?);
            }
        }
        let (r, l) = (matrix(|rlc| rlc.r), matrix(|rlc| rlc.l));
        let impedance = match branch.element {
            Element::InverseCoupled(_) => Impedance::InverseInductive { a: l, r },
            _ => Impedance::Inductive { r, l },
        };
        let series = coupled(branch.phases.clone(), impedance)?;
        Ok(match values.iter().all(|rlc| rlc.l.is_zero()) {
            true => Place::CoupledResistors(push(&mut self.coupled_resistors, series)),
            false => Place::Coupled(push(&mut self.coupled, series)),
        })
    }

    fn each_line(&self) -> impl Iterator<Item = &dyn AnyLine<W>> {
        let shared = self.lines.all.iter().map(|line| line as &dyn AnyLine<W>);
        shared.chain(self.open_lines.all.iter().map(|line| line as &dyn AnyLine<W>))
    }

    pub fn stamp(&self, graph: &Graph, edges: &mut Edges<Lanes<W>>) {
        for series in self.series.iter().chain(&self.resistors) {
            edges.stamp(graph, &[series.nodes], &[series.conductance()]);
        }
        for coupled in self.coupled.iter().chain(&self.coupled_resistors) {
            edges.stamp(graph, &coupled.ports, &coupled.conductance);
        }
        self.each_line().for_each(|line| line.stamp(graph, edges));
    }

    pub fn stamp_admittance(&self, omega: f64, graph: &Graph, edges: &mut Edges<Phasor<W>>) {
        for series in self.series.iter().chain(&self.resistors) {
            edges.stamp(graph, &[series.nodes], &[series.admittance(omega)]);
        }
        for coupled in self.coupled.iter().chain(&self.coupled_resistors) {
            edges.stamp(graph, &coupled.ports, &coupled.admittance(omega));
        }
        self.each_line().for_each(|line| line.stamp_admittance(omega, graph, edges));
    }

    /// Adds one frequency's part of the state at t = 0. At zero frequency no current flows.
    pub fn start(&mut self, omega: f64, voltages: &[Phasor<W>]) {
        self.series.iter_mut().for_each(|series| series.start(omega, voltages));
        self.coupled.iter_mut().for_each(|coupled| coupled.start(omega, voltages));
        self.lines.all.iter_mut().for_each(|line| line.start(omega, voltages));
        self.open_lines.all.iter_mut().for_each(|line| line.start(omega, voltages));
    }

    /// Replaces a series branch's state at t = 0.
    pub fn restart(
        &mut self,
        branch: usize,
        voltages: &[Lanes<W>],
        current: Lanes<W>,
        capacitor_voltage: Lanes<W>,
    ) {
        if let Some(Place::Series(at)) = self.places[branch] {
            self.series[at].restart(voltages, current, capacitor_voltage);
        }
    }

    /// None for a branch that is not among these.
    #[inline(always)]
    pub fn current(&self, branch: usize, phase: usize, voltages: &[Lanes<W>]) -> Option<Lanes<W>> {
        Some(match self.places[branch]? {
            Place::Series(at) => self.series[at].current(voltages),
            Place::Resistor(at) => self.resistors[at].current(voltages),
            Place::Coupled(at) => self.coupled[at].current(phase, voltages),
            Place::CoupledResistors(at) => self.coupled_resistors[at].current(phase, voltages),
            Place::Line(at) => self.lines.all[at].current(phase, voltages),
            Place::OpenLine(at) => self.open_lines.all[at].current(phase, voltages),
        })
    }

    pub fn phasor_current(
        &self,
        branch: usize,
        phase: usize,
        omega: f64,
        voltages: &[Phasor<W>],
    ) -> Option<Phasor<W>> {
        let of_series = |series: &Series<W>| series.admittance(omega) * across(voltages, series.nodes);
        let of_coupled = |coupled: &Coupled<W>| coupled.product(&coupled.admittance(omega), phase, voltages);
        Some(match self.places[branch]? {
            Place::Series(at) => of_series(&self.series[at]),
            Place::Resistor(at) => of_series(&self.resistors[at]),
            Place::Coupled(at) => of_coupled(&self.coupled[at]),
            Place::CoupledResistors(at) => of_coupled(&self.coupled_resistors[at]),
            Place::Line(at) => self.lines.all[at].phasor_current(phase, omega, voltages),
            Place::OpenLine(at) => self.open_lines.all[at].phasor_current(phase, omega, voltages),
        })
    }

    /// Takes this step's voltages, and sets `injected` to the next step's history currents.
    #[inline(always)]
    pub fn advance<S: Simd>(
        &mut self,
        simd: S,
        ends: &LineEnds,
        voltages: &[Lanes<W>],
        injected: &mut [Lanes<W>],
    ) {
        apart(
            simd,
            #[inline(always)]
            || self.lines.advance(simd, ends, voltages, injected),
        );
        if !self.open_lines.all.is_empty() {
            apart(
                simd,
                #[inline(always)]
                || self.open_lines.advance(simd, voltages, injected),
            );
        }
        for series in &mut self.series {
            series.advance(simd, voltages, injected);
        }
        for coupled in &mut self.coupled {
            coupled.advance(voltages, injected);
        }
    }
}
