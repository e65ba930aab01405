//! Reads `[station]`: its nodes, what joins them, and what stands at them.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::Regex;

use super::document::{Key, suggestion};
use super::file::StudyFile;
use super::quantity::Unit;
use super::station_file::{EquipmentKind, StationTable};
use super::{arresters, line_parts};
use crate::Result;
use crate::equipment::{Line, Modes, Node, Protection, Station, Wire};
use crate::lightning::Catenary;

const MOST_NODES: usize = 999;
/// The names of generated nodes, which the user's cards must keep clear of.
static GENERATED_NODE: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r"^((TOP|FT|GRID|Z[TAB]|[PXY]\dT)\d+|[WK]\d{5}|N\d{3}[ABC])$").ok());

#[derive(Debug)]
pub struct Layout {
    pub station: Station,
    /// Each with its nodes.
    pub points: Vec<(String, Vec<usize>)>,
    /// The name and type of each of the station's.
    pub arresters: Vec<(String, String)>,
}

pub fn read(
    file: &StudyFile,
    root: &Key,
    folder: &Path,
    line: &Line,
    notices: &mut Vec<String>,
) -> Result<Layout> {
    let key = root.at("station");
    let table = key.required(file.station.as_ref())?;
    if file.line.phases.len() != 3 {
        return Err(root
            .at("line")
            .at("phases")
            .error("a generated station has three phases, and so must its line"));
    }
    let gantry = key.at("gantry_resistance").optional(table.gantry_resistance, Unit::Ohm, 0.01..=1e3)?;
    let mut station = Station {
        nodes: own_nodes(table, &key)?,
        bus: (!table.sections.is_empty()).then(|| bus(file, root, table, line)).transpose()?,
        gantry_resistance: gantry.unwrap_or(1.0),
        include: table
            .include
            .as_deref()
            .map(|path| include(path, folder, &key.at("include")))
            .transpose()?,
        ..Station::default()
    };
    join(&mut station, table, &key, line)?;
    let names: Vec<String> = station.nodes.iter().map(|node| node.name.clone()).collect();
    let node = |name: &str, key: &Key| {
        names.iter().position(|known| known == name).ok_or_else(|| {
            let known: Vec<&str> = names.iter().map(String::as_str).collect();
            key.error(format!("no line, section or breaker ends at {name:?}")).help(suggestion(name, &known))
        })
    };
    for (name, equipment) in &table.equipment {
        let key = key.at("equipment").at(name);
        let given = key.at("capacitance").optional(equipment.capacitance, Unit::Farad, 1e-12..=1e-4)?;
        // Bedoui, section 4.2.2.
        let usual = match equipment.kind {
            EquipmentKind::PowerTransformer => Some(3000e-12),
            EquipmentKind::CurrentTransformer | EquipmentKind::VoltageTransformer => Some(500e-12),
            EquipmentKind::Other => None,
        };
        let farads = key.at("capacitance").required(given.or(usual))?;
        station.capacitances.push((node(&equipment.node, &key.at("node"))?, farads));
    }
    let mut points = Vec::new();
    for (name, nodes) in &table.points {
        let key = key.at("points").at(name);
        key.name(name)?;
        let nodes = nodes.all().iter().map(|name| node(name, &key)).collect::<Result<Vec<_>>>()?;
        if nodes.is_empty() {
            return Err(key.error("name at least one node"));
        }
        station.points.extend(&nodes);
        points.push((name.clone(), nodes));
    }
    let (mut arresters, mut fits) = (Vec::new(), BTreeMap::new());
    check_installed(table, &key)?;
    for (name, place) in &table.arresters {
        let own = key.at("arresters").at(name);
        own.name(name)?;
        let (node, lead_length) =
            (node(&place.node, &own.at("node"))?, arresters::lead_length(place.lead_length, &own)?);
        if table.installed_arresters.as_ref().is_some_and(|installed| !installed.contains(name)) {
            continue;
        }
        let type_key = if place.r#type.is_some() { own.at("type") } else { key.at("arrester") };
        let r#type = type_key.required(place.r#type.as_ref().or(table.arrester.as_ref()))?;
        let (model, crest) = (table.arrester_model.unwrap_or_default(), line.crest_voltage());
        let arrester = match fits.entry(r#type) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                new.insert(arresters::fitted(file, root, r#type, &type_key, model, crest, notices)?)
            }
        };
        station.arresters.push(Protection { node, arrester: arrester.clone(), lead_length });
        arresters.push((name.clone(), r#type.clone()));
    }
    Ok(Layout { station, points, arresters })
}

fn check_installed(table: &StationTable, key: &Key) -> Result<()> {
    if table.arresters.len() > MOST_NODES {
        return Err(key
            .at("arresters")
            .error(format!("a station has at most {MOST_NODES} places for arresters")));
    }
    let known: Vec<&str> = table.arresters.keys().map(String::as_str).collect();
    match table.installed_arresters.iter().flatten().find(|name| !known.contains(&name.as_str())) {
        Some(name) => {
            let error = key.at("installed_arresters").error(format!("station.arresters has no {name:?}"));
            Err(error.help(suggestion(name, &known)))
        }
        None => Ok(()),
    }
}

/// Adds the sections, breakers and lines, and the nodes at which they end.
fn join(station: &mut Station, table: &StationTable, key: &Key, line: &Line) -> Result<()> {
    let Station { nodes, sections, closed_breakers, lines, .. } = station;
    // The user's cards are taken to join all their own nodes.
    let mut links: Vec<[usize; 2]> = (1..nodes.len()).map(|node| [0, node]).collect();
    let mut mentions = vec![key.at("nodes"); nodes.len()];
    let mut node = |name: &String, key: Key<'_>| {
        key.name(name)?;
        if let Some(known) = nodes.iter().position(|node| node.name == *name) {
            return Ok((known, false));
        }
        if nodes.len() >= MOST_NODES {
            return Err(key.error(format!("a station has at most {MOST_NODES} nodes")));
        }
        let phases = ["A", "B", "C"].map(|phase| format!("N{:03}{phase}", nodes.len() + 1));
        nodes.push(Node { name: name.clone(), phases });
        Ok((nodes.len() - 1, true))
    };
    let mut named = |name, key| {
        let (index, is_new) = node(name, Key::clone(&key))?;
        mentions.extend(is_new.then_some(key));
        Result::<usize>::Ok(index)
    };
    for (name, entrance) in &table.lines {
        lines.push(named(&entrance.node, key.at("lines").at(name).at("node"))?);
    }
    let by_section =
        table.sections.iter().enumerate().map(|(at, section)| (&section.between, key.at("sections").at(at)));
    let by_breaker =
        table.breakers.iter().map(|(name, breaker)| (&breaker.between, key.at("breakers").at(name)));
    let first_section = links.len();
    for ([from, to], key) in by_section.chain(by_breaker) {
        if from == to {
            return Err(key.at("between").error("both ends are the same node"));
        }
        links.push([named(from, key.at("between").at(0))?, named(to, key.at("between").at(1))?]);
    }
    let (by_section, by_breaker) = links[first_section..].split_at(table.sections.len());
    for (at, (section, &ends)) in table.sections.iter().zip(by_section).enumerate() {
        let key = key.at("sections").at(at).at("length");
        let length = key.measure(section.length, Unit::Metre, 0.1..=1e4)?;
        if length < line.shortest_section() {
            let cause = format!("a wave crosses {:.2} m in one time step", line.shortest_section());
            return Err(key.error(cause).help("shorten simulation.time_step, or make the two nodes one"));
        }
        sections.push((ends, length));
    }
    for ((name, breaker), &ends) in
        table.breakers.iter().zip(by_breaker).filter(|((_, own), _)| own.open != Some(true))
    {
        if reached(ends[0], closed_breakers).contains(&ends[1]) {
            let error = key.at("breakers").at(name).error(format!(
                "other breakers already tie {} to {}",
                breaker.between[0], breaker.between[1]
            ));
            return Err(error.help("ATP cannot solve a loop of closed switches: put a section into it"));
        }
        closed_breakers.push(ends);
    }
    // A misspelt node would cut off what lies beyond it, which would then seem well protected.
    let joined = reached(lines[0], &links);
    match (0..nodes.len()).find(|node| !joined.contains(node)) {
        Some(node) => Err(mentions[node].error(format!(
            "no section or breaker leads from {:?} to {:?}",
            nodes[node].name, nodes[lines[0]].name
        ))),
        None => Ok(()),
    }
}

/// The nodes to which `links` lead from `start`.
fn reached(start: usize, links: &[[usize; 2]]) -> Vec<usize> {
    let (mut found, mut next) = (vec![start], 0);
    while let Some(&node) = found.get(next) {
        for &other in links.iter().filter(|link| link.contains(&node)).flatten() {
            if !found.contains(&other) {
                found.push(other);
            }
        }
        next += 1;
    }
    found
}

fn own_nodes(table: &StationTable, key: &Key) -> Result<Vec<Node>> {
    if table.include.is_some() == table.nodes.is_empty() {
        let key = key.at(if table.include.is_some() { "include" } else { "nodes" });
        return Err(key.error(
            "station.include and station.nodes go together: the one has your cards, the other their nodes",
        ));
    }
    let mut nodes: Vec<Node> = Vec::new();
    for (name, phases) in &table.nodes {
        let (key, phases) =
            (key.at("nodes").at(name), phases.clone().map(|phase| phase.trim_end().to_ascii_uppercase()));
        for (index, phase) in phases.iter().enumerate() {
            let is_plain = phase.chars().all(|c| c.is_ascii_alphanumeric() || " _-.".contains(c));
            if !(1..=6).contains(&phase.len()) || !is_plain {
                return Err(key
                    .at(index)
                    .error("an ATP node's name has one to six letters, digits or blanks"));
            }
            if GENERATED_NODE.as_ref().is_some_and(|generated| generated.is_match(phase)) {
                return Err(key.at(index).error(format!("the generated cards use names like {phase}")));
            }
            if phases[..index].contains(phase) || nodes.iter().any(|node| node.phases.contains(phase)) {
                return Err(key.at(index).error(format!("{phase} is named twice")));
            }
        }
        nodes.push(Node { name: name.clone(), phases });
    }
    Ok(nodes)
}

fn include(path: &Path, folder: &Path, key: &Key) -> Result<PathBuf> {
    let path = folder.join(path.to_string_lossy().replace('\\', "/"));
    if !path.is_file() {
        return Err(key.error(format!("there is no file {}", path.display())));
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    if name.len() > 60 || !name.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c)) {
        return Err(
            key.error("an $INCLUDE card takes a file name of at most 60 letters, digits, points and dashes")
        );
    }
    let text = crate::text::read_string(&path)?.to_ascii_uppercase();
    if text.lines().any(|line| line.starts_with("BEGIN NEW DATA CASE")) {
        let error =
            key.error("this is a whole deck, and only branch, switch and source cards can be included");
        return Err(error.help("keep just those cards, or run the deck as it is under [deck]"));
    }
    // Branches, switches and sources have their nodes in columns 3 to 14.
    for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.starts_with(['C', '$', '/'])) {
        let names = [2..8, 8..14]
            .map(|columns| line.get(columns.start..columns.end.min(line.len())).unwrap_or("").trim_end());
        if let Some(node) = names
            .iter()
            .find(|node| GENERATED_NODE.as_ref().is_some_and(|generated| generated.is_match(node)))
        {
            return Err(key.error(format!(
                "line {number} of {name} has the node {node}, and the generated cards use names like it"
            )));
        }
    }
    Ok(path)
}

fn bus(file: &StudyFile, root: &Key, table: &StationTable, line: &Line) -> Result<Modes> {
    let key = root.at("station").at("bus");
    let bus = key.required(table.bus.as_ref())?;
    let conductor =
        line_parts::named_conductor(&bus.conductor, &key.at("conductor"), &file.line, &root.at("line"))?;
    let width = 2.0 * (conductor.bundle_radius() + conductor.radius);
    let height = key.at("height").measure(bus.height, Unit::Metre, width..=100.0)?;
    let spacing = key.at("spacing").measure(bus.spacing, Unit::Metre, 1.01 * width..=50.0)?;
    let wire = |x| Wire { path: Catenary { x, height, sag: 0.0, is_phase: true }, conductor, angle: 0.0 };
    line_parts::modes(&[-spacing, 0.0, spacing].map(wire), line.footing.soil_resistivity, file, root, &key)
}
