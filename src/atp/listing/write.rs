//! Writes a listing in ATP's 132-column layout, so that tools made for ATP can read it.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::atp::channel::{Channel, Extrema, Kind, Switching};
use crate::atp::field;
use crate::{Error, Result};

const LINE_WIDTH: usize = 132;
const VALUES_PER_LINE: usize = 10;
/// The step and time columns, and the blank after them.
const MARGIN: usize = 18;

/// For each case, call `echo`, `notice`, `headings`, then `row`, `switching` and `written` as they
/// happen, then `extrema` and `end_case`; or `fatal` at any point. `finish` closes the file.
pub struct Writer {
    path: PathBuf,
    file: BufWriter<File>,
}

impl Writer {
    pub fn create(path: &Path) -> Result<Self> {
        let file = File::create(path).map_err(|error| Error::unwritable(path, error))?;
        let mut writer = Self { path: path.to_owned(), file: BufWriter::with_capacity(1 << 16, file) };
        let version = env!("CARGO_PKG_VERSION");
        writer.line(format!(
            "Written by the built-in solver of keraunos {version}, not by ATP, in ATP's layout."
        ))?;
        Ok(writer)
    }

    /// Repeats a case's cards, each behind a bar in column 51.
    pub fn echo<'a>(&mut self, cards: impl IntoIterator<Item = &'a [u8]>) -> Result<()> {
        const MARGIN: &[u8; 51] = b"                                                  |";
        self.line(format!("{:-<50}+{:-<80}", "", ""))?;
        cards.into_iter().try_for_each(|card| {
            let written = self.file.write_all(MARGIN);
            written.map_err(|error| Error::unwritable(&self.path, error))?;
            self.line(card)
        })
    }

    pub fn notice(&mut self, text: &str) -> Result<()> {
        text.lines().try_for_each(|line| self.line(format!("  +++  {line}")))
    }

    /// As in ATP, power is listed among the voltages and energy among the currents.
    pub fn headings(&mut self, channels: &[Channel]) -> Result<()> {
        let mut text = format!(
            "\nColumn headings for the  {}   EMTP output variables follow.  \
             These are divided among the 5 possible classes as follows ....\n",
            channels.len()
        );
        for (index, run) in channels.chunk_by(|a, b| class(a.kind) == class(b.kind)).enumerate() {
            let order = if index == 0 { "First" } else { "Next " };
            let _ = writeln!(text, "  {order}  {}     output variables {}", run.len(), class(run[0].kind));
        }
        for (index, group) in channels.chunks(VALUES_PER_LINE).enumerate() {
            let names = |name: fn(&Channel) -> &str| -> String {
                group.iter().map(|channel| format!("     {:6}", name(channel))).collect()
            };
            let upper = names(|channel| if channel.from.is_empty() { "TERRA" } else { &channel.from });
            let lower = names(|channel| match channel.kind {
                Kind::Current | Kind::Energy if channel.to.is_empty() => "TERRA",
                _ => &channel.to,
            });
            let start = if index == 0 { "   Step      Time" } else { "" };
            let gap = if index == 0 { "" } else { "\n" };
            let _ = writeln!(
                text,
                "{gap}{start:MARGIN$}{}\n{:MARGIN$}{}",
                upper.trim_end(),
                "",
                lower.trim_end()
            );
        }
        self.line(text.strip_suffix('\n').unwrap_or(&text))
    }

    /// A printed row. In a frequency scan, `time` is the frequency and `values` are magnitudes.
    pub fn row(&mut self, step: u64, time: f64, values: &[f64]) -> Result<()> {
        self.values(&format!("{step:7} {}", number(time, 9)), values.iter().copied())
    }

    pub fn switching(&mut self, event: &Switching) -> Result<()> {
        let action = if event.closes { "Close" } else { "Open " };
        let time = super::scientific(event.time, 8);
        self.line(format!(
            " ***{:61}{action} switch  \"{:6}\"  to  \"{:6}\"  after  {time}  sec.",
            "", event.from, event.to
        ))
    }

    /// One line from a MODELS `write()`, or what a supporting routine prints.
    pub fn written(&mut self, text: &str) -> Result<()> {
        self.line(text)
    }

    /// Repeats the cards that a `$PUNCH` wrote.
    pub fn punched(&mut self, cards: &[Vec<u8>]) -> Result<()> {
        self.line("\nA listing of 80-column card images now being flushed from punch buffer follows.")?;
        self.echo(cards.iter().map(Vec::as_slice))
    }

    pub fn extrema(&mut self, extrema: &[Extrema]) -> Result<()> {
        self.line(
            "\nExtrema of output variables follow.   \
             Order and column positioning are the same as for the preceding time-step loop output.",
        )?;
        self.values("Variable maxima :", extrema.iter().map(|e| e.max))?;
        self.values("Times of maxima :", extrema.iter().map(|e| e.t_max))?;
        self.values("Variable minima :", extrema.iter().map(|e| e.min))?;
        self.values("Times of minima :", extrema.iter().map(|e| e.t_min))
    }

    /// The closing table, which shows that the case ran to its end.
    pub fn end_case(&mut self, seconds: f64) -> Result<()> {
        let times = format!("{seconds:10.3}{:10.3}{seconds:10.3}", 0.0);
        self.line(format!(
            "\nSeconds for time-step loop :{times}\n{:31}{:-<27}\n{:19}Totals  :{times}\n",
            "", "", ""
        ))
    }

    /// Ends the case with an error. It carries no KILL code, since those are ATP's.
    pub fn fatal(&mut self, message: &str) -> Result<()> {
        let rule = "-".repeat(LINE_WIDTH);
        let banner = format!("{rule}\n{}\n{rule}", "ERROR/".repeat(LINE_WIDTH / 6));
        self.line(format!("\n{banner}\nHalt in the built-in solver: {}\n{banner}", message.trim()))
    }

    pub fn finish(mut self) -> Result<()> {
        self.file.flush().map_err(|error| Error::unwritable(&self.path, error))
    }

    fn values(&mut self, label: &str, values: impl Iterator<Item = f64>) -> Result<()> {
        let mut text = format!("{label:MARGIN$}");
        for (index, value) in values.enumerate() {
            if index > 0 && index % VALUES_PER_LINE == 0 {
                let _ = write!(text, "\n{:MARGIN$}", "");
            }
            text.push(' ');
            text.push_str(&number(value, 10));
        }
        self.line(text)
    }

    fn line(&mut self, text: impl AsRef<[u8]>) -> Result<()> {
        let written = self.file.write_all(text.as_ref()).and_then(|()| self.file.write_all(b"\n"));
        written.map_err(|error| Error::unwritable(&self.path, error))
    }
}

fn number(value: f64, width: usize) -> String {
    field::format(value, width).unwrap_or_else(|| format!("{:>width$}", "NaN"))
}

fn class(kind: Kind) -> &'static str {
    match kind {
        Kind::Voltage | Kind::Power => {
            "are electric-network voltage differences (upper voltage minus lower voltage);"
        }
        Kind::Current | Kind::Energy => {
            "are branch currents (flowing from the upper node to the lower node);"
        }
        Kind::Machine => "pertain to dynamic synchronous machines, with names generated internally;",
        Kind::Tacs => "belong to TACS (with \"TACS\" an internally-added upper name of pair).",
        Kind::Models => "belong to MODELS (with \"MODELS\" an internally-added upper name of pair).",
    }
}
