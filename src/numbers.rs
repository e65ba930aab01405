//! Numbers as people write and read them.

use std::sync::LazyLock;

use regex::Regex;

pub const FOOT_M: f64 = 0.3048;
pub const INCH_M: f64 = 0.0254;

/// Four significant digits.
pub fn rounded(value: f64) -> String {
    match value.abs().log10().floor() {
        _ if value == 0.0 => "0".into(),
        power if (-4.0..7.0).contains(&power) => format!("{value:.*}", (3.0 - power).max(0.0) as usize),
        _ => format!("{value:.3e}"),
    }
}

/// Rounds to a power of ten, by `to_whole`, and keeps from two to six digits.
pub fn to_place(number: f64, place: f64, to_whole: fn(f64) -> f64) -> String {
    if !number.is_normal() {
        return rounded(number);
    }
    let power = number.abs().log10().floor();
    let place = place.clamp(power - 5.0, power - 1.0);
    // Without the first rounding, 0.3 could pass for a little more, and be raised to 0.31.
    let number = to_whole((number / 10f64.powf(place) * 1e6).round() / 1e6) * 10f64.powf(place);
    match (-4.0..7.0).contains(&power) {
        true => format!("{number:.*}", (-place).max(0.0) as usize),
        false => format!("{number:.*e}", (power - place) as usize),
    }
}

/// With so many digits.
pub fn significant(number: f64, digits: u8) -> String {
    to_place(number, number.abs().log10().floor() + 1.0 - f64::from(digits), f64::round)
}

pub fn kilovolts(volts: f64) -> String {
    format!("{} kV", (volts / 100.0).round() / 10.0)
}

/// Whole years, or three digits below a hundred.
pub fn years(years: f64) -> String {
    format!("{years:.*}", (2.0 - years.log10().floor()).clamp(0.0, 4.0) as usize)
}

/// To thirteen digits, which hides the rounding of a conversion: 26.1 ft is then the same number as 7.95528 m.
pub fn without_noise(value: f64) -> f64 {
    format!("{value:.12e}").parse().unwrap_or(value)
}

/// In metres, from the forms that drawings have: `12'-6"`, `12 ft 6 in`, `5 3/4 in`.
pub fn feet_and_inches(text: &str) -> Option<f64> {
    static FORM: LazyLock<Option<Regex>> = LazyLock::new(|| {
        let feet = r"(?:([0-9]{1,6})\s*(?:'|′|ft|feet)[-\s]*)?";
        let inches = r"(?:([0-9]{1,3}(?:\.[0-9]+)?)|(?:([0-9]{1,3})[-\s]+)?([0-9]{1,2})/([1-9][0-9]?))";
        Regex::new(&format!(r#"(?i)^([-−])?{feet}{inches}\s*(?:"|″|in|inch|inches)$"#)).ok()
    });
    // Most texts are plain numbers, and never need the pattern.
    let parts = text.ends_with(['"', '″', 'n', 'N', 'h', 'H']) || text.ends_with("hes");
    let parts = parts.then(|| FORM.as_ref()?.captures(text))??;
    let number = |group| parts.get(group).and_then(|part| part.as_str().parse::<f64>().ok());
    let inches =
        number(3).or(number(4)).unwrap_or(0.0) + number(5).zip(number(6)).map_or(0.0, |(a, b)| a / b);
    let sign = if parts.get(1).is_some() { -1.0 } else { 1.0 };
    (number(2).is_none() || inches < 12.0).then(|| sign * (12.0 * number(2).unwrap_or(0.0) + inches) * INCH_M)
}
