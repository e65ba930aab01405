//! The constants of each span of a route, from its own heights and soil.

use std::collections::HashMap;

use rayon::prelude::*;

use super::columns::NAME;
use super::towers::Towers;
use crate::Result;
use crate::equipment::line::{ApproachSpan, MartiSpan, ModeFit, Modes, Wire, fit_modes, fit_modes_like};
use crate::lightning::Catenary;
use crate::lightning::terrain::Mast;
use crate::study::context::Context;
use crate::study::deck::{LineShape, SpanShape};
use crate::study::kinds::line::{self, LineTables, SpanMaker};

/// With corona or `section_length`, every tower needs a large deck of its own.
const MOST_TOWERS_IN_PIECES: usize = 100;

/// What sets a span's constants per metre.
struct CrossSection {
    wires: Vec<Wire>,
    soil_resistivity: f64,
}

impl CrossSection {
    fn of(towers: &Towers, span: usize, line_wires: &[Wire]) -> Self {
        let ends = [span, span + 1].map(|tower| &towers.landscape.masts[tower]);
        let wire = |(index, wire): (usize, &Wire)| {
            let x = (ends[0].wires[index][0] + ends[1].wires[index][0]) / 2.0;
            let height = towers.landscape.crossings[span].mean_height(ends, index);
            Wire { path: Catenary { x, height, sag: 0.0, ..wire.path }, ..*wire }
        };
        Self {
            wires: line_wires.iter().enumerate().map(wire).collect(),
            soil_resistivity: (towers.rows[span].soil_resistivity * towers.rows[span + 1].soil_resistivity)
                .sqrt(),
        }
    }

    fn identity(&self) -> Vec<u64> {
        let places = self.wires.iter().flat_map(|wire| [wire.path.x, wire.path.height]);
        places.chain([self.soil_resistivity]).map(f64::to_bits).collect()
    }

    /// Two wires that would touch.
    fn touching(&self) -> Option<(usize, usize)> {
        let mut pairs =
            (0..self.wires.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
        pairs.find(|&(first, second)| self.wires[first].touches(&self.wires[second]))
    }
}

/// Gives a fault to each span whose wires touch.
pub fn check_clearances(towers: &mut Towers, line_wires: &[Wire]) {
    for span in 0..towers.rows.len() - 1 {
        if let Some((first, second)) = CrossSection::of(towers, span, line_wires).touching() {
            let [first, second] = [first, second].map(|wire| towers.geometry.wires[wire].name);
            towers.columns.fault(
                span,
                "type",
                format!("the wires {first} and {second} touch in the span after it"),
            );
        }
    }
}

fn length(masts: &[Mast], span: usize) -> f64 {
    let [first, second] = [span, span + 1].map(|tower| &masts[tower]);
    (second.chainage - first.chainage).hypot(second.elevation - first.elevation)
}

/// For the line files of the user's deck. Faults of rows stay in `towers`.
pub fn line_shape(towers: &mut Towers, tables: LineTables, context: &Context) -> Result<LineShape> {
    towers.require_soil(context)?;
    let line_wires = line::wires(tables.line, &towers.geometry, context)?;
    check_clearances(towers, &line_wires);
    let shape = |span| {
        let CrossSection { wires, soil_resistivity } = CrossSection::of(towers, span, &line_wires);
        SpanShape { wires, soil_resistivity, length: length(&towers.landscape.masts, span) }
    };
    Ok(LineShape {
        names: towers.geometry.wires.iter().map(|wire| wire.name.to_owned()).collect(),
        spans: (0..towers.rows.len() - 1).map(shape).collect(),
    })
}

/// One for each span. `line_wires` are those of `[line]`.
pub fn spans(
    towers: &mut Towers,
    line_wires: &[Wire],
    time_step: f64,
    crest_voltage: f64,
    context: &Context,
) -> Result<Vec<ApproachSpan>> {
    let simulation = context.simulation;
    if (simulation.corona == Some(true) || simulation.section_length.is_some())
        && towers.rows.len() > MOST_TOWERS_IN_PIECES
    {
        let key =
            if simulation.corona == Some(true) { "simulation.corona" } else { "simulation.section_length" };
        let error =
            context.key(key).error(format!("with it, a route has at most {MOST_TOWERS_IN_PIECES} towers"));
        return Err(error.help("leave it out, or study a part of the route"));
    }
    let mut distinct: Vec<CrossSection> = Vec::new();
    let mut known = HashMap::new();
    let mut place_of = |section: CrossSection| {
        *known.entry(section.identity()).or_insert_with(|| {
            distinct.push(section);
            distinct.len() - 1
        })
    };
    let places = Vec::from_iter(
        (0..towers.rows.len() - 1).map(|span| place_of(CrossSection::of(towers, span, line_wires))),
    );
    let frequency = line::constants_frequency(context)?;
    let modes: Vec<Option<Modes>> = distinct
        .par_iter()
        .map(|section| Modes::new(&section.wires, section.soil_resistivity, frequency))
        .collect();
    for (span, _) in places.iter().enumerate().filter(|&(_, &place)| modes[place].is_none()) {
        towers.columns.fault(span, NAME.name, "the line constants of the span after it cannot be computed");
    }
    towers.columns.refuse_faults()?;
    let modes: Vec<Modes> = modes.into_iter().flatten().collect();
    let fits = match SpanMaker::is_frequency_dependent(context) {
        true => fits(&distinct, &modes),
        false => vec![None; distinct.len()],
    };
    let masts = &towers.landscape.masts;
    let length = |span: usize| length(masts, span);
    let whole =
        |(span, &place): (usize, &usize)| MartiSpan::open(fits[place].as_ref()?, length(span), time_step);
    let wholes: Vec<Option<MartiSpan>> = places.par_iter().enumerate().map(whole).collect();
    let make = |(span, (&place, whole)): (usize, (&usize, _))| {
        let maker = SpanMaker::fitted(
            distinct[place].wires.clone(),
            modes[place].clone(),
            fits[place].clone(),
            time_step,
            context,
        )?;
        maker.check_inception(&towers.geometry, crest_voltage)?;
        maker.route_span(length(span), whole)
    };
    places.iter().zip(wholes).enumerate().map(make).collect()
}

/// All with the same numbers of terms, so that their cards differ only in numbers.
fn fits(sections: &[CrossSection], modes: &[Modes]) -> Vec<Option<Vec<ModeFit>>> {
    // The worst soil under the lowest wires takes the most poles, which then serve most others.
    let loss = |section: &CrossSection| section.soil_resistivity.sqrt() / section.wires[0].path.height;
    let hardest = sections.iter().zip(modes).max_by(|a, b| loss(a.0).total_cmp(&loss(b.0)));
    let pattern = hardest
        .and_then(|(section, modes)| fit_modes(&section.wires, section.soil_resistivity, modes))
        .unwrap_or_default();
    let fit = |(section, modes): (&CrossSection, &Modes)| {
        fit_modes_like(&section.wires, section.soil_resistivity, modes, &pattern)
    };
    let mut fits: Vec<Option<Vec<ModeFit>>> = sections.par_iter().zip(modes).map(fit).collect();
    for mode in 0..sections[0].wires.len() {
        let order = fits.iter().flatten().map(|fits| fits[mode].order()).max().unwrap_or(0);
        fits.iter_mut().flatten().for_each(|fits| fits[mode].pad_to(order));
    }
    fits
}
