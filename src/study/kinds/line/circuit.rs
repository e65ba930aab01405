//! The circuit that is generated from `[line]`: its jobs, and when they are decided.

use std::sync::Arc;

use super::file::LineTables;
use super::flashes::LineFlashes;
use super::geometry::Geometry;
use super::methods::standard_methods;
use super::parts::uniform_line;
use super::probes::{Measurements, Probes};
use super::settling::Settling;
use super::variables::LineVariables;
use crate::Result;
use crate::engine::{Failure, Job, Model, Outcome};
use crate::equipment::line::{SectionCircuit, SpanModel, StrokeValues};
use crate::lightning::Strike;
use crate::study::case::FollowUp;
use crate::study::context::Context;
use crate::study::sampling::Stroke;

const SPANS_THAT_SHARE_A_TAIL: usize = 10;

#[derive(Debug)]
pub struct LineCircuit {
    section: SectionCircuit,
    pub variables: LineVariables,
    settling: Settling,
    span_round_trip: f64,
    /// The time in which the farthest tower's reflection comes back.
    echo_time: f64,
    /// A typical stroke for each of the section's decks.
    samples: Vec<Job>,
}

/// Arresters beyond the last tower would take a share of a stroke's tail.
pub fn note_short_section(spans_each_side: usize, measurements: &Measurements, context: &Context) {
    if spans_each_side < SPANS_THAT_SHARE_A_TAIL
        && measurements.arresters.iter().any(|group| group.ratings.is_some())
    {
        context.notices.add(format!(
            "only {} towers share a stroke's tail, which can overstate the arresters' duty by half or more: for \
             their failure rate, set simulation.spans_each_side = {SPANS_THAT_SHARE_A_TAIL}",
            2 * spans_each_side + 1
        ));
    }
}

impl LineCircuit {
    pub fn new(
        tables: LineTables,
        geometry: &Geometry,
        flashes: &LineFlashes,
        context: &Context,
    ) -> Result<(Self, Measurements)> {
        let strokes = &flashes.strokes;
        let variables = LineVariables::new(tables.line, &strokes.table, context)?;
        let (line, spans) = uniform_line(tables, geometry, strokes.heidler.exponent(), &variables, context)?;
        let span = spans.open_span(geometry.span)?;
        if matches!(span.model, SpanModel::Constant) {
            context
                .note_idle("simulation.section_length", "there is neither corona nor frequency dependence")?;
        }
        let span_round_trip = span.round_trip();
        let section = line.around_stroke(span);
        let echo_time = line.spans_each_side as f64 * span_round_trip;
        let probes = Probes::of_strings(&section, geometry, &geometry.circuit_numbers()?, tables.line);
        let (probes, mut measurements, settling) = probes.finish(&section);
        measurements.standard_methods =
            standard_methods(tables.line, geometry, &line, &variables, flashes, context)?;
        note_short_section(line.spans_each_side, &measurements, context);
        let sample = |(wire, distance)| -> Result<Job> {
            let stroke = StrokeValues { wire, distance, ..variables.typical(echo_time) };
            let model = Arc::new(Model { template: section.template(&stroke)?, probes: probes.clone() });
            Ok(Job { model, values: section.values(&stroke), label: "sample".to_owned() })
        };
        let samples = section.decks().into_iter().map(sample).collect::<Result<_>>()?;
        let circuit = Self { section, variables, settling, span_round_trip, echo_time, samples };
        Ok((circuit, measurements))
    }

    pub fn sample_jobs(&self) -> Vec<Job> {
        self.samples.clone()
    }

    pub fn job(&self, flash: u64, stroke: &Stroke, strike: Strike) -> Job {
        let values = self.variables.stroke_values(flash, stroke, &self.section, self.echo_time);
        self.job_at(strike, values, format!("flash-{flash}"))
    }

    /// With the footing and the strings at their medians.
    pub fn test_job(&self, stroke: &Stroke, strike: Strike, duration_factor: f64) -> Job {
        let mut values = self.variables.median_values(stroke, self.echo_time);
        values.duration *= duration_factor;
        self.job_at(strike, values, "test".to_owned())
    }

    fn job_at(&self, Strike { wire, distance, .. }: Strike, at_tower: StrokeValues, label: String) -> Job {
        let values = StrokeValues { wire, distance, ..at_tower };
        let model = Arc::clone(&self.samples[self.section.deck_of(&values)].model);
        Job { model, values: self.section.values(&values), label }
    }

    pub fn is_leader_advancing(&self, job: &Job, outcome: &Outcome) -> Result<bool, Failure> {
        self.settling.is_leader_advancing(job, outcome, self.span_round_trip)
    }

    /// Unless the verdict `is_final`, no leader may have advanced during the last round trip of a span.
    pub fn follow_up(
        &self,
        job: &Job,
        peak_time: f64,
        outcome: &Outcome,
        is_final: bool,
    ) -> FollowUp<'static> {
        let quiet_time = if is_final { None } else { Some(self.span_round_trip) };
        self.settling.follow_up(job, outcome, self.variables.duration(peak_time, self.echo_time), quiet_time)
    }
}
