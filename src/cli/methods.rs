//! The standard methods' figures, as text.

use std::fmt::Write;

use crate::analysis::StandardMethods;
use crate::report::numbers::significant;

pub fn describe_line(methods: &StandardMethods) -> String {
    let mut text = String::new();
    for (name, rate) in methods.line_rates() {
        let _ = write!(
            text,
            "\n  The {name} method gives {} backflashovers, from {:.0} kA",
            significant(rate.backflashover_rate, 2),
            rate.critical_current / 1e3
        );
    }
    text
}

pub fn describe_station(methods: &StandardMethods) -> String {
    let Some(estimate) = &methods.iec_60071_2 else { return String::new() };
    let heading = format!("Once in {} years", estimate.mtbf);
    let width =
        estimate.points.iter().map(|point| point.name.chars().count()).fold(heading.len(), usize::max);
    let mut text = format!("\n\n  {heading:width$}  to an arrester  IEC 60071-2    simulated");
    let kilovolts = |volts: f64| format!("{:.0} kV", volts / 1e3);
    for point in &estimate.points {
        let ours = point.simulated_voltage.map_or("too few years".to_owned(), kilovolts);
        let theirs = kilovolts(point.withstand_voltage);
        let _ =
            write!(text, "\n  {:width$} {:>13.0} m {theirs:>12} {ours:>13}", point.name, point.separation);
    }
    text
}
