//! `keraunos init`: lists the ready studies, copies one, or starts a study around the user's deck.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::{Output, Status, notice};
use crate::atp::deck::{Options, Template};
use crate::error::closest;
use crate::study::{Inventory, READY_STUDIES, ReadyStudy};
use crate::{Error, Result, circuit};

const STUDY_FILE: &str = "study.toml";

#[derive(Debug, clap::Args)]
#[command(override_usage = "keraunos init [NAME] [DIR]\n       keraunos init --from DECK [DIR]")]
pub struct Args {
    /// The ready study to copy. Without one, they are listed
    name: Option<PathBuf>,
    /// Where to write it [default: NAME, or with --from the current folder]
    #[arg(conflicts_with = "from")]
    dir: Option<PathBuf>,
    /// List what this ATP deck offers, and write a study file to fill in
    #[arg(long, value_name = "DECK")]
    from: Option<PathBuf>,
    /// Another folder in which to look for the deck's includes
    #[arg(long, value_name = "FOLDER", requires = "from")]
    search_path: Vec<PathBuf>,
}

pub fn run(args: Args, output: Output) -> Result<Status> {
    match (args.from, args.name) {
        // With no study to name, the one argument is the folder.
        (Some(deck), folder) => scaffold(&deck, args.search_path, &folder.unwrap_or_default(), output)?,
        (None, Some(name)) => {
            copy(find(&name.to_string_lossy())?, args.dir.as_ref().unwrap_or(&name), output)?
        }
        (None, None) => list(output)?,
    }
    Ok(Status::Done)
}

fn list(output: Output) -> Result<()> {
    let entry = |study: &ReadyStudy| json!({ "name": study.name, "summary": study.summary() });
    output.print(&json!({ "studies": READY_STUDIES.iter().map(entry).collect::<Vec<_>>() }), || {
        let rows: String = READY_STUDIES.iter().map(|study| format!("{:22}{}\n", study.name, study.summary())).collect();
        rows + "\nCopy one with `keraunos init NAME [DIR]`, or start from your deck with `keraunos init --from DECK`."
    })
}

fn find(name: &str) -> Result<&'static ReadyStudy> {
    READY_STUDIES.iter().find(|study| study.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
        let help = match closest(name, READY_STUDIES.iter().map(|study| study.name)) {
            Some(meant) => format!("did you mean {meant}?"),
            None => {
                "`keraunos init` lists them, and `keraunos init --from DECK` starts from a deck".to_owned()
            }
        };
        Error::input(format!("there is no ready study named {name:?}")).help(help)
    })
}

fn copy(study: &ReadyStudy, folder: &Path, output: Output) -> Result<()> {
    let files = write_new(folder, study.files)?;
    let shown: Vec<_> = files.iter().map(|file| file.to_string_lossy()).collect();
    output.print(&json!({ "study": shown[0], "files": shown }), || {
        format!("Wrote {}\nNext: keraunos run {}", shown.join(", "), shown[0])
    })
}

fn scaffold(deck: &Path, search_path: Vec<PathBuf>, folder: &Path, output: Output) -> Result<()> {
    let options = Options { search_path, ..Options::default() };
    let template = Template::load(deck, &options)?;
    template.notices().iter().for_each(notice);
    // A deck that only ATP can solve still makes a study.
    let outputs = circuit::channels_of(&template).unwrap_or_else(|error| {
        notice(format!("the outputs are not listed, and the study will need ATP: {}", error.headline()));
        Vec::new()
    });
    let inventory = Inventory::of(&template, outputs)?;
    let search_path =
        options.search_path.iter().map(|path| seen_from(folder, path)).collect::<Result<Vec<_>>>()?;
    let text = inventory.study_file(&seen_from(folder, deck)?, &search_path);
    let study = write_new(folder, &[(STUDY_FILE, &text)])?.remove(0);
    let mut result = json!(inventory);
    result["study"] = json!(study.to_string_lossy());
    output.print(&result, || {
        format!(
            "{}\nWrote {}. Follow its three steps, then: keraunos run {1}",
            inventory.listing(),
            study.display()
        )
    })
}

/// `path` as a study in `folder` names it: relative if it is inside, so that the two can move together.
fn seen_from(folder: &Path, path: &Path) -> Result<PathBuf> {
    let path = fs::canonicalize(path).map_err(|error| Error::unreadable(path, error))?;
    let inside =
        fs::canonicalize(Path::new(".").join(folder)).ok().and_then(|folder| path.strip_prefix(folder).ok());
    Ok(inside.unwrap_or(&path).to_owned())
}

/// Writes all the files or none, and never over one that exists.
fn write_new(folder: &Path, files: &[(&str, &str)]) -> Result<Vec<PathBuf>> {
    let paths: Vec<PathBuf> = files.iter().map(|(name, _)| folder.join(name)).collect();
    if let Some(taken) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
        return Err(Error::input("it exists already").in_file(taken).help("name another folder"));
    }
    fs::create_dir_all(folder).map_err(|error| Error::unwritable(folder, error))?;
    let mut created = Vec::new();
    for (path, (_, content)) in paths.iter().zip(files) {
        let file = File::create_new(path).inspect(|_| created.push(path));
        if let Err(error) = file.and_then(|mut file| file.write_all(content.as_bytes())) {
            created.into_iter().for_each(|path| drop(fs::remove_file(path)));
            return Err(Error::unwritable(path, error));
        }
    }
    Ok(paths)
}
