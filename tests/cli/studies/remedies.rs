//! `improve`, on routes whose best plan can be told by eye.

use serde_json::{Value, json};

use super::append;
use super::route::{QUICK, STRONG, line_along};
use crate::support::{BINARY, Folder, assert_has};

const EARTHING: &str =
    "[[remedy]]\nname = 'earthing'\ncost = 'price'\nset = { footing_resistance = '3 ohm' }\n";
const ARRESTERS: &str = "[[remedy]]\nname = 'arresters'\ncost = 100\nset = { arresters = 'all' }\n";
const SMALL: [&str; 6] =
    ["--set", STRONG, "--set", "simulation.spans_each_side=1", "--set", "simulation.arrester_charge=false"];

fn route(table: &str, remedies: &str) -> Folder {
    let folder = line_along(table);
    append(&folder, remedies);
    folder
}

fn improve(folder: &Folder, flags: &[&str]) -> Value {
    folder.json(&[&["improve", "study.toml"], &SMALL[..], flags].concat())
}

fn towers(found: &Value) -> Vec<&str> {
    found["plan"].as_array().unwrap().iter().map(|step| step["tower"].as_str().unwrap()).collect()
}

fn value(range: &Value) -> f64 {
    range["value"].as_f64().unwrap()
}

/// The worst tower takes the whole budget, which would mend two that are nearly as bad.
const THREE_BAD: &str = "tower;span;Footing (kohm);price\na;300;0,003;10\nb;300;0,09;10\nc;300;0,003;10\nd;300;0,1;20\n\
                         e;300;0,003;10\nf;300;0,09;10\ng;;0,1;\n";

#[test]
fn a_budget_buys_the_most_and_the_plan_comes_as_a_table_that_run_takes() {
    let folder = route(THREE_BAD, EARTHING);
    let found = improve(&folder, &["--budget", "25", "--flashes", "1000"]);
    assert_eq!((towers(&found), &found["cost"]), (vec!["b", "f"], &json!(20.0)));
    assert!(
        value(&found["after"]) < 0.7 * value(&found["before"])
            && found["difference"]["high"].as_f64() < Some(0.0)
    );
    assert_has(&folder.read("improved/towers.csv"), &["b;300;0,003;10;earthing\n", "d;300;0,1;20;\n"]);
    assert_has(&folder.read("improved/work-list.csv"), &["f;earthing;footing resistance 3 ohm;10;"]);
    assert_has(&folder.read("improved/report.html"), &["The rate against spending", "Work on 2 of 7 towers"]);
    // The plan is judged on the next seed.
    let run = |more: &[&str]| {
        let flags = [
            "run",
            "study.toml",
            "--flashes",
            "1000",
            "--set",
            QUICK,
            "--set",
            "route.towers=improved/towers.csv",
        ];
        folder.json(&[&flags[..], &SMALL, more].concat())["scenarios"][0]["results"]["flashovers_per_year"]
            .clone()
    };
    assert_eq!(run(&["--seed", "2"]), found["after"]);

    // An interruption leaves a part of the trials, the last of them cut short.
    let log = folder.read("improved/trials.log");
    folder.write("improved/trials.log", &log[..log.len() / 2]);
    let resumed = improve(&folder, &["--budget", "25", "--flashes", "1000"]);
    assert_eq!((&resumed["plan"], &resumed["after"]), (&found["plan"], &found["after"]));
    assert!(resumed["reused"].as_u64() > Some(0) && resumed["runs"].as_u64() < found["runs"].as_u64());
    assert_eq!(improve(&folder, &["--budget", "25", "--flashes", "1000"])["runs"], 0);
}

#[test]
fn a_target_is_met_at_the_least_cost_or_reported_as_out_of_reach() {
    let folder = route(THREE_BAD, EARTHING);
    let beyond = improve(&folder, &["--target", "0", "--flashes", "600"]);
    assert_eq!((towers(&beyond), &beyond["target_reached"]), (vec!["b", "d", "f"], &json!(false)));
    assert_has(&folder.read("improved/report.html"), &["No plan was found that reaches the target"]);
    let target = (0.9 * value(&beyond["before"])).to_string();
    let within = improve(&folder, &["--target", &target, "--flashes", "600"]);
    assert!(within["target_reached"] == true && within["cost"].as_f64() <= Some(20.0), "{}", within["plan"]);
}

/// Flashes fall only at the middle tower. Its arresters pass the surge on, to neighbours that are well earthed.
#[test]
fn a_flashover_that_moves_to_a_neighbour_is_followed() {
    let table = "tower,span,footing_resistance,ground_flash_density\na,200,5,1e-6\nb,200,900,10\nc,,5,1e-6\n";
    let folder = route(table, ARRESTERS);
    let one = improve(&folder, &["--budget", "100", "--flashes", "300"]);
    assert_eq!(towers(&one), ["b"]);
    let rates = |scenario: usize| {
        let towers = one["judged"]["scenarios"][scenario]["towers"].as_array().unwrap();
        Vec::from_iter(towers.iter().map(|tower| value(&tower["flashovers_per_year"])))
    };
    let (before, after) = (rates(0), rates(1));
    assert!(after[1] == 0.0 && after[0] + after[2] > before[0] + before[2], "{before:?} {after:?}");
    let all = improve(&folder, &["--budget", "1000", "--flashes", "300"]);
    assert_eq!((towers(&all).len(), value(&all["after"])), (3, 0.0));
}

#[test]
fn double_outages_are_lessened_alike_on_both_engines() {
    let second = "[line.phases.A2]\nx = -7\nheight = 15\nconductor = 'zebra'\n";
    let remedy =
        "[[remedy]]\nname = 'second circuit'\ncost = 1\ntowers = ['a', 'b']\nset = { arresters = ['A2'] }\n";
    let folder = route("tower,span,footing_resistance\na,300,100\nb,,100\n", &format!("{second}{remedy}"));
    let flags = ["--budget", "2", "--flashes", "25", "--minimise", "double-outages"];
    let builtin = improve(&folder, &flags);
    assert!(value(&builtin["after"]) < 0.5 * value(&builtin["before"]), "{builtin}");
    assert!(value(&builtin["judged"]["scenarios"][1]["results"]["flashovers_per_year"]) > 0.0);
    let atp =
        improve(&folder, &[&flags[..], &["--out", "atp", "--atp", &format!("'{BINARY}' tpbig")]].concat());
    assert_eq!((&atp["plan"], &atp["judged"]["engine"]), (&builtin["plan"], &json!("atp")));
}

#[test]
fn a_mistaken_remedy_is_named() {
    for (remedies, message) in [
        (String::new(), "no [[remedy]]"),
        (EARTHING.replace("price", "prize"), "no column \"prize\""),
        (format!("{ARRESTERS}towers = ['z']"), "remedy.0.towers.0: the route has no tower \"z\""),
        (ARRESTERS.replace("all", "D"), "remedy.0.set.arresters: \"D\" is not all, none"),
        (
            ARRESTERS.replace("arresters = 'all'", "counterpoises = 4"),
            "at \"a\", counterpoise_length: it is missing",
        ),
        (ARRESTERS.repeat(2), "another remedy has this name"),
    ] {
        let folder = route(THREE_BAD, &remedies);
        assert_has(
            &folder.stderr(&["improve", "study.toml", "--budget", "1", "--flashes", "10"], 2),
            &[message],
        );
    }
}

#[test]
fn the_plans_table_reads_back_and_longer_electrodes_lose_the_old_measurement() {
    let table = "tower\tspan\tfooting_resistance\tcounterpoises\tcounterpoise_length\tarresters\n\
                 =1\t300\t90\t4\t10\t-1\n+2\t\t2,125\t\t\t-1\n";
    let remedy =
        "[[remedy]]\nname = 'longer'\ncost = 1\ntowers = ['=1']\nset = { counterpoise_length = 60 }\n";
    let folder = route(table, remedy);
    let found = improve(&folder, &["--budget", "1", "--flashes", "300", "--set", "route.decimal=comma"]);
    assert!(value(&found["after"]) < 0.5 * value(&found["before"]), "{found}");
    assert_has(&folder.read("improved/towers.csv"), &["'=1;300;;4;60;", "'+2;;2,125;"]);
}
