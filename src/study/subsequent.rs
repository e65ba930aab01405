//! The later strokes of a negative flash, which follow its channel to the same point.

use super::document::Key;
use super::file::StudyFile;
use super::flash::Stroke;
use super::quantity::Unit;
use super::random::Random;
use super::streams::Stream;
use crate::Result;
use crate::lightning::{Distribution, HeidlerFit, Shape};

const MOST_STROKES: usize = 50;

#[derive(Debug)]
pub struct Subsequent {
    /// The probability that one more stroke follows.
    persistence: f64,
    count: Stream,
    /// The peak, the front and the tail.
    distributions: [Distribution; 3],
    /// For each stroke: of those three, and of its phase angle.
    streams: Vec<[Stream; 4]>,
}

impl Subsequent {
    pub const INPUTS: [&str; 2] = ["stroke.flash", "stroke.number"];

    pub fn read(file: &StudyFile, root: &Key, seed: u64) -> Result<Option<Self>> {
        let Some(table) = &file.lightning.subsequent else { return Ok(None) };
        let key = root.at("lightning").at("subsequent");
        if file.station.is_some() {
            return Err(key.error("a study of a station has first strokes only"));
        }
        let mean = key.at("mean_count").within(table.mean_count, 0.0..=8.0)?;
        // The usual values are assumed: they were not checked against CIGRE's text.
        let law = |step, own: &Option<Random>, unit, typical, median, sigma| match own {
            Some(random) => random.positive(&key.at(step), unit, typical),
            None => Ok(Distribution::new(Shape::LogNormal { median, sigma })),
        };
        let streams = |number: usize| {
            ["peak", "front", "tail", "phase_angle"]
                .map(|name| Stream::new(seed, &format!("stroke{number}.{name}")))
        };
        Ok(Some(Self {
            persistence: mean / (1.0 + mean),
            count: Stream::new(seed, "flash.strokes"),
            distributions: [
                law("peak", &table.peak, Unit::Ampere, 500.0..=2e6, 12.3e3, 0.53)?,
                law("front", &table.front, Unit::Second, 1e-8..=1e-3, 0.67e-6, 1.01)?,
                law("tail", &table.tail, Unit::Second, 1e-7..=0.1, 30.2e-6, 0.93)?,
            ],
            streams: (2..=MOST_STROKES).map(streams).collect(),
        }))
    }

    /// Those after the stroke with the inputs `first`. Their number is geometric.
    pub fn strokes(&self, flash: u64, first: &[f64], wave: &HeidlerFit) -> Vec<Stroke> {
        let is_positive =
            Stroke::INPUTS.iter().zip(first).any(|(name, value)| *name == "stroke.polarity" && *value > 0.0);
        let count =
            if is_positive { 0 } else { (self.count.level(flash).ln() / self.persistence.ln()) as usize };
        let stroke = |streams: &[Stream; 4]| {
            let [peak, front, tail] =
                [0, 1, 2].map(|k| self.distributions[k].quantile(streams[k].level(flash)));
            let wave = wave.fit(front, tail);
            let phase_angle = 360.0 * streams[3].level(flash);
            Stroke {
                is_positive,
                peak,
                front,
                tail: wave.tail,
                peak_time: wave.peak_time,
                tau: wave.tau,
                phase_angle,
            }
        };
        self.streams.iter().take(count).map(stroke).collect()
    }
}
