//! A line's branch cards, in the columns in which ATP punches them.

use std::f64::consts::TAU;

use super::input::{Nodes, Units};
use super::modes::Mode;
use crate::atp::listing::scientific;
use crate::circuit::MartiMode;
use crate::math::matrix::{ComplexMatrix, Matrix};

type Cards = Vec<Vec<u8>>;

/// `rest` starts in column 27. Past nine phases a line's minus sign has no room.
fn branch(sign: char, phase: usize, nodes: &Nodes, rest: &str) -> Vec<u8> {
    let kind = if phase < 9 { format!("{sign}{}", phase + 1) } else { (phase + 1).to_string() };
    [kind.as_bytes(), nodes, &[b' '; 12], rest.as_bytes()].concat().trim_ascii_end().to_vec()
}

fn numbers(values: &[f64], width: usize, decimals: usize) -> String {
    values.iter().map(|&value| format!("{:>width$}", scientific(value, decimals))).collect()
}

/// The nominal pi circuit, in ohms and microsiemens.
pub fn pi(
    nodes: &[Nodes],
    impedance: &ComplexMatrix,
    capacitance: &ComplexMatrix,
    frequency: f64,
    length: f64,
) -> Cards {
    let hertz = scientific(frequency, 10);
    let mut cards = vec!["$VINTAGE, 1".into(), format!("$UNITS, {hertz}, {hertz}").into()];
    for (i, nodes) in nodes.iter().enumerate() {
        for j in 0..=i {
            let per_metre =
                [impedance[i][j].re, impedance[i][j].im, 1e6 * TAU * frequency * capacitance[i][j].re];
            let values = numbers(&per_metre.map(|value| value * length), 16, 8);
            cards.push(if j == 0 {
                branch(' ', i, nodes, &values)
            } else {
                format!("{:26}{values}", "").into()
            });
        }
    }
    cards.extend(["$VINTAGE, 0".into(), "$UNITS, -1., -1.".into()]);
    cards
}

/// Each mode's resistance, surge impedance and speed. A transposed line has no transformation.
pub fn constant_line(
    nodes: &[Nodes],
    modes: &[Mode],
    transformation: Option<&[Matrix; 2]>,
    frequency: f64,
    length: f64,
    units: Units,
) -> Cards {
    let transformation = transformation.filter(|_| nodes.len() > 1);
    let (length, count) = match transformation {
        Some(_) => (-length, char::from_digit(nodes.len() as u32, 36).unwrap_or('?').to_ascii_uppercase()),
        None => (length, ' '),
    };
    let values = |mode: &Mode| {
        let inductance = mode.impedance.im / (TAU * frequency);
        let (surge, speed) =
            ((inductance / mode.capacitance).sqrt(), (inductance * mode.capacitance).sqrt().recip());
        let values = [mode.impedance.re * units.length, surge, speed / units.length, length / units.length];
        format!("{} 1  {count}", numbers(&values, 12, 5))
    };
    let card = |(phase, nodes)| branch('-', phase, nodes, &modes.get(phase).map(values).unwrap_or_default());
    let mut cards = vec!["$VINTAGE, 1".into()];
    cards.extend(nodes.iter().enumerate().map(card));
    cards.push("$VINTAGE, 0".into());
    cards.extend(transformation.into_iter().flat_map(transformation_cards));
    cards
}

/// A transposed line has no transformation, and repeats its last mode.
pub fn marti_line(nodes: &[Nodes], modes: &[&MartiMode], transformation: Option<&[Matrix; 2]>) -> Cards {
    let count = transformation.map_or(0, |_| nodes.len());
    let mut cards = Vec::new();
    for (phase, nodes) in nodes.iter().enumerate() {
        let mode = modes[phase.min(modes.len() - 1)];
        cards.push(branch('-', phase, nodes, &format!("    2.  0.00{:14}-2{count:2}", "")));
        for (constant, terms) in
            [(mode.impedance, &mode.impedance_terms), (mode.delay_s, &mode.propagation_terms)]
        {
            cards.push(format!("{:8}{}", terms.len(), numbers(&[constant], 32, 17)).into());
            for residue_or_pole in 0..2 {
                let list: Vec<f64> = terms.iter().map(|term| term[residue_or_pole]).collect();
                cards.extend(list.chunks(3).map(|row| numbers(row, 26, 17).into()));
            }
        }
    }
    cards.extend(transformation.into_iter().flat_map(transformation_cards));
    cards
}

fn transformation_cards([real, imaginary]: &[Matrix; 2]) -> Cards {
    let rows = real.iter().zip(imaginary).flat_map(|(real, imaginary)| [real, imaginary]);
    // Rounding first leaves no minus sign on a zero.
    let entry = |entry: &f64| format!("{:12.8}", (entry * 1e8).round() / 1e8 + 0.0);
    rows.flat_map(|row| row.chunks(6)).map(|row| row.iter().map(entry).collect::<String>().into()).collect()
}
