//! The figures of each kind of study.

mod cases;
mod induced;
mod installation;
mod line;
mod route;
mod station;
mod structure;

use super::figures::Figures;
use crate::scenario::{ResultSpec, ScenarioRecord};

pub fn figures(scenario: &ScenarioRecord) -> &dyn Figures {
    match &scenario.results {
        ResultSpec::Line(spec) => spec,
        ResultSpec::Route(spec) => spec,
        ResultSpec::Station(spec) => spec,
        ResultSpec::Distribution(spec) => spec,
        ResultSpec::Network(spec) => spec,
        ResultSpec::Installation(spec) => spec,
        ResultSpec::Cases(spec) => spec,
        ResultSpec::Structure(spec) => spec,
    }
}
