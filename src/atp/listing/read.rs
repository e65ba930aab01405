//! Reads a listing as a stream of items, in constant memory.

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::layout::Layout;
use super::line;
use crate::atp::channel::{Channel, Extrema, Switching};
use crate::error::Place;
use crate::{Error, Result, text};

/// Longer lines are no listing's, and are taken in pieces.
const LONGEST_LINE: u64 = 4096;
const MOST_CHANNELS: usize = 500_000;
/// `Variable maxima :` and its like.
const LABEL_WIDTH: usize = 17;

#[derive(Debug, Clone, PartialEq)]
pub enum Item {
    /// A case's time loop, or frequency scan, begins.
    Headings {
        channels: Vec<Channel>,
        scan: bool,
    },
    Row {
        step: Option<u64>,
        time: f64,
        values: Vec<f64>,
    },
    Switching(Switching),
    /// A switch that is closed before the first step.
    StartsClosed {
        from: String,
        to: String,
    },
    /// A line among the rows that is not ATP's own: what MODELS wrote.
    Written(String),
    Extrema(Vec<Extrema>),
    Shot(Shot),
    Fatal(Fatal),
    /// The end of the closing table.
    Totals,
}

/// One energisation of a STATISTICS case.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Shot {
    pub number: u32,
    /// Each channel's value of largest magnitude, with its sign.
    pub peaks: Vec<f64>,
    pub times: Vec<f64>,
}

/// The solver gave up.
#[derive(Debug, Clone, PartialEq)]
pub struct Fatal {
    /// The solver's own words, which start with the KILL code if there is one.
    pub message: String,
    pub line: usize,
}

pub struct Reader<R> {
    source: R,
    path: PathBuf,
    line: Vec<u8>,
    number: usize,
    /// The line is to be read again.
    held: bool,
    /// The line is the file's last and lacks its line end, so it may be cut short.
    unterminated: bool,
    echo_bar: usize,
    layout: Layout,
    channels: usize,
    in_time_loop: bool,
    /// The last line was one of ATP's remarks, which may run on.
    in_remark: bool,
    shot: Option<u32>,
    has_matrices: bool,
}

impl Reader<Box<dyn BufRead>> {
    pub fn open(path: &Path) -> Result<Self> {
        let unreadable = |error| Error::unreadable(path, error);
        let mut file = BufReader::with_capacity(1 << 16, File::open(path).map_err(unreadable)?);
        let head = file.fill_buf().map_err(unreadable)?;
        // UTF-16, as PowerShell redirects it, and bare CRs must be converted as a whole.
        let utf16 = head.iter().take(64).filter(|&&b| b == 0).count() > 16;
        let convert =
            utf16 || head.starts_with(b"\xef\xbb\xbf") || (head.contains(&b'\r') && !head.contains(&b'\n'));
        let source: Box<dyn BufRead> =
            if convert { Box::new(Cursor::new(text::read_bytes(path)?)) } else { Box::new(file) };
        Ok(Self::new(source, path))
    }
}

impl<R: BufRead> Reader<R> {
    /// `path` names the source in errors.
    pub fn new(source: R, path: &Path) -> Self {
        Self {
            source,
            path: path.to_owned(),
            line: Vec::new(),
            number: 0,
            held: false,
            unterminated: false,
            echo_bar: 50,
            layout: Layout::USUAL,
            channels: 0,
            in_time_loop: false,
            in_remark: false,
            shot: None,
            has_matrices: false,
        }
    }

    /// The next item. One that the end of the file cuts short is left out.
    pub fn next_item(&mut self) -> Result<Option<Item>> {
        while self.advance_to_text()? {
            if let Some(item) = self.item()? {
                return Ok(Some(item));
            }
        }
        Ok(None)
    }

    /// Whether the lines so far announce the matrices of LINE CONSTANTS.
    pub fn has_matrices(&self) -> bool {
        self.has_matrices
    }

    fn item(&mut self) -> Result<Option<Item>> {
        let after_remark = std::mem::take(&mut self.in_remark);
        // The echo holds the user's comments, which may say anything.
        if self.is_echo() {
            return Ok(None);
        }
        if self.in_time_loop
            && let Some(row) = self.row_start()
        {
            return self.row(row);
        }
        if line::is_fatal(&self.line) {
            return self.fatal().map(Some);
        }
        if let Some(count) = line::heading_count(&self.line) {
            return self.headings(count);
        }
        if line::is_totals(&self.line) {
            (self.in_time_loop, self.shot) = (false, None);
            return Ok(Some(Item::Totals));
        }
        if self.line.starts_with(b"Variable maxima") {
            return self.extrema();
        }
        if let Some(number) = line::shot_number(&self.line) {
            (self.in_time_loop, self.shot) = (false, Some(number));
        } else if let Some(number) = self.shot {
            return self.shot(number);
        } else if let Some(bar) = line::echo_rule(&self.line) {
            self.echo_bar = bar;
        } else if let Some(event) =
            line::switching(&self.line).filter(|_| self.in_time_loop && !self.unterminated)
        {
            return Ok(match event {
                event if event.time >= 0.0 => Some(Item::Switching(event)),
                Switching { from, to, closes, .. } => closes.then_some(Item::StartsClosed { from, to }),
            });
        } else if self.ends_time_loop() {
            self.in_time_loop = false;
        } else if line::is_remark(&self.line) || (after_remark && self.line.starts_with(&[b' '; 10])) {
            self.in_remark = true;
            // This remark is too long for its line, and leaves its last number on the next.
            if line::contains(&self.line, "Begin plot-data copy") && self.advance()? {
                self.held = line::numbers(&self.line).is_none_or(|numbers| numbers.len() != 1);
            }
        } else if self.in_time_loop {
            return Ok(Some(Item::Written(text::decode(&self.line))));
        } else {
            self.has_matrices |=
                ["atrices are for", "ATRICES ARE FOR"].iter().any(|sign| line::contains(&self.line, sign));
        }
        Ok(None)
    }

    fn is_echo(&self) -> bool {
        self.line.get(self.echo_bar) == Some(&b'|')
    }

    fn ends_time_loop(&self) -> bool {
        let starts = [
            "Extrema of output",
            "Memory storage figures",
            "Actual List Sizes",
            "Seconds for ",
            "Timing figures",
        ];
        starts.iter().any(|start| self.line.starts_with(start.as_bytes()))
    }

    fn headings(&mut self, count: usize) -> Result<Option<Item>> {
        if count > MOST_CHANNELS {
            return Err(self.damaged(format!("the headings promise {count} output variables")));
        }
        (self.in_time_loop, self.shot, self.channels, self.layout) = (true, None, count, Layout::USUAL);
        if count == 0 {
            return Ok(Some(Item::Headings { channels: Vec::new(), scan: false }));
        }
        let mut kinds = Vec::new();
        loop {
            if !self.advance_to_text()? || self.unterminated {
                return Ok(None);
            } else if let Some((more, kind)) = line::class(&self.line) {
                kinds.extend(std::iter::repeat_n(kind, more.min(count + 1 - kinds.len())));
            } else if self.line.trim_ascii_start().starts_with(b"Step ") {
                break;
            } else if line::is_fatal(&self.line) {
                return self.fatal().map(Some);
            }
        }
        if kinds.len() != count {
            return Err(self
                .damaged(format!("the classes of output do not add up to the {count} variables promised")));
        }
        let titles = self.line.len().min(LABEL_WIDTH + 1);
        let scan = !line::contains(&self.line[..titles], "Time");
        self.line[..titles].fill(b' ');
        self.layout =
            Layout::of(&self.line).ok_or_else(|| self.damaged("the names stand in no columns".into()))?;
        let mut channels = Vec::with_capacity(count);
        for (index, group) in kinds.chunks(self.layout.per_line).enumerate() {
            if index > 0 && !self.advance_to_text()? {
                return Ok(None);
            }
            if !self.layout.has_blank_margin(&self.line) {
                return Err(
                    self.damaged(format!("the headings name fewer than the {count} variables promised"))
                );
            }
            let upper = self.line.clone();
            if !self.advance()? || self.unterminated {
                return Ok(None);
            }
            self.held = !self.layout.has_blank_margin(&self.line);
            let lower = if self.held { &[][..] } else { &self.line };
            channels.extend(group.iter().enumerate().map(|(column, &kind)| Channel {
                kind,
                from: self.layout.name(&upper, column),
                to: self.layout.name(lower, column),
            }));
        }
        Ok(Some(Item::Headings { channels, scan }))
    }

    /// The step, and the time followed by the values on the row's first line.
    fn row_start(&self) -> Option<(Option<u64>, Vec<f64>)> {
        let width = line::step_width(&self.line)?;
        let values = self.layout.values(&self.line, width)?;
        let step = str::from_utf8(self.line[..width].trim_ascii()).ok()?.parse().ok();
        (self.unterminated || values.len() == 1 + self.on_first_line()).then_some((step, values))
    }

    fn row(&mut self, (step, mut values): (Option<u64>, Vec<f64>)) -> Result<Option<Item>> {
        if values.is_empty() {
            return Ok(None);
        }
        let time = values.remove(0);
        Ok(self.wrapped(values)?.map(|values| Item::Row { step, time, values }))
    }

    fn on_first_line(&self) -> usize {
        self.channels.min(self.layout.per_line)
    }

    /// Completes one value for each channel from the lines that follow.
    fn wrapped(&mut self, mut values: Vec<f64>) -> Result<Option<Vec<f64>>> {
        loop {
            if self.unterminated && !self.layout.ends_on_a_column(&self.line) {
                return Ok(None);
            }
            if values.len() == self.channels {
                return Ok(Some(values));
            }
            if values.len() < self.channels && !self.advance_to_text()? {
                return Ok(None);
            }
            match self.layout.values(&self.line, 0) {
                Some(more) if values.len() + more.len() <= self.channels => values.extend(more),
                _ if self.unterminated => return Ok(None),
                _ => {
                    return Err(
                        self.damaged(format!("expected a value for each of {} variables", self.channels))
                    );
                }
            }
        }
    }

    /// The values after `label`, which the next line must start with.
    fn labelled(&mut self, label: &str) -> Result<Option<Vec<f64>>> {
        if !self.advance_to_text()? {
            return Ok(None);
        }
        match self.layout.values(&self.line, LABEL_WIDTH).filter(|_| self.line.starts_with(label.as_bytes()))
        {
            Some(values) => self.wrapped(values),
            None if self.unterminated => Ok(None),
            None => Err(self.damaged(format!("expected `{label} :` and its values"))),
        }
    }

    fn extrema(&mut self) -> Result<Option<Item>> {
        (self.in_time_loop, self.held) = (false, true);
        let mut rows = Vec::new();
        for label in ["Variable maxima", "Times of maxima", "Variable minima", "Times of minima"] {
            let Some(row) = self.labelled(label)? else { return Ok(None) };
            rows.push(row);
        }
        let column = |at: usize| Extrema {
            max: rows[0][at],
            t_max: rows[1][at],
            min: rows[2][at],
            t_min: rows[3][at],
        };
        Ok(Some(Item::Extrema((0..self.channels).map(column).collect())))
    }

    /// A shot's peaks have no label, but the reference angle may stand in its place.
    fn shot(&mut self, number: u32) -> Result<Option<Item>> {
        let Some(mut first) = line::numbers(&self.line) else { return Ok(None) };
        match first.len().checked_sub(self.on_first_line()) {
            Some(angle @ (0 | 1)) => first.drain(..angle),
            _ => return Ok(None),
        };
        self.shot = None;
        let Some(peaks) = self.wrapped(first)? else { return Ok(None) };
        Ok(self.labelled("Times of maxima")?.map(|times| Item::Shot(Shot { number, peaks, times })))
    }

    /// Reads to the end of the case, and keeps the KILL paragraph or else the first one.
    fn fatal(&mut self) -> Result<Item> {
        const LONGEST_MESSAGE: usize = 800;
        (self.in_time_loop, self.shot, self.held) = (false, None, true);
        let start = self.number;
        let (mut message, mut code, mut collecting, mut coded) = (String::new(), None, true, false);
        while self.advance()? {
            let next_case =
                line::heading_count(&self.line).is_some() || line::echo_rule(&self.line).is_some();
            if self.number > start && (next_case || line::is_totals(&self.line)) {
                self.held = next_case;
                break;
            }
            let text = text::decode(&self.line);
            let words: Vec<&str> = text.split_whitespace().collect();
            if !coded && !self.is_echo() && line::kill_code(&self.line).is_some() {
                (message, collecting, coded) = (String::new(), true, true);
            }
            if words.len() == 3 && words.iter().all(|word| word.parse::<u32>().is_ok()) {
                code.get_or_insert_with(|| words[0].to_owned());
            }
            if words.is_empty() || text.contains("ERROR/ERROR/") || text.starts_with("-----") {
                collecting &= message.is_empty();
            } else if collecting && message.len() < LONGEST_MESSAGE {
                message = format!("{message} {}", words.join(" "));
            }
        }
        let message: String = message.trim().chars().filter(|c| !c.is_control()).collect();
        let message = match code.filter(|_| !coded && message.contains("KILL")) {
            Some(code) => format!("KILL = {code}. {message}"),
            None if message.is_empty() => "an error banner with no message".into(),
            None => message,
        };
        Ok(Item::Fatal(Fatal { message, line: start }))
    }

    fn advance(&mut self) -> Result<bool> {
        if std::mem::take(&mut self.held) {
            return Ok(true);
        }
        self.line.clear();
        let read = (&mut self.source).take(LONGEST_LINE).read_until(b'\n', &mut self.line);
        let length = read.map_err(|error| Error::unreadable(&self.path, error))?;
        let ended = self.line.last() == Some(&b'\n');
        self.unterminated = !ended && (length as u64) < LONGEST_LINE;
        self.number += 1;
        let end =
            self.line.iter().rposition(|&b| !b.is_ascii_whitespace() && b != 0x1a).map_or(0, |at| at + 1);
        self.line.truncate(end);
        // ATP's prompt has no line end of its own.
        if self.line.starts_with(b"SPY:") {
            self.line.drain(..4);
        }
        Ok(length > 0)
    }

    fn advance_to_text(&mut self) -> Result<bool> {
        while self.advance()? {
            if !self.line.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn damaged(&self, cause: String) -> Error {
        let place = Place {
            file: self.path.clone(),
            line: self.number,
            column: 1,
            excerpt: text::decode(&self.line),
        };
        Error::input(cause).at(place)
    }
}
