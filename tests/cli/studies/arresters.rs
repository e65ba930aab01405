//! Arresters' types, gaps, duty and failures.

use serde_json::Value;

use super::design::{check, fixture};
use super::{rate, ready, run};
use crate::support::{Folder, assert_has};

const FAILURES: &str = "arrester_failure_rate";
/// Keeps runs short.
const FEW_TOWERS: &str = "simulation.spans_each_side=1";

fn line() -> Folder {
    fixture("69kv-arresters")
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// ngspice 39 solved phase B alone: seven towers and lossless spans, with the fitted curves and inductances of
/// Pinceti's model, until the arresters had stopped conducting.
#[test]
fn charge_and_energy_are_those_of_ngspice() {
    let folder = line();
    let strokes = "-30,2,77.5,0,0,25\n-8,1,30,0,0,100\n-120,8,200,0,0,10\n";
    folder
        .write("strokes.csv", format!("peak_kA,front_us,tail_us,x_m,y_m,footing_resistance_ohm\n{strokes}"));
    let set = [
        "strokes={ file = 'strokes.csv', hits_line = true }",
        "lightning.waveform=double-exponential",
        "line.phases={ A = { x = 200, height = 5, conductor = 'c' }, B = { x = 0, height = 15, midspan_height = 13, conductor = 'c' } }",
        "line.arresters={ type = 'la60', phases = ['B'], model = 'pinceti' }",
        "line.voltage=0",
        "line.footing.ionisation=false",
        "line.insulator.length=8",
        "line.tower.height=14",
        "line.conductors.c.resistance=1e-6",
        "soil.resistivity=0.01",
        "arresters.la60.charge_rating=0.1 C",
    ];
    let flags = set.iter().flat_map(|assignment| ["--set", assignment]);
    folder.json(&Vec::from_iter(["run", "study.toml"].into_iter().chain(flags)));
    folder.json(&["export", "results", "--to", "cases.csv"]);
    let rows = folder.rows("cases.csv");
    for (case, (coulombs, joules)) in
        [(0.4392, 62_930.0), (0.03601, 4708.0), (4.755, 767_270.0)].into_iter().enumerate()
    {
        let read = |name: &str| rows[case][&format!("tower4.B.arrester_{name}")].parse::<f64>().unwrap();
        let ratios =
            [read("charge [C]") / coulombs, (read("a0_energy [J]") + read("a1_energy [J]")) / joules];
        assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.05), "{ratios:?} in case {case}");
    }
}

#[test]
fn a_line_that_never_flashes_over_still_loses_arresters() {
    let folder = line();
    let summary = run(&folder, 60, &[FEW_TOWERS]);
    let failures = rate(&summary, 0, FAILURES);
    assert!(rate(&summary, 0, "flashover_rate") == 0.0 && failures > 0.0, "{summary}");
    assert_has(&summary["scenarios"][0]["notices"].to_string(), &["arresters exceed their ratings"]);
    let duty = &summary["scenarios"][0]["arresters"][1];
    let rates =
        Vec::from_iter(duty["duty"].as_array().unwrap().iter().map(|point| number(&point["rate"]["value"])));
    assert!(rates.is_sorted_by(|a, b| a >= b) && rates[0] > rates[3] && rates[3] <= failures, "{duty}");
    assert_eq!(duty["ratings"], serde_json::json!({ "charge": 1.0, "energy": 240e3, "is_assumed": true }));
    assert_has(&check(&folder, &[], 0), &["class sl are assumed: 1 C and 240.0 kJ", "spans_each_side = 10"]);
    assert!(!check(&folder, &["arresters.la60.energy_rating=5 kJ/kV"], 0).contains("assumed"));
}

/// A stroke of 10 kA that halves in 20 µs brings about 0.3 C, so no arrester takes 0.35 C from one.
#[test]
fn the_strokes_of_a_flash_add_up() {
    let alike = "peak = '10 kA', front = '2 us', tail = '20 us'";
    let (first, later) = (
        format!("lightning.negative={{ {alike} }}"),
        format!("lightning.subsequent={{ mean_count = 6, {alike} }}"),
    );
    let set = [FEW_TOWERS, "arresters.la60.charge_rating=0.35 C", &first, &later];
    assert_eq!(rate(&run(&line(), 150, &set[..3]), 0, FAILURES), 0.0);
    let summary = run(&line(), 150, &set);
    assert!(
        0.0 < rate(&summary, 0, FAILURES)
            && rate(&summary, 0, FAILURES) < rate(&summary, 0, "strokes_to_line")
    );
}

/// The strings of 0.75 m hold longer than a gap of 0.4 m, and not as long as one of 1.5 m.
#[test]
fn a_gaps_sparkover_is_no_flashover() {
    let folder = line();
    let current = |gap: &str| {
        let set = format!("arresters.la60.gap={gap}");
        let flags =
            ["--hit", "B", "--max-current", "30kA", "--tolerance", "20%", "--set", FEW_TOWERS, "--set", &set];
        folder.json(&[&["critical", "study.toml"], &flags[..]].concat())["critical"][0]["current"].as_f64()
    };
    assert_eq!(current("0.4 m"), None);
    assert!(current("1.5 m").unwrap() < 4e3);
}

#[test]
fn generic_types_are_marked_and_mistakes_are_named() {
    let folder = line();
    let curve = |points: &str| format!("arresters.la60.gap_sparkover={{ {points} }}");
    for (set, code, parts) in [
        (
            "line.arresters.type=generic",
            0,
            &["is rated 60 kV, as is usual for 69 kV", "is generic, and no product"][..],
        ),
        ("line.arresters.type=generic-sm-72", 0, &["class sm has about 172.8 kV", "1.6 C and 504.0 kJ"]),
        ("arresters.la60={ rated_voltage = '60 kV', class = 'dh' }", 0, &["is generic", "0.4 C"]),
        ("line.arresters.type=generic-24", 2, &["conducts from", "60 kV is the usual rating"]),
        ("line.arresters.type=generic-xl-60", 2, &["with a class (dl"]),
        ("line.arresters.type=generic-nan", 2, &["rated from 2 to 800 kV"]),
        ("arresters.la60={ rated_voltage = '60 kV', height = 1 }", 2, &["\"10 kA\" is missing"]),
        ("arresters.la60.energy_rating=240", 2, &["energy_rating: must be between"]),
        ("arresters.la60.gap=0.05", 2, &["sparks over at 24.4 kV"]),
        (&curve("'1 us' = '300 kV'"), 2, &["2 to 10 points"]),
        (&curve("'1 us' = '300 kV', '3 us' = '400 kV'"), 2, &["must not rise"]),
    ] {
        assert_has(&check(&folder, &[set], code), parts);
    }
}

/// A direct stroke of 40 kA that halves in 50 µs brings 2.9 C. The nearest arrester takes some of it, at a voltage
/// between its knee and that at 40 kA.
#[test]
fn a_distribution_lines_arresters_fail_from_direct_strokes() {
    let set = [
        "distribution.arrester_spacing=200 m",
        "lightning.negative={ peak = '40 kA', front = '2 us', tail = '50 us' }",
        "distribution.arrester_charge_rating=0.1 C",
    ];
    let folder = ready("distribution-line");
    let unrated = run(&folder, 2, &[set[0], "simulation.arrester_charge=false"]);
    assert!(unrated["scenarios"][0]["results"][FAILURES].is_null());
    let summary = run(&folder, 30, &set);
    assert!(rate(&summary, 0, FAILURES) > 0.0);
    assert_eq!(rate(&summary, 0, FAILURES), rate(&summary, 0, "direct_strokes"));
    let duty = &summary["scenarios"][0]["arresters"][0];
    let charge = number(&duty["largest_flash_charge"]);
    assert!(
        (0.2..2.9).contains(&charge)
            && (43e3..90e3).contains(&(number(&duty["largest_flash_energy"]) / charge)),
        "{duty}"
    );
}

#[test]
fn a_stations_arresters_fail_per_year() {
    let set = [
        "scenario=[]",
        "simulation.corona=false",
        "lightning.negative={ peak = '250 kA', front = '1 us', tail = '10 us' }",
        "arresters.mine={ rated_voltage = '336 kV', charge_rating = '0.01 C' }",
        "station.arrester=mine",
    ];
    let folder = ready("substation-400kv");
    let summary = run(&folder, 6, &set);
    let failures = &summary["scenarios"][0]["results"][FAILURES];
    let flashes = number(&failures["value"]) * number(&summary["years"]);
    assert!(
        failures["unit"] == "1/yr" && flashes > 0.5 && (flashes - flashes.round()).abs() < 1e-6,
        "{summary}"
    );
    assert_has(&check(&folder, &[&set[..], &["arresters.mine.gap=2"]].concat(), 2), &["is for a line"]);
}
