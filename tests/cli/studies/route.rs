//! Routes against the plain line, symmetry, and another solver.

use serde_json::Value;

use super::{append, rate, ready, run};
use crate::support::{BINARY, Folder, assert_has};

pub const STRONG: &str = "lightning.negative.peak={ lognormal = { median = '90 kA', sigma = 0.4 } }";
pub const QUICK: &str = "route.critical_currents=false";
const SHORT: &str = "simulation.spans_each_side=2";

/// The ready line, along the route of this table.
pub fn line_along(table: &str) -> Folder {
    let folder = ready("line");
    append(&folder, "\n[route]\ntowers = 'towers.csv'\n");
    folder.write("towers.csv", table);
    folder
}

fn bounds(range: &Value) -> [f64; 3] {
    ["low", "value", "high"].map(|key| range[key].as_f64().unwrap())
}

/// Two independent estimates, within three standard errors of their difference.
#[track_caller]
fn assert_agree(first: &Value, second: &Value) {
    let ([low, value, high], [other_low, other, other_high]) = (bounds(first), bounds(second));
    assert!(
        (value - other).abs() < 3.0 * (high - low).hypot(other_high - other_low) / 3.92,
        "{first} against {second}"
    );
}

fn currents(folder: &Folder, flags: &[&str]) -> Vec<f64> {
    let found = folder.json(&[&["critical", "study.toml"], flags].concat());
    found["critical"].as_array().unwrap().iter().map(|row| row["current"].as_f64().unwrap()).collect()
}

#[test]
fn a_uniform_route_is_the_plain_line() {
    let (line, route) = (ready("line"), line_along(&format!("span\n{}", "350\n".repeat(9))));
    let (plain, along) = (run(&line, 6000, &[STRONG, SHORT]), run(&route, 10_000, &[STRONG, SHORT, QUICK]));
    for name in ["strokes_to_line", "flashover_rate"] {
        assert_agree(&plain["scenarios"][0]["results"][name], &along["scenarios"][0]["results"][name]);
    }
    let (plain, scenario) = (&plain["scenarios"][0], &along["scenarios"][0]);
    for method in ["ieee_two_point", "cigre"] {
        let [a, b] = [plain, scenario]
            .map(|own| own["standard_methods"][method]["backflashover_rate"].as_f64().unwrap());
        assert!((a / b - 1.0).abs() < 1e-9, "{a} against {b}");
    }
    let total = rate(&along, 0, "flashovers_per_year");
    let towers =
        scenario["towers"].as_array().unwrap().iter().map(|tower| bounds(&tower["flashovers_per_year"])[1]);
    assert!((towers.sum::<f64>() / total - 1.0).abs() < 1e-9);
    assert!((total / rate(&along, 0, "flashover_rate") - 0.028).abs() < 1e-12);
    assert_eq!(currents(&route, &["--tower", "5"]), currents(&line, &[]));
}

#[test]
fn a_reversed_table_gives_the_mirrored_result() {
    let towers = [
        ("a", 0, 100, 12, 20, -5),
        ("b", 250, 160, 70, 25, 15),
        ("c", 700, 120, 8, 0, 10),
        ("d", 1000, 125, 35, -10, 0),
    ];
    let forward: String = towers
        .map(|(name, at, z, ohms, left, right)| format!("{name},{at},{z},{ohms},{left},{right}\n"))
        .concat();
    let backward: String = towers
        .iter()
        .rev()
        .map(|(name, at, z, ohms, left, right)| format!("{name},{at},{z},{ohms},{right},{left}\n"))
        .collect();
    let header = "tower,chainage,elevation,footing_resistance,slope_left,slope_right\n";
    let [forward, backward] = [forward, backward].map(|rows| {
        run(&line_along(&format!("{header}{rows}")), 5000, &[STRONG, SHORT])["scenarios"][0]["towers"]
            .as_array()
            .unwrap()
            .clone()
    });
    for (first, second) in forward.iter().zip(backward.iter().rev()) {
        assert_eq!(first["name"], second["name"]);
        assert_agree(&first["flashovers_per_year"], &second["flashovers_per_year"]);
        assert_eq!(first["critical_currents"]["tower"], second["critical_currents"]["tower"]);
    }
    assert_eq!((&forward[1]["rank"], &backward[2]["rank"]), (&1.into(), &1.into()));
}

/// OpenETran 1.0.0.2 on the same eleven towers, with ramps of 2 µs.
#[test]
fn one_bad_footing_among_good_ones_gives_openetrans_currents() {
    let folder = Folder::new();
    folder.write("study.toml", include_str!("../../../fixtures/studies/138kv-route.toml"));
    let rows: String =
        (1..=11).map(|tower| format!("{tower},250,{}\n", if tower == 6 { 100 } else { 10 })).collect();
    folder.write("towers.csv", format!("tower,span,footing_resistance\n{rows}"));
    let found = currents(
        &folder,
        &["--front", "2us", "--hit", "tower", "--tower=4", "--tower=5", "--tower=6", "--tolerance", "0.2%"],
    );
    for (found, expected) in found.iter().zip([76.45e3, 74.92e3, 18.82e3]) {
        assert!((found / expected - 1.0).abs() < 0.05, "{found} against {expected}");
    }
    assert!(found[1] < found[0], "{found:?}");
}

/// Strokes to the middle tower cannot flash over there, so they do at its weak neighbour.
#[test]
fn a_flashover_is_charged_to_the_tower_where_it_happens() {
    let folder = line_along(
        "tower,span,footing_resistance,insulator_length,ground_flash_density\n\
         west,150,5,9,1e-6\nmiddle,150,200,9,10\nweak,150,200,1,1e-6\neast,,5,9,1e-6\n",
    );
    let summary = run(&folder, 400, &[STRONG, QUICK, "route.sustained_arc=0.5"]);
    let towers = summary["scenarios"][0]["towers"].as_array().unwrap();
    let rates: Vec<f64> = towers.iter().map(|tower| bounds(&tower["flashovers_per_year"])[1]).collect();
    assert!(rates[2] > 0.0 && rates[0] + rates[1] + rates[3] == 0.0, "{rates:?}");
    assert_eq!(rate(&summary, 0, "trips_per_year"), rate(&summary, 0, "flashovers_per_year") / 2.0);
}

#[test]
fn both_engines_shards_and_a_resumed_run_agree() {
    let folder = line_along(
        "tower,span,footing_resistance,arresters,counterpoises,counterpoise_length\nA,300,60,A C,,\nB,420,,,4,30\nC,,90,,,\n",
    );
    let flags = [
        "run",
        "study.toml",
        "--set",
        STRONG,
        "--set",
        "simulation.spans_each_side=1",
        "--set",
        "lightning.subsequent.mean_count=0.3",
    ];
    let run = |more: &[&str]| folder.json(&[&flags, more].concat());
    let towers = |summary: Value| summary["scenarios"][0]["towers"].clone();
    let whole = towers(run(&["--flashes", "40", "--out", "whole"]));
    assert!(bounds(&whole[2]["flashovers_per_year"])[1] > 0.0);
    run(&["--flashes", "15", "--out", "resumed"]);
    assert_eq!(towers(run(&["--flashes", "40", "--out", "resumed"])), whole);
    for shard in ["1/2", "2/2"] {
        run(&["--flashes", "40", "--out", "shards", "--shard", shard]);
    }
    assert_eq!(towers(folder.json(&["merge", "shards"])), whole);
    assert_eq!(folder.read("shards/towers.csv"), folder.read("whole/towers.csv"));
    assert_eq!(
        towers(run(&["--flashes", "40", "--out", "atp", "--atp", &format!("'{BINARY}' tpbig")])),
        whole
    );
}

/// An earthed wire below the phases adds to their coupling and takes some of the current.
#[test]
fn four_circuits_are_solved_and_an_underbuilt_wire_protects_them() {
    let folder = line_along("span\n350\n350\n350\n");
    let phase = |index: usize| {
        let (circuit, level) = (index / 3, index % 3);
        let (x, height) = ([-6, 6][circuit % 2], 20 + 15 * (circuit / 2) + 5 * level);
        format!(
            "{}{} = {{ x = {x}, height = {height}, conductor = 'zebra' }}",
            ["A", "B", "C"][level],
            circuit + 1
        )
    };
    let phases = format!("line.phases={{ {} }}", Vec::from_iter((0..12).map(phase)).join(", "));
    let shields = "line.shield_wires={ top = { x = 0, height = 52, conductor = 'steel' } }";
    let flags = [
        "--tower",
        "2",
        "--hit",
        "tower",
        "--set",
        &phases,
        "--set",
        shields,
        "--set",
        "simulation.spans_each_side=1",
    ];
    let [one_circuit, two] = currents(&folder, &[&flags[..], &["--circuits", "1,2"]].concat())[..] else {
        panic!()
    };
    let underbuilt = "line.shield_wires.under={ x = 0, height = 15, conductor = 'steel' }";
    let protected = currents(&folder, &[&flags[..], &["--set", underbuilt]].concat())[0];
    assert!(two >= one_circuit && protected > 1.1 * one_circuit, "{one_circuit} {two} {protected}");
    let too_many = format!("line.phases={{ {} }}", Vec::from_iter((0..18).map(phase)).join(", "));
    assert_has(&folder.stderr(&["check", "study.toml", "--set", &too_many], 2), &["2 to 18 wires"]);
}

/// P(> I) = 1/(1 + (I/40 kA)³), cut off at 500 kA.
#[test]
fn a_log_logistic_peak_has_the_users_two_numbers() {
    let folder = crate::support::ohmic_study("");
    let peak = "lightning.negative.peak={ loglogistic = { median = '40 kA', shape = 3 } }";
    let summary = run(&folder, 8000, &[peak, "deck.parameters.RFOOT=20"]);
    let [low, _, high] = bounds(&summary["scenarios"][0]["results"]["flashover_rate"]);
    let expected = 100.0 / (1.0 + 1.25f64.powi(3));
    assert!(low - 0.5 < expected && expected < high + 0.5, "{low} to {high}");
}
