//! The yearly number of overvoltages above each level, three ways: by numerical integration over the
//! interpolated grid, by Monte Carlo over it, and from the flashes that were solved off the grid.

use std::f64::consts::PI;
use std::ops::Range;

use rand::SeedableRng;
use rand_distr::{Distribution as _, Open01};
use rand_pcg::Pcg64Mcg;

use super::surface::{Cell, Surface};
use super::{Basis, EDGE, Named, Stroke, Verdicts, edge_share, in_kilo};
use crate::analysis::Estimate;
use crate::analysis::interval::Z;
use crate::lightning::induction::attraction_distance;
use crate::study::InstallationAccounting;

/// As in Lambert's section IV.C.
const INTERPOLATED_STROKES: u32 = 1_000_000;
/// What a point of the grid is taken to give if its case failed: nothing, or more than any level.
const UNKNOWN_PEAKS: [f64; 2] = [0.0, 1e9];

#[derive(Debug, Clone)]
pub struct Totals {
    accounting: InstallationAccounting,
    grid: Vec<Option<f64>>,
    off_grid: Vec<Solved>,
}

#[derive(Debug, Clone, Copy)]
struct Solved {
    /// The mesh's coordinates.
    shares: [f64; 2],
    current: f64,
    weight: f64,
    peak: Option<f64>,
}

impl Totals {
    pub fn new(accounting: &InstallationAccounting) -> Self {
        Self {
            accounting: accounting.clone(),
            grid: vec![None; accounting.mesh.points()],
            off_grid: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, stroke: &Stroke) {
        let peak = stroke.reading(0);
        match stroke.grid_point.and_then(|point| self.grid.get_mut(point)) {
            Some(point) => *point = peak,
            None if stroke.is_direct => {}
            None => {
                let shares = self.accounting.mesh.shares(stroke.place);
                self.off_grid.push(Solved { shares, current: stroke.peak, weight: stroke.weight, peak });
            }
        }
    }

    fn surface(&self, unknown_peak: f64) -> Surface<'_> {
        Surface::new(&self.accounting, self.grid.iter().map(|peak| peak.unwrap_or(unknown_peak)))
    }

    pub fn contours(&self, current: f64) -> Vec<Vec<[f64; 2]>> {
        let surface = self.surface(UNKNOWN_PEAKS[1]);
        self.accounting.levels.iter().map(|&level| surface.contour(current, level)).collect()
    }

    /// The middle of each kiloampere, with its share of the flashes.
    fn currents(&self) -> impl Iterator<Item = (f64, f64)> {
        let shares = &self.accounting.current_shares;
        let below = std::iter::once(&0.0).chain(shares);
        shares
            .iter()
            .zip(below)
            .enumerate()
            .map(|(step, (up_to, below))| ((step as f64 + 0.5) * 1e3, up_to - below))
    }

    /// Lambert's equation 24, for each level.
    fn integrate(&self, surface: &Surface, cells: &[Cell], levels: &[f64], basis: Basis) -> Vec<f64> {
        let density = basis.per_year / self.accounting.mesh.square_metres();
        let mut rates = vec![0.0; levels.len()];
        for (current, share) in self.currents() {
            rates
                .iter_mut()
                .zip(surface.areas(cells, current, levels))
                .for_each(|(rate, area)| *rate += density * share * area);
        }
        rates
    }

    /// His equation 21. The places are drawn evenly in the mesh's coordinates, and weighted.
    fn monte_carlo(&self, surface: &Surface, basis: Basis) -> Vec<Estimate> {
        let InstallationAccounting { mesh, levels, current_shares, .. } = &self.accounting;
        let (mut random, mut counts) = (Pcg64Mcg::seed_from_u64(1), vec![Verdicts::default(); levels.len()]);
        for stratum in 0..INTERPOLATED_STROKES {
            let [ring, angle, level, within]: [f64; 4] = std::array::from_fn(|_| Open01.sample(&mut random));
            let ring = (f64::from(stratum) + ring) / f64::from(INTERPOLATED_STROKES);
            let current = (current_shares.partition_point(|&share| share < level) as f64 + within) * 1e3;
            let peak = surface.peak([ring, angle], current);
            if peak > levels[0] {
                let (place, density) = mesh.place([ring, angle]);
                let misses = !surface.strikes_line(mesh.distance_to_line(place), current);
                for (count, level) in counts.iter_mut().zip(levels) {
                    count.judge(2.0 * density / mesh.square_metres(), Some(misses && peak > *level));
                }
            }
        }
        counts
            .into_iter()
            .map(|count| Basis { flashes: INTERPOLATED_STROKES.into(), ..basis }.rate(&[count]))
            .collect()
    }

    fn direct_rate(&self, level: f64, basis: Basis) -> Estimate {
        let mut count = Verdicts::default();
        self.off_grid
            .iter()
            .for_each(|stroke| count.count(stroke.weight, stroke.peak.map(|peak| peak > level)));
        basis.rate(&[count])
    }

    /// The mean size of the error and the largest, in per cent, among the flashes with these peaks.
    fn interpolation_errors(&self, surface: &Surface, peaks: Range<f64>) -> Option<[Estimate; 2]> {
        let error = |stroke: &Solved| {
            let solved = stroke.peak.filter(|peak| peaks.contains(peak))?;
            Some(100.0 * (surface.peak(stroke.shares, stroke.current) / solved - 1.0).abs())
        };
        let mut errors: Vec<f64> = self.off_grid.iter().filter_map(error).collect();
        errors.sort_by(f64::total_cmp);
        let [_, _, _, _, .., largest] = errors[..] else { return None };
        let count = errors.len() as f64;
        let mean = errors.iter().sum::<f64>() / count;
        let half = Z
            * (errors.iter().map(|error| (error - mean).powi(2)).sum::<f64>() / count / (count - 1.0)).sqrt();
        Some([
            Estimate { value: mean, low: (mean - half).max(0.0), high: mean + half, unit: "%" },
            Estimate::exact(largest, "%"),
        ])
    }

    pub(super) fn results(&self, basis: Basis) -> Vec<Named> {
        let InstallationAccounting { mesh, levels, area_currents, height, .. } = &self.accounting;
        let [best, surface] = UNKNOWN_PEAKS.map(|peak| self.surface(peak));
        let mut cells = surface.cells();
        let overall = self.interpolation_errors(&surface, 1e-3..f64::INFINITY);
        // The interval is what follows if every peak is off by the mean error of those near the level.
        let error = |level: f64| {
            let near = self.interpolation_errors(&surface, level / 1.5..level * 1.5).or(overall);
            1.0 + near.map_or(f64::INFINITY, |[mean, _]| mean.high / 100.0)
        };
        let (raised, lowered): (Vec<f64>, Vec<f64>) =
            levels.iter().map(|&level| (level * error(level), level / error(level))).unzip();
        let lows = self.integrate(&best, &best.cells(), &raised, basis);
        let [rates, highs] = [levels, &lowered].map(|levels| self.integrate(&surface, &cells, levels, basis));
        let name = |level: &f64, method: &str| format!("overvoltages_above_{}kV{method}", in_kilo(*level));
        let rate = |k: usize| {
            (
                name(&levels[k], ""),
                Estimate { value: rates[k], low: lows[k], high: highs[k], unit: basis.unit },
            )
        };
        let mut results: Vec<Named> = (0..levels.len()).map(rate).collect();
        results.extend(
            levels.iter().map(|level| name(level, "_monte_carlo")).zip(self.monte_carlo(&surface, basis)),
        );
        results.extend(levels.iter().map(|level| (name(level, "_direct"), self.direct_rate(*level, basis))));
        for &current in area_currents {
            let named = |(level, area): (&f64, f64)| {
                (
                    format!("area_{}kA_above_{}kV", in_kilo(current), in_kilo(*level)),
                    Estimate::exact(area / 1e6, "km2"),
                )
            };
            results.extend(levels.iter().zip(surface.areas(&cells, current, levels)).map(named));
        }
        results.extend(overall.into_iter().flat_map(|[mean, largest]| {
            [("interpolation_error".to_owned(), mean), ("largest_interpolation_error".to_owned(), largest)]
        }));
        let exposed = |(current, share): (f64, f64)| {
            let reach = attraction_distance(current, *height);
            share * reach * (2.0 * mesh.line_length + PI * reach) / mesh.square_metres()
        };
        results.push((
            "direct_strokes".to_owned(),
            Estimate::exact(basis.per_year * self.currents().map(exposed).sum::<f64>(), basis.unit),
        ));
        cells.retain(|cell| cell.distance > EDGE * mesh.reach);
        let [edge, whole] = [self.integrate(&surface, &cells, &levels[..1], basis)[0], rates[0]]
            .map(|rate| Estimate::exact(rate, basis.unit));
        results.push(edge_share(edge, whole));
        results
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::study::Mesh;

    /// With u = k·I/b, the strokes above u0 fill the ellipse of b = k·I/u0.
    #[test]
    fn both_integrations_give_the_area_of_a_known_law() {
        let mesh = Mesh::new(470.0, 5e3, vec![1e4, 5e4]);
        // All strokes lie between 29 and 30 kA.
        let current_shares = (1..=30).map(|step| f64::from(step == 30)).collect();
        let accounting = InstallationAccounting {
            mesh: mesh.clone(),
            height: 8.0,
            levels: vec![1500.0],
            area_currents: vec![],
            current_shares,
        };
        let mut totals = Totals::new(&accounting);
        for point in 0..mesh.points() {
            let (place, current) = mesh.point(point);
            totals.grid[point] = Some(60.0 * current / (10.0 * 500f64.powf(mesh.shares(place)[0])));
        }
        let (b, direct) = (60.0 * 29.5e3 / 1500.0, attraction_distance(29.5e3, 8.0));
        let expected = PI * b * f64::hypot(b, 235.0) - direct * (940.0 + PI * direct);
        let results = totals.results(Basis { flashes: 1, per_year: mesh.square_metres(), unit: "1/yr" });
        assert!((results[0].1.value / expected - 1.0).abs() < 0.03, "{results:?}");
        assert!((results[1].1.value / expected - 1.0).abs() < 0.01, "{results:?}");
    }
}
