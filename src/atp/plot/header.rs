//! The two binary headers: Pisa, and the older C-like one. All numbers are little-endian.

use std::io::{Read, Seek, SeekFrom};

use nom::bytes::complete::take;
use nom::multi::count;
use nom::number::complete::{le_f32, le_i32};
use nom::{IResult, Parser};

use super::{Form, PISA_MARK};
use crate::atp::channel::{Channel, Kind};
use crate::atp::listing::node_name;
use crate::{Error, Result};

/// Far above the list sizes of any ATP build, and small enough to hold in memory.
const MOST_NAMES: i32 = 500_000;
const PISA_FIXED_BYTES: u64 = 76;
const C_LIKE_FIXED_BYTES: u64 = 47;

#[derive(Debug)]
pub struct Header {
    pub pisa: bool,
    pub channels: Vec<Channel>,
    /// The columns of each channel, if the header says that this is a frequency scan.
    pub scan: Option<Form>,
    /// DELTAT and TMAX of a Pisa file.
    pub timing: Option<(f64, f64)>,
    /// The offset of the first row.
    pub start: u64,
    /// The offset past the last row. ATP sets it on closing the file, and not always rightly.
    pub end: Option<u64>,
}

impl Header {
    pub fn read(source: &mut (impl Read + Seek), size: u64) -> Result<Self> {
        if size == 0 {
            return Err(Error::input("the plot file is empty")
                .help("ATP leaves an empty plot file when it stops early: read its listing"));
        }
        let mut file = Source { source, size };
        if file.bytes(0, 1)? == [PISA_MARK] { pisa(&mut file) } else { c_like(&mut file) }
    }
}

struct Source<'a, R> {
    source: &'a mut R,
    size: u64,
}

impl<R: Read + Seek> Source<'_, R> {
    /// Checks the size first, so that no header can make us allocate more than the file holds.
    fn bytes(&mut self, offset: u64, length: u64) -> Result<Vec<u8>> {
        if offset + length > self.size {
            return Err(promises(offset + length, self.size));
        }
        let mut bytes = vec![0; length as usize];
        let read = self.source.seek(SeekFrom::Start(offset)).and_then(|_| self.source.read_exact(&mut bytes));
        read.map_err(|error| Error::input(format!("cannot be read: {error}")))?;
        Ok(bytes)
    }

    /// LFIRST and LLAST count from 1.
    fn data_range(&self, names_end: u64, first: i32, last: i32) -> Result<(u64, Option<u64>)> {
        let start = u64::try_from(first - first.signum()).ok().filter(|&start| start >= names_end);
        let start =
            start.ok_or_else(|| damaged(format!("its rows start at byte {first}, among the names")))?;
        if start > self.size {
            return Err(promises(start, self.size));
        }
        let fits = self.size < i32::MAX as u64;
        Ok((start, (fits && last >= first).then(|| last as u64 - 1)))
    }
}

fn promises(needed: u64, size: u64) -> Error {
    Error::input(format!(
        "the plot file's header promises at least {needed} bytes, but the file holds {size}"
    ))
}

fn damaged(cause: String) -> Error {
    Error::input(format!("the plot file's header is damaged: {cause}"))
}

fn parsed<T>(result: IResult<&[u8], T>) -> Result<T> {
    result.map(|(_, value)| value).map_err(|_| damaged("it is cut short".into()))
}

/// NC holds twice the number of channels.
fn channel_count(doubled: i32) -> Result<usize> {
    if doubled < 0 || doubled % 2 != 0 || doubled / 2 > MOST_NAMES {
        return Err(damaged(format!("it promises {} channels", f64::from(doubled) / 2.0)));
    }
    Ok(doubled as usize / 2)
}

fn pisa(file: &mut Source<'_, impl Read + Seek>) -> Result<Header> {
    let fixed = file.bytes(0, PISA_FIXED_BYTES)?;
    let counts = (take(20usize), le_i32, take(8usize), le_i32, le_f32, le_f32, le_i32, le_i32);
    let ((_, words, _, precision, end_time, step, _, doubled), (first, last, domain, mode, per_channel)) =
        parsed((counts, (le_i32, le_i32, le_i32, le_i32, le_i32)).parse(&fixed[..]))?;
    if !(14..=64).contains(&words) {
        return Err(damaged(format!("it has {words} words, where 14 or 15 are usual")));
    }
    if precision != 0 {
        return Err(Error::input(format!(
            "the plot file has precision flag {precision}; only 0 can be read"
        )));
    }
    let total = channel_count(doubled)?;
    let names_start = 20 + 4 * words as u64;
    let names = file.bytes(names_start, 16 * total as u64)?;
    let entry = (take(4usize), take(6usize), take(6usize));
    let mut channels = parsed(count(entry, total).parse(&names[..]))?
        .into_iter()
        .map(|(digit, from, to)| pisa_channel(digit[3], from, to))
        .collect::<Result<Vec<_>>>()?;
    let scan = match (domain, mode, per_channel) {
        (_, _, 4) => Some(Form::Both),
        (_, 2, 2) => Some(Form::Rectangular),
        (_, _, 2) => Some(Form::Polar),
        (2, _, 0 | 1) => Some(Form::Magnitude),
        (_, _, 0 | 1) => None,
        _ => return Err(damaged(format!("it has {per_channel} columns for each channel"))),
    };
    // A scan may name each of a channel's columns, or the channel once.
    let parts = scan.map_or(1, |form| form.parts().len());
    if channels.chunks(parts).all(|names| names.len() == parts && names.iter().all(|name| *name == names[0]))
    {
        channels = channels.into_iter().step_by(parts).collect();
    }
    let (start, end) = file.data_range(names_start + names.len() as u64, first, last)?;
    let timing = (scan.is_none() && step > 0.0 && end_time > 0.0).then_some((step.into(), end_time.into()));
    Ok(Header { pisa: true, channels, scan, timing, start, end })
}

fn pisa_channel(digit: u8, from: &[u8], to: &[u8]) -> Result<Channel> {
    let (from, to) = (node_name(from), node_name(to));
    let (kind, from) = match digit {
        b'1' | b'5' => (Kind::Machine, from),
        b'2' => (Kind::Tacs, "TACS".into()),
        b'3' => (Kind::Models, "MODELS".into()),
        b'4' | b'8' => (Kind::Voltage, from),
        b'6' => (Kind::Power, from),
        b'7' => (Kind::Energy, from),
        b'9' => (Kind::Current, from),
        _ => return Err(damaged(format!("channel {from:?} has the unknown type {:?}", char::from(digit)))),
    };
    Ok(Channel { kind, from, to })
}

fn c_like(file: &mut Source<'_, impl Read + Seek>) -> Result<Header> {
    let other_form = || {
        Error::input("this is neither a Pisa nor a C-like plot file").help(
            "text and unformatted plot files cannot be read: set NEWPL4 to 2 in STARTUP and clear FMTPL4",
        )
    };
    let fixed = file.bytes(0, C_LIKE_FIXED_BYTES.min(file.size))?;
    // A text plot file starts with a date too, but goes on in text.
    if fixed.get(2) != Some(&b'-') || (fixed.len() > 22 && !fixed[19..].contains(&0)) {
        return Err(other_form());
    }
    let fixed = file.bytes(0, C_LIKE_FIXED_BYTES)?;
    let (_, nodes, voltages, doubled, others, extra, first, last) =
        parsed((take(19usize), le_i32, le_i32, le_i32, le_i32, le_i32, le_i32, le_i32).parse(&fixed[..]))?;
    let total = channel_count(doubled)?;
    if ![nodes, others, extra.max(0)].iter().all(|names| (0..=MOST_NAMES).contains(names)) {
        return Err(damaged(format!("it promises {nodes} node names and {others} other names")));
    }
    let (nodes, others, extra) = (nodes as usize, others as usize, extra.max(0) as usize);
    let tables = file.bytes(C_LIKE_FIXED_BYTES, (6 * (nodes + others) + 4 * extra + 8 * total) as u64)?;
    let names = |length| count(take(6usize), length);
    let (other_names, node_names, _, pairs) = parsed(
        (names(others), names(nodes), take(4 * extra), count((le_i32, le_i32), total)).parse(&tables[..]),
    )?;
    let name = |index: i32| -> Result<String> {
        let found = match usize::try_from(index) {
            Ok(0) => Some(&[][..]),
            Ok(index) if index <= nodes => Some(node_names[index - 1]),
            Ok(index) => other_names.get(index - nodes - 1).copied(),
            Err(_) => None,
        };
        found
            .map(node_name)
            .ok_or_else(|| damaged(format!("a channel refers to name {index}, which it lacks")))
    };
    let mut channels = Vec::with_capacity(total);
    for (at, (upper, lower)) in pairs.into_iter().enumerate() {
        let (from, to) = (name(upper)?, name(lower)?);
        let kind = match from.as_str() {
            _ if (at as i32) < voltages / 2 => Kind::Voltage,
            _ if upper as usize <= nodes => Kind::Current,
            "TACS" => Kind::Tacs,
            "MODELS" => Kind::Models,
            _ => Kind::Machine,
        };
        channels.push(Channel { kind, from, to });
    }
    let (start, end) = file.data_range(C_LIKE_FIXED_BYTES + tables.len() as u64, first, last)?;
    let scan = match end.filter(|&end| end < file.size) {
        Some(end) => scan_in_trailer(&file.bytes(end, (file.size - end).min(64))?),
        None => None,
    };
    let scan = match scan {
        None => scan_by_shape(
            &file.bytes(start, (end.unwrap_or(u64::MAX).min(file.size) - start).min(1 << 20))?,
            total,
        ),
        found => found,
    };
    Ok(Header { pisa: false, channels, scan, timing: None, start, end })
}

/// A C-like scan says what it is only after its last row, as `MODHFS = 3`.
fn scan_in_trailer(trailer: &[u8]) -> Option<Form> {
    let at = trailer.windows(8).position(|word| word == b"MODHFS =")?;
    match trailer[at + 8..].trim_ascii_start().first()? {
        b'1' => Some(Form::Polar),
        b'2' => Some(Form::Rectangular),
        b'3' => Some(Form::Both),
        _ => Some(Form::Magnitude),
    }
}

/// A scan that lost its trailer shows by a first column that starts above zero, and rises only if the rows
/// are taken wider.
fn scan_by_shape(data: &[u8], channels: usize) -> Option<Form> {
    let rises = |parts: usize| {
        let rows = data.chunks_exact(4 * (1 + parts * channels)).take(32);
        let firsts: Vec<f32> = rows.map(|row| f32::from_le_bytes([row[0], row[1], row[2], row[3]])).collect();
        firsts.len() > 2 && firsts[0] > 0.0 && firsts.is_sorted_by(|a, b| a < b)
    };
    [Form::Polar, Form::Both].into_iter().find(|form| !rises(1) && rises(form.parts().len()))
}
