//! Judges what ATP left in a case's folder. Its exit code proves nothing: a case counts only with a finished
//! listing, no fatal text and a complete plot file.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::CASE_NAME;
use crate::atp::channel::{Channel, Extrema, Kind};
use crate::atp::listing::{self, Item, WrittenValue};
use crate::atp::plot;
use crate::engine::{Job, Outcome, Probe};

/// A listing gives times to four digits at worst.
const PRINTED_TIME_ROUNDING: f64 = 5e-4;

#[derive(Debug)]
pub enum Fault {
    /// Missing or cut-off output, which another try may mend.
    Passing(String),
    /// What the same deck would give again.
    Lasting(String),
}

/// The case's file with this ending, in any letter case.
pub fn output_file(folder: &Path, extension: &str) -> Option<PathBuf> {
    let name = format!("{CASE_NAME}.{extension}");
    Some(folder.join(&name)).filter(|file| file.is_file()).or_else(|| {
        folder
            .read_dir()
            .ok()?
            .flatten()
            .find(|entry| entry.file_name().eq_ignore_ascii_case(&name))
            .map(|entry| entry.path())
    })
}

/// The listing's size, if it ends as a finished or a failed one does.
pub fn size_if_ended(folder: &Path) -> Option<u64> {
    const TAIL_BYTES: u64 = 1024;
    let mut file = File::open(output_file(folder, "lis")?).ok()?;
    let size = file.metadata().ok()?.len();
    file.seek(SeekFrom::Start(size.saturating_sub(TAIL_BYTES))).ok()?;
    let mut tail = Vec::new();
    file.take(TAIL_BYTES).read_to_end(&mut tail).ok()?;
    tail.split(|&b| b == b'\n').any(listing::is_ending).then_some(size)
}

pub fn judge(folder: &Path, job: &Job) -> Result<Outcome, Fault> {
    let probes = &job.model.probes;
    let listing = output_file(folder, "lis").ok_or_else(|| Fault::Passing("ATP left no listing".into()))?;
    let mut listed = Listed::read(&listing, probes)?;
    let no_plot = || Fault::Passing("ATP left no plot file; the deck needs ICAT = 1 to keep it".into());
    let plotted = Plotted::read(&output_file(folder, "pl4").ok_or_else(no_plot)?, &listed)?;
    // A listing shows power as a voltage and energy as a current.
    for (channel, typed) in listed.channels.iter_mut().zip(&plotted.channels) {
        if matches!(typed.kind, Kind::Power | Kind::Energy)
            && (&channel.from, &channel.to) == (&typed.from, &typed.to)
        {
            channel.kind = typed.kind;
        }
    }
    let last_row =
        listed.last_row.as_ref().filter(|row| row.time * (1.0 + PRINTED_TIME_ROUNDING) >= plotted.end);
    let steps = match last_row.and_then(|row| row.step) {
        Some(step) => step,
        None => {
            let (step, _) =
                job.model.template.timing(&job.values).map_err(|error| Fault::Lasting(error.headline()))?;
            (plotted.end / step).round() as u64
        }
    };
    let every_step = |lack: &str| match plotted.rows > steps {
        true => Ok(&plotted),
        false => Err(Fault::Lasting(format!(
            "the listing has no {lack} and the plot file skips steps: set MAXOUT or IPLOT to 1"
        ))),
    };
    let read = |(at, probe): (usize, &Probe)| {
        let value = match probe {
            Probe::Peak(channel) => match &listed.extrema {
                Some(extrema) => extrema[find(&listed.channels, channel)?.0].peak(),
                None => every_step("extrema")?.extrema[find(&plotted.channels, channel)?.0].peak(),
            },
            Probe::Last(channel) => {
                let (channels, values) = match last_row {
                    Some(row) => (&listed.channels, &row.values),
                    None => (&plotted.channels, &every_step("last row")?.last_values),
                };
                find(channels, channel).map(|(at, sign)| sign * values[at])?
            }
            Probe::Closing { from, to } if listed.closings[at].is_some_and(|time| time < 0.0) => {
                return Err(Fault::Lasting(format!(
                    "the switch from {from:?} to {to:?} is closed from the start"
                )));
            }
            Probe::Closing { .. } => return Ok(listed.closings[at]),
            Probe::Written(label) => listed.written[at]
                .as_ref()
                .and_then(WrittenValue::value)
                .ok_or_else(|| Fault::Lasting(format!("MODELS wrote no number after {label:?}")))?,
        };
        if value.is_finite() { Ok(Some(value)) } else { Err(diverged()) }
    };
    Ok(Outcome { readings: probes.iter().enumerate().map(read).collect::<Result<_, _>>()?, steps })
}

fn diverged() -> Fault {
    Fault::Lasting("the solution diverged: ATP's output holds values that are not finite".into())
}

fn find(channels: &[Channel], wanted: &Channel) -> Result<(usize, f64), Fault> {
    wanted.find_in(channels).map_err(Fault::Lasting)
}

struct Row {
    step: Option<u64>,
    time: f64,
    values: Vec<f64>,
}

struct Listed {
    channels: Vec<Channel>,
    extrema: Option<Vec<Extrema>>,
    last_row: Option<Row>,
    /// For each probe. A switch that starts closed has a negative time.
    closings: Vec<Option<f64>>,
    written: Vec<Option<WrittenValue>>,
}

impl Listed {
    fn read(path: &Path, probes: &[Probe]) -> Result<Self, Fault> {
        let damaged =
            |error: crate::Error| Fault::Passing(format!("the listing is damaged: {}", error.cause()));
        let follow = |probe: &Probe| {
            if let Probe::Written(label) = probe { Some(WrittenValue::new(label)) } else { None }
        };
        let mut listed = Self {
            channels: Vec::new(),
            extrema: None,
            last_row: None,
            closings: vec![None; probes.len()],
            written: probes.iter().map(follow).collect(),
        };
        let mut reader = listing::Reader::open(path).map_err(damaged)?;
        let (mut started, mut finished) = (false, false);
        while let Some(item) = reader.next_item().map_err(damaged)? {
            let again = (started && matches!(item, Item::Headings { .. }))
                || (listed.extrema.is_some() && matches!(item, Item::Extrema(_)));
            if again || matches!(item, Item::Shot(_)) {
                return Err(Fault::Lasting(
                    "the deck runs more than one simulation, so a stroke has no single outcome".into(),
                ));
            }
            match item {
                Item::Fatal(fatal) => return Err(Fault::Lasting(format!("ATP stopped: {}", fatal.message))),
                Item::Headings { channels, .. } => (listed.channels, started) = (channels, true),
                Item::Totals => finished = started,
                Item::Row { values, .. } if values.iter().any(|value| !value.is_finite()) => {
                    return Err(diverged());
                }
                Item::Row { step, time, values } => listed.last_row = Some(Row { step, time, values }),
                Item::Extrema(extrema) if extrema.iter().any(|of| !(of.max + of.min).is_finite()) => {
                    return Err(diverged());
                }
                Item::Extrema(extrema) => listed.extrema = Some(extrema),
                Item::Written(line) => {
                    listed.written.iter_mut().flatten().for_each(|value| value.feed(&line))
                }
                Item::Switching(event) if event.closes => {
                    listed.closes(probes, [&event.from, &event.to], event.time)
                }
                Item::StartsClosed { from, to } => listed.closes(probes, [&from, &to], -1.0),
                Item::Switching(_) | Item::Shot(_) => {}
            }
        }
        match (started, finished) {
            (true, true) => Ok(listed),
            (true, false) => Err(Fault::Passing("the listing is cut off before its closing table".into())),
            (false, _) => Err(Fault::Passing("the listing ends before the first time step".into())),
        }
    }

    fn closes(&mut self, probes: &[Probe], nodes: [&String; 2], time: f64) {
        for (probe, closing) in probes.iter().zip(&mut self.closings) {
            let named =
                matches!(probe, Probe::Closing { from, to } if [from, to] == nodes || [to, from] == nodes);
            if named && closing.is_none_or(|earlier| earlier < 0.0) {
                *closing = Some(time);
            }
        }
    }
}

struct Plotted {
    channels: Vec<Channel>,
    extrema: Vec<Extrema>,
    last_values: Vec<f64>,
    end: f64,
    rows: u64,
}

impl Plotted {
    fn read(path: &Path, listed: &Listed) -> Result<Self, Fault> {
        let damaged = |error: crate::Error| Fault::Passing(error.cause().to_owned());
        let mut reader = plot::Reader::open(path).map_err(damaged)?;
        if reader.scan().is_some() {
            return Err(Fault::Lasting("the deck is a frequency scan".into()));
        }
        let channels = reader.channels().to_vec();
        let extrema = vec![Extrema::EMPTY; channels.len()];
        let mut plotted = Self { channels, extrema, last_values: Vec::new(), end: 0.0, rows: 0 };
        while let Some((time, values)) = reader.next_row().map_err(damaged)? {
            // Infinity may be a finite value beyond the range of the file's 32-bit floats.
            if values.iter().any(|value| value.is_nan()) {
                return Err(diverged());
            }
            if listed.extrema.is_none() {
                plotted
                    .extrema
                    .iter_mut()
                    .zip(values)
                    .for_each(|(extrema, &value)| extrema.include(time, value));
            }
            values.clone_into(&mut plotted.last_values);
            (plotted.end, plotted.rows) = (time, plotted.rows + 1);
        }
        let listed_end = listed.last_row.as_ref().map_or(0.0, |row| row.time * (1.0 - PRINTED_TIME_ROUNDING));
        // With a single row, IPLOT exceeds the number of steps.
        if !reader.is_complete() || (plotted.rows > 1 && !reader.reaches(listed_end)) {
            return Err(Fault::Passing(format!("the plot file is cut off at {:e} s", plotted.end as f32)));
        }
        Ok(plotted)
    }
}
