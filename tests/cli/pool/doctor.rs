//! `doctor` and the trial strokes of `run`, against stand-ins that each differ from `keraunos tpbig` in one way.

use serde_json::{Value, json};

use crate::campaigns::bench::*;
use crate::support::{BINARY, Folder, assert_has, shipped};

/// A stand-in that solves the deck as this awk program leaves it. `put` writes over columns, and `scale` multiplies
/// the number in them.
fn misreading(program: &str) -> String {
    let put = r#"function put(first, width, text) {
        $0 = sprintf("%-*s%*s%s", first - 1, substr($0, 1, first - 1), width, text, substr($0, first + width)) }"#;
    let scale = r#"function scale(first, width, factor) {
        put(first, width, sprintf("%.3E", factor * substr($0, first, width))) }"#;
    format!("awk '{put}\n{scale}\n{program}\n{{ print }}' case.atp > new; mv new case.atp; solve")
}

fn with_ready_study(name: &str, script: &str) -> Folder {
    let folder = Folder::new();
    folder.json(&["init", name, "."]);
    set_stand_in(&folder, script);
    folder
}

fn failed_probes(diagnosis: &Value) -> Vec<&str> {
    let probes = diagnosis["probes"].as_array().unwrap().iter();
    probes.filter(|probe| probe["fault"].is_string()).map(|probe| probe["name"].as_str().unwrap()).collect()
}

const STAND_IN: [&str; 2] = ["--atp", "sh stand-in.sh"];
const SMALL_STATION: [&str; 3] =
    ["--set=station.spans=2", "--set=simulation.section_length=100 m", "--set=scenario=[]"];

fn run_args(study: &str) -> Vec<&str> {
    let size: &[&str] = if study == "substation-400kv" { &SMALL_STATION } else { &[] };
    [&run("--flashes 30")[..], size].concat()
}

/// `doctor` names these probes and no other, and distrusts the study. `run` gives no rate, and says why.
#[track_caller]
fn assert_caught(script: &str, probes: &[&str], study: &str, cause: &str) {
    let folder = with_ready_study(study, script);
    let (diagnosis, _) = unmet(&folder, &[&["doctor"], &STAND_IN[..]].concat());
    assert_eq!(failed_probes(&diagnosis), probes, "{diagnosis:#}");
    let verdicts = diagnosis["studies"].as_array().unwrap();
    assert_eq!(verdicts.iter().find(|verdict| verdict["name"] == study).unwrap()["trusted"], false);
    assert_has(&folder.read("keraunos-doctor.txt"), &[&format!("===== {}: case.lis", probes[0])]);

    let (summary, stderr) = unmet(&folder, &[&run_args(study)[..], &STAND_IN].concat());
    assert_eq!(summary, Value::Null);
    assert_has(&stderr, &[cause]);
}

/// `doctor` passes, and `run` gives the built-in solver's results.
#[track_caller]
fn assert_harmless(script: &str, study: &str, set: &str) {
    let folder = with_ready_study(study, script);
    assert_eq!(folder.json(&[&["doctor"], &STAND_IN[..]].concat())["passed"], true);
    let args = [&run_args(study)[..], &["--set", set]].concat();
    for (options, table) in [(&STAND_IN[..], "atp.csv"), (&[], "builtin.csv")] {
        folder.json(&[&args[..], options, &["--overwrite"]].concat());
        folder.json(&["export", "results", "--to", table]);
    }
    let (found, expected) = (folder.rows("atp.csv"), folder.rows("builtin.csv"));
    assert!(found.len() == expected.len() && expected.iter().any(|row| row["flashover"] == "1"));
    for (found, expected) in found.iter().zip(&expected) {
        for (name, text) in expected {
            let [a, b] = [text, &found[name]].map(|text| text.parse::<f64>().unwrap_or(f64::NAN));
            assert!(*text == found[name] || (a - b).abs() <= 1e-4 * a.abs(), "{name}: {a} and {b}");
        }
    }
}

const STRONG: &str = "lightning.negative={ peak = '250 kA', front = '1 us' }";

#[test]
fn the_built_in_solver_passes_and_the_report_has_no_private_path() {
    let folder = Folder::new();
    let diagnosis = folder.json(&["doctor", "--atp", "keraunos tpbig"]);
    let probes = diagnosis["probes"].as_array().unwrap();
    assert!(probes.iter().all(|probe| probe["passed"] == true) && probes.len() > 20);
    assert!(probes.iter().any(|probe| probe["name"] == "type-13 closing"));
    assert!(diagnosis["studies"].as_array().unwrap().iter().all(|study| study["trusted"] == true));

    set_stand_in(&folder, r#"solve; echo " Input file: $PWD/case.atp" >> case.lis; echo "from $home""#);
    folder.json(&[&["doctor", "--to", "report.txt"], &STAND_IN[..]].concat());
    let report = folder.read("report.txt");
    assert_has(
        &report,
        &["ATP command: sh stand-in.sh DISK", "Input file: [path removed]", "BEGIN NEW DATA CASE"],
    );
    for private in [folder.root().file_name().unwrap().to_str().unwrap(), "keraunos-", BINARY] {
        assert!(!report.contains(private), "{private} is in:\n{report}");
    }
    assert_has(&folder.stderr(&["doctor"], 2), &["no ATP is configured"]);
}

#[test]
fn a_listing_without_closings_is_caught() {
    let script = format!("KERAUNOS='{BINARY}' sh '{}' \"$@\"", shipped("fixtures/solvers/drops-closings"));
    let cause = "the listing has no line on its closing";
    assert_caught(&script, &["voltage-controlled closing", "type-13 closing"], "line-400kv", cause);

    // Without the trial strokes, each flashover is a failed case.
    let folder = with_stand_in("", &script);
    let (summary, stderr) = unmet(&folder, &run(""));
    let flashovers = &study("").json(&run(""))["scenarios"][0]["results"]["flashover_rate"]["value"];
    assert_eq!(summary["failed"], json!((flashovers.as_f64().unwrap() * 0.4).round() as u64));
    assert_has(&stderr, &[cause]);
}

#[test]
fn a_closing_without_current_fails_its_case() {
    let line = r#" ***  Close switch  "TOP   "  to  "PHASE "  after  1.00000000E-07  sec."#;
    let script =
        format!("solve; awk '/^Extrema/ {{ print line }} 1' line='{line}' case.lis > new; mv new case.lis");
    let folder = with_stand_in("", &script);
    assert_has(&unmet(&folder, &run("--flashes 3")).1, &["never carries current"]);
}

#[test]
fn a_controlled_switch_that_never_closes_is_caught() {
    let script =
        misreading(r#"/^13/ { put(1, 2, ""); put(15, 10, "9."); put(25, 10, "10."); put(71, 9, "") }"#);
    assert_caught(&script, &["type-13 closing"], "line-400kv", "must flash over");
}

#[test]
fn a_heidler_source_that_misses_its_peak_is_caught() {
    assert_caught(
        &misreading("/^15/ { scale(11, 10, 0.97) }"),
        &["Heidler source"],
        "own-deck",
        "on the built-in solver",
    );
}

#[test]
fn a_footing_that_never_ionises_is_caught() {
    assert_caught(
        &misreading("/^91/ { next }"),
        &["type-91 resistor"],
        "line-400kv",
        "on the built-in solver",
    );
}

#[test]
fn a_start_without_the_steady_state_is_caught() {
    let script = misreading(r#"/^14/ { put(61, 10, "") }"#);
    assert_caught(&script, &["steady state"], "line-345kv", "on the built-in solver");
}

#[test]
fn a_wrong_models_function_is_caught() {
    let script = misreading(r#"{ gsub(/sqrt\(/, "abs(") }"#);
    assert_caught(&script, &["MODELS arithmetic"], "line-400kv", "on the built-in solver");
}

#[test]
fn a_models_clock_that_runs_fast_is_caught() {
    let script = misreading(r#"{ gsub(/timestep/, "(1.3*timestep)") }"#);
    assert_caught(
        &script,
        &["MODELS inputs", "MODELS switch current", "type-60 source"],
        "line-400kv",
        "the closing time",
    );
}

#[test]
fn a_line_without_its_losses_is_caught() {
    let script = misreading(r#"/^-[1-9]/ && substr($0, 79, 1) ~ /[1-9]/ { put(27, 12, "0.0") }"#);
    assert_caught(&script, &["untransposed line"], "line-400kv", "on the built-in solver");
}

#[test]
fn a_misread_tacs_table_is_caught() {
    let script =
        misreading("/^98/ { rows = 1; print; next } /9999/ { rows = 0 } rows { scale(17, 16, 0.9) }");
    let probes = ["TACS table", "TACS dimensions", "TACS beside MODELS"];
    assert_caught(&script, &probes, "distribution-line", "on the built-in solver");
}

#[test]
fn an_arrester_with_a_higher_curve_is_caught() {
    let script = misreading(
        "/^92/ { rows = 1; print; getline; print; next } /^ *9999 *$/ { rows = 0 } rows { scale(26, 25, 1.1) }",
    );
    assert_caught(
        &script,
        &["type-92 resistor", "energy output"],
        "substation-400kv",
        "on the built-in solver",
    );
}

#[test]
fn a_run_that_ends_early_is_caught() {
    let script =
        misreading("/^ *[0-9.]+E-[0-9] / && !seen++ { put(9, 8, sprintf(\"%.1E\", substr($0, 9, 8) / 2)) }");
    assert_caught(&script, &["plain run"], "own-deck", "TMAX");
}

#[test]
fn an_atp_that_refuses_tacs_beside_models_is_caught() {
    let script = "if grep -q '^TACS' case.atp && grep -q '^MODELS' case.atp
        then echo 'KILL = 999.  Choose TACS or MODELS.' > case.lis; else solve; fi";
    assert_caught(script, &["TACS beside MODELS"], "distribution-line", "KILL = 999");
}

#[test]
fn the_wording_of_bpa_emtp_is_read() {
    let reword = r#"s/.*Close switch *"\(.*\)" *to *"\(.*\)" *after/ SWITCH '\1' TO '\2'  CLOSING AFTER/"#;
    let script = format!(
        "solve; cat > reword.sed <<'END'\n{reword}\nEND\nsed -f reword.sed case.lis > new; mv new case.lis"
    );
    assert_harmless(&script, "line-400kv", STRONG);
}

/// As in a C-like file, nothing but the deck then tells an energy from a current.
#[test]
fn a_plot_file_that_marks_no_energy_will_do() {
    let script = r"solve; LC_ALL=C sed 's/   6\([A-Z]\)/   8\1/g; s/   7\([A-Z]\)/   9\1/g' case.pl4 > new; mv new case.pl4";
    assert_harmless(script, "substation-400kv", STRONG);
}

#[test]
fn an_atp_is_tried_once_for_each_results_folder_and_command() {
    let folder = study("");
    set_stand_in(&folder, "solve");
    for (command, flashes, calls_so_far) in
        [("sh stand-in.sh", "3", 2 + 3), ("sh stand-in.sh", "4", 6), ("sh -u stand-in.sh", "5", 6 + 2 + 1)]
    {
        folder.json(&["run", "study.toml", "--jobs=1", "--flashes", flashes, "--atp", command]);
        assert_eq!(calls(&folder), calls_so_far, "{command}");
    }
}
