//! The grid's points are cases of weight zero, which are spread over the first flashes. The flashes themselves fall
//! off the grid: they give the direct Monte Carlo result and the error of interpolation.

use std::path::Path;

use super::file::{EarthingSystem, InstallationTable};
use crate::Result;
use crate::atp::deck::Template;
use crate::engine::{Job, Outcome};
use crate::equipment::distribution::{Installation, WIRING_SPEED};
use crate::lightning::induction::Landing;
use crate::lightning::{Distribution, Shape, median_crest_time};
use crate::math::SPEED_OF_LIGHT;
use crate::scenario::{Input, Inputs, InstallationSpec, Mesh, ResultSpec, Unit};
use crate::study::case::{Case, CaseSource, FollowUp, Layout};
use crate::study::context::Context;
use crate::study::critical::CriticalSource;
use crate::study::input::Key;
use crate::study::kinds::induced::{
    Event, FieldTables, GENERATED_KEYS, Illumination, LANDING_INPUTS, NearbyFlashes, Network, Places, Wave,
    overhead, write_landing,
};
use crate::study::sampling::adaptive::AdaptiveScenario;
use crate::study::sampling::{Stream, StrokeSampler, StrokeTable, Variable};

const TIME_STEP: f64 = 50e-9;
const HALF_VALUE_TIME: f64 = 77.5e-6;
/// The grid's points are spread over this many flashes.
const GRID_FLASHES: u64 = 100;

#[derive(Debug)]
pub struct InstallationStudy {
    strokes: StrokeSampler,
    places: Places,
    /// The time to crest over its median.
    crest_scatter: Variable,
    flashes_per_m2_year: f64,
    illumination: Illumination,
    inputs: Inputs,
    spec: InstallationSpec,
}

/// A stroke on the grid or off it.
struct NearbyStroke {
    landing: Landing,
    peak: f64,
    crest_time: f64,
    grid_point: Option<usize>,
    weight: f64,
}

impl InstallationStudy {
    pub fn new(table: &InstallationTable, tables: FieldTables, context: &Context) -> Result<Self> {
        tables.refuse_other_keys(
            "installation",
            &[GENERATED_KEYS, &["installation", "overhead.length"]],
            context,
        )?;
        let strokes = context.stroke_sampler(&[])?;
        let key = context.key("installation");
        let physics = tables.physics(TIME_STEP, context)?;
        let mut wires = tables.wires(context)?;
        wires.sort_by_key(|wire| wire.name == "N");
        if wires.len() < 3 || wires[wires.len() - 1].name != "N" {
            return Err(context
                .key("overhead.wires")
                .error("the line needs two phases or more, and a neutral named N"));
        }
        let length = tables.length(context)?;
        let earthings_key = key.at("neutral_earthed_at");
        let earthed_at = earthings_key.rising(&table.neutral_earthed_at, Unit::Metre, 0.0..=length)?;
        let mut places = [&[0.0][..], &earthed_at, &[length]].concat();
        places.dedup();
        let points = places.iter().map(|&x| [x, 0.0]).collect();
        let line = overhead(&wires, points, physics.time_step, &earthings_key, context)?;
        let neutral_earthings =
            (0..places.len()).filter(|&point| earthed_at.contains(&places[point])).collect();
        let mut network = Network::default();
        let open_ends =
            circuit(table, &key, neutral_earthings, physics.time_step)?.add(&mut network.cards, &line);
        let peak_reading = network.measure("open_end", &open_ends).peak;
        let largest_peak = strokes.largest_peak();
        if table.levels.is_empty() {
            return Err(key.at("levels").error("give at least one overvoltage to count"));
        }
        let kiloamperes = 1..=(largest_peak / 1e3).ceil() as u32;
        let spec = InstallationSpec {
            mesh: mesh(table, &key, length, largest_peak)?,
            peak_reading,
            height: wires.iter().map(|wire| wire.span.height).fold(0.0, f64::max),
            levels: key.at("levels").rising(&table.levels, Unit::Volt, 50.0..=1e6)?,
            area_currents: key.at("area_currents").rising(
                &table.area_currents,
                Unit::Ampere,
                1e3..=largest_peak,
            )?,
            current_shares: kiloamperes.map(|peak| strokes.share_up_to(f64::from(peak) * 1e3)).collect(),
        };
        let sigma = key.at("crest_time_sigma").within(table.crest_time_sigma.unwrap_or(0.0), 0.0..=1.0)?;
        context.refuse_precision("the results come from the grid, which more flashes do not refine")?;
        if context.flashes < GRID_FLASHES {
            let cause = format!("the grid takes at least {GRID_FLASHES} flashes, not {}", context.flashes);
            return Err(context.key("flashes").error(cause));
        }
        let mut inputs = Inputs::default();
        inputs.add(&[Input::Peak, Input::CrestTime, Input::GridPoint]);
        inputs.add(&LANDING_INPUTS);
        Ok(Self {
            strokes,
            places: Places::new(context.seed),
            crest_scatter: Variable {
                stream: Stream::of(context.seed, Input::Front),
                distribution: Distribution::new(Shape::LogNormal { median: 1.0, sigma }),
            },
            flashes_per_m2_year: context.flashes_per_km2()? / 1e6,
            illumination: Illumination::generated(line, physics, network)?,
            inputs,
            spec,
        })
    }

    fn on_grid(&self, point: usize) -> NearbyStroke {
        let (place, peak) = self.spec.mesh.point(point);
        // The grid has no hole where strokes would hit the line, so that it interpolates up to there.
        let landing = Landing { place, distance: self.spec.mesh.distance_to_line(place), struck_wire: None };
        NearbyStroke {
            landing,
            peak,
            crest_time: median_crest_time(peak),
            grid_point: Some(point),
            weight: 0.0,
        }
    }

    /// It is drawn evenly in the mesh's coordinates, on both sides of the line.
    fn off_grid(&self, flash: u64) -> NearbyStroke {
        let [ring, turn] = self.places.uniform_draws(flash);
        let (place, area_density) = self.spec.mesh.place([ring, 2.0 * turn]);
        let peak = self.strokes.peak(flash);
        NearbyStroke {
            landing: Landing::new(&self.illumination.overhead.route, place, peak),
            peak,
            crest_time: median_crest_time(peak) * self.crest_scatter.draw(flash),
            grid_point: None,
            weight: 2.0 * area_density / self.spec.mesh.square_metres(),
        }
    }

    fn case(&self, stroke: NearbyStroke) -> Case {
        let mut row = self.inputs.row();
        row.set(Input::Peak, stroke.peak);
        row.set(Input::CrestTime, stroke.crest_time);
        row.set_index(Input::GridPoint, stroke.grid_point);
        write_landing(&stroke.landing, &mut row);
        let inputs = row.finish();
        let event = self.event(&inputs).filter(|_| stroke.landing.struck_wire.is_none());
        Case { inputs, weight: stroke.weight, job: event.map(|event| self.illumination.job(&event, None)) }
    }

    fn event(&self, inputs: &[f64]) -> Option<Event> {
        let value = |input| self.inputs.value(input, inputs);
        Some(Event {
            place: [value(Input::X)?, value(Input::Y)?],
            current: -value(Input::Peak)?,
            wave: Wave::DoubleExponential {
                crest_time: value(Input::CrestTime)?,
                half_time: HALF_VALUE_TIME,
            },
            struck: None,
            // The field sweeps the line, and the waves go there and back.
            travel_time: 4.0 * self.spec.mesh.line_length / SPEED_OF_LIGHT,
        })
    }
}

impl CaseSource for InstallationStudy {
    fn layout(&self) -> Layout {
        Layout {
            inputs: self.inputs.clone(),
            readings: self.illumination.readings().clone(),
            flashes_per_year: Some(self.flashes_per_m2_year * self.spec.mesh.square_metres()),
            results: ResultSpec::Installation(self.spec.clone()),
        }
    }

    /// The flash's share of the grid, and then the flash.
    fn cases(&self, flash: u64) -> Vec<Case> {
        let mut cases = Vec::new();
        if flash < GRID_FLASHES {
            let points = (flash as usize..self.spec.mesh.points()).step_by(GRID_FLASHES as usize);
            cases.extend(points.map(|point| self.case(self.on_grid(point))));
        }
        cases.push(self.case(self.off_grid(flash)));
        cases
    }

    fn follow_up(&self, case: &Case, outcome: &Outcome) -> FollowUp<'_> {
        match case.job.as_ref().and_then(|job| self.illumination.doublings(job)) {
            Some(doublings) => self.illumination.follow_up(doublings, outcome, || self.event(&case.inputs)),
            None => FollowUp::Decided,
        }
    }

    fn needs_solver(&self) -> bool {
        true
    }

    fn sample_jobs(&self) -> Vec<Job> {
        NearbyFlashes::first_job(self)
    }

    fn longest_decks(&self) -> Result<Vec<Template>> {
        Ok(vec![self.illumination.longest_deck()?])
    }

    fn uniform_draws(&self, flash: u64) -> Vec<f64> {
        let mut draws = self.strokes.uniform_draws(flash);
        draws.extend(self.places.uniform_draws(flash));
        draws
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

fn mesh(table: &InstallationTable, key: &Key, line_length: f64, largest_peak: f64) -> Result<Mesh> {
    let currents = key.at("grid_currents").rising(&table.grid_currents, Unit::Ampere, 1e3..=5e5)?;
    if currents.len() < 2 || currents[currents.len() - 1] < largest_peak * 0.999 {
        let cause = format!("give two or more, up to the largest current of {:.0} kA", largest_peak / 1e3);
        return Err(key.at("grid_currents").error(cause));
    }
    Ok(Mesh::new(line_length, key.at("reach").measure(table.reach, Unit::Metre, 100.0..=1e5)?, currents))
}

fn circuit(
    table: &InstallationTable,
    key: &Key,
    neutral_earthings: Vec<usize>,
    time_step: f64,
) -> Result<Installation> {
    let ohms = |name: &str, value| key.at(name).measure(value, Unit::Ohm, 0.01..=1e6);
    let shortest = (1.001 * WIRING_SPEED * time_step).ceil();
    Ok(Installation {
        neutral_earthings,
        neutral_earthing_resistance: ohms("neutral_earthing_resistance", table.neutral_earthing_resistance)?,
        earthing_resistance: ohms("earthing_resistance", table.earthing_resistance)?,
        is_bonded: table.system == EarthingSystem::Tn,
        arrester_residual_voltage: key.at("arrester_residual_voltage").optional(
            table.arrester_residual_voltage,
            Unit::Volt,
            100.0..=1e4,
        )?,
        wiring_length: key.at("wiring_length").measure(table.wiring_length, Unit::Metre, shortest..=500.0)?,
        load_resistance: ohms("load_resistance", table.load_resistance)?,
    })
}
