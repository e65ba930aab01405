//! Voltages induced on distribution lines, cables, installations and the user's own network.

use serde_json::Value;

use super::{append, rate, ready, run};
use crate::support::{BINARY, Folder, assert_has};

fn bounds(summary: &Value, scenario: usize, name: &str) -> std::ops::RangeInclusive<f64> {
    let result = &summary["scenarios"][scenario]["results"][name];
    result["low"].as_f64().unwrap()..=result["high"].as_f64().unwrap()
}

fn scenario(folder: &Folder, name: &str, set: &str) {
    append(folder, &format!("[[scenario]]\nname = '{name}'\nset = {{ {set} }}\n"));
}

const ONE_WIRE: &str = "overhead.wires={ A = { height = 10, diameter = '10 mm' } }";

/// The sums of IEEE 1410's method over its own line. They leave out the 0.78 % of flashes above 200 kA.
#[test]
fn ruscks_method_gives_the_standards_curve() {
    let set = [
        "distribution.method=rusck",
        "soil.resistivity=0",
        "lightning.ground_flash_density=0.9922",
        ONE_WIRE,
    ];
    let summary = run(&ready("distribution-line"), 500_000, &set);
    assert_eq!(summary["simulated"], 0);
    for (cfo, expected) in [(50, 26.9), (100, 7.65), (150, 2.12), (200, 0.516), (250, 0.105)] {
        let name = format!("induced_flashovers_at_{cfo}kV");
        let (value, found) = (rate(&summary, 0, &name), bounds(&summary, 0, &name));
        // Five intervals hold together 95 % of the time if each is one of 99 %.
        let half = 2.576 / 1.96 * (found.end() - found.start()) / 2.0;
        assert!((value - expected).abs() < half, "{cfo} kV: {found:?}");
    }
}

#[test]
fn the_circuit_meets_rusck_for_steep_strokes_over_ideal_ground() {
    let folder = ready("distribution-line");
    scenario(&folder, "rusck", "distribution.method = 'rusck'");
    let steep = "lightning.negative={ front = '0.05 us', tail = '5 ms' }";
    let summary = run(
        &folder,
        500,
        &[
            "soil.resistivity=0",
            ONE_WIRE,
            steep,
            "simulation.time_step=40 ns",
            "distribution.cfo=70 kV",
            "distribution.cfo_curve=[]",
        ],
    );
    let ratio = rate(&summary, 0, "induced_flashovers") / rate(&summary, 1, "induced_flashovers");
    assert!((ratio - 1.0).abs() < 0.06, "{summary}");
    assert_eq!(rate(&summary, 0, "direct_flashovers"), rate(&summary, 1, "direct_strokes"));
}

#[test]
fn poor_soil_adds_flashovers_and_protection_takes_them_away() {
    let folder = ready("distribution-line");
    scenario(&folder, "poor soil", "soil.resistivity = 1000");
    scenario(&folder, "shield wire", "distribution.shield_wire_height = 11");
    scenario(&folder, "arresters", "distribution.arrester_spacing = 200");
    let summary = run(&folder, 200, &[ONE_WIRE, "distribution.cfo=70 kV", "distribution.cfo_curve=[]"]);
    let [bare, poor, shielded, protected] = [0, 1, 2, 3].map(|at| rate(&summary, at, "induced_flashovers"));
    assert!(poor > 1.3 * bare && shielded < 0.8 * bare && protected < 0.5 * bare, "{summary}");
}

#[test]
fn a_cables_risk_has_borghettis_trends() {
    let folder = ready("mv-cable");
    scenario(&folder, "poor soil", "soil.resistivity = 1000");
    scenario(&folder, "long", "cable.length = 500");
    scenario(&folder, "longer runs", "simulation.duration_factor = 2");
    let summary = run(
        &folder,
        60,
        &["overhead.area={ x = [-100, 2500], y = [0, 1000] }", "lightning.negative.peak=30 kA"],
    );
    let [base, poor, long, longer_runs] = [0, 1, 2, 3].map(|at| rate(&summary, at, "cable_failures_B"));
    assert!(poor > 3.0 * base && long < base / 100.0 && (longer_runs / base - 1.0).abs() < 1e-3, "{summary}");
    assert!(base > rate(&summary, 0, "cable_failures_A"));
    assert!((rate(&summary, 2, "allowed_cable_failures") - 1e-3).abs() < 1e-12);
    // Sixty flashes say as little of a difference between risks as of the risks themselves.
    let end = |scenario: usize, list: &str, end: &str| {
        summary["scenarios"][scenario][list]["cable_failures"][end].as_f64().unwrap()
    };
    for (own, opposite) in [("low", "high"), ("high", "low")] {
        let allowed = end(1, "results", own) - end(0, "results", opposite);
        assert!((end(1, "differences", own) / allowed - 1.0).abs() < 1e-9, "{summary}");
    }
}

#[test]
fn an_installations_three_results_agree_and_arresters_help() {
    let set = [
        "installation.reach=6 km",
        "installation.grid_currents=['20 kA', '50 kA']",
        "lightning.max_peak=50 kA",
        "installation.levels=['2.5 kV']",
    ];
    let folder = ready("lv-installation");
    let summary = run(&folder, 200, &set);
    let [tt, tn, protected] = [0, 1, 2].map(|at| rate(&summary, at, "overvoltages_above_2.5kV"));
    assert!((0.5..2.0).contains(&(tn / tt)) && protected < tt / 10.0, "{summary}");
    assert!((rate(&summary, 0, "overvoltages_above_2.5kV_monte_carlo") / tt - 1.0).abs() < 0.02);
    assert!(bounds(&summary, 0, "overvoltages_above_2.5kV_direct").contains(&tt), "{summary}");
    assert_has(&folder.stderr(&["run", "study.toml", "--flashes", "99"], 2), &["at least 100 flashes"]);
}

#[test]
fn both_engines_give_the_same_peaks() {
    let atp = format!("\"{BINARY}\" tpbig");
    let protected =
        ["--set", "distribution.shield_wire_height=11", "--set", "distribution.arrester_spacing=400"];
    for (name, set) in [("distribution-line", &protected[..]), ("mv-cable", &[]), ("lv-installation", &[])] {
        let args =
            [&["validate", "study.toml", "--atp", &atp, "--cases", "6", "--tolerance", "0.1%"], set].concat();
        assert_eq!(ready(name).json(&args)["agrees"], true, "{name}");
    }
}

/// A resistor that matches the line: 60 ln(2 · 10 m / 5 mm).
const MATCHED_LOAD: &str = "\
BEGIN NEW DATA CASE
   1.E-8   5.E-6
    5000       1       0       0       1       0       0       1
  LOAD                     497.3
BLANK BRANCH
BLANK SWITCH
BLANK SOURCE
  LOAD
BLANK OUTPUT
BLANK PLOT
BEGIN NEW DATA CASE
BLANK
";

fn own_network() -> Folder {
    let folder = Folder::new();
    folder.write("load.atp", MATCHED_LOAD);
    folder.write(
        "study.toml",
        "[lightning]\nground_flash_density = 1\nnegative = { peak = '10 kA', front = '0.05 us', tail = '5 ms' }\n\
         [induction]\nreturn_stroke = 'tl'\n[soil]\nresistivity = 0\n\
         [overhead]\nwires.A = { height = 10, diameter = '10 mm' }\narea = { x = [-2001, 2001], y = [-400, 400] }\n\
         route = [{ x = -2000, y = 0, nodes.A = 'load' }, { x = 0, y = 0, nodes.A = 'mid' }, { x = 2000, y = 0, matched = true }]\n\
         [deck]\ntemplate = 'load.atp'\n[[monitor]]\nname = 'middle'\nvoltage = 'mid'\nlimit = '20 kV'\n",
    );
    folder
}

#[test]
fn the_users_deck_takes_an_illuminated_line() {
    let folder = own_network();
    assert_has(&folder.stderr(&["check", "study.toml"], 2), &["overhead.route.1.nodes.A", "no node \"MID\""]);
    folder.write("load.atp", MATCHED_LOAD.replace("  LOAD\n", "  LOAD  MID\n"));
    folder.json(&["run", "study.toml", "--flashes", "200", "--out", "out"]);
    folder.json(&["export", "out", "--to", "cases.csv"]);
    let mut table = csv::Reader::from_path(folder.path("cases.csv")).unwrap();
    let headings = table.headers().unwrap().clone();
    let column = |name: &str| headings.iter().position(|heading| heading.starts_with(name)).unwrap();
    let columns = ["stroke.x", "stroke.y", "middle"].map(column);
    let mut checked = 0;
    for row in table.records().map(Result::unwrap) {
        let [x, y, peak] = columns.map(|at| row[at].parse::<f64>().unwrap_or(f64::NAN));
        // Rusck's 38.8 I h / y holds for the point nearest to the stroke.
        if x.abs() < 0.15 * y.abs() && y.abs() > 60.0 {
            assert!((peak * y.abs() / (38.8 * 1e4 * 10.0) - 1.0).abs() < 0.04, "{row:?}");
            checked += 1;
        }
    }
    assert!(checked > 0);
}

#[test]
fn keys_without_effect_and_impossible_lines_are_refused() {
    for (name, set, parts) in [
        ("mv-cable", "line.span=400", &["line.span", "no effect"][..]),
        ("mv-cable", "cable.length=10", &["cable.length", "time_step"]),
        ("mv-cable", "overhead.area.x=[0, 1000]", &["overhead.area", "whole line"]),
        ("mv-cable", "overhead.wires.A.offset=0.65", &["C touches A"]),
        ("lv-installation", "lightning.correlation=0.47", &["lightning.correlation", "no effect"]),
        ("lv-installation", "lightning.max_peak=300 kA", &["grid_currents", "300 kA"]),
        ("distribution-line", "distribution.arrester_spacing=120", &["whole number of spans"]),
        ("distribution-line", "induction.decay=2 km", &["TL model has no decay"]),
        ("line-400kv", "induction.speed=1e8", &["overhead", "missing"]),
    ] {
        assert_has(&ready(name).stderr(&["check", "study.toml", "--set", set], 2), parts);
    }
}
