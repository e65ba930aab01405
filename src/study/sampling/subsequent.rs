//! The later strokes of a negative flash, which follow its channel to the same point.

use super::file::SubsequentTable;
use super::streams::Stream;
use super::strokes::{Stroke, StrokeStreams, note_laws, with_laws};
use crate::Result;
use crate::lightning::{HeidlerFit, Population};
use crate::scenario::Input;
use crate::study::input::Key;

const MOST_STROKES: usize = 50;
/// The largest steepness over peak/front, from CIGRE's medians as recalled: 40 kA/µs, 12.3 kA and 0.67 µs.
const STEEPNESS_RATIO: f64 = 2.2;

#[derive(Debug)]
pub struct Subsequent {
    /// The probability that one more stroke follows.
    persistence: f64,
    count: Stream,
    population: Population,
    /// From the second stroke on.
    streams: Vec<StrokeStreams>,
}

impl Subsequent {
    pub const INPUTS: [Input; 2] = [Input::Flash, Input::StrokeNumber];

    pub fn new(table: &SubsequentTable, key: &Key, seed: u64) -> Result<Self> {
        let mean = key.at("mean_count").within(table.mean_count, 0.0..=8.0)?;
        let population = with_laws(Population::subsequent(), [&table.peak, &table.front, &table.tail], key)?;
        note_laws(&population, key);
        Ok(Self {
            persistence: mean / (1.0 + mean),
            count: Stream::new(seed, "flash.strokes"),
            population,
            streams: (2..=MOST_STROKES)
                .map(|number| StrokeStreams::new(seed, &format!("stroke{number}")))
                .collect(),
        })
    }

    /// Those after `first`. Their number is geometric.
    pub fn strokes(&self, flash: u64, first: &Stroke, heidler: &HeidlerFit) -> Vec<Stroke> {
        if first.is_positive {
            return Vec::new();
        }
        let count = (self.count.uniform_draw(flash).ln() / self.persistence.ln()) as usize;
        let stroke = |streams: &StrokeStreams| {
            let front = self.population.front.quantile(streams.front.uniform_draw(flash));
            let wave = heidler.fit(front, self.population.tail.quantile(streams.tail.uniform_draw(flash)));
            let peak = self.population.peak.quantile(streams.peak.uniform_draw(flash));
            Stroke {
                is_positive: false,
                peak,
                steepness: STEEPNESS_RATIO * peak / front,
                front,
                tail: wave.tail,
                heidler_peak_time: wave.peak_time,
                heidler_tau: wave.tau,
                phase_angle: 360.0 * streams.phase_angle.uniform_draw(flash),
            }
        };
        self.streams.iter().take(count).map(stroke).collect()
    }
}
