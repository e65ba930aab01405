//! A resistance, an inductance and a capacitance in series.
//!
//! With Zl = 2L/Δt, Zc = Δt/2C and G = 1/(R + Zl + Zc), the capacitor's voltage is q + Zc i, and
//! the next step has q' = q + 2 Zc i and h' = G (v + (Zl − R − Zc) i − q − q').

use pulp::Simd;

use super::{across, draw};
use crate::atp::deck::Origin;
use crate::circuit::{Node, Rlc};
use crate::solver::lanes::{Lanes, Number, Phasor};
use crate::solver::strokes::{Checked, Strokes, require};
use crate::solver::wide::{Coefficient, Wide};
use crate::solver::width::Width;

/// What a step multiplies by.
#[derive(Clone, Copy)]
struct Gains<C> {
    conductance: C,
    /// G, or zero where the branch is a plain resistance.
    memory: C,
    feedback: C,
    capacitive: C,
}

struct Constants<W> {
    gains: Gains<Lanes<W>>,
    resistance: Lanes<W>,
    inductance: Lanes<W>,
    elastance: Lanes<W>,
}

pub struct Series<W> {
    pub nodes: [Node; 2],
    history: Lanes<W>,
    charge: Lanes<W>,
    /// If the strokes share them, a step reads nothing of the constants.
    shared: Option<Gains<f64>>,
    constants: Box<Constants<W>>,
}

impl<W: Width> Series<W> {
    pub fn new(nodes: [Node; 2], rlc: Rlc, origin: &Origin, strokes: &Strokes<W>) -> Checked<Self> {
        let (resistance, inductance) = (strokes.get(rlc.r), strokes.get(rlc.l));
        let elastance = strokes.get(rlc.c).map(|c| if c == 0.0 { 0.0 } else { 1.0 / c });
        let (inductive, capacitive) =
            (inductance * (2.0 / strokes.time_step_s), elastance * (strokes.time_step_s / 2.0));
        let conductance = (resistance + inductive + capacitive).reciprocal();
        require(conductance.mask(f64::is_finite), origin, |_| "the branch has no impedance".into())?;
        let memory = (inductance.abs() + elastance.abs()).select(conductance, Lanes::ZERO);
        let feedback = inductive - resistance - capacitive;
        let shared = || {
            Some(Gains {
                conductance: conductance.shared()?,
                memory: memory.shared()?,
                feedback: feedback.shared()?,
                capacitive: capacitive.shared()?,
            })
        };
        let gains = Gains { conductance, memory, feedback, capacitive };
        Ok(Self {
            nodes,
            history: Lanes::ZERO,
            charge: Lanes::ZERO,
            shared: shared(),
            constants: Box::new(Constants { gains, resistance, inductance, elastance }),
        })
    }

    #[inline(always)]
    pub fn conductance(&self) -> Lanes<W> {
        self.constants.gains.conductance
    }

    pub fn admittance(&self, omega: f64) -> Phasor<W> {
        let Constants { resistance, inductance, elastance, .. } = *self.constants;
        Phasor { re: resistance, im: inductance * omega - elastance / omega }.reciprocal()
    }

    /// Adds one frequency's part of the state at t = 0. At zero frequency no current flows.
    pub fn start(&mut self, omega: f64, voltages: &[Phasor<W>]) {
        let voltage = across(voltages, self.nodes);
        let current = if omega > 0.0 { self.admittance(omega) * voltage } else { Phasor::default() };
        let capacitor_voltage =
            if omega > 0.0 { current.im * self.constants.elastance / omega } else { Lanes::ZERO };
        self.add_state(voltage.re, current.re, capacitor_voltage);
    }

    pub fn restart(&mut self, voltages: &[Lanes<W>], current: Lanes<W>, capacitor_voltage: Lanes<W>) {
        (self.history, self.charge) = (Lanes::ZERO, Lanes::ZERO);
        self.add_state(
            across(voltages, self.nodes),
            current,
            self.constants.elastance.abs().select(capacitor_voltage, Lanes::ZERO),
        );
    }

    fn add_state(&mut self, voltage: Lanes<W>, current: Lanes<W>, capacitor_voltage: Lanes<W>) {
        let Gains { conductance, memory, capacitive, .. } = self.constants.gains;
        self.history += memory.abs().select(current - conductance * voltage, Lanes::ZERO);
        self.charge += capacitor_voltage - capacitive * current;
    }

    #[inline(always)]
    pub fn current(&self, voltages: &[Lanes<W>]) -> Lanes<W> {
        self.conductance() * across(voltages, self.nodes) + self.history
    }

    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, simd: S, voltages: &[Lanes<W>], injected: &mut [Lanes<W>]) {
        let voltage = Wide(simd, voltages[self.nodes[0]]) - voltages[self.nodes[1]];
        match &self.shared {
            Some(gains) => gains.advance(voltage, &mut self.history, &mut self.charge),
            None => self.constants.gains.advance(voltage, &mut self.history, &mut self.charge),
        }
        draw(injected, self.nodes, self.history);
    }
}

impl<C> Gains<C> {
    #[inline(always)]
    fn advance<S: Simd, W: Width>(&self, voltage: Wide<S, W>, history: &mut Lanes<W>, charge: &mut Lanes<W>)
    where
        C: Coefficient<W>,
    {
        let current = self.conductance.times(voltage) + *history;
        let next = self.capacitive.times(current + current) + *charge;
        *history = self.memory.times(voltage + self.feedback.times(current) - *charge - next).1;
        *charge = next.1;
    }
}
