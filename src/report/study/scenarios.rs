//! Scenarios side by side, or against the values of a sweep, with their differences from the first.

use super::answer::MOST_SIDE_BY_SIDE;
use crate::analysis::Estimate;
use crate::campaign::{ScenarioSummary, Summary};
use crate::report::numbers::{interval, key_in_words, result_in_words, unit_in_words, value};
use crate::report::page::{Axis, Page, Plot};
use crate::scenario::{ScenarioRecord, Sweep};

/// Swept values that span this ratio get a logarithmic axis.
const WIDE_RATIO: f64 = 50.0;

/// A row for each result that is `wanted`, and a column for each scenario.
pub fn side_by_side(page: &mut Page, summary: &Summary, wanted: impl Fn(&str) -> bool) {
    let mut names: Vec<(&str, &str)> = Vec::new();
    for (name, result) in summary.scenarios.iter().flat_map(|scenario| scenario.results.iter()) {
        if wanted(name) && !names.contains(&(name, result.unit)) {
            names.push((name, result.unit));
        }
    }
    let mut headings = vec!["Result"];
    match &summary.scenarios[..] {
        [_] => headings.extend(["Value", "95 % interval"]),
        several => headings.extend(several.iter().map(|scenario| scenario.name.as_str())),
    }
    let row = |(name, unit): (&str, &str)| {
        let mut cells = vec![format!("{}\n{}", result_in_words(name), unit_in_words(unit))];
        for scenario in &summary.scenarios {
            let result = scenario.results.get(name).filter(|result| result.unit == unit);
            let both = result.map(|result| [value(&result), interval(&result)]).unwrap_or_default();
            if summary.scenarios.len() == 1 { cells.extend(both) } else { cells.push(both.join("\n")) }
        }
        cells
    };
    page.table(&headings, names.into_iter().map(row));
}

/// The results that the answer does not show, and the differences.
pub fn write(page: &mut Page, summary: &Summary, is_leading: impl Fn(&str) -> bool) {
    let is_side_by_side = summary.scenarios.len() <= MOST_SIDE_BY_SIDE;
    if is_side_by_side {
        page.section("Further results");
        side_by_side(page, summary, |name| !is_leading(name));
    }
    let [first, _, ..] = &summary.scenarios[..] else { return };
    page.section(if summary.sweep.is_some() { "Sweep" } else { "Scenarios" });
    if has_differences(summary) {
        page.text(&format!(
            "Differences from {} are taken flash by flash, so they are sharp as far as the flashes are shared.",
            baseline(summary)
        ));
    } else if is_side_by_side {
        return;
    }
    if is_side_by_side && summary.sweep.is_none() {
        draw(page, summary);
    }
    let is_main = |name: &str| first.results.main().is_some_and(|(main, _)| main == name);
    for (name, result) in
        first.results.iter().filter(|(name, _)| !is_side_by_side || is_leading(name) || is_main(name))
    {
        page.heading(&format!("{}, {}", result_in_words(name), unit_in_words(result.unit)));
        let rows = summary.scenarios.iter().filter_map(|scenario| {
            let result = scenario.results.get(name)?;
            let difference = scenario
                .differences
                .get(name)
                .map(|found| format!("{}\n{}", value(&found), interval(&found)));
            Some(vec![
                scenario.name.clone(),
                value(&result),
                interval(&result),
                difference.unwrap_or_default(),
            ])
        });
        page.table(&["Scenario", "Value", "95 % interval", "Difference"], rows);
    }
}

/// The main result of each scenario.
pub fn draw(page: &mut Page, summary: &Summary) {
    let Some((name, main)) = summary.scenarios.first().and_then(|first| first.results.main()) else { return };
    match summary.sweep.as_ref().filter(|sweep| !sweep.outer.is_empty()) {
        Some(grid) => draw_grid(page, summary, grid, name, main.unit),
        None => draw_series(page, summary, name, main.unit),
    }
}

fn has_differences(summary: &Summary) -> bool {
    let has_own = |scenario: &ScenarioSummary| {
        scenario.results.main().is_some_and(|(name, _)| scenario.differences.get(name).is_some())
    };
    summary.scenarios.iter().any(has_own)
}

/// A sweep names its scenarios by dotted keys. This puts those in words, here and in the `records`.
pub fn with_keys_in_words(summary: &Summary, records: &mut [ScenarioRecord]) -> Summary {
    let mut summary = summary.clone();
    let Some(sweep) = &mut summary.sweep else { return summary };
    let names =
        summary.scenarios.iter_mut().flat_map(|own| own.compared_with.iter_mut().chain([&mut own.name]));
    for name in names.chain(&mut sweep.series).chain(records.iter_mut().map(|record| &mut record.name)) {
        for key in sweep.outer.iter().map(|outer| &outer.key).chain([&sweep.key]) {
            *name = name.replace(&format!("{key}="), &format!("{} = ", key_in_words(key)));
        }
    }
    sweep.key = key_in_words(&sweep.key);
    summary
}

fn baseline(summary: &Summary) -> String {
    let first = &summary.scenarios[0].name;
    match summary.sweep.as_ref().map(|sweep| &sweep.series[..]) {
        Some([series, _, ..]) => format!("{series} at the same value, and within it from {first}"),
        _ => first.clone(),
    }
}

fn draw_series(page: &mut Page, summary: &Summary, name: &str, unit: &str) {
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
    let mut values =
        Plot::new(axis.clone(), Axis::linear(format!("{} [{unit}]", result_in_words(name))).from(0.0));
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
    page.plot(&values, &format!("{}, with 95 % intervals.", result_in_words(name)));
    if has_differences(summary) {
        page.plot(&differences, &format!("Its difference from {}, with 95 % intervals.", baseline(summary)));
    }
}

/// A curve for each combination of the outer keys, and the same values as a map.
fn draw_grid(page: &mut Page, summary: &Summary, grid: &Sweep, name: &str, unit: &str) {
    /// More would share colours.
    const MOST_CURVES: usize = 8;
    let (axis, numbers) = sweep_axis(grid);
    let title = format!("{} [{unit}]", result_in_words(name));
    let result = |scenario: &ScenarioSummary| scenario.results.get(name).filter(|result| result.unit == unit);
    let curves: Vec<_> = grid.series.iter().zip(summary.scenarios.chunks(grid.values.len())).collect();
    for family in curves.chunks(curves.len().div_ceil(curves.len().div_ceil(MOST_CURVES))) {
        let mut plot = Plot::new(axis.clone(), Axis::linear(&title).from(0.0));
        for (legend, scenarios) in family {
            mark(&mut plot, legend, scenarios.iter().map(result), numbers.as_deref());
        }
        page.plot(&plot, &format!("{}, with 95 % intervals.", result_in_words(name)));
    }
    page.heading(&format!("{title} over the grid"));
    let mut headings = grid.labels();
    headings.insert(0, format!("{} =", grid.key));
    let row = |(legend, scenarios): &(&String, &[ScenarioSummary])| {
        let values = scenarios
            .iter()
            .map(|scenario| result(scenario).map(|result| value(&result)).unwrap_or_default());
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
