//! Study files, the ready studies, and `init`.

mod adaptive;
mod arresters;
mod as_given;
mod as_typed;
mod critical;
mod deck_routes;
mod design;
mod drivers;
mod footings;
mod induced;
mod init;
mod line;
mod mistakes;
mod old_results;
mod own_deck;
mod parts;
mod reference;
mod remedies;
mod route;
mod route_tables;
mod snapshots;
mod station;
mod station_lines;
mod strokes;
mod structure;
mod sweeps;

use serde_json::Value;

use crate::support::Folder;

/// A folder with the ready study `name` in it.
fn ready(name: &str) -> Folder {
    let folder = Folder::new();
    folder.json(&["init", name, "."]);
    folder
}

/// Runs the folder's study into a fresh results folder.
#[track_caller]
fn run(folder: &Folder, flashes: u32, set: &[&str]) -> Value {
    let out = tempfile::tempdir().unwrap();
    let (flashes, out) = (flashes.to_string(), out.path().join("results"));
    let mut args = vec!["run", "study.toml", "--flashes", &flashes, "--out", out.to_str().unwrap()];
    args.extend(set.iter().flat_map(|assignment| ["--set", assignment]));
    folder.json(&args)
}

#[track_caller]
fn rate(summary: &Value, scenario: usize, name: &str) -> f64 {
    summary["scenarios"][scenario]["results"][name]["value"].as_f64().unwrap()
}

fn append(folder: &Folder, text: &str) {
    folder.write("study.toml", folder.read("study.toml") + text);
}
