//! Writes the Pisa form of PL4, row by row.

use std::fs::File;
use std::io::{BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::{Axis, Form, PISA_MARK};
use crate::atp::channel::{Channel, Kind};
use crate::{Error, Result};

/// The date that ATP itself writes when told to make its output repeatable (KOMPAR = 4).
const FROZEN_DATE: &[u8; 19] = b"11-Nov-18  11.00.00";
const HEADER_WORDS: i32 = 15;
const LLAST_OFFSET: u64 = 56;

pub struct Writer {
    path: PathBuf,
    file: BufWriter<File>,
    columns: usize,
    bytes: u64,
}

impl Writer {
    pub fn create(path: &Path, channels: &[Channel], axis: Axis) -> Result<Self> {
        let (step, end, scan) = match axis {
            Axis::Time { step, end } => (step, end, [0, 0, 0]),
            Axis::Frequency { step, end, form } => {
                let mode = match form {
                    Form::Magnitude => 0,
                    Form::Polar => 1,
                    Form::Rectangular => 2,
                    Form::Both => 3,
                };
                (step, end, [2, mode, form.parts().len() as i32])
            }
        };
        let count = channels.len() as i32;
        let voltages =
            channels.iter().filter(|c| matches!(c.kind, Kind::Voltage | Kind::Power)).count() as i32;
        let first = 20 + 4 * HEADER_WORDS + 16 * count + 1;
        let mut header = vec![PISA_MARK];
        header.extend(FROZEN_DATE);
        header.extend([HEADER_WORDS, 0, 1, 0].into_iter().flat_map(i32::to_le_bytes));
        header.extend([end as f32, step as f32].into_iter().flat_map(f32::to_le_bytes));
        let words = [2 * voltages, 2 * count, first, 1, scan[0], scan[1], scan[2], 0, 0];
        header.extend(words.into_iter().flat_map(i32::to_le_bytes));
        for channel in channels {
            header.extend([b' ', b' ', b' ', type_digit(channel)]);
            for name in [&channel.from, &channel.to] {
                header.extend(name.bytes().chain(std::iter::repeat(b' ')).take(6));
            }
        }
        let unwritable = |error| Error::unwritable(path, error);
        let mut file = BufWriter::with_capacity(1 << 16, File::create(path).map_err(unwritable)?);
        file.write_all(&header).map_err(unwritable)?;
        let columns = channels.len() * scan[2].max(1) as usize;
        Ok(Self { path: path.to_owned(), file, columns, bytes: header.len() as u64 })
    }

    /// One value for each channel or, in a scan, each channel's [`Form::parts`] in turn.
    pub fn row(&mut self, time: f64, values: &[f64]) -> Result<()> {
        assert_eq!(values.len(), self.columns, "a plot row must have a value for each column");
        self.bytes += 4 * (1 + values.len() as u64);
        std::iter::once(&time)
            .chain(values)
            .try_for_each(|&value| self.file.write_all(&(value as f32).to_le_bytes()))
            .map_err(|error| Error::unwritable(&self.path, error))
    }

    /// Records where the data ends. Past 2 GB that does not fit its field and stays unset.
    pub fn finish(mut self) -> Result<()> {
        let last = i32::try_from(self.bytes + 1).unwrap_or(1);
        self.file
            .seek(SeekFrom::Start(LLAST_OFFSET))
            .and_then(|_| self.file.write_all(&last.to_le_bytes()))
            .and_then(|()| self.file.flush())
            .map_err(|error| Error::unwritable(&self.path, error))
    }
}

fn type_digit(channel: &Channel) -> u8 {
    match channel.kind {
        Kind::Machine => b'1',
        Kind::Tacs => b'2',
        Kind::Models => b'3',
        Kind::Voltage if channel.to.is_empty() => b'4',
        Kind::Power => b'6',
        Kind::Energy => b'7',
        Kind::Voltage => b'8',
        Kind::Current => b'9',
    }
}
