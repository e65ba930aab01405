//! `read` and `compare`.

use std::f64::consts::TAU;

use serde_json::{Value, json};

use crate::support::{Folder, assert_has, shipped};

/// A Pisa plot file with the node voltage A and the current from A to B, from 0 to `end`.
fn plot_file(step: f64, end: f64, values: impl Fn(f64) -> [f64; 2]) -> Vec<u8> {
    let rows = (end / step).round() as i32 + 1;
    let mut bytes = b"\x8401-Jan-00  00.00.00".to_vec();
    bytes.extend([15, 0, 1, 0].into_iter().flat_map(i32::to_le_bytes));
    bytes.extend([end as f32, step as f32].into_iter().flat_map(f32::to_le_bytes));
    bytes.extend([2, 4, 113, 113 + 12 * rows, 0, 0, 0, 0, 0].into_iter().flat_map(i32::to_le_bytes));
    bytes.extend(b"   4A              9A     B     ");
    for time in (0..rows).map(|row| f64::from(row) * step) {
        bytes.extend([time].into_iter().chain(values(time)).flat_map(|value| (value as f32).to_le_bytes()));
    }
    bytes
}

/// A 50 Hz voltage of 1 kV and a current of 20 A.
fn mains(time: f64) -> [f64; 2] {
    [1e3 * (TAU * 50.0 * time).sin(), 20.0 * (TAU * 50.0 * time).cos()]
}

fn surge() -> String {
    std::fs::read_to_string(shipped("fixtures/outputs/surge.lis")).unwrap()
}

fn differing(folder: &Folder, args: &[&str]) -> Value {
    serde_json::from_slice(&folder.command(args).arg("--json").assert().code(1).get_output().stdout).unwrap()
}

#[test]
fn a_listing_gives_its_extrema_events_and_written_text() {
    let folder = Folder::new();
    folder.write("SURGE.LIS", surge());
    let read = folder.json(&["read", "SURGE.LIS"]);
    assert_eq!(
        read["channels"][5],
        json!({"kind": "voltage", "from": "ARM A", "to": "PH A", "max": 0.0, "min": -1.1e6, "t_max": 0.0, "t_min": 1.24e-6})
    );
    assert_eq!((&read["channels"][9]["to"], &read["channels"][11]["kind"]), (&json!(""), &json!("models")));
    assert_eq!(read["switching"], json!([{"from": "ARM A", "to": "PH A", "closes": true, "time": 1.25e-6}]));
    assert_eq!(
        (&read["written"], &read["rows"], &read["complete"]),
        (&json!(["ENERGY 1250.5"]), &json!(3), &json!(true))
    );

    let utf16: Vec<u8> = format!("\u{feff}{}", surge()).encode_utf16().flat_map(u16::to_le_bytes).collect();
    for saved in [utf16, surge().replace('\r', "").into(), surge().replace('\n', "").into()] {
        folder.write("saved.lis", saved);
        assert_eq!(folder.json(&["read", "saved.lis"]), read);
    }
}

#[test]
fn statistical_shots_give_their_peaks() {
    let folder = Folder::new();
    folder.write(
        "shots.lis",
        "Column headings for the  2   EMTP output variables follow.
  First  2     output variables are electric-network voltage differences
   Step      Time      BUSA       BUSB

             Random switching times for energization number  1  :
                                   1  1.4000000E-02    2  1.2000000E-02
                      500000.   -600000.
Times of maxima :        .015       .016
             Random switching times for simulation number  2  :
                                   1  1.1000000E-02    2  1.3000000E-02
      123.5           700000.    450000.
Times of maxima :        .012       .014
                   Totals  :     1.000     0.000     1.000
",
    );
    let read = folder.json(&["read", "shots.lis"]);
    let shots = json!([
        {"number": 1, "peaks": [5e5, -6e5], "times": [0.015, 0.016]},
        {"number": 2, "peaks": [7e5, 4.5e5], "times": [0.012, 0.014]},
    ]);
    assert_eq!((&read["shots"], &read["channels"][0]["max"]), (&shots, &json!(7e5)));
}

#[test]
fn a_failed_case_fails_the_file_unless_another_is_chosen() {
    let folder = Folder::new();
    let second = surge().replace(".125E7", ".135E7");
    folder
        .write("three.lis", format!("{}{second}ERROR/ERROR/\nKILL = 12.  A source has no node.\n", surge()));
    assert_has(&folder.stderr(&["read", "three.lis"], 1), &["three.lis", "KILL = 12. A source has no node."]);
    let read = folder.json(&["read", "three.lis", "--case", "2"]);
    assert_eq!(
        (&read["channels"][0]["max"], &read["cases"], &read["complete"]),
        (&json!(1.35e6), &json!(3), &json!(true))
    );
    assert_has(&folder.stderr(&["read", "three.lis", "--case", "4"], 2), &["no case 4"]);
}

#[test]
fn damaged_outputs_say_so() {
    let folder = Folder::new();
    let whole = plot_file(1e-4, 0.02, mains);
    folder.write("cut.pl4", &whole[..1000]);
    folder.write("cut.lis", surge().split("Extrema").next().unwrap());
    for file in ["cut.pl4", "cut.lis"] {
        assert_has(&folder.stderr(&["read", file], 0), &["cut off"]);
        assert_eq!(folder.json(&["read", file])["complete"], false);
    }
    for (name, content, cause) in [
        ("empty.pl4", &[][..], "empty"),
        ("header.pl4", &whole[..100], "promises"),
        ("rowless.pl4", &whole[..112], "no rows"),
        ("deck.atp", b"BEGIN NEW DATA CASE\n", "no plot file"),
        ("wrapped.lis", surge().replace(".75\r", "oops\r").as_bytes(), "wrapped.lis:22:1"),
    ] {
        folder.write(name, content);
        assert_has(&folder.stderr(&["read", name], 2), &[name, cause]);
    }
    folder.write("nan.pl4", plot_file(1.0, 3.0, |time| [1.0, (1.0 - time).sqrt()]));
    assert_has(&folder.stderr(&["read", "nan.pl4"], 1), &["not finite"]);
}

#[test]
fn waveforms_become_csv_and_comtrade() {
    let folder = Folder::new();
    folder.write("ramp.pl4", plot_file(1e-6, 2e-6, |time| [time * 1e9, -0.1]));
    folder.json(&["read", "ramp.pl4", "--to", "ramp.csv"]);
    assert_eq!(
        folder.read("ramp.csv"),
        "time [s],v(A) [V],\"i(A,B) [A]\"\n0.0,0.0,-0.1\n1e-6,1000.0,-0.1\n2e-6,2000.0,-0.1\n"
    );

    folder.json(&["read", "ramp.pl4", "--to", "ramp.cfg"]);
    let table = |name| -> Vec<Vec<String>> {
        folder.read(name).lines().map(|line| line.split(',').map(String::from).collect()).collect()
    };
    let (cfg, dat) = (table("ramp.cfg"), table("ramp.dat"));
    let number = |text: &String| text.parse::<f64>().unwrap();
    assert_eq!(
        (cfg[1].join(","), cfg[3][1].as_str(), cfg[6].join(",")),
        ("2,2A,0D".into(), "i(A-B)", "1000000,3".into())
    );
    assert!((number(&dat[1][2]) * number(&cfg[2][5]) - 1000.0).abs() < 0.02);
    assert!((number(&dat[2][1]) * number(&cfg[10][0]) - 2.0).abs() < 1e-6);

    folder.write("deck.dat", "BEGIN NEW DATA CASE");
    assert_has(&folder.stderr(&["read", "ramp.pl4", "--to", "deck.cfg"], 2), &["deck.dat"]);
    assert_has(&folder.stderr(&["read", "ramp.pl4", "--to", "ramp.xls"], 2), &[".csv"]);
    folder.json(&["read", "ramp.pl4", "--to", "ramp.xlsx"]);
    let mut workbook: calamine::Xlsx<_> = calamine::open_workbook(folder.path("ramp.xlsx")).unwrap();
    let sheet = calamine::Reader::worksheet_range(&mut workbook, "Waveforms").unwrap();
    assert_eq!([(0, 0), (2, 0), (2, 1)].map(|at| sheet[at].to_string()), ["time [s]", "0.000001", "1000"]);
    assert_eq!(folder.read("deck.dat"), "BEGIN NEW DATA CASE");
}

#[test]
fn the_same_waveforms_agree_whatever_their_steps() {
    let folder = Folder::new();
    folder.write("fine.pl4", plot_file(1e-5, 0.04, mains));
    folder.write("coarse.pl4", plot_file(1.25e-4, 0.04, mains));
    folder.write("short.pl4", plot_file(1.25e-4, 0.0025, mains));
    for (other, samples) in [("coarse.pl4", 321), ("short.pl4", 21)] {
        let compared = folder.json(&["compare", "fine.pl4", other]);
        // Linear interpolation errs by at most (ωh)²/8 of the peak.
        assert!(compared["channels"][0]["largest_difference"].as_f64().unwrap() < 2e-6);
        assert_eq!(compared["samples"], samples);
    }
}

#[test]
fn planted_differences_are_found_and_measured() {
    let folder = Folder::new();
    folder.write("a.pl4", plot_file(1e-5, 0.02, mains));
    folder.write("scaled.pl4", plot_file(2e-5, 0.02, |time| [mains(time)[0], 0.99 * mains(time)[1]]));
    let compared = differing(&folder, &["compare", "a.pl4", "scaled.pl4"]);
    let worst = &compared["channels"][0];
    assert_eq!((&worst["kind"], &compared["channels"][1]["agrees"]), (&json!("current"), &json!(true)));
    assert!((worst["peak_difference"].as_f64().unwrap() - 0.01).abs() < 1e-6);
    assert!((worst["rms_difference"].as_f64().unwrap() - 0.01 / 2f64.sqrt()).abs() < 1e-5);
    folder.json(&["compare", "a.pl4", "scaled.pl4", "--tolerance", "2%"]);
    folder.json(&["compare", "a.pl4", "scaled.pl4", "--channel", "v(a)"]);

    folder.write("late.pl4", plot_file(1e-5, 0.02, |time| [mains(time - 1e-4)[0], mains(time)[1]]));
    let late = &differing(&folder, &["compare", "a.pl4", "late.pl4"])["channels"][0];
    assert!(
        (late["time_difference"].as_f64().unwrap() - 1e-4).abs() < 1e-8 && late["peak_difference"] == 0.0
    );
    folder.json(&["compare", "a.pl4", "late.pl4", "--tolerance", "5%"]);
    differing(&folder, &["compare", "a.pl4", "late.pl4", "--tolerance", "5%", "--time-tolerance", "5e-5"]);

    folder.write("cut.pl4", &plot_file(1e-5, 0.02, mains)[..9000]);
    differing(&folder, &["compare", "a.pl4", "cut.pl4"]);
    folder.write("a.lis", surge());
    folder.write("renamed.lis", surge().replace("TRIP", "FIRE"));
    assert_eq!(differing(&folder, &["compare", "a.lis", "renamed.lis"])["only_in_a"], json!(["TACS(TRIP)"]));
}
