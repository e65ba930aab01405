//! What driver scripts did: tables of cases, verdicts for many strengths, and grids. The deck follows Ohm's law.

use serde_json::Value;

use crate::support::{BINARY, Folder, assert_has, ohmic_study};

const DECK: &str = "[deck]\ntemplate = 'tower.atp'\n";
const TOP: &str = "[[monitor]]\nname = 'top'\nvoltage = 'TOP'\n";

fn case_table(table: &str, study: &str) -> Folder {
    let folder = ohmic_study("");
    folder.write("cases.csv", table);
    folder.write("study.toml", format!("[cases]\nfile = 'cases.csv'\n{study}"));
    folder
}

/// Without its switch, and for 12 µs in steps of 2 ns.
fn open_the_gap(folder: &Folder) {
    let deck = folder.read("tower.atp").replace("   1.E-7   2.E-6", "   2.E-9  12.E-6");
    folder.write("tower.atp", deck.replace("1.E6", "1.E9"));
}

fn on_both_engines(folder: &Folder) -> [Value; 2] {
    let atp = format!("'{BINARY}' tpbig");
    [folder.json(&["run", "study.toml"]), folder.json(&["run", "study.toml", "--atp", &atp, "--out", "atp"])]
}

#[test]
fn each_row_of_a_table_gives_its_readings_and_waveforms() {
    let gap = "[[monitor]]\nname = 'gap'\nswitch = ['TOP', 'PHASE']\n";
    let folder = case_table(
        "tower;Ipeak [kA];half\n<T1>;10;2,5\nT2;30;10\nT3;100;20\n",
        &format!(
            "labels = ['tower']\nwaveforms = true\n{DECK}parameters = {{ RFOOT = '2 * half' }}\n{TOP}{gap}"
        ),
    );
    for summary in on_both_engines(&folder) {
        let scenario = &summary["scenarios"][0];
        assert_eq!(scenario["results"]["flashovers"]["value"], 1.0);
        for (row, volts) in scenario["rows"].as_array().unwrap().iter().zip([5e4, 6e5, 4e6]) {
            assert!((row["readings"]["top"].as_f64().unwrap() / volts - 1.0).abs() < 1e-6, "{row}");
            assert_eq!(row["flashover"], volts > 1e6);
        }
        assert_eq!(scenario["rows"][0]["label"], "<T1>");
    }
    let kept = folder.json(&["read", "results/waveforms/row-2/case.pl4"]);
    assert_eq!(kept["channels"][0]["max"], 6e5);
    assert_has(&folder.read("results/report.html"), &["&lt;T1&gt;"]);
    folder.json(&["run", "study.toml", "--set", "cases.waveforms=false"]);
    assert!(!folder.path("results/waveforms/row-2").exists());
}

#[test]
fn a_column_or_cell_that_sets_nothing_is_refused() {
    for (table, expected) in [
        ("IPEAK,RFOT\n1,2\n", "the column \"RFOT\" is no parameter"),
        ("IPEAK,RFOOT\n1,2\n3,\n", "cases.csv:3"),
        ("IPEAK,ipeak [kA]\n1,2\n", "two columns give IPEAK"),
    ] {
        assert_has(
            &case_table(table, &format!("{DECK}{TOP}")).stderr(&["run", "study.toml"], 2),
            &[expected],
        );
    }
}

/// Under a constant voltage each model's time to flashover has a closed form.
#[test]
fn a_step_of_voltage_breaks_each_gap_down_at_its_models_time() {
    let volts = 1.2e6f64;
    // dx/dt = −k·V·(V/x − E0), from x = g to 0.
    let leader = |gap: f64, gradient: f64| {
        (-volts / gradient * (1.0 - gradient * gap / volts).ln() - gap) / (1.2e-6 * volts * gradient)
    };
    // dx/dt = −k·V²/(x − a·(g − x)/g), until the denominator is zero.
    let shindo =
        |gap: f64| gap * gap / (2.0 * (1.0 + 1.5e-12 * volts * volts / gap)) / (2e-7 * volts * volts);
    let models: [(&str, &dyn Fn(f64) -> f64); 5] = [
        ("volt-time", &|gap| 1e-6 * (710e3 / (volts / gap - 400e3)).powf(4.0 / 3.0)),
        ("disruptive-effect", &|gap| 1.1506e-6 / (volts / (560e3 * gap) - 0.77).powf(1.36)),
        ("cigre", &|gap| leader(gap, 520e3)),
        ("martinez", &|gap| 1e-6 / (1.25 * volts / (490e3 * gap) - 0.95) + leader(gap, 490e3)),
        ("shindo-suzuki", &shindo),
    ];
    let monitor = |(model, _): &(&str, _)| {
        format!(
            "[[monitor]]\nname = '{model}'\nvoltage = 'TOP'\nbreakdown = '{model}'\nlengths = [1, '1.5 m', 3]\n"
        )
    };
    let folder =
        case_table("IPEAK\n-60000\n", &format!("{DECK}{}", models.iter().map(monitor).collect::<String>()));
    open_the_gap(&folder);
    for summary in on_both_engines(&folder) {
        let readings = &summary["scenarios"][0]["rows"][0]["readings"];
        for (model, time) in models {
            for gap in [1.0, 1.5] {
                let found = readings[format!("{model}.{gap}m")].as_f64().unwrap();
                assert!((found - time(gap)).abs() < 6e-9, "{model} at {gap} m: {found}, not {}", time(gap));
            }
            assert_eq!(readings.get(format!("{model}.3m")), Some(&Value::Null));
        }
    }
    folder.write("tower.atp", folder.read("tower.atp").replace("      10       1", "      10       3"));
    let atp = format!("'{BINARY}' tpbig");
    assert_has(&folder.stderr(&["run", "study.toml", "--atp", &atp, "--overwrite"], 1), &["IPLOT"]);
}

/// By 12 µs the curve has fallen to 400 + 710/12^0.75 kV/m.
#[test]
fn each_length_has_its_rate_from_one_run() {
    let folder = ohmic_study("breakdown = 'volt-time'\nlengths = [1.5, 1, 2]\n");
    open_the_gap(&folder);
    let summary = folder.json(&["run", "study.toml"]);
    folder.json(&["export", "results", "--to", "cases.csv"]);
    let peaks: Vec<f64> =
        folder.rows("cases.csv").iter().map(|row| row["top [V]"].parse().unwrap()).collect();
    let rate = |gap: f64| {
        let flashovers =
            peaks.iter().filter(|&&peak| peak > gap * (400e3 + 710e3 / 12f64.powf(0.75))).count();
        flashovers as f64 * 2.5
    };
    assert!(rate(1.0) > rate(1.5) && rate(1.5) > rate(2.0));
    for (name, gap) in [("", 1.5), ("_at_1m", 1.0), ("_at_2m", 2.0)] {
        let found =
            summary["scenarios"][0]["results"][format!("flashover_rate{name}")]["value"].as_f64().unwrap();
        assert!((found - rate(gap)).abs() < 1e-9, "{found} at {gap} m");
    }
}

#[test]
fn several_keys_run_their_grid() {
    let sweep = |key: &str, values: &str| format!("[[sweep]]\nkey = '{key}'\nvalues = [{values}]\n");
    let footings = sweep("deck.parameters.RFOOT", "10, 20, 40");
    let folder = ohmic_study(
        &(sweep("deck.parameters.IPEAK", "'30e3 + 0 * stroke.peak', '60e3 + 0 * stroke.peak'") + &footings),
    );
    let summary = folder.json(&["run", "study.toml"]);
    let scenarios = summary["scenarios"].as_array().unwrap();
    let rates: Vec<_> =
        scenarios.iter().map(|each| each["results"]["flashover_rate"]["value"].as_f64().unwrap()).collect();
    assert_eq!(rates, [0.0, 0.0, 100.0, 0.0, 100.0, 100.0]);
    assert_eq!(summary["sweep"]["outer"][0]["key"], "deck.parameters.IPEAK");
    assert_has(&folder.read("results/report.html"), &["over the grid", "deck parameters IPEAK = 60e3"]);
    assert_has(
        &ohmic_study(&footings.repeat(2)).stderr(&["check", "study.toml"], 2),
        &["sweep", "already sweeps"],
    );
    assert_has(
        &ohmic_study(&footings.replace("values", "valus")).stderr(&["check", "study.toml"], 2),
        &["valus"],
    );
}
