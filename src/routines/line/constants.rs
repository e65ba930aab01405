//! What LINE CONSTANTS prints and punches for one frequency card.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::frequency::{FrequencyCard, Model};
use super::input::LineData;
use super::modes::{Modes, balanced_modes};
use super::{print, punch};
use crate::Result;
use crate::atp::listing::{LineMatrix, System};
use crate::math::matrix::{ComplexMatrix, inverse, square};
use crate::routines::session::Session;

const MOST_FREQUENCIES: u32 = 1000;

pub fn run(session: &mut Session, line: &LineData, card: &FrequencyCard) -> Result<()> {
    let steps = card.decades * card.points_per_decade;
    if steps > MOST_FREQUENCIES {
        return Err(card.card.error(60, format!("a loop has at most {MOST_FREQUENCIES} frequencies")));
    }
    if card.conductance.is_some() {
        card.card.notice("only JMARTI SETUP uses the conductance in columns 73 to 80");
    }
    if steps > 0 && card.length > 0.0 {
        card.card.notice("a loop over frequencies punches no cards");
    }
    for step in 0..=steps {
        let frequency = card.frequency * 10f64.powf(f64::from(step) / f64::from(card.points_per_decade));
        let unsolved =
            || card.card.error(9, format!("the line's constants cannot be computed at {frequency:e} Hz"));
        at_frequency(session, line, card, frequency).ok_or_else(unsolved)?;
    }
    Ok(())
}

fn at_frequency(session: &mut Session, line: &LineData, card: &FrequencyCard, frequency: f64) -> Option<()> {
    let (geometry, units) = (&line.geometry, line.units);
    let between_wires = [geometry.elastance(), geometry.impedance(card.earth, frequency)?];
    let between_phases = [geometry.reduce(&between_wires[0])?, geometry.reduce(&between_wires[1])?];
    session.print(LineMatrix::conditions(frequency, card.earth.resistivity));
    let per = units.length_name();
    let (shunt, shunt_units, shunt_scale) = match card.in_farads {
        true => ("capacitance", [format!("daraf-{per}"), format!("farad/{per}")], units.length),
        false => {
            ("susceptance", [format!("ohm-{per}"), format!("mho/{per}")], units.length * TAU * frequency)
        }
    };
    let [elastance_unit, capacitance_unit] = shunt_units;
    // The phases' two matrices are printed whether or not the card asks for them.
    let always = |[wires, _, sequences]: [bool; 3]| [wires, true, sequences];
    for (name, unit, scale, wanted, source, is_inverse) in [
        (format!("inverted {shunt}"), elastance_unit, 1.0 / shunt_scale, card.elastances, 0, false),
        (shunt.to_owned(), capacitance_unit, shunt_scale, always(card.capacitances), 0, true),
        ("impedance".to_owned(), format!("ohm/{per}"), units.length, always(card.impedances), 1, false),
        (
            "inverted impedance".to_owned(),
            format!("mho-{per}"),
            1.0 / units.length,
            card.admittances,
            1,
            true,
        ),
    ] {
        let systems = [System::Conductors, System::Phases, System::Sequences].into_iter().zip(wanted);
        for (system, _) in systems.filter(|(_, wanted)| *wanted) {
            let matrix =
                if system == System::Conductors { &between_wires[source] } else { &between_phases[source] };
            let mut matrix = if is_inverse { inverse(matrix)? } else { matrix.clone() };
            if system == System::Sequences {
                matrix = sequences(&matrix);
            }
            if matrix.is_empty() {
                card.card.notice("a line of one phase has no symmetrical components");
                continue;
            }
            let part = |part: fn(Complex64) -> f64| square(matrix.len(), |i, j| scale * part(matrix[i][j]));
            session.print_matrix(LineMatrix {
                name: name.clone(),
                system,
                unit: unit.clone(),
                frequency,
                earth_resistivity: card.earth.resistivity,
                real: part(|entry| entry.re),
                imaginary: (source == 1 || system == System::Sequences).then(|| part(|entry| entry.im)),
            });
        }
    }
    let (impedance, capacitance) = (&between_phases[1], inverse(&between_phases[0])?);
    let (modes, transformation) = match card.model {
        Model::Untransposed { complex } => {
            let modes = Modes::new(impedance, &capacitance, complex)?;
            if complex && !modes.is_complex() {
                card.card.notice(Modes::REAL_INSTEAD);
            }
            (modes.modes.clone(), Some(modes.transformation()))
        }
        Model::Pi | Model::Transposed => (balanced_modes(impedance, &capacitance), None),
    };
    session.print(print::modes(&modes, transformation.is_none(), frequency, units));
    if card.length > 0.0 && card.decades == 0 {
        let nodes = line.nodes_to_punch();
        session.punch_with_input(match card.model {
            Model::Pi => punch::pi(&nodes, impedance, &capacitance, frequency, card.length),
            _ => punch::constant_line(&nodes, &modes, transformation.as_ref(), frequency, card.length, units),
        });
    }
    if let Some(parts) = transformation {
        session.print_matrix(LineMatrix::transformation(parts, frequency, card.earth.resistivity));
    }
    Some(())
}

/// Symmetrical components, for each whole circuit of three phases or for a line of two.
fn sequences(phases: &ComplexMatrix) -> ComplexMatrix {
    let size = if phases.len() == 2 { 2 } else { 3 };
    let turn = |steps: usize| Complex64::cis(TAU * steps as f64 / size as f64);
    square(phases.len() / size * size, |i, j| {
        let (row, column) = (i - i % size, j - j % size);
        let pairs = (0..size).flat_map(|p| (0..size).map(move |q| (p, q)));
        pairs.map(|(p, q)| turn(p * i + q * j) * phases[row + p][column + q]).sum::<Complex64>() / size as f64
    })
}
