//! A data case with open inputs, from which one deck per stroke is written.

use std::cell::Cell;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::card::{Card, Opening};
use super::cases::Deck;
use super::include::Options;
use super::line::{Line, is_comment, overwrite, starts};
use super::parameters::{Content, Evaluation, Pass, Program};
use super::sections::Sections;
use super::{layout, sort};
use crate::atp::field;
use crate::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LineEnd {
    Lf,
    CrLf,
}

/// Columns of a card that a slot's text replaces.
#[derive(Debug, Clone)]
pub(super) struct Hole {
    pub columns: Range<usize>,
    pub slot: usize,
}

/// Something that is substituted: a parameter as one block leaves it, or a bound field.
#[derive(Debug, Clone)]
pub(super) struct Slot {
    pub name: String,
    pub width: usize,
    /// The input that a bound field takes.
    pub input: Option<usize>,
    /// The first line that uses it, and the offset there.
    pub first_use: Option<(usize, usize)>,
    /// Whether it differs from stroke to stroke.
    pub varies: bool,
}

impl Slot {
    /// Of a bound field.
    fn bound_content(&self, values: &[f64]) -> Content {
        self.input.and_then(|input| values.get(input)).map_or(Content::Unset, |&value| Content::Number(value))
    }
}

#[derive(Debug, Clone)]
pub struct Template {
    /// Every line, in the file's order.
    pub(super) lines: Vec<Line>,
    pub(super) holes: Vec<Vec<Hole>>,
    pub(super) slots: Vec<Slot>,
    pub(super) program: Program,
    pub(super) inputs: usize,
    /// The live lines in reading order.
    pub(super) order: Vec<usize>,
    in_parameter_block: Vec<bool>,
    pass: Pass,
    files: Vec<(PathBuf, Arc<[u8]>)>,
    notices: Vec<String>,
}

/// What one stroke puts in the slots that vary.
#[derive(Debug, Clone)]
pub struct Numbers {
    /// By slot: the number as it reads back from its field.
    pub values: Vec<f64>,
    texts: Vec<u8>,
}

impl Numbers {
    /// Equal keys mean equal cards but for numbers outside the `pinned` slots.
    pub fn key(&self, pinned: &[usize]) -> Vec<u8> {
        let numbers = pinned.iter().flat_map(|&slot| self.values[slot].to_le_bytes());
        numbers.chain(self.texts.iter().copied()).collect()
    }
}

impl Template {
    /// The one data case of a deck file.
    pub fn load(path: &Path, options: &Options) -> Result<Self> {
        Deck::load(path, options)?.into_template()
    }

    /// `name` appears in messages, and its folder is searched for includes.
    pub fn from_text(name: &Path, text: &[u8], options: &Options) -> Result<Self> {
        Deck::from_text(name, text, options)?.into_template()
    }

    pub(super) fn new(
        lines: Vec<Line>,
        files: Vec<(PathBuf, Arc<[u8]>)>,
        notices: Vec<String>,
    ) -> Result<Self> {
        let mut template = Self {
            holes: vec![Vec::new(); lines.len()],
            in_parameter_block: vec![false; lines.len()],
            order: sort::reading_order(&lines)?,
            slots: Vec::new(),
            program: Program::default(),
            inputs: 0,
            pass: Pass { counter: 1, time_step_s: f64::NAN, held: Vec::new() },
            lines,
            files,
            notices,
        };
        template.read_parameters()?;
        if template.program.uses_time_step() {
            // Any value will do to find DELTAT, unless DELTAT depends on itself.
            template.pass.time_step_s = 1e-6;
            template.pass.time_step_s = template.timing(&[])?.0;
        }
        Ok(template)
    }

    /// A template of other lines, from the same files.
    pub(super) fn rebuilt(&self, lines: Vec<Line>) -> Result<Self> {
        Ok(Self { notices: self.notices.clone(), ..Self::new(lines, self.files.clone(), Vec::new())? })
    }

    fn read_parameters(&mut self) -> Result<()> {
        // The slots in force, longest name first, so that no name is found inside another.
        let mut active: Vec<usize> = Vec::new();
        // By slot: the name in the letter case of its definition.
        let mut spellings: Vec<Vec<u8>> = Vec::new();
        let mut in_models = false;
        let mut order = self.order.iter().copied();
        while let Some(index) = order.next() {
            if !self.lines[index].starts("$PARAMETER") {
                let mut text = self.lines[index].text.clone();
                let opening = text.trim_ascii_start();
                in_models = (in_models || starts(opening, "MODELS")) && !starts(opening, "ENDMODELS");
                for &slot in &active {
                    let Slot { name, first_use, .. } = &mut self.slots[slot];
                    // ATP leaves the letter case of MODELS alone, so a model's `Rearth` is not the parameter `REARTH`.
                    let any_case = !in_models || name.starts_with('_') || name.ends_with('_');
                    let is_name = |part: &[u8]| {
                        part.eq_ignore_ascii_case(name.as_bytes())
                            && (any_case || part == name.as_bytes() || part == spellings[slot])
                    };
                    let is_name =
                        |part: &[u8]| part[0].eq_ignore_ascii_case(&name.as_bytes()[0]) && is_name(part);
                    while let Some(at) = text.windows(name.len()).position(is_name) {
                        text[at..at + name.len()].fill(0);
                        first_use.get_or_insert((index, at));
                        self.holes[index].push(Hole { columns: at..at + name.len(), slot });
                    }
                }
                continue;
            }
            let mut block = vec![index];
            let is_end = |line: &Line| line.is_blank_card() || line.text.trim_ascii().is_empty();
            while block.last().is_some_and(|&last| !is_end(&self.lines[last])) {
                let unended =
                    || self.lines[index].error(0, "this $PARAMETER block has no BLANK card to end it");
                block.push(order.next().ok_or_else(unended)?);
            }
            block.iter().for_each(|&line| self.in_parameter_block[line] = true);
            self.program.add_block(&self.lines, &block[1..block.len() - 1], &mut self.notices)?;
            for &variable in &self.program.slots[self.slots.len()..] {
                let name = self.program.variables[variable].name.clone();
                active.retain(|&earlier| self.slots[earlier].name != name);
                if let Some(&earlier) =
                    active.iter().find(|&&earlier| name.contains(&self.slots[earlier].name))
                {
                    let text = format!(
                        "ATP wants {name} defined before {}, which it contains",
                        self.slots[earlier].name
                    );
                    self.notices.push(self.lines[index].notice(text));
                }
                let definition = self.program.definitions(variable).next().map(|line| &self.lines[line].text);
                let spelling = definition.and_then(|text| text.trim_ascii_start().get(..name.len()));
                spellings.push(spelling.unwrap_or_default().to_vec());
                active.push(self.slots.len());
                self.slots.push(Slot {
                    width: name.len(),
                    name,
                    input: None,
                    first_use: None,
                    varies: false,
                });
            }
            active.sort_by_key(|&slot| std::cmp::Reverse(self.slots[slot].width));
        }
        Ok(())
    }

    /// Moves on to the next pass of a pocket-calculator loop.
    pub fn next_pass(&mut self) -> Result<()> {
        self.pass.held = self.evaluate(&[])?.variables;
        self.pass.counter += 1;
        if self.program.uses_time_step() {
            self.pass.time_step_s = self.timing(&[])?.0;
        }
        Ok(())
    }

    /// With no values, the inputs keep what the deck gives them.
    pub(super) fn evaluate(&self, values: &[f64]) -> Result<Evaluation> {
        let mut evaluation = self.evaluate_parameters(values)?;
        let bound = self.slots[evaluation.slots.len()..].iter().map(|slot| slot.bound_content(values));
        evaluation.slots.extend(bound);
        Ok(evaluation)
    }

    /// The same without the bound fields, whose slots come last.
    fn evaluate_parameters(&self, values: &[f64]) -> Result<Evaluation> {
        if !values.is_empty() && values.len() != self.inputs {
            return Err(Error::failed(format!(
                "the deck takes {} values, not {}",
                self.inputs,
                values.len()
            )));
        }
        self.program.evaluate(&self.lines, values, &self.pass)
    }

    /// What replaces a slot; nothing for one that no card uses or that keeps the deck's own text.
    fn text_of(&self, slot: &Slot, content: &Content) -> Result<Option<Vec<u8>>> {
        let Some((line, offset)) = slot.first_use else { return Ok(None) };
        let (line, Slot { name, width, .. }) = (&self.lines[line], slot);
        match content {
            Content::Unset if slot.input.is_some() => Ok(None),
            Content::Unset => {
                Err(line.error(offset, format!("no branch of its IF block gives {name} a value")))
            }
            Content::Text(text) => Ok(Some(text.clone())),
            Content::Number(value) => match field::format(*value, *width) {
                Some(text) => Ok(Some(text.into_bytes())),
                None => {
                    Err(line.error(offset, format!("{name} = {value:e} does not fit in its {width} columns")))
                }
            },
        }
    }

    /// The lines with their holes filled: all of them, or those of bound fields alone.
    fn substitute(&self, contents: &[Content], fields_only: bool) -> Result<Vec<Vec<u8>>> {
        let texts = self.slots.iter().zip(contents).map(|(slot, content)| self.text_of(slot, content));
        let texts = texts.collect::<Result<Vec<_>>>()?;
        let fill = |(line, holes): (&Line, &Vec<Hole>)| {
            let mut text = line.text.clone();
            for hole in holes.iter().filter(|hole| !fields_only || self.slots[hole.slot].input.is_some()) {
                if let Some(content) = &texts[hole.slot] {
                    overwrite(&mut text, hole.columns.start, content);
                }
            }
            text
        };
        Ok(self.lines.iter().zip(&self.holes).map(fill).collect())
    }

    /// The whole deck for one stroke: includes expanded, parameters substituted.
    pub fn render(&self, values: &[f64], line_end: LineEnd) -> Result<Vec<u8>> {
        let texts = self.substitute(&self.evaluate(values)?.slots, false)?;
        let cards = texts.iter().zip(&self.in_parameter_block).filter(|(_, in_block)| !**in_block);
        Ok(join(cards.map(|(text, _)| text), line_end))
    }

    /// As `render`, but with the `$PARAMETER` blocks kept and only the inputs' lines rewritten.
    pub fn render_with_parameters(&self, values: &[f64], line_end: LineEnd) -> Result<Vec<u8>> {
        if let Some(line) = self.lines.iter().find(|line| line.counter.is_some()) {
            return Err(
                line.error(0, "a deck with a DO KNT loop can go to ATP only with its parameters substituted")
            );
        }
        let mut texts = self.substitute(&self.evaluate(values)?.slots, true)?;
        for (index, variable) in self.program.variables.iter().enumerate() {
            let Some(&value) = variable.input.and_then(|input| values.get(input)) else { continue };
            let number = field::format(value, 24).unwrap_or_default();
            let mark = if variable.intermediate { " $$" } else { "" };
            for line in self.program.definitions(index) {
                texts[line] = format!("{}={}{mark}", variable.name, number.trim()).into_bytes();
            }
        }
        Ok(join(texts.iter(), line_end))
    }

    /// One stroke's live cards, in reading order.
    pub(super) fn cards(&self, values: &[f64]) -> Result<Vec<Card>> {
        let contents = self.evaluate(values)?.slots;
        let mut texts = self.substitute(&contents, false)?;
        let mut cards = Vec::with_capacity(self.order.len());
        let mut disabled = false;
        for &index in &self.order {
            let (line, text) = (&self.lines[index], std::mem::take(&mut texts[index]));
            if starts(&text, "$DISABLE") || starts(&text, "$ENABLE") {
                disabled = starts(&text, "$DISABLE");
            } else if disabled && self.in_parameter_block[index] {
                return Err(line
                    .error(0, "a text parameter cannot disable a $PARAMETER block")
                    .help("use IF"));
            } else if !disabled && !self.in_parameter_block[index] && !is_comment(&text) {
                let open = |hole: &&Hole| {
                    self.slots[hole.slot].varies && matches!(contents[hole.slot], Content::Number(_))
                };
                let openings = self.holes[index].iter().filter(open).map(|hole| Opening {
                    columns: hole.columns.clone(),
                    slot: hole.slot,
                    followed: Cell::new(false),
                    pinned: Cell::new(false),
                });
                let line = Line { text, file: line.file.clone(), ..*line };
                cards.push(Card::new(line, index, openings.collect()));
            }
        }
        Ok(cards)
    }

    /// One stroke's cards, for the built-in solver.
    pub fn sections(&self, values: &[f64]) -> Result<Sections> {
        let sections = Sections::split(self.cards(values)?)?;
        if sections.miscellaneous.len() < 2 {
            let cause = "the case ends before its two miscellaneous cards, which give DELTAT and TMAX";
            return Err(self
                .order
                .last()
                .map_or(Error::input(cause), |&last| self.lines[last].error(0, cause)));
        }
        Ok(sections)
    }

    /// One stroke's numbers, rounded exactly as its deck has them.
    pub fn numbers(&self, values: &[f64]) -> Result<Numbers> {
        let parameters = self.evaluate_parameters(values)?.slots;
        let mut numbers = Numbers { values: vec![0.0; self.slots.len()], texts: Vec::new() };
        for (index, slot) in self.slots.iter().enumerate().filter(|(_, slot)| slot.varies) {
            let number = match parameters.get(index) {
                Some(&Content::Number(value)) => Some(value),
                Some(_) => None,
                None => slot.input.and_then(|input| values.get(input)).copied(),
            };
            match number
                .filter(|_| slot.first_use.is_some())
                .and_then(|value| field::rounded(value, slot.width))
            {
                Some(value) => numbers.values[index] = value,
                None => {
                    let content =
                        parameters.get(index).cloned().unwrap_or_else(|| slot.bound_content(values));
                    numbers.texts.extend(self.text_of(slot, &content)?.into_iter().flatten());
                }
            }
        }
        Ok(numbers)
    }

    /// The slots on cards that are carried out before the circuit is read, such as `$UNITS`.
    pub fn slots_on_dollar_cards(&self) -> impl Iterator<Item = usize> {
        let cards = self.lines.iter().zip(&self.holes).filter(|(line, _)| line.starts("$"));
        cards.flat_map(|(_, holes)| holes).map(|hole| hole.slot)
    }

    /// DELTAT and TMAX of one stroke's deck, in seconds.
    pub fn timing(&self, values: &[f64]) -> Result<(f64, f64)> {
        let sections = self.sections(values)?;
        let fields = sections.miscellaneous[0].fields(layout::TIMING)?;
        Ok((fields.fixed("DELTAT")?, fields.fixed("TMAX")?))
    }

    /// Every file that was read, with its content; the deck itself is first.
    pub fn files(&self) -> Vec<(&Path, &[u8])> {
        self.files.iter().map(|(path, content)| (path.as_path(), &content[..])).collect()
    }

    pub fn path(&self) -> &Path {
        &self.files[0].0
    }

    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    pub(super) fn add_notice(&mut self, notice: String) {
        self.notices.push(notice);
    }
}

fn join<'a>(lines: impl Iterator<Item = &'a Vec<u8>>, line_end: LineEnd) -> Vec<u8> {
    let end: &[u8] = if line_end == LineEnd::CrLf { b"\r\n" } else { b"\n" };
    let mut deck = Vec::new();
    for line in lines.map(Vec::as_slice).chain([&b"BEGIN NEW DATA CASE"[..], b"BLANK"]) {
        deck.extend_from_slice(line);
        deck.extend_from_slice(end);
    }
    deck
}
