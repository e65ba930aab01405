//! Reads a plot file row by row, in constant memory.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use super::Form;
use super::header::Header;
use crate::atp::channel::Channel;
use crate::{Error, Result};

/// The relative rounding of two 32-bit times.
pub const TIME_ROUNDING: f64 = 2.0 * f32::EPSILON as f64;

pub struct Reader<R> {
    source: BufReader<R>,
    header: Header,
    /// Whether the header's end of data lies within the file, as it does once ATP has closed it.
    closed: bool,
    /// Whether the header's end of data is a plausible one past the end of the file.
    shortened: bool,
    rows_left: u64,
    rows_read: u64,
    stale: bool,
    last_time: f64,
    spacing: f64,
    bytes: Vec<u8>,
    values: Vec<f64>,
}

impl Reader<File> {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|error| Error::unreadable(path, error))?;
        Self::new(file).map_err(|error| error.in_file(path))
    }
}

impl<R: Read + Seek> Reader<R> {
    pub fn new(mut source: R) -> Result<Self> {
        let size = source.seek(SeekFrom::End(0)).map_err(unreadable)?;
        let header = Header::read(&mut source, size)?;
        source.seek(SeekFrom::Start(header.start)).map_err(unreadable)?;
        let columns = header.channels.len() * header.scan.map_or(1, |form| form.parts().len());
        let row_bytes = 4 * (1 + columns as u64);
        let end = header.end.filter(|&end| end > header.start);
        let closed = end.filter(|&end| end <= size);
        Ok(Self {
            source: BufReader::with_capacity(1 << 16, source),
            closed: closed.is_some(),
            shortened: end.is_some_and(|end| end > size && (end - header.start).is_multiple_of(row_bytes)),
            rows_left: (closed.unwrap_or(size) - header.start) / row_bytes,
            rows_read: 0,
            stale: closed.is_some_and(|end| header.scan.is_none() && size - end >= row_bytes),
            last_time: f64::NEG_INFINITY,
            spacing: 0.0,
            bytes: vec![0; row_bytes as usize],
            values: vec![0.0; columns],
            header,
        })
    }

    pub fn is_pisa(&self) -> bool {
        self.header.pisa
    }

    pub fn channels(&self) -> &[Channel] {
        &self.header.channels
    }

    /// The columns of each channel, in a frequency scan.
    pub fn scan(&self) -> Option<Form> {
        self.header.scan
    }

    /// The time or frequency of the next row, and its values.
    pub fn next_row(&mut self) -> Result<Option<(f64, &[f64])>> {
        if self.rows_left == 0 {
            return Ok(None);
        }
        self.rows_left -= 1;
        self.source.read_exact(&mut self.bytes).map_err(unreadable)?;
        let (words, _) = self.bytes.as_chunks::<4>();
        let time = f64::from(f32::from_le_bytes(words[0]));
        let in_order = time.is_finite() && (time >= self.last_time || self.header.scan.is_some());
        if self.closed && !in_order {
            let (row, last) = (self.rows_read + 1, self.last_time);
            return Err(Error::input(format!(
                "the plot file is damaged: row {row} has time {time:e}, after {last:e}"
            )));
        }
        // Without an end of data, only the times can tell where an earlier, longer run's rows begin.
        let past_end =
            self.header.timing.is_some_and(|(step, end)| time > (end + 0.99 * step) * (1.0 + TIME_ROUNDING));
        if !self.closed && (!in_order || past_end) {
            (self.rows_left, self.stale) = (0, true);
            return Ok(None);
        }
        for (value, &word) in self.values.iter_mut().zip(&words[1..]) {
            *value = f32::from_le_bytes(word).into();
        }
        if self.rows_read > 0 {
            self.spacing = self.spacing.max(time - self.last_time);
        }
        self.last_time = time;
        self.rows_read += 1;
        Ok(Some((time, &self.values)))
    }

    /// After the last row: whether the file holds the run to its end.
    pub fn is_complete(&self) -> bool {
        let reaches_end = |(_, end): (f64, f64)| self.reaches(end);
        self.rows_read > 0
            && (self.closed || (!self.shortened && self.header.timing.is_some_and(reaches_end)))
    }

    /// After the last row: whether no further row was due up to `time`.
    pub fn reaches(&self, time: f64) -> bool {
        time <= (self.last_time + 0.99 * self.spacing) * (1.0 + TIME_ROUNDING)
    }

    /// After the last row: whether rows of an earlier run followed, and were left out.
    pub fn has_stale_tail(&self) -> bool {
        self.stale
    }
}

fn unreadable(error: std::io::Error) -> Error {
    Error::input(format!("cannot be read: {error}"))
}
