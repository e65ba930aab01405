//! Guards against change, and no validation: each ready study must give what it gave before.
//!
//! `fixtures/snapshots` holds a small run's summary, export and first deck. With `KERAUNOS_SNAPSHOTS=exact` they
//! are compared byte for byte, and with `KERAUNOS_SNAPSHOTS=rewrite` they are written anew.

use std::sync::LazyLock;

use regex::Regex;

use super::ready;
use crate::support::{Folder, shipped};

/// So that a few flashes give flashovers.
const STRONG: &str = "lightning.negative.peak={ lognormal = { median = '120 kA', sigma = 0.5 } }";
/// A longer export is thinned evenly.
const MOST_ROWS: usize = 100;

fn check(name: &str, flashes: u32, set: &[&str]) {
    let folder = ready(name);
    let flashes = flashes.to_string();
    let mut args = vec!["run", "study.toml", "--json", "--flashes", &flashes];
    args.extend(set.iter().flat_map(|assignment| ["--set", assignment]));
    let printed = folder.command(&args).assert().success().get_output().stdout.clone();
    let summary = String::from_utf8(printed).unwrap().replace(r"results\\", "results/");
    compare(&format!("{name}/summary.json"), &summary);
    compare(&format!("{name}/cases.csv"), &thinned_export(&folder));
    // A building has no circuit.
    if name != "structure" {
        folder.json(&["replay", "results", "--case", "0", "--out", "replayed"]);
        compare(&format!("{name}/case.atp"), &folder.read("replayed/case.atp").replace("\r\n", "\n"));
    }
}

fn thinned_export(folder: &Folder) -> String {
    folder.json(&["export", "results", "--to", "cases.csv"]);
    let table = folder.read("cases.csv");
    table.split_inclusive('\n').step_by(table.lines().count().div_ceil(MOST_ROWS)).collect()
}

fn compare(file: &str, found: &str) {
    let path = std::path::PathBuf::from(shipped(&format!("fixtures/snapshots/{file}")));
    let mode = std::env::var("KERAUNOS_SNAPSHOTS").unwrap_or_default();
    assert!(["", "exact", "rewrite"].contains(&mode.as_str()), "KERAUNOS_SNAPSHOTS is exact or rewrite");
    if mode == "rewrite" {
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, found).unwrap();
    }
    let expected = std::fs::read_to_string(&path).unwrap();
    for (number, (expected, found)) in (1..).zip(expected.split('\n').zip(found.split('\n'))) {
        // A card's columns matter, and so its length.
        let keeps_columns = !file.ends_with(".atp") || expected.len() == found.len();
        let is_near = || mode.is_empty() && keeps_columns && is_same_but_for_last_digits(expected, found);
        assert!(expected == found || is_near(), "{file}:{number} has changed from\n{expected}\nto\n{found}");
    }
    assert_eq!(expected.split('\n').count(), found.split('\n').count(), "the number of lines in {file}");
}

/// Processors round differently, and what should be zero comes out as noise of either sign.
pub fn is_same_but_for_last_digits(expected: &str, found: &str) -> bool {
    const SHARE: f64 = 1e-6;
    const NOISE: f64 = 1e-12;
    static NUMBER: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"-?([0-9]+\.?[0-9]*|\.[0-9]+)([Ee][-+]?[0-9]+)?").unwrap());
    let words = |text| NUMBER.replace_all(text, "#").replace(' ', "");
    let numbers = |text| NUMBER.find_iter(text).map(|number| number.as_str().parse::<f64>().unwrap());
    let is_near = |(a, b): (f64, f64)| (a - b).abs() <= SHARE * a.abs() + NOISE;
    words(expected) == words(found) && numbers(expected).zip(numbers(found)).all(is_near)
}

#[test]
fn only_last_digits_may_differ() {
    assert!(is_same_but_for_last_digits("A  1.5 -.2E-16", "A 1.49999999 0.0"));
    for changed in ["B 1.5 2.E-8", "A 1.5001 2.E-8", "A -1.5 2.E-8", "A 1.5 2.1E-8", "A 1.5"] {
        assert!(!is_same_but_for_last_digits("A 1.5 2.E-8", changed), "{changed}");
    }
}

#[test]
fn line_is_unchanged() {
    check("line", 60, &[STRONG]);
}

#[test]
fn line_400kv_is_unchanged() {
    check("line-400kv", 60, &[STRONG]);
}

#[test]
fn line_345kv_is_unchanged() {
    check("line-345kv", 40, &[STRONG]);
}

#[test]
fn correlation_sweep_is_unchanged() {
    check("correlation-sweep", 20, &[STRONG]);
}

#[test]
fn own_deck_is_unchanged() {
    check("own-deck", 60, &[STRONG]);
}

#[test]
fn substation_is_unchanged() {
    let set = [STRONG, "lightning.negative.front=1 us", "station.spans=2", "simulation.section_length=100 m"];
    check("substation-400kv", 12, &set);
}

#[test]
fn distribution_line_is_unchanged() {
    check("distribution-line", 30, &[]);
}

#[test]
fn mv_cable_is_unchanged() {
    check("mv-cable", 6, &[]);
}

#[test]
fn lv_installation_is_unchanged() {
    check(
        "lv-installation",
        100,
        &["installation.reach=100 m", "installation.grid_currents=['20 kA', '200 kA']"],
    );
}

#[test]
fn structure_is_unchanged() {
    check(
        "structure",
        1000,
        &["structure.other_loop_areas=[]", "structure.other_withstand_voltages=['1 kV']"],
    );
}

#[test]
fn route() {
    check("route", 200, &[STRONG, "sampling.method=plain", "route.critical_currents=false"]);
}
