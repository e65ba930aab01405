//! Gives a generated line to the standard methods.

use super::file::LineTable;
use super::flashes::LineFlashes;
use super::geometry::Geometry;
use super::parts::wires;
use super::variables::LineVariables;
use crate::Result;
use crate::equipment::line::{SimpleLine, UniformLine};
use crate::equipment::{Footing, FootingResistance};
use crate::scenario::{Input, LineMethods};
use crate::study::context::Context;

/// A footing resistance that is drawn is averaged over this many equally likely values.
const FOOTING_LEVELS: u32 = 15;
/// Of first strokes. The methods know only a resistance, so counterpoises enter by their impulse impedance.
const MEDIAN_FRONT: f64 = 3.83e-6;

/// The equally likely resistances that stand for a footing, in rising order.
pub fn footing_levels(footing: &Footing, variables: &LineVariables) -> Vec<f64> {
    let level = |step: u32| variables.footing_at((f64::from(step) + 0.5) / f64::from(FOOTING_LEVELS));
    match &footing.resistance {
        FootingResistance::Ohms(ohms) => vec![*ohms],
        FootingResistance::Network(counterpoises) => vec![counterpoises.impulse_impedance(MEDIAN_FRONT)],
        FootingResistance::PerStroke if level(0) == level(FOOTING_LEVELS - 1) => vec![level(0)],
        FootingResistance::PerStroke => (0..FOOTING_LEVELS).map(level).collect(),
    }
}

/// `None` without a shield wire, since the methods know only backflashovers.
pub fn standard_methods(
    table: &LineTable,
    geometry: &Geometry,
    line: &UniformLine,
    variables: &LineVariables,
    flashes: &LineFlashes,
    context: &Context,
) -> Result<Option<LineMethods>> {
    let wires = wires(table, geometry, context)?;
    if wires.len() == line.supply.phase_count() {
        return Ok(None);
    }
    let site = &line.site;
    let simple = SimpleLine {
        wires: &wires,
        tower: &site.tower,
        arm_heights: &site.arm_heights(&wires[..line.supply.phase_count()]),
        span: geometry.span,
        string_length: site.insulator.length,
        supply: &line.supply,
        ionisation: site.footing.ionisation,
    };
    let strokes_to_line = match flashes.strip_width() {
        Some(_) => simple.strokes_to_line(context.flashes_per_km2()?),
        None => flashes.flashes_per_year.unwrap_or(100.0),
    };
    let footings = footing_levels(&site.footing, variables);
    Ok(Some(LineMethods {
        ieee_two_point: simple.two_point(strokes_to_line, &footings),
        cigre: simple.cigre(strokes_to_line, &footings),
        is_comparable: site.arresters.is_none()
            && context.draws_published_peaks(&flashes.strokes)
            && !flashes.strokes.table.has(Input::FootingResistance),
    }))
}
