//! A temporary folder in which to run the binary.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use assert_cmd::Command;
use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_keraunos");

/// A file of the checkout, such as a fixture or a template.
pub fn shipped(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

pub struct Folder(TempDir);

impl Folder {
    /// The name has a blank and an accent, as users' folders do.
    pub fn new() -> Self {
        Self(tempfile::Builder::new().prefix("étude ").tempdir().unwrap())
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.path(name)).unwrap()).into_owned()
    }

    /// The rows of a CSV file, each by heading.
    pub fn rows(&self, name: &str) -> Vec<HashMap<String, String>> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(BINARY);
        command.current_dir(self.root()).env_remove("KERAUNOS_ATP").args(args);
        command
    }

    /// The result of a command that must succeed.
    #[track_caller]
    pub fn json(&self, args: &[&str]) -> Value {
        let done = self.command(args).arg("--json").assert().success();
        serde_json::from_slice(&done.get_output().stdout).unwrap()
    }

    /// What a command that must end with `code` prints on stderr.
    #[track_caller]
    pub fn stderr(&self, args: &[&str], code: i32) -> String {
        String::from_utf8_lossy(&self.command(args).assert().code(code).get_output().stderr).into_owned()
    }
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is missing from:\n{text}");
    }
}

/// A folder with the study whose outcomes follow from Ohm's law, and `more` at the end of its file.
pub fn ohmic_study(more: &str) -> Folder {
    let folder = Folder::new();
    for name in ["study.toml", "tower.atp", "phase.lib"] {
        folder.write(name, std::fs::read(shipped(&format!("fixtures/campaign/{name}"))).unwrap());
    }
    folder.write("study.toml", format!("{}\n{more}", folder.read("study.toml")));
    folder
}
