//! The pages of `read`, `compare` and `validate`.

use std::path::Path;

use super::numbers::{counted, rounded};
use super::page::{Overlay, Page, largest_first};
use crate::Result;
use crate::atp::compare::Comparison;
use crate::atp::output::Summary;
use crate::campaign::{Finding, Validation};

/// About 2 MB.
const SAMPLES: usize = 100_000;
const MOST_ROWS: usize = 500;

fn file_name(file: &Summary) -> String {
    file.path.file_name().unwrap_or_default().display().to_string()
}

fn percent(share: f64) -> String {
    rounded(100.0 * share)
}

pub(super) fn write_one(file: &Summary, to: &Path) -> Result<()> {
    let mut page = Page::new(file_name(file));
    file.notices.iter().for_each(|notice| page.warning(notice));
    page.section("Waveforms");
    let overlay =
        Overlay { files: vec![("", file)], channels: largest_first(file.channels.iter()), samples: SAMPLES };
    page.waveforms(&overlay, &format!("{} rows of {}.", counted(file.rows), file_name(file)))?;
    page.section("Extrema");
    let rows = file.channels.iter().map(|column| {
        let found = column.extrema;
        let numbers = [found.max, found.t_max, found.min, found.t_min].map(rounded);
        [column.name(), column.unit().to_owned()].into_iter().chain(numbers).collect()
    });
    let at = if file.channels.iter().any(|column| column.part.is_some()) { "at [Hz]" } else { "at [s]" };
    page.table(&["Channel", "Unit", "Maximum", at, "Minimum", at], rows);
    page.write(to)
}

pub fn write_comparison(comparison: &Comparison, [a, b]: [&Summary; 2], to: &Path) -> Result<()> {
    let mut page = Page::new(format!("{} and {}", file_name(a), file_name(b)));
    let agreeing = comparison.channels.iter().filter(|found| found.agrees).count();
    page.answer(
        "The outputs",
        if comparison.agrees { "agree" } else { "differ" },
        &format!(
            "{agreeing} of {} common channels are within {} %",
            comparison.channels.len(),
            (100.0 * comparison.tolerance) as f32
        ),
    );
    page.facts([("A, solid", a.path.display().to_string()), ("B, dashed", b.path.display().to_string())]);
    comparison.notices.iter().for_each(|notice| page.warning(notice));
    for (file, names) in [("A", &comparison.only_in_a), ("B", &comparison.only_in_b)] {
        if !names.is_empty() {
            page.warning(&format!("Only in {file}: {}", names.join(" ")));
        }
    }
    page.section("Waveforms");
    let channels = comparison.channels.iter().map(|found| found.name.clone()).collect();
    let overlay = Overlay { files: vec![("A", a), ("B", b)], channels, samples: SAMPLES };
    page.waveforms(&overlay, "A is solid and B dashed. The channels that differ most come first.")?;
    page.section("Differences");
    let rows = comparison.channels.iter().map(|found| {
        let verdict = if found.agrees { "agrees" } else { "differs" };
        let (peak, rms) =
            (percent(found.peak_difference), found.rms_difference.map(percent).unwrap_or_default());
        vec![found.name.clone(), rounded(found.peak_a), rounded(found.peak_b), peak, rms, verdict.into()]
    });
    page.table(
        &[
            "Channel",
            "Peak in A [SI]",
            "Peak in B [SI]",
            "Peak difference [%]",
            "RMS difference [%]",
            "Verdict",
        ],
        rows,
    );
    page.write(to)
}

pub fn write_validation(validation: &Validation, to: &Path) -> Result<()> {
    let mut page = Page::new("ATP beside the built-in solver");
    page.answer(
        "The engines",
        if validation.agrees { "agree" } else { "differ" },
        &format!(
            "{} of {} cases differ in their verdict or by more than {} %. The largest difference is {} %.",
            validation.differences.len(),
            validation.cases,
            (100.0 * validation.tolerance) as f32,
            percent(validation.largest_difference)
        ),
    );
    page.section("Waveforms");
    for (case, [builtin, atp]) in &validation.plot_files {
        page.heading(&format!("Case {case}"));
        let opened =
            [("built-in", builtin), ("ATP", atp)].map(|(engine, path)| (engine, Summary::of(path, None)));
        let mut files = Vec::new();
        for (engine, file) in &opened {
            match file {
                Ok(file) => files.push((*engine, file)),
                Err(error) => page
                    .warning(&format!("The {engine} run left no waveforms: its plot file {}", error.cause())),
            }
        }
        let channels = files.first().map(|(_, file)| largest_first(file.channels.iter())).unwrap_or_default();
        let overlay = Overlay { files, channels, samples: SAMPLES / validation.plot_files.len() };
        page.waveforms(&overlay, &format!("Case {case} on both engines."))?;
    }
    if !validation.agrees {
        page.section("Differences");
        let finding = |finding: &Finding| {
            finding.verdict() + &finding.value.map_or(String::new(), |value| format!(", {}", rounded(value)))
        };
        let rows = validation.differences.iter().take(MOST_ROWS).map(|found| {
            let (case, reading) = (found.case.to_string(), found.reading.clone().unwrap_or_default());
            vec![
                case,
                found.scenario.clone(),
                reading,
                percent(found.difference),
                finding(&found.builtin),
                finding(&found.atp),
            ]
        });
        page.table(&["Case", "Scenario", "Reading", "Difference [%]", "Built-in", "ATP"], rows);
        if validation.differences.len() > MOST_ROWS {
            page.text(&format!("These are the worst {MOST_ROWS}. `--json` gives them all."));
        }
    }
    page.write(to)
}
