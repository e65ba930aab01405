//! Draws the stroke of each flash.

use super::document::Key;
use super::file::{LightningTable, StrokeTable};
use super::given::Given;
use super::quantity::Unit;
use super::streams::Stream;
use crate::Result;
use crate::lightning::{HeidlerFit, Population, Statistics, correlated_level};

/// A first return stroke, in SI units.
#[derive(Debug, Clone, Copy)]
pub struct Stroke {
    pub is_positive: bool,
    /// The magnitude.
    pub peak: f64,
    pub front: f64,
    pub tail: f64,
    /// The two times of ATP's Heidler source.
    pub peak_time: f64,
    pub tau: f64,
    /// Of the power-frequency voltage, in degrees.
    pub phase_angle: f64,
}

impl Stroke {
    pub const INPUTS: [&str; 8] = [
        "stroke.peak",
        "stroke.polarity",
        "stroke.current",
        "stroke.front",
        "stroke.tail",
        "stroke.heidler_front",
        "stroke.heidler_tau",
        "stroke.phase_angle",
    ];
    /// Where `peak_time` stands among the inputs.
    pub const PEAK_TIME_INPUT: usize = 5;

    pub fn current(&self) -> f64 {
        if self.is_positive { self.peak } else { -self.peak }
    }

    pub fn inputs(&self) -> [f64; 8] {
        let current = self.current();
        [
            self.peak,
            current.signum(),
            current,
            self.front,
            self.tail,
            self.peak_time,
            self.tau,
            self.phase_angle,
        ]
    }
}

#[derive(Debug)]
pub struct Flashes {
    /// Negative, then positive.
    populations: [Population; 2],
    positive_share: f64,
    pub wave: HeidlerFit,
    /// What it gives is not drawn.
    pub given: Given,
    polarity: Stream,
    peak: Stream,
    front: Stream,
    tail: Stream,
    phase_angle: Stream,
}

impl Flashes {
    pub fn new(table: &LightningTable, key: &Key, seed: u64, notices: &mut Vec<String>) -> Result<Self> {
        let (negative, usual_share) = match table.statistics {
            Statistics::MartinezPositive => (Statistics::MartinezNegative, 1.0),
            negative => (negative, 0.0),
        };
        let share = key.at("positive_share").optional(table.positive_share, Unit::Share, 0.0..=1.0)?;
        let positive_share = share.unwrap_or(usual_share);
        let mut population = |name: &str, own: &StrokeTable, statistics: Statistics, share: f64| {
            if share == 0.0 && (own.peak.is_some() || own.front.is_some() || own.tail.is_some()) {
                notices.push(format!("lightning.{name} has no effect, since no flash is {name}"));
            }
            population(table, key, name, own, statistics.population())
        };
        let populations = [
            population("negative", &table.negative, negative, 1.0 - positive_share)?,
            population("positive", &table.positive, Statistics::MartinezPositive, positive_share)?,
        ];
        let exponent =
            key.at("heidler_exponent").within(table.heidler_exponent.unwrap_or(5.0), 2.0..=20.0)?;
        let [polarity, peak, front, tail, phase_angle] = ["polarity", "peak", "front", "tail", "phase_angle"]
            .map(|name| Stream::new(seed, &format!("stroke.{name}")));
        let wave = HeidlerFit::new(exponent);
        Ok(Self {
            populations,
            positive_share,
            wave,
            given: Given::default(),
            polarity,
            peak,
            front,
            tail,
            phase_angle,
        })
    }

    /// No flash has a larger peak current.
    pub fn largest_peak(&self) -> f64 {
        if let Some(largest) = self.given.column("peak").iter().copied().reduce(f64::max) {
            return largest;
        }
        let drawn = self.populations.iter().zip([1.0 - self.positive_share, self.positive_share]);
        drawn
            .filter(|(_, share)| *share > 0.0)
            .map(|(population, _)| population.peak.largest())
            .fold(0.0, f64::max)
    }

    /// The share of flashes whose peak current is at most this.
    pub fn share_up_to(&self, peak: f64) -> f64 {
        let [negative, positive] =
            self.populations.each_ref().map(|population| population.peak.cumulative(peak));
        negative + self.positive_share * (positive - negative)
    }

    fn population(&self, flash: u64) -> (bool, &Population) {
        let drawn = || self.polarity.level(flash) < self.positive_share;
        let is_positive = self.given.at("polarity", flash).map_or_else(drawn, |sign| sign > 0.0);
        (is_positive, &self.populations[usize::from(is_positive)])
    }

    /// The peak current alone, which is all that most flashes need.
    pub fn peak(&self, flash: u64) -> f64 {
        self.given
            .at("peak", flash)
            .unwrap_or_else(|| self.population(flash).1.peak.quantile(self.peak.level(flash)))
    }

    fn front_level(&self, flash: u64, population: &Population) -> f64 {
        let rank = |peak| population.peak.cumulative(peak).clamp(1e-6, 1.0 - 1e-6);
        let leading = self.given.at("peak", flash).map_or_else(|| self.peak.level(flash), rank);
        correlated_level(leading, self.front.level(flash), population.correlation)
    }

    pub fn stroke(&self, flash: u64) -> Stroke {
        let (is_positive, population) = self.population(flash);
        let front = population.front.quantile(self.front_level(flash, population));
        let or_given = |name, drawn| self.given.at(name, flash).unwrap_or(drawn);
        let front = or_given("front", front);
        let wave = self.wave.fit(front, or_given("tail", population.tail.quantile(self.tail.level(flash))));
        Stroke {
            is_positive,
            peak: self.peak(flash),
            front,
            tail: wave.tail,
            peak_time: wave.peak_time,
            tau: wave.tau,
            phase_angle: or_given("phase_angle", 360.0 * self.phase_angle.level(flash)),
        }
    }

    /// Adds the flash's level of each variable.
    pub fn levels(&self, flash: u64, levels: &mut Vec<f64>) {
        levels.extend([self.peak, self.tail, self.phase_angle].map(|stream| stream.level(flash)));
        levels.push(self.front_level(flash, self.population(flash).1));
    }
}

/// The published statistics of the polarity `name`, with the study's changes.
fn population(
    table: &LightningTable,
    key: &Key,
    name: &str,
    own: &StrokeTable,
    mut population: Population,
) -> Result<Population> {
    for (step, random, distribution, unit, typical) in [
        ("peak", &own.peak, &mut population.peak, Unit::Ampere, 500.0..=2e6),
        ("front", &own.front, &mut population.front, Unit::Second, 1e-8..=1e-3),
        ("tail", &own.tail, &mut population.tail, Unit::Second, 1e-7..=0.1),
    ] {
        if let Some(random) = random {
            *distribution = random.positive(&key.at(name).at(step), unit, typical)?;
        }
    }
    if let Some(correlation) = table.correlation {
        population.correlation = key.at("correlation").within(correlation, -1.0..=1.0)?;
    }
    let largest = key.at("max_peak").optional(table.max_peak, Unit::Ampere, 1e3..=2e6)?.unwrap_or(500e3);
    let peak = population.peak.truncated(0.0, largest).ok_or_else(|| {
        key.at(name)
            .at("peak")
            .error(format!("it is all above lightning.max_peak, which is {} kA", largest / 1e3))
    })?;
    Ok(Population { peak, ..population })
}
