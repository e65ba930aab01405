//! The critical currents that a route's results give for each tower.

use super::{Ending, Limits, Search, search_all};
use crate::Result;
use crate::campaign::setup::{Setup, Solver};
use crate::campaign::{Event, Observer};
use crate::engine::builtin::Builtin;
use crate::scenario::{CriticalCurrents, ResultSpec, RouteSpec, ScenarioRecord};
use crate::store::Header;
use crate::study::{CriticalSource, Extent, Hit, TestStroke};

/// Puts them into the header. Those of the `stored` results of the same study are taken over.
///
/// They take some thirty runs for each tower, so the built-in solver finds them on every engine.
pub fn add_critical_currents(
    setup: &mut Setup,
    stored: Option<&Header>,
    observer: &mut Observer<'_>,
) -> Result<()> {
    for (index, scenario) in setup.plan.scenarios.iter().enumerate() {
        let (Some(route), Some(source)) = (scenario.record.route(), scenario.source.critical()) else {
            continue;
        };
        let Some(phase) = &route.searched_phase else { continue };
        let earlier = stored.and_then(|header| header.scenarios.get(index)).and_then(ScenarioRecord::route);
        let known =
            earlier.and_then(|route| route.towers.iter().map(|tower| tower.critical_currents).collect());
        let currents = match known {
            Some(currents) => currents,
            None => search(route, phase, source, setup, observer)?,
        };
        if let ResultSpec::Route(route) = &mut setup.header.scenarios[index].results {
            route
                .towers
                .iter_mut()
                .zip::<Vec<_>>(currents)
                .for_each(|(tower, own)| tower.critical_currents = Some(own));
        }
    }
    Ok(())
}

fn search(
    route: &RouteSpec,
    phase: &str,
    source: &dyn CriticalSource,
    setup: &Setup,
    observer: &mut Observer<'_>,
) -> Result<Vec<CriticalCurrents>> {
    let places = source.places();
    let is_wanted = |&place: &usize| match &places[place].hit {
        Hit::Tower => true,
        Hit::Midspan { is_first_wire, .. } => *is_first_wire,
        Hit::Phase(name) => name == phase,
    };
    let search = |place: usize| {
        Search::new(source, place, &places[place].hit, TestStroke::USUAL, Extent::ANY_FLASHOVER)
    };
    let searches: Vec<Search> = (0..places.len()).filter(is_wanted).map(search).collect();
    let solver = Solver::Builtin(Builtin::new(setup.threads)?);
    let builtin = Setup { solver, cancel: setup.cancel.clone(), header: setup.header.clone(), ..*setup };
    let mut currents = vec![CriticalCurrents::default(); route.towers.len()];
    let mut failures = Vec::new();
    for (search, found) in searches.iter().zip(search_all(&searches, Limits::default(), &builtin, observer)?)
    {
        let own = &mut currents[search.place * route.towers.len() / places.len()];
        match places[search.place].hit {
            Hit::Tower => own.tower = found.current,
            Hit::Midspan { .. } => own.midspan = found.current,
            Hit::Phase(_) => own.phase = found.current,
        }
        if found.ending == Ending::Failed {
            failures.push(&places[search.place]);
        }
    }
    if let Some(first) = failures.first().and_then(|place| place.tower.as_ref()) {
        observer(Event::Notice(format!(
            "{} searches for a critical current failed, the first at {first:?}: `keraunos critical` shows why",
            failures.len()
        )));
    }
    Ok(currents)
}
