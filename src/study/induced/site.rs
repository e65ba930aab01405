//! What all studies of induced voltages read: the wires, the return stroke, the ground, and the area.

use super::file::{OverheadTable, ReturnStroke};
use crate::Result;
use crate::atp::field;
use crate::equipment::{MOST_WIRES, Overhead, SPEED_OF_LIGHT};
use crate::lightning::induction::{Channel, Ground, Point, Route, Span, attraction_distance};
use crate::study::document::Key;
use crate::study::file::StudyFile;
use crate::study::quantity::{Quantity, Unit};
use crate::study::streams::Stream;

pub const PLACES: std::ops::RangeInclusive<f64> = -5e4..=5e4;

#[derive(Debug, Clone, Copy)]
pub struct Physics {
    pub channel: Channel,
    pub ground: Ground,
    pub time_step: f64,
    /// Multiplies each stroke's first duration.
    pub duration_factor: f64,
}

impl Physics {
    pub fn read(file: &StudyFile, root: &Key, usual_time_step: f64) -> Result<Self> {
        let (usual, key) = (Default::default(), root.at("induction"));
        let table = file.induction.as_ref().unwrap_or(&usual);
        let decay = key.at("decay").optional(table.decay, Unit::Metre, 100.0..=1e5)?;
        let decay_m = match table.return_stroke {
            Some(ReturnStroke::Tl) if decay.is_some() => {
                return Err(key.at("decay").error("the TL model has no decay"));
            }
            Some(ReturnStroke::Tl) => f64::INFINITY,
            _ => decay.unwrap_or(2e3),
        };
        let speed =
            key.at("speed").optional(table.speed, Unit::MetrePerSecond, 1e7..=2.9e8)?.unwrap_or(1.2e8);
        let (soil, solving) = (root.at("soil").at("resistivity"), root.at("simulation"));
        let ground = Ground {
            resistivity: soil.measure(soil.required(file.soil.resistivity)?, Unit::OhmMetre, 0.0..=1e4)?,
            relative_permittivity: key
                .at("soil_permittivity")
                .within(table.soil_permittivity.unwrap_or(10.0), 1.0..=100.0)?,
        };
        let time_step =
            solving.at("time_step").optional(file.simulation.time_step, Unit::Second, 1e-9..=1e-6)?;
        // As its eight columns will hold it.
        let time_step = time_step.and_then(|step| field::rounded(step, 8));
        let factor = file.simulation.duration_factor.unwrap_or(1.0);
        Ok(Self {
            channel: Channel { speed, decay_m },
            ground,
            time_step: time_step.unwrap_or(usual_time_step),
            duration_factor: solving.at("duration_factor").within(factor, 1.0..=10.0)?,
        })
    }
}

#[derive(Debug, Clone)]
pub struct Wire {
    pub name: String,
    pub span: Span,
    pub radius: f64,
}

/// In the order of their names.
pub fn wires(table: &OverheadTable, key: &Key) -> Result<Vec<Wire>> {
    if !(1..MOST_WIRES).contains(&table.wires.len()) {
        return Err(key.at("wires").error(format!("a line has 1 to {} wires", MOST_WIRES - 1)));
    }
    let wire = |(name, table): (&String, &super::file::OverheadWireTable)| {
        let key = key.at("wires").at(name);
        key.name(name)?;
        let offset = key.at("offset").optional(table.offset, Unit::Metre, -10.0..=10.0)?.unwrap_or(0.0);
        let height = key.at("height").measure(table.height, Unit::Metre, 1.0..=40.0)?;
        let radius = key.at("diameter").measure(table.diameter, Unit::Metre, 1e-3..=0.1)? / 2.0;
        Ok(Wire { name: name.clone(), span: Span { offset, height }, radius })
    };
    table.wires.iter().map(wire).collect()
}

/// The line through `stations`. `key` is blamed for a section that a wave crosses within a step.
pub fn overhead(
    wires: &[Wire],
    stations: Vec<Point>,
    time_step: f64,
    root: &Key,
    key: &Key,
) -> Result<Overhead> {
    let wires_key = root.at("overhead").at("wires");
    for (index, wire) in wires.iter().enumerate() {
        let apart =
            |other: &Wire| (wire.span.offset - other.span.offset).hypot(wire.span.height - other.span.height);
        if let Some(other) = wires[..index].iter().find(|other| apart(other) <= wire.radius + other.radius) {
            return Err(wires_key.error(format!("{} touches {}", wire.name, other.name)));
        }
    }
    let route = Route { stations, wires: wires.iter().map(|wire| wire.span).collect() };
    let shortest = route.lengths().fold(f64::INFINITY, f64::min);
    if shortest < 1.001 * SPEED_OF_LIGHT * time_step {
        let cause =
            format!("a wave crosses {shortest} m of line within the time step of {:.0} ns", time_step * 1e9);
        return Err(key.error(cause).help("shorten the time step"));
    }
    let radii: Vec<f64> = wires.iter().map(|wire| wire.radius).collect();
    Overhead::new(route, &radii).ok_or_else(|| wires_key.error("their surge impedances cannot be computed"))
}

/// The length of a straight line.
pub fn length(table: &OverheadTable, root: &Key) -> Result<f64> {
    let key = root.at("overhead").at("length");
    key.measure(key.required(table.length)?, Unit::Metre, 50.0..=9e3)
}

/// The values of a list, which must rise.
pub fn rising(
    list: &[Quantity],
    key: &Key,
    unit: Unit,
    range: std::ops::RangeInclusive<f64>,
) -> Result<Vec<f64>> {
    let values =
        list.iter().enumerate().map(|(index, &value)| key.at(index).measure(value, unit, range.clone()));
    let values = values.collect::<Result<Vec<f64>>>()?;
    match values.windows(2).position(|pair| pair[1] <= pair[0]) {
        Some(index) => Err(key.at(index + 1).error("each value must be above the one before it")),
        None if values.len() > 40 => Err(key.error("the list has more than 40 values")),
        None => Ok(values),
    }
}

/// Where a leader comes down.
#[derive(Debug, Clone, Copy)]
pub struct Landing {
    pub place: Point,
    /// To the nearest wire.
    pub distance: f64,
    /// The wire that draws it, if any does.
    pub struck: Option<usize>,
}

impl Landing {
    pub const INPUTS: [&str; 4] = ["stroke.x", "stroke.y", "stroke.distance", "stroke.wire"];

    pub fn new(route: &Route, place: Point, peak: f64) -> Self {
        let distances: Vec<f64> = route.wires.iter().map(|&wire| route.distance_to(wire, place)).collect();
        let drawing =
            (0..distances.len()).filter(|&k| distances[k] < attraction_distance(peak, route.wires[k].height));
        // The highest screens the others. Among equals it is the nearest.
        let rank = |k: usize| route.wires[k].height - 1e-3 * distances[k];
        let struck = drawing.max_by(|&a, &b| rank(a).total_cmp(&rank(b)));
        Self { place, distance: distances.iter().copied().fold(f64::INFINITY, f64::min), struck }
    }

    pub fn inputs(&self) -> [f64; 4] {
        [self.place[0], self.place[1], self.distance, self.struck.map_or(0.0, |wire| wire as f64 + 1.0)]
    }
}

/// A rectangle on which flashes fall evenly.
#[derive(Debug, Clone)]
pub struct Area {
    sides: [[f64; 2]; 2],
    /// How far it reaches from the line, on its shortest side.
    pub reach: f64,
}

impl Area {
    pub fn read(table: &OverheadTable, root: &Key, route: &Route, notices: &mut Vec<String>) -> Result<Self> {
        let key = root.at("overhead").at("area");
        let table = key.required(table.area.as_ref())?;
        let side = |name, ends: &[Quantity; 2]| {
            rising(ends, &key.at(name), Unit::Metre, PLACES).map(|ends| [ends[0], ends[1]])
        };
        let sides = [side("x", &table.x)?, side("y", &table.y)?];
        let margin = |axis: usize, end: usize| {
            let margins =
                route.stations.iter().map(|station| (sides[axis][end] - station[axis]) * [-1.0, 1.0][end]);
            margins.fold(f64::INFINITY, f64::min)
        };
        let margins = [margin(0, 0), margin(0, 1), margin(1, 0), margin(1, 1)];
        if margins.iter().any(|&margin| margin < 0.0) || margins.iter().all(|&margin| margin == 0.0) {
            return Err(key.error("it must hold the whole line, and reach beyond it"));
        }
        if margins.contains(&0.0) {
            notices.push("overhead.area ends at the line, so the yearly numbers leave out the flashes on its other side".into());
        }
        Ok(Self {
            sides,
            reach: margins.into_iter().filter(|&margin| margin > 0.0).fold(f64::INFINITY, f64::min),
        })
    }

    pub fn square_metres(&self) -> f64 {
        self.sides.iter().map(|[low, high]| high - low).product()
    }

    /// The level that gives this coordinate on an axis. It is from 0 to 1 inside the area.
    pub fn level(&self, axis: usize, coordinate: f64) -> f64 {
        (coordinate - self.sides[axis][0]) / (self.sides[axis][1] - self.sides[axis][0])
    }

    pub fn place(&self, levels: [f64; 2]) -> Point {
        [0, 1].map(|axis| self.sides[axis][0] + levels[axis] * (self.sides[axis][1] - self.sides[axis][0]))
    }
}

/// The two levels that place each flash.
#[derive(Debug, Clone, Copy)]
pub struct Places([Stream; 2]);

impl Places {
    pub fn new(seed: u64) -> Self {
        Self(["stroke.x", "stroke.y"].map(|name| Stream::new(seed, name)))
    }

    pub fn levels(self, flash: u64) -> [f64; 2] {
        self.0.map(|stream| stream.level(flash))
    }
}
