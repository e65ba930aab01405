//! A route along its length, and from above.

use crate::analysis::{TowerResult, worst_towers};
use crate::report::page::{Axis, Page, Plot};
use crate::scenario::{Coordinates, RouteSpec};

/// So many of the worst towers are marked, and fewer are named.
const MARKED: usize = 10;
const NAMED: usize = 5;
/// Names that are closer than this share of the route would overlap.
const NAME_SPACING: f64 = 0.07;
const KILOMETRES_PER_DEGREE: f64 = 111.195;

fn along() -> Axis {
    Axis::linear("Along the route [km]")
}

fn name_worst(
    plot: &mut Plot,
    route: &RouteSpec,
    towers: &[TowerResult],
    point: impl Fn(usize) -> (f64, f64),
) {
    let mut named: Vec<f64> = Vec::new();
    for at in worst_towers(towers).into_iter().take(NAMED) {
        let chainage = route.towers[at].chainage;
        if named.iter().all(|other| (other - chainage).abs() > NAME_SPACING * route.length()) {
            named.push(chainage);
            plot.label(point(at), &towers[at].name.chars().take(16).collect::<String>());
        }
    }
}

/// Each tower's rate as a bar. One set of results without a name is split by cause.
pub fn rates(page: &mut Page, route: &RouteSpec, sets: &[(&str, &[TowerResult])]) {
    let kilometres = |at: usize| route.towers[at.min(route.towers.len() - 1)].chainage / 1e3;
    let bar = |at: usize, height: f64| {
        (
            (kilometres(at.saturating_sub(1)) + kilometres(at)) / 2.0,
            (kilometres(at) + kilometres(at + 1)) / 2.0,
            height,
        )
    };
    let (_, first) = sets[0];
    let whole_route = along().from(-0.04e-3 * route.length()).to(1.04e-3 * route.length());
    let highest = sets
        .iter()
        .flat_map(|(_, towers)| *towers)
        .map(|tower| tower.flashovers_per_year.value)
        .fold(0.0, f64::max);
    let mut plot = Plot::new(whole_route, Axis::linear("Flashovers a year").from(0.0).to(1.12 * highest));
    for &(name, towers) in sets {
        let bars = |rate: fn(&TowerResult) -> f64| {
            towers.iter().enumerate().map(move |(at, tower)| bar(at, rate(tower)))
        };
        plot.bars(
            if name.is_empty() { "all flashovers" } else { name },
            bars(|tower| tower.flashovers_per_year.value),
        );
        if name.is_empty() {
            plot.bars("from shielding failures", bars(|tower| tower.shielding_failures_per_year.value));
        }
    }
    name_worst(&mut plot, route, first, |at| (kilometres(at), first[at].flashovers_per_year.value));
    page.plot(&plot, "The flashovers of each tower.");
}

pub fn profile(page: &mut Page, route: &RouteSpec, towers: &[TowerResult]) {
    let foot = |at: usize| (route.towers[at].chainage / 1e3, route.towers[at].elevation);
    let top = |at: usize| (foot(at).0, foot(at).1 + route.towers[at].height);
    let mut ground = Vec::new();
    for (at, tower) in route.towers.iter().enumerate() {
        ground.push(foot(at));
        ground.extend(tower.midspan.map(|elevation| ((foot(at).0 + foot(at + 1).0) / 2.0, elevation)));
    }
    let all = 0..route.towers.len();
    let lowest = ground.iter().map(|point| point.1).fold(f64::MAX, f64::min);
    let highest = all.clone().map(|at| top(at).1).fold(lowest, f64::max);
    let mut plot = Plot::new(along(), Axis::linear("Elevation [m]").to(highest + 0.12 * (highest - lowest)));
    plot.line("", all.flat_map(|at| [foot(at), top(at), Plot::GAP]));
    plot.line("ground", ground);
    plot.markers("the ten worst towers", worst_towers(towers).into_iter().take(MARKED).map(top));
    name_worst(&mut plot, route, towers, top);
    page.plot(&plot, "The profile of the route, with its towers.");
}

/// Draws nothing if the table has no positions.
pub fn map(page: &mut Page, route: &RouteSpec, towers: &[TowerResult]) {
    let Some(origin) = route.towers.iter().find_map(|tower| tower.position) else { return };
    let point = |at: usize| match (route.towers[at].position, &route.coordinates) {
        (Some([east, north]), Some(Coordinates::Degrees)) => {
            let degrees_east = (east - origin[0] + 540.0).rem_euclid(360.0) - 180.0;
            (
                degrees_east * origin[1].to_radians().cos() * KILOMETRES_PER_DEGREE,
                (north - origin[1]) * KILOMETRES_PER_DEGREE,
            )
        }
        (Some([east, north]), _) => ((east - origin[0]) / 1e3, (north - origin[1]) / 1e3),
        (None, _) => Plot::GAP,
    };
    let mut plot = Plot::new(Axis::linear("East of the first tower [km]"), Axis::linear("North of it [km]"));
    plot.line("", (0..towers.len()).map(point));
    plot.dots("towers", (0..towers.len()).map(point));
    plot.markers("the ten worst towers", worst_towers(towers).into_iter().take(MARKED).map(point));
    name_worst(&mut plot, route, towers, point);
    page.plot(plot.equal_scales(), "The route from above. The GeoJSON file puts it on a map of your own.");
}

pub fn concentration(page: &mut Page, towers: &[TowerResult]) {
    let rates: Vec<f64> =
        worst_towers(towers).into_iter().map(|at| towers[at].flashovers_per_year.value).collect();
    let total: f64 = rates.iter().sum();
    if rates.is_empty() {
        return;
    }
    let shares = rates.iter().scan(0.0, |sum, rate| {
        *sum += 100.0 * rate / total;
        Some(*sum)
    });
    let count = towers.len() as f64;
    let mut plot = Plot::new(
        Axis::linear("Towers, the worst first").from(0.0).to(count),
        Axis::linear("Share of the flashovers [%]").from(0.0),
    );
    plot.dashed("", [(0.0, 0.0), (count, 100.0)]);
    plot.line(
        "this route",
        std::iter::once(0.0).chain(shares).enumerate().map(|(at, share)| (at as f64, share)),
    );
    page.plot(
        &plot,
        "How few towers have how many of the flashovers. With equal towers it would be the dashed line.",
    );
}
