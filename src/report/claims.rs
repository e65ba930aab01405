//! Fits of claims as a page or JSON, and assessed claims as CSV.

use std::io::Write;
use std::path::Path;

use serde::Serialize;

use super::numbers::{counted, rounded};
use super::page::{Axis, Page, Plot};
use super::sheet::Sheet;
use super::{as_text, extension, write_whole};
use crate::claims::{Assessment, Fit, Fits, Mixture, TAIL_KM};
use crate::scenario::Cell;
use crate::{Error, Result};

const MOST_DRAWN_GROUPS: usize = 24;
const MOST_LISTED_ROWS: usize = 200;
const CURVE_POINTS: u32 = 300;

/// `distances` has those of each of [`Fits::named`], in kilometres.
pub fn write_fits(fits: &Fits, distances: &[Vec<f64>], source: &Path, to: &Path) -> Result<()> {
    match extension(to).as_str() {
        "html" | "htm" => page(fits, distances, source).write(to),
        "json" => write_whole(to, |file| {
            serde_json::to_writer_pretty(&mut *file, fits).map_err(|error| Error::unwritable(to, error))?;
            writeln!(file).map_err(|error| Error::unwritable(to, error))
        }),
        _ => Err(Error::input("the name must end in .html or .json").in_file(to)),
    }
}

fn page(fits: &Fits, distances: &[Vec<f64>], source: &Path) -> Page {
    let mut page =
        Page::new(format!("Damage against distance: {}", source.file_name().unwrap_or_default().display()));
    page.section("Answer");
    if let Some(found) = &fits.overall.estimate {
        let [low, high] = found.percent_beyond_km_interval["1.0"];
        let (value, remark) = (
            format!("{:.1} %", found.mixture.percent_beyond(1.0)),
            format!("95 % interval: {low:.1} to {high:.1}"),
        );
        page.answer("Real lightning damage more than 1 km from the located stroke", &value, &remark);
    }
    for (name, fit) in fits.named().filter(|(_, fit)| !fit.identified) {
        page.warning(&format!("The data do not identify the mixture for {name}: {}.", fit.doubts.join("; ")));
    }
    let headings: Vec<String> = ["Group".into(), "Claims".into()]
        .into_iter()
        .chain(TAIL_KM.map(|km| format!("Beyond {km:.1} km [%]")))
        .collect();
    let rows = fits.named().map(|(name, fit)| {
        let tail = |km| {
            fit.estimate
                .as_ref()
                .map_or(String::new(), |found| format!("{:.2}", found.mixture.percent_beyond(km)))
        };
        [name.to_owned(), counted(fit.claims as u64)].into_iter().chain(TAIL_KM.map(tail)).collect()
    });
    page.table(&headings, rows);
    page.text(
        "The model is that of Kern and Dikta (2008). Two gamma distributions stand for real lightning damage, and two \
         normal ones for other claims. That reading is an assumption: no claim says which it is. The distances \
         include the location network's error.",
    );
    for ((name, fit), distances) in fits.named().zip(distances).take(MOST_DRAWN_GROUPS + 1) {
        details(&mut page, name, fit, distances);
    }
    page.section("Provenance");
    page.facts([
        ("Table", source.display().to_string()),
        ("Rows skipped", counted(fits.skipped.len() as u64)),
    ]);
    if !fits.skipped.is_empty() {
        let rows = fits.skipped.iter().take(MOST_LISTED_ROWS);
        page.table(
            &["Row", "Column", "Cause"],
            rows.map(|bad| vec![bad.row.to_string(), bad.column.clone(), bad.cause.clone()]),
        );
    }
    page
}

fn details(page: &mut Page, name: &str, fit: &Fit, distances: &[f64]) {
    let Some(found) = &fit.estimate else { return };
    let mixture = &found.mixture;
    page.section(&format!("The fit to {name}"));
    let mut sorted = distances.to_vec();
    let end = sorted
        .select_nth_unstable_by(distances.len() * 995 / 1000, f64::total_cmp)
        .1
        .max(found.resolution_km);
    // Whole steps of the rounding, with edges between the rounded values.
    let (step, bins) = (found.resolution_km, (distances.len() as f64).sqrt().clamp(15.0, 120.0));
    let width = (end / bins / step).ceil() * step;
    let mut counts = vec![0.0; (end / width) as usize + 1];
    for km in distances {
        counts.get_mut(((km + step / 2.0) / width) as usize).into_iter().for_each(|count| *count += 1.0);
    }
    let bars = counts.iter().enumerate().map(|(bin, count)| {
        let [left, right] = [0.0, 1.0].map(|side| ((bin as f64 + side) * width - step / 2.0).max(0.0));
        (left, right, count / distances.len() as f64 / (right - left))
    });
    let places = || (1..=CURVE_POINTS).map(|k| end * (f64::from(k) / f64::from(CURVE_POINTS)).powi(2));
    let highest = bars.clone().map(|bar| bar.2).fold(0.0, f64::max);
    let label = "Relative frequency [1/km]";
    let axes = [
        Axis::linear(label).from(0.0).to(1.25 * highest),
        Axis::log(label).from(highest * 1e-4).to(2.0 * highest),
    ];
    for (axis, caption) in axes.into_iter().zip([
        "The claims in grey, and the fitted model with its parts.",
        "The same on a logarithmic scale, which shows the far claims.",
    ]) {
        let mut plot = Plot::new(Axis::linear("Distance to the located stroke [km]").from(0.0).to(end), axis);
        plot.bars("", bars.clone());
        plot.line("model", places().map(|km| (km, mixture.log_densities(km).map(f64::exp).iter().sum())));
        for (part, name) in Mixture::NAMES.into_iter().enumerate() {
            plot.dashed(name, places().map(|km| (km, mixture.log_densities(km)[part].exp())));
        }
        page.plot(&plot, caption);
    }
    let parameters = mixture.parameters().map(rounded);
    let row = |part: usize| {
        let (first, second) = (&parameters[2 * part], &parameters[2 * part + 1]);
        let law = if part < 2 {
            format!("gamma, shape {first}, rate {second} per km")
        } else {
            format!("normal, mean {first} km, sd {second} km")
        };
        vec![Mixture::NAMES[part].to_owned(), format!("{:.2}", 100.0 * mixture.shares[part]), law]
    };
    page.table(&["Part", "Share [%]", "Distribution"], (0..4).map(row));
    let tails = found.percent_beyond_km_interval.iter().zip(found.percent_beyond_km.values());
    let tail = |((km, [low, high]), value): ((&String, &[f64; 2]), &f64)| {
        vec![km.clone(), format!("{value:.2}"), format!("{low:.1} to {high:.1}")]
    };
    page.table(&["Distance [km]", "Real damage beyond it [%]", "95 % interval"], tails.map(tail));
    page.text(&format!("{}.", found.convergence()));
}

/// An assessed claim of a table.
#[derive(Debug, Serialize)]
pub struct AssessedRow {
    pub row: usize,
    /// From a column `id` or `claim`.
    pub id: Option<String>,
    #[serde(flatten)]
    pub assessment: Assessment,
    /// Whose mixture was used.
    pub parameters: String,
}

pub fn write_assessments(rows: &[AssessedRow], to: &Path) -> Result<()> {
    let objects = rows.iter().map(|row| serde_json::json!(row).as_object().cloned().unwrap_or_default());
    let cell = |value: &serde_json::Value| {
        value.as_f64().map_or_else(|| Cell::Text(value.as_str().unwrap_or_default().to_owned()), Cell::Number)
    };
    if extension(to) == "xlsx" {
        let headings =
            Vec::from_iter(objects.clone().take(1).flat_map(|cells| cells.into_iter().map(|(name, _)| name)));
        let mut sheet = Sheet::new("Claims", &headings, rows.len() as u64, to)?;
        objects.into_iter().try_for_each(|cells| sheet.add_row(cells.values().map(cell)))?;
        return sheet.save();
    } else if extension(to) != "csv" {
        return Err(Error::input("the name must end in .csv or .xlsx").in_file(to));
    }
    let unwritable = |error| Error::unwritable(to, error);
    write_whole(to, |file| {
        let mut table = csv::Writer::from_writer(file);
        for (at, cells) in objects.enumerate() {
            if at == 0 {
                table.write_record(cells.keys()).map_err(unwritable)?;
            }
            let text = |cell: &serde_json::Value| {
                cell.as_number()
                    .map_or_else(|| as_text(cell.as_str().unwrap_or_default()), ToString::to_string)
            };
            table.write_record(cells.values().map(text)).map_err(unwritable)?;
        }
        table.flush().map_err(|error| Error::unwritable(to, error))
    })
}
