//! One scenario, resolved.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::case_table::CaseTableSpec;
use super::induced::{DistributionSpec, InstallationSpec, NetworkSpec};
use super::inputs::Inputs;
use super::line::{LineSpec, StationSpec};
use super::readings::Readings;
use super::route::RouteSpec;
use super::understood::Understood;
use crate::lightning::building::{EventCounts, LoopDamage};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ScenarioRecord {
    pub name: String,
    pub inputs: Inputs,
    pub readings: Readings,
    /// How many of the sampled flashes fall in a year, if the study says. For a line, on 100 km of it,
    /// for a route, on all of it, and for a station, on its stretch of line.
    pub flashes_per_year: Option<f64>,
    pub results: ResultSpec,
    pub sampling: Sampling,
    /// The study file after `--set` and the scenario's `set`, in SI units.
    pub settings: serde_json::Value,
    /// The models in force by their dotted keys, whether the study, its practice or a default chose them.
    #[serde(default)]
    pub choices: BTreeMap<String, serde_json::Value>,
    /// `None` in results that were stored without it.
    #[serde(default)]
    pub understood: Option<Understood>,
}

/// What each kind of study needs to turn its cases into results.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ResultSpec {
    Line(LineSpec),
    Route(RouteSpec),
    Station(StationSpec),
    Distribution(DistributionSpec),
    Network(NetworkSpec),
    Installation(InstallationSpec),
    Structure(StructureSpec),
    Cases(CaseTableSpec),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sampling {
    /// Every flash that hits is solved.
    Plain {
        could_be_adaptive: bool,
    },
    Adaptive,
}

/// A building's results. They are integrals, which are worked out when the study is loaded.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct StructureSpec {
    /// The study's own loop comes first, then each other pairing of an area and a withstand voltage.
    pub loops: Vec<LoopDamage>,
    #[serde(flatten)]
    pub events: EventCounts,
    /// In seconds.
    pub rise_time: f64,
}

impl ScenarioRecord {
    pub fn is_adaptive(&self) -> bool {
        self.sampling == Sampling::Adaptive
    }

    pub fn route(&self) -> Option<&RouteSpec> {
        if let ResultSpec::Route(route) = &self.results { Some(route) } else { None }
    }

    /// The time that `flashes` flashes stand for.
    pub fn years(&self, flashes: u64) -> Option<f64> {
        self.flashes_per_year.map(|per_year| flashes as f64 / per_year)
    }
}
