//! Lines whose answers are known from other solvers and from the standard methods. See `docs/validation/line.md`.

use serde_json::Value;

use super::{rate, ready, run};
use crate::support::{Folder, shipped};

pub fn case(name: &str) -> Folder {
    let folder = Folder::new();
    for entry in
        std::fs::read_dir(shipped(&format!("fixtures/reference/{name}"))).unwrap().map(Result::unwrap)
    {
        folder.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    folder
}

/// The strokes come in pairs, just below and just above the reference's critical current.
fn check_verdicts(names: &[&str]) {
    for name in names {
        let folder = case(name);
        folder.json(&["run", "study.toml"]);
        folder.json(&["export", "results", "--to", "cases.csv"]);
        let column = |file, heading| Vec::from_iter(folder.rows(file).iter().map(|row| row[heading].clone()));
        assert_eq!(column("cases.csv", "flashover"), column("strokes.csv", "expect_flashover"), "{name}");
    }
}

#[test]
fn critical_currents_are_those_of_the_laplace_solution() {
    check_verdicts(&[
        "laplace-138kv-concave",
        "laplace-138kv-ramp",
        "laplace-400kv-concave",
        "laplace-400kv-ramp",
    ]);
}

#[test]
fn critical_currents_are_openetrans() {
    check_verdicts(&["openetran-138kv-concave", "openetran-138kv-ionised", "openetran-138kv-ramp"]);
    check_verdicts(&["openetran-400kv-concave", "openetran-400kv-ionised", "openetran-400kv-ramp"]);
}

#[test]
fn corona_does_not_lower_the_critical_current() {
    check_verdicts(&["corona-400kv"]);
}

fn method(summary: &Value, name: &str) -> f64 {
    summary["scenarios"][0]["standard_methods"][name]["backflashover_rate"].as_f64().unwrap()
}

/// The expected rates were worked out apart from this code, from the same descriptions.
#[test]
fn the_standard_methods_give_their_worked_rates() {
    for name in ["rates-138kv", "rates-400kv"] {
        let folder = case(name);
        for row in folder.rows("expected.csv") {
            let summary = run(&folder, 1, &[&format!("line.footing.resistance={}", row["footing_ohm"])]);
            for (ours, theirs) in [("ieee_two_point", "ieee_two_point"), ("cigre", "cigre_method")] {
                let ratio = method(&summary, ours) / row[theirs].parse::<f64>().unwrap();
                assert!((ratio - 1.0).abs() < 0.04, "{name} {row:?} {ours}: {ratio}");
            }
        }
    }
}

/// EPRI publishes that 0.025 of the strokes to a tower flash over.
#[test]
fn the_two_point_method_gives_epris_example() {
    let tower_strokes = 0.6 * 3.6 * (28.0 * 39.3f64.powf(0.6) + 11.0) / 10.0;
    let share = method(&run(&ready("line-345kv"), 1, &[]), "ieee_two_point") / tower_strokes;
    assert!((share - 0.025).abs() < 0.001, "{share}");
}

#[test]
fn each_practice_lies_near_the_standard_methods() {
    for name in ["rates-138kv", "rates-400kv"] {
        let folder = case(name);
        let models = [
            "waveform",
            "statistics",
            "frequency_dependent",
            "section_length",
            "model",
            "negative",
            "ionisation",
        ];
        let study = folder.read("study.toml");
        let data = study.split_inclusive('\n').filter(|line| !models.iter().any(|key| line.starts_with(key)));
        folder.write("study.toml", data.collect::<String>());
        for practice in ["practice=cigre", "practice=ieee"] {
            let summary = run(&folder, 8000, &[practice]);
            let [ieee, cigre] = ["ieee_two_point", "cigre"].map(|name| method(&summary, name));
            let ours = rate(&summary, 0, "backflashover_rate");
            assert!(
                (ieee.min(cigre) / 2.5..ieee.max(cigre) * 2.5).contains(&ours),
                "{name} {practice}: {ours}"
            );
        }
    }
}
