//! Strokes to an overhead line, alone or before a station, on a generated circuit or on the user's deck.

use std::path::Path;

use super::document::Key;
use super::file::StudyFile;
use super::flash::{Flashes, Stroke};
use super::generated::Generated;
use super::generated_station::GeneratedStation;
use super::geometry::{Geometry, Landing, Strip};
use super::given::Given;
use super::line_parts;
use super::outline::{Accounting, ArresterReadings, Criterion, LineAccounting, Outline, Point};
use super::own_deck::OwnDeck;
use super::plan::{Case, FollowUp};
use super::quantity::Unit;
use super::shots::Shots;
use super::station_layout;
use super::station_site::{Site, Spot};
use super::streams::{Stream, Variable};
use super::subsequent::Subsequent;
use crate::Result;
use crate::engine::{Job, Outcome};
use crate::lightning::Target;

/// The keys that only a generated circuit reads.
const CIRCUIT_KEYS: &[&str] = &[
    "simulation",
    "soil",
    "arresters",
    "lightning.waveform",
    "line.frequency",
    "line.conductors",
    "line.footing",
    "line.insulator",
    "line.arresters",
    "line.tower.surge_impedance",
    "line.tower.wave_speed",
    "line.tower.model",
    "line.tower.base_surge_impedance",
    "line.tower.attenuation",
    "line.tower.damping",
    "station.lines",
    "station.sections",
    "station.bus",
    "station.breakers",
    "station.equipment",
    "station.arresters",
    "station.installed_arresters",
    "station.arrester_model",
    "station.gantry_resistance",
    "station.include",
    "station.nodes",
];

#[derive(Debug)]
enum Circuit {
    Generated(Box<Generated>),
    Station(Box<GeneratedStation>),
    Own(OwnDeck),
}

/// What a circuit reads from each solved case.
#[derive(Debug, Default)]
pub struct Readings {
    pub names: Vec<String>,
    pub criteria: Vec<Criterion>,
    /// As [`LineAccounting`] has them.
    pub circuits: Vec<Vec<usize>>,
    pub arresters: Vec<ArresterReadings>,
    /// Those of a generated station.
    pub points: Vec<Point>,
}

#[derive(Debug)]
pub struct LineStudy {
    flashes: Flashes,
    /// Without one, every flash is a stroke into the deck.
    strip: Option<Strip>,
    /// The stretch of line before a station.
    site: Option<Site>,
    subsequent: Option<Subsequent>,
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
        let mut flashes = Flashes::new(&file.lightning, &root.at("lightning"), seed, notices)?;
        flashes.given = Given::read(file, root, folder, notices)?;
        let strip =
            geometry.as_ref().map(|geometry| Strip::new(geometry, file, root, seed, &flashes, notices));
        let strip = strip.transpose()?;
        let mut inputs = [&Stroke::INPUTS[..], &["stroke.target"]].concat();
        inputs.extend(strip.iter().flat_map(|_| Landing::INPUTS));
        let site = Site::read(file, root, geometry.as_ref(), seed, &flashes.given)?;
        inputs.extend(site.iter().flat_map(|_| Spot::INPUTS));
        let subsequent = Subsequent::read(file, root, seed)?;
        let flash_input = subsequent.as_ref().map(|_| inputs.len());
        inputs.extend(subsequent.iter().flat_map(|_| Subsequent::INPUTS));
        let mut inputs: Vec<String> = inputs.into_iter().map(str::to_owned).collect();
        let variables = variables(file, root, seed)?;
        inputs.extend(file.variables.keys().cloned());
        let (circuit, readings) = match (&file.deck, &geometry) {
            (Some(table), _) => {
                let (deck, readings) = OwnDeck::new(table, &file.monitor, root, folder, &inputs, notices)?;
                (Circuit::Own(deck), readings)
            }
            (None, Some(geometry)) => {
                let line = line_parts::line(file, root, geometry, flashes.wave.exponent(), notices)?;
                let shots = Shots::new(file, root, seed, &flashes.given)?;
                inputs.extend(Shots::INPUTS.map(str::to_owned));
                match &site {
                    Some(site) => {
                        let station = station_layout::read(file, root, folder, &line, notices)?;
                        let (station, readings) =
                            GeneratedStation::new(file, geometry, line, shots, site, station)?;
                        (Circuit::Station(Box::new(station)), readings)
                    }
                    None => {
                        let (line, readings) = Generated::new(file, geometry, line, shots)?;
                        (Circuit::Generated(Box::new(line)), readings)
                    }
                }
            }
            (None, None) => {
                let error = root.error("the study has neither a [deck] nor the geometry of a [line]");
                return Err(error.help("`keraunos init` lists studies to start from"));
            }
        };
        let accounting = LineAccounting {
            target_input: Stroke::INPUTS.len(),
            strip_width: strip.as_ref().and_then(|strip| strip.flashes_per_year.and(Some(strip.width))),
            wires: strip.as_ref().map(|strip| strip.wire_names.clone()).unwrap_or_default(),
            solved: solved_targets(file, root, strip.is_some(), notices)?,
            station: site.as_ref().map(|site| site.accounting(file, root, &readings)).transpose()?,
            criteria: readings.criteria,
            circuits: readings.circuits,
            arresters: readings.arresters,
            flash_input,
        };
        let per_100_km = match strip.as_ref().and_then(|strip| strip.flashes_per_year) {
            None if site.is_some() && file.lightning.strokes_to_line.is_none() => {
                return Err(root
                    .at("strokes")
                    .at("hits_line")
                    .error("a station's MTBF then needs lightning.strokes_to_line"));
            }
            None => strokes_to_line(file, root, notices)?,
            on_strip => on_strip,
        };
        let flashes_per_year =
            per_100_km.map(|rate| rate * site.as_ref().map_or(1.0, |site| site.length() / 1e5));
        let readings = readings.names;
        let study = Self {
            flashes,
            strip,
            site,
            subsequent,
            variables,
            circuit,
            inputs,
            readings,
            flashes_per_year,
            accounting,
        };
        study.note_idle_keys(file, root, notices)?;
        if let Circuit::Own(deck) = &study.circuit {
            deck.try_strokes(study.typical_inputs(), root, notices)?;
        }
        Ok(study)
    }

    fn note_idle_keys(&self, file: &StudyFile, root: &Key, notices: &mut Vec<String>) -> Result<()> {
        let mut idle: Vec<(String, &str)> = Vec::new();
        if self.strip.as_ref().is_some_and(|strip| strip.flashes_per_year.is_none()) {
            idle.push(("lightning.ground_flash_density".into(), "every row of [strokes] hits the line"));
        }
        for name in file.variables.keys() {
            let index = self.inputs.iter().position(|input| input == name);
            if !matches!((&self.circuit, index), (Circuit::Own(deck), Some(index)) if deck.uses(index)) {
                idle.push((format!("variables.{name}"), "no expression in [deck] uses it"));
            }
        }
        if file.deck.is_some() {
            let paths = CIRCUIT_KEYS.iter().chain(file.station.is_none().then_some(&"line.voltage"));
            idle.extend(paths.map(|&path| (path.to_owned(), "the circuit is that of [deck]")));
        } else {
            idle.extend(line_parts::idle_keys(file));
        }
        if self.strip.is_none() {
            let names = ["ground_flash_density", "incidence", "attachment", "strip_width"];
            idle.extend(names.map(|name| (format!("lightning.{name}"), "[line] gives no geometry")));
        }
        idle.into_iter().try_for_each(|(path, reason)| root.note_idle(&path, reason, notices))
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
        !self.accounting.criteria.is_empty() || self.site.is_some()
    }

    pub fn given(&self) -> &Given {
        &self.flashes.given
    }

    /// The user's decks and includes.
    pub fn files(&self) -> Vec<(&Path, &[u8])> {
        match &self.circuit {
            Circuit::Generated(_) => Vec::new(),
            Circuit::Station(station) => station.files(),
            Circuit::Own(deck) => deck.files(),
        }
    }

    /// The first stroke, and those that follow it to the same point.
    pub fn cases(&self, flash: u64) -> Vec<Case> {
        let Some(first) = self.case(flash) else { return Vec::new() };
        let Some((subsequent, flash_input)) = self.subsequent.as_ref().zip(self.accounting.flash_input)
        else {
            return vec![first];
        };
        let follow = |(number, stroke): (u32, Stroke)| {
            let mut inputs = first.inputs.clone();
            inputs[..Stroke::INPUTS.len()].copy_from_slice(&stroke.inputs());
            inputs[flash_input + 1] = number.into();
            let job = match &self.circuit {
                Circuit::Own(deck) => first.job.as_ref().map(|_| deck.job(flash, &inputs)),
                Circuit::Generated(line) => Landing::from_inputs(&inputs[self.accounting.target_input..])
                    .map(|landing| line.job(flash, &stroke, landing.strike, &mut Vec::new())),
                Circuit::Station(_) => None,
            };
            Case { inputs, weight: first.weight, job }
        };
        let strokes = subsequent.strokes(flash, &first.inputs, &self.flashes.wave);
        let later: Vec<Case> = (2..).zip(strokes).map(follow).collect();
        std::iter::once(first).chain(later).collect()
    }

    fn case(&self, flash: u64) -> Option<Case> {
        if !self.flashes.given.holds(flash) {
            return None;
        }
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
        let spot = self.site.as_ref().zip(landing).map(|(site, landing)| site.spot(flash, &landing));
        inputs.extend(spot.iter().flat_map(|spot| spot.inputs));
        inputs.extend(self.subsequent.iter().flat_map(|_| [flash as f64, 1.0]));
        self.flashes.given.add_variables(flash, &self.variables, &self.inputs, &mut inputs);
        let job = match &self.circuit {
            Circuit::Generated(line) => Some(line.job(flash, &stroke, landing?.strike, &mut inputs)),
            Circuit::Station(station) => Some(station.job(flash, &stroke, spot?, &mut inputs)),
            Circuit::Own(deck) => self.accounting.solved.contains(&target).then(|| deck.job(flash, &inputs)),
        };
        Some(Case { inputs, weight: 1.0, job })
    }

    pub fn follow_up(&self, case: &Case, outcome: &Outcome) -> FollowUp {
        let peak_time = case.inputs[Stroke::PEAK_TIME_INPUT];
        match (&self.circuit, &case.job) {
            (Circuit::Generated(line), Some(job)) => {
                line.follow_up(job, peak_time, outcome, self.accounting.is_final(&outcome.readings))
            }
            (Circuit::Station(station), Some(job)) => {
                station.follow_up(job, peak_time, outcome, self.accounting.is_flashover(&outcome.readings))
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
            Circuit::Station(station) => station.samples(),
            Circuit::Own(deck) => self.typical_inputs().take(1).map(|inputs| deck.job(0, &inputs)).collect(),
        }
    }

    /// Adds the flash's level of each variable.
    pub fn levels(&self, flash: u64, levels: &mut Vec<f64>) {
        self.flashes.levels(flash, levels);
        levels.extend(self.strip.iter().flat_map(|strip| strip.streams).map(|stream| stream.level(flash)));
        levels.extend(self.variables.iter().map(|variable| variable.stream.level(flash)));
        levels.extend(self.site.iter().map(|site| site.stream.level(flash)));
        let shots = match &self.circuit {
            Circuit::Generated(line) => &line.shots,
            Circuit::Station(station) => &station.shots,
            Circuit::Own(_) => return,
        };
        levels.extend(shots.streams().map(|stream| stream.level(flash)));
    }
}

pub fn variables(file: &StudyFile, root: &Key, seed: u64) -> Result<Vec<Variable>> {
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
            "the rates are per 100 strokes: for rates per 100 km and year, give lightning.strokes_to_line"
                .to_owned()
                + if file.line.phases.is_empty() { " or the geometry of the [line]" } else { "" },
        );
        return Ok(None);
    };
    root.at("lightning").at("strokes_to_line").within(strokes, 1e-6..=1e6).map(Some)
}
