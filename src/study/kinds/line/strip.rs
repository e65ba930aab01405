//! The strip of ground along a line on which flashes fall.

use std::sync::Arc;

use super::geometry::Geometry;
use crate::Result;
use crate::lightning::terrain::{Site, Terrain};
use crate::lightning::{Catenary, Exposure, Strike};
use crate::scenario::{Input, InputRow, Unit};
use crate::study::context::Context;
use crate::study::sampling::{Stream, StrokeSampler, StrokeTable};

/// The strip's width is rounded up to a multiple of this, so that like scenarios share their flashes' places.
const WIDTH_STEP_M: f64 = 100.0;
/// A stroke that is known to hit the line is placed again until it does, at most this often.
const MOST_TRIES: u64 = 20_000;

/// Where a leader comes down, and what it hits.
#[derive(Debug, Clone, Copy)]
pub struct Landing {
    pub x: f64,
    pub y: f64,
    pub strike: Strike,
    /// Along a route.
    pub site: Site,
}

impl Landing {
    pub const INPUTS: [Input; 4] = [Input::X, Input::Y, Input::Wire, Input::Distance];

    pub fn write(&self, row: &mut InputRow) {
        row.set(Input::X, self.x);
        row.set(Input::Y, self.y);
        row.set_index(Input::Wire, self.strike.wire);
        row.set(Input::Distance, self.strike.distance);
    }
}

/// What a leader comes down on.
#[derive(Debug)]
enum Ground {
    /// One span of an endless line.
    Flat(Exposure),
    Route(Arc<Terrain>),
}

impl Ground {
    fn reach(&self, current: f64) -> f64 {
        match self {
            Self::Flat(exposure) => exposure.reach(current),
            Self::Route(terrain) => terrain.reach(current),
        }
    }

    /// At the `given_y`, or else where this share of the flashes has fallen.
    fn landing(&self, peak: f64, x: f64, given_y: Option<f64>, share: f64) -> Option<Landing> {
        match self {
            Self::Flat(exposure) => {
                let y = given_y.map_or(share * exposure.span(), |y| y.rem_euclid(exposure.span()));
                exposure.strike(peak, x, y).map(|strike| Landing { x, y, strike, site: Site::default() })
            }
            Self::Route(terrain) => {
                let y = given_y.unwrap_or_else(|| terrain.chainage_of(share));
                terrain.strike(peak, x, y).map(|(strike, site)| Landing { x, y, strike, site })
            }
        }
    }
}

#[derive(Debug)]
pub struct Strip {
    /// In metres, centred on the towers.
    pub width: f64,
    /// On 100 km of it, or on all of a route. `None` if the user's table holds only strokes that hit the line.
    pub flashes_per_year: Option<f64>,
    pub wire_names: Vec<String>,
    across: Stream,
    along: Stream,
    ground: Ground,
    /// For each class of peak currents: no such stroke reaches the line from further aside.
    reaches: Vec<f64>,
    table: StrokeTable,
}

impl Strip {
    pub fn new(
        geometry: &Geometry,
        terrain: Option<Arc<Terrain>>,
        strokes: &StrokeSampler,
        context: &Context,
    ) -> Result<Self> {
        let lightning = context.lightning;
        let all_hit = context.strokes.is_some_and(|strokes| strokes.hits_line == Some(true));
        if lightning.strokes_to_line.is_some() && !all_hit {
            let error =
                context.key("lightning.strokes_to_line").error("the geometry in [line] already decides this");
            return Err(error.help("remove one of the two"));
        }
        let density = if all_hit || terrain.is_some() { None } else { Some(context.flashes_per_km2()?) };
        let paths: Vec<Catenary> = geometry.wires.iter().map(|wire| wire.path).collect();
        let exposure = Exposure::new(context.incidence(), geometry.span, &paths, geometry.tower_height)
            .with(context.key("lightning.attachment").or_usual(lightning.attachment, Default::default()));
        let ground = terrain.map_or(Ground::Flat(exposure), Ground::Route);
        let width = width(&ground, strokes, all_hit, context)?;
        let strip = Self {
            width,
            flashes_per_year: match &ground {
                Ground::Flat(_) => density.map(|density| density * width / 1e3 * 100.0),
                Ground::Route(terrain) => Some(terrain.flashes_on(width)),
            },
            wire_names: geometry.wires.iter().map(|wire| wire.name.to_owned()).collect(),
            across: Stream::of(context.seed, Input::X),
            along: Stream::of(context.seed, Input::Y),
            reaches: strokes.class_peaks().map(|peak| 1.001 * ground.reach(peak)).collect(),
            ground,
            table: strokes.table.clone(),
        };
        if all_hit {
            let misses = |flash| strip.landing(flash, strokes.peak(flash)).is_none();
            let fault = |flash| misses(flash).then(|| "this stroke misses the line".into());
            strip.table.check_rows(
                Input::X,
                "without strokes.hits_line, such rows count as flashes to ground",
                fault,
            )?;
        } else if strip.table.rows().is_some() {
            let is_outside =
                |flash| strip.table.value(Input::X, flash).is_some_and(|x| x.abs() > width / 2.0);
            let fault = |flash| is_outside(flash).then(|| format!("it is outside the strip of {width} m"));
            strip.table.check_rows(Input::X, "x runs across the line from the towers' axis", fault)?;
            if let Ground::Route(terrain) = &strip.ground {
                let is_outside = |y: f64| !(0.0..=terrain.length()).contains(&y);
                let fault = |flash| {
                    strip
                        .table
                        .value(Input::Y, flash)
                        .is_some_and(is_outside)
                        .then(|| "it is beyond the route's ends".into())
                };
                strip.table.check_rows(
                    Input::Y,
                    "y is the distance along the route from its first tower",
                    fault,
                )?;
            }
            context.notices.add(format!(
                "each row is a flash on a strip {width} m wide, and only those that hit the line are cases; \
                 if all of them do, set strokes.hits_line"
            ));
        }
        Ok(strip)
    }

    /// Across the line, and along it.
    pub fn uniform_draws(&self, flash: u64) -> [f64; 2] {
        [self.across.uniform_draw(flash), self.along.uniform_draw(flash)]
    }

    /// Whether a flash of this class of peaks is sure to go to ground, as most are.
    pub fn is_out_of_reach(&self, flash: u64, peak_class: usize) -> bool {
        ((self.across.uniform_draw(flash) - 0.5) * self.width).abs() > self.reaches[peak_class]
    }

    /// `None` if the flash goes to ground.
    pub fn landing(&self, flash: u64, peak: f64) -> Option<Landing> {
        let given_x = self.table.value(Input::X, flash);
        let given_y = self.table.value(Input::Y, flash);
        let may_miss = self.flashes_per_year.is_some() || (given_x.is_some() && given_y.is_some());
        (0..if may_miss { 1 } else { MOST_TRIES }).find_map(|attempt| {
            let [across, along] = [self.across, self.along].map(|stream| stream.further_draw(flash, attempt));
            let x = given_x.unwrap_or((across - 0.5) * self.width);
            self.ground.landing(peak, x, given_y, along)
        })
    }
}

fn width(ground: &Ground, strokes: &StrokeSampler, all_hit: bool, context: &Context) -> Result<f64> {
    let key = context.key("lightning.strip_width");
    let largest_peak = strokes.largest_peak();
    let needed = 2.0 * ground.reach(largest_peak);
    let given = key.optional(context.lightning.strip_width, Unit::Metre, 1.0..=1e5)?;
    let table_places_flashes = strokes.table.has(Input::X);
    if table_places_flashes && !all_hit && given.is_none() {
        let error = key.error("the table places its flashes, so the rates need the width of their strip");
        return Err(
            error.help("give it, or set strokes.hits_line if the table holds only strokes to the line")
        );
    }
    let width = given.unwrap_or((needed / WIDTH_STEP_M).ceil() * WIDTH_STEP_M);
    key.implied(width, Unit::Metre, "the strongest stroke's reach");
    if width < needed && table_places_flashes {
        context.notices.add(format!(
            "the table's strongest stroke could reach the line from beyond its strip of {width} m"
        ));
    } else if width < needed {
        return Err(key.error(format!(
            "a stroke of {:.0} kA needs at least {} m",
            largest_peak / 1e3,
            needed.ceil()
        )));
    }
    Ok(width)
}
