//! The files of a results folder, and the locks that keep two runs out of it.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::Shard;
use crate::{Error, Result};

/// In the footer of every page.
const REPORT_MARK: &str = "Written by keraunos";
/// Lists the SHA-256 of the tables that runs have written into its folder.
const WRITTEN_LIST: &str = ".written";

/// The results file of a whole run or of one shard.
pub fn results_file(folder: &Path, shard: Option<Shard>) -> PathBuf {
    folder.join(
        shard.map_or("results.db".into(), |Shard { index, count }| format!("shard-{index}-of-{count}.db")),
    )
}

pub fn report_file(folder: &Path) -> PathBuf {
    folder.join("report.html")
}

fn digest(file: &Path) -> Option<String> {
    Some(Sha256::digest(std::fs::read(file).ok()?).iter().map(|byte| format!("{byte:02x}")).collect())
}

fn written_list(file: &Path) -> (PathBuf, String) {
    let list = file.with_file_name(WRITTEN_LIST);
    let digests = std::fs::read_to_string(&list).unwrap_or_default();
    (list, digests)
}

/// Whether a run may write a table here: there is none, or one that is still as [`note_written`] saw it.
pub fn is_replaceable(file: &Path) -> bool {
    !file.exists() || digest(file).is_some_and(|digest| written_list(file).1.contains(&digest))
}

pub fn note_written(file: &Path) -> Result<()> {
    let (list, digests) = written_list(file);
    match digest(file).filter(|digest| !digests.contains(digest)) {
        Some(digest) => {
            std::fs::write(&list, digests + &digest + "\n").map_err(|error| Error::unwritable(&list, error))
        }
        None => Ok(()),
    }
}

pub(super) fn foreign(file: &Path) -> Error {
    Error::input("keraunos did not write this file, and does not replace it")
        .in_file(file)
        .help("move it, or choose another --out")
}

/// The shard files in a folder.
pub fn shard_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir().map_err(|error| Error::unreadable(folder, error))?;
    let is_shard = |name: &str| name.starts_with("shard-") && name.ends_with(".db");
    let mut files: Vec<PathBuf> = entries
        .flatten()
        .filter(|entry| entry.file_name().to_str().is_some_and(is_shard))
        .map(|entry| entry.path())
        .collect();
    files.sort();
    Ok(files)
}

/// The right to write. The system takes it back when the process ends, however it ends.
#[derive(Debug)]
pub struct Lock {
    _files: Vec<File>,
}

impl Lock {
    /// Creates the folder, and keeps everyone else out of it. A run will replace its report, so that must be ours.
    pub fn whole(folder: &Path) -> Result<Self> {
        let report = report_file(folder);
        let is_ours = |page: Vec<u8>| String::from_utf8_lossy(&page).contains(REPORT_MARK);
        if report.is_file() && !std::fs::read(&report).is_ok_and(is_ours) {
            return Err(foreign(&report));
        }
        Ok(Self { _files: vec![lock(folder, "results", File::try_lock)?] })
    }

    /// Keeps out a whole run, and any other holder of the same part.
    pub fn part(folder: &Path, name: &str) -> Result<Self> {
        Ok(Self {
            _files: vec![
                lock(folder, "results", File::try_lock_shared)?,
                lock(folder, name, File::try_lock)?,
            ],
        })
    }
}

fn lock(folder: &Path, name: &str, take: fn(&File) -> Result<(), TryLockError>) -> Result<File> {
    let unusable = |error| {
        Error::input(format!("cannot hold results: {error}")).in_file(folder).help("choose another --out")
    };
    std::fs::create_dir_all(folder).map_err(unusable)?;
    let path = folder.join(format!(".{name}.lock"));
    let file = File::options().read(true).append(true).create(true).open(&path).map_err(unusable)?;
    match take(&file) {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => Err(in_use(folder)),
        Err(TryLockError::Error(error)) => Err(unusable(error)),
    }
}

pub(super) fn in_use(path: &Path) -> Error {
    Error::input("another run is using these results").in_file(path).help("wait for it to end, or stop it")
}
