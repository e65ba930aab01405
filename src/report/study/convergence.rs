//! The main result and its interval as the flashes add up.

use super::run::Run;
use crate::Result;
use crate::analysis::{Estimate, Tally, tally};
use crate::report::numbers::result_in_words;
use crate::report::page::{Axis, Page, Plot};

const POINTS: i32 = 60;
/// The curves start at this share of the flashes.
const START: f64 = 0.01;
const MOST_SCENARIOS: usize = 6;

pub fn write(page: &mut Page, run: &Run<'_>) -> Result<()> {
    let summary = run.summary;
    // Adaptive cases do not come in the order of their flashes.
    let first = &run.scenarios()[0];
    if first.is_adaptive() || !tally(first).nature().sums_over_flashes {
        return Ok(());
    }
    let main = summary.scenarios.first().and_then(|first| first.results.main());
    let Some((name, last)) = main.filter(|(_, last)| last.low < last.high) else {
        return Ok(());
    };
    let mut counts: Vec<u64> = (0..=POINTS)
        .map(|k| (summary.flashes as f64 * START.powf(1.0 - f64::from(k) / f64::from(POINTS))).ceil() as u64)
        .collect();
    counts.dedup();
    let label = format!("{} [{}]", result_in_words(name), last.unit);
    // The first flashes' wide intervals would flatten the rest.
    let results =
        summary.scenarios.iter().take(MOST_SCENARIOS).filter_map(|scenario| scenario.results.get(name));
    let has_precision = results.clone().any(|result| result.value > 0.0);
    let top = 3.0 * results.map(|result| result.high).fold(0.0, f64::max);
    let mut values = Plot::new(Axis::log("Flashes"), Axis::linear(label).from(0.0).to(top));
    let mut widths = Plot::new(Axis::log("Flashes"), Axis::log("Half the interval [% of the value]"));
    for (at, scenario) in summary.scenarios.iter().enumerate().take(MOST_SCENARIOS) {
        let curve = curve(run, at, name, &counts)?;
        let legend = &scenario.name;
        values.line(legend, curve.iter().map(|(flashes, result)| (*flashes, result.value)));
        values.band(legend, curve.iter().map(|(flashes, result)| (*flashes, result.low, result.high)));
        let seen = curve.iter().filter(|(_, result)| result.value > 0.0);
        widths.line(
            legend,
            seen.map(|(flashes, result)| (*flashes, 50.0 * (result.high - result.low) / result.value)),
        );
    }
    page.section("Convergence");
    page.plot(&values, "The result and its 95 % interval, as the flashes add up.");
    if has_precision {
        page.plot(&widths, "Its precision. Four times the flashes halve the interval.");
    }
    Ok(())
}

fn curve(run: &Run<'_>, scenario: usize, name: &str, counts: &[u64]) -> Result<Vec<(f64, Estimate)>> {
    let mut tally = tally(&run.scenarios()[scenario]);
    let mut curve = Vec::new();
    let mut counts = counts.iter().peekable();
    let mut reach = |tally: &dyn Tally, flash: u64| {
        while let Some(&flashes) = counts.next_if(|&&flashes| flashes <= flash) {
            curve.extend(tally.results(flashes).get(name).map(|result| (flashes as f64, result)));
        }
    };
    run.each_record(scenario, |record, case| {
        reach(&*tally, record.flash);
        tally.add(case);
    })?;
    reach(&*tally, u64::MAX);
    Ok(curve)
}
