//! Studies of the voltages that strokes induce on a line that they miss.

mod accounting;
mod cable;
mod distribution;
pub(super) mod file;
mod illumination;
mod installation;
mod keys;
mod mesh;
mod own_network;
mod site;

use std::path::Path;

pub use self::accounting::{
    DistributionAccounting, InducedAccounting, InstallationAccounting, NetworkAccounting,
};
use self::cable::CableLine;
use self::distribution::Distribution;
use self::file::OverheadTable;
use self::illumination::{Event, Illumination, Wave};
use self::installation::Installation;
pub use self::mesh::Mesh;
use self::own_network::OwnNetwork;
use self::site::{Landing, Places};
use super::document::Key;
use super::file::StudyFile;
use super::flash::{Flashes, Stroke};
use super::given::Given;
use super::line_study::variables;
use super::outline::{Accounting, Outline};
use super::plan::{Case, FollowUp, Sighting};
use super::streams::Variable;
use crate::Result;
use crate::atp::deck::LineEnd;
use crate::engine::{Job, Outcome};

/// How many strokes are tried on the user's deck before the study starts.
const TRIED_STROKES: u64 = 200;
/// Where the flash's number stands among the inputs.
const FLASH_INPUT: usize = Stroke::INPUTS.len() + Landing::INPUTS.len();

/// What each kind of circuit is read with.
struct Context<'a> {
    file: &'a StudyFile,
    root: &'a Key<'a>,
    overhead: &'a OverheadTable,
    largest_peak: f64,
    notices: &'a mut Vec<String>,
}

/// A flash, placed.
struct Drawn {
    landing: Landing,
    weight: f64,
    /// The station and wire into which a direct stroke is solved. Otherwise it is only counted.
    struck: Option<(usize, usize)>,
    travel_time: f64,
}

#[derive(Debug)]
enum Circuit {
    Distribution(Distribution),
    Cable(CableLine),
    Installation(Installation),
    Own(Box<OwnNetwork>),
}

#[derive(Debug)]
pub struct InducedStudy {
    flashes: Flashes,
    places: Places,
    variables: Vec<Variable>,
    circuit: Circuit,
    inputs: Vec<String>,
    /// Per square metre and year.
    density: f64,
}

impl InducedStudy {
    pub fn is_meant(file: &StudyFile) -> bool {
        file.overhead.is_some()
            || file.induction.is_some()
            || file.distribution.is_some()
            || file.cable.is_some()
            || file.installation.is_some()
    }

    pub fn new(
        file: &StudyFile,
        root: &Key,
        folder: &Path,
        seed: u64,
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        let overhead = file.overhead.as_ref().ok_or_else(|| {
            let mut tables =
                ["induction", "distribution", "cable", "installation"].into_iter().map(|name| root.at(name));
            tables
                .find(Key::exists)
                .unwrap_or(root.clone())
                .error("this is for induced voltages, and their [overhead] is missing")
        })?;
        keys::refuse_idle(file, root)?;
        let mut flashes = Flashes::new(&file.lightning, &root.at("lightning"), seed, notices)?;
        flashes.given = Given::read(file, root, folder, notices)?;
        if file.strokes.as_ref().is_some_and(|strokes| strokes.hits_line.is_some()) {
            return Err(root
                .at("strokes")
                .at("hits_line")
                .error("it has no effect in a study with [overhead]"));
        }
        let density = file.lightning.flashes_per_km2(root)? / 1e6;
        let own_inputs =
            if file.installation.is_some() { &Installation::INPUTS[..] } else { &Stroke::INPUTS };
        let mut inputs: Vec<String> =
            own_inputs.iter().chain(&Landing::INPUTS).map(|&name| name.to_owned()).collect();
        inputs.extend(file.installation.is_none().then(|| "stroke.flash".to_owned()));
        inputs.extend(file.variables.keys().cloned());
        let context = &mut Context { file, root, overhead, largest_peak: flashes.largest_peak(), notices };
        let circuit = match (&file.distribution, &file.cable, &file.installation, &file.deck) {
            (Some(table), ..) => Circuit::Distribution(Distribution::new(table, context)?),
            (_, Some(table), ..) => Circuit::Cable(CableLine::new(table, context)?),
            (.., Some(table), _) => Circuit::Installation(Installation::new(table, context, &flashes, seed)?),
            (.., Some(table)) => Circuit::Own(Box::new(OwnNetwork::new(table, context, folder, &inputs)?)),
            _ => {
                let error = root.at("overhead").error("the study does not say what is on this line");
                return Err(error.help("add [distribution], [cable], [installation] or [deck]"));
            }
        };
        inputs.extend(
            matches!(&circuit, Circuit::Distribution(line) if line.is_rusck())
                .then(|| "rusck_peak".to_owned()),
        );
        let study = Self {
            flashes,
            places: Places::new(seed),
            variables: variables(file, root, seed)?,
            circuit,
            inputs,
            density,
        };
        for (axis, name) in ["x", "y"].into_iter().enumerate() {
            let is_outside = |flash| !(0.0..=1.0).contains(&study.place_levels(flash)[axis]);
            let outside = |flash| is_outside(flash).then(|| "it is outside overhead.area".to_owned());
            study.given().check(name, "the rates take the table for all flashes on that area", outside)?;
        }
        if let Circuit::Own(network) = &study.circuit {
            study.try_strokes(network, root, notices)?;
        }
        Ok(study)
    }

    /// Refuses values that the deck cannot hold, and warns if it ends before strokes have had their effect.
    fn try_strokes(&self, network: &OwnNetwork, root: &Key, notices: &mut Vec<String>) -> Result<()> {
        let (template, key, mut cut_short) = (&network.deck.model().template, root.at("deck"), 0);
        for flash in 0..TRIED_STROKES {
            let Some((drawn, inputs)) = self.draw(flash) else { continue };
            let values = network.deck.values(&inputs);
            if flash < 3 {
                template.render(&values, LineEnd::Lf).map_err(|error| key.blame(error))?;
                if template.timing(&values)? != network.timing {
                    return Err(key
                        .error("the sources' tables need the deck's own DELTAT and TMAX, for every stroke"));
                }
            }
            cut_short += u64::from(inputs[Stroke::PEAK_TIME_INPUT] + drawn.travel_time > network.timing.1);
        }
        if cut_short * 100 > TRIED_STROKES {
            let percent = 100 * cut_short / TRIED_STROKES;
            notices.push(format!(
                "the deck's TMAX ends {percent} % of strokes before their waves have settled, which can hide flashovers: \
                 double it, and see that the rate stays"
            ));
        }
        Ok(())
    }

    fn accounting(&self) -> InducedAccounting {
        match &self.circuit {
            Circuit::Distribution(line) => line.accounting(),
            Circuit::Cable(line) => line.accounting(),
            Circuit::Installation(installation) => installation.accounting(),
            Circuit::Own(network) => network.accounting(),
        }
    }

    pub fn outline(&self, name: String, settings: serde_json::Value) -> Outline {
        let (readings, square_metres) = match &self.circuit {
            Circuit::Distribution(line) if line.is_rusck() => (&[][..], line.square_metres()),
            Circuit::Distribution(line) => (line.illumination.readings(), line.square_metres()),
            Circuit::Cable(line) => (line.illuminations[0].readings(), line.area.square_metres()),
            Circuit::Installation(own) => (own.illumination.readings(), own.accounting.mesh.square_metres()),
            Circuit::Own(network) => (&network.readings[..], network.area.square_metres()),
        };
        Outline {
            name,
            inputs: self.inputs.clone(),
            readings: readings.to_vec(),
            flashes_per_year: Some(self.density * square_metres),
            accounting: Accounting::Induced(self.accounting()),
            settings,
        }
    }

    /// Refuses a number of flashes or a precision that cannot serve this study.
    pub fn check_stopping(&self, flashes: u64, has_precision: bool, root: &Key) -> Result<()> {
        let (key, cause) = match self.accounting() {
            InducedAccounting::Network(network) if has_precision && network.criteria.is_empty() => {
                ("precision", "no monitor shows a flashover, so no rate can reach it".to_owned())
            }
            InducedAccounting::Installation(_) if has_precision => {
                ("precision", "the results come from the grid, which more flashes do not refine".to_owned())
            }
            InducedAccounting::Installation(_) if flashes < Installation::GRID_FLASHES => (
                "flashes",
                format!("the grid takes at least {} flashes, not {flashes}", Installation::GRID_FLASHES),
            ),
            _ => return Ok(()),
        };
        Err(root.at(key).error(cause))
    }

    pub fn files(&self) -> Vec<(&Path, &[u8])> {
        if let Circuit::Own(network) = &self.circuit { network.deck.files() } else { Vec::new() }
    }

    pub fn given(&self) -> &Given {
        &self.flashes.given
    }

    fn place_levels(&self, flash: u64) -> [f64; 2] {
        let drawn = self.places.levels(flash);
        let area = match &self.circuit {
            Circuit::Cable(line) => &line.area,
            Circuit::Own(network) => &network.area,
            _ => return drawn,
        };
        [0, 1].map(|axis| {
            self.given().at(["x", "y"][axis], flash).map_or(drawn[axis], |given| area.level(axis, given))
        })
    }

    fn place(&self, levels: [f64; 2], peak: f64) -> Option<Drawn> {
        match &self.circuit {
            Circuit::Distribution(line) => Some(line.draw(levels, peak)),
            Circuit::Cable(line) => Some(line.draw(levels, peak)),
            Circuit::Own(network) => Some(network.draw(levels, peak)),
            Circuit::Installation(_) => None,
        }
    }

    /// The flash with its inputs. `None` if Rusck's formula shows that it does nothing.
    fn draw(&self, flash: u64) -> Option<(Drawn, Vec<f64>)> {
        let peak = self.given().holds(flash).then(|| self.flashes.peak(flash))?;
        let drawn = self.place(self.place_levels(flash), peak)?;
        let rusck_peak = match &self.circuit {
            Circuit::Distribution(line) if line.is_rusck() => Some(line.rusck_peak(&drawn.landing, peak)?),
            _ => None,
        };
        let mut inputs =
            [&self.flashes.stroke(flash).inputs()[..], &drawn.landing.inputs(), &[flash as f64]].concat();
        self.given().add_variables(flash, &self.variables, &self.inputs, &mut inputs);
        inputs.extend(rusck_peak);
        Some((drawn, inputs))
    }

    /// `None` for a stroke that is counted but not solved.
    fn event(&self, drawn: &Drawn, stroke: &Stroke) -> Option<(&Illumination, Event)> {
        let illumination = match &self.circuit {
            _ if drawn.landing.struck.is_some() && drawn.struck.is_none() => return None,
            Circuit::Distribution(line) => Some(&line.illumination).filter(|_| !line.is_rusck())?,
            Circuit::Cable(line) => line.illumination(&drawn.landing),
            Circuit::Installation(installation) => &installation.illumination,
            Circuit::Own(network) => &network.illumination,
        };
        let wave = Wave::Heidler {
            peak_time: stroke.peak_time,
            tau: stroke.tau,
            exponent: self.flashes.wave.exponent(),
        };
        let Drawn { landing, struck, travel_time, .. } = *drawn;
        Some((
            illumination,
            Event { place: landing.place, current: stroke.current(), wave, struck, travel_time },
        ))
    }

    /// For a line of finite length. It makes no tables.
    pub(super) fn sight(&self, flash: u64) -> Sighting {
        match self.draw(flash) {
            Some((drawn, inputs)) if drawn.landing.struck.is_none() => Sighting::Solved(inputs),
            Some(_) => Sighting::Counted,
            None => Sighting::Nothing,
        }
    }

    pub fn cases(&self, flash: u64) -> Vec<Case> {
        if let Circuit::Installation(installation) = &self.circuit {
            return installation.cases(flash, self.places.levels(flash), self.flashes.peak(flash));
        }
        let Some((drawn, inputs)) = self.draw(flash) else { return Vec::new() };
        let values =
            if let Circuit::Own(network) = &self.circuit { Some(network.deck.values(&inputs)) } else { None };
        let job = self
            .event(&drawn, &self.flashes.stroke(flash))
            .map(|(illumination, event)| illumination.job(&event, values));
        vec![Case { inputs, weight: drawn.weight, job }]
    }

    /// The last one serves longer runs.
    fn illuminations(&self) -> &[Illumination] {
        std::slice::from_ref(match &self.circuit {
            Circuit::Cable(line) => return &line.illuminations,
            Circuit::Distribution(line) => &line.illumination,
            Circuit::Installation(installation) => &installation.illumination,
            Circuit::Own(network) => &network.illumination,
        })
    }

    fn level(&self, case: &Case) -> Option<usize> {
        self.illuminations().iter().find_map(|illumination| illumination.level(case.job.as_ref()?))
    }

    pub fn follow_up(&self, case: &Case, outcome: &Outcome) -> FollowUp {
        self.level(case).map_or(FollowUp::Decided, |level| self.illuminations()[0].follow_up(level, outcome))
    }

    pub fn rebuild(&self, case: &Case, outcome: &Outcome) -> Option<Job> {
        let event = if let Circuit::Installation(installation) = &self.circuit {
            installation.event(&case.inputs)
        } else {
            let flash = case.inputs[FLASH_INPUT] as u64;
            self.event(&self.draw(flash)?.0, &self.flashes.stroke(flash))?.1
        };
        Some(self.illuminations().last()?.longer_job(self.level(case)?, &event, outcome))
    }

    pub fn samples(&self) -> Vec<Job> {
        (0..TRIED_STROKES).flat_map(|flash| self.cases(flash)).filter_map(|case| case.job).take(1).collect()
    }

    /// Adds the flash's level of each variable.
    pub fn levels(&self, flash: u64, levels: &mut Vec<f64>) {
        self.flashes.levels(flash, levels);
        levels.extend(self.places.levels(flash));
        levels.extend(self.variables.iter().map(|variable| variable.stream.level(flash)));
    }
}
