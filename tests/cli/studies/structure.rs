//! The building, against section 5 of Kern and Dikta and against hand calculation.

use std::f64::consts::PI;

use serde_json::Value;

use super::{rate, ready, run};
use crate::support::assert_has;

fn find_loop(summary: &Value, area: f64, volts: f64) -> &Value {
    let loops = summary["scenarios"][0]["structure"]["loops"].as_array().unwrap();
    loops.iter().find(|each| each["area"] == area && each["withstand_voltage"] == volts).unwrap()
}

fn at(of: &Value, curve: &str, metres: f64) -> f64 {
    let place = of["distance"].as_array().unwrap().iter().position(|distance| *distance == metres).unwrap();
    of[curve][place].as_f64().unwrap()
}

#[test]
fn the_loops_have_the_papers_probabilities_and_ranges() {
    let summary = run(&ready("structure"), 1000, &[]);
    // Equation 13 gives 18.75 kA at both, which 19.4 % of subsequent strokes exceed.
    for (area, metres) in [(10.0, 100.0), (50.0, 500.0)] {
        let own = find_loop(&summary, area, 1500.0);
        assert!((at(own, "probability", metres) - 0.194).abs() < 5e-4);
        assert!((at(own, "frequency", metres) / (4e-6 * 2.0 * PI * metres * 0.194) - 1.0).abs() < 3e-3);
    }
    // At 20 m, equations 13 and 14 give 3.75 and 17.83 kA.
    assert!((at(find_loop(&summary, 10.0, 1500.0), "probability", 20.0) - (0.7791 - 0.0163)).abs() < 1e-3);
    for (area, volts, range) in [
        (1.0, 1500.0, 0.0..10.0),
        (10.0, 1500.0, 100.0..150.0),
        (10.0, 1000.0, 100.0..200.0),
        (10.0, 500.0, 200.0..500.0),
        (50.0, 1500.0, 500.0..700.0),
        (50.0, 500.0, 1500.0..2000.0),
    ] {
        assert!(
            range.contains(&find_loop(&summary, area, volts)["damage_range"].as_f64().unwrap()),
            "{area} {volts}"
        );
    }
}

/// With next to no flash drawn to the building, the area is π r² for r = k I, and E[I²] = median² · e^(2σ²).
#[test]
fn the_yearly_frequency_is_the_closed_form_and_sampling_agrees() {
    let set = ["structure.height=1", "structure.loop_area=50 m2", "structure.withstand_voltage=500"];
    let summary = run(&ready("structure"), 200_000, &set);
    let (radius, sigma) = (2e-7 * 50.0 * 11.8e3 / (500.0 * 0.25e-6), 0.233 * 10f64.ln());
    let expected = 4e-6 * PI * radius * radius * (2.0 * sigma * sigma).exp();
    assert!((rate(&summary, 0, "damage_frequency") / expected - 1.0).abs() < 1e-3, "{expected}");
    assert!((rate(&summary, 0, "sampled_damage_frequency") / expected - 1.0).abs() < 0.08);
}

#[test]
fn the_event_counts_are_those_worked_by_hand() {
    let folder = ready("structure");
    let summary = run(
        &folder,
        1000,
        &[
            "structure.location=among-equal",
            "structure.service.power.transformer=true",
            "structure.service.telephone.environment=suburban",
        ],
    );
    let root = 500f64.sqrt();
    for (name, square_metres) in [
        ("ND", 0.5 * (150.0 + 6.0 * 10.0 * 25.0 + 9.0 * PI * 100.0)),
        ("NM", 150.0 + 2.0 * 250.0 * 25.0 + PI * 250.0 * 250.0),
        ("NL", 0.2 * 970.0 * root + 6.0 * 6.0 * 970.0),
        ("NI", 0.2 * 25.0 * 1000.0 * root + 0.5 * 1000.0 * 1000.0),
    ] {
        assert!((rate(&summary, 0, name) / (4e-6 * square_metres) - 1.0).abs() < 1e-12, "{name}");
    }
}

#[test]
fn it_needs_no_solver_and_serves_reports_sweeps_and_export() {
    let folder = ready("structure");
    let sweep = "sweep={ key = 'structure.withstand_voltage', values = ['1 kV', '2 kV'] }";
    let summary = folder.json(&["run", "study.toml", "--atp", "no-such-atp", "--set", sweep]);
    let difference = &summary["scenarios"][1]["differences"]["damage_frequency"];
    assert!(difference["low"] == difference["high"] && difference["value"].as_f64() < Some(0.0));
    let parts =
        ["The probability of damage at 1 kV", "for 10 m²", "for 50 m²", "not a complete risk assessment"];
    assert_has(&folder.read("results/report.html"), &parts);
    folder.json(&["export", "results", "--to", "cases.csv"]);
    let rows = folder.rows("cases.csv");
    assert!(
        !rows.is_empty() && rows.iter().all(|row| row["induced_voltage [V]"].parse::<f64>().unwrap() > 1e3)
    );
    for (set, cause) in [
        ("lightning.correlation=0.4", "no effect"),
        ("structure.loop_area=10 m", "m2"),
        ("structure.service.power.height=6", "either"),
        ("precision=1%", "no effect"),
    ] {
        assert_has(&folder.stderr(&["run", "study.toml", "--set", set], 2), &[cause]);
    }
}
