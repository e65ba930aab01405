//! `[sweep]`, and the differences between scenarios.

use serde_json::{Value, json};

use super::{rate, ready, run};
use crate::support::{assert_has, ohmic_study};

fn bounds(result: &Value) -> [f64; 3] {
    ["low", "value", "high"].map(|key| result[key].as_f64().unwrap())
}

#[test]
fn a_swept_deck_parameter_gives_the_runs_that_set_gives() {
    let folder = ohmic_study("[sweep]\nkey = 'deck.parameters.RFOOT'\nvalues = [20, '21 ohm', 30]\n");
    let swept = run(&folder, 2000, &[]);
    assert_eq!(swept["sweep"]["values"], json!([20, "21 ohm", 30]));
    assert_eq!(swept["scenarios"][1]["name"], "deck.parameters.RFOOT=21 ohm");
    let alone = run(&ohmic_study(""), 2000, &["deck.parameters.RFOOT=21"]);
    assert_eq!(swept["scenarios"][1]["results"], alone["scenarios"][0]["results"]);

    // A higher resistance only adds flashovers, so the rise counts the pairs that differ: Agresti and Min's b.
    let b = 20.0 * (rate(&swept, 1, "flashover_rate") - rate(&swept, 0, "flashover_rate"));
    let half = 1.96 * (b + 1.0 - b * b / 2000.0).sqrt() / 20.0;
    let [low, value, high] = bounds(&swept["scenarios"][1]["differences"]["flashover_rate"]);
    assert!(b > 10.0 && (value - b / 20.0).abs() < 1e-9, "{swept}");
    assert!((low - value + half).abs() < 1e-4 && (high - value - half).abs() < 1e-4);
    // The two intervals overlap, and the difference is clear all the same.
    let [first, second] = [0, 1].map(|at| bounds(&swept["scenarios"][at]["results"]["flashover_rate"]));
    assert!(second[0] < first[2] && low > 0.0);
}

#[test]
fn each_scenario_is_swept() {
    let folder = ohmic_study(
        "[sweep]\nkey = 'variables.footing'\nvalues = [10, 30]\n[[scenario]]\nname = 'c'\nset = { 'lightning.statistics' = 'cigre' }\n",
    );
    let summary = folder.json(&["run", "study.toml"]);
    assert_eq!(summary["scenarios"][2]["name"], "c, variables.footing=10");
    assert_has(
        &folder.read("results/report.html"),
        &[">Sweep<", "variables footing</text>", "Its difference from"],
    );
}

#[test]
fn a_sweep_that_could_mislead_is_refused() {
    for (sweep, cause) in [
        ("key = 'seed'\nvalues = [1, 2]", "all scenarios share `seed`"),
        ("key = 'lightning.corelation'\nvalues = [0, 1]", "did you mean `correlation`?"),
        ("key = 'lightning.correlation'\nvalues = [0, 2]", "must be between -1 and 1"),
        ("key = 'lightning.correlation'\nvalues = [0, 0]", "listed twice"),
        ("key = 'lightning.correlation'\nvalues = []", "2 to 200 values"),
        ("key = 'soil.resistivity'\nvalues = [1, 2]", "no effect"),
    ] {
        assert_has(
            &ohmic_study(&format!("[sweep]\n{sweep}\n")).stderr(&["run", "study.toml"], 2),
            &["study.toml:", cause],
        );
    }
}

/// Figure 9 of Martínez-Velasco and Castro-Aranda.
#[test]
fn the_ready_sweep_falls_with_the_correlation() {
    let summary = run(&ready("correlation-sweep"), 4000, &["sweep.values=[0, 0.8]"]);
    assert!(bounds(&summary["scenarios"][1]["differences"]["flashover_rate"])[2] < 0.0, "{summary}");
    assert_eq!(
        summary["scenarios"][0]["results"],
        run(&ready("line-400kv"), 4000, &[])["scenarios"][0]["results"]
    );
}
