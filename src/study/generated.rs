//! The circuit that is generated from `[line]`: its jobs, and when they are decided.

use std::sync::Arc;

use super::file::StudyFile;
use super::flash::Stroke;
use super::geometry::Geometry;
use super::line_parts;
use super::line_study::Readings;
use super::plan::FollowUp;
use super::shots::Shots;
use super::watch::Watch;
use crate::Result;
use crate::engine::{Job, Model, Outcome};
use crate::equipment::{Line, SPEED_OF_LIGHT, Section, Shot};
use crate::lightning::Strike;

#[derive(Debug)]
pub struct Generated {
    section: Section,
    pub shots: Shots,
    watch: Watch,
    /// The time in which the farthest tower answers.
    settling: f64,
    /// A typical stroke to the tower, then one to each wire. If spans are in pieces, the first serves all.
    samples: Vec<Job>,
}

impl Generated {
    pub fn new(file: &StudyFile, geometry: &Geometry, line: Line, shots: Shots) -> Result<(Self, Readings)> {
        let spans = line.spans_each_side;
        let settling = spans as f64 * span_round_trip(&line);
        let section = line.terminated(2 * spans + 1, spans + 1..=spans + 2);
        let arrester_type = file.line.arresters.as_ref().map_or("", |table| &table.r#type);
        let mut watch =
            Watch::of_strings(&section, geometry, &line_parts::circuits(geometry)?, arrester_type);
        let readings = watch.close(&section);
        let sample = |wire: Option<usize>| {
            let shot =
                Shot { wire, distance: wire.map_or(0.0, |_| geometry.span / 2.0), ..shots.typical(settling) };
            let model = Arc::new(Model { template: section.template(&shot)?, probes: watch.probes.clone() });
            Ok(Job { model, values: section.values(&shot), label: "sample".to_owned() })
        };
        let wires = (0..geometry.wires.len()).map(Some).filter(|_| section.line.pieces.is_none());
        let samples = std::iter::once(None).chain(wires).map(sample).collect::<Result<_>>()?;
        Ok((Self { section, shots, watch, settling, samples }, readings))
    }

    pub fn samples(&self) -> Vec<Job> {
        self.samples.clone()
    }

    /// Draws the line's own variables, which it adds to `inputs`.
    pub fn job(&self, flash: u64, stroke: &Stroke, strike: Strike, inputs: &mut Vec<f64>) -> Job {
        let Strike { wire, distance, .. } = strike;
        let shot = Shot { wire, distance, ..self.shots.draw(flash, stroke, self.settling, inputs) };
        let sample = wire.and_then(|wire| self.samples.get(wire + 1)).unwrap_or(&self.samples[0]);
        Job {
            model: Arc::clone(&sample.model),
            values: self.section.values(&shot),
            label: format!("flash-{flash}"),
        }
    }

    /// Unless the verdict `is_final`, no string may have been active during the last swing of a span.
    pub fn follow_up(&self, job: &Job, peak_time: f64, outcome: &Outcome, is_final: bool) -> FollowUp {
        let quiet = (!is_final).then(|| span_round_trip(&self.section.line));
        self.watch.follow_up(job, outcome, self.shots.duration(peak_time, self.settling), quiet)
    }
}

fn span_round_trip(line: &Line) -> f64 {
    2.0 * line.span / SPEED_OF_LIGHT
}
