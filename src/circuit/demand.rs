//! How much of ATP's tables a deck needs.
//!
//! The counts follow BPA EMTP's source and the figures in real listings. Each is a lower bound, so that a deck which
//! fits is never said not to.

use super::tacs::{self, Definition};
use super::{Branch, Circuit, Element, Mode, Nonlinear, Quantity, Wave};
use crate::Result;
use crate::atp::deck::{LineEnd, Template};
use crate::atp::tables::{Demand, List};

/// The cells of list 22 for each mode of a JMarti line.
const CONVOLUTION_CELLS: usize = 15;
/// TIMEX, PI and the other signals that TACS defines by itself.
const RESIDENT_SOURCES: usize = 11;

/// For one stroke's deck. Of a circuit that the built-in solver cannot read, only cards and TACS are counted.
pub fn demand(template: &Template, values: &[f64]) -> Result<Demand> {
    let deck = template.render(values, LineEnd::Lf)?;
    let is_card = |line: &&[u8]| !line.is_empty() && !line.starts_with(b"C ");
    let sections = template.sections(values)?;
    Ok(Demand {
        cards: deck.split(|&byte| byte == b'\n').filter(is_card).count(),
        lists: super::read::circuit(&sections).map(|circuit| lists(&circuit)).unwrap_or_default(),
        tacs: tacs::read(&sections.tacs).map(|system| tacs_tables(&system)).unwrap_or_default(),
        tacs_dimensions: sections.tacs_dimensions,
        is_of_longest_run: false,
    })
}

fn lists(circuit: &Circuit) -> Vec<(List, usize)> {
    let sum = |count: &dyn Fn(&Branch) -> usize| circuit.branches.iter().map(count).sum::<usize>();
    let is_nonlinear =
        |branch: &Branch| matches!(branch.element, Element::Nonlinear(_) | Element::Component(_));
    let is_marti = |branch: &Branch| matches!(branch.element, Element::Marti { .. });
    let phases_if = |applies: bool, branch: &Branch| if applies { branch.phases.len() } else { 0 };
    let powers = circuit.outputs.iter().filter(|output| matches!(output.quantity, Quantity::Power(..)));
    let models = &circuit.models;
    vec![
        (List::NODES, circuit.nodes.len()),
        (List::BRANCHES, sum(&|branch| phases_if(!is_nonlinear(branch), branch))),
        (List::SOURCES, circuit.sources.len()),
        (List::SWITCHES, circuit.switches.len()),
        (List::LINE_HISTORY, sum(&|branch| past_values(branch, circuit.settings.time_step_s))),
        (List::NONLINEAR, sum(&|branch| phases_if(is_nonlinear(branch), branch))),
        (List::CURVE_POINTS, sum(&curve_points)),
        (List::OUTPUTS, circuit.outputs.len()),
        (List::POWER_OUTPUTS, powers.count()),
        (List::TRANSFORMATIONS, sum(&matrix_cells)),
        (List::CONVOLUTION, CONVOLUTION_CELLS * sum(&|branch| phases_if(is_marti(branch), branch))),
        (List::MODELS_VARIABLES, models.inputs.len() + models.outputs.len() + models.records.len()),
    ]
}

/// Each mode keeps the steps of its travel time, and two more.
fn past_values(branch: &Branch, time_step_s: f64) -> usize {
    let travel_times_s: Vec<f64> = match &branch.element {
        _ if time_step_s <= 0.0 => return 0,
        Element::Line { modes, .. } => modes.iter().map(travel_time_s).collect(),
        Element::Marti { modes, .. } => modes.iter().map(|mode| mode.delay_s.as_read()).collect(),
        _ => return 0,
    };
    travel_times_s.into_iter().map(|time_s| (time_s / time_step_s).min(1e9) as usize + 2).sum()
}

fn travel_time_s(mode: &Mode) -> f64 {
    let length = mode.length.as_read().abs();
    match mode.wave {
        Wave::PerLength { l, c } => length * (l.as_read() * c.as_read()).sqrt(),
        Wave::Speed { speed, .. } => length / speed.as_read(),
        Wave::TravelTime { time_s, .. } => time_s.as_read(),
    }
}

fn curve_points(branch: &Branch) -> usize {
    let Element::Nonlinear(element) = &branch.element else { return 0 };
    match element {
        _ if branch.is_copy => 0,
        Nonlinear::SteppedResistance { points, .. }
        | Nonlinear::Staircase { points, .. }
        | Nonlinear::Inductor { points, .. } => points.len(),
        // These two keep their segments, and a one-sided curve has one from the origin.
        Nonlinear::Resistance { points, .. } => points.len() - usize::from(points[0][1].as_read() <= 0.0),
        Nonlinear::Timed { points, .. } => points.len() - 1,
        Nonlinear::Arrester { segments, .. } => segments[0].len() + 1,
        Nonlinear::Controlled(_) => 0,
    }
}

/// A reference branch shares its original's matrix, as transposed three-phase lines may share one.
fn matrix_cells(branch: &Branch) -> usize {
    match &branch.element {
        Element::Line { transform, .. } | Element::Marti { transform, .. }
            if !branch.is_copy && *transform != super::read::balanced_transform(3) =>
        {
            transform.len()
        }
        _ => 0,
    }
}

/// The eight tables: blocks, their factors, inputs, sources, supplemental variables, their operations, numbers,
/// and names.
fn tacs_tables(system: &tacs::System) -> [usize; 8] {
    if system.variables.is_empty() {
        return [0; 8];
    }
    let [mut blocks, mut inputs, mut supplemental, mut operations, mut numbers] = [0; 5];
    let mut sources = RESIDENT_SOURCES;
    for variable in &system.variables {
        match &variable.definition {
            Definition::Source { .. } | Definition::Models => sources += 1,
            Definition::Block(block) => {
                blocks += 1;
                inputs += block.inputs.iter().flatten().count();
                let order = block.numerator.len() - 1;
                numbers += if order > 0 { 6 * order + 4 } else { 0 };
            }
            Definition::Formula(formula) => {
                supplemental += 1;
                operations += 3 * formula.variables().len();
            }
            Definition::Device(device) => {
                supplemental += 1;
                inputs += device.inputs.iter().flatten().count();
                operations += 5;
                numbers += 2 + device.table.len() * if device.code == 56 { 2 } else { 1 };
            }
        }
    }
    [blocks, blocks, inputs, sources, supplemental, operations, numbers, blocks + sources + supplemental]
}
