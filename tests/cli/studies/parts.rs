//! The station's parts in line studies.

use super::{append, rate, ready, run};

const STRONG: &str = "lightning.negative.peak={ uniform = { min = '120 kA', max = '300 kA' } }";

#[test]
fn arresters_on_one_circuit_end_its_double_outages() {
    let folder = ready("line-345kv");
    let arresters = |name: &str, phases: &str| {
        format!(
            "[[scenario]]\nname = '{name}'\nset = {{ 'line.arresters' = {{ type = 'abb-330', phases = [{phases}] }} }}\n"
        )
    };
    append(
        &folder,
        &(arresters("one", "'A1', 'B1', 'C1'") + &arresters("both", "'A1', 'B1', 'C1', 'A2', 'B2', 'C2'")),
    );
    let set = [
        STRONG,
        "lightning.negative.tail=20us",
        "simulation.spans_each_side=1",
        "line.footing.resistance=40",
    ];
    let summary = run(&folder, 40, &set);
    let rates = |name| [0, 1, 2].map(|scenario| rate(&summary, scenario, name));
    let (flashovers, doubles) = (rates("flashover_rate"), rates("double_outage_rate"));
    assert!(0.0 < doubles[0] && doubles[0] <= flashovers[0] && doubles[1] == 0.0, "{summary}");
    assert!(flashovers[1] < flashovers[0] && flashovers[2] == 0.0, "{summary}");
    let duty = &summary["scenarios"][1]["arresters"][2];
    assert_eq!((&duty["name"], &duty["type"]), (&"phase C1".into(), &"abb-330".into()));
    assert!(
        duty["largest_current"].as_f64().unwrap() > 1e3 && duty["largest_energy"].as_f64().unwrap() > 1e4
    );
}

/// A first stroke of 20 kA cannot flash the line over, and one of 300 kA always does.
#[test]
fn a_flash_with_subsequent_strokes_counts_once() {
    let later = "lightning.subsequent={ mean_count = 1, peak = '300 kA', front = '0.3 us' }";
    let summary =
        run(&ready("line-400kv"), 1000, &["lightning.negative.peak=20 kA", later, "line.insulator.length=2"]);
    let strokes = rate(&summary, 0, "strokes_to_line");
    assert!((rate(&summary, 0, "flashover_rate") / strokes - 0.5).abs() < 0.1, "{summary}");
    let cases = summary["simulated"].as_f64().unwrap() / summary["years"].as_f64().unwrap();
    assert!((cases / strokes - 2.0).abs() < 0.25);
}

/// Over an earth and wires with next to no losses, there is nothing for the frequency to change.
#[test]
fn without_losses_jmarti_sections_act_as_plain_spans() {
    let folder = ready("line-400kv");
    append(&folder, "[[scenario]]\nname = 'jmarti'\nset = { 'simulation.frequency_dependent' = true }\n");
    let lossless =
        ["soil.resistivity=0.01", "line.footing.ionisation=false", "line.conductors.94S.resistance=1e-5"];
    let few = ["simulation.spans_each_side=1", "lightning.attachment=three-sphere", "line.span=420"];
    let args: Vec<&str> = lossless.iter().chain(&few).flat_map(|set| ["--set", set]).collect();
    folder.json(&[&["run", "study.toml", "--flashes", "60"], &args[..]].concat());
    for pair in 0..3 {
        let [plain, jmarti] = [0, 1].map(|scenario| {
            let replay = folder.json(&["replay", "results", "--case", &(2 * pair + scenario).to_string()]);
            replay["readings"]["tower2.A.peak_voltage"].as_f64().unwrap()
        });
        assert!((jmarti / plain - 1.0).abs() < 0.01, "{jmarti} against {plain}");
    }
}
