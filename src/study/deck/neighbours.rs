//! The names of the towers around a stroke: `tower`, `next`, `previous`, `next2` and so on.

use crate::Result;
use crate::study::input::Key;

const FARTHEST: isize = 20;

/// How many towers `name` is past the stroke's nearest one.
pub fn steps_to(name: &str) -> Option<isize> {
    let count = |digits: &str| match digits {
        "" => Some(1),
        _ => {
            digits.parse().ok().filter(|count| (2..=FARTHEST).contains(count) && count.to_string() == digits)
        }
    };
    match name {
        "tower" => Some(0),
        _ if name.starts_with("next") => count(&name["next".len()..]),
        _ => Some(-count(name.strip_prefix("previous")?)?),
    }
}

/// The same for the value of `key`, which is the nearest tower if there is none.
pub fn steps_at(name: Option<&str>, key: &Key) -> Result<isize> {
    steps_to(name.unwrap_or("tower")).ok_or_else(|| {
        key.error(format!(
            "expected \"tower\", \"next\" or \"previous\", or \"next2\" to \"previous{FARTHEST}\""
        ))
    })
}
