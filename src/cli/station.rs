//! A station's and its arresters' results, as text.

use std::fmt::Write;

use crate::analysis::{ArresterDuty, Mtbf, StationSummary};

pub fn kilovolts(volts: f64) -> String {
    format!("{} kV", (volts / 100.0).round() / 10.0)
}

/// Whole years, or three digits below a hundred.
pub fn years(years: f64) -> String {
    format!("{years:.*}", (2.0 - years.log10().floor()).clamp(0.0, 4.0) as usize)
}

pub fn interval(mtbf: Mtbf) -> String {
    match (mtbf.value, mtbf.high) {
        (Some(value), Some(high)) => {
            format!("{} years ({} to {})", years(value), years(mtbf.low), years(high))
        }
        (Some(value), None) => format!("{} years (at least {})", years(value), years(mtbf.low)),
        (None, _) => format!("above {} years, with no failure seen", years(mtbf.low)),
    }
}

/// What follows a scenario's rates.
pub fn describe(station: Option<&StationSummary>, arresters: &[ArresterDuty]) -> String {
    let mut text = String::new();
    if let Some(station) = station {
        let _ = write!(
            text,
            "\n  The station's MTBF at {} is {}",
            kilovolts(station.bil),
            interval(station.mtbf)
        );
        let width = station.points.iter().map(|point| point.name.chars().count()).fold(13, usize::max);
        let _ = write!(text, "\n\n  {:width$}", "MTBF in years");
        text.extend(station.levels.iter().map(|&level| format!(" {:>9}", kilovolts(level))));
        text += "  largest peak";
        let largest = station.points.iter().map(|point| point.largest_peak).fold(0.0, f64::max);
        let points = station
            .points
            .iter()
            .map(|point| (point.name.as_str(), &point.mtbf_by_level, point.largest_peak));
        for (name, by_level, peak) in points.chain([("station", &station.mtbf_by_level, largest)]) {
            let cell = |mtbf: &Mtbf| mtbf.value.map_or_else(|| format!(">{}", years(mtbf.low)), years);
            let _ = write!(text, "\n  {name:width$}");
            text.extend(by_level.iter().map(|mtbf| format!(" {:>9}", cell(mtbf))));
            let _ = write!(text, " {:>10.0} kV", peak / 1e3);
        }
    }
    text.extend(arresters.first().map(|_| "\n"));
    for ArresterDuty { name, r#type, largest_current, largest_energy } in arresters {
        let (kiloamperes, kilojoules) = (largest_current / 1e3, largest_energy / 1e3);
        let _ = write!(
            text,
            "\n  Arresters at {name} ({type}): at most {kiloamperes:.2} kA and {kilojoules:.1} kJ"
        );
    }
    text
}
