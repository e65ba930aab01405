//! A station's overvoltages, read back from stored results.

use std::path::{Path, PathBuf};

use super::Summary;
use crate::analysis::Overvoltages;
use crate::store::{Store, results_file};
use crate::{Error, Result};

/// One scenario of a finished run.
#[derive(Debug)]
pub struct StoredStation {
    pub results: PathBuf,
    pub name: String,
    pub flashes: u64,
    pub failed: u64,
    pub overvoltages: Overvoltages,
}

/// `results` is a results folder or one results file. It has at least one scenario with a station.
pub fn stored_stations(results: &Path) -> Result<Vec<StoredStation>> {
    let file = if results.is_file() { results.to_owned() } else { results_file(results, None) };
    let store = Store::open(&file)?.filter(|store| store.header().shard.is_none()).ok_or_else(|| {
        Error::input("there are no results of a whole run here")
            .in_file(results)
            .help("run the study, or merge its shards")
    })?;
    let (summary, tallies) = Summary::with_tallies(&store, 0)?;
    let stations = summary.scenarios.into_iter().zip(tallies).filter_map(|(scenario, tally)| {
        Some(StoredStation {
            results: results.to_owned(),
            name: scenario.name,
            flashes: summary.flashes,
            failed: scenario.failed,
            overvoltages: tally.overvoltages()?.clone(),
        })
    });
    let stations: Vec<_> = stations.collect();
    match stations.is_empty() {
        true => Err(Error::input("the study of these results has no [station]").in_file(results)),
        false => Ok(stations),
    }
}
