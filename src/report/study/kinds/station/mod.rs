//! A station's MTBF against BIL, and its overvoltages, for all scenarios together.

use crate::Result;
use crate::analysis::coordination::{Query, StoredStation};
use crate::analysis::{Mtbf, Overvoltages, PointSummary, STATION_MTBF_YEARS, StationSummary};
use crate::equipment::catalogue::VoltageClass;
use crate::report::numbers::{counted, kilovolts, mtbf_cell, mtbf_parts, no_failure_remark, significant};
use crate::report::page::{Axis, Card, Page, Plot};
use crate::report::study::answer::Answer;
use crate::report::study::figures::Figures;
use crate::report::study::run::Run;
use crate::scenario::{CaseValues, ResultSpec, ScenarioRecord, StationSpec};

/// Enough for the seven shipped arresters beside a station without any.
const MOST_CURVES: usize = 8;
const MOST_DRAWN_POINTS: usize = 24;
const STEPS: u32 = 150;

struct Curves<'a> {
    name: &'a str,
    summary: &'a StationSummary,
    overvoltages: Overvoltages<'a>,
}

impl Figures for StationSpec {
    fn answer(&self, run: &Run<'_>, scenario: usize) -> Result<Answer> {
        let summary = &run.summary.scenarios[scenario];
        let Some(station) = &summary.details.station else { return Ok(Answer::of_main_result(summary)) };
        let overvoltages = overvoltages(self, run, scenario)?;
        let sampled = significant(overvoltages.years(run.summary.flashes), 2);
        let (years, bounds) = mtbf_parts(station.mtbf);
        let (value, unit) = match years {
            Some(years) => (years, "years".to_owned()),
            None => ("No failure".to_owned(), format!("in {sampled} years")),
        };
        let mut remarks = vec![format!("95 % interval: {bounds}")];
        let failing = station.points.iter().filter_map(|point| Some((point.mtbf.value?, &point.name)));
        let weakest = failing.min_by(|a, b| a.0.total_cmp(&b.0));
        remarks.extend(weakest.map(|(_, name)| format!("Weakest point: {name}")));
        remarks.extend(needed_bil(overvoltages, run.summary.flashes)?);
        let card = Card { value, unit, remarks, ..Card::default() };
        Ok(Answer { question: format!("The station's MTBF at a BIL of {}", station.insulation()), card })
    }

    fn is_leading(&self, _: &str) -> bool {
        false
    }

    fn lead(&self, page: &mut Page, run: &Run<'_>) -> Result<()> {
        let all = all_curves(run)?;
        page.plot(
            &family(&all, run.summary.flashes),
            "The whole station's MTBF against BIL, with its 95 % interval and without a safety margin. A curve ends \
             at the highest voltage seen, and its interval then has no upper end. For a margin of 15 or 20 %, read \
             the curves at 85 or 80 % of the BIL.",
        );
        page.plot(
            &highest_peaks(&all),
            "The highest voltage that each point saw, against its BIL. More flashes would find higher ones.",
        );
        Ok(())
    }

    fn assumptions(&self, scenario: &ScenarioRecord) -> Vec<(&'static str, String)> {
        let model = format!(
            "Flashes fall on {:.0} m of line, and never into the station. A peak above {} is a failure, at points without a BIL of their own",
            self.line_length,
            kilovolts(self.bil)
        );
        let mut facts = self.line.assumptions(scenario);
        facts.push(("Station", model));
        facts
    }

    fn overview(&self, page: &mut Page, run: &Run<'_>) -> Result<()> {
        draw_all_stations(page, run)
    }

    fn draw(&self, page: &mut Page, run: &Run<'_>, scenario: usize) -> Result<()> {
        // What stands in the station hardly changes the strokes to its lines, or their flashovers.
        let settings = |at: usize| run.scenarios()[at].settings.as_object().into_iter().flatten();
        let outside = |at| settings(at).filter(|(table, _)| *table != "station");
        let lines = |at: usize| {
            ["lines", "spans", "first_span"].map(|key| &run.scenarios()[at].settings["station"][key])
        };
        if scenario > 0 && outside(scenario).eq(outside(0)) && lines(scenario) == lines(0) {
            return Ok(());
        }
        self.line.draw(page, run, scenario)
    }

    fn severities(&self, case: &CaseValues) -> Vec<(&'static str, f64)> {
        vec![("the highest voltage in the station", self.overvoltage(case.readings.unwrap_or_default()))]
    }
}

fn overvoltages<'a>(spec: &'a StationSpec, run: &Run<'_>, scenario: usize) -> Result<Overvoltages<'a>> {
    let mut overvoltages = Overvoltages::new(spec, run.scenarios()[scenario].flashes_per_year);
    run.each(scenario, |case| overvoltages.add(case))?;
    Ok(overvoltages)
}

/// As `keraunos coordinate` finds it, for the usual MTBF and margin.
fn needed_bil(overvoltages: Overvoltages<'_>, flashes: u64) -> Result<Vec<String>> {
    const MARGIN: f64 = 0.15;
    let class = overvoltages.spec.voltage.and_then(VoltageClass::of);
    let station =
        StoredStation { results: String::new(), name: String::new(), flashes, failed: 0, overvoltages };
    let query = Query { mtbf: Some(STATION_MTBF_YEARS), margins: vec![MARGIN], ..Query::default() };
    let answer = query.answer(vec![station])?.scenarios.remove(0).answers.remove(0);
    let mut text = format!("BIL for {STATION_MTBF_YEARS} years, with {}\u{a0}% in reserve: ", 100.0 * MARGIN);
    text += &match (answer.bil, class) {
        (Some(bil), Some(class)) if bil < class.lowest_bil => {
            format!(
                "{}, though the lowest for this system is {}",
                kilovolts(bil),
                kilovolts(class.lowest_bil)
            )
        }
        (Some(bil), _) => kilovolts(bil),
        (None, _) if answer.undecided_bils.is_empty() => "no standard level is enough".to_owned(),
        (None, _) => "not decided".to_owned(),
    };
    let more = answer.more_flashes.zip(answer.deciding_bil);
    let advice = more.map(|(more, bil)| {
        format!("About {} more flashes would decide on {}", counted(more), kilovolts(bil))
    });
    Ok([text].into_iter().chain(advice).collect())
}

fn all_curves<'a>(run: &Run<'a>) -> Result<Vec<Curves<'a>>> {
    let mut all = Vec::new();
    for (at, (record, scenario)) in run.scenarios().iter().zip(&run.summary.scenarios).enumerate() {
        if let (ResultSpec::Station(spec), Some(summary)) = (&record.results, &scenario.details.station)
            && all.len() < MOST_CURVES
        {
            all.push(Curves { name: &scenario.name, summary, overvoltages: overvoltages(spec, run, at)? });
        }
    }
    Ok(all)
}

fn draw_all_stations(page: &mut Page, run: &Run<'_>) -> Result<()> {
    let all = all_curves(run)?;
    page.section("MTBF against BIL");
    for Curves { name, summary, .. } in &all {
        page.heading(&format!("MTBF in years: {name}"));
        table(page, summary);
        page.hint(&no_failure_remark(summary));
    }
    page.section("Overvoltages");
    for point in all.iter().take(1).flat_map(|first| &first.summary.points).take(MOST_DRAWN_POINTS) {
        let caption = format!("How often the peak at {} exceeds a voltage, on any phase.", point.name);
        page.plot(&distribution(&all, &point.name, run.summary.flashes), &caption);
    }
    Ok(())
}

fn highest_peaks(all: &[Curves<'_>]) -> Plot {
    let first = all[0].summary;
    let names = first.points.iter().map(|point| point.name.clone()).collect();
    let mut plot = Plot::new(Axis::categories("Point", names), Axis::linear("Highest peak [kV]").from(0.0));
    let width = 0.8 / all.len() as f64;
    for (series, Curves { name, summary, .. }) in all.iter().enumerate() {
        let bar = |point: &PointSummary| {
            let at = first.points.iter().position(|known| known.name == point.name)?;
            let left = at as f64 - 0.4 + series as f64 * width;
            Some((left, left + width, point.largest_peak / 1e3))
        };
        plot.bars(name, summary.points.iter().filter_map(bar));
    }
    let step = |(at, point): (usize, &PointSummary)| {
        [-0.5, 0.5].map(|side| (at as f64 + side, point.bil.unwrap_or(first.bil) / 1e3))
    };
    plot.dashed("", first.points.iter().enumerate().flat_map(step));
    plot
}

fn levels(low: f64, high: f64) -> Vec<f64> {
    (0..=STEPS).map(|step| low + (high - low) * f64::from(step) / f64::from(STEPS)).collect()
}

fn family(all: &[Curves<'_>], flashes: u64) -> Plot {
    let shown = || all.iter().flat_map(|curves| curves.summary.levels.iter().copied());
    let levels = levels(0.8 * shown().fold(f64::INFINITY, f64::min), shown().fold(0.0, f64::max));
    let years = all.iter().map(|curves| curves.overvoltages.years(flashes)).fold(0.0, f64::max);
    let mut plot = Plot::new(Axis::linear("BIL [kV]"), Axis::log("MTBF [years]").to(2.0 * years));
    for Curves { name, overvoltages, .. } in all {
        let rates = overvoltages.failure_rates(None, &levels, flashes);
        let curve: Vec<(f64, Mtbf)> =
            levels.iter().map(|level| level / 1e3).zip(rates.into_iter().map(Mtbf::of_rate)).collect();
        plot.line(name, curve.iter().filter_map(|(bil, mtbf)| Some((*bil, mtbf.value?))));
        let top = 2.0 * years;
        plot.band(name, curve.iter().map(|(bil, mtbf)| (*bil, mtbf.low, mtbf.high.unwrap_or(top).min(top))));
    }
    plot
}

fn distribution(all: &[Curves<'_>], point: &str, flashes: u64) -> Plot {
    let mut plot =
        Plot::new(Axis::linear("Peak voltage [kV]").from(0.0), Axis::log("Flashes above it [1/yr]"));
    for Curves { name, summary, overvoltages } in all {
        let Some(index) = summary.points.iter().position(|known| known.name == point) else { continue };
        let levels = levels(0.0, 0.9999 * summary.points[index].largest_peak);
        let rates = overvoltages.failure_rates(Some(index), &levels, flashes);
        let seen = levels.iter().zip(rates).filter(|(_, rate)| rate.value > 0.0);
        plot.line(name, seen.map(|(level, rate)| (level / 1e3, rate.value)));
    }
    plot
}

fn table(page: &mut Page, summary: &StationSummary) {
    let mut headings = vec!["Point".to_owned()];
    headings.extend(summary.levels.iter().map(|&level| kilovolts(level)));
    headings.push("Largest peak [kV]".to_owned());
    let row = |(name, by_level, peak): (&str, &[Mtbf], f64)| {
        let cells = by_level.iter().copied().map(mtbf_cell);
        [name.to_owned()].into_iter().chain(cells).chain([format!("{:.0}", peak / 1e3)]).collect()
    };
    page.table(&headings, summary.rows().map(row));
}
