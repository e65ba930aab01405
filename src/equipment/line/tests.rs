//! Sections whose towers and spans differ, held against travelling-wave theory.

use super::circuit::SectionCircuit;
use super::section::Section;
use super::*;
use crate::atp::channel::{Channel, Kind};
use crate::atp::deck::LineEnd;
use crate::equipment::tests::{assert_near, solve};
use crate::equipment::{Conductor, Footing, FootingResistance, StrokeSource};
use crate::lightning::{Catenary, Waveform};
use crate::math::SPEED_OF_LIGHT;

const TIME_STEP: f64 = 5e-9;
const RADIUS: f64 = 0.005;

/// One phase 10 m below a shield wire, over ideal ground.
fn span(length: f64, height: f64) -> Span {
    let conductor =
        Conductor { radius: RADIUS, inner_radius: 0.0, resistance: 1e-9, bundle: 1, spacing: 0.0 };
    let wire = |height, is_phase| Wire { path: Catenary { x: 0.0, height, sag: 0.0, is_phase }, conductor };
    let modes = Modes::new(&[wire(height - 10.0, true), wire(height, false)], 1e-9, 500e3).unwrap();
    Span { length, modes, model: SpanModel::Constant }
}

/// So low that its top follows its footing.
fn site(ohms: f64, string_length: f64) -> TowerSite {
    TowerSite {
        tower: Tower { surge_impedance: 100.0, height: 1.6, wave_speed: 3e8, storeys: None },
        footing: Footing { resistance: FootingResistance::Ohms(ohms), ionisation: None },
        insulator: Insulator {
            length: string_length,
            model: Breakdown::VoltTime,
            is_polar: false,
            is_scattered: false,
        },
        arresters: None,
        is_plotted: true,
    }
}

/// For a stroke to the top of tower 2, which rises in 0.2 µs and then stays level.
fn deck(towers: Vec<TowerSite>, spans: Vec<Span>, voltage: f64, current: f64) -> String {
    let circuit = SectionCircuit::new(Section {
        towers,
        spans: spans.into_iter().map(Into::into).collect(),
        struck_span: 2,
        supply: Supply { voltage, frequency: 50.0, angles_deg: vec![0.0] },
        stroke_source: StrokeSource { waveform: Waveform::Ramp, heidler_exponent: 5.0 },
        time_step: TIME_STEP,
        is_open: false,
    });
    let unused = Leader { gradient: f64::NAN, coefficient: f64::NAN };
    let stroke = StrokeValues {
        duration: 6e-6,
        current,
        wave: Waveform::Ramp.fit(0.2e-6, 1.0, [0.0; 2], 1.0),
        phase_angle: 0.0,
        footing_resistance: f64::NAN,
        strength: Strength::new(unused, unused),
        gap_factors: Vec::new(),
        wire: None,
        distance: 0.0,
    };
    let deck = circuit.template(&stroke).unwrap().render(&circuit.values(&stroke), LineEnd::Lf).unwrap();
    String::from_utf8(deck).unwrap().replace("/OUTPUT\n", "/OUTPUT\n  TOP1  TOP2  TOP3\n")
}

fn voltage(from: &str, to: &str) -> Channel {
    Channel { kind: Kind::Voltage, from: from.to_owned(), to: to.to_owned() }
}

#[test]
fn each_span_and_footing_acts_with_its_own_data() {
    let towers = vec![site(10.0, 30.0), site(40.0, 30.0), site(90.0, 30.0)];
    let deck = deck(towers, vec![span(300.0, 30.0), span(600.0, 30.0)], 0.0, 1e3);
    let shield_ohms = 59.958 * (60.0 / RADIUS).ln();
    let struck = 1e3 / (1.0 / 40.0 + 2.0 / shield_ohms);
    for (top, metres, footing) in [("TOP1", 300.0, 10.0), ("TOP3", 600.0, 90.0)] {
        let (samples, _) = solve(&deck, &voltage(top, ""));
        let at =
            |after_arrival: f64| samples[((metres / SPEED_OF_LIGHT + after_arrival) / TIME_STEP) as usize];
        assert!(at(-0.02e-6).abs() < 1.0, "{top}");
        assert_near(at(0.6e-6), struck * 2.0 * footing / (2.0 * footing + shield_ohms), 0.002);
    }
}

#[test]
fn unlike_ends_both_hold_the_power_frequency_voltage() {
    let deck = deck(vec![site(10.0, 30.0); 3], vec![span(300.0, 20.0), span(450.0, 60.0)], 400e3, 1e-9);
    for tower in 1..=3 {
        let (samples, _) = solve(&deck, &voltage(&format!("P1T{tower}"), &format!("TOP{tower}")));
        assert_near(samples[samples.len() - 1], 400e3 * (2.0f64 / 3.0).sqrt(), 0.002);
    }
}

/// About 0.5 MV reach the strings of tower 3: far too much for 0.2 m, and too little for 3 m.
#[test]
fn a_short_string_flashes_over_on_a_tower_that_is_not_struck() {
    let closing = |string_length| {
        let towers = vec![site(10.0, 30.0), site(40.0, 30.0), site(90.0, string_length)];
        solve(&deck(towers, vec![span(300.0, 30.0), span(600.0, 30.0)], 0.0, 1e5), &voltage("TOP3", "")).1
    };
    assert!(closing(0.2).unwrap() > 600.0 / SPEED_OF_LIGHT);
    assert_eq!(closing(3.0), None);
}
