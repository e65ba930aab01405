//! The user's own network deck, with an illuminated line joined to its nodes.

use std::path::Path;

use super::area::{Area, COORDINATES_M};
use super::file::PoleTable;
use super::flashes::{NearbyFlashes, TRIED_FLASHES, WAVE_KEYS};
use super::illumination::{Illumination, MOST_ROWS};
use super::site::{FieldTables, Wire, overhead};
use crate::Result;
use crate::atp::deck::{LineEnd, Template};
use crate::engine::{Job, Outcome};
use crate::equipment::distribution::{MOST_POINTS, Overhead};
use crate::equipment::{Cards, nodes};
use crate::lightning::induction::{Landing, Point};
use crate::math::SPEED_OF_LIGHT;
use crate::scenario::{Input, NetworkSpec, ResultSpec, Unit};
use crate::study::case::{Case, CaseSource, FollowUp, Layout};
use crate::study::context::Context;
use crate::study::critical::CriticalSource;
use crate::study::deck::{UserDeck, node_name};
use crate::study::input::{Key, suggestion};
use crate::study::sampling::StrokeTable;
use crate::study::sampling::adaptive::{AdaptiveScenario, Goal};

const READ_KEYS: &[&str] = &[
    "deck.template",
    "deck.search_path",
    "deck.parameters",
    "deck.sources",
    "deck.branches",
    "monitor",
    "variables",
    "overhead.route",
    "overhead.area",
];

#[derive(Debug)]
pub struct UserNetworkStudy {
    flashes: NearbyFlashes,
    illumination: Illumination,
    deck: UserDeck,
    area: Area,
    spec: NetworkSpec,
}

impl UserNetworkStudy {
    pub fn new(tables: FieldTables, context: &Context) -> Result<Self> {
        let Some(deck) = context.deck else {
            let error = context.key("overhead").error("the study does not say what is on this line");
            return Err(error.help("add [distribution], [cable], [installation] or [deck]"));
        };
        tables.refuse_other_keys("deck", &[WAVE_KEYS, READ_KEYS], context)?;
        let flashes = NearbyFlashes::read(&[Input::X, Input::Y], context)?;
        let deck = context.user_deck(deck, &flashes.inputs)?;
        let template = &deck.model().template;
        let (time_step, duration) = template.timing(&[])?;
        let rows = (duration / time_step).ceil() + 1.0;
        if !(8.0..=MOST_ROWS as f64).contains(&rows) {
            let steps = rows - 1.0;
            let cause = format!(
                "its TMAX is {steps:.0} steps of DELTAT, and the sources' tables take 8 to {MOST_ROWS}"
            );
            return Err(context.key("deck.template").error(cause));
        }
        let physics = tables.physics(time_step, context)?;
        let wires = tables.wires(context)?;
        let key = context.key("overhead.route");
        let poles = key.required(tables.overhead.route.as_ref())?;
        let route = route(poles, &key)?;
        let line = overhead(&wires, route.clone(), time_step, &key, context)?;
        let ties = ties(poles, &key, &wires, template)?;
        let ends = matched_ends(poles, &key, &line)?;
        let area = Area::read(tables.overhead, &line.route, context)?;
        flashes.check_table(&area)?;
        let spec = NetworkSpec { criteria: deck.criteria.clone(), reach: area.reach, route, cable: None };
        let illumination = Illumination::joined(line, physics, deck.model(), rows as usize, &ties, &ends)?;
        let study = Self { flashes, illumination, deck, area, spec };
        study.try_strokes(time_step, duration, context)?;
        if study.spec.criteria.is_empty() {
            context.refuse_precision("no monitor shows a flashover, so no rate can reach it")?;
        }
        Ok(study)
    }

    fn landing(&self, flash: u64) -> Option<Landing> {
        self.flashes.landing(flash, &self.area, &self.illumination.overhead.route)
    }

    /// The waves go there and back twice, and the channel grows at about 0.4 c.
    fn travel_time(&self, landing: &Landing) -> f64 {
        let route_length: f64 = self.illumination.overhead.route.lengths().sum();
        (4.0 * route_length + 2.5 * landing.distance) / SPEED_OF_LIGHT
    }

    /// Refuses values that the deck cannot hold, and warns if it ends before strokes have had their effect.
    fn try_strokes(&self, time_step: f64, duration: f64, context: &Context) -> Result<()> {
        const RENDERED_FLASHES: u64 = 3;
        let template = &self.deck.model().template;
        let key = context.key("deck");
        let mut cut_short = 0;
        for flash in 0..TRIED_FLASHES {
            let Some(landing) = self.landing(flash) else { continue };
            let stroke = self.flashes.strokes.stroke(flash);
            if flash < RENDERED_FLASHES {
                let values = self.deck.values(self.flashes.row(flash, &stroke, &landing).values());
                template.render(&values, LineEnd::Lf).map_err(|error| key.blame(error))?;
                if template.timing(&values)? != (time_step, duration) {
                    return Err(key
                        .error("the sources' tables need the deck's own DELTAT and TMAX, for every stroke"));
                }
            }
            cut_short += u64::from(stroke.heidler_peak_time + self.travel_time(&landing) > duration);
        }
        if cut_short * 100 > TRIED_FLASHES {
            let percent = 100 * cut_short / TRIED_FLASHES;
            context.notices.add(format!(
                "the deck's TMAX ends {percent} % of strokes before their waves have settled, which can hide flashovers: \
                 double it, and see that the rate stays"
            ));
        }
        Ok(())
    }
}

impl CaseSource for UserNetworkStudy {
    fn layout(&self) -> Layout {
        Layout {
            inputs: self.flashes.inputs.clone(),
            readings: self.deck.readings.clone(),
            flashes_per_year: Some(self.flashes.flashes_per_m2_year * self.area.square_metres()),
            results: ResultSpec::Network(self.spec.clone()),
        }
    }

    fn cases(&self, flash: u64) -> Vec<Case> {
        let Some(landing) = self.landing(flash) else { return Vec::new() };
        let stroke = self.flashes.strokes.stroke(flash);
        let inputs = self.flashes.row(flash, &stroke, &landing).finish();
        let job = landing.struck_wire.is_none().then(|| {
            let event = self.flashes.event(&stroke, &landing, self.travel_time(&landing));
            self.illumination.job(&event, Some(self.deck.values(&inputs)))
        });
        vec![Case { inputs, weight: 1.0, job }]
    }

    /// The duration is the deck's own.
    fn follow_up(&self, _: &Case, _: &Outcome) -> FollowUp<'_> {
        FollowUp::Decided
    }

    fn needs_solver(&self) -> bool {
        true
    }

    fn sample_jobs(&self) -> Vec<Job> {
        NearbyFlashes::first_job(self)
    }

    fn uniform_draws(&self, flash: u64) -> Vec<f64> {
        self.flashes.uniform_draws(flash)
    }

    fn adaptive(&self) -> Option<AdaptiveScenario<'_>> {
        // Without the size of a peak, a pilot cannot find the few places from which a line flashes over.
        if !self.spec.is_judged_by_peaks() || self.flashes.strokes.table.rows().is_some() {
            return None;
        }
        let goals = vec![Goal::induced_peak(&self.spec)];
        let preview = |flash| self.flashes.preview(flash, self.landing(flash));
        Some(AdaptiveScenario::new(&self.flashes.inputs, goals, preview).beside(&self.spec.route))
    }

    fn critical(&self) -> Option<&dyn CriticalSource> {
        None
    }

    fn stroke_table(&self) -> Option<&StrokeTable> {
        Some(&self.flashes.strokes.table)
    }

    fn strip_width(&self) -> Option<f64> {
        None
    }

    fn deck_files(&self) -> Vec<(&Path, &[u8])> {
        self.deck.files()
    }
}

fn route(poles: &[PoleTable], key: &Key) -> Result<Vec<Point>> {
    if !(2..=MOST_POINTS).contains(&poles.len()) {
        return Err(key.error(format!("a route has 2 to {MOST_POINTS} points")));
    }
    let place = |(index, pole): (usize, &PoleTable)| {
        let coordinate =
            |name: &str, value| key.at(index).at(name).measure(value, Unit::Metre, COORDINATES_M);
        Ok([coordinate("x", pole.x)?, coordinate("y", pole.y)?])
    };
    poles.iter().enumerate().map(place).collect()
}

fn matched_ends(poles: &[PoleTable], key: &Key, line: &Overhead) -> Result<Cards> {
    let mut cards = Cards::default();
    for (point, _) in poles.iter().enumerate().filter(|(_, pole)| pole.matched == Some(true)) {
        if (1..poles.len() - 1).contains(&point) {
            return Err(key.at(point).at("matched").error("only the route's first and last points are ends"));
        }
        line.match_end(&mut cards, point);
    }
    Ok(cards)
}

/// Each of the line's nodes that is joined to the deck, with the deck's node.
fn ties(poles: &[PoleTable], key: &Key, wires: &[Wire], template: &Template) -> Result<Vec<[String; 2]>> {
    let known = template.node_names()?;
    let mut ties = Vec::new();
    let mut line_nodes =
        (0..poles.len()).flat_map(|point| (0..wires.len()).map(move |wire| nodes::illuminated(point, wire)));
    if let Some(taken) = line_nodes.find(|name| known.contains(name)) {
        return Err(key.error(format!("the line needs the node name {taken}, which the deck uses")));
    }
    for (point, pole) in poles.iter().enumerate() {
        for (wire, name) in &pole.nodes {
            let key = key.at(point).at("nodes").at(wire);
            let name = node_name(name);
            let Some(wire) = wires.iter().position(|known| known.name == *wire) else {
                let names: Vec<&str> = wires.iter().map(|wire| wire.name.as_str()).collect();
                return Err(key.error("overhead.wires has no such wire").help(suggestion(wire, &names)));
            };
            if !name.is_empty() && !known.contains(&name) {
                return Err(key.error(format!("the deck has no node {name:?}")));
            }
            ties.push([nodes::illuminated(point, wire), name]);
        }
    }
    if ties.iter().all(|[_, name]| name.is_empty()) {
        return Err(key
            .error("no point joins the line to the deck")
            .help("give one `nodes`, such as { A = \"BUSA\" }"));
    }
    Ok(ties)
}
