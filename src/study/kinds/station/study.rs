//! The cases of a station study.

use std::path::Path;

use super::approach::{Approach, StrikePoint};
use super::circuit::StationCircuit;
use super::file::StationTable;
use super::lines::{Design, OwnLines};
use super::plausibility::note_conflicts;
use crate::Result;
use crate::engine::{Job, Outcome};
use crate::scenario::{Input, InputRow, Inputs, LineSpec, Point, Readings, ResultSpec, StationSpec, Unit};
use crate::study::case::{Case, CaseSource, FollowUp, Layout};
use crate::study::context::Context;
use crate::study::critical::CriticalSource;
use crate::study::deck::UserDeck;
use crate::study::input::{Key, suggestion};
use crate::study::kinds::line::{
    FirstStroke, LineFlashes, LineTables, LineVariables, Measurements, note_idle_keys,
};
use crate::study::sampling::adaptive::{AdaptiveScenario, Goal, Preview};
use crate::study::sampling::{StrokeTable, UserVariables};

/// The keys that only a generated station reads.
const CIRCUIT_KEYS: &[&str] = &[
    "station.lines",
    "station.sections",
    "station.bus",
    "station.breakers",
    "station.equipment",
    "station.arresters",
    "station.installed_arresters",
    "station.arrester_model",
    "station.gantry_resistance",
    "station.include",
    "station.nodes",
];

#[derive(Debug)]
enum Circuit {
    Generated(Box<StationCircuit>),
    User(Box<UserDeck>),
}

#[derive(Debug)]
pub struct StationStudy {
    /// Around each design of line.
    flashes: Vec<LineFlashes>,
    /// Where each design's wires start among those that the results name.
    first_wires: Vec<usize>,
    approach: Approach,
    variables: UserVariables,
    circuit: Circuit,
    inputs: Inputs,
    readings: Readings,
    spec: StationSpec,
}

impl StationStudy {
    pub fn new(table: &StationTable, tables: LineTables, context: &Context) -> Result<Self> {
        let key = context.key("station");
        let own_lines = OwnLines::of(table, context)?;
        let designs = own_lines.designs(table, tables, context)?;
        if context.lightning.subsequent.is_some() {
            return Err(context
                .key("lightning.subsequent")
                .error("a study of a station has first strokes only"));
        }
        let read = |design: &Design| {
            LineFlashes::read(Some(&design.geometry), &[Input::StationDistance], &design.context)
        };
        let flashes = designs.iter().map(read).collect::<Result<Vec<_>>>()?;
        let approach = Approach::read(table, &designs, &flashes, context)?;
        let mut inputs = flashes[0].inputs();
        inputs.add(&Approach::INPUTS);
        let variables = context.user_variables(&mut inputs)?;
        let (circuit, measurements) = match context.deck {
            Some(deck) => {
                let deck = context.user_deck(deck, &inputs)?;
                let measurements = Measurements::of_deck(&deck);
                (Circuit::User(Box::new(deck)), measurements)
            }
            None => {
                inputs.add(&LineVariables::INPUTS);
                let (circuit, measurements) = StationCircuit::new(table, &designs, &approach, &flashes)?;
                (Circuit::Generated(Box::new(circuit)), measurements)
            }
        };
        if table.points.is_empty() {
            return Err(key.at("points").error("name at least one point at which overvoltages are judged"));
        }
        let (mut points, mut arrester_types): (Vec<Point>, Vec<String>) = match &circuit {
            Circuit::User(deck) => {
                (monitored_points(table, &deck.readings, &key)?, table.arrester.iter().cloned().collect())
            }
            Circuit::Generated(station) => (
                station.points.clone(),
                measurements.arresters.iter().map(|group| group.r#type.clone()).collect(),
            ),
        };
        for (point, given) in points.iter_mut().zip(table.points.values()) {
            point.bil =
                key.at("points").at(&point.name).at("bil").optional(given.bil(), Unit::Volt, 1e4..=1e7)?;
        }
        arrester_types.sort();
        arrester_types.dedup();
        let (mut wires, mut first_wires) = (Vec::new(), vec![0; designs.len()]);
        for design in approach.struck_designs() {
            first_wires[design] = wires.len();
            wires.extend(
                designs[design].geometry.wires.iter().map(|wire| designs[design].qualified(wire.name)),
            );
        }
        let widths = approach.struck_lines.iter().filter_map(|line| flashes[line.design].strip_width());
        let spec = StationSpec {
            line: LineSpec { wires, strip_width: widths.reduce(f64::max), ..flashes[0].spec(&measurements) },
            line_length: approach.length(),
            bil: key.at("bil").needed(table.bil, Unit::Volt, 1e4..=1e7)?,
            voltage: context.key("line.voltage").optional(tables.line.voltage, Unit::Volt, 0.0..=2e6)?,
            arrester_types,
            points,
        };
        note_conflicts(&spec, context.notices);
        let study = Self {
            flashes,
            first_wires,
            approach,
            variables,
            circuit,
            inputs,
            readings: measurements.readings,
            spec,
        };
        for (Design { tables, context, .. }, flashes) in designs.iter().zip(&study.flashes) {
            note_idle_keys(tables.line, flashes, &study.variables, study.user_deck(), CIRCUIT_KEYS, context)?;
        }
        own_lines.give_notices(table, context.notices);
        if let Some(deck) = study.user_deck() {
            deck.try_strokes(&study.inputs, study.typical_inputs(), &context.key("deck"), context.notices)?;
        }
        Ok(study)
    }

    fn user_deck(&self) -> Option<&UserDeck> {
        match &self.circuit {
            Circuit::User(deck) => Some(deck),
            Circuit::Generated(_) => None,
        }
    }

    /// `None` if the flash goes to ground.
    fn draw(&self, flash: u64) -> Option<(FirstStroke, StrikePoint, InputRow<'_>)> {
        let design = self.approach.line_of(flash).design;
        let first = self.flashes[design].first_stroke(flash)?;
        let point = self.approach.strike_point(flash, &first.landing?);
        let mut row = self.inputs.row();
        first.write(&mut row);
        row.set_index(Input::Wire, point.wire.map(|wire| self.first_wires[design] + wire));
        self.approach.write(&point, &mut row);
        self.variables.draw(flash, &self.flashes[0].strokes.table, &mut row);
        if let Circuit::Generated(station) = &self.circuit {
            station.variables(point.struck_line).write(flash, &first, &mut row);
        }
        Some((first, point, row))
    }

    fn typical_inputs(&self) -> impl Iterator<Item = Vec<f64>> {
        self.flashes[0].typical().filter_map(|(flash, _)| self.draw(flash)).map(|(.., row)| row.finish())
    }

    fn preview(&self, flash: u64) -> Preview {
        match self.draw(flash) {
            Some((first, _, row)) if first.is_solved => Preview::Solved(row.finish()),
            Some(_) => Preview::Counted,
            None => Preview::Nothing,
        }
    }
}

impl CaseSource for StationStudy {
    fn layout(&self) -> Layout {
        Layout {
            inputs: self.inputs.clone(),
            readings: self.readings.clone(),
            flashes_per_year: Some(self.approach.flashes_per_year()),
            results: ResultSpec::Station(self.spec.clone()),
        }
    }

    fn cases(&self, flash: u64) -> Vec<Case> {
        let Some((first, point, row)) = self.draw(flash) else { return Vec::new() };
        let job = match &self.circuit {
            _ if !first.is_solved => None,
            Circuit::Generated(station) => Some(station.job(flash, &first.stroke, point)),
            Circuit::User(deck) => Some(deck.job(flash, row.values())),
        };
        vec![Case { inputs: row.finish(), weight: 1.0, job }]
    }

    fn follow_up(&self, case: &Case, outcome: &Outcome) -> FollowUp<'_> {
        match (&self.circuit, &case.job, self.inputs.value(Input::HeidlerFront, &case.inputs)) {
            (Circuit::Generated(station), Some(job), Some(peak_time)) => {
                station.follow_up(job, peak_time, outcome, self.spec.line.is_flashover(&outcome.readings))
            }
            _ => FollowUp::Decided,
        }
    }

    fn needs_solver(&self) -> bool {
        true
    }

    fn sample_jobs(&self) -> Vec<Job> {
        match &self.circuit {
            Circuit::Generated(station) => station.sample_jobs(),
            Circuit::User(deck) => self.typical_inputs().take(1).map(|inputs| deck.job(0, &inputs)).collect(),
        }
    }

    fn uniform_draws(&self, flash: u64) -> Vec<f64> {
        let mut draws = self.flashes[0].uniform_draws(flash);
        draws.extend(self.variables.uniform_draws(flash));
        draws.push(self.approach.stream.uniform_draw(flash));
        if let Circuit::Generated(station) = &self.circuit {
            draws.extend(station.variables(0).uniform_draws(flash));
        }
        draws
    }

    fn adaptive(&self) -> Option<AdaptiveScenario<'_>> {
        if self.flashes[0].strokes.table.rows().is_some() {
            return None;
        }
        let mut goals = vec![Goal::station_failure(&self.spec)];
        if !self.spec.line.criteria.is_empty() {
            goals.push(Goal::flashover(&self.spec.line));
        }
        Some(AdaptiveScenario::new(&self.inputs, goals, |flash| self.preview(flash)))
    }

    fn critical(&self) -> Option<&dyn CriticalSource> {
        None
    }

    fn stroke_table(&self) -> Option<&StrokeTable> {
        Some(&self.flashes[0].strokes.table)
    }

    fn strip_width(&self) -> Option<f64> {
        self.spec.line.strip_width
    }

    fn deck_files(&self) -> Vec<(&Path, &[u8])> {
        match &self.circuit {
            Circuit::Generated(station) => station.included_files(),
            Circuit::User(deck) => deck.files(),
        }
    }
}

/// With the user's deck, each point names monitors.
fn monitored_points(table: &StationTable, monitors: &Readings, key: &Key) -> Result<Vec<Point>> {
    let known: Vec<&str> = monitors.names().collect();
    let mut points = Vec::new();
    for (name, wanted) in &table.points {
        let key = key.at("points").at(name);
        key.name(name)?;
        let reading = |wanted: &String| match known.iter().position(|name| name == wanted) {
            // A control variable may hold a voltage.
            Some(column) if matches!(monitors.columns()[column].unit, Unit::Volt | Unit::Any) => Ok(column),
            Some(_) => Err(key.error(format!("the monitor {wanted:?} reads no voltage"))),
            None => {
                Err(key.error(format!("there is no monitor {wanted:?}")).help(suggestion(wanted, &known)))
            }
        };
        if wanted.all().is_empty() {
            return Err(key.error("name at least one monitor"));
        }
        let readings = wanted.all().iter().map(reading).collect::<Result<_>>()?;
        points.push(Point::new(name.clone(), readings));
    }
    Ok(points)
}
