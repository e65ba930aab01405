//! `[deck.spans]`: the includes that are made from a span's geometry. They exist only in memory.

use std::path::{Path, PathBuf};

use super::file::{DeckTable, SpanTable, Written};
use super::neighbours::steps_at;
use super::setup_cards::{SpanShape, marti_setup};
use crate::atp::deck::{Binding, Deck, Options, Routine, RoutineCase, Template};
use crate::lightning::terrain::Site;
use crate::scenario::{Input, Inputs, Unit};
use crate::study::input::{Expression, Key, suggestion};
use crate::{Error, Result, routines, text};

/// The spans of the study's own line.
#[derive(Debug, Clone)]
pub struct LineShape {
    /// Of the wires, with the phases first.
    pub names: Vec<String>,
    /// One for each span of a route, or one for all.
    pub spans: Vec<SpanShape>,
}

#[derive(Debug)]
enum Recipe {
    /// The user's set-up deck, and the names of the parameters that the expressions set.
    Setup { path: PathBuf, case: RoutineCase, parameters: Vec<String> },
    /// The span after the tower that is so many `steps` on. An expression gives it another length.
    Geometry { phases: Vec<usize>, steps: isize, frequency: f64 },
}

#[derive(Debug)]
struct LineFile {
    name: String,
    recipe: Recipe,
    expressions: Vec<Expression>,
}

#[derive(Debug, Default)]
pub struct LineFiles {
    files: Vec<LineFile>,
    line: Option<LineShape>,
    /// The columns of a route's tower and direction.
    site_columns: Option<(usize, usize)>,
    /// The set-up decks and their includes.
    pub sources: Vec<(PathBuf, Vec<u8>)>,
}

/// An include's content, and the notices of the routine that made it.
pub type Made = (Vec<u8>, Vec<String>);

impl LineFiles {
    /// `resolve` finds a file that the study names.
    pub fn read(
        table: &DeckTable,
        key: &Key,
        inputs: &Inputs,
        line: Option<LineShape>,
        options: &Options,
        resolve: impl Fn(&Path) -> PathBuf,
    ) -> Result<Self> {
        let site_columns = inputs.column_of(Input::Tower).zip(inputs.column_of(Input::Direction));
        let mut all = Self { line, site_columns, ..Self::default() };
        let names: Vec<&str> = inputs.names().collect();
        for (name, span) in &table.spans {
            let key = key.at(name);
            let (recipe, expressions) = match &span.setup {
                Some(path) => all.read_setup(span, resolve(path), options, &names, &key)?,
                None => all.read_geometry(span, &names, &key)?,
            };
            all.files.push(LineFile { name: name.clone(), recipe, expressions });
        }
        Ok(all)
    }

    fn read_setup(
        &mut self,
        span: &SpanTable,
        path: PathBuf,
        options: &Options,
        names: &[&str],
        key: &Key,
    ) -> Result<(Recipe, Vec<Expression>)> {
        if let Some(other) =
            ["wires", "after", "length", "frequency"].iter().find(|own| key.at(*own).exists())
        {
            return Err(key
                .at(other)
                .error("with `setup`, that deck and its `parameters` describe the span"));
        }
        let path = key.at("setup").existing_file(Path::new(""), &path)?;
        let Deck { cases, mut routines, files } = Deck::load(&path, options)?;
        let is_alone = cases.is_empty() && routines.len() == 1;
        let Some(mut case) =
            routines.pop().filter(|case| is_alone && case.routine != Routine::DataBaseModule)
        else {
            return Err(key
                .at("setup")
                .error("expected a deck with one case of JMARTI SETUP or LINE CONSTANTS"));
        };
        let mut expressions = Vec::new();
        for (name, written) in &span.parameters {
            let key = key.at("parameters").at(name);
            case.bind(&Binding::Parameter(name.clone())).map_err(|error| key.blame(error))?;
            expressions.push(written.expression(Unit::Any, names, &key)?);
        }
        for file in files {
            if self.sources.iter().all(|(known, _)| *known != file) {
                self.sources.push((file.clone(), text::read_bytes(&file)?));
            }
        }
        Ok((Recipe::Setup { path, case, parameters: span.parameters.keys().cloned().collect() }, expressions))
    }

    fn read_geometry(
        &self,
        span: &SpanTable,
        names: &[&str],
        key: &Key,
    ) -> Result<(Recipe, Vec<Expression>)> {
        let Some(line) = &self.line else {
            let error = key.error("this study has no wires of a [line] to make the span from");
            return Err(error.help("name your own JMARTI SETUP deck with `setup`"));
        };
        if !span.parameters.is_empty() {
            return Err(key.at("parameters").error("these are for the deck that `setup` names"));
        }
        if span.after.is_some() && self.site_columns.is_none() {
            return Err(key.at("after").error("without a [route], all spans are alike"));
        }
        let known: Vec<&str> = line.names.iter().map(String::as_str).collect();
        let listed = span.wires.as_ref().ok_or_else(|| {
            let error = key.error("`wires` is missing: list them in the order of the include's arguments");
            error.help(format!("the line has {}", known.join(", ")))
        })?;
        let mut phases = vec![0; known.len()];
        for (at, name) in listed.iter().enumerate() {
            let key = key.at("wires").at(at);
            let Some(wire) = known.iter().position(|known| known == name) else {
                return Err(key
                    .error(format!("the line has no wire {name:?}"))
                    .help(suggestion(name, &known)));
            };
            if std::mem::replace(&mut phases[wire], at + 1) > 0 {
                return Err(key.error("it is listed twice"));
            }
        }
        let is_left_out = |&wire: &usize| phases[wire] == 0 && line.spans[0].wires[wire].path.is_phase;
        if let Some(wire) = (0..known.len()).find(is_left_out) {
            return Err(key.at("wires").error(format!("the phase {} is missing", known[wire])));
        }
        let frequency = key.at("frequency").optional(span.frequency, Unit::Hertz, 10.0..=1e8)?;
        let steps = steps_at(span.after.as_deref(), &key.at("after"))?;
        let length = |written: &Written| written.expression(Unit::Metre, names, &key.at("length"));
        let expressions = span.length.iter().map(length).collect::<Result<_>>()?;
        Ok((Recipe::Geometry { phases, steps, frequency: frequency.unwrap_or(500e3) }, expressions))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|file| file.name.as_str())
    }

    pub fn has_geometry(&self) -> bool {
        self.files.iter().any(|file| matches!(file.recipe, Recipe::Geometry { .. }))
    }

    /// Whether an expression uses the input in this column.
    pub fn uses(&self, column: usize) -> bool {
        self.files.iter().flat_map(|file| &file.expressions).any(|expression| expression.uses(column))
    }

    /// For each file, all that sets its content in a case with these `inputs`.
    pub fn requests(&self, inputs: &[f64]) -> Vec<String> {
        let request = |file: &LineFile| {
            let values = file.values(inputs);
            match (&file.recipe, &self.line) {
                (Recipe::Setup { path, parameters, .. }, _) => {
                    format!("{} {path:?} {parameters:?} {values:?}", file.has_arguments())
                }
                (Recipe::Geometry { phases, steps, frequency }, Some(line)) => {
                    let site = self.site_columns.map_or_else(Site::default, |(tower, direction)| Site {
                        tower: (inputs[tower] as usize).saturating_sub(1),
                        is_behind: inputs[direction] < 0.0,
                    });
                    let shape = &line.spans[site.span_after(*steps, line.spans.len())];
                    let length = values.first().copied().unwrap_or(shape.length);
                    let cards = marti_setup(shape, phases, length, *frequency);
                    cards.filter(|_| (1.0..=1e6).contains(&length)).unwrap_or_default()
                }
                (Recipe::Geometry { .. }, None) => String::new(),
            }
        };
        self.files.iter().map(request).collect()
    }

    /// The row that gives these `inputs`, which are the layout at this `place`.
    pub fn describe(&self, inputs: &[f64], place: usize) -> String {
        let row = self.site_columns.map_or((place + 1) as f64, |(tower, _)| inputs[tower]);
        format!("{} number {row}", if self.site_columns.is_some() { "tower" } else { "case" })
    }

    /// The file at `index`, from its entry in [`Self::requests`] for the same `inputs`.
    pub fn make(&self, index: usize, request: &str, inputs: &[f64]) -> Result<Made> {
        let file = &self.files[index];
        match &file.recipe {
            Recipe::Setup { case, .. } => {
                routines::line_file(case, &file.values(inputs), file.has_arguments())
            }
            Recipe::Geometry { .. } => {
                let deck = Deck::from_text(Path::new(&file.name), request.as_bytes(), &Options::default());
                let case = deck.ok().and_then(|mut deck| deck.routines.pop());
                let case =
                    case.ok_or_else(|| Error::input("the span's length must be from 1 m to 1000 km"))?;
                // The places in these cards mean nothing to the user.
                routines::line_file(&case, &[], true).map_err(|error| Error::input(error.cause()))
            }
        }
    }

    /// Refuses an include that the deck lacks, or one whose file on the disk takes its nodes in another order.
    /// `with_own` gives the deck with that one file from the disk.
    pub fn check(
        &self,
        made: &Template,
        with_own: impl Fn(&str) -> Option<Template>,
        key: &Key,
    ) -> Result<()> {
        let order_in = |template: &Template, name: &str| {
            let (_, content) = template
                .files()
                .into_iter()
                .find(|(path, _)| Options::is_tail(name, &path.to_string_lossy()))?;
            let list = content.split(|&byte| byte == b'\n').find(|card| card.starts_with(b"KARG"));
            Some(list.map(|card| card.trim_ascii_end().to_vec()))
        };
        for LineFile { name, .. } in &self.files {
            let key = key.at(name);
            let Some(own) = order_in(made, name) else {
                return Err(key.error("no $INCLUDE card of the deck names this file"));
            };
            let other = with_own(name).and_then(|template| order_in(&template, name)).flatten();
            if own.zip(other).is_some_and(|(own, other)| own != other) {
                let error = key.error("your file of this name takes its nodes in another order, or has more");
                return Err(error.help("a span takes all the nodes of one end, and then those of the other"));
            }
        }
        Ok(())
    }
}

impl LineFile {
    fn values(&self, inputs: &[f64]) -> Vec<f64> {
        self.expressions.iter().map(|expression| expression.evaluate(inputs)).collect()
    }

    /// Punched cards have their own nodes, and a module takes those of its `$INCLUDE` card.
    fn has_arguments(&self) -> bool {
        !self.name.to_ascii_lowercase().ends_with(".pch")
    }
}
