//! The flashes that cause outages on the route as it is, and what is known of each under remedies.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::lightning::terrain::Site;
use crate::math::SPEED_OF_LIGHT;
use crate::scenario::{CaseValues, Input, RouteSpec};
use crate::store::Store;
use crate::study::Change;

/// What a plan is to lessen.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Objective {
    #[default]
    Flashovers,
    /// Flashes that trip two circuits or more
    DoubleOutages,
}

/// The flashover that makes a flash count.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Outage {
    /// From the stroke's nearest tower, towards the struck span.
    pub steps: isize,
    /// In seconds from the stroke's start.
    pub time: f64,
}

impl Objective {
    /// From the readings of a flash's strokes.
    pub fn outage(self, route: &RouteSpec, strokes: &[&[Option<f64>]]) -> Option<Outage> {
        let first = |is_wanted: &dyn Fn(usize) -> bool| {
            strokes.iter().find_map(|readings| route.first_flashover(readings, is_wanted))
        };
        let (time, steps) = match self {
            Self::Flashovers => first(&|_| true)?,
            Self::DoubleOutages => {
                let circuits = route
                    .line
                    .circuits
                    .iter()
                    .filter_map(|strings| first(&|reading| strings.contains(&reading)));
                let mut circuits: Vec<(f64, isize)> = circuits.collect();
                circuits.sort_by(|a, b| a.0.total_cmp(&b.0));
                *circuits.get(1)?
            }
        };
        // With several strokes, what a change cannot reach in one it may reach in another.
        Some(Outage { steps, time: if strokes.len() > 1 { f64::MAX } else { time } })
    }
}

#[derive(Debug, Clone)]
pub struct Threat {
    pub flash: u64,
    /// The numbers of those of its strokes that flash over.
    pub strokes: Vec<usize>,
    /// The nearest, and ±1 towards the struck span.
    pub tower: usize,
    pub direction: isize,
    /// From that tower, in metres.
    pub distance: f64,
    /// The outages a year that it stands for.
    pub rate: f64,
    /// The sets of changes that have been tried, each in order. The empty one is the route as it is.
    pub tried: BTreeMap<Vec<Change>, Option<Outage>>,
}

impl Threat {
    pub fn tower_at(&self, steps: isize, route: &RouteSpec) -> usize {
        Site { tower: self.tower, is_behind: self.direction < 0 }.tower_at(steps, route.towers.len() - 1)
    }

    /// Whether a wave can go from the stroke to `tower`, and on to the `outage`, before that happens.
    pub fn can_reach(&self, tower: usize, outage: Outage, route: &RouteSpec) -> bool {
        /// A stroke goes to the nearest cut of its span, which may be this far off.
        const CUT_M: f64 = 60.0;
        let place = |tower: usize| route.towers[tower].chainage;
        // On a steep span the wire is longer than the span, so the stroke lies somewhere between these.
        let [near, far] =
            [0.5, 1.0].map(|share| place(self.tower) + self.direction as f64 * share * self.distance);
        let to_tower = (near - place(tower)).abs().min((far - place(tower)).abs()) - CUT_M;
        let path = to_tower + (place(tower) - place(self.tower_at(outage.steps, route))).abs();
        path <= SPEED_OF_LIGHT * outage.time
    }

    /// Whether it causes an outage where `has` says which changes are made. `has` gives `None` for a change that
    /// may yet be made.
    ///
    /// Changes that cure it are taken to do so beside any others, unless a trial has shown otherwise.
    pub fn persists(&self, has: impl Fn(Change) -> Option<bool>) -> bool {
        let failures =
            || self.tried.iter().filter(|(_, outage)| outage.is_some()).map(|(changes, _)| changes);
        let is_undone = |cure: &[Change]| {
            failures().any(|more| {
                more.len() > cure.len()
                    && more.iter().all(|&change| has(change) == Some(true))
                    && cure.iter().all(|change| more.contains(change))
            })
        };
        let cures = self.tried.iter().filter(|(_, outage)| outage.is_none());
        !cures
            .into_iter()
            .any(|(cure, _)| cure.iter().all(|&change| has(change) != Some(false)) && !is_undone(cure))
    }
}

/// Those of a finished run, by tower. If there are more than `most`, an even sample stands for them.
pub fn threats(store: &Store, route: &RouteSpec, objective: Objective, most: usize) -> Result<Vec<Threat>> {
    let extent = store.finished_extent()?;
    let scenario = &store.header().scenarios[0];
    let years = scenario.years(extent.flashes).unwrap_or(f64::NAN);
    let mut flashes: BTreeMap<u64, (Threat, Vec<_>)> = BTreeMap::new();
    store.each_of_run(extent, |record| {
        let case: CaseValues = record.values(scenario);
        let Some(readings) = case.readings.filter(|readings| route.line.is_flashover(readings)) else {
            return;
        };
        let input = |input| case.input(input).unwrap_or(1.0);
        let threat = || Threat {
            flash: record.flash,
            strokes: Vec::new(),
            tower: input(Input::Tower) as usize - 1,
            direction: input(Input::Direction) as isize,
            distance: input(Input::Distance),
            rate: case.weight / years,
            tried: BTreeMap::new(),
        };
        let (threat, all_readings) = flashes.entry(record.flash).or_insert_with(|| (threat(), Vec::new()));
        threat.strokes.push(input(Input::StrokeNumber) as usize);
        all_readings.push(readings.to_vec());
    })?;
    let counted = flashes.into_values().filter_map(|(mut threat, readings)| {
        let outage = objective.outage(route, &Vec::from_iter(readings.iter().map(Vec::as_slice)))?;
        threat.tried.insert(Vec::new(), Some(outage));
        Some(threat)
    });
    let mut threats: Vec<Threat> = counted.collect();
    // Like flashes stand together, so that the sample has its share of each kind.
    let time = |threat: &Threat| threat.tried.values().flatten().next().map_or(0.0, |outage| outage.time);
    threats.sort_by(|a, b| a.tower.cmp(&b.tower).then(time(a).total_cmp(&time(b))));
    if threats.len() > most {
        thin(&mut threats, most);
    }
    Ok(threats)
}

/// Systematic sampling in proportion to the rates, which keeps each tower's sum within one flash's.
fn thin(threats: &mut Vec<Threat>, count: usize) {
    let step = threats.iter().map(|threat| threat.rate).sum::<f64>() / count as f64;
    let mut reached = 0.5 * step;
    threats.retain_mut(|threat| {
        if threat.rate >= step {
            return true;
        }
        reached += threat.rate;
        threat.rate = step;
        let is_taken = reached >= step;
        if is_taken {
            reached -= step;
        }
        is_taken
    });
}
