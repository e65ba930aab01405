//! `keraunos read`.

use std::fmt::Write;
use std::path::PathBuf;

use super::{Output, Status, notice, wrote};
use crate::atp::channel::Switching;
use crate::atp::listing::LineMatrix;
use crate::atp::output::{Column, Domain, Format, Summary};
use crate::{Error, Result, report};

/// Longer lists are left to `--json`.
const MOST_LINES: usize = 40;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A plot file (.pl4) or a listing (.lis)
    file: PathBuf,
    /// Also write the waveforms, as .csv, .xlsx, .mat, a page (.html) or COMTRADE (.cfg, with its .dat)
    #[arg(long, value_name = "FILE")]
    to: Option<PathBuf>,
    /// Which case of a listing that holds several, from 1
    #[arg(long, value_name = "N")]
    case: Option<usize>,
}

pub fn run(args: Args, output: Output) -> Result<Status> {
    let summary = Summary::of(&args.file, args.case)?;
    summary.notices.iter().for_each(notice);
    if let Some(to) = &args.to {
        if summary.channels.is_empty() && !summary.matrices.is_empty() {
            let error = Error::input("the listing holds a line's matrices, and no waveforms");
            return Err(error.in_file(&args.file).help("--json gives the matrices"));
        }
        for file in report::write_waveforms(&summary, to)? {
            wrote(&file);
        }
    }
    output.print(&summary, || describe(&summary))?;
    Ok(if summary.finite { Status::Done } else { Status::Unmet })
}

fn describe(summary: &Summary) -> String {
    let format = match summary.format {
        Format::Pisa => "Pisa plot file",
        Format::CLike => "C-like plot file",
        Format::Listing => "Listing",
    };
    if summary.channels.is_empty() && !summary.matrices.is_empty() {
        return describe_matrices(&summary.matrices).trim_start().to_owned();
    }
    let unit = if summary.domain == Domain::Time { "s" } else { "Hz" };
    let (rows, start, end) = (summary.rows, summary.start as f32, summary.end as f32);
    let mut text = format!("{format}: {rows} rows from {start:?} to {end:?} {unit}\n");
    text += &describe_channels(&summary.channels, &summary.switching, &summary.written);
    let width = name_width(&summary.channels);
    if !summary.shots.is_empty() {
        let peaks = summary.channels.iter().enumerate().map(|(at, column)| {
            let peaks = summary.shots.iter().filter_map(|shot| shot.peaks.get(at)).map(|peak| peak.abs());
            let mean = peaks.clone().sum::<f64>() / summary.shots.len() as f64;
            format!("{:width$}  mean {mean:.6e}, largest {:.6e}", column.name(), peaks.fold(0.0, f64::max))
        });
        section(&mut text, &format!("Peaks of {} statistical shots", summary.shots.len()), peaks.collect());
    }
    printable(&text) + &describe_matrices(&summary.matrices)
}

pub fn describe_matrices(matrices: &[LineMatrix]) -> String {
    let mut text = String::new();
    for matrix in matrices.iter().take(MOST_LINES) {
        let _ = write!(
            text,
            "\nAt {} Hz, over earth of {} ohm m:\n{matrix}",
            matrix.frequency as f32, matrix.earth_resistivity
        );
    }
    if matrices.len() > MOST_LINES {
        let _ = writeln!(text, "\nand {} more matrices, which --json gives", matrices.len() - MOST_LINES);
    }
    printable(&text)
}

/// Names and written text come from the file, and must not steer the terminal.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}

fn name_width(channels: &[Column]) -> usize {
    channels.iter().map(|column| column.name().chars().count()).max().unwrap_or(0).max(7)
}

pub fn describe_channels(channels: &[Column], switching: &[Switching], written: &[String]) -> String {
    let (mut text, width) = (String::new(), name_width(channels));
    let unit = if channels.iter().any(|column| column.part.is_some()) { "Hz" } else { "s" };
    if !channels.is_empty() {
        let at = format!("at [{unit}]");
        let _ = writeln!(text, "\n{:width$}  unit {:>13} {at:>11} {:>13} {at:>11}", "channel", "max", "min");
    }
    for column in channels {
        let (name, unit, found) = (column.name(), column.unit(), column.extrema);
        let (max, t_max, min, t_min) = (found.max, found.t_max, found.min, found.t_min);
        let _ = writeln!(text, "{name:width$}  {unit:4} {max:13.6e} {t_max:11.4e} {min:13.6e} {t_min:11.4e}");
    }
    let events = switching.iter().map(|event| {
        let action = if event.closes { "closes" } else { "opens" };
        let [from, to] = [&event.from, &event.to].map(|node| if node.is_empty() { "ground" } else { node });
        format!("{from} to {to} {action} after {:e} s", event.time)
    });
    section(&mut text, "Switching", events.collect());
    section(&mut text, "Written by MODELS", written.to_vec());
    printable(&text)
}

fn section(text: &mut String, title: &str, lines: Vec<String>) {
    if !lines.is_empty() {
        let _ = writeln!(text, "\n{title}:\n  {}", lines[..lines.len().min(MOST_LINES)].join("\n  "));
    }
    if lines.len() > MOST_LINES {
        let _ = writeln!(text, "  and {} more, which --json gives", lines.len() - MOST_LINES);
    }
}
