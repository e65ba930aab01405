use std::f64::consts::TAU;

use super::*;

/// A 1 V, 50 Hz sine behind the switch and one ohm, in steps of 0.3 ms.
fn chopped(switch: String) -> Waves {
    let mut case = Case::new(3e-4, 0.045, &[rlc("B", "", &[1.0])], &[steady_cosine("A", 1.0, 50.0, -90.0)]);
    case.switches = vec![coded(&switch, '1')];
    case.solve()
}

fn sine(t: f64) -> f64 {
    (TAU * 50.0 * t).sin()
}

#[test]
fn a_time_switch_closes_after_its_step_and_opens_at_a_current_zero() {
    let waves = chopped(switch("", "A", "B", &[2e-3, 0.013]));
    // 2.1 ms is the first step past 2 ms, and 20.1 ms the first past the zero at 20 ms.
    assert_eq!(waves.switchings(), [7, -67]);
    waves.follows("i(A,B)", 0.0, 1e-12, |t| if t > 2.2e-3 && t < 0.0202 { sine(t) } else { 0.0 });
    // Within a margin of 0.5 A it opens at once, which is from 18.33 ms on.
    assert_eq!(chopped(switch("", "A", "B", &[-1.0, 0.013, 0.5])).switchings(), [-62]);
}

#[test]
fn a_gap_fires_at_its_voltage_in_each_half_cycle() {
    // The sine passes 0.8 at 2.95 ms, 12.95 ms and so on.
    assert_eq!(chopped(switch("", "A", "B", &[0.0, 0.0, 0.0, 0.8])).switchings()[..4], [10, -34, 44, -67]);
    assert_eq!(chopped(switch("", "A", "B", &[0.01, 0.015, 0.0, 0.8])).switchings()[..2], [44, -101]);
}

#[test]
fn a_diode_rectifies() {
    let waves = chopped(switch("11", "A", "B", &[]));
    // It follows one step late, which is at most 0.095 V of this sine.
    waves.follows("v(B)", 0.0, 0.095, |t| sine(t).max(0.0));
    assert_eq!(waves.switchings()[..3], [1, -34, 67]);
}

#[test]
fn a_valve_waits_for_its_grid_and_a_triac_conducts_both_ways() {
    for (kind, expected) in [("11", &[17, -34, 83, -101][..]), ("12", &[17, -34, 50, -67])] {
        let mut case =
            Case::new(3e-4, 0.032, &[rlc("B", "", &[1.0])], &[steady_cosine("A", 1.0, 50.0, -90.0)]);
        case.controls =
            format!("TACS HYBRID\n23FIRE    {:50}     .0049\nBLANK\n", numbers(&[1.0, 0.01, 1e-3], 10));
        case.switches = vec![format!("{:64}FIRE", switch(kind, "A", "B", &[]))];
        assert_eq!(case.solve().switchings()[..4], *expected);
    }
}

#[test]
fn currents_divide_among_joined_switches() {
    let mut case = Case::new(
        1.0,
        2.0,
        &[rlc("B", "", &[1.0]), rlc("C", "", &[2.0]), rlc("D", "", &[2.0])],
        &[current(11, "A", &[8.0])],
    );
    let meter = |from, to| coded(&format!("{:54}MEASURING", switch("", from, to, &[])), '1');
    case.switches = vec![
        meter("A", "B"),
        meter("C", "B"),
        meter("C", "D"),
        coded(&switch("", "D", "", &[1.0, 9.0]), '1'),
    ];
    let waves = case.solve();
    let currents = |time| ["i(A,B)", "i(C,B)", "i(C,D)", "i(D)"].map(|name| waves.at(name, time));
    assert_eq!(currents(1.0), [8.0, -4.0, 2.0, 0.0]);
    assert_eq!(currents(2.0), [8.0, -8.0, 8.0, 8.0]);
    case.switches.push(meter("B", "D"));
    assert!(case.error().contains("loop of closed switches"));
}

#[test]
fn a_shorted_source_is_a_failure() {
    let mut case = Case::new(1.0, 5.0, &[rlc("B", "", &[1.0])], &[voltage(11, "A", &[1.0])]);
    case.switches = vec![switch("", "A", "B", &[-1.0, 9.0]), switch("", "B", "", &[2.0, 9.0])];
    assert!(case.error().starts_with("closed switches join a voltage source to ground"));
}
