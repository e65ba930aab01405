//! What stands between a user's own line and an unsafe answer: practices, notices and honest intervals.

use serde_json::{Value, json};

use super::{rate, ready, run};
use crate::support::{Folder, assert_has, shipped};

pub fn fixture(name: &str) -> Folder {
    let folder = Folder::new();
    folder.write("study.toml", std::fs::read(shipped(&format!("fixtures/studies/{name}.toml"))).unwrap());
    folder
}

#[track_caller]
pub fn check(folder: &Folder, set: &[&str], code: i32) -> String {
    let mut args = vec!["check", "study.toml"];
    args.extend(set.iter().flat_map(|assignment| ["--set", assignment]));
    folder.stderr(&args, code)
}

fn bounds(summary: &Value, name: &str) -> [f64; 2] {
    ["low", "high"].map(|end| summary["scenarios"][0]["results"][name][end].as_f64().unwrap())
}

#[test]
fn the_design_study_needs_no_notice_and_one_without_a_practice_gets_two() {
    assert_eq!(check(&ready("line"), &[], 0), "");
    assert_has(&check(&fixture("132kv"), &[], 0), &["names no practice", "has one slope"]);
}

/// Above 20 kA, ln Sm has the mean ln(6.5·I^0.376) and the standard deviation 0.554.
#[test]
fn cigres_steepness_is_drawn_for_the_peak() {
    let folder = ready("line");
    folder.json(&["run", "study.toml", "--flashes", "12000"]);
    folder.json(&["export", "results", "--to", "cases.csv"]);
    let residual = |row: &std::collections::HashMap<String, String>| {
        let [peak, steepness] =
            ["stroke.peak [A]", "stroke.steepness [A/s]"].map(|name| row[name].parse::<f64>().unwrap());
        (peak > 20e3).then(|| (steepness / (6.5e9 * (peak / 1e3).powf(0.376))).ln())
    };
    let residuals: Vec<f64> = folder.rows("cases.csv").iter().filter_map(residual).collect();
    let moment =
        |power| residuals.iter().map(|residual| residual.powi(power)).sum::<f64>() / residuals.len() as f64;
    assert!(moment(1).abs() < 0.05 && (moment(2).sqrt() - 0.554).abs() < 0.04, "{} {}", moment(1), moment(2));
}

#[test]
fn a_key_beside_a_practice_wins() {
    let deck = |set: &[&str]| {
        let folder = ready("line");
        let mut args = vec!["run", "study.toml", "--flashes", "50"];
        args.extend(set.iter().flat_map(|assignment| ["--set", assignment]));
        folder.json(&args);
        folder.json(&["replay", "results", "--case", "0", "--out", "case"]);
        folder.read("case/case.atp")
    };
    let cigre = deck(&[]);
    assert!(cigre.contains("MODEL CIGRE") && !cigre.contains("IONISE"));
    assert_has(&deck(&["practice=ieee", "line.footing.ionisation=true"]), &["MODEL VTCURVE", "IONISE"]);
    assert_has(&deck(&["practice=ieee", "line.insulator.model=martinez"]), &["MODEL LEADER"]);
}

#[test]
fn backflashovers_take_the_positive_strength_unless_the_flashs_is_given() {
    let folder = ready("line");
    let backflashovers = |strength: &str| rate(&run(&folder, 4000, &[strength]), 0, "backflashover_rate");
    let usual = backflashovers("line.insulator.conductor_positive.gradient=520 kV/m");
    assert!(backflashovers("line.insulator.conductor_positive.gradient=300 kV/m") > 2.0 * usual);
    assert!(backflashovers("line.insulator.conductor_negative.gradient=700 kV/m") > 0.9 * usual);
    assert_eq!(backflashovers("line.insulator.positive.gradient=300 kV/m"), usual);
    assert!(backflashovers("line.insulator.negative.gradient=300 kV/m") > 2.0 * usual);
}

#[test]
fn mirror_strings_do_not_always_flash_over_together() {
    let summary = run(&fixture("132kv"), 3000, &["line.footing.resistance=80"]);
    let share = rate(&summary, 0, "double_outage_rate") / rate(&summary, 0, "backflashover_rate");
    assert!(0.0 < share && share < 0.9, "{share}");
}

#[test]
fn a_rate_far_below_the_standard_methods_gets_a_notice() {
    let folder = fixture("132kv");
    assert_has(&folder.stderr(&["run", "study.toml"], 0), &["more than 2.5 times below both"]);
    assert_has(&folder.read("results/report.html"), &["Standard methods", "more than 2.5 times below both"]);
    assert!(!ready("line").stderr(&["run", "study.toml", "--flashes", "4000"], 0).contains("2.5 times"));
}

#[test]
fn values_that_conflict_are_named() {
    let folder = fixture("132kv");
    for (set, words) in [
        (&["soil.resistivity=100", "line.footing.resistance=30"][..], "conflicts with soil.resistivity"),
        (&["soil.resistivity=3000", "line.footing.resistance=2"], "does not ionise"),
        (&["line.tower.height=8"], "line.tower.height is 8 m"),
        (&["line.insulator.length=14"], "conflicts with line.voltage"),
        (&["line.phases.A1.x=3.17"], "line.phases.A1 comes within 0.03 m of line.phases.A2"),
        (&["line.shield_wires.ew.midspan_height=5.5"], "ew.midspan_height is below"),
        (&["line.phases.C1.midspan_height=3"], "is the key for a sag"),
        (&["line.voltage=1320kV"], "conflicts with line.voltage"),
        (&["line.phases.B1.angle=-2.094"], "degrees apart"),
        (&["line.arresters={ type = 'abb-330', phases = ['C1'] }"], "is rated 330 kV"),
    ] {
        assert_has(&check(&folder, set, 0), &[words]);
    }
    assert_eq!(check(&folder, &["practice=ieee", "lightning.statistics=ieee-1410"], 0), "");
    assert_has(&check(&fixture("bare-feet"), &[], 0), &["write feet as in"]);
    assert_has(&check(&folder, &["line.phases.B1.angle=360"], 2), &["A1 and B1", "the same angle"]);
    let station = fixture("220kv-station");
    assert_has(&check(&station, &["station.bil=500kV"], 0), &["650 kV to 1050 kV", "452 kV at 10 kA"]);
}

#[test]
fn blue_follows_yellow() {
    let folder = fixture("phases-ryb");
    let results = |set: &[&str]| run(&folder, 1500, set)["scenarios"][0]["results"].clone();
    assert_eq!(results(&[]), results(&["line.phases.B.angle=120"]));
}

#[test]
fn a_tables_totals_and_radians_do_not_pass_in_silence() {
    let folder = fixture("132kv");
    let set = ["strokes={ file = 'strokes.csv', hits_line = true }"];
    folder.write("strokes.csv", std::fs::read(shipped("fixtures/studies/total-row.csv")).unwrap());
    assert_has(&check(&folder, &set, 2), &["strokes.csv:7", "sums up others"]);
    folder.write("strokes.csv", "peak (kA),phase_angle\n11,0.5\n20,3.1\n40,6.2\n71,1\n");
    assert_has(&check(&folder, &set, 0), &["sum of all others", "if they are radians"]);
}

#[test]
fn a_swept_scenario_is_compared_with_the_base_at_the_same_value() {
    let summary = run(&fixture("sweep-with-scenarios"), 300, &["sweep.values=['10 ohm', '80 ohm']"]);
    let last = &summary["scenarios"][7];
    assert_eq!(last["compared_with"], summary["scenarios"][1]["name"]);
    let difference = rate(&summary, 7, "flashover_rate") - rate(&summary, 1, "flashover_rate");
    assert!((last["differences"]["flashover_rate"]["value"].as_f64().unwrap() - difference).abs() < 1e-12);
}

/// The expected rates are those of long runs with plain sampling.
#[test]
fn adaptive_sampling_finds_shielding_failures() {
    for (name, expected) in [("132kv", 0.0533), ("138kv-adaptive", 0.0117)] {
        let summary = run(&fixture(name), 200_000, &["sampling={ method = 'adaptive', block = 200000 }"]);
        let [low, high] = bounds(&summary, "shielding_failure_flashover_rate");
        assert!(0.0 < low && low < expected && expected < high, "{name}: {low} to {high}");
    }
}

#[test]
fn a_few_flashes_give_a_cable_no_bound_that_they_cannot_support() {
    let summary = run(&ready("mv-cable"), 60, &[]);
    // One flash in 60 could have been missed, and 11.8 fall in a year.
    assert!(bounds(&summary, "cable_failures")[1] > 11.8 / 60.0);
    assert_has(summary["scenarios"][0]["notices"][0].as_str().unwrap(), &["may be far too low"]);
}

const STRONG: &str = "lightning.negative.peak=150 kA";

#[test]
fn a_point_is_held_against_its_own_bil() {
    let folder = fixture("220kv-station");
    let failures = |set: &[&str]| {
        rate(&run(&folder, 60, &[&[STRONG, "station.spans=2"], set].concat()), 0, "station_failure_rate")
    };
    let weak_transformer = "station.points.transformer={ node = 'T', bil = '400 kV' }";
    let alone = failures(&["station.points={ transformer = 'T' }", "station.bil=400kV"]);
    assert!(alone > 0.0 && failures(&["station.bil=9MV"]) == 0.0);
    assert_eq!(failures(&["station.bil=9MV", weak_transformer]), alone);
}

#[test]
fn a_short_first_span_takes_fewer_flashes_and_enters_iecs_estimate() {
    let folder = fixture("220kv-station");
    let summary = folder.json(&[
        "run",
        "study.toml",
        "--flashes=100",
        "--set",
        STRONG,
        "--set=station.first_span=100",
        "--set=station.spans=2",
    ]);
    let even = run(&folder, 100, &[STRONG, "station.spans=2"]);
    assert!(
        (summary["years"].as_f64().unwrap() / even["years"].as_f64().unwrap() - 700.0 / 450.0).abs() < 1e-9
    );
    folder.json(&["export", "results", "--to", "cases.csv"]);
    for row in folder.rows("cases.csv") {
        let distance: f64 = row["stroke.station_distance [m]"].parse().unwrap();
        let tower = [50.0, 275.0].iter().filter(|&&midspan| distance > midspan).count();
        assert!(distance <= 450.0 && row["stroke.tower"] == tower.to_string(), "{row:?}");
    }
    // 7 m of bus, 4 m of lead and 2.1 m of arrester, behind two lines of single conductors.
    let transformer = &summary["scenarios"][0]["standard_methods"]["iec_60071_2"]["points"][2];
    let exposed_length = 1e5 / 400.0 / rate(&summary, 0, "flashover_rate");
    let expected = 452e3 + 2250e3 * 13.1 / (100.0 + exposed_length);
    assert!((transformer["withstand_voltage"].as_f64().unwrap() - expected).abs() < 1.0, "{transformer}");
}

#[test]
fn sensitivity_ranks_inputs_and_models_and_the_report_shows_them() {
    let folder = ready("line");
    let few = ["--flashes", "400", "--set", "line.footing.resistance=50"];
    let ranking = folder.json(&[&["sensitivity", "study.toml"], &few[..]].concat());
    let factors = ranking["factors"].as_array().unwrap();
    let swing = |factor: &Value| factor["highest"].as_f64().unwrap() - factor["lowest"].as_f64().unwrap();
    assert!(factors.is_sorted_by(|a, b| swing(a) >= swing(b)));
    let factor = |key: &str| factors.iter().find(|factor| factor["key"] == key).unwrap();
    assert_eq!(factor("lightning.statistics")["is_model"], json!(true));
    // On the same flashes, the rate goes with the flash density exactly.
    let base = ranking["base"]["value"].as_f64().unwrap();
    assert!(
        base > 0.0 && (swing(factor("lightning.ground_flash_density")) / base - (1.5 - 0.67)).abs() < 1e-9
    );
    assert_has(&folder.read("results/sensitivity/sensitivity.html"), &["<svg", "line footing resistance"]);
    folder.json(&[&["run", "study.toml"], &few[..]].concat());
    assert_has(&folder.read("results/report.html"), &["one other model gives"]);
    folder.json(&["run", "study.toml", "--flashes", "50", "--overwrite"]);
    assert!(!folder.read("results/report.html").contains("one other model gives"));
}

#[test]
fn sensitivity_moves_the_keys_of_a_station_a_cable_and_a_route() {
    let station = ["station.spans=1", "simulation.frequency_dependent=false"];
    let cable = ["overhead.length=300", "overhead.area={ x = [-100, 400], y = [0, 300] }"];
    let route = ["simulation.spans_each_side=1", "simulation.frequency_dependent=false", STRONG];
    for (folder, set, keys) in [
        (fixture("220kv-station"), &station[..], ["station.arrester_model", "line.footing.resistance"]),
        (ready("mv-cable"), &cable, ["induction.return_stroke", "cable.line_cfo"]),
        (
            super::route::line_along("span,footing_resistance\n200,80\n200,120\n,90\n"),
            &route,
            ["route.scale.footing_resistance", "route.scale.insulator_length"],
        ),
    ] {
        let mut args = vec!["sensitivity", "study.toml", "--flashes", "12"];
        args.extend(set.iter().flat_map(|assignment| ["--set", assignment]));
        let ranking = folder.json(&args);
        let factor = |key: &str| {
            let found = ranking["factors"].as_array().unwrap().iter().find(|factor| factor["key"] == key);
            found.unwrap_or_else(|| panic!("{key} is not in {ranking}"))
        };
        assert!(keys.iter().all(|key| factor(key)["trials"][0]["difference"].is_object()), "{ranking}");
        // On the same flashes, a rate and its bounds go with the flash density exactly.
        let is_route = set == route;
        let density = factor(if is_route {
            "route.scale.ground_flash_density"
        } else {
            "lightning.ground_flash_density"
        });
        let ratio = density["trials"][1]["result"]["high"].as_f64().unwrap()
            / ranking["base"]["high"].as_f64().unwrap();
        assert!((ratio - 1.5).abs() < 1e-6, "{ranking}");
    }
}
