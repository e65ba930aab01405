//! The least currents that flash over.

mod bracket;
mod rounds;
mod towers;

use serde::Serialize;

pub use self::bracket::Limits;
pub use self::rounds::{Ending, Found, Search, search_all};
pub(super) use self::towers::add_critical_currents;
use super::setup::{Setup, Solver};
use super::{Event, Observer, Options, trial};
use crate::study::{Extent, Hit, Place, Plan, TestStroke, suggestion};
use crate::{Error, Result};

const MOST_SEARCHES: usize = 200_000;

/// Every stroke is searched at every place, for every goal.
#[derive(Debug, Clone)]
pub struct Request {
    /// At least one. Their peaks are ignored.
    pub strokes: Vec<TestStroke>,
    pub goals: Vec<Extent>,
    /// Names. Without any, all are searched.
    pub towers: Vec<String>,
    pub hits: Vec<String>,
    pub limits: Limits,
}

#[derive(Debug, Clone, Serialize)]
pub struct CriticalCurrent {
    pub scenario: String,
    pub tower: Option<String>,
    pub hit: String,
    /// The shield wire of a stroke to midspan.
    pub wire: Option<String>,
    pub phase_angle: f64,
    /// At least so many must flash over.
    pub phases: usize,
    pub circuits: usize,
    #[serde(flatten)]
    pub found: Found,
}

fn shield_wire(hit: &Hit) -> Option<&str> {
    if let Hit::Midspan { wire, .. } = hit { wire.as_deref() } else { None }
}

/// The names by which a user may ask for it.
fn hit_names(hit: &Hit) -> impl Iterator<Item = &str> {
    let is_usual = !matches!(hit, Hit::Midspan { is_first_wire: false, .. });
    is_usual.then_some(hit.name()).into_iter().chain(shield_wire(hit))
}

impl Request {
    fn wants(&self, Place { tower, hit }: &Place) -> bool {
        let is_hit_wanted = match self.hits.is_empty() {
            true => !matches!(hit, Hit::Midspan { is_first_wire: false, .. }),
            false => hit_names(hit).any(|name| self.hits.iter().any(|wanted| wanted == name)),
        };
        is_hit_wanted
            && (self.towers.is_empty() || tower.as_ref().is_some_and(|name| self.towers.contains(name)))
    }

    fn refuse_unknown_names(&self, places: &[&Place]) -> Result<()> {
        let towers: Vec<&str> = places.iter().filter_map(|place| place.tower.as_deref()).collect();
        let hits: Vec<&str> = places.iter().flat_map(|place| hit_names(&place.hit)).collect();
        if towers.is_empty() && !self.towers.is_empty() {
            return Err(Error::input("--tower is for a route: this study's towers have no names"));
        }
        for (flag, wanted, mut known) in [("tower", &self.towers, towers), ("hit", &self.hits, hits)] {
            known.sort_unstable();
            known.dedup();
            if let Some(name) = wanted.iter().find(|name| !known.contains(&name.as_str())) {
                return Err(Error::input(format!("--{flag}: the study has no {name:?}"))
                    .help(suggestion(name, &known)));
            }
        }
        Ok(())
    }

    fn refuse_goals_beyond(&self, insulation: Extent, scenario: &str) -> Result<()> {
        let Some(goal) = self.goals.iter().find(|goal| !insulation.reaches(**goal)) else { return Ok(()) };
        let (flag, asked, most) = match goal.phases > insulation.phases {
            true => ("phases", goal.phases, insulation.phases),
            false => ("circuits", goal.circuits, insulation.circuits),
        };
        Err(Error::input(format!("--{flag} is {asked}, but scenario {scenario} has only {most}"))
            .help("a line's phases, and a deck's monitors, are put into circuits by their key `circuit`"))
    }
}

/// For all the plan's scenarios. A search that fails says so in its row.
pub fn critical(
    plan: &Plan,
    request: &Request,
    options: &Options,
    observer: &mut Observer<'_>,
) -> Result<Vec<CriticalCurrent>> {
    let mut notices = Vec::new();
    let mut scenarios = Vec::new();
    for scenario in &plan.scenarios {
        let source = scenario.source.critical().ok_or_else(|| {
            Error::input("critical currents are those of a struck line, generated or in your own deck")
                .in_file(plan.study_file())
        })?;
        for notice in source.check(&request.strokes[0], &request.goals)? {
            if !notices.contains(&notice) {
                notices.push(notice);
            }
        }
        request.refuse_goals_beyond(source.insulation(), &scenario.record.name)?;
        scenarios.push((&scenario.record.name, source, source.places()));
    }
    request.refuse_unknown_names(&Vec::from_iter(scenarios.iter().flat_map(|(.., places)| places)))?;
    let mut searches = Vec::new();
    let mut labels = Vec::new();
    for (scenario, source, places) in &scenarios {
        for (index, place) in places.iter().enumerate().filter(|(_, place)| request.wants(place)) {
            for stroke in &request.strokes {
                searches.extend(
                    request.goals.iter().map(|&goal| Search::new(*source, index, &place.hit, *stroke, goal)),
                );
            }
            labels.resize(searches.len(), (*scenario, place));
            if searches.len() > MOST_SEARCHES {
                return Err(Error::input(format!("this takes more than {MOST_SEARCHES} searches"))
                    .help("choose some with --tower or --hit, or give fewer phase angles"));
            }
        }
    }
    let setup = Setup::new(plan, options, observer)?;
    notices.into_iter().for_each(|notice| observer(Event::Notice(notice)));
    if plan.atp.trial_strokes && matches!(setup.solver, Solver::Atp(_)) {
        trial::run(&setup, observer)?;
    }
    let found = search_all(&searches, request.limits, &setup, observer)?;
    let row = |((search, (scenario, place)), found): ((&Search, (&String, &Place)), Found)| CriticalCurrent {
        scenario: scenario.clone(),
        tower: place.tower.clone(),
        hit: place.hit.name().to_owned(),
        wire: shield_wire(&place.hit).map(str::to_owned),
        phase_angle: search.stroke.phase_angle,
        phases: search.goal.phases,
        circuits: search.goal.circuits.max(1),
        found,
    };
    Ok(searches.iter().zip(labels).zip(found).map(row).collect())
}
