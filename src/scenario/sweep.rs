//! How a run's scenarios came about, if they are a sweep.

use serde::{Deserialize, Serialize};

/// The scenarios come series after series, each with all the values.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Sweep {
    pub key: String,
    /// As the study file has them.
    pub values: Vec<serde_json::Value>,
    /// The names of the scenarios that were swept. In a grid, there is one for each combination of the outer keys.
    pub series: Vec<String>,
    /// A grid's other keys, the slowest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outer: Vec<SweptKey>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SweptKey {
    pub key: String,
    pub values: Vec<serde_json::Value>,
}

impl SweptKey {
    pub fn labels(&self) -> Vec<String> {
        labels(&self.values)
    }
}

impl Sweep {
    /// The scenario that another is compared with: the first series at the same value, and in that the first value.
    pub fn baseline(&self, scenario: usize) -> usize {
        if scenario < self.values.len() { 0 } else { scenario % self.values.len() }
    }

    /// Each value as text.
    pub fn labels(&self) -> Vec<String> {
        labels(&self.values)
    }
}

fn labels(values: &[serde_json::Value]) -> Vec<String> {
    values.iter().map(|value| value.as_str().map_or_else(|| value.to_string(), str::to_owned)).collect()
}
