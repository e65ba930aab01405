//! Results as pages for people, and in the forms that other programs read.

mod claims;
mod comtrade;
mod export;
mod improvement;
pub mod numbers;
mod outputs;
mod page;
mod route;
mod sensitivity;
mod sheet;
mod study;
mod table;
mod towers;
pub mod understood;

use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

pub use self::claims::{AssessedRow, write_assessments, write_fits};
pub use self::export::{Export, export};
pub use self::improvement::{verdict, write_improvement};
pub use self::outputs::{write_comparison, write_validation};
pub use self::sensitivity::write_sensitivity;
pub use self::sheet::write_sheet;
pub use self::study::{add_report, write_report};
pub use self::towers::export_towers;
use crate::atp::output::Summary;
use crate::store::Store;
use crate::{Error, Result};

/// Writes the waveforms in the form that the name asks for, and returns the files written.
pub fn write_waveforms(source: &Summary, to: &Path) -> Result<Vec<PathBuf>> {
    if source.rows == 0 {
        return Err(Error::input("there are no rows to convert").in_file(&source.path));
    }
    match extension(to).as_str() {
        "csv" => table::write_csv(source, to).map(|()| vec![to.to_owned()]),
        "xlsx" => table::write_workbook(source, to).map(|()| vec![to.to_owned()]),
        "mat" => table::write_mat(source, to).map(|()| vec![to.to_owned()]),
        "html" | "htm" => outputs::write_one(source, to).map(|()| vec![to.to_owned()]),
        "cfg" => comtrade::write(source, to),
        _ => Err(Error::input("the name must end in .csv, .xlsx, .mat or .html, or in .cfg for COMTRADE")
            .in_file(to)),
    }
}

/// Keeps a slip of the hand from putting a page in the place of a study or a deck.
pub fn check_page_name(path: &Path) -> Result<()> {
    match extension(path).as_str() {
        "html" | "htm" => Ok(()),
        _ => Err(Error::input("the name must end in .html").in_file(path)),
    }
}

/// Keeps a file that the study reads from being replaced.
fn refuse_input(store: &Store, to: &Path) -> Result<()> {
    let is_input = |path: &str| {
        std::fs::canonicalize(path).is_ok_and(|path| to.canonicalize().is_ok_and(|to| to == path))
    };
    if store.files()?.iter().any(|file| is_input(&file.path)) {
        return Err(Error::input("the study reads this file, so it is not replaced").in_file(to));
    }
    Ok(())
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Keeps a spreadsheet from taking a user's text for a formula.
fn as_text(text: &str) -> String {
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text.to_owned() }
}

/// Replaces `path` only once `write` has succeeded, so that a failure leaves no half-written file.
fn write_whole<T>(path: &Path, write: impl FnOnce(&mut BufWriter<&File>) -> Result<T>) -> Result<T> {
    let unwritable = |error| Error::unwritable(path, error);
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Not tempfile's own file, which only its owner could read.
    let draft =
        tempfile::Builder::new().make_in(folder, |path| File::create_new(path)).map_err(unwritable)?;
    let mut buffered = BufWriter::with_capacity(1 << 16, draft.as_file());
    let written = write(&mut buffered)?;
    buffered.into_inner().map_err(|error| unwritable(error.into_error()))?;
    draft.persist(path).map_err(|error| unwritable(error.error))?;
    Ok(written)
}
