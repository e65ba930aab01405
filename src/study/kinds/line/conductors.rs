//! Conductors by name: the study's own, and those of the catalogue.

use super::file::{ConductorTable, LineTable};
use crate::Result;
use crate::equipment::Conductor;
use crate::equipment::catalogue::{ListedConductor, aluminium_resistance};
use crate::error::closest;
use crate::scenario::Unit;
use crate::study::context::Context;
use crate::study::input::{Key, Rewrite};

/// Fills in the study's own conductors where they name a `type` or an `area`. `key` is that of `line`.
pub fn spell_out_own(line: &LineTable, key: &Key, rewrite: &mut Rewrite) -> Result<()> {
    for (name, table) in &line.conductors {
        let key = key.at("conductors").at(name);
        let mut way = rewrite.one_of(&key, &["resistance", "area"], "the conductor's resistance")?;
        let type_key = key.at("type");
        let listed = match &table.r#type {
            Some(name) => Some(listed(name, &type_key)?.ok_or_else(|| unknown(name, &[], &type_key))?),
            // As in `Drake = { bundle = 2, spacing = "18 in" }`.
            None if way.is_none() && table.diameter.or(table.inner_diameter).is_none() => listed(name, &key)?,
            None => None,
        };
        if let Some(listed) = listed {
            for (field, value) in fields(&listed) {
                let given = key.at(if field == "resistance" { way.unwrap_or(field) } else { field });
                // An override of one value keeps the type's others, and an override of the type replaces all.
                match (given.exists(), given.is_overridden(), type_key.is_overridden()) {
                    (true, true, false) => continue,
                    (false, ..) | (true, false, true) => rewrite.remove(&given),
                    _ => {
                        let cause = format!("{} gives the conductor's {field} too", type_key.dotted());
                        return Err(given.error(cause).help("keep one of the two"));
                    }
                }
                rewrite.derive(&key.at(field), value, if type_key.exists() { &type_key } else { &key });
                way = way.filter(|_| field != "resistance");
            }
            rewrite.consume(&type_key);
        }
        if way == Some("area") {
            let area = key.at("area").needed(table.area, Unit::SquareMetre, 5e-6..=5e-3)?;
            rewrite.replace(&key.at("area"), &key.at("resistance"), aluminium_resistance(area));
        }
    }
    Ok(())
}

/// Adds the catalogue's conductor `name` to those of `line`, unless it has one. `name_key` holds the name.
pub fn add_listed(
    name: &str,
    name_key: &Key,
    line: &LineTable,
    key: &Key,
    rewrite: &mut Rewrite,
) -> Result<()> {
    // A slip of letter case must not bring in other figures than the user's.
    if line.conductors.keys().any(|own| own.eq_ignore_ascii_case(name)) {
        return Ok(());
    }
    for (field, value) in listed(name, name_key)?.iter().flat_map(fields) {
        rewrite.derive(&key.at("conductors").at(name).at(field), value, name_key);
    }
    Ok(())
}

fn fields(listed: &ListedConductor) -> [(&'static str, f64); 3] {
    [
        ("diameter", listed.diameter),
        ("inner_diameter", listed.core_diameter),
        ("resistance", listed.resistance),
    ]
}

fn listed(name: &str, key: &Key) -> Result<Option<ListedConductor>> {
    let mut found = ListedConductor::named(name);
    if found.len() > 1 {
        let choices = Vec::from_iter(found.iter().map(|conductor| conductor.names[..2].join(", ")));
        let error = key.error(format!("several conductors are {name:?}"));
        return Err(error.help(format!("name one of these: {}", choices.join("; "))));
    }
    Ok(found.pop())
}

fn unknown(name: &str, own: &[&str], key: &Key) -> crate::Error {
    let listed = ListedConductor::all().flat_map(|conductor| conductor.names);
    let advice = match closest(name, own.iter().copied()).or_else(|| closest(name, listed)) {
        Some(meant) => format!("did you mean `{meant}`? Otherwise give"),
        None if own.is_empty() => "give".to_owned(),
        None => format!("the study has {}. Give", own.join(", ")),
    };
    key.error(format!("neither line.conductors nor the catalogue has {name:?}"))
        .help(format!("{advice} its `diameter`, and its `resistance` or `area`, in line.conductors"))
}

/// One of `line.conductors`. `name_key` holds its name.
pub fn named_conductor(
    name: &str,
    name_key: &Key,
    table: &LineTable,
    context: &Context,
) -> Result<Conductor> {
    let own = Vec::from_iter(table.conductors.keys().map(String::as_str));
    let found = table.conductors.get(name).ok_or_else(|| unknown(name, &own, name_key))?;
    conductor(found, &context.key("line.conductors").at(name))
}

fn conductor(table: &ConductorTable, key: &Key) -> Result<Conductor> {
    let diameter = key.at("diameter").needed(table.diameter, Unit::Metre, 1e-3..=0.3)?;
    let inner =
        key.at("inner_diameter").optional(table.inner_diameter, Unit::Metre, 0.0..=0.99 * diameter)?;
    let bundle = key.at("bundle").within(table.bundle.unwrap_or(1).into(), 1.0..=16.0)? as u32;
    let spacing = key.at("spacing").optional(table.spacing, Unit::Metre, diameter..=2.0)?;
    Ok(Conductor {
        radius: diameter / 2.0,
        inner_radius: inner.unwrap_or(0.0) / 2.0,
        resistance: key.at("resistance").needed(table.resistance, Unit::OhmPerMetre, 1e-6..=0.02)?,
        bundle,
        spacing: if bundle > 1 { key.at("spacing").required(spacing)? } else { 0.0 },
    })
}
