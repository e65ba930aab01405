//! LINE CONSTANTS, JMARTI SETUP and DATA BASE MODULE.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use serde_json::Value;

use crate::support::{Folder, assert_has};

/// Phase, skin effect, resistance, type, reactance, diameter, x, two heights, and a bundle's spacing and count.
fn conductor(fields: &str) -> String {
    let widths = [3, 5, 8, 2, 8, 8, 8, 8, 8, 8, 14];
    let cells =
        fields.split(' ').zip(widths).map(|(text, width)| format!("{:>width$}", text.replace('_', "")));
    cells.collect::<String>() + "\n"
}

/// `rest` starts in column 60.
fn frequency(resistivity: &str, hertz: &str, length: &str, rest: &str) -> String {
    format!("{resistivity:>8}{hertz:>10}{:11}111111 111111 1{length:>8}{:7}{rest}\n", "", "")
}

fn line_constants(units: &str, conductors: &[&str], frequencies: &str) -> String {
    let conductors: String = conductors.iter().map(|fields| conductor(fields)).collect();
    format!(
        "LINE CONSTANTS\nBRANCH  IN___AOUT__AIN___BOUT__BIN___COUT__C\n{units}\n{conductors}BLANK\n{frequencies}BLANK\nBLANK\n"
    )
}

fn solved(cards: &str) -> Folder {
    let folder = Folder::new();
    folder.write("line.dat", format!("BEGIN NEW DATA CASE\n{cards}BEGIN NEW DATA CASE\nBLANK\n"));
    folder.json(&["tpbig", "DISK", "line.dat", "s", "-R"]);
    folder
}

fn entry(listing: &Value, name: &str, system: &str, [i, j]: [usize; 2]) -> Complex64 {
    let mut all = listing["matrices"].as_array().unwrap().iter();
    let matrix = all.find(|matrix| matrix["name"] == name && matrix["system"] == system).unwrap();
    Complex64::new(matrix["real"][i][j].as_f64().unwrap(), matrix["imaginary"][i][j].as_f64().unwrap_or(0.0))
}

#[track_caller]
fn assert_near(found: impl Into<Complex64>, expected: impl Into<Complex64>, share: f64) {
    let (found, expected) = (found.into(), expected.into());
    assert!((found - expected).norm() <= share * expected.norm(), "{found} is not {expected}");
}

/// A 500 kV line with twin bundles and two earthed wires, in English units.
const BUNDLED: [&str; 5] = [
    "1 .5 .0426 4 _ 1.762 -32. 102.1 32. 18. 2",
    "2 _ _ _ _ _ 0. 102.1 32. 18. 2",
    "3 _ _ _ _ _ 32. 102.1 32. 18. 2",
    "0 .5 2.4 4 _ .385 -19.8 130. 83.5",
    "0 .5 2.4 4 _ .385 19.8 130. 83.5",
];

/// The figures are those that BPA EMTP prints for this line.
#[test]
fn bundles_and_earthed_wires_give_bpas_matrices() {
    let folder = solved(&line_constants("ENGLISH", &BUNDLED, &frequency("100.", "60.", "", "")));
    let listing = folder.json(&["read", "line.lis"]);
    for (name, system, at, real, imaginary) in [
        ("inverted capacitance", "conductors", [0, 3], 4.80471e7, 0.0),
        ("capacitance", "phases", [1, 1], 1.72443e-8, 0.0),
        ("capacitance", "phases", [0, 2], -9.20439e-10, 0.0),
        ("impedance", "conductors", [7, 7], 2.48881, 1.50184),
        ("impedance", "phases", [0, 0], 0.190926, 0.988692),
        ("impedance", "phases", [2, 0], 0.165521, 0.336623),
        ("impedance", "sequences", [0, 0], 0.529437, 1.76592),
        ("impedance", "sequences", [1, 0], -2.25722e-2, -8.95834e-3),
        ("impedance", "sequences", [2, 1], 2.49918e-2, 0.596139),
        ("inverted impedance", "phases", [1, 0], 2.2368e-2, 0.451085),
    ] {
        assert_near(entry(&listing, name, system, at), Complex64::new(real, imaginary), 5e-5);
    }
}

/// The figures are from cards that ATP punched for this line, published with pyATP.
#[test]
fn a_pi_circuit_has_atps_values() {
    let phases =
        ["1 0.0 .344 0 .465 .642 -14.5 50. 25.", "2 _ _ _ _ _ 0. 50. 25.", "3 _ _ _ _ _ 14.5 50. 25."];
    let wires = ["0 0.0 6.93 0 1.44 .36 -8.75 63.25 48.25", "0 _ _ _ _ _ 8.75 63.25 48.25"];
    let cards = frequency("50.", "60.", "38.9", "       44") + "$PUNCH\n";
    let punched =
        solved(&line_constants("ENGLISH", &[&phases[..], &wires].concat(), &cards)).read("line.pch");
    for (start, expected) in [
        (" 1IN___AOUT__A", [19.1723657, 52.0611375, 180.065993]),
        (" 3IN___COUT__C", [5.77782472, 18.0816951, -10.6703365]),
    ] {
        let card = punched.lines().find(|card| card.starts_with(start)).unwrap();
        for (at, expected) in expected.into_iter().enumerate() {
            assert_near(card[26 + 16 * at..][..16].trim().parse::<f64>().unwrap(), expected, 5e-5);
        }
    }
}

/// The impedance and the propagation of each mode on JMarti cards.
fn marti_modes(punched: &str, hertz: f64) -> Vec<[Complex64; 2]> {
    let s = Complex64::new(0.0, TAU * hertz);
    let mode = |cards: &str| {
        let mut numbers =
            cards.lines().skip(1).flat_map(str::split_whitespace).map(|word| word.parse::<f64>().unwrap());
        let [(impedance, terms), (delay, wave)] = [(); 2].map(|()| {
            let (order, constant) = (numbers.next().unwrap() as usize, numbers.next().unwrap());
            let list: Vec<f64> = numbers.by_ref().take(2 * order).collect();
            assert!(list[order..].iter().all(|&pole| pole > 0.0));
            (constant, (0..order).map(|k| list[k] / (s + list[order + k])).sum::<Complex64>())
        });
        [impedance + terms, wave * (-s * delay).exp()]
    };
    punched.split("\n-").skip(1).map(mode).collect()
}

fn marti_setup(units: &str, conductors: &[&str], resistivity: &str, length: &str, modal: &str) -> String {
    let card = |hertz, band: &str| frequency(resistivity, hertz, length, &format!("{band:9}{modal}"));
    let cards = card("1.E3", "") + &card("50.", "") + &card(".01", "  9 10");
    format!("JMARTI SETUP\n$ERASE\n{}DEFAULT\n$PUNCH\nBLANK\n", line_constants(units, conductors, &cards))
}

#[track_caller]
fn assert_passive(punched: &str) {
    for hertz in (0..5000).map(|k| 10f64.powf(f64::from(k) / 311.0 - 5.0)) {
        for [impedance, wave] in marti_modes(punched, hertz) {
            let tanh = (1.0 - wave) / (1.0 + wave);
            assert!((tanh / impedance).re >= 0.0 && (tanh * impedance).re >= 0.0, "at {hertz} Hz");
        }
    }
}

/// |Zc| and |A| at 100 Hz, 10 kHz and 1 MHz, evaluated from the cards that ATP punched for this line.
#[test]
fn a_marti_line_has_atps_modes() {
    let wires = ["1 .3155 .215 4 _ 1.724 0. 8. 8.", "2 _ _ _ _ _ 1.5 8. 8.", "3 _ _ _ _ _ 2.3 8. 8."];
    let punched = solved(&marti_setup("METRIC", &wires, "100.", "1.", " 1-9")).read("line.pch");
    for (hertz, atp) in ATP_MODES {
        let mut modes = marti_modes(&punched, hertz);
        modes.sort_by(|a, b| b[0].norm().total_cmp(&a[0].norm()));
        for ([impedance, wave], (ohms, share)) in modes.into_iter().zip(atp) {
            assert_near(impedance.norm(), ohms, 0.02);
            assert_near(wave.norm(), share, 0.02);
        }
    }
    assert_passive(&punched);
}

const ATP_MODES: [(f64, [(f64, f64); 3]); 3] = [
    (100.0, [(1032.8, 0.9998), (357.3, 0.9997), (286.4, 0.9996)]),
    (1e4, [(874.7, 0.9865), (343.4, 0.9996), (270.6, 0.9994)]),
    (1e6, [(763.0, 0.5658), (341.2, 0.9847), (268.4, 0.9856)]),
];

/// Over perfect ground and without skin effect, R, L and C are constant, and the telegrapher's equations give the rest.
#[test]
fn a_marti_line_follows_the_telegraphers_equations_from_direct_current_up() {
    let deck = marti_setup("METRIC", &["1 0. .5 3 1. 2. 0. 10."], "100.", "200.", "");
    let punched = solved(&deck.replace("           111111 ", "        0. 111111 ")).read("line.pch");
    let (inductance, capacitance) = (2e-7 * 2000f64.ln(), 2.0 * PI * 8.854_187_8e-12 / 2000f64.ln());
    for hertz in [0.0, 0.3, 50.0, 7e3, 2e6] {
        let shunt = Complex64::new(2e-12, TAU * hertz * capacitance);
        let exact = (Complex64::new(5e-4, TAU * hertz * inductance) / shunt).sqrt();
        let [impedance, wave] = marti_modes(&punched, hertz)[0];
        assert_near(impedance, exact, 0.005);
        assert_near(wave, (-exact * shunt * 2e5).exp(), 0.005);
    }
    assert_passive(&punched);
}

/// From punched cards through a module to a circuit. Each model of a short line must drop the voltage that BPA's
/// zero-sequence impedance gives.
#[test]
fn each_model_of_a_line_goes_into_a_circuit() {
    let constant =
        |rest| line_constants("ENGLISH", &BUNDLED, &frequency("100.", "60.", "2.", rest)) + "$PUNCH\n";
    let marti = |modal| marti_setup("ENGLISH", &BUNDLED, "100.", "2.", modal);
    for cards in [constant("       44"), constant(""), constant("          1-9"), marti(""), marti(" 1")] {
        let folder = solved(&cards);
        folder.write(
            "module.dat",
            "BEGIN NEW DATA CASE --NOSORT--\nDATA BASE MODULE\n$ERASE\nARG, IN___A, IN___B, IN___C, OUT__A, OUT__B, OUT__C\n\
             /BRANCH\n$INCLUDE, line.pch\nBEGIN NEW DATA CASE\nC\n$PUNCH, span.lib\nBEGIN NEW DATA CASE\nBLANK\n",
        );
        folder.json(&["solve", "module.dat", "--out", "."]);
        let sources = ["A", "B", "C"]
            .map(|node| format!("14{node:6}-1{:>10}{:>10}{:>40}\n", "1.", "60.", "-1."))
            .concat();
        let earths = ["X", "Y", "Z"].map(|node| format!("  {node:24} 1.E-6\n")).concat();
        folder.write(
            "case.atp",
            format!(
                "BEGIN NEW DATA CASE\n   1.E-6      0.\n       1       1\n/BRANCH\n$INCLUDE, span.lib, A, B, C, X, Y, Z\n\
                 {earths}BLANK BRANCH\nBLANK SWITCH\n{sources}BLANK SOURCE\n  A     B     C\nBLANK OUTPUT\nBLANK PLOT\n"
            ),
        );
        let volts: f64 = super::maxima(&folder.json(&["solve", "case.atp"])).iter().sum();
        assert_near(volts / 3.0, 2.0 * 0.529437f64.hypot(1.76592), 0.005);
    }
}

#[test]
fn a_module_lists_the_places_of_its_names() {
    let folder = solved(
        "DATA BASE MODULE\nARG, TOP, OHMS__\nNUM, OHMS__\nDUM, MIDDLE\n/BRANCH\nC A comment on TOP\n\
         \x20 MIDDLETOP  A            OHMS__\nBEGIN NEW DATA CASE\n$PUNCH\n",
    );
    let lists =
        "KARD  2  2  2\nKARG  1  2 -1\nKBEG  9 27  3\nKEND 11 32  8\nKTEX  1  0  1\n/BRANCH\n  MIDDLE";
    assert!(folder.read("line.pch").replace('\r', "").starts_with(lists), "{}", folder.read("line.pch"));
}

#[test]
fn mistakes_and_other_routines_are_refused_and_leave_no_old_cards() {
    let good = line_constants("ENGLISH", &BUNDLED, &frequency("100.", "60.", "2.", "")) + "$PUNCH\n";
    let folder = solved(&good);
    let marti = marti_setup("ENGLISH", &BUNDLED, "100.", "2.", " 1");
    for (deck, expected) in [
        (good.replace("   -19.8", "    19.8"), ["line.dat:8:35", "overlaps another"]),
        (good.replace("  2     ", "  4     "), ["line.dat:4:1", "no conductor has phase number 2"]),
        (good.replace("ENGLISH", "CHANGE"), ["line.dat:3:1", "(CHANGE)"]),
        (good.replace("      2.", "        "), ["line.dat:13:1", "no cards to punch"]),
        (good.replace("$PUNCH", "$PUNCH, line.dat"), ["line.dat:13:1", "would overwrite"]),
        (marti.replace("  9 10", "      "), [":60", "number of decades"]),
        (marti.replace("LINE CONSTANTS", "CABLE CONSTANTS"), ["line.dat:3:1", "(CABLE CONSTANTS)"]),
        (marti.replace("JMARTI", "SEMLYEN"), ["line.dat:1:1", "(SEMLYEN SETUP)"]),
        ("ACCESS MODULE BCTRAN\n  3       60.\n".to_owned(), ["line.dat:1:1", "BCTRAN"]),
    ] {
        folder.write("line.dat", deck);
        assert_has(&folder.stderr(&["tpbig", "DISK", "line.dat", "s", "-R"], 2), &expected);
        assert!(!folder.path("line.pch").exists());
    }
}
