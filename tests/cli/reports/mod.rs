//! Pages and exported tables. `scripts/check_outputs.py` opens them in a browser and in Octave.

mod check;
mod decision;

use serde_json::Value;

use crate::support::{BINARY, Folder, assert_has, ohmic_study, shipped};

const HOSTILE: &str = r#"
[[monitor]]
name = "=1+1"
voltage = "TOP"
limit = 1

[[scenario]]
name = "@</script><script>alert(1)</script>"
set = { "variables.footing" = 25 }
"#;

/// The samples of each chart.
fn charts(page: &str) -> Vec<Value> {
    let texts = page.split("<script type=\"application/json\">").skip(1);
    texts.map(|text| serde_json::from_str(text.split_once("</script>").unwrap().0).unwrap()).collect()
}

fn largest(trace: &Value) -> f64 {
    trace["y"].as_array().unwrap().iter().map(|value| value.as_f64().unwrap().abs()).fold(0.0, f64::max)
}

#[test]
fn a_run_ends_with_a_report_that_has_every_part_in_order() {
    let folder = Folder::new();
    let summary = folder.json(&[
        "run",
        &shipped("templates/line-400kv/study.toml"),
        "--flashes",
        "2500",
        "--out",
        "out",
    ]);
    let page = folder.read(summary["report"].as_str().unwrap());
    let rate = summary["scenarios"][0]["results"]["flashover_rate"]["value"].as_f64().unwrap();
    let mut rest = page.split_once("</nav>").unwrap().1;
    for part in [
        &format!("<b>{rate:.2} <small>per 100 km and year"),
        "95 % interval",
        "Standard methods",
        "Notices",
        "31.25 m</text>",
        "Assumptions",
        "<td>time step</td><td>20 ns</td><td>default</td>",
        "<details>",
        "<mark>",
        "exposure arcs",
        "Across the line [m]",
        "Peak current [kA]",
        "those that flashed over",
        "Front time [µs]",
        "by tower and phase",
        "Convergence",
        "Worst cases",
        "Failed cases",
        "SHA-256",
    ] {
        rest = rest.split_once(part).unwrap_or_else(|| panic!("{part} is missing or out of order")).1;
    }
    folder.json(&["export", "out", "--to", "cases.csv"]);
    let rows = folder.rows("cases.csv");
    let peaks = rows.iter().flatten().filter(|(name, _)| name.ends_with("[V]"));
    let highest = peaks.map(|(_, volts)| volts.parse::<f64>().unwrap()).fold(0.0, f64::max);
    let drawn = charts(&page)
        .iter()
        .flat_map(|chart| chart["traces"].as_array().unwrap())
        .filter(|trace| trace["name"].as_str().unwrap().ends_with("across the string"))
        .map(largest)
        .fold(0.0, f64::max);
    assert!((drawn * 1e6 / highest - 1.0).abs() < 1e-5, "{drawn} MV for {highest} V");
    let flashovers = rows.iter().filter(|row| row["flashover"] == "1").count();
    assert!((flashovers as f64 / summary["years"].as_f64().unwrap() - rate).abs() < 1e-9);

    folder.json(&["report", "out", "--to", "again.html"]);
    assert!(folder.read("again.html") == page);
}

#[test]
fn users_names_stay_text() {
    let folder = ohmic_study(HOSTILE);
    folder.json(&["run", "study.toml"]);
    let page = folder.read("results/report.html");
    assert!(!page.contains("<script>alert") && page.contains("&lt;script&gt;alert"));
    folder.json(&["export", "results", "--to", "cases.csv"]);
    let rows = folder.rows("cases.csv");
    assert!(rows[1]["scenario"].starts_with("'@") && rows[1].contains_key("'=1+1 [V]"));
}

#[test]
fn failed_cases_are_in_the_report_and_have_no_verdict_in_the_table() {
    let folder = ohmic_study("");
    let failing = "deck.parameters.RFOOT='footing + sqrt(60000 - stroke.peak)'";
    folder.stderr(&["run", "study.toml", "--set", failing], 1);
    let exported = folder.json(&["export", "results", "--to", "cases.csv"]);
    let failed: Vec<_> = folder.rows("cases.csv").into_iter().filter(|row| row["failed"] == "1").collect();
    assert!(!failed.is_empty() && exported["summary"]["failed"] == failed.len());
    assert!(failed.iter().all(|row| row["flashover"].is_empty() && !row["failure"].is_empty()));
    assert_has(
        &folder.read("results/report.html"),
        &[&format!("{} of 40 cases failed", failed.len()), "<th>Cause</th>"],
    );
}

#[test]
fn a_run_that_breaks_off_leaves_no_report_of_the_results_it_replaced() {
    let folder = ohmic_study("");
    folder.json(&["run", "study.toml"]);
    folder.stderr(&["run", "study.toml", "--overwrite", "--atp", &format!("\"{BINARY}\" schema")], 1);
    assert!(!folder.path("results/report.html").exists());
}

#[test]
fn wrong_targets_are_refused_and_left_alone() {
    let folder = ohmic_study("");
    assert_has(&folder.stderr(&["export", ".", "--to", "a.csv"], 2), &["no results"]);
    folder.json(&["run", "study.toml", "--shard", "1/1"]);
    assert_has(&folder.stderr(&["report", "results"], 2), &["keraunos merge"]);
    assert!(folder.json(&["merge", "results"])["report"].is_string());
    let deck = folder.read("tower.atp");
    assert_has(&folder.stderr(&["report", "results", "--to", "tower.atp"], 2), &[".html"]);
    assert_has(&folder.stderr(&["export", "results", "--to", "a.xls"], 2), &[".csv, .xlsx or .mat"]);
    assert_eq!(folder.read("tower.atp"), deck);
}

#[test]
fn read_compare_and_validate_draw_their_waveforms() {
    let folder = ohmic_study("");
    let solved =
        folder.json(&["solve", &shipped("fixtures/solver/seven-towers-linear/deck.atp"), "--out", "."]);
    folder.json(&["read", "deck.pl4", "--to", "one.html"]);
    let top = largest(&charts(&folder.read("one.html"))[0]["traces"][0]);
    assert!((top * 1e6 / solved["channels"][0]["max"].as_f64().unwrap() - 1.0).abs() < 1e-5);
    folder.json(&["compare", "deck.pl4", "deck.pl4", "--to", "two.html"]);
    folder.json(&[
        "validate",
        "study.toml",
        "--cases",
        "2",
        "--atp",
        &format!("\"{BINARY}\" tpbig"),
        "--to",
        "both.html",
    ]);
    for page in ["two.html", "both.html"] {
        let traces = &charts(&folder.read(page))[0]["traces"];
        assert!(traces[0]["y"] == traces[1]["y"] && traces[0]["dashed"] != traces[1]["dashed"], "{page}");
    }
}

#[test]
fn editors_and_shells_get_their_help() {
    let folder = Folder::new();
    let schema = folder.json(&["schema"]);
    assert!(schema["additionalProperties"] == false && schema["properties"]["sweep"].is_object());
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert_has(
            folder.json(&["completions", shell])["script"].as_str().unwrap(),
            &["keraunos", "precision"],
        );
    }
    let help = |no_color: &str| {
        let mut command = folder.command(&["run", "--help"]);
        let output = command.env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color).output().unwrap();
        String::from_utf8(output.stdout).unwrap()
    };
    assert!(help("").contains('\x1b') && !help("1").contains('\x1b'));
    assert_has(&help("1"), &["Examples:\n  keraunos run study.toml"]);
}
