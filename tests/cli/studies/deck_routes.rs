//! Routes on the user's own deck, and the line files that are made for it.

use serde_json::Value;

use crate::support::{BINARY, Folder, assert_has, ohmic_study};

const TOWERS: &str =
    "tower,span,footing_resistance,arm (ft)\na,100,10,0\nb,300,40,10\nc,200,20,0\nd,,25,20\n";

/// The gap of this deck flashes over where the current times `resistance` is 1 MV.
fn ohmic_route(resistance: &str, more: &str) -> Folder {
    let folder = ohmic_study(&format!("[route]\ntowers = 'towers.csv'\n{more}"));
    let study = folder.read("study.toml").replace("\"footing\"", &format!("{resistance:?}"));
    let study = study.replace("[variables]\nfooting = { uniform = { min = 10, max = 30 } }", "");
    folder.write("study.toml", study);
    folder.write("towers.csv", TOWERS);
    folder
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() < share, "{found} is not {expected}");
}

#[test]
fn each_tower_has_the_critical_current_of_its_own_row_and_its_neighbours_on_both_engines() {
    let folder = ohmic_route(
        "tower.footing_resistance + next.footing_resistance / 10 + tower.arm + previous.span / 100",
        "",
    );
    let ohms = [10.0 + 4.0 + 1.0, 40.0 + 2.0 + 3.048 + 1.0, 20.0 + 2.5 + 3.0, 25.0 + 2.5 + 6.096 + 2.0];
    let atp = format!("{:?} tpbig", BINARY.replace('\\', "/"));
    for engine in [&["--engine", "builtin"], &["--atp", &atp]] {
        let found = folder.json(&[&["critical", "study.toml"], &engine[..]].concat());
        let rows = found["critical"].as_array().unwrap();
        assert_eq!(
            Vec::from_iter(rows.iter().map(|row| row["tower"].as_str().unwrap())),
            ["a", "b", "c", "d"]
        );
        rows.iter().zip(ohms).for_each(|(row, ohms)| assert_near(number(&row["current"]), 1e6 / ohms, 0.012));
    }
}

/// Every stroke has 45 kA, so it flashes over above 22.2 ohm.
const FIXED_PEAK: [&str; 4] = ["--set", "lightning.negative.peak='45 kA'", "--flashes", "6000"];

#[test]
fn towers_share_the_strokes_by_their_spans_and_a_monitor_can_count_for_a_neighbour() {
    let folder = ohmic_route("tower.footing_resistance", "");
    let rates = |more: &[&str]| {
        let run = folder.json(&[&["run", "study.toml", "--overwrite"], &FIXED_PEAK[..], more].concat());
        let towers = run["scenarios"][0]["towers"].as_array().unwrap().clone();
        Vec::from_iter(towers.iter().map(|tower| number(&tower["flashovers_per_year"]["value"])))
    };
    // A stroke a year on each kilometre, of which b has 200 m and d has 100 m.
    let own = rates(&[]);
    assert_eq!([own[0], own[2]], [0.0; 2]);
    assert_near(own[1], 0.2, 0.06);
    assert_near(own[3], 0.1, 0.1);
    folder.write(
        "study.toml",
        folder.read("study.toml").replace("name = \"gap\"", "name = \"gap\"\ntower = \"previous\""),
    );
    assert_eq!(rates(&[]), [own[1], 0.0, own[3], 0.0]);
}

#[test]
fn a_remedy_works_through_the_decks_parameters() {
    let remedy = "[[remedy]]\nname = 'earthing'\ncost = 1\nset = { footing_resistance = 5 }\n";
    let folder = ohmic_route("tower.footing_resistance", remedy);
    let improve = [&["improve", "study.toml", "--budget", "1"], &FIXED_PEAK[..]].concat();
    let found = folder.json(&improve);
    assert_eq!(found["plan"][0]["tower"], "b");
    assert_near(number(&found["after"]["value"]), 0.1, 0.1);
    folder.write(
        "study.toml",
        folder.read("study.toml").replace("{ footing_resistance = 5 }", "{ arresters = 'all' }"),
    );
    assert_has(&folder.stderr(&improve, 2), &["no expression in [deck] uses what it changes"]);
}

#[test]
fn what_a_deck_cannot_take_from_the_table_is_named() {
    let check = |folder: &Folder, code| folder.stderr(&["check", "study.toml"], code);
    assert_has(&check(&ohmic_route("next.rho", ""), 2), &["next.rho", "has no column rho"]);
    assert_has(
        &check(&ohmic_route("tower.insulator_length", ""), 2),
        &["insulator_length", "the deck uses it"],
    );
    assert_has(&check(&ohmic_route("tower.span / 10", ""), 0), &["footing_resistance has no effect"]);
    let folder = ohmic_route("tower.footing_resistance", "");
    folder.write("study.toml", folder.read("study.toml").replace("strokes_to_line = 100", ""));
    assert_has(&folder.stderr(&["run", "study.toml"], 2), &["lightning.strokes_to_line"]);
}

/// A step of current into the first of two wires. The gap at its far end closes when the wave arrives.
const SPAN_DECK: &str = "BEGIN NEW DATA CASE
   1.E-8   3.E-6
     100       1       0       0       1       0       0       1
$PARAMETER
IPEAK_____=1000.
BLANK $PARAMETER
/BRANCH
  SINK                      1.E9
  NEARB                     1.E9
  FARB                      1.E9
$INCLUDE, C:\\ATP\\work\\Span.lib, NEARA#, NEARB#, FARA##, FARB##
/SWITCH
  FARA  SINK         0.0        1.                1.E5
/SOURCE
11NEARA -1IPEAK_____                                                          1.
/OUTPUT
  NEARA
BLANK BRANCH
BLANK SWITCH
BLANK SOURCE
BLANK OUTPUT
BLANK PLOT
BEGIN NEW DATA CASE
BLANK
";
const MONITORS: &str = "[[monitor]]\nname = 'arrival'\nswitch = ['FARA', 'SINK']\n[[monitor]]\nname = 'near'\nvoltage = 'NEARA'\n";
const LIGHT: f64 = 299_792_458.0;

/// Of a wire 2 cm thick over perfect earth.
fn surge_impedance(height: f64) -> f64 {
    59.96 * (2.0 * height / 0.01).ln()
}

#[test]
fn a_set_up_deck_makes_each_cases_own_line_file() {
    let folder = Folder::new();
    folder.write("deck.atp", SPAN_DECK);
    let setup = "BEGIN NEW DATA CASE\n$PARAMETER\nHIGH____=10.\nKM______=1.\nBLANK $PARAMETER\nJMARTI SETUP\n\
        BRANCH  IN___AOUT__AIN___BOUT__B\nLINE CONSTANTS\nMETRIC\n\
        \x20 1   .5     .05 4              2.      0.HIGH____HIGH____\n\
        \x20 2   .5     .05 4              2.     80.     10.     10.\nBLANK\n\
        \x20    .01      1.E6                          KM______                 1\n\
        \x20    .01       50.                          KM______                 1\n\
        \x20    .01        .1                          KM______         8 10    1\n\
        BLANK\nBLANK\nDEFAULT\n$PUNCH\nBLANK\nBEGIN NEW DATA CASE\nBLANK\n";
    folder.write("span.dat", setup);
    folder.write("cases.csv", "h,metres\n10,500\n30,800\n10,800\n");
    let spans =
        "spans.'span.lib' = { setup = 'span.dat', parameters = { HIGH = 'h', KM = 'metres / 1000' } }";
    folder.write(
        "study.toml",
        format!("[cases]\nfile = 'cases.csv'\n[deck]\ntemplate = 'deck.atp'\n{spans}\n{MONITORS}"),
    );
    folder.json(&["run", "study.toml"]);
    folder.json(&["export", "results", "--to", "out.csv"]);
    for (row, (height, metres)) in
        folder.rows("out.csv").iter().zip([(10.0, 500.0), (30.0, 800.0), (10.0, 800.0)])
    {
        let reading =
            |name: &str| row.iter().find(|(own, _)| own.starts_with(name)).unwrap().1.parse::<f64>().unwrap();
        assert_near(reading("near"), 1e3 * surge_impedance(height), 0.01);
        assert_near(reading("arrival"), metres / LIGHT, 0.02);
    }
    // The user's own module takes the two ends of each wire together.
    folder.write("Span.lib", "KARD  1  1  2  2\nKARG  1  2  3  4\nKBEG  3  9  3  9\nKEND  8 14  8 14\nKTEX  1  1  1  1\n  A     B       1.\n  C     D       1.\n");
    assert_has(&folder.stderr(&["check", "study.toml"], 2), &["takes its nodes in another order"]);
}

#[test]
fn a_routes_geometry_makes_each_towers_own_line_file() {
    let folder = Folder::new();
    folder.write("deck.atp", SPAN_DECK);
    folder.write("towers.csv", "span,extra_height\n500,0\n800,0\n,40\n");
    let study = format!(
        "flashes = 300\n[lightning]\nground_flash_density = 1\n[soil]\nresistivity = 0.01\n[route]\ntowers = 'towers.csv'\n\
         [line]\nconductors.c = {{ diameter = 0.02, resistance = 5e-5 }}\n\
         phases.A = {{ x = 80, height = 10, conductor = 'c' }}\nshield_wires.G = {{ x = 0, height = 10, conductor = 'c' }}\n\
         [deck]\ntemplate = 'deck.atp'\nparameters.IPEAK = '1000 + 0 * stroke.peak'\nspans.'span.lib'.wires = ['G', 'A']\n{MONITORS}"
    );
    folder.write("study.toml", &study);
    folder.json(&["run", "study.toml"]);
    folder.json(&["export", "results", "--to", "out.csv"]);
    let mut seen = [false; 3];
    for row in folder.rows("out.csv") {
        let reading =
            |name: &str| row.iter().find(|(own, _)| own.starts_with(name)).unwrap().1.parse::<f64>();
        let Ok(near) = reading("near") else { continue };
        let tower = reading("stroke.tower").unwrap() as usize - 1;
        // Beyond its last tower the route goes on with its last span.
        let (height, metres) = [(10.0, 500.0), (30.0, 800.0), (30.0, 800.0)][tower];
        assert_near(near, 1e3 * surge_impedance(height), 0.01);
        assert_near(reading("arrival").unwrap(), metres / LIGHT, 0.02);
        seen[tower] = true;
    }
    assert_eq!(seen, [true; 3]);
    for (from, to, cause) in [
        ("'span.lib'", "'other.lib'", "is not found"),
        ("['G', 'A']", "['G']", "the phase A is missing"),
        (
            "['G', 'A']\n",
            "['G', 'A']\nspans.'span.lib'.length = 'stroke.distance'\n",
            "cannot follow stroke.distance",
        ),
    ] {
        folder.write("study.toml", study.replace(from, to));
        assert_has(&folder.stderr(&["check", "study.toml"], 2), &[cause]);
    }
}
