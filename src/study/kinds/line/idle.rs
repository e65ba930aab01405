//! The keys of a struck line that its study does not read.

use super::file::{LineTable, TowerModel};
use super::flashes::LineFlashes;
use super::strings::breakdown;
use crate::Result;
use crate::lightning::Waveform;
use crate::study::context::Context;
use crate::study::deck::UserDeck;
use crate::study::input::{Idle, check_idle};
use crate::study::sampling::UserVariables;

/// The keys that only a generated circuit reads.
const CIRCUIT_KEYS: &[&str] = &[
    "simulation",
    "soil",
    "arresters",
    "lightning.waveform",
    "line.frequency",
    "line.conductors",
    "line.footing",
    "line.insulator",
    "line.arresters",
    "line.tower.surge_impedance",
    "line.tower.wave_speed",
    "line.tower.model",
    "line.tower.base_surge_impedance",
    "line.tower.attenuation",
    "line.tower.damping",
];
const GEOMETRY_KEYS: &[&str] = &[
    "lightning.ground_flash_density",
    "lightning.incidence",
    "lightning.attachment",
    "lightning.strip_width",
];

/// `more_circuit_keys` are those that the caller's generated circuit reads beside the line's.
pub fn note_idle_keys(
    line: &LineTable,
    flashes: &LineFlashes,
    variables: &UserVariables,
    deck: Option<&UserDeck>,
    more_circuit_keys: &[&str],
    context: &Context,
) -> Result<()> {
    if flashes.has_geometry() && flashes.strip_width().is_none() {
        context.note_idle("lightning.ground_flash_density", "every row of [strokes] hits the line")?;
    }
    for (name, column) in variables.columns() {
        if !deck.is_some_and(|deck| deck.uses(column)) {
            context.note_idle(&format!("variables.{name}"), "no expression in [deck] uses it")?;
        }
    }
    match deck {
        Some(deck) => {
            let mut unread = [CIRCUIT_KEYS, more_circuit_keys].concat();
            unread.retain(|key| !deck.read_keys.contains(key));
            note_all(&unread, "the circuit is that of [deck]", context)?
        }
        None => note_unread_by_models(line, context)?,
    }
    if !flashes.has_geometry() {
        note_all(GEOMETRY_KEYS, "[line] gives no geometry", context)?;
    }
    Ok(())
}

fn note_all(paths: &[&str], reason: &str, context: &Context) -> Result<()> {
    paths.iter().try_for_each(|path| context.note_idle(path, reason))
}

fn note_unread_by_models(line: &LineTable, context: &Context) -> Result<()> {
    let breakdown = breakdown(&line.insulator, context);
    let unread = "line.insulator.model does not read it";
    for table in ["negative", "positive", "conductor_negative", "conductor_positive"] {
        if !breakdown.takes_gradient() {
            context.note_idle(&format!("line.insulator.{table}"), unread)?;
        } else if !breakdown.takes_coefficient() {
            context.note_idle(&format!("line.insulator.{table}.coefficient"), unread)?;
        }
    }
    let has_discs =
        context.key("line.insulator.length").derived_from().is_some_and(|key| key.ends_with("discs"));
    if !has_discs && !context.key("route").exists() {
        let key = context.key("line.insulator.disc_spacing");
        check_idle(&key, "the strings are not given by their discs", Idle::Tolerated, context.notices)?;
    }
    if line.tower.model != Some(TowerModel::Multistorey) {
        let reason = "the tower is not multistorey";
        note_all(
            &["line.tower.base_surge_impedance", "line.tower.attenuation", "line.tower.damping"],
            reason,
            context,
        )?;
        for name in line.phases.keys() {
            context.note_idle(&format!("line.phases.{name}.arm_height"), reason)?;
        }
    }
    if line.arresters.is_none() && !context.key("station").exists() && !context.key("route").exists() {
        check_idle(
            &context.key("simulation.arrester_charge"),
            "there are no arresters",
            Idle::Spare,
            context.notices,
        )?;
    }
    if context.simulation.corona != Some(true) {
        note_all(&["simulation.corona_factor", "simulation.corona_model"], "there is no corona", context)?;
    }
    if context.waveform() != Waveform::Heidler {
        context.note_idle("lightning.heidler_exponent", "the waveform is not Heidler's")?;
    }
    Ok(())
}
