//! The flashover rate of an overhead line, on a generated circuit or on the user's deck.

use std::path::Path;

use super::document::Key;
use super::file::StudyFile;
use super::flash::{Flashes, Stroke};
use super::generated::Generated;
use super::geometry::{Geometry, Landing, Strip};
use super::outline::{Accounting, Criterion, LineAccounting, Outline};
use super::own_deck::OwnDeck;
use super::plan::{Case, FollowUp};
use super::quantity::Unit;
use super::streams::{Stream, Variable};
use crate::Result;
use crate::engine::{Job, Outcome};
use crate::lightning::Target;

/// The keys that only a generated circuit reads.
const CIRCUIT_KEYS: [&str; 9] = [
    "simulation",
    "soil",
    "line.voltage",
    "line.frequency",
    "line.conductors",
    "line.footing",
    "line.insulator",
    "line.tower.surge_impedance",
    "line.tower.wave_speed",
];

#[derive(Debug)]
enum Circuit {
    Generated(Box<Generated>),
    Own(OwnDeck),
}

/// What a circuit reads from each solved case.
#[derive(Debug, Default)]
pub struct Readings {
    pub names: Vec<String>,
    pub criteria: Vec<Criterion>,
}

#[derive(Debug)]
pub struct LineStudy {
    flashes: Flashes,
    /// Without one, every flash is a stroke into the deck.
    strip: Option<Strip>,
    variables: Vec<Variable>,
    circuit: Circuit,
    inputs: Vec<String>,
    readings: Vec<String>,
    flashes_per_year: Option<f64>,
    accounting: LineAccounting,
}

impl LineStudy {
    pub fn new(
        file: &StudyFile,
        root: &Key,
        folder: &Path,
        seed: u64,
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        let geometry = Geometry::read(file, root)?;
        let flashes = Flashes::new(&file.lightning, &root.at("lightning"), seed, notices)?;
        let strip =
            geometry.as_ref().map(|geometry| Strip::new(geometry, file, root, seed, flashes.largest_peak()));
        let strip = strip.transpose()?;
        let mut inputs = [&Stroke::INPUTS[..], &["stroke.target"]].concat();
        inputs.extend(strip.iter().flat_map(|_| Landing::INPUTS));
        let mut inputs: Vec<String> = inputs.into_iter().map(str::to_owned).collect();
        let variables = variables(file, root, seed)?;
        inputs.extend(file.variables.keys().cloned());
        let (circuit, readings) = match (&file.deck, &geometry) {
            (Some(table), _) => {
                let (deck, readings) = OwnDeck::new(table, &file.monitor, root, folder, &inputs, notices)?;
                (Circuit::Own(deck), readings)
            }
            (None, Some(geometry)) => {
                let (line, readings) = Generated::new(file, root, geometry, flashes.wave.exponent(), seed)?;
                inputs.extend(Generated::INPUTS.map(str::to_owned));
                (Circuit::Generated(Box::new(line)), readings)
            }
            (None, None) => {
                let error = root.error("the study has neither a [deck] nor the geometry of a [line]");
                return Err(error.help("`keraunos init` lists studies to start from"));
            }
        };
        let accounting = LineAccounting {
            target_input: Stroke::INPUTS.len(),
            strip_width: strip.as_ref().map(|strip| strip.width),
            wires: strip.as_ref().map(|strip| strip.wire_names.clone()).unwrap_or_default(),
            solved: solved_targets(file, root, strip.is_some(), notices)?,
            criteria: readings.criteria,
        };
        let flashes_per_year = match &strip {
            Some(strip) => Some(strip.flashes_per_year),
            None => strokes_to_line(file, root, notices)?,
        };
        let readings = readings.names;
        let study =
            Self { flashes, strip, variables, circuit, inputs, readings, flashes_per_year, accounting };
        study.note_idle_keys(file, root, notices)?;
        if let Circuit::Own(deck) = &study.circuit {
            deck.try_strokes(study.typical_inputs(), root, notices)?;
        }
        Ok(study)
    }

    /// A key without effect gets a notice. Overriding one is an error, since the results would pass for its effect.
    fn note_idle_keys(&self, file: &StudyFile, root: &Key, notices: &mut Vec<String>) -> Result<()> {
        let mut idle: Vec<(String, &str)> = Vec::new();
        for name in file.variables.keys() {
            let index = self.inputs.iter().position(|input| input == name);
            if !matches!((&self.circuit, index), (Circuit::Own(deck), Some(index)) if deck.uses(index)) {
                idle.push((format!("variables.{name}"), "no expression in [deck] uses it"));
            }
        }
        if file.deck.is_some() {
            idle.extend(CIRCUIT_KEYS.map(|path| (path.to_owned(), "the circuit is that of [deck]")));
        }
        if self.strip.is_none() {
            let names = ["ground_flash_density", "incidence", "strip_width"];
            idle.extend(names.map(|name| (format!("lightning.{name}"), "[line] gives no geometry")));
        }
        for (path, reason) in idle {
            let key = path.split('.').fold(root.clone(), |key, step| key.at(step));
            if key.is_overridden() {
                return Err(key.error(format!("changing it has no effect, since {reason}")));
            }
            if key.exists() {
                notices.push(format!("{path} has no effect, since {reason}"));
            }
        }
        Ok(())
    }

    pub fn outline(&self, name: String, settings: serde_json::Value) -> Outline {
        Outline {
            name,
            inputs: self.inputs.clone(),
            readings: self.readings.clone(),
            flashes_per_year: self.flashes_per_year,
            accounting: Accounting::Line(self.accounting.clone()),
            settings,
        }
    }

    pub fn judges_flashovers(&self) -> bool {
        !self.accounting.criteria.is_empty()
    }

    /// The user's decks and includes.
    pub fn files(&self) -> Vec<(&Path, &[u8])> {
        match &self.circuit {
            Circuit::Generated(_) => Vec::new(),
            Circuit::Own(deck) => deck.files(),
        }
    }

    pub fn case(&self, flash: u64) -> Option<Case> {
        let landing = match &self.strip {
            Some(strip) => Some(strip.landing(flash, self.flashes.peak(flash))?),
            None => None,
        };
        let target = landing.map_or(self.accounting.solved[0], |landing| landing.strike.target);
        let stroke = self.flashes.stroke(flash);
        let mut inputs = Vec::with_capacity(self.inputs.len());
        inputs.extend(stroke.inputs());
        inputs.push(target.code());
        inputs.extend(landing.iter().flat_map(Landing::inputs));
        inputs.extend(self.variables.iter().map(|variable| variable.draw(flash)));
        let job = match &self.circuit {
            Circuit::Generated(line) => Some(line.job(flash, &stroke, landing?.strike, &mut inputs)),
            Circuit::Own(deck) => self.accounting.solved.contains(&target).then(|| deck.job(flash, &inputs)),
        };
        Some(Case { inputs, weight: 1.0, job })
    }

    pub fn follow_up(&self, case: &Case, outcome: &Outcome) -> FollowUp {
        match (&self.circuit, &case.job) {
            (Circuit::Generated(line), Some(job)) if !self.accounting.is_flashover(&outcome.readings) => {
                line.follow_up(job, case.inputs[Stroke::PEAK_TIME_INPUT], outcome)
            }
            _ => FollowUp::Decided,
        }
    }

    /// The inputs of the first strokes that are solved.
    fn typical_inputs(&self) -> impl Iterator<Item = Vec<f64>> {
        (0..100_000)
            .filter_map(|flash| self.case(flash))
            .filter(|case| case.job.is_some())
            .map(|case| case.inputs)
    }

    pub fn samples(&self) -> Vec<Job> {
        match &self.circuit {
            Circuit::Generated(line) => line.samples(),
            Circuit::Own(deck) => self.typical_inputs().take(1).map(|inputs| deck.job(0, &inputs)).collect(),
        }
    }

    /// Adds the flash's level of each variable.
    pub fn levels(&self, flash: u64, levels: &mut Vec<f64>) {
        self.flashes.levels(flash, levels);
        levels.extend(self.strip.iter().flat_map(|strip| strip.streams).map(|stream| stream.level(flash)));
        levels.extend(self.variables.iter().map(|variable| variable.stream.level(flash)));
        if let Circuit::Generated(line) = &self.circuit {
            levels.extend(line.streams().map(|stream| stream.level(flash)));
        }
    }
}

fn variables(file: &StudyFile, root: &Key, seed: u64) -> Result<Vec<Variable>> {
    let mut variables = Vec::new();
    for (name, random) in &file.variables {
        let key = root.at("variables").at(name);
        if !name.starts_with(char::is_alphabetic) || !name.chars().all(|c| c.is_alphanumeric() || c == '_') {
            return Err(key.error("a variable's name is a letter, then letters, digits and underscores"));
        }
        let stream = Stream::new(seed, &format!("variables.{name}"));
        variables.push(Variable { stream, distribution: random.resolve(&key, Unit::Any)? });
    }
    Ok(variables)
}

/// At least one.
fn solved_targets(
    file: &StudyFile,
    root: &Key,
    has_geometry: bool,
    notices: &mut Vec<String>,
) -> Result<Vec<Target>> {
    let Some(deck) = &file.deck else { return Ok(Target::ALL.to_vec()) };
    let key = root.at("deck").at("strikes");
    let targets = deck.strikes.clone().unwrap_or_else(|| vec![Target::Tower, Target::ShieldWire]);
    if targets.is_empty() {
        return Err(key.error("list at least one of tower, shield-wire and phase"));
    }
    if !has_geometry
        && targets.contains(&Target::Phase)
        && targets.iter().any(|&target| target != Target::Phase)
    {
        return Err(key.error("only the geometry of a [line] can tell strokes to phases from the others"));
    }
    let names = Target::ALL.into_iter().zip(["towers", "shield wires", "phases"]);
    let left_out: Vec<&str> =
        names.filter(|(target, _)| !targets.contains(target)).map(|(_, name)| name).collect();
    if has_geometry && !left_out.is_empty() {
        let left_out = left_out.join(" and ");
        notices.push(format!(
            "strokes to {left_out} are not in deck.strikes, so the flashover rate leaves them out"
        ));
    }
    Ok(targets)
}

fn strokes_to_line(file: &StudyFile, root: &Key, notices: &mut Vec<String>) -> Result<Option<f64>> {
    let Some(strokes) = file.lightning.strokes_to_line else {
        notices.push(
            "the rates are per 100 strokes: for rates per 100 km and year, give lightning.strokes_to_line \
             or the geometry of the [line]"
                .to_owned(),
        );
        return Ok(None);
    };
    root.at("lightning").at("strokes_to_line").within(strokes, 1e-6..=1e6).map(Some)
}
