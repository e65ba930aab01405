use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::*;

/// 2,000 sections of Sunde's constants for each wire, with the soil as Alipio and Visacro write it.
fn ladder(wires: &Counterpoises, resistivity: f64, hertz: f64) -> Complex64 {
    let millisiemens = 1e3 / resistivity;
    let h = 1.26 * millisiemens.powf(-0.73);
    let conductivity = 1e-3 * millisiemens * (1.0 + h * (hertz / 1e6).powf(0.54));
    let permittivity = 12.0 * 8.854e-12
        + 1e-3 * (PI * 0.27).tan() * millisiemens * h * hertz.powf(-0.46) / (TAU * 1e6f64.powf(0.54));
    // Sunde's table for stars.
    let neighbours = [0.0, 0.0, 0.7, 1.53, 2.45, 3.42, 4.42][wires.count as usize];
    let Counterpoises { length, depth, radius, .. } = *wires;
    let shape = (2.0 * length / (2.0 * radius * depth).sqrt()).ln() - 1.0 + neighbours;
    let step = length / 2e3;
    let shunt = PI * Complex64::new(conductivity, TAU * hertz * permittivity) / shape * step;
    let half = Complex64::new(0.0, TAU * hertz * 1e-7 * ((2.0 * length / radius).ln() - 1.0) * step);
    let section = |beyond: Complex64, _| (half + (shunt + beyond / (1.0 + half * beyond)).inv()).inv();
    (0..2000).fold(Complex64::ZERO, section).inv() / f64::from(wires.count)
}

/// Of the cards as they are written, between the foot and ground.
fn impedance_of_cards(text: &str, hertz: f64) -> Complex64 {
    let omega = TAU * hertz;
    let branch = |card: &str| {
        let number = |at: usize| {
            card.get(at..card.len().min(at + 16)).map_or(0.0, |text| text.trim().parse().unwrap_or(0.0))
        };
        let capacitive = if number(58) > 0.0 { 1e6 / (omega * number(58)) } else { 0.0 };
        Complex64::new(number(26), omega * 1e-3 * number(42) - capacitive)
    };
    let from = |node: &str| text.lines().filter(|card| card[2..8].trim() == node).collect::<Vec<_>>();
    let beyond = |node: &str| match node {
        "" => Complex64::ZERO,
        _ => from(node).into_iter().map(|card| branch(card).inv()).sum::<Complex64>().inv(),
    };
    from("FT1")
        .into_iter()
        .map(|card| (branch(card) + beyond(card[8..14].trim())).inv())
        .sum::<Complex64>()
        .inv()
}

#[test]
fn unlike_counterpoises_have_like_cards_and_the_impedance_of_a_fine_ladder() {
    let mut structures = Vec::new();
    for (count, length, depth, resistivity) in [
        (4, 30.0, 0.5, 300.0),
        (1, 8.0, 0.8, 40.0),
        (2, 150.0, 0.5, 100.0),
        (4, 80.0, 0.6, 10e3),
        (6, 20.0, 1.0, 5e3),
    ] {
        let wires = Counterpoises { count, length, depth, radius: 0.005 };
        let network = EarthNetwork::fit(&wires, resistivity).unwrap();
        let mut cards = Cards::default();
        network.add(&mut cards, "FT1");
        let text = cards.branch_text();
        for hertz in (0..=100).map(|step| 2e6 * 0.9f64.powi(step)) {
            let error = (impedance_of_cards(&text, hertz) / ladder(&wires, resistivity, hertz) - 1.0).norm();
            assert!(error < 0.05, "{error} at {hertz} Hz for {wires:?}");
        }
        assert!((network.resistance() / ladder(&wires, resistivity, 1e-3).re - 1.0).abs() < 2e-3);
        assert!(!text.contains(" -"), "{text}");
        structures.push(text.lines().map(|card| (card[..14].to_owned(), card.len())).collect::<Vec<_>>());
    }
    assert!(structures.iter().all(|structure| *structure == structures[0] && structure.len() == 16));
}

/// An endless wire in soil of constant conductivity has √(sL/G), so a ramp's voltage ends at 2·√(L/(πG·front)).
#[test]
fn a_long_wire_in_good_soil_has_the_impulse_impedance_of_an_endless_one() {
    let wires = Counterpoises { count: 1, length: 60.0, depth: 0.5, radius: 0.005 };
    let expected = 2.0 * (wires.inductance() * wires.resistance(30.0) / (PI * 4e-6)).sqrt();
    let found = EarthNetwork::fit(&wires, 30.0).unwrap().impulse_impedance(4e-6);
    assert!((found / expected - 1.0).abs() < 0.04, "{found} against {expected}");
}

/// Dwight's series for one rod, and for two that are far apart or close together.
#[test]
fn rods_have_dwights_resistance() {
    let (length, radius) = (3.0f64, 0.008);
    let own = (4.0 * length / radius).ln() - 1.0;
    let far = (own + length / 10.0 * (1.0 - 0.09 / 3.0 + 0.4 * 0.0081)) / 2.0;
    let close = (own + (4.0 * length).ln() - 1.0 + 1.0 / 6.0 - 1.0 / 144.0) / 2.0;
    for (count, spacing, expected) in [(1, 0.0, own), (2, 10.0, far), (2, 1.0, close)] {
        let found = Rods { count, length, radius, spacing }.resistance(100.0);
        assert!((found / (100.0 / (TAU * length) * expected) - 1.0).abs() < 1e-3, "{found} at {spacing} m");
    }
}
