//! The results of a finished run, derived from its store alone.

use std::path::Path;

use serde::Serialize;

use crate::Result;
use crate::analysis::{Details, Pairing, ResultList, Strata, tally};
use crate::scenario::{Input, ModelSet, Sampling, ScenarioRecord, Sweep};
use crate::store::{Extent, Shard, Store};

const MOST_LISTED_FAILURES: usize = 20;

#[derive(Debug, Clone, Serialize)]
pub struct Summary {
    /// `builtin` or `atp`.
    pub engine: String,
    pub seed: u64,
    pub flashes: u64,
    /// The time that the first scenario's flashes stand for, if the study says how often they fall.
    pub years: Option<f64>,
    /// The cases that went to the solver in this run or an earlier one, failed ones included.
    pub simulated: u64,
    pub failed: u64,
    pub solver_steps: u64,
    /// The part of `simulated` that an earlier run had solved.
    pub reused: u64,
    /// The results folder.
    pub out: String,
    /// The page that was written with this summary.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub report: Option<String>,
    /// A route's tables, which were written with it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tower_files: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    /// Empty for a shard, whose rates would mean nothing.
    pub scenarios: Vec<ScenarioSummary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sweep: Option<Sweep>,
    /// Whether the flashes were sampled plainly, and could have been sampled adaptively.
    #[serde(skip)]
    pub could_adapt: bool,
    /// The first of the failed cases.
    pub failures: Vec<FailedCase>,
}

#[derive(Debug, Clone, Default, Serialize)]
pub struct ScenarioSummary {
    pub name: String,
    pub years: Option<f64>,
    pub simulated: u64,
    pub failed: u64,
    pub results: ResultList,
    /// The scenario that `differences` are taken from: the first, or in a sweep the first at the same value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub compared_with: Option<String>,
    /// Each result less that scenario's.
    #[serde(skip_serializing_if = "ResultList::is_empty")]
    pub differences: ResultList,
    #[serde(flatten)]
    pub details: Details,
}

#[derive(Debug, Clone, Serialize)]
pub struct FailedCase {
    pub case: u64,
    pub scenario: String,
    pub cause: String,
    /// The folder with its deck and listing.
    pub kept: Option<String>,
}

impl Summary {
    /// The summary of the finished run in a results folder.
    pub fn in_folder(folder: &Path) -> Result<Self> {
        Self::of(&Store::finished(folder)?.0, 0)
    }

    /// What should be known beside its results.
    pub fn notices(&self) -> Vec<String> {
        let of_scenario = |scenario: &ScenarioSummary| {
            let prefix =
                if self.scenarios.len() > 1 { format!("{}: ", scenario.name) } else { String::new() };
            Vec::from_iter(scenario.details.notices.iter().map(|notice| format!("{prefix}{notice}")))
        };
        self.scenarios.iter().flat_map(of_scenario).collect()
    }

    pub(super) fn of(store: &Store, reused: u64) -> Result<Self> {
        Self::up_to(store, store.finished_extent()?, reused)
    }

    pub(super) fn up_to(store: &Store, extent: Extent, reused: u64) -> Result<Self> {
        let header = store.header();
        let mut strata: Vec<Strata> = header.scenarios.iter().map(Strata::new).collect();
        let mut tallies: Vec<_> = header.scenarios.iter().map(tally).collect();
        let mut pairing = Pairing::new(&header.scenarios, header.sweep.as_ref());
        let mut scenarios: Vec<ScenarioSummary> = (header.scenarios.iter())
            .map(|scenario| ScenarioSummary {
                name: scenario.name.clone(),
                years: scenario.years(extent.flashes),
                ..ScenarioSummary::default()
            })
            .collect();
        let mut solver_steps = 0u64;
        let mut failures = Vec::new();
        store.each_of_run(extent, |record| {
            let case = record.values(&header.scenarios[record.scenario]);
            pairing.add(record.flash, record.scenario, &case);
            tallies[record.scenario].add(&case);
            strata[record.scenario].add(record.flash, &case);
            let scenario = &mut scenarios[record.scenario];
            scenario.simulated += u64::from(record.result.is_some());
            scenario.failed += u64::from(record.readings().is_none());
            match record.result {
                Some(Ok(outcome)) => solver_steps = solver_steps.saturating_add(outcome.steps),
                Some(Err(failure)) if failures.len() < MOST_LISTED_FAILURES => failures.push(FailedCase {
                    case: record.number,
                    scenario: scenario.name.clone(),
                    cause: failure.cause,
                    kept: failure.kept.map(|folder| folder.display().to_string()),
                }),
                _ => {}
            }
        })?;
        let lacks_strata = |scenario: &ScenarioRecord| {
            header.models == ModelSet::First
                && scenario.is_adaptive()
                && scenario.inputs.column_of(Input::Target).is_some()
        };
        for ((scenario, tally), strata) in scenarios.iter_mut().zip(&tallies).zip(strata) {
            scenario.results = tally.results(extent.flashes);
            strata.narrow(&mut scenario.results, extent.flashes);
            scenario.details = tally.details(extent.flashes);
        }
        if let Some(first) = scenarios.first_mut().filter(|_| header.scenarios.iter().any(lacks_strata)) {
            first.details.notices.push(
                "the adaptive sampling of release 0.1.0 can miss strokes to phases, so the bound on shielding \
                 failures may be far too low: run the study into a new folder"
                    .to_owned(),
            );
        }
        for (scenario, &baseline) in scenarios.iter_mut().zip(&pairing.baselines).skip(1) {
            scenario.compared_with = Some(header.scenarios[baseline].name.clone());
        }
        let results: Vec<_> = scenarios.iter().map(|scenario| &scenario.results).collect();
        for (differences, scenario) in
            pairing.differences(&results, extent.flashes).into_iter().zip(&mut scenarios)
        {
            scenario.differences = differences;
        }
        Ok(Self {
            engine: header.engine.clone(),
            seed: header.seed,
            flashes: extent.flashes,
            years: scenarios.first().and_then(|scenario| scenario.years),
            simulated: scenarios.iter().map(|scenario| scenario.simulated).sum(),
            failed: scenarios.iter().map(|scenario| scenario.failed).sum(),
            solver_steps,
            reused,
            out: store.path().parent().unwrap_or(Path::new("")).display().to_string(),
            report: None,
            tower_files: Vec::new(),
            shard: header.shard,
            scenarios: if header.shard.is_none() { scenarios } else { Vec::new() },
            sweep: header.sweep.clone(),
            could_adapt: header
                .scenarios
                .iter()
                .all(|scenario| scenario.sampling == Sampling::Plain { could_be_adaptive: true }),
            failures,
        })
    }
}
