//! Decks cut down from published ones, each with the result that ATP, BPA EMTP or Ohm's law gives.

use serde_json::Value;

use crate::support::{Folder, assert_has, shipped};

fn fixture(name: &str) -> String {
    String::from_utf8(std::fs::read(shipped(&format!("fixtures/decks/{name}"))).unwrap()).unwrap()
}

fn solve(deck: &str) -> Value {
    let folder = Folder::new();
    folder.write("case.atp", deck);
    folder.json(&["solve", "case.atp"])
}

fn refusal(deck: impl AsRef<[u8]>) -> String {
    let folder = Folder::new();
    folder.write("case.atp", deck);
    folder.stderr(&["solve", "case.atp"], 2)
}

/// Holds a key of one channel, such as its `max`, against a value.
#[track_caller]
fn assert_channel(result: &Value, channel: usize, key: &str, expected: f64, relative: f64) {
    let value = result["channels"][channel][key].as_f64().unwrap();
    assert!((value - expected).abs() <= relative * expected.abs(), "{key} is {value}, not {expected}");
}

#[test]
fn a_card_that_only_reads_a_tacs_loop_changes_nothing() {
    // FED is 0, 0, 1, 1.5, 1.75: the block takes SUM one step late.
    for name in ["tacs-loop.atp", "tacs-loop-watched.atp"] {
        assert_channel(&solve(&fixture(name)), 1, "max", 1.75, 0.0);
    }
}

#[test]
fn a_blank_card_after_the_initial_conditions_leaves_the_outputs_alone() {
    let result = solve(&fixture("blank-initial.atp"));
    assert_channel(&result, 0, "max", 100.0, 1e-9);
    assert_channel(&result, 0, "min", 100.0 / 1_f64.exp(), 1e-6);
    let one_too_many = fixture("blank-initial.atp").replace("BLANK INITIAL", "BLANK");
    assert_has(&refusal(one_too_many), &["case.atp:16:1", "ends the output requests"]);
}

#[test]
fn the_power_of_a_switch_is_the_flow_through_it() {
    // BPA EMTP's figures. The source rises within the first of ten steps.
    let result = solve(&fixture("switch-power.atp"));
    assert_channel(&result, 0, "max", 20.0, 1e-9);
    assert_channel(&result, 1, "max", 1.9e-4, 1e-9);
}

#[test]
fn a_transposed_jmarti_line_may_have_a_fit_after_every_card() {
    let deck = fixture("jmarti-transposed.atp");
    let third_fit = deck.find("-3NEARC").unwrap() + deck.lines().nth(18).unwrap().len();
    let names_only = format!("{}\n{}", &deck[..third_fit], &deck[deck.find("BLANK BRANCH").unwrap()..]);
    for deck in [deck, names_only] {
        assert_channel(&solve(&deck), 0, "max", 1.99994, 5e-6);
    }
}

#[test]
fn delay_cells_takes_a_list() {
    let result = solve(&fixture("delay-cells-list.atp"));
    assert_channel(&result, 1, "max", 3.0, 1e-9);
    assert_channel(&result, 1, "t_max", 6e-6, 1e-9);
}

#[test]
fn a_negative_starting_time_and_an_empty_last_output_are_harmless() {
    for name in ["negative-tstart.atp", "empty-last-output.atp"] {
        let result = solve(&fixture(name));
        assert_channel(&result, 0, "max", 0.5, 1e-9);
        assert_channel(&result, 0, "t_max", 1e-6, 1e-9);
    }
    assert_has(&refusal(fixture("empty-last-output.atp").replace("  Q\n  \n", "  \n  Q\n")), &["empty line"]);
}

#[test]
fn a_listing_without_extrema_is_compared_at_its_printed_rows() {
    let folder = Folder::new();
    folder.write("rows.lis", fixture("ring-no-extrema.lis"));
    folder.write("ring.atp", fixture("ring.atp"));
    folder.write("damped.atp", fixture("ring.atp").replace("    1.    1.", "    2.    1."));
    for deck in ["ring.atp", "damped.atp"] {
        folder.json(&["solve", deck, "--out", "."]);
    }
    for [a, b] in [["rows.lis", "ring.pl4"], ["ring.lis", "rows.lis"]] {
        assert_eq!(folder.json(&["compare", a, b, "--tolerance", "1e-6"])["agrees"], true);
    }
    folder.command(&["compare", "rows.lis", "damped.pl4"]).assert().failure();
}

#[test]
fn a_parameter_leaves_a_models_name_in_other_letter_case_alone() {
    let deck = fixture("parameter-in-models.atp");
    assert_channel(&solve(&deck), 1, "max", 0.1, 1e-9);
    let given = deck.replace("INPUT U:=VIN", "INPUT U:=VIN DATA Rearth:=REARTH");
    assert_channel(&solve(&given), 1, "max", 1.0 / 12.0, 1e-9);
}

#[test]
fn a_deck_that_takes_no_step_gives_its_phasors() {
    let deck = fixture("phasors-only.atp");
    assert_channel(&solve(&deck), 0, "max", 0.5, 1e-9);
    let shifted = solve(
        &deck.replace("50.          ", "50.       60.").replace("      0.      0.", "   1.E-6     -1."),
    );
    assert_channel(&shifted, 0, "max", 0.5, 1e-9);
    assert_eq!(shifted["written"][0], "v(Q) is 5.0000000e-1 at 60.00000 degrees");
    assert_has(&refusal(deck.replace("-1.", " 0.")), &["DELTAT, must be positive"]);
}

#[test]
fn what_is_no_ordinary_circuit_is_refused_by_its_name() {
    assert_has(&refusal(fixture("semlyen.atp")), &["case.atp:5:", "Semlyen lines"]);
    let cable = fixture("line-constants.atp").replace("LINE", "CABLE");
    assert_has(&refusal(cable), &["case.atp:2:1", "(CABLE CONSTANTS)"]);
}

#[test]
fn a_no_break_space_is_named() {
    assert_has(&refusal(fixture("no-break-space.atp")), &["case.atp:2:2", "no-break space"]);
    let deck = fixture("ring.atp");
    let at = deck.find("  P     Q").unwrap() + 4;
    let windows_1252 = [&deck.as_bytes()[..at], b"\xa0", &deck.as_bytes()[at + 1..]].concat();
    assert_has(&refusal(windows_1252), &["case.atp:5:5", "no-break space"]);
}
