//! Finds a number in what MODELS writes.

use std::sync::LazyLock;

use regex::Regex;

use crate::atp::field;

/// Follows written lines for the first number after the last occurrence of a label.
///
/// Letter case does not count, since ATP folds most text to upper case. The number may be on a later line.
#[derive(Debug, Clone)]
pub struct WrittenValue {
    label: String,
    awaited: bool,
    value: Option<f64>,
}

impl WrittenValue {
    pub fn new(label: &str) -> Self {
        Self { label: label.trim().to_uppercase(), awaited: false, value: None }
    }

    pub fn feed(&mut self, line: &str) {
        // Digits that end a word, as in PHASE1, are no number.
        static NUMBER: LazyLock<Regex> = LazyLock::new(|| {
            let real = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ED][-+]?[0-9]+|[-+][0-9]{3}(?-u:\b))?";
            Regex::new(&format!(r"({real}|\*\*\*\*)|[A-Z_][A-Z_0-9]*")).expect("the pattern is fixed")
        });
        let line = line.to_uppercase();
        let mut rest = line.as_str();
        if let Some((_, after)) = line.rsplit_once(&self.label) {
            (rest, self.awaited, self.value) = (after, true, None);
        }
        if !self.awaited {
            return;
        }
        let is_value = |found: &regex::Captures<'_>| {
            found.get(1).is_some() || ["NAN", "INF", "INFINITY"].contains(&&found[0])
        };
        if let Some(found) = NUMBER.captures_iter(rest).find(is_value) {
            (self.awaited, self.value) =
                (false, Some(field::parse(found[0].as_bytes(), 0).unwrap_or(f64::NAN)));
        }
    }

    /// NaN if the solver printed no finite number there.
    pub fn value(&self) -> Option<f64> {
        self.value
    }
}
