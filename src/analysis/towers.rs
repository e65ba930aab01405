//! The results of each tower of a route.

use serde::Serialize;

use super::results::Estimate;
use crate::scenario::CriticalCurrents;

#[derive(Debug, Clone, Serialize)]
pub struct TowerResult {
    pub name: String,
    /// 1 for the most flashovers. Equal rates share a rank.
    pub rank: usize,
    pub flashovers_per_year: Estimate,
    pub backflashovers_per_year: Estimate,
    /// Those that flash over.
    pub shielding_failures_per_year: Estimate,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub critical_currents: Option<CriticalCurrents>,
}

/// The places of the towers that have had a flashover, the worst first.
pub fn worst_towers(towers: &[TowerResult]) -> Vec<usize> {
    let mut places: Vec<usize> =
        (0..towers.len()).filter(|&at| towers[at].flashovers_per_year.value > 0.0).collect();
    places.sort_by_key(|&at| towers[at].rank);
    places
}
