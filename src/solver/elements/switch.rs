//! When switches close and open. A decision taken after one step holds from the next.

use super::across;
use crate::circuit::{self, Node, Rule};
use crate::solver::control::Register;
use crate::solver::lanes::{Lanes, Mask};
use crate::solver::strokes::Strokes;
use crate::solver::width::Width;

/// A control signal counts as positive above this, as in ATP.
const FUZZ: f64 = 1e-11;

/// The control signals of a switch.
#[derive(Debug, Clone, Copy, Default)]
pub struct Signals {
    pub grid: Option<Register>,
    /// Forces the switch shut while positive, and open while negative.
    pub clamp: Option<Register>,
    /// Whether they have a value at t = 0.
    pub from_start: bool,
}

enum Logic<W: Width> {
    Fixed,
    Timed { close_s: Lanes<W>, open_s: Lanes<W>, margin: Lanes<W> },
    Flashover { earliest_s: Lanes<W>, hold_s: Lanes<W>, margin: Lanes<W>, voltage: Lanes<W> },
    Controlled,
    Valve { two_way: bool, ignition: Lanes<W>, holding: Lanes<W>, deionisation_s: Lanes<W> },
}

/// What can make a switch change. These are kept together, since most steps read nothing else of it.
#[derive(Clone, Copy)]
pub enum Trigger {
    Time(f64),
    /// It is open in every stroke, and closes on this signal.
    Signal(Register),
    /// Ask [`Switch::is_quiet`].
    Other,
}

impl Trigger {
    #[inline(always)]
    pub fn is_quiet<W: Width>(self, time_s: f64, registers: &[Lanes<W>]) -> bool {
        match self {
            Self::Time(due_s) => time_s < due_s,
            Self::Signal(signal) => {
                let signal = &registers[signal as usize];
                !W::any(|lane| signal[lane] > FUZZ)
            }
            Self::Other => false,
        }
    }
}

pub struct Switch<W: Width> {
    pub nodes: [Node; 2],
    pub closed: Mask<W>,
    /// `closed`, as ones and zeros.
    pub status: Lanes<W>,
    logic: Logic<W>,
    signals: Signals,
    /// The lanes that have opened before.
    spent: Mask<W>,
    /// When each last changed state.
    since_s: Lanes<W>,
    last_current: Lanes<W>,
    /// A time switch has nothing to decide before this.
    idle_until_s: f64,
}

impl<W: Width> Switch<W> {
    pub fn new(switch: &circuit::Switch, signals: Signals, strokes: &Strokes<W>) -> Self {
        let get = |value| strokes.get(value);
        let all_if = |closed: bool| if closed { Mask::ALL } else { Mask::NONE };
        let (logic, closed) = match switch.rule {
            Rule::Measuring => (Logic::Fixed, Mask::ALL),
            Rule::Timed { close_s, open_s, margin } => (
                Logic::Timed { close_s: get(close_s), open_s: get(open_s), margin: get(margin) },
                get(close_s).mask(|t| t < 0.0),
            ),
            Rule::Flashover { earliest_s, hold_s, margin, voltage } => {
                let voltage = get(voltage).abs();
                (
                    Logic::Flashover {
                        earliest_s: get(earliest_s),
                        hold_s: get(hold_s),
                        margin: get(margin),
                        voltage,
                    },
                    Mask::NONE,
                )
            }
            Rule::Controlled { closed, .. } => (Logic::Controlled, all_if(closed)),
            Rule::Valve { two_way, ignition, holding, deionisation_s, closed, .. } => {
                let (ignition, holding, deionisation_s) = (get(ignition), get(holding), get(deionisation_s));
                (Logic::Valve { two_way, ignition, holding, deionisation_s }, all_if(closed))
            }
        };
        Self {
            nodes: switch.nodes,
            closed,
            status: closed.ones(),
            logic,
            signals,
            spent: Mask::NONE,
            since_s: Lanes::ZERO,
            last_current: Lanes::ZERO,
            idle_until_s: 0.0,
        }
    }

    /// Holds until the next decision.
    pub fn trigger(&self) -> Trigger {
        match self.logic {
            Logic::Fixed => Trigger::Time(f64::INFINITY),
            Logic::Timed { .. } => Trigger::Time(self.idle_until_s),
            Logic::Controlled if !self.closed.any() => {
                Trigger::Signal(self.signals.clamp.unwrap_or_default())
            }
            _ => Trigger::Other,
        }
    }

    /// Whether it is plain, from a quick look, that nothing changes after this step.
    #[inline(always)]
    pub fn is_quiet(&self, registers: &[Lanes<W>]) -> bool {
        match &self.logic {
            Logic::Flashover { voltage, .. } => {
                let stress = across(registers, self.nodes).abs();
                !self.closed.any() && !W::any(|lane| stress[lane] >= voltage[lane])
            }
            Logic::Controlled => {
                let signal = &registers[self.signals.clamp.unwrap_or_default() as usize];
                !W::any(|lane| (signal[lane] > FUZZ) != (self.status[lane] > 0.0))
            }
            Logic::Valve { two_way, ignition, .. } if !self.closed.any() && self.signals.clamp.is_none() => {
                let stress = across(registers, self.nodes);
                let stress = if *two_way { stress.abs() } else { stress };
                !W::any(|lane| stress[lane] >= ignition[lane])
            }
            Logic::Fixed | Logic::Timed { .. } | Logic::Valve { .. } => false,
        }
    }

    pub fn needs_current(&self) -> bool {
        self.closed.any() && !matches!(self.logic, Logic::Controlled)
    }

    /// Decides after the step at `time_s`. Returns the lanes that change.
    pub fn decide(
        &mut self,
        time_s: f64,
        time_step_s: f64,
        registers: &[Lanes<W>],
        current: Lanes<W>,
    ) -> Mask<W> {
        let stress = across(registers, self.nodes);
        let signal = |register: Option<Register>, lane: usize| {
            register.map(|register| registers[register as usize][lane])
        };
        let changes = Mask::from_fn(|lane| {
            let (closed, i, last) = (self.closed.has(lane), current[lane], self.last_current[lane]);
            let passes_zero = |margin: f64| i.abs() < margin || last != 0.0 && i * last <= 0.0;
            let clamp = signal(self.signals.clamp, lane).unwrap_or(0.0);
            match &self.logic {
                Logic::Fixed => false,
                Logic::Timed { open_s, margin, .. } if closed => {
                    time_s > 0.0 && time_s >= open_s[lane] && passes_zero(margin[lane])
                }
                Logic::Timed { close_s, .. } => !self.spent.has(lane) && time_s >= close_s[lane],
                _ if time_s == 0.0 && !self.signals.from_start => false,
                Logic::Flashover { hold_s, margin, .. } if closed => {
                    time_s >= self.since_s[lane] + hold_s[lane] && passes_zero(margin[lane])
                }
                Logic::Flashover { earliest_s, voltage, .. } => {
                    time_s >= earliest_s[lane] && stress[lane].abs() >= voltage[lane]
                }
                Logic::Controlled => closed != (clamp > FUZZ),
                Logic::Valve { .. } if clamp.abs() > FUZZ => closed != (clamp > 0.0),
                Logic::Valve { two_way: false, holding, .. } if closed => i < holding[lane],
                Logic::Valve { two_way: false, ignition, deionisation_s, .. } => {
                    let still_ionised =
                        self.spent.has(lane) && time_s - self.since_s[lane] <= deionisation_s[lane];
                    let fired = signal(self.signals.grid, lane).is_none_or(|grid| grid > FUZZ);
                    stress[lane] >= ignition[lane] && (fired || still_ionised)
                }
                Logic::Valve { two_way: true, ignition, holding, .. } => {
                    match signal(self.signals.grid, lane) {
                        Some(grid) if closed => grid <= FUZZ && passes_zero(holding[lane]),
                        Some(grid) => grid > FUZZ && stress[lane].abs() >= ignition[lane],
                        None => false,
                    }
                }
            }
        });
        self.last_current = changes.ones().select(Lanes::ZERO, current);
        self.since_s = changes.ones().select(Lanes::splat(time_s), self.since_s);
        self.spent = self.spent.or(changes.and(self.closed));
        self.closed = self.closed.without(changes).or(changes.without(self.closed));
        self.status = self.closed.ones();
        if let Logic::Timed { close_s, open_s, .. } = &self.logic {
            // A zero crossing shows only against the step before.
            let due = self.status.select(
                *open_s - 2.0 * time_step_s,
                self.spent.ones().select(Lanes::splat(f64::INFINITY), *close_s),
            );
            self.idle_until_s = due.least();
        }
        changes
    }
}
