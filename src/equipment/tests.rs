//! Each part's cards, solved alone and held against closed forms.

use std::path::Path;

use super::card::Card;
use super::cards;
use super::line::{Breakdown, Corona, Insulator, Leader, Modes, Strength, Wire, WireCorona, insulator};
use super::*;
use crate::atp::channel::{Channel, Kind};
use crate::atp::deck::columns::source::{AMPLITUDE, SHAPE};
use crate::circuit::Circuit;
use crate::lightning::{Catenary, HeidlerFit, Waveform};
use crate::solver::{Event, Solver};

pub fn voltage(node: &str) -> Channel {
    Channel { kind: Kind::Voltage, from: node.to_owned(), to: String::new() }
}

fn deck(cards: &Cards, parameters: &[(String, f64)], time_step: f64, duration: f64) -> String {
    // A block with nothing in it would not be plain ATP.
    let unused = [("UNUSED".to_owned(), 0.0)];
    cards.deck("A test", if parameters.is_empty() { &unused } else { parameters }, time_step, duration.into())
}

/// The channel at every step, and the time at which a switch first closes.
pub fn solve(deck: &str, channel: &Channel) -> (Vec<f64>, Option<f64>) {
    let template = cards::template(Path::new("test"), deck, Vec::new()).unwrap();
    let circuit = Circuit::read(&template, &[]).unwrap();
    let (output, sign) = channel.find_in(&circuit.channels()).unwrap();
    let (mut samples, mut closing) = (Vec::new(), None);
    let mut observe = |row: crate::solver::Row| {
        samples.push(sign * row.values[0]);
        let closes = row.events.iter().any(|event| matches!(event, Event::Switching { closes: true, .. }));
        closing = closing.or(closes.then_some(row.time_s));
        Ok(())
    };
    let numbers = template.numbers(&[]).unwrap();
    Solver::new(circuit, &[output]).unwrap().run_observed(&numbers.values, &mut observe).unwrap();
    (samples, closing)
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() < share, "{found} against {expected}");
}

/// The thesis' wave has a front of 1.226 times its tf, and CIGRE's formulas meet theirs within 3 %.
#[test]
fn each_wave_has_its_peak_front_and_tail_at_the_chosen_node() {
    let (front, tail, step) = (2e-6, 50e-6, 4e-9);
    let heidler = HeidlerFit::new(5.0).fit(front, tail);
    for (waveform, fronts, share) in [
        (Waveform::Heidler, 1.0, 0.006),
        (Waveform::Bedoui, 1.226, 0.006),
        (Waveform::Cigre, 1.0, 0.03),
        (Waveform::CigreSteepness, 1.0, 0.03),
        (Waveform::DoubleExponential, 1.0, 0.006),
        (Waveform::Ramp, 1.0, 0.006),
    ] {
        let (source, mut cards) = (StrokeSource { waveform, heidler_exponent: 5.0 }, Cards::default());
        let wave = waveform.fit(front, tail, [heidler.peak_time, heidler.tau], 3.0);
        let nodes = ["ONE", "TWO", "THREE"].map(str::to_owned);
        source.add(&mut cards, &nodes);
        // Only a current into the second node gives the third a volt for each ampere.
        cards
            .branches
            .extend([("ONE", "TWO"), ("TWO", ""), ("THREE", "TWO")].map(|(a, b)| Card::resistor(a, b, 1.0)));
        cards.branches.push(Card::resistor("ONE", "THREE", 1.0));
        cards.output_voltage("THREE");
        let values = [&[30e3], &wave.constants[..], &[2.0]].concat();
        let parameters: Vec<_> =
            source.parameters(true).into_iter().map(|parameter| source.name(parameter)).zip(values).collect();
        let (samples, _) = solve(&deck(&cards, &parameters, step, 55e-6), &voltage("THREE"));
        for (at, amperes) in samples.iter().enumerate().skip(1) {
            assert!(
                (amperes - 30e3 * waveform.value(&wave, 5.0, at as f64 * step)).abs() < 3.0,
                "{waveform:?}"
            );
        }
        let reaches =
            |share: f64| samples.iter().position(|&amperes| amperes >= share * 30e3).unwrap() as f64 * step;
        assert_near(samples.iter().copied().fold(0.0, f64::max), 30e3, share / 2.0);
        assert_near(samples[(wave.peak_time / step).round() as usize], 30e3, share / 2.0);
        assert_near(1.67 * (reaches(0.9) - reaches(0.3)), fronts * front, share);
        assert_near(samples.iter().rposition(|&amperes| amperes >= 15e3).unwrap() as f64 * step, tail, share);
    }
}

#[test]
fn the_concave_wave_reaches_its_own_steepness() {
    let (front, step) = (4e-6, 2e-9);
    let source = StrokeSource { waveform: Waveform::CigreSteepness, heidler_exponent: 5.0 };
    for ratio in [1.5, 6.0] {
        let mut cards = Cards::default();
        source.add(&mut cards, &["TOP".to_owned()]);
        cards.branches.push(Card::resistor("TOP", "", 1.0));
        cards.output_voltage("TOP");
        let values = [1.0].into_iter().chain(source.waveform.fit(front, 50e-6, [0.0; 2], ratio).constants);
        let names = source.parameters(false).into_iter().map(|parameter| source.name(parameter));
        let (samples, _) =
            solve(&deck(&cards, &Vec::from_iter(names.zip(values)), step, 10e-6), &voltage("TOP"));
        let steepest = samples.windows(2).map(|pair| (pair[1] - pair[0]) / step).fold(0.0, f64::max);
        assert_near(steepest, ratio / front, 0.01);
    }
}

/// The time at which a string of 3 m flashes over, with its conductor at a constant voltage.
fn closing_time(model: Breakdown, positive: Leader, negative: Leader, volts: f64) -> Option<f64> {
    let mut cards = Cards::default();
    let Strength { gradient, coefficient, negative_scale, negative_coefficient } =
        Strength::new(positive, negative);
    let [gradient, coefficient, negative_scale, negative_coefficient] =
        [gradient, coefficient, negative_scale, negative_coefficient].map(Into::into);
    let strength = Strength { gradient, coefficient, negative_scale, negative_coefficient };
    let insulator = Insulator { length: 3.0, model, is_polar: true, is_scattered: false };
    let signal = insulator.add(&mut cards, "ARM", "WIRE", insulator.length.into(), strength, true);
    insulator::record_activity(&mut cards, &[signal]);
    cards.branches.extend([Card::resistor("ARM", "", 1.0), Card::resistor("WIRE", "", 1.0)]);
    cards.sources.push(Card::voltage_source(11, "WIRE").number(AMPLITUDE, volts));
    solve(&deck(&cards, &[], 5e-9, 20e-6), &insulator::activity_channel()).1
}

/// Of CIGRE's leader across 3 m.
fn leader_time(Leader { gradient, coefficient }: Leader, volts: f64) -> f64 {
    -(3.0 + volts / gradient * (1.0 - gradient * 3.0 / volts).ln()) / (gradient * coefficient * volts)
}

#[test]
fn a_strings_strength_follows_the_sign_of_its_conductor() {
    let positive = Leader { gradient: 520e3, coefficient: 0.8e-6 };
    let negative = Leader { gradient: 600e3, coefficient: 1.3e-6 };
    let closing = |volts| closing_time(Breakdown::Cigre, positive, negative, volts);
    assert!((closing(2e6).unwrap() - leader_time(positive, 2e6)).abs() < 25e-9);
    assert!((closing(-2e6).unwrap() - leader_time(negative, 2e6)).abs() < 25e-9);
    assert!(closing(1.7e6).is_some() && closing(-1.7e6).is_none());
}

#[test]
fn each_string_flashes_over_at_its_time_under_a_constant_voltage() {
    let (gap, gradient) = (3.0, 570e3);
    let constants = Leader { gradient, coefficient: 1.3e-6 };
    let closing = |model, volts: f64| closing_time(model, constants, constants, -volts);
    let volts = 2e6f64;
    let leader = leader_time(constants, volts);
    let shindo_suzuki = gap * gap / (2.0 * (1.0 + 1.5e-12 * volts * volts / gap) * 2e-7 * volts * volts);
    for (model, time, held) in [
        (Breakdown::Cigre, leader, 1.70e6),
        (Breakdown::ShindoSuzuki, shindo_suzuki, 1.49e6),
        (Breakdown::VoltTime, 1e-6 * (710e3 / (volts / gap - 400e3)).powf(4.0 / 3.0), 1.46e6),
        (Breakdown::DisruptiveEffect, 1.1506e-6 / (volts / (gap * gradient) - 0.77).powf(1.36), 1.31e6),
    ] {
        let found = closing(model, volts).unwrap();
        assert!((found - time).abs() < 25e-9, "{model:?}: {found} against {time}");
        assert_eq!(closing(model, held), None, "{model:?}");
    }
}

#[test]
fn corona_takes_charge_only_above_its_inception_and_keeps_it() {
    for sign in [1.0, -1.0] {
        let mut cards = Cards::default();
        let corona =
            WireCorona { inception_voltage: 400e3, capacitance: 150e-12, own_farads_per_metre: 8e-12 };
        Corona::to_ground(vec![corona]).add(&mut cards, &["WIRE".to_owned()], 1, 0);
        cards.branches.push(Card::resistor("SURGE", "WIRE", 100.0));
        let surge = Card::voltage_source(13, "SURGE").number(AMPLITUDE, sign * 1e6).number(SHAPE[1], 10e-6);
        cards.sources.push(surge.number(SHAPE[2], sign * 1e5).number(SHAPE[3], 20e-6));
        cards.output_voltage("K10100");
        let (space, _) = solve(&deck(&cards, &[], 1e-8, 20e-6), &voltage("K10100"));
        assert!(space[390].abs() < 100.0);
        assert_near(space[700], sign * 300e3, 0.01);
        assert_near(space[1800], sign * 600e3, 0.01);
    }
}

/// A shield wire in corona and an unconnected phase 10 m below it, as capacitances. Corona adds charge to the shield
/// wire alone, so the phase rises by P12/P11 times the shield wire's charge over what it would be without corona.
#[test]
fn corona_by_charge_lowers_only_its_wires_potential_coefficient() {
    let conductor = Conductor { radius: 0.005, inner_radius: 0.0, resistance: 1e-9, bundle: 1, spacing: 0.0 };
    let wires = [30.0, 20.0]
        .map(|height| Wire { path: Catenary { x: 0.0, height, sag: 0.0, is_phase: false }, conductor });
    let modes = Modes::new(&wires, 1e-9, 500e3).unwrap();
    let coronas = wires.map(|wire| WireCorona::new(&wire, 100.0, 0.6));
    let mut cards = Cards::default();
    Corona::by_charge(coronas.into(), &modes).add(&mut cards, &["SHIELD", "PHASE"].map(str::to_owned), 1, 0);
    let farads = |i, j| 100.0 * modes.capacitance(i, j);
    cards.branches.push(Card::capacitor("SHIELD", "PHASE", -farads(0, 1)));
    cards.branches.push(Card::capacitor("PHASE", "", farads(1, 1) + farads(0, 1)));
    cards.sources.push(Card::voltage_source(12, "SHIELD").number(AMPLITUDE, 2e6).number(SHAPE[1], 10e-6));
    cards.output_voltage("PHASE");
    let (phase, _) = solve(&deck(&cards, &[], 1e-8, 10e-6), &voltage("PHASE"));
    let coupling = 5f64.ln() / 12_000f64.ln();
    assert_near(phase[50], coupling * 100e3, 0.01);
    // Above inception the charge is q0 + 1.6·(q − q0), where q = C11·(v1 − w·v2), and v1 = (P11 − δ)·q.
    let own = farads(0, 0) * 12_000f64.ln() * 18e9 / 100.0;
    let raised = coupling / (1.0 - 0.6 / 1.6 / own);
    assert_near(phase[900] - phase[500], raised * 800e3, 0.01);
}

fn usual_arrester() -> Arrester {
    let sheet = Datasheet {
        rated_voltage: 336e3,
        height: 4.5,
        columns: 1.0,
        nominal_residual: 800e3,
        steep_residual: None,
        switching: Vec::new(),
        lightning: Vec::new(),
    };
    Arrester::unfitted(&sheet, ArresterModel::Ieee)
}

/// Under a steady 10 kA, A0 and A1 share one voltage. At 1.544 units of 500 kV, they carry 0.13 and 9.87 kA.
#[test]
fn an_arresters_meters_give_its_current_charge_and_energy() {
    let mut cards = Cards::default();
    let mut arrester = usual_arrester();
    arrester.ratings = Some(catalogue::ArresterClass::Sh.ratings(336e3));
    arrester.add(&mut cards, "TOP", "", 7, 2.0, true);
    cards.sources.push(Card::current_source(12, "TOP").number(AMPLITUDE, 10e3).number(SHAPE[1], 20e-6));
    let (deck, meter) = (deck(&cards, &[], 1e-7, 300e-6), arrester.outputs("TOP", "", 7));
    assert_near(solve(&deck, &meter.current).0[3000], 10e3, 1e-6);
    assert_near(solve(&deck, &meter.charge).0[3000], 10e3 * 290e-6, 1e-3);
    let late = |channel| {
        let (joules, _) = solve(&deck, channel);
        joules[3000] - joules[2000]
    };
    assert_near(meter.energies.iter().map(late).sum(), 1.5485 * 500e3 * 10e3 * 100e-6, 1e-3);
}

/// Under a ramp, it sparks over where that meets its curve. The curve's time starts at 4 % of its flat end.
#[test]
fn a_gap_sparks_over_on_its_own_volt_time_curve() {
    let curve = Gap::Curve(vec![(0.5e-6, 1.6e6), (2e-6, 1e6), (6e-6, 0.8e6)]);
    for (gap, age, volts) in [
        (&curve, 0.25e-6, 1.7e6),
        (&curve, 1e-6, -1.4e6),
        (&curve, 4e-6, 0.9e6),
        (&curve, 12e-6, 0.8e6),
        (&Gap::Length(2.0), 1e-6, 2.0 * 1.11e6),
        (&Gap::Length(2.0), 9e-6, 2.0 * (400e3 + 710e3 / 9f64.powf(0.75))),
    ] {
        let expected = age / (1.0 - 0.04 * gap.least_sparkover() / f64::abs(volts));
        let mut arrester = usual_arrester();
        arrester.gap = Some(gap.clone());
        let mut cards = Cards::default();
        arrester.add(&mut cards, "TOP", "", 7, 1.0, true);
        cards.branches.push(Card::resistor("RAMP", "TOP", 100.0));
        let ramp = Card::voltage_source(12, "RAMP").number(AMPLITUDE, 2.0 * volts);
        cards.sources.push(ramp.number(SHAPE[1], 2.0 * expected));
        let step = expected / 500.0;
        let deck = deck(&cards, &[], step, 3.0 * expected);
        let (current, closing) = solve(&deck, &arrester.outputs("TOP", "", 7).current);
        assert_near(closing.unwrap(), expected, 0.01);
        assert!(current[490].abs() < 1e-6 && current[1400].abs() > 1e3, "{gap:?} at {age}");
    }
}

/// A surge runs down a line to an arrester, and on over 30 m of bus to a transformer.
#[test]
fn the_bus_that_ngspice_solved_has_our_arrester() {
    let mut cards = Cards::default();
    for (from, to, ohms, metres) in [("SURGE", "BUS", 350.0, 300.0), ("BUS", "TRAFO", 320.0, 30.0)] {
        cards.branches.push(Card::lossless_line(from, to, ohms, 3e8, metres));
    }
    cards.branches.extend([Card::resistor("SURGE", "", 350.0), Card::resistor("BUS", "LEAD", 1e-3)]);
    cards
        .branches
        .extend([Card::rlc("BUS", "", 0.0, 0.0, 500e-12), Card::rlc("TRAFO", "", 0.0, 0.0, 3000e-12)]);
    usual_arrester().add(&mut cards, "LEAD", "", 1, 5.0, true);
    let surge = Card::current_source(13, "SURGE").number(AMPLITUDE, 14e3).number(SHAPE[1], 1e-6);
    cards.sources.push(surge.number(SHAPE[2], 7e3).number(SHAPE[3], 50e-6));
    ["BUS", "TRAFO"].iter().for_each(|node| cards.output_voltage(node));
    let ours = deck(&cards, &[], 1e-8, 20e-6);
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/solver/arrester-bus/deck.atp");
    let fixture = std::fs::read_to_string(path).unwrap();
    let network = |deck: &str| {
        deck.lines().skip_while(|line| *line != "/BRANCH").map(str::to_owned).collect::<Vec<_>>()
    };
    assert_eq!(network(&ours), network(&fixture));
}
