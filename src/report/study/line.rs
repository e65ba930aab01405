//! The figures of a line study: where strokes land, which of them flash over, and where.

use std::collections::BTreeMap;

use super::kinds::Kind;
use super::{Run, tower};
use crate::Result;
use crate::lightning::Target;
use crate::report::numbers::{counted, kilovolts, rounded};
use crate::report::page::{Axis, Page, Plot};
use crate::store::Record;
use crate::study::{LineAccounting, Outline};

/// Where every line study has `stroke.peak` among its inputs.
const PEAK: usize = 0;
const MOST_DOTS: usize = 4000;
const BINS_PER_DECADE: f64 = 12.0;

impl Kind for LineAccounting {
    fn assumptions(&self, outline: &Outline) -> Vec<(&'static str, String)> {
        let lightning = &outline.settings["lightning"];
        let mut statistics = lightning["statistics"].as_str().unwrap_or_default().to_owned();
        statistics.extend(
            lightning["correlation"].as_f64().map(|rho| format!(", peak and front correlated by {rho}")),
        );
        if ["negative", "positive", "positive_share"].iter().any(|key| lightning.get(key).is_some()) {
            statistics += ", with the changes in the study file";
        }
        if outline.settings.get("strokes").is_some() {
            statistics = format!("The table in [strokes]. What it lacks is drawn from {statistics}");
        }
        let incidence = self.strip_width.map_or("Every flash is a stroke to the line".into(), |width| {
            format!(
                "{} flashes per km² and year on a strip {width} m wide. Leaders come straight down on flat ground, \
                 with the striking distances of {}",
                lightning["ground_flash_density"],
                lightning["incidence"].as_str().unwrap_or("ieee-1243")
            )
        });
        let circuit = match outline.settings.get("deck") {
            Some(_) => "The user's own deck, judged by the monitors in the study file",
            None => "Generated from the study file. Voltages induced by the channel are left out",
        };
        let mut facts =
            vec![("Strokes", statistics), ("Incidence", incidence), ("Circuit", circuit.to_owned())];
        if lightning["attachment"] == "three-sphere" {
            facts.push((
                "Attachment",
                "Only to towers and midspans, so strokes slip between them and rates are too low".into(),
            ));
        }
        if let Some(mean) = lightning["subsequent"]["mean_count"].as_f64() {
            facts.push((
                "Subsequent strokes",
                format!("{mean} in an average negative flash. A flash counts once"),
            ));
        }
        if let Some(station) = &self.station {
            let (length, bil) = (rounded(station.line_length), kilovolts(station.bil));
            let model = format!(
                "Flashes fall on {length} m of line, and never into the station. A peak above {bil} is a failure"
            );
            facts.push(("Station", model));
        }
        facts
    }

    fn figures(&self, page: &mut Page, run: &Run<'_>, scenario: usize) -> Result<()> {
        let outline = run.outline(scenario);
        let mut strokes = Strokes::new(self, outline);
        run.each(scenario, |record| strokes.add(record))?;
        tower::draw(page, &outline.settings);
        strokes.draw_map(page);
        strokes.draw_distributions(page);
        strokes.draw_places(page);
        Ok(())
    }

    fn severities(&self, record: &Record, readings: &[Option<f64>]) -> Vec<(&'static str, f64)> {
        if let Some(station) = &self.station {
            return vec![("the highest voltage in the station", station.overvoltage(readings))];
        }
        match self.flashover(readings) {
            Some(true) => vec![("the weakest stroke that flashed over", -record.inputs[PEAK])],
            Some(false) => vec![("the strongest stroke that did not flash over", record.inputs[PEAK])],
            None => Vec::new(),
        }
    }

    fn flashover(&self, readings: &[Option<f64>]) -> Option<bool> {
        (!self.criteria.is_empty()).then(|| self.is_flashover(readings))
    }
}

/// Weights by the logarithm of a value.
#[derive(Default)]
struct Histogram {
    bins: BTreeMap<i32, f64>,
    count: u64,
}

impl Histogram {
    fn add(&mut self, value: f64, weight: f64) {
        *self.bins.entry((value.log10() * BINS_PER_DECADE).floor() as i32).or_default() += weight;
        self.count += 1;
    }

    fn draw(&self, plot: &mut Plot, name: &str) {
        let total: f64 = self.bins.values().sum();
        let edge = |bin: f64| 10f64.powf(bin / BINS_PER_DECADE);
        let bar = |(&bin, weight): (&i32, &f64)| {
            (edge(bin.into()), edge(f64::from(bin) + 1.0), 100.0 * weight / total)
        };
        plot.bars(&format!("{name} ({})", counted(self.count)), self.bins.iter().map(bar));
    }
}

struct Strokes<'a> {
    line: &'a LineAccounting,
    outline: &'a Outline,
    /// The inputs that hold the front, x and y.
    inputs: [Option<usize>; 3],
    /// By [to a phase][front, not peak][flashed over, not all].
    histograms: [[[Histogram; 2]; 2]; 2],
    /// The first strokes: to a shield wire, flashed over, to a tower, to a phase.
    dots: [Vec<(f64, f64)>; 4],
    /// For each criterion, the cases that meet it.
    flashovers: Vec<u64>,
}

impl<'a> Strokes<'a> {
    fn new(line: &'a LineAccounting, outline: &'a Outline) -> Self {
        let inputs = ["stroke.front", "stroke.x", "stroke.y"]
            .map(|name| outline.inputs.iter().position(|input| input == name));
        let (histograms, dots) = Default::default();
        Self { line, outline, inputs, histograms, dots, flashovers: vec![0; line.criteria.len()] }
    }

    fn add(&mut self, record: &Record) {
        let [front, x, y] = self.inputs.map(|at| at.map(|at| record.inputs[at]));
        let is = |target: Target| record.inputs.get(self.line.target_input) == Some(&target.code());
        let readings = record.readings().unwrap_or_default();
        let flashed = self.line.is_flashover(readings);
        let values = [Some(record.inputs[PEAK] / 1e3), front.map(|front| front * 1e6)];
        for (histograms, value) in self.histograms[usize::from(is(Target::Phase))].iter_mut().zip(values) {
            for (histogram, value) in histograms.iter_mut().take(1 + usize::from(flashed)).zip([value; 2]) {
                value.into_iter().for_each(|value| histogram.add(value, record.weight));
            }
        }
        if let Some(point) = y.zip(x).filter(|_| self.dots.iter().map(Vec::len).sum::<usize>() < MOST_DOTS) {
            let group = [is(Target::Phase), flashed, is(Target::Tower)].iter().position(|&is| is);
            self.dots[group.map_or(0, |at| [3, 1, 2][at])].push(point);
        }
        for (count, criterion) in self.flashovers.iter_mut().zip(&self.line.criteria).filter(|_| flashed) {
            *count += u64::from(criterion.is_met(readings));
        }
    }

    fn draw_map(&self, page: &mut Page) {
        let count: usize = self.dots.iter().map(Vec::len).sum();
        if count == 0 {
            return;
        }
        let mut plot = Plot::new(Axis::linear("Along the line [m]"), Axis::linear("Across the line [m]"));
        let [wires, flashed, towers, phases] = self.dots.clone();
        plot.dots("to a shield wire", wires).dots("backflashover", []).dots("to a tower", towers);
        plot.markers("backflashover", flashed).markers("to a phase", phases);
        page.plot(
            &plot,
            &format!(
                "Where the leaders of the first {} strokes to the line came down.",
                counted(count as u64)
            ),
        );
    }

    fn draw_distributions(&self, page: &mut Page) {
        for (histograms, target) in self.histograms.iter().zip(["shield wires and towers", "phases"]) {
            let quantities = [("Peak current", "kA"), ("Front time", "µs")];
            for ([all, flashed], (name, unit)) in
                histograms.iter().zip(quantities).filter(|([all, _], _)| all.count > 0)
            {
                let mut plot = Plot::new(
                    Axis::log(format!("{name} [{unit}]")),
                    Axis::linear("Share of the group [%]").from(0.0),
                );
                all.draw(&mut plot, "all strokes");
                flashed.draw(&mut plot, "those that flashed over");
                page.plot(&plot, &format!("{name} of strokes to {target}."));
            }
        }
    }

    /// A generated line names its readings `tower4.A.flashover_time`. A deck's monitors stand by themselves.
    fn draw_places(&self, page: &mut Page) {
        if self.flashovers.iter().all(|&count| count == 0) {
            return;
        }
        let is_own = self.outline.settings.get("deck").is_some();
        let (mut places, mut phases, mut counts) = (Vec::new(), Vec::new(), BTreeMap::new());
        let index = |list: &mut Vec<String>, name: &str| {
            list.iter().position(|known| known == name).unwrap_or_else(|| {
                list.push(name.to_owned());
                list.len() - 1
            })
        };
        for (criterion, &count) in self.line.criteria.iter().zip(&self.flashovers) {
            let name = self.outline.readings.get(criterion.reading).map_or("", String::as_str);
            let parts = name.trim_end_matches(".flashover_time").split_once('.').filter(|_| !is_own);
            let (place, phase) = parts
                .map_or((name, "flashovers"), |(place, phase)| (place.trim_start_matches("tower"), phase));
            counts.insert((index(&mut places, place), index(&mut phases, phase)), count);
        }
        let count = |place, phase| counts.get(&(place, phase)).copied().unwrap_or(0);
        let label = if is_own { "Monitor" } else { "Tower" };
        let mut plot =
            Plot::new(Axis::categories(label, places.clone()), Axis::linear("Flashovers [cases]").from(0.0));
        let width = 0.8 / phases.len() as f64;
        for (phase, name) in phases.iter().enumerate() {
            let left = |place: usize| place as f64 - 0.4 + phase as f64 * width;
            plot.bars(
                name,
                (0..places.len()).map(|at| (left(at), left(at) + width, count(at, phase) as f64)),
            );
        }
        let by = if is_own { "monitor" } else { "tower and phase" };
        page.plot(&plot, &format!("Flashovers by {by}. One stroke may flash over in several places."));
        let headings: Vec<&str> =
            [label].into_iter().chain(phases.iter().map(String::as_str)).chain(["Share"]).collect();
        let total: u64 = self.flashovers.iter().sum();
        let row = |(place, name): (usize, &String)| {
            let counts = (0..phases.len()).map(|phase| count(place, phase));
            let share = format!("{} %", rounded(100.0 * counts.clone().sum::<u64>() as f64 / total as f64));
            [name.clone()].into_iter().chain(counts.map(counted)).chain([share]).collect()
        };
        page.table(&headings, places.iter().enumerate().map(row));
    }
}
