//! A study file as a tree in which every value remembers where it was written, overrides included.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use serde::de::DeserializeOwned;
use serde_path_to_error::Segment;
use toml::de::{DeTable, DeValue};
use toml::{Spanned, Table, Value};

use super::journal::Journal;
use super::slips::{WINDOWS_PATH, escape_in_path, respell, slip_in};
use crate::error::{Place, closest};
use crate::scenario::Origin;
use crate::{Error, Result};

const DEEPEST_KEY: usize = 16;
/// Each takes one more reading of the document.
const MOST_RESPELLED: usize = 200;
/// serde's words, and the user's.
const PLAIN_WORDS: [(&str, &str); 12] = [
    (
        "invalid type: unit variant, expected struct variant",
        "its sizes are missing, as in cone.base_width = \"8 m\"",
    ),
    (
        "wanted exactly 1 element, more than 1 element",
        "it has two choices: give one, or replace the whole table",
    ),
    ("wanted exactly 1 element, found 0 elements", "it is empty: give one of its choices"),
    ("missing field", "missing key"),
    ("invalid type:", "found"),
    ("invalid value:", "found"),
    ("expected f64", "expected a number"),
    ("expected u64", "expected a whole number, 0 or more"),
    ("expected u32", "expected a whole number, 0 or more"),
    ("expected a map", "expected a table"),
    ("found map", "found a table"),
    ("expected a sequence", "expected a list in [ ], or tables headed in [[ ]]"),
];

/// A file, or one argument of the command line.
#[derive(Debug)]
struct Text {
    name: PathBuf,
    content: String,
    /// Which use of its flag an argument is, from 1.
    argument: Option<usize>,
}

/// Where a key and its value stand, as byte offsets.
#[derive(Debug, Clone)]
pub struct Source {
    text: Rc<Text>,
    key: usize,
    value: usize,
    overrides: bool,
    /// For a value that was worked out, the dotted key from which.
    derived_from: Option<Rc<str>>,
}

impl Source {
    fn place(&self, offset: usize) -> Place {
        let place = Place::in_text(&self.text.name, &self.text.content, offset);
        Place { line: self.text.argument.unwrap_or(place.line), ..place }
    }

    /// An error that points at the key.
    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::input(cause).at(self.place(self.key))
    }
}

type Sources = BTreeMap<Vec<String>, Source>;

/// A new value for one key.
#[derive(Debug)]
pub struct Change {
    pub path: Vec<String>,
    pub source: Source,
    value: Value,
    /// For all that is inside the value, by the path from it.
    inner: Sources,
}

#[derive(Debug, Clone)]
pub struct Document {
    root: Value,
    sources: Sources,
    /// A table that stands in for the study's own, and the dotted key in which the user wrote it.
    stand_in: Option<(String, String)>,
    journal: Journal,
}

impl Document {
    pub fn parse(path: &Path, content: &str) -> Result<Self> {
        let text = Rc::new(Text { name: path.to_owned(), content: content.to_owned(), argument: None });
        let start = Source { text, key: 0, value: 0, overrides: false, derived_from: None };
        let syntax = |error: toml::de::Error| {
            let offset = error.span().map_or(0, |span| span.start);
            let place = start.place(offset);
            let is_syntax = !error.message().starts_with("duplicate key");
            match slip_in(&place.excerpt).filter(|_| is_syntax) {
                Some((cause, advice)) => Error::input(cause).at(place).help(advice),
                None => Error::input(error.message().trim_end()).at(place),
            }
        };
        let table = DeTable::parse(content).map_err(syntax)?;
        let root = Value::Table(content.parse::<Table>().map_err(syntax)?);
        let mut sources = Sources::new();
        let tree = Spanned::new(0..0, DeValue::Table(table.into_inner()));
        locate(&tree, &start, 0, &mut Vec::new(), &mut sources);
        Ok(Self { root, sources, stand_in: None, journal: Journal::default() })
    }

    /// Applies `key=value` from the command line. A value that is not TOML is taken as text.
    pub fn assign(&mut self, flag: &str, argument: usize, assignment: &str) -> Result<()> {
        let text =
            Rc::new(Text { name: flag.into(), content: assignment.to_owned(), argument: Some(argument) });
        let mut source = Source { text, key: 0, value: 0, overrides: true, derived_from: None };
        let Some((key, written)) = assignment.split_once('=') else {
            return Err(source.error("expected key=value, such as lightning.correlation=0.47"));
        };
        source.value = assignment.len() - written.trim_start().len();
        let written = written.trim();
        let value = match written.parse::<Value>() {
            Ok(value) => value,
            Err(error) if written.starts_with(['{', '[', '"', '\'']) => {
                let offset = source.value + error.span().map_or(0, |span| span.start);
                return Err(Error::input(error.message().trim_end()).at(source.place(offset)));
            }
            Err(_) => Value::String(written.to_owned()),
        };
        let mut inner = Sources::new();
        if let Ok(tree) = DeValue::parse(written) {
            locate(&tree, &source, source.value, &mut Vec::new(), &mut inner);
        }
        self.apply(&Change { path: split_key(key), source, value, inner })
    }

    /// Replaces the value at the change's path. An array's items go by their `name`, or by number from 0.
    pub fn apply(&mut self, change: &Change) -> Result<()> {
        if change.path.len() > DEEPEST_KEY {
            return Err(change.source.error(format!("a key has at most {DEEPEST_KEY} parts")));
        } else if change.path.iter().any(String::is_empty) {
            return Err(change.source.error(format!("{:?} is not a key", change.path.join("."))));
        }
        let mut value = &mut self.root;
        let mut path = Vec::new();
        for step in &change.path {
            let parent = path.join(".");
            value = match value {
                Value::Table(table) => {
                    path.push(step.clone());
                    table.entry(step).or_insert_with(|| Value::Table(Table::new()))
                }
                Value::Array(items) => {
                    let named =
                        items.iter().position(|item| item.get("name").and_then(Value::as_str) == Some(step));
                    let index = named.or(step.parse().ok()).filter(|&index| index < items.len());
                    let index =
                        index.ok_or_else(|| change.source.error(format!("{parent} has no item {step:?}")))?;
                    path.push(index.to_string());
                    &mut items[index]
                }
                _ => {
                    return Err(change
                        .source
                        .error(format!("{parent} is a single value, so it has no `{step}`")));
                }
            };
            self.sources.entry(path.clone()).or_insert_with(|| change.source.clone());
        }
        *value = change.value.clone();
        self.sources.retain(|known, _| !known.starts_with(&path));
        for (inside, source) in &change.inner {
            let overrides = source.overrides || change.source.overrides;
            self.sources.insert([&path[..], inside].concat(), Source { overrides, ..source.clone() });
        }
        self.sources.insert(path, change.source.clone());
        Ok(())
    }

    /// Of a table's key.
    pub(super) fn remove(&mut self, path: &[String]) {
        let [parents @ .., last] = path else { return };
        if let Some(Value::Table(table)) = value_at(&mut self.root, parents) {
            table.remove(last);
        }
        self.journal.forget(path);
        self.sources.retain(|known, _| !known.starts_with(path));
    }

    /// A value that the key does not take is read in another spelling, if only one fits.
    pub fn read<T: DeserializeOwned>(&self) -> Result<T> {
        self.refuse_escaped_paths()?;
        let mut root = self.root.clone();
        let mut respelled = 0;
        loop {
            let error = match serde_path_to_error::deserialize(root.clone()) {
                Ok(read) => return Ok(read),
                Err(error) => error,
            };
            let key = error.path().iter().fold(self.root(), |key, segment| match segment {
                Segment::Seq { index } => key.at(index),
                Segment::Map { key: step } | Segment::Enum { variant: step } => key.at(step),
                Segment::Unknown => key,
            });
            let message = error.inner().message();
            respelled += 1;
            if respelled > MOST_RESPELLED
                || !value_at(&mut root, &key.path).is_some_and(|value| respell(value, message))
            {
                return Err(key.explain(message));
            }
        }
    }

    fn refuse_escaped_paths(&self) -> Result<()> {
        for (path, source) in &self.sources {
            let written = source.text.content.get(source.value..).unwrap_or_default();
            if !written.starts_with('"') || written.starts_with("\"\"\"") {
                continue;
            }
            let key = Key { document: self, path: path.clone() };
            let name = path.iter().rfind(|step| step.parse::<usize>().is_err());
            let text = key.value().and_then(Value::as_str);
            if let Some(cause) = name.zip(text).and_then(|(name, text)| escape_in_path(name, text)) {
                return Err(key.error(cause).help(WINDOWS_PATH));
            }
        }
        Ok(())
    }

    pub fn root(&self) -> Key<'_> {
        Key { document: self, path: Vec::new() }
    }
}

fn value_at<'v>(root: &'v mut Value, path: &[String]) -> Option<&'v mut Value> {
    path.iter().try_fold(root, |value, step| match value {
        Value::Array(items) => items.get_mut(step.parse::<usize>().ok()?),
        _ => value.get_mut(step),
    })
}

fn split_key(key: &str) -> Vec<String> {
    let key = key.replace(']', "");
    // One step too many is enough for the key to be refused.
    let steps = key.split(['.', '[']).take(DEEPEST_KEY + 1);
    steps.map(|step| step.trim().trim_matches('"').to_owned()).collect()
}

/// Notes where `value` and all inside it stand. Their spans count from `shift`.
fn locate(
    value: &Spanned<DeValue>,
    source: &Source,
    shift: usize,
    path: &mut Vec<String>,
    sources: &mut Sources,
) {
    sources.insert(path.clone(), source.clone());
    let children: Vec<(String, usize, &Spanned<DeValue>)> = match value.get_ref() {
        DeValue::Table(table) => {
            table.iter().map(|(key, item)| (key.get_ref().to_string(), key.span().start, item)).collect()
        }
        DeValue::Array(items) => {
            items.iter().enumerate().map(|(k, item)| (k.to_string(), item.span().start, item)).collect()
        }
        _ => Vec::new(),
    };
    for (step, key, item) in children {
        path.push(step);
        let source = Source { key: shift + key, value: shift + item.span().start, ..source.clone() };
        locate(item, &source, shift, path, sources);
        path.pop();
    }
}

/// A path into a document, for checks and their errors. The key itself may be absent.
#[derive(Debug, Clone)]
pub struct Key<'a> {
    document: &'a Document,
    path: Vec<String>,
}

impl Key<'_> {
    pub fn at(&self, step: impl Display) -> Self {
        Self { document: self.document, path: [&self.path[..], &[step.to_string()]].concat() }
    }

    pub fn at_path(&self, dotted_path: &str) -> Self {
        dotted_path.split('.').fold(self.clone(), |key, step| key.at(step))
    }

    pub fn dotted(&self) -> String {
        self.path.join(".")
    }

    pub fn path(&self) -> &[String] {
        &self.path
    }

    /// The dotted key from which this one's value was worked out, if the user did not write it.
    pub fn derived_from(&self) -> Option<&str> {
        self.document.sources.get(&self.path)?.derived_from.as_deref().filter(|key| *key != self.dotted())
    }

    /// The dotted key as the user wrote it.
    pub fn written(&self) -> String {
        match (self.derived_from(), &self.document.stand_in) {
            (Some(key), _) => key.to_owned(),
            (None, Some((table, home))) if self.path.first() == Some(table) => {
                format!("{home}.{}", self.dotted())
            }
            (None, _) => self.dotted(),
        }
    }

    /// The names in this table.
    pub fn steps(&self) -> Vec<String> {
        self.value().and_then(Value::as_table).into_iter().flat_map(Table::keys).cloned().collect()
    }

    /// The document with this key's own `table`, if it has one, in place of the study's.
    pub fn with_own(&self, table: &str) -> Result<Document> {
        let mut document = self.document.clone();
        if self.at(table).exists() {
            document.apply(&self.at(table).copied_to(&self.document.root().at(table)))?;
            document.stand_in = Some((table.to_owned(), self.dotted()));
            document.journal = self.journal().standing_in(table, &self.path);
        }
        Ok(document)
    }

    /// The source of this key, or else of the nearest table that would hold it.
    fn source(&self) -> &Source {
        let sources = &self.document.sources;
        (1..=self.path.len())
            .rev()
            .find_map(|depth| sources.get(&self.path[..depth]))
            .unwrap_or(&sources[&self.path[..0]])
    }

    pub(super) fn journal(&self) -> &Journal {
        &self.document.journal
    }

    /// Who gave this key, which exists.
    pub(super) fn origin(&self) -> Origin {
        match self.source() {
            _ if self.derived_from().is_some() => Origin::Derived,
            source if source.text.argument.is_some() => Origin::CommandLine,
            source if source.overrides => Origin::Scenario,
            _ => Origin::StudyFile,
        }
    }

    pub(super) fn value(&self) -> Option<&Value> {
        self.path.iter().try_fold(&self.document.root, |value, step| match value {
            Value::Array(items) => items.get(step.parse::<usize>().ok()?),
            _ => value.get(step),
        })
    }

    pub fn exists(&self) -> bool {
        self.value().is_some()
    }

    /// The first key inside this table that is none of the dotted `paths`, nor inside one.
    pub fn first_outside(&self, paths: &[&str]) -> Option<Self> {
        self.value()?.as_table()?.iter().find_map(|(step, value)| match self.at(step) {
            key if paths.contains(&key.dotted().as_str()) => None,
            key if value.is_table() => key.first_outside(paths),
            key => Some(key),
        })
    }

    pub fn is_from_command_line(&self) -> bool {
        self.exists() && self.source().text.argument.is_some()
    }

    /// Whether `--set` or a scenario changed this key or something inside it.
    pub fn is_overridden(&self) -> bool {
        let inside = self.document.sources.range(self.path.clone()..);
        inside.take_while(|(path, _)| path.starts_with(&self.path)).any(|(_, source)| source.overrides)
    }

    /// An error that names the key and points at its value.
    pub fn error(&self, cause: impl Display) -> Error {
        self.error_within(0, cause)
    }

    /// The same, pointing `offset` bytes into a text value.
    pub fn error_within(&self, offset: usize, cause: impl Display) -> Error {
        let source = self.source();
        let quoted =
            source.text.content.get(source.value..).is_some_and(|rest| rest.starts_with(['"', '\'']));
        let place = source.place(source.value + offset + usize::from(quoted && offset > 0));
        match self.written() {
            path if path.is_empty() => Error::input(cause.to_string()).at(place),
            path if self.derived_from().is_some() => {
                Error::input(format!("{path}, as {}: {cause}", self.dotted())).at(place)
            }
            path => Error::input(format!("{}: {cause}", path.escape_debug())).at(place),
        }
    }

    /// Gives another module's error this place, if it has none of its own.
    pub fn blame(&self, error: Error) -> Error {
        error.at(self.source().place(self.source().key))
    }

    /// Rewords serde's message. It lists a wrong word and then the right ones, each in backticks.
    fn explain(&self, message: &str) -> Error {
        let Some((wrong, expected)) =
            message.rsplit_once("`, expected ").filter(|_| message.starts_with("unknown "))
        else {
            return self.error(
                PLAIN_WORDS.iter().fold(message.to_owned(), |text, (from, to)| text.replace(from, to)),
            );
        };
        let word = wrong.split_once('`').map_or("", |(_, word)| word);
        let choices: Vec<&str> = expected.split('`').skip(1).step_by(2).collect();
        let error = if message.starts_with("unknown field") {
            self.source().error(format!("unknown key `{}`", self.dotted().escape_debug()))
        } else {
            self.error(format!("unknown choice {word:?}"))
        };
        error.help(suggestion(word, &choices))
    }

    /// The overrides in a scenario's `set`. Tables are merged, but what a dotted key names is replaced whole.
    pub fn changes(&self) -> Vec<Change> {
        let mut changes = Vec::new();
        for (step, value) in self.value().and_then(Value::as_table).into_iter().flatten() {
            let key = self.at(step);
            if !step.contains('.') && value.as_table().is_some_and(|table| !table.is_empty()) {
                let prefixed =
                    |change: Change| Change { path: [vec![step.clone()], change.path].concat(), ..change };
                changes.extend(key.changes().into_iter().map(prefixed));
                continue;
            }
            changes.push(key.as_change(step, &key));
        }
        changes
    }

    /// This key's value as an override of the dotted key `target`, which is written at `named_at`.
    pub fn as_change(&self, target: &str, named_at: &Self) -> Change {
        let value_source = self.source();
        let name_source = named_at.source();
        let key = if Rc::ptr_eq(&value_source.text, &name_source.text) {
            name_source.key
        } else {
            value_source.key
        };
        let source = Source { key, overrides: true, ..value_source.clone() };
        Change { path: split_key(target), source, ..self.copied_to(self) }
    }

    pub(super) fn copied_to(&self, target: &Key) -> Change {
        let inside = |(path, source): (&Vec<String>, &Source)| {
            Some((path.strip_prefix(&self.path[..])?.to_vec(), source.clone()))
        };
        Change {
            path: target.path.clone(),
            source: self.source().clone(),
            value: self.value().cloned().unwrap_or_else(|| Value::Table(Table::new())),
            inner: self.document.sources.range(self.path.clone()..).map_while(inside).collect(),
        }
    }

    /// Gives `target` a value that was worked out from this key's.
    pub(super) fn deriving(&self, target: &Key, value: Value) -> Change {
        let derived_from = Some(self.written().into());
        let source = Source { overrides: self.is_overridden(), derived_from, ..self.source().clone() };
        Change { path: target.path.clone(), source, value, inner: Sources::new() }
    }
}

/// Advice for a `word` that is none of the `choices`.
pub fn suggestion(word: &str, choices: &[&str]) -> String {
    match closest(word, choices.iter().copied()) {
        Some(choice) => format!("did you mean `{choice}`?"),
        None if choices.is_empty() => "there are none to choose from".to_owned(),
        None => format!("the choices are {}", choices.join(", ")),
    }
}
