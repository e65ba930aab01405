//! `$PARAMETER` blocks: a small program whose results replace names in later cards.

use std::collections::HashMap;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use super::formula::{self, Formula};
use super::line::{Line, without_braces};
use crate::Result;
use crate::atp::field;

/// ATP tells the names in formulas apart by their first six bytes.
const SIGNIFICANT_BYTES: usize = 6;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Term {
    Variable(usize),
    Constant(f64),
    Counter,
    TimeStep,
    Uniform,
    Gaussian,
}

#[derive(Debug, Clone)]
enum Source {
    Number(Formula<Term>),
    Text(Vec<u8>),
    /// The number, truncated, over the right end of the text.
    Serial(Formula<Term>, Vec<u8>),
    Select(Formula<Term>, Vec<f64>),
}

#[derive(Debug, Clone)]
enum Action {
    Define(usize, Source),
    If(Formula<Term>),
    ElseIf(Formula<Term>),
    EndIf,
    /// At a block's end, a variable's value becomes a slot's.
    Publish {
        variable: usize,
        slot: usize,
    },
}

#[derive(Debug, Clone)]
struct Statement {
    action: Action,
    line: usize,
}

#[derive(Debug, Clone)]
pub struct Variable {
    pub name: String,
    /// For formulas only, never substituted.
    pub intermediate: bool,
    /// The template input that replaces its definition.
    pub input: Option<usize>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub enum Content {
    #[default]
    Unset,
    Number(f64),
    Text(Vec<u8>),
}

/// All the blocks of a data case. A slot is one name as one block leaves it.
#[derive(Debug, Clone, Default)]
pub struct Program {
    pub variables: Vec<Variable>,
    /// Each slot's variable.
    pub slots: Vec<usize>,
    index: HashMap<String, usize>,
    statements: Vec<Statement>,
}

/// What formulas can see besides their variables.
#[derive(Debug, Clone, Default)]
pub struct Pass {
    pub counter: u32,
    pub time_step_s: f64,
    /// The variables as the previous pass left them, for names that start with `HOLD`.
    pub held: Vec<Content>,
}

pub struct Evaluation {
    pub variables: Vec<Content>,
    pub slots: Vec<Content>,
}

impl Program {
    /// Reads the lines of one block, without its first and last card.
    pub fn add_block(&mut self, lines: &[Line], block: &[usize], notices: &mut Vec<String>) -> Result<()> {
        let first = self.statements.len();
        let mut open_ifs = Vec::new();
        for &index in block {
            let line = &lines[index];
            let text: String = without_braces(&line.text)
                .iter()
                .map(|byte| if byte.is_ascii() { char::from(byte.to_ascii_uppercase()) } else { '?' })
                .collect();
            if text.trim().is_empty() || self.extend_selection(first, &text) {
                continue;
            }
            let action = Reader { program: self, line, text: &text, notices }.action()?;
            match action {
                Action::If(_) => open_ifs.push(line),
                Action::ElseIf(_) | Action::EndIf if open_ifs.is_empty() => {
                    return Err(line.error(0, "there is no IF that this belongs to"));
                }
                Action::EndIf => drop(open_ifs.pop()),
                _ => {}
            }
            self.statements.push(Statement { action, line: index });
        }
        if let Some(line) = open_ifs.pop() {
            return Err(line.error(0, "this IF has no ENDIF in its block"));
        }
        let first_slot = self.slots.len();
        for at in first..self.statements.len() {
            let Statement { action: Action::Define(variable, _), line } = self.statements[at] else {
                continue;
            };
            if !self.variables[variable].intermediate && !self.slots[first_slot..].contains(&variable) {
                self.statements
                    .push(Statement { action: Action::Publish { variable, slot: self.slots.len() }, line });
                self.slots.push(variable);
            }
        }
        Ok(())
    }

    /// The lines after `SELECT` are its list of numbers.
    fn extend_selection(&mut self, first: usize, text: &str) -> bool {
        let Some(Statement { action: Action::Define(_, Source::Select(_, choices)), .. }) =
            self.statements[first..].last_mut()
        else {
            return false;
        };
        let items = text.split([' ', ',']).filter(|item| !item.is_empty());
        let numbers: Option<Vec<f64>> = items.map(|item| field::parse(item.as_bytes(), 0)).collect();
        numbers.map(|numbers| choices.extend(numbers)).is_some()
    }

    pub fn uses_time_step(&self) -> bool {
        self.statements.iter().any(|statement| terms(&statement.action).contains(&&Term::TimeStep))
    }

    /// The lines that define a variable.
    pub fn definitions(&self, variable: usize) -> impl Iterator<Item = usize> {
        let defines =
            move |statement: &&Statement| matches!(statement.action, Action::Define(v, _) if v == variable);
        self.statements.iter().filter(defines).map(|statement| statement.line)
    }

    /// The intermediate that a variable only repeats, as ATPDraw writes one for each field width.
    pub fn alias_of(&self, variable: usize) -> Option<usize> {
        let mut sources = self.statements.iter().filter_map(|statement| match &statement.action {
            Action::Define(defined, source) if *defined == variable => Some(source),
            _ => None,
        });
        match (sources.next(), sources.next()) {
            (Some(&Source::Number(Formula::Variable(Term::Variable(other)))), None) => {
                let stem = self.variables[variable].name.trim_matches('_');
                let Variable { name, intermediate, .. } = &self.variables[other];
                (*intermediate && name.starts_with(stem)).then_some(other)
            }
            _ => None,
        }
    }

    /// For each slot, whether it depends on a variable for which `is_root` holds.
    pub fn reached_slots(&self, is_root: impl Fn(usize, &Variable) -> bool) -> Vec<bool> {
        let mut reached = vec![false; self.variables.len()];
        let mut slots = vec![false; self.slots.len()];
        let mut conditions: Vec<bool> = Vec::new();
        for Statement { action, .. } in &self.statements {
            let reads =
                terms(action).into_iter().any(|term| matches!(*term, Term::Variable(v) if reached[v]));
            match *action {
                Action::Define(index, _) => {
                    let variable = &self.variables[index];
                    let derived = variable.input.is_none() && (reads || conditions.contains(&true));
                    reached[index] |= derived || is_root(index, variable);
                }
                Action::If(_) => conditions.push(reads),
                Action::ElseIf(_) => conditions.iter_mut().rev().take(1).for_each(|open| *open |= reads),
                Action::EndIf => drop(conditions.pop()),
                Action::Publish { variable, slot } => slots[slot] = reached[variable],
            }
        }
        slots
    }

    pub fn evaluate(&self, lines: &[Line], inputs: &[f64], pass: &Pass) -> Result<Evaluation> {
        let mut variables = vec![Content::Unset; self.variables.len()];
        for (index, variable) in self.variables.iter().enumerate() {
            if let Some(&value) = variable.input.and_then(|input| inputs.get(input)) {
                variables[index] = Content::Number(value);
            } else if variable.name.starts_with("HOLD") {
                variables[index] = pass.held.get(index).cloned().unwrap_or(Content::Number(0.0));
            }
        }
        let mut slots = vec![Content::Unset; self.slots.len()];
        let mut random = Pcg64::seed_from_u64(pass.counter.into());
        // For each open IF: whether its present branch runs, and whether any has.
        let mut branches: Vec<(bool, bool)> = Vec::new();
        for Statement { action, line } in &self.statements {
            let line = &lines[*line];
            let mut number = |formula: &Formula<Term>| {
                let value = formula.evaluate(&mut |term| match *term {
                    Term::Variable(index) => {
                        if let Content::Number(value) = variables[index] {
                            value
                        } else {
                            f64::NAN
                        }
                    }
                    Term::Constant(value) => value,
                    Term::Counter => line.counter.unwrap_or(pass.counter).into(),
                    Term::TimeStep => pass.time_step_s,
                    Term::Uniform => random.random(),
                    Term::Gaussian => random.sample(StandardNormal),
                });
                if value.is_finite() {
                    Ok(value)
                } else {
                    Err(line.error(0, "the formula has no finite value"))
                }
            };
            let running = branches.iter().all(|&(runs, _)| runs);
            match action {
                Action::If(condition) => {
                    let runs = running && number(condition)? > 0.0;
                    branches.push((runs, runs || !running));
                }
                Action::ElseIf(condition) => {
                    if let Some((runs, done)) = branches.last_mut() {
                        *runs = !*done && number(condition)? > 0.0;
                        *done |= *runs;
                    }
                }
                Action::EndIf => drop(branches.pop()),
                Action::Publish { variable, slot } => slots[*slot] = variables[*variable].clone(),
                Action::Define(index, _)
                    if !running || self.variables[*index].input.is_some_and(|at| at < inputs.len()) => {}
                Action::Define(index, source) => {
                    variables[*index] = match source {
                        Source::Number(formula) => Content::Number(number(formula)?),
                        Source::Text(text) => Content::Text(text.clone()),
                        Source::Serial(formula, root) => {
                            let digits = format!("{}", number(formula)?.trunc());
                            let kept = root.len().checked_sub(digits.len());
                            let kept = kept
                                .ok_or_else(|| line.error(0, format!("{digits} does not fit in the text")))?;
                            Content::Text([&root[..kept], digits.as_bytes()].concat())
                        }
                        Source::Select(formula, choices) => {
                            let position = number(formula)?;
                            let choice = (position as usize).checked_sub(1).and_then(|at| choices.get(at));
                            Content::Number(
                                *choice.ok_or_else(|| {
                                    line.error(0, format!("the list has no item {position}"))
                                })?,
                            )
                        }
                    };
                }
            }
        }
        Ok(Evaluation { variables, slots })
    }
}

fn terms(action: &Action) -> Vec<&Term> {
    match action {
        Action::Define(
            _,
            Source::Number(formula) | Source::Serial(formula, _) | Source::Select(formula, _),
        )
        | Action::If(formula)
        | Action::ElseIf(formula) => formula.variables(),
        _ => Vec::new(),
    }
}

/// Reads one line of a block.
struct Reader<'a> {
    program: &'a mut Program,
    line: &'a Line,
    /// The line in upper-case ASCII, byte for byte.
    text: &'a str,
    notices: &'a mut Vec<String>,
}

impl<'a> Reader<'a> {
    fn action(mut self) -> Result<Action> {
        let statement = self.text.trim();
        if let Some((name, definition)) = statement.split_once('=') {
            return self.definition(name.trim(), definition.trim());
        }
        let condition = |keyword: &str| {
            let rest = statement.strip_prefix(keyword)?.trim();
            Some(rest.strip_suffix("THEN").unwrap_or(rest)).filter(|rest| rest.starts_with('('))
        };
        match (statement, condition("IF"), condition("ELSEIF").or(condition("ELSE IF"))) {
            ("ENDIF" | "END IF", ..) => Ok(Action::EndIf),
            ("ELSE", ..) => Ok(Action::ElseIf(Formula::Number(1.0))),
            (_, Some(condition), _) => Ok(Action::If(self.formula(condition)?)),
            (_, _, Some(condition)) => Ok(Action::ElseIf(self.formula(condition)?)),
            _ => Err(self
                .line
                .error(0, "a $PARAMETER block holds NAME = value lines and ends with a BLANK card")),
        }
    }

    fn definition(&mut self, name: &'a str, definition: &'a str) -> Result<Action> {
        if name.is_empty() || name.len() > 80 {
            return Err(self.line.error(0, "a name of up to 80 bytes is missing before ="));
        } else if name.contains('\0') {
            return Err(self.line.error(0, "this name holds a zero byte, so the file may be damaged"));
        }
        let (definition, intermediate) =
            definition.strip_suffix("$$").map_or((definition, false), |d| (d.trim(), true));
        // A held variable may be read by its own first definition.
        if name.starts_with("HOLD") {
            self.declare(name, intermediate);
        }
        let selection = definition.strip_prefix("SELECT").filter(|rest| rest.trim_start().starts_with('('));
        let source = if definition.starts_with('\'') {
            Source::Text(self.quoted(definition, name)?)
        } else if let Some((number, root)) = definition.split_once("SERIALIZE") {
            Source::Serial(self.formula(number)?, self.quoted(root.trim(), name)?)
        } else if let Some(position) = selection {
            Source::Select(self.formula(position)?, Vec::new())
        } else {
            Source::Number(self.formula(definition)?)
        };
        Ok(Action::Define(self.declare(name, intermediate), source))
    }

    fn declare(&mut self, name: &str, intermediate: bool) -> usize {
        let Program { variables, index, .. } = &mut *self.program;
        let at = *index.entry(name.to_owned()).or_insert_with(|| {
            variables.push(Variable { name: name.to_owned(), intermediate, input: None });
            variables.len() - 1
        });
        variables[at].intermediate &= intermediate;
        at
    }

    /// `part` is a slice of the line.
    fn offset(&self, part: &str) -> usize {
        part.as_ptr() as usize - self.text.as_ptr() as usize
    }

    fn quoted(&self, part: &str, name: &str) -> Result<Vec<u8>> {
        let start = self.offset(part);
        match part.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) {
            Some(inner) if inner.len() == name.len() => {
                Ok(self.line.text[start + 1..][..inner.len()].to_vec())
            }
            Some(inner) => Err(self
                .line
                .error(start, format!("the text has {} bytes, but {name} has {}", inner.len(), name.len()))),
            None => Err(self.line.error(start, "text belongs between two single quotes")),
        }
    }

    fn formula(&mut self, part: &str) -> Result<Formula<Term>> {
        let start = self.offset(part);
        let formula =
            formula::parse(part).map_err(|fault| self.line.error(start + fault.offset, fault.cause))?;
        formula.resolve(&mut |name| {
            let unknown = || format!("{name} is not defined before this line");
            self.term(name).ok_or_else(|| self.line.error(start + part.find(name).unwrap_or(0), unknown()))
        })
    }

    fn term(&mut self, name: &str) -> Option<Term> {
        if let Some(&index) = self.program.index.get(name) {
            return Some(Term::Variable(index));
        }
        match name {
            "TWOPI" => Some(Term::Constant(std::f64::consts::TAU)),
            "PI" => Some(Term::Constant(std::f64::consts::PI)),
            "KNT" => Some(Term::Counter),
            "DELTAT" => Some(Term::TimeStep),
            "RAN()" | "GAUSS()" => {
                let text = "random numbers here are not ATP's sequence, and are the same for every stroke of a study";
                self.notices.push(self.line.notice(text));
                Some(if name == "RAN()" { Term::Uniform } else { Term::Gaussian })
            }
            _ => {
                let stem = name.get(..SIGNIFICANT_BYTES)?;
                let mut alike =
                    self.program.variables.iter().enumerate().filter(|(_, v)| v.name.starts_with(stem));
                let (index, variable) = alike.next().filter(|_| alike.next().is_none())?;
                self.notices.push(self.line.notice(format!(
                    "{name} is never defined; it is read as {}, since ATP compares only six bytes of a name",
                    variable.name
                )));
                Some(Term::Variable(index))
            }
        }
    }
}
