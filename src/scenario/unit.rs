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

    pub fn with_symbol(symbol: &str) -> Self {
        SYMBOLS.iter().find(|(_, known)| *known == symbol).map_or(Self::Other, |(unit, _)| *unit)
    }
}
