//! Chooses and claims the results folder. Results are never mixed with others, nor overwritten unasked.

use std::path::{Path, PathBuf};

use super::setup::{Setup, Solver};
use super::{Event, Observer, Options};
use crate::scenario::ModelSet;
use crate::store::{Header, Lock, Store, report_file, results_file, shard_files};
use crate::study::Plan;
use crate::{Error, Result};

pub const DEFAULT_NAME: &str = "results";

pub fn folder(plan: &Plan, options: &Options) -> PathBuf {
    options.out.clone().unwrap_or_else(|| plan.folder.join(DEFAULT_NAME))
}

fn numbered(first: &Path, number: usize) -> PathBuf {
    first.with_file_name(format!("{DEFAULT_NAME}-{number}"))
}

/// The models of the stored results that a run of `plan` would add to, if there are any.
pub fn stored_models(plan: &Plan, options: &Options) -> Option<ModelSet> {
    if options.overwrite {
        return None;
    }
    let mut folders = vec![folder(plan, options)];
    if options.out.is_none() {
        let first = folders[0].clone();
        folders.extend((2..).map(|number| numbered(&first, number)).take_while(|folder| folder.is_dir()));
    }
    let files_in = |folder: &PathBuf| {
        std::iter::once(results_file(folder, None)).chain(shard_files(folder).unwrap_or_default())
    };
    // A file that cannot be read is reported when the folder is claimed.
    let stores = folders.iter().flat_map(files_in).filter_map(|file| Store::open(&file).ok().flatten());
    let is_continued = |store: &Store| {
        let header = store.header();
        let has_engine = || {
            Solver::unchecked(plan, &options.solving)
                .is_ok_and(|solver| solver.engine().name() == header.engine)
        };
        header.fingerprint == plan.fingerprint
            && (header.models == plan.models
                || store.counts().is_ok_and(|(solved, _)| solved > 0) && has_engine())
    };
    stores.filter(is_continued).map(|store| store.header().models).next()
}

/// Where the files of failed cases are kept.
pub fn failures(folder: &Path) -> PathBuf {
    folder.join("failed")
}

/// The folder, locked, with no results in the way.
pub fn claim(setup: &Setup, options: &Options, observer: &mut Observer<'_>) -> Result<(PathBuf, Lock)> {
    let first = folder(setup.plan, options);
    if let Some(shard) = options.shard {
        let lock = Lock::part(&first, &format!("shard-{}-of-{}", shard.index, shard.count))?;
        make_way(&results_file(&first, Some(shard)), &setup.header, options.overwrite)?;
        return Ok((first, lock));
    }
    // Someone who names no folder wants results, so a changed study gets the next free one.
    let (mut folder, mut tried) = (first.clone(), 1);
    loop {
        let lock = Lock::whole(&folder)?;
        let file = results_file(&folder, None);
        let taken = options.out.is_none() && !options.overwrite;
        if let Some(reason) = taken.then(|| conflict(&file, &setup.header)).transpose()?.flatten() {
            if tried == 1 {
                observer(Event::Notice(format!(
                    "{} holds results of {reason}, and is left alone",
                    first.display()
                )));
            }
            tried += 1;
            folder = numbered(&first, tried);
            continue;
        }
        if make_way(&file, &setup.header, options.overwrite)? {
            forget_failures(&folder);
            // If this run breaks off, the old report must not pass for its result.
            let _ = std::fs::remove_file(report_file(&folder));
        }
        return Ok((folder, lock));
    }
}

/// Leaves `file` absent or fit to take cases under `header`, and tells whether it removed it.
pub fn make_way(file: &Path, header: &Header, overwrite: bool) -> Result<bool> {
    if !overwrite {
        if let Some(reason) = conflict(file, header)? {
            return Err(Error::input(format!("these are results of {reason}, and cannot be continued"))
                .in_file(file)
                .help("choose another --out, or discard them with --overwrite"));
        }
        if Store::open(file)?.is_none_or(|store| header.conflict(store.header()).is_none()) {
            return Ok(false);
        }
    }
    let existed = file.exists();
    Store::remove(file).map(|()| existed)
}

/// Results without a single solved case are in nobody's way: they are what a broken deck leaves.
fn conflict(file: &Path, header: &Header) -> Result<Option<String>> {
    let Some(store) = Store::open(file)? else { return Ok(None) };
    match header.conflict(store.header()) {
        Some(reason) if store.counts()?.0 > 0 => Ok(Some(reason)),
        _ => Ok(None),
    }
}

fn forget_failures(folder: &Path) {
    for entry in failures(folder).read_dir().into_iter().flatten().flatten() {
        if entry
            .file_name()
            .to_str()
            .and_then(|name| name.strip_prefix("case-"))
            .is_some_and(|number| number.parse::<u64>().is_ok())
        {
            let _ = std::fs::remove_dir_all(entry.path());
        }
    }
}
