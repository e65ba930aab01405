//! What an engineer checks of a tower by hand: its angles, surge impedances, coupling factors and its strings' CFO.

use nalgebra::{DMatrix, DVector};

use super::file::StudyFile;
use super::induced::FieldTables;
use super::line::{self, Geometry, LineTable, StringLaws};
use crate::engine::Gap;
use crate::equipment::line::Leader;
use crate::lightning::Catenary;
use crate::scenario::{CrossSection, Setting, StringFigures, Unit, WireFigures};
use crate::study::context::Context;
use crate::study::sampling::StrokeTable;

/// The impedance of free space over 2π.
const OHMS_PER_NEPER: f64 = 59.958;
/// A route needs no `line.span`, and a cross-section does not depend on it.
const ANY_SPAN_M: f64 = 300.0;

/// The study has been read without error, so what cannot be read now it does not have.
pub fn cross_sections(file: &StudyFile, settings: &[Setting], context: &Context) -> Vec<CrossSection> {
    let usual =
        if file.overhead.is_some() { of_poles(file, context) } else { of_towers(&file.line, context) };
    let lines = file.station.iter().filter(|_| file.deck.is_none()).flat_map(|station| &station.lines);
    let own = lines.filter_map(|(name, entrance)| {
        let table = entrance.line.as_ref()?;
        let document = context.key("station.lines").at(name).with_own("line").ok()?;
        let section = of_towers(table, &Context { root: document.root(), ..*context })?;
        Some(CrossSection { line: Some(name.clone()), ..section })
    });
    let is_height = |setting: &&Setting| setting.path.len() == 4 && setting.path[3] == "height";
    let is_in_feet =
        |setting: &Setting| ["ft", "feet", "foot", "'", "′"].iter().any(|unit| setting.text.contains(unit));
    let is_in_feet = settings.iter().find(is_height).is_some_and(is_in_feet);
    usual.into_iter().chain(own).map(|section| CrossSection { is_in_feet, ..section }).collect()
}

fn of_towers(table: &LineTable, context: &Context) -> Option<CrossSection> {
    let geometry = Geometry::with_usual_span(table, Some(ANY_SPAN_M), context).ok()?;
    let paths: Vec<(&str, Catenary)> = geometry.wires.iter().map(|wire| (wire.name, wire.path)).collect();
    let wires = line::wires(table, &geometry, context).ok();
    let radii =
        wires.map(|wires| Vec::from_iter(wires.iter().map(|wire| wire.conductor.equivalent_radius())));
    let mut section = from_wires(&paths, radii.as_deref())?;
    section.tower_height = geometry.tower_height.unwrap_or(section.tower_height);
    if context.deck.is_none() {
        section.strings = strings(table, context);
        let length = section.strings.map_or(0.0, |strings| strings.length);
        let tower = line::tower(table, &geometry, length, context).ok();
        section.tower_surge_impedance = tower.map(|tower| tower.surge_impedance);
    }
    Some(section)
}

fn of_poles(file: &StudyFile, context: &Context) -> Option<CrossSection> {
    let wires = FieldTables::new(file.overhead.as_ref(), None, context).ok()?.wires(context).ok()?;
    let path = |x, height, is_phase| Catenary { x, height, sag: 0.0, is_phase };
    let mut paths = Vec::from_iter(
        wires.iter().map(|wire| (&*wire.name, path(wire.span.offset, wire.span.height, true))),
    );
    let mut radii: Vec<f64> = wires.iter().map(|wire| wire.radius).collect();
    if let Some(height) = file.distribution.as_ref().and_then(|table| table.shield_wire_height) {
        paths.push(("shield wire", path(0.0, height.measured_in(Unit::Metre)?, false)));
        radii.push(radii[0]);
    }
    from_wires(&paths, Some(&radii))
}

fn strings(table: &LineTable, context: &Context) -> Option<StringFigures> {
    let laws = StringLaws::read(&table.insulator, &StrokeTable::default(), context).ok()?;
    let length = table.insulator.length?.measured_in(Unit::Metre)?;
    let is_positive_flash = context.key("lightning.positive_share").noted().is_some_and(|share| share > 0.5);
    let leaders = laws.median_leaders(is_positive_flash);
    let model = laws.insulator(length).model;
    let cfo = |Leader { gradient, coefficient }| Gap { model, length, gradient, coefficient }.cfo();
    Some(StringFigures { length, positive_cfo: cfo(leaders.positive), negative_cfo: cfo(leaders.negative) })
}

fn from_wires(wires: &[(&str, Catenary)], radii: Option<&[f64]>) -> Option<CrossSection> {
    let paths: Vec<Catenary> = wires.iter().map(|(_, path)| *path).collect();
    let figures = |(at, &(name, path)): (usize, &(&str, Catenary))| WireFigures {
        name: name.to_owned(),
        is_phase: path.is_phase,
        x: path.x,
        height: path.height,
        midspan_height: path.height - path.sag,
        shielding_angle: shielding_angle(path, &paths),
        surge_impedance: radii.map(|radii| impedance(&paths, radii, at, at)),
        coupling_factor: radii.and_then(|radii| coupling_factor(&paths, radii, at)),
    };
    Some(CrossSection {
        line: None,
        wires: wires.iter().enumerate().map(figures).collect(),
        tower_height: paths.iter().map(|path| path.height).reduce(f64::max)?,
        tower_surge_impedance: None,
        strings: None,
        is_in_feet: false,
    })
}

/// From the plumb line of the nearest shield wire above it.
fn shielding_angle(phase: Catenary, paths: &[Catenary]) -> Option<f64> {
    let above = || paths.iter().filter(|path| phase.is_phase && !path.is_phase && path.height > phase.height);
    let apart = |wire: &Catenary| (wire.x - phase.x).abs();
    let nearest = above().min_by(|a, b| apart(a).total_cmp(&apart(b)))?;
    let degrees = apart(nearest).atan2(nearest.height - phase.height).to_degrees();
    let is_between = above().any(|wire| wire.x < phase.x) && above().any(|wire| wire.x > phase.x);
    Some(if is_between { -degrees } else { degrees })
}

/// 60 Ω·ln(D′/d), with D′ to the other wire's image.
fn impedance(paths: &[Catenary], radii: &[f64], one: usize, other: usize) -> f64 {
    let apart = paths[one].x - paths[other].x;
    let heights = [one, other].map(|at| paths[at].mean_height());
    let direct = if one == other { radii[one] } else { apart.hypot(heights[0] - heights[1]) };
    OHMS_PER_NEPER * (apart.hypot(heights[0] + heights[1]) / direct).ln()
}

/// The phase's voltage while all shield wires are at 1 V, and no phase carries current.
fn coupling_factor(paths: &[Catenary], radii: &[f64], phase: usize) -> Option<f64> {
    let shields: Vec<usize> = (0..paths.len()).filter(|&at| !paths[at].is_phase).collect();
    let count = Some(shields.len()).filter(|&count| count > 0 && paths[phase].is_phase)?;
    let among = DMatrix::from_fn(count, count, |i, j| impedance(paths, radii, shields[i], shields[j]));
    let currents = among.lu().solve(&DVector::repeat(count, 1.0))?;
    Some(
        shields
            .iter()
            .zip(&currents)
            .map(|(&at, current)| impedance(paths, radii, phase, at) * current)
            .sum(),
    )
}
