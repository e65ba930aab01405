//! The names of generated nodes. ATP allows six characters, and MODELS needs one of them for a prefix.

use std::sync::LazyLock;

use regex::Regex;

/// Every name that a line or a station can get from this file.
static LINE_OR_STATION: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r"^((TOP|FT|GRID|Z[TABS]|[EPXY]\dT)\d+|[WKQ]\d{5}|N\d{3}[ABC])$").ok());

/// Whether a node of the user's cards would clash with those of a generated station.
pub fn is_generated(name: &str) -> bool {
    LINE_OR_STATION.as_ref().is_some_and(|pattern| pattern.is_match(name))
}

/// One character for a number up to 35: after 9 come the letters.
pub fn digit(number: usize) -> char {
    char::from_digit(number as u32, 36).unwrap_or('*').to_ascii_uppercase()
}

/// Level 0 is the tower's top, and each further one a crossarm.
pub fn tower_level(tower: usize, level: usize) -> String {
    if level == 0 { format!("TOP{tower}") } else { format!("X{}T{tower}", digit(level)) }
}

/// Between a storey's line and its damping.
pub fn storey_end(tower: usize, storey: usize) -> String {
    format!("Y{}T{tower}", digit(storey))
}

pub fn tower_foot(tower: usize) -> String {
    format!("FT{tower}")
}

/// Within the counterpoises at a [`tower_foot`].
pub fn electrode(foot: &str, number: usize) -> String {
    format!("E{}{}", number + 1, foot.trim_start_matches('F'))
}

pub fn phase_at_tower(tower: usize, phase: usize) -> String {
    format!("P{}T{tower}", digit(phase + 1))
}

/// After `cut` pieces of a span.
pub fn wire_in_span(span: usize, cut: usize, wire: usize) -> String {
    format!("W{}{span:02}{cut:02}", digit(wire + 1))
}

/// The space charge around a piece of wire.
pub fn corona(span: usize, piece: usize, wire: usize) -> String {
    format!("K{}{span:02}{piece:02}", digit(wire + 1))
}

/// At the voltage that the other wires give a piece of wire that has no charge.
pub fn corona_neutral(span: usize, piece: usize, wire: usize) -> String {
    format!("Q{}{span:02}{piece:02}", digit(wire + 1))
}

/// Where a span is split at the stroke.
pub fn wire_at_stroke(wire: usize) -> String {
    format!("MID{}", wire + 1)
}

/// A power-frequency source beyond the line's end.
pub fn grid(source: usize) -> String {
    format!("GRID{}", source + 1)
}

/// An arrester's terminal, and the tops of its resistors A0 and A1.
pub fn arrester(number: usize) -> [String; 3] {
    ["ZT", "ZA", "ZB"].map(|prefix| format!("{prefix}{number}"))
}

/// Behind an arrester's gap, or the switch that measures its current.
pub fn arrester_switch(number: usize) -> String {
    format!("ZS{number}")
}

/// The three phases of a station's node.
pub fn station(node: usize) -> [String; 3] {
    ["A", "B", "C"].map(|phase| format!("N{:03}{phase}", node + 1))
}

/// A wire of a line in a stroke's field, at one point of its route.
pub fn illuminated(point: usize, wire: usize) -> String {
    format!("IV{point:02}{}", char::from(b'A' + wire as u8))
}

/// Where a pole's arresters are earthed, if it has no shield wire.
pub fn pole_top(point: usize) -> String {
    format!("TOP{point:02}")
}

pub fn cable_core(joint: usize, phase: usize) -> String {
    format!("C{joint:03}{phase}")
}

pub fn cable_screen(joint: usize) -> String {
    format!("S{joint:03}")
}
