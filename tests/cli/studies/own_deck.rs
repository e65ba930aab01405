//! Studies around the user's deck.

use super::{append, rate, ready, run};
use crate::support::{Folder, assert_has};

/// A current into 10 Ω, with a gap that sparks at 400 kV. It has no `$PARAMETER` block.
pub const DECK: &str = "\
BEGIN NEW DATA CASE
   1.E-7   3.E-6
     500       1       0       0       1       0       0       1
  TOP                        10.
  ARC                       1.E6
BLANK BRANCH
  TOP   ARC          0.0        1.                4.E5
BLANK SWITCH
12TOP   -1     1000.               1.E-6                                      1.
BLANK SOURCE
  TOP
BLANK OUTPUT
BLANK PLOT
BEGIN NEW DATA CASE
BLANK
";

const STUDY: &str = r#"
[lightning]
strokes_to_line = 50

[deck]
template = "ramp.atp"
sources.TOP.amplitude = "stroke.current"
"#;
const GAP: &str = "[[monitor]]\nname = 'gap'\nswitch = ['ARC', 'top']\n";

fn folder(monitor: &str) -> Folder {
    let folder = Folder::new();
    folder.write("ramp.atp", DECK);
    folder.write("study.toml", STUDY.to_owned() + monitor);
    folder
}

/// P(I > 40 kA) = 1 − Φ(ln(40/34)/0.74) = 0.4131, and P(I > 80 kA) = 0.1238.
#[test]
fn the_rate_is_the_chance_of_the_critical_current() {
    let by_switch = run(&folder(GAP), 10_000, &[]);
    assert_eq!((rate(&by_switch, 0, "strokes_to_line"), by_switch["years"].as_f64()), (50.0, Some(200.0)));
    assert!((rate(&by_switch, 0, "flashover_rate") / 50.0 - 0.4131).abs() < 0.015, "{by_switch}");
    let by_peak = folder("[[monitor]]\nname = 'top'\nvoltage = 'TOP'\nlimit = '400 kV'\n");
    assert_eq!(run(&by_peak, 10_000, &[])["scenarios"][0]["results"], by_switch["scenarios"][0]["results"]);
    let earthed = run(&by_peak, 10_000, &["variables.footing=5 ohm", "deck.branches.TOP.resistance=footing"]);
    assert!((rate(&earthed, 0, "backflashover_rate") / 50.0 - 0.1238).abs() < 0.01, "{earthed}");
}

#[test]
fn without_an_exposure_the_rate_is_per_100_strokes() {
    let summary =
        run(&folder(GAP), 50, &["lightning={ negative = { peak = '41 kA' } }", "deck.strikes=['phase']"]);
    let results = &summary["scenarios"][0]["results"];
    assert_eq!(results["shielding_failure_flashover_rate"]["value"], 100.0);
    assert_eq!(results["flashover_rate"]["unit"], "1/(100 strokes)");
    assert!(results["backflashover_rate"].is_null());
}

#[test]
fn a_precision_outlasts_the_files_count_and_is_reached() {
    let folder = folder(GAP);
    folder.write("study.toml", format!("flashes = 100\n{}", folder.read("study.toml")));
    let summary = folder.json(&["run", "study.toml", "--precision", "3%"]);
    let bound = |name: &str| summary["scenarios"][0]["results"]["flashover_rate"][name].as_f64().unwrap();
    assert!((bound("high") - bound("low")) / 2.0 <= 0.03 * bound("value"));
    // 1.96²·(1 − p)/(p·0.03²) is about 6,000.
    assert!((5000..=20_000).contains(&summary["flashes"].as_u64().unwrap()), "{summary}");
}

#[test]
fn a_closer_match_of_the_distributions_takes_more_flashes() {
    let flashes = |share: &str| {
        run(&folder(GAP), 500_000, &[&format!("match_distributions={share}")])["flashes"].as_u64()
    };
    let (rough, close) = (flashes("20%").unwrap(), flashes("2%").unwrap());
    assert!(rough == 1000 && (3000..500_000).contains(&close), "{rough} and {close}");
}

#[test]
fn the_ready_study_solves_only_the_strokes_that_its_deck_stands_for() {
    let folder = ready("own-deck");
    append(
        &folder,
        "[[scenario]]\nname = 'improved earthing'\nset = { 'variables.footing.normal.mean' = 8 }\n",
    );
    let summary = run(&folder, 2000, &[]);
    assert_eq!(summary["scenarios"][1]["name"], "improved earthing");
    assert!(rate(&summary, 1, "flashover_rate") < rate(&summary, 0, "flashover_rate"), "{summary}");
    let towers = run(&folder, 2000, &["deck.strikes=['tower']"]);
    assert_eq!(rate(&towers, 0, "strokes_to_line"), rate(&summary, 0, "strokes_to_line"));
    assert!(towers["simulated"].as_u64().unwrap() * 3 < summary["simulated"].as_u64().unwrap());
}

#[test]
fn the_user_hears_what_stays_fixed_and_what_is_cut_short() {
    let folder = ready("own-deck");
    folder.write("study.toml", folder.read("study.toml").replace("RFOOT =", "# RFOOT ="));
    let notices = folder.stderr(&["check", "study.toml", "--set", "lightning.negative.front=40 us"], 0);
    assert_has(
        &notices,
        &["stay at the deck's values: RFOOT = 15\n", "variables.footing has no effect", "before their peak"],
    );
}

#[test]
fn a_study_gives_one_result_however_it_was_saved() {
    let folder = folder(GAP);
    let text = folder.read("study.toml") + "[lightning.negative]\nfront = '2 µs' # é\n";
    folder.write("study.toml", &text);
    let clean = run(&folder, 200, &[])["scenarios"].clone();
    let windows = text.replace('\n', " \r\n");
    let utf16 = format!("\u{feff}{windows}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1 = windows.chars().map(|c| c as u8).chain([0x1a]).collect();
    for bytes in [utf16, latin1, format!("\u{feff}{text}").into_bytes()] {
        folder.write("study.toml", bytes);
        assert_eq!(run(&folder, 200, &[])["scenarios"], clean);
    }
}
