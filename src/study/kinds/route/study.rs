//! The cases of a route.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::circuit::{Neighbourhood, Parts, RouteCircuit};
use super::file::{RemedyTable, RouteTable};
use super::methods::standard_methods;
use super::remedies::{self, Remedies};
use super::sites::SiteMaker;
use super::spans::{check_clearances, spans};
use super::towers::Towers;
use crate::Result;
use crate::engine::{Failure, Job, Outcome};
use crate::equipment::line::{StrokeValues, TowerSite};
use crate::equipment::{Footing, FootingResistance, StrokeSource};
use crate::lightning::terrain::Site;
use crate::lightning::{Attachment, Distribution, Shape, Strike};
use crate::scenario::{
    Input, InputRow, Inputs, LineMethods, Owner, Readings, ResultSpec, RouteSpec, RouteTower, TowerTable,
};
use crate::study::case::{Case, CaseSource, FollowUp, Layout};
use crate::study::context::Context;
use crate::study::critical::{CriticalSource, Extent, Flashovers, Hit, Place, TestStroke};
use crate::study::input::{Idle, check_idle};
use crate::study::kinds::line::{
    self, FirstStroke, Insulation, Landing, LineFlashes, LineTables, LineVariables, TestPoint,
};
use crate::study::remedy::{Change, Remedy, RemedySource, Retrial};
use crate::study::sampling::adaptive::{AdaptiveScenario, Goal, Preview};
use crate::study::sampling::{Stroke, StrokeTable, Subsequent};

/// What tells the model of adaptive sampling one tower from another.
const SITE_INPUTS: [Input; 6] = [
    Input::Tower,
    Input::Direction,
    Input::NextFootingResistance,
    Input::TowerHeight,
    Input::InsulatorLength,
    Input::ArresterCount,
];
const OTHER_KINDS: [&str; 7] =
    ["station", "overhead", "induction", "distribution", "cable", "installation", "structure"];

#[derive(Debug)]
pub struct RouteStudy {
    flashes: LineFlashes,
    subsequent: Option<Subsequent>,
    variables: LineVariables,
    circuit: RouteCircuit,
    towers: Vec<TowerSite>,
    /// For each tower: towards the next, and towards the one before.
    neighbourhoods: Vec<[OnceLock<Box<Neighbourhood>>; 2]>,
    inputs: Inputs,
    readings: Readings,
    spec: RouteSpec,
    table_file: (PathBuf, Vec<u8>),
    samples: Vec<Job>,
    /// Those of one tower.
    test_points: Vec<TestPoint>,
    insulation: Insulation,
    remedies: Option<Remedies<TowerSite>>,
}

pub fn refuse_other_keys(context: &Context) -> Result<()> {
    for name in OTHER_KINDS {
        check_idle(&context.key(name), "this is a study with [route]", Idle::Refused, context.notices)?;
    }
    if context.lightning.attachment == Some(Attachment::ThreeSphere) {
        return Err(context
            .key("lightning.attachment")
            .error("along a route a leader can jump to any point"));
    }
    if context.strokes.is_some_and(|strokes| strokes.hits_line == Some(true)) {
        let error =
            context.key("strokes.hits_line").error("a route's rates need the flashes that miss it too");
        return Err(error.help("without it, each row is a flash that may fall anywhere along the route"));
    }
    Ok(())
}

/// The law of `[line.footing]` serves only the towers that have no footing of their own.
fn variables(
    tables: LineTables,
    towers: &Towers,
    strokes: &StrokeTable,
    context: &Context,
) -> Result<LineVariables> {
    let footing = || {
        let given = tables.line.footing.law(context)?.into_iter().flatten().next();
        let law = given.filter(|_| towers.rows.iter().any(|row| row.has_drawn_footing));
        let unused = || Distribution::new(Shape::Discrete(vec![1.0]));
        Ok((
            Footing { resistance: FootingResistance::PerStroke, ionisation: None },
            law.unwrap_or_else(unused),
        ))
    };
    LineVariables::with_footing(tables.line, strokes, footing, context)
}

impl RouteStudy {
    pub fn new(
        keys: &RouteTable,
        remedies: &[RemedyTable],
        tables: LineTables,
        context: &Context,
    ) -> Result<Self> {
        let mut towers = Towers::read(keys, tables, context)?;
        towers.require_soil(context)?;
        let line_wires = line::wires(tables.line, &towers.geometry, context)?;
        let supply = line::supply(tables.line, &context.key("line"), &towers.geometry, context.notices)?;
        let crest_voltage = supply.crest_voltage();
        let variables = variables(tables, &towers, &StrokeTable::default(), context)?;
        let remedies = remedies::read(remedies, &mut towers, context)?;
        let changes = remedies.iter().map(|(_, change)| change).filter(|_| context.plans_remedies);
        let fittings = towers.rows.iter().map(|row| &row.fittings).chain(changes);
        let maker = SiteMaker::new(fittings, tables, &towers.geometry, &variables, crest_voltage, context)?;
        let sites = maker.sites(&mut towers, context);
        check_clearances(&mut towers, &line_wires);
        towers.finish_reading(context)?;
        let sites: Vec<TowerSite> = sites.into_iter().flatten().collect();
        let remedies = context
            .plans_remedies
            .then(|| Remedies::new(remedies, keys, &towers, |_, row| maker.site(row), context))
            .transpose()?;

        let time_step = line::time_step(context)?;
        let shortest_span = towers.stations.spans.iter().flatten().copied().fold(f64::MAX, f64::min);
        sites.iter().try_for_each(|site| {
            line::check_time_step(time_step, &site.tower, shortest_span / 1.05, context)
        })?;
        let spans = spans(&mut towers, &line_wires, time_step, crest_voltage, context)?;
        let Towers { geometry, landscape, .. } = &towers;
        let flashes = LineFlashes::over(Some(geometry), Some(towers.terrain(context)), &[], context)?;
        let variables = self::variables(tables, &towers, &flashes.strokes.table, context)?;
        let mut inputs = flashes.inputs();
        let subsequent = line::subsequent(&mut inputs, context)?;
        line::note_idle_keys(
            tables.line,
            &flashes,
            &context.user_variables(&mut inputs.clone())?,
            None,
            &[],
            context,
        )?;
        inputs.add(&LineVariables::INPUTS);
        inputs.add(&SITE_INPUTS);
        towers.note_conflicts(&sites, &supply, context);

        let footings = |site: &TowerSite| line::footing_levels(&site.footing, &variables);
        let methods =
            standard_methods(&landscape.masts, &landscape.crossings, &sites, &line_wires, &supply, footings);
        let is_comparable = landscape.is_flat() && context.draws_published_peaks(&flashes.strokes);
        let parts = Parts {
            spans,
            spans_each_side: line::spans_each_side(context)?,
            supply,
            stroke_source: StrokeSource {
                waveform: context.waveform(),
                heidler_exponent: flashes.strokes.heidler.exponent(),
            },
            time_step,
            phase_names: towers.phase_names.clone(),
            circuit_numbers: geometry.circuit_numbers()?,
            arrester_type: tables
                .line
                .arresters
                .as_ref()
                .map_or(line::GENERIC_ARRESTER, |own| &own.r#type)
                .to_owned(),
        };
        let middle = parts.spans_each_side as isize + 1;
        let (circuit, mut measurements) =
            RouteCircuit::new(parts, &Vec::from_iter(&sites), &variables.typical(0.0))?;
        measurements.standard_methods = methods
            .map(|methods| LineMethods { is_comparable: is_comparable && methods.is_comparable, ..methods });
        line::note_short_section(circuit.parts.spans_each_side, &measurements, context);
        let line = flashes.spec(&measurements);
        let readings = measurements.readings;
        let steps = line.criteria.iter().map(|criterion| match readings.columns()[criterion.reading].owner {
            Owner::String { tower, .. } => tower as isize - middle,
            _ => 0,
        });
        let ohms = |site: &TowerSite| {
            site.footing.low_frequency_resistance().unwrap_or_else(|| variables.footing_at(0.5))
        };
        let steps = steps.collect();
        let spec = towers.spec(keys, line, steps, sites.iter().map(ohms), context)?;
        let mut study = Self {
            insulation: Insulation::new(&spec.line.criteria, &readings, Some(geometry), context)?,
            test_points: line::points_of_line(geometry),
            neighbourhoods: sites.iter().map(|_| Default::default()).collect(),
            towers: sites,
            table_file: towers.content,
            samples: Vec::new(),
            remedies,
            flashes,
            subsequent,
            variables,
            circuit,
            inputs,
            readings,
            spec,
        };
        study.samples = study.typical_jobs()?;
        Ok(study)
    }

    /// A stroke to the tower and one to midspan, where the decks are likely to be largest.
    fn typical_jobs(&self) -> Result<Vec<Job>> {
        let size = |&tower: &usize| {
            let site = &self.towers[tower];
            let protected = site.arresters.as_ref().map_or(0, |arresters| arresters.phases.len());
            (protected, matches!(site.footing.resistance, FootingResistance::Network(_)))
        };
        let largest = (0..self.towers.len()).rev().max_by_key(size).unwrap_or(0);
        let around = self.neighbourhood(Site::ahead_of(largest, self.towers.len()));
        let job = |(wire, distance)| {
            let stroke = StrokeValues { wire, distance, ..self.variables.typical(around.echo_time) };
            self.circuit.try_job(around, &stroke, "sample".to_owned())
        };
        around.section.decks().into_iter().take(2).map(job).collect()
    }

    fn neighbourhood(&self, site: Site) -> &Neighbourhood {
        let make = || Box::new(self.circuit.parts.neighbourhood(site, |tower| &self.towers[tower]));
        self.neighbourhoods[site.tower][usize::from(site.is_behind)].get_or_init(make)
    }

    /// The inputs of a flash's first stroke.
    fn first_row(&self, flash: u64, first: &FirstStroke, site: Site) -> InputRow<'_> {
        let mut row = self.inputs.row();
        first.write(&mut row);
        row.set(Input::Flash, flash as f64);
        row.set(Input::StrokeNumber, 1.0);
        self.variables.write(flash, first, &mut row);
        let [own, next] = [0, 1].map(|steps| &self.towers[self.circuit.parts.tower_at(site, steps)]);
        let ohms = |site: &TowerSite| {
            site.footing
                .low_frequency_resistance()
                .unwrap_or_else(|| self.variables.footing_resistance(flash))
        };
        row.set_index(Input::Tower, Some(site.tower));
        row.set(Input::Direction, if site.is_behind { -1.0 } else { 1.0 });
        row.set(Input::FootingResistance, ohms(own));
        row.set(Input::NextFootingResistance, ohms(next));
        row.set(Input::TowerHeight, own.tower.height);
        row.set(Input::InsulatorLength, own.insulator.length);
        row.set(Input::ArresterCount, own.arresters.as_ref().map_or(0.0, |own| own.phases.len() as f64));
        row
    }

    fn job(
        &self,
        flash: u64,
        stroke: &Stroke,
        Strike { wire, distance, .. }: Strike,
        around: &Neighbourhood,
    ) -> Job {
        let at_tower = self.variables.stroke_values(flash, stroke, &around.section, around.echo_time);
        self.circuit.job(around, &StrokeValues { wire, distance, ..at_tower }, format!("flash-{flash}"))
    }

    fn site_of(&self, case: &Case) -> Site {
        let input = |input| self.inputs.value(input, &case.inputs).unwrap_or(1.0);
        Site { tower: input(Input::Tower) as usize - 1, is_behind: input(Input::Direction) < 0.0 }
    }

    /// A place of [`CriticalSource::places`].
    fn test_point(&self, place: usize) -> (Site, &TestPoint) {
        (
            Site::ahead_of(place / self.test_points.len(), self.towers.len()),
            &self.test_points[place % self.test_points.len()],
        )
    }
}

/// Each tower's test points.
pub fn places(spec: &RouteSpec, points: &[TestPoint]) -> Vec<Place> {
    let place = |tower: &RouteTower, point: &TestPoint| Place {
        tower: Some(tower.name.clone()),
        hit: point.hit.clone(),
    };
    spec.towers.iter().flat_map(|tower| points.iter().map(move |point| place(tower, point))).collect()
}

impl CaseSource for RouteStudy {
    fn layout(&self) -> Layout {
        Layout {
            inputs: self.inputs.clone(),
            readings: self.readings.clone(),
            flashes_per_year: self.flashes.flashes_per_year,
            results: ResultSpec::Route(self.spec.clone()),
        }
    }

    fn cases(&self, flash: u64) -> Vec<Case> {
        let Some(first @ FirstStroke { landing: Some(landing), .. }) = self.flashes.first_stroke(flash)
        else {
            return Vec::new();
        };
        let case = |(number, stroke): (u32, Stroke)| {
            let mut row = self.first_row(flash, &first, landing.site);
            stroke.write(&mut row);
            row.set(Input::StrokeNumber, number.into());
            let job = self.job(flash, &stroke, landing.strike, self.neighbourhood(landing.site));
            Case { inputs: row.finish(), weight: 1.0, job: Some(job) }
        };
        (1..).zip(self.flashes.strokes_of(flash, &first.stroke, self.subsequent.as_ref())).map(case).collect()
    }

    fn follow_up(&self, case: &Case, outcome: &Outcome) -> FollowUp<'_> {
        let (Some(job), Some(peak_time)) = (&case.job, self.inputs.value(Input::HeidlerFront, &case.inputs))
        else {
            return FollowUp::Decided;
        };
        let around = self.neighbourhood(self.site_of(case));
        let quiet_time = (!self.spec.line.is_final(&outcome.readings)).then_some(around.round_trip);
        self.circuit.settling.follow_up(
            job,
            outcome,
            self.variables.duration(peak_time, around.echo_time),
            quiet_time,
        )
    }

    fn needs_solver(&self) -> bool {
        true
    }

    fn sample_jobs(&self) -> Vec<Job> {
        self.samples.clone()
    }

    fn uniform_draws(&self, flash: u64) -> Vec<f64> {
        [&self.flashes.uniform_draws(flash)[..], &self.variables.uniform_draws(flash)].concat()
    }

    fn adaptive(&self) -> Option<AdaptiveScenario<'_>> {
        let preview = |flash| match self.flashes.first_stroke(flash) {
            Some(first @ FirstStroke { landing: Some(landing), .. }) => {
                Preview::Solved(self.first_row(flash, &first, landing.site).finish())
            }
            _ => Preview::Nothing,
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
        vec![(&self.table_file.0, &self.table_file.1)]
    }
}

impl CriticalSource for RouteStudy {
    fn places(&self) -> Vec<Place> {
        places(&self.spec, &self.test_points)
    }

    fn insulation(&self) -> Extent {
        self.insulation.all()
    }

    fn check(&self, _: &TestStroke, _: &[Extent]) -> Result<Vec<String>> {
        Ok(Vec::new())
    }

    fn job(&self, place: usize, test: &TestStroke) -> Job {
        let (site, point) = self.test_point(place);
        let around = self.neighbourhood(site);
        let at_tower =
            self.variables.median_values(&test.stroke(&self.flashes.strokes.heidler), around.echo_time);
        let stroke = StrokeValues {
            duration: at_tower.duration * test.duration_factor,
            wire: point.landing.and_then(|landing| landing.strike.wire),
            distance: if matches!(point.hit, Hit::Midspan { .. }) {
                around.section.struck_span().length / 2.0
            } else {
                0.0
            },
            ..at_tower
        };
        self.circuit.job(around, &stroke, "test".to_owned())
    }

    fn flashovers(&self, place: usize, job: &Job, outcome: &Outcome) -> Result<Flashovers, Failure> {
        let round_trip = self.neighbourhood(self.test_point(place).0).round_trip;
        let is_settled = !self.circuit.settling.is_leader_advancing(job, outcome, round_trip)?;
        Ok(Flashovers { extent: self.insulation.flashed(&outcome.readings), is_settled })
    }
}

impl RemedySource for RouteStudy {
    fn remedies(&self) -> &[Remedy] {
        self.remedies.as_ref().map_or(&[], |remedies| &remedies.list)
    }

    fn reach(&self) -> usize {
        self.circuit.parts.spans_each_side
    }

    fn keeps_travel_times(&self) -> bool {
        true
    }

    fn jobs(&self, changes: &[Change], strokes: &[Retrial]) -> Vec<Job> {
        let tower = |tower: usize| {
            let change = changes.iter().find(|change| change.tower == tower);
            change
                .zip(self.remedies.as_ref())
                .and_then(|(&change, all)| all.site(change))
                .unwrap_or(&self.towers[tower])
        };
        let mut neighbourhoods = HashMap::new();
        let mut job = |&Retrial { flash, stroke, duration_factor }: &Retrial| {
            let first = self.flashes.first_stroke(flash)?;
            let Landing { strike, site, .. } = first.landing?;
            let around =
                neighbourhoods.entry(site).or_insert_with(|| self.circuit.parts.neighbourhood(site, tower));
            let mut job = self.job(
                flash,
                self.flashes.strokes_of(flash, &first.stroke, self.subsequent.as_ref()).get(stroke - 1)?,
                strike,
                around,
            );
            job.values[around.section.duration_index()] *= duration_factor;
            Some(job)
        };
        strokes.iter().map(|stroke| job(stroke).unwrap_or_else(|| self.circuit.refused.clone())).collect()
    }

    fn is_settled(&self, stroke: Retrial, job: &Job, outcome: &Outcome) -> Result<bool, Failure> {
        let landing = self.flashes.first_stroke(stroke.flash).and_then(|first| first.landing);
        let round_trip =
            self.neighbourhood(landing.map_or_else(Site::default, |landing| landing.site)).round_trip;
        Ok(!self.circuit.settling.is_leader_advancing(job, outcome, round_trip)?)
    }

    fn table_with(&self, changes: &[Change]) -> TowerTable {
        let mut table = self.spec.table.clone();
        self.remedies.iter().for_each(|remedies| remedies.write(changes, &mut table));
        table
    }
}
