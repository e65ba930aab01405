//! Collects cards by class and writes them out as one deck, laid out as ATPDraw does.

use std::fmt::{self, Write};
use std::path::Path;

use crate::Result;
use crate::atp::deck::{Binding, Options, Template};
use crate::atp::field;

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
    fn text(self, width: usize) -> String {
        match self {
            // Fortran's own mark for a number that does not fit, which no reader accepts.
            Self::Number(number) => field::format(number, width).unwrap_or_else(|| "*".repeat(width)),
            Self::Parameter(name) => format!("{name:>width$}"),
        }
    }
}

/// One line of fixed columns, filled from left to right.
#[derive(Debug, Clone, Default)]
pub struct Card(String);

impl fmt::Display for Card {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.0.trim_end())
    }
}

impl Card {
    /// A branch or switch: its type, then its nodes. Ground is the empty name.
    pub fn between(kind: &str, from: &str, to: &str) -> Self {
        Self(format!("{kind:>2}{from:6}{to:6}"))
    }

    /// A resistor, in the wide format.
    pub fn resistor<'a>(from: &str, to: &str, ohms: impl Into<Value<'a>>) -> Self {
        Self::between("", from, to).value(27, 16, ohms)
    }

    /// Ohms, henries and farads in series, in the wide format. A zero capacitance means none.
    pub fn rlc(from: &str, to: &str, ohms: f64, henries: f64, farads: f64) -> Self {
        Self::resistor(from, to, ohms).value(43, 16, henries * 1e3).value(59, 16, farads * 1e6)
    }

    /// A switch that is closed throughout.
    pub fn closed(from: &str, to: &str) -> Self {
        Self::between("", from, to).value(15, 10, -1.0).value(25, 10, 1e3)
    }

    /// As many cards as it takes to hold `numbers` in fields of this width.
    pub fn rows(numbers: &[f64], width: usize) -> impl Iterator<Item = Self> {
        let fill = move |card: Self, (k, &number): (usize, &f64)| card.value(1 + width * k, width, number);
        numbers.chunks(80 / width).map(move |row| row.iter().enumerate().fold(Self::default(), fill))
    }

    /// Puts `text` at `column`, counted from 1.
    pub fn text(mut self, column: usize, text: &str) -> Self {
        self.0 = format!("{:before$}{text}", self.0.trim_end(), before = column - 1);
        self
    }

    pub fn value<'a>(self, column: usize, width: usize, value: impl Into<Value<'a>>) -> Self {
        self.text(column, &value.into().text(width))
    }
}

/// One use of a MODELS model. Each pair is a name in the model and what it is tied to.
#[derive(Debug)]
pub struct Use<'a> {
    pub model: &'a str,
    pub name: &'a str,
    pub inputs: &'a [(&'a str, &'a str)],
    pub data: &'a [(&'a str, Value<'a>)],
    pub outputs: &'a [(&'a str, &'a str)],
}

#[derive(Debug, Default)]
pub struct Cards {
    /// All in the wide format of `$VINTAGE, 1`.
    pub branches: Vec<Card>,
    pub switches: Vec<Card>,
    pub sources: Vec<Card>,
    /// Files of further cards, each under its own `/BRANCH`, `/SWITCH` or `/SOURCE`.
    pub includes: Vec<String>,
    outputs: Vec<Card>,
    measured_nodes: Vec<String>,
    signals: Vec<String>,
    models: Vec<String>,
    uses: String,
    records: String,
}

impl Cards {
    /// A comment among the branches.
    pub fn remark(&mut self, text: &str) {
        self.branches.push(Card(format!("C {text}")));
    }

    /// A piecewise-linear resistor through (amperes, volts). `output` is the code for column 80.
    pub fn nonlinear(&mut self, from: &str, to: &str, points: &[[f64; 2]], output: &str) {
        self.branches.push(Card::between("92", from, to).text(40, "4444.").text(80, output));
        // No series resistance, and no gap.
        self.branches.extend(Card::rows(&[0.0, -1.0, 0.0], 25));
        self.branches.extend(points.iter().flat_map(|point| Card::rows(point, 25)));
        self.branches.push(Card::default().text(22, "9999"));
    }

    /// Makes the node's voltage an output channel.
    pub fn output_voltage(&mut self, node: &str) {
        let card = Card::between("", node, "");
        if self.outputs.iter().all(|known| known.0 != card.0) {
            self.outputs.push(card);
        }
    }

    /// The name under which MODELS reads the voltage of `node`, which has at most five letters.
    pub fn voltage_of(&mut self, node: &str) -> String {
        if !self.measured_nodes.iter().any(|known| known == node) {
            self.measured_nodes.push(node.to_owned());
        }
        format!("V{node}")
    }

    /// Adds a use of the model whose text is `definition`.
    pub fn use_model(&mut self, definition: &str, usage: &Use) {
        if !self.models.iter().any(|known| known == definition) {
            self.models.push(definition.to_owned());
        }
        let inputs = usage.inputs.iter().map(|(name, signal)| format!("  {name}:={signal}\n"));
        let data = usage.data.iter().map(|(name, value)| format!("  {name}:={}\n", value.text(16).trim()));
        let outputs = usage.outputs.iter().map(|(name, signal)| format!("  {signal}:={name}\n"));
        let _ = writeln!(self.uses, "USE {} AS {}", usage.model, usage.name);
        let sections: [(_, String); 3] =
            [("INPUT", inputs.collect()), ("DATA", data.collect()), ("OUTPUT", outputs.collect())];
        for (heading, lines) in sections.iter().filter(|(_, lines)| !lines.is_empty()) {
            let _ = write!(self.uses, "{heading}\n{lines}");
        }
        self.uses += "ENDUSE\n";
        self.signals.extend(usage.outputs.iter().map(|(_, signal)| (*signal).to_owned()));
    }

    /// Makes `variable`, as `use.name`, an output channel.
    pub fn record(&mut self, variable: &str, channel: &str) {
        let _ = writeln!(self.records, "  {variable} AS {channel}");
    }

    /// The whole deck. `parameters` are padded names with typical values.
    pub fn deck(&self, title: &str, parameters: &[(String, f64)], time_step: f64, duration: Value) -> String {
        let lines = |cards: &[Card]| cards.iter().map(|card| format!("{card}\n")).collect::<String>();
        let assignment =
            |(name, value): &(String, f64)| format!("{name}={}\n", Value::Number(*value).text(12).trim());
        let parameters: String = parameters.iter().map(assignment).collect();
        let timing = Card::default().value(1, 8, time_step).value(9, 8, duration).0;
        let inputs: String =
            self.measured_nodes.iter().map(|node| format!("  V{node} {{v({node})}}\n")).collect();
        let signals: String = self.signals.iter().map(|signal| format!("  {signal}\n")).collect();
        let (models, uses, records) = (self.models.concat(), &self.uses, &self.records);
        let (branches, switches, sources) =
            (lines(&self.branches), lines(&self.switches), lines(&self.sources));
        let unless_empty = |before: &str, lines: String, after: &str| match lines.is_empty() {
            true => lines,
            false => format!("{before}{lines}{after}"),
        };
        let parameters = unless_empty("$PARAMETER\n", parameters, "BLANK $PARAMETER\n");
        let signals = unless_empty("OUTPUT\n", signals, "");
        let (control, end_of_control) = match models.is_empty() {
            true => (String::new(), ""),
            false => (
                format!(
                    "/MODELS\nMODELS\nINPUT\n{inputs}{signals}{models}{uses}RECORD\n{records}ENDMODELS\n"
                ),
                "BLANK MODELS\n",
            ),
        };
        let includes: String =
            self.includes.iter().map(|file| format!("/BRANCH\n$INCLUDE, {file}\n")).collect();
        let outputs = lines(&self.outputs);
        format!(
            "BEGIN NEW DATA CASE\nC {title}\n{parameters}{timing}\n\
             {PRINTING}\n{control}/BRANCH\n$VINTAGE, 1\n{branches}$VINTAGE, 0\n/SWITCH\n{switches}\
             /SOURCE\n{sources}{includes}/OUTPUT\n{outputs}\
             {end_of_control}BLANK BRANCH\nBLANK SWITCH\nBLANK SOURCE\nBLANK OUTPUT\nBLANK PLOT\n\
             BEGIN NEW DATA CASE\nBLANK\n"
        )
    }
}

/// Reads a generated deck, and binds its `parameters` in their order.
pub fn template(name: &Path, deck: &str, parameters: Vec<String>) -> Result<Template> {
    let mut template = Template::from_text(name, deck.as_bytes(), &Options::default())?;
    parameters.into_iter().try_for_each(|name| template.bind(&Binding::Parameter(name)).map(drop))?;
    Ok(template)
}

/// Print few rows, plot every step, list the extrema and keep the plot file.
const PRINTING: &str = "    5000       1       0       0       1       0       0       1";
