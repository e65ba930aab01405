//! `keraunos claims`, on synthetic claims.

use std::fmt::Write;

use rand::SeedableRng;
use rand_distr::{Distribution, Gamma, Normal};
use serde_json::Value;

use crate::support::{Folder, assert_has};

/// Claims from the paper's rural mixture, with the same at half the distances as urban ones.
fn synthetic(count: usize) -> String {
    let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
    let gammas =
        [(2.17, 4.64), (1.17, 0.62)].map(|(shape, rate): (f64, f64)| Gamma::new(shape, 1.0 / rate).unwrap());
    let normals = [(10.17, 2.58), (4.32, 0.26)].map(|(mean, sd): (f64, f64)| Normal::new(mean, sd).unwrap());
    let mut table = "id,distance_km,surroundings\n".to_owned();
    for id in 0..count {
        let km = match id % 1000 {
            ..387 => gammas[0].sample(&mut rng),
            387..973 => gammas[1].sample(&mut rng),
            973..994 => normals[0].sample(&mut rng).abs(),
            _ => normals[1].sample(&mut rng),
        };
        let _ = writeln!(table, "{id},{km:.3},rural\n{id},{:.3},Urban", km / 2.0);
    }
    table
}

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn groups_are_fitted_drawn_and_used_to_assess() {
    let folder = Folder::new();
    folder.write("synthetic.csv", synthetic(40_000));
    let fit = folder.json(&words("claims fit synthetic.csv --by surroundings --to fit.html --to fit.json"));
    let [rural, urban] = [0, 1].map(|group| &fit["groups"][group]["percent_beyond_km"]);
    for (km, table_3) in
        ["0.5", "1.0", "1.5", "2.0", "2.5", "3.0"].into_iter().zip([63.04, 39.84, 28.65, 21.39, 16.04, 12.01])
    {
        assert!(
            (number(&rural[km]) - table_3).abs() < 1.5 && fit["percent_beyond_km"][km].is_number(),
            "{fit}"
        );
    }
    assert!((number(&urban["1.0"]) - 21.39).abs() < 1.5 && fit["claims"] == 80_000);
    assert_has(&folder.read("fit.html"), &["Relative frequency [1/km]", "The fit to Urban"]);
    let own = folder
        .json(&words("claims assess --distance 1km --population-density 2000 --services 2 --fit fit.json"));
    assert_eq!((&own["percent_beyond"], own["parameters"].as_str()), (&urban["1.0"], Some("own fit, Urban")));
    folder.write("other.json", "{ \"claims\": 3 }");
    assert_has(
        &folder.stderr(
            &words("claims assess --distance 1km --surroundings rural --services 1 --fit other.json"),
            2,
        ),
        &["not a fit"],
    );
}

#[test]
fn a_spreadsheets_table_gives_the_clean_ones_fit_and_few_claims_are_doubted() {
    let folder = Folder::new();
    let clean = synthetic(150);
    folder.write("clean.csv", &clean);
    let saved = clean.replace(',', ";").replace('.', ",").replace("distance_km", "Entfernung (km)");
    folder.write("saved.csv", [b"Sch\xe4den 2005\r\n\r\n", saved.replace('\n', "\r\n").as_bytes()].concat());
    let fit = folder.json(&words("claims fit clean.csv"));
    assert_eq!(folder.json(&words("claims fit saved.csv --column entfernung")), fit);
    assert_eq!(fit["identified"], false);
    assert_has(&folder.stderr(&words("claims fit clean.csv"), 0), &["do not identify"]);
    folder.write("bare.csv", clean.replace("_km", ""));
    assert_has(&folder.stderr(&words("claims fit bare.csv"), 2), &["has no unit"]);
    assert_eq!(folder.json(&words("claims fit bare.csv --unit km")), fit);
}

#[test]
fn bad_distances_are_reported_with_their_rows() {
    let folder = Folder::new();
    folder.write("claims.csv", "id,distance [m],surroundings,services\n=1+1,1900,rural,1\nb,-5,rural,1\n\nc,,rural,1\nd,far,rural,1\ne,2100,rural,several\n");
    let parts = ["claims.csv:3:3: row 3", "negative", "row 5", "missing", "row 6", "\"far\" is not a number"];
    for command in ["claims fit claims.csv", "claims assess claims.csv"] {
        assert_has(&folder.stderr(&words(command), 2), &parts);
    }
    let assessed = folder.json(&words("claims assess claims.csv --skip-bad-rows --to verdicts.csv"));
    let skipped: Vec<f64> =
        assessed["skipped"].as_array().unwrap().iter().map(|bad| number(&bad["row"])).collect();
    assert_eq!(skipped, [3.0, 5.0, 6.0]);
    let rows = folder.rows("verdicts.csv");
    assert_eq!(
        [&rows[0]["id"], &rows[0]["verdict"], &rows[1]["row"], &rows[1]["verdict"]],
        ["'=1+1", "plausible", "7", "improbable"]
    );
    assert_has(&folder.stderr(&words("claims assess claims.csv --to claims.csv"), 2), &["would replace"]);
}

#[test]
fn one_claim_gets_its_verdict_share_and_path() {
    let folder = Folder::new();
    let claim = "claims assess --distance 1500m --surroundings suburban --services several";
    let found = folder.json(&words(claim));
    assert!(
        found["verdict"] == "plausible"
            && found["likelier_path"] == "service-line"
            && found["limit_km"] == 1.5
    );
    assert!((number(&found["percent_beyond"]) - 18.16).abs() < 0.02);
    assert_eq!(folder.json(&words(&format!("{claim} --location-error 200m")))["verdict"], "improbable");
    for (line, cause) in [
        ("claims assess --distance 1.5 --surroundings rural --services 1", "with its unit"),
        ("claims assess --distance -1km --surroundings rural --services 1", "expected 0 to"),
        ("claims assess --distance 1km --services 1", "--surroundings"),
    ] {
        assert_has(&folder.stderr(&words(line), 2), &[cause]);
    }
}
