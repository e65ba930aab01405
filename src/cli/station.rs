//! A station's and its arresters' results, as text.

use std::fmt::Write;

use crate::analysis::ArresterDuty;
use crate::campaign::ScenarioSummary;
use crate::report::numbers::{kilovolts, mtbf_cell, mtbf_in_words, no_failure_remark, ratings_in_words};

/// What follows a scenario's rates.
pub fn describe(scenario: &ScenarioSummary) -> String {
    let arresters = &scenario.details.arresters;
    let mut text = String::new();
    if let Some(station) = &scenario.details.station {
        let _ = write!(
            text,
            "\n  The station's MTBF at {}: {}",
            station.insulation(),
            mtbf_in_words(station.mtbf, scenario.years.unwrap_or(f64::NAN))
        );
        let width = station.points.iter().map(|point| point.name.chars().count()).fold(13, usize::max);
        let _ = write!(text, "\n\n  {:width$}", "MTBF in years");
        text.extend(station.levels.iter().map(|&level| format!(" {:>11}", kilovolts(level))));
        text += "  largest peak";
        for (name, by_level, peak) in station.rows() {
            let _ = write!(text, "\n  {name:width$}");
            text.extend(by_level.iter().map(|mtbf| format!(" {:>11}", mtbf_cell(*mtbf))));
            let _ = write!(text, " {:>10.0} kV", peak / 1e3);
        }
        let remark = no_failure_remark(station);
        if !remark.is_empty() {
            let _ = write!(text, "\n  {remark}");
        }
    }
    text.extend(arresters.first().map(|_| "\n"));
    for ArresterDuty { name, r#type, largest_current, largest_energy, per_flash } in arresters {
        let (kiloamperes, kilojoules) = (largest_current / 1e3, largest_energy / 1e3);
        let _ = write!(
            text,
            "\n  Arresters at {name} ({type}): at most {kiloamperes:.2} kA and {kilojoules:.1} kJ"
        );
        if let Some(flash) = per_flash {
            let _ = write!(
                text,
                " from a stroke, and {:.2} C from a flash; rated {}",
                flash.largest_flash_charge,
                ratings_in_words(&flash.ratings)
            );
        }
    }
    text
}
