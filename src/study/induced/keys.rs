//! The keys that each study of induced voltages reads. Any other would pass for having an effect.

use serde_json::Value;

use crate::study::document::Key;
use crate::study::file::StudyFile;
use crate::{Error, Result};

const COMMON: &[&str] = &[
    "induction",
    "sampling",
    "overhead.wires",
    "soil.resistivity",
    "lightning.ground_flash_density",
    "lightning.statistics",
    "lightning.positive_share",
    "lightning.max_peak",
    "lightning.negative.peak",
    "lightning.positive.peak",
];
const WAVE: &[&str] = &[
    "strokes",
    "lightning.negative",
    "lightning.positive",
    "lightning.correlation",
    "lightning.heidler_exponent",
];
const GENERATED: &[&str] = &["simulation.time_step", "simulation.duration_factor"];
const OWN: &[&str] = &["deck.parameters", "deck.sources", "deck.branches", "monitor", "variables"];

pub fn refuse_idle(file: &StudyFile, root: &Key) -> Result<()> {
    let (table, own): (_, &[&[&str]]) = match (&file.distribution, &file.cable, &file.installation) {
        (Some(_), ..) => ("distribution", &[WAVE, GENERATED, &["distribution"]]),
        (_, Some(_), _) => ("cable", &[WAVE, GENERATED, &["cable", "overhead.length", "overhead.area"]]),
        (.., Some(_)) => ("installation", &[GENERATED, &["installation", "overhead.length"]]),
        _ if file.deck.is_some() => ("deck", &[WAVE, OWN, &["overhead.route", "overhead.area"]]),
        _ => return Ok(()),
    };
    let settings = serde_json::to_value(file).map_err(|error| Error::failed(error.to_string()))?;
    let idle = first_idle(&settings, root, "", &[COMMON, &own.concat()].concat());
    match idle.or(Some(root.at("deck")).filter(|key| table != "deck" && key.exists())) {
        Some(key) => Err(key.error(format!("it has no effect in a study with [overhead] and [{table}]"))),
        None => Ok(()),
    }
}

fn first_idle<'a>(settings: &Value, key: &Key<'a>, prefix: &str, read: &[&str]) -> Option<Key<'a>> {
    settings.as_object()?.iter().find_map(|(name, value)| {
        let (key, path) = (key.at(name), format!("{prefix}{name}"));
        match value {
            _ if !key.exists() || read.contains(&path.as_str()) => None,
            Value::Object(_) => first_idle(value, &key, &format!("{path}."), read),
            _ => Some(key),
        }
    })
}
