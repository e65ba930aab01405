//! A station's and its arresters' results, as text.

use std::fmt::Write;

use crate::analysis::{ArresterDuty, StationSummary};
use crate::report::numbers::{kilovolts, mtbf_cell, mtbf_in_words, ratings_in_words};

/// What follows a scenario's rates.
pub fn describe(station: Option<&StationSummary>, arresters: &[ArresterDuty]) -> String {
    let mut text = String::new();
    if let Some(station) = station {
        let _ = write!(
            text,
            "\n  The station's MTBF at {} is {}",
            station.insulation(),
            mtbf_in_words(station.mtbf)
        );
        let width = station.points.iter().map(|point| point.name.chars().count()).fold(13, usize::max);
        let _ = write!(text, "\n\n  {:width$}", "MTBF in years");
        text.extend(station.levels.iter().map(|&level| format!(" {:>9}", kilovolts(level))));
        text += "  largest peak";
        for (name, by_level, peak) in station.rows() {
            let _ = write!(text, "\n  {name:width$}");
            text.extend(by_level.iter().map(|mtbf| format!(" {:>9}", mtbf_cell(*mtbf))));
            let _ = write!(text, " {:>10.0} kV", peak / 1e3);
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
