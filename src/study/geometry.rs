//! The line's geometry, and the strip around it on which flashes fall.

use super::document::Key;
use super::file::StudyFile;
use super::flash::Flashes;
use super::given::Given;
use super::line_file::WireTable;
use super::quantity::Unit;
use super::streams::Stream;
use crate::Result;
use crate::lightning::{Catenary, Exposure, Strike, Target};

/// The strip's width is rounded up to a multiple of this, so that like scenarios share their flashes' places.
const STRIP_STEP: f64 = 100.0;
/// A stroke that is known to hit the line is placed again until it does, at most this often.
const MOST_TRIES: u64 = 20_000;
const HEIGHTS: std::ops::RangeInclusive<f64> = 1.0..=400.0;

/// A wire with the table that it came from.
#[derive(Debug)]
pub struct HungWire<'a> {
    pub name: &'a str,
    pub table: &'a WireTable,
    pub key: Key<'a>,
    pub path: Catenary,
}

#[derive(Debug)]
pub struct Geometry<'a> {
    pub span: f64,
    /// The phases and then the shield wires, each by name.
    pub wires: Vec<HungWire<'a>>,
    pub tower_height: Option<f64>,
}

impl<'a> Geometry<'a> {
    /// `None` if the study gives no geometry at all.
    pub fn read(file: &'a StudyFile, root: &Key<'a>) -> Result<Option<Self>> {
        let (line, key) = (&file.line, root.at("line"));
        if line.span.is_none() && line.phases.is_empty() && line.shield_wires.is_empty() {
            return Ok(None);
        }
        let span = key.at("span").measure(key.at("span").required(line.span)?, Unit::Metre, 10.0..=5000.0)?;
        if line.phases.is_empty() {
            return Err(key.at("phases").error("a line needs at least one phase"));
        }
        let mut wires: Vec<HungWire> = Vec::new();
        for (group, tables) in [("phases", &line.phases), ("shield_wires", &line.shield_wires)] {
            for (name, table) in tables {
                let key = key.at(group).at(name);
                key.name(name)?;
                if wires.iter().any(|wire| wire.name == name) {
                    return Err(key.error("a phase has this name too"));
                }
                let x = key.at("x").measure(table.x, Unit::Metre, -200.0..=200.0)?;
                let height = key.at("height").measure(table.height, Unit::Metre, HEIGHTS)?;
                let midspan =
                    key.at("midspan_height").optional(table.midspan_height, Unit::Metre, 1.0..=height)?;
                let path = Catenary {
                    x,
                    height,
                    sag: height - midspan.unwrap_or(height),
                    is_phase: group == "phases",
                };
                wires.push(HungWire { name, table, key, path });
            }
        }
        let shield_height =
            wires.iter().filter(|wire| !wire.path.is_phase).map(|wire| wire.path.height).reduce(f64::max);
        let tower_height = key.at("tower").at("height").optional(line.tower.height, Unit::Metre, HEIGHTS)?;
        Ok(Some(Self { span, wires, tower_height: tower_height.or(shield_height) }))
    }
}

/// Where a leader comes down, and what it hits.
#[derive(Debug, Clone, Copy)]
pub struct Landing {
    pub x: f64,
    pub y: f64,
    pub strike: Strike,
}

impl Landing {
    pub const INPUTS: [&str; 4] = ["stroke.x", "stroke.y", "stroke.wire", "stroke.distance"];

    pub fn inputs(&self) -> [f64; 4] {
        [self.x, self.y, self.strike.wire.map_or(0.0, |index| index as f64 + 1.0), self.strike.distance]
    }

    /// From a stroke's target code and the inputs that follow it.
    pub fn from_inputs(inputs: &[f64]) -> Option<Self> {
        let &[code, x, y, wire, distance, ..] = inputs else { return None };
        let target = Target::ALL.into_iter().find(|target| target.code() == code)?;
        Some(Self { x, y, strike: Strike { target, wire: (wire as usize).checked_sub(1), distance } })
    }
}

#[derive(Debug)]
pub struct Strip {
    /// In metres, centred on the towers.
    pub width: f64,
    /// On 100 km of it. `None` if only those that hit the line are given.
    pub flashes_per_year: Option<f64>,
    pub wire_names: Vec<String>,
    /// Across the line, and along it.
    pub streams: [Stream; 2],
    exposure: Exposure,
    given: Given,
}

impl Strip {
    pub fn new(
        geometry: &Geometry,
        file: &StudyFile,
        root: &Key,
        seed: u64,
        flashes: &Flashes,
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        let (lightning, key) = (&file.lightning, root.at("lightning"));
        let (largest_peak, given) = (flashes.largest_peak(), &flashes.given);
        let all_hit = file.strokes.as_ref().is_some_and(|strokes| strokes.hits_line == Some(true));
        if lightning.strokes_to_line.is_some() && !all_hit {
            let error = key.at("strokes_to_line").error("the geometry in [line] already decides this");
            return Err(error.help("remove one of the two"));
        }
        let density = (!all_hit).then(|| lightning.flashes_per_km2(root)).transpose()?;
        let paths: Vec<Catenary> = geometry.wires.iter().map(|wire| wire.path).collect();
        let exposure = Exposure::new(
            lightning.incidence.unwrap_or_default(),
            geometry.span,
            &paths,
            geometry.tower_height,
        )
        .with(lightning.attachment.unwrap_or_default());
        let needed = 2.0 * exposure.reach(largest_peak);
        let width = key.at("strip_width").optional(lightning.strip_width, Unit::Metre, 1.0..=1e5)?;
        if given.has("x") && !all_hit && width.is_none() {
            let error = key
                .at("strip_width")
                .error("the table places its flashes, so the rates need the width of their strip");
            return Err(
                error.help("give it, or set strokes.hits_line if the table holds only strokes to the line")
            );
        }
        let width = width.unwrap_or((needed / STRIP_STEP).ceil() * STRIP_STEP);
        if width < needed && given.has("x") {
            notices.push(format!(
                "the table's strongest stroke could reach the line from beyond its strip of {width} m"
            ));
        } else if width < needed {
            let (needed, kiloamperes) = (needed.ceil(), largest_peak / 1e3);
            return Err(key
                .at("strip_width")
                .error(format!("a stroke of {kiloamperes:.0} kA needs at least {needed} m")));
        }
        let strip = Self {
            width,
            flashes_per_year: density.map(|density| density * width / 1e3 * 100.0),
            wire_names: geometry.wires.iter().map(|wire| wire.name.to_owned()).collect(),
            streams: ["stroke.x", "stroke.y"].map(|name| Stream::new(seed, name)),
            exposure,
            given: given.clone(),
        };
        if all_hit {
            let misses = |flash| {
                strip
                    .landing(flash, flashes.peak(flash))
                    .is_none()
                    .then(|| "this stroke misses the line".into())
            };
            given.check("x", "without strokes.hits_line, such rows count as flashes to ground", misses)?;
        } else if given.rows().is_some() {
            let is_outside = |flash| given.at("x", flash).is_some_and(|x| x.abs() > width / 2.0);
            let outside = |flash| is_outside(flash).then(|| format!("it is outside the strip of {width} m"));
            given.check("x", "x runs across the line from the towers' axis", outside)?;
            notices.push(format!(
                "each row is a flash on a strip {width} m wide, and only those that hit the line are cases; \
                 if all of them do, set strokes.hits_line"
            ));
        }
        Ok(strip)
    }

    /// `None` if the flash goes to ground.
    pub fn landing(&self, flash: u64, peak: f64) -> Option<Landing> {
        let (span, given) = (self.exposure.span(), ["x", "y"].map(|name| self.given.at(name, flash)));
        let tries =
            if self.flashes_per_year.is_some() || given.iter().all(Option::is_some) { 1 } else { MOST_TRIES };
        // Flash numbers stay below 2⁴⁰, so each try has levels of its own.
        (0..tries).find_map(|attempt| {
            let [across, along] = self.streams.map(|stream| stream.level(flash + (attempt << 40)));
            let x = given[0].unwrap_or((across - 0.5) * self.width);
            let y = given[1].map_or(along * span, |y| y.rem_euclid(span));
            self.exposure.strike(peak, x, y).map(|strike| Landing { x, y, strike })
        })
    }
}
