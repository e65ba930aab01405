//! `[sweep]`: each scenario once for every value of one key.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::document::Document;
use crate::Result;

const MOST_VALUES: usize = 200;

/// The same flashes for each value of one key.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with `key` and `values`")]
pub struct SweepTable {
    /// A dotted key of this file, such as "lightning.correlation" or "deck.parameters.RFOOT".
    key: String,
    /// Differences are taken from the first.
    #[schemars(with = "Vec<serde_json::Value>")]
    values: Vec<toml::Value>,
}

/// How a run's scenarios came about: series after series, each with all the values. It is stored as JSON.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Sweep {
    pub key: String,
    /// As the study file has them.
    pub values: Vec<serde_json::Value>,
    /// The names of the scenarios that were swept.
    pub series: Vec<String>,
}

impl Sweep {
    /// Each value as text.
    pub fn labels(&self) -> Vec<String> {
        self.values
            .iter()
            .map(|value| value.as_str().map_or_else(|| value.to_string(), str::to_owned))
            .collect()
    }
}

impl SweepTable {
    /// Puts each variant's swept forms in its place. `shared` are the keys that cannot vary.
    pub fn expand(
        &self,
        document: &Document,
        shared: &[&str],
        variants: &mut Vec<(String, Document)>,
        notices: &mut Vec<String>,
    ) -> Result<Sweep> {
        let key = document.root().at("sweep");
        if !(2..=MOST_VALUES).contains(&self.values.len()) {
            return Err(key.at("values").error(format!("a sweep needs 2 to {MOST_VALUES} values")));
        }
        let sweep = Sweep {
            key: self.key.clone(),
            values: self.values.iter().map(|value| serde_json::to_value(value).unwrap_or_default()).collect(),
            series: variants.iter().map(|(name, _)| name.clone()).collect(),
        };
        let labels = sweep.labels();
        for (series, unswept) in std::mem::take(variants) {
            for (at, label) in labels.iter().enumerate() {
                let value = key.at("values").at(at);
                let change = value.as_change(&self.key, &key.at("key"));
                if shared.contains(&change.path[0].as_str()) {
                    return Err(key.at("key").error(format!("all scenarios share `{}`", change.path[0])));
                }
                if labels[..at].contains(label) {
                    return Err(value.error("this value is listed twice"));
                }
                if at == 0
                    && change.path.iter().fold(unswept.root(), |key, step| key.at(step)).is_overridden()
                {
                    notices.push(format!(
                        "the sweep replaces the {} that --set or scenario {series:?} gives",
                        self.key
                    ));
                }
                let prefix = if sweep.series.len() > 1 { format!("{series}, ") } else { String::new() };
                let name = format!("{prefix}{}={label}", self.key);
                value.name(&name)?;
                let mut variant = unswept.clone();
                variant.apply(&change)?;
                variants.push((name, variant));
            }
        }
        Ok(sweep)
    }
}
