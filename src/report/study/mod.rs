//! A study's `report.html`, from its stored results.

mod answer;
mod arresters;
mod channels;
mod convergence;
mod figures;
mod kinds;
mod methods;
mod run;
mod scenarios;
mod stroke;
mod worst;

use std::path::{Path, PathBuf};

use self::kinds::figures;
use self::run::Run;
use self::worst::Worst;
use super::numbers::counted;
use super::page::Page;
use super::towers::add_tower_files;
use super::understood;
use crate::Result;
use crate::campaign::{EngineChoice, Ranking, Replayer, Solving, Summary};
use crate::scenario::ScenarioRecord;
use crate::store::{InputFile, Store, report_file};

/// Further scenarios have their results, but no figures of their own.
const MOST_DRAWN_SCENARIOS: usize = 4;
const MOST_LISTED_BYTES: usize = 30_000;

/// Writes the report that ends a run, and a route's tables, unless it is a shard. ATP is not started again for it.
pub fn add_report(summary: &mut Summary) -> Result<()> {
    if summary.shard.is_none() {
        summary.report = Some(write_report(summary, None, &built_in())?.display().to_string());
        summary.tower_files =
            add_tower_files(summary)?.iter().map(|file| file.display().to_string()).collect();
    }
    Ok(())
}

/// Writes the report of the run that `summary` sums up, by default into its folder, and returns the path.
///
/// `solving` solves the worst cases again, for their waveforms.
pub fn write_report(summary: &Summary, to: Option<&Path>, solving: &Solving) -> Result<PathBuf> {
    let folder = Path::new(&summary.out);
    let (store, extent) = Store::finished(folder)?;
    let files = store.files()?;
    let mut scenarios = understood_scenarios(&store, &files);
    let summary = &scenarios::with_keys_in_words(summary, &mut scenarios);
    let run = Run { store: &store, cases: extent.cases, summary, scenarios: &scenarios };
    let source = files.first().and_then(|file| file.content.as_deref()).map(crate::text::normalise);
    let source = crate::text::decode(&source.unwrap_or_default());
    let mut page = Page::new(title(&source, &store.header().study));
    answer::write(&mut page, &run)?;
    methods::write(&mut page, summary);
    page.section("Notices");
    run.notices().iter().for_each(|notice| page.warning(notice));
    overviews(&mut page, &run)?;
    if let Some(ranking) = Ranking::stored_beside(folder, &store.header().fingerprint) {
        page.section("Doubt of the inputs and the models");
        super::sensitivity::add_ranking(&mut page, &ranking);
    }
    std::thread::scope(|scope| {
        let worst = Worst::start(scope, &run, &files, solving)?;
        findings(&mut page, &run, &source)?;
        worst.into_iter().for_each(|worst| worst.write(&mut page, &run));
        Ok::<_, crate::Error>(())
    })?;
    failures(&mut page, summary);
    provenance(&mut page, &run, &files)?;
    let path = to.map_or_else(|| report_file(folder), Path::to_owned);
    page.write(&path).map(|()| path)
}

/// Results of an earlier release do not say what was understood, so their study is read again, under their models.
fn understood_scenarios(store: &Store, files: &[InputFile]) -> Vec<ScenarioRecord> {
    let mut scenarios = store.header().scenarios.clone();
    if scenarios.iter().all(|scenario| scenario.understood.is_none())
        && let Ok(replayer) = Replayer::quiet(store.header(), files, &built_in())
    {
        for (stored, read) in scenarios.iter_mut().zip(&replayer.plan().scenarios) {
            stored.understood.clone_from(&read.record.understood);
            stored.choices.clone_from(&read.record.choices);
        }
    }
    scenarios
}

fn built_in() -> Solving {
    Solving { engine: EngineChoice::Builtin, atp: None, jobs: Some(1) }
}

fn overviews(page: &mut Page, run: &Run<'_>) -> Result<()> {
    let mut kinds = Vec::new();
    for scenario in run.scenarios() {
        let kind = std::mem::discriminant(&scenario.results);
        if !kinds.contains(&kind) {
            kinds.push(kind);
            figures(scenario).overview(page, run)?;
        }
    }
    Ok(())
}

/// All that lies between the overviews and the worst cases.
fn findings(page: &mut Page, run: &Run<'_>, source: &str) -> Result<()> {
    let summary = run.summary;
    arresters::write(page, run);
    scenarios::write(page, summary, |name| figures(&run.scenarios()[0]).is_leading(name));
    understood::add_drawings(page, run.scenarios());
    assumptions(page, run, source);
    let drawn = summary.scenarios.len().min(if summary.sweep.is_some() { 1 } else { MOST_DRAWN_SCENARIOS });
    for (index, scenario) in run.scenarios().iter().enumerate().take(drawn) {
        match summary.scenarios.len() {
            1 => page.section("Figures"),
            _ => page.section(&format!("Figures: {}", scenario.name)),
        }
        figures(scenario).draw(page, run, index)?;
    }
    convergence::write(page, run)
}

/// The comment that opens the study file, or else the file's name.
fn title(source: &str, path: &str) -> String {
    let comment = source.lines().find(|line| !line.starts_with("#:")).and_then(|line| line.strip_prefix('#'));
    match comment.map(|text| text.trim().trim_end_matches('.')) {
        Some(text) if text.contains(char::is_alphabetic) => text.chars().take(160).collect(),
        _ => format!("Lightning study {}", Path::new(path).file_name().unwrap_or_default().display()),
    }
}

fn assumptions(page: &mut Page, run: &Run<'_>, source: &str) {
    let header = run.store.header();
    let scenario = &run.scenarios()[0];
    page.section("Assumptions");
    let mut facts = figures(scenario).assumptions(scenario);
    if scenario.is_adaptive() {
        let weights = "Rates and histograms carry the weights, and dots do not";
        facts.push(("Sampling", format!("Adaptive: few flashes are solved, each with a weight. {weights}")));
    }
    page.facts(facts);
    match scenario.understood {
        Some(_) => {
            page.text("These are all the values in force. Those that the study does not give are marked.")
        }
        None => page.warning(
            "These results do not list their values in force, and their study cannot be read again.",
        ),
    }
    understood::add_settings(page, &[], run.scenarios());
    let mut listed: String = source.chars().take(MOST_LISTED_BYTES).collect();
    if listed.len() < source.len() {
        listed += "\n# The rest is left out here. The results file holds all of it.";
    }
    listed.extend(header.set.iter().map(|assignment| format!("\n# Changed by --set {assignment}")));
    page.listing("The study file", &listed);
}

fn failures(page: &mut Page, summary: &Summary) {
    if summary.simulated == 0 {
        return;
    }
    page.section("Failed cases");
    if summary.failed == 0 {
        return page.text(&format!("None of the {} solved cases failed.", counted(summary.simulated)));
    }
    page.text(&format!(
        "These are the first {} of {}. `keraunos export` lists them all, and the same run command tries them again.",
        summary.failures.len(),
        counted(summary.failed)
    ));
    let rows = summary.failures.iter().map(|failure| {
        let kept = failure.kept.clone().unwrap_or_default();
        vec![failure.case.to_string(), failure.scenario.clone(), failure.cause.clone(), kept]
    });
    page.table(&["Case", "Scenario", "Cause", "Its files"], rows);
}

fn provenance(page: &mut Page, run: &Run<'_>, files: &[InputFile]) -> Result<()> {
    let summary = run.summary;
    page.section("Provenance");
    let mut facts = vec![
        ("Seed", summary.seed.to_string()),
        ("Flashes", counted(summary.flashes)),
        (
            "Cases",
            format!(
                "{} stored, {} solved in {} steps",
                counted(run.cases),
                counted(summary.simulated),
                counted(summary.solver_steps)
            ),
        ),
        ("Fingerprint", run.store.header().fingerprint.clone()),
    ];
    facts.extend(files.iter().map(|file| ("File", format!("{}, SHA-256 {}", file.path, file.sha256))));
    page.facts(facts);
    page.table(&["Run started [UTC]", "keraunos", "Solver"], run.store.runs()?.into_iter().map(Vec::from));
    Ok(())
}
