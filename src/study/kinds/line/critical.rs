//! Where a line's test strokes hit, and which phase and circuit each of its flashovers belongs to.

use super::geometry::Geometry;
use super::strip::Landing;
use crate::engine::Job;
use crate::lightning::{Strike, Target};
use crate::scenario::{Criterion, Input, Inputs, Owner, Readings};
use crate::study::context::Context;
use crate::study::critical::{Extent, Hit, TestStroke};
use crate::study::deck::UserDeck;
use crate::{Error, Result};

/// The inputs by which a deck can tell one place from another.
const PLACE_INPUTS: [Input; 5] = [Input::Target, Input::X, Input::Y, Input::Wire, Input::Distance];

#[derive(Debug)]
pub struct TestPoint {
    pub hit: Hit,
    pub target: Target,
    /// `None` if the study gives no geometry.
    pub landing: Option<Landing>,
}

/// The tower, each shield wire at midspan, and each phase at the tower.
pub fn points_of_line(geometry: &Geometry) -> Vec<TestPoint> {
    let point = |hit, target, wire: Option<usize>, distance| {
        let x = wire.map_or(0.0, |wire| geometry.wires[wire].path.x);
        TestPoint {
            hit,
            target,
            landing: Some(Landing {
                x,
                y: distance,
                strike: Strike { target, wire, distance },
                site: Default::default(),
            }),
        }
    };
    let phase_count = geometry.phases().count();
    let mut points = vec![point(Hit::Tower, Target::Tower, None, 0.0)];
    for (index, wire) in geometry.wires.iter().enumerate().skip(phase_count) {
        let hit = Hit::Midspan { wire: Some(wire.name.to_owned()), is_first_wire: index == phase_count };
        points.push(point(hit, Target::ShieldWire, Some(index), geometry.span / 2.0));
    }
    for (index, phase) in geometry.phases().enumerate() {
        points.push(point(Hit::Phase(phase.name.to_owned()), Target::Phase, Some(index), 0.0));
    }
    points
}

fn deck_uses(deck: &UserDeck, inputs: &Inputs, any_of: &[Input]) -> bool {
    any_of.iter().filter_map(|&input| inputs.column_of(input)).any(|column| deck.uses(column))
}

/// Among the `solved` kinds of stroke. A deck that takes no notice of the place has one.
pub fn test_points(
    geometry: Option<&Geometry>,
    solved: &[Target],
    deck: Option<&UserDeck>,
    inputs: &Inputs,
) -> Vec<TestPoint> {
    let unplaced = |&target: &Target| {
        let hit = match target {
            Target::Tower => Hit::Tower,
            Target::ShieldWire => Hit::Midspan { wire: None, is_first_wire: true },
            Target::Phase => Hit::Phase("phase".to_owned()),
        };
        TestPoint { hit, target, landing: None }
    };
    let mut points = geometry.map_or_else(|| solved.iter().take(1).map(unplaced).collect(), points_of_line);
    points.retain(|point| solved.contains(&point.target));
    if deck.is_some_and(|deck| !deck_uses(deck, inputs, &PLACE_INPUTS)) {
        points.truncate(1);
        points.iter_mut().for_each(|point| point.hit = unplaced(&point.target).hit);
    }
    points
}

/// The circuit and the phase of each criterion.
#[derive(Debug)]
pub struct Insulation {
    strings: Vec<(Criterion, u32, String)>,
    /// Whether a monitor had to be taken for a phase of its own.
    is_guessed: bool,
}

impl Insulation {
    pub fn new(
        criteria: &[Criterion],
        readings: &Readings,
        geometry: Option<&Geometry>,
        context: &Context,
    ) -> Result<Self> {
        let mut insulation = Self { strings: Vec::new(), is_guessed: false };
        for &criterion in criteria {
            let column = &readings.columns()[criterion.reading];
            let (circuit, phase) = match (&column.owner, geometry) {
                (Owner::String { phase, .. }, Some(geometry)) => {
                    let mut circuits = geometry.phases().zip(geometry.circuit_numbers()?);
                    (circuits.find(|(wire, _)| wire.name == phase).map(|(_, number)| number), phase)
                }
                _ => {
                    let monitor = context.monitors.iter().find(|monitor| monitor.name == column.name);
                    let phase = monitor.and_then(|monitor| monitor.phase.as_ref());
                    insulation.is_guessed |= phase.is_none();
                    (monitor.and_then(|monitor| monitor.circuit), phase.unwrap_or(&column.name))
                }
            };
            insulation.strings.push((criterion, circuit.unwrap_or(1), phase.clone()));
        }
        Ok(insulation)
    }

    /// Refuses a deck on which no search can work, and gives the notices for one that can. `job` makes a test.
    pub fn check_deck(
        &self,
        deck: &UserDeck,
        inputs: &Inputs,
        points: &[TestPoint],
        job: impl FnOnce() -> Job,
        stroke: &TestStroke,
        goals: &[Extent],
    ) -> Result<Vec<String>> {
        let mut notices = Vec::new();
        let uses = |any_of: &[Input]| deck_uses(deck, inputs, any_of);
        if self.strings.is_empty() {
            return Err(Error::input("no monitor shows a flashover").help("watch a switch or give a `limit`"));
        }
        if points.is_empty() {
            return Err(Error::input("the line has nothing that deck.strikes names"));
        }
        if !uses(&[Input::Peak, Input::Current]) {
            return Err(Error::input("nothing in [deck] follows the stroke's current")
                .help("give a parameter or a source's amplitude the value \"stroke.current\""));
        }
        let fronts = [Input::Front, Input::HeidlerFront];
        for (flag, inputs) in [
            ("--front", &fronts[..]),
            ("--tail", &[Input::Tail, Input::HeidlerTau]),
            ("--phase-angle", &[Input::PhaseAngle]),
            ("--polarity", &[Input::Polarity, Input::Current]),
        ] {
            if !uses(inputs) {
                notices.push(format!("{flag} has no effect, since no expression in [deck] uses it"));
            }
        }
        let (_, duration) = deck.model().template.timing(&job().values)?;
        if uses(&fronts) && duration < 2.0 * stroke.front {
            notices.push("the deck's TMAX is under twice the front, which can hide flashovers".to_owned());
        }
        if self.is_guessed && goals.iter().any(|goal| goal.phases > goal.circuits.max(1)) {
            notices.push("each monitor without a `phase` counts as a phase of its own".to_owned());
        }
        Ok(notices)
    }

    pub fn all(&self) -> Extent {
        Extent::of(self.strings.iter().map(|(_, circuit, phase)| (*circuit, phase)))
    }

    pub fn flashed(&self, readings: &[Option<f64>]) -> Extent {
        let flashed = self.strings.iter().filter(|(criterion, ..)| criterion.is_met(readings));
        Extent::of(flashed.map(|(_, circuit, phase)| (*circuit, phase)))
    }
}
