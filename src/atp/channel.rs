//! What ATP calls an output variable, and the events that it lists beside them.

use std::fmt;

use serde::Serialize;

/// The quantity that a channel holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Voltage,
    Current,
    Power,
    Energy,
    Tacs,
    Models,
    Machine,
}

/// One column of a listing or plot file.
///
/// Names are upper case, without trailing blanks; ground is the empty name. A control variable has
/// `TACS` or `MODELS` in `from` and its own name in `to`, as in ATP's headings.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize)]
pub struct Channel {
    pub kind: Kind,
    pub from: String,
    pub to: String,
}

impl Channel {
    /// Its column among `channels`, and −1 if that has its nodes the other way round.
    pub fn find_in(&self, channels: &[Self]) -> Result<(usize, f64), String> {
        let reversed = Self { kind: self.kind, from: self.to.clone(), to: self.from.clone() };
        let sign = if matches!(self.kind, Kind::Power | Kind::Energy) { 1.0 } else { -1.0 };
        let position = |wanted: &Self| channels.iter().position(|channel| channel == wanted);
        position(self).map(|at| (at, 1.0)).or(position(&reversed).map(|at| (at, sign))).ok_or_else(|| {
            let names: Vec<String> = channels.iter().take(12).map(Self::to_string).collect();
            let more = if channels.len() > names.len() { " and more" } else { "" };
            format!("there is no output {self}; the outputs are {}{more}", names.join(", "))
        })
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let symbol = match self.kind {
            Kind::Voltage => "v",
            Kind::Current => "i",
            Kind::Power => "p",
            Kind::Energy => "e",
            Kind::Tacs | Kind::Models | Kind::Machine => return write!(f, "{}({})", self.from, self.to),
        };
        match self.to.as_str() {
            "" => write!(f, "{symbol}({})", self.from),
            to => write!(f, "{symbol}({},{to})", self.from),
        }
    }
}

/// A channel's largest and smallest value, and the first time at which each is reached.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Extrema {
    pub max: f64,
    pub min: f64,
    pub t_max: f64,
    pub t_min: f64,
}

impl Extrema {
    /// Before any sample.
    pub const EMPTY: Self = Self { max: f64::NEG_INFINITY, min: f64::INFINITY, t_max: 0.0, t_min: 0.0 };

    pub fn include(&mut self, time: f64, value: f64) {
        if value > self.max {
            (self.max, self.t_max) = (value, time);
        }
        if value < self.min {
            (self.min, self.t_min) = (value, time);
        }
    }

    /// The largest magnitude.
    pub fn peak(&self) -> f64 {
        self.max.abs().max(self.min.abs())
    }
}

/// A switch that closes or opens during the time loop.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Switching {
    pub from: String,
    pub to: String,
    pub closes: bool,
    /// The last step solved in the old state, in seconds: ATP's "after".
    pub time: f64,
}
