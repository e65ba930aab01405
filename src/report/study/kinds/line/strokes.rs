//! Where strokes land, and how those that flash over differ from the rest.

use std::collections::BTreeMap;

use crate::lightning::Target;
use crate::report::numbers::counted;
use crate::report::page::{Axis, Page, Plot};
use crate::scenario::{CaseValues, Input};

const MOST_DOTS: usize = 4000;
/// Fewer strokes say nothing of a distribution, and are drawn one by one.
const FEWEST_IN_HISTOGRAM: usize = 30;
const BINS_PER_DECADE: f64 = 12.0;

/// Weights by the logarithm of a value.
#[derive(Default)]
struct Histogram {
    bins: BTreeMap<i32, f64>,
    count: u64,
    /// The first values, until there are enough for bars.
    few: Vec<f64>,
}

impl Histogram {
    fn add(&mut self, value: f64, weight: f64) {
        *self.bins.entry((value.log10() * BINS_PER_DECADE).floor() as i32).or_default() += weight;
        self.count += 1;
        if self.is_few() {
            self.few.push(value);
        }
    }

    fn is_few(&self) -> bool {
        self.count < FEWEST_IN_HISTOGRAM as u64
    }

    fn draw(&self, plot: &mut Plot, name: &str) {
        let name = format!("{name} ({})", counted(self.count));
        if self.is_few() {
            plot.markers(&name, self.few.iter().map(|&value| (value, 0.0)));
            return;
        }
        let total: f64 = self.bins.values().sum();
        let edge = |bin: f64| 10f64.powf(bin / BINS_PER_DECADE);
        let bar = |(&bin, weight): (&i32, &f64)| {
            (edge(bin.into()), edge(f64::from(bin) + 1.0), 100.0 * weight / total)
        };
        plot.bars(&name, self.bins.iter().map(bar));
    }
}

/// One quantity of the strokes to one kind of target.
#[derive(Default)]
struct Comparison {
    all: Histogram,
    flashed: Histogram,
}

impl Comparison {
    fn add(&mut self, value: f64, weight: f64, has_flashed: bool) {
        self.all.add(value, weight);
        if has_flashed {
            self.flashed.add(value, weight);
        }
    }

    fn draw(&self, page: &mut Page, quantity: &str, unit: &str, target: &str) {
        // A value that is fixed has no distribution.
        if self.all.bins.len() == 1 {
            return;
        }
        // Points on the axis need room below it.
        let shares = Axis::linear("Share of the group [%]");
        let shares = if self.flashed.is_few() { shares } else { shares.from(0.0) };
        let mut plot = Plot::new(Axis::log(format!("{quantity} [{unit}]")), shares);
        self.all.draw(&mut plot, "all strokes");
        self.flashed.draw(&mut plot, "those that flashed over");
        page.plot(&plot, &format!("{quantity} of strokes to {target}."));
    }
}

#[derive(Default)]
struct Distributions {
    peak_ka: Comparison,
    front_us: Comparison,
}

impl Distributions {
    fn draw(&self, page: &mut Page, target: &str) {
        let Self { peak_ka: peaks, front_us: fronts } = self;
        if !peaks.all.is_few() {
            peaks.draw(page, "Peak current", "kA", target);
            fronts.draw(page, "Front time", "µs", target);
        } else if peaks.all.count > 0 {
            let mut plot = Plot::new(Axis::log("Peak current [kA]"), Axis::log("Front time [µs]"));
            for (name, peaks, fronts) in [
                ("all strokes", &peaks.all, &fronts.all),
                ("those that flashed over", &peaks.flashed, &fronts.flashed),
            ] {
                let points = peaks.few.iter().copied().zip(fronts.few.iter().copied());
                plot.markers(&format!("{name} ({})", peaks.count), points);
            }
            page.plot(&plot, &format!("Each of the strokes to {target}."));
        }
    }
}

/// Where the first strokes' leaders came down: along the line, and across it.
#[derive(Default)]
struct Map {
    to_shield_wires: Vec<(f64, f64)>,
    to_towers: Vec<(f64, f64)>,
    backflashovers: Vec<(f64, f64)>,
    to_phases: Vec<(f64, f64)>,
    count: usize,
}

#[derive(Default)]
pub struct Strokes {
    /// And to towers.
    to_shield_wires: Distributions,
    to_phases: Distributions,
    map: Map,
}

impl Strokes {
    pub fn add(&mut self, case: &CaseValues, has_flashed: bool) {
        let target = case.input(Input::Target).and_then(Target::from_code);
        let distributions =
            if target == Some(Target::Phase) { &mut self.to_phases } else { &mut self.to_shield_wires };
        if let (Some(peak), Some(front)) = (case.input(Input::Peak), case.input(Input::Front)) {
            distributions.peak_ka.add(peak / 1e3, case.weight, has_flashed);
            distributions.front_us.add(front * 1e6, case.weight, has_flashed);
        }
        if let Some(place) =
            case.input(Input::Y).zip(case.input(Input::X)).filter(|_| self.map.count < MOST_DOTS)
        {
            let group = match target {
                Some(Target::Phase) => &mut self.map.to_phases,
                _ if has_flashed => &mut self.map.backflashovers,
                Some(Target::Tower) => &mut self.map.to_towers,
                _ => &mut self.map.to_shield_wires,
            };
            group.push(place);
            self.map.count += 1;
        }
    }

    pub fn draw(self, page: &mut Page) {
        self.map.draw(page);
        self.to_shield_wires.draw(page, "shield wires and towers");
        self.to_phases.draw(page, "phases");
    }
}

impl Map {
    fn draw(self, page: &mut Page) {
        if self.count == 0 {
            return;
        }
        let mut plot = Plot::new(Axis::linear("Along the line [m]"), Axis::linear("Across the line [m]"));
        // The empty series gives backflashovers the second colour, and their markers are drawn last.
        plot.dots("to a shield wire", self.to_shield_wires)
            .dots("backflashover", [])
            .dots("to a tower", self.to_towers);
        plot.markers("backflashover", self.backflashovers).markers("to a phase", self.to_phases);
        let count = counted(self.count as u64);
        page.plot(&plot, &format!("Where the leaders of the first {count} strokes to the line came down."));
    }
}
