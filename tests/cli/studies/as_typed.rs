//! Files as people type and save them: each is read, or its fault is named.

use std::io::Write;

use calamine::{Data, Reader, Xlsx};

use super::route::{QUICK, line_along};
use super::{ready, run};
use crate::support::{Folder, assert_has, ohmic_study, shipped};

#[test]
fn what_has_only_one_meaning_is_read() {
    let folder = ready("line");
    let clean = folder.read("study.toml");
    folder.json(&["run", "study.toml", "--set", "flashes=10", "--out", "out"]);
    let changes = [
        ("220 kV", "220 KV"),
        ("350 m", "350 M"),
        ("800 ohm m", "80000 Ohm-cm"),
        ("\"cigre\"", "'CIGRE'"),
        ("40_000", "1e1\nseed = '1'"),
        ("density = 4", "density = '4 per km2 per year'"),
    ];
    folder.write("study.toml", changes.iter().fold(clean, |study, (old, new)| study.replace(old, new)));
    // Only the very same study continues the results.
    assert_eq!(folder.json(&["run", "study.toml", "--out", "out"])["flashes"], 10);
    assert_has(
        &folder.stderr(&["check", "study.toml", "--set", "flashes=2.5"], 2),
        &["expected a whole number"],
    );
}

#[test]
fn slips_in_toml_are_named() {
    let folder = ready("line");
    let clean = folder.read("study.toml");
    for (old, new, cause) in [
        ("x = -7,", "x = -3,2,", "a number has a comma"),
        ("density = 4", "density = 4,5", "a number has a comma"),
        ("40_000", "40,000", "no thousands separator"),
        ("density = 4", "density = .5", "a digit on each side"),
        ("x = -7,", "x = −7,", "no minus sign"),
        ("\"350 m\"", "350 m", "needs quotes"),
        ("\"350 m\"", "“350 m”", "curved quotes"),
        ("span =", "span\u{a0}=", "no-break space"),
        ("[soil]", "simulation.corona = True\n[soil]", "true or false"),
        ("[soil]", "[strokes]\nfile = \"new\\table.csv\"\n[soil]", "the backslash in \\t makes a tab"),
        ("[soil]", "[deck]\ntemplate = \"decks\\new.atp\"\n[soil]", "the backslash in \\n"),
        ("[soil]", "[strokes]\nfile = \"C:\\Users\\a.csv\"\n[soil]", "'single quotes'"),
        ("\"220 kV\"", "'0.22 mv'", "could be mV or MV"),
    ] {
        folder.write("study.toml", clean.replacen(old, new, 1));
        assert_has(&folder.stderr(&["check", "study.toml"], 2), &[cause]);
    }
}

#[test]
fn an_ending_that_windows_hides_is_named() {
    let folder = line_along("tower,span\na,300\nb,\n");
    for (name, hidden) in [("towers.csv", "towers.csv.csv"), ("study.toml", "study.toml.txt")] {
        std::fs::rename(folder.path(name), folder.path(hidden)).unwrap();
        assert_has(&folder.stderr(&["check", "study.toml"], 2), &[&format!("there is {hidden}")]);
    }
    assert_has(&folder.stderr(&["check", "study.toml.txt"], 2), &["there is towers.csv.csv"]);
}

#[test]
fn a_study_in_a_legacy_code_page_gets_a_notice() {
    let notices = Folder::new().stderr(&["check", &shipped("fixtures/studies/cp1251.toml")], 0);
    assert_has(&notices, &["cp1251.toml is not Unicode, and is read as windows-1252"]);
}

#[test]
fn thousands_are_read_where_other_cells_show_the_decimal_mark() {
    let folder = ohmic_study(&format!("[strokes]\nfile = '{}'\n", shipped("fixtures/studies/thousands.csv")));
    assert_has(&folder.stderr(&["run", "study.toml"], 0), &["1,200 is read as 1200"]);
    folder.json(&["export", "results", "--to", "cases.csv"]);
    assert_eq!(folder.rows("cases.csv")[3]["stroke.tail [s]"], "0.0012");
}

#[test]
fn a_file_of_another_kind_is_named() {
    let folder = Folder::new();
    for (name, start) in [("line.acp", "ATPP"), ("line.zip", "BEGIN")] {
        let mut archive = zip::ZipWriter::new(std::fs::File::create(folder.path(name)).unwrap());
        archive.start_file("line.$$$", zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(format!("{start}\t\0\x01").as_bytes()).unwrap();
        archive.finish().unwrap();
    }
    folder.write("study.toml", "{\\rtf1\\ansi flashes = 5}");
    for command in [
        &["solve", "line.acp"][..],
        &["check", "line.acp"],
        &["read", "line.acp"],
        &["init", "--from", "line.acp"],
    ] {
        assert_has(&folder.stderr(command, 2), &["line.acp: this is an ATPDraw project", "Make ATP file"]);
    }
    assert_has(&folder.stderr(&["solve", "line.zip"], 2), &["a zip archive"]);
    assert_has(&folder.stderr(&["check", "study.toml"], 2), &["rich text"]);
}

#[test]
fn a_key_of_very_many_parts_is_refused() {
    let key = vec!["a"; 100_000].join(".");
    for table in [
        format!("[[scenario]]\nname = 'a'\nset = {{ '{key}' = 1 }}"),
        format!("[sweep]\nkey = '{key}'\nvalues = [1, 2]"),
    ] {
        let refusal = ohmic_study(&table).stderr(&["check", "study.toml"], 2);
        assert!(refusal.len() < 1000 && refusal.contains("a key has at most 16 parts"));
    }
}

#[test]
fn a_run_replaces_no_file_that_keraunos_did_not_write() {
    let folder = line_along("tower,span\na,300\nb,\n");
    let args = ["run", "study.toml", "--flashes", "2", "--set", QUICK, "--overwrite", "--out"];
    for name in ["report.html", "results.db"] {
        for content in ["mine".to_owned(), "mine ".repeat(1000)] {
            let path = format!("{name}-folder/{name}");
            folder.write(&path, &content);
            let refusal = folder.stderr(&[&args[..], &[&format!("{name}-folder")]].concat(), 2);
            assert_has(&refusal, &[name, "keraunos did not write this file"]);
            assert_eq!(folder.read(&path), content);
        }
    }
    folder.write("out/towers.csv", "mine");
    for _ in 0..2 {
        let written = &folder.json(&[&args[..], &["out"]].concat())["tower_files"][0];
        assert!(written.as_str().unwrap().ends_with("towers-results.csv"), "{written}");
    }
    assert_eq!(folder.read("out/towers.csv"), "mine");
}

#[test]
fn cases_go_into_a_workbook_and_come_back_as_strokes() {
    let folder = ohmic_study("[[scenario]]\nname = '=1+1'\n");
    let first = folder.json(&["run", "study.toml", "--flashes", "20"]);
    for name in ["cases.csv", "cases.xlsx"] {
        folder.json(&["export", "results", "--to", name]);
    }
    let mut workbook: Xlsx<_> = calamine::open_workbook(folder.path("cases.xlsx")).unwrap();
    let (sheet, text) = (workbook.worksheet_range("Cases").unwrap(), folder.rows("cases.csv"));
    assert_eq!(sheet.height(), 21);
    for (cells, expected) in sheet.rows().skip(1).zip(&text) {
        for (heading, cell) in sheet.headers().unwrap().iter().zip(cells) {
            match cell {
                Data::Float(number) => assert_eq!(expected[heading].parse(), Ok(*number), "{heading}"),
                other => {
                    assert_eq!(expected[heading].trim_start_matches('\''), other.to_string(), "{heading}")
                }
            }
        }
    }
    let again = run(&folder, 20, &["strokes.file=cases.xlsx", "seed=2"]);
    assert_eq!(again["scenarios"][0]["results"], first["scenarios"][0]["results"]);
}

#[test]
fn claims_go_into_a_workbook_and_a_row_of_averages_is_no_claim() {
    let folder = Folder::new();
    folder.write("claims.csv", "id,distance\n=A1,800 m\nA2,1.5 mi\nAverage,1.6 km\n");
    let args = ["claims", "assess", "claims.csv", "--surroundings", "rural", "--services", "one"];
    assert_has(&folder.stderr(&args, 2), &["row 4", "sums up others"]);
    folder.json(&[&args[..], &["--skip-bad-rows", "--to", "verdicts.xlsx"]].concat());
    let mut workbook: Xlsx<_> = calamine::open_workbook(folder.path("verdicts.xlsx")).unwrap();
    let sheet = workbook.worksheet_range("Claims").unwrap();
    assert_eq!((sheet.height(), &sheet[(1, 1)]), (3, &Data::String("=A1".into())));
    assert!(sheet.rows().nth(2).unwrap().iter().any(|cell| cell.to_string().starts_with("2.41401")));
}
