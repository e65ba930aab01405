//! What a generated circuit draws for each flash, beyond its stroke.

use super::document::Key;
use super::file::StudyFile;
use super::flash::Stroke;
use super::given::Given;
use super::line_file::LeaderTable;
use super::quantity::Unit;
use super::streams::{Stream, Variable};
use crate::Result;
use crate::equipment::{Leader, Shot};
use crate::lightning::{Distribution, Shape, Waveform};

#[derive(Debug)]
pub struct Shots {
    waveform: Waveform,
    footing: Variable,
    /// The leader's gradient and coefficient under negative flashes, then under positive ones.
    leaders: [(Variable, f64); 2],
    duration_factor: f64,
    given: Given,
}

impl Shots {
    pub const INPUTS: [&str; 2] = ["line.footing.resistance", "line.insulator.gradient"];

    pub fn new(file: &StudyFile, root: &Key, seed: u64, given: &Given) -> Result<Self> {
        if !file.monitor.is_empty() {
            return Err(root
                .at("monitor")
                .error("monitors need a [deck]; a generated line watches all its strings"));
        }
        let [footing_stream, leader_stream] = Self::INPUTS.map(|name| Stream::new(seed, name));
        let key = root.at("line").at("footing").at("resistance");
        let footing =
            key.required(file.line.footing.resistance.as_ref())?.positive(&key, Unit::Ohm, 0.01..=1e4)?;
        let (insulator, key) = (&file.line.insulator, root.at("line").at("insulator"));
        // The usual values are those of Martínez' table 3.
        let leaders = [
            leader(&insulator.negative, &key.at("negative"), leader_stream, (570e3, 1.3e-6))?,
            leader(&insulator.positive, &key.at("positive"), leader_stream, (490e3, 1.2e-6))?,
        ];
        let factor = file.simulation.duration_factor.unwrap_or(1.0);
        Ok(Self {
            waveform: file.lightning.waveform.unwrap_or_default(),
            footing: Variable { stream: footing_stream, distribution: footing },
            leaders,
            duration_factor: root.at("simulation").at("duration_factor").within(factor, 1.0..=100.0)?,
            given: given.clone(),
        })
    }

    pub fn streams(&self) -> [Stream; 2] {
        [self.footing.stream, self.leaders[0].0.stream]
    }

    /// Until the current has peaked and `settling` seconds have passed, in whole microseconds.
    pub fn duration(&self, peak_time: f64, settling: f64) -> f64 {
        ((peak_time + settling) * self.duration_factor * 1e6).ceil() / 1e6
    }

    /// A median stroke to a tower.
    pub fn typical(&self, settling: f64) -> Shot {
        let wave = self.waveform.fit(2e-6, 77.5e-6, [5e-6, 100e-6]);
        let (gradient, coefficient) = &self.leaders[0];
        Shot {
            duration: self.duration(wave.peak_time, settling),
            current: -34e3,
            wave,
            phase_angle: 0.0,
            footing_resistance: self.footing.distribution.quantile(0.5),
            leader: Leader { gradient: gradient.distribution.quantile(0.5), coefficient: *coefficient },
            wire: None,
            distance: 0.0,
        }
    }

    /// A stroke to a tower, with the line's own variables, which it adds to `inputs`.
    pub fn draw(&self, flash: u64, stroke: &Stroke, settling: f64, inputs: &mut Vec<f64>) -> Shot {
        let (gradient, coefficient) = &self.leaders[usize::from(stroke.is_positive)];
        let wave = self.waveform.fit(stroke.front, stroke.tail, [stroke.peak_time, stroke.tau]);
        let shot = Shot {
            duration: self.duration(wave.peak_time, settling),
            current: stroke.current(),
            wave,
            phase_angle: stroke.phase_angle,
            footing_resistance: self
                .given
                .at("footing_resistance", flash)
                .unwrap_or_else(|| self.footing.draw(flash)),
            leader: Leader {
                gradient: self.given.at("gradient", flash).unwrap_or_else(|| gradient.draw(flash)),
                coefficient: *coefficient,
            },
            wire: None,
            distance: 0.0,
        };
        inputs.extend([shot.footing_resistance, shot.leader.gradient]);
        shot
    }
}

/// `usual` is the mean gradient and the coefficient, for what the table leaves out.
fn leader(table: &LeaderTable, key: &Key, stream: Stream, usual: (f64, f64)) -> Result<(Variable, f64)> {
    let distribution = match &table.gradient {
        Some(gradient) => gradient.positive(&key.at("gradient"), Unit::VoltPerMetre, 5e4..=1e7)?,
        None => Distribution::new(Shape::weibull(usual.0, 0.05 * usual.0)),
    };
    let coefficient = key.at("coefficient").within(table.coefficient.unwrap_or(usual.1), 1e-9..=1e-3)?;
    Ok((Variable { stream, distribution }, coefficient))
}
