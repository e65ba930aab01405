//! The cases of a line study.

use std::path::Path;

use super::circuit::LineCircuit;
use super::critical::{Insulation, TestPoint, test_points};
use super::file::LineTables;
use super::flashes::{FirstStroke, LineFlashes, subsequent};
use super::geometry::Geometry;
use super::idle::note_idle_keys;
use super::parts::line_shape;
use super::probes::Measurements;
use super::variables::LineVariables;
use crate::Result;
use crate::engine::{Failure, Job, Outcome};
use crate::lightning::Strike;
use crate::scenario::{Input, InputRow, Inputs, LineSpec, Readings, ResultSpec};
use crate::study::case::{Case, CaseSource, FollowUp, Layout};
use crate::study::context::Context;
use crate::study::critical::{CriticalSource, Extent, Flashovers, Place, TestStroke};
use crate::study::deck::{DeckSetting, UserDeck};
use crate::study::sampling::adaptive::{AdaptiveScenario, Goal, Preview};
use crate::study::sampling::{Stroke, StrokeTable, Subsequent, UserVariables};

#[derive(Debug)]
enum Circuit {
    Generated(Box<LineCircuit>),
    User(Box<UserDeck>),
}

impl Circuit {
    fn user_deck(&self) -> Option<&UserDeck> {
        match self {
            Self::User(deck) => Some(deck),
            Self::Generated(_) => None,
        }
    }
}

#[derive(Debug)]
pub struct LineStudy {
    flashes: LineFlashes,
    subsequent: Option<Subsequent>,
    variables: UserVariables,
    circuit: Circuit,
    inputs: Inputs,
    readings: Readings,
    spec: LineSpec,
    test_points: Vec<TestPoint>,
    insulation: Insulation,
}

impl LineStudy {
    pub fn new(tables: LineTables, context: &Context) -> Result<Self> {
        let geometry = Geometry::read(tables.line, context)?;
        let flashes = LineFlashes::read(geometry.as_ref(), &[], context)?;
        let mut inputs = flashes.inputs();
        let subsequent = subsequent(&mut inputs, context)?;
        let variables = context.user_variables(&mut inputs)?;
        let (circuit, measurements) = match (context.deck, &geometry) {
            (Some(table), _) => {
                let line = geometry.as_ref().filter(|_| table.needs_geometry());
                let line = line.map(|geometry| line_shape(tables.line, geometry, context)).transpose()?;
                let deck =
                    context.user_deck_in(table, &inputs, DeckSetting { line, ..DeckSetting::default() })?;
                let measurements = Measurements::of_deck(&deck);
                (Circuit::User(Box::new(deck)), measurements)
            }
            (None, Some(geometry)) => {
                inputs.add(&LineVariables::INPUTS);
                let (circuit, measurements) = LineCircuit::new(tables, geometry, &flashes, context)?;
                (Circuit::Generated(Box::new(circuit)), measurements)
            }
            (None, None) => {
                let error = context.root.error("the study has neither a [deck] nor the geometry of a [line]");
                return Err(error.help("`keraunos init` lists studies to start from"));
            }
        };
        let spec = flashes.spec(&measurements);
        let readings = measurements.readings;
        let test_points = test_points(geometry.as_ref(), &spec.solved, circuit.user_deck(), &inputs);
        let insulation = Insulation::new(&spec.criteria, &readings, geometry.as_ref(), context)?;
        let study =
            Self { flashes, subsequent, variables, circuit, inputs, readings, spec, test_points, insulation };
        note_idle_keys(
            tables.line,
            &study.flashes,
            &study.variables,
            study.circuit.user_deck(),
            &["line.voltage"],
            context,
        )?;
        if let Some(deck) = study.circuit.user_deck() {
            deck.try_strokes(&study.inputs, study.typical_inputs(), &context.key("deck"), context.notices)?;
        }
        if study.spec.criteria.is_empty() {
            context.refuse_precision("no monitor shows a flashover, so no rate can reach it")?;
        }
        Ok(study)
    }

    /// The inputs of a flash's first stroke.
    fn first_row(&self, flash: u64, first: &FirstStroke) -> InputRow<'_> {
        let mut row = self.inputs.row();
        first.write(&mut row);
        row.set(Input::Flash, flash as f64);
        row.set(Input::StrokeNumber, 1.0);
        self.variables.draw(flash, &self.flashes.strokes.table, &mut row);
        if let Circuit::Generated(line) = &self.circuit {
            line.variables.write(flash, first, &mut row);
        }
        row
    }

    fn typical_inputs(&self) -> impl Iterator<Item = Vec<f64>> {
        self.flashes.typical().map(|(flash, first)| self.first_row(flash, &first).finish())
    }

    /// `stroke` hits what `first` hit.
    fn case(&self, flash: u64, first: &FirstStroke, stroke: &Stroke, row: InputRow) -> Case {
        let job = match &self.circuit {
            _ if !first.is_solved => None,
            Circuit::Generated(line) => first.landing.map(|landing| line.job(flash, stroke, landing.strike)),
            Circuit::User(deck) => Some(deck.job(flash, row.values())),
        };
        Case { inputs: row.finish(), weight: 1.0, job }
    }

    fn preview(&self, flash: u64) -> Preview {
        match self.flashes.first_stroke(flash) {
            Some(first) if first.is_solved => Preview::Solved(self.first_row(flash, &first).finish()),
            Some(_) => Preview::Counted,
            None => Preview::Nothing,
        }
    }
}

impl CaseSource for LineStudy {
    fn layout(&self) -> Layout {
        Layout {
            inputs: self.inputs.clone(),
            readings: self.readings.clone(),
            flashes_per_year: self.flashes.flashes_per_year,
            results: ResultSpec::Line(self.spec.clone()),
        }
    }

    /// The first stroke, and those that follow it to the same point.
    fn cases(&self, flash: u64) -> Vec<Case> {
        let Some(first) = self.flashes.first_stroke(flash) else { return Vec::new() };
        let case = |(number, stroke): (u32, Stroke)| {
            let mut row = self.first_row(flash, &first);
            stroke.write(&mut row);
            row.set(Input::StrokeNumber, number.into());
            self.case(flash, &first, &stroke, row)
        };
        (1..).zip(self.flashes.strokes_of(flash, &first.stroke, self.subsequent.as_ref())).map(case).collect()
    }

    fn follow_up(&self, case: &Case, outcome: &Outcome) -> FollowUp<'_> {
        match (&self.circuit, &case.job, self.inputs.value(Input::HeidlerFront, &case.inputs)) {
            (Circuit::Generated(line), Some(job), Some(peak_time)) => {
                line.follow_up(job, peak_time, outcome, self.spec.is_final(&outcome.readings))
            }
            _ => FollowUp::Decided,
        }
    }

    fn needs_solver(&self) -> bool {
        true
    }

    fn sample_jobs(&self) -> Vec<Job> {
        match &self.circuit {
            Circuit::Generated(line) => line.sample_jobs(),
            Circuit::User(deck) => self.typical_inputs().take(1).map(|inputs| deck.job(0, &inputs)).collect(),
        }
    }

    fn uniform_draws(&self, flash: u64) -> Vec<f64> {
        let mut draws = self.flashes.uniform_draws(flash);
        draws.extend(self.variables.uniform_draws(flash));
        if let Circuit::Generated(line) = &self.circuit {
            draws.extend(line.variables.uniform_draws(flash));
        }
        draws
    }

    fn adaptive(&self) -> Option<AdaptiveScenario<'_>> {
        if self.spec.criteria.is_empty() || self.flashes.strokes.table.rows().is_some() {
            return None;
        }
        let goals = vec![Goal::flashover(&self.spec)];
        Some(AdaptiveScenario::new(&self.inputs, goals, |flash| self.preview(flash)))
    }

    fn critical(&self) -> Option<&dyn CriticalSource> {
        Some(self)
    }

    fn stroke_table(&self) -> Option<&StrokeTable> {
        Some(&self.flashes.strokes.table)
    }

    fn strip_width(&self) -> Option<f64> {
        self.flashes.strip_width()
    }

    fn deck_files(&self) -> Vec<(&Path, &[u8])> {
        self.circuit.user_deck().map(UserDeck::files).unwrap_or_default()
    }
}

impl CriticalSource for LineStudy {
    fn places(&self) -> Vec<Place> {
        self.test_points.iter().map(|point| Place { tower: None, hit: point.hit.clone() }).collect()
    }

    fn insulation(&self) -> Extent {
        self.insulation.all()
    }

    fn check(&self, stroke: &TestStroke, goals: &[Extent]) -> Result<Vec<String>> {
        let Some(deck) = self.circuit.user_deck() else { return Ok(Vec::new()) };
        self.insulation.check_deck(
            deck,
            &self.inputs,
            &self.test_points,
            || self.job(0, stroke),
            stroke,
            goals,
        )
    }

    fn job(&self, place: usize, test: &TestStroke) -> Job {
        let TestPoint { target, landing, .. } = self.test_points[place];
        let stroke = test.stroke(&self.flashes.strokes.heidler);
        match &self.circuit {
            Circuit::Generated(line) => {
                let at_tower = Strike { target, wire: None, distance: 0.0 };
                line.test_job(
                    &stroke,
                    landing.map_or(at_tower, |landing| landing.strike),
                    test.duration_factor,
                )
            }
            Circuit::User(deck) => {
                let mut row = self.first_row(0, &FirstStroke { stroke, target, landing, is_solved: true });
                self.variables.write_medians(&mut row);
                deck.job(0, row.values())
            }
        }
    }

    fn flashovers(&self, _: usize, job: &Job, outcome: &Outcome) -> Result<Flashovers, Failure> {
        let is_settled = match &self.circuit {
            Circuit::Generated(line) => !line.is_leader_advancing(job, outcome)?,
            Circuit::User(_) => true,
        };
        Ok(Flashovers { extent: self.insulation.flashed(&outcome.readings), is_settled })
    }
}
