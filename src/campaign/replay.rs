//! Runs one stored case again, and keeps its deck, listing and waveforms.

use std::path::{Component, Path, PathBuf};

use serde::Serialize;
use serde_json::{Map, Value};

use super::cases::{self, Numbered};
use super::setup::Solver;
use super::{Event, Observer, Solving};
use crate::engine::{Failure, Outcome};
use crate::store::{Header, InputFile, Record, Store, results_file, shard_files};
use crate::study::{Overrides, Plan};
use crate::{Error, Result};

#[derive(Debug, Serialize)]
pub struct Replay {
    pub case: u64,
    pub flash: u64,
    pub scenario: String,
    pub engine: &'static str,
    /// The folder with `case.atp`, `case.lis` and `case.pl4`.
    pub out: String,
    pub inputs: Map<String, Value>,
    /// Empty if the case failed. A switch that stayed open reads null.
    pub readings: Map<String, Value>,
    pub failure: Option<String>,
    pub stored_engine: String,
    pub stored_readings: Map<String, Value>,
    pub stored_failure: Option<String>,
}

/// The study as it was run, with a solver for its stored cases.
pub struct Replayer {
    plan: Plan,
    solver: Solver,
}

impl Replayer {
    /// It gives no notices, and does not try the study's decks first.
    pub fn quiet(header: &Header, files: &[InputFile], solving: &Solving) -> Result<Self> {
        let plan = plan_of(header, files, &mut |_| {})?;
        Ok(Self { solver: Solver::unchecked(&plan, solving)?, plan })
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    pub fn engine(&self) -> &'static str {
        self.solver.engine().name()
    }

    /// Leaves `case.atp`, `case.lis` and `case.pl4` in `out`.
    pub fn solve(&self, record: &Record, out: &Path) -> Result<Result<Outcome, Failure>> {
        let Record { number, flash, scenario, .. } = *record;
        let drawn = self
            .plan
            .scenarios
            .get(scenario)
            .map(|scenario| scenario.source.cases(flash))
            .unwrap_or_default();
        let case = (drawn.into_iter())
            .map(|case| Numbered { number, flash, scenario, case })
            .find(|case| case.is(record))
            .ok_or_else(|| Error::input(format!("case {number} was drawn differently when it was stored")))?;
        cases::solve_into(&self.plan, case, self.solver.engine(), out)
    }
}

/// `results` is a results folder or one results file.
pub fn replay(
    results: &Path,
    number: u64,
    out: Option<PathBuf>,
    solving: &Solving,
    observer: &mut Observer<'_>,
) -> Result<Replay> {
    let (store, record) = find(results, number)?;
    let header = store.header().clone();
    let Some(stored) = record.result.clone() else {
        return Err(Error::input(format!(
            "case {number} is counted but has no deck: the study does not solve such strokes"
        )));
    };
    let plan = plan_of(&header, &store.files()?, observer)?;
    let replayer = Replayer { solver: Solver::new(&plan, solving, observer)?, plan };
    drop(store);
    let folder = if results.is_dir() { results } else { results.parent().unwrap_or(results) };
    let out = out.unwrap_or_else(|| folder.join(format!("case-{number}-{}", replayer.engine())));
    let solved = replayer.solve(&record, &out)?;
    let scenario = &header.scenarios[record.scenario];
    let [(readings, failure), (stored_readings, stored_failure)] =
        [solved, stored].map(|result| match result {
            Ok(outcome) => (named(scenario.readings.names(), outcome.readings), None),
            Err(failure) => (Map::new(), Some(failure.cause)),
        });
    Ok(Replay {
        case: number,
        flash: record.flash,
        scenario: scenario.name.clone(),
        engine: replayer.engine(),
        out: out.display().to_string(),
        inputs: named(scenario.inputs.names(), record.inputs),
        readings,
        failure,
        stored_engine: header.engine,
        stored_readings,
        stored_failure,
    })
}

fn named<'a>(names: impl Iterator<Item = &'a str>, values: Vec<impl Into<Value>>) -> Map<String, Value> {
    names.map(str::to_owned).zip(values.into_iter().map(Into::into)).collect()
}

/// Looks in the whole run's file, or else in the shards.
fn find(results: &Path, number: u64) -> Result<(Store, Record)> {
    let whole = if results.is_file() { results.to_owned() } else { results_file(results, None) };
    let files = if whole.exists() { vec![whole] } else { shard_files(results)? };
    let mut last = None;
    for file in files {
        let Some(store) = Store::open(&file)? else { continue };
        let mut found = None;
        store.each(number..number.saturating_add(1), |record| {
            found = Some(record);
            Ok(())
        })?;
        if let Some(record) = found {
            return Ok((store, record));
        }
        last = last.max(store.last_case()?);
    }
    let cause = last.map_or("there are no results here".into(), |last| match number < last {
        true => format!("case {number} is not stored: its run or its shard has not finished"),
        false => format!("there is no case {number}: they run from 0 to {last}"),
    });
    Err(Error::input(cause).in_file(results))
}

/// The study as it was run: from its files if they are unchanged, else from the stored copies.
fn plan_of(header: &Header, files: &[InputFile], observer: &mut Observer<'_>) -> Result<Plan> {
    let overrides = Overrides {
        set: header.set.clone(),
        seed: Some(header.seed),
        models: header.models,
        ..Overrides::default()
    };
    // The files' hashes still tell if a later version has come to fingerprint a study otherwise.
    let same_files =
        |plan: &Plan| plan.files.iter().map(|file| &file.sha256).eq(files.iter().map(|file| &file.sha256));
    let is_as_run = |plan: &Plan| plan.fingerprint == header.fingerprint || same_files(plan);
    let load = |study: &Path| Plan::load(study, &overrides).ok().filter(is_as_run);
    let study = Path::new(&header.study);
    // A pipe cannot be read twice.
    if let Some(plan) = study.is_file().then(|| load(study)).flatten() {
        return Ok(plan);
    }
    let copies = tempfile::tempdir().map_err(|error| Error::unwritable(&std::env::temp_dir(), error))?;
    for (file, content) in
        files.iter().filter_map(|file| Some((Path::new(&file.path), file.content.as_ref()?)))
    {
        let copy = mirrored(copies.path(), file);
        let written = std::fs::create_dir_all(copy.parent().unwrap_or(&copy))
            .and_then(|()| std::fs::write(&copy, content));
        written.map_err(|error| Error::unwritable(&copy, error))?;
    }
    let mut plan = load(&mirrored(copies.path(), study)).ok_or_else(|| {
        Error::input("the study or its decks have changed since the run, and their stored copies do not make up for it")
            .in_file(study)
            .help("restore the files that it names by absolute path")
    })?;
    observer(Event::Notice(format!(
        "{} or its decks have changed or moved, so their stored copies are used",
        study.display()
    )));
    plan.folder = study.parent().unwrap_or(study).to_owned();
    Ok(plan)
}

/// The same path under `root`, which it cannot leave, so that relative paths between the copies still hold.
fn mirrored(root: &Path, path: &Path) -> PathBuf {
    let mut inside = PathBuf::new();
    for part in path.components() {
        match part {
            Component::Normal(name) => inside.push(name),
            Component::ParentDir => drop(inside.pop()),
            Component::Prefix(_) | Component::RootDir | Component::CurDir => {}
        }
    }
    root.join(inside)
}
