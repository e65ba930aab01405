//! The cases of a route on the user's own deck, which stands for the towers around each stroke.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::deck_variables::DeckVariables;
use super::file::{RemedyTable, RouteTable};
use super::remedies::{self, Remedies};
use super::spans::line_shape;
use super::towers::Towers;
use crate::Result;
use crate::engine::{Failure, Job, Outcome};
use crate::lightning::terrain::Site;
use crate::scenario::{Input, InputRow, Inputs, ResultSpec, RouteSpec, TowerTable};
use crate::study::case::{Case, CaseSource, FollowUp, Layout};
use crate::study::context::Context;
use crate::study::critical::{CriticalSource, Extent, Flashovers, Place, TestStroke};
use crate::study::deck::{DeckSetting, DeckTable, UserDeck, steps_at};
use crate::study::kinds::line::{
    self, FirstStroke, Insulation, LineFlashes, LineTables, Measurements, TestPoint,
};
use crate::study::remedy::{Change, Remedy, RemedySource, Retrial};
use crate::study::sampling::adaptive::{AdaptiveScenario, Goal, Preview};
use crate::study::sampling::{Stream, Stroke, StrokeTable, Subsequent, UserVariables};

#[derive(Debug)]
pub struct DeckRouteStudy {
    flashes: LineFlashes,
    subsequent: Option<Subsequent>,
    variables: UserVariables,
    towers: DeckTowers,
    /// Without the line's geometry: for each tower, the share of the strokes that go to it or to one before it.
    shares: Option<(Stream, Vec<f64>)>,
    deck: UserDeck,
    inputs: Inputs,
    spec: RouteSpec,
    table_file: (PathBuf, Vec<u8>),
    test_points: Vec<TestPoint>,
    insulation: Insulation,
    remedies: Option<Remedies<Vec<f64>>>,
}

#[derive(Debug)]
struct DeckTowers {
    variables: DeckVariables,
    /// Each tower's.
    values: Vec<Vec<f64>>,
    /// Whether `next` is on the side of the struck span. A deck that takes no notice of that has the table's order.
    faces_stroke: bool,
}

impl DeckTowers {
    /// `changed` gives the values of a tower that has a remedy.
    fn write<'a>(&'a self, site: Site, changed: impl Fn(usize) -> Option<&'a Vec<f64>>, row: &mut InputRow) {
        let site = Site { is_behind: site.is_behind && self.faces_stroke, ..site };
        row.set_index(Input::Tower, Some(site.tower));
        row.set(Input::Direction, if site.is_behind { -1.0 } else { 1.0 });
        self.variables.write(site, |tower| changed(tower).unwrap_or(&self.values[tower]), row);
    }

    /// The inputs that each site fixes.
    fn layouts(&self, inputs: &Inputs) -> Vec<Vec<f64>> {
        let sites =
            (0..self.values.len()).flat_map(|tower| [false, true].map(|is_behind| Site { tower, is_behind }));
        let layout = |site| {
            let mut row = inputs.row();
            self.write(site, |_| None, &mut row);
            row.values().to_vec()
        };
        sites.map(layout).collect()
    }
}

impl DeckRouteStudy {
    pub fn new(
        keys: &RouteTable,
        table: &DeckTable,
        remedies: &[RemedyTable],
        tables: LineTables,
        context: &Context,
    ) -> Result<Self> {
        let mut towers = Towers::read(keys, tables, context)?;
        let remedies = remedies::read(remedies, &mut towers, context)?;
        let has_geometry = !towers.geometry.wires.is_empty();
        let mut inputs = Inputs::default();
        inputs.add(&[Input::Tower, Input::Direction]);
        let deck_variables = DeckVariables::declare(table, &mut towers, &mut inputs, context)?;
        let values =
            towers.rows.iter().enumerate().map(|(tower, row)| deck_variables.values(tower, row)).collect();
        let values = towers.note_faults(values);
        let line = (has_geometry && table.needs_geometry()).then(|| line_shape(&mut towers, tables, context));
        let line = line.transpose()?;
        towers.finish_reading(context)?;
        let faces_stroke =
            table.dotted_names().any(|name| [Input::Distance, Input::Y].map(Input::name).contains(&name));
        let deck_towers = DeckTowers {
            variables: deck_variables,
            values: values.into_iter().flatten().collect(),
            faces_stroke,
        };

        let geometry = has_geometry.then_some(&towers.geometry);
        let mut flashes =
            LineFlashes::over(geometry, has_geometry.then(|| towers.terrain(context)), &[], context)?;
        if !has_geometry {
            context.note_idle("route.scale.ground_flash_density", "[line] gives no wires")?;
            if !towers.landscape.is_flat() {
                context
                    .notices
                    .add("without the wires of [line], the terrain has no effect on where strokes fall");
            }
            let length: f64 = towers.stations.spans.iter().flatten().sum();
            flashes.flashes_per_year = flashes.flashes_per_year.map(|per_100_km| per_100_km * length / 1e5);
        }
        inputs.add(&Vec::from_iter(flashes.inputs().columns().iter().filter_map(|column| column.meaning)));
        let subsequent = line::subsequent(&mut inputs, context)?;
        let variables = context.user_variables(&mut inputs)?;
        let setting = DeckSetting { line, layouts: deck_towers.layouts(&inputs), ..DeckSetting::default() };
        let mut deck = context.user_deck_in(table, &inputs, setting)?;
        deck.read_keys.extend(deck_towers.variables.read_keys());
        line::note_idle_keys(tables.line, &flashes, &variables, Some(&deck), &["line.voltage"], context)?;
        if deck.criteria.is_empty() {
            return Err(context.key("monitor").error("a route needs a monitor that shows a flashover"));
        }
        let (steps, circuits) = places_of_monitors(&deck, context)?;
        let line = flashes.spec(&Measurements { circuits, ..Measurements::of_deck(&deck) });
        let footings = towers.rows.iter().map(|row| row.footing(None).ok()?.low_frequency_resistance());
        let mut spec = towers.spec(keys, line, steps, footings.map(Option::unwrap_or_default), context)?;
        spec.searched_phase = spec.searched_phase.filter(|_| keys.critical_currents == Some(true));
        let make = |tower, row: &_| deck_towers.variables.values(tower, row);
        let remedies = context.plans_remedies.then(|| Remedies::new(remedies, keys, &towers, make, context));
        let study = Self {
            test_points: line::test_points(geometry, &spec.line.solved, Some(&deck), &inputs),
            insulation: Insulation::new(&spec.line.criteria, &deck.readings, None, context)?,
            shares: (!has_geometry).then(|| (Stream::of(context.seed, Input::Tower), shares(&towers))),
            remedies: remedies.transpose()?,
            table_file: towers.content,
            towers: deck_towers,
            flashes,
            subsequent,
            variables,
            deck,
            inputs,
            spec,
        };
        study.deck.try_strokes(
            &study.inputs,
            study.typical_inputs(),
            &context.key("deck"),
            context.notices,
        )?;
        study.check_remedies(context)?;
        Ok(study)
    }

    /// A remedy works through the deck's parameters alone.
    fn check_remedies(&self, context: &Context) -> Result<()> {
        let Some(remedies) = &self.remedies else { return Ok(()) };
        for remedy in 0..remedies.list.len() {
            let key = context.key("remedy").at(remedy).at("set");
            let changed = self.towers.values.iter().enumerate().filter_map(|(tower, values)| {
                Some(self.towers.variables.differing(values, remedies.site(Change { tower, remedy })?))
            });
            let changed: Vec<usize> = changed.flatten().collect();
            if changed.iter().any(|&column| self.deck.line_files_use(column)) {
                return Err(
                    key.error("deck.spans uses what it changes, and a remedy cannot change a line file")
                );
            }
            if changed.is_empty() && remedies.list[remedy].costs.iter().any(Option::is_some) {
                return Err(key.error("no expression in [deck] uses what it changes"));
            }
        }
        Ok(())
    }

    fn site(&self, flash: u64, first: &FirstStroke) -> Site {
        let drawn = self.shares.as_ref().map(|(stream, shares)| {
            let level = stream.uniform_draw(flash);
            Site {
                tower: shares.partition_point(|&share| share < level).min(shares.len() - 1),
                is_behind: false,
            }
        });
        first.landing.map(|landing| landing.site).or(drawn).unwrap_or_default()
    }

    /// The inputs of a flash's first stroke, on the route with these `changes`.
    fn first_row(&self, flash: u64, first: &FirstStroke, site: Site, changes: &[Change]) -> InputRow<'_> {
        let mut row = self.inputs.row();
        first.write(&mut row);
        row.set(Input::Flash, flash as f64);
        row.set(Input::StrokeNumber, 1.0);
        self.variables.draw(flash, &self.flashes.strokes.table, &mut row);
        let changed =
            |tower| self.remedies.as_ref()?.site(*changes.iter().find(|change| change.tower == tower)?);
        self.towers.write(site, changed, &mut row);
        row
    }

    fn typical_inputs(&self) -> impl Iterator<Item = Vec<f64>> {
        let row = |(flash, first)| self.first_row(flash, &first, self.site(flash, &first), &[]).finish();
        self.flashes.typical().map(row)
    }

    /// The first stroke, and those that follow it to the same point.
    fn cases_with(&self, flash: u64, changes: &[Change]) -> Vec<Case> {
        let Some(first) = self.flashes.first_stroke(flash) else { return Vec::new() };
        let case = |(number, stroke): (u32, Stroke)| {
            let mut row = self.first_row(flash, &first, self.site(flash, &first), changes);
            stroke.write(&mut row);
            row.set(Input::StrokeNumber, number.into());
            let job = first.is_solved.then(|| self.deck.job(flash, row.values()));
            Case { inputs: row.finish(), weight: 1.0, job }
        };
        (1..).zip(self.flashes.strokes_of(flash, &first.stroke, self.subsequent.as_ref())).map(case).collect()
    }
}

/// Each tower draws the strokes of half a span on each side.
fn shares(towers: &Towers) -> Vec<f64> {
    let span = |after: usize| towers.stations.spans.get(after).copied().flatten().unwrap_or(0.0);
    let masts = towers.landscape.masts.iter().enumerate();
    let weights = masts.map(|(at, mast)| mast.flashes_per_km2 * (span(at.wrapping_sub(1)) + span(at)));
    let sums = Vec::from_iter(weights.scan(0.0, |sum, weight| {
        *sum += weight;
        Some(*sum)
    }));
    sums.iter().map(|sum| sum / sums[sums.len() - 1]).collect()
}

/// For each criterion, its tower's steps from the nearest. And if there are several circuits, each one's readings.
fn places_of_monitors(deck: &UserDeck, context: &Context) -> Result<(Vec<isize>, Vec<Vec<usize>>)> {
    let mut steps = Vec::new();
    let mut circuits: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
    for (criterion, &index) in deck.criteria.iter().zip(&deck.monitors_of_criteria) {
        let (monitor, key) = (&context.monitors[index], context.key("monitor").at(index));
        steps.push(steps_at(monitor.tower.as_deref(), &key.at("tower"))?);
        circuits.entry(monitor.circuit.unwrap_or(1)).or_default().push(criterion.reading);
    }
    let has_limits = deck.criteria.iter().any(|criterion| criterion.above.is_some());
    Ok((steps, if circuits.len() > 1 && !has_limits { circuits.into_values().collect() } else { Vec::new() }))
}

impl CaseSource for DeckRouteStudy {
    fn layout(&self) -> Layout {
        Layout {
            inputs: self.inputs.clone(),
            readings: self.deck.readings.clone(),
            flashes_per_year: self.flashes.flashes_per_year,
            results: ResultSpec::Route(self.spec.clone()),
        }
    }

    fn cases(&self, flash: u64) -> Vec<Case> {
        self.cases_with(flash, &[])
    }

    fn follow_up(&self, _: &Case, _: &Outcome) -> FollowUp<'_> {
        FollowUp::Decided
    }

    fn needs_solver(&self) -> bool {
        true
    }

    fn sample_jobs(&self) -> Vec<Job> {
        self.typical_inputs().take(1).map(|inputs| self.deck.job(0, &inputs)).collect()
    }

    fn uniform_draws(&self, flash: u64) -> Vec<f64> {
        let mut draws = self.flashes.uniform_draws(flash);
        draws.extend(self.variables.uniform_draws(flash));
        draws.extend(self.shares.iter().map(|(stream, _)| stream.uniform_draw(flash)));
        draws
    }

    fn adaptive(&self) -> Option<AdaptiveScenario<'_>> {
        let preview = |flash| match self.flashes.first_stroke(flash) {
            Some(first) if first.is_solved => {
                Preview::Solved(self.first_row(flash, &first, self.site(flash, &first), &[]).finish())
            }
            Some(_) => Preview::Counted,
            None => Preview::Nothing,
        };
        let is_drawn = self.flashes.strokes.table.rows().is_none();
        is_drawn.then(|| AdaptiveScenario::new(&self.inputs, vec![Goal::flashover(&self.spec.line)], preview))
    }

    fn critical(&self) -> Option<&dyn CriticalSource> {
        Some(self)
    }

    fn remedies(&self) -> Option<&dyn RemedySource> {
        self.remedies.as_ref().map(|_| self as &dyn RemedySource)
    }

    fn stroke_table(&self) -> Option<&StrokeTable> {
        Some(&self.flashes.strokes.table)
    }

    fn strip_width(&self) -> Option<f64> {
        self.flashes.strip_width()
    }

    fn deck_files(&self) -> Vec<(&Path, &[u8])> {
        [self.deck.files(), vec![(&self.table_file.0, &self.table_file.1)]].concat()
    }
}

impl CriticalSource for DeckRouteStudy {
    fn places(&self) -> Vec<Place> {
        super::study::places(&self.spec, &self.test_points)
    }

    fn insulation(&self) -> Extent {
        self.insulation.all()
    }

    fn check(&self, stroke: &TestStroke, goals: &[Extent]) -> Result<Vec<String>> {
        let job = || self.job(0, stroke);
        self.insulation.check_deck(&self.deck, &self.inputs, &self.test_points, job, stroke, goals)
    }

    fn job(&self, place: usize, test: &TestStroke) -> Job {
        let TestPoint { target, mut landing, .. } = self.test_points[place % self.test_points.len()];
        let site = Site::ahead_of(place / self.test_points.len(), self.spec.towers.len());
        if let Some(landing) = landing.as_mut().filter(|landing| landing.strike.distance > 0.0) {
            let span = site.span_after(0, self.spec.towers.len() - 1);
            landing.strike.distance =
                (self.spec.towers[span + 1].chainage - self.spec.towers[span].chainage) / 2.0;
            landing.y = landing.strike.distance;
        }
        let first = FirstStroke {
            stroke: test.stroke(&self.flashes.strokes.heidler),
            target,
            landing,
            is_solved: true,
        };
        let mut row = self.first_row(0, &first, site, &[]);
        self.variables.write_medians(&mut row);
        self.deck.job(0, row.values())
    }

    fn flashovers(&self, _: usize, _: &Job, outcome: &Outcome) -> Result<Flashovers, Failure> {
        Ok(Flashovers { extent: self.insulation.flashed(&outcome.readings), is_settled: true })
    }
}

impl RemedySource for DeckRouteStudy {
    fn remedies(&self) -> &[Remedy] {
        self.remedies.as_ref().map_or(&[], |remedies| &remedies.list)
    }

    fn reach(&self) -> usize {
        self.towers.variables.reach()
    }

    fn keeps_travel_times(&self) -> bool {
        false
    }

    fn jobs(&self, changes: &[Change], strokes: &[Retrial]) -> Vec<Job> {
        let job = |retrial: &Retrial| {
            self.cases_with(retrial.flash, changes).into_iter().nth(retrial.stroke - 1)?.job
        };
        strokes.iter().map(|retrial| job(retrial).unwrap_or_else(|| self.deck.refused_job())).collect()
    }

    fn is_settled(&self, _: Retrial, _: &Job, _: &Outcome) -> Result<bool, Failure> {
        Ok(true)
    }

    fn table_with(&self, changes: &[Change]) -> TowerTable {
        let mut table = self.spec.table.clone();
        self.remedies.iter().for_each(|remedies| remedies.write(changes, &mut table));
        table
    }
}
