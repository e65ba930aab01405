//! The studies under `templates/`, embedded for `init`.

#[derive(Debug)]
pub struct ReadyStudy {
    pub name: &'static str,
    /// Each file's name and content. The study file is first.
    pub files: &'static [(&'static str, &'static str)],
}

impl ReadyStudy {
    /// The first line of its study file.
    pub fn summary(&self) -> &'static str {
        self.files[0].1.lines().next().unwrap_or_default().trim_start_matches("# ")
    }
}

macro_rules! ready {
    ($name:literal: $($file:literal),+) => {
        ReadyStudy { name: $name, files: &[$(($file, include_str!(concat!("../../templates/", $name, "/", $file)))),+] }
    };
}

pub const READY_STUDIES: &[ReadyStudy] = &[
    ready!("line": "study.toml"),
    ready!("pole-69kv": "study.toml"),
    ready!("double-circuit-132kv": "study.toml"),
    ready!("h-frame-138kv": "study.toml"),
    ready!("double-circuit-500kv": "study.toml"),
    ready!("route": "study.toml", "towers.csv"),
    ready!("line-400kv": "study.toml"),
    ready!("line-345kv": "study.toml"),
    ready!("substation-400kv": "study.toml"),
    ready!("correlation-sweep": "study.toml"),
    ready!("distribution-line": "study.toml"),
    ready!("mv-cable": "study.toml"),
    ready!("lv-installation": "study.toml"),
    ready!("structure": "study.toml"),
    ready!("own-deck": "study.toml", "backflash.atp", "neighbours.lib"),
];
