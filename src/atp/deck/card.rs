//! A data card after substitution, and its fields.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::sync::Arc;

use super::layout::Field;
use super::line::{Line, without_braces};
use super::unsupported::Refusal;
use crate::atp::field;
use crate::{Error, Result};

/// `$` cards that change only what ATP prints or punches.
const PRINTING_CARDS: [&str; 9] =
    ["$LISTOFF", "$LISTON", "$WIDTH", "$COMMENT", "$ERASE", "$MONITOR", "$DEBUG", "$NEW EPSILN", "$LINE"];

/// A number from a card. If it has a slot, it differs from stroke to stroke.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Value {
    written: f64,
    slot: Option<usize>,
    /// From the card's unit to SI.
    scale: f64,
}

impl Value {
    pub const ZERO: Self = Self::fixed(0.0);

    pub const fn fixed(value: f64) -> Self {
        Self { written: value, slot: None, scale: 1.0 }
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { scale: self.scale * factor, ..self }
    }

    pub fn slot(self) -> Option<usize> {
        self.slot
    }

    /// The value for the stroke whose cards were read.
    pub fn as_read(self) -> f64 {
        self.written * self.scale
    }

    /// The value for the stroke whose slots hold `numbers`.
    pub fn get(self, numbers: &[f64]) -> f64 {
        self.slot.map_or(self.written, |slot| numbers[slot]) * self.scale
    }

    /// Whether it is zero for every stroke.
    pub fn is_zero(self) -> bool {
        self.slot.is_none() && self.written == 0.0
    }
}

/// XOPT and COPT, in Hz. Zero means millihenries and microfarads.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Units {
    pub xopt: f64,
    pub copt: f64,
}

impl Units {
    pub fn henries(self) -> f64 {
        if self.xopt > 0.0 { 1.0 / (std::f64::consts::TAU * self.xopt) } else { 1e-3 }
    }

    pub fn farads(self) -> f64 {
        if self.copt > 0.0 { 1e-6 / (std::f64::consts::TAU * self.copt) } else { 1e-6 }
    }
}

/// Where in the deck something was written, for errors that show later.
#[derive(Debug, Clone)]
pub struct Origin {
    line: Arc<Line>,
    column: usize,
}

impl Origin {
    pub fn error(&self, cause: impl Into<String>) -> Error {
        self.line.error(self.column.saturating_sub(1), cause)
    }

    /// Refuses what ATP can do and the built-in solver cannot.
    pub fn unsupported(&self, what: impl Into<Refusal>) -> Error {
        self.error(format!("the built-in solver does not support {}", what.into()))
            .help("run this deck on ATP")
    }

    pub fn notice(&self, text: impl std::fmt::Display) -> String {
        self.line.notice(text)
    }
}

/// Columns that hold a number which differs from stroke to stroke.
#[derive(Debug, Clone)]
pub(super) struct Opening {
    pub columns: Range<usize>,
    pub slot: usize,
    /// Whether a reader took it as a [`Value`].
    pub followed: Cell<bool>,
    /// Whether a reader's decision rests on the text that it has now.
    pub pinned: Cell<bool>,
}

#[derive(Debug, Clone)]
pub struct Card {
    pub(super) line: Arc<Line>,
    /// The line's index in its template.
    pub(super) index: usize,
    /// In upper case, without `{` comments.
    pub(super) data: Vec<u8>,
    pub(super) openings: Vec<Opening>,
    pub(super) notices: RefCell<Vec<String>>,
    /// Whether `$VINTAGE, 1` is in force.
    pub wide: bool,
    /// From the last `$UNITS`; a negative member stands for the miscellaneous card's.
    pub(super) units: Units,
}

impl Card {
    pub(super) fn new(line: Line, index: usize, openings: Vec<Opening>) -> Self {
        let mut data = without_braces(&line.text).to_ascii_uppercase();
        data.truncate(80);
        data.truncate(data.trim_ascii_end().len());
        let units = Units { xopt: -1.0, copt: -1.0 };
        Self { line: Arc::new(line), index, data, openings, notices: RefCell::default(), wide: false, units }
    }

    /// The whole line, with its letter case and braces: MODELS needs both.
    pub fn raw(&self) -> &[u8] {
        &self.line.text
    }

    /// The card in upper case, one character for each byte.
    pub fn text(&self) -> String {
        self.data.iter().map(|&byte| if byte.is_ascii() { char::from(byte) } else { '?' }).collect()
    }

    /// The trimmed text from one column to another, counted from 1.
    pub fn word(&self, first: usize, last: usize) -> String {
        crate::text::decode(self.bytes(first - 1..last).trim_ascii())
    }

    pub fn starts(&self, word: &str) -> bool {
        self.data.trim_ascii_start().starts_with(word.as_bytes())
    }

    /// The bytes from one column to another, counted from 1, as far as the card reaches.
    pub fn columns(&self, first: usize, last: usize) -> &[u8] {
        self.bytes(first - 1..last)
    }

    /// The text after a keyword, in its own letter case.
    pub fn after(&self, keyword: &str) -> Vec<u8> {
        let indent = self.data.len() - self.data.trim_ascii_start().len();
        self.line.after(&format!("{:indent$}{keyword}", ""))
    }

    /// Whether it starts with a word, and not with a number.
    pub fn is_request(&self) -> bool {
        self.data.trim_ascii_start().first().is_some_and(|&byte| byte.is_ascii_alphabetic() || byte == b'$')
    }

    pub fn only_affects_printing(&self) -> bool {
        PRINTING_CARDS.iter().any(|word| self.starts(word))
    }

    /// What its readers had to say.
    pub fn notices(&self) -> Vec<String> {
        self.notices.borrow().clone()
    }

    pub fn is_empty(&self) -> bool {
        self.data.is_empty()
    }

    /// The card's type: columns 1 and 2, or the first item in free format.
    pub fn kind(&self) -> String {
        match self.data.iter().position(|&byte| byte == b',') {
            Some(comma) if field::parse(&self.data[..comma], 0).is_some() => self.word(1, comma),
            _ => self.word(1, 2),
        }
    }

    pub fn units(&self, case: Units) -> Units {
        let pick = |own: f64, other: f64| if own < 0.0 { other } else { own };
        Units { xopt: pick(self.units.xopt, case.xopt), copt: pick(self.units.copt, case.copt) }
    }

    /// `column` counts from 1.
    pub fn at(&self, column: usize) -> Origin {
        Origin { line: self.line.clone(), column }
    }

    pub fn error(&self, column: usize, cause: impl Into<String>) -> Error {
        self.at(column).error(cause)
    }

    pub fn unsupported(&self, column: usize, what: impl Into<Refusal>) -> Error {
        self.at(column).unsupported(what)
    }

    pub fn notice(&self, text: impl std::fmt::Display) {
        let notice = self.line.notice(text);
        let mut notices = self.notices.borrow_mut();
        if !notices.contains(&notice) {
            notices.push(notice);
        }
    }

    /// `file:line`.
    pub fn place(&self) -> String {
        format!("{}:{}", self.line.file.display(), self.line.number)
    }

    /// The number `written` in `columns` (from 0), which follows its slot if one fills them.
    pub fn value_in(&self, columns: Range<usize>, written: f64) -> Value {
        let text = &self.line.text;
        let is_blank =
            |from: usize, to: usize| (from..to).all(|at| text.get(at).is_none_or(|&byte| byte == b' '));
        let mut overlapping = self.overlapping(columns.clone());
        let slot = match (overlapping.next(), overlapping.next()) {
            // Its padding may reach past the columns of a free-format number, but nothing else may.
            (Some(only), None)
                if is_blank(columns.start, only.columns.start)
                    && is_blank(only.columns.end, columns.end)
                    && is_blank(only.columns.start, columns.start)
                    && only.columns.end <= columns.end =>
            {
                only.followed.set(true);
                Some(only.slot)
            }
            _ => {
                self.pin(columns);
                None
            }
        };
        Value { written, slot, scale: 1.0 }
    }

    fn overlapping(&self, columns: Range<usize>) -> impl Iterator<Item = &Opening> {
        self.openings.iter().filter(move |o| o.columns.start < columns.end && columns.start < o.columns.end)
    }

    fn pin(&self, columns: Range<usize>) {
        self.overlapping(columns).for_each(|opening| opening.pinned.set(true));
    }

    fn bytes(&self, columns: Range<usize>) -> &[u8] {
        &self.data[columns.start.min(self.data.len())..columns.end.min(self.data.len())]
    }

    /// Refuses the blanks of word processors and web pages, which look like any other.
    pub fn check_blanks(&self) -> Result<()> {
        if self.data.is_ascii() {
            return Ok(());
        }
        // Column 80 may have cut a character in two.
        let found = match str::from_utf8(&self.line.text) {
            Ok(_) => String::from_utf8_lossy(&self.data).find(|c: char| !c.is_ascii() && c.is_whitespace()),
            // In Windows-1252. After another high byte it may be half of a character.
            Err(_) => (0..self.data.len())
                .find(|&at| self.data[at] == 0xa0 && (at == 0 || self.data[at - 1].is_ascii())),
        };
        match found {
            Some(at) => Err(self
                .error(
                    at + 1,
                    "this is a no-break space or another special blank, which ATP does not take for a blank",
                )
                .help(
                    "replace each with a plain blank; they come with text from web pages and word processors",
                )),
            None => Ok(()),
        }
    }

    /// Cuts the card into fields: at their columns or, in free format, at its commas.
    pub fn fields<'a>(&'a self, layout: &'a [Field]) -> Result<Fields<'a>> {
        if let Some(tab) = self.data.iter().position(|&byte| byte == b'\t') {
            return Err(self.error(tab + 1, "a tab leaves the card's columns in doubt").help("use blanks"));
        }
        self.check_blanks()?;
        if !self.data.contains(&b',') {
            return Ok(Fields { card: self, layout, items: None });
        }
        let commas = (0..=self.data.len()).filter(|&at| self.data.get(at).is_none_or(|&byte| byte == b','));
        let mut start = 0;
        let mut items: Vec<Range<usize>> =
            commas.map(|end| std::mem::replace(&mut start, end + 1)..end).collect();
        let mut spare = items.split_off(layout.len().min(items.len()));
        spare.retain(|item| !self.bytes(item.clone()).trim_ascii().is_empty());
        // Unused fields may come between a card's numbers and its output code.
        if let (Some(last), Some(Field { first: 80, .. })) = (items.last_mut(), layout.last())
            && self.bytes(last.clone()).trim_ascii().is_empty()
            && let Some(code) = spare.pop()
        {
            *last = code;
        }
        if let Some(item) = spare.first() {
            return Err(self.error(item.start + 1, "this free-format card has more items than fields"));
        }
        Ok(Fields { card: self, layout, items: Some(items) })
    }
}

/// A card's fields, by the names of its layout.
pub struct Fields<'a> {
    pub card: &'a Card,
    layout: &'a [Field],
    items: Option<Vec<Range<usize>>>,
}

/// A field's name, or its position in the layout.
pub trait Key: Copy {
    fn position(self, layout: &[Field]) -> usize;
}

impl Key for usize {
    fn position(self, _: &[Field]) -> usize {
        self
    }
}

impl Key for &str {
    fn position(self, layout: &[Field]) -> usize {
        layout
            .iter()
            .position(|field| field.name == self)
            .expect("the layout has the field that its reader asks for")
    }
}

impl Fields<'_> {
    pub fn is_free_format(&self) -> bool {
        self.items.is_some()
    }

    /// The field's bytes, counted from 0.
    pub fn columns(&self, key: impl Key) -> Range<usize> {
        let position = key.position(self.layout);
        let end = self.card.data.len();
        match &self.items {
            Some(items) => items.get(position).cloned().unwrap_or(end..end),
            None => self.layout[position].first - 1..self.layout[position].last,
        }
    }

    pub fn error(&self, key: impl Key, cause: impl Into<String>) -> Error {
        self.card.error(self.columns(key).start + 1, cause)
    }

    pub fn is_blank(&self, key: impl Key) -> bool {
        self.card.bytes(self.columns(key)).trim_ascii().is_empty()
    }

    /// The trimmed text, to tell a keyword from a number.
    pub fn word(&self, key: impl Key) -> String {
        crate::text::decode(self.card.bytes(self.columns(key)).trim_ascii())
    }

    /// A name. Leading blanks are part of it, except in free format.
    pub fn name(&self, key: impl Key) -> String {
        self.card.pin(self.columns(key));
        let bytes = self.card.bytes(self.columns(key));
        crate::text::decode(if self.is_free_format() { bytes.trim_ascii() } else { bytes.trim_ascii_end() })
    }

    fn number(&self, key: impl Key) -> Result<f64> {
        let Field { name, implied_decimals, .. } = self.layout[key.position(self.layout)];
        let bytes = self.card.bytes(self.columns(key));
        let decimals = if self.is_free_format() || bytes.contains(&b'.') { 0 } else { implied_decimals };
        let Some(value) = field::parse(bytes, decimals) else {
            return Err(self.error(
                key,
                format!("the {name} field holds \"{}\", which is not a number", self.word(key)),
            ));
        };
        if decimals != 0 && value != 0.0 {
            self.card
                .notice(format!("\"{}\" has no point, so the {name} field reads as {value}", self.word(key)));
        }
        Ok(value)
    }

    /// A number that may differ between the strokes of a batch.
    pub fn value(&self, key: impl Key) -> Result<Value> {
        Ok(self.card.value_in(self.columns(key), self.number(key)?))
    }

    /// A number that shapes the circuit: strokes that differ in it do not share a batch.
    pub fn fixed(&self, key: impl Key) -> Result<f64> {
        self.card.pin(self.columns(key));
        self.number(key)
    }

    pub fn integer(&self, key: impl Key) -> Result<i64> {
        match self.fixed(key) {
            Ok(value) if value.fract() == 0.0 && value.abs() < 1e9 => Ok(value as i64),
            _ => {
                let name = self.layout[key.position(self.layout)].name;
                Err(self.error(
                    key,
                    format!("the {name} field holds \"{}\", which is not an integer", self.word(key)),
                ))
            }
        }
    }
}
