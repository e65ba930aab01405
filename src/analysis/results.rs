//! A scenario's results, each with its name, unit and interval.

use serde::{Serialize, Serializer};

/// A result with its 95 % interval.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The best estimate.
    pub value: f64,
    /// The lower bound.
    pub low: f64,
    /// The upper bound.
    pub high: f64,
    /// Such as `1/(100 km yr)`.
    pub unit: &'static str,
}

impl Estimate {
    /// Half the interval over the value. Infinite for a value of zero.
    pub(crate) fn precision(&self) -> f64 {
        if self.value > 0.0 { (self.high - self.low) / 2.0 / self.value } else { f64::INFINITY }
    }

    /// A result that is not sampled.
    pub(crate) fn exact(value: f64, unit: &'static str) -> Self {
        Self { value, low: value, high: value, unit }
    }
}

/// A family of results that differ only in a voltage.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Curve {
    /// What stands before and after the voltage in a result's name.
    pub(super) prefix: &'static str,
    pub(super) suffix: &'static str,
}

#[derive(Debug, Clone)]
struct Entry {
    name: String,
    estimate: Estimate,
    /// The curve on which it lies, and at how many volts.
    point: Option<(Curve, f64)>,
    /// Whether it is a sum that rests on its few largest terms.
    is_heavy_tailed: bool,
}

/// In the order in which they are printed.
#[derive(Debug, Clone, Default)]
pub struct ResultList {
    entries: Vec<Entry>,
    main: usize,
}

/// For names such as `overvoltages_above_1.5kV`.
pub(super) fn in_thousands(value: f64) -> f32 {
    (value / 1e3) as f32
}

impl ResultList {
    pub fn add(&mut self, name: impl Into<String>, estimate: Estimate) {
        self.entries.push(Entry { name: name.into(), estimate, point: None, is_heavy_tailed: false });
    }

    /// Adds the result that the study is run for. Without such a call, that is the first.
    pub(super) fn add_main(&mut self, name: &str, estimate: Estimate) {
        self.main = self.entries.len();
        self.add(name, estimate);
    }

    pub(super) fn add_point(&mut self, curve: Curve, volts: f64, estimate: Estimate) {
        let name = format!("{}{}kV{}", curve.prefix, in_thousands(volts), curve.suffix);
        self.entries.push(Entry { name, estimate, point: Some((curve, volts)), is_heavy_tailed: false });
    }

    /// Adds a sum that rests on its few largest terms, whose variance the sample does not show.
    pub(super) fn add_heavy_tailed(&mut self, name: impl Into<String>, estimate: Estimate) {
        self.entries.push(Entry { name: name.into(), estimate, point: None, is_heavy_tailed: true });
    }

    pub(super) fn is_heavy_tailed(&self, name: &str) -> bool {
        self.entries.iter().any(|entry| entry.name == name && entry.is_heavy_tailed)
    }

    /// Appends lesser results.
    pub(super) fn append(&mut self, other: Self) {
        self.entries.extend(other.entries);
    }

    /// The result that stopping rules, differences and the report's headline go by.
    pub fn main(&self) -> Option<(&str, Estimate)> {
        self.entries.get(self.main).map(|entry| (entry.name.as_str(), entry.estimate))
    }

    /// That of the main result.
    pub fn precision(&self) -> f64 {
        self.main().map_or(f64::INFINITY, |(_, main)| main.precision())
    }

    pub fn get(&self, name: &str) -> Option<Estimate> {
        self.entries.iter().find(|entry| entry.name == name).map(|entry| entry.estimate)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, Estimate)> {
        self.entries.iter().map(|entry| (entry.name.as_str(), entry.estimate))
    }

    pub(super) fn estimates_mut(&mut self) -> impl Iterator<Item = &mut Estimate> {
        self.entries.iter_mut().map(|entry| &mut entry.estimate)
    }

    /// Each of its points, with its voltage.
    pub fn curve(&self, curve: Curve) -> impl Iterator<Item = (f64, Estimate)> {
        self.entries.iter().filter_map(move |entry| match entry.point {
            Some((on, volts)) if on == curve => Some((volts, entry.estimate)),
            _ => None,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }
}

impl Serialize for ResultList {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}
