//! What `check` says that it understood.

use serde_json::Value;

use crate::support::{Folder, assert_has, shipped};

/// One shield wire over one circuit, with no sag, so that its figures can be worked out by hand.
const LINE: &str = r#"
practice = "ieee"
flashes = 2000
lightning.ground_flash_density = 3
soil.resistivity = 500

[line]
voltage = "132 kV"
span = 300
phases.A = { x = 4, height = 20, conductor = "wire" }
phases.B = { x = -4, height = 17, conductor = "wire" }
phases.C = { x = 4, height = 14, conductor = "wire" }
shield_wires.top = { x = 0, height = 27, conductor = "wire" }
conductors.wire = { diameter = "20 mm", resistance = "0.1 ohm/km" }
tower.surge_impedance = 150
footing.resistance = 20
insulator.length = 1.5

[[scenario]]
name = "better"
set = { "line.footing.resistance" = 10 }
"#;

fn line() -> Folder {
    let folder = Folder::new();
    folder.write("study.toml", LINE);
    folder
}

#[track_caller]
fn setting<'a>(scenario: &'a Value, key: &str) -> &'a Value {
    let found = scenario["settings"].as_array().unwrap().iter().find(|setting| setting["key"] == key);
    found.unwrap_or_else(|| panic!("{key} is not listed"))
}

#[test]
fn each_value_has_its_source_and_what_nothing_reads_is_left_out() {
    let folder = line();
    let args = ["check", "study.toml", "--set", "line.span=0.35 km", "--set", "simulation.corona_factor=0.5"];
    assert_has(&folder.stderr(&args, 2), &["no effect"]);
    let checked = folder.json(&args[..4]);
    let [base, better] = [0, 1].map(|at| &checked["scenarios"][at]);
    for (scenario, key, text, origin) in [
        (base, "line.phases.A.height", "20 m", "study_file"),
        (base, "line.span", "0.35 km", "command_line"),
        (base, "lightning.waveform", "ramp", "practice"),
        (base, "lightning.negative.front", "2 µs", "practice"),
        (base, "line.insulator.model", "volt-time", "practice"),
        (base, "simulation.time_step", "20 ns", "default"),
        (base, "line.tower.height", "27 m", "derived"),
        (better, "line.footing.resistance", "10 ohm", "scenario"),
        (better, "soil.resistivity", "500 ohm m", "study_file"),
        (&checked, "seed", "1", "default"),
    ] {
        let found = setting(scenario, key);
        assert_eq!([&found["text"], &found["origin"]], [text, origin], "{key}");
    }
    assert_eq!(setting(base, "line.span")["value"], 350.0);
    for idle in ["heidler_exponent", "attenuation", "corona_factor", "ionisation_gradient", "coefficient"] {
        assert!(!base.to_string().contains(idle), "{idle}");
    }
    let printed = folder.command(&["check", "study.toml", "--to", "page.html"]).assert().success();
    let text = String::from_utf8_lossy(&printed.get_output().stdout);
    assert_has(&text, &["simulation.time_step", "What scenario better changes", "29.7°", "Expected: about"]);
    assert_has(
        &folder.read("page.html"),
        &["class=\"drawing\"", "27 m</text>", "29.7°</text>", "<td>practice</td>"],
    );
    assert_has(&folder.stderr(&["check", "study.toml", "--to", "study.toml"], 2), &[".html"]);
    assert!(!folder.path("results").exists());
}

#[test]
fn angles_impedances_and_the_cfo_are_those_of_the_textbook() {
    let folder = line();
    let tower = |set: &[&str]| {
        folder.json(&[&["check", "study.toml"], set].concat())["scenarios"][0]["towers"][0].clone()
    };
    let assert_near = |found: &Value, expected: f64, share: f64| {
        assert!((found.as_f64().unwrap() / expected - 1.0).abs() < share, "{found} for {expected}");
    };
    let plain = tower(&[]);
    let phase = &plain["wires"][0];
    assert_near(&phase["shielding_angle"], (4.0f64 / 7.0).atan().to_degrees(), 1e-9);
    assert_near(&phase["surge_impedance"], 60.0 * (40.0f64 / 0.01).ln(), 1e-3);
    assert_near(&phase["coupling_factor"], (47f64.hypot(4.0) / 7f64.hypot(4.0)).ln() / 5400f64.ln(), 1e-9);
    // The wave must touch (400 + 710/t^0.75) kV/m. It comes nearest after 9.4 µs, at 0.904 of its crest.
    assert_near(&plain["strings"]["positive_cfo"], 1.5 * 532.3e3 / 0.904, 0.005);
    // The disruptive effect's constants are defined so that its CFO is the gradient times the length.
    let strings = &tower(&["--set", "line.insulator.model=disruptive-effect"])["strings"];
    assert_near(&strings["positive_cfo"], 1.5 * 560e3, 0.02);
    assert_near(&strings["negative_cfo"], 1.5 * 605e3, 0.02);
}

/// A listed value that is not the one in use would change the results once it is written out.
#[test]
fn writing_out_the_defaults_changes_nothing() {
    for (name, flashes) in [("line", "150"), ("distribution-line", "12"), ("structure", "100")] {
        let (folder, study) = (Folder::new(), shipped(&format!("templates/{name}/study.toml")));
        let checked = folder.json(&["check", &study]);
        let settings = checked["scenarios"][0]["settings"].as_array().unwrap().iter();
        let unwritten =
            settings.filter(|setting| setting["origin"] == "default" || setting["origin"] == "practice");
        let set: Vec<String> = unwritten
            .map(|setting| format!("--set={}={}", setting["key"].as_str().unwrap(), setting["value"]))
            .collect();
        assert!(set.len() >= 5, "{set:?}");
        let cases = |set: &[String]| {
            let mut args = vec!["run", &study, "--flashes", flashes, "--out", "out", "--overwrite"];
            args.extend(set.iter().map(String::as_str));
            let results = folder.json(&args)["scenarios"].clone();
            folder.json(&["export", "out", "--to", "cases.csv"]);
            (results, folder.read("cases.csv"))
        };
        assert!(cases(&[]) == cases(&set), "{name}: {set:?}");
    }
}

#[test]
fn the_expected_cases_are_near_those_of_the_run() {
    let folder = line();
    let expected = &folder.json(&["check", "study.toml"])["expected"];
    let solved = folder.json(&["run", "study.toml"])["simulated"].as_f64().unwrap();
    assert!((expected["cases"].as_f64().unwrap() / solved - 1.0).abs() < 0.3, "{expected} for {solved}");
    assert!(expected["seconds"].is_f64());
}

/// A ring bus, whose second line has a tower of its own.
const RING: &str = r#"
[station]
bil = "650 kV"
spans = 1
bus = { height = 8, spacing = 3, conductor = "Drake" }
sections = [
    { between = ["north", "east"], length = 30 },
    { between = ["east", "south"], length = 30 },
    { between = ["south", "west"], length = 30 },
]
breakers.tie = { between = ["west", "north"], open = true }
lines.first = { node = "north" }
lines.second = { node = "south", line.insulator.discs = 12, line.tower.height = 31 }
equipment.T = { kind = "power-transformer", node = "east" }
points.transformer = "east"
"#;

#[test]
fn a_station_is_drawn_with_every_link_of_its_loop_and_each_lines_own_values() {
    let folder = Folder::new();
    folder.write("study.toml", LINE.split("[[scenario]]").next().unwrap().to_owned() + RING);
    let scenario = &folder.json(&["check", "study.toml", "--to", "page.html"])["scenarios"][0];
    let page = folder.read("page.html");
    let diagram = page.split("<svg").nth(1).unwrap();
    assert_eq!((diagram.matches(">30 m<").count(), diagram.matches(">to ").count()), (3, 2));
    assert_has(diagram, &[">tie<", "ink hollow", ">second, struck<", ">transformer<"]);
    assert_eq!([0, 1].map(|at| scenario["towers"][at]["tower_height"].as_f64()), [Some(27.0), Some(31.0)]);
    for (key, text, origin) in [
        ("station.lines.second.line.tower.height", "31 m", "study_file"),
        ("station.lines.second.line.insulator.discs", "12", "study_file"),
        ("station.lines.second.line.insulator.length", "1.752 m", "derived"),
        ("line.insulator.length", "1.5 m", "study_file"),
        ("station.equipment.T.capacitance", "3 nF", "derived"),
    ] {
        let found = setting(scenario, key);
        assert_eq!([&found["text"], &found["origin"]], [text, origin], "{key}");
    }
}
