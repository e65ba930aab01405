//! Draws the first stroke of each flash.

use std::ops::RangeInclusive;

use super::file::{LightningTable, PolarityTable};
use super::streams::Stream;
use super::stroke_table::StrokeTable;
use crate::Result;
use crate::lightning::{
    Distribution, HeidlerFit, Population, Shape, Statistics, correlated_level, largest_steepness,
};
use crate::scenario::{Input, InputRow, Unit};
use crate::study::input::{Idle, Key, Notices, Random, check_idle};

/// Where the median of a peak current may lie.
pub const PEAKS_A: RangeInclusive<f64> = 500.0..=2e6;

/// Equally likely ranges of the peak current.
const PEAK_CLASSES: usize = 64;

/// A return stroke, in SI units.
#[derive(Debug, Clone, Copy)]
pub struct Stroke {
    pub is_positive: bool,
    /// The magnitude.
    pub peak: f64,
    pub front: f64,
    pub tail: f64,
    /// The largest, in amperes per second. Only CIGRE's wave follows it.
    pub steepness: f64,
    /// The two times of ATP's Heidler source.
    pub heidler_peak_time: f64,
    pub heidler_tau: f64,
    /// Of the power-frequency voltage, in degrees.
    pub phase_angle: f64,
}

impl Stroke {
    pub const INPUTS: [Input; 8] = [
        Input::Peak,
        Input::Polarity,
        Input::Current,
        Input::Front,
        Input::Tail,
        Input::HeidlerFront,
        Input::HeidlerTau,
        Input::PhaseAngle,
    ];

    pub fn current(&self) -> f64 {
        if self.is_positive { self.peak } else { -self.peak }
    }

    pub fn write(&self, row: &mut InputRow) {
        row.set(Input::Peak, self.peak);
        row.set(Input::Polarity, self.current().signum());
        row.set(Input::Current, self.current());
        row.set(Input::Front, self.front);
        row.set(Input::Tail, self.tail);
        row.set(Input::Steepness, self.steepness);
        row.set(Input::HeidlerFront, self.heidler_peak_time);
        row.set(Input::HeidlerTau, self.heidler_tau);
        row.set(Input::PhaseAngle, self.phase_angle);
    }
}

/// The streams of one stroke of a flash.
#[derive(Debug, Clone, Copy)]
pub(super) struct StrokeStreams {
    pub peak: Stream,
    pub front: Stream,
    pub tail: Stream,
    pub phase_angle: Stream,
}

impl StrokeStreams {
    pub fn new(seed: u64, stroke_name: &str) -> Self {
        let stream = |quantity: &str| Stream::new(seed, &format!("{stroke_name}.{quantity}"));
        Self {
            peak: stream("peak"),
            front: stream("front"),
            tail: stream("tail"),
            phase_angle: stream("phase_angle"),
        }
    }
}

#[derive(Debug)]
pub struct StrokeSampler {
    negative: Population,
    positive: Population,
    positive_share: f64,
    pub heidler: HeidlerFit,
    /// Values from the user's table replace the random draws.
    pub table: StrokeTable,
    polarity: Stream,
    streams: StrokeStreams,
}

impl StrokeSampler {
    pub fn new(
        lightning: &LightningTable,
        statistics: Statistics,
        key: &Key,
        seed: u64,
        notices: &Notices,
    ) -> Result<Self> {
        let (negative_statistics, usual_share) = match statistics {
            Statistics::MartinezPositive => (Statistics::MartinezNegative, 1.0),
            negative => (negative, 0.0),
        };
        let positive_share = key.at("positive_share").measure_or(
            lightning.positive_share,
            Unit::Share,
            0.0..=1.0,
            usual_share,
        )?;
        let population = |polarity: &str, changes: &PolarityTable, statistics: Statistics, share: f64| {
            let polarity_key = key.at(polarity);
            let laws = [&changes.peak, &changes.front, &changes.tail];
            if share == 0.0 && laws.iter().any(|law| law.is_some()) {
                check_idle(&polarity_key, &format!("no flash is {polarity}"), Idle::Tolerated, notices)?;
            }
            let population = with_laws(statistics.population(), laws, &polarity_key)?;
            let population = with_correlation_and_limit(population, lightning, key, &polarity_key)?;
            if share > 0.0 {
                note_laws(&population, &polarity_key);
            }
            Ok::<_, crate::Error>(population)
        };
        let negative =
            population("negative", &lightning.negative, negative_statistics, 1.0 - positive_share)?;
        let positive =
            population("positive", &lightning.positive, Statistics::MartinezPositive, positive_share)?;
        let commoner = if positive_share > 0.5 { &positive } else { &negative };
        key.at("correlation").implied(commoner.correlation, Unit::Any, "the statistics");
        let exponent =
            key.at("heidler_exponent").within(lightning.heidler_exponent.unwrap_or(5.0), 2.0..=20.0)?;
        Ok(Self {
            negative,
            positive,
            positive_share,
            heidler: HeidlerFit::new(exponent),
            table: StrokeTable::default(),
            polarity: Stream::of(seed, Input::Polarity),
            streams: StrokeStreams::new(seed, "stroke"),
        })
    }

    /// Gives every negative first stroke this front, unless the table has its own.
    pub fn fix_negative_front(&mut self, front: f64) {
        self.negative.front = Distribution::new(Shape::Discrete(vec![front]));
    }

    /// No flash has a larger peak current.
    pub fn largest_peak(&self) -> f64 {
        if let Some(largest) = self.table.column(Input::Peak).iter().copied().reduce(f64::max) {
            return largest;
        }
        // Some systems' mathematics would leave it just short of `max_peak`.
        self.largest_drawn_peak(1.0).round()
    }

    /// For uniform draws up to `level`.
    fn largest_drawn_peak(&self, level: f64) -> f64 {
        let negative = if self.positive_share < 1.0 { self.negative.peak.quantile(level) } else { 0.0 };
        let positive = if self.positive_share > 0.0 { self.positive.peak.quantile(level) } else { 0.0 };
        negative.max(positive)
    }

    /// The largest peak current in each class of [`Self::peak_class`].
    pub fn class_peaks(&self) -> impl Iterator<Item = f64> {
        (1..=PEAK_CLASSES).map(|class| self.largest_drawn_peak(class as f64 / PEAK_CLASSES as f64))
    }

    /// It is far cheaper to draw than the peak. `None` for a flash from the user's table.
    pub fn peak_class(&self, flash: u64) -> Option<usize> {
        let class = || (self.streams.peak.uniform_draw(flash) * PEAK_CLASSES as f64) as usize;
        self.table.rows().is_none().then(class)
    }

    /// The share of flashes whose peak current is at most this.
    pub fn share_up_to(&self, peak: f64) -> f64 {
        let negative = self.negative.peak.cumulative(peak);
        negative + self.positive_share * (self.positive.peak.cumulative(peak) - negative)
    }

    fn is_positive(&self, flash: u64) -> bool {
        match self.table.value(Input::Polarity, flash) {
            Some(sign) => sign > 0.0,
            None => self.positive_share > 0.0 && self.polarity.uniform_draw(flash) < self.positive_share,
        }
    }

    fn population(&self, flash: u64) -> &Population {
        if self.is_positive(flash) { &self.positive } else { &self.negative }
    }

    /// The peak current alone, which is all that most flashes need.
    pub fn peak(&self, flash: u64) -> f64 {
        let drawn = || self.population(flash).peak.quantile(self.streams.peak.uniform_draw(flash));
        self.table.value(Input::Peak, flash).unwrap_or_else(drawn)
    }

    /// The front's uniform draw, correlated with the peak's.
    fn front_draw(&self, flash: u64, population: &Population) -> f64 {
        let peak_draw = match self.table.value(Input::Peak, flash) {
            Some(peak) => population.peak.cumulative(peak).clamp(1e-6, 1.0 - 1e-6),
            None => self.streams.peak.uniform_draw(flash),
        };
        correlated_level(peak_draw, self.streams.front.uniform_draw(flash), population.correlation)
    }

    pub fn stroke(&self, flash: u64) -> Stroke {
        let population = self.population(flash);
        let given_or = |input, drawn| self.table.value(input, flash).unwrap_or(drawn);
        let front = given_or(Input::Front, population.front.quantile(self.front_draw(flash, population)));
        let tail = given_or(Input::Tail, population.tail.quantile(self.streams.tail.uniform_draw(flash)));
        let wave = self.heidler.fit(front, tail);
        let peak = self.peak(flash);
        Stroke {
            is_positive: self.is_positive(flash),
            peak,
            steepness: largest_steepness(peak, front),
            front,
            tail: wave.tail,
            heidler_peak_time: wave.peak_time,
            heidler_tau: wave.tau,
            phase_angle: given_or(Input::PhaseAngle, 360.0 * self.streams.phase_angle.uniform_draw(flash)),
        }
    }

    pub fn uniform_draws(&self, flash: u64) -> Vec<f64> {
        let StrokeStreams { peak, tail, phase_angle, .. } = self.streams;
        let mut draws = [peak, tail, phase_angle].map(|stream| stream.uniform_draw(flash)).to_vec();
        draws.push(self.front_draw(flash, self.population(flash)));
        draws
    }
}

/// Published statistics, with the laws that the table at `key` gives in their place.
pub(super) fn with_laws(
    mut population: Population,
    [peak, front, tail]: [&Option<Random>; 3],
    key: &Key,
) -> Result<Population> {
    if let Some(peak) = peak {
        population.peak = peak.positive(&key.at("peak"), Unit::Ampere, PEAKS_A)?;
    }
    if let Some(front) = front {
        population.front = front.positive(&key.at("front"), Unit::Second, 1e-8..=1e-3)?;
    }
    if let Some(tail) = tail {
        population.tail = tail.positive(&key.at("tail"), Unit::Second, 1e-7..=0.1)?;
    }
    Ok(population)
}

/// For the list of values in force. `key` is the table that could replace them.
pub(super) fn note_laws(population: &Population, key: &Key) {
    let Population { peak, front, tail, .. } = population;
    for (name, law, unit) in
        [("peak", peak, Unit::Ampere), ("front", front, Unit::Second), ("tail", tail, Unit::Second)]
    {
        let three_digits = |value: f64| format!("{value:.2e}").parse().unwrap_or(value);
        let [median, low, high] = [0.5, 0.05, 0.95].map(|level| unit.show(three_digits(law.quantile(level))));
        key.at(name).implied(format!("median {median}, 90 % from {low} to {high}"), unit, "the statistics");
    }
}

fn with_correlation_and_limit(
    mut population: Population,
    lightning: &LightningTable,
    key: &Key,
    polarity_key: &Key,
) -> Result<Population> {
    if let Some(correlation) = lightning.correlation {
        population.correlation = key.at("correlation").within(correlation, -1.0..=1.0)?;
    }
    let largest = lightning.largest_peak(key)?;
    let peak = population.peak.truncated(0.0, largest).ok_or_else(|| {
        polarity_key
            .at("peak")
            .error(format!("it is all above lightning.max_peak, which is {} kA", largest / 1e3))
    })?;
    Ok(Population { peak, ..population })
}
