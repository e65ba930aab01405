//! The stretch of line before a station, and where on it a flash falls.

use super::file::StationTable;
use super::lines::Design;
use crate::Result;
use crate::scenario::{Input, InputRow};
use crate::study::context::Context;
use crate::study::kinds::line::{Landing, LineFlashes};
use crate::study::sampling::{Stream, StrokeTable};

#[derive(Debug)]
pub struct Approach {
    /// A deck of the user's has one.
    pub struck_lines: Vec<StruckLine>,
    /// On each of them.
    pub span_count: usize,
    /// Chooses the line and the span.
    pub stream: Stream,
    table: StrokeTable,
}

#[derive(Debug, Clone, Copy)]
pub struct StruckLine {
    /// Among `station.lines`.
    pub place: usize,
    pub design: usize,
    pub span_length: f64,
    /// From the gantry to the first tower.
    pub first_span_length: f64,
    /// In a year, on 100 km of its strip.
    flashes_per_year: f64,
}

impl StruckLine {
    /// From the gantry to the near end of `span`.
    pub fn start_of(&self, span: usize) -> f64 {
        let shortfall = if span > 0 { self.span_length - self.first_span_length } else { 0.0 };
        span as f64 * self.span_length - shortfall
    }

    fn first_share(&self) -> f64 {
        self.first_span_length / self.span_length
    }
}

/// The point that a stroke hits.
#[derive(Debug, Clone, Copy)]
pub struct StrikePoint {
    /// Its place among [`Approach::struck_lines`].
    pub struck_line: usize,
    /// From 0, at the gantry.
    pub span: usize,
    pub wire: Option<usize>,
    /// From the span's tower on the station's side.
    pub distance: f64,
    nearest_tower: usize,
}

impl Approach {
    pub const INPUTS: [Input; 3] = [Input::Line, Input::Tower, Input::StationDistance];

    /// `flashes` has those of each design.
    pub fn read(
        station: &StationTable,
        designs: &[Design],
        flashes: &[LineFlashes],
        context: &Context,
    ) -> Result<Self> {
        let key = context.key("station");
        let struck =
            station.lines.iter().enumerate().filter(|(_, (name, line))| {
                key.at("lines").at(name).at("struck").or_usual(line.struck, true)
            });
        let places = if context.deck.is_some() { vec![0] } else { struck.map(|(index, _)| index).collect() };
        if places.is_empty() {
            return Err(key.at("lines").error("a station needs at least one line that is struck"));
        }
        let span_count = key.at("spans").within(station.spans.unwrap_or(10).into(), 1.0..=60.0)? as usize;
        let table = &flashes[0].strokes.table;
        let mut struck_lines = Vec::new();
        for place in places {
            let design = designs.iter().position(|design| design.lines.contains(&place)).unwrap_or(0);
            if let Some((_, key)) = &designs[design].first_span
                && table.has(Input::Y) != table.has(Input::StationDistance)
            {
                let cause = "a table that places its strokes then needs both y, within the span, and station_distance";
                return Err(key.error(cause));
            }
            struck_lines.push(StruckLine {
                place,
                design,
                span_length: designs[design].geometry.span,
                first_span_length: designs[design].first_span_length(),
                flashes_per_year: flashes[design].flashes_per_year.ok_or_else(|| {
                    context
                        .key("strokes.hits_line")
                        .error("a station's MTBF then needs lightning.strokes_to_line")
                })?,
            });
        }
        let stream = Stream::new(context.seed, "stroke.span");
        let approach = Self { struck_lines, span_count, stream, table: table.clone() };
        let is_outside =
            |flash| approach.given_span(flash).is_some_and(|span| !(0.0..span_count as f64).contains(&span));
        let fault = |flash| is_outside(flash).then(|| format!("it is outside the {span_count} struck spans"));
        table.check_rows(Input::Y, "y runs along the line from the station's gantry", fault)?;
        Ok(approach)
    }

    /// A table's `y` runs from the gantry, unless it has the distance as well, as an export has.
    fn given_span(&self, flash: u64) -> Option<f64> {
        let line = self.line_of(flash);
        match (self.table.value(Input::Y, flash), self.table.value(Input::StationDistance, flash)) {
            (Some(_), Some(distance)) if line.first_span_length != line.span_length => {
                Some(if distance < line.first_span_length {
                    0.0
                } else {
                    ((distance - line.start_of(1)) / line.span_length).floor() + 1.0
                })
            }
            (Some(y), Some(distance)) => {
                Some(((distance - y.rem_euclid(line.span_length)) / line.span_length).round())
            }
            (y, distance) => Some((y.or(distance)? / line.span_length).floor()),
        }
    }

    /// Of all the struck spans, in metres.
    pub fn length(&self) -> f64 {
        self.struck_lines.iter().map(|line| line.start_of(self.span_count)).sum()
    }

    fn flashes_on(&self, line: &StruckLine) -> f64 {
        line.flashes_per_year * (line.start_of(self.span_count) / 1e5)
    }

    /// On the strips of all the struck spans.
    pub fn flashes_per_year(&self) -> f64 {
        self.struck_lines.iter().map(|line| self.flashes_on(line)).sum()
    }

    /// The place among [`Self::struck_lines`] and the span. Each draws flashes in proportion to its strip's area.
    fn drawn_span(&self, flash: u64) -> (usize, usize) {
        let mut rest = self.stream.uniform_draw(flash) * self.flashes_per_year();
        let mut place = 0;
        while place + 1 < self.struck_lines.len() && rest >= self.flashes_on(&self.struck_lines[place]) {
            rest -= self.flashes_on(&self.struck_lines[place]);
            place += 1;
        }
        let line = &self.struck_lines[place];
        let along = rest / self.flashes_on(line) * line.start_of(self.span_count);
        let past_first_tower = (along - line.first_span_length) / line.span_length;
        let span = if past_first_tower < 0.0 { 0 } else { 1 + past_first_tower as usize };
        (place, span.min(self.span_count - 1))
    }

    /// The line beside which the flash falls.
    pub fn line_of(&self, flash: u64) -> &StruckLine {
        &self.struck_lines[if self.struck_lines.len() > 1 { self.drawn_span(flash).0 } else { 0 }]
    }

    pub fn strike_point(&self, flash: u64, landing: &Landing) -> StrikePoint {
        let (struck_line, drawn) = self.drawn_span(flash);
        let line = &self.struck_lines[struck_line];
        let span = self.given_span(flash).map_or(drawn, |span| span as usize);
        // A leader jumps towards the nearer tower, so it stays in its half of the span.
        let is_beyond_midspan = landing.y > line.span_length / 2.0;
        let to_tower = landing.strike.distance;
        let distance = if is_beyond_midspan { line.span_length - to_tower } else { to_tower };
        StrikePoint {
            struck_line,
            span,
            wire: landing.strike.wire,
            distance: if span == 0 { distance * line.first_share() } else { distance },
            nearest_tower: span + usize::from(is_beyond_midspan),
        }
    }

    pub fn write(&self, point: &StrikePoint, row: &mut InputRow) {
        let line = &self.struck_lines[point.struck_line];
        row.set_index(Input::Line, Some(line.place));
        row.set(Input::Tower, point.nearest_tower as f64);
        row.set(Input::StationDistance, line.start_of(point.span) + point.distance);
    }

    /// Those of the struck lines, each once, in order.
    pub fn struck_designs(&self) -> Vec<usize> {
        let designs: std::collections::BTreeSet<usize> =
            self.struck_lines.iter().map(|line| line.design).collect();
        designs.into_iter().collect()
    }
}
