//! Results that release 0.1.0 wrote for each ready study. They are never written anew: every later release must
//! open, report, export and extend them.

use std::path::Path;

use serde_json::Value;

use super::snapshots::is_same_but_for_last_digits;
use crate::support::{BINARY, Folder, assert_has, shipped};

/// Writes out the study as it was then, and returns the command that runs it.
fn restore_study(folder: &Folder) -> Vec<String> {
    let results = rusqlite::Connection::open(folder.path("old/results.db")).unwrap();
    let mut files = results.prepare("SELECT path, content FROM files").unwrap();
    for file in files.query_map([], |row| Ok((row.get(0)?, row.get(1)?))).unwrap() {
        let (path, content): (String, Vec<u8>) = file.unwrap();
        folder.write(Path::new(&path).file_name().unwrap().to_str().unwrap(), content);
    }
    let header: String = results.query_row("SELECT header FROM study", [], |row| row.get(0)).unwrap();
    let header: Value = serde_json::from_str(&header).unwrap();
    let mut command = vec!["run".to_owned(), "study.toml".to_owned()];
    command.extend(
        header["set"].as_array().unwrap().iter().map(|set| format!("--set={}", set.as_str().unwrap())),
    );
    command
}

#[track_caller]
fn assert_alike(expected: &str, found: &str) {
    assert_eq!(expected.lines().count(), found.lines().count());
    for (expected, found) in expected.lines().zip(found.lines()) {
        assert!(is_same_but_for_last_digits(expected, found), "expected\n{expected}\nand found\n{found}");
    }
}

/// What `docs/upgrading.md` gives for a line.
const OLD_LINE: &[&str] =
    &["--set=simulation.frequency_dependent=false", "--set=line.insulator.polarity=flash"];

/// Less the notices, which say whose models they are.
fn results_of(summary: &Value) -> String {
    let mut scenarios = summary["scenarios"].clone();
    for scenario in scenarios.as_array_mut().unwrap() {
        scenario.as_object_mut().unwrap().retain(|key, _| key != "notices");
    }
    format!("{scenarios:#}")
}

/// `rows` is the number of cases that the release stored. With `old_models`, a new run gives what it gave.
fn check(name: &str, rows: usize, more_flashes: &str, old_models: &[&str]) {
    let folder = Folder::new();
    folder.write(
        "old/results.db",
        std::fs::read(shipped(&format!("fixtures/release-0.1.0/{name}.db"))).unwrap(),
    );
    let stored = folder.json(&["export", "old", "--to", "stored.csv"])["summary"].clone();
    assert_eq!(folder.rows("stored.csv").len(), rows);
    folder.json(&["report", "old"]);
    assert_has(&folder.read("old/report.html"), &["<svg", "/study/study.toml"]);

    let command = restore_study(&folder);
    let run_into = |out: &str, more: &[&str]| {
        let mut args: Vec<&str> = command.iter().map(String::as_str).collect();
        args.extend(["--flashes", more_flashes, "--out", out]);
        args.extend(more);
        let summary = folder.json(&args);
        folder.json(&["export", out, "--to", &format!("{out}.csv")]);
        summary
    };
    let extended = run_into("old", &[]);
    let fresh = run_into("fresh", old_models);
    assert_eq!(extended["reused"], stored["simulated"]);
    assert!(folder.rows("old.csv").len() > rows);
    assert_alike(&results_of(&fresh), &results_of(&extended));
    assert_alike(&folder.read("fresh.csv"), &folder.read("old.csv"));
}

#[test]
fn line_400kv_opens_and_extends() {
    check("line-400kv", 33, "80", OLD_LINE);
}

#[test]
fn line_345kv_opens_and_extends() {
    check("line-345kv", 22, "50", OLD_LINE);
}

#[test]
fn correlation_sweep_opens_and_extends() {
    check("correlation-sweep", 60, "26", OLD_LINE);
}

#[test]
fn own_deck_opens_and_extends() {
    check("own-deck", 31, "80", &[]);
}

#[test]
fn substation_400kv_opens_and_extends() {
    check(
        "substation-400kv",
        18,
        "16",
        &["--set=simulation.corona_model=bedoui", OLD_LINE[1], "--set=simulation.arrester_charge=false"],
    );
}

#[test]
fn distribution_line_opens_and_extends() {
    check("distribution-line", 30, "40", &[]);
}

#[test]
fn mv_cable_opens_and_extends() {
    check("mv-cable", 6, "8", &[]);
}

#[test]
fn lv_installation_opens_and_extends() {
    check("lv-installation", 1212, "110", &[]);
}

#[test]
fn structure_opens_and_extends() {
    check("structure", 10, "1500", &[]);
}

#[test]
fn old_results_keep_their_models_and_are_never_mixed_with_new_ones() {
    let folder = Folder::new();
    folder.write("old/results.db", std::fs::read(shipped("fixtures/release-0.1.0/line-400kv.db")).unwrap());
    let command = restore_study(&folder);
    let run = |more: &[&str]| {
        let args: Vec<&str> = command.iter().map(String::as_str).chain(["--flashes=70"]).collect();
        folder.stderr(&[&args, more].concat(), 0)
    };
    let notice = "continue under the models of release 0.1.0";
    assert_has(&run(&["--out=old"]), &[notice]);
    assert_has(&run(&["--out=old", "--shard=1/2"]), &[notice]);
    assert!(!run(&["--out=new", "--shard=2/2"]).contains(notice));
    let merge = ["merge", "old/shard-1-of-2.db", "new/shard-2-of-2.db", "--out=mixed"];
    assert_has(&folder.stderr(&merge, 2), &["models"]);
    folder.json(&["replay", "old", "--case", "0", "--out", "case"]);
    assert!(!folder.read("case/case.atp").contains("PLACE"));
    // Another engine starts results of its own, and so with today's models.
    std::fs::create_dir(folder.path("results")).unwrap();
    std::fs::copy(folder.path("old/results.db"), folder.path("results/results.db")).unwrap();
    assert!(!run(&["--atp", &format!("\"{BINARY}\" tpbig")]).contains(notice));
    assert!(!run(&["--out=old", "--overwrite"]).contains(notice));
}
