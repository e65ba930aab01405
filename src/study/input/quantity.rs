//! Numbers with units, such as `"34 kA"`.

use std::borrow::Cow;
use std::fmt;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::scenario::Unit;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Quantity {
    /// Finite, in SI units or degrees.
    value: f64,
    unit: Unit,
}

impl Quantity {
    /// The value, unless it was written in a unit of something else.
    pub fn measured_in(self, unit: Unit) -> Option<f64> {
        (unit == Unit::Any || self.unit == Unit::Any || self.unit == unit).then_some(self.value)
    }

    /// The share, if it was written in per cent.
    pub fn percentage(self) -> Option<f64> {
        (self.unit == Unit::Share).then_some(self.value)
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let numeric = text.find(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c)).unwrap_or(text.len());
        let (number, unit) = text.split_at(numeric);
        if unit.starts_with(',') {
            return Err(format!("{text:?} has a comma: write a decimal point, and no thousands separator"));
        }
        let number: f64 = number.parse().map_err(|_| format!("{text:?} is not a number with a unit"))?;
        let (unit, exponent) = parse_unit(unit.trim()).ok_or_else(|| {
            format!(
                "unknown unit {:?}: use A, V, s, m, ohm, Hz, F, H, S, C, J or W with a prefix from p to G, deg or %",
                unit.trim()
            )
        })?;
        // Shifting the decimal exponent makes "20 ns" exactly 20e-9.
        let value = format!("{number}e{exponent}").parse().ok().filter(|value: &f64| value.is_finite());
        Ok(Self { value: value.ok_or_else(|| format!("{text:?} is too large"))?, unit })
    }
}

/// A number for a message, with an exponent only where it helps.
pub fn readable(value: f64) -> String {
    let plain = value == 0.0 || (1e-3..1e6).contains(&value.abs());
    if plain { format!("{value}") } else { format!("{value:e}") }
}

/// A unit, or a product or quotient of two, with its power of ten.
fn parse_unit(text: &str) -> Option<(Unit, i32)> {
    let (symbol, exponent) = match text {
        "" => return Some((Unit::Any, 0)),
        "%" => return Some((Unit::Share, -2)),
        "m2" | "m²" | "m^2" => return Some((Unit::SquareMetre, 0)),
        "deg" | "°" => return Some((Unit::Degree, 0)),
        _ => match (text.split_once('/'), text.split_once([' ', '*', '·', '⋅', '.', '-'])) {
            (Some((above, below)), _) => {
                let (above, below) = (prefixed(above)?, prefixed(below)?);
                (format!("{}/{}", above.0, below.0), above.1 - below.1)
            }
            (None, Some((left, right))) => {
                let (left, right) = (prefixed(left)?, prefixed(right)?);
                (format!("{} {}", left.0, right.0), left.1 + right.1)
            }
            (None, None) if ["Ωm", "\u{2126}m", "ohmm"].contains(&text) => ("ohm m".to_owned(), 0),
            (None, None) => prefixed(text).map(|(base, exponent)| (base.to_owned(), exponent))?,
        },
    };
    Some((Unit::with_symbol(&symbol), exponent))
}

fn prefixed(text: &str) -> Option<(&'static str, i32)> {
    const PREFIXES: [(&str, i32); 11] = [
        ("", 0),
        ("p", -12),
        ("n", -9),
        ("u", -6),
        ("µ", -6),
        ("μ", -6),
        ("m", -3),
        ("c", -2),
        ("k", 3),
        ("M", 6),
        ("G", 9),
    ];
    PREFIXES.into_iter().find_map(|(prefix, exponent)| {
        let base = match text.trim().strip_prefix(prefix)? {
            "ohm" | "ohms" | "Ohm" | "Ohms" | "Ω" | "\u{2126}" => "ohm",
            base => ["A", "V", "s", "m", "Hz", "F", "H", "S", "C", "J", "W"]
                .into_iter()
                .find(|known| *known == base)?,
        };
        Some((base, exponent))
    })
}

impl Serialize for Quantity {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.percentage() {
            // As a standard deviation, 5 % is not 0.05.
            Some(share) => serializer.collect_str(&format_args!("{} %", share * 100.0)),
            None => serializer.serialize_f64(self.value),
        }
    }
}

impl<'de> Deserialize<'de> for Quantity {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(QuantityVisitor)
    }
}

pub struct QuantityVisitor;

impl Visitor<'_> for QuantityVisitor {
    type Value = Quantity;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, or one with a unit such as \"34 kA\"")
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Quantity, E> {
        self.visit_f64(value as f64)
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Quantity, E> {
        value
            .is_finite()
            .then_some(Quantity { value, unit: Unit::Any })
            .ok_or_else(|| E::custom("must be finite"))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Quantity, E> {
        Quantity::parse(text).map_err(E::custom)
    }
}

impl JsonSchema for Quantity {
    fn schema_name() -> Cow<'static, str> {
        "Quantity".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": ["number", "string"], "description": "An SI number, or text with a unit such as \"34 kA\"." })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_become_si() {
        for (text, unit, value) in [
            ("34 kA", Unit::Ampere, 34e3),
            ("2 us", Unit::Second, 2e-6),
            (" 2\u{a0}µs", Unit::Second, 2e-6),
            ("1.5e1ms", Unit::Second, 15e-3),
            ("-10 m", Unit::Metre, -10.0),
            ("31.63 mm", Unit::Metre, 31.63e-3),
            ("0.642 Ω/km", Unit::OhmPerMetre, 0.642e-3),
            ("500 ohm-m", Unit::OhmMetre, 500.0),
            ("5.7 kV/cm", Unit::VoltPerMetre, 570e3),
            ("255 m/us", Unit::MetrePerSecond, 255e6),
            ("24.3 kA/µs", Unit::Any, 24.3e9),
            ("2%", Unit::Share, 0.02),
        ] {
            assert_eq!(Quantity::parse(text).unwrap().measured_in(unit), Some(value), "{text}");
        }
    }

    #[test]
    fn doubtful_text_is_refused() {
        assert_eq!(Quantity::parse("2 mS").unwrap().measured_in(Unit::Second), None);
        for text in ["", "kA", "3,5 m", "34 KA", "1e999 m", "1e308 GV", "nan", "2 m/", "1 000 m"] {
            assert!(Quantity::parse(text).is_err(), "{text}");
        }
    }
}
