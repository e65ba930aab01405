//! What a deck offers a study, and how a study takes hold of it.
//!
//! Nothing here needs the built-in solver to understand the deck.

use serde::Serialize;

use super::card::Card;
use super::layout::{self, Field};
use super::line::overwrite;
use super::parameters::Content;
use super::template::{Hole, Slot, Template};
use crate::error::closest;
use crate::{Error, Result};

/// Where an input's value goes.
#[derive(Debug, Clone, PartialEq)]
pub enum Binding {
    /// A `$PARAMETER` name, in any letter case, with or without its padding underscores.
    Parameter(String),
    /// A field of the source at a node, such as `amplitude` or `front`. Where a node has several
    /// sources, `NODE#2` is the second.
    Source { node: String, field: String },
    /// A field of the branch between two nodes, such as `resistance`; `NODE#2` as for sources.
    Branch { from: String, to: String, field: String },
}

#[derive(Debug, Serialize)]
pub struct Survey {
    pub parameters: Vec<Parameter>,
    pub sources: Vec<Element>,
    /// The single-phase branches, whose fields can be bound.
    pub branches: Vec<Element>,
    pub switches: Vec<Element>,
}

#[derive(Debug, Serialize)]
pub struct Parameter {
    /// As [`Binding::Parameter`] takes it.
    pub name: String,
    /// In the deck as it stands; none for text.
    pub value: Option<f64>,
    /// The `file:line` of the first card that depends on it; none if no card does.
    pub used_at: Option<String>,
    /// Whether a bound input sets it, directly or through a formula.
    pub varies: bool,
}

#[derive(Debug, Serialize)]
pub struct Element {
    /// In words, such as `Heidler current`.
    pub kind: String,
    pub from: String,
    /// Empty for ground.
    pub to: String,
    /// The fields that can be bound, in the deck's own units.
    pub fields: Vec<BindableField>,
    /// `file:line`.
    pub place: String,
}

#[derive(Debug, Serialize)]
pub struct BindableField {
    pub name: &'static str,
    pub value: f64,
    /// The parameter that fills it, if one does.
    pub parameter: Option<String>,
    #[serde(skip)]
    line: usize,
    /// None in free format.
    #[serde(skip)]
    columns: Option<std::ops::Range<usize>>,
}

impl Template {
    pub fn survey(&self) -> Result<Survey> {
        let sections = self.sections(&[])?;
        let contents = self.evaluate(&[])?.variables;
        let mut parameters: Vec<Parameter> = Vec::new();
        for (index, variable) in self.program.variables.iter().enumerate() {
            let is_aliased = (0..contents.len()).any(|other| self.program.alias_of(other) == Some(index));
            let name = variable.name.trim_matches('_');
            if is_aliased || parameters.iter().any(|known| known.name == name) {
                continue;
            }
            let slots = self.slots_reached_by(&self.variables_named(name));
            let first_use = slots.iter().filter_map(|&slot| self.slots[slot].first_use).min();
            let own_slots = self.program.slots.iter().zip(&self.slots).filter(|(of, _)| **of == index);
            parameters.push(Parameter {
                name: name.to_owned(),
                value: if let Content::Number(value) = contents[index] { Some(value) } else { None },
                used_at: first_use
                    .map(|(line, _)| self.lines[line].notice("").trim_end_matches(": ").to_owned()),
                varies: variable.input.is_some() || own_slots.into_iter().any(|(_, slot)| slot.varies),
            });
        }
        let elements = |cards: &[Card], describe: fn(&Card) -> Option<Description>| {
            let found = cards.iter().filter(|card| !card.is_empty());
            numbered(found.filter_map(|card| self.element(card, describe(card)?)).collect())
        };
        let single_phase: Vec<Card> = (sections.branches.iter().enumerate())
            .filter(|&(at, _)| sections.branches.get(at + 1).is_none_or(|next| next.kind() != "-2"))
            .map(|(_, card)| card.clone())
            .collect();
        Ok(Survey {
            parameters,
            sources: elements(&sections.sources, describe_source),
            branches: elements(&single_phase, describe_branch),
            switches: elements(&sections.switches, describe_switch),
        })
    }

    fn element(&self, card: &Card, description: Description) -> Option<Element> {
        let fields = card.fields(description.layout).ok()?;
        let bindable = description.fields.iter().map(|&(name, key)| {
            let columns = fields.columns(key);
            let hole = self.holes[card.index].iter().find(|hole| columns.contains(&hole.columns.start));
            Some(BindableField {
                name,
                value: fields.fixed(key).ok()?,
                parameter: hole.map(|hole| self.slots[hole.slot].name.trim_matches('_').to_owned()),
                line: card.index,
                columns: (!fields.is_free_format()).then_some(columns),
            })
        });
        let is_source = description.layout[1].name == "node";
        Some(Element {
            fields: bindable.collect::<Option<_>>()?,
            kind: description.kind,
            from: fields.name(1),
            to: if is_source { String::new() } else { fields.name(2) },
            place: card.place(),
        })
    }

    /// A padded alias stands for the intermediate behind it, so that formulas follow too.
    fn variables_named(&self, name: &str) -> Vec<usize> {
        let wanted = name.trim().trim_matches('_');
        let variables = self.program.variables.iter().enumerate();
        let named =
            variables.filter(|(_, variable)| variable.name.trim_matches('_').eq_ignore_ascii_case(wanted));
        let mut found: Vec<usize> =
            named.map(|(index, _)| self.program.alias_of(index).unwrap_or(index)).collect();
        found.dedup();
        found
    }

    fn slots_reached_by(&self, variables: &[usize]) -> Vec<usize> {
        let reached = self.program.reached_slots(|index, _| variables.contains(&index));
        (0..reached.len()).filter(|&slot| reached[slot]).collect()
    }

    /// Opens the next input.
    pub fn bind(&mut self, binding: &Binding) -> Result<()> {
        match binding {
            Binding::Parameter(name) => self.bind_parameter(name)?,
            Binding::Source { node, field } => {
                self.bind_field(self.survey()?.sources, "source", [node, ""], field)?
            }
            Binding::Branch { from, to, field } => {
                self.bind_field(self.survey()?.branches, "branch", [from, to], field)?
            }
        }
        self.inputs += 1;
        let varying = self.program.reached_slots(|_, variable| variable.input.is_some());
        self.slots.iter_mut().zip(varying).for_each(|(slot, varies)| slot.varies = varies);
        Ok(())
    }

    fn bind_parameter(&mut self, name: &str) -> Result<()> {
        let deck = self.path().display();
        let variables = self.variables_named(name);
        if variables.is_empty() {
            let error = Error::input(format!("{deck} has no parameter {name}"));
            let names = self.program.variables.iter().map(|variable| variable.name.trim_matches('_'));
            return Err(match closest(name, names) {
                Some(meant) => error.help(format!("did you mean {meant}?")),
                None => error,
            });
        }
        if self.slots_reached_by(&variables).iter().all(|&slot| self.slots[slot].first_use.is_none()) {
            return Err(Error::input(format!("{deck} defines the parameter {name}, but no card uses it")));
        }
        if variables.iter().any(|&index| self.program.variables[index].input.is_some()) {
            return Err(Error::input(format!("the parameter {name} is set twice")));
        }
        let contents = self.evaluate(&[])?.variables;
        if variables.iter().any(|&index| matches!(contents[index], Content::Text(_))) {
            return Err(Error::input(format!(
                "the parameter {name} of {deck} is text, and cannot take a number"
            )));
        }
        variables.iter().for_each(|&index| self.program.variables[index].input = Some(self.inputs));
        Ok(())
    }

    fn bind_field(
        &mut self,
        elements: Vec<Element>,
        what: &str,
        nodes: [&str; 2],
        field: &str,
    ) -> Result<()> {
        let label = format!("{what} {}", nodes_in_words(nodes));
        let Some(element) = elements.iter().find(|element| joins(element, nodes)) else {
            let error =
                Error::input(format!("{} has no {label} whose fields can be set", self.path().display()));
            let several =
                elements.iter().any(|element| joins(element, [&format!("{}#2", nodes[0]), nodes[1]]));
            return Err(if several {
                error.help(format!("there are several: write {}#1, {0}#2", nodes[0]))
            } else {
                error
            });
        };
        let Some(target) = element.fields.iter().find(|known| known.name.eq_ignore_ascii_case(field)) else {
            let names: Vec<&str> = element.fields.iter().map(|known| known.name).collect();
            return Err(Error::input(format!("the {label} ({}) has no field {field}", element.kind))
                .help(format!("its fields are {}", names.join(", "))));
        };
        let Some(columns) = target.columns.clone() else {
            return Err(Error::input(format!(
                "the {label} at {} is in free format, so its fields have no width",
                element.place
            ))
            .help("give the field a $PARAMETER name"));
        };
        let (holes, slots) = (&mut self.holes[target.line], &self.slots);
        let overlaps = |hole: &Hole| hole.columns.start < columns.end && columns.start < hole.columns.end;
        if holes.iter().any(|hole| overlaps(hole) && slots[hole.slot].varies) {
            return Err(Error::input(format!("the {field} of the {label} is set twice")));
        }
        // It comes last, so it overwrites any parameter in the field.
        holes.push(Hole { columns: columns.clone(), slot: slots.len() });
        self.slots.push(Slot {
            name: format!("the {field} of the {label}"),
            width: columns.len(),
            input: Some(self.inputs),
            first_use: Some((target.line, columns.start)),
            varies: true,
        });
        Ok(())
    }

    /// Checks that the switch exists, and makes ATP list its operations.
    pub fn watch_switch(&mut self, from: &str, to: &str) -> Result<()> {
        let sections = self.sections(&[])?;
        let mut found = false;
        for card in &sections.switches {
            let element = describe_switch(card).and_then(|description| self.element(card, description));
            if element.is_none_or(|element| !joins(&element, [from, to])) {
                continue;
            }
            found = true;
            // A controlled switch operates in silence unless column 79 asks for a line.
            if matches!(card.kind().as_str(), "11" | "12" | "13") && card.word(79, 79) != "1" {
                if card.fields(layout::SWITCH)?.is_free_format() || card.raw().contains(&b'{') {
                    return Err(card.error(79, "this switch is monitored, so it needs a 1 in column 79"));
                }
                overwrite(&mut self.lines[card.index].text, 78, b"1");
            }
        }
        if found {
            return Ok(());
        }
        Err(Error::input(format!("{} has no switch {}", self.path().display(), nodes_in_words([from, to]))))
    }
}

fn nodes_in_words([from, to]: [&str; 2]) -> String {
    if to.is_empty() { format!("at {from}") } else { format!("between {from} and {to}") }
}

/// Whether the element joins these nodes, in either order.
fn joins(element: &Element, nodes: [&str; 2]) -> bool {
    let [a, b] = nodes
        .map(|node| node.trim_end().to_uppercase())
        .map(|node| if node == "TERRA" { String::new() } else { node });
    (element.from == a && element.to == b) || (element.from == b && element.to == a)
}

/// Tells elements on the same nodes apart as `NODE#1`, `NODE#2`. Switches need no such names.
fn numbered(mut elements: Vec<Element>) -> Vec<Element> {
    let key = |element: &Element| {
        (element.from.clone().max(element.to.clone()), element.from.clone().min(element.to.clone()))
    };
    let mut groups = std::collections::HashMap::<_, Vec<usize>>::new();
    for (index, element) in elements.iter().enumerate().filter(|(_, element)| !element.fields.is_empty()) {
        groups.entry(key(element)).or_default().push(index);
    }
    for group in groups.values().filter(|group| group.len() > 1) {
        for (number, &index) in (1..).zip(group) {
            elements[index].from += &format!("#{number}");
        }
    }
    elements
}

struct Description {
    kind: String,
    layout: &'static [Field],
    /// Each field's name for users, and its name in the layout.
    fields: Vec<(&'static str, &'static str)>,
}

fn describe_source(card: &Card) -> Option<Description> {
    let fields = card.fields(layout::SOURCE).ok()?;
    let (shape, own): (&str, &[_]) = match (card.kind().as_str(), fields.word("f3").as_str()) {
        ("11", _) => ("step", &[]),
        ("12", _) => ("ramp", &[("front", "f2")]),
        ("13", _) => ("two-slope", &[("front", "f2"), ("tail_value", "f3"), ("tail", "f4")]),
        ("14", _) => ("cosine", &[("frequency", "f1"), ("phase", "f2")]),
        ("15", "STANDLER") => ("Standler", &[("tau", "f1"), ("n", "f2")]),
        ("15", "CIGRE") => ("CIGRE", &[("front", "f1"), ("tail", "f2"), ("steepness", "f4")]),
        ("15", _) if fields.fixed("f3").ok()? > 0.0 => {
            ("Heidler", &[("front", "f1"), ("tau", "f2"), ("n", "f3")])
        }
        ("15", _) => ("double-exponential", &[("a", "f1"), ("b", "f2")]),
        _ => return None,
    };
    let quantity = if fields.integer("current flag").ok()? < 0 { "current" } else { "voltage" };
    let fields = [&[("amplitude", "amplitude")], own, &[("start", "start"), ("stop", "stop")]].concat();
    Some(Description { kind: format!("{shape} {quantity}"), layout: layout::SOURCE, fields })
}

fn describe_branch(card: &Card) -> Option<Description> {
    let (kind, layout) = match card.kind().as_str() {
        "" | "0" | "00" => ("RLC", layout::series(card.wide)),
        "-1" => ("line", layout::line(card.wide)),
        _ => return None,
    };
    let fields = card.fields(layout).ok()?;
    // Rows of tables and matrices have numbers where a branch has its nodes.
    let is_name = |name: String| !name.contains('.') && name != "9999";
    let is_copy =
        !fields.is_blank(3) && fields.word(3) != "NAME" || fields.is_blank(3) && !fields.is_blank(4);
    if !is_name(fields.word(1))
        || !is_name(fields.word(2))
        || fields.is_blank(1) && fields.is_blank(2)
        || is_copy
    {
        return None;
    }
    if card.starts("TRANSFORMER") {
        return None;
    }
    let fields =
        match (kind, (kind == "line").then(|| (fields.integer("ILINE").ok(), fields.integer("IPUNCH").ok())))
        {
            (_, None) => vec![
                ("resistance", "resistance"),
                ("inductance", "inductance"),
                ("capacitance", "capacitance"),
            ],
            (_, Some((Some(form), Some(0 | 1)))) => {
                let [a, b] =
                    [["inductance", "capacitance"], ["impedance", "speed"], ["impedance", "travel_time"]]
                        .get(usize::try_from(form).ok()?)?;
                vec![("resistance", "resistance"), (*a, "A"), (*b, "B"), ("length", "length")]
            }
            _ => return None,
        };
    Some(Description { kind: kind.to_owned(), layout, fields })
}

fn describe_switch(card: &Card) -> Option<Description> {
    let fields = card.fields(layout::SWITCH).ok()?;
    let kind = match card.kind().as_str() {
        "11" => "diode or valve",
        "12" => "gap",
        "13" => "controlled",
        _ if card.starts("NAME:") || card.starts("$") => return None,
        _ if fields.word("keyword").starts_with("MEASURING") => "measuring",
        _ if fields.fixed("flashover voltage").is_ok_and(|voltage| voltage != 0.0) => "voltage-controlled",
        _ => "time-controlled",
    };
    Some(Description { kind: kind.to_owned(), layout: layout::SWITCH, fields: Vec::new() })
}
