//! Numbers with units, such as `"34 kA"`.

use std::borrow::Cow;
use std::fmt;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::units::{Size, parse_unit};
use crate::numbers::{feet_and_inches, without_noise};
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
        if let Some(metres) = feet_and_inches(text) {
            return Ok(Self { value: without_noise(metres), unit: Unit::Metre });
        }
        let (number, unit) = split_number(text)?;
        let (unit, Size { factor, exponent }) = parse_unit(unit)?;
        // Shifting the decimal exponent makes "20 ns" exactly 20e-9.
        let value = format!("{number}e{exponent}").parse().ok();
        let value = value.map(|value: f64| if factor == 1.0 { value } else { without_noise(value * factor) });
        let value = value.filter(|value| value.is_finite());
        Ok(Self { value: value.ok_or_else(|| format!("{text:?} is too large"))?, unit })
    }
}

/// The number, and the unit after it.
pub fn split_number(text: &str) -> Result<(f64, &str), String> {
    let (sign, digits) = text.trim().strip_prefix('−').map_or((1.0, text.trim()), |digits| (-1.0, digits));
    let numeric = digits.find(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c)).unwrap_or(digits.len());
    let (number, unit) = digits.split_at(numeric);
    if unit.starts_with(',') {
        return Err(format!("{text:?} has a comma: write a decimal point, and no thousands separator"));
    }
    let number: f64 = number.parse().map_err(|_| format!("{text:?} is not a number with a unit"))?;
    Ok((sign * number, unit.trim()))
}

/// A number for a message, with an exponent only where it helps.
pub fn readable(value: f64) -> String {
    let plain = value == 0.0 || (1e-3..1e6).contains(&value.abs());
    if plain { format!("{value}") } else { format!("{value:e}") }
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
            ("26.1 ft", Unit::Metre, 7.95528),
            ("1.108 in", Unit::Metre, 0.0281432),
            ("2 miles", Unit::Metre, 3218.688),
            ("-12'-6\"", Unit::Metre, -3.81),
            ("12 ft 6 in", Unit::Metre, 3.81),
            ("5 3/4 in", Unit::Metre, 0.14605),
            ("3/8\"", Unit::Metre, 0.009525),
            ("1.609344 ohms per mile", Unit::OhmPerMetre, 1e-3),
            ("0.3048 ohm/1000 ft", Unit::OhmPerMetre, 1e-3),
            ("1000 ohm-ft", Unit::OhmMetre, 304.8),
            ("152.4 kV/ft", Unit::VoltPerMetre, 5e5),
            ("400 mm²", Unit::SquareMetre, 4e-4),
            ("132 KV", Unit::Volt, 132e3),
            ("132kv", Unit::Volt, 132e3),
            ("34 KA", Unit::Ampere, 34e3),
            ("60 hz", Unit::Hertz, 60.0),
            ("1 mhz", Unit::Hertz, 1e6),
            ("2 uS", Unit::Second, 2e-6),
            ("20 NS", Unit::Second, 20e-9),
            ("28 MM", Unit::Metre, 28e-3),
            ("3000 PF", Unit::Farad, 3e-9),
            ("500 OHM-M", Unit::OhmMetre, 500.0),
        ] {
            assert_eq!(Quantity::parse(text).unwrap().measured_in(unit), Some(value), "{text}");
        }
        let area = Quantity::parse("795 kcmil").unwrap().measured_in(Unit::SquareMetre).unwrap();
        assert!((area - 402.83e-6).abs() < 1e-8);
    }

    #[test]
    fn doubtful_text_is_refused() {
        assert_eq!(Quantity::parse("2 MS").unwrap().measured_in(Unit::Second), None);
        for text in [
            "",
            "kA",
            "3,5 m",
            "1 mv",
            "1 MOHM",
            "1/0 in",
            "5 ft 14 in",
            "1e999 m",
            "1e308 GV",
            "nan",
            "2 m/",
            "1 000 m",
        ] {
            assert!(Quantity::parse(text).is_err(), "{text}");
        }
    }
}
