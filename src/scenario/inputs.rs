//! What is drawn for each case. Every input is declared here once, with its name and unit.

use serde::{Deserialize, Serialize};

use super::unit::Unit;

macro_rules! inputs {
    ($($(#[$doc:meta])* $variant:ident: $name:literal, $unit:ident;)+) => {
        /// An input that keraunos itself gives a meaning.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub enum Input {
            $($(#[$doc])* $variant,)+
        }

        impl Input {
            pub(super) const ALL: &[Self] = &[$(Self::$variant),+];

            /// As expressions, exports and `replay` call it.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }

            pub const fn unit(self) -> Unit {
                match self {
                    $(Self::$variant => Unit::$unit,)+
                }
            }
        }
    };
}

inputs! {
    /// The peak current's magnitude.
    Peak: "stroke.peak", Ampere;
    /// −1 or 1.
    Polarity: "stroke.polarity", Any;
    /// The peak with its sign.
    Current: "stroke.current", Ampere;
    Front: "stroke.front", Second;
    Tail: "stroke.tail", Second;
    /// The largest, of CIGRE's concave wave.
    Steepness: "stroke.steepness", AmperePerSecond;
    /// The time at which ATP's Heidler source peaks.
    HeidlerFront: "stroke.heidler_front", Second;
    HeidlerTau: "stroke.heidler_tau", Second;
    CrestTime: "stroke.crest_time", Second;
    /// Of the power-frequency voltage.
    PhaseAngle: "stroke.phase_angle", Degree;
    /// [`crate::lightning::Target::code`]
    Target: "stroke.target", Any;
    X: "stroke.x", Metre;
    Y: "stroke.y", Metre;
    /// The struck wire, from 1, or else 0.
    Wire: "stroke.wire", Any;
    /// To the nearest tower of a struck line, or else to the line or building that the stroke misses.
    Distance: "stroke.distance", Metre;
    /// The struck line among a station's, from 1.
    Line: "stroke.line", Any;
    /// The nearest tower: from 0 at a station's gantry, and from 1 along a route.
    Tower: "stroke.tower", Any;
    /// 1 if the struck span follows that tower in a route's table, and −1 if it comes before it.
    Direction: "stroke.direction", Any;
    StationDistance: "stroke.station_distance", Metre;
    /// The flash's number.
    Flash: "stroke.flash", Any;
    /// The stroke's number within its flash, from 1.
    StrokeNumber: "stroke.number", Any;
    FootingResistance: "line.footing.resistance", Ohm;
    /// That of the tower at the far end of a route's struck span.
    NextFootingResistance: "line.footing.next_resistance", Ohm;
    /// These three are of a route's nearest tower.
    TowerHeight: "line.tower.height", Metre;
    InsulatorLength: "line.insulator.length", Metre;
    ArresterCount: "line.arresters.count", Any;
    LeaderGradient: "line.insulator.gradient", VoltPerMetre;
    /// The point of an installation's grid, from 1, or else 0.
    GridPoint: "grid_point", Any;
    /// The line's peak by Rusck's formula.
    RusckPeak: "rusck_peak", Volt;
    /// In a building's loop of wiring.
    InducedVoltage: "induced_voltage", Volt;
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct InputColumn {
    pub name: String,
    pub unit: Unit,
    /// `None` for one of the user's variables.
    pub meaning: Option<Input>,
}

/// A scenario's inputs, in the order in which each case stores their values.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Inputs(Vec<InputColumn>);

impl Inputs {
    pub fn add(&mut self, inputs: &[Input]) {
        let column = |&input: &Input| InputColumn {
            name: input.name().into(),
            unit: input.unit(),
            meaning: Some(input),
        };
        self.0.extend(inputs.iter().map(column));
    }

    /// Returns its column.
    pub fn add_variable(&mut self, name: &str) -> usize {
        self.0.push(InputColumn { name: name.to_owned(), unit: Unit::Any, meaning: None });
        self.0.len() - 1
    }

    pub fn columns(&self) -> &[InputColumn] {
        &self.0
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|column| column.name.as_str())
    }

    pub fn column_of(&self, input: Input) -> Option<usize> {
        self.0.iter().position(|column| column.meaning == Some(input))
    }

    /// Among one case's `values`. `None` if the scenario has no such input.
    pub fn value(&self, input: Input, values: &[f64]) -> Option<f64> {
        values.get(self.column_of(input)?).copied()
    }

    /// For one case, with no value set.
    pub fn row(&self) -> InputRow<'_> {
        InputRow { inputs: self, values: vec![f64::NAN; self.0.len()] }
    }
}

/// One case's values, while they are drawn.
#[derive(Debug, Clone)]
pub struct InputRow<'a> {
    inputs: &'a Inputs,
    values: Vec<f64>,
}

impl InputRow<'_> {
    /// It is left out if the scenario has no such input.
    pub fn set(&mut self, input: Input, value: f64) {
        if let Some(column) = self.inputs.column_of(input) {
            self.values[column] = value;
        }
    }

    /// For an input that counts from 1, and is 0 where there is nothing to count.
    pub fn set_index(&mut self, input: Input, index: Option<usize>) {
        self.set(input, index.map_or(0.0, |index| index as f64 + 1.0));
    }

    pub fn set_variable(&mut self, column: usize, value: f64) {
        self.values[column] = value;
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn finish(self) -> Vec<f64> {
        debug_assert!(!self.values.iter().any(|value| value.is_nan()), "an input is not set: {self:?}");
        self.values
    }
}
