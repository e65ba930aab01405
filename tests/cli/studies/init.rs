//! `keraunos init`.

use super::own_deck::DECK;
use super::{rate, ready, run};
use crate::support::{Folder, assert_has, shipped};

#[test]
fn every_template_is_listed_and_copied_whole() {
    let folder = Folder::new();
    let listed = folder.json(&["init"]);
    let studies = listed["studies"].as_array().unwrap();
    assert_eq!(studies.len(), std::fs::read_dir(shipped("templates")).unwrap().count());
    for name in studies.iter().map(|study| study["name"].as_str().unwrap()) {
        for file in folder.json(&["init", name])["files"]
            .as_array()
            .unwrap()
            .iter()
            .map(|file| file.as_str().unwrap())
        {
            assert_eq!(
                folder.read(file),
                std::fs::read_to_string(shipped(&format!("templates/{file}"))).unwrap()
            );
        }
        folder.json(&["check", &format!("{name}/study.toml")]);
    }
    assert_has(&folder.stderr(&["init", "line-400"], 2), &["did you mean line-400kv?"]);
}

#[test]
fn nothing_is_overwritten() {
    let folder = Folder::new();
    folder.write("mine/neighbours.lib", "precious");
    assert_has(&folder.stderr(&["init", "own-deck", "mine"], 2), &["neighbours.lib", "exists already"]);
    assert_eq!(folder.read("mine/neighbours.lib"), "precious");
    assert!(!folder.path("mine/study.toml").exists());
}

#[test]
fn a_deck_without_parameters_becomes_a_study_by_removing_comment_marks() {
    let folder = Folder::new();
    folder.write("my \u{e9} deck.atp", DECK);
    let found = folder.json(&["init", "--from", "my \u{e9} deck.atp"]);
    assert_eq!(found["sources"][0]["kind"], "ramp current");
    assert_eq!((&found["switches"][0]["to"], &found["outputs"][0]["from"]), (&"ARC".into(), &"TOP".into()));
    assert_has(&folder.stderr(&["run", "study.toml"], 2), &["nothing in the deck changes"]);
    let mut study = folder.read("study.toml");
    for line in ["strokes_to_line", "TOP = { amplitude", "[[monitor]]", "name = \"TOP-ARC\"", "switch ="] {
        study = study.replacen(&format!("# {line}"), line, 1);
    }
    folder.write("study.toml", study);
    let summary = run(&folder, 100, &["lightning.negative={ peak = '41 kA', front = '1 us' }"]);
    assert_eq!(rate(&summary, 0, "flashover_rate"), 30.0);
    assert_eq!(folder.read("my \u{e9} deck.atp"), DECK);
}

#[test]
fn parameters_are_offered_with_the_values_that_their_fields_take() {
    let folder = ready("own-deck");
    folder.json(&["init", "--from", "backflash.atp", "elsewhere"]);
    let offers = [
        "# IPEAK = \"stroke.current\"",
        "# TDECAY = \"stroke.heidler_tau\"",
        "# RFOOT = 15 ",
        "heidler_exponent = 5",
    ];
    assert_has(&folder.read("elsewhere/study.toml"), &offers);
    assert_has(&folder.stderr(&["check", "elsewhere/study.toml"], 2), &["nothing in the deck changes"]);
}
