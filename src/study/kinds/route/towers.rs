//! Reads a route's table into its towers.

use std::path::PathBuf;
use std::sync::Arc;

use super::chainage::{LEADING, Stations, median, some_of};
use super::columns::{Column, Columns, column, text_column};
use super::equipment::{FOOTING_RESISTANCE, Fittings, phase_names};
use super::file::{RouteTable, ScaleTable};
use super::landscape::Landscape;
use super::types::TowerType;
use crate::equipment::Footing;
use crate::equipment::line::{Insulator, Supply, Tower, TowerSite};
use crate::lightning::terrain::Terrain;
use crate::scenario::Unit;
use crate::study::context::Context;
use crate::study::input::{Random, suggestion};
use crate::study::kinds::line::{self, Geometry, HEIGHTS, LineTables, STRING_LENGTHS, StringSizes};
use crate::{Error, Result};

const TYPE: Column = text_column("type", &["tower type", "structure type", "design"]);
const EXTRA_HEIGHT: Column =
    column("extra_height", &["extension", "leg extension", "body extension"], Unit::Metre, -50.0..=200.0);
const HEIGHT: Column = column(
    "height",
    &["tower height", "structure height", "structure height or pole length"],
    Unit::Metre,
    HEIGHTS,
);
pub const SOIL: Column =
    column("soil_resistivity", &["resistivity", "soil", "rho"], Unit::OhmMetre, 0.01..=1e6);

/// One row, with what it leaves out filled in.
#[derive(Debug, Clone)]
pub struct TowerRow {
    /// With its extra height.
    pub shape: TowerType,
    /// Its own values, and those of its type and of `[line]`.
    pub own: Fittings,
    below: Fittings,
    /// All together.
    pub fittings: Fittings,
    /// NaN where none is given, until [`Towers::require_soil`].
    pub soil_resistivity: f64,
    /// Whether its footing's resistance is drawn for each flash, from the law in `[line.footing]`.
    pub has_drawn_footing: bool,
}

impl TowerRow {
    pub fn footing(&self, ionisation_gradient: Option<f64>) -> Result<Footing, SiteFault> {
        let values = &self.fittings.footing;
        if self.soil_resistivity.is_nan() && values.rods.max(values.counterpoises) > Some(0) {
            return Err((SOIL.name, "the value is missing, and the footing's electrodes need it".to_owned()));
        }
        values.footing(self.soil_resistivity, ionisation_gradient).map_err(|fault| {
            (if fault.key == "resistance" { FOOTING_RESISTANCE.name } else { fault.key }, fault.cause)
        })
    }

    /// With these values written into its row.
    pub fn changed(&self, change: &Fittings) -> Self {
        // Electrodes of another size are new ones, which the old measurement does not describe.
        let mut change = change.clone();
        let (new, old) = (&mut change.footing, &self.fittings.footing);
        new.rods = new.rods.or(new.rod_length.or(new.rod_spacing).and(old.rods));
        new.counterpoises = new.counterpoises.or(new.counterpoise_length.and(old.counterpoises));
        let own = change.over(&self.own);
        Self {
            fittings: own.over(&self.below),
            own,
            has_drawn_footing: self.has_drawn_footing && !change.sets_footing(),
            ..self.clone()
        }
    }
}

/// The table, as far as it can be read without making circuits of it.
pub struct Towers<'a> {
    pub columns: Columns<'a>,
    pub content: (PathBuf, Vec<u8>),
    pub stations: Stations,
    pub geometry: Geometry<'a>,
    pub phase_names: Vec<String>,
    pub string_sizes: StringSizes<'a>,
    pub landscape: Landscape,
    pub rows: Vec<TowerRow>,
}

impl<'a> Towers<'a> {
    /// Faults of rows stay in `columns`.
    pub fn read(keys: &'a RouteTable, tables: LineTables<'a>, context: &Context<'a>) -> Result<Self> {
        let mut columns = Columns::open(keys, &LEADING, context)?;
        let content =
            std::fs::read(&columns.path).map_err(|error| Error::unreadable(&columns.path, error))?;
        let stations = Stations::read(&mut columns, keys, context)?;
        let Some(usual_span) = median(stations.spans.iter().flatten().copied()) else {
            columns.refuse_faults()?;
            return Err(Error::input("the table gives no span").in_file(&columns.path));
        };
        let geometry = Geometry::with_usual_span(tables.line, Some(usual_span), context)?;
        if tables.line.span.is_none() && geometry.wires.iter().any(|wire| wire.path.sag > 0.0) {
            context.notices.add(format!(
                "without line.span, the wires' sags are taken to hold for the median span of {usual_span:.0} m"
            ));
        }
        let sizes = StringSizes::new(tables.line, &context.key("line"), context.practice)?;
        let shapes = shapes(&mut columns, keys, &geometry, &sizes, context)?;
        let mut landscape = Landscape::read(&mut columns, &stations, &shapes, &geometry, context)?;
        let phase_names = phase_names(&geometry, context);
        let own_fittings = Fittings::of_rows(&mut columns, &phase_names, &sizes)?;
        let soils = columns.numbers(&SOIL)?;
        let soil_key = context.key("soil.resistivity");
        let usual_soil = soil_key.optional(context.soil.resistivity, Unit::OhmMetre, SOIL.range)?;
        let of_line = fittings_of_line(tables, &phase_names, context)?;
        let footing = &tables.line.footing;
        let is_drawn = matches!(
            footing.resistance.as_ref().or(footing.impulse_impedance.as_ref()),
            Some(Random::Drawn(_))
        );
        let mut rows = Vec::new();
        for (row, (shape, own)) in shapes.into_iter().zip(own_fittings).enumerate() {
            let soil_resistivity = soils[row].or(usual_soil).unwrap_or(f64::NAN);
            let below = shape.fittings.over(&of_line);
            if let Some((size, count)) = own.idle_size(&own.over(&below)) {
                columns.fault(row, size, format!("it needs {count}, their number"));
            }
            let has_drawn_footing = is_drawn && !own.sets_footing() && !shape.fittings.sets_footing();
            rows.push(TowerRow {
                fittings: own.over(&below),
                shape,
                own,
                below,
                soil_resistivity,
                has_drawn_footing,
            });
        }
        note_defaults(&rows, &soils, &stations.names, context)?;
        scale(&mut rows, &mut landscape, &keys.scale, context)?;
        Ok(Self {
            content: (columns.path.clone(), content),
            columns,
            stations,
            geometry,
            phase_names,
            string_sizes: sizes,
            landscape,
            rows,
        })
    }

    /// Gives a fault to each row that has none.
    pub fn require_soil(&mut self, context: &Context) -> Result<()> {
        if !self.columns.has(&SOIL) {
            context.key("soil.resistivity").required(context.soil.resistivity)?;
        }
        for (at, row) in self.rows.iter_mut().enumerate().filter(|(_, row)| row.soil_resistivity.is_nan()) {
            self.columns.fault(at, SOIL.name, "the value is missing, here and in [soil]");
            row.soil_resistivity = 100.0;
        }
        Ok(())
    }

    /// Once every column has been asked for.
    pub fn finish_reading(&mut self, context: &Context) -> Result<()> {
        self.columns.refuse_unknown_names()?;
        self.columns.refuse_faults()?;
        context.notices.add(self.columns.describe());
        Ok(())
    }

    pub fn terrain(&self, context: &Context) -> Arc<Terrain> {
        let Landscape { masts, crossings } = &self.landscape;
        Arc::new(Terrain::new(context.incidence(), masts.clone(), crossings, self.phase_names.len()))
    }

    /// Of what was `made` from each row, with a fault for each row that made nothing.
    pub fn note_faults<T>(&mut self, made: Vec<Result<T, SiteFault>>) -> Vec<Option<T>> {
        let mut note = |row, (name, cause): SiteFault| {
            if !self.columns.is_at_fault(row) {
                self.columns.fault(row, name, cause);
            }
        };
        made.into_iter().enumerate().map(|(row, made)| made.map_err(|fault| note(row, fault)).ok()).collect()
    }

    /// Those of `[line]`, with the route's usual string.
    pub fn note_conflicts(&self, sites: &[TowerSite], supply: &Supply, context: &Context) {
        let length = median(sites.iter().map(|site| site.insulator.length)).unwrap_or_default();
        let tower =
            Tower { height: self.geometry.tower_height.unwrap_or_default(), ..sites[0].tower.clone() };
        let usual =
            TowerSite { tower, insulator: Insulator { length, ..sites[0].insulator }, ..sites[0].clone() };
        line::note_conflicts(&self.geometry, &usual, supply, context.notices);
        let is_unusual =
            |(site, _): &(&TowerSite, &String)| !(0.5..=2.0).contains(&(site.insulator.length / length));
        let unusual = Vec::from_iter(
            sites.iter().zip(&self.stations.names).filter(is_unusual).map(|(_, name)| format!("{name:?}")),
        );
        if !unusual.is_empty() {
            context.notices.add(format!(
                "the strings of {} are under half or over twice the usual {length} m",
                some_of(&unusual)
            ));
        }
    }
}

fn scale(
    rows: &mut [TowerRow],
    landscape: &mut Landscape,
    table: &ScaleTable,
    context: &Context,
) -> Result<()> {
    let key = context.key("route.scale");
    let factor = |name: &str, factor: Option<f64>| key.at(name).within(factor.unwrap_or(1.0), 0.05..=20.0);
    let footing = factor("footing_resistance", table.footing_resistance)?;
    let soil = factor("soil_resistivity", table.soil_resistivity)?;
    let string = factor("insulator_length", table.insulator_length)?;
    let density = factor("ground_flash_density", table.ground_flash_density)?;
    if footing != 1.0 && rows.iter().any(|row| row.has_drawn_footing) {
        return Err(key
            .at("footing_resistance")
            .error("some footings are drawn from [line.footing], so scale its law"));
    }
    for (row, mast) in rows.iter_mut().zip(&mut landscape.masts) {
        let Fittings { footing: values, insulator_length, .. } = &mut row.fittings;
        values.resistance.iter_mut().chain(&mut values.impulse_impedance).for_each(|ohms| *ohms *= footing);
        insulator_length.iter_mut().for_each(|length| *length *= string);
        row.soil_resistivity *= soil;
        mast.flashes_per_km2 *= density;
    }
    Ok(())
}

/// Says where the gaps of a column that is mostly full were filled from `[line]`, and refuses a change to a key that no tower reads.
fn note_defaults(
    rows: &[TowerRow],
    soils: &[Option<f64>],
    names: &[String],
    context: &Context,
) -> Result<()> {
    // For each row: whether it gives the value itself, and whether it or its type does.
    let sources = |is_given: fn(&Fittings) -> bool| {
        Vec::from_iter(
            rows.iter().map(|row| (is_given(&row.own), is_given(&row.own) || is_given(&row.shape.fittings))),
        )
    };
    for (keys, what, sources) in [
        (
            &["line.footing.resistance", "line.footing.impulse_impedance"][..],
            "footing",
            sources(Fittings::sets_footing),
        ),
        (&["line.insulator.length"], "insulator_length", sources(|own| own.insulator_length.is_some())),
        (
            &["soil.resistivity"],
            SOIL.name,
            soils.iter().map(|soil| (soil.is_some(), soil.is_some())).collect(),
        ),
    ] {
        let lacking = names.iter().zip(&sources).filter(|(_, (_, is_given))| !is_given);
        let lacking = Vec::from_iter(lacking.map(|(name, _)| format!("{name:?}")));
        if lacking.is_empty() {
            keys.iter().try_for_each(|key| context.note_idle(key, "every tower has its own"))?;
        } else if keys.iter().any(|key| context.key(key).exists())
            && lacking.len() <= sources.iter().filter(|(is_own, _)| *is_own).count()
        {
            context.notices.add(format!(
                "the study file gives the {what} of {}, whose rows have none",
                some_of(&lacking)
            ));
        }
    }
    Ok(())
}

fn fittings_of_line(tables: LineTables, phase_names: &[String], context: &Context) -> Result<Fittings> {
    let table = tables.line;
    let is_protected = |(_, phase): &(usize, &str)| {
        table.arresters.iter().flat_map(|own| own.phase_names().unwrap_or_default()).any(|name| name == phase)
    };
    Ok(Fittings {
        footing: table.footing.values(context)?,
        insulator_length: context.key("line.insulator.length").optional(
            table.insulator.length,
            Unit::Metre,
            STRING_LENGTHS,
        )?,
        arresters: Some(
            phase_names
                .iter()
                .map(String::as_str)
                .enumerate()
                .filter(is_protected)
                .map(|(at, _)| at)
                .collect(),
        ),
    })
}

/// Each row's type, at the row's height.
fn shapes(
    columns: &mut Columns,
    keys: &RouteTable,
    geometry: &Geometry,
    sizes: &StringSizes,
    context: &Context,
) -> Result<Vec<TowerType>> {
    let usual = TowerType::of_line(geometry, context)?;
    let types = usual.all(keys, geometry, sizes, context)?;
    let known: Vec<&str> = types.keys().copied().collect();
    let names = columns.texts(&TYPE)?;
    let (extras, heights) = (columns.numbers(&EXTRA_HEIGHT)?, columns.numbers(&HEIGHT)?);
    if types.is_empty() && names.iter().any(Option::is_some) {
        context.notices.add("there is no [route.types], so every type of tower has the wires of [line]");
    }
    for name in
        known.iter().filter(|known| names.iter().flatten().all(|name| !name.eq_ignore_ascii_case(known)))
    {
        context.note_idle(&format!("route.types.{name}"), "no tower is of this type")?;
    }
    let mut shapes = Vec::new();
    for (row, name) in names.iter().enumerate() {
        let shape = name.as_deref().filter(|_| !types.is_empty()).map_or(&usual, |name| {
            let in_any_case =
                || types.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, own)| own);
            types.get(name).or_else(in_any_case).unwrap_or_else(|| {
                columns.fault(
                    row,
                    TYPE.name,
                    format!("route.types has no {name:?}: {}", suggestion(name, &known)),
                );
                &usual
            })
        });
        let (column, extra) = match (extras[row], heights[row]) {
            // A deck without wires has no height to add to.
            (_, height) if shape.height == 0.0 => (HEIGHT.name, height.unwrap_or(0.0)),
            (Some(extra), Some(height)) if (shape.height + extra - height).abs() > 0.5 => {
                let cause =
                    format!("its type's {} m and its extra_height do not add up to {height} m", shape.height);
                columns.fault(row, HEIGHT.name, cause);
                (HEIGHT.name, 0.0)
            }
            (None, Some(height)) => (HEIGHT.name, height - shape.height),
            (extra, _) => (EXTRA_HEIGHT.name, extra.unwrap_or(0.0)),
        };
        let raised = shape.raised(extra);
        let lowest = raised.wires.iter().map(|&[_, height]| height).fold(f64::MAX, f64::min);
        if lowest < 2.0 && extra < 0.0 || raised.height > *HEIGHTS.end() {
            columns.fault(
                row,
                column,
                format!(
                    "the tower would be {:.1} m high, with its lowest wire at {lowest:.1} m",
                    raised.height
                ),
            );
        }
        shapes.push(raised);
    }
    Ok(shapes)
}

/// The column that is to blame, and why.
pub type SiteFault = (&'static str, String);
