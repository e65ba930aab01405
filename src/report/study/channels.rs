//! The waveforms of a solved case that are worth drawing, each named as an engineer would.

use crate::atp::channel::{Channel, Kind};
use crate::atp::output::{Column, Summary};
use crate::engine::Probe;
use crate::report::page::Named;
use crate::scenario::{CaseValues, Owner, ReadingColumn, ResultSpec, ScenarioRecord};

/// Of each unit, from a generated circuit. They fill one chart, with the stroke's current.
const MOST_OF_A_UNIT: usize = 7;

/// `probes` gave the scenario's readings.
pub fn named(file: &Summary, probes: &[Probe], scenario: &ScenarioRecord, case: &CaseValues) -> Vec<Named> {
    let readings = scenario.readings.columns();
    let is_users_deck = readings.iter().any(|column| column.owner == Owner::Monitor);
    let mut found: Vec<(&Column, Named)> = Vec::new();
    for (probe, reading) in probes.iter().zip(readings) {
        let Some((channel, unit)) = waveform_of(probe, reading) else { continue };
        let is_it = |column: &&Column| channel.find_in(std::slice::from_ref(&column.channel)).is_ok();
        let Some(column) = file.channels.iter().find(is_it) else { continue };
        let Some(name) = name(probe, reading, &channel, scenario, case) else { continue };
        if found.iter().all(|(known, _)| known.channel != column.channel) {
            // A meter's voltage jumps where another of its places, of the other sign, becomes the highest.
            let is_magnitude = unit.is_some();
            let name = if is_magnitude { format!("{name} (magnitude)") } else { name };
            let unit = unit.unwrap_or(column.unit());
            found.push((column, Named { channel: column.name(), name, unit, is_magnitude }));
        }
    }
    // The strings that held carry no current.
    let is_alive = |(column, _): &(&Column, Named)| column.unit() != "A" || column.extrema.peak() > 1e-3;
    if is_users_deck {
        let is_new = |column: &&Column| found.iter().all(|(known, _)| known.channel != column.channel);
        let as_named = |column: &Column| Named {
            channel: column.name(),
            name: in_words(&column.channel),
            unit: column.unit(),
            is_magnitude: false,
        };
        let others: Vec<Named> = file.channels.iter().filter(is_new).map(as_named).collect();
        return found.into_iter().filter(is_alive).map(|(_, named)| named).chain(others).collect();
    }
    found.retain(is_alive);
    if matches!(scenario.results, ResultSpec::Station(_)) {
        found = worst_phases(found);
    }
    let is_large = |(column, named): &&(&Column, Named)| {
        let rivals = found.iter().filter(|(_, other)| other.unit == named.unit);
        rivals.filter(|(other, _)| other.extrema.peak() > column.extrema.peak()).count() < MOST_OF_A_UNIT
    };
    found.iter().filter(is_large).map(|(_, named)| named.clone()).collect()
}

/// Of each place, so that a few points' phases do not crowd the other points out.
fn worst_phases(mut found: Vec<(&Column, Named)>) -> Vec<(&Column, Named)> {
    let place = |named: &Named| (named.name.split(", phase").next().map(str::to_owned), named.unit);
    let peaks: Vec<_> = found.iter().map(|(column, named)| (place(named), column.extrema.peak())).collect();
    found.retain(|(column, named)| {
        peaks.iter().all(|(other, peak)| *other != place(named) || *peak <= column.extrema.peak())
    });
    found
}

/// The channel behind a reading, and its unit if ATP does not know it.
fn waveform_of(probe: &Probe, reading: &ReadingColumn) -> Option<(Channel, Option<&'static str>)> {
    match probe {
        Probe::Peak(channel) | Probe::Breakdown(channel, _) => Some((channel.clone(), None)),
        Probe::Closing { from, to } => {
            Some((Channel { kind: Kind::Current, from: from.clone(), to: to.clone() }, None))
        }
        // A voltmeter records the voltage that it follows beside its peak.
        Probe::Last(channel) if channel.kind == Kind::Models && reading.owner != Owner::Monitor => {
            let meter = channel.to.strip_prefix("PEAK")?;
            Some((Channel { to: format!("VOLT{meter}"), ..channel.clone() }, Some("V")))
        }
        _ => None,
    }
}

fn name(
    probe: &Probe,
    reading: &ReadingColumn,
    channel: &Channel,
    scenario: &ScenarioRecord,
    case: &CaseValues,
) -> Option<String> {
    let is_current = channel.kind == Kind::Current;
    Some(match &reading.owner {
        Owner::String { tower, phase } => {
            let what = match probe {
                Probe::Closing { .. } => "in the flashover arc",
                _ if is_current => "through the arrester",
                _ => "across the string",
            };
            format!("{}, {}, {what}", tower_name(*tower, scenario, case), phase_in_words(phase))
        }
        Owner::Equipment(place) => match (place.as_str(), place.rsplit_once('.')) {
            ("line", _) => "the overhead line, highest to earth".to_owned(),
            ("insulation", _) => "the most stressed insulator".to_owned(),
            ("open_end", _) => "the wiring's open end, to its earth".to_owned(),
            (_, Some(("cable", phase))) if channel.kind == Kind::Models => {
                format!("the cable, phase {phase}, core to screen")
            }
            (_, Some((pole, phase))) if matches!(scenario.results, ResultSpec::Distribution(_)) => {
                format!("{}, phase {phase}, through the arrester", pole.replace("pole", "pole "))
            }
            (_, Some((place, phase))) if is_current => {
                format!("{place}, phase {phase}, through the arrester")
            }
            (_, Some((place, phase))) => format!("{place}, phase {phase}, to earth"),
            (_, None) => place.clone(),
        },
        Owner::Monitor => reading.name.clone(),
        Owner::Circuit | Owner::Gap { .. } => return None,
    })
}

/// A phase of a station's line that differs from the others is stored as `line.phase`.
pub fn phase_in_words(name: &str) -> String {
    match name.rsplit_once('.') {
        Some((line, phase)) => format!("phase {phase} of “{line}”"),
        None => format!("phase {name}"),
    }
}

/// Of the tower that has this `number` in the case's deck.
pub fn tower_name(number: usize, scenario: &ScenarioRecord, case: &CaseValues) -> String {
    let Some(route) = scenario.route() else { return format!("tower {number}") };
    let is_own = |reading: usize| {
        let owner = scenario.readings.columns().get(reading).map(|column| &column.owner);
        matches!(owner, Some(Owner::String { tower, .. }) if *tower == number)
    };
    let steps = route.line.criteria.iter().zip(&route.steps).find(|(criterion, _)| is_own(criterion.reading));
    let place = |steps: isize| route.tower_at(case, steps);
    match steps.and_then(|(_, &steps)| Some((steps, place(steps)?))) {
        // The line is taken to go on beyond its ends.
        Some((steps, at)) if steps != 0 && place(steps - steps.signum()) == Some(at) => {
            format!("a tower beyond {}", route.towers[at].name)
        }
        Some((_, at)) => format!("tower {}", route.towers[at].name),
        None => format!("tower {number}"),
    }
}

/// For an output of the user's own deck, whose nodes the user has named.
fn in_words(Channel { kind, from, to }: &Channel) -> String {
    let [from, to] = [from, to].map(|node| if node.is_empty() { "earth" } else { node });
    match kind {
        Kind::Tacs | Kind::Models | Kind::Machine => format!("{to} of {from}"),
        _ => format!("from {from} to {to}"),
    }
}
