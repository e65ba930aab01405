//! `solve`, `tpbig` and `check` on decks.

mod published;
mod routines;
mod tables;

use serde_json::Value;

use crate::support::{Folder, assert_has, shipped};

/// A 2 A step into R, whose value a parameter gives, and an included 6 ohms beside it.
const DECK: &str = "BEGIN NEW DATA CASE
C A divider
$PARAMETER
OHMS__=3.
BLANK
      1.      4.
       1       1       0       0       1       0       0       1
/BRANCH
  BUS A                   OHMS__                                               1
$INCLUDE, C:\\Projects\\Line\\LOAD.LIB
/SOURCE
11BUS A -1        2.
BLANK BRANCH
BLANK SWITCH
BLANK SOURCE
  BUS A
BLANK OUTPUT
BLANK PLOT
BEGIN NEW DATA CASE
BLANK
";
const LOAD: &str = "  BUS A                       6.\n";

fn folder_with(deck: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::new();
    folder.write("case.atp", deck);
    folder.write("load.lib", LOAD);
    folder
}

fn maxima(result: &Value) -> Vec<f64> {
    let channels = result["channels"].as_array().unwrap();
    channels.iter().map(|channel| (channel["max"].as_f64().unwrap() * 1e6).round() / 1e6).collect()
}

#[test]
fn each_validation_case_meets_its_reference() {
    let folders = std::fs::read_dir(shipped("fixtures/solver")).unwrap().map(|entry| entry.unwrap().path());
    let cases: Vec<_> = folders.filter(|path| path.is_dir()).collect();
    assert!(cases.len() >= 2);
    for case in cases {
        let expected: toml::Table =
            std::fs::read_to_string(case.join("expected.toml")).unwrap().parse().unwrap();
        let result = Folder::new().json(&["solve", case.join("deck.atp").to_str().unwrap(), "--out", "."]);
        for (node, wanted) in expected["maxima"].as_table().unwrap() {
            let channel = result["channels"]
                .as_array()
                .unwrap()
                .iter()
                .find(|channel| channel["from"] == **node)
                .unwrap();
            let error = channel["max"].as_f64().unwrap() / wanted.as_float().unwrap() - 1.0;
            assert!(error.abs() <= expected["tolerance"].as_float().unwrap(), "{case:?} {node}: {error}");
        }
    }
}

#[test]
fn solve_writes_both_formats_beside_atps_own() {
    let folder = folder_with(DECK);
    folder.write("case.lis", "ATP's own listing");
    let result = folder.json(&["solve", "case.atp"]);
    assert_eq!(maxima(&result), [4.0, 1.333333]);
    // Windows finds the file under the deck's own spelling.
    assert_has(&result["notices"].to_string().to_lowercase(), &["is not on this machine: using load.lib"]);
    for file in ["case-solved/case.lis", "case-solved/case.pl4"] {
        assert_eq!(maxima(&folder.json(&["read", file])), [4.0, 1.333333]);
    }
    assert_eq!(folder.read("case.lis"), "ATP's own listing");
}

#[test]
fn a_deck_gives_one_result_however_it_was_saved() {
    let utf16: Vec<u8> =
        "\u{feff}".encode_utf16().chain(DECK.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let commented = |comment: &[u8]| {
        let (head, tail) = DECK.split_once("A divider").unwrap();
        [head.as_bytes(), comment, tail.as_bytes()].concat()
    };
    for deck in [
        DECK.replace('\n', "\r\n").into_bytes(),
        format!("\u{feff}{DECK}").into_bytes(),
        utf16,
        commented(b"r\xe9sistance"),
        commented(b"\xb7\xd6\xb6\xce\xba\xaf\xca\xfd"),
        DECK.to_lowercase().into_bytes(),
        DECK.replace('\n', "   \n").into_bytes(),
        format!("{DECK}\x1a").into_bytes(),
        // Two bytes of UTF-8 take two columns.
        DECK.replace("OHMS__      ", "OHMS__ {é} ").into_bytes(),
    ] {
        assert_eq!(maxima(&folder_with(&deck).json(&["solve", "case.atp"])), [4.0, 1.333333]);
    }
}

#[test]
fn every_case_and_pass_gets_its_plot_file() {
    let looped = DECK
        .replace("C A divider", &format!("{:47}3", "POCKET CALCULATOR VARIES PARAMETERS"))
        .replace("=3.", "=6*KNT");
    let folder =
        folder_with(format!("{}{DECK}", looped.strip_suffix("BEGIN NEW DATA CASE\nBLANK\n").unwrap()));
    let result = folder.json(&["solve", "case.atp", "--out", "out"]);
    let further: Vec<f64> =
        result["further_cases"].as_array().unwrap().iter().map(|case| maxima(case)[0]).collect();
    assert_eq!((maxima(&result)[0], further), (6.0, vec![8.0, 9.0, 4.0]));
    assert_eq!(maxima(&folder.json(&["read", "out/case.003"]))[0], 9.0);
    assert_eq!(maxima(&folder.json(&["read", "out/case_2.pl4"]))[0], 4.0);
    assert_eq!(maxima(&folder.json(&["read", "out/case.lis", "--case", "2"]))[0], 8.0);
}

#[test]
fn a_bad_deck_is_named_by_line_and_column_and_leaves_nothing() {
    let folder = folder_with(DECK.replace("-1        2.", "-1       2,5"));
    for command in ["solve", "check"] {
        assert_has(&folder.stderr(&[command, "case.atp"], 2), &["case.atp:12:1: "]);
    }
    folder.write("case.atp", DECK);
    folder.write("load.lib", "C\n  BUS A                      6.x\n");
    assert_has(
        &folder.stderr(&["solve", "case.atp"], 2).replace("LOAD.LIB", "load.lib"),
        &["load.lib:2:27: the resistance field holds \"6.X\""],
    );
    assert!(!folder.path("case-solved").exists());
}

#[test]
fn includes_are_found_on_the_search_path() {
    let folder = Folder::new();
    folder.write("case.atp", DECK);
    folder.write("my library/Load.lib", LOAD);
    assert_has(&folder.stderr(&["check", "case.atp"], 2), &["case.atp:10:1", "LOAD.LIB is not found"]);
    let checked = folder.json(&["check", "case.atp", "--search-path", "my library"]);
    assert_eq!(checked["contents"][0], "case 1: 1 nodes, 2 branches, 0 switches, 1 sources, 2 outputs");
}

#[test]
fn a_deck_past_200_mb_is_refused_unread() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("huge.atp")).unwrap().set_len(200_000_001).unwrap();
    assert_has(&folder.stderr(&["check", "huge.atp"], 2), &["huge.atp", "larger than 200 MB"]);
}

#[test]
fn tpbig_takes_atps_arguments() {
    let folder = folder_with(DECK);
    folder.command(&["tpbig", "disk", "case.atp", "s", "-r"]).assert().success();
    assert_eq!(maxima(&folder.json(&["read", "case.pl4"]))[0], 4.0);
    assert_has(&folder.stderr(&["tpbig", "DISK", "case.atp", "s"], 2), &["add -R"]);
    let both = folder.command(&["tpbig", "BOTH", "case.atp", "other.lis", "-R"]).assert().success();
    assert_has(&String::from_utf8_lossy(&both.get_output().stdout), &["Variable maxima", "Totals"]);
    assert!(folder.path("other.pl4").exists());
    // A script that goes on after a refusal must find the cause, and not the last run's waveforms.
    folder.write("case.atp", DECK.replace("11BUS A", "59BUS A"));
    folder.stderr(&["tpbig", "DISK", "case.atp", "s", "-R"], 2);
    assert_has(&folder.stderr(&["read", "case.lis"], 1), &["rotating machines"]);
    assert!(!folder.path("case.pl4").exists());
}

#[test]
fn a_diverging_deck_fails_and_says_so_in_its_listing() {
    let unstable = DECK
        .replace("      1.      4.", "      1.    9.E3")
        .replace("OHMS__            ", "   -9.  9.E3      ");
    let folder = folder_with(unstable);
    assert_has(&folder.stderr(&["solve", "case.atp", "--out", "."], 1), &["diverged"]);
    assert_has(&folder.stderr(&["read", "case.lis"], 1), &["diverged"]);
}

#[test]
fn check_tries_a_study_on_the_built_in_solver() {
    let folder = Folder::new();
    assert_eq!(folder.json(&["check", &shipped("templates/line-400kv/study.toml")])["kind"], "study");
    folder.json(&["init", "own-deck", "mine"]);
    let deck = std::fs::read_dir(folder.path("mine")).unwrap().map(|entry| entry.unwrap().path());
    let deck =
        deck.into_iter().find(|path| path.extension().is_some_and(|extension| extension == "atp")).unwrap();
    std::fs::write(
        &deck,
        std::fs::read_to_string(&deck).unwrap().replace("BLANK SOURCE", "19 UM\nBLANK SOURCE"),
    )
    .unwrap();
    assert_has(&folder.stderr(&["check", "mine/study.toml"], 2), &["does not support rotating machines"]);
}
