//! The user's own deck: what each stroke changes in it, and what is read from it.

use std::path::Path;
use std::sync::Arc;

use super::document::Key;
use super::expression::Expression;
use super::file::{DeckTable, Formulas, MonitorTable, Nodes, Written};
use super::flash::Stroke;
use super::line_study::Readings;
use super::outline::Criterion;
use super::quantity::{Unit, readable};
use crate::Result;
use crate::atp::channel::{Channel, Kind};
use crate::atp::deck::{Binding, LineEnd, Options, Parameter, Template};
use crate::engine::{Job, Model, Probe};

/// How many strokes are tried on the deck before the study starts.
const TRIED_STROKES: usize = 100;

#[derive(Debug)]
pub struct OwnDeck {
    model: Arc<Model>,
    /// One for each of the template's inputs.
    expressions: Vec<Expression>,
}

impl OwnDeck {
    /// `inputs` are the names that expressions may use.
    pub fn new(
        table: &DeckTable,
        monitors: &[MonitorTable],
        root: &Key,
        folder: &Path,
        inputs: &[String],
        notices: &mut Vec<String>,
    ) -> Result<(Self, Readings)> {
        let key = root.at("deck");
        let mut template = load(table, &key, folder)?;
        let mut expressions = Vec::new();
        let mut bind = |formulas: &Formulas, key: Key, binding: &dyn Fn(String) -> Binding| {
            formulas.iter().try_for_each(|(name, written)| {
                let key = key.at(name);
                template.bind(&binding(name.clone())).map_err(|error| key.blame(error))?;
                expressions.push(match written {
                    Written::Number(number) => Expression::Number(key.quantity(*number, Unit::Any)?),
                    Written::Expression(text) => Expression::parse(text, inputs, &key)?,
                });
                Result::<()>::Ok(())
            })
        };
        bind(&table.parameters, key.at("parameters"), &Binding::Parameter)?;
        for (name, fields) in &table.sources {
            bind(fields, key.at("sources").at(name), &|field| Binding::Source { node: node(name), field })?;
        }
        for (name, fields) in &table.branches {
            let (from, to) = name.split_once(',').unwrap_or((name, ""));
            let branch = |field| Binding::Branch { from: node(from), to: node(to.trim()), field };
            bind(fields, key.at("branches").at(name), &branch)?;
        }
        // An illuminated line brings the stroke with it.
        let follows = |expression: &Expression| (0..inputs.len()).any(|input| expression.uses(input));
        if !root.at("overhead").exists() && !expressions.iter().any(follows) {
            let error = key.error("nothing in the deck changes from stroke to stroke");
            return Err(error.help("give a parameter or a source's field a value such as \"stroke.current\""));
        }
        let (probes, readings) = watch(&mut template, monitors, root)?;
        if readings.criteria.is_empty() {
            notices.push(
                "no monitor shows a flashover, so there is no rate: watch a switch or give a `limit`"
                    .to_owned(),
            );
        }
        notices.extend(fixed_parameters(&template)?);
        notices.extend_from_slice(template.notices());
        Ok((Self { model: Arc::new(Model { template, probes }), expressions }, readings))
    }

    pub fn files(&self) -> Vec<(&Path, &[u8])> {
        self.model.template.files()
    }

    pub fn uses(&self, input: usize) -> bool {
        self.expressions.iter().any(|expression| expression.uses(input))
    }

    pub fn model(&self) -> &Model {
        &self.model
    }

    pub fn values(&self, inputs: &[f64]) -> Vec<f64> {
        self.expressions.iter().map(|expression| expression.evaluate(inputs)).collect()
    }

    pub fn job(&self, flash: u64, inputs: &[f64]) -> Job {
        Job { model: Arc::clone(&self.model), values: self.values(inputs), label: format!("flash-{flash}") }
    }

    /// Refuses values that the deck cannot hold, and warns if it ends before strokes have risen.
    pub fn try_strokes(
        &self,
        strokes: impl Iterator<Item = Vec<f64>>,
        root: &Key,
        notices: &mut Vec<String>,
    ) -> Result<()> {
        let (template, key) = (&self.model.template, root.at("deck"));
        let front = Stroke::INPUTS.iter().position(|&name| name == "stroke.front").unwrap_or_default();
        let rise = [Stroke::PEAK_TIME_INPUT, front].into_iter().find(|&input| self.uses(input));
        let (mut tried, mut cut_short) = (0, 0);
        for inputs in strokes.take(TRIED_STROKES) {
            let values = self.values(&inputs);
            if tried == 0 {
                template.render(&values, LineEnd::Lf).map_err(|error| key.blame(error))?;
            }
            tried += 1;
            cut_short += usize::from(
                rise.is_some_and(|rise| template.timing(&values).is_ok_and(|(_, end)| end < inputs[rise])),
            );
        }
        if cut_short * 100 > tried {
            let percent = 100 * cut_short / tried;
            notices.push(format!(
                "the deck's TMAX ends {percent} % of strokes before their peak, which can hide flashovers"
            ));
        }
        Ok(())
    }
}

fn load(table: &DeckTable, key: &Key, folder: &Path) -> Result<Template> {
    // A study that was written on Windows runs anywhere.
    let resolve = |path: &Path| match folder.join(path) {
        found if found.exists() => found,
        _ => folder.join(path.to_string_lossy().replace('\\', "/")),
    };
    let search_path: Vec<_> = table.search_path.iter().map(|path| resolve(path)).collect();
    if let Some(index) = search_path.iter().position(|path| !path.is_dir()) {
        return Err(key
            .at("search_path")
            .at(index)
            .error(format!("there is no folder {}", search_path[index].display())));
    }
    let path = resolve(&table.template);
    if !path.is_file() {
        return Err(key.at("template").error(format!("there is no file {}", path.display())));
    }
    Template::load(&path, &Options { search_path, ..Options::default() })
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

/// A node's name as ATP holds it.
pub fn node(name: &str) -> String {
    Some(name.trim_end().to_ascii_uppercase()).filter(|name| name != "TERRA").unwrap_or_default()
}

fn watch(template: &mut Template, monitors: &[MonitorTable], root: &Key) -> Result<(Vec<Probe>, Readings)> {
    if monitors.is_empty() {
        let error = root.at("deck").error("nothing is read from the deck");
        return Err(error.help("add a [[monitor]] for each switch or peak that shows a flashover"));
    }
    let (mut probes, mut readings) = (Vec::new(), Readings::default());
    for (reading, monitor) in monitors.iter().enumerate() {
        let key = root.at("monitor").at(reading);
        key.at("name").name(&monitor.name)?;
        if readings.names.contains(&monitor.name) {
            return Err(key.at("name").error(format!("two monitors are named {:?}", monitor.name)));
        }
        let (probe, unit) = probe(monitor, &key)?;
        if let Probe::Closing { from, to } = &probe {
            template.watch_switch(from, to).map_err(|error| key.at("switch").blame(error))?;
            if monitor.limit.is_some() {
                return Err(key.at("limit").error("a switch has no limit: its closing is the flashover"));
            }
            readings
                .criteria
                .extend(monitor.flashover.unwrap_or(true).then_some(Criterion { reading, above: None }));
        } else if monitor.flashover.is_some() {
            return Err(key.at("flashover").error("this is for switches; other monitors take a `limit`"));
        } else if let Some(limit) = key.at("limit").optional(monitor.limit, unit, 0.0..=1e30)? {
            readings.criteria.push(Criterion { reading, above: Some(limit) });
        }
        readings.names.push(monitor.name.clone());
        probes.push(probe);
    }
    Ok((probes, readings))
}

/// The monitor's probe, and the unit of its limit.
fn probe(monitor: &MonitorTable, key: &Key) -> Result<(Probe, Unit)> {
    let pair = |nodes: &Nodes, step: &str| match nodes {
        Nodes::ToGround(from) => Ok((node(from), String::new())),
        Nodes::List(list) => match &list[..] {
            [from] => Ok((node(from), String::new())),
            [from, to] => Ok((node(from), node(to))),
            _ => Err(key.at(step).error("expected a node's name, or a list of two")),
        },
    };
    let peak = |kind, (from, to)| Probe::Peak(Channel { kind, from, to });
    let mut probes = Vec::new();
    if let Some(nodes) = &monitor.switch {
        let (from, to) = pair(nodes, "switch")?;
        probes.push((Probe::Closing { from, to }, Unit::Any));
    }
    for (nodes, step, kind, unit) in [
        (&monitor.voltage, "voltage", Kind::Voltage, Unit::Volt),
        (&monitor.current, "current", Kind::Current, Unit::Ampere),
    ] {
        if let Some(nodes) = nodes {
            probes.push((peak(kind, pair(nodes, step)?), unit));
        }
    }
    for (name, heading, kind) in
        [(&monitor.tacs, "TACS", Kind::Tacs), (&monitor.models, "MODELS", Kind::Models)]
    {
        probes.extend(name.iter().map(|name| (peak(kind, (heading.to_owned(), node(name))), Unit::Any)));
    }
    if let Some(text) = &monitor.written {
        key.at("written").name(text)?;
        probes.push((Probe::Written(text.clone()), Unit::Any));
    }
    let only = probes.pop().filter(|_| probes.is_empty());
    only.ok_or_else(|| key.error("give exactly one of switch, voltage, current, tacs, models and written"))
}
