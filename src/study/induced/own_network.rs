//! The user's own network deck, with an illuminated line joined to its nodes.

use std::path::Path;

use super::accounting::{InducedAccounting, NetworkAccounting};
use super::file::PoleTable;
use super::illumination::{Illumination, MOST_ROWS};
use super::site::{self, Area, Landing, PLACES, Physics, Wire};
use super::{Context, Drawn};
use crate::Result;
use crate::atp::deck::Template;
use crate::equipment::{Cards, MOST_STATIONS, Overhead, SPEED_OF_LIGHT};
use crate::lightning::induction::Point;
use crate::study::document::{Key, suggestion};
use crate::study::file::DeckTable;
use crate::study::own_deck::{OwnDeck, node};
use crate::study::quantity::Unit;

#[derive(Debug)]
pub struct OwnNetwork {
    pub illumination: Illumination,
    pub deck: OwnDeck,
    pub readings: Vec<String>,
    pub area: Area,
    /// DELTAT and TMAX.
    pub timing: (f64, f64),
    accounting: NetworkAccounting,
}

impl OwnNetwork {
    /// `inputs` are the names that expressions may use.
    pub fn new(table: &DeckTable, context: &mut Context, folder: &Path, inputs: &[String]) -> Result<Self> {
        let (root, key) = (context.root, context.root.at("overhead").at("route"));
        let (deck, readings) =
            OwnDeck::new(table, &context.file.monitor, root, folder, inputs, context.notices)?;
        let template = &deck.model().template;
        let timing = template.timing(&[])?;
        let rows = (timing.1 / timing.0).ceil() + 1.0;
        if !(8.0..=MOST_ROWS as f64).contains(&rows) {
            let cause = format!(
                "its TMAX is {:.0} steps of DELTAT, and the sources' tables take 8 to {MOST_ROWS}",
                rows - 1.0
            );
            return Err(root.at("deck").at("template").error(cause));
        }
        let physics = Physics { time_step: timing.0, ..Physics::read(context.file, root, timing.0)? };
        let wires = site::wires(context.overhead, &root.at("overhead"))?;
        let poles = key.required(context.overhead.route.as_ref())?;
        if !(2..=MOST_STATIONS).contains(&poles.len()) {
            return Err(key.error(format!("a route has 2 to {MOST_STATIONS} points")));
        }
        let place = |(index, pole): (usize, &PoleTable)| -> Result<Point> {
            let along = |name: &str, value| key.at(index).at(name).measure(value, Unit::Metre, PLACES);
            Ok([along("x", pole.x)?, along("y", pole.y)?])
        };
        let stations = poles.iter().enumerate().map(place).collect::<Result<Vec<_>>>()?;
        let overhead = site::overhead(&wires, stations.clone(), timing.0, root, &key)?;
        let ties = ties(poles, &key, &wires, template)?;
        let mut cards = Cards::default();
        for (station, _) in poles.iter().enumerate().filter(|(_, pole)| pole.matched == Some(true)) {
            if (1..poles.len() - 1).contains(&station) {
                return Err(key
                    .at(station)
                    .at("matched")
                    .error("only the route's first and last points are ends"));
            }
            overhead.match_end(&mut cards, station);
        }
        let area = Area::read(context.overhead, root, &overhead.route, context.notices)?;
        let accounting = NetworkAccounting {
            criteria: readings.criteria,
            reach: area.reach,
            route: stations,
            cable: None,
        };
        let illumination =
            Illumination::joined(overhead, physics, deck.model(), rows as usize, &ties, &cards)?;
        Ok(Self { illumination, deck, readings: readings.names, area, timing, accounting })
    }

    pub fn accounting(&self) -> InducedAccounting {
        InducedAccounting::Network(self.accounting.clone())
    }

    pub fn draw(&self, levels: [f64; 2], peak: f64) -> Drawn {
        let route = &self.illumination.overhead.route;
        let landing = Landing::new(route, self.area.place(levels), peak);
        Drawn {
            landing,
            weight: 1.0,
            struck: None,
            // The waves go there and back twice, and the channel grows at about 0.4 c.
            travel_time: (4.0 * route.lengths().sum::<f64>() + 2.5 * landing.distance) / SPEED_OF_LIGHT,
        }
    }
}

/// Each of the line's nodes that is joined to the deck, with the deck's node.
fn ties(poles: &[PoleTable], key: &Key, wires: &[Wire], template: &Template) -> Result<Vec<[String; 2]>> {
    let (known, mut ties) = (template.node_names()?, Vec::new());
    let own =
        (0..poles.len()).flat_map(|station| (0..wires.len()).map(move |wire| Overhead::node(station, wire)));
    if let Some(taken) = own.into_iter().find(|name| known.contains(name)) {
        return Err(key.error(format!("the line needs the node name {taken}, which the deck uses")));
    }
    for (station, pole) in poles.iter().enumerate() {
        for (wire, name) in &pole.nodes {
            let (key, name) = (key.at(station).at("nodes").at(wire), node(name));
            let Some(wire) = wires.iter().position(|known| known.name == *wire) else {
                let names: Vec<&str> = wires.iter().map(|wire| wire.name.as_str()).collect();
                return Err(key.error("overhead.wires has no such wire").help(suggestion(wire, &names)));
            };
            if !name.is_empty() && !known.contains(&name) {
                return Err(key.error(format!("the deck has no node {name:?}")));
            }
            ties.push([Overhead::node(station, wire), name]);
        }
    }
    if ties.iter().all(|[_, name]| name.is_empty()) {
        return Err(key
            .error("no point joins the line to the deck")
            .help("give one `nodes`, such as { A = \"BUSA\" }"));
    }
    Ok(ties)
}
