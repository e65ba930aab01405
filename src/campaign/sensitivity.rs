//! Runs a study's flashes with each input and model moved alone, and ranks them.
//!
//! The moves are ordinary scenarios, given as one `--set`, so the run resumes and its cases replay.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Event, Observer, Options, Progress, Summary, destination};
use crate::analysis::Estimate;
use crate::numbers::rounded;
use crate::study::{Overrides, Plan, Variation, variations};
use crate::{Error, Result};

/// Within a results folder.
const FOLDER: &str = "sensitivity";
const FILE: &str = "ranking.json";

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Range {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

impl From<Estimate> for Range {
    fn from(Estimate { value, low, high, .. }: Estimate) -> Self {
        Self { value, low, high }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Ranking {
    /// The name of the study's main result.
    pub result: String,
    pub unit: String,
    pub flashes: u64,
    pub failed: u64,
    pub base: Range,
    /// The one that moves the result most comes first.
    pub factors: Vec<Factor>,
    /// The settings that the study refuses, each with the cause.
    pub not_tried: Vec<String>,
    /// Of the study as it stands.
    pub fingerprint: String,
    pub out: PathBuf,
}

/// One input or one choice of model.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Factor {
    pub key: String,
    pub is_model: bool,
    /// Among its trials and the study as it stands.
    pub lowest: f64,
    pub highest: f64,
    pub trials: Vec<Trial>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Trial {
    pub setting: String,
    pub result: Range,
    /// From the study as it stands, flash by flash.
    pub difference: Option<Range>,
}

impl Ranking {
    /// The one within a results folder, if it is of the same study.
    pub fn stored_beside(results: &Path, fingerprint: &str) -> Option<Self> {
        let ranking: Self =
            serde_json::from_slice(&std::fs::read(results.join(FOLDER).join(FILE)).ok()?).ok()?;
        (ranking.fingerprint == fingerprint).then_some(ranking)
    }

    /// How far sampling, the models and the inputs each move the result.
    pub fn doubt_in_words(&self) -> String {
        let Range { value, low, high } = self.base;
        let mut text = format!(
            "The study gives {}, and sampling leaves {} to {}",
            rounded(value),
            rounded(low),
            rounded(high)
        );
        for (is_model, name) in [(true, "model"), (false, "input")] {
            let factors = || self.factors.iter().filter(|factor| factor.is_model == is_model);
            if let Some(lowest) = factors().map(|factor| factor.lowest).reduce(f64::min) {
                let highest = factors().map(|factor| factor.highest).fold(value, f64::max);
                text += &format!("; one other {name} gives {} to {}", rounded(lowest), rounded(highest));
            }
        }
        text
    }
}

pub fn sensitivity(
    study: &Path,
    overrides: &Overrides,
    options: &Options,
    observer: &mut Observer<'_>,
) -> Result<Ranking> {
    let own = Plan::load(study, overrides)?;
    if own.sweep.is_some() {
        return Err(Error::input("a study with a [sweep] has no one answer to move")
            .in_file(study)
            .help("leave the sweep out"));
    }
    if own.scenarios.len() > 1 {
        observer(Event::Notice("the study is moved as the file stands, without its scenarios".into()));
    }
    let with = |more: &[String]| {
        Plan::load(study, &Overrides { set: [&overrides.set, more].concat(), ..overrides.clone() })
    };
    let with_scenarios = |scenarios: &[String]| format!("scenario=[{}]", scenarios.join(", "));
    let base = with(&[with_scenarios(&[])])?;
    let strip_width = |plan: &Plan| plan.scenarios.last().and_then(|scenario| scenario.source.strip_width());
    let mut widest = strip_width(&base);
    let mut tried = Vec::new();
    let mut not_tried = Vec::new();
    let variations = variations(&base.scenarios[0].record);
    // A long route takes a second for each.
    let mut progress =
        Progress { unit: "settings checked", total: variations.len() as f64, ..Progress::default() };
    for variation in variations {
        let mut set = vec![with_scenarios(&[])];
        set.extend(variation.assignments.iter().map(|(key, value)| format!("{key}={value}")));
        match with(&set) {
            Ok(plan) => {
                widest = widest.zip(strip_width(&plan)).map(|(widest, width)| widest.max(width));
                tried.push(variation);
            }
            Err(error) => not_tried.push(format!("{}: {}", name(&variation), error.cause())),
        }
        progress.done += 1.0;
        observer(Event::Progress(progress));
    }
    if tried.is_empty() {
        return Err(Error::input("this study has none of the inputs or models that can be moved")
            .in_file(study)
            .help("use a [sweep]"));
    }
    // On one strip, all scenarios have the same flashes at the same places.
    let mut set = Vec::from_iter(widest.map(|width| format!("lightning.strip_width={width}")));
    if base.scenarios[0].record.route().is_some() {
        // They take thirty runs for each tower and setting, and the ranking has no use for them.
        set.push("route.critical_currents=false".to_owned());
    }
    set.push(with_scenarios(&Vec::from_iter(tried.iter().map(scenario))));
    let out = options.out.clone().unwrap_or_else(|| own.folder.join(destination::DEFAULT_NAME).join(FOLDER));
    let summary = super::run(&with(&set)?, &Options { out: Some(out.clone()), ..options.clone() }, observer)?;
    let (result, base) =
        summary.scenarios[0].results.main().ok_or_else(|| Error::input("the study has no result"))?;
    let ranking = Ranking {
        result: result.to_owned(),
        unit: base.unit.to_owned(),
        flashes: summary.flashes,
        failed: summary.failed,
        base: base.into(),
        factors: rank(&tried, &summary, result, base.value),
        not_tried,
        fingerprint: own.fingerprint,
        out,
    };
    let file = ranking.out.join(FILE);
    let json = serde_json::to_vec_pretty(&ranking).map_err(|error| Error::failed(error.to_string()))?;
    std::fs::write(&file, json).map_err(|error| Error::unwritable(&file, error))?;
    Ok(ranking)
}

fn name(variation: &Variation) -> String {
    format!("{} {}", variation.key, variation.setting)
}

/// As an inline table of TOML.
fn scenario(variation: &Variation) -> String {
    let set = Vec::from_iter(variation.assignments.iter().map(|(key, value)| format!("{key:?} = {value}")));
    format!("{{ name = {:?}, set = {{ {} }} }}", name(variation), set.join(", "))
}

/// The summary has the study as it stands, and then a scenario for each that was `tried`.
fn rank(tried: &[Variation], summary: &Summary, result: &str, base: f64) -> Vec<Factor> {
    let mut factors: Vec<Factor> = Vec::new();
    for (variation, scenario) in tried.iter().zip(&summary.scenarios[1..]) {
        let Some(estimate) = scenario.results.get(result) else { continue };
        let mut factor = factors.pop_if(|last| last.key == variation.key).unwrap_or_else(|| Factor {
            key: variation.key.to_owned(),
            is_model: variation.is_model,
            lowest: base,
            highest: base,
            trials: Vec::new(),
        });
        factor.lowest = factor.lowest.min(estimate.value);
        factor.highest = factor.highest.max(estimate.value);
        let difference = scenario.differences.get(result).map(Range::from);
        factor.trials.push(Trial { setting: variation.setting.clone(), result: estimate.into(), difference });
        factors.push(factor);
    }
    factors.sort_by(|a, b| (b.highest - b.lowest).total_cmp(&(a.highest - a.lowest)));
    factors
}
