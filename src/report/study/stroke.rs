//! The stroke of one case: its current, where it hit, and what came of it.

use serde::Deserialize;

use super::channels::{phase_in_words, tower_name};
use crate::lightning::{Target, Waveform};
use crate::report::numbers::significant;
use crate::scenario::{CaseValues, Input, LineSpec, Owner, ResultSpec, ScenarioRecord};

/// Further flashovers are only counted.
const MOST_FLASHOVERS: usize = 4;

fn struck_line(scenario: &ScenarioRecord) -> Option<&LineSpec> {
    match &scenario.results {
        ResultSpec::Line(line) => Some(line),
        ResultSpec::Route(route) => Some(&route.line),
        ResultSpec::Station(station) => Some(&station.line),
        _ => None,
    }
}

/// A few sentences.
pub fn describe(scenario: &ScenarioRecord, case: &CaseValues) -> String {
    let Some(peak) = case.input(Input::Peak) else { return String::new() };
    let polarity = match case.input(Input::Polarity) {
        Some(sign) if sign > 0.0 => "positive ",
        Some(_) => "negative ",
        None => "",
    };
    let order =
        if case.input(Input::StrokeNumber).is_some_and(|number| number > 1.0) { "subsequent " } else { "" };
    let mut text = format!("A {polarity}{order}stroke of {} kA", significant(peak / 1e3, 3));
    let microseconds = |input| case.input(input).map(|seconds| significant(seconds * 1e6, 2));
    if let Some((front, tail)) = microseconds(Input::Front).zip(microseconds(Input::Tail)) {
        text += &format!(" and {front}/{tail} µs");
    }
    let place = match struck_line(scenario) {
        Some(line) => hit(line, scenario, case),
        None => landing(case),
    };
    format!("{text} {}.{}", place.unwrap_or_else(|| "enters the deck".to_owned()), flashovers(scenario, case))
}

fn hit(line: &LineSpec, scenario: &ScenarioRecord, case: &CaseValues) -> Option<String> {
    let target = Target::from_code(case.input(Input::Target)?)?;
    let distance = case.input(Input::Distance)?;
    let tower = match (&scenario.results, case.input(Input::Tower)) {
        (ResultSpec::Route(route), _) => format!("tower {}", route.towers[route.tower_at(case, 0)?].name),
        (_, Some(0.0)) => "the gantry".to_owned(),
        (_, Some(number)) => format!("tower {number}"),
        // A generated line is struck at its middle tower, or in the span after it.
        _ => {
            let towers = scenario.readings.columns().iter().filter_map(|column| match column.owner {
                Owner::String { tower, .. } => Some(tower),
                _ => None,
            });
            towers.max().map_or("a tower".to_owned(), |last| format!("tower {}", last.div_ceil(2)))
        }
    };
    let mut text = match (target, case.index(Input::Wire).and_then(|at| line.wires.get(at))) {
        (Target::Tower, _) | (_, None) => format!("hits the top of {tower}"),
        (Target::Phase, Some(wire)) => format!("hits {}, {distance:.0} m from {tower}", phase_in_words(wire)),
        (_, Some(wire)) => format!(
            "hits the shield wire “{}”, {distance:.0} m from {tower}",
            wire.rsplit('.').next().unwrap_or(wire)
        ),
    };
    if let Some(metres) = case.input(Input::StationDistance) {
        let mut lines = scenario.settings["station"]["lines"].as_object().into_iter().flatten();
        let name = case.index(Input::Line).and_then(|at| lines.nth(at));
        text.extend(name.map(|(name, _)| format!(" of “{name}”")));
        text += &format!(", {metres:.0} m before the station");
    }
    Some(text)
}

/// Beside a line on which it induces voltages.
fn landing(case: &CaseValues) -> Option<String> {
    Some(match case.index(Input::Wire) {
        Some(_) => "hits the line".to_owned(),
        None => format!("hits the ground {:.0} m from the line", case.input(Input::Distance)?),
    })
}

fn flashovers(scenario: &ScenarioRecord, case: &CaseValues) -> String {
    let Some(line) = struck_line(scenario).filter(|line| !line.criteria.is_empty()) else {
        return String::new();
    };
    let met = line.criteria.iter().filter(|criterion| criterion.is_met(case.readings.unwrap_or_default()));
    let mut flashed: Vec<(Option<f64>, String)> = Vec::new();
    for criterion in met {
        let Some(column) = scenario.readings.columns().get(criterion.reading) else { continue };
        let place = match &column.owner {
            Owner::String { tower, phase } => {
                format!("{}, {}", tower_name(*tower, scenario, case), phase_in_words(phase))
            }
            _ => format!("“{}”", column.name),
        };
        flashed.push((case.reading(criterion.reading).filter(|_| criterion.above.is_none()), place));
    }
    flashed.sort_by(|a, b| a.0.unwrap_or(f64::MAX).total_cmp(&b.0.unwrap_or(f64::MAX)));
    let in_words = |(time, place): &(Option<f64>, String)| match time {
        Some(seconds) => format!("{place} after {} µs", significant(seconds * 1e6, 2)),
        None => place.clone(),
    };
    let listed = flashed.iter().take(MOST_FLASHOVERS).map(in_words).collect::<Vec<_>>().join("; ");
    match flashed.len() {
        0 => " Nothing flashes over.".to_owned(),
        1..=MOST_FLASHOVERS => format!(" It flashes over at {listed}."),
        count => format!(" It flashes over at {listed}; and at {} more places.", count - MOST_FLASHOVERS),
    }
}

/// In amperes against seconds. `None` unless it goes into a generated line, since a user's deck has its own source.
pub fn current(scenario: &ScenarioRecord, case: &CaseValues) -> Option<impl Fn(f64) -> f64> {
    struck_line(scenario).filter(|_| scenario.settings.get("deck").is_none())?;
    let waveform = Waveform::deserialize(scenario.choices.get("lightning.waveform")?).ok()?;
    let exponent = scenario.understood.as_ref()?.number("lightning.heidler_exponent").unwrap_or(f64::NAN);
    let [current, front, tail] = [Input::Current, Input::Front, Input::Tail].map(|input| case.input(input));
    let (current, front) = (current?, front?);
    let heidler = [case.input(Input::HeidlerFront)?, case.input(Input::HeidlerTau)?];
    let ratio = case.input(Input::Steepness).map_or(f64::NAN, |steepness| steepness * front / current.abs());
    let wave = waveform.fit(front, tail?, heidler, ratio);
    Some(move |time| current * waveform.value(&wave, exponent, time))
}
