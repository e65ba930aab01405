//! Reads `[station]`: its nodes, what joins them, and what stands at them.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::file::{EquipmentKind, StationTable};
use super::lines::Design;
use super::phases::StationPhases;
use super::user_cards::{included_file, user_nodes};
use crate::Result;
use crate::equipment::catalogue::{INSTRUMENT_TRANSFORMER_FARADS, POWER_TRANSFORMER_FARADS};
use crate::equipment::line::{Modes, UniformLine, Wire, shortest_section};
use crate::equipment::station::{Node, Protection, Station};
use crate::equipment::{Footing, FootingResistance, nodes};
use crate::lightning::Catenary;
use crate::scenario::Unit;
use crate::study::context::Context;
use crate::study::input::{Key, suggestion};
use crate::study::kinds::line::{
    LineTable, LineTables, fitted_arrester, lead_length, modes, named_conductor,
};

const MOST_NODES: usize = 999;

#[derive(Debug)]
pub struct StationLayout {
    pub station: Station,
    /// Each with its nodes.
    pub points: Vec<(String, Vec<usize>)>,
    /// The name and type of each of the station's.
    pub arresters: Vec<(String, String)>,
}

impl StationLayout {
    /// `line` is built to the first of the `designs`.
    pub fn read(
        table: &StationTable,
        designs: &[Design],
        phases: &StationPhases,
        line: &UniformLine,
    ) -> Result<Self> {
        let Design { tables, ref context, .. } = designs[0];
        let key = context.key("station");
        let mut joints = vec![Vec::new(); table.lines.len()];
        for design in designs {
            let own = phases.joints(design)?;
            design.lines.iter().for_each(|&place| joints[place].clone_from(&own));
        }
        let gantry_ohms =
            key.at("gantry_resistance").measure_or(table.gantry_resistance, Unit::Ohm, 0.01..=1e3, 1.0)?;
        let include = |path| included_file(path, context.folder, &key.at("include"));
        let station = Station {
            nodes: user_nodes(table, &key)?,
            bus: if table.sections.is_empty() { None } else { Some(bus(table, tables.line, context)?) },
            gantry_footing: Footing { resistance: FootingResistance::Ohms(gantry_ohms), ionisation: None },
            include: table.include.as_deref().map(include).transpose()?,
            sections: Vec::new(),
            closed_breakers: Vec::new(),
            capacitances: Vec::new(),
            arresters: Vec::new(),
            lines: Vec::new(),
            points: Vec::new(),
        };
        let mut layout = Self { station, points: Vec::new(), arresters: Vec::new() };
        join(&mut layout.station, table, &joints, &key, shortest_section(line.time_step))?;
        layout.add_equipment(table, &key)?;
        layout.add_points(table, &key)?;
        layout.add_arresters(table, tables, line.supply.crest_voltage(), context)?;
        Ok(layout)
    }

    /// `key` holds its name.
    fn node(&self, name: &str, key: &Key) -> Result<usize> {
        let known: Vec<&str> = self.station.nodes.iter().map(|node| node.name.as_str()).collect();
        let unknown = || {
            key.error(format!("no line, section or breaker ends at {name:?}")).help(suggestion(name, &known))
        };
        known.iter().position(|known| *known == name).ok_or_else(unknown)
    }

    fn add_equipment(&mut self, table: &StationTable, key: &Key) -> Result<()> {
        for (name, equipment) in &table.equipment {
            let key = key.at("equipment").at(name);
            let given = key.at("capacitance").optional(equipment.capacitance, Unit::Farad, 1e-12..=1e-4)?;
            let usual = match equipment.kind {
                EquipmentKind::PowerTransformer => Some(POWER_TRANSFORMER_FARADS),
                EquipmentKind::CurrentTransformer | EquipmentKind::VoltageTransformer => {
                    Some(INSTRUMENT_TRANSFORMER_FARADS)
                }
                EquipmentKind::Other => None,
            };
            let farads = key.at("capacitance").required(given.or(usual))?;
            key.at("capacitance").implied(farads, Unit::Farad, "its kind");
            let node = self.node(&equipment.node, &key.at("node"))?;
            self.station.capacitances.push((node, farads));
        }
        Ok(())
    }

    fn add_points(&mut self, table: &StationTable, key: &Key) -> Result<()> {
        for (name, nodes) in &table.points {
            let key = key.at("points").at(name);
            key.name(name)?;
            let nodes = nodes.all().iter().map(|name| self.node(name, &key)).collect::<Result<Vec<_>>>()?;
            if nodes.is_empty() {
                return Err(key.error("name at least one node"));
            }
            self.station.points.extend(&nodes);
            self.points.push((name.clone(), nodes));
        }
        Ok(())
    }

    fn add_arresters(
        &mut self,
        table: &StationTable,
        tables: LineTables,
        crest_voltage: f64,
        context: &Context,
    ) -> Result<()> {
        let key = context.key("station");
        check_installed(table, &key)?;
        let model = key.at("arrester_model").or_usual(table.arrester_model, Default::default());
        if table.installed_arresters.is_none() {
            key.at("installed_arresters").or_usual(None, Vec::from_iter(table.arresters.keys()));
        }
        let mut fits = BTreeMap::new();
        for (name, place) in &table.arresters {
            let place_key = key.at("arresters").at(name);
            place_key.name(name)?;
            let node = self.node(&place.node, &place_key.at("node"))?;
            let lead_length = lead_length(place.lead_length, &place_key)?;
            if table.installed_arresters.as_ref().is_some_and(|installed| !installed.contains(name)) {
                continue;
            }
            let type_key = if place.r#type.is_some() { place_key.at("type") } else { key.at("arrester") };
            let r#type = type_key.required(place.r#type.as_ref().or(table.arrester.as_ref()))?;
            let arrester = match fits.entry(r#type) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(fitted_arrester(
                    tables.arresters,
                    r#type,
                    &type_key,
                    model,
                    crest_voltage,
                    context,
                )?),
            };
            if arrester.gap.is_some() {
                return Err(type_key.error(format!("{} has an external gap, and so is for a line", r#type)));
            }
            self.station.arresters.push(Protection { node, arrester: arrester.clone(), lead_length });
            self.arresters.push((name.clone(), r#type.clone()));
        }
        Ok(())
    }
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

/// Adds the sections, breakers and lines, and the nodes at which they end. `joints` has each line's.
fn join(
    station: &mut Station,
    table: &StationTable,
    joints: &[Vec<(usize, usize)>],
    key: &Key,
    shortest_section: f64,
) -> Result<()> {
    let Station { nodes, sections, closed_breakers, lines, .. } = station;
    // The user's cards are taken to join all their own nodes.
    let mut links: Vec<[usize; 2]> = (1..nodes.len()).map(|node| [0, node]).collect();
    // For each node, the key that first names it.
    let mut mentions = vec![key.at("nodes"); nodes.len()];
    let mut node = |name: &String, key: Key<'_>| {
        key.name(name)?;
        if let Some(known) = nodes.iter().position(|node| node.name == *name) {
            return Ok((known, false));
        }
        if nodes.len() >= MOST_NODES {
            return Err(key.error(format!("a station has at most {MOST_NODES} nodes")));
        }
        let phases = nodes::station(nodes.len());
        nodes.push(Node { name: name.clone(), phases });
        Ok((nodes.len() - 1, true))
    };
    let mut named = |name, key| {
        let (index, is_new) = node(name, Key::clone(&key))?;
        if is_new {
            mentions.push(key);
        }
        Result::<usize>::Ok(index)
    };
    for ((name, entrance), joints) in table.lines.iter().zip(joints) {
        let key = key.at("lines").at(name).at("node");
        let (names, circuit_count) = (entrance.node.all(), joints.len() / 3);
        if names.len() != 1 && names.len() != circuit_count {
            return Err(key.error(format!(
                "name one node, or one for each of the line's circuits: it has {circuit_count}"
            )));
        }
        let ends = names.iter().map(|name| named(name, key.clone())).collect::<Result<Vec<_>>>()?;
        lines.push(joints.iter().map(|&(circuit, phase)| (ends[circuit % ends.len()], phase)).collect());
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
        if length < shortest_section {
            let cause = format!("a wave crosses {:.2} m in one time step", shortest_section);
            return Err(key.error(cause).help("shorten simulation.time_step, or make the two nodes one"));
        }
        sections.push((ends, length));
    }
    for ((name, breaker), &ends) in
        table.breakers.iter().zip(by_breaker).filter(|((name, breaker), _)| {
            !key.at("breakers").at(name).at("open").or_usual(breaker.open, false)
        })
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
    let first = lines[0][0].0;
    let joined = reached(first, &links);
    match (0..nodes.len()).find(|node| !joined.contains(node)) {
        Some(node) => Err(mentions[node].error(format!(
            "no section or breaker leads from {:?} to {:?}",
            nodes[node].name, nodes[first].name
        ))),
        None => Ok(()),
    }
}

/// The nodes to which `links` lead from `start`.
fn reached(start: usize, links: &[[usize; 2]]) -> Vec<usize> {
    let mut found = vec![start];
    let mut next = 0;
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

fn bus(table: &StationTable, line: &LineTable, context: &Context) -> Result<Modes> {
    let key = context.key("station.bus");
    let bus = key.required(table.bus.as_ref())?;
    let conductor = named_conductor(&bus.conductor, &key.at("conductor"), line, context)?;
    let width = 2.0 * (conductor.bundle_radius() + conductor.radius);
    let height = key.at("height").measure(bus.height, Unit::Metre, width..=100.0)?;
    let spacing = key.at("spacing").measure(bus.spacing, Unit::Metre, 1.01 * width..=50.0)?;
    let wire = |x| Wire { path: Catenary { x, height, sag: 0.0, is_phase: true }, conductor };
    modes(&[-spacing, 0.0, spacing].map(wire), &key, context)
}
