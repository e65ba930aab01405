//! The other values that a sensitivity study gives each uncertain input and each model.

use serde_json::{Value, json};

use crate::scenario::ScenarioRecord;

/// Each with the factors between which it is commonly known. They are judgements, and come from no standard.
const INPUTS: [(&str, [f64; 2]); 10] = [
    ("line.footing.resistance", [0.5, 2.0]),
    ("line.footing.impulse_impedance", [0.5, 2.0]),
    ("lightning.ground_flash_density", [0.67, 1.5]),
    ("lightning.strokes_to_line", [0.67, 1.5]),
    ("soil.resistivity", [0.33, 3.0]),
    ("line.tower.surge_impedance", [0.75, 1.25]),
    // It stands for the strings' strength.
    ("line.insulator.length", [0.93, 1.07]),
    ("induction.speed", [0.75, 1.33]),
    ("cable.line_cfo", [0.85, 1.15]),
    ("distribution.cfo", [0.85, 1.15]),
];
/// A route's towers have their own values of these, which another key scales.
const ROUTE_SCALES: [(&str, Option<&str>); 5] = [
    ("line.footing.resistance", Some("route.scale.footing_resistance")),
    ("line.footing.impulse_impedance", None),
    ("lightning.ground_flash_density", Some("route.scale.ground_flash_density")),
    ("soil.resistivity", Some("route.scale.soil_resistivity")),
    ("line.insulator.length", Some("route.scale.insulator_length")),
];
/// The parameters of a distribution that have no unit.
const SHAPES: [&str; 5] = ["sigma", "shape", "alpha", "beta", "probabilities"];

/// The models that are in use in the field.
fn models() -> [(&'static str, Value); 9] {
    [
        ("lightning.statistics", json!(["cigre-two-slope", "ieee-1410", "martinez-negative"])),
        ("lightning.waveform", json!(["cigre-steepness", "heidler", "ramp"])),
        ("lightning.incidence", json!(["ieee-1243", "brown-whitehead", "love"])),
        ("line.insulator.model", json!(["cigre", "martinez", "volt-time", "disruptive-effect"])),
        ("line.footing.ionisation", json!([false, true])),
        ("line.tower.model", json!(["uniform", "multistorey"])),
        ("simulation.corona", json!([false, true])),
        ("station.arrester_model", json!(["ieee", "pinceti"])),
        ("induction.return_stroke", json!(["tl", "mtle"])),
    ]
}

#[derive(Debug, Clone)]
pub struct Variation {
    /// Dotted.
    pub key: &'static str,
    pub is_model: bool,
    /// As a table shows it.
    pub setting: String,
    /// The keys that it sets, each with its value in TOML.
    pub assignments: Vec<(String, String)>,
}

/// Those that the study's tables call for. A study may still refuse some.
pub fn variations(study: &ScenarioRecord) -> Vec<Variation> {
    let given = |key: &str| key.split('.').try_fold(&study.settings, |table, step| table.get(step));
    let mut variations = Vec::new();
    let mut add = |key: &'static str, is_model, setting: String, value: &Value, factor: Option<f64>| {
        if let Ok(text) = toml::Value::try_from(value) {
            let mut assignments = vec![(key.to_owned(), text.to_string())];
            assignments.extend(of_own_lines(&study.settings, key, |own| {
                factor.map_or_else(|| value.clone(), |factor| scaled(own, factor))
            }));
            // The usual time step is too long for a tower's top storey.
            if setting == "multistorey" && given("simulation.time_step").is_none() {
                assignments.push(("simulation.time_step".to_owned(), "'5 ns'".to_owned()));
            }
            variations.push(Variation { key, is_model, setting, assignments });
        }
    };
    for (key, factors) in INPUTS {
        if let Some(&(_, scale)) =
            ROUTE_SCALES.iter().find(|(own, _)| *own == key && given("route").is_some())
        {
            let before = scale.and_then(given).and_then(Value::as_f64).unwrap_or(1.0);
            for (scale, factor) in scale.into_iter().flat_map(|scale| factors.map(|factor| (scale, factor))) {
                add(scale, false, format!("{factor} times"), &json!(before * factor), None);
            }
            continue;
        }
        for (value, factor) in given(key).into_iter().flat_map(|value| factors.map(|factor| (value, factor)))
        {
            add(key, false, format!("{factor} times"), &scaled(value, factor), Some(factor));
        }
    }
    let is_generated_line = given("line.footing").or(given("route")).is_some() && given("deck").is_none();
    let can_ionise = given("line.footing.impulse_impedance").is_none()
        && given("line.footing.counterpoises").is_none_or(|count| count == 0);
    for (key, choices) in models() {
        let applies = match key.split('.').next() {
            _ if key == "lightning.statistics" => given("structure").is_none(),
            _ if key == "lightning.incidence" => given("line.phases").is_some(),
            _ if key == "line.footing.ionisation" => is_generated_line && can_ionise,
            Some("station") => given("station.arresters").is_some(),
            Some("induction") => given("overhead").is_some(),
            _ => is_generated_line,
        };
        let is_other = |choice: &&Value| applies && study.choices.get(key) != Some(choice);
        for choice in choices.as_array().into_iter().flatten().filter(is_other) {
            add(key, true, choice.as_str().map_or_else(|| choice.to_string(), str::to_owned), choice, None);
        }
    }
    variations
}

/// The lines of a station that differ from `[line]` move with it. Each gets its whole table, as it inherited it.
fn of_own_lines(settings: &Value, key: &str, moved: impl Fn(&Value) -> Value) -> Vec<(String, String)> {
    let assignment = |(name, line): (&String, &Value)| {
        let (path, last) = key.rsplit_once('.')?;
        let mut table = path.split('.').try_fold(line, |table, step| table.get(step))?.clone();
        let value = table.get_mut(last)?;
        *value = moved(value);
        Some((format!("station.lines.{name}.{path}"), toml::Value::try_from(table).ok()?.to_string()))
    };
    settings["station"]["lines"].as_object().into_iter().flatten().filter_map(assignment).collect()
}

/// A number, or a distribution of one.
fn scaled(value: &Value, factor: f64) -> Value {
    match value {
        Value::Number(number) => json!(number.as_f64().map(|number| number * factor)),
        Value::Array(items) => items.iter().map(|item| scaled(item, factor)).collect(),
        Value::Object(table) => {
            let part = |name: &str, part: &Value| {
                if SHAPES.contains(&name) { part.clone() } else { scaled(part, factor) }
            };
            table.iter().map(|(name, own)| (name.clone(), part(name, own))).collect()
        }
        _ => value.clone(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_of_its_own_keeps_the_rest_of_its_footing() {
        let own = json!({ "line": { "footing": { "resistance": 20.0, "rods": 2 } } });
        let settings = json!({ "station": { "lines": { "north": { "node": "N" }, "south": own } } });
        assert_eq!(
            of_own_lines(&settings, "line.footing.resistance", |ohms| scaled(ohms, 2.0)),
            [("station.lines.south.line.footing".to_owned(), "{ resistance = 40.0, rods = 2 }".to_owned())]
        );
    }

    #[test]
    fn a_distribution_keeps_its_shape() {
        let law = json!({ "lognormal": { "median": 20.0, "sigma": 0.5 }, "max": 100.0 });
        assert_eq!(scaled(&law, 2.0), json!({ "lognormal": { "median": 40.0, "sigma": 0.5 }, "max": 200.0 }));
    }
}
