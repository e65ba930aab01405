//! The results of a finished run, derived from its store alone.

use std::path::Path;

use serde::{Serialize, Serializer};

use crate::analysis::{ArresterDuty, Estimate, Pairing, StationSummary, Strata, Tally};
use crate::store::{Extent, Shard, Store};
use crate::study::{Accounting, Goal, StructureAccounting, Sweep};
use crate::{Error, Result};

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

#[derive(Debug, Clone, Serialize)]
pub struct ScenarioSummary {
    pub name: String,
    pub years: Option<f64>,
    pub simulated: u64,
    pub failed: u64,
    #[serde(serialize_with = "as_map")]
    pub results: Vec<(String, Estimate)>,
    /// Each result less the first scenario's.
    #[serde(serialize_with = "as_map", skip_serializing_if = "Vec::is_empty")]
    pub differences: Vec<(String, Estimate)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub station: Option<StationSummary>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub arresters: Vec<ArresterDuty>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub structure: Option<StructureAccounting>,
}

#[derive(Debug, Clone, Serialize)]
pub struct FailedCase {
    pub case: u64,
    pub scenario: String,
    pub cause: String,
    /// The folder with its deck and listing.
    pub kept: Option<String>,
}

fn as_map<S: Serializer>(results: &[(String, Estimate)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(results.iter().cloned())
}

impl ScenarioSummary {
    /// The result that the study is run for: the first that is not a count of strokes.
    pub fn main_result(&self) -> Option<(&str, Estimate)> {
        let main = self.results.iter().find(|(name, _)| !name.contains("strokes")).or(self.results.first());
        main.map(|(name, result)| (name.as_str(), *result))
    }
}

impl Summary {
    /// The summary of the finished run in a results folder.
    pub fn in_folder(folder: &Path) -> Result<Self> {
        Self::of(&Store::finished(folder)?.0, 0)
    }

    pub(super) fn of(store: &Store, reused: u64) -> Result<Self> {
        Ok(Self::with_tallies(store, reused)?.0)
    }

    pub(super) fn with_tallies(store: &Store, reused: u64) -> Result<(Self, Vec<Tally>)> {
        let unfinished = || Error::input("the run has not finished").in_file(store.path());
        Self::up_to(store, store.extent()?.ok_or_else(unfinished)?, reused)
    }

    pub(super) fn up_to(store: &Store, extent: Extent, reused: u64) -> Result<(Self, Vec<Tally>)> {
        let header = store.header();
        let mut strata: Vec<Strata> = header.scenarios.iter().map(Strata::new).collect();
        let mut tallies: Vec<Tally> = header.scenarios.iter().map(Tally::new).collect();
        let mut scenarios: Vec<ScenarioSummary> = (header.scenarios.iter())
            .map(|outline| ScenarioSummary {
                name: outline.name.clone(),
                years: outline.years(extent.flashes),
                simulated: 0,
                failed: 0,
                results: Vec::new(),
                differences: Vec::new(),
                station: None,
                arresters: Vec::new(),
                structure: if let Accounting::Structure(own) = &outline.accounting {
                    Some(own.clone())
                } else {
                    None
                },
            })
            .collect();
        let (mut stored, mut solver_steps, mut failures) = (0, 0u64, Vec::new());
        let mut pairing = Pairing::new(&header.scenarios);
        store.each(0..extent.cases, |record| {
            stored += 1;
            pairing.add(record.flash, record.scenario, &record.inputs, record.weight, record.readings());
            tallies[record.scenario].add(&record.inputs, record.weight, record.readings());
            strata[record.scenario].add(record.flash, &record.inputs, record.weight, record.readings());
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
            Ok(())
        })?;
        // A missing case would count as "no flashover".
        if header.shard.is_none() && stored != extent.cases {
            return Err(Error::input(format!("only {stored} of {} cases are stored", extent.cases))
                .in_file(store.path()));
        }
        for ((scenario, tally), strata) in scenarios.iter_mut().zip(&tallies).zip(strata) {
            scenario.results = tally.results(extent.flashes);
            strata.narrow(&mut scenario.results, extent.flashes);
            scenario.station = tally.overvoltages().map(|peaks| peaks.summary(extent.flashes));
            scenario.arresters = tally.arresters();
        }
        let results: Vec<_> = scenarios.iter().map(|scenario| &scenario.results[..]).collect();
        for (differences, scenario) in
            pairing.differences(&results, extent.flashes).into_iter().zip(&mut scenarios)
        {
            scenario.differences = differences;
        }
        let summary = Self {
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
            shard: header.shard,
            scenarios: if header.shard.is_none() { scenarios } else { Vec::new() },
            sweep: header.sweep.clone(),
            could_adapt: header
                .scenarios
                .iter()
                .all(|outline| !outline.is_adaptive() && !Goal::all(outline).is_empty()),
            failures,
        };
        Ok((summary, tallies))
    }
}
