//! The circuit that is generated from `[line]` and `[station]`: a model for each span that can be struck.

use std::path::Path;
use std::sync::Arc;

use super::approach::{Approach, StrikePoint, StruckLine};
use super::file::StationTable;
use super::layout::StationLayout;
use super::lines::Design;
use super::phases::StationPhases;
use crate::Result;
use crate::engine::{Job, Model, Outcome, Probe};
use crate::equipment::line::{
    ApproachSpan, MOST_SOURCES, MethodRate, SectionCircuit, StrokeValues, UniformLine,
};
use crate::math::SPEED_OF_LIGHT;
use crate::scenario::{LineMethods, Owner, Point};
use crate::study::case::FollowUp;
use crate::study::kinds::line::{
    LineFlashes, LineVariables, Measurements, Probes, Settling, standard_methods, uniform_line,
};
use crate::study::sampling::Stroke;

/// The time allowed for the station's own oscillations, in seconds.
const RINGING: f64 = 5e-6;

#[derive(Debug)]
pub struct StationCircuit {
    pub points: Vec<Point>,
    settling: Settling,
    crest_voltage: f64,
    designs: Vec<BuiltLine>,
    /// Each with a model for each of its spans, from the station outwards.
    struck_lines: Vec<(StruckLine, Vec<Arc<Model>>)>,
}

/// A design of line as equipment.
#[derive(Debug)]
struct BuiltLine {
    variables: LineVariables,
    line: UniformLine,
    /// The first, and all others.
    spans: [ApproachSpan; 2],
    /// For strokes to each span, if any line of this design is struck.
    sections: Vec<SectionCircuit>,
}

impl BuiltLine {
    fn new(design: &Design, flashes: &LineFlashes) -> Result<Self> {
        let (Design { tables, geometry, context, .. }, strokes) = (design, &flashes.strokes);
        let variables = LineVariables::new(tables.line, &strokes.table, context)?;
        let (line, maker) = uniform_line(*tables, geometry, strokes.heidler.exponent(), &variables, context)?;
        let others = maker.approach_span(geometry.span)?;
        let first = match design.first_span_length() {
            length if length == geometry.span => others.clone(),
            length => maker.approach_span(length)?,
        };
        Ok(Self { variables, line, spans: [first, others], sections: Vec::new() })
    }
}

impl StationCircuit {
    /// `flashes` has those of each design.
    pub fn new(
        table: &StationTable,
        designs: &[Design],
        approach: &Approach,
        flashes: &[LineFlashes],
    ) -> Result<(Self, Measurements)> {
        let built = designs.iter().zip(flashes).map(|(design, flashes)| BuiltLine::new(design, flashes));
        let mut built = built.collect::<Result<Vec<_>>>()?;
        let phases = StationPhases::of(&designs[0])?;
        let layout = StationLayout::read(table, designs, &phases, &built[0].line)?;
        let crest_voltage = built[0].line.supply.crest_voltage();
        let mut probes = Probes::default();
        // The readings that only one design's decks give.
        let mut own_readings = vec![0..0; designs.len()];
        for index in approach.struck_designs() {
            built[index].sections = sections(index, &built, designs, approach.span_count)?;
            let design = &designs[index];
            let names = Vec::from_iter(design.geometry.phases().map(|phase| design.qualified(phase.name)));
            let arrester_type = design.tables.line.arresters.as_ref().map_or("", |table| &table.r#type);
            // All of a line's sections have the same strings.
            own_readings[index] = probes.add_strings(&built[index].sections[0], &names, &[], arrester_type);
        }
        let mut points = add_station_probes(&mut probes, &layout, &phases.names, 1.5 * crest_voltage + 1e3);
        add_separations(&mut points, &layout, designs, approach);
        let (probes, mut measurements, settling) =
            probes.finish(&built[approach.struck_lines[0].design].sections[0]);
        let mut methods = Vec::new();
        let mut struck_lines = Vec::new();
        for struck in &approach.struck_lines {
            let Design { tables, geometry, context, .. } = &designs[struck.design];
            let BuiltLine { variables, line, sections, .. } = &built[struck.design];
            let own =
                standard_methods(tables.line, geometry, line, variables, &flashes[struck.design], context)?;
            methods.push(own.map(|own| (own, struck.start_of(approach.span_count) / approach.length())));
            let mut probes = probes.clone();
            for (_, readings) in
                own_readings.iter().enumerate().filter(|(design, _)| *design != struck.design)
            {
                probes[readings.clone()].fill(Probe::Absent);
            }
            let model = |section| {
                let template = layout.station.template(section, struck.place, &variables.typical(RINGING))?;
                Ok(Arc::new(Model { template, probes: probes.clone() }))
            };
            struck_lines.push((*struck, sections.iter().map(model).collect::<Result<_>>()?));
        }
        measurements.standard_methods =
            methods.into_iter().collect::<Option<Vec<_>>>().map(|methods| mean_of(&methods));
        Ok((Self { points, settling, crest_voltage, designs: built, struck_lines }, measurements))
    }

    /// Those of the line that has this place among the struck ones.
    pub fn variables(&self, struck_line: usize) -> &LineVariables {
        &self.designs[self.struck_lines[struck_line].0.design].variables
    }

    /// The user's own cards, which the generated deck includes.
    pub fn included_files(&self) -> Vec<(&Path, &[u8])> {
        self.struck_lines[0].1[0].template.files().split_off(1)
    }

    /// One for each struck line. They only show that the circuit can be solved, so they are short.
    pub fn sample_jobs(&self) -> Vec<Job> {
        let job = |(line, models): &(StruckLine, Vec<Arc<Model>>)| {
            let BuiltLine { variables, sections, .. } = &self.designs[line.design];
            let values = sections[0].values(&StrokeValues { duration: 2e-6, ..variables.typical(RINGING) });
            Job { model: Arc::clone(&models[0]), values, label: "sample".to_owned() }
        };
        self.struck_lines.iter().map(job).collect()
    }

    pub fn job(&self, flash: u64, stroke: &Stroke, point: StrikePoint) -> Job {
        let (line, models) = &self.struck_lines[point.struck_line];
        let BuiltLine { variables, sections, .. } = &self.designs[line.design];
        let section = &sections[point.span];
        let at_tower = variables.stroke_values(flash, stroke, section, settling_time(line, point.span));
        let values = section.values(&StrokeValues { wire: point.wire, distance: point.distance, ..at_tower });
        Job { model: Arc::clone(&models[point.span]), values, label: format!("flash-{flash}") }
    }

    /// The wave from a leader's last advance must have had time to reach the station and ring there. The few
    /// strokes that flash over or disturb the station also wait for their reflection from the struck span.
    pub fn follow_up(
        &self,
        job: &Job,
        peak_time: f64,
        outcome: &Outcome,
        has_flashed: bool,
    ) -> FollowUp<'static> {
        let struck = self.struck_lines.iter().find_map(|(line, models)| {
            Some((line, models.iter().position(|model| Arc::ptr_eq(model, &job.model))?))
        });
        let (line, span) = struck.unwrap_or((&self.struck_lines[0].0, 0));
        let variables = &self.designs[line.design].variables;
        let is_disturbed =
            self.points.iter().any(|point| point.overvoltage(&outcome.readings) > 2.0 * self.crest_voltage);
        let after_reflection = variables.duration(peak_time, 3.0 * travel_time(line, span) + RINGING);
        if (has_flashed || is_disturbed) && self.settling.duration(job) < after_reflection {
            return self.settling.longer(job);
        }
        let first_duration = variables.duration(peak_time, settling_time(line, span));
        let quiet_time = travel_time(line, span + 1) + RINGING / 3.0;
        self.settling.follow_up(job, outcome, first_duration, Some(quiet_time))
    }
}

/// From the far end of `span` to the station.
fn travel_time(line: &StruckLine, span: usize) -> f64 {
    line.start_of(span + 1) / SPEED_OF_LIGHT
}

/// The surge reaches the station, the next tower's reflection follows, and the station rings.
fn settling_time(line: &StruckLine, span: usize) -> f64 {
    travel_time(line, span) + 2.0 * (line.span_length / SPEED_OF_LIGHT) + RINGING
}

/// For strokes to each span of the design `struck`.
fn sections(
    struck: usize,
    built: &[BuiltLine],
    designs: &[Design],
    span_count: usize,
) -> Result<Vec<SectionCircuit>> {
    let mut lines = Vec::from_iter(designs.iter().zip(built).flat_map(|(design, built)| {
        design.lines.iter().map(move |&place| (place, (&built.spans[0].struck.modes, &built.line.supply)))
    }));
    lines.sort_by_key(|(place, _)| *place);
    let BuiltLine { line, spans, .. } = &built[struck];
    // One more span stands between the last struck tower and the end that reflects nothing.
    let section = |span| {
        line.before_station(spans.each_ref(), span_count + 1, span)
            .beside(lines.iter().map(|(_, line)| *line))
    };
    let sections: Option<Vec<_>> = (0..span_count).map(section).collect();
    sections.ok_or_else(|| {
        let cause =
            format!("lines of so many shapes need more than {MOST_SOURCES} sources, which is the most");
        designs[0].context.key("station.lines").error(cause)
    })
}

/// IEC's estimate takes the struck line whose surges are the steepest.
fn add_separations(points: &mut [Point], layout: &StationLayout, designs: &[Design], approach: &Approach) {
    let bundle_of = |line: &StruckLine| {
        let Design { tables, geometry, .. } = &designs[line.design];
        tables.line.conductors.get(geometry.wires[0].table.conductor.as_ref()?)?.bundle
    };
    let bundle = approach.struck_lines.iter().filter_map(bundle_of).max().unwrap_or(1);
    let span = approach.struck_lines.iter().map(|line| line.first_span_length).fold(f64::MAX, f64::min);
    for (point, (_, nodes)) in points.iter_mut().zip(&layout.points) {
        let separations: Option<Vec<_>> =
            nodes.iter().map(|&node| layout.station.separation(node, bundle, span)).collect();
        point.separation = separations.into_iter().flatten().max_by(|a, b| a.distance.total_cmp(&b.distance));
    }
}

/// Each line's with its share of their length: the mean rates, and the least critical currents.
fn mean_of(lines: &[(LineMethods, f64)]) -> LineMethods {
    let mean = |method: fn(&LineMethods) -> MethodRate| MethodRate {
        backflashover_rate: lines.iter().map(|(line, share)| share * method(line).backflashover_rate).sum(),
        critical_current: lines
            .iter()
            .map(|(line, _)| method(line).critical_current)
            .fold(f64::MAX, f64::min),
    };
    LineMethods {
        ieee_two_point: mean(|line| line.ieee_two_point),
        cigre: mean(|line| line.cigre),
        is_comparable: lines.iter().all(|(line, _)| line.is_comparable),
    }
}

/// The voltages of the station's points, which it returns, and the duty of its arresters.
fn add_station_probes(
    probes: &mut Probes,
    layout: &StationLayout,
    phases: &[String],
    floor: f64,
) -> Vec<Point> {
    let station = &layout.station;
    let on_phases = |place: &str| -> Vec<Owner> {
        phases.iter().map(|phase| Owner::Equipment(format!("{place}.{phase}"))).collect()
    };
    let mut points = Vec::new();
    for (name, nodes) in &layout.points {
        let mut readings = Vec::new();
        for &node in nodes {
            let place =
                if nodes.len() > 1 { format!("{name}.{}", station.nodes[node].name) } else { name.clone() };
            for (owner, channel) in on_phases(&place).iter().zip(station.voltages(node)) {
                readings.push(probes.add_voltage(owner, channel, floor));
            }
        }
        points.push(Point::new(name.clone(), readings));
    }
    for (index, (name, r#type)) in layout.arresters.iter().enumerate() {
        probes.add_arresters(name, r#type, on_phases(name).into_iter().zip(station.arrester_outputs(index)));
    }
    points
}
