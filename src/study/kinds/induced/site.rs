//! What all studies of induced voltages read: the wires, the return stroke and the ground.

use super::file::{InductionTable, OverheadTable, OverheadWireTable, ReturnStroke};
use crate::Result;
use crate::equipment::distribution::Overhead;
use crate::equipment::line::shortest_section;
use crate::lightning::induction::{Channel, Ground, Point, Route, Span};
use crate::scenario::Unit;
use crate::study::context::Context;
use crate::study::input::{Fallback, Key, refuse_keys_outside};

const MOST_WIRES: usize = 8;

/// The keys that all these studies read.
const COMMON_KEYS: &[&str] = &[
    "precision",
    "match_distributions",
    "sampling",
    "induction",
    "overhead.wires",
    "soil.resistivity",
    "lightning.ground_flash_density",
    "practice",
    "lightning.statistics",
    "lightning.positive_share",
    "lightning.max_peak",
    "lightning.negative.peak",
    "lightning.positive.peak",
];
/// Those that a generated circuit reads too.
pub const GENERATED_KEYS: &[&str] = &["simulation.time_step", "simulation.duration_factor"];

/// `[overhead]` and `[induction]`.
#[derive(Debug, Clone, Copy)]
pub struct FieldTables<'a> {
    pub overhead: &'a OverheadTable,
    induction: Option<&'a InductionTable>,
}

#[derive(Debug, Clone, Copy)]
pub struct Physics {
    pub channel: Channel,
    pub ground: Ground,
    pub time_step: f64,
    /// Multiplies each stroke's first duration.
    pub duration_factor: f64,
}

#[derive(Debug, Clone)]
pub struct Wire {
    pub name: String,
    pub span: Span,
    pub radius: f64,
}

impl<'a> FieldTables<'a> {
    pub fn new(
        overhead: Option<&'a OverheadTable>,
        induction: Option<&'a InductionTable>,
        context: &Context,
    ) -> Result<Self> {
        let Some(overhead) = overhead else {
            let mut tables = ["induction", "distribution", "cable", "installation"]
                .into_iter()
                .map(|name| context.key(name));
            let key = tables.find(Key::exists).unwrap_or(context.root.clone());
            return Err(key.error("this is for induced voltages, and their [overhead] is missing"));
        };
        Ok(Self { overhead, induction })
    }

    /// `table` names the kind of study, and `read` holds the keys that it reads beside the common ones.
    pub fn refuse_other_keys(&self, table: &str, read: &[&[&str]], context: &Context) -> Result<()> {
        let read = [COMMON_KEYS, &read.concat()].concat();
        refuse_keys_outside(&context.root, &read, &format!("[overhead] and [{table}]"), context.notices)
    }

    pub fn physics(&self, usual_time_step: f64, context: &Context) -> Result<Physics> {
        let unset = InductionTable::default();
        let table = self.induction.unwrap_or(&unset);
        let key = context.key("induction");
        let decay = key.at("decay").optional(table.decay, Unit::Metre, 100.0..=1e5)?;
        let decay_m = match key.at("return_stroke").or_usual(table.return_stroke, ReturnStroke::default()) {
            ReturnStroke::Tl if decay.is_some() => {
                return Err(key.at("decay").error("the TL model has no decay"));
            }
            ReturnStroke::Tl => f64::INFINITY,
            ReturnStroke::Mtle => {
                key.at("decay").in_force(decay.unwrap_or(2e3), Unit::Metre, Fallback::Default)
            }
        };
        let speed = key.at("speed").measure_or(table.speed, Unit::MetrePerSecond, 1e7..=2.9e8, 1.2e8)?;
        let ground = Ground {
            resistivity: context.key("soil.resistivity").needed(
                context.soil.resistivity,
                Unit::OhmMetre,
                0.0..=1e4,
            )?,
            relative_permittivity: key
                .at("soil_permittivity")
                .within(table.soil_permittivity.unwrap_or(10.0), 1.0..=100.0)?,
        };
        let key = context.key("simulation");
        let duration_factor = context.simulation.duration_factor.unwrap_or(1.0);
        let time_step = context.simulation.time_step(&key, 1e-9..=1e-6)?.unwrap_or(usual_time_step);
        Ok(Physics {
            channel: Channel { speed, decay_m },
            ground,
            time_step: key.at("time_step").in_force(time_step, Unit::Second, Fallback::Default),
            duration_factor: key.at("duration_factor").within(duration_factor, 1.0..=10.0)?,
        })
    }

    /// In the order of their names.
    pub fn wires(&self, context: &Context) -> Result<Vec<Wire>> {
        let key = context.key("overhead.wires");
        if !(1..=MOST_WIRES).contains(&self.overhead.wires.len()) {
            return Err(key.error(format!("a line has 1 to {MOST_WIRES} wires")));
        }
        let wire = |(name, table): (&String, &OverheadWireTable)| {
            let key = key.at(name);
            key.name(name)?;
            let offset = key.at("offset").measure_or(table.offset, Unit::Metre, -10.0..=10.0, 0.0)?;
            let height = key.at("height").measure(table.height, Unit::Metre, 1.0..=40.0)?;
            let radius = key.at("diameter").measure(table.diameter, Unit::Metre, 1e-3..=0.1)? / 2.0;
            Ok(Wire { name: name.clone(), span: Span { offset, height }, radius })
        };
        self.overhead.wires.iter().map(wire).collect()
    }

    /// Of a straight line.
    pub fn length(&self, context: &Context) -> Result<f64> {
        context.key("overhead.length").needed(self.overhead.length, Unit::Metre, 50.0..=9e3)
    }
}

/// The line through `points`. `spacing_key` is blamed for a section that a wave crosses within a step.
pub fn overhead(
    wires: &[Wire],
    points: Vec<Point>,
    time_step: f64,
    spacing_key: &Key,
    context: &Context,
) -> Result<Overhead> {
    let wires_key = context.key("overhead.wires");
    for (index, wire) in wires.iter().enumerate() {
        let apart =
            |other: &Wire| (wire.span.offset - other.span.offset).hypot(wire.span.height - other.span.height);
        if let Some(other) = wires[..index].iter().find(|other| apart(other) <= wire.radius + other.radius) {
            return Err(wires_key.error(format!("{} touches {}", wire.name, other.name)));
        }
    }
    let route = Route { stations: points, wires: wires.iter().map(|wire| wire.span).collect() };
    let shortest = route.lengths().fold(f64::INFINITY, f64::min);
    if shortest < shortest_section(time_step) {
        let cause =
            format!("a wave crosses {shortest} m of line within the time step of {:.0} ns", time_step * 1e9);
        return Err(spacing_key.error(cause).help("shorten the time step"));
    }
    let radii: Vec<f64> = wires.iter().map(|wire| wire.radius).collect();
    Overhead::new(route, &radii).ok_or_else(|| wires_key.error("their surge impedances cannot be computed"))
}
