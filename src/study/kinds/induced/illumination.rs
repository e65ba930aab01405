//! From a stroke near a line to a job: the deck with its tables filled.
//!
//! A table's length is part of the deck, so there is a model for each length. They double, and each is
//! built when a stroke first needs it.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::site::Physics;
use crate::Result;
use crate::atp::deck::Template;
use crate::atp::field::millionths;
use crate::engine::{Failure, Job, Model, Outcome, Probe};
use crate::equipment::distribution::Overhead;
use crate::equipment::{self, ArresterOutputs, Cards, Voltmeter};
use crate::lightning::induction::{Fields, Point, double_exponential, heidler};
use crate::scenario::{ArresterReadings, Owner, Readings, Unit};
use crate::study::case::FollowUp;
use crate::study::deck::ProbeList;
use crate::study::kinds::line::DutyProbes;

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
    /// The point and wire that it hits. Its field is then left out.
    pub struck: Option<(usize, usize)>,
    /// How long after the current's peak the measured voltages may still rise.
    pub travel_time: f64,
}

impl Event {
    /// Until the current has peaked and its effect has arrived, with room to see that it falls.
    pub fn duration(&self) -> f64 {
        let (Wave::Heidler { peak_time, .. } | Wave::DoubleExponential { crest_time: peak_time, .. }) =
            self.wave;
        (peak_time + self.travel_time) / SETTLED_SHARE
    }

    /// The current at the channel's base, positive upwards.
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

/// The readings of one voltmeter.
#[derive(Debug, Clone, Copy)]
pub struct MeterReadings {
    pub peak: usize,
    pub peak_time: usize,
    pub rise_time: usize,
}

/// The rest of a generated circuit, and what is read from it.
#[derive(Debug, Default)]
pub struct Network {
    pub cards: Cards,
    probes: ProbeList,
    meters: Vec<MeterReadings>,
    arresters: DutyProbes,
}

impl Network {
    /// Reads the largest of these voltages, each between two nodes.
    ///
    /// In a longer run, the first meter starts from what it read in the shorter, so that it may watch fewer points.
    pub fn measure(&mut self, name: &str, voltages: &[[String; 2]]) -> MeterReadings {
        let meter = Voltmeter::add(&mut self.cards, self.meters.len() + 1, voltages, self.meters.is_empty());
        let owner = Owner::Equipment(name.to_owned());
        let mut add = |quantity, unit, channel| {
            self.probes.add(owner.reading_name(quantity), unit, owner.clone(), Probe::Last(channel))
        };
        let readings = MeterReadings {
            peak: add("peak_voltage", Unit::Volt, meter.peak),
            peak_time: add("peak_time", Unit::Second, meter.peak_time),
            rise_time: add("rise_time", Unit::Second, meter.rise_time),
        };
        self.meters.push(readings);
        readings
    }

    /// See [`DutyProbes::add`].
    pub fn measure_duty(
        &mut self,
        name: &str,
        r#type: &str,
        arresters: impl Iterator<Item = (Owner, ArresterOutputs)>,
    ) -> Option<ArresterReadings> {
        self.arresters.add(&mut self.probes, name, r#type, arresters)
    }
}

/// The deck and the field's kernels for tables of one length.
#[derive(Debug)]
struct TableSize {
    fields: Fields,
    /// The steps that have a row.
    table_steps: Vec<usize>,
    model: Arc<Model>,
}

#[derive(Debug)]
pub struct Illumination {
    pub overhead: Overhead,
    physics: Physics,
    /// Empty for the user's deck, which has one size.
    network: Network,
    /// From the shortest tables to the longest.
    sizes: Vec<OnceLock<TableSize>>,
}

impl Illumination {
    pub fn generated(overhead: Overhead, physics: Physics, network: Network) -> Result<Self> {
        let sizes = (0..=(MOST_ROWS / FEWEST_ROWS).ilog2()).map(|_| OnceLock::new()).collect();
        let mut illumination = Self { overhead, physics, network, sizes };
        illumination.sizes[0] = illumination.build(0)?.into();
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
        let mut addition =
            overhead.addition(ties, physics.time_step, &overhead.table_steps(physics.time_step, rows));
        addition.branches += &cards.branch_text();
        let model = Model { template: model.template.extended(&addition)?, probes: model.probes.clone() };
        let mut illumination = Self { overhead, physics, network: Network::default(), sizes: Vec::new() };
        illumination.sizes.push(illumination.table_size(model, rows).into());
        Ok(illumination)
    }

    pub fn readings(&self) -> &Readings {
        self.network.probes.readings()
    }

    fn table_size(&self, model: Model, rows: usize) -> TableSize {
        let Physics { channel, ground, time_step, .. } = self.physics;
        let heights: Vec<f64> = self.overhead.route.wires.iter().map(|wire| wire.height).collect();
        TableSize {
            fields: Fields::new(channel, ground, &heights, time_step, rows),
            table_steps: self.overhead.table_steps(time_step, rows),
            model: Arc::new(model),
        }
    }

    fn build(&self, doublings: usize) -> Result<TableSize> {
        let rows = FEWEST_ROWS << doublings;
        Ok(self.table_size(Model { template: self.deck(rows)?, probes: self.network.probes.probes() }, rows))
    }

    /// Of a generated network.
    pub fn longest_deck(&self) -> Result<Template> {
        self.deck(MOST_ROWS)
    }

    fn deck(&self, rows: usize) -> Result<Template> {
        let time_step = self.physics.time_step;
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
        template.extended(&self.overhead.addition(
            &[],
            time_step,
            &self.overhead.table_steps(time_step, rows),
        ))
    }

    /// `deck_values` are those of the user's deck.
    pub fn job(&self, event: &Event, deck_values: Option<Vec<f64>>) -> Job {
        let values = deck_values.unwrap_or_else(|| vec![0.0; Voltmeter::EARLIER.len()]);
        let rows = event.duration() * self.physics.duration_factor / self.physics.time_step;
        let last = self.sizes.len() - 1;
        self.job_at(
            (0..last).find(|doublings| (FEWEST_ROWS << doublings) as f64 >= rows).unwrap_or(last),
            event,
            values,
        )
    }

    fn job_at(&self, doublings: usize, event: &Event, mut values: Vec<f64>) -> Job {
        let TableSize { fields, table_steps, model } = self.sizes[doublings].get_or_init(|| {
            self.build(doublings).expect("it differs from the first size only in its number of rows")
        });
        let route = &self.overhead.route;
        let rows = fields.samples;
        let wires = route.wires.len();
        let current = event.base_current(fields.time_step, rows);
        let start = values.len();
        values.resize(start + route.stations.len() * wires * rows, 0.0);
        let tables = &mut values[start..];
        if let Some((point, wire)) = event.struck {
            tables[(point * wires + wire) * rows..]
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
        if table_steps.len() < rows {
            let tables = values.split_off(start);
            values.extend(tables.chunks(rows).flat_map(|table| table_steps.iter().map(|&step| table[step])));
        }
        Job { model: Arc::clone(model), values, label: "induced".to_owned() }
    }

    /// How often the tables of `job` have been doubled, if it was made here.
    pub fn doublings(&self, job: &Job) -> Option<usize> {
        let made_job =
            |size: &OnceLock<TableSize>| size.get().is_some_and(|size| Arc::ptr_eq(&size.model, &job.model));
        self.sizes.iter().position(made_job)
    }

    /// A run in which a peak came late, or an arrester still conducts, is repeated for twice as long. `event` gives its stroke again.
    pub fn follow_up(
        &self,
        doublings: usize,
        outcome: &Outcome,
        event: impl FnOnce() -> Option<Event>,
    ) -> FollowUp<'_> {
        let meters = &self.network.meters;
        let duration = (FEWEST_ROWS << doublings) as f64 * self.physics.time_step;
        let is_early = |meter: &MeterReadings| {
            outcome.readings[meter.peak_time].is_some_and(|time| time < SETTLED_SHARE * duration)
        };
        let can_grow = doublings + 1 < self.sizes.len();
        // A duty that is still open at the longest run is no reason to fail the case.
        if meters.iter().all(is_early) && !(can_grow && self.network.arresters.lingers(outcome, duration)) {
            return FollowUp::Decided;
        }
        let Some(event) = event().filter(|_| can_grow) else {
            return FollowUp::Failed(Failure::new(format!(
                "a voltage was still rising after {:.0} µs",
                duration * 1e6
            )));
        };
        let MeterReadings { peak, peak_time, rise_time } = meters[0];
        let earlier = [peak, peak_time, rise_time].map(|reading| outcome.readings[reading].unwrap_or(0.0));
        FollowUp::LongerToBuild(Box::new(move || self.job_at(doublings + 1, &event, earlier.to_vec())))
    }
}
