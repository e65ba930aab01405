//! The standard methods for a route: each tower as an endless line over flat ground, for its share of the length.

use rayon::prelude::*;

use super::chainage::median;
use crate::equipment::line::{MethodRate, SimpleLine, Supply, TowerSite, Wire};
use crate::lightning::Catenary;
use crate::lightning::terrain::{Crossing, Mast};
use crate::scenario::LineMethods;

/// `None` without a shield wire. `footings` gives a tower's equally likely resistances, in rising order.
pub fn standard_methods(
    masts: &[Mast],
    crossings: &[Crossing],
    sites: &[TowerSite],
    line_wires: &[Wire],
    supply: &Supply,
    footings: impl Fn(&TowerSite) -> Vec<f64> + Sync,
) -> Option<LineMethods> {
    if line_wires.len() == supply.phase_count() {
        return None;
    }
    let length = masts[masts.len() - 1].chainage;
    let of_tower = |(index, (mast, site)): (usize, (&Mast, &TowerSite))| {
        let beside = index.saturating_sub(1)..(index + 1).min(crossings.len());
        let both_spans = masts[beside.end].chainage - masts[beside.start].chainage;
        let wire = |(at, wire): (usize, &Wire)| {
            let dips =
                crossings[beside.clone()].iter().map(|crossing| crossing.sags[at] - crossing.valley_depth);
            let [x, height] = mast.wires[at];
            let sag = (dips.sum::<f64>() / beside.len() as f64).clamp(0.0, 0.9 * height);
            Wire { path: Catenary { x, height, sag, ..wire.path }, ..*wire }
        };
        let wires: Vec<Wire> = line_wires.iter().enumerate().map(wire).collect();
        let line = SimpleLine {
            wires: &wires,
            tower: &site.tower,
            arm_heights: &site.arm_heights(&wires[..supply.phase_count()]),
            span: both_spans / beside.len() as f64,
            string_length: site.insulator.length,
            supply,
            ionisation: site.footing.ionisation,
        };
        let strokes = line.strokes_to_line(mast.flashes_per_km2) * both_spans / 2.0 / length;
        let footings = footings(site);
        [line.two_point(strokes, &footings), line.cigre(strokes, &footings)]
    };
    let rates: Vec<[MethodRate; 2]> = masts.par_iter().zip(sites).enumerate().map(of_tower).collect();
    let [ieee_two_point, cigre] = [0, 1].map(|method| MethodRate {
        backflashover_rate: rates.iter().map(|rates| rates[method].backflashover_rate).sum(),
        critical_current: median(rates.iter().map(|rates| rates[method].critical_current))
            .unwrap_or(f64::NAN),
    });
    Some(LineMethods {
        ieee_two_point,
        cigre,
        is_comparable: sites.iter().all(|site| site.arresters.is_none()),
    })
}
