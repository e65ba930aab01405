//! A column's name and unit: `Peak (kA)`, `peak [kA]`, `PEAK_KA`, `peak / kA`, `peak in kA`.

use std::sync::LazyLock;

use super::number::{self, Style};
use crate::numbers::feet_and_inches;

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
    ("foot", "m", 3048.0, 1e4),
    ("'", "m", 3048.0, 1e4),
    ("in", "m", 254.0, 1e4),
    ("inch", "m", 254.0, 1e4),
    ("inches", "m", 254.0, 1e4),
    ("\"", "m", 254.0, 1e4),
    ("mile", "m", 1609.344, 1.0),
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
    ("ohm-cm", "ohm m", 1.0, 1e2),
    ("ohm cm", "ohm m", 1.0, 1e2),
    ("Ω·cm", "ohm m", 1.0, 1e2),
    ("ohm-ft", "ohm m", 3048.0, 1e4),
    ("ohm ft", "ohm m", 3048.0, 1e4),
    ("ohm/km", "ohm/m", 1.0, 1e3),
    ("ohm/kft", "ohm/m", 1.0, 304.8),
    ("ohm/mi", "ohm/m", 1.0, 1609.344),
    ("ohm/mile", "ohm/m", 1.0, 1609.344),
    ("ohms/mile", "ohm/m", 1.0, 1609.344),
    ("kcmil", "m2", 5.067_074_791, 1e7),
    ("kohm", "ohm", 1e3, 1.0),
    ("V", "V", 1.0, 1.0),
    ("kV", "V", 1e3, 1.0),
    ("MV", "V", 1e6, 1.0),
    ("V/m", "V/m", 1.0, 1.0),
    ("kV/m", "V/m", 1e3, 1.0),
    ("kV/ft", "V/m", 1e7, 3048.0),
    ("1/km2", "1/km2", 1.0, 1.0),
    ("1/mi2", "1/km2", 1.0, 2.589_988),
    ("1/(km2 yr)", "1/km2", 1.0, 1.0),
];

/// One form for all ways to write a unit. A density may leave out its year, and what it counts.
fn folded(unit: &str) -> String {
    let unit = unit.to_lowercase().replace('μ', "µ").replace('²', "2").replace("per ", "/");
    let unit = unit.replace(char::is_whitespace, "").replace("sqmi", "mi2").replace("sqkm", "km2");
    let counted = ["1", "flashes"].iter().find_map(|word| unit.strip_prefix(word));
    let unit = counted.filter(|rest| rest.starts_with('/')).unwrap_or(&unit);
    let yearly = ["/yr", "/year", "/a"].iter().find_map(|year| unit.strip_suffix(year));
    yearly.filter(|unit| unit.ends_with('2')).unwrap_or(unit).to_owned()
}

/// From a column's unit to SI.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Scale {
    pub dimension: &'static str,
    symbol: &'static str,
    times: f64,
    over: f64,
    /// Whether each cell has a unit of its own, since the column has none.
    is_in_cells: bool,
}

impl Scale {
    pub const ONE: Self = Self { dimension: "", symbol: "", times: 1.0, over: 1.0, is_in_cells: false };

    /// In any letter case, except that `mV` is not `MV`.
    pub fn of(unit: &str) -> Option<Self> {
        static FOLDED: LazyLock<Vec<String>> =
            LazyLock::new(|| UNITS.iter().map(|unit| folded(unit.0)).collect());
        let wanted = folded(unit);
        let found = FOLDED.iter().position(|known| *known == wanted && !unit.trim().starts_with("mV"));
        let found = found.map(|at| &UNITS[at]);
        found.map(|&(symbol, dimension, times, over)| Self {
            dimension,
            symbol,
            times,
            over,
            is_in_cells: false,
        })
    }

    pub fn apply(self, value: f64) -> f64 {
        value * self.times / self.over
    }

    /// The unit that a new cell must carry, as the others do.
    pub fn cell_unit(self) -> Option<&'static str> {
        self.is_in_cells.then_some(self.symbol)
    }

    /// For a column with no unit, in which this cell has one.
    pub(super) fn of_cell(cell: &str) -> Option<Self> {
        let own = feet_and_inches(cell).and(Self::of("ft")).or_else(|| Some(split_unit(cell)?.1));
        own.map(|own| Self { is_in_cells: true, ..own })
    }

    /// In SI units. A cell may repeat its column's unit.
    pub(super) fn read(self, cell: &str, style: Style) -> Result<f64, String> {
        let of_feet =
            self.dimension == "m" && (self.is_in_cells || ["ft", "feet", "in"].contains(&self.symbol));
        if let Some(metres) =
            feet_and_inches(cell).filter(|_| of_feet && cell.contains(['\'', '′', '/', 'f']))
        {
            return Ok(metres);
        }
        match split_unit(cell).filter(|_| !self.symbol.is_empty()) {
            Some((_, own)) if own.dimension != self.dimension => {
                Err(format!("the unit of {cell:?} is none of {}", Self::choices(Some(self.dimension))))
            }
            Some((_, own)) if !self.is_in_cells && own.apply(1.0) != self.apply(1.0) => {
                Err(format!("{cell:?} is in {}, but its column is in {}", own.symbol, self.symbol))
            }
            Some((number, own)) => number::read(number, style).map(|number| own.apply(number)),
            None => self.of_bare(number::read(cell, style)?),
        }
    }

    /// In SI units, for a cell that holds only a number.
    pub(super) fn of_bare(self, number: f64) -> Result<f64, String> {
        if self.is_in_cells && self.apply(1.0) != 1.0 && number != 0.0 {
            let symbol = self.symbol;
            return Err(format!(
                "{number} has no unit, and other cells are in {symbol}: put the unit in the heading"
            ));
        }
        Ok(self.apply(number))
    }

    pub(super) fn choices(dimension: Option<&str>) -> String {
        let fitting = UNITS.iter().filter(|unit| dimension.is_none_or(|wanted| unit.1 == wanted));
        fitting.map(|unit| unit.0).collect::<Vec<_>>().join(", ")
    }
}

pub(super) fn without_unit(cell: &str) -> &str {
    split_unit(cell).map_or(cell, |(number, _)| number)
}

/// A cell's number, and the known unit after it.
fn split_unit(cell: &str) -> Option<(&str, Scale)> {
    let is_numeric = |c: char| c.is_ascii_digit() || c.is_whitespace() || "+-−–.,".contains(c);
    let mut ends = cell.char_indices().filter(|&(at, c)| {
        let precedes_digit =
            cell[at + c.len_utf8()..].starts_with(|c: char| c.is_ascii_digit() || "+-".contains(c));
        !(is_numeric(c) || "eEdD'’".contains(c) && precedes_digit)
    });
    let (number, unit) = cell.split_at(ends.next()?.0);
    number.contains(|c: char| c.is_ascii_digit()).then(|| Some((number.trim_end(), Scale::of(unit)?)))?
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
            // `V_in` and `R_foot` are no lengths. See `ends_in_inches`.
            parts.find(|(_, unit)| {
                !["in", "foot"].contains(&&*unit.to_lowercase())
                    && Scale::of(&unit.replace('_', " ")).is_some()
            })
        };
        let (name, unit) = bracketed.or_else(trailing).unwrap_or((text, ""));
        let name = name.trim_end().to_lowercase();
        let name = [" in", "_in"].iter().find_map(|word| name.strip_suffix(word)).unwrap_or(&name);
        let unit = Some(unit.trim().replace('_', " ")).filter(|unit| !unit.is_empty() && unit != "-");
        Self { text: text.to_owned(), name: plain_name(name), unit }
    }

    /// Of its unit, if that is a known one.
    pub fn scale(&self) -> Option<Scale> {
        Scale::of(self.unit.as_deref()?)
    }

    /// Whether it is just the `name` of a variable, whose ending only looks like a unit. Tables that users
    /// already have rely on which endings are read as one.
    pub fn is_bare_name(&self, name: &str) -> bool {
        const UNIT_ENDINGS: &str = "A kA s ms us µs ns m km ft mi miles deg rad ohm Ω kohm V kV MV";
        let is_unit = |unit: &str| UNIT_ENDINGS.split(' ').any(|ending| folded(ending) == folded(unit));
        self.is_exactly(name)
            && self.text.ends_with(char::is_alphanumeric)
            && Self::new(&self.text)
                .unit
                .is_some_and(|unit| self.unit.as_ref() == Some(&unit) && !is_unit(&unit))
    }

    /// As `length_in` does. That is a unit only where a length is wanted.
    pub(super) fn ends_in_inches(&self) -> bool {
        [" in", "_in", "/in", "-in"].iter().any(|ending| self.text.to_lowercase().ends_with(ending))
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
