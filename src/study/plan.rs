//! A validated study: everything that a campaign needs, and nothing left to check.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::case::{CaseSource, Layout};
use super::context::Run;
use super::input::{Document, Key, Notices, scenario_variants};
use super::kinds::{StudyFile, case_source, cross_sections, spelled_out};
use super::sampling::adaptive::{Adaptive, Selector};
use super::sampling::flashes_to_match;
use crate::engine::external::Settings;
use crate::scenario::{ModelSet, Origin, Sampling, ScenarioRecord, Setting, Sweep, Understood, Unit};
use crate::{Error, Result, text};

const DEFAULT_FLASHES: u64 = 40_000;
/// Where a stopping rule gives up, unless `flashes` says otherwise.
const DEFAULT_LIMIT: u64 = 10_000_000;
const MOST_FLASHES: u64 = 1_000_000_000_000;
/// The keys of the run as a whole, and then those that stand for other keys or for another command.
const RUN_KEYS: [&str; 6] = ["flashes", "seed", "precision", "match_distributions", "sampling", "atp"];
const UNLISTED_KEYS: [&str; 3] = ["scenario", "sweep", "remedy"];
/// What errors and the results file call a study that was given as text.
const TEXT_NAME: &str = "study-from-text.toml";

/// What the command line changes in a study file.
#[derive(Debug, Clone, Default)]
pub struct Overrides {
    /// Each `--set key=value`, as typed.
    pub set: Vec<String>,
    pub flashes: Option<u64>,
    pub seed: Option<u64>,
    /// `--precision` as typed: `2%` or `0.02`.
    pub precision: Option<String>,
    /// Those of the results that are to be continued.
    pub models: ModelSet,
    /// For a command that makes its own strokes.
    pub leaves_out_flashes: bool,
    /// Whether a route's remedies are made ready to be tried.
    pub plans_remedies: bool,
}

#[derive(Debug)]
pub struct Plan {
    pub models: ModelSet,
    pub seed: u64,
    /// Flashes are numbered from 0 up to this. With `precision`, it is the limit.
    pub flashes: u64,
    /// Stop early once half the interval of every scenario's main result is within this share of it. Ask only at
    /// flash counts that do not depend on timing.
    pub precision: Option<f64>,
    /// With it, `flashes` is a whole number of its blocks.
    pub adaptive: Option<Adaptive>,
    /// The `[atp]` table.
    pub atp: Settings,
    /// The study file's folder, from which its relative paths start.
    pub folder: PathBuf,
    /// Each `--set`, as typed.
    pub set: Vec<String>,
    /// At least one.
    pub scenarios: Vec<Scenario>,
    pub sweep: Option<Sweep>,
    pub notices: Vec<String>,
    /// The values in force that all scenarios share.
    pub settings: Vec<Setting>,
    /// The study file, and then every deck, include and table.
    pub files: Vec<SourceFile>,
    /// A SHA-256 of all that affects a case: seed, settings and decks. The flash count, stopping
    /// rules, `[atp]`, paths, and the study file's comments and layout are left out.
    pub fingerprint: String,
    /// The study file's text, and the changes to it.
    origin: (String, Overrides),
}

#[derive(Debug, PartialEq)]
pub struct SourceFile {
    pub path: PathBuf,
    pub sha256: String,
    /// Of a study that was given as text, and so is on no disk.
    pub text: Option<String>,
}

#[derive(Debug)]
pub struct Scenario {
    pub record: ScenarioRecord,
    pub source: Box<dyn CaseSource>,
}

impl Scenario {
    /// The path and content of each of the user's files that it reads.
    fn files(&self) -> Vec<(&Path, &[u8])> {
        let mut files = self.source.deck_files();
        files.extend(self.source.stroke_table().and_then(|table| table.file()));
        files
    }
}

impl Plan {
    pub fn load(path: &Path, overrides: &Overrides) -> Result<Self> {
        let (content, notice) = text::read_noted(path)?;
        let mut plan = Self::parse(path, &content, overrides)?;
        plan.notices.extend(notice);
        Ok(plan)
    }

    /// For a study that is in no file. Its relative paths start from `folder`.
    pub fn from_text(content: &str, folder: &Path, overrides: &Overrides) -> Result<Self> {
        let content = normalised(content);
        let mut plan = Self::parse(&folder.join(TEXT_NAME), &content, overrides)?;
        plan.files[0].text = Some(content);
        Ok(plan)
    }

    /// Refuses text for [`Self::from_text`] that is not TOML.
    pub fn check_syntax(content: &str, folder: &Path) -> Result<()> {
        Document::parse(&folder.join(TEXT_NAME), &normalised(content)).map(drop)
    }

    /// The same study under other models.
    pub fn under(&self, models: ModelSet) -> Result<Self> {
        let (content, overrides) = &self.origin;
        let mut plan = Self::parse(self.study_file(), content, &Overrides { models, ..overrides.clone() })?;
        plan.files[0].text.clone_from(&self.files[0].text);
        Ok(plan)
    }

    pub fn study_file(&self) -> &Path {
        &self.files[0].path
    }

    /// For a plan with [`Self::adaptive`].
    pub fn selector(&self, adaptive: Adaptive) -> Selector<'_> {
        let scenarios = self.scenarios.iter().filter_map(|scenario| scenario.source.adaptive());
        Selector::new(scenarios.collect(), self.seed, adaptive)
    }

    fn parse(path: &Path, content: &str, overrides: &Overrides) -> Result<Self> {
        let mut document = Document::parse(path, content)?;
        for (index, assignment) in overrides.set.iter().enumerate() {
            document.assign("--set", index + 1, assignment)?;
        }
        if let Some(precision) = &overrides.precision {
            document.assign("--precision", 1, &format!("precision={precision}"))?;
        }
        let file: StudyFile = document.read()?;
        let root = document.root();
        let notices = Notices::default();
        if overrides.models != ModelSet::default() {
            notices.add(format!(
                "these results continue under {}, which made them; for today's, run into a new folder \
                 (docs/upgrading.md says what differs)",
                overrides.models.description()
            ));
        }
        let mut plan = Self {
            models: overrides.models,
            origin: (content.to_owned(), overrides.clone()),
            seed: overrides.seed.or(file.seed).unwrap_or(1),
            flashes: flash_limit(&file, overrides, &root)?,
            precision: root.at("precision").optional(file.precision, Unit::Share, 1e-4..=0.99)?,
            adaptive: Adaptive::read(&file.sampling, &root.at("sampling"), overrides.models, &notices)?,
            atp: file.atp.clone(),
            folder: path.parent().unwrap_or(Path::new("")).to_owned(),
            set: overrides.set.clone(),
            scenarios: Vec::new(),
            sweep: None,
            notices: Vec::new(),
            settings: Vec::new(),
            files: vec![SourceFile { path: path.to_owned(), sha256: sha256(content.as_bytes()), text: None }],
            fingerprint: String::new(),
        };
        let mut variants = scenario_variants(&file.scenario, &document, &notices)?;
        if let Some(sweep) = &file.sweep {
            plan.sweep = Some(sweep.expand(&document, &mut variants, &notices)?);
        }
        for variant in variants {
            plan.add_scenario(variant.name, &spelled_out(&variant.document)?, &notices)?;
        }
        plan.identify();
        plan.note_unlike_strips(&notices);
        plan.fit_to_routes(overrides, &root);
        plan.fit_to_tables(overrides, &root, &notices)?;
        plan.fit_to_blocks(&root, &notices)?;
        let key = root.at("match_distributions");
        if let Some(tolerance) = key.optional(file.match_distributions, Unit::Share, 0.005..=0.99)? {
            plan.stop_at_match(tolerance, &key, &notices)?;
        }
        Ok(Self { notices: notices.into_list(), settings: plan.run_settings(&file, &root), ..plan })
    }

    /// Flags, tables and blocks have had their say on the number of flashes by now.
    fn run_settings(&self, file: &StudyFile, root: &Key) -> Vec<Setting> {
        root.at("seed").or_usual(None, self.seed);
        root.at("flashes").or_usual(None, self.flashes);
        if let Some(Adaptive { runs, .. }) = self.adaptive {
            root.at_path("sampling.runs").or_usual(None, runs);
        }
        let mut settings = root.settings();
        settings.retain(|setting| RUN_KEYS.contains(&setting.path[0].as_str()));
        let usual = [DEFAULT_FLASHES, DEFAULT_LIMIT].contains(&self.flashes);
        if file.flashes.map_or(!usual, |given| given != self.flashes) {
            for setting in settings.iter_mut().filter(|setting| setting.path == ["flashes"]) {
                setting.origin = Origin::Derived;
                setting.from = Some("the sampling and the tables".to_owned());
            }
        }
        settings
    }

    fn add_scenario(&mut self, name: String, document: &Document, notices: &Notices) -> Result<()> {
        let mut file: StudyFile = document.read()?;
        let scenario_notices = Notices::default();
        if self.origin.1.leaves_out_flashes {
            file.leave_out_flashes(&scenario_notices);
        }
        let plans_remedies = self.origin.1.plans_remedies;
        let run = Run {
            folder: &self.folder,
            seed: self.seed,
            flashes: self.flashes,
            models: self.models,
            plans_remedies,
        };
        let context = file.context(document.root(), run, &scenario_notices);
        let source = case_source(&file, &context)?;
        let mut in_force = document.root().settings();
        in_force.retain(|setting| !RUN_KEYS.iter().chain(&UNLISTED_KEYS).any(|key| setting.path[0] == *key));
        // Reading the wires again has nothing new to say.
        let towers =
            cross_sections(&file, &in_force, &file.context(document.root(), run, &Notices::default()));
        let mut understood = Understood { settings: in_force, towers };
        if let Some(first) = self.scenarios.first().and_then(|first| first.record.understood.as_ref()) {
            understood = understood.relative_to(first);
        }
        let choices = file.choices(&context);
        // A notice that the first scenario has is taken to hold for all, and is given once.
        for notice in scenario_notices.into_list().into_iter().filter(|notice| !notices.contains(notice)) {
            notices.add(if self.scenarios.is_empty() { notice } else { format!("{name}: {notice}") });
        }
        let mut settings = serde_json::to_value(&file).map_err(|error| Error::failed(error.to_string()))?;
        keep_what_is_set(&mut settings);
        let sampling = match self.adaptive {
            Some(_) => Sampling::Adaptive,
            None => Sampling::Plain { could_be_adaptive: source.adaptive().is_some() },
        };
        let Layout { inputs, readings, flashes_per_year, results } = source.layout();
        let record = ScenarioRecord {
            name,
            inputs,
            readings,
            flashes_per_year,
            results,
            sampling,
            settings,
            choices,
            understood: Some(understood),
        };
        self.scenarios.push(Scenario { record, source });
        Ok(())
    }

    /// Lists the scenarios' files, and takes the fingerprint. Stored results are continued only under the same
    /// fingerprint, so the text that is hashed must keep its form.
    fn identify(&mut self) {
        let mut identity = format!("seed {}\n", self.seed);
        for scenario in &self.scenarios {
            identity += &format!("{:?} {}\n", scenario.record.name, scenario.record.settings);
            for (path, content) in scenario.files() {
                let file = SourceFile { path: path.to_owned(), sha256: sha256(content), text: None };
                identity += &file.sha256;
                if !self.files.contains(&file) {
                    self.files.push(file);
                }
            }
        }
        self.fingerprint = sha256(identity.as_bytes());
    }

    fn note_unlike_strips(&self, notices: &Notices) {
        let widths: Vec<f64> =
            self.scenarios.iter().filter_map(|scenario| scenario.source.strip_width()).collect();
        if widths.iter().any(|&width| width != widths[0]) {
            let advice = "one lightning.strip_width gives them the same places, and sharper differences";
            notices.add(format!("the scenarios' flashes fall on strips of different widths: {advice}"));
        }
    }

    /// Each tower of a route has results of its own, so the usual numbers of flashes and runs grow with them.
    fn fit_to_routes(&mut self, overrides: &Overrides, root: &Key) {
        let routes = self.scenarios.iter().filter_map(|scenario| scenario.record.route());
        let Some(towers) = routes.map(|route| route.towers.len() as u64).max() else { return };
        if overrides.flashes.is_none() && !root.at("flashes").exists() {
            let per_tower = if self.adaptive.is_some() { 15_000 } else { 3_000 };
            self.flashes = self.flashes.max(per_tower * towers);
        }
        if let Some(adaptive) = self.adaptive.as_mut().filter(|_| !root.at_path("sampling.runs").exists()) {
            adaptive.runs = adaptive.runs.max((100 * towers).min(adaptive.block / 45));
        }
    }

    fn fit_to_blocks(&mut self, root: &Key, notices: &Notices) -> Result<()> {
        let Some(Adaptive { block, .. }) = self.adaptive else { return Ok(()) };
        let key = root.at("sampling").at("method");
        if self.scenarios.iter().any(|scenario| scenario.source.adaptive().is_none()) {
            return Err(key
                .error("this study cannot be sampled adaptively")
                .help("that serves a line, a route, a station, a cable, and induced peaks that have a `limit`, if the strokes are drawn"));
        }
        if root.at("match_distributions").exists() {
            return Err(key.error("`match_distributions` is for plain sampling"));
        }
        if !self.flashes.is_multiple_of(block) {
            self.flashes = self.flashes.next_multiple_of(block);
            notices
                .add(format!("adaptive sampling draws whole blocks, so there are {} flashes", self.flashes));
        }
        Ok(())
    }

    /// Tables of strokes run whole, unless the command line asks for their first rows.
    fn fit_to_tables(&mut self, overrides: &Overrides, root: &Key, notices: &Notices) -> Result<()> {
        let row_counts = self.scenarios.iter().filter_map(|scenario| scenario.source.stroke_table()?.rows());
        let (Some(fewest_rows), Some(most_rows)) = (row_counts.clone().min(), row_counts.max()) else {
            return Ok(());
        };
        if root.at("match_distributions").exists() {
            return Err(root
                .at("match_distributions")
                .error("the strokes of a table have no theory to match"));
        }
        let key = root.at("flashes");
        if overrides.flashes.is_none() && !key.is_from_command_line() {
            if key.exists() && self.flashes != fewest_rows {
                notices.add(format!("the table's {fewest_rows} rows replace `flashes`"));
            }
            self.flashes = fewest_rows;
        } else if self.flashes > fewest_rows {
            return Err(Error::input(format!(
                "{} flashes are asked for, but the table of strokes has only {fewest_rows}",
                self.flashes
            )));
        }
        if self.flashes < most_rows {
            notices.add(format!("only the first {} of {most_rows} strokes are used", self.flashes));
        }
        Ok(())
    }

    /// The rule looks only at the draws, so it is settled before anything is solved.
    fn stop_at_match(&mut self, tolerance: f64, key: &Key, notices: &Notices) -> Result<()> {
        if self.precision.is_some() {
            return Err(key.error("`precision` is set too").help("choose one stopping rule"));
        }
        let draws =
            |flash| self.scenarios.iter().flat_map(|scenario| scenario.source.uniform_draws(flash)).collect();
        let matched = flashes_to_match(draws, tolerance, self.flashes);
        self.flashes = matched.unwrap_or(self.flashes);
        let verb = if matched.is_some() { "match" } else { "still do not match" };
        notices.add(format!(
            "the sampled distributions {verb} theory within {:.1} % after {} flashes",
            tolerance * 100.0,
            self.flashes
        ));
        Ok(())
    }
}

/// As if it had been read from a file.
fn normalised(content: &str) -> String {
    text::decode(&text::normalise(content.as_bytes()))
}

fn flash_limit(file: &StudyFile, overrides: &Overrides, root: &Key) -> Result<u64> {
    let cause = format!("must be between 1 and {MOST_FLASHES}");
    let in_range = |flashes: &u64| (1..=MOST_FLASHES).contains(flashes);
    if let Some(flashes) = overrides.flashes {
        return Some(flashes).filter(in_range).ok_or_else(|| Error::input(format!("--flashes {cause}")));
    }
    let key = root.at("flashes");
    // Someone who asks for a precision on the command line does not mean the file's count as a limit.
    let is_superseded = root.at("precision").is_from_command_line() && !key.is_from_command_line();
    match file.flashes.filter(|_| !is_superseded) {
        Some(flashes) => Some(flashes).filter(in_range).ok_or_else(|| key.error(cause)),
        None if file.precision.is_some() || file.match_distributions.is_some() => Ok(DEFAULT_LIMIT),
        None => Ok(DEFAULT_FLASHES),
    }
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

fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}
