//! Reads a scenario of results format 1.
//!
//! That format stored only the names of inputs and readings, and left some readings to be known by their
//! position. This is the one place that reads a meaning out of either.

use serde::Deserialize;
use serde_json::{Value, json};

use super::inputs::{Input, Inputs};
use super::readings::{Owner, Readings};
use super::record::{ResultSpec, Sampling, ScenarioRecord};
use super::unit::Unit;

#[derive(Deserialize)]
struct Stored {
    name: String,
    inputs: Vec<String>,
    readings: Vec<String>,
    flashes_per_year: Option<f64>,
    accounting: Accounting,
    settings: Value,
}

type Object = serde_json::Map<String, Value>;

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Accounting {
    Line(Object),
    Induced(Induced),
    Structure(Object),
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Induced {
    Distribution(Object),
    Network(Object),
    Installation(Object),
}

pub fn upgrade_from_format_1(scenario: &Value) -> serde_json::Result<ScenarioRecord> {
    let Stored { name, inputs, readings, flashes_per_year, accounting, settings } =
        Stored::deserialize(scenario)?;
    let results = serde_json::from_value(result_spec(accounting, !readings.is_empty()))?;
    Ok(ScenarioRecord {
        choices: Default::default(),
        understood: None,
        name,
        inputs: typed_inputs(&inputs, &settings),
        readings: typed_readings(readings, &settings),
        flashes_per_year,
        sampling: sampling(&results, &settings),
        results,
        settings,
    })
}

fn result_spec(accounting: Accounting, has_readings: bool) -> Value {
    match accounting {
        Accounting::Line(mut line) => match line.remove("station") {
            Some(Value::Object(mut station)) => {
                station.insert("line".into(), line.into());
                json!({ "station": station })
            }
            _ => json!({ "line": line }),
        },
        Accounting::Induced(Induced::Distribution(mut line)) => {
            line.insert("peak_reading".into(), json!(has_readings.then_some(0)));
            json!({ "distribution": line })
        }
        Accounting::Induced(Induced::Network(mut network)) => {
            let phases = network.get_mut("cable").and_then(|cable| cable.get_mut("phases")?.as_array_mut());
            for phase in phases.into_iter().flatten() {
                *phase = json!({ "name": phase[0], "peak_reading": phase[1][0], "rise_time_reading": phase[1][1] });
            }
            json!({ "network": network })
        }
        Accounting::Induced(Induced::Installation(mut installation)) => {
            installation.insert("peak_reading".into(), 0.into());
            json!({ "installation": installation })
        }
        Accounting::Structure(structure) => json!({ "structure": structure }),
    }
}

fn typed_inputs(names: &[String], settings: &Value) -> Inputs {
    let mut inputs = Inputs::default();
    for name in names {
        let is_variable = settings["variables"].get(name).is_some();
        match Input::ALL.iter().find(|input| input.name() == name && !is_variable) {
            Some(&input) => inputs.add(&[input]),
            None => drop(inputs.add_variable(name)),
        }
    }
    inputs
}

fn typed_readings(names: Vec<String>, settings: &Value) -> Readings {
    let mut readings = Readings::default();
    for name in names {
        let mut monitors = settings["monitor"].as_array().into_iter().flatten();
        let (unit, owner) = match monitors.find(|monitor| monitor["name"] == name) {
            Some(monitor) => (monitor_unit(monitor), Owner::Monitor),
            None => (generated_unit(&name), generated_owner(&name)),
        };
        readings.add(name, unit, owner);
    }
    readings
}

fn monitor_unit(monitor: &Value) -> Unit {
    let units = [("switch", Unit::Second), ("voltage", Unit::Volt), ("current", Unit::Ampere)];
    units.into_iter().find(|(key, _)| monitor.get(key).is_some()).map_or(Unit::Any, |(_, unit)| unit)
}

fn generated_unit(name: &str) -> Unit {
    let units =
        [("time", Unit::Second), ("current", Unit::Ampere), ("voltage", Unit::Volt), ("energy", Unit::Joule)];
    units.into_iter().find(|(ending, _)| name.ends_with(ending)).map_or(Unit::Any, |(_, unit)| unit)
}

/// Such as `tower4.A.flashover_time`, `M1.B.peak_voltage` or `last_leader_time`.
fn generated_owner(name: &str) -> Owner {
    let Some((place, _quantity)) = name.rsplit_once('.') else { return Owner::Circuit };
    let string = place.strip_prefix("tower").and_then(|rest| rest.split_once('.'));
    match string.and_then(|(tower, phase)| Some((tower.parse().ok()?, phase))) {
        Some((tower, phase)) => Owner::String { tower, phase: phase.to_owned() },
        None => Owner::Equipment(place.to_owned()),
    }
}

fn sampling(results: &ResultSpec, settings: &Value) -> Sampling {
    if settings["sampling"]["method"] == "adaptive" {
        return Sampling::Adaptive;
    }
    let has_goal = match results {
        ResultSpec::Line(line) => !line.criteria.is_empty(),
        ResultSpec::Station(_) => true,
        ResultSpec::Network(network) => network.is_judged_by_peaks(),
        _ => false,
    };
    Sampling::Plain { could_be_adaptive: has_goal && settings.get("strokes").is_none() }
}
