//! Numbers and names as people read them.

use crate::analysis::{Estimate, Mtbf};
use crate::equipment::Ratings;
pub use crate::numbers::{kilovolts, rounded, years};

/// Empty for a result that has no sampling error.
pub fn interval(estimate: &Estimate) -> String {
    match estimate.low == estimate.high {
        true => String::new(),
        false => format!("{} to {}", rounded(estimate.low), rounded(estimate.high)),
    }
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

pub fn mtbf_in_words(mtbf: Mtbf) -> String {
    match (mtbf.value, mtbf.high) {
        (Some(value), Some(high)) => {
            format!("{} years ({} to {})", years(value), years(mtbf.low), years(high))
        }
        (Some(value), None) => format!("{} years (at least {})", years(value), years(mtbf.low)),
        (None, _) => format!("above {} years, with no failure seen", years(mtbf.low)),
    }
}

/// The value, or else the lower bound.
pub fn mtbf_cell(mtbf: Mtbf) -> String {
    mtbf.value.map_or_else(|| format!(">{}", years(mtbf.low)), years)
}

pub fn ratings_in_words(ratings: &Ratings) -> String {
    let charge = ratings.charge.map(|coulombs| format!("{coulombs} C"));
    let energy = ratings.energy.map(|joules| format!("{} kJ", rounded(joules / 1e3)));
    let given: Vec<String> = charge.into_iter().chain(energy).collect();
    given.join(" and ") + if ratings.is_assumed { " (assumed)" } else { "" }
}
