//! What a route's results store about its towers.

use super::file::RouteTable;
use super::towers::Towers;
use crate::Result;
use crate::lightning::Catenary;
use crate::scenario::{LineSpec, RouteSpec, RouteTower, Unit};
use crate::study::context::Context;

impl Towers<'_> {
    /// `steps` are those of the `line`'s criteria, and `footings` has each tower's resistance.
    pub fn spec(
        &self,
        keys: &RouteTable,
        line: LineSpec,
        steps: Vec<isize>,
        footings: impl Iterator<Item = f64>,
        context: &Context,
    ) -> Result<RouteSpec> {
        let record = |(index, footing_resistance): (usize, f64)| RouteTower {
            name: self.stations.names[index].clone(),
            chainage: self.landscape.masts[index].chainage,
            elevation: self.landscape.masts[index].elevation,
            height: self.rows[index].shape.height,
            footing_resistance,
            position: self.stations.positions[index],
            midspan: self.landscape.midspan(index),
            critical_currents: None,
        };
        Ok(RouteSpec {
            steps,
            towers: footings.enumerate().map(record).collect(),
            sustained_arc: context.key("route.sustained_arc").optional(
                keys.sustained_arc,
                Unit::Share,
                0.0..=1.0,
            )?,
            coordinates: self.stations.coordinates.clone(),
            table: self.columns.copy(),
            searched_phase: context
                .key("route.critical_currents")
                .or_usual(keys.critical_currents, true)
                .then(|| self.most_exposed_phase().to_owned()),
            line,
        })
    }

    /// The one that reaches furthest out and up.
    fn most_exposed_phase(&self) -> &str {
        let exposure = |path: Catenary| path.x.abs() + 0.5 * path.height;
        let phase = self.geometry.phases().min_by(|a, b| exposure(b.path).total_cmp(&exposure(a.path)));
        phase.map_or("phase", |phase| phase.name)
    }
}
