//! The temporary folder under which one run's cases get theirs.

use std::fs::File;
use std::path::Path;

use tempfile::TempDir;

use crate::{Error, Result};

const PREFIX: &str = "keraunos-";
/// Locked for as long as the run lives.
const MARK: &str = "keraunos.lock";

#[derive(Debug)]
pub struct Scratch {
    // Closed first, since Windows cannot remove an open file.
    _mark: File,
    root: TempDir,
}

impl Scratch {
    pub fn new() -> Result<Self> {
        let temporary = std::env::temp_dir();
        let unwritable = |error| Error::unwritable(&temporary, error);
        remove_abandoned(&temporary);
        let root = tempfile::Builder::new().prefix(PREFIX).tempdir_in(&temporary).map_err(unwritable)?;
        // The mark gets its name only once it is locked, so no other run can take the folder for abandoned.
        let unnamed = root.path().join("new.lock");
        let mark = File::create(&unnamed).map_err(unwritable)?;
        if mark.try_lock().is_ok() {
            std::fs::rename(&unnamed, root.path().join(MARK)).map_err(unwritable)?;
        }
        Ok(Self { _mark: mark, root })
    }

    pub fn path(&self) -> &Path {
        self.root.path()
    }
}

/// A killed run cannot tidy up, so the next one does.
fn remove_abandoned(temporary: &Path) {
    for entry in temporary.read_dir().into_iter().flatten().flatten() {
        let ours = entry.file_name().to_string_lossy().starts_with(PREFIX)
            && entry.file_type().is_ok_and(|kind| kind.is_dir());
        let mark = entry.path().join(MARK);
        if ours
            && mark.is_file()
            && File::options().write(true).open(mark).is_ok_and(|mark| mark.try_lock().is_ok())
        {
            // The mark stays while a solver that outlived its run still writes there.
            let mut inside = entry.path().read_dir().into_iter().flatten().flatten().map(|case| case.path());
            if inside.all(|case| !case.is_dir() || std::fs::remove_dir_all(case).is_ok()) {
                let _ = std::fs::remove_dir_all(entry.path());
            }
        }
    }
}
