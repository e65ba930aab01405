//! Makes each tower's part of a circuit from its row.

use rayon::prelude::*;

use super::chainage::some_of;
use super::equipment::{FOOTING_RESISTANCE, Fittings, INSULATOR_LENGTH};
use super::towers::{SiteFault, TowerRow, Towers};
use super::types::TowerType;
use crate::Result;
use crate::equipment::line::{Insulator, LineArresters, Storeys, Tower, TowerSite};
use crate::equipment::{Footing, FootingResistance};
use crate::study::context::Context;
use crate::study::kinds::line::{self, Geometry, LineTables, LineVariables};

#[derive(Debug)]
pub struct SiteMaker {
    /// That of `[line]`.
    tower: Tower,
    /// For each wire of a multistorey tower, what holds it.
    holders: Vec<Holder>,
    /// Otherwise its base has the impedance of the rest.
    has_own_base: bool,
    insulator: Insulator,
    ionisation_gradient: Option<f64>,
    /// A route has one type. Each tower gives it its phases.
    arresters: Option<LineArresters>,
}

#[derive(Debug, Clone, Copy)]
enum Holder {
    Top,
    /// A crossarm so far above the wire.
    Arm(f64),
    /// A crossarm at the upper end of its string.
    String,
}

impl SiteMaker {
    /// It can make the towers of all these `fittings`.
    pub fn new<'f>(
        mut fittings: impl Iterator<Item = &'f Fittings>,
        tables: LineTables,
        geometry: &Geometry,
        variables: &LineVariables,
        crest_voltage: f64,
        context: &Context,
    ) -> Result<Self> {
        let tower = line::tower(tables.line, geometry, 0.0, context)?;
        let arms = tower.storeys.iter().flat_map(|storeys| &storeys.arms);
        let holders = geometry.wires.iter().zip(arms).map(|(wire, arm)| match wire.table.arm_height {
            None if wire.path.is_phase => Holder::String,
            None if !geometry.is_underbuilt(wire) => Holder::Top,
            _ => Holder::Arm(arm - wire.path.height),
        });
        let is_needed =
            fittings.any(|fittings| fittings.arresters.as_ref().is_some_and(|phases| !phases.is_empty()));
        let arresters = match tables.line.arresters.as_ref() {
            None if !is_needed => None,
            given => Some(line::line_arresters(given, tables, geometry, crest_voltage, context)?),
        };
        Ok(Self {
            holders: holders.collect(),
            has_own_base: tables.line.tower.base_surge_impedance.is_some(),
            tower,
            insulator: variables.strings.insulator(0.0),
            ionisation_gradient: line::ionisation_gradient(&tables.line.footing, context)?,
            arresters,
        })
    }

    /// Each tower as a circuit has it. A row that makes none gets a fault.
    pub fn sites(&self, towers: &mut Towers, context: &Context) -> Vec<Option<TowerSite>> {
        let made: Vec<_> = towers.rows.par_iter().map(|row| self.site(row)).collect();
        let sites = towers.note_faults(made);
        let conflict = |(at, (row, site)): (usize, (&TowerRow, &Option<TowerSite>))| {
            Some((at, row.fittings.footing.conflict(&site.as_ref()?.footing, row.soil_resistivity)?))
        };
        let conflicts = Vec::from_iter(towers.rows.iter().zip(&sites).enumerate().filter_map(conflict));
        if let Some((first, why)) = conflicts.first() {
            let names =
                Vec::from_iter(conflicts.iter().map(|(row, _)| format!("{:?}", towers.stations.names[*row])));
            context.notices.add(format!(
                "the footing conflicts with the soil at {}. At {:?}, {why}",
                some_of(&names),
                towers.stations.names[*first]
            ));
        }
        sites
    }

    pub fn site(&self, row: &TowerRow) -> Result<TowerSite, SiteFault> {
        let Fittings { insulator_length, arresters, .. } = &row.fittings;
        let length = insulator_length.ok_or((
            INSULATOR_LENGTH.name,
            "the value is missing, here and in [line.insulator]".to_owned(),
        ))?;
        let protected = arresters.as_ref().filter(|phases| !phases.is_empty());
        let arresters = protected.zip(self.arresters.as_ref());
        Ok(TowerSite {
            tower: self.tower(&row.shape, length),
            footing: self.footing(row)?,
            insulator: Insulator { length, ..self.insulator },
            arresters: arresters.map(|(phases, own)| LineArresters { phases: phases.clone(), ..own.clone() }),
            is_plotted: false,
        })
    }

    fn footing(&self, row: &TowerRow) -> Result<Footing, SiteFault> {
        let footing = row.footing(self.ionisation_gradient)?;
        match footing.resistance {
            FootingResistance::Network(_) if row.has_drawn_footing => Err((
                FOOTING_RESISTANCE.name,
                "counterpoises are scaled to one value, and not to a distribution".to_owned(),
            )),
            _ if row.has_drawn_footing => Ok(Footing { resistance: FootingResistance::PerStroke, ..footing }),
            _ => Ok(footing),
        }
    }

    fn tower(&self, shape: &TowerType, string_length: f64) -> Tower {
        let arm = |(holder, &[_, height]): (&Holder, &[f64; 2])| {
            let arm = match holder {
                Holder::Top => shape.height,
                Holder::Arm(above) => height + above,
                Holder::String => height + string_length,
            };
            // To the millimetre, so that wires at one height share their crossarm.
            if arm > shape.height - 1e-3 { shape.height } else { (arm * 1e3).round() / 1e3 }
        };
        let arms = self.holders.iter().zip(&shape.wires).map(arm).collect();
        let surge_impedance = shape.surge_impedance.unwrap_or(self.tower.surge_impedance);
        let storeys = |usual: &Storeys| Storeys {
            arms,
            base_impedance: if self.has_own_base { usual.base_impedance } else { surge_impedance },
            ..usual.clone()
        };
        Tower {
            surge_impedance,
            height: shape.height,
            wave_speed: self.tower.wave_speed,
            storeys: self.tower.storeys.as_ref().map(storeys),
        }
    }
}
