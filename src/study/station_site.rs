//! The stretch of line before a station: where on it a flash falls, and how its cases are counted.

use super::document::{Key, suggestion};
use super::file::StudyFile;
use super::geometry::{Geometry, Landing};
use super::given::Given;
use super::line_study::Readings;
use super::outline::{Point, StationAccounting};
use super::quantity::Unit;
use super::station_file::StationTable;
use super::streams::Stream;
use crate::Result;

#[derive(Debug)]
pub struct Site {
    /// By their place among `station.lines`. A deck of the user's has one.
    pub struck_lines: Vec<usize>,
    /// On each of them.
    pub spans: usize,
    span_length: f64,
    /// Chooses the line and the span.
    pub stream: Stream,
    given: Given,
}

/// The point that a stroke hits.
#[derive(Debug, Clone, Copy)]
pub struct Spot {
    /// Its place among the struck lines.
    pub line: usize,
    /// From 0, at the gantry.
    pub span: usize,
    pub wire: Option<usize>,
    /// From the span's tower on the station's side.
    pub distance: f64,
    pub inputs: [f64; 3],
}

impl Spot {
    pub const INPUTS: [&str; 3] = ["stroke.line", "stroke.tower", "stroke.station_distance"];
}

impl Site {
    /// `None` if the study has no station.
    pub fn read(
        file: &StudyFile,
        root: &Key,
        geometry: Option<&Geometry>,
        seed: u64,
        given: &Given,
    ) -> Result<Option<Self>> {
        let Some(table) = &file.station else { return Ok(None) };
        let key = root.at("station");
        let geometry = geometry.ok_or_else(|| key.error("a station needs the geometry of its [line]"))?;
        let struck = table.lines.values().enumerate().filter(|(_, line)| line.struck != Some(false));
        let struck_lines =
            if file.deck.is_some() { vec![0] } else { struck.map(|(index, _)| index).collect() };
        if struck_lines.is_empty() {
            return Err(key.at("lines").error("a station needs at least one line that is struck"));
        }
        let site = Self {
            struck_lines,
            spans: key.at("spans").within(table.spans.unwrap_or(10).into(), 1.0..=60.0)? as usize,
            span_length: geometry.span,
            stream: Stream::new(seed, "stroke.span"),
            given: given.clone(),
        };
        let is_outside =
            |flash| site.given_span(flash).is_some_and(|span| !(0.0..site.spans as f64).contains(&span));
        let outside =
            |flash| is_outside(flash).then(|| format!("it is outside the {} struck spans", site.spans));
        given.check("y", "y runs along the line from the station's gantry", outside)?;
        Ok(Some(site))
    }

    /// A table's `y` runs from the gantry, unless it has the distance as well, as an export has.
    fn given_span(&self, flash: u64) -> Option<f64> {
        match (self.given.at("y", flash), self.given.at("station_distance", flash)) {
            (Some(y), Some(distance)) => {
                Some(((distance - y.rem_euclid(self.span_length)) / self.span_length).round())
            }
            (y, distance) => Some((y.or(distance)? / self.span_length).floor()),
        }
    }

    /// Of all the struck spans, in metres.
    pub fn length(&self) -> f64 {
        (self.struck_lines.len() * self.spans) as f64 * self.span_length
    }

    pub fn spot(&self, flash: u64, landing: &Landing) -> Spot {
        let all = self.struck_lines.len() * self.spans;
        let index = ((self.stream.level(flash) * all as f64) as usize).min(all - 1);
        let (line, span) =
            (index / self.spans, self.given_span(flash).map_or(index % self.spans, |span| span as usize));
        // A leader jumps towards the nearer tower, so it stays in its half of the span.
        let is_beyond_midspan = landing.y > self.span_length / 2.0;
        let to_tower = landing.strike.distance;
        let distance = if is_beyond_midspan { self.span_length - to_tower } else { to_tower };
        let tower = span + usize::from(is_beyond_midspan);
        let inputs =
            [self.struck_lines[line] as f64 + 1.0, tower as f64, span as f64 * self.span_length + distance];
        Spot { line, span, wire: landing.strike.wire, distance, inputs }
    }

    pub fn accounting(&self, file: &StudyFile, root: &Key, readings: &Readings) -> Result<StationAccounting> {
        let key = root.at("station");
        let table = key.required(file.station.as_ref())?;
        if table.points.is_empty() {
            return Err(key.at("points").error("name at least one point at which overvoltages are judged"));
        }
        let (points, mut arrester_types) = match file.deck {
            Some(_) => (monitored_points(file, table, &key)?, table.arrester.iter().cloned().collect()),
            None => {
                let types = readings.arresters.iter().map(|arrester| arrester.r#type.clone());
                (readings.points.clone(), types.collect::<Vec<_>>())
            }
        };
        arrester_types.sort();
        arrester_types.dedup();
        Ok(StationAccounting {
            line_length: self.length(),
            bil: key.at("bil").measure(key.at("bil").required(table.bil)?, Unit::Volt, 1e4..=1e7)?,
            voltage: root.at("line").at("voltage").optional(file.line.voltage, Unit::Volt, 0.0..=2e6)?,
            arrester_types,
            points,
        })
    }
}

fn monitored_points(file: &StudyFile, table: &StationTable, key: &Key) -> Result<Vec<Point>> {
    let known: Vec<&str> = file.monitor.iter().map(|monitor| monitor.name.as_str()).collect();
    let mut points = Vec::new();
    for (name, monitors) in &table.points {
        let key = key.at("points").at(name);
        key.name(name)?;
        let reading = |wanted: &String| match known.iter().position(|name| name == wanted) {
            Some(at) if file.monitor[at].switch.is_none() && file.monitor[at].current.is_none() => Ok(at),
            Some(_) => Err(key.error(format!("the monitor {wanted:?} reads no voltage"))),
            None => {
                Err(key.error(format!("there is no monitor {wanted:?}")).help(suggestion(wanted, &known)))
            }
        };
        if monitors.all().is_empty() {
            return Err(key.error("name at least one monitor"));
        }
        points.push(Point {
            name: name.clone(),
            readings: monitors.all().iter().map(reading).collect::<Result<_>>()?,
        });
    }
    Ok(points)
}
