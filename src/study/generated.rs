//! The circuit that is generated from `[line]`: its settings, its jobs, and when they are decided.

use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;

use super::document::{Key, suggestion};
use super::file::StudyFile;
use super::flash::Stroke;
use super::geometry::{Geometry, HungWire};
use super::line_file::{ConductorTable, LeaderTable, LineTable};
use super::line_study::Readings;
use super::outline::Criterion;
use super::plan::FollowUp;
use super::quantity::{Quantity, Unit};
use super::streams::{Stream, Variable};
use crate::Result;
use crate::atp::channel::{Channel, Kind};
use crate::atp::deck::{Binding, Options, Template};
use crate::atp::field;
use crate::engine::{Failure, Job, Model, Outcome, Probe};
use crate::equipment::{
    Conductor, Footing, Insulator, Leader, Line, MOST_WIRES, Modes, SPEED_OF_LIGHT, Section, Shot, Tower,
    Wire,
};
use crate::lightning::{Distribution, Shape, Strike};

/// An undecided run is doubled until it is this many times as long as its first try.
const LONGEST_RUN: f64 = 64.0;

#[derive(Debug)]
pub struct Generated {
    section: Section,
    footing: Variable,
    /// The leader's gradient and coefficient under negative flashes, then under positive ones.
    leaders: [(Variable, f64); 2],
    duration_factor: f64,
    /// A typical stroke to the tower, then one to each wire.
    samples: Vec<Job>,
}

impl Generated {
    pub const INPUTS: [&str; 2] = ["line.footing.resistance", "line.insulator.gradient"];

    pub fn new(
        file: &StudyFile,
        root: &Key,
        geometry: &Geometry,
        exponent: f64,
        seed: u64,
    ) -> Result<(Self, Readings)> {
        if !file.monitor.is_empty() {
            return Err(root
                .at("monitor")
                .error("monitors need a [deck]; a generated line watches all its strings"));
        }
        let section = line(file, root, geometry, exponent)?.terminated();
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
        let mut generated = Self {
            section,
            footing: Variable { stream: footing_stream, distribution: footing },
            leaders,
            duration_factor: root.at("simulation").at("duration_factor").within(factor, 1.0..=100.0)?,
            samples: Vec::new(),
        };
        let (probes, readings) = probes(&generated.section, geometry);
        for wire in std::iter::once(None).chain((0..geometry.wires.len()).map(Some)) {
            generated.samples.push(generated.sample(wire, &probes)?);
        }
        Ok((generated, readings))
    }

    /// Builds the model for strokes to `wire`, or to the tower.
    fn sample(&self, wire: Option<usize>, probes: &[Probe]) -> Result<Job> {
        let shot = Shot {
            duration: self.first_duration(5e-6),
            current: -34e3,
            peak_time: 5e-6,
            tau: 100e-6,
            phase_angle: 0.0,
            footing_resistance: self.footing.distribution.quantile(0.5),
            leader: Leader {
                gradient: self.leaders[0].0.distribution.quantile(0.5),
                coefficient: self.leaders[0].1,
            },
            in_span: wire.map(|wire| (wire, self.section.line.span / 2.0)),
        };
        let deck = self.section.deck(&shot);
        let mut template =
            Template::from_text(Path::new("generated line"), deck.as_bytes(), &Options::default())?;
        for name in self.section.parameters(&shot) {
            template.bind(&Binding::Parameter(name))?;
        }
        let model = Arc::new(Model { template, probes: probes.to_vec() });
        Ok(Job { model, values: self.section.values(&shot), label: "sample".to_owned() })
    }

    pub fn samples(&self) -> Vec<Job> {
        self.samples.clone()
    }

    pub fn streams(&self) -> [Stream; 2] {
        [self.footing.stream, self.leaders[0].0.stream]
    }

    fn span_round_trip(&self) -> f64 {
        2.0 * self.section.line.span / SPEED_OF_LIGHT
    }

    /// Until the current has peaked and the farthest tower has answered, in whole microseconds.
    fn first_duration(&self, peak_time: f64) -> f64 {
        let settled = peak_time + self.section.line.spans_each_side as f64 * self.span_round_trip();
        (settled * self.duration_factor * 1e6).ceil() / 1e6
    }

    /// Draws the line's own variables, which it adds to `inputs`.
    pub fn job(&self, flash: u64, stroke: &Stroke, strike: Strike, inputs: &mut Vec<f64>) -> Job {
        let (gradient, coefficient) = &self.leaders[usize::from(stroke.is_positive)];
        let shot = Shot {
            duration: self.first_duration(stroke.peak_time),
            current: stroke.current(),
            peak_time: stroke.peak_time,
            tau: stroke.tau,
            phase_angle: stroke.phase_angle,
            footing_resistance: self.footing.draw(flash),
            leader: Leader { gradient: gradient.draw(flash), coefficient: *coefficient },
            in_span: strike.wire.map(|wire| (wire, strike.distance)),
        };
        inputs.extend([shot.footing_resistance, shot.leader.gradient]);
        let model = Arc::clone(&self.samples[strike.wire.map_or(0, |wire| wire + 1)].model);
        Job { model, values: self.section.values(&shot), label: format!("flash-{flash}") }
    }

    /// For a run without a flashover. It is decided if no string was active during the last swing of a span.
    pub fn follow_up(&self, job: &Job, peak_time: f64, outcome: &Outcome) -> FollowUp {
        let duration = job.values[Section::DURATION_INDEX];
        let Some(&Some(last_active)) = outcome.readings.last() else {
            return FollowUp::Failed(Failure::new(
                "the solver did not say whether a leader was still advancing",
            ));
        };
        if last_active < duration - self.span_round_trip() {
            return FollowUp::Decided;
        }
        if duration >= LONGEST_RUN * self.first_duration(peak_time) {
            let cause = format!("a leader was still advancing after {:.0} µs", duration * 1e6);
            return FollowUp::Failed(Failure::new(cause));
        }
        let mut longer = job.clone();
        longer.values[Section::DURATION_INDEX] *= 2.0;
        FollowUp::Longer(longer)
    }
}

/// Every string's closing, the voltages of the nearest ones, and last the strings' activity.
fn probes(section: &Section, geometry: &Geometry) -> (Vec<Probe>, Readings) {
    let (mut probes, mut readings, gaps) = (Vec::new(), Readings::default(), section.gaps());
    let string = |tower: usize, wire: usize| format!("tower{tower}.{}", geometry.wires[wire].name);
    for gap in &gaps {
        let (from, to) = gap.nodes.clone();
        readings.criteria.push(Criterion { reading: probes.len(), above: None });
        readings.names.push(string(gap.tower, gap.wire) + ".flashover_time");
        probes.push(Probe::Closing { from, to });
    }
    for gap in gaps.into_iter().filter(|gap| gap.plotted) {
        readings.names.push(string(gap.tower, gap.wire) + ".peak_voltage");
        probes.push(Probe::Peak(Channel { kind: Kind::Voltage, from: gap.nodes.0, to: gap.nodes.1 }));
    }
    readings.names.push("last_leader_time".to_owned());
    probes.push(Probe::Last(section.activity()));
    (probes, readings)
}

fn needed(key: &Key, quantity: Option<Quantity>, unit: Unit, range: RangeInclusive<f64>) -> Result<f64> {
    key.measure(key.required(quantity)?, unit, range)
}

fn line(file: &StudyFile, root: &Key, geometry: &Geometry, heidler_exponent: f64) -> Result<Line> {
    let (table, key) = (&file.line, root.at("line"));
    let (simulation, solving) = (&file.simulation, root.at("simulation"));
    let wires = wires(table, &key, geometry)?;
    let footing = footing(file, root)?;
    let frequency = solving.at("constants_frequency").optional(
        simulation.constants_frequency,
        Unit::Hertz,
        10.0..=1e8,
    )?;
    let modes = Modes::new(&wires, footing.soil_resistivity, frequency.unwrap_or(500e3));
    let time_step =
        solving.at("time_step").optional(simulation.time_step, Unit::Second, 1e-10..=1e-6)?.unwrap_or(20e-9);
    let spans = simulation.spans_each_side.unwrap_or(3);
    let line = Line {
        wires,
        modes: modes.ok_or_else(|| key.error("the line constants of this geometry cannot be computed"))?,
        span: geometry.span,
        spans_each_side: solving.at("spans_each_side").within(spans.into(), 1.0..=30.0)? as usize,
        tower: tower(table, &key.at("tower"), geometry)?,
        footing,
        insulator: Insulator {
            length: needed(
                &key.at("insulator").at("length"),
                table.insulator.length,
                Unit::Metre,
                0.05..=30.0,
            )?,
        },
        voltage: needed(&key.at("voltage"), table.voltage, Unit::Volt, 0.0..=2e6)?,
        frequency: key.at("frequency").optional(table.frequency, Unit::Hertz, 1.0..=1e3)?.unwrap_or(50.0),
        heidler_exponent,
        // As its eight columns will hold it.
        time_step: field::format(time_step, 8)
            .and_then(|text| field::parse(text.as_bytes(), 0))
            .unwrap_or(time_step),
    };
    if line.voltage > 0.0 && line.voltage < 2e3 {
        return Err(key
            .at("voltage")
            .error("it is in volts, so this is no overhead power line")
            .help("write \"400 kV\""));
    }
    let longest =
        (line.tower.travel_time() / 1.001).min(line.time_step * line.span / (2.0 * line.shortest_section()));
    if line.time_step > longest {
        let cause = format!(
            "a wave crosses the tower or half a span in {:.1} ns, and a step must be shorter",
            longest * 1e9
        );
        return Err(solving.at("time_step").error(cause));
    }
    Ok(line)
}

fn wires(table: &LineTable, key: &Key, geometry: &Geometry) -> Result<Vec<Wire>> {
    if !(2..=MOST_WIRES).contains(&geometry.wires.len()) {
        return Err(key
            .at("phases")
            .error(format!("a generated line has 2 to {MOST_WIRES} wires, shield wires included")));
    }
    let outer_radius = |wire: &Wire| wire.conductor.bundle_radius() + wire.conductor.radius;
    let mut wires: Vec<Wire> = Vec::new();
    for hung in &geometry.wires {
        let name = hung.key.at("conductor").required(hung.table.conductor.as_ref())?;
        let found = table.conductors.get(name).ok_or_else(|| {
            let known: Vec<&str> = table.conductors.keys().map(String::as_str).collect();
            hung.key
                .at("conductor")
                .error(format!("line.conductors has no {name:?}"))
                .help(suggestion(name, &known))
        })?;
        let conductor = conductor(found, &key.at("conductors").at(name))?;
        let wire = Wire { path: hung.path, conductor, angle: angle(hung)? };
        let touches = |other: &Wire| {
            let apart =
                (wire.path.x - other.path.x).hypot(wire.path.mean_height() - other.path.mean_height());
            apart <= outer_radius(&wire) + outer_radius(other)
        };
        if let Some(other) = wires.iter().position(touches) {
            return Err(hung.key.error(format!("it touches {}", geometry.wires[other].name)));
        }
        wires.push(wire);
    }
    Ok(wires)
}

fn angle(wire: &HungWire) -> Result<f64> {
    let key = wire.key.at("angle");
    let given = key.optional(wire.table.angle, Unit::Degree, -360.0..=360.0)?;
    let mut letters = wire.name.chars().filter(|c| c.is_alphabetic()).map(|c| c.to_ascii_uppercase());
    match (wire.path.is_phase, given, letters.next(), letters.next()) {
        (false, Some(_), ..) => Err(key.error("a shield wire has no voltage")),
        (true, Some(angle), ..) => Ok(angle),
        (false, None, ..) | (true, None, Some('A'), None) => Ok(0.0),
        (true, None, Some('B'), None) => Ok(-120.0),
        (true, None, Some('C'), None) => Ok(120.0),
        _ => Err(key.error("give the phase's angle, or name it A, B or C, with or without a number")),
    }
}

fn conductor(table: &ConductorTable, key: &Key) -> Result<Conductor> {
    let diameter = key.at("diameter").measure(table.diameter, Unit::Metre, 1e-3..=0.3)?;
    let inner =
        key.at("inner_diameter").optional(table.inner_diameter, Unit::Metre, 0.0..=0.99 * diameter)?;
    let bundle = key.at("bundle").within(table.bundle.unwrap_or(1).into(), 1.0..=16.0)? as u32;
    let spacing = key.at("spacing").optional(table.spacing, Unit::Metre, diameter..=2.0)?;
    Ok(Conductor {
        radius: diameter / 2.0,
        inner_radius: inner.unwrap_or(0.0) / 2.0,
        resistance: key.at("resistance").measure(table.resistance, Unit::OhmPerMetre, 1e-6..=0.02)?,
        bundle,
        spacing: if bundle > 1 { key.at("spacing").required(spacing)? } else { 0.0 },
    })
}

fn tower(table: &LineTable, key: &Key, geometry: &Geometry) -> Result<Tower> {
    let speed = key.at("wave_speed").optional(table.tower.wave_speed, Unit::MetrePerSecond, 3e7..=3e8)?;
    Ok(Tower {
        surge_impedance: needed(
            &key.at("surge_impedance"),
            table.tower.surge_impedance,
            Unit::Ohm,
            10.0..=2e3,
        )?,
        height: key.at("height").required(geometry.tower_height)?,
        wave_speed: speed.unwrap_or(SPEED_OF_LIGHT),
    })
}

fn footing(file: &StudyFile, root: &Key) -> Result<Footing> {
    let (soil, key) = (&file.soil, root.at("soil"));
    let gradient =
        key.at("ionisation_gradient").optional(soil.ionisation_gradient, Unit::VoltPerMetre, 1e4..=1e8)?;
    Ok(Footing {
        soil_resistivity: needed(&key.at("resistivity"), soil.resistivity, Unit::OhmMetre, 0.01..=1e6)?,
        ionisation_gradient: file
            .line
            .footing
            .ionisation
            .unwrap_or(true)
            .then_some(gradient.unwrap_or(400e3)),
    })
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
