//! `keraunos critical`.

use serde_json::Value;

use super::ready;
use super::reference::case;
use crate::support::{Folder, assert_has, ohmic_study};

fn search(folder: &Folder, flags: &str) -> Vec<Value> {
    let args: Vec<&str> = ["critical", "study.toml"].into_iter().chain(flags.split_whitespace()).collect();
    folder.json(&args)["critical"].as_array().unwrap().clone()
}

fn current(row: &Value) -> f64 {
    row["current"].as_f64().unwrap()
}

/// Each has the front in µs, the footing and the reference's critical current in kA.
#[test]
fn the_currents_of_other_solvers_are_found_in_twelve_runs() {
    for (name, hit, [front, ohms, kiloamperes], tolerance) in [
        ("laplace-400kv-concave", "midspan", [3.83, 25.0, 156.4], 0.03),
        ("laplace-138kv-ramp", "tower", [6.0, 50.0, 33.4], 0.03),
        ("openetran-400kv-ionised", "tower", [2.0, 10.0, 211.1], 0.04),
    ] {
        let rows = search(
            &case(name),
            &format!("--front {front}us --hit {hit} --set line.footing.resistance={ohms}"),
        );
        assert!((current(&rows[0]) / 1e3 / kiloamperes - 1.0).abs() < tolerance, "{name}: {rows:?}");
        assert!(rows.len() == 1 && rows[0]["hit"] == hit && rows[0]["runs"].as_u64().unwrap() <= 12);
    }
}

/// OpenETran had each counterpoise as a ladder of twelve sections, in 300, 1,000 and 3,000 ohm m. The resistances
/// put ours into the same soil, while the spans stay almost lossless.
#[test]
fn counterpoises_have_openetrans_critical_currents() {
    let folder = case("openetran-138kv-ramp");
    for (count, length, ohms, front, kiloamperes) in
        [(4, 30, 6.525, 2, 87.45), (2, 60, 18.912, 6, 68.88), (4, 50, 41.588, 2, 44.05)]
    {
        let footing =
            format!("line.footing={{counterpoises={count},counterpoise_length={length},resistance={ohms}}}");
        let rows = search(&folder, &format!("--front {front}us --hit tower --set {footing}"));
        assert!((current(&rows[0]) / 1e3 / kiloamperes - 1.0).abs() < 0.05, "{footing}: {rows:?}");
    }
}

/// The volt-time curve ends at 488.75 kV/m, and a wire alone shows the stroke half its surge impedance.
#[test]
fn a_phase_flashes_over_at_twice_its_strength_over_its_surge_impedance() {
    let set = "--set line.shield_wires={} --set line.tower.height=30 --set line.voltage=0 --set soil.resistivity=0.01 \
               --set line.insulator={length=3,model='volt-time'} --set simulation.spans_each_side=1";
    let rows = search(&ready("line-400kv"), &format!("--front 20us --tail 1ms --hit B {set}"));
    let surge_impedance = 60.0 * (2.0 * 18.1 / (0.031_63 / 2.0 * 0.4f64).sqrt()).ln();
    assert!((current(&rows[0]) / (2.0 * 3.0 * 488_750.0 / surge_impedance) - 1.0).abs() < 0.02, "{rows:?}");
}

#[test]
fn more_phases_and_circuits_need_more_current() {
    let flags = "--front 2us --hit tower --phases 1,2,6 --circuits 2 --set simulation.spans_each_side=1";
    let rows = search(&ready("line-345kv"), flags);
    let currents: Vec<f64> =
        rows.iter().map(|row| row["current"].as_f64().unwrap_or(f64::INFINITY)).collect();
    let [one, two, six, both] = currents[..] else { panic!("{rows:?}") };
    assert!(one < two && two <= both && both < six, "{rows:?}");
}

/// The gap closes at 1 MV, and the footing's median is 20 ohm.
#[test]
fn a_deck_is_searched_at_its_medians_on_either_engine() {
    let limit = "[[monitor]]\nname = 'high'\nvoltage = 'TOP'\nlimit = '3 MV'\ncircuit = 2";
    let folder = ohmic_study(limit);
    let rows = search(&folder, "--phases 1 --circuits 2");
    for (row, expected) in rows.iter().zip([1e6 / 20.0, 3e6 / 20.0]) {
        assert!(row["holds"].as_f64().unwrap() <= expected && expected <= current(row), "{row}");
        assert!(current(row) < 1.01 * expected && row["ending"] == "found");
    }
    let atp = format!("{:?} tpbig", crate::support::BINARY.replace('\\', "/"));
    let on_atp = folder.json(&["critical", "study.toml", "--engine", "atp", "--atp", &atp]);
    assert_eq!(on_atp["critical"][0], rows[0]);
}

#[test]
fn a_search_says_where_it_ended() {
    let folder = ohmic_study("");
    let text = |flags: &[&str]| {
        let done = folder.command(&[&["critical", "study.toml"], flags].concat()).assert().success();
        String::from_utf8_lossy(&done.get_output().stdout).into_owned()
    };
    assert!(search(&folder, "--max-current 40kA")[0]["current"].is_null());
    assert_has(&text(&["--max-current", "40kA"]), &["none up to the bound of 40.00 kA"]);
    assert_has(&text(&["--set", "variables.footing=2e4"]), &["even the lower bound of 0.1000 kA"]);
    let folded = "deck.parameters.IPEAK=min(stroke.peak, 501e3 - stroke.peak)";
    assert_has(&text(&["--set", folded]), &["but 500.0 kA does not flash over"]);
}

#[test]
fn a_search_that_could_show_nothing_is_refused() {
    let deck = ohmic_study("");
    for (folder, flags, cause) in [
        (&deck, &["--front", "2"][..], "with its unit"),
        (&deck, &["--front", "30us"], "--tail must be at least"),
        (&deck, &["--circuits", "2"], "has only 1"),
        (&deck, &["--hit", "towr"], "did you mean `tower`"),
        (&deck, &["--tower", "T1"], "is for a route"),
        (&deck, &["--set", "deck.parameters.IPEAK=3e4"], "follows the stroke's current"),
        (&ready("substation-400kv"), &[], "those of a struck line"),
    ] {
        assert_has(&folder.stderr(&[&["critical", "study.toml"], flags].concat(), 2), &[cause]);
    }
    assert_has(&deck.stderr(&["critical", "study.toml"], 0), &["--front has no effect"]);
}
