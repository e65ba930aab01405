//! Studies in the terms that engineers have: feet, code words, discs, sags, thunder days and towers' outlines.

use serde_json::Value;

use super::route::{QUICK, STRONG, line_along};
use super::{rate, ready, run};
use crate::support::{Folder, assert_has};

/// The ready study, which must be short enough to have been typed on a blank page.
fn short(name: &str) -> Folder {
    let folder = ready(name);
    assert!(folder.read("study.toml").lines().count() < 30);
    folder
}

fn refusal(folder: &Folder, old: &str, new: &str) -> String {
    let study = folder.read("study.toml");
    assert!(study.contains(old), "{old}");
    folder.write("changed.toml", study.replacen(old, new, 1));
    folder.stderr(&["check", "changed.toml"], 2)
}

/// Within a factor of two of the nearer of the two standard methods.
#[track_caller]
fn assert_near_the_standard_methods(summary: &Value) {
    let method = |name: &str| {
        summary["scenarios"][0]["standard_methods"][name]["backflashover_rate"].as_f64().unwrap()
    };
    let ([ieee, cigre], ours) =
        (["ieee_two_point", "cigre"].map(method), rate(summary, 0, "backflashover_rate"));
    assert!(
        (ieee.min(cigre) / 2.0..2.0 * ieee.max(cigre)).contains(&ours),
        "{ours} against {ieee} and {cigre}"
    );
}

#[test]
fn a_138_kv_line_in_feet_with_drake_is_near_the_standard_methods() {
    assert_near_the_standard_methods(&run(&short("h-frame-138kv"), 4000, &[]));
}

#[test]
fn arresters_on_one_circuit_of_a_132_kv_line_end_its_double_outages() {
    let summary = run(&short("double-circuit-132kv"), 1500, &[]);
    assert_near_the_standard_methods(&summary);
    assert!(rate(&summary, 0, "double_outage_rate") > 0.0);
    assert_eq!(rate(&summary, 1, "double_outage_rate"), 0.0);
    assert!(rate(&summary, 1, "flashover_rate") < rate(&summary, 0, "flashover_rate"));
}

/// Half a stroke's current in about 500 ohm exceeds 440 kV from 2 kA on, and 99.9 % of strokes are stronger.
#[test]
fn nearly_every_stroke_to_an_unshielded_69_kv_line_flashes_over() {
    let summary = run(&short("pole-69kv"), 1500, &[]);
    let strokes = rate(&summary, 0, "strokes_to_line");
    assert!(rate(&summary, 0, "flashover_rate") > 0.95 * strokes);
    // Eriksson's Ng (28 h^0.6 + b)/10, with Ng = 0.04·40^1.25. The electrogeometric model gives somewhat fewer.
    let eriksson = 4.024 * (28.0 * 15.85f64.powf(0.6) + 3.0) / 10.0;
    assert!((0.6..1.2).contains(&(strokes / eriksson)), "{strokes} against {eriksson}");
}

/// The ready H-frame, converted by hand.
const IN_METRES: &str = "practice = 'ieee'
lightning.ground_flash_density = 4.662
soil.resistivity = 400
[line]
voltage = 138e3
frequency = 60
span = 228.6
tower.surge_impedance = 136
footing.resistance = 20
insulator.length = 1.168
phases.A = { x = -4.7244, height = 14.6304, midspan_height = 9.7536, conductor = 'a' }
phases.B = { x = 0, height = 14.6304, midspan_height = 9.7536, conductor = 'a' }
phases.C = { x = 4.7244, height = 14.6304, midspan_height = 9.7536, conductor = 'a' }
shield_wires.left = { x = -2.3622, height = 19.2024, midspan_height = 15.5448, conductor = 's' }
shield_wires.right = { x = 2.3622, height = 19.2024, midspan_height = 15.5448, conductor = 's' }
conductors.a = { diameter = 0.02812, inner_diameter = 0.0104, resistance = '0.0717 ohm/km' }
conductors.s = { diameter = 0.00914, resistance = '3.8 ohm/km' }
";

/// Every input and reading of every case.
fn cases(folder: &Folder, set: &[&str]) -> String {
    let mut args = vec!["run", "study.toml", "--overwrite", "--flashes", "80", "--set", STRONG];
    args.extend(set.iter().flat_map(|assignment| ["--set", assignment]));
    assert!(rate(&folder.json(&args), 0, "flashover_rate") > 0.0);
    folder.json(&["export", "results", "--to", "cases.csv"]);
    folder.read("cases.csv")
}

#[test]
fn a_study_in_feet_gives_the_very_cases_of_the_same_study_in_metres() {
    let (feet, metres) = (ready("h-frame-138kv"), Folder::new());
    metres.write("study.toml", IN_METRES);
    assert_eq!(cases(&feet, &[]), cases(&metres, &[]));
    // An override in one way displaces what the file gives in another.
    let by_size = [
        "line.insulator.length=1.022",
        "line.phases.A.midspan_height=11.6304",
        "line.tower.surge_impedance=90",
    ];
    let otherwise = ["line.insulator.discs=7", "line.phases.A.sag=3", by_size[2]];
    assert_eq!(cases(&feet, &by_size), cases(&metres, &otherwise));
}

#[test]
fn phases_keep_their_angles_and_circuits_under_any_custom_of_naming() {
    let folder = ready("double-circuit-132kv");
    let study = folder.read("study.toml");
    let results = |names: [&str; 6]| {
        let renamed = ["R1", "Y1", "B1", "R2", "Y2", "B2"].into_iter().zip(names);
        let renamed = renamed.fold(study.clone(), |study, (old, new)| {
            study.replace(&format!("s.{old} ="), &format!("s.{new}\t="))
        });
        folder.write("study.toml", renamed);
        let summary = run(&folder, 60, &[STRONG, "scenario=[]", "line.insulator.scatter=0"]);
        let method =
            summary["scenarios"][0]["standard_methods"]["ieee_two_point"]["critical_current"].as_f64();
        (
            method.unwrap().round(),
            rate(&summary, 0, "flashover_rate"),
            rate(&summary, 0, "double_outage_rate"),
        )
    };
    let usual = results(["A1", "B1", "C1", "A2", "B2", "C2"]);
    for names in [["R1", "Y1", "B1", "2L1", "2L2", "2L3"], ["U1", "V1", "W1", "U2", "V2", "W2"]] {
        assert_eq!(results(names), usual, "{names:?}");
    }
}

#[test]
fn numbered_phases_are_one_circuit() {
    let folder = ready("line");
    let study = [("A", 1, 0), ("B", 2, -120), ("C", 3, 120)].iter().fold(
        folder.read("study.toml"),
        |study, (old, number, angle)| {
            study.replace(&format!("\n{old} = {{"), &format!("\nV{number} = {{ angle = {angle},"))
        },
    );
    assert!(study.contains("V3"));
    folder.write("study.toml", study);
    assert!(run(&folder, 20, &[])["scenarios"][0]["results"]["double_outage_rate"].is_null());
}

#[test]
fn a_thing_given_in_two_ways_is_refused_with_both_keys() {
    let folder = ready("h-frame-138kv");
    for (old, new, keys) in [
        ("sag =", "midspan_height = 9, sag =", ["line.phases.A.sag", "line.phases.A.midspan_height"]),
        (
            "insulator.discs",
            "insulator.length = 1\ninsulator.discs",
            ["line.insulator.discs", "line.insulator.length"],
        ),
        (
            "insulator.discs",
            "insulator.cfo = 7e5\ninsulator.discs",
            ["line.insulator.cfo", "line.insulator.discs"],
        ),
        (
            "tower.shape",
            "tower.surge_impedance = 99\ntower.shape",
            ["line.tower.shape", "line.tower.surge_impedance"],
        ),
        (
            "soil.",
            "lightning.ground_flash_density = 4\nsoil.",
            ["lightning.thunder_days", "lightning.ground_flash_density"],
        ),
        ("span =", "conductors.a = { type = 'Hawk', diameter = 0.02 }\nspan =", ["a.diameter", "a.type"]),
        (
            "span =",
            "conductors.a = { resistance = 1e-4, area = '477 kcmil' }\nspan =",
            ["a.area", "a.resistance"],
        ),
        (
            "discs = 8",
            "cfo = 7e5\ninsulator.positive.gradient = 5e5",
            ["line.insulator.cfo", "line.insulator.positive"],
        ),
        ("\"Drake\"", "'795 kcmil'", ["several conductors", "Drake, 795 kcmil 26/7; Mallard"]),
        ("shape.h-frame =", "shape = 'cone'\n#", ["line.tower.shape", "its sizes are missing"]),
        ("\"Drake\"", "'Drakke'", ["line.phases.A.conductor", "did you mean `Drake`?"]),
        ("\"16 ft\"", "'60 ft'", ["line.phases.A.sag", "must be between 0 and 13.6304 m"]),
    ] {
        assert_has(&refusal(&folder, old, new), &keys);
    }
}

/// Two bare wires so far apart that each is a line of 60 ln(2h/r) ohm, over ideal ground.
const BARE_WIRES: &str = "practice = 'cigre'
lightning = { ground_flash_density = 1, waveform = 'double-exponential' }
soil.resistivity = 0.01
simulation = { frequency_dependent = false, spans_each_side = 1, duration_factor = 4 }
[line]
voltage = 0
span = 300
tower = { height = 10, surge_impedance = 150 }
footing.resistance = 10
conductors.thin = { diameter = 0.01, resistance = 1e-6 }
phases.A = { x = -150, height = 10, conductor = 'thin' }
phases.B = { x = 150, height = 10, conductor = 'thin' }
";

/// A stroke to a wire raises it by I·Z/2, in the stroke's own shape.
#[test]
fn a_string_given_by_its_cfo_flashes_over_at_that_crest_in_every_model() {
    let folder = Folder::new();
    folder.write("study.toml", BARE_WIRES);
    let command =
        "critical study.toml --front 1.2us --tail 50us --polarity positive --hit A --tolerance 0.2%";
    for model in ["martinez", "cigre", "shindo-suzuki", "volt-time", "disruptive-effect"] {
        for volts in [4e5, 2e6] {
            let set = format!("line.insulator={{ model = '{model}', cfo = {volts} }}");
            let found = folder.json(&Vec::from_iter(command.split(' ').chain(["--set", &set])));
            let crest = found["critical"][0]["current"].as_f64().unwrap() * 30.0 * 4000f64.ln();
            assert!((crest / volts - 1.0).abs() < 0.01, "{model}: {crest} against {volts}");
        }
    }
}

/// 795 kcmil of aluminium are Drake's, and a bundle may go by its conductor's name.
#[test]
fn a_conductor_goes_by_its_type_its_name_or_its_area() {
    let folder = ready("h-frame-138kv");
    let critical = |conductor: &str| {
        let set = format!("line.conductors.Drake={{ bundle = 2, spacing = '18 in'{conductor} }}");
        let found = folder.json(&["critical", "study.toml", "--set", &set])["critical"].clone();
        Vec::from_iter(found.as_array().unwrap().iter().map(|row| row["current"].as_f64().unwrap().round()))
    };
    let by_name = critical("");
    assert_eq!(critical(", type = '795 MCM 26/7'"), by_name);
    let by_area = critical(", diameter = '1.107 in', inner_diameter = '0.408 in', area = '795 kcmil'");
    assert!(
        by_area.iter().zip(&by_name).all(|(a, b)| (a / b - 1.0).abs() < 0.005),
        "{by_area:?} against {by_name:?}"
    );
    assert_ne!(critical(", type = 'Raven'"), by_name);
}

#[test]
fn sensitivity_moves_what_was_worked_out() {
    let ranking = ready("h-frame-138kv").json(&["sensitivity", "study.toml", "--flashes", "2"]);
    let keys = Vec::from_iter(
        ranking["factors"].as_array().unwrap().iter().map(|factor| factor["key"].as_str().unwrap()),
    );
    for key in ["line.insulator.length", "line.tower.surge_impedance", "lightning.ground_flash_density"] {
        assert!(keys.contains(&key), "{key} is not among {keys:?}");
    }
}

#[test]
fn a_route_takes_the_same_terms_in_its_types_and_its_table() {
    let plain = line_along(
        "tower,type,span,insulator_length,ground_flash_density\na,,304.8,2.044,4.024\nb,big,304.8,,4.024\nc,,,2.19,4.024\n",
    );
    let given =
        line_along("tower,type,span,discs,thunder days\na,,1000 ft,14,40\nb,big,1000',,40\nc,,,15,40\n");
    // A cone of 26 m on a base of 8 m has 30 ln(2 (26² + 4²)/4²) ohm.
    let types = [
        "route.types.big={ surge_impedance = 133.8, set.insulator_length = 2.336 }",
        "route.types.big={ shape.cone.base_width = 8, set.discs = 16 }",
    ];
    assert_eq!(cases(&plain, &[QUICK, types[0]]), cases(&given, &[QUICK, types[1]]));
    // The phases of [line] sag by 10 m over 350 m, and so by a quarter of that over half the span.
    let [by_span, by_sag] = ["350", "700"].map(|span| format!("line.span={span}"));
    assert_eq!(
        cases(&line_along("tower,span\na,175\nb,175\nc,\n"), &[QUICK, &by_span]),
        cases(&line_along("tower,span,sag\na,175,2.5\nb,175,2.5\nc,,\n"), &[QUICK, &by_sag])
    );
    let both = line_along("tower,span,discs,cfo [kV]\na,300,14,1200\nb,,14.5,\n");
    assert_has(
        &both.stderr(&["check", "study.toml"], 2),
        &["row 2, cfo", "the column discs gives", "whole number"],
    );
}

#[test]
fn a_plan_goes_back_into_a_table_of_discs_and_of_cells_with_units() {
    let folder = line_along("tower;span;discs;footing\na;1000 ft;12;80,5 ohm\nb;;12;0,09 kohm\n");
    let remedy = "remedy=[{ name = 'both', cost = 1, set = { discs = 20, footing_resistance = 12.5 } }]";
    folder.json(&[
        "improve",
        "study.toml",
        "--budget",
        "2",
        "--flashes",
        "100",
        "--set",
        STRONG,
        "--set",
        QUICK,
        "--set",
        remedy,
    ]);
    assert_has(&folder.read("improved/towers.csv"), &["a;1000 ft;;0,0125 kohm;both;2,92"]);
    folder.json(&["check", "study.toml", "--set", "route.towers=improved/towers.csv"]);
}
