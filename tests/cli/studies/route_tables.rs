//! Tables of towers as people have them, and as they come back.

use std::io::Write;

use calamine::{Data, Reader, Xlsx};
use rust_xlsxwriter::Workbook;
use serde_json::{Value, json};

use super::route::{QUICK, STRONG, line_along};
use super::run;
use crate::support::{Folder, assert_has};

const WORKBOOK: &str = "route.towers=towers.xlsx";

fn check(folder: &Folder, set: &[&str], code: i32) -> String {
    let flags = set.iter().flat_map(|assignment| ["--set", assignment]);
    folder.stderr(&Vec::from_iter(["check", "study.toml"].into_iter().chain(flags)), code)
}

fn length(table: &str, set: &[&str]) -> f64 {
    run(&line_along(table), 1, &[&[QUICK], set].concat())["scenarios"][0]["length"].as_f64().unwrap()
}

/// From its third row and second column on. What reads as a number is stored as one.
fn write_workbook(folder: &Folder, sheets: &[(&str, &[&str])]) {
    let mut workbook = Workbook::new();
    for (name, rows) in sheets {
        let sheet = workbook.add_worksheet().set_name(*name).unwrap();
        for (row, cells) in (2..).zip(*rows) {
            for (column, cell) in (1..).zip(cells.split('|')) {
                match cell.parse::<f64>() {
                    Ok(number) if !cell.starts_with("00") => sheet.write_number(row, column, number),
                    _ => sheet.write_string(row, column, cell),
                }
                .unwrap();
            }
        }
    }
    workbook.save(folder.path("towers.xlsx")).unwrap();
}

#[test]
fn spans_chainages_and_coordinates_give_the_same_length() {
    let french = ["route.columns={ tower = 'nom', span = 'portée' }"];
    for (table, set) in [
        ("tower,span\na,304.8\nb,381\nc,\n", &[][..]),
        ("Line 7\nTower No.;Back span [km]\n1;/\n2;0,3048\n3;0,381\n", &[]),
        ("structure_number\tstation (ft)\nP3\t2750\nP2\t1750\nP1\t500\n", &[]),
        (
            "x_easting,y_northing\n500000,0\n500000,1000\n500750,2000\n",
            &["route.units={ easting = 'ft', northing = 'ft' }"],
        ),
        ("num;nom;portée\n1;pylône 1;304,8\n2;pylône 2;381\n3;pylône 3;-1\n", &french),
    ] {
        assert!((length(table, set) - 685.8).abs() < 1e-6, "{table}");
    }
    // A minute of latitude is a nautical mile, and at 60° one of longitude is half that.
    assert!(
        (length("lat,lon\n59.9833333,10\n60,10\n60,10.0166667\n", &[]) / (1.5 * 1852.0) - 1.0).abs() < 1e-3
    );
}

#[test]
fn every_bad_row_is_named_at_once() {
    let folder = line_along("");
    let rows = [
        "Line 7, as surveyed",
        "tower|type|span|footing_resistance|arresters|elevation",
        "T1|pole|300|ten||100",
        "T2|lattice|300|10|D|100",
        "T2||30000|10||100",
        "T4|||10||",
        "T5||300|-4||100",
        "Total||30900|||100",
    ];
    write_workbook(&folder, &[("Notes", &["nothing here"]), ("Towers", &rows)]);
    assert_has(
        &check(&folder, &[WORKBOOK, "route.types.pole={}"], 2),
        &[
            "towers.xlsx: sheet \"Towers\", row 5, column E, footing_resistance: \"ten\" is not a number",
            "row 6, column C, type: route.types has no \"lattice\"",
            "row 6, column F, arresters: \"D\" is not all, none, or some of the phases A, B, C",
            "row 7, column B, tower: row 6 is called \"T2\" too",
            "row 7, column D, span: the span from \"T2\" to \"T4\" is 30000 m",
            "row 8, column G, elevation: the value is missing",
            "row 8, column D, span: nothing gives the span from \"T4\" to \"T5\"",
            "row 9, column E, footing_resistance: must be between",
            "row 10, column B, tower: the row \"Total\" sums up others",
        ],
    );
}

#[test]
fn a_gap_is_refused_or_stated() {
    for (table, code, message) in [
        ("tower,span\nT1,300\nT2,\nT3,300\nT4,\n", 2, "so the route has a gap"),
        (
            "tower,span,back_span\nT1,300,\nT2,310,300\nT7,,420\n",
            2,
            "by back_span it is 420 m: towers are missing",
        ),
        ("tower,chainage\nT1,0\nT2,300\nT4,900\nT3,600\nT5,1200\n", 2, "runs backwards"),
        ("tower,span\nT1,300\nT2,300\nT3,300\nT9,300\n", 0, "may have a gap between \"T3\" and \"T9\""),
        ("tower,span\na,300\nb,1200\nc,300\nd,\n", 0, "may have a gap between \"b\" and \"c\" (1200 m)"),
        ("tower,span\na,300\nb,700\nc,\n", 0, "a valley just deep enough is assumed after \"b\" (27.0 m)"),
        ("tower,span,valley_depth\na,700,0\nb,,\n", 2, "would touch the ground"),
        ("tower,span,footng\na,300,5\nb,,5\n", 0, "not used, unless route.columns names them: \"footng\""),
        ("tower,span,footing\na,300,5\nb,,\n", 0, "the study file gives the footing of \"b\""),
    ] {
        assert_has(&check(&line_along(table), &[], code), &[message]);
    }
}

#[test]
fn names_stay_text_in_every_output() {
    let folder = line_along("");
    let names = ["007", "=1+1", "<script>x</script>"];
    let rows = [
        "tower|lat|lon|footing|remark",
        "007|45|7|300|@home",
        "=1+1|45.003|7|300|",
        "<script>x</script>|45.006|7|300|12",
    ];
    write_workbook(&folder, &[("Ligne 7", &rows)]);
    let flags = ["run", "study.toml", "--flashes", "60", "--set", STRONG, "--set", QUICK];
    let summary = folder.json(&[&flags[..], &["--set", WORKBOOK]].concat());
    let towers = &summary["scenarios"][0]["towers"];
    let mut workbook: Xlsx<_> = calamine::open_workbook(folder.path("results/towers.xlsx")).unwrap();
    assert!(workbook.worksheet_formula("Ligne 7").unwrap().is_empty());
    let sheet = workbook.worksheet_range("Ligne 7").unwrap();
    let geojson: Value = serde_json::from_str(&folder.read("results/towers.geojson")).unwrap();
    for (at, name) in names.into_iter().enumerate() {
        assert_eq!(sheet[(at + 1, 0)], Data::String(name.into()));
        assert_eq!(sheet[(at + 1, 5)], Data::Float(towers[at]["rank"].as_f64().unwrap()));
        assert_eq!(geojson["features"][at]["properties"]["name"], name);
    }
    assert_eq!(geojson["features"][1]["geometry"]["coordinates"], json!([7.0, 45.003]));
    let page = folder.read("results/report.html");
    assert!(page.contains("&lt;script&gt;x") && !page.contains("<script>x"));
    folder.json(&["export", "results", "--towers", "--to", "back.csv"]);
    let back = folder.rows("back.csv");
    assert_eq!([&back[0]["tower"], &back[1]["tower"], &back[0]["remark"]], ["007", "'=1+1", "'@home"]);
    assert_has(
        &folder.stderr(&["export", "results", "--to", "towers.xlsx"], 2),
        &["the study reads this file"],
    );
    // What came back can go in again, and gets no second set of columns.
    let again =
        folder.json(&[&flags[..], &["--set", "route.towers=results/towers.xlsx", "--out", "again"]].concat());
    assert_eq!(&again["scenarios"][0]["towers"], towers);
    let mut second: Xlsx<_> = calamine::open_workbook(folder.path("again/towers.xlsx")).unwrap();
    assert_eq!(second.worksheet_range("Ligne 7").unwrap().width(), sheet.width());
}

#[test]
fn a_workbook_that_is_doubtful_damaged_or_huge_is_refused() {
    let folder = line_along("");
    let rows = ["tower|span", "a|300", "b|"];
    write_workbook(&folder, &[("North", &rows), ("South", &rows)]);
    assert_has(&check(&folder, &[WORKBOOK], 2), &["\"North\" and \"South\" could both hold the table"]);
    assert_has(&check(&folder, &[WORKBOOK, "route.sheet=South"], 0), &["has 2 towers"]);
    assert_has(&check(&folder, &[WORKBOOK, "route.sheet=West"], 2), &["no sheet \"West\"", "North"]);
    folder.write("towers.xlsx", "tower,span\n");
    assert_has(&check(&folder, &[WORKBOOK], 2), &["no workbook that can be read"]);
    let mut archive = zip::ZipWriter::new(std::fs::File::create(folder.path("towers.xlsx")).unwrap());
    let options = zip::write::SimpleFileOptions::default().compression_level(Some(1));
    archive.start_file("xl/sharedStrings.xml", options).unwrap();
    (0..101).for_each(|_| archive.write_all(&vec![b' '; 1 << 20]).unwrap());
    archive.finish().unwrap();
    assert_has(&check(&folder, &[WORKBOOK], 2), &["unpacks to more than 100 MB"]);
}

#[test]
fn what_would_be_misread_or_have_no_effect_is_refused() {
    for (table, set, cause) in [
        ("Mast,Weite\n1,300\n2,300\n3,\n", "route.columns={ span = '2' }", "give its heading"),
        ("span,GFD (per hectare)\n300,1\n,1\n", QUICK, "\"per hectare\" is none of"),
        ("span,counterpoise_length\n300,50\n,50\n", QUICK, "it needs counterpoises"),
        ("span,type\n300,a\n,a\n", "route.types.a.height=8", "highest wire is at"),
    ] {
        assert_has(&check(&line_along(table), &[set], 2), &[cause]);
    }
}

#[test]
fn remarks_and_other_units_leave_the_route_as_it_is() {
    let strokes = |table: &str| {
        run(&line_along(table), 300, &[QUICK])["scenarios"][0]["results"]["strokes_to_line"]["value"]
            .as_f64()
            .unwrap()
    };
    let plain = strokes("tower,span,GFD\na,300,1\nb,300,1\nc,,1\n");
    let other = strokes(
        "tower,span,GFD (flashes/mi2/yr),pollution\na,300,2.589988,average\nb,300,2.589988,no\nc,,2.589988,\n",
    );
    assert!((other / plain - 1.0).abs() < 1e-9, "{other} against {plain}");
    let folder = line_along("");
    write_workbook(&folder, &[("towers", &["tower|span|arresters", "a|300|no|see photo", "b||no"])]);
    assert_has(&check(&folder, &[WORKBOOK], 0), &["has 2 towers"]);
}

#[test]
fn a_types_impedance_is_that_of_its_whole_tower() {
    let folder = line_along("span,type\n300,a\n,a\n");
    let current = |set: &str| {
        let model = ["--set", "line.tower.model=multistorey", "--set", "simulation.time_step=1e-8"];
        let flags = [
            "critical",
            "study.toml",
            "--tower",
            "1",
            "--hit",
            "tower",
            "--set",
            "simulation.spans_each_side=1",
        ];
        folder.json(&[&flags[..], &model, &["--set", set]].concat())["critical"][0]["current"]
            .as_f64()
            .unwrap()
    };
    assert_eq!(current("route.types.a.surge_impedance=300"), current("line.tower.surge_impedance=300"));
}
