//! A validated study: everything that a campaign needs, and nothing left to check.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::adaptive::{Adaptive, Goal};
use super::document::{Document, Key};
use super::file::StudyFile;
use super::given::Given;
use super::induced::InducedStudy;
use super::line_study::LineStudy;
use super::outline::{Accounting, Outline};
use super::quantity::Unit;
use super::streams::flashes_to_match;
use super::structure::StructureStudy;
use super::sweep::Sweep;
use crate::engine::external::Settings;
use crate::engine::{Failure, Job, Outcome};
use crate::{Error, Result, text};

const DEFAULT_FLASHES: u64 = 40_000;
/// Where a stopping rule gives up, unless `flashes` says otherwise.
const DEFAULT_LIMIT: u64 = 10_000_000;
const MOST_FLASHES: u64 = 1_000_000_000_000;
/// The keys that all scenarios share.
const SHARED_KEYS: [&str; 8] =
    ["flashes", "seed", "precision", "match_distributions", "sampling", "atp", "scenario", "sweep"];

/// What the command line changes in a study file.
#[derive(Debug, Clone, Default)]
pub struct Overrides {
    /// Each `--set key=value`, as typed.
    pub set: Vec<String>,
    pub flashes: Option<u64>,
    pub seed: Option<u64>,
    /// `--precision` as typed: `2%` or `0.02`.
    pub precision: Option<String>,
}

#[derive(Debug)]
pub struct Plan {
    pub seed: u64,
    /// Flashes are numbered from 0 up to this. With `precision`, it is the limit.
    pub flashes: u64,
    /// Stop early once [`crate::analysis::Tally::is_within`] this holds for every scenario. Ask only at
    /// flash counts that do not depend on timing.
    pub precision: Option<f64>,
    /// With it, `flashes` is a whole number of its blocks.
    pub adaptive: Option<Adaptive>,
    /// The `[atp]` table.
    pub atp: Settings,
    /// The study file's folder, from which its relative paths start.
    pub folder: PathBuf,
    /// At least one.
    pub scenarios: Vec<Scenario>,
    pub sweep: Option<Sweep>,
    pub notices: Vec<String>,
    /// The study file and then every deck and include, each with the SHA-256 of its content.
    pub files: Vec<(PathBuf, String)>,
    /// A SHA-256 of all that affects a case: seed, settings and decks. The flash count, stopping
    /// rules, `[atp]`, paths, and the study file's comments and layout are left out.
    pub fingerprint: String,
}

#[derive(Debug)]
pub struct Scenario {
    /// Store it as JSON: [`crate::analysis::Tally`] needs nothing else.
    pub outline: Outline,
    kind: Kind,
}

#[derive(Debug)]
enum Kind {
    Line(Box<LineStudy>),
    Induced(Box<InducedStudy>),
    Structure(Box<StructureStudy>),
}

/// A stroke that matters to the study.
#[derive(Debug, Clone)]
pub struct Case {
    /// One for each of [`Outline::inputs`].
    pub inputs: Vec<f64>,
    /// How many flashes of plain sampling it stands for.
    pub weight: f64,
    /// `None` for a stroke that is counted but not solved. It is stored with no readings.
    pub job: Option<Job>,
}

/// What a flash would be to a scenario.
pub(super) enum Sighting {
    Nothing,
    Counted,
    /// With the inputs of its first case.
    Solved(Vec<f64>),
}

/// What to do with a job's outcome.
#[derive(Debug, Clone)]
pub enum FollowUp {
    /// Store its readings.
    Decided,
    /// Put this job in the case, run it, and ask again. The steps of both runs count.
    Longer(Job),
    /// The same, for a job that takes long to make: [`Scenario::rebuild`] does it, on any thread.
    Rebuild,
    /// It is still undecided at the longest duration.
    Failed(Failure),
}

impl Scenario {
    /// The cases of one flash: none if it goes to ground. A pure function, for any thread.
    pub fn cases(&self, flash: u64) -> Vec<Case> {
        match &self.kind {
            Kind::Line(study) => study.cases(flash),
            Kind::Induced(study) => study.cases(flash),
            Kind::Structure(study) => study.cases(flash),
        }
    }

    pub(super) fn sight(&self, flash: u64) -> Sighting {
        if let Kind::Induced(study) = &self.kind {
            return study.sight(flash);
        }
        match self.cases(flash).into_iter().next() {
            Some(Case { inputs, job: Some(_), .. }) => Sighting::Solved(inputs),
            Some(_) => Sighting::Counted,
            None => Sighting::Nothing,
        }
    }

    /// Judges the outcome of `case.job`.
    pub fn follow_up(&self, case: &Case, outcome: &Outcome) -> FollowUp {
        match &self.kind {
            Kind::Line(study) => study.follow_up(case, outcome),
            Kind::Induced(study) => study.follow_up(case, outcome),
            Kind::Structure(_) => FollowUp::Decided,
        }
    }

    /// The longer job of a case whose follow-up is [`FollowUp::Rebuild`].
    pub fn rebuild(&self, case: &Case, outcome: &Outcome) -> Option<Job> {
        if let Kind::Induced(study) = &self.kind { study.rebuild(case, outcome) } else { None }
    }

    /// A typical job for each model, for [`crate::engine::Engine::check`].
    pub fn samples(&self) -> Vec<Job> {
        match &self.kind {
            Kind::Line(study) => study.samples(),
            Kind::Induced(study) => study.samples(),
            Kind::Structure(_) => Vec::new(),
        }
    }

    pub fn needs_solver(&self) -> bool {
        !matches!(self.kind, Kind::Structure(_))
    }
}

impl Kind {
    fn given(&self) -> Option<&Given> {
        match self {
            Self::Line(study) => Some(study.given()),
            Self::Induced(study) => Some(study.given()),
            Self::Structure(_) => None,
        }
    }
}

impl Plan {
    pub fn load(path: &Path, overrides: &Overrides) -> Result<Self> {
        let source = text::read_string(path)?;
        let mut document = Document::parse(path, &source)?;
        for (index, assignment) in overrides.set.iter().enumerate() {
            document.assign("--set", index + 1, assignment)?;
        }
        if let Some(precision) = &overrides.precision {
            document.assign("--precision", 1, &format!("precision={precision}"))?;
        }
        let file: StudyFile = document.read()?;
        let root = document.root();
        let mut plan = Self {
            seed: overrides.seed.or(file.seed).unwrap_or(1),
            flashes: flash_limit(&file, overrides, &root)?,
            precision: root.at("precision").optional(file.precision, Unit::Share, 1e-4..=0.99)?,
            adaptive: Adaptive::read(&file.sampling, &root.at("sampling"))?,
            atp: file.atp.clone(),
            folder: path.parent().unwrap_or(Path::new("")).to_owned(),
            scenarios: Vec::new(),
            sweep: None,
            notices: Vec::new(),
            files: vec![(path.to_owned(), hash(source.as_bytes()))],
            fingerprint: String::new(),
        };
        let mut identity = format!("seed {}\n", plan.seed);
        let mut variants = variants(&file, &document, &mut plan.notices)?;
        if let Some(sweep) = &file.sweep {
            plan.sweep = Some(sweep.expand(&document, &SHARED_KEYS, &mut variants, &mut plan.notices)?);
        }
        let several = variants.len() > 1;
        for (name, document) in variants {
            identity += &plan.add_scenario(name, &document, several)?;
        }
        plan.fingerprint = hash(identity.as_bytes());
        let mut widths = plan.scenarios.iter().filter_map(|scenario| match &scenario.outline.accounting {
            Accounting::Line(line) => line.strip_width,
            _ => None,
        });
        if widths.next().is_some_and(|first| widths.any(|width| width != first)) {
            let advice = "one lightning.strip_width gives them the same places, and sharper differences";
            plan.notices.push(format!("the scenarios' flashes fall on strips of different widths: {advice}"));
        }
        plan.fit_to_tables(overrides, &root)?;
        plan.fit_to_blocks(&root)?;
        let key = root.at("match_distributions");
        if let Some(tolerance) = key.optional(file.match_distributions, Unit::Share, 0.005..=0.99)? {
            plan.stop_at_match(tolerance, &key)?;
        }
        Ok(plan)
    }

    /// Returns the scenario's part of the fingerprint.
    fn add_scenario(&mut self, name: String, document: &Document, several: bool) -> Result<String> {
        let file: StudyFile = document.read()?;
        let root = document.root();
        let mut notices = Vec::new();
        let kind = if let Some(table) = &file.structure {
            Kind::Structure(Box::new(StructureStudy::new(table, &file, &root, self.seed, &mut notices)?))
        } else if InducedStudy::is_meant(&file) {
            let study = InducedStudy::new(&file, &root, &self.folder, self.seed, &mut notices)?;
            study.check_stopping(self.flashes, self.precision.is_some(), &root)?;
            Kind::Induced(Box::new(study))
        } else {
            let study = LineStudy::new(&file, &root, &self.folder, self.seed, &mut notices)?;
            if self.precision.is_some() && !study.judges_flashovers() {
                return Err(root
                    .at("precision")
                    .error("no monitor shows a flashover, so no rate can reach it"));
            }
            Kind::Line(Box::new(study))
        };
        for notice in notices {
            let named = if several && !self.scenarios.is_empty() {
                format!("{name}: {notice}")
            } else {
                notice.clone()
            };
            if !self.notices.contains(&notice) {
                self.notices.push(named);
            }
        }
        let mut settings = serde_json::to_value(&file).map_err(|error| Error::failed(error.to_string()))?;
        keep_what_is_set(&mut settings);
        let mut identity = format!("{name:?} {settings}\n");
        let (files, outline) = match &kind {
            Kind::Line(study) => (study.files(), study.outline(name, settings)),
            Kind::Induced(study) => (study.files(), study.outline(name, settings)),
            Kind::Structure(study) => (Vec::new(), study.outline(name, settings)),
        };
        for (path, content) in files.into_iter().chain(kind.given().and_then(Given::file)) {
            let file = (path.to_owned(), hash(content));
            identity += &file.1;
            if !self.files.contains(&file) {
                self.files.push(file);
            }
        }
        self.scenarios.push(Scenario { outline, kind });
        Ok(identity)
    }

    fn fit_to_blocks(&mut self, root: &Key) -> Result<()> {
        let Some(Adaptive { block, .. }) = self.adaptive else { return Ok(()) };
        let key = root.at("sampling").at("method");
        if self.scenarios.iter().any(|scenario| Goal::all(&scenario.outline).is_empty()) {
            return Err(key
                .error("this study cannot be sampled adaptively")
                .help("that serves a line, a station, a cable, and induced peaks that have a `limit`, if the strokes are drawn"));
        } else if root.at("match_distributions").exists() {
            return Err(key.error("`match_distributions` is for plain sampling"));
        } else if !self.flashes.is_multiple_of(block) {
            self.flashes = self.flashes.next_multiple_of(block);
            self.notices
                .push(format!("adaptive sampling draws whole blocks, so there are {} flashes", self.flashes));
        }
        Ok(())
    }

    /// Tables of strokes run whole, unless the command line asks for their first rows.
    fn fit_to_tables(&mut self, overrides: &Overrides, root: &Key) -> Result<()> {
        let counts = self.scenarios.iter().filter_map(|scenario| scenario.kind.given()?.rows());
        let (Some(rows), Some(most)) = (counts.clone().min(), counts.max()) else { return Ok(()) };
        let key = root.at("flashes");
        if root.at("match_distributions").exists() {
            return Err(root
                .at("match_distributions")
                .error("the strokes of a table have no theory to match"));
        } else if overrides.flashes.is_none() && !key.is_from_command_line() {
            self.notices.extend(
                (key.exists() && self.flashes != rows)
                    .then(|| format!("the table's {rows} rows replace `flashes`")),
            );
            self.flashes = rows;
        } else if self.flashes > rows {
            return Err(Error::input(format!(
                "{} flashes are asked for, but the table of strokes has only {rows}",
                self.flashes
            )));
        }
        if self.flashes < most {
            self.notices.push(format!("only the first {} of {most} strokes are used", self.flashes));
        }
        Ok(())
    }

    /// The rule looks only at the draws, so it is settled before anything is solved.
    fn stop_at_match(&mut self, tolerance: f64, key: &Key) -> Result<()> {
        if self.precision.is_some() {
            return Err(key.error("`precision` is set too").help("choose one stopping rule"));
        }
        let levels = |flash, levels: &mut Vec<f64>| {
            for scenario in &self.scenarios {
                match &scenario.kind {
                    Kind::Line(study) => study.levels(flash, levels),
                    Kind::Induced(study) => study.levels(flash, levels),
                    Kind::Structure(_) => {}
                }
            }
        };
        let (matched, percent) = (flashes_to_match(levels, tolerance, self.flashes), tolerance * 100.0);
        self.flashes = matched.unwrap_or(self.flashes);
        let verb = if matched.is_some() { "match" } else { "still do not match" };
        self.notices.push(format!(
            "the sampled distributions {verb} theory within {percent:.1} % after {} flashes",
            self.flashes
        ));
        Ok(())
    }
}

fn flash_limit(file: &StudyFile, overrides: &Overrides, root: &Key) -> Result<u64> {
    let cause = format!("must be between 1 and {MOST_FLASHES}");
    let in_range = |flashes: &u64| (1..=MOST_FLASHES).contains(flashes);
    if let Some(flashes) = overrides.flashes {
        return Some(flashes).filter(in_range).ok_or_else(|| Error::input(format!("--flashes {cause}")));
    }
    let key = root.at("flashes");
    // Someone who asks for a precision on the command line does not mean the file's count as a limit.
    let superseded = root.at("precision").is_from_command_line() && !key.is_from_command_line();
    match file.flashes.filter(|_| !superseded) {
        Some(flashes) => Some(flashes).filter(in_range).ok_or_else(|| key.error(cause)),
        None if file.precision.is_some() || file.match_distributions.is_some() => Ok(DEFAULT_LIMIT),
        None => Ok(DEFAULT_FLASHES),
    }
}

/// Each scenario's name and settings. The file as it stands comes first, unless a scenario takes its part.
fn variants(
    file: &StudyFile,
    document: &Document,
    notices: &mut Vec<String>,
) -> Result<Vec<(String, Document)>> {
    let mut variants = Vec::new();
    if !file.scenario.iter().any(|scenario| scenario.set.is_empty() || scenario.name == "base") {
        variants.push(("base".to_owned(), document.clone()));
    }
    for (index, scenario) in file.scenario.iter().enumerate() {
        let key = document.root().at("scenario").at(index);
        key.at("name").name(&scenario.name)?;
        if variants.iter().any(|(name, _)| *name == scenario.name) {
            return Err(key.at("name").error(format!("two scenarios are named {:?}", scenario.name)));
        }
        let mut variant = document.clone();
        for change in key.at("set").changes() {
            if SHARED_KEYS.contains(&change.path[0].as_str()) {
                return Err(change.source.error(format!("all scenarios share `{}`", change.path[0])));
            }
            if change.path.iter().fold(document.root(), |key, step| key.at(step)).is_from_command_line() {
                let path = change.path.join(".");
                notices
                    .push(format!("scenario {:?} keeps its own {path}, whatever --set says", scenario.name));
            }
            variant.apply(&change)?;
        }
        variants.push((scenario.name.clone(), variant));
    }
    Ok(variants)
}

/// Drops absent keys and sorts the rest, so that a release which adds keys still knows an older study.
fn keep_what_is_set(settings: &mut Value) {
    match settings {
        Value::Array(items) => items.iter_mut().for_each(keep_what_is_set),
        Value::Object(table) => {
            table.values_mut().for_each(keep_what_is_set);
            table.retain(|_, value| !value.is_null() && *value != json!({}) && *value != json!([]));
            table.sort_keys();
        }
        _ => {}
    }
}

fn hash(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}
