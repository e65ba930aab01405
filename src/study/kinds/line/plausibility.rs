//! Says which of a line's values conflict with each other or with physics. Unusual lines exist, so these are
//! notices. The limits are wide ones from experience, and come from no standard.

use super::geometry::{Geometry, HungWire};
use crate::equipment::line::{Supply, TowerSite};
use crate::numbers::kilovolts;
use crate::study::input::Notices;

const IF_IN_FEET: &str = "lengths without a unit are in metres, so write feet as in \"85 ft\"";

pub fn note_conflicts(geometry: &Geometry, site: &TowerSite, supply: &Supply, notices: &Notices) {
    let string = site.insulator.length;
    let conflicts = [
        tower_against_wires(geometry, site.tower.height),
        size_against_voltage(site.tower.height, supply.voltage),
        string_against_voltage(string, supply.voltage),
        closest_wires(geometry, string),
        sagging_shield_wire(geometry),
        low_phase(geometry, string),
    ];
    conflicts.into_iter().flatten().for_each(|conflict| notices.add(conflict));
}

fn tower_against_wires(geometry: &Geometry, height: f64) -> Option<String> {
    let highest = geometry.wires.iter().max_by(|a, b| a.path.height.total_cmp(&b.path.height))?;
    let wire_height = highest.path.height;
    // A phase may stand on a post above its pole, or hang well below the top.
    let allowed = if highest.path.is_phase { -3.0..=15.0 } else { -1.0..=5.0 };
    (!allowed.contains(&(height - wire_height))).then(|| {
        format!(
            "line.tower.height is {height} m, but its highest wire, {}, is at {wire_height} m",
            highest.key.dotted()
        )
    })
}

fn size_against_voltage(height: f64, voltage: f64) -> Option<String> {
    (voltage > 0.0 && height > 45.0 + 1e-4 * voltage)
        .then(|| format!("a tower of {height} m is unusually high for {}: {IF_IN_FEET}", kilovolts(voltage)))
}

fn string_against_voltage(length: f64, voltage: f64) -> Option<String> {
    let usual = 4.5e-6 * voltage..=0.6 + 18e-6 * voltage;
    (voltage > 0.0 && !usual.contains(&length)).then(|| {
        format!(
            "line.insulator.length conflicts with line.voltage: strings for {} are {:.1} to {:.1} m long, not {length} m",
            kilovolts(voltage),
            usual.start(),
            usual.end()
        )
    })
}

fn midspan_height(wire: &HungWire) -> f64 {
    wire.path.height - wire.path.sag
}

/// The least distance along the span, over which the difference in height changes steadily.
fn clearance(a: &HungWire, b: &HungWire) -> f64 {
    let at_tower = a.path.height - b.path.height;
    let at_midspan = midspan_height(a) - midspan_height(b);
    let vertical = if at_tower * at_midspan <= 0.0 { 0.0 } else { at_tower.abs().min(at_midspan.abs()) };
    vertical.hypot(a.path.x - b.path.x)
}

fn closest_wires(geometry: &Geometry, string_length: f64) -> Option<String> {
    let pairs = geometry.phases().enumerate().flat_map(|(at, phase)| {
        geometry.wires[at + 1..].iter().map(move |other| (clearance(phase, other), phase, other))
    });
    let (distance, phase, other) = pairs.min_by(|a, b| a.0.total_cmp(&b.0))?;
    (distance < string_length).then(|| {
        format!(
            "{} comes within {distance:.2} m of {}, less than line.insulator.length: the air between them would \
             flash over first, and only strings are watched",
            phase.key.dotted(),
            other.key.dotted()
        )
    })
}

fn sagging_shield_wire(geometry: &Geometry) -> Option<String> {
    let mut pairs = geometry.phases().flat_map(|phase| geometry.wires.iter().map(move |wire| (wire, phase)));
    let (shield, phase) = pairs.find(|(wire, phase)| {
        !wire.path.is_phase
            && wire.path.height > phase.path.height
            && midspan_height(wire) < midspan_height(phase)
    })?;
    Some(format!(
        "{}.midspan_height is below that of {}, which it should shield",
        shield.key.dotted(),
        phase.key.dotted()
    ))
}

fn low_phase(geometry: &Geometry, string_length: f64) -> Option<String> {
    let phase = geometry.phases().find(|phase| midspan_height(phase) < 3.0 + string_length)?;
    Some(format!(
        "{} is {:.1} m above the ground at midspan, too low for strings of {string_length} m: midspan_height is a \
         height, and `sag` is the key for a sag",
        phase.key.dotted(),
        midspan_height(phase)
    ))
}
