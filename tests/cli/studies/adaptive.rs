//! Adaptive sampling, on a deck whose rate is known: a resistor, whose voltage exceeds a limit.

use serde_json::Value;

use super::{append, rate, ready, run};
use crate::support::{BINARY, Folder, assert_has};

const DECK: &str = "\
BEGIN NEW DATA CASE
$PARAMETER
AMPS______=1.
OHMS__=1.
BLANK $PARAMETER
   1.E-6   3.E-6
    5000       1       0       0       1       0       0       1
  TOP                     OHMS__
BLANK BRANCH
BLANK SWITCH
11TOP   -1AMPS______
BLANK SOURCE
  TOP
BLANK OUTPUT
BLANK PLOT
BEGIN NEW DATA CASE
BLANK
";

/// The voltage is log-normal with the median 300 kV and σ = 0.5, so 2.5 σ above that is 1047.1 kV.
const PERCENT_ABOVE: f64 = 0.620_97;

fn resistor() -> Folder {
    let folder = Folder::new();
    folder.write("deck.atp", DECK);
    folder.write(
        "study.toml",
        "flashes = 20000\nsampling = { method = 'adaptive', block = 10000, runs = 60 }\n\
         lightning.negative.peak = { lognormal = { median = '30 kA', sigma = 0.4 } }\n\
         variables.ohms = { lognormal = { median = 10, sigma = 0.3 } }\n\
         deck = { template = 'deck.atp', parameters = { AMPS = 'stroke.peak', OHMS = 'ohms' } }\n\
         [[monitor]]\nname = 'top'\nvoltage = 'TOP'\nlimit = '1047.1 kV'\n",
    );
    folder
}

fn bounds(summary: &Value, name: &str) -> [f64; 2] {
    ["low", "high"].map(|end| summary["scenarios"][0]["results"][name][end].as_f64().unwrap())
}

#[test]
fn few_runs_give_the_exact_rate_within_their_intervals() {
    let (folder, mut covered, mut sum) = (resistor(), 0, 0.0);
    for seed in 1..=12 {
        let summary = run(&folder, 20_000, &[&format!("seed={seed}")]);
        let [low, high] = bounds(&summary, "flashover_rate");
        // 520 plain runs would see three events, and bounds 8.6 times apart. Four times as many would give 2.9.
        assert!(summary["simulated"].as_u64().unwrap() < 520 && high / low < 2.9, "{summary}");
        covered += u32::from((low..high).contains(&PERCENT_ABOVE));
        sum += rate(&summary, 0, "flashover_rate");
    }
    // The mean of twelve has a standard error of about 4 %.
    assert!(covered >= 10 && (sum / 12.0 / PERCENT_ABOVE - 1.0).abs() < 0.09, "{covered} {sum}");
}

#[test]
fn shards_extensions_and_both_engines_choose_alike() {
    let folder = resistor();
    let whole = folder.json(&["run", "study.toml", "--out", "whole", "--jobs", "1"]);
    for shard in ["1/2", "2/2"] {
        folder.json(&["run", "study.toml", "--out", "parts", "--shard", shard]);
    }
    assert_eq!(folder.json(&["merge", "parts", "--out", "parts"])["scenarios"], whole["scenarios"]);
    let first = folder.json(&["run", "study.toml", "--out", "grown", "--flashes", "1"]);
    let grown = folder.json(&["run", "study.toml", "--out", "grown"]);
    assert_eq!((&first["flashes"], &grown["reused"]), (&10_000.into(), &first["simulated"]));
    assert_eq!(grown["scenarios"], whole["scenarios"]);
    let atp = format!("\"{BINARY}\" tpbig");
    assert_eq!(
        folder.json(&["run", "study.toml", "--out", "atp", "--atp", &atp])["scenarios"],
        whole["scenarios"]
    );
}

#[test]
fn it_stops_at_a_precision() {
    let summary = resistor().json(&["run", "study.toml", "--precision", "15%"]);
    let [low, high] = bounds(&summary, "flashover_rate");
    assert!((high - low) / 2.0 <= 0.15 * rate(&summary, 0, "flashover_rate"));
    assert!((30_000..100_000).contains(&summary["flashes"].as_u64().unwrap()), "{summary}");
}

/// A solved flash of weight w can hide as many events.
#[test]
fn an_unseen_event_is_bounded_by_the_runs_and_not_by_the_flashes() {
    let summary = run(&resistor(), 10_000, &["monitor.top.limit=1e9"]);
    assert!(bounds(&summary, "flashover_rate")[1] > 100.0 * 3.0 / 500.0, "{summary}");
}

#[test]
fn the_400_kv_line_agrees_with_plain_sampling() {
    let folder = ready("line-400kv");
    let plain = run(&folder, 6000, &[]);
    append(&folder, "[sampling]\nmethod = 'adaptive'\nblock = 6000\nruns = 100\n");
    let adaptive = run(&folder, 6000, &[]);
    // They are the same flashes, so only the choice among them differs.
    for name in ["flashover_rate", "strokes_to_line"] {
        assert!((rate(&adaptive, 0, name) / rate(&plain, 0, name) - 1.0).abs() < 0.1, "{adaptive} {plain}");
    }
    assert!(3 * adaptive["simulated"].as_u64().unwrap() < plain["simulated"].as_u64().unwrap());
}

#[test]
fn a_wide_interval_points_to_it_where_it_can_serve() {
    let done = ready("line-400kv").command(&["run", "study.toml", "--flashes", "200"]).assert().success();
    assert_has(&String::from_utf8_lossy(&done.get_output().stdout), &["sampling.method=adaptive"]);
    let refusal =
        ready("distribution-line").stderr(&["check", "study.toml", "--set", "sampling.method=adaptive"], 2);
    assert_has(&refusal, &["sampling.method", "cannot be sampled adaptively"]);
}
