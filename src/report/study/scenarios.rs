//! Scenarios side by side, or against the values of a sweep, with their differences from the first.

use crate::analysis::Estimate;
use crate::campaign::{ScenarioSummary, Summary};
use crate::report::numbers::{in_words, interval, rounded};
use crate::report::page::{Axis, Page, Plot};
use crate::scenario::Sweep;

/// Swept values that span this ratio get a logarithmic axis.
const WIDE_RATIO: f64 = 50.0;

pub fn write(page: &mut Page, summary: &Summary) {
    let [first, _, ..] = &summary.scenarios[..] else { return };
    page.section(if summary.sweep.is_some() { "Sweep" } else { "Scenarios" });
    page.text(&format!(
        "Differences from {} are taken flash by flash, so they are sharp as far as the flashes are shared.",
        baseline(summary)
    ));
    if let Some((name, main)) = first.results.main() {
        match summary.sweep.as_ref().filter(|sweep| !sweep.outer.is_empty()) {
            Some(grid) => draw_grid(page, summary, grid, name, main.unit),
            None => draw(page, summary, name, main.unit),
        }
    }
    for (name, result) in first.results.iter() {
        page.heading(&format!("{} [{}]", in_words(name), result.unit));
        let rows = summary.scenarios.iter().filter_map(|scenario| {
            let result = scenario.results.get(name)?;
            let difference = scenario.differences.get(name);
            let [value, bounds] =
                difference.map(|found| [rounded(found.value), interval(&found)]).unwrap_or_default();
            Some(vec![scenario.name.clone(), rounded(result.value), interval(&result), value, bounds])
        });
        page.table(&["Scenario", "Value", "95 % interval", "Difference", "Its 95 % interval"], rows);
    }
}

fn baseline(summary: &Summary) -> String {
    let first = &summary.scenarios[0].name;
    match summary.sweep.as_ref().map(|sweep| &sweep.series[..]) {
        Some([series, _, ..]) => format!("{series} at the same value, and within it from {first}"),
        _ => first.clone(),
    }
}

fn draw(page: &mut Page, summary: &Summary, name: &str, unit: &str) {
    let (axis, numbers) = summary.sweep.as_ref().map(sweep_axis).unwrap_or_else(|| {
        (
            Axis::categories(
                "Scenario",
                summary.scenarios.iter().map(|scenario| scenario.name.clone()).collect(),
            ),
            None,
        )
    });
    let length = summary.sweep.as_ref().map_or(summary.scenarios.len(), |sweep| sweep.values.len());
    let mut values = Plot::new(axis.clone(), Axis::linear(format!("{} [{unit}]", in_words(name))).from(0.0));
    let mut differences = Plot::new(axis, Axis::linear(format!("Difference [{unit}]")));
    for (series, scenarios) in summary.scenarios.chunks(length).enumerate() {
        let legend = summary.sweep.as_ref().map_or("all scenarios", |sweep| &sweep.series[series]);
        let mark = |plot: &mut Plot, of: &dyn Fn(&ScenarioSummary) -> Option<Estimate>| {
            mark(plot, legend, scenarios.iter().map(of), numbers.as_deref());
        };
        mark(&mut values, &|scenario| scenario.results.get(name).filter(|result| result.unit == unit));
        let nothing = Estimate { value: 0.0, low: 0.0, high: 0.0, unit: "" };
        mark(&mut differences, &|scenario| {
            scenario
                .differences
                .get(name)
                .or(std::ptr::eq(scenario, &summary.scenarios[0]).then_some(nothing))
        });
    }
    page.plot(&values, &format!("{}, with 95 % intervals.", in_words(name)));
    page.plot(&differences, &format!("Its difference from {}, with 95 % intervals.", baseline(summary)));
}

/// A curve for each combination of the outer keys, and the same values as a map.
fn draw_grid(page: &mut Page, summary: &Summary, grid: &Sweep, name: &str, unit: &str) {
    /// More would share colours.
    const MOST_CURVES: usize = 8;
    let (axis, numbers) = sweep_axis(grid);
    let title = format!("{} [{unit}]", in_words(name));
    let result = |scenario: &ScenarioSummary| scenario.results.get(name).filter(|result| result.unit == unit);
    let curves: Vec<_> = grid.series.iter().zip(summary.scenarios.chunks(grid.values.len())).collect();
    for family in curves.chunks(curves.len().div_ceil(curves.len().div_ceil(MOST_CURVES))) {
        let mut plot = Plot::new(axis.clone(), Axis::linear(&title).from(0.0));
        for (legend, scenarios) in family {
            mark(&mut plot, legend, scenarios.iter().map(result), numbers.as_deref());
        }
        page.plot(&plot, &format!("{}, with 95 % intervals.", in_words(name)));
    }
    page.heading(&format!("{title} over the grid"));
    let mut headings = grid.labels();
    headings.insert(0, format!("{} =", grid.key));
    let row = |(legend, scenarios): &(&String, &[ScenarioSummary])| {
        let values = scenarios
            .iter()
            .map(|scenario| result(scenario).map(|result| rounded(result.value)).unwrap_or_default());
        std::iter::once((*legend).clone()).chain(values).collect()
    };
    page.table(&headings, curves.iter().map(row));
}

/// One series. Without `numbers` its results stand side by side, and no line joins them.
fn mark(
    plot: &mut Plot,
    legend: &str,
    results: impl Iterator<Item = Option<Estimate>>,
    numbers: Option<&[f64]>,
) {
    let place = |at: usize| numbers.map_or(at as f64, |numbers| numbers[at]);
    let mut points: Vec<(f64, Estimate)> =
        results.enumerate().filter_map(|(at, result)| Some((place(at), result?))).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let middles = points.iter().map(|(x, result)| (*x, result.value));
    plot.markers(legend, middles.clone()).line(legend, middles.filter(|_| numbers.is_some()));
    plot.error_bars(legend, points.iter().map(|(x, result)| (*x, result.low, result.high)));
}

/// Numbers in one unit get a scale, and their places on it. Other values stand side by side.
fn sweep_axis(sweep: &Sweep) -> (Axis, Option<Vec<f64>>) {
    let labels = sweep.labels();
    let split = |label: &'_ String| {
        let (number, unit) =
            label.split_at(label.find(|c: char| !"0123456789+-.eE".contains(c)).unwrap_or(label.len()));
        Some((number.parse::<f64>().ok()?, unit.trim().to_owned()))
    };
    let parts: Option<Vec<(f64, String)>> = labels.iter().map(split).collect();
    let Some(parts) = parts.filter(|parts| parts.iter().all(|(_, unit)| *unit == parts[0].1)) else {
        return (Axis::categories(&sweep.key, labels), None);
    };
    let label = match parts[0].1.as_str() {
        "" => sweep.key.clone(),
        unit => format!("{} [{unit}]", sweep.key),
    };
    let numbers: Vec<f64> = parts.into_iter().map(|(number, _)| number).collect();
    let least = numbers.iter().copied().fold(f64::INFINITY, f64::min);
    let is_wide = least > 0.0 && numbers.iter().any(|number| number / least >= WIDE_RATIO);
    (if is_wide { Axis::log(label) } else { Axis::linear(label) }, Some(numbers))
}
