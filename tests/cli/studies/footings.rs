//! The kinds of footing.

use serde_json::Value;

use super::{rate, ready, run};
use crate::support::assert_has;

fn critical_current(summary: &Value) -> f64 {
    summary["scenarios"][0]["standard_methods"]["cigre"]["critical_current"].as_f64().unwrap()
}

/// One rod of 3 m and 16 mm in 150 ohm m has ρ/(2πl)·(ln(4l/a) − 1) = 50.24 ohm.
#[test]
fn a_rod_and_an_impulse_impedance_act_as_their_resistance() {
    let folder = ready("line-400kv");
    let with = |footing: &str| {
        let set = [
            "soil.resistivity=150",
            "lightning.negative.peak=150 kA",
            &format!("line.footing={{{footing}}}"),
        ];
        let summary = run(&folder, 150, &set);
        [rate(&summary, 0, "flashover_rate"), critical_current(&summary)]
    };
    for (kind, plain) in [
        ("rods = 1, rod_length = 3", "resistance = 50.24"),
        ("impulse_impedance = 25", "resistance = 25, ionisation = false"),
    ] {
        for (found, expected) in with(kind).into_iter().zip(with(plain)) {
            assert!((found / expected - 1.0).abs() < 1e-3, "{kind}: {found} against {expected}");
        }
    }
}

/// A stroke meets more than the measured resistance of long wires in good soil, and less in poor soil.
#[test]
fn counterpoises_differ_from_their_measured_resistance_as_the_soil_says() {
    let folder = ready("line-400kv");
    let current = |footing: &str| {
        let set = format!("line.footing={{{footing}}}");
        let found =
            folder.json(&["critical", "study.toml", "--front", "2us", "--hit", "tower", "--set", &set]);
        found["critical"][0]["current"].as_f64().unwrap()
    };
    let ratio = |length: u32, ohms: u32| {
        current(&format!("counterpoises = 2, counterpoise_length = {length}, resistance = {ohms}"))
            / current(&format!("impulse_impedance = {ohms}"))
    };
    assert!(ratio(150, 3) < 0.9 && ratio(40, 80) > 1.2);
}

#[test]
fn a_footing_that_makes_no_sense_is_refused_or_noted() {
    let folder = ready("line-400kv");
    let wires = "counterpoises = 4, counterpoise_length = 30";
    for (footing, code, message) in [
        ("ionisation = true", 2, "line.footing.resistance: it is missing: give it, or"),
        ("counterpoises = 2", 2, "line.footing.counterpoise_length: it is missing"),
        ("resistance = 9, counterpoise_length = 30", 2, "it needs line.footing.counterpoises"),
        ("rods = 2, rod_length = 3", 2, "line.footing.rod_spacing: it is missing"),
        ("resistance = 9, impulse_impedance = 7", 2, "it stands for the whole footing"),
        (&format!("{wires}, rods = 1, rod_length = 3"), 2, "rods or counterpoises"),
        (&format!("{wires}, ionisation = true"), 2, "does not hold for counterpoises"),
        (&format!("{wires}, resistance = {{ uniform = {{ min = 5, max = 9 }} }}"), 2, "scaled to one value"),
        (&format!("{wires}, resistance = 5000"), 2, "their model holds from"),
        (
            &format!("{wires}, resistance = 90"),
            0,
            "conflicts with soil.resistivity: these electrodes have 10.9 ohm",
        ),
    ] {
        let set = format!("line.footing={{{footing}}}");
        assert_has(&folder.stderr(&["check", "study.toml", "--set", &set], code), &[message]);
    }
}
