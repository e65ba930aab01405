//! The totals of each kind of study.

mod cases;
mod induced;
mod installation;
mod line;
mod route;
mod station;
mod strengths;
mod structure;

pub use self::cases::CaseRow;
pub use self::installation::InstallationTally;
use super::tally::Tally;
use crate::scenario::{ResultSpec, ScenarioRecord};

/// With no case in it yet.
pub fn tally(scenario: &ScenarioRecord) -> Box<dyn Tally + '_> {
    let flashes_per_year = scenario.flashes_per_year;
    match &scenario.results {
        ResultSpec::Line(spec) => Box::new(strengths::WithStrengths::new(spec, scenario)),
        ResultSpec::Cases(spec) => Box::new(cases::CaseTableTally::new(spec, scenario)),
        ResultSpec::Route(spec) => Box::new(route::RouteTally::new(spec, flashes_per_year)),
        ResultSpec::Station(spec) => Box::new(station::StationTally::new(spec, flashes_per_year)),
        ResultSpec::Distribution(spec) => Box::new(induced::DistributionTally::new(spec, flashes_per_year)),
        ResultSpec::Network(spec) => Box::new(induced::NetworkTally::new(spec, flashes_per_year)),
        ResultSpec::Installation(spec) => Box::new(InstallationTally::new(spec, flashes_per_year)),
        ResultSpec::Structure(spec) => Box::new(structure::StructureTally::new(spec, flashes_per_year)),
    }
}
