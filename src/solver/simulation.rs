//! The time loop of one batch.

use pulp::{Arch, Simd, WithSimd};

use super::control::{Machine, Meter};
use super::elements::across;
use super::elements::linear::Linear;
use super::lanes::{Lanes, Mask, Number, Phasor};
use super::network::{Network, SHORTED};
use super::steady_state::SteadyState;
use super::strokes::{Checked, Log, Strokes};
use super::wide::apart;
use super::width::{LANES, Width};
use super::{Observer, Row, Run, Solver};
use crate::circuit::{Initial, Path};

/// How often the whole state is searched for numbers that are not finite.
const STEPS_BETWEEN_CHECKS: u64 = 256;

pub struct Simulation<'a, W: Width> {
    solver: &'a Solver,
    network: Network<'a, W>,
    machine: Machine<'a, W>,
    /// The node voltages, then the controls' registers.
    registers: Vec<Lanes<W>>,
    log: Log<W>,
    step: u64,
    /// Summed step by step as in ATP, since its rounding decides at which step a switch is due.
    time_s: f64,
    last_steps: [u64; LANES],
    /// For each watched output: its largest magnitude, and its value at each stroke's last step.
    peaks: Vec<Lanes<W>>,
    finals: Vec<Lanes<W>>,
    /// Zero until a watched output is not finite.
    poison: Lanes<W>,
}

impl<'a, W: Width> Simulation<'a, W> {
    pub fn new(solver: &'a Solver, strokes: &Strokes<W>) -> Checked<Self> {
        let mut log = Log::new(strokes.numbers.len());
        let (machine, registers) = Machine::new(&solver.control, strokes, &mut log);
        let watched = vec![Lanes::ZERO; solver.control.watched.len()];
        let mut simulation = Self {
            solver,
            network: Network::new(solver, strokes)?,
            machine,
            registers,
            log,
            step: 0,
            time_s: 0.0,
            last_steps: std::array::from_fn(|lane| strokes.steps[lane % W::LANES] as u64),
            peaks: watched.clone(),
            finals: watched,
            poison: Lanes::ZERO,
        };
        simulation.start(strokes)?;
        Ok(simulation)
    }

    /// Step 0: the steady states of all source frequencies, summed, then the deck's own initial conditions.
    fn start(&mut self, strokes: &Strokes<W>) -> Checked<()> {
        let Solver { circuit, control, phasor_graph, .. } = self.solver;
        let mut flux = vec![Lanes::ZERO; circuit.branches.len()];
        let mut metered = vec![Phasor::default(); control.meters.len()];
        if let Some(graph) = phasor_graph {
            let phasor_only = Linear::new(&circuit.branches, true, strokes)?;
            let mut frequencies: Vec<f64> =
                self.network.sources.iter().filter_map(|source| Some(source.steady?.0)).collect();
            frequencies.sort_by(f64::total_cmp);
            frequencies.dedup();
            for frequency_hz in frequencies {
                let Network { linear, sources, switches, .. } = &self.network;
                let steady = SteadyState {
                    solver: self.solver,
                    graph,
                    linear: [linear, &phasor_only],
                    sources,
                    switches,
                    strokes,
                };
                let solution = steady.solve(frequency_hz, |own_hz| own_hz == frequency_hz);
                self.log.fail(solution.shorted, SHORTED);
                for (sum, (meter, _)) in metered.iter_mut().zip(&control.meters) {
                    *sum += match *meter {
                        Meter::Current(path @ Path::Switch(_)) => steady.current(path, &solution),
                        Meter::Quadrature(path) => steady.current(path, &solution),
                        Meter::VoltageQuadrature(node) => solution.voltages[node],
                        _ => Phasor::default(),
                    };
                }
                self.registers
                    .iter_mut()
                    .zip(&solution.voltages)
                    .for_each(|(sum, voltage)| *sum += voltage.re);
                for (flux, branch) in flux.iter_mut().zip(&circuit.branches) {
                    *flux += across(&solution.voltages, branch.phases[0]).im / solution.omega;
                }
                self.network.linear.start(solution.omega, &solution.voltages);
            }
        }
        self.apply_initial_conditions(strokes, &mut flux);
        self.network.start_nonlinear(&self.registers, |branch| flux[branch]);
        self.network.refactor(&mut self.registers, &mut self.log);
        for (&(meter, register), phasor) in control.meters.iter().zip(metered) {
            self.registers[register as usize] = match meter {
                Meter::Current(Path::Switch(_)) => phasor.re,
                Meter::Quadrature(_) | Meter::VoltageQuadrature(_) => phasor.im,
                Meter::Current(path) => self.network.current(path, &self.registers, &mut self.log),
                Meter::Closed(switch) => self.network.switches[switch].status,
            };
        }
        self.network.execute_components(true, &mut self.registers, &mut self.machine, &mut self.log);
        self.machine.run_unvectorised(control.program.code(true), &mut self.registers, &mut self.log);
        self.network.decide(0.0, &self.registers, &mut self.log);
        Ok(())
    }

    fn apply_initial_conditions(&mut self, strokes: &Strokes<W>, flux: &mut [Lanes<W>]) {
        let circuit = &self.solver.circuit;
        if circuit.initial.is_empty() {
            return;
        }
        let mut offsets = vec![Phasor::default(); circuit.nodes.len()];
        for condition in &circuit.initial {
            if let Initial::Voltage(node @ 1.., value) = *condition {
                offsets[node] += Phasor::real(strokes.get(value) - self.registers[node]);
                self.registers[node] = strokes.get(value);
            }
        }
        self.network.linear.start(0.0, &offsets);
        for condition in &circuit.initial {
            match *condition {
                Initial::Voltage(..) => {}
                Initial::Series { branch, current, capacitor_voltage } => {
                    self.network.linear.restart(
                        branch,
                        &self.registers,
                        strokes.get(current),
                        strokes.get(capacitor_voltage),
                    );
                }
                Initial::Flux { branch, flux: value } => flux[branch] = strokes.get(value),
            }
        }
    }

    /// Runs every stroke to its end. An observer sees each step of the first.
    pub fn run(
        mut self,
        arch: Arch,
        strokes: usize,
        mut observer: Option<&mut Observer>,
    ) -> crate::Result<Vec<Result<Run, String>>> {
        let mut row = Vec::new();
        self.track();
        loop {
            if let Some(observer) = observer.as_mut().filter(|_| self.log.running.has(0)) {
                row.clear();
                row.extend(
                    self.solver.control.watched.iter().map(|&register| self.registers[register as usize][0]),
                );
                let (events, is_last) =
                    (std::mem::take(&mut self.log.events[0]), self.step == self.last_steps[0]);
                observer(Row { step: self.step, time_s: self.log.time_s, values: &row, events, is_last })?;
            }
            self.retire();
            let Some(next_end) = self.log.running.lanes().map(|lane| self.last_steps[lane]).min() else {
                break;
            };
            let steps = if observer.is_some() {
                1
            } else {
                (next_end - self.step).min(STEPS_BETWEEN_CHECKS - self.step % STEPS_BETWEEN_CHECKS)
            };
            W::dispatch(arch, Steps { simulation: &mut self, steps });
        }
        let result = |lane: usize| match self.log.failures[lane].take() {
            Some(cause) => Err(cause),
            None => Ok(Run {
                peaks: self.peaks.iter().map(|peak| peak[lane]).collect(),
                finals: self.finals.iter().map(|value| value[lane]).collect(),
                events: std::mem::take(&mut self.log.events[lane]),
                steps: self.last_steps[lane],
                factorisations: self.network.factorisations,
            }),
        };
        Ok((0..strokes).map(result).collect())
    }

    /// Fails the strokes that have diverged, and ends those that are at their last step.
    fn retire(&mut self) {
        let ending = Mask::from_fn(|lane| self.last_steps[lane] == self.step).and(self.log.running);
        // A stroke is checked at the same steps in any batch.
        let checked = if self.step.is_multiple_of(STEPS_BETWEEN_CHECKS) { self.log.running } else { ending };
        if !checked.any() {
            return;
        }
        let nodes = &self.registers[..self.solver.circuit.nodes.len()];
        let poison = nodes.iter().fold(self.poison, |poison, &voltage| poison + voltage * 0.0);
        for (name, register) in &self.solver.control.variables {
            let undefined = self.registers[*register as usize].mask(f64::is_nan).and(checked);
            if undefined.any() {
                self.log.fail(undefined, &format!("the control variable {name} is not a number"));
            }
        }
        self.log.fail(
            poison.mask(f64::is_nan).and(checked),
            "the solution has diverged: a voltage or an output is not finite",
        );
        for (value, &register) in self.finals.iter_mut().zip(&self.solver.control.watched) {
            *value = ending.ones().select(self.registers[register as usize], *value);
        }
        self.log.running = self.log.running.without(ending);
        self.registers[self.solver.control.running as usize] = self.log.running.ones();
    }

    #[inline(always)]
    fn track(&mut self) {
        let control = &self.solver.control;
        let running = self.registers[control.running as usize];
        let mut poison = self.poison;
        for (peak, &register) in self.peaks.iter_mut().zip(&control.watched) {
            let value = self.registers[register as usize];
            *peak = peak.max(value.abs() * running);
            poison += value * 0.0;
        }
        self.poison = poison;
    }

    #[inline(always)]
    fn take_step<S: Simd>(&mut self, simd: S) {
        let Solver { control, circuit, .. } = self.solver;
        self.network.advance(simd, self.time_s, &self.registers);
        self.step += 1;
        self.time_s += circuit.settings.time_step_s;
        self.log.time_s = self.step as f64 * circuit.settings.time_step_s;
        self.registers[control.time as usize] = Lanes::splat(self.time_s);
        self.network.solve(
            simd,
            self.step,
            self.time_s,
            &mut self.registers,
            &mut self.machine,
            &mut self.log,
        );
        for &(meter, register) in &control.meters {
            self.registers[register as usize] = match meter {
                Meter::Current(path) => self.network.current(path, &self.registers, &mut self.log),
                Meter::Closed(switch) => self.network.switches[switch].status,
                Meter::Quadrature(_) | Meter::VoltageQuadrature(_) => continue,
            };
        }
        apart(
            simd,
            #[inline(always)]
            || self.machine.run(simd, control.program.code(false), &mut self.registers, &mut self.log),
        );
        self.track();
        self.network.decide(self.time_s, &self.registers, &mut self.log);
    }
}

/// The time loop, compiled once for each instruction set.
struct Steps<'s, 'a, W: Width> {
    simulation: &'s mut Simulation<'a, W>,
    steps: u64,
}

impl<W: Width> WithSimd for Steps<'_, '_, W> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for _ in 0..self.steps {
            self.simulation.take_step(simd);
        }
    }
}
