//! Numbers and names as people read them.

use std::sync::LazyLock;

use regex::Regex;

use crate::analysis::{Estimate, Mtbf, StationSummary};
use crate::equipment::Ratings;
use crate::numbers::to_place;
pub use crate::numbers::{kilovolts, rounded, significant, years};

/// The value and its bounds, down to the second digit of the interval's width. The bounds are rounded outwards.
pub fn with_bounds(value: f64, low: f64, high: f64) -> [String; 3] {
    let place = (high - low).log10().floor() - 1.0;
    let place = if place.is_nan() { f64::NEG_INFINITY } else { place };
    [to_place(value, place, f64::round), to_place(low, place, f64::floor), to_place(high, place, f64::ceil)]
}

/// With the digits that its interval supports. One that has none gets up to four.
pub fn value(estimate: &Estimate) -> String {
    let Estimate { value, low, high, .. } = *estimate;
    if low < high {
        let [value, ..] = with_bounds(value, low, high);
        return value;
    }
    match rounded(value) {
        text if text.contains('.') && !text.contains('e') => {
            text.trim_end_matches('0').trim_end_matches('.').to_owned()
        }
        text => text,
    }
}

/// Empty for a result that has no sampling error.
pub fn interval(estimate: &Estimate) -> String {
    range(estimate.low, estimate.high)
}

pub fn range(low: f64, high: f64) -> String {
    let [_, from, to] = with_bounds(low, low, high);
    if low == high { String::new() } else { format!("{from} to {to}") }
}

/// With commas between the thousands.
pub fn counted(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", counted(count / 1000), count % 1000),
    }
}

/// `flashover_rate` as `Flashover rate`.
pub fn in_words(name: &str) -> String {
    let mut letters = name.chars().map(|c| if c == '_' { ' ' } else { c });
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// `line.footing.impulse_impedance` as `line footing impulse impedance`.
pub fn key_in_words(dotted_key: &str) -> String {
    dotted_key.replace(['.', '_'], " ")
}

/// A result's name, which is a key of the JSON, as a report calls it.
pub fn result_in_words(name: &str) -> String {
    const WHOLE: [(&str, &str); 10] = [
        ("ND", "Flashes to the building, ND"),
        ("NM", "Flashes near the building, NM"),
        ("NL", "Flashes to its services, NL"),
        ("NI", "Flashes near its services, NI"),
        ("edge_share", "Share from the edge of the area"),
        ("point_failure_rate_sum", "Sum of the points' failure rates"),
        ("strokes_to_line", "Strokes to the line"),
        ("flashovers_per_year", "Flashovers of the route"),
        ("trips_per_year", "Trips of the route"),
        ("sampled_damage_frequency", "Damage frequency, from the sampled flashes"),
    ];
    static UNIT: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(r"(\d)(kV|kA|m)\b").ok());
    if let Some((_, words)) = WHOLE.iter().find(|(known, _)| *known == name) {
        return (*words).to_owned();
    }
    if let Some(phase) = name.strip_prefix("cable_failures_") {
        return format!("Cable failures, phase {phase}");
    }
    let words = in_words(name)
        .replace(" monte carlo", ", by Monte Carlo on the grid")
        .replace("kV direct", "kV, by direct Monte Carlo")
        .replace("Area ", "Area in which ")
        .replace("kA above", "kA exceeds");
    UNIT.as_ref().map_or(words.clone(), |unit| unit.replace_all(&words, "$1 $2").into_owned())
}

pub fn unit_in_words(unit: &str) -> String {
    match unit {
        "km2" => "km²".to_owned(),
        "1/yr" => "per year".to_owned(),
        "1/(100 km yr)" => "per 100 km and year".to_owned(),
        _ => unit
            .strip_prefix("1/")
            .map_or(unit.to_owned(), |per| format!("per {}", per.trim_matches(['(', ')']))),
    }
}

/// The MTBF in years if a failure was seen, and its interval.
pub fn mtbf_parts(mtbf: Mtbf) -> (Option<String>, String) {
    let [value, low, high] =
        with_bounds(mtbf.value.unwrap_or(mtbf.low), mtbf.low, mtbf.high.unwrap_or(f64::INFINITY));
    (
        mtbf.value.map(|_| value),
        if mtbf.high.is_some() { format!("{low} to {high}") } else { format!("{low} or more") },
    )
}

/// `sampled` is the years that the flashes stand for. A lower bound never takes the place of a value: it would
/// make no failure read as worse than one.
pub fn mtbf_in_words(mtbf: Mtbf, sampled: f64) -> String {
    match mtbf_parts(mtbf) {
        (Some(value), bounds) => format!("{value} years ({bounds})"),
        (None, bounds) => format!("no failure in {} years ({bounds})", significant(sampled, 2)),
    }
}

pub fn mtbf_cell(mtbf: Mtbf) -> String {
    mtbf_parts(mtbf).0.unwrap_or_else(|| "no failure".to_owned())
}

/// What stands under a table of [`mtbf_cell`]s. Empty if each has a value.
pub fn no_failure_remark(station: &StationSummary) -> String {
    let unfailed = station.rows().flat_map(|(_, by_level, _)| by_level).filter(|mtbf| mtbf.value.is_none());
    let Some(least) = unfailed.min_by(|a, b| a.low.total_cmp(&b.low)) else { return String::new() };
    format!("Where no failure was seen, the 95 % interval of the MTBF in years is {}.", mtbf_parts(*least).1)
}

pub fn ratings_in_words(ratings: &Ratings) -> String {
    let charge = ratings.charge.map(|coulombs| format!("{coulombs} C"));
    let energy = ratings.energy.map(|joules| format!("{} kJ", significant(joules / 1e3, 3)));
    let given: Vec<String> = charge.into_iter().chain(energy).collect();
    given.join(" and ") + if ratings.is_assumed { " (assumed)" } else { "" }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_follow_the_interval_and_bounds_are_rounded_outwards() {
        for (numbers, shown) in [
            ([2.4003, 1.866, 3.085], ["2.4", "1.8", "3.1"]),
            ([2.4003, 2.3912, 2.4094], ["2.400", "2.391", "2.410"]),
            ([256.4, 87.5, 754.2], ["260", "87", "760"]),
            ([1.353e-7, 3.714e-9, 0.07255], ["1.4e-7", "3.7e-9", "0.073"]),
            ([-0.0013, -0.004903, 0.002303], ["-0.0013", "-0.0050", "0.0024"]),
            ([0.0, 0.0, 0.3], ["0", "0", "0.30"]),
        ] {
            assert_eq!(with_bounds(numbers[0], numbers[1], numbers[2]), shown);
        }
        assert_eq!(
            [2e-4, 40.0, 125.234].map(|exact| value(&Estimate::exact(exact, ""))),
            ["0.0002", "40", "125.2"]
        );
    }
}
