//! A plot file or one case of a listing, seen alike: columns, their extrema, and rows.

use std::fs::File;
use std::io::{BufRead, Read};
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::channel::{Channel, Extrema, Kind, Switching};
use super::listing::{self, Fatal, Item, LineMatrix, Shot};
use super::plot;
use crate::{Error, Result};

/// A summary keeps this many switching events, written lines and shots, so that it stays small.
const MOST_KEPT: usize = 20_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Format {
    Pisa,
    CLike,
    Listing,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Domain {
    Time,
    Frequency,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Column {
    #[serde(flatten)]
    pub channel: Channel,
    /// In a frequency scan: `magnitude`, `angle`, `real` or `imaginary`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub part: Option<&'static str>,
    #[serde(flatten)]
    pub extrema: Extrema,
}

impl Column {
    pub fn name(&self) -> String {
        self.part.map_or_else(|| self.channel.to_string(), |part| format!("{} {part}", self.channel))
    }

    /// Empty for a control or machine variable, whose unit ATP does not know.
    pub fn unit(&self) -> &'static str {
        match self.channel.kind {
            _ if self.part == Some("angle") => "deg",
            Kind::Voltage => "V",
            Kind::Current => "A",
            Kind::Power => "W",
            Kind::Energy => "J",
            Kind::Tacs | Kind::Models | Kind::Machine => "",
        }
    }
}

#[derive(Debug, Clone, Serialize)]
pub struct Summary {
    #[serde(skip)]
    pub path: PathBuf,
    pub format: Format,
    pub domain: Domain,
    /// Which of the file's cases this is, from 1, and how many it holds.
    pub case: usize,
    pub cases: usize,
    /// Whether the file holds the run to its end.
    pub complete: bool,
    /// Whether every value is a finite number.
    pub finite: bool,
    pub rows: u64,
    /// The time or frequency of the first and last row.
    pub start: f64,
    pub end: f64,
    pub channels: Vec<Column>,
    pub switching: Vec<Switching>,
    pub written: Vec<String>,
    pub shots: Vec<Shot>,
    /// What LINE CONSTANTS printed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub matrices: Vec<LineMatrix>,
    pub notices: Vec<String>,
}

impl Summary {
    /// Reads the file once. `case` picks one of a listing's cases; without it, none may have failed.
    pub fn of(path: &Path, case: Option<usize>) -> Result<Self> {
        let mut summary = if is_plot_file(path)? {
            existing_case(case, 1).and_then(|_| of_plot(path))
        } else {
            of_listing(path, case)
        }
        .map_err(|error| error.in_file(path))?;
        if !summary.finite {
            summary.notices.push("some values are not finite numbers: the solution diverged".into());
        }
        Ok(summary)
    }

    fn empty(path: &Path, format: Format) -> Self {
        Self {
            path: path.to_owned(),
            format,
            domain: Domain::Time,
            case: 1,
            cases: 1,
            complete: false,
            finite: true,
            rows: 0,
            start: 0.0,
            end: 0.0,
            channels: Vec::new(),
            switching: Vec::new(),
            written: Vec::new(),
            shots: Vec::new(),
            matrices: Vec::new(),
            notices: Vec::new(),
        }
    }

    fn set_channels(&mut self, channels: &[Channel], scan: Option<plot::Form>) {
        let parts = scan.map_or(vec![None], |form| form.parts().iter().copied().map(Some).collect());
        let column =
            |channel: &Channel, part| Column { channel: channel.clone(), part, extrema: Extrema::EMPTY };
        self.channels = channels
            .iter()
            .flat_map(|channel| parts.iter().map(move |&part| column(channel, part)))
            .collect();
        self.domain = if scan.is_some() { Domain::Frequency } else { Domain::Time };
    }

    fn include(&mut self, time: f64, values: &[f64]) {
        if self.rows == 0 {
            self.start = time;
        }
        self.rows += 1;
        self.end = time;
        for (column, &value) in self.channels.iter_mut().zip(values) {
            self.finite &= value.is_finite();
            column.extrema.include(time, value);
        }
    }

    /// Reads the file again, for its rows.
    pub fn rows(&self) -> Result<Rows> {
        let source = match self.format {
            Format::Listing => Source::Listing(listing::Reader::open(&self.path)?, CaseCounter::default()),
            Format::Pisa | Format::CLike => Source::Plot(plot::Reader::open(&self.path)?),
        };
        Ok(Rows { source, case: self.case, values: Vec::new() })
    }
}

/// The name decides where it can, so that a damaged file gets the right complaint.
fn is_plot_file(path: &Path) -> Result<bool> {
    let mut head = Vec::new();
    File::open(path)
        .and_then(|file| file.take(48).read_to_end(&mut head))
        .map_err(|error| Error::unreadable(path, error))?;
    let named = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("pl4"));
    Ok(named
        || head.first() == Some(&plot::PISA_MARK)
        || (head.get(2) == Some(&b'-') && head[1] != 0 && head.contains(&0)))
}

fn of_plot(path: &Path) -> Result<Summary> {
    let mut reader = plot::Reader::open(path)?;
    let mut summary = Summary::empty(path, if reader.is_pisa() { Format::Pisa } else { Format::CLike });
    summary.set_channels(reader.channels(), reader.scan());
    while let Some((time, values)) = reader.next_row()? {
        summary.include(time, values);
    }
    if summary.rows == 0 {
        return Err(Error::input("the plot file has a header but no rows")
            .help("the solver stopped before its first step: read its listing"));
    }
    summary.complete = reader.is_complete();
    if !summary.complete {
        summary.notices.push(format!(
            "the file is cut off: its last row is at {:e}, and later peaks are missing",
            summary.end as f32
        ));
    }
    if reader.has_stale_tail() {
        summary.notices.push("rows of an earlier run follow the data, and were left out".into());
    }
    Ok(summary)
}

/// Tells which case each item of a listing belongs to. Each pass of a parameter loop counts as one.
#[derive(Default)]
struct CaseCounter {
    case: usize,
    open: bool,
    has_extrema: bool,
}

impl CaseCounter {
    fn case_of(&mut self, item: &Item) -> usize {
        let starts = match item {
            Item::Headings { .. } => true,
            Item::Extrema(_) => self.has_extrema || !self.open,
            _ => !self.open,
        };
        if starts {
            (self.case, self.has_extrema) = (self.case + 1, false);
        }
        self.has_extrema |= matches!(item, Item::Extrema(_));
        self.open = !matches!(item, Item::Totals | Item::Fatal(_));
        self.case
    }
}

fn of_listing(path: &Path, wanted: Option<usize>) -> Result<Summary> {
    let mut reader = listing::Reader::open(path)?;
    let mut summary = Summary::empty(path, Format::Listing);
    let (mut counter, mut chosen, mut has_extrema, mut dropped) =
        (CaseCounter::default(), wanted, false, false);
    while let Some(item) = reader.next_item()? {
        let case = counter.case_of(&item);
        if matches!(item, Item::Headings { .. }) {
            chosen.get_or_insert(case);
        }
        match item {
            Item::Fatal(fatal) if wanted.is_none_or(|wanted| wanted == case) => return Err(stopped(&fatal)),
            // Later passes of a loop may print their extrema without new headings.
            Item::Headings { channels, scan } if Some(case) <= chosen => {
                summary.set_channels(&channels, scan.then_some(plot::Form::Magnitude));
            }
            Item::Totals if chosen.is_none_or(|chosen| chosen <= case) => summary.complete = true,
            _ if Some(case) != chosen => {}
            Item::Row { time, values, .. } => summary.include(time, &values),
            Item::Extrema(extrema) => {
                has_extrema = true;
                for (column, extrema) in summary.channels.iter_mut().zip(extrema) {
                    summary.finite &= extrema.max.is_finite() && extrema.min.is_finite();
                    column.extrema = extrema;
                }
            }
            Item::Switching(event) => dropped |= !keep(&mut summary.switching, event),
            Item::Written(text) => dropped |= !keep(&mut summary.written, text),
            Item::Shot(shot) => dropped |= !keep(&mut summary.shots, shot),
            _ => {}
        }
        // An earlier case's closing table says nothing of this one.
        summary.complete &= counter.case != chosen.unwrap_or(0) || !counter.open;
    }
    if reader.has_matrices() {
        summary.matrices = listing::read_matrices(path, wanted)?;
    }
    if counter.case == 0 && summary.matrices.is_empty() {
        crate::text::refuse_other_kind(path)?;
        return Err(Error::input("this is no plot file, nor a listing that got as far as its output"));
    }
    summary.cases = counter.case.max(1);
    summary.case = existing_case(chosen, summary.cases)?;
    if !has_extrema && summary.rows == 0 && summary.shots.is_empty() && !summary.channels.is_empty() {
        return Err(Error::input(
            "the listing names its output variables but has no rows or extrema for them",
        ));
    }
    if !has_extrema && summary.rows == 0 {
        for shot in &summary.shots {
            for ((column, &peak), &time) in summary.channels.iter_mut().zip(&shot.peaks).zip(&shot.times) {
                column.extrema.include(time, peak);
            }
        }
    }
    let notices = [
        (
            summary.cases > 1 && wanted.is_none() && (chosen.is_some() || summary.matrices.is_empty()),
            format!("this is case {} of {}", summary.case, summary.cases),
        ),
        (
            !summary.complete,
            "the listing has no closing table: the run was cut off, or this is an excerpt".into(),
        ),
        (
            summary.channels.is_empty() && summary.matrices.is_empty(),
            "the case has no output variables".into(),
        ),
        (
            !has_extrema && summary.rows > 0,
            "the listing has no extrema: these are of its printed rows only".into(),
        ),
        (dropped, format!("only the first {MOST_KEPT} switching events, written lines and shots are shown")),
    ];
    summary.notices.extend(notices.into_iter().filter_map(|(applies, text)| applies.then_some(text)));
    Ok(summary)
}

fn existing_case(wanted: Option<usize>, cases: usize) -> Result<usize> {
    match wanted.unwrap_or(1) {
        case if (1..=cases).contains(&case) => Ok(case),
        case => Err(Error::input(format!("there is no case {case}: the file holds {cases}"))),
    }
}

fn stopped(fatal: &Fatal) -> Error {
    Error::failed(format!("the solver stopped with an error at line {}: {}", fatal.line, fatal.message))
}

fn keep<T>(kept: &mut Vec<T>, item: T) -> bool {
    let room = kept.len() < MOST_KEPT;
    if room {
        kept.push(item);
    }
    room
}

pub struct Rows {
    source: Source,
    case: usize,
    values: Vec<f64>,
}

enum Source {
    Plot(plot::Reader<File>),
    Listing(listing::Reader<Box<dyn BufRead>>, CaseCounter),
}

impl Rows {
    /// The time or frequency of the next row, and a value for each column.
    pub fn next_row(&mut self) -> Result<Option<(f64, &[f64])>> {
        match &mut self.source {
            Source::Plot(reader) => reader.next_row(),
            Source::Listing(reader, counter) => {
                while let Some(item) = reader.next_item()? {
                    match (counter.case_of(&item).cmp(&self.case), item) {
                        (std::cmp::Ordering::Greater, _) => break,
                        (std::cmp::Ordering::Equal, Item::Row { time, values, .. }) => {
                            self.values = values;
                            return Ok(Some((time, &self.values)));
                        }
                        _ => {}
                    }
                }
                Ok(None)
            }
        }
    }
}
