//! What each kind of study adds to the report and to exported tables.

use super::Run;
use crate::Result;
use crate::report::page::Page;
use crate::store::Record;
use crate::study::{Accounting, Outline};

/// Implemented by each kind's accounting. The answer, convergence, scenarios and provenance need nothing here.
pub trait Kind {
    /// The model in a few named lines.
    fn assumptions(&self, outline: &Outline) -> Vec<(&'static str, String)>;

    fn figures(&self, page: &mut Page, run: &Run<'_>, scenario: usize) -> Result<()>;

    /// The ways in which a solved case may be the worst, each with its score. The highest gets its waveforms drawn.
    fn severities(&self, _record: &Record, _readings: &[Option<f64>]) -> Vec<(&'static str, f64)> {
        Vec::new()
    }

    /// Whether a solved case is a flashover, if the study judges that.
    fn flashover(&self, _readings: &[Option<f64>]) -> Option<bool> {
        None
    }
}

pub fn kind_of(outline: &Outline) -> &dyn Kind {
    match &outline.accounting {
        Accounting::Line(line) => line,
        Accounting::Induced(induced) => induced,
        Accounting::Structure(structure) => structure,
    }
}

/// The units of inputs and readings, by how their names end.
const UNITS: [(&str, &[&str]); 7] = [
    ("s", &["time", "front", "tail", "tau"]),
    ("A", &["stroke.peak", "current"]),
    ("V", &["voltage", "rusck_peak"]),
    ("J", &["energy"]),
    ("m", &[".x", ".y", "distance"]),
    ("deg", &["angle"]),
    ("ohm", &["resistance"]),
];

/// The SI unit of an input or a reading. Empty if it has none, or only the user knows it.
pub fn unit_of(outline: &Outline, name: &str) -> &'static str {
    let mut monitors = outline.settings["monitor"].as_array().into_iter().flatten();
    if let Some(monitor) = monitors.find(|monitor| monitor["name"] == name) {
        let units = [("switch", "s"), ("voltage", "V"), ("current", "A")];
        return units.into_iter().find(|(key, _)| monitor.get(key).is_some()).map_or("", |(_, unit)| unit);
    }
    if outline.settings["variables"].get(name).is_some() {
        return "";
    }
    let found = UNITS.iter().find(|(_, endings)| endings.iter().any(|ending| name.ends_with(ending)));
    found.map_or(if name.ends_with("gradient") { "V/m" } else { "" }, |(unit, _)| unit)
}
