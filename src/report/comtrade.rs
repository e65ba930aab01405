//! Waveforms as COMTRADE (IEEE C37.111-1999, ASCII): a `.cfg` that describes the channels and a `.dat`.

use std::fmt::Write as _;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::write_whole;
use crate::atp::output::{Domain, Summary};
use crate::atp::plot::TIME_ROUNDING;
use crate::{Error, Result};

/// Samples are integers of at most five digits, and 99999 marks a missing one.
const FULL_SCALE: f64 = 99_990.0;
const MISSING: i64 = 99_999;
/// Time stamps must also fit the 32-bit integers of many readers.
const LARGEST_STAMP: f64 = 2e9;
/// A simulation has no date.
const START: &str = "01/01/2000,00:00:00.000000";

pub fn write(source: &Summary, cfg: &Path) -> Result<Vec<PathBuf>> {
    if source.domain != Domain::Time {
        return Err(Error::input("COMTRADE cannot hold a frequency scan")
            .in_file(&source.path)
            .help("write .csv"));
    }
    let dat =
        cfg.with_extension(if cfg.extension().is_some_and(|text| text == "CFG") { "DAT" } else { "dat" });
    // ATP decks are often named .dat too.
    if dat.exists() && !cfg.exists() {
        return Err(
            Error::input("COMTRADE needs this name for its samples, but another file has it").in_file(&dat)
        );
    }
    let scale = |peak: f64| if peak.is_normal() { peak / FULL_SCALE } else { 1.0 };
    let scales: Vec<f64> = source.channels.iter().map(|column| scale(column.extrema.peak())).collect();
    let span = source.end - source.start;
    let step = span / (source.rows - 1).max(1) as f64;
    let microseconds_per_stamp = 10f64.powi((span.max(1e-12) * 1e6 / LARGEST_STAMP).log10().ceil() as i32);

    let mut rows = source.rows()?;
    let evenly_spaced = write_whole(&dat, |file| {
        let (mut index, mut even, mut line) = (0u64, step > 0.0, String::new());
        while let Some((time, values)) = rows.next_row()? {
            let elapsed = time - source.start;
            even &= (elapsed - index as f64 * step).abs() <= 1e-3 * step + TIME_ROUNDING * time.abs();
            index += 1;
            line.clear();
            let _ = write!(line, "{index},{}", (elapsed * 1e6 / microseconds_per_stamp).round() as u64);
            for (value, scale) in values.iter().zip(&scales) {
                let sample = (value / scale).round();
                let _ =
                    write!(line, ",{}", if sample.abs() < MISSING as f64 { sample as i64 } else { MISSING });
            }
            write!(file, "{line}\r\n").map_err(|error| Error::unwritable(&dat, error))?;
        }
        Ok(even)
    })?;

    let count = scales.len();
    let station = plain(&source.path.file_stem().unwrap_or_default().to_string_lossy());
    let mut lines = vec![format!("{station},keraunos,1999"), format!("{count},{count}A,0D")];
    for (at, (column, scale)) in source.channels.iter().zip(&scales).enumerate() {
        let unit = if column.unit().is_empty() { "NONE" } else { column.unit() };
        lines.push(format!("{},{},,,{unit},{scale:E},0,0,-99998,99998,1,1,P", at + 1, plain(&column.name())));
    }
    // The line frequency is unknown. With no sampling rate, readers use the time stamps.
    let rate = if evenly_spaced { format!("1\r\n{}", (1.0 / step) as f32) } else { "0\r\n0".into() };
    lines.extend(["0".into(), format!("{rate},{}", source.rows), START.into(), START.into(), "ASCII".into()]);
    lines.push(format!("{microseconds_per_stamp:E}\r\n"));
    write_whole(cfg, |file| {
        file.write_all(lines.join("\r\n").as_bytes()).map_err(|error| Error::unwritable(cfg, error))
    })?;
    Ok(vec![cfg.to_owned(), dat])
}

/// Fields are ASCII, at most 64 long, and cannot quote a comma.
fn plain(name: &str) -> String {
    let replace = |c: char| match c {
        ',' => '-',
        ' '..='~' => c,
        _ => '_',
    };
    name.chars().map(replace).take(64).collect()
}
