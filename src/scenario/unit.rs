//! What a key, an input or a reading measures.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Unit {
    Ampere,
    Volt,
    Second,
    Metre,
    SquareMetre,
    Hertz,
    Ohm,
    Farad,
    Joule,
    JoulePerVolt,
    Coulomb,
    OhmMetre,
    OhmPerMetre,
    VoltPerMetre,
    MetrePerSecond,
    AmperePerSecond,
    Degree,
    /// A share of 1, which may be written in per cent.
    Share,
    /// A number without a unit, or one whose unit only the user knows. A key that wants this takes any unit.
    Any,
    /// One that only the user's own variables can have.
    Other,
}

const SYMBOLS: &[(Unit, &str)] = &[
    (Unit::Ampere, "A"),
    (Unit::Volt, "V"),
    (Unit::Second, "s"),
    (Unit::Metre, "m"),
    (Unit::SquareMetre, "m2"),
    (Unit::Hertz, "Hz"),
    (Unit::Ohm, "ohm"),
    (Unit::Farad, "F"),
    (Unit::Joule, "J"),
    (Unit::JoulePerVolt, "J/V"),
    (Unit::Coulomb, "C"),
    (Unit::OhmMetre, "ohm m"),
    (Unit::OhmPerMetre, "ohm/m"),
    (Unit::VoltPerMetre, "V/m"),
    (Unit::MetrePerSecond, "m/s"),
    (Unit::AmperePerSecond, "A/s"),
    (Unit::Degree, "deg"),
    (Unit::Share, "%"),
];

impl Unit {
    pub fn symbol(self) -> &'static str {
        SYMBOLS.iter().find(|(unit, _)| *unit == self).map_or("", |(_, symbol)| symbol)
    }

    /// An SI value as an engineer writes it, such as `20 ns`.
    pub fn show(self, value: f64) -> String {
        const PREFIXES: [&str; 8] = ["p", "n", "µ", "m", "", "k", "M", "G"];
        let (factor, symbol) = match self {
            Self::Metre if value != 0.0 && value.abs() < 0.1 => (1e-3, "mm".to_owned()),
            Self::OhmPerMetre => (1e-3, "ohm/km".to_owned()),
            Self::MetrePerSecond => (1e6, "m/µs".to_owned()),
            Self::Share => (0.01, "%".to_owned()),
            Self::Volt if value.abs() >= 1e3 => (1e3, "kV".to_owned()),
            Self::Ampere | Self::Second | Self::Hertz | Self::Farad | Self::Joule | Self::VoltPerMetre
                if value.is_normal() =>
            {
                let thousands = (value.abs().log10() / 3.0 + 1e-9).floor().clamp(-4.0, 3.0);
                (1e3f64.powf(thousands), format!("{}{}", PREFIXES[(thousands + 4.0) as usize], self.symbol()))
            }
            _ => (1.0, self.symbol().to_owned()),
        };
        let number = value / factor;
        // A count keeps all its digits.
        let is_count = number.fract() == 0.0 && number.abs() < 1e15;
        let number = if is_count { number } else { format!("{number:.4e}").parse().unwrap_or(number) };
        let is_plain = is_count || (1e-4..1e7).contains(&number.abs());
        let text = if is_plain { format!("{number} {symbol}") } else { format!("{number:e} {symbol}") };
        text.trim_end().to_owned()
    }

    pub fn with_symbol(symbol: &str) -> Self {
        SYMBOLS.iter().find(|(_, known)| *known == symbol).map_or(Self::Other, |(unit, _)| *unit)
    }
}
