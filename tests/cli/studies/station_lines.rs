//! A station whose lines differ.

use serde_json::Value;

use super::{rate, run};
use crate::support::{Folder, assert_has};

/// Bare wires so far apart that each is a line of 60 ln(2h/r) ohm of its own, over ideal ground.
const STUDY: &str = "
soil.resistivity = 0.01
simulation = { frequency_dependent = false, section_length = 100 }
[lightning]
ground_flash_density = 4
waveform = 'ramp'
max_peak = '2 kA'
negative = { peak = '1 kA', front = '0.2 us', tail = '2 ms' }
[line]
voltage = 0
span = 200
tower = { height = 9, surge_impedance = 150 }
footing.resistance = 10
insulator.length = 3
conductors.thin = { diameter = 0.01, resistance = 1e-6 }
conductors.thick = { diameter = 0.2, resistance = 1e-6 }
phases.A = { x = -150, height = 10, conductor = 'thin' }
phases.B = { x = 20, height = 10, conductor = 'thin' }
phases.C = { x = 150, height = 10, conductor = 'thin' }
[station]
bil = '550 kV'
spans = 1
points = { bus = 'bus' }
lines.single = { node = 'bus' }
[station.lines.double]
node = 'bus'
struck = false
first_span = 100
line.tower.height = 7
[station.lines.double.line.phases]
B1 = { x = -200, height = 8, conductor = 'thick' }
Y1 = { x = -120, height = 8, conductor = 'thick' }
R1 = { x = -40, height = 8, conductor = 'thick' }
R2 = { x = 40, height = 8, conductor = 'thick' }
Y2 = { x = 120, height = 8, conductor = 'thick' }
B2 = { x = 200, height = 8, conductor = 'thick' }
";
const OTHER_STRUCK: [&str; 2] = ["station.lines.double.struck=true", "station.lines.single.struck=false"];

fn station() -> Folder {
    let folder = Folder::new();
    folder.write("study.toml", STUDY);
    folder
}

#[track_caller]
fn assert_peak(summary: &Value, expected: f64) {
    let peak = summary["scenarios"][0]["station"]["points"][0]["largest_peak"].as_f64().unwrap();
    assert!((peak / expected - 1.0).abs() < 0.02 && summary["failed"] == 0, "{peak} against {expected}");
}

/// A step of current ends up in all the lines in parallel. The bus is lower than the struck wire, so it does not
/// overshoot.
#[test]
fn a_stroke_meets_each_line_s_own_surge_impedance() {
    let [single, double] = [20.0 / 0.005, 16.0 / 0.1].map(|ratio: f64| 60.0 * ratio.ln());
    let volts = 1e3 / (1.0 / single + 2.0 / double);
    let folder = station();
    assert_peak(&run(&folder, 60, &[]), volts);
    assert_peak(&run(&folder, 60, &OTHER_STRUCK), volts);
    // The rest of it comes from [line].
    assert_peak(
        &run(&folder, 60, &["station.lines.double.line.conductors.thick={ resistance = 2e-6 }"]),
        volts,
    );
    let apart = [
        "station.lines.double.node=['bus', 'other']",
        "station.breakers.tie={ between = ['bus', 'other'], open = true }",
    ];
    assert_peak(&run(&folder, 60, &apart), 1e3 / (1.0 / single + 1.0 / double));
}

/// Phases that were joined in the order of their names would pull each other's voltage down.
#[test]
fn phases_are_joined_by_their_angles() {
    let folder = station();
    let quiet = [
        "line.voltage=1000 kV",
        "lightning.negative.peak=500",
        "station.lines.double.line.insulator.length=9",
        "line.insulator.length=9",
    ];
    for struck in [&[][..], &OTHER_STRUCK] {
        let sets = Vec::from_iter(quiet.iter().chain(struck).flat_map(|set| ["--set", set]));
        folder.json(&[&["run", "study.toml", "--overwrite", "--flashes", "60"], &sets[..]].concat());
        folder.json(&["export", "results", "--to", "cases.csv"]);
        for row in folder.rows("cases.csv") {
            let squares = ["A", "B", "C"]
                .map(|phase| row[&format!("bus.{phase}.last_voltage [V]")].parse::<f64>().unwrap().powi(2));
            // The squares of a balanced system's voltages add up to that of the line's. The stroke adds 57 kV to one.
            assert!((squares.iter().sum::<f64>().sqrt() / 1e6 - 1.0).abs() < 0.06, "{row:?}");
        }
    }
}

/// Three wires and six, each taking 2 √(r² − (r_g − h)²) of the width, with r = r_g = 10 m at 1 kA.
#[test]
fn each_struck_line_takes_the_strokes_of_its_own_wires_and_length() {
    let set = [
        OTHER_STRUCK[0],
        "lightning.incidence=love",
        "line.tower.height=2",
        "station.lines.double.line.tower.height=2",
        "simulation.time_step=5 ns",
    ];
    let summary = run(&station(), 1200, &set);
    let widths = [3.0 * 20.0, 6.0 * 2.0 * 96f64.sqrt()];
    let expected = 0.4 * (widths[0] * 200.0 + widths[1] * 100.0) / 300.0;
    let found = rate(&summary, 0, "strokes_to_line");
    assert!((found / expected - 1.0).abs() < 0.17 && summary["failed"] == 0, "{found} against {expected}");
}

#[test]
fn a_line_s_mistakes_are_named_where_they_were_written() {
    let folder = station();
    for (set, message) in [
        ("station.lines.double.line.span=2", "station.lines.double.line.span: must be between"),
        ("station.lines.double.line.voltage=1e5", "they all have that of [line]"),
        ("station.lines.single.node=['a', 'b']", "one for each of the line's circuits: it has 1"),
        ("station.lines.double.line.phases.B2.angle=90", "its angle is none of the station's"),
        ("station.lines.double.line.phases.B2.circuit=3", "circuits of three"),
    ] {
        assert_has(&folder.stderr(&["check", "study.toml", "--set", set], 2), &[message]);
    }
    let low = ["check", "study.toml", "--set", "station.lines.double.line.phases.B2.sag=6"];
    assert_has(&folder.stderr(&low, 0), &["on line double, line.phases.B2 is 2.0 m above the ground"]);
}
