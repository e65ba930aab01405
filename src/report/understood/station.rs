//! A station's nodes and links, unfolded into a bus with feeders for its single-line diagram.

use serde_json::Value;

use super::shortened;
use super::single_line::{self, Bay, Feeder, Link, Symbol};
use crate::report::page::Page;
use crate::scenario::{ResultSpec, ScenarioRecord, StationSpec};

/// A larger station would be too small to read.
const MOST_NODES: usize = 200;

#[derive(Debug, Default)]
struct Node {
    name: String,
    /// The names of the points at which it is judged.
    points: Vec<String>,
    equipment: Vec<(Symbol, String)>,
    lines: Vec<String>,
}

#[derive(Debug, Default)]
struct Network {
    nodes: Vec<Node>,
    links: Vec<([usize; 2], Link)>,
}

/// That of the scenario with the most arresters. A station in the user's own deck has none.
pub fn draw(page: &mut Page, scenarios: &[ScenarioRecord]) {
    let stations = scenarios.iter().rev().filter_map(|scenario| match &scenario.results {
        ResultSpec::Station(spec) if scenario.settings.get("deck").is_none() => Some((scenario, spec)),
        _ => None,
    });
    let Some((scenario, spec)) = stations.max_by_key(|(_, spec)| spec.line.arresters.len()) else { return };
    let network = Network::read(&scenario.settings["station"], spec);
    if network.nodes.len() > MOST_NODES {
        return page.text(&format!("It has more than {MOST_NODES} nodes, and is not drawn."));
    }
    let of =
        if scenarios.len() > 1 { format!(" of scenario “{}”", scenario.name) } else { String::new() };
    let caption = format!(
        "The single-line diagram{of}. Heavy lines are bus sections, to scale unless they are dashed. Squares are \
         breakers, solid if closed. Overvoltages are judged at the points named in bold."
    );
    page.drawing(&single_line::draw(&network.bays()), &caption);
}

fn entries(table: &Value) -> impl Iterator<Item = (&String, &Value)> {
    table.as_object().into_iter().flatten()
}

fn one_or_more(names: &Value) -> &[Value] {
    names.as_array().map_or(std::slice::from_ref(names), Vec::as_slice)
}

impl Network {
    fn read(station: &Value, spec: &StationSpec) -> Self {
        let mut network = Self::default();
        for (name, line) in entries(&station["lines"]) {
            let remark = if line["struck"] == false { "" } else { ", struck" };
            let ends = one_or_more(&line["node"]);
            for (circuit, node) in (1..).zip(ends) {
                let circuit = if ends.len() > 1 { format!(" ({circuit})") } else { String::new() };
                let at = network.node(node);
                network.nodes[at].lines.push(format!("{}{circuit}{remark}", shortened(name)));
            }
        }
        for section in station["sections"].as_array().into_iter().flatten() {
            network.link(&section["between"], Link::Section(section["length"].as_f64().unwrap_or_default()));
        }
        for (name, breaker) in entries(&station["breakers"]) {
            network.link(
                &breaker["between"],
                Link::Breaker { name: shortened(name), is_open: breaker["open"] == true },
            );
        }
        for (name, _) in entries(&station["nodes"]) {
            network.link(&serde_json::json!([name, "your own cards"]), Link::Wire);
        }
        for (name, place) in entries(&station["arresters"]) {
            let is_installed = spec.line.arresters.iter().any(|group| group.name == *name);
            let label = if is_installed { shortened(name) } else { "not fitted".to_owned() };
            let at = network.node(&place["node"]);
            network.nodes[at].equipment.push((Symbol::Arrester { is_installed }, label));
        }
        for (name, equipment) in entries(&station["equipment"]) {
            let symbol = match equipment["kind"].as_str() {
                Some("power-transformer") => Symbol::PowerTransformer,
                Some("voltage-transformer") => Symbol::VoltageTransformer,
                Some("current-transformer") => Symbol::CurrentTransformer,
                _ => Symbol::Capacitance,
            };
            let at = network.node(&equipment["node"]);
            network.nodes[at].equipment.push((symbol, shortened(name)));
        }
        for (name, point) in entries(&station["points"]) {
            for node in one_or_more(point.get("node").unwrap_or(point)) {
                let at = network.node(node);
                network.nodes[at].points.push(shortened(name));
            }
        }
        network
    }

    /// Adds it if it is new.
    fn node(&mut self, name: &Value) -> usize {
        let name = name.as_str().unwrap_or_default();
        self.nodes.iter().position(|node| node.name == name).unwrap_or_else(|| {
            self.nodes.push(Node { name: name.to_owned(), ..Node::default() });
            self.nodes.len() - 1
        })
    }

    fn link(&mut self, between: &Value, link: Link) {
        let ends = [self.node(&between[0]), self.node(&between[1])];
        self.links.push((ends, link));
    }

    /// Each link at `node`, with the node at its other end.
    fn neighbours(&self, node: usize) -> impl Iterator<Item = (usize, usize)> {
        let links = self.links.iter().enumerate().filter(move |(_, (ends, _))| ends.contains(&node));
        links.map(move |(link, (ends, _))| (link, ends[0] + ends[1] - node))
    }

    /// Breadth first from all of `roots`: each node that is reached, with the link and the node from which it is.
    fn search(&self, roots: &[usize]) -> Vec<(usize, Option<(usize, usize)>)> {
        let mut found: Vec<_> = roots.iter().map(|&root| (root, None)).collect();
        let mut next = 0;
        while let Some(&(node, _)) = found.get(next) {
            for (link, other) in self.neighbours(node) {
                if found.iter().all(|(known, _)| *known != other) {
                    found.push((other, Some((link, node))));
                }
            }
            next += 1;
        }
        found
    }

    /// The shortest path through the most junctions, each node with the link that leads to it.
    fn bus(&self) -> Vec<(usize, Option<usize>)> {
        let degree = |node: usize| self.neighbours(node).count();
        let junctions: Vec<usize> = (0..self.nodes.len()).filter(|&node| degree(node) > 2).collect();
        let busiest = (0..self.nodes.len()).rev().max_by_key(|&node| degree(node));
        let mut paths = vec![Vec::from_iter(busiest.map(|node| (node, None)))];
        for &start in junctions.iter().rev() {
            let found = self.search(&[start]);
            let step_to = |node: usize| found.iter().find(|(known, _)| *known == node).copied();
            for &end in &junctions {
                let back = std::iter::successors(step_to(end), |(_, from)| step_to((*from)?.1));
                let mut path: Vec<_> = back.map(|(node, from)| (node, from.map(|(link, _)| link))).collect();
                path.reverse();
                paths.push(path);
            }
        }
        let merit = |path: &Vec<(usize, Option<usize>)>| {
            (path.iter().filter(|(node, _)| junctions.contains(node)).count(), std::cmp::Reverse(path.len()))
        };
        paths.into_iter().max_by_key(merit).unwrap_or_default()
    }

    fn bays(&self) -> Vec<Bay> {
        let bus = self.bus();
        let found = self.search(&Vec::from_iter(bus.iter().map(|(node, _)| *node)));
        let tree = Tree {
            network: self,
            bus_links: bus.iter().filter_map(|(_, link)| *link).collect(),
            branches: found.iter().filter_map(|(_, from)| *from).collect(),
        };
        let bay = |&(at, link): &(usize, Option<usize>)| {
            let node = &self.nodes[at];
            let mut feeders = tree.feeders(at);
            if !node.equipment.is_empty() {
                feeders.push(Feeder { link: Link::Wire, rows: node.equipment.clone(), feeders: Vec::new() });
            }
            let link = link.map(|link| self.links[link].1.clone());
            Bay { link, name: shortened(&node.name), points: node.points.join(", "), feeders }
        };
        bus.iter().map(bay).collect()
    }
}

struct Tree<'a> {
    network: &'a Network,
    bus_links: Vec<usize>,
    /// The links by which the other nodes hang from the bus, each with its end that is nearer to the bus.
    branches: Vec<(usize, usize)>,
}

impl Tree<'_> {
    /// A link that would close a loop is cut, and each of its ends names the other.
    fn feeders(&self, at: usize) -> Vec<Feeder> {
        let Network { nodes, links } = self.network;
        let end = |link: Link, symbol, label: String| Feeder {
            link,
            rows: vec![(symbol, label)],
            feeders: Vec::new(),
        };
        let mut feeders: Vec<Feeder> =
            nodes[at].lines.iter().map(|line| end(Link::Wire, Symbol::Line, line.clone())).collect();
        for (link, other) in self.network.neighbours(at) {
            let (node, kind) = (&nodes[other], links[link].1.clone());
            if self.branches.contains(&(link, at)) {
                let mut rows = vec![(Symbol::Node { points: node.points.join(", ") }, shortened(&node.name))];
                rows.extend(node.equipment.iter().cloned());
                feeders.push(Feeder { link: kind, rows, feeders: self.feeders(other) });
            } else if !self.branches.contains(&(link, other)) && !self.bus_links.contains(&link) {
                let kind = if at < other { kind } else { Link::Wire };
                feeders.push(end(kind, Symbol::Reference, format!("to {}", shortened(&node.name))));
            }
        }
        feeders
    }
}
