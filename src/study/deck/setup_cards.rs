//! A span's geometry as the input of JMARTI SETUP.

use crate::atp::field;
use crate::equipment::line::Wire;

/// What a span's constants come from.
#[derive(Debug, Clone)]
pub struct SpanShape {
    pub wires: Vec<Wire>,
    pub soil_resistivity: f64,
    pub length: f64,
}

/// `phases` has each wire's place among the line's nodes, from 1, or 0 if it is earthed all along.
/// `frequency` is that of the transformation. `None` if a number does not fit its field.
pub fn marti_setup(shape: &SpanShape, phases: &[usize], length: f64, frequency: f64) -> Option<String> {
    let number = |value: f64, width: usize| Some(format!("{:>width$}", field::format(value, width)?));
    let mut cards = vec!["BEGIN NEW DATA CASE".to_owned(), "JMARTI SETUP".to_owned()];
    let pairs =
        Vec::from_iter((1..=*phases.iter().max()?).map(|phase| format!("IN__{phase:02}OUT_{phase:02}")));
    cards.extend(pairs.chunks(6).map(|pairs| format!("BRANCH  {}", pairs.concat())));
    cards.extend(["LINE CONSTANTS", "METRIC"].map(str::to_owned));
    for (Wire { path, conductor }, phase) in shape.wires.iter().zip(phases) {
        let thickness = (1.0 - conductor.inner_radius / conductor.radius) / 2.0;
        let height = number(path.mean_height(), 8)?;
        let mut card = format!(
            "{phase:3}{}{} 4        {}{}{height}{height}",
            number(thickness, 5)?,
            number(1e3 * conductor.resistance, 8)?,
            number(200.0 * conductor.radius, 8)?,
            number(path.x, 8)?,
        );
        if conductor.bundle > 1 {
            // The bundle's top is level.
            let angle = number(90.0 + 180.0 / f64::from(conductor.bundle), 6)?;
            card += &format!("{}{angle}      {:2}", number(100.0 * conductor.spacing, 8)?, conductor.bundle);
        }
        cards.push(card);
    }
    cards.push("BLANK".to_owned());
    // The last card is the band: eight decades from 0.1 Hz, with ten points in each.
    for (frequency, band) in [(frequency, ""), (50.0, ""), (0.1, "  8 10")] {
        let (soil, length) = (number(shape.soil_resistivity, 8)?, number(length / 1e3, 8)?);
        cards.push(format!("{soil}{}{:26}{length}{:7}{band:6}    1-2", number(frequency, 10)?, "", ""));
    }
    cards.extend(
        ["BLANK", "BLANK", "DEFAULT", "$PUNCH", "BLANK", "BEGIN NEW DATA CASE", "BLANK"].map(str::to_owned),
    );
    Some(cards.join("\n"))
}
