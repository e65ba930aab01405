//! What a report says first, and the words in which it says the rest.

use super::{charts, largest};
use crate::support::{Folder, assert_has, shipped};

/// Runs a ready study, and returns what it printed and its report.
fn run(folder: &Folder, name: &str, flashes: &str, set: &[&str]) -> (String, String) {
    let study = shipped(&format!("templates/{name}/study.toml"));
    let mut command = folder.command(&["run", &study, "--out", "out", "--overwrite", "--flashes", flashes]);
    let done = command.args(set.iter().flat_map(|assignment| ["--set", assignment])).assert().success();
    (String::from_utf8_lossy(&done.get_output().stdout).into_owned(), folder.read("out/report.html"))
}

fn first_section(page: &str) -> &str {
    page.split("<h2").nth(1).unwrap()
}

#[test]
fn a_station_leads_with_every_scenarios_mtbf_and_no_failure_is_no_small_number() {
    let folder = Folder::new();
    let (printed, page) = run(&folder, "substation-400kv", "12", &["station.spans=1", "station.bil=9 MV"]);
    let answer = first_section(&page);
    assert_has(
        answer,
        &["MTBF at a BIL of 9000 kV", "no arresters", "at the entrances too", "more flashes would decide"],
    );
    // 12 flashes on 500 m by 390 m are 61.5 years.
    assert_eq!(answer.matches("<b>No failure <small>in 62 years").count(), 3);
    assert_has(&printed, &["no failure in 62 years (21 or more)"]);
    assert!(!printed.contains('>'));
    assert_has(&page, &["single-line diagram", "bus 2 east</text>", "line1, struck</text>", "M1, phase "]);

    // Wilson's bound for no failure in n flashes is 3.84/(n + 3.84), and 400 years are 78 flashes.
    let asked = ["coordinate", "out", "--bil", "9MV", "--mtbf", "400"];
    let more = folder.json(&asked)["scenarios"][0]["answers"][0]["more_flashes"].as_u64().unwrap();
    assert!((284..340).contains(&more), "{more}");
    let printed = folder.command(&asked).assert().success().get_output().stdout.clone();
    assert_has(
        &String::from_utf8_lossy(&printed),
        &[&format!("about {more} more"), &format!("--flashes {}", 12 + more)],
    );
}

#[test]
fn a_cable_is_judged_by_its_whole_interval() {
    let folder = Folder::new();
    for (allowed, verdict) in [("0", "Above what is allowed"), ("0.2", "Not decided")] {
        let (_, page) = run(&folder, "mv-cable", "4", &[&format!("cable.allowed_failures={allowed}")]);
        assert_has(first_section(&page), &[verdict]);
    }
    let rare = ["cable.allowed_failures=100", "lightning.ground_flash_density=1e-4"];
    let (_, page) = run(&folder, "mv-cable", "4", &rare);
    assert_has(first_section(&page), &["Within what is allowed", "where 0.1 are allowed"]);
    assert_has(&page, &["the cable, phase B, core to screen", "m from the line."]);
}

#[test]
fn a_worst_case_tells_of_its_stroke_and_few_strokes_are_points() {
    let folder = Folder::new();
    folder
        .write("strokes.csv", "peak [kA],front [us],x [m],y [m]\n200,3,4.5,0\n20,2,4.5,100\n30,2,4.5,175\n");
    let table = format!("strokes={{ file = '{}', hits_line = true }}", folder.path("strokes.csv").display());
    let (_, page) = run(&folder, "line", "3", &[&table]);
    assert_has(
        &page,
        &[
            "A negative stroke of 200 kA and 3.0/",
            "hits the top of tower 4. It flashes over at tower 4, phase",
        ],
    );
    assert_has(&page, &["tower 4, phase B, across the string", "Each of the strokes to shield wires"]);
    assert!(!page.contains("Share of the group") && !page.contains("v(TOP"));
    let stroke = &charts(&page)[1]["traces"][0];
    assert!(stroke["name"] == "the stroke" && (largest(stroke) / 200.0 - 1.0).abs() < 0.02);
}
