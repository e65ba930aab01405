//! A study's `report.html`, from its stored results.

mod arresters;
mod convergence;
mod figures;
mod kinds;
mod methods;
mod run;
mod scenarios;
mod worst;

use std::path::{Path, PathBuf};

use self::kinds::figures;
use self::run::Run;
use self::worst::Worst;
use super::numbers::{counted, in_words, interval, rounded};
use super::page::Page;
use super::towers::add_tower_files;
use crate::Result;
use crate::campaign::{EngineChoice, Ranking, Solving, Summary};
use crate::store::{InputFile, Store, report_file};

/// Further scenarios have their results, but no figures of their own.
const MOST_DRAWN_SCENARIOS: usize = 4;
const MOST_LISTED_BYTES: usize = 30_000;

/// Writes the report that ends a run, and a route's tables, unless it is a shard. ATP is not started again for it.
pub fn add_report(summary: &mut Summary) -> Result<()> {
    if summary.shard.is_none() {
        let solving = Solving { engine: EngineChoice::Builtin, atp: None, jobs: Some(1) };
        summary.report = Some(write_report(summary, None, &solving)?.display().to_string());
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
    let run = Run { store: &store, cases: extent.cases, summary };
    let files = store.files()?;
    let source = files.first().and_then(|file| file.content.as_deref()).map(crate::text::normalise);
    let source = crate::text::decode(&source.unwrap_or_default());
    let mut page = Page::new(title(&source, &store.header().study));
    answer(&mut page, summary);
    overviews(&mut page, &run)?;
    methods::write(&mut page, summary);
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

/// All that lies between the standard methods and the worst cases.
fn findings(page: &mut Page, run: &Run<'_>, source: &str) -> Result<()> {
    let summary = run.summary;
    arresters::write(page, run);
    assumptions(page, run, source);
    // A sweep is what its study is run for, so it comes first, and only its first value has figures.
    if summary.sweep.is_some() {
        scenarios::write(page, summary);
    }
    let drawn = summary.scenarios.len().min(if summary.sweep.is_some() { 1 } else { MOST_DRAWN_SCENARIOS });
    for (index, scenario) in run.scenarios().iter().enumerate().take(drawn) {
        match summary.scenarios.len() {
            1 => page.section("Figures"),
            _ => page.section(&format!("Figures: {}", scenario.name)),
        }
        figures(scenario).draw(page, run, index)?;
    }
    convergence::write(page, run)?;
    if summary.sweep.is_none() {
        scenarios::write(page, summary);
    }
    Ok(())
}

/// The comment that opens the study file, or else the file's name.
fn title(source: &str, path: &str) -> String {
    let comment = source.lines().find(|line| !line.starts_with("#:")).and_then(|line| line.strip_prefix('#'));
    match comment.map(|text| text.trim().trim_end_matches('.')) {
        Some(text) if text.contains(char::is_alphabetic) => text.chars().take(160).collect(),
        _ => format!("Lightning study {}", Path::new(path).file_name().unwrap_or_default().display()),
    }
}

fn answer(page: &mut Page, summary: &Summary) {
    let Some(first) = summary.scenarios.first() else { return };
    page.section("Answer");
    if let Some((name, main)) = first.results.main() {
        let of = if summary.scenarios.len() > 1 { format!(", {}", first.name) } else { String::new() };
        let remark = match interval(&main) {
            bounds if bounds.is_empty() => "Computed without sampling".to_owned(),
            bounds => format!("95 % interval: {bounds}"),
        };
        let unit = main
            .unit
            .strip_prefix("1/")
            .map_or(main.unit.to_owned(), |per| format!("per {}", per.trim_matches(['(', ')'])));
        page.answer(&(in_words(name) + &of), &format!("{} {unit}", rounded(main.value)), &remark);
    }
    if summary.failed > 0 {
        page.warning(&format!(
            "{} of {} cases failed. The intervals cover both verdicts for them.",
            counted(summary.failed),
            counted(summary.simulated)
        ));
    }
    summary.notices().iter().for_each(|notice| page.warning(notice));
    let rows = first.results.iter().map(|(name, result)| {
        vec![in_words(name), rounded(result.value), interval(&result), result.unit.to_owned()]
    });
    page.table(&["Result", "Value", "95 % interval", "Unit"], rows);
    // Nothing in a table of cases is sampled.
    if !first.details.rows.is_empty() {
        return;
    }
    let years =
        summary.years.map_or(String::new(), |years| format!(", which stand for {} years", rounded(years)));
    page.text(&format!(
        "{} flashes were sampled{years}. The intervals cover sampling error only: they say nothing of the model or its data.",
        counted(summary.flashes)
    ));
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
    facts.extend(header.set.iter().map(|assignment| ("Changed by --set", assignment.clone())));
    facts.extend(header.notices.iter().map(|notice| ("Notice", notice.clone())));
    page.facts(facts);
    page.heading("The study file");
    let end = source.char_indices().nth(MOST_LISTED_BYTES).map_or(source.len(), |(at, _)| at);
    page.listing(&source[..end]);
    if end < source.len() {
        page.text("The rest is left out here. The results file holds all of it.");
    }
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
