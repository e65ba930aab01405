//! One line of a generated deck, written through the columns that `atp` names.

use std::fmt;

use crate::atp::deck::MARK;
use crate::atp::deck::columns::{branch, line, series, source, switch};
use crate::atp::deck::layout::Field;
use crate::atp::field;

/// Later than any run ends, in seconds.
pub const NEVER: f64 = 1e3;
/// A start or closing time below zero puts the element into the phasor solution.
pub const FROM_STEADY_STATE: f64 = -1.0;

/// What stands in a numeric field.
#[derive(Debug, Clone, Copy)]
pub enum Value<'a> {
    Number(f64),
    /// A `$PARAMETER` name, padded with underscores to the width of its field.
    Parameter(&'a str),
}

impl From<f64> for Value<'_> {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl Value<'_> {
    pub fn text(self, width: usize) -> String {
        match self {
            // Fortran's own mark for a number that does not fit, which no reader accepts.
            Self::Number(number) => field::format(number, width).unwrap_or_else(|| "*".repeat(width)),
            Self::Parameter(name) => format!("{name:>width$}"),
        }
    }
}

/// What a branch or a switch adds to the deck's outputs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Output {
    Nothing,
    Current,
    Voltage,
    PowerAndEnergy,
}

/// Its fields are filled from left to right.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Card {
    text: String,
    /// The first column, the width and the value of each number. They become text last, since some stay open.
    numbers: Vec<(usize, usize, f64)>,
}

impl fmt::Display for Card {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = self.text.clone();
        for &(first, width, number) in &self.numbers {
            overwrite(&mut text, first, &Value::Number(number).text(width));
        }
        formatter.write_str(text.trim_end())
    }
}

/// From the column `first` on. Cards with fields are ASCII.
fn overwrite(text: &mut String, first: usize, content: &str) {
    let end = first - 1 + content.len();
    text.extend(std::iter::repeat_n(' ', end.saturating_sub(text.len())));
    text.replace_range(first - 1..end, content);
}

/// A field of `width` columns that each stroke fills. Its first column parts it from its neighbour.
pub fn open_field(width: usize) -> String {
    std::iter::once(' ').chain(std::iter::repeat_n(MARK, width - 1)).collect()
}

fn width(field: Field) -> usize {
    field.last + 1 - field.first
}

impl Card {
    /// A comment or a `$` card, which has no columns.
    pub fn verbatim(text: impl Into<String>) -> Self {
        Self { text: text.into(), numbers: Vec::new() }
    }

    /// A branch or switch. Ground is the empty name.
    pub fn between(card_type: &str, from: &str, to: &str) -> Self {
        Self::default().code(branch::TYPE, card_type).name(branch::FROM, from).name(branch::TO, to)
    }

    pub fn resistor<'a>(from: &str, to: &str, ohms: impl Into<Value<'a>>) -> Self {
        Self::between("", from, to).number(series::RESISTANCE, ohms)
    }

    /// Ohms, henries and farads in series. A zero capacitance means none.
    pub fn rlc(from: &str, to: &str, ohms: f64, henries: f64, farads: f64) -> Self {
        Self::resistor(from, to, ohms)
            .number(series::INDUCTANCE, henries * 1e3)
            .number(series::CAPACITANCE, farads * 1e6)
    }

    pub fn capacitor(from: &str, to: &str, farads: f64) -> Self {
        Self::rlc(from, to, 0.0, 0.0, farads)
    }

    pub fn inductor(from: &str, to: &str, henries: f64) -> Self {
        Self::rlc(from, to, 0.0, henries, 0.0)
    }

    /// The waves of one mode of a line. `self` holds its type and nodes, and its resistance if it has one.
    pub fn waves<'a>(self, surge_impedance: f64, speed: f64, length: impl Into<Value<'a>>) -> Self {
        self.number(line::SURGE_IMPEDANCE, surge_impedance)
            .number(line::SPEED, speed)
            .number(line::LENGTH, length)
            .code(line::ILINE, 1)
    }

    /// A single wire without losses.
    pub fn lossless_line(from: &str, to: &str, surge_impedance: f64, speed: f64, length: f64) -> Self {
        Self::between("-1", from, to)
            .number(line::RESISTANCE, 0.0)
            .waves(surge_impedance, speed, length)
            .code(line::IPUNCH, 0)
    }

    /// A switch that is closed throughout.
    pub fn closed(from: &str, to: &str) -> Self {
        Self::between("", from, to)
            .number(switch::CLOSING_TIME, FROM_STEADY_STATE)
            .number(switch::OPENING_TIME, NEVER)
    }

    pub fn voltage_source(source_type: u8, node: &str) -> Self {
        Self::default().code(source::TYPE, source_type).name(source::NODE, node)
    }

    pub fn current_source(source_type: u8, node: &str) -> Self {
        Self::voltage_source(source_type, node).code(source::CURRENT_FLAG, -1)
    }

    /// As many cards as it takes to hold `numbers` in these fields.
    pub fn rows(numbers: &[f64], fields: &[Field]) -> Vec<Self> {
        let fill = |card: Self, (&field, &number): (&Field, &f64)| card.number(field, number);
        numbers.chunks(fields.len()).map(|row| fields.iter().zip(row).fold(Self::default(), fill)).collect()
    }

    /// Puts `text` at the left of the field.
    pub fn name(mut self, field: Field, text: &str) -> Self {
        self.text = format!("{:before$}{text}", self.text.trim_end(), before = field.first - 1);
        self
    }

    /// Puts a whole number or a keyword at the right of the field.
    pub fn code(self, field: Field, code: impl fmt::Display) -> Self {
        self.name(field, &format!("{code:>width$}", width = width(field)))
    }

    pub fn number<'a>(mut self, field: Field, value: impl Into<Value<'a>>) -> Self {
        match value.into() {
            Value::Number(number) => {
                self.numbers.push((field.first, width(field), number));
                self
            }
            parameter => self.name(field, &parameter.text(width(field))),
        }
    }

    /// Leaves its numbers open, and adds them to `values`. Zeros stay, since they can mean that a part is absent.
    pub(super) fn open(&mut self, values: &mut Vec<f64>) {
        self.numbers.retain(|&(first, width, number)| {
            if number != 0.0 {
                overwrite(&mut self.text, first, &open_field(width));
                values.push(number);
            }
            number == 0.0
        });
    }

    pub fn output(self, output: Output) -> Self {
        match output {
            Output::Nothing => self,
            Output::Current => self.code(branch::OUTPUT, 1),
            Output::Voltage => self.code(branch::OUTPUT, 2),
            Output::PowerAndEnergy => self.code(branch::OUTPUT, 4),
        }
    }
}
