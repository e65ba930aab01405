//! `[strokes]`. In the fixture's deck the tower top sees the stroke's current times the footing's resistance.

use std::collections::HashMap;

use super::{append, rate, ready};
use crate::support::{Folder, assert_has, ohmic_study};

fn with_table(keys: &str, table: impl AsRef<[u8]>) -> Folder {
    let folder = ohmic_study(&format!("[strokes]\nfile = 'mine.csv'\n{keys}\n"));
    folder.write("mine.csv", table);
    folder
}

fn cases(folder: &Folder) -> Vec<HashMap<String, String>> {
    folder.json(&["run", "study.toml", "--out", "out", "--overwrite"]);
    folder.json(&["export", "out", "--to", "cases.csv"]);
    folder.rows("cases.csv")
}

fn column(rows: &[HashMap<String, String>], heading: &str) -> Vec<f64> {
    rows.iter().map(|row| row[heading].parse().unwrap()).collect()
}

#[test]
fn each_row_is_a_case_with_its_own_values() {
    let folder = with_table("", "Peak (kA),front_us,footing,note\n-12.5,1.5,10,a\n40,2,20.5,b\n-80,3,12,c\n");
    let rows = cases(&folder);
    assert_eq!(column(&rows, "stroke.current [A]"), [-12.5e3, 40e3, -80e3]);
    assert_eq!(column(&rows, "stroke.front [s]"), [1.5e-6, 2e-6, 3e-6]);
    for (found, volts) in column(&rows, "top [V]").iter().zip([125e3, 820e3, 960e3]) {
        assert!((found / volts - 1.0).abs() < 1e-3, "{found}");
    }
    let told = folder.stderr(&["check", "study.toml"], 0);
    assert_has(&told, &["has 3 strokes", "the study draws tail, phase_angle", "not used: \"note\""]);

    let saved = "Strokes of 2019\r\n\r\nPEAK [KA];FRONT (µs);FOOTING\r\n-12,5;1,5;10\r\n;;\r\n40;2;20,5\r\n-80;3;12\r\n";
    let wide: Vec<u8> = format!("\u{feff}{saved}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(cases(&with_table("", wide)), rows);
    let keys = "columns = { peak = 2, front = 3, footing = 1 }\nunits = { peak = 'kA', front = 'us' }";
    assert_eq!(cases(&with_table(keys, "10 -12.5 1.5\n20.5 40 2\n12 -80 3\n")), rows);
}

#[test]
fn faults_name_their_row_and_cause() {
    for (keys, table, parts) in [
        (
            "",
            "peak_kA\n30\n\nabc\n0\n",
            &["mine.csv:4:1: row 4", "\"abc\" is not a number", "also row 5"][..],
        ),
        ("", "peak\n30\n", &["must be between 500", "strokes.units"]),
        ("", "peak [kV]\n30\n", &["\"kV\" is none of A, kA"]),
        ("", "peak_kA;front_us\n30;1.234\n", &["row 2", "decimals or thousands"]),
        ("", "peak_kA,amplitude_kA\n30,31\n", &["could both be peak"]),
        ("", "peak_kA,polarity\n-30,+\n", &["the other sign"]),
        ("units = { peak = 'A' }", "peak_kA\n30\n", &["its own unit is not A"]),
        ("columns = { frnt = 'a' }", "peak_kA\n30\n", &["study.toml:", "did you mean `front`?"]),
    ] {
        assert_has(&with_table(keys, table).stderr(&["run", "study.toml"], 2), parts);
    }
    let folder = with_table("", "peak_kA,footing\n30,10\n");
    assert_has(&folder.stderr(&["run", "study.toml", "--flashes", "2"], 2), &["has only 1"]);
    assert_has(&folder.stderr(&["run", "study.toml", "--set", "variables.footing=5"], 2), &["no effect"]);
}

#[test]
fn a_changed_table_is_another_study_and_the_old_one_is_kept() {
    let folder = with_table("", "peak_kA\n30\n");
    folder.json(&["run", "study.toml", "--out", "out"]);
    assert_has(&folder.stderr(&["export", "out", "--to", "mine.csv"], 2), &["not replaced"]);
    folder.write("mine.csv", "peak_kA\n31\n");
    assert_has(&folder.stderr(&["run", "study.toml", "--out", "out"], 2), &["cannot be continued"]);
    assert_eq!(folder.json(&["replay", "out", "--case", "0"])["inputs"]["stroke.peak"], 30e3);
}

#[test]
fn an_export_runs_again_case_by_case() {
    let folder = ready("line-400kv");
    folder.json(&["run", "study.toml", "--flashes", "300", "--seed", "7", "--out", "old"]);
    let study = folder.read("study.toml");
    for file in ["old.csv", "old.mat"] {
        folder.json(&["export", "old", "--to", file]);
        folder.write("study.toml", format!("{study}\n[strokes]\nfile = '{file}'\nhits_line = true\n"));
        let (old, new) = (folder.rows("old.csv"), cases(&folder));
        for heading in ["flashover", "stroke.target", "tower4.A.peak_voltage [V]"] {
            assert_eq!(column(&old, heading), column(&new, heading), "{heading} from {file}");
        }
    }
}

#[test]
fn places_on_the_strip_decide_what_is_hit() {
    let folder = ready("line-400kv");
    append(&folder, "[strokes]\nfile = 'mine.csv'\n");
    // Above a shield wire at midspan, far from the line, and beside a phase with a weak current.
    folder.write("mine.csv", "I_kA,x_m,y_m\n30,5,600\n30,240,10\n3,30,400\n");
    assert_has(&folder.stderr(&["run", "study.toml"], 2), &["lightning.strip_width"]);
    let summary = folder.json(&["run", "study.toml", "--set", "lightning.strip_width=500"]);
    assert!((rate(&summary, 0, "strokes_to_line") - 50.0 * 2.0 / 3.0).abs() < 1e-9);
    folder.json(&["export", "results", "--to", "cases.csv"]);
    assert_eq!(column(&folder.rows("cases.csv"), "stroke.target"), [2.0, 3.0]);
    assert_has(
        &folder.stderr(&["run", "study.toml", "--set", "lightning.strip_width=400"], 2),
        &["row 3", "outside"],
    );
    assert_has(
        &folder.stderr(&["run", "study.toml", "--set", "strokes.hits_line=true"], 2),
        &["row 3", "misses"],
    );

    folder.write("mine.csv", "I_kA\n30\n5\n100\n");
    assert_eq!(folder.json(&["run", "study.toml", "--set", "strokes.hits_line=true"])["simulated"], 3);
}

#[test]
fn the_end_of_a_variables_name_scales_it_only_with_a_notice() {
    let variables = "[variables]\nR_foot = 1\nR_1us = 1\ngap_mm = 1\nrun_km = 1\ndepth = 1";
    let folder = with_table("", "peak_kA,R_foot,R_1us,gap_mm,run_km,depth_mm\n30,40,40,40,40,40\n");
    let study = folder.read("study.toml");
    assert!(study.contains("[variables]"));
    folder.write("study.toml", study.replace("[variables]", variables));
    let rows = cases(&folder);
    for (name, value) in
        [("R_foot", 40.0), ("R_1us", 40.0), ("gap_mm", 40.0), ("run_km", 40e3), ("depth", 0.04)]
    {
        assert_eq!(column(&rows, name), [value]);
    }
    assert_has(&folder.stderr(&["check", "study.toml"], 0), &["run_km is multiplied by 1000"]);
}
