//! Collects cards by class and writes them out as one deck, laid out as ATPDraw does.

use std::collections::HashMap;
use std::fmt::Write;
use std::path::Path;

use super::card::{Card, Output, Value, open_field};
use super::line::span::mode_card;
use crate::Result;
use crate::atp::deck::columns::{branch, miscellaneous, nonlinear};
use crate::atp::deck::{Binding, Options, Template};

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
    /// In the wide format of `$VINTAGE, 1`, unless they say otherwise.
    pub(super) branches: Vec<Card>,
    pub(super) switches: Vec<Card>,
    pub(super) sources: Vec<Card>,
    /// Files of further cards, each under its own `/BRANCH`, `/SWITCH` or `/SOURCE`.
    pub(super) includes: Vec<String>,
    /// The first wire's nodes of each line that may be copied, by its data.
    lines: HashMap<String, [String; 2]>,
    outputs: Vec<Card>,
    measured_nodes: Vec<String>,
    /// MODELS' declarations of the switches' currents that it reads.
    measured_currents: String,
    signals: Vec<String>,
    models: Vec<String>,
    uses: String,
    records: String,
    is_opening: bool,
    pub(super) open: OpenNumbers,
}

/// The numbers that have been taken out of each class of card.
#[derive(Debug, Default)]
pub(super) struct OpenNumbers {
    pub models: Vec<f64>,
    pub branches: Vec<f64>,
    pub sources: Vec<f64>,
}

impl Cards {
    /// If `is_open`, the numbers in the branches and models that `add` adds become open fields. Circuits that differ only in such numbers
    /// then have one deck, and their strokes share the solver's batches.
    pub(super) fn opening<T>(&mut self, is_open: bool, add: impl FnOnce(&mut Self) -> T) -> T {
        let first = self.branches.len();
        self.is_opening = is_open;
        let added = add(self);
        if std::mem::take(&mut self.is_opening) {
            self.branches[first..].iter_mut().for_each(|card| card.open(&mut self.open.branches));
        }
        added
    }

    pub(super) fn is_opening(&self) -> bool {
        self.is_opening
    }

    /// A comment among the branches.
    pub fn remark(&mut self, text: &str) {
        self.branches.push(Card::verbatim(format!("C {text}")));
    }

    /// A piecewise-linear resistor through (amperes, volts), which are positive: ATP mirrors them.
    pub fn nonlinear(&mut self, from: &str, to: &str, points: &[[f64; 2]], output: Output) {
        // These are the columns that ATPDraw writes, and so the ones that every build is known to take.
        self.branches.push(Card::verbatim("$VINTAGE, 0"));
        self.branches.push(Card::between("92", from, to).code(nonlinear::FORM, "4444.").output(output));
        // No series resistance, and no gap.
        self.branches.extend(Card::rows(&[0.0, -1.0, 0.0], &nonlinear::ROW));
        self.branches.extend(points.iter().flat_map(|point| Card::rows(point, &nonlinear::ROW)));
        self.branches.push(Card::default().code(nonlinear::ROW[0], 9999));
        self.branches.push(Card::verbatim("$VINTAGE, 1"));
    }

    /// Adds a line as a reference branch if one with the same `data` came before, and says whether it did. ATP then
    /// keeps one matrix for both, and its room for them is small.
    pub(super) fn copy_line(
        &mut self,
        data: impl FnOnce() -> String,
        from: &[String],
        to: &[String],
    ) -> bool {
        // Open lines that are alike for one stroke may differ for the next.
        if self.is_opening {
            return false;
        }
        let data = data();
        let Some([original_from, original_to]) = self.lines.get(&data) else {
            self.lines.insert(data, [from[0].clone(), to[0].clone()]);
            return false;
        };
        for wire in 0..from.len() {
            let mut card = mode_card(wire, from, to);
            if wire == 0 {
                card =
                    card.name(branch::REFERENCE_FROM, original_from).name(branch::REFERENCE_TO, original_to);
            }
            self.branches.push(card);
        }
        true
    }

    /// The branches as text, for adding to another deck.
    pub fn branch_text(&self) -> String {
        self.branches.iter().map(|card| format!("{card}\n")).collect()
    }

    /// Makes the node's voltage an output channel.
    pub fn output_voltage(&mut self, node: &str) {
        let card = Card::between("", node, "");
        if !self.outputs.contains(&card) {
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

    /// Has MODELS read, under `name`, the current of the only switch at `node`.
    pub fn measure_current(&mut self, node: &str, name: &str) {
        let _ = writeln!(self.measured_currents, "  {name} {{i({node})}}");
    }

    /// Adds a use of the model whose text is `definition`.
    pub fn use_model(&mut self, definition: &str, usage: &Use) {
        if !self.models.iter().any(|known| known == definition) {
            self.models.push(definition.to_owned());
        }
        let inputs = usage.inputs.iter().map(|(name, signal)| format!("  {name}:={signal}\n"));
        let data = usage.data.iter().map(|&(name, value)| match value {
            Value::Number(number) if self.is_opening => {
                self.open.models.push(number);
                format!("  {name}:={}\n", open_field(17))
            }
            _ => format!("  {name}:={}\n", value.text(16).trim()),
        });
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
        let timing =
            Card::default().number(miscellaneous::DELTAT, time_step).number(miscellaneous::TMAX, duration);
        let printing = printing_card();
        let inputs: String =
            self.measured_nodes.iter().map(|node| format!("  V{node} {{v({node})}}\n")).collect();
        let inputs = inputs + &self.measured_currents;
        let signals: String = self.signals.iter().map(|signal| format!("  {signal}\n")).collect();
        let Self { uses, records, .. } = self;
        let models = self.models.concat();
        let branches = self.branch_text();
        let switches = lines(&self.switches);
        let sources = lines(&self.sources);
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
             {printing}\n{control}/BRANCH\n$VINTAGE, 1\n{branches}$VINTAGE, 0\n/SWITCH\n{switches}\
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
fn printing_card() -> Card {
    use miscellaneous::{ICAT, IDOUBL, IOUT, IPLOT, IPUN, KSSOUT, MAXOUT, MEMSAV};
    let counts =
        [(IOUT, 5000), (IPLOT, 1), (IDOUBL, 0), (KSSOUT, 0), (MAXOUT, 1), (IPUN, 0), (MEMSAV, 0), (ICAT, 1)];
    counts.into_iter().fold(Card::default(), |card, (field, count)| card.code(field, count))
}
