//! The generated circuit, solved and held against closed forms.

use std::f64::consts::PI;
use std::sync::Arc;

use crate::atp::channel::{Channel, Kind};
use crate::atp::deck::{LineEnd, Options, Template};
use crate::engine::builtin::Builtin;
use crate::engine::{Engine, Job, Model, Probe};
use crate::study::critical::{Hit, TestStroke};
use crate::study::tests::plan;

/// The 400 kV deck for a stroke to the tower (0) or to a wire (1 to 5), with some of its leading values
/// changed: duration, current, the source's two times, footing resistance and leader gradient.
fn deck(set: &[&str], struck: usize, values: &[f64]) -> String {
    let mut job = plan("line-400kv", set).scenarios[0].source.sample_jobs().swap_remove(struck);
    job.values[..values.len()].copy_from_slice(values);
    String::from_utf8(job.model.template.render(&job.values, LineEnd::Lf).unwrap()).unwrap()
}

fn solve(deck: &str, probes: Vec<Probe>) -> Vec<f64> {
    let template = Template::from_text("test".as_ref(), deck.as_bytes(), &Options::default()).unwrap();
    let job = Job { model: Arc::new(Model { template, probes }), values: Vec::new(), label: String::new() };
    let mut readings = Vec::new();
    let mut keep = |_, outcome: Result<crate::engine::Outcome, _>| {
        readings.extend(outcome.unwrap().readings.into_iter().map(Option::unwrap));
        Ok(())
    };
    Builtin::new(1).unwrap().run(&[job], &mut keep).unwrap();
    readings
}

fn channel(kind: Kind, from: &str, to: &str) -> Channel {
    Channel { kind, from: from.to_owned(), to: to.to_owned() }
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() < share, "{found} against {expected}");
}

#[test]
fn without_a_stroke_the_strings_hold_the_power_frequency_voltage() {
    let strings =
        ["P1T4", "P2T4", "P3T5"].map(|wire| channel(Kind::Voltage, &wire.replace(&wire[..3], "TOP"), wire));
    let voltages = solve(&deck(&[], 4, &[100e-6, 1e-9]), strings.map(Probe::Last).to_vec());
    for (voltage, degrees) in voltages.into_iter().zip([0.0, -120.0, 120.0f64]) {
        let expected =
            -400e3 * (2.0f64 / 3.0).sqrt() * (2.0 * PI * 50.0 * 100e-6 + degrees.to_radians()).cos();
        assert_near(voltage, expected, 0.005);
    }
}

/// The front lasts ten crossings of the modelled spans, so any reflection would add up.
#[test]
fn the_ends_reflect_nothing() {
    let set = ["line.shield_wires={}", "line.tower.height=30", "line.voltage=0", "soil.resistivity=0.01"];
    let deck = deck(&set, 2, &[100e-6, 2e3, 80e-6, 1e-3]);
    let peak = solve(&deck, vec![Probe::Peak(channel(Kind::Voltage, "TOP4", "P2T4"))])[0];
    let surge_impedance = 60.0 * (2.0 * 18.1 / (0.031_63 / 2.0 * 0.4f64).sqrt()).ln();
    assert_near(peak, 2e3 * surge_impedance / 2.0, 0.01);
}

#[test]
fn the_footing_follows_the_ionisation_law() {
    let deck = deck(&[], 0, &[20e-6, 80e3, 15e-6, 1e-3, 50.0]).replace("/OUTPUT\n", "/OUTPUT\n  FT4\n");
    let card = "91FT4         TACS  RFT4";
    let deck = deck.replace(card, &format!("{card:79}1"));
    let found = solve(
        &deck,
        [Kind::Voltage, Kind::Current].map(|kind| Probe::Last(channel(kind, "FT4", ""))).to_vec(),
    );
    let (current, limit) = (found[0] / 50.0 + found[1], 400e3 * 500.0 / (2.0 * PI * 50.0 * 50.0));
    assert!(current > 4.0 * limit);
    assert_near(found[0] / current, 50.0 / (1.0 + current / limit).sqrt(), 1e-3);
}

/// Under a constant voltage, the leader needs −(g/E0 + V/E0²·ln(1 − E0·g/V)) / (k·V).
#[test]
fn a_string_flashes_over_after_the_streamer_and_leader_times() {
    let (gap, gradient, coefficient) = (3.212, 570e3, 1.3e-6);
    for volts in [2e6, 2.6e6f64] {
        let clamps = format!("/BRANCH\n  STEP  P1T4{:18}.001\n  TOP4{:24}.001\n", "", "");
        let deck = deck(&["line.voltage=0"], 0, &[20e-6, 1e-9, 5e-6, 1e-4, 50.0, gradient])
            .replace("/BRANCH\n", &clamps)
            .replace("/SOURCE\n", &format!("/SOURCE\n11STEP    {volts:10.1}\n"));
        let streamer = 1e-6 / (1.25 * volts / (gap * gradient) - 0.95);
        let leader = -(gap + volts / gradient * (1.0 - gradient * gap / volts).ln())
            / (gradient * coefficient * volts);
        let closing =
            solve(&deck, vec![Probe::Closing { from: "TOP4".to_owned(), to: "P1T4".to_owned() }])[0];
        assert!((closing - streamer - leader).abs() < 4.0 * 20e-9, "{closing} against {streamer} + {leader}");
    }
}

/// Above its inception voltage a wire has 1 + kc times its capacitance. So that part of a surge meets a surge
/// impedance lower by √(1 + kc), and travels that much slower.
#[test]
fn corona_lowers_and_delays_a_surge_on_a_phase() {
    let bare = ["line.shield_wires={}", "line.tower.height=30", "line.voltage=0", "soil.resistivity=0.01"];
    let plan =
        plan("line-400kv", &[&bare[..], &["lightning.waveform=ramp", "simulation.corona=true"]].concat());
    let search = plan.scenarios[0].source.critical().unwrap();
    let middle = search.places().iter().position(|place| place.hit == Hit::Phase("B".to_owned())).unwrap();
    let stroke = TestStroke { is_positive: true, peak: 9e3, front: 4e-6, ..TestStroke::USUAL };
    let slowing = 1.6f64.sqrt();
    // Twin conductors of 1.58 cm radius, 40 cm apart and 18.1 m high, with Peek's gradient of 37.1 kV/cm.
    let (surge_impedance, inception) = (367.2, 665e3);
    let slope = surge_impedance / 2.0 * stroke.peak / stroke.front;
    for time in [4.6e-6, 5.4e-6] {
        let mut job = search.job(middle, &stroke);
        job.values[0] = time;
        let deck = String::from_utf8(job.model.template.render(&job.values, LineEnd::Lf).unwrap()).unwrap();
        let at_next_tower = -solve(&deck, vec![Probe::Last(channel(Kind::Voltage, "TOP5", "P2T5"))])[0];
        let delayed = slope * (time - slowing * 400.0 / 3e8);
        // The ramp rises by nearly 4 % while it crosses one section. Without corona it would be a fifth higher.
        assert_near(at_next_tower, inception + (delayed - inception) / slowing, 0.03);
    }
}
