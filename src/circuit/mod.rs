//! The typed network and control system that a deck describes, in SI units.

mod demand;
pub mod models;
mod read;
pub mod tacs;

use num_complex::Complex;

pub use self::demand::demand;
use crate::Result;
use crate::atp::channel::Channel;
use crate::atp::deck::{Origin, Template, Value};

pub type Node = usize;
pub const GROUND: Node = 0;

#[derive(Debug)]
pub struct Circuit {
    pub settings: Settings,
    /// Each node's name. Ground's is empty.
    pub nodes: Vec<String>,
    pub branches: Vec<Branch>,
    pub switches: Vec<Switch>,
    pub sources: Vec<Source>,
    pub initial: Vec<Initial>,
    pub tacs: tacs::System,
    pub models: models::Section,
    /// In ATP's column order.
    pub outputs: Vec<Output>,
    /// The slots that shape the circuit: strokes that differ in one need a circuit each.
    pub pinned_slots: Vec<usize>,
    pub notices: Vec<String>,
}

impl Circuit {
    /// Reads one stroke's cards. With no values, the template's inputs are as its deck has them.
    pub fn read(template: &Template, values: &[f64]) -> Result<Self> {
        let mut circuit = read::circuit(&template.sections(values)?)?;
        circuit.pinned_slots.extend(template.slots_on_dollar_cards());
        Ok(circuit)
    }

    pub fn channels(&self) -> Vec<Channel> {
        self.outputs.iter().map(|output| output.channel.clone()).collect()
    }

    /// A node's name for messages.
    pub fn name(&self, node: Node) -> &str {
        if node == GROUND { "ground" } else { &self.nodes[node] }
    }
}

/// The channels that a deck's outputs will have, if the built-in solver can read it.
pub fn channels_of(template: &Template) -> Result<Vec<Channel>> {
    Ok(Circuit::read(template, &[])?.channels())
}

#[derive(Debug)]
pub struct Settings {
    pub origin: Origin,
    pub time_step_s: f64,
    pub duration_s: Value,
    /// From which step on, every how many steps a row is printed.
    pub print_intervals: Vec<(u64, u64)>,
    pub plot_interval: u64,
    pub power_frequency_hz: Option<f64>,
    pub scan: Option<Scan>,
}

#[derive(Debug, Clone, Copy)]
pub struct Scan {
    pub first_hz: f64,
    pub last_hz: f64,
    /// Zero for logarithmic spacing.
    pub step_hz: f64,
    pub points_per_decade: f64,
}

#[derive(Debug, Clone)]
pub struct Branch {
    pub origin: Origin,
    /// The two nodes of each phase.
    pub phases: Vec<[Node; 2]>,
    pub element: Element,
    /// Present in the phasor solution only (`NAME  PHASOR`).
    pub phasor_only: bool,
    /// Whether it is a reference branch, which takes its data from an earlier one.
    pub is_copy: bool,
}

#[derive(Debug, Clone)]
pub enum Element {
    Series(Rlc),
    /// A transformer's winding: its leakage impedance in series with an ideal transformer to `core`.
    Winding {
        leakage: Rlc,
        voltage: Value,
        core: [Node; 2],
        core_voltage: Value,
    },
    /// The lower triangle, row by row. Half of each capacitance is at either end.
    Coupled(Vec<Rlc>),
    /// As `Coupled`, from cards under `USE AR`: `l` holds the inverse of the inductance matrix, which may be singular.
    InverseCoupled(Vec<Rlc>),
    Balanced {
        zero: Rlc,
        positive: Rlc,
    },
    Line {
        modes: Vec<Mode>,
        transform: Transform,
    },
    Marti {
        modes: Vec<MartiMode<Value>>,
        transform: Transform,
    },
    Nonlinear(Nonlinear),
    /// Type 94: a MODELS model as a circuit element.
    Component(Component),
}

impl Element {
    /// Whether it is a line whose Ti or JMarti fit differs from stroke to stroke.
    pub fn is_open_line(&self) -> bool {
        let is_open = |value: Value| value.slot().is_some();
        let has_open_ti = |transform: &Transform| transform.iter().any(|element| is_open(element.re));
        match self {
            Self::Line { transform, .. } => has_open_ti(transform),
            Self::Marti { modes, transform } => {
                has_open_ti(transform) || modes.iter().flat_map(MartiMode::numbers).any(is_open)
            }
            _ => false,
        }
    }
}

/// In series. A zero capacitance means none.
#[derive(Debug, Clone, Copy)]
pub struct Rlc {
    pub r: Value,
    pub l: Value,
    pub c: Value,
}

/// Ti, row by row: phase currents = Ti × modal currents.
pub type Transform = Vec<Complex<Value>>;

#[derive(Debug, Clone, Copy)]
pub struct Mode {
    /// Per unit of length.
    pub resistance: Value,
    pub wave: Wave,
    /// Its sign carries no meaning.
    pub length: Value,
    pub distortionless: bool,
    /// Whether the phasor solution spreads the resistance along the line (`EXACT PHASOR EQUIVALENT`).
    pub exact_phasors: bool,
}

#[derive(Debug, Clone, Copy)]
pub enum Wave {
    PerLength { l: Value, c: Value },
    Speed { impedance: Value, speed: Value },
    TravelTime { impedance: Value, time_s: Value },
}

/// Zc = `impedance` + Σ k/(s + p) and A = exp(−s·`delay_s`) Σ k/(s + p), each term as `[k, p]`.
#[derive(Debug, Clone, PartialEq)]
pub struct MartiMode<T = f64> {
    pub impedance: T,
    pub impedance_terms: Vec<[T; 2]>,
    pub delay_s: T,
    pub propagation_terms: Vec<[T; 2]>,
}

impl<T: Copy> MartiMode<T> {
    /// In the order of its cards: Zc's constant, residues and poles, and then the same of A.
    pub fn numbers(&self) -> impl Iterator<Item = T> {
        fn of_fit<T: Copy>(constant: T, terms: &[[T; 2]]) -> impl Iterator<Item = T> {
            let part = move |at: usize| terms.iter().map(move |term| term[at]);
            std::iter::once(constant).chain(part(0)).chain(part(1))
        }
        of_fit(self.impedance, &self.impedance_terms).chain(of_fit(self.delay_s, &self.propagation_terms))
    }
}

/// A characteristic's points, in the order of their card's columns.
pub type Points = Vec<[Value; 2]>;

#[derive(Debug, Clone)]
pub enum Nonlinear {
    /// Type 99, (i, v): it follows its curve one step late.
    SteppedResistance { flashover: Value, delay_s: Value, first_segment: usize, seal: Value, points: Points },
    /// Type 97, (t, R).
    Staircase { flashover: Value, delay_s: Value, points: Points },
    /// Types 98 (stepped) and 93, (i, flux).
    Inductor { stepped: bool, steady: [Value; 2], points: Points },
    /// Type 92 with `4444.`, (i, v).
    Resistance { series: Value, flashover: Value, points: Points },
    /// Type 92 with `5555.`: segments `[coefficient, exponent, lowest voltage]`, before and after its gap fires.
    Arrester { reference: Value, flashover: Value, columns: Value, segments: [Vec<[Value; 3]>; 2] },
    /// Type 91 with `3333.`, (R, t).
    Timed { flashover: Value, points: Points },
    /// Type 91 under a control signal.
    Controlled(String),
}

#[derive(Debug, Clone)]
pub struct Component {
    pub model: String,
    pub norton: bool,
    pub data: Vec<(String, Value)>,
    /// The nodes and switches whose values at t = 0 the model gets.
    pub initial_voltages: Vec<String>,
    pub initial_currents: Vec<String>,
}

#[derive(Debug, Clone)]
pub struct Switch {
    pub origin: Origin,
    pub nodes: [Node; 2],
    pub rule: Rule,
    /// Whether its operations are listed.
    pub listed: bool,
}

#[derive(Debug, Clone)]
pub enum Rule {
    Measuring,
    Timed {
        close_s: Value,
        open_s: Value,
        margin: Value,
    },
    Flashover {
        earliest_s: Value,
        hold_s: Value,
        margin: Value,
        voltage: Value,
    },
    /// Type 13.
    Controlled {
        signal: String,
        closed: bool,
    },
    /// Types 11 (diode, valve) and 12 (gap, triac), which conducts both ways.
    Valve {
        two_way: bool,
        ignition: Value,
        holding: Value,
        deionisation_s: Value,
        grid: Option<String>,
        clamp: Option<String>,
        closed: bool,
    },
}

impl Rule {
    /// For the stroke whose cards were read.
    pub fn starts_closed(&self) -> bool {
        match *self {
            Self::Measuring => true,
            Self::Timed { close_s, .. } => close_s.as_read() < 0.0,
            Self::Flashover { .. } => false,
            Self::Controlled { closed, .. } | Self::Valve { closed, .. } => closed,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Source {
    pub origin: Origin,
    pub connection: Connection,
    pub amplitude: Value,
    pub shape: Shape,
    pub start_s: Value,
    /// Zero means never.
    pub stop_s: Value,
}

#[derive(Debug, Clone, Copy)]
pub enum Connection {
    Voltage(Node),
    /// Into the first node and out of the second.
    Current([Node; 2]),
    /// Type 18: v(`primary`) = `ratio` × v(`secondary`) + the source. The voltage of the node
    /// `current` is the current into the primary.
    Transformer {
        primary: [Node; 2],
        secondary: [Node; 2],
        ratio: Value,
        current: Node,
    },
}

#[derive(Debug, Clone)]
pub enum Shape {
    Step,
    Ramp {
        front_s: Value,
    },
    TwoSlope {
        front_s: Value,
        tail_value: Value,
        tail_s: Value,
    },
    /// `steady` has the frequency again if the source joins the phasor solution.
    Cosine {
        frequency_hz: Value,
        phase: Value,
        phase_is_time: bool,
        steady: Option<f64>,
    },
    DoubleExponential {
        a: Value,
        b: Value,
        amplitude_is_peak: bool,
    },
    Heidler {
        peak_time_s: Value,
        tau_s: Value,
        n: Value,
    },
    Standler {
        tau_s: Value,
        n: Value,
    },
    Cigre {
        front_s: Value,
        half_value_s: Value,
        steepness: Value,
    },
    Signal(String),
    /// One value for each step, from the first.
    Table(Vec<Value>),
}

#[derive(Debug, Clone, Copy)]
pub enum Initial {
    Voltage(Node, Value),
    Series { branch: usize, current: Value, capacitor_voltage: Value },
    Flux { branch: usize, flux: Value },
}

#[derive(Debug, Clone)]
pub struct Output {
    pub channel: Channel,
    pub quantity: Quantity,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Quantity {
    Voltage([Node; 2]),
    Current(Path),
    Power([Node; 2], Path),
    Energy([Node; 2], Path),
    Tacs(String),
    /// By its place in the RECORD list.
    Recorded(usize),
}

/// Something that carries a current, from its first node to its second.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Path {
    Branch { index: usize, phase: usize },
    Switch(usize),
}
