//! From a stroke near a line to a job: the deck with its tables filled.
//!
//! A table's length is part of the deck, so there is a model for each length. They double, and each is
//! built when a stroke first needs it.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::site::Physics;
use crate::Result;
use crate::atp::field::millionths;
use crate::engine::{Failure, Job, Model, Outcome, Probe};
use crate::equipment::{self, Cards, Overhead, Voltmeter};
use crate::lightning::induction::{Fields, Point, double_exponential, heidler};
use crate::study::plan::FollowUp;

const FEWEST_ROWS: usize = 128;
/// The tables take time as the square of their length.
pub const MOST_ROWS: usize = 8192;
/// A run is long enough if every peak comes before this share of it.
const SETTLED_SHARE: f64 = 0.7;

#[derive(Debug, Clone, Copy)]
pub enum Wave {
    Heidler { peak_time: f64, tau: f64, exponent: f64 },
    DoubleExponential { crest_time: f64, half_time: f64 },
}

#[derive(Debug, Clone, Copy)]
pub struct Event {
    pub place: Point,
    /// The peak, negative for a negative flash.
    pub current: f64,
    pub wave: Wave,
    /// The station and wire that it hits. Its field is then left out.
    pub struck: Option<(usize, usize)>,
    /// How long its effect takes to gather where it is measured.
    pub travel_time: f64,
}

impl Event {
    /// Until the current has peaked and its effect has arrived, with room to see that it falls.
    pub fn duration(&self) -> f64 {
        let (Wave::Heidler { peak_time, .. } | Wave::DoubleExponential { crest_time: peak_time, .. }) =
            self.wave;
        (peak_time + self.travel_time) / SETTLED_SHARE
    }

    /// Upwards in the channel.
    fn base_current(&self, time_step: f64, rows: usize) -> Vec<f64> {
        let sample = |wave: &dyn Fn(f64) -> f64| {
            (0..rows).map(|row| -self.current * wave(row as f64 * time_step)).collect()
        };
        match self.wave {
            Wave::Heidler { peak_time, tau, exponent } => sample(&heidler(peak_time, tau, exponent)),
            Wave::DoubleExponential { crest_time, half_time } => {
                sample(&double_exponential(crest_time, half_time))
            }
        }
    }
}

/// The rest of a generated circuit, and what is read from it.
#[derive(Debug, Default)]
pub struct Network {
    pub cards: Cards,
    pub readings: Vec<String>,
    probes: Vec<Probe>,
    /// The readings that are times of peaks.
    peak_times: Vec<usize>,
}

impl Network {
    /// Reads the largest of these voltages. Returns the places of its peak and its rise time among the readings.
    ///
    /// The first meter of a longer run starts from what it read in the shorter, so that it may watch fewer points.
    pub fn measure(&mut self, name: &str, voltages: &[[String; 2]]) -> [usize; 2] {
        let number = self.peak_times.len() + 1;
        let meter = Voltmeter::add(&mut self.cards, number, voltages, number == 1);
        let first = self.probes.len();
        self.probes.extend([meter.peak, meter.peak_time, meter.rise_time].map(Probe::Last));
        self.readings.extend(["peak_voltage", "peak_time", "rise_time"].map(|what| format!("{name}.{what}")));
        self.peak_times.push(first + 1);
        [first, first + 2]
    }
}

#[derive(Debug)]
struct Level {
    fields: Fields,
    model: Arc<Model>,
}

#[derive(Debug)]
pub struct Illumination {
    pub overhead: Overhead,
    physics: Physics,
    /// Empty for the user's deck, which has one level.
    network: Network,
    levels: Vec<OnceLock<Level>>,
}

impl Illumination {
    pub fn generated(overhead: Overhead, physics: Physics, network: Network) -> Result<Self> {
        let levels = (0..=(MOST_ROWS / FEWEST_ROWS).ilog2()).map(|_| OnceLock::new()).collect();
        let mut illumination = Self { overhead, physics, network, levels };
        illumination.levels[0] = illumination.build(0)?.into();
        Ok(illumination)
    }

    /// Adds the line to the user's model, joined by `ties` and with further `cards`.
    pub fn joined(
        overhead: Overhead,
        physics: Physics,
        model: &Model,
        rows: usize,
        ties: &[[String; 2]],
        cards: &Cards,
    ) -> Result<Self> {
        let mut addition = overhead.addition(ties, physics.time_step, rows);
        addition.branches.extend(cards.branches.iter().map(|card| format!("{card}\n")));
        let model = Model { template: model.template.extended(&addition)?, probes: model.probes.clone() };
        let mut illumination = Self { overhead, physics, network: Network::default(), levels: Vec::new() };
        illumination.levels.push(illumination.level_of(model, rows).into());
        Ok(illumination)
    }

    pub fn readings(&self) -> &[String] {
        &self.network.readings
    }

    fn level_of(&self, model: Model, rows: usize) -> Level {
        let Physics { channel, ground, time_step, .. } = self.physics;
        let heights: Vec<f64> = self.overhead.route.wires.iter().map(|wire| wire.height).collect();
        Level { fields: Fields::new(channel, ground, &heights, time_step, rows), model: Arc::new(model) }
    }

    fn build(&self, level: usize) -> Result<Level> {
        let (time_step, rows) = (self.physics.time_step, FEWEST_ROWS << level);
        let deck = self.network.cards.deck(
            "Induced voltages",
            &Voltmeter::EARLIER.map(|name| (name.to_owned(), 0.0)),
            time_step,
            (rows as f64 * time_step).into(),
        );
        let template = equipment::template(
            Path::new("generated circuit"),
            &deck,
            Voltmeter::EARLIER.map(str::to_owned).into(),
        )?;
        let template = template.extended(&self.overhead.addition(&[], time_step, rows))?;
        Ok(self.level_of(Model { template, probes: self.network.probes.clone() }, rows))
    }

    /// `own_values` are those of the user's deck.
    pub fn job(&self, event: &Event, own_values: Option<Vec<f64>>) -> Job {
        let values = own_values.unwrap_or_else(|| vec![0.0; Voltmeter::EARLIER.len()]);
        let rows = event.duration() * self.physics.duration_factor / self.physics.time_step;
        let last = self.levels.len() - 1;
        self.job_at(
            (0..last).find(|level| (FEWEST_ROWS << level) as f64 >= rows).unwrap_or(last),
            event,
            values,
        )
    }

    fn job_at(&self, level: usize, event: &Event, mut values: Vec<f64>) -> Job {
        let Level { fields, model } = self.levels[level].get_or_init(|| {
            self.build(level).expect("it differs from the first level only in its number of rows")
        });
        let (route, rows) = (&self.overhead.route, fields.samples);
        let (wires, current) = (route.wires.len(), event.base_current(fields.time_step, rows));
        let start = values.len();
        values.resize(start + route.stations.len() * wires * rows, 0.0);
        let tables = &mut values[start..];
        if let Some((station, wire)) = event.struck {
            tables[(station * wires + wire) * rows..]
                .iter_mut()
                .zip(current)
                .for_each(|(row, current)| *row = -current);
        } else {
            let sources = route.sources(fields, event.place, &current);
            for (node, table) in tables.chunks_mut(rows).enumerate() {
                for (other, source) in sources[node - node % wires..][..wires].iter().enumerate() {
                    let admittance = self.overhead.admittance(node % wires, other);
                    table.iter_mut().zip(source).for_each(|(row, volts)| *row += admittance * volts);
                }
            }
        }
        tables.iter_mut().for_each(|row| *row = millionths(*row));
        Job { model: Arc::clone(model), values, label: "induced".to_owned() }
    }

    /// The level that `job` was made at, if it was made here.
    pub fn level(&self, job: &Job) -> Option<usize> {
        self.levels
            .iter()
            .position(|level| level.get().is_some_and(|level| Arc::ptr_eq(&level.model, &job.model)))
    }

    /// A run in which a peak came late must be longer.
    pub fn follow_up(&self, level: usize, outcome: &Outcome) -> FollowUp {
        let duration = (FEWEST_ROWS << level) as f64 * self.physics.time_step;
        let is_early =
            |&reading: &usize| outcome.readings[reading].is_some_and(|time| time < SETTLED_SHARE * duration);
        if self.network.peak_times.iter().all(is_early) {
            FollowUp::Decided
        } else if level + 1 < self.levels.len() {
            FollowUp::Rebuild
        } else {
            FollowUp::Failed(Failure::new(format!(
                "a voltage was still rising after {:.0} µs",
                duration * 1e6
            )))
        }
    }

    /// Twice as long as the run at `level` that gave `outcome`.
    pub fn longer_job(&self, level: usize, event: &Event, outcome: &Outcome) -> Job {
        let earlier = outcome.readings.iter().flatten().take(Voltmeter::EARLIER.len());
        self.job_at(level + 1, event, earlier.copied().collect())
    }
}
