//! `[sweep]` and `[[sweep]]`: each scenario once for every value of a key, or for every point of several keys' grid.

use std::fmt;

use schemars::JsonSchema;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::document::{Document, Key};
use super::notices::Notices;
use super::variants::{Variant, changed_key, sharing_conflict};
use crate::Result;
use crate::scenario::{Sweep, SweptKey};

const MOST_VALUES: usize = 200;
const MOST_GRID_POINTS: usize = 2000;

/// The same flashes for each value of one key, or for each combination of several keys' values.
#[derive(Debug, JsonSchema)]
#[schemars(untagged)]
pub enum SweepTable {
    One(KeyTable),
    Grid(Vec<KeyTable>),
}

/// One key and its values.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with `key` and `values`")]
pub struct KeyTable {
    /// A dotted key of this file, such as "lightning.correlation" or "deck.parameters.RFOOT".
    key: String,
    /// Differences are taken from the first.
    #[schemars(with = "Vec<serde_json::Value>")]
    values: Vec<toml::Value>,
}

/// An untagged enum would lose the place of a mistake within a table.
impl<'de> Deserialize<'de> for SweepTable {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct OneOrMany;
        impl<'de> Visitor<'de> for OneOrMany {
            type Value = SweepTable;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a table with `key` and `values`, or a list of them")
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<SweepTable, A::Error> {
                KeyTable::deserialize(MapAccessDeserializer::new(map)).map(SweepTable::One)
            }

            fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<SweepTable, A::Error> {
                Vec::deserialize(SeqAccessDeserializer::new(list)).map(SweepTable::Grid)
            }
        }
        deserializer.deserialize_any(OneOrMany)
    }
}

impl SweepTable {
    /// Puts each variant's swept forms in its place. The last key changes fastest.
    pub fn expand(
        &self,
        document: &Document,
        variants: &mut Vec<Variant>,
        notices: &Notices,
    ) -> Result<Sweep> {
        let root = document.root().at("sweep");
        let tables: Vec<(&KeyTable, Key)> = match self {
            Self::One(table) => vec![(table, root.clone())],
            Self::Grid(tables) => tables.iter().enumerate().map(|(at, table)| (table, root.at(at))).collect(),
        };
        let points =
            tables.iter().fold(variants.len(), |count, (table, _)| count.saturating_mul(table.values.len()));
        if tables.len() > 1 && points > MOST_GRID_POINTS {
            return Err(
                root.error(format!("the grid has {points} scenarios, and may have {MOST_GRID_POINTS}"))
            );
        }
        let (mut outer, mut series) = (Vec::<SweptKey>::new(), Vec::new());
        for (table, key) in &tables {
            let is_within = |a: &str, b: &str| format!("{a}.").starts_with(&format!("{b}."));
            if let Some(other) = outer
                .iter()
                .find(|other| is_within(&other.key, &table.key) || is_within(&table.key, &other.key))
            {
                return Err(key.at("key").error(format!("the grid already sweeps {}", other.key)));
            }
            series = variants.iter().map(|variant| variant.name.clone()).collect();
            outer.push(table.expand(key, variants, notices)?);
        }
        let SweptKey { key, values } =
            outer.pop().ok_or_else(|| root.error("the list has no key to sweep"))?;
        Ok(Sweep { key, values, series, outer })
    }
}

impl KeyTable {
    fn expand(&self, key: &Key, variants: &mut Vec<Variant>, notices: &Notices) -> Result<SweptKey> {
        if !(2..=MOST_VALUES).contains(&self.values.len()) {
            return Err(key.at("values").error(format!("a sweep needs 2 to {MOST_VALUES} values")));
        }
        let values = self.values.iter().map(|value| serde_json::to_value(value).unwrap_or_default());
        let swept = SweptKey { key: self.key.clone(), values: values.collect() };
        let labels = swept.labels();
        let has_several_series = variants.len() > 1;
        for Variant { name: series, document: unswept } in std::mem::take(variants) {
            for (at, label) in labels.iter().enumerate() {
                let value = key.at("values").at(at);
                let change = value.as_change(&self.key, &key.at("key"));
                if let Some(conflict) = sharing_conflict(&change) {
                    return Err(key.at("key").error(conflict));
                }
                if labels[..at].contains(label) {
                    return Err(value.error("this value is listed twice"));
                }
                if at == 0 && changed_key(&unswept, &change).is_overridden() {
                    notices.add(format!(
                        "the sweep replaces the {} that --set or scenario {series:?} gives",
                        self.key
                    ));
                }
                let prefix = if has_several_series { format!("{series}, ") } else { String::new() };
                let name = format!("{prefix}{}={label}", self.key);
                value.name(&name)?;
                let mut variant = unswept.clone();
                variant.apply(&change)?;
                variants.push(Variant { name, document: variant });
            }
        }
        Ok(swept)
    }
}
