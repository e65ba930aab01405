//! A route's worst towers, as `run` prints them.

use std::fmt::Write;

use crate::analysis::{TowerResult, worst_towers};
use crate::report::numbers::{interval, value};

const MOST_SHOWN: usize = 10;

/// Empty if no tower has flashed over.
pub fn describe(towers: &[TowerResult]) -> String {
    let worst: Vec<&TowerResult> =
        worst_towers(towers).into_iter().take(MOST_SHOWN).map(|at| &towers[at]).collect();
    let Some(longest_name) = worst.iter().map(|tower| tower.name.chars().count()).max() else {
        return String::new();
    };
    let heading = format!("The worst of {} towers", towers.len());
    let width = longest_name.max(heading.len());
    let total: f64 = towers.iter().map(|tower| tower.flashovers_per_year.value).sum();
    let mut text = format!("\n\n  {heading:width$} {:>10}  {:22} share", "a year", "95 % interval");
    if worst.iter().any(|tower| tower.critical_currents.is_some()) {
        text += "  critical current";
    }
    for tower in worst {
        let rate = &tower.flashovers_per_year;
        let share = 100.0 * rate.value / total;
        let _ = write!(
            text,
            "\n  {:width$} {:>10}  {:22} {share:3.0} %",
            tower.name,
            value(rate),
            interval(rate)
        );
        if let Some(current) = tower.critical_currents.and_then(|currents| currents.tower) {
            let _ = write!(text, "  {:.0} kA", current / 1e3);
        }
    }
    text
}
