//! Overvoltages in a low-voltage installation, by the indirect method of Lambert, Xémard, Fleury, Tarafi and
//! Zeddam, "Estimating the expected failure rate of distribution type equipment due to lightning induced
//! overvoltages".
//!
//! The grid's points are cases of weight zero, which ride on the first flashes. The flashes themselves fall
//! off the grid: they give the direct Monte Carlo result and the error of interpolation.

use super::Context;
use super::accounting::{InducedAccounting, InstallationAccounting};
use super::file::{EarthingSystem, InstallationTable};
use super::illumination::{Event, Illumination, Network, Wave};
use super::mesh::Mesh;
use super::site::{self, Landing, Physics};
use crate::Result;
use crate::equipment::{self, SPEED_OF_LIGHT, WIRING_SPEED};
use crate::lightning::{Distribution, Shape};
use crate::study::document::Key;
use crate::study::flash::Flashes;
use crate::study::plan::Case;
use crate::study::quantity::Unit;
use crate::study::streams::{Stream, Variable};

const TIME_STEP: f64 = 50e-9;
const HALF_VALUE_TIME: f64 = 77.5e-6;
const CURRENTS: std::ops::RangeInclusive<f64> = 1e3..=5e5;

#[derive(Debug)]
pub struct Installation {
    pub illumination: Illumination,
    pub accounting: InstallationAccounting,
    /// The time to crest over its median.
    crest_scatter: Variable,
}

impl Installation {
    pub const GRID_FLASHES: u64 = 100;
    pub const INPUTS: [&str; 3] = ["stroke.peak", "stroke.crest_time", "grid_point"];

    pub fn new(table: &InstallationTable, context: &Context, flashes: &Flashes, seed: u64) -> Result<Self> {
        let (root, key) = (context.root, context.root.at("installation"));
        let physics = Physics::read(context.file, root, TIME_STEP)?;
        let mut wires = site::wires(context.overhead, &root.at("overhead"))?;
        wires.sort_by_key(|wire| wire.name == "N");
        if wires.len() < 3 || wires[wires.len() - 1].name != "N" {
            return Err(root
                .at("overhead")
                .at("wires")
                .error("the line needs two phases or more, and a neutral named N"));
        }
        let length = site::length(context.overhead, root)?;
        let earthed = site::rising(
            &table.neutral_earthed_at,
            &key.at("neutral_earthed_at"),
            Unit::Metre,
            0.0..=length,
        )?;
        let mut places = [&[0.0][..], &earthed, &[length]].concat();
        places.dedup();
        let stations = places.iter().map(|&x| [x, 0.0]).collect();
        let overhead =
            site::overhead(&wires, stations, physics.time_step, root, &key.at("neutral_earthed_at"))?;
        let neutral_earthings =
            (0..places.len()).filter(|&station| earthed.contains(&places[station])).collect();
        let mut network = Network::default();
        let open_ends =
            circuit(table, &key, neutral_earthings, physics.time_step)?.add(&mut network.cards, &overhead);
        network.measure("open_end", &open_ends);
        let currents = site::rising(&table.grid_currents, &key.at("grid_currents"), Unit::Ampere, CURRENTS)?;
        if currents.len() < 2 || currents[currents.len() - 1] < context.largest_peak * 0.999 {
            let cause = format!(
                "give two or more, up to the largest current of {:.0} kA",
                context.largest_peak / 1e3
            );
            return Err(key.at("grid_currents").error(cause));
        }
        if table.levels.is_empty() {
            return Err(key.at("levels").error("give at least one overvoltage to count"));
        }
        let kiloamperes = 1..=(context.largest_peak / 1e3).ceil() as u32;
        let accounting = InstallationAccounting {
            mesh: Mesh::new(
                length,
                key.at("reach").measure(table.reach, Unit::Metre, 100.0..=1e5)?,
                currents,
            ),
            height: wires.iter().map(|wire| wire.span.height).fold(0.0, f64::max),
            levels: site::rising(&table.levels, &key.at("levels"), Unit::Volt, 50.0..=1e6)?,
            area_currents: site::rising(
                &table.area_currents,
                &key.at("area_currents"),
                Unit::Ampere,
                1e3..=context.largest_peak,
            )?,
            current_shares: kiloamperes.map(|peak| flashes.share_up_to(f64::from(peak) * 1e3)).collect(),
        };
        let sigma = key.at("crest_time_sigma").within(table.crest_time_sigma.unwrap_or(0.0), 0.0..=1.0)?;
        let distribution = Distribution::new(Shape::LogNormal { median: 1.0, sigma });
        Ok(Self {
            illumination: Illumination::generated(overhead, physics, network)?,
            accounting,
            crest_scatter: Variable { stream: Stream::new(seed, "stroke.front"), distribution },
        })
    }

    pub fn accounting(&self) -> InducedAccounting {
        InducedAccounting::Installation(self.accounting.clone())
    }

    /// The flash's share of the grid, and then the flash, which is drawn evenly in the mesh's coordinates.
    pub fn cases(&self, flash: u64, [ring, turn]: [f64; 2], peak: f64) -> Vec<Case> {
        let mesh = &self.accounting.mesh;
        let first = if flash < Self::GRID_FLASHES { flash as usize } else { mesh.points() };
        let mut cases: Vec<Case> = (first..mesh.points())
            .step_by(Self::GRID_FLASHES as usize)
            .map(|point| {
                let (place, peak) = mesh.point(point);
                // The grid has no hole where strokes would hit the line, so that it interpolates up to there.
                let landing = Landing { place, distance: mesh.distance_to_line(place), struck: None };
                self.case(&landing, [peak, median_crest_time(peak), point as f64 + 1.0], 0.0)
            })
            .collect();
        let (place, density) = mesh.place([ring, 2.0 * turn]);
        let landing = Landing::new(&self.illumination.overhead.route, place, peak);
        let crest_time = median_crest_time(peak) * self.crest_scatter.draw(flash);
        cases.push(self.case(&landing, [peak, crest_time, 0.0], 2.0 * density / mesh.square_metres()));
        cases
    }

    fn case(&self, landing: &Landing, own: [f64; 3], weight: f64) -> Case {
        let inputs = [&own[..], &landing.inputs()].concat();
        let job = landing.struck.is_none().then(|| self.illumination.job(&self.event(&inputs), None));
        Case { inputs, weight, job }
    }

    pub fn event(&self, inputs: &[f64]) -> Event {
        Event {
            place: [inputs[3], inputs[4]],
            current: -inputs[0],
            wave: Wave::DoubleExponential { crest_time: inputs[1], half_time: HALF_VALUE_TIME },
            struck: None,
            // The field sweeps the line, and the waves go there and back.
            travel_time: 4.0 * self.accounting.mesh.line_length / SPEED_OF_LIGHT,
        }
    }
}

/// Lambert's equation 18.
fn median_crest_time(peak: f64) -> f64 {
    0.154e-6 * (peak / 1e3).powf(0.624)
}

fn circuit(
    table: &InstallationTable,
    key: &Key,
    neutral_earthings: Vec<usize>,
    time_step: f64,
) -> Result<equipment::Installation> {
    let ohms = |name: &str, value| key.at(name).measure(value, Unit::Ohm, 0.01..=1e6);
    let shortest = (1.001 * WIRING_SPEED * time_step).ceil();
    Ok(equipment::Installation {
        neutral_earthings,
        neutral_earthing_resistance: ohms("neutral_earthing_resistance", table.neutral_earthing_resistance)?,
        earthing_resistance: ohms("earthing_resistance", table.earthing_resistance)?,
        bonded: table.system == EarthingSystem::Tn,
        arrester_residual_voltage: key.at("arrester_residual_voltage").optional(
            table.arrester_residual_voltage,
            Unit::Volt,
            100.0..=1e4,
        )?,
        wiring_length: key.at("wiring_length").measure(table.wiring_length, Unit::Metre, shortest..=500.0)?,
        load_resistance: ohms("load_resistance", table.load_resistance)?,
    })
}
