//! Judges what ATP left in a case's folder. Its exit code proves nothing: a case counts only with a finished
//! listing, no fatal text and a complete plot file. Nor does the absence of a line: a switch has stayed open only
//! if its current says so too.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::CASE_NAME;
use crate::atp::channel::{Channel, Extrema, Kind};
use crate::atp::deck::Requests;
use crate::atp::listing::{self, Item, WrittenValue};
use crate::atp::plot;
use crate::engine::gap::GapState;
use crate::engine::{Job, Outcome, Probe};

/// A listing gives times to four digits at worst.
const PRINTED_TIME_ROUNDING: f64 = 5e-4;
/// Within this many steps of the end, a run counts as complete, and a switch that closes may carry no current yet.
const LAST_STEPS: f64 = 2.5;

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

pub fn judge(folder: &Path, job: &Job, requests: &Requests) -> Result<Outcome, Fault> {
    let probes = &job.model.probes;
    let listing = output_file(folder, "lis").ok_or_else(|| Fault::Passing("ATP left no listing".into()))?;
    let mut listed = Listed::read(&listing, probes)?;
    let no_plot = || Fault::Passing("ATP left no plot file".into());
    let plot_file = output_file(folder, "pl4").ok_or_else(no_plot)?;
    let mut plotted = Plotted::read(&plot_file, &listed)?;
    requests.set_kinds(&mut listed.channels);
    plotted.take_kinds_from(requests)?;
    let last_row =
        listed.last_row.as_ref().filter(|row| row.time * (1.0 + PRINTED_TIME_ROUNDING) >= plotted.end);
    let (time_step, asked_end) =
        job.model.template.timing(&job.values).map_err(|error| Fault::Lasting(error.headline()))?;
    let steps = last_row.and_then(|row| row.step).unwrap_or((plotted.end / time_step).round() as u64);
    let end = last_row.map_or(plotted.end, |row| row.time.max(plotted.end));
    let is_at_end =
        |time: f64, end: f64| time * (1.0 + PRINTED_TIME_ROUNDING) + LAST_STEPS * time_step >= end;
    // A deck may stop itself once it has flashed over.
    if !is_at_end(end, asked_end) && listed.closings.iter().all(Option::is_none) {
        let cause = format!("the run ended at {:e} s, before the deck's TMAX of {asked_end:e} s", end as f32);
        return Err(Fault::Lasting(cause));
    }
    let every_step = |lack: &str| match plotted.rows > steps {
        true => Ok(&plotted),
        false => Err(Fault::Lasting(format!(
            "the listing has no {lack} and the plot file skips steps: set MAXOUT or IPLOT to 1"
        ))),
    };
    let extrema = || match &listed.extrema {
        Some(extrema) => Ok((&listed.channels, extrema)),
        None => every_step("extrema").map(|plotted| (&plotted.channels, &plotted.extrema)),
    };
    let breakdowns = breakdown_times(&plot_file, &plotted, probes, time_step, steps)?;
    let read = |(at, probe): (usize, &Probe)| {
        let value = match probe {
            Probe::Peak(channel) => {
                let (channels, extrema) = extrema()?;
                extrema[find(channels, channel)?.0].peak()
            }
            Probe::Last(channel) => {
                let (channels, values) = match last_row {
                    Some(row) => (&listed.channels, &row.values),
                    None => (&plotted.channels, &every_step("last row")?.last_values),
                };
                find(channels, channel).map(|(at, sign)| sign * values[at])?
            }
            Probe::Closing { from, to } => {
                let (channels, extrema) = extrema()?;
                let columns = requests.switch_currents(channels, [from, to]);
                let current = columns.map(|columns| columns.iter().map(|&at| extrema[at].peak()).sum());
                return confirmed_closing(listed.closings[at], current, |time| is_at_end(time, end))
                    .map_err(|cause| Fault::Lasting(format!("the switch from {from:?} to {to:?} {cause}")));
            }
            Probe::Breakdown(..) => return Ok(breakdowns[at]),
            Probe::Absent => return Ok(None),
            Probe::Written(label) => listed.written[at]
                .as_ref()
                .and_then(WrittenValue::value)
                .ok_or_else(|| Fault::Lasting(format!("MODELS wrote no number after {label:?}")))?,
        };
        if value.is_finite() { Ok(Some(value)) } else { Err(diverged()) }
    };
    Ok(Outcome { readings: probes.iter().enumerate().map(read).collect::<Result<_, _>>()?, steps })
}

/// For each probe: the time at which its gap flashes over, if it has one that does.
fn breakdown_times(
    file: &Path,
    plotted: &Plotted,
    probes: &[Probe],
    time_step: f64,
    steps: u64,
) -> Result<Vec<Option<f64>>, Fault> {
    let follow = |probe: &Probe| match probe {
        Probe::Breakdown(channel, gap) => {
            Ok(Some((find(&plotted.channels, channel)?.0, GapState::new(*gap, time_step))))
        }
        _ => Ok(None),
    };
    let mut gaps = probes.iter().map(follow).collect::<Result<Vec<_>, Fault>>()?;
    if gaps.iter().any(Option::is_some) {
        if plotted.rows <= steps {
            return Err(Fault::Lasting("a monitor's gap needs every step of its voltage, and the plot file skips some: set IPLOT to 1".into()));
        }
        let damaged = |error: crate::Error| Fault::Passing(error.cause().to_owned());
        let mut reader = plot::Reader::open(file).map_err(damaged)?;
        while let Some((_, values)) = reader.next_row().map_err(damaged)? {
            gaps.iter_mut().flatten().for_each(|(column, state)| state.feed(values[*column]));
        }
    }
    Ok(gaps.iter().map(|gap| gap.as_ref().and_then(|(_, state)| state.flashover_time())).collect())
}

/// The time at which the listing says that a switch closed, if the peak of its current agrees.
fn confirmed_closing(
    listed: Option<f64>,
    current: Option<f64>,
    is_at_end: impl Fn(f64) -> bool,
) -> Result<Option<f64>, String> {
    match (listed, current) {
        (Some(time), _) if time < 0.0 => Err("is closed from the start".into()),
        (_, None) => Err("has no current among ATP's outputs, though the deck asks for it".into()),
        (None, Some(amperes)) if amperes > 0.0 => Err(format!(
            "carries {amperes:.3e} A, but the listing has no line on its closing that keraunos can read"
        )),
        (Some(time), Some(0.0)) if !is_at_end(time) => Err(format!(
            "closes at {time:.3e} s in the listing, but never carries current; \
             if it is only a flag, monitor its signal with a `limit` instead"
        )),
        _ => Ok(listed),
    }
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
    /// A Pisa file may mark power and energy itself, and must then agree with the deck.
    fn take_kinds_from(&mut self, requests: &Requests) -> Result<(), Fault> {
        let is_marked = |channel: &Channel| matches!(channel.kind, Kind::Power | Kind::Energy);
        let as_read = self.channels.clone();
        requests.set_kinds(&mut self.channels);
        match as_read.iter().zip(&self.channels).find(|(read, asked)| is_marked(read) && read != asked) {
            Some((read, asked)) => {
                Err(Fault::Lasting(format!("the plot file has {read} where the deck asks for {asked}")))
            }
            None => Ok(()),
        }
    }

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
