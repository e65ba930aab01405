//! The waveforms of the worst cases, which are solved again because the store keeps none.

use std::sync::mpsc;
use std::thread::{Builder, Scope, ScopedJoinHandle};

use tempfile::TempDir;

use super::kinds::figures;
use super::run::Run;
use super::{channels, stroke};
use crate::atp::output::Summary;
use crate::campaign::{Replayer, Solving};
use crate::engine::Probe;
use crate::report::page::Page;
use crate::scenario::{ResultSpec, Unit};
use crate::store::{InputFile, Record};
use crate::{Error, Result};

/// For all cases together: about 1.2 MB.
const SAMPLES: usize = 60_000;

/// As the main thread has: reading a deck recurses.
const STACK_BYTES: usize = 8 << 20;

/// The worst cases, which another thread solves while the rest of the page is drawn.
pub struct Worst<'scope> {
    cases: Vec<(Vec<&'static str>, Record)>,
    solving: ScopedJoinHandle<'scope, Solved>,
}

struct Solved {
    /// None if there is no solver for the study.
    engine: Option<&'static str>,
    /// With each case's files, and the probes that gave its readings.
    folders: Vec<Result<(TempDir, Vec<Probe>)>>,
}

impl<'scope> Worst<'scope> {
    pub fn start(
        scope: &'scope Scope<'scope, '_>,
        run: &Run<'scope>,
        files: &'scope [InputFile],
        solving: &'scope Solving,
    ) -> Result<Option<Self>> {
        if run.summary.simulated == 0 {
            return Ok(None);
        }
        let header = run.store.header();
        let (sender, records) = mpsc::channel();
        let work = move || {
            let replayer = Replayer::quiet(header, files, solving);
            let folders =
                records.iter().map(|record| solve(replayer.as_ref().map_err(Error::clone)?, &record));
            Solved { folders: folders.collect(), engine: replayer.ok().map(|replayer| replayer.engine()) }
        };
        let solving = (Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work))
            .map_err(|error| Error::failed(format!("a thread cannot be started: {error}")))?;
        let cases = choose(run)?;
        // Only a panic ends the receiver early, and `write` passes that on.
        cases.iter().for_each(|(_, record)| drop(sender.send(record.clone())));
        Ok((!cases.is_empty()).then_some(Self { cases, solving }))
    }

    pub fn write(self, page: &mut Page, run: &Run<'_>) {
        let Solved { engine, folders } =
            self.solving.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        let scenario = &run.scenarios()[0];
        page.section("Worst cases");
        if run.scenarios().len() > 1 {
            page.text(&format!("These are of scenario {}.", scenario.name));
        }
        if engine.is_some_and(|engine| engine != run.summary.engine) {
            page.warning(
                "These waveforms do not come from the solver that gave the results. \
                 `keraunos report --engine` chooses the one that draws them.",
            );
        }
        for ((reasons, record), folder) in self.cases.iter().zip(folders) {
            page.heading(&format!("Case {}: {}", record.number, reasons.join(", and ")));
            let case = record.values(scenario);
            page.text(&match scenario.results {
                ResultSpec::Cases(_) => format!("Row {} of the table.", record.flash + 1),
                _ => stroke::describe(scenario, &case),
            });
            let drawn = folder.and_then(|(folder, probes)| {
                let file = Summary::of(&folder.path().join("case.pl4"), None)?;
                let channels = channels::named(&file, &probes, scenario, &case);
                let current = stroke::current(scenario, &case);
                let engine = if engine == Some("atp") { "ATP" } else { "the built-in solver" };
                page.named_waveforms(
                    &[("", &file)],
                    &channels,
                    current.as_ref().map(|current| current as _),
                    SAMPLES / self.cases.len(),
                    &format!("Case {} on {engine}.", record.number),
                )
            });
            // The results stand without the waveforms.
            if let Err(error) = drawn {
                page.warning(&format!(
                    "There are no waveforms: {}. `keraunos report --engine atp` draws them with ATP.",
                    error.headline()
                ));
            }
        }
    }
}

fn solve(replayer: &Replayer, record: &Record) -> Result<(TempDir, Vec<Probe>)> {
    let folder = tempfile::tempdir().map_err(|error| Error::unwritable(&std::env::temp_dir(), error))?;
    replayer.solve(record, folder.path())?.map_err(|failure| Error::failed(failure.cause))?;
    let cases = replayer.plan().scenarios[record.scenario].source.cases(record.flash);
    let job = cases.into_iter().find_map(|case| case.job);
    Ok((folder, job.map(|job| job.model.probes.clone()).unwrap_or_default()))
}

/// Among the first scenario's cases: the one with the highest peak, and those that its kind of study names.
fn choose(run: &Run<'_>) -> Result<Vec<(Vec<&'static str>, Record)>> {
    let scenario = &run.scenarios()[0];
    let units: Vec<Unit> = scenario.readings.columns().iter().map(|column| column.unit).collect();
    let measure =
        units.iter().find(|&&unit| unit == Unit::Volt).or(units.iter().find(|&&unit| unit != Unit::Second));
    let highest = if measure == Some(&Unit::Volt) { "the highest voltage" } else { "the highest peak" };
    let mut worst: Vec<(&'static str, f64, Record)> = Vec::new();
    run.each_record(0, |record, case| {
        // A case of no weight is a point of a grid, which may be no possible stroke.
        let Some(Ok(outcome)) = record.result.as_ref().filter(|_| record.weight > 0.0) else { return };
        let peaks = outcome.readings.iter().zip(&units).filter(|(_, unit)| Some(*unit) == measure);
        let peak = peaks.filter_map(|(reading, _)| reading.map(f64::abs)).reduce(f64::max);
        let severities = figures(scenario).severities(case);
        for (reason, score) in peak.map(|peak| (highest, peak)).into_iter().chain(severities) {
            match worst.iter_mut().find(|(known, ..)| *known == reason) {
                Some(known) if score > known.1 => *known = (reason, score, record.clone()),
                Some(_) => {}
                None => worst.push((reason, score, record.clone())),
            }
        }
    })?;
    let mut cases: Vec<(Vec<&'static str>, Record)> = Vec::new();
    for (reason, _, record) in worst {
        match cases.iter_mut().find(|(_, known)| known.number == record.number) {
            Some((reasons, _)) => reasons.push(reason),
            None => cases.push((vec![reason], record)),
        }
    }
    Ok(cases)
}
