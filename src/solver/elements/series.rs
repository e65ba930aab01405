//! A resistance, an inductance and a capacitance in series.
//!
//! With Zl = 2L/Δt, Zc = Δt/2C and G = 1/(R + Zl + Zc), the capacitor's voltage is q + Zc i, and
//! the next step has q' = q + 2 Zc i and h' = G (v + (Zl − R − Zc) i − q − q').

use super::{across, draw};
use crate::atp::deck::Origin;
use crate::circuit::{Node, Rlc};
use crate::solver::lanes::{Lanes, Number, Phasor};
use crate::solver::strokes::{Checked, Strokes, require};

pub struct Series {
    pub nodes: [Node; 2],
    pub conductance: Lanes,
    history: Lanes,
    charge: Lanes,
    /// G, or zero where the branch is a plain resistance.
    memory: Lanes,
    feedback: Lanes,
    capacitive: Lanes,
    resistance: Lanes,
    inductance: Lanes,
    elastance: Lanes,
}

impl Series {
    pub fn new(nodes: [Node; 2], rlc: Rlc, origin: &Origin, strokes: &Strokes) -> Checked<Self> {
        let (resistance, inductance) = (strokes.get(rlc.r), strokes.get(rlc.l));
        let elastance = strokes.get(rlc.c).map(|c| if c == 0.0 { 0.0 } else { 1.0 / c });
        let (inductive, capacitive) =
            (inductance * (2.0 / strokes.time_step_s), elastance * (strokes.time_step_s / 2.0));
        let conductance = (resistance + inductive + capacitive).reciprocal();
        require(conductance.mask(f64::is_finite), origin, |_| "the branch has no impedance".into())?;
        Ok(Self {
            nodes,
            conductance,
            history: Lanes::ZERO,
            charge: Lanes::ZERO,
            memory: (inductance.abs() + elastance.abs()).select(conductance, Lanes::ZERO),
            feedback: inductive - resistance - capacitive,
            capacitive,
            resistance,
            inductance,
            elastance,
        })
    }

    pub fn admittance(&self, omega: f64) -> Phasor {
        Phasor { re: self.resistance, im: self.inductance * omega - self.elastance / omega }.reciprocal()
    }

    /// Adds one frequency's part of the state at t = 0. At zero frequency no current flows.
    pub fn start(&mut self, omega: f64, voltages: &[Phasor]) {
        let voltage = across(voltages, self.nodes);
        let current = if omega > 0.0 { self.admittance(omega) * voltage } else { Phasor::default() };
        let capacitor_voltage = if omega > 0.0 { current.im * self.elastance / omega } else { Lanes::ZERO };
        self.add_state(voltage.re, current.re, capacitor_voltage);
    }

    pub fn restart(&mut self, voltages: &[Lanes], current: Lanes, capacitor_voltage: Lanes) {
        (self.history, self.charge) = (Lanes::ZERO, Lanes::ZERO);
        self.add_state(
            across(voltages, self.nodes),
            current,
            self.elastance.abs().select(capacitor_voltage, Lanes::ZERO),
        );
    }

    fn add_state(&mut self, voltage: Lanes, current: Lanes, capacitor_voltage: Lanes) {
        self.history += self.memory.abs().select(current - self.conductance * voltage, Lanes::ZERO);
        self.charge += capacitor_voltage - self.capacitive * current;
    }

    #[inline(always)]
    pub fn current(&self, voltages: &[Lanes]) -> Lanes {
        self.conductance * across(voltages, self.nodes) + self.history
    }

    #[inline(always)]
    pub fn advance(&mut self, voltages: &[Lanes], injected: &mut [Lanes]) {
        let voltage = across(voltages, self.nodes);
        let current = self.conductance * voltage + self.history;
        let charge = self.charge + self.capacitive * (current + current);
        self.history = self.memory * (voltage + self.feedback * current - self.charge - charge);
        self.charge = charge;
        draw(injected, self.nodes, self.history);
    }
}
