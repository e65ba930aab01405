//! A building's results are integrals, and need no solver. Flashes are sampled all the same, as a check on the
//! integral and to give `export` the strokes that do damage.

use std::f64::consts::PI;
use std::ops::RangeInclusive;
use std::path::Path;

use super::file::{ServiceTable, StructureTable};
use crate::Result;
use crate::engine::{Job, Outcome};
use crate::lightning::building::{Building, LONGEST_SERVICE_M, Laying, LoopExposure, Service};
use crate::scenario::{Input, Inputs, Readings, ResultSpec, StructureSpec, Unit};
use crate::study::case::{Case, CaseSource, FollowUp, Layout};
use crate::study::context::Context;
use crate::study::critical::CriticalSource;
use crate::study::input::{Fallback, Key, Notices, Quantity, refuse_keys_outside};
use crate::study::sampling::adaptive::AdaptiveScenario;
use crate::study::sampling::{PEAKS_A, Stream, StrokeTable};

const READ_KEYS: [&str; 3] = ["structure", "lightning.ground_flash_density", "lightning.max_peak"];
const MOST_OTHERS: usize = 7;

#[derive(Debug)]
pub struct StructureStudy {
    exposure: LoopExposure,
    peak: Stream,
    distance: Stream,
    /// Of the disc on which flashes fall.
    radius: f64,
    inputs: Inputs,
    spec: StructureSpec,
}

impl StructureStudy {
    pub fn new(table: &StructureTable, context: &Context) -> Result<Self> {
        refuse_keys_outside(&context.root, &READ_KEYS, "[structure]", context.notices)?;
        let key = context.key("structure");
        let exposure = exposure(table, &key, context)?;
        let areas = with_others(
            &key,
            "loop_area",
            table.loop_area,
            &table.other_loop_areas,
            Unit::SquareMetre,
            1e-3..=1e4,
        )?;
        let voltages = with_others(
            &key,
            "withstand_voltage",
            table.withstand_voltage,
            &table.other_withstand_voltages,
            Unit::Volt,
            20.0..=1e6,
        )?;
        let pairs = areas.iter().flat_map(|&area| voltages.iter().map(move |&voltage| (area, voltage)));
        let spec = StructureSpec {
            loops: pairs.map(|(area, voltage)| exposure.assess(area, voltage)).collect(),
            events: building(table, &key, exposure.height, context.notices)?.event_counts(exposure.density),
            rise_time: exposure.rise_time,
        };
        let mut inputs = Inputs::default();
        inputs.add(&[Input::Peak, Input::Distance, Input::InducedVoltage]);
        Ok(Self {
            radius: exposure.reach(areas[0], voltages[0]),
            exposure,
            peak: Stream::of(context.seed, Input::Peak),
            distance: Stream::of(context.seed, Input::Distance),
            inputs,
            spec,
        })
    }
}

impl CaseSource for StructureStudy {
    fn layout(&self) -> Layout {
        Layout {
            inputs: self.inputs.clone(),
            readings: Readings::default(),
            flashes_per_year: Some(self.exposure.density * PI * self.radius * self.radius),
            results: ResultSpec::Structure(self.spec.clone()),
        }
    }

    /// A flash is a case if it misses the building and damages the equipment.
    fn cases(&self, flash: u64) -> Vec<Case> {
        let wiring = &self.spec.loops[0];
        let peak = self.exposure.peak.quantile(self.peak.uniform_draw(flash));
        let distance = self.radius * self.distance.uniform_draw(flash).sqrt();
        let voltage = self.exposure.induced_voltage(wiring.area, peak, distance);
        if voltage <= wiring.withstand_voltage || peak > self.exposure.largest_indirect(distance) {
            return Vec::new();
        }
        let mut row = self.inputs.row();
        row.set(Input::Peak, peak);
        row.set(Input::Distance, distance);
        row.set(Input::InducedVoltage, voltage);
        vec![Case { inputs: row.finish(), weight: 1.0, job: None }]
    }

    fn follow_up(&self, _: &Case, _: &Outcome) -> FollowUp<'_> {
        FollowUp::Decided
    }

    fn needs_solver(&self) -> bool {
        false
    }

    fn sample_jobs(&self) -> Vec<Job> {
        Vec::new()
    }

    fn uniform_draws(&self, flash: u64) -> Vec<f64> {
        vec![self.peak.uniform_draw(flash), self.distance.uniform_draw(flash)]
    }

    fn adaptive(&self) -> Option<AdaptiveScenario<'_>> {
        None
    }

    fn critical(&self) -> Option<&dyn CriticalSource> {
        None
    }

    fn stroke_table(&self) -> Option<&StrokeTable> {
        None
    }

    fn strip_width(&self) -> Option<f64> {
        None
    }

    fn deck_files(&self) -> Vec<(&Path, &[u8])> {
        Vec::new()
    }
}

fn exposure(table: &StructureTable, key: &Key, context: &Context) -> Result<LoopExposure> {
    let density = context.flashes_per_km2()? / 1e6;
    let stroke = key.at("stroke").or_usual(table.stroke, Default::default());
    let peak = match &table.peak {
        Some(peak) => peak.positive(&key.at("peak"), Unit::Ampere, PEAKS_A)?,
        None => stroke.peak(),
    };
    let peak = peak.truncated(0.0, context.lightning.largest_peak(&context.key("lightning"))?);
    let rise_time = key.at("rise_time").optional(table.rise_time, Unit::Second, 1e-8..=1e-3)?;
    Ok(LoopExposure {
        peak: peak.ok_or_else(|| key.at("peak").error("it is all above lightning.max_peak"))?,
        rise_time: key.at("rise_time").in_force(
            rise_time.unwrap_or(stroke.rise_time()),
            Unit::Second,
            Fallback::Derived("the kind of stroke"),
        ),
        height: key.at("height").measure(table.height, Unit::Metre, 1.0..=1e3)?,
        density,
    })
}

/// The value of the key `name`, and then the different ones in its list of others.
fn with_others(
    key: &Key,
    name: &str,
    first: Quantity,
    others: &[Quantity],
    unit: Unit,
    range: RangeInclusive<f64>,
) -> Result<Vec<f64>> {
    let mut values = vec![key.at(name).measure(first, unit, range.clone())?];
    let list = key.at(format!("other_{name}s"));
    if others.len() > MOST_OTHERS {
        return Err(list.error(format!("at most {MOST_OTHERS} can be drawn")));
    }
    for (index, &other) in others.iter().enumerate() {
        let value = list.at(index).measure(other, unit, range.clone())?;
        if !values.contains(&value) {
            values.push(value);
        }
    }
    Ok(values)
}

fn building(table: &StructureTable, key: &Key, height: f64, notices: &Notices) -> Result<Building> {
    let mut building = Building {
        length: key.at("length").measure(table.length, Unit::Metre, 0.1..=5e3)?,
        width: key.at("width").measure(table.width, Unit::Metre, 0.1..=5e3)?,
        height,
        location: key.at("location").or_usual(table.location, Default::default()),
        services: Vec::new(),
    };
    for (index, table) in table.service.iter().enumerate() {
        let key = key.at("service").at(index);
        key.at("name").name(&table.name)?;
        if building.services.iter().any(|known| known.name == table.name) {
            return Err(key.at("name").error(format!("two services are named {:?}", table.name)));
        }
        building.services.push(service(table, &key, notices)?);
    }
    Ok(building)
}

fn service(table: &ServiceTable, key: &Key, notices: &Notices) -> Result<Service> {
    let length = key.at("length").measure_or(table.length, Unit::Metre, 1.0..=1e6, LONGEST_SERVICE_M)?;
    if length > LONGEST_SERVICE_M {
        notices.add(format!("only the first {LONGEST_SERVICE_M} m of the service {:?} count", table.name));
    }
    let far_height = key.at("far_height").measure_or(table.far_height, Unit::Metre, 0.0..=1e3, 0.0)?;
    let height = key.at("height").optional(table.height, Unit::Metre, 1.0..=100.0)?;
    let resistivity = key.at("resistivity").optional(table.resistivity, Unit::OhmMetre, 0.1..=1e5)?;
    let laying =
        match (height, resistivity) {
            (Some(height), None) => Laying::Aerial { height },
            (None, Some(soil_resistivity)) => Laying::Buried { soil_resistivity },
            _ => return Err(key.error(
                "give either the `height` of an aerial line, or the soil's `resistivity` for a buried one",
            )),
        };
    Ok(Service {
        name: table.name.clone(),
        laying,
        length,
        far_height,
        location: key.at("location").or_usual(table.location, Default::default()),
        environment: table.environment,
        has_transformer: key.at("transformer").or_usual(table.transformer, false),
    })
}
