//! The towers' names and their places along the route, from spans, chainages or coordinates.

use std::collections::HashMap;

use super::columns::{Column, Columns, NAME, column};
use super::file::RouteTable;
use crate::scenario::{Coordinates, Unit};
use crate::study::context::Context;
use crate::{Error, Result};

/// In metres. Anything longer is taken for a gap in the table.
const SHORTEST_SPAN: f64 = 10.0;
const LONGEST_SPAN: f64 = 3000.0;
const EARTH_RADIUS_M: f64 = 6_371_009.0;
const MOST_NAMED: usize = 12;

const SPAN: Column = column(
    "span",
    &["ahead span", "span ahead", "span length", "span to next", "forward span"],
    Unit::Metre,
    0.0..=1e7,
);
const BACK_SPAN: Column = column("back_span", &["span back", "span behind"], Unit::Metre, 0.0..=1e7);
const CHAINAGE: Column = column("chainage", &["station"], Unit::Metre, -1e7..=1e7);
const EASTING: Column = column("easting", &["x easting", "x"], Unit::Metre, -1e8..=1e8);
const NORTHING: Column = column("northing", &["y northing", "y"], Unit::Metre, -1e8..=1e8);
const LONGITUDE: Column = column("longitude", &["lon", "long", "lng"], Unit::Degree, -180.0..=360.0);
const LATITUDE: Column = column("latitude", &["lat"], Unit::Degree, -90.0..=90.0);
/// Every table has one of these.
pub const LEADING: [Column; 6] = [NAME, SPAN, BACK_SPAN, CHAINAGE, EASTING, LATITUDE];

pub struct Stations {
    pub names: Vec<String>,
    /// From each tower to the next. `None` where the table is at fault.
    pub spans: Vec<Option<f64>>,
    /// East and north.
    pub positions: Vec<Option<[f64; 2]>>,
    pub coordinates: Option<Coordinates>,
}

/// For a notice.
pub fn some_of(items: &[String]) -> String {
    let listed = items[..items.len().min(MOST_NAMED)].join(", ");
    match items.len().saturating_sub(MOST_NAMED) {
        0 => listed,
        more => format!("{listed} and {more} more"),
    }
}

impl Stations {
    pub fn read(columns: &mut Columns, keys: &RouteTable, context: &Context) -> Result<Self> {
        let names = names(columns)?;
        let ahead = columns.numbers(&SPAN)?;
        let back = columns.numbers(&BACK_SPAN)?;
        let chainages = columns.numbers(&CHAINAGE)?;
        let projected = pairs(columns, [EASTING, NORTHING])?;
        let degrees = pairs(columns, [LONGITUDE, LATITUDE])?;
        let Some(leading) = LEADING[1..].iter().find(|column| columns.has(column)) else {
            let error = Error::input("the table has no column for the span, the chainage or the coordinates");
            return Err(error.in_file(&columns.path).help("name it, as in route.columns.span = \"Portée\""));
        };
        let steps = Vec::from_iter(chainages.windows(2).map(|pair| Some(pair[1]? - pair[0]?)));
        let falling = steps.iter().flatten().filter(|&&step| step < 0.0).count();
        let direction = if 2 * falling > steps.iter().flatten().count() { -1.0 } else { 1.0 };
        let mut spans = Vec::new();
        let mut doubtful = Vec::new();
        for (row, step) in steps.iter().enumerate() {
            let between = |positions: &[Option<[f64; 2]>]| positions[row].zip(positions[row + 1]);
            let measures = [
                (&SPAN, row, ahead[row]),
                (&BACK_SPAN, row + 1, back[row + 1]),
                (&CHAINAGE, row + 1, step.map(|step| direction * step)),
                (&EASTING, row + 1, between(&projected).map(|(a, b)| (b[0] - a[0]).hypot(b[1] - a[1]))),
                (&LATITUDE, row + 1, between(&degrees).map(great_circle)),
            ];
            let mut given =
                measures.into_iter().filter_map(|(column, row, length)| Some((column.name, row, length?)));
            let towers = format!("from {:?} to {:?}", names[row], names[row + 1]);
            let Some((name, at, length)) = given.next() else {
                if !columns.is_at_fault(row) && !columns.is_at_fault(row + 1) {
                    columns.fault(
                        row,
                        leading.name,
                        format!("nothing gives the span {towers}, so the route has a gap"),
                    );
                }
                spans.push(None);
                continue;
            };
            let differs =
                |other: f64, share: f64, metres: f64| (other - length).abs() > share * length + metres;
            let conflict = given.clone().find(|&(.., other)| differs(other, 0.25, 20.0));
            let cause = match conflict {
                _ if length < 0.0 => {
                    Some(format!("it runs backwards {towers}: sort the rows along the line"))
                }
                _ if length < SHORTEST_SPAN => {
                    Some(format!("the span {towers} is {length:.1} m, and {SHORTEST_SPAN} m is the least"))
                }
                _ if length > LONGEST_SPAN => Some(format!(
                    "the span {towers} is {length:.0} m, and {LONGEST_SPAN} m is the most: if towers are missing, \
                     add them or make two routes"
                )),
                Some((other_name, _, other)) => Some(format!(
                    "the span {towers} is {length:.0} m, but by {other_name} it is {other:.0} m: towers are missing, or a unit is wrong"
                )),
                None => None,
            };
            if given.any(|(.., other)| differs(other, 0.05, 5.0)) {
                doubtful.push(towers);
            }
            spans.push(Some(length).filter(|_| cause.is_none()));
            cause.into_iter().for_each(|cause| columns.fault(at, name, cause));
        }
        if !doubtful.is_empty() {
            context.notices.add(format!(
                "the table's columns differ by more than 5 % on the spans {}; the first of span, back_span, chainage \
                 and coordinates is taken",
                some_of(&doubtful)
            ));
        }
        if ahead[ahead.len() - 1].is_some_and(|span| span > 0.0) {
            context.notices.add(format!(
                "the route ends at {:?}, so the span after it is left out",
                names[names.len() - 1]
            ));
        }
        note_gaps(&names, &spans, context);
        let (positions, coordinates) = if degrees.iter().any(Option::is_some) {
            (degrees, Some(Coordinates::Degrees))
        } else if projected.iter().any(Option::is_some) {
            let metres_per_unit = columns.scale(&EASTING)?.apply(1.0);
            (projected, Some(Coordinates::Projected { epsg: keys.epsg, metres_per_unit }))
        } else {
            (projected, None)
        };
        if !matches!(coordinates, Some(Coordinates::Projected { .. })) {
            context.note_idle("route.epsg", "the towers' positions are no eastings and northings")?;
        }
        Ok(Self { names, spans, positions, coordinates })
    }
}

/// Without a column for them, the towers are numbered from 1.
fn names(columns: &mut Columns) -> Result<Vec<String>> {
    let given = columns.texts(&NAME)?;
    let mut first_rows = HashMap::new();
    let mut names = Vec::new();
    for (row, name) in given.into_iter().enumerate() {
        match &name {
            None if columns.has(&NAME) => columns.fault(row, NAME.name, "the tower has no name"),
            None => {}
            Some(name) if name.contains(char::is_control) => {
                columns.fault(row, NAME.name, "a name must be one line of text")
            }
            Some(name) => {
                let first = *first_rows.entry(name.clone()).or_insert(row);
                if first != row {
                    columns.fault(
                        row,
                        NAME.name,
                        format!("row {} is called {name:?} too", columns.row_number(first)),
                    );
                }
            }
        }
        names.push(name.unwrap_or_else(|| (row + 1).to_string()));
    }
    Ok(names)
}

fn pairs(columns: &mut Columns, both: [Column; 2]) -> Result<Vec<Option<[f64; 2]>>> {
    let (east, north) = (columns.numbers(&both[0])?, columns.numbers(&both[1])?);
    let mut positions = Vec::new();
    for (row, (east, north)) in east.into_iter().zip(north).enumerate() {
        if east.is_some() != north.is_some() && both.iter().all(|column| columns.has(column)) {
            columns.fault(
                row,
                both[usize::from(east.is_some())].name,
                "the value is missing, and a position needs both",
            );
        }
        positions.push(east.zip(north).map(Into::into));
    }
    Ok(positions)
}

/// Between two longitudes and latitudes, by the haversine.
fn great_circle((from, to): ([f64; 2], [f64; 2])) -> f64 {
    let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    let across = from[1].to_radians().cos() * to[1].to_radians().cos() * haversine(to[0] - from[0]);
    2.0 * EARTH_RADIUS_M * (haversine(to[1] - from[1]) + across).sqrt().min(1.0).asin()
}

/// `None` if there are none.
pub fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

/// States where towers may be missing: their numbers jump, or a span is far longer than the others.
fn note_gaps(names: &[String], spans: &[Option<f64>], context: &Context) {
    let numbered = |name: &str| {
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        Some((stem.to_owned(), name[stem.len()..].parse::<u32>().ok()?))
    };
    let step = |pair: &[String]| {
        let (first, second) = (numbered(&pair[0])?, numbered(&pair[1])?);
        (first.0 == second.0).then(|| f64::from(first.1.abs_diff(second.1)))
    };
    let usual_step = median(names.windows(2).filter_map(step));
    let usual_span = median(spans.iter().flatten().copied()).unwrap_or(f64::MAX);
    let mut gaps = Vec::new();
    for (pair, span) in names.windows(2).zip(spans) {
        let jumps = usual_step == Some(1.0) && step(pair) > usual_step;
        if let Some(span) = span.filter(|&span| jumps || span > 3.0 * usual_span) {
            gaps.push(format!("{:?} and {:?} ({span:.0} m)", pair[0], pair[1]));
        }
    }
    if !gaps.is_empty() {
        context.notices.add(format!(
            "the route may have a gap between {}: each is taken as one span, so add any towers that are missing",
            some_of(&gaps)
        ));
    }
}
