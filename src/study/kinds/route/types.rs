//! Types of tower: where each holds its wires.

use std::collections::BTreeMap;

use super::equipment::{Fittings, phase_names};
use super::file::{RouteTable, TypeTable};
use crate::Result;
use crate::scenario::Unit;
use crate::study::context::Context;
use crate::study::input::{Key, Rewrite, suggestion};
use crate::study::kinds::line::{Geometry, HEIGHTS, StringSizes, TOWER_WAYS};

#[derive(Debug, Clone)]
pub struct TowerType {
    /// Each wire's x and height.
    pub wires: Vec<[f64; 2]>,
    pub height: f64,
    /// In place of that of `[line]`.
    pub surge_impedance: Option<f64>,
    pub fittings: Fittings,
}

fn highest(wires: &[[f64; 2]]) -> f64 {
    wires.iter().map(|&[_, height]| height).fold(0.0, f64::max)
}

impl TowerType {
    pub fn of_line(geometry: &Geometry, context: &Context) -> Result<Self> {
        Ok(Self {
            wires: geometry.wires.iter().map(|wire| [wire.path.x, wire.path.height]).collect(),
            height: context
                .key("line.tower.height")
                .required(geometry.tower_height.or(geometry.wires.is_empty().then_some(0.0)))?,
            surge_impedance: None,
            fittings: Fittings::default(),
        })
    }

    /// Those of `route.types`, by name.
    pub fn all<'a>(
        &self,
        keys: &'a RouteTable,
        geometry: &Geometry,
        sizes: &StringSizes,
        context: &Context,
    ) -> Result<BTreeMap<&'a str, Self>> {
        let read = |(name, table): (&'a String, _)| {
            Ok((
                name.as_str(),
                self.changed(table, &context.key("route.types").at(name), geometry, sizes, context)?,
            ))
        };
        keys.types.iter().map(read).collect()
    }

    fn changed(
        &self,
        table: &TypeTable,
        key: &Key,
        geometry: &Geometry,
        sizes: &StringSizes,
        context: &Context,
    ) -> Result<Self> {
        let mut wires = self.wires.clone();
        for (group, positions, is_phase) in
            [("phases", &table.phases, true), ("shield_wires", &table.shield_wires, false)]
        {
            let own = || geometry.wires.iter().enumerate().filter(|(_, wire)| wire.path.is_phase == is_phase);
            for (name, position) in positions {
                let key = key.at(group).at(name);
                let Some((index, _)) = own().find(|(_, wire)| wire.name == name) else {
                    let known: Vec<&str> = own().map(|(_, wire)| wire.name).collect();
                    return Err(key
                        .error(format!("line.{group} has no such wire"))
                        .help(suggestion(name, &known)));
                };
                wires[index] = [
                    key.at("x").measure(position.x, Unit::Metre, -200.0..=200.0)?,
                    key.at("height").measure(position.height, Unit::Metre, HEIGHTS)?,
                ];
            }
        }
        let usual_height = self.height + highest(&wires) - highest(&self.wires);
        let height = key.at("height").optional(table.height, Unit::Metre, HEIGHTS)?;
        if height.is_some_and(|height| height < highest(&wires) - 3.0) {
            return Err(key
                .at("height")
                .error(format!("the type's highest wire is at {} m", highest(&wires))));
        }
        let height = height.unwrap_or(usual_height);
        let way = Rewrite::default().one_of(key, &TOWER_WAYS, "the tower's surge impedance")?;
        if let Some(way) = way.filter(|_| context.deck.is_some()) {
            context.note_idle(&key.at(way).dotted(), "the circuit is that of [deck]")?;
        }
        let surge_impedance = match (way, &table.shape) {
            (Some("shape"), Some(shape)) => Some(shape.surge_impedance(height, &key.at("shape"))?),
            _ => key.at("surge_impedance").optional(table.surge_impedance, Unit::Ohm, 10.0..=2e3)?,
        };
        let fittings =
            Fittings::of_table(&table.set, &key.at("set"), &phase_names(geometry, context), sizes)?;
        Ok(Self { height, wires, surge_impedance, fittings })
    }

    /// On longer legs.
    pub fn raised(&self, metres: f64) -> Self {
        let wires = self.wires.iter().map(|&[x, height]| [x, height + metres]).collect();
        Self { wires, height: self.height + metres, ..self.clone() }
    }
}
