//! The tables in a line's listing.

use std::f64::consts::TAU;
use std::fmt::Write;

use num_complex::Complex64;

use super::input::{LineData, Units};
use super::marti::{MartiLine, MartiRequest};
use super::modes::Mode;
use crate::atp::listing::{LineMatrix, scientific};
use crate::routines::session::Session;

pub fn conductor_table(line: &LineData) -> String {
    let units = line.units;
    let (diameter, position) = if units.is_metric { ("cm", "m") } else { ("inch", "ft") };
    let mut text = format!(
        "Line conductor table after sorting and initial processing.\n   Row   Phase   Skin effect{:>16}{:>16}{:>16}{:>16}",
        format!("R (ohm/{})", units.length_name()),
        format!("Diameter ({diameter})"),
        format!("X ({position})"),
        format!("Mean Y ({position})"),
    );
    for (row, wire) in (1..).zip(&line.geometry.wires) {
        let _ = write!(
            text,
            "\n{row:6}{:8}{:14.5}{:16.5}{:16.5}{:16.3}{:16.3}",
            wire.phase,
            wire.thickness,
            wire.resistance * units.length,
            2.0 * wire.radius / units.diameter,
            wire.x / units.position,
            wire.height / units.position
        );
    }
    text
}

pub fn modes(modes: &[Mode], is_transposed: bool, frequency: f64, units: Units) -> String {
    let (omega, per) = (TAU * frequency, units.length_name());
    let row = |label: &str, cells: [String; 8]| {
        format!("\n{label:>9}{}", cells.map(|cell| format!("{cell:>14}")).concat())
    };
    let mut text = format!("Modal parameters at frequency  FREQ = {} Hz", scientific(frequency, 8));
    let titles = [
        "Resistance",
        "Reactance",
        "Susceptance",
        "Zc, real",
        "Zc, imaginary",
        "Zc, lossless",
        "Velocity",
        "Attenuation",
    ];
    text += &row(if is_transposed { "Sequence" } else { "Mode" }, titles.map(String::from));
    text += &row(
        "",
        ["ohm/L", "ohm/L", "mho/L", "ohm", "ohm", "ohm", "L/s", "neper/L"].map(|unit| unit.replace('L', per)),
    );
    for (at, mode) in modes.iter().enumerate() {
        let series = mode.impedance * units.length;
        let shunt = Complex64::new(0.0, omega * mode.capacitance * units.length);
        let surge = (series / shunt).sqrt();
        let propagation = surge * shunt;
        let lossless = (series.im / shunt.im).sqrt();
        let cells = [
            series.re,
            series.im,
            shunt.im,
            surge.re,
            surge.im,
            lossless,
            omega / propagation.im,
            propagation.re,
        ];
        let label = if is_transposed { ["zero", "positive"][at].to_owned() } else { (at + 1).to_string() };
        text += &row(&label, cells.map(|cell| scientific(cell, 6)));
    }
    text
}

pub fn marti(session: &mut Session, line: &MartiLine, request: &MartiRequest) {
    if let Some((parts, transformation)) = line.transformation.clone().zip(request.transformation) {
        let (frequency, resistivity) = (transformation.frequency, request.earth.resistivity);
        session.print(LineMatrix::conditions(frequency, resistivity));
        session.print_matrix(LineMatrix::transformation(parts, frequency, resistivity));
    }
    let mut text = format!(
        "Each mode is fitted from direct current to {} Hz, and is stable and passive.\n  \
         Mode  Poles of Zc  Worst error (%)  Poles of A  Worst error     Delay (s)",
        scientific(line.highest_frequency, 2)
    );
    for (number, fit) in (1..).zip(&line.modes) {
        let _ = write!(
            text,
            "\n{number:6}{:13}{:17.3}{:12}{:13.5}{:>14}",
            fit.mode.impedance_terms.len(),
            100.0 * fit.impedance_error,
            fit.mode.propagation_terms.len(),
            fit.propagation_error,
            scientific(fit.mode.delay_s, 6)
        );
    }
    session.print(text);
}
