//! The density of flashes, from other units and from thunder days.

use std::ops::RangeInclusive;

use serde::{Deserialize, Deserializer, de};

use super::quantity::split_number;
use crate::table::Scale;

pub const THUNDER_DAYS: RangeInclusive<f64> = 0.1..=366.0;

/// Per km² and year, to four digits. Anderson and Eriksson's Ng = 0.04·Td^1.25, as recalled.
pub fn density_of_thunder_days(days: f64) -> f64 {
    let density = 0.04 * days.powf(1.25);
    crate::numbers::rounded(density).parse().unwrap_or(density)
}

/// A number per km² and year, or text such as `"10 /mi2/yr"`.
pub fn flash_density<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<f64>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a number")]
    enum Written {
        Number(f64),
        Text(String),
    }
    match Written::deserialize(deserializer)? {
        Written::Number(number) => Ok(Some(number)),
        Written::Text(text) => {
            let (number, unit) = split_number(&text).map_err(de::Error::custom)?;
            let scale = if unit.is_empty() { Scale::of("1/km2") } else { Scale::of(unit) };
            let scale = scale.filter(|scale| scale.dimension == "1/km2");
            let scale = scale.ok_or_else(|| de::Error::custom("the unit must be /km2/yr or /mi2/yr"))?;
            Ok(Some(scale.apply(number)))
        }
    }
}
