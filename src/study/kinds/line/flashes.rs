//! The flashes that fall around a line, and those among them that hit it.

use std::sync::Arc;

use super::geometry::Geometry;
use super::probes::Measurements;
use super::strip::{Landing, Strip};
use crate::Result;
use crate::lightning::terrain::Terrain;
use crate::lightning::{Target, Waveform};
use crate::scenario::{Input, InputRow, Inputs, LineSpec, Unit};
use crate::study::context::Context;
use crate::study::input::{Fallback, Practice};
use crate::study::sampling::{Stroke, StrokeSampler, Subsequent};

/// How many flashes are searched for strokes on which to try the user's deck.
const SEARCHED_FLASHES: u64 = 100_000;

#[derive(Debug)]
pub struct LineFlashes {
    pub strokes: StrokeSampler,
    has_steepness: bool,
    /// Without one, every flash is a stroke into the user's deck.
    strip: Option<Strip>,
    /// The strokes that the circuit stands for. There is at least one kind.
    solved: Vec<Target>,
    /// On 100 km of the strip, or of the line itself if only its strokes are drawn.
    pub flashes_per_year: Option<f64>,
}

/// The first stroke of a flash that hits the line.
#[derive(Debug, Clone, Copy)]
pub struct FirstStroke {
    pub stroke: Stroke,
    pub target: Target,
    /// `None` if the study gives no geometry.
    pub landing: Option<Landing>,
    /// Otherwise it is only counted.
    pub is_solved: bool,
}

impl FirstStroke {
    pub fn write(&self, row: &mut InputRow) {
        self.stroke.write(row);
        row.set(Input::Target, self.target.code());
        if let Some(landing) = &self.landing {
            landing.write(row);
        }
    }
}

impl LineFlashes {
    /// The user's table of strokes may also give `further_inputs`.
    pub fn read(geometry: Option<&Geometry>, further_inputs: &[Input], context: &Context) -> Result<Self> {
        Self::over(geometry, None, further_inputs, context)
    }

    /// The same along a route, if there is a `terrain`.
    pub fn over(
        geometry: Option<&Geometry>,
        terrain: Option<Arc<Terrain>>,
        further_inputs: &[Input],
        context: &Context,
    ) -> Result<Self> {
        let mut table_inputs = further_inputs.to_vec();
        if geometry.is_some() {
            table_inputs.extend([Input::X, Input::Y]);
        }
        if geometry.is_some() && context.deck.is_none() {
            // A route's footings are those of its towers.
            table_inputs.extend(
                [Input::FootingResistance, Input::LeaderGradient]
                    .into_iter()
                    .filter(|&input| terrain.is_none() || input != Input::FootingResistance),
            );
        }
        let mut strokes = context.stroke_sampler(&table_inputs)?;
        let fixed_front = context.practice_of_strokes().and_then(Practice::fixed_front);
        if let Some(front) = fixed_front.filter(|_| context.lightning.negative.front.is_none()) {
            let key = context.key("lightning.negative.front");
            strokes.fix_negative_front(key.in_force(front, Unit::Second, Fallback::Practice));
            if context.key("lightning.positive_share").noted() == Some(0.0) {
                context.key("lightning.correlation").mark_idle();
            }
        }
        if context.practice.is_none() && context.draws_published_peaks(&strokes) {
            context.notices.add(
                "the study names no practice, and its rates can differ twentyfold with the statistics and the \
                 wave shape: for a design, write practice = \"cigre\" or \"ieee\"",
            );
        }
        let strip = geometry.map(|geometry| Strip::new(geometry, terrain, &strokes, context)).transpose()?;
        let solved = solved_targets(strip.is_some(), context)?;
        let flashes_per_year = match strip.as_ref().and_then(|strip| strip.flashes_per_year) {
            None => strokes_to_line(strip.is_some(), context)?,
            on_strip => on_strip,
        };
        let has_steepness = context.waveform() == Waveform::CigreSteepness;
        Ok(Self { strokes, has_steepness, strip, solved, flashes_per_year })
    }

    /// The inputs that [`FirstStroke::write`] sets.
    pub fn inputs(&self) -> Inputs {
        let mut inputs = Inputs::default();
        inputs.add(&Stroke::INPUTS);
        if self.has_steepness {
            inputs.add(&[Input::Steepness]);
        }
        inputs.add(&[Input::Target]);
        if self.strip.is_some() {
            inputs.add(&Landing::INPUTS);
        }
        inputs
    }

    pub fn has_geometry(&self) -> bool {
        self.strip.is_some()
    }

    /// `None` if every flash hits the line.
    pub fn strip_width(&self) -> Option<f64> {
        self.strip.as_ref().filter(|strip| strip.flashes_per_year.is_some()).map(|strip| strip.width)
    }

    pub fn spec(&self, measurements: &Measurements) -> LineSpec {
        LineSpec {
            strip_width: self.strip_width(),
            wires: self.strip.as_ref().map(|strip| strip.wire_names.clone()).unwrap_or_default(),
            solved: self.solved.clone(),
            criteria: measurements.criteria.clone(),
            circuits: measurements.circuits.clone(),
            arresters: measurements.arresters.clone(),
            standard_methods: measurements.standard_methods,
        }
    }

    /// `None` if the flash goes to ground.
    pub fn first_stroke(&self, flash: u64) -> Option<FirstStroke> {
        if !self.strokes.table.holds(flash) {
            return None;
        }
        let landing = match &self.strip {
            Some(strip)
                if self
                    .strokes
                    .peak_class(flash)
                    .is_some_and(|class| strip.is_out_of_reach(flash, class)) =>
            {
                return None;
            }
            Some(strip) => Some(strip.landing(flash, self.strokes.peak(flash))?),
            None => None,
        };
        let target = landing.map_or(self.solved[0], |landing| landing.strike.target);
        Some(FirstStroke {
            stroke: self.strokes.stroke(flash),
            target,
            landing,
            is_solved: self.solved.contains(&target),
        })
    }

    /// The `first` stroke, and those that follow it to the same point.
    pub fn strokes_of(&self, flash: u64, first: &Stroke, subsequent: Option<&Subsequent>) -> Vec<Stroke> {
        let later =
            subsequent.into_iter().flat_map(|later| later.strokes(flash, first, &self.strokes.heidler));
        std::iter::once(*first).chain(later).collect()
    }

    /// The first flashes that are solved, each with its number.
    pub fn typical(&self) -> impl Iterator<Item = (u64, FirstStroke)> {
        let strokes = (0..SEARCHED_FLASHES).filter_map(|flash| Some((flash, self.first_stroke(flash)?)));
        strokes.filter(|(_, first)| first.is_solved)
    }

    pub fn uniform_draws(&self, flash: u64) -> Vec<f64> {
        let mut draws = self.strokes.uniform_draws(flash);
        draws.extend(self.strip.iter().flat_map(|strip| strip.uniform_draws(flash)));
        draws
    }
}

/// The later strokes, if the study has any. Their inputs are added to `inputs`.
pub fn subsequent(inputs: &mut Inputs, context: &Context) -> Result<Option<Subsequent>> {
    let Some(table) = &context.lightning.subsequent else { return Ok(None) };
    inputs.add(&Subsequent::INPUTS);
    Subsequent::new(table, &context.key("lightning.subsequent"), context.seed).map(Some)
}

fn solved_targets(has_geometry: bool, context: &Context) -> Result<Vec<Target>> {
    let Some(deck) = context.deck else { return Ok(Target::ALL.to_vec()) };
    let key = context.key("deck.strikes");
    let targets = key.or_usual(deck.strikes.clone(), vec![Target::Tower, Target::ShieldWire]);
    if targets.is_empty() {
        return Err(key.error("list at least one of tower, shield-wire and phase"));
    }
    let mixes_phases =
        targets.contains(&Target::Phase) && targets.iter().any(|&target| target != Target::Phase);
    if !has_geometry && mixes_phases {
        return Err(key.error("only the geometry of a [line] can tell strokes to phases from the others"));
    }
    let plural = |target| match target {
        Target::Tower => "towers",
        Target::ShieldWire => "shield wires",
        Target::Phase => "phases",
    };
    let left_out: Vec<&str> =
        Target::ALL.into_iter().filter(|target| !targets.contains(target)).map(plural).collect();
    if has_geometry && !left_out.is_empty() {
        let left_out = left_out.join(" and ");
        context.notices.add(format!(
            "strokes to {left_out} are not in deck.strikes, so the flashover rate leaves them out"
        ));
    }
    Ok(targets)
}

fn strokes_to_line(has_geometry: bool, context: &Context) -> Result<Option<f64>> {
    let Some(strokes) = context.lightning.strokes_to_line else {
        let alternative = if has_geometry { "" } else { " or the geometry of the [line]" };
        context.notices.add(format!(
            "the rates are per 100 strokes: for rates per 100 km and year, give lightning.strokes_to_line{alternative}"
        ));
        return Ok(None);
    };
    context.key("lightning.strokes_to_line").within(strokes, 1e-6..=1e6).map(Some)
}
