//! Every value in force, and who gave it. A reader that falls back on a value passes it through its key.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::Serialize;
use serde_json::{Value, json};

use super::document::Key;
use super::journal::{Fallback, Note};
use super::quantity::Quantity;
use crate::Result;
use crate::scenario::{Origin, Setting, Unit};

/// Longer lists are cut short in the text.
const MOST_SHOWN_ITEMS: usize = 12;

impl Key<'_> {
    /// Notes and returns the value in force. It is the `fallback`'s, unless the study gives this key.
    pub fn in_force<T: Serialize>(&self, value: T, unit: Unit, fallback: Fallback) -> T {
        self.journal().add(self.path(), Note { value: json!(value), unit, fallback });
        value
    }

    /// For a choice or a plain number: the `given` one, or else the `usual`.
    pub fn or_usual<T: Serialize>(&self, given: Option<T>, usual: T) -> T {
        self.in_force(given.unwrap_or(usual), Unit::Any, Fallback::Default)
    }

    /// The same for a choice that a practice may make.
    pub fn or_practice<T: Serialize + Default>(&self, given: Option<T>, of_practice: Option<T>) -> T {
        let fallback = if of_practice.is_some() { Fallback::Practice } else { Fallback::Default };
        self.in_force(given.or(of_practice).unwrap_or_default(), Unit::Any, fallback)
    }

    /// As [`Self::optional`], with a default.
    pub fn measure_or(
        &self,
        quantity: Option<Quantity>,
        unit: Unit,
        range: RangeInclusive<f64>,
        usual: f64,
    ) -> Result<f64> {
        Ok(self.in_force(self.optional(quantity, unit, range)?.unwrap_or(usual), unit, Fallback::Default))
    }

    /// Notes what follows `from` other values, unless the study gives this key.
    pub fn implied(&self, value: impl Serialize, unit: Unit, from: &'static str) {
        if !self.exists() {
            self.in_force(value, unit, Fallback::Derived(from));
        }
    }

    /// For a key that is about to be rewritten in other terms.
    pub(super) fn keep_listed(&self) {
        let mut settings = Vec::new();
        self.add_given(&mut settings);
        self.journal().add_rewritten(settings);
    }

    /// Takes back what was noted within this key: the study's models turn out not to read it.
    pub fn mark_idle(&self) {
        self.journal().mark_idle(self.path());
    }

    /// The number in force, once it has been read.
    pub fn noted(&self) -> Option<f64> {
        self.journal().get(self.path())?.value.as_f64()
    }

    /// For the root, once the study has been read: all that it gives, and all that was fallen back on.
    /// Each table's keys stand together, in the order of the file.
    pub fn settings(&self) -> Vec<Setting> {
        let mut settings = Vec::new();
        self.add_given(&mut settings);
        for setting in self.journal().rewritten() {
            let key = setting.key();
            let first_derived =
                settings.iter().position(|own| own.from.as_ref().is_some_and(|from| key.starts_with(from)));
            let has_effect = first_derived.is_none_or(|at| settings[at].has_effect);
            settings.insert(first_derived.unwrap_or(settings.len()), Setting { has_effect, ..setting });
        }
        for path in self.journal().paths() {
            let key = path.iter().fold(self.clone(), |key, step| key.at(step));
            if !key.exists() && self.journal().has_effect(&path) {
                settings.extend(key.fallen_back());
            }
        }
        let mut first_mentions: BTreeMap<Vec<String>, usize> = BTreeMap::new();
        for (at, Setting { path, .. }) in settings.iter().enumerate() {
            for depth in 1..=path.len() {
                first_mentions.entry(path[..depth].to_vec()).or_insert(at);
            }
        }
        settings.sort_by_cached_key(|Setting { path, .. }| {
            Vec::from_iter((1..=path.len()).map(|depth| first_mentions[&path[..depth]]))
        });
        settings
    }

    fn add_given(&self, settings: &mut Vec<Setting>) {
        match self.value() {
            Some(toml::Value::Table(table)) => {
                table.keys().for_each(|step| self.at(step).add_given(settings))
            }
            Some(toml::Value::Array(items)) if items.iter().any(toml::Value::is_table) => {
                (0..items.len()).for_each(|index| self.at(index).add_given(settings));
            }
            Some(written) => {
                let (value, text) = self.given(written);
                let has_effect = self.journal().has_effect(self.path());
                let path = self.path().to_vec();
                let from = self.derived_from().map(str::to_owned);
                settings.push(Setting { path, value, text, origin: self.origin(), from, has_effect });
            }
            None => {}
        }
    }

    /// The value in SI units, and as text. What was written in other units is shown in both.
    fn given(&self, written: &toml::Value) -> (Value, String) {
        let note = self.journal().get(self.path()).filter(|note| note.value.is_number());
        match (written, note) {
            (toml::Value::Array(items), _) => {
                let item = |(index, item)| self.at(index).given(item);
                let (values, texts): (Vec<Value>, Vec<String>) = items.iter().enumerate().map(item).unzip();
                (values.into(), listed(&texts))
            }
            (toml::Value::String(text), Some(note)) if !is_metric(text, &note.value) => {
                let text = format!("{} = {}", text.trim(), self.shown(&note));
                (note.value, text)
            }
            (toml::Value::String(text), note) => (note.map_or(json!(text), |note| note.value), text.clone()),
            (_, Some(note)) => (note.value.clone(), self.shown(&note)),
            (other, None) => {
                let note = Note { value: json!(other), unit: Unit::Any, fallback: Fallback::Default };
                (note.value.clone(), self.shown(&note))
            }
        }
    }

    fn fallen_back(&self) -> Option<Setting> {
        let note = self.journal().get(self.path())?;
        let (origin, from) = match note.fallback {
            Fallback::Default => (Origin::Default, None),
            Fallback::Practice => (Origin::Practice, None),
            Fallback::Derived(from) => (Origin::Derived, Some(from.to_owned())),
        };
        let text = self.shown(&note);
        Some(Setting { path: self.path().to_vec(), value: note.value, text, origin, from, has_effect: true })
    }

    fn shown(&self, Note { value, unit, .. }: &Note) -> String {
        let text = plain(value, *unit);
        // These are plain numbers in the file.
        let implied = match Vec::from_iter(self.path().iter().map(String::as_str))[..] {
            ["lightning", "ground_flash_density"] => " per km² and year",
            ["lightning", "thunder_days"] => " a year",
            ["lightning", "strokes_to_line"] | ["cable", "allowed_failures"] => " per 100 km and year",
            [.., "insulator", _, "coefficient"] | ["monitor", _, "coefficient"] => " m²/(V²·s)",
            _ => "",
        };
        text + implied
    }
}

fn plain(value: &Value, unit: Unit) -> String {
    match value {
        Value::Number(number) => unit.show(number.as_f64().unwrap_or_default()),
        Value::String(text) => text.clone(),
        Value::Array(items) => listed(&Vec::from_iter(items.iter().map(|item| plain(item, unit)))),
        other => other.to_string(),
    }
}

fn listed(items: &[String]) -> String {
    match items.len() {
        0 => "none".to_owned(),
        1..=MOST_SHOWN_ITEMS => items.join(", "),
        count => format!("{} and {} more", items[..MOST_SHOWN_ITEMS].join(", "), count - MOST_SHOWN_ITEMS),
    }
}

/// Whether the number that `text` starts with has the digits of the value that was read from it.
fn is_metric(text: &str, value: &Value) -> bool {
    let number = text.trim().split(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c)).next();
    let Some((written, read)) = number.and_then(|number| number.parse::<f64>().ok()).zip(value.as_f64())
    else {
        return false;
    };
    let decades = (read / written).log10();
    // A standard deviation in per cent is read as a share of the mean.
    written == 0.0 || text.ends_with('%') || (decades - decades.round()).abs() < 1e-9
}
