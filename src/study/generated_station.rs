//! The circuit that is generated from `[line]` and `[station]`: a model for each span that can be struck.

use std::path::Path;
use std::sync::Arc;

use super::file::StudyFile;
use super::flash::Stroke;
use super::geometry::Geometry;
use super::line_study::Readings;
use super::outline::Point;
use super::plan::FollowUp;
use super::shots::Shots;
use super::station_layout::Layout;
use super::station_site::{Site, Spot};
use super::watch::{self, Watch};
use crate::Result;
use crate::engine::{Job, Model, Outcome};
use crate::equipment::{Line, SPEED_OF_LIGHT, Section, Shot};

/// The time allowed for the station's own swings, in seconds.
const RINGING: f64 = 5e-6;

#[derive(Debug)]
pub struct GeneratedStation {
    approach: Section,
    pub shots: Shots,
    watch: Watch,
    /// The readings of the points' peaks.
    peaks: Vec<usize>,
    spans: usize,
    /// By struck line, then by span from the station.
    models: Vec<Arc<Model>>,
}

impl GeneratedStation {
    pub fn new(
        file: &StudyFile,
        geometry: &Geometry,
        line: Line,
        shots: Shots,
        site: &Site,
        layout: Layout,
    ) -> Result<(Self, Readings)> {
        let (station, floor) = (&layout.station, 1.5 * line.crest_voltage() + 1e3);
        // One more span stands between the last struck tower and the end that reflects nothing.
        let towers = site.spans + 1;
        // Any tower's arresters may have the heaviest duty.
        let plotted = if line.arresters.is_some() { towers } else { 1 };
        let approach = line.terminated(towers, 1..=plotted);
        let arrester_type = file.line.arresters.as_ref().map_or("", |table| &table.r#type);
        let mut watch = Watch::of_strings(&approach, geometry, &[], arrester_type);
        let phases = || geometry.wires.iter().map(|wire| wire.name);
        for (name, nodes) in &layout.points {
            let mut readings = Vec::new();
            for &node in nodes {
                let place = if nodes.len() > 1 {
                    format!("{name}.{}", station.nodes[node].name)
                } else {
                    name.clone()
                };
                for (phase, channel) in phases().zip(station.voltages(node)) {
                    readings.push(watch.add_voltage(&format!("{place}.{phase}"), channel, floor));
                }
            }
            watch.readings.points.push(Point { name: name.clone(), readings });
        }
        for (index, (name, r#type)) in layout.arresters.iter().enumerate() {
            let places = phases().map(|phase| format!("{name}.{phase}"));
            watch.add_arresters(name, r#type, places.zip(station.meters(index)));
        }
        let readings = watch.close(&approach);
        let (typical, mut models) = (shots.typical(RINGING), Vec::new());
        for &line in &site.struck_lines {
            for span in 0..site.spans {
                let template = station.template(&approach, line, span, &typical)?;
                models.push(Arc::new(Model { template, probes: watch.probes.clone() }));
            }
        }
        let peaks = readings.points.iter().flat_map(|point| point.readings.clone()).collect();
        Ok((Self { approach, shots, watch, peaks, spans: site.spans, models }, readings))
    }

    /// The user's own cards.
    pub fn files(&self) -> Vec<(&Path, &[u8])> {
        self.models[0].template.files().split_off(1)
    }

    /// One for each struck line. They only show that the circuit can be solved, so they are short.
    pub fn samples(&self) -> Vec<Job> {
        let values = self.approach.values(&Shot { duration: 2e-6, ..self.shots.typical(RINGING) });
        let job = |model: &Arc<Model>| Job {
            model: Arc::clone(model),
            values: values.clone(),
            label: "sample".to_owned(),
        };
        self.models.iter().step_by(self.spans).map(job).collect()
    }

    /// From the far end of `span` to the station.
    fn travel_time(&self, span: usize) -> f64 {
        (span + 1) as f64 * self.approach.line.span / SPEED_OF_LIGHT
    }

    /// The surge arrives, a tower answers, and the station swings.
    fn settling(&self, span: usize) -> f64 {
        self.travel_time(span) + 2.0 * self.travel_time(0) + RINGING
    }

    /// Draws the line's own variables, which it adds to `inputs`.
    pub fn job(&self, flash: u64, stroke: &Stroke, spot: Spot, inputs: &mut Vec<f64>) -> Job {
        let Spot { line, span, wire, distance, .. } = spot;
        let shot = Shot { wire, distance, ..self.shots.draw(flash, stroke, self.settling(span), inputs) };
        let model = Arc::clone(&self.models[line * self.spans + span]);
        Job { model, values: self.approach.values(&shot), label: format!("flash-{flash}") }
    }

    /// The wave from a string's last activity must have had time to reach the station and swing there. The few
    /// strokes that flash over or disturb the station also wait for their echo from the struck span.
    pub fn follow_up(&self, job: &Job, peak_time: f64, outcome: &Outcome, flashed: bool) -> FollowUp {
        let span =
            self.models.iter().position(|model| Arc::ptr_eq(model, &job.model)).unwrap_or(0) % self.spans;
        let disturbing = 2.0 * self.approach.line.crest_voltage();
        let is_disturbed =
            self.peaks.iter().any(|&peak| outcome.readings[peak].is_some_and(|volts| volts > disturbing));
        let echo = self.shots.duration(peak_time, 3.0 * self.travel_time(span) + RINGING);
        if (flashed || is_disturbed) && job.values[Section::DURATION_INDEX] < echo {
            return watch::longer(job);
        }
        let quiet = self.travel_time(span + 1) + RINGING / 3.0;
        self.watch.follow_up(job, outcome, self.shots.duration(peak_time, self.settling(span)), Some(quiet))
    }
}
