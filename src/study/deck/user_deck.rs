//! The user's own deck: what each stroke changes in it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file::{DeckTable, Formulas, MonitorTable, Written};
use super::geometries::{Geometry, templates};
use super::line_files::{LineFiles, LineShape};
use super::monitors::{self, node_name};
use crate::Result;
use crate::atp::deck::{Binding, LineEnd, Options, Parameter, Template};
use crate::engine::{Job, Model};
use crate::scenario::{Criterion, Input, Inputs, Readings, Unit};
use crate::study::input::{Expression, Key, Notices, readable};

/// How many strokes are tried on the deck before the study starts.
const TRIED_STROKES: usize = 100;

#[derive(Debug)]
pub struct UserDeck {
    /// That of the first geometry.
    model: Arc<Model>,
    models: HashMap<Geometry, Arc<Model>>,
    line_files: LineFiles,
    /// One for each of the template's inputs.
    expressions: Vec<Expression>,
    pub readings: Readings,
    pub criteria: Vec<Criterion>,
    /// For each of those, its monitor's place.
    pub monitors_of_criteria: Vec<usize>,
    /// The tables that the deck reads, though they describe a generated circuit.
    pub read_keys: Vec<&'static str>,
}

/// What a kind of study knows beyond the deck's own table.
#[derive(Debug, Default)]
pub struct DeckSetting<'a> {
    /// Each is an input that sets the parameter of its own name.
    pub columns: &'a [&'a str],
    pub line: Option<LineShape>,
    /// The values that the inputs can have together, as far as they are known before the run. The others are NaN.
    pub layouts: Vec<Vec<f64>>,
}

impl UserDeck {
    /// The names of the deck's numeric parameters that `[deck]` does not set.
    pub fn unset_parameters(table: &DeckTable, root: &Key, folder: &Path) -> Result<Vec<String>> {
        let (path, options) = locate(table, &root.at("deck"), folder)?;
        // The files of its spans need not exist.
        let embedded = table.spans.keys().map(|name| (name.clone(), Vec::new())).collect();
        let parameters = Template::load(&path, &Options { embedded, ..options })?.survey()?.parameters;
        let names = parameters
            .iter()
            .filter(|parameter| parameter.value.is_some())
            .map(|parameter| parameter.name.trim_matches('_'));
        let is_unset = |name: &&str| {
            !table.parameters.keys().any(|set| set.trim_matches('_').eq_ignore_ascii_case(name))
        };
        Ok(names.filter(is_unset).map(str::to_owned).collect())
    }

    /// Its expressions may use `inputs`.
    pub fn new(
        table: &DeckTable,
        monitors: &[MonitorTable],
        root: &Key,
        folder: &Path,
        inputs: &Inputs,
        setting: DeckSetting,
        notices: &Notices,
    ) -> Result<Self> {
        let key = root.at("deck");
        let (path, options) = locate(table, &key, folder)?;
        let DeckSetting { columns, line, mut layouts } = setting;
        let line_files =
            LineFiles::read(table, &key.at("spans"), inputs, line, &options, |path| resolve(folder, path))?;
        if layouts.is_empty() {
            layouts.push(inputs.row().values().to_vec());
        }
        let mut templates =
            templates(&path, &options, &line_files, (inputs, &layouts), &key.at("spans"), notices)?;
        let names: Vec<&str> = inputs.names().collect();
        let mut expressions = Vec::new();
        let mut bind = |formulas: &Formulas, key: Key, binding: &dyn Fn(String) -> Binding| {
            formulas.iter().try_for_each(|(name, written)| {
                let key = key.at(name);
                for (_, template) in &mut templates {
                    template.bind(&binding(name.clone())).map_err(|error| key.blame(error))?;
                }
                expressions.push(written.expression(Unit::Any, &names, &key)?);
                Result::<()>::Ok(())
            })
        };
        bind(&table.parameters, key.at("parameters"), &Binding::Parameter)?;
        let own_names = columns.iter().map(|&name| (name.to_owned(), Written::Expression(name.to_owned())));
        bind(&own_names.collect(), root.at("cases"), &Binding::Parameter)?;
        for (name, fields) in &table.sources {
            bind(fields, key.at("sources").at(name), &|field| Binding::Source {
                node: node_name(name),
                field,
            })?;
        }
        for (name, fields) in &table.branches {
            let (from, to) = name.split_once(',').unwrap_or((name, ""));
            let branch = |field| Binding::Branch { from: node_name(from), to: node_name(to.trim()), field };
            bind(fields, key.at("branches").at(name), &branch)?;
        }
        // An illuminated line brings the stroke with it.
        let follows_stroke = |expression: &Expression| (0..names.len()).any(|column| expression.uses(column));
        let is_of_cases = root.at("cases").exists() && (0..names.len()).any(|column| line_files.uses(column));
        if !root.at("overhead").exists() && !is_of_cases && !expressions.iter().any(follows_stroke) {
            let error = key.error("nothing in the deck changes from stroke to stroke");
            return Err(error.help("give a parameter or a source's field a value such as \"stroke.current\""));
        }
        let (probes, criteria) = monitors::read(&mut templates[0].1, monitors, root, notices)?;
        for (_, template) in &mut templates[1..] {
            monitors::read(template, monitors, root, &Notices::default())?;
        }
        if criteria.is_empty() && !root.at("cases").exists() {
            notices
                .add("no monitor shows a flashover, so there is no rate: watch a switch or give a `limit`");
        }
        for notice in fixed_parameters(&templates[0].1)?.iter().chain(templates[0].1.notices()) {
            notices.add(notice);
        }
        let model = |(geometry, template)| (geometry, Arc::new(Model { template, probes: probes.probes() }));
        let models: Vec<_> = templates.into_iter().map(model).collect();
        let (criteria, monitors_of_criteria) = criteria.into_iter().unzip();
        Ok(Self {
            model: Arc::clone(&models[0].1),
            models: models.into_iter().collect(),
            read_keys: if line_files.has_geometry() { vec!["soil", "line.conductors"] } else { Vec::new() },
            readings: probes.readings().clone(),
            line_files,
            expressions,
            criteria,
            monitors_of_criteria,
        })
    }

    /// Those that it was read from.
    pub fn files(&self) -> Vec<(&Path, &[u8])> {
        let is_made = |path: &Path| self.line_files.names().any(|name| Path::new(name) == path);
        let own = self.model.template.files().into_iter().filter(|(path, _)| !is_made(path));
        own.chain(self.line_files.sources.iter().map(|(path, content)| (path.as_path(), &content[..])))
            .collect()
    }

    /// Whether an expression uses the input in this column.
    pub fn uses(&self, column: usize) -> bool {
        self.expressions.iter().any(|expression| expression.uses(column)) || self.line_files_use(column)
    }

    pub fn line_files_use(&self, column: usize) -> bool {
        self.line_files.uses(column)
    }

    /// The only one, unless the study has a route or a table of cases.
    pub fn model(&self) -> &Model {
        &self.model
    }

    pub fn values(&self, inputs: &[f64]) -> Vec<f64> {
        self.expressions.iter().map(|expression| expression.evaluate(inputs)).collect()
    }

    pub fn job(&self, flash: u64, inputs: &[f64]) -> Job {
        let model = match self.models.len() {
            1 => Some(&self.model),
            _ => self.models.get(&self.line_files.requests(inputs)),
        };
        let Some(model) = model else { return self.refused_job() };
        Job { model: Arc::clone(model), values: self.values(inputs), label: format!("flash-{flash}") }
    }

    /// It has a value too many, so every engine fails it.
    pub fn refused_job(&self) -> Job {
        let values = vec![f64::NAN; self.expressions.len() + 1];
        Job { model: Arc::clone(&self.model), values, label: "refused".to_owned() }
    }

    /// Refuses values that the deck cannot hold, and warns if it ends before strokes have risen.
    pub fn try_strokes(
        &self,
        inputs: &Inputs,
        strokes: impl Iterator<Item = Vec<f64>>,
        key: &Key,
        notices: &Notices,
    ) -> Result<()> {
        let template = &self.model.template;
        let mut rise_times =
            [Input::HeidlerFront, Input::Front].into_iter().filter_map(|input| inputs.column_of(input));
        let rise_time = rise_times.find(|&column| self.uses(column));
        let mut tried = 0;
        let mut cut_short = 0;
        for stroke in strokes.take(TRIED_STROKES) {
            let values = self.values(&stroke);
            if tried == 0 {
                template.render(&values, LineEnd::Lf).map_err(|error| key.blame(error))?;
            }
            tried += 1;
            if let (Some(column), Ok((_, duration))) = (rise_time, template.timing(&values)) {
                cut_short += usize::from(duration < stroke[column]);
            }
        }
        if cut_short * 100 > tried {
            let percent = 100 * cut_short / tried;
            notices.add(format!(
                "the deck's TMAX ends {percent} % of strokes before their peak, which can hide flashovers"
            ));
        }
        Ok(())
    }
}

/// A study that was written on Windows runs anywhere.
fn resolve(folder: &Path, path: &Path) -> PathBuf {
    match folder.join(path) {
        found if found.exists() => found,
        _ => folder.join(path.to_string_lossy().replace('\\', "/")),
    }
}

/// The deck's file, and how its includes are found.
fn locate(table: &DeckTable, key: &Key, folder: &Path) -> Result<(PathBuf, Options)> {
    let search_path: Vec<_> = table.search_path.iter().map(|path| resolve(folder, path)).collect();
    if let Some(index) = search_path.iter().position(|path| !path.is_dir()) {
        return Err(key
            .at("search_path")
            .at(index)
            .error(format!("there is no folder {}", search_path[index].display())));
    }
    let path = key.at("template").existing_file(folder, &table.template)?;
    Ok((path, Options { search_path, ..Options::default() }))
}

/// A parameter that should have followed the stroke is easy to forget, so the user hears of them all.
fn fixed_parameters(template: &Template) -> Result<Option<String>> {
    let parameters = template.survey()?.parameters;
    let fixed = parameters.iter().filter(|parameter| parameter.used_at.is_some() && !parameter.varies);
    let with_value = |parameter: &Parameter| match parameter.value {
        Some(value) => format!("{} = {}", parameter.name, readable(value)),
        None => parameter.name.clone(),
    };
    let list = fixed.map(with_value).collect::<Vec<_>>().join(", ");
    Ok((!list.is_empty()).then(|| format!("these parameters stay at the deck's values: {list}")))
}
