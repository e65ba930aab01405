//! A column's name and unit: `Peak (kA)`, `peak [kA]`, `PEAK_KA`, `peak / kA`, `peak in kA`.

/// Each spelling, its SI unit, and how many of that there are in how many of it.
const UNITS: &[(&str, &str, f64, f64)] = &[
    ("A", "A", 1.0, 1.0),
    ("kA", "A", 1e3, 1.0),
    ("s", "s", 1.0, 1.0),
    ("ms", "s", 1.0, 1e3),
    ("us", "s", 1.0, 1e6),
    ("µs", "s", 1.0, 1e6),
    ("ns", "s", 1.0, 1e9),
    ("m", "m", 1.0, 1.0),
    ("km", "m", 1e3, 1.0),
    ("cm", "m", 1.0, 1e2),
    ("mm", "m", 1.0, 1e3),
    ("ft", "m", 3048.0, 1e4),
    ("feet", "m", 3048.0, 1e4),
    ("mi", "m", 1609.344, 1.0),
    ("miles", "m", 1609.344, 1.0),
    ("deg", "deg", 1.0, 1.0),
    ("degrees", "deg", 1.0, 1.0),
    ("°", "deg", 1.0, 1.0),
    ("rad", "deg", 180.0, std::f64::consts::PI),
    ("ohm", "ohm", 1.0, 1.0),
    ("ohms", "ohm", 1.0, 1.0),
    ("Ω", "ohm", 1.0, 1.0),
    ("ohm m", "ohm m", 1.0, 1.0),
    ("ohm-m", "ohm m", 1.0, 1.0),
    ("ohm.m", "ohm m", 1.0, 1.0),
    ("ohm*m", "ohm m", 1.0, 1.0),
    ("ohm·m", "ohm m", 1.0, 1.0),
    ("Ωm", "ohm m", 1.0, 1.0),
    ("Ω-m", "ohm m", 1.0, 1.0),
    ("Ω.m", "ohm m", 1.0, 1.0),
    ("Ω·m", "ohm m", 1.0, 1.0),
    ("kohm", "ohm", 1e3, 1.0),
    ("V", "V", 1.0, 1.0),
    ("kV", "V", 1e3, 1.0),
    ("MV", "V", 1e6, 1.0),
    ("V/m", "V/m", 1.0, 1.0),
    ("kV/m", "V/m", 1e3, 1.0),
    ("1/km2", "1/km2", 1.0, 1.0),
    ("1/km²", "1/km2", 1.0, 1.0),
    ("1/km2/yr", "1/km2", 1.0, 1.0),
    ("1/km²/yr", "1/km2", 1.0, 1.0),
    ("1/(km2 yr)", "1/km2", 1.0, 1.0),
    ("per km2", "1/km2", 1.0, 1.0),
    ("per km²", "1/km2", 1.0, 1.0),
    ("flashes/km2/yr", "1/km2", 1.0, 1.0),
    ("flashes/km²/yr", "1/km2", 1.0, 1.0),
    ("1/mi2/yr", "1/km2", 1.0, 2.589_988),
    ("flashes/mi2/yr", "1/km2", 1.0, 2.589_988),
];

/// From a column's unit to SI.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Scale {
    pub dimension: &'static str,
    symbol: &'static str,
    times: f64,
    over: f64,
}

impl Scale {
    pub const ONE: Self = Self { dimension: "", symbol: "", times: 1.0, over: 1.0 };

    /// In any letter case, except that `mV` is not `MV`.
    pub fn of(unit: &str) -> Option<Self> {
        let folded = |text: &str| text.to_lowercase().replace('μ', "µ").replace(char::is_whitespace, "");
        let found =
            UNITS.iter().find(|known| folded(known.0) == folded(unit) && !unit.trim().starts_with("mV"));
        found.map(|&(symbol, dimension, times, over)| Self { dimension, symbol, times, over })
    }

    pub fn apply(self, value: f64) -> f64 {
        value * self.times / self.over
    }

    /// A cell may repeat its column's unit.
    pub(super) fn strip_unit(self, cell: &str) -> &str {
        cell.strip_suffix(self.symbol).map_or(cell, str::trim_end)
    }

    pub(super) fn choices(dimension: Option<&str>) -> String {
        let fitting = UNITS.iter().filter(|unit| dimension.is_none_or(|wanted| unit.1 == wanted));
        fitting.map(|unit| unit.0).collect::<Vec<_>>().join(", ")
    }
}

#[derive(Debug, Clone)]
pub struct Heading {
    /// As it was written.
    pub text: String,
    name: String,
    pub(super) unit: Option<String>,
}

impl Heading {
    pub(super) fn new(text: &str) -> Self {
        let text = text.trim();
        let bracketed =
            text.strip_suffix([')', ']', '）']).and_then(|open| open.rsplit_once(['(', '[', '（']));
        let trailing = || {
            let splits = text.match_indices(['_', ' ', '/', '-', '\u{a0}', '\n']);
            let mut parts = splits.map(|(at, mark)| (&text[..at], &text[at + mark.len()..]));
            parts.find(|(_, unit)| Scale::of(&unit.replace('_', " ")).is_some())
        };
        let (name, unit) = bracketed.or_else(trailing).unwrap_or((text, ""));
        let name = name.trim_end().to_lowercase();
        let name = [" in", "_in"].iter().find_map(|word| name.strip_suffix(word)).unwrap_or(&name);
        let unit = Some(unit.trim().replace('_', " ")).filter(|unit| !unit.is_empty() && unit != "-");
        Self { text: text.to_owned(), name: plain_name(name), unit }
    }

    /// With the unit that a second row of the header gave it.
    pub fn with_unit(&self) -> String {
        match &self.unit {
            Some(unit) if Self::new(&self.text).unit.is_none() => format!("{} [{unit}]", self.text),
            _ => self.text.clone(),
        }
    }

    /// Whether it has this name, with or without its unit.
    pub(super) fn is(&self, name: &str) -> bool {
        self.is_exactly(name) || (!self.name.is_empty() && self.name == plain_name(name))
    }

    pub(super) fn is_exactly(&self, name: &str) -> bool {
        !self.text.is_empty() && plain_name(&self.text) == plain_name(name)
    }
}

/// Only the letters and digits, in lower case.
pub fn plain_name(text: &str) -> String {
    text.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
}
