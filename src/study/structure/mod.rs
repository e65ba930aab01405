//! A building: damage to a loop of wiring by nearby flashes, and the event counts of IEC 62305-2.
//!
//! The results are integrals, and need no solver. Flashes are sampled all the same, as a check on the integral
//! and to give `export` the strokes that do damage.

mod events;
pub(super) mod file;
mod wiring;

use std::f64::consts::{LN_10, PI};

use serde::{Deserialize, Serialize};

use self::events::Events;
use self::file::{StrokeKind, StructureTable};
pub use self::wiring::Loop;
use self::wiring::Setting;
use super::document::Key;
use super::file::StudyFile;
use super::outline::{Accounting, Outline};
use super::plan::Case;
use super::quantity::{Quantity, Unit};
use super::streams::Stream;
use crate::Result;
use crate::lightning::{Distribution, Shape};

const INPUTS: [&str; 3] = ["stroke.peak", "stroke.distance", "induced_voltage"];
const READ_KEYS: [&str; 3] = ["structure", "lightning.ground_flash_density", "lightning.max_peak"];
const MOST_OTHERS: usize = 7;

/// All of it is worked out when the study is loaded.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct StructureAccounting {
    /// The study's own loop comes first, then each other pairing of an area and a withstand voltage.
    pub loops: Vec<Loop>,
    #[serde(flatten)]
    pub events: Events,
    /// In seconds.
    pub rise_time: f64,
}

#[derive(Debug)]
pub struct StructureStudy {
    setting: Setting,
    /// Of the peak, and of the distance.
    streams: [Stream; 2],
    /// Of the disc on which flashes fall.
    radius: f64,
    accounting: StructureAccounting,
}

impl StructureStudy {
    pub fn new(
        table: &StructureTable,
        file: &StudyFile,
        root: &Key,
        seed: u64,
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        let idle =
            root.first_outside(&[&READ_KEYS[..], &["flashes", "seed", "atp", "scenario", "sweep"]].concat());
        if let Some(key) = idle {
            return Err(key.error("it has no effect in a study with [structure]"));
        }
        let (key, lightning) = (root.at("structure"), root.at("lightning"));
        let density = file.lightning.flashes_per_km2(root)? / 1e6;
        let (usual_peak, usual_rise_time) = statistics(table.stroke.unwrap_or_default());
        let peak = table
            .peak
            .as_ref()
            .map(|own| own.positive(&key.at("peak"), Unit::Ampere, 500.0..=2e6))
            .transpose()?;
        let largest = lightning.at("max_peak").optional(file.lightning.max_peak, Unit::Ampere, 1e3..=2e6)?;
        let peak = peak.unwrap_or(usual_peak).truncated(0.0, largest.unwrap_or(500e3));
        let setting = Setting {
            peak: peak.ok_or_else(|| key.at("peak").error("it is all above lightning.max_peak"))?,
            rise_time: key
                .at("rise_time")
                .optional(table.rise_time, Unit::Second, 1e-8..=1e-3)?
                .unwrap_or(usual_rise_time),
            height: key.at("height").measure(table.height, Unit::Metre, 1.0..=1e3)?,
            density,
        };
        let values =
            |name: &str, own: Quantity, others: &[Quantity], unit, range: std::ops::RangeInclusive<f64>| {
                let (list, mut values) =
                    (key.at(format!("other_{name}s")), vec![key.at(name).measure(own, unit, range.clone())?]);
                if others.len() > MOST_OTHERS {
                    return Err(list.error(format!("at most {MOST_OTHERS} can be drawn")));
                }
                for (index, &other) in others.iter().enumerate() {
                    let value = list.at(index).measure(other, unit, range.clone())?;
                    values.extend((!values.contains(&value)).then_some(value));
                }
                Ok(values)
            };
        let areas =
            values("loop_area", table.loop_area, &table.other_loop_areas, Unit::SquareMetre, 1e-3..=1e4)?;
        let voltages = values(
            "withstand_voltage",
            table.withstand_voltage,
            &table.other_withstand_voltages,
            Unit::Volt,
            20.0..=1e6,
        )?;
        let loops = areas.iter().flat_map(|&area| voltages.iter().map(move |&voltage| (area, voltage)));
        let accounting = StructureAccounting {
            loops: loops.map(|(area, voltage)| setting.assess(area, voltage)).collect(),
            events: Events::count(table, &key, setting.height, density, notices)?,
            rise_time: setting.rise_time,
        };
        let streams = ["stroke.peak", "stroke.distance"].map(|name| Stream::new(seed, name));
        Ok(Self { radius: setting.reach(areas[0], voltages[0]), setting, streams, accounting })
    }

    pub fn outline(&self, name: String, settings: serde_json::Value) -> Outline {
        Outline {
            name,
            inputs: INPUTS.map(str::to_owned).into(),
            readings: Vec::new(),
            flashes_per_year: Some(self.setting.density * PI * self.radius * self.radius),
            accounting: Accounting::Structure(self.accounting.clone()),
            settings,
        }
    }

    /// A flash is a case if it misses the building and damages the equipment.
    pub fn cases(&self, flash: u64) -> Vec<Case> {
        let [peak, distance] = self.streams.map(|stream| stream.level(flash));
        let (peak, distance, own) =
            (self.setting.peak.quantile(peak), self.radius * distance.sqrt(), &self.accounting.loops[0]);
        let voltage = self.setting.induced_voltage(own.area, peak, distance);
        let does_damage = voltage > own.withstand_voltage && peak <= self.setting.largest_indirect(distance);
        does_damage
            .then(|| Case { inputs: vec![peak, distance, voltage], weight: 1.0, job: None })
            .into_iter()
            .collect()
    }
}

/// The peak current and the time to peak. The values are assumed: they were not checked against IEC 62305-1.
fn statistics(kind: StrokeKind) -> (Distribution, f64) {
    // The dispersions are those of the logarithm to base 10.
    let law = |median, dispersion: f64| Shape::LogNormal { median, sigma: dispersion * LN_10 };
    let (shape, rise_time) = match kind {
        StrokeKind::Subsequent => (law(11.8e3, 0.233), 0.25e-6),
        StrokeKind::FirstNegative => {
            (Shape::TwoSlope([(61.1e3, 0.576 * LN_10), (33.3e3, 0.263 * LN_10)]), 1e-6)
        }
        StrokeKind::FirstPositive => (law(33.9e3, 0.527), 10e-6),
    };
    (Distribution::new(shape), rise_time)
}
