//! `[[monitor]]`: what is read from the user's deck, and which readings show a flashover.

use super::file::{MonitorTable, Nodes};
use super::probe_list::ProbeList;
use super::strengths::gaps;
use crate::Result;
use crate::atp::channel::{Channel, Kind};
use crate::atp::deck::Template;
use crate::engine::Probe;
use crate::scenario::{Criterion, Owner, Unit};
use crate::study::input::{Key, Notices};

/// A node's name as ATP holds it.
pub fn node_name(name: &str) -> String {
    Some(name.trim_end().to_ascii_uppercase()).filter(|name| name != "TERRA").unwrap_or_default()
}

/// The monitors' readings come in the order of their tables, and each criterion with its monitor's place.
/// It makes the deck list the switches that are watched.
pub fn read(
    template: &mut Template,
    monitors: &[MonitorTable],
    root: &Key,
    notices: &Notices,
) -> Result<(ProbeList, Vec<(Criterion, usize)>)> {
    if monitors.is_empty() {
        let error = root.at("deck").error("nothing is read from the deck");
        return Err(error.help("add a [[monitor]] for each switch or peak that shows a flashover"));
    }
    let mut probes = ProbeList::default();
    let mut criteria = Vec::new();
    for (index, monitor) in monitors.iter().enumerate() {
        let key = root.at("monitor").at(index);
        key.at("name").name(&monitor.name)?;
        if probes.readings().names().any(|name| name == monitor.name) {
            return Err(key.at("name").error(format!("two monitors are named {:?}", monitor.name)));
        }
        if monitor.tower.is_some() && !root.at("route").exists() {
            return Err(key.at("tower").error("only a [route] tells towers apart"));
        }
        let (probe, unit) = probe(monitor, &key)?;
        let reading = probes.add(monitor.name.clone(), unit, Owner::Monitor, probe.clone());
        let gaps = gaps(monitor, &key)?;
        if let (Probe::Peak(channel), false) = (&probe, gaps.is_empty()) {
            if template.clone().watch_switch(&channel.from, &channel.to).is_ok() {
                notices.add(format!("the deck has a switch across the gap of monitor {:?}: once it closes, no length can flash over", monitor.name));
            }
            let first = reading + 1;
            criteria.push((Criterion { reading: first, above: None }, index));
            for gap in gaps {
                let owner = Owner::Gap { length: gap.length, first };
                let name = owner.reading_name(&monitor.name);
                if monitors.iter().any(|other| other.name == name) {
                    return Err(key.at("lengths").error(format!("another monitor is named {name:?}")));
                }
                probes.add(name, Unit::Second, owner, Probe::Breakdown(channel.clone(), gap));
            }
        }
        if let Probe::Closing { from, to } = &probe {
            template.watch_switch(from, to).map_err(|error| key.at("switch").blame(error))?;
            if monitor.limit.is_some() {
                return Err(key.at("limit").error("a switch has no limit: its closing is the flashover"));
            }
            if monitor.flashover != Some(false) {
                criteria.push((Criterion { reading, above: None }, index));
            }
        } else if monitor.flashover.is_some() {
            return Err(key.at("flashover").error("this is for switches; other monitors take a `limit`"));
        } else if let Some(limit) = key.at("limit").optional(monitor.limit, unit, 0.0..=1e30)? {
            criteria.push((Criterion { reading, above: Some(limit) }, index));
        }
    }
    Ok((probes, criteria))
}

/// The monitor's probe, and the unit of its reading.
fn probe(monitor: &MonitorTable, key: &Key) -> Result<(Probe, Unit)> {
    let pair = |nodes: &Nodes, step: &str| match nodes {
        Nodes::ToGround(from) => Ok((node_name(from), String::new())),
        Nodes::List(list) => match &list[..] {
            [from] => Ok((node_name(from), String::new())),
            [from, to] => Ok((node_name(from), node_name(to))),
            _ => Err(key.at(step).error("expected a node's name, or a list of two")),
        },
    };
    let peak = |kind, (from, to)| Probe::Peak(Channel { kind, from, to });
    let mut probes = Vec::new();
    if let Some(nodes) = &monitor.switch {
        let (from, to) = pair(nodes, "switch")?;
        probes.push((Probe::Closing { from, to }, Unit::Second));
    }
    for (nodes, step, kind, unit) in [
        (&monitor.voltage, "voltage", Kind::Voltage, Unit::Volt),
        (&monitor.current, "current", Kind::Current, Unit::Ampere),
    ] {
        if let Some(nodes) = nodes {
            probes.push((peak(kind, pair(nodes, step)?), unit));
        }
    }
    for (name, heading, kind) in
        [(&monitor.tacs, "TACS", Kind::Tacs), (&monitor.models, "MODELS", Kind::Models)]
    {
        probes.extend(name.iter().map(|name| (peak(kind, (heading.to_owned(), node_name(name))), Unit::Any)));
    }
    if let Some(text) = &monitor.written {
        key.at("written").name(text)?;
        probes.push((Probe::Written(text.clone()), Unit::Any));
    }
    let only = probes.pop().filter(|_| probes.is_empty());
    only.ok_or_else(|| key.error("give exactly one of switch, voltage, current, tacs, models and written"))
}
