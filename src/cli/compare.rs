//! `keraunos compare`.

use std::fmt::Write;
use std::path::PathBuf;

use super::{Output, Status, notice, wrote};
use crate::atp::compare::{Comparison, Tolerance, compare};
use crate::atp::output::{Column, Summary};
use crate::{Error, Result, report};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A plot file (.pl4) or a listing (.lis)
    a: PathBuf,
    /// The one to compare it with
    b: PathBuf,
    /// The largest peak and RMS difference, relative to each channel's peak
    #[arg(long, default_value = "0.1%", value_parser = fraction)]
    tolerance: f64,
    /// The largest difference in the time of a peak [default: any]
    #[arg(long, value_name = "SECONDS")]
    time_tolerance: Option<f64>,
    /// Compare only this channel, named as `read` prints it; may be repeated
    #[arg(long, value_name = "NAME")]
    channel: Vec<String>,
    /// Also write a page with both files' waveforms overlaid
    #[arg(long, value_name = "FILE.html")]
    to: Option<PathBuf>,
}

/// Reads `2%` or `0.02`.
pub fn fraction(text: &str) -> Result<f64, String> {
    let (number, scale) = text.trim().strip_suffix('%').map_or((text, 1.0), |number| (number, 100.0));
    let value = number.trim().parse::<f64>().ok().map(|value| value / scale);
    value
        .filter(|value| (0.0..1.0).contains(value))
        .ok_or_else(|| "expected a share below 100%, such as 2% or 0.02".into())
}

pub fn run(args: Args, output: Output) -> Result<Status> {
    args.to.as_deref().map(report::check_page_name).transpose()?;
    let (a, b) = (Summary::of(&args.a, None)?, Summary::of(&args.b, None)?);
    let is_named = |column: &Column, name: &String| column.channel.to_string().eq_ignore_ascii_case(name);
    let is_known = |name: &&String| a.channels.iter().chain(&b.channels).any(|column| is_named(column, name));
    if let Some(name) = args.channel.iter().find(|name| !is_known(name)) {
        return Err(
            Error::input(format!("neither file has the channel {name}")).help("`keraunos read` lists them")
        );
    }
    let wanted =
        |column: &Column| args.channel.is_empty() || args.channel.iter().any(|name| is_named(column, name));
    let mut comparison =
        compare(&a, &b, Tolerance { fraction: args.tolerance, seconds: args.time_tolerance }, wanted)?;
    for file in [&a, &b] {
        comparison.notices.extend(file.notices.iter().map(|text| format!("{}: {text}", file.path.display())));
    }
    comparison.notices.iter().for_each(notice);
    output.print(&comparison, || describe(&comparison))?;
    if let Some(to) = &args.to {
        report::write_comparison(&comparison, [&a, &b], to).map(|()| wrote(to))?;
    }
    Ok(if comparison.agrees { Status::Done } else { Status::Unmet })
}

fn describe(comparison: &Comparison) -> String {
    let width = comparison.channels.iter().map(|found| found.name.chars().count()).max().unwrap_or(0).max(7);
    let mut text =
        format!("{:width$}     peak in A     peak in B   peak diff    RMS diff  B later by [s]\n", "channel");
    if comparison.channels.is_empty() {
        text.clear();
    }
    let percent = |share: f64| format!("{:.4} %", 100.0 * share);
    for found in &comparison.channels {
        let _ = writeln!(
            text,
            "{:width$} {:13.6e} {:13.6e} {:>11} {:>11} {:15.3e}{}",
            found.name,
            found.peak_a,
            found.peak_b,
            percent(found.peak_difference),
            found.rms_difference.map_or("-".into(), percent),
            found.time_difference,
            if found.agrees { "" } else { "  differs" },
        );
    }
    for (file, names) in [("A", &comparison.only_in_a), ("B", &comparison.only_in_b)] {
        if !names.is_empty() {
            let _ = writeln!(text, "Only in {file}: {}", names.join(" "));
        }
    }
    let agreeing = comparison.channels.iter().filter(|found| found.agrees).count();
    let _ = write!(
        text,
        "\nThe outputs {}: {agreeing} of {} common channels are within {} %, over {} samples.",
        if comparison.agrees { "agree" } else { "differ" },
        comparison.channels.len(),
        (100.0 * comparison.tolerance) as f32,
        comparison.samples,
    );
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}
