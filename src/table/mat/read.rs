//! Reads the arrays of which a table can be made. Every length is checked against the bytes that are there.

use std::cell::Cell;
use std::path::Path;

use super::{
    CELL_CLASS, CHAR_CLASS, COMPRESSED, DOUBLE, DOUBLE_CLASS, HEADER_BYTES, INT8, INT32, MATRIX,
    STRUCT_CLASS, UINT16, UINT32, UTF8, UTF16,
};
use crate::table::MOST_ROWS;
use crate::text::LARGEST_FILE_BYTES;
use crate::{Error, Result};

/// As many as the largest file holds as doubles. Small whole numbers take far less room there than in memory.
const MOST_VALUES: usize = LARGEST_FILE_BYTES as usize / 8;
const DEEPEST: usize = 4;
const LAST_NUMERIC_CLASS: u32 = 15;
const COMPLEX_FLAG: u32 = 0x800;
const OPAQUE_CLASS: u32 = 17;

#[derive(Debug, PartialEq)]
pub(super) enum Array {
    /// Column after column.
    Numbers {
        rows: usize,
        values: Vec<f64>,
    },
    /// The rows of a char array, or a cell array of such rows.
    Texts(Vec<String>),
    /// A struct array of scalars becomes a struct of vectors.
    Struct(Vec<(String, Array)>),
    Other,
}

pub(super) fn variables(path: &Path) -> Result<Vec<(String, Array)>> {
    let unreadable = |error| Error::unreadable(path, error);
    let too_large = || Error::input("the file holds more than 200 MB").help("save the table alone");
    if path.metadata().map_err(unreadable)?.len() > LARGEST_FILE_BYTES {
        return Err(too_large());
    }
    let bytes = std::fs::read(path).map_err(unreadable)?;
    let is_big_endian = match bytes.get(HEADER_BYTES - 4..HEADER_BYTES) {
        Some([0, 1, b'I', b'M']) => false,
        Some([1, 0, b'M', b'I']) => true,
        _ => {
            let error = Error::input("this is not a MAT-file of version 6 or 7");
            return Err(
                error.help("save it with -v7: neither -v7.3 nor Octave's own text format can be read")
            );
        }
    };
    let values = &Cell::new(0);
    let damaged = || match values.get() > MOST_VALUES {
        true => Error::input(format!(
            "the file holds more than {MOST_VALUES} values, and a table has at most {MOST_ROWS} rows"
        )),
        false => Error::input("the MAT-file is damaged or cut off"),
    };
    let mut file = Elements { bytes: &bytes[HEADER_BYTES..], is_big_endian, values };
    let (mut variables, mut room) = (Vec::new(), LARGEST_FILE_BYTES as usize);
    while !file.bytes.is_empty() {
        let (kind, content) = file.next().ok_or_else(damaged)?;
        let inflated;
        let content = if kind == COMPRESSED {
            inflated = miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(content.bytes, room).map_err(
                |error| {
                    if error.status == miniz_oxide::inflate::TINFLStatus::HasMoreOutput {
                        too_large()
                    } else {
                        damaged()
                    }
                },
            )?;
            room -= inflated.len();
            Elements { bytes: &inflated, ..file }.next().ok_or_else(damaged)?.1
        } else {
            content
        };
        variables.push(content.array(0).ok_or_else(damaged)?);
    }
    // MATLAB keeps its objects' data in a variable with no name.
    variables.retain(|(name, _)| !name.is_empty());
    Ok(variables)
}

#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    is_big_endian: bool,
    /// How many the file has given so far.
    values: &'a Cell<usize>,
}

impl Elements<'_> {
    /// Before they are made.
    fn count(self, values: usize) -> Option<()> {
        self.values.set(self.values.get().saturating_add(values));
        (self.values.get() <= MOST_VALUES).then_some(())
    }

    fn words<const N: usize>(self) -> impl Iterator<Item = [u8; N]> {
        self.bytes.as_chunks().0.iter().map(move |&word| {
            let mut word: [u8; N] = word;
            if self.is_big_endian {
                word.reverse();
            }
            word
        })
    }

    /// The next element's type and content.
    fn next(&mut self) -> Option<(u32, Self)> {
        let mut words = self.words().map(u32::from_le_bytes);
        let (kind, start, length) = match words.next()? {
            // Up to four bytes share a word with their type.
            small if small >> 16 != 0 => (small & 0xffff, 4usize, (small >> 16) as usize),
            kind => (kind, 8, words.next()? as usize),
        };
        let content = self.bytes.get(start..start.checked_add(length)?)?;
        let end = if kind == COMPRESSED { start + length } else { (start + length).next_multiple_of(8) };
        self.bytes = self.bytes.get(end..).unwrap_or_default();
        Some((kind, Self { bytes: content, ..*self }))
    }

    /// MATLAB stores whole numbers in the smallest type that holds them.
    fn numbers(&mut self) -> Option<Vec<f64>> {
        let (kind, data) = self.next()?;
        let width = match kind {
            INT8 | 2 => 1,
            3 | UINT16 => 2,
            INT32 | UINT32 | 7 => 4,
            _ => 8,
        };
        self.count(data.bytes.len() / width)?;
        Some(match kind {
            INT8 => data.words().map(|word| i8::from_le_bytes(word).into()).collect(),
            2 => data.words().map(|word| u8::from_le_bytes(word).into()).collect(),
            3 => data.words().map(|word| i16::from_le_bytes(word).into()).collect(),
            UINT16 => data.words().map(|word| u16::from_le_bytes(word).into()).collect(),
            INT32 => data.words().map(|word| i32::from_le_bytes(word).into()).collect(),
            UINT32 => data.words().map(|word| u32::from_le_bytes(word).into()).collect(),
            7 => data.words().map(|word| f32::from_le_bytes(word).into()).collect(),
            DOUBLE => data.words().map(f64::from_le_bytes).collect(),
            12 => data.words().map(|word| i64::from_le_bytes(word) as f64).collect(),
            13 => data.words().map(|word| u64::from_le_bytes(word) as f64).collect(),
            _ => return None,
        })
    }

    /// The name and value of the array whose content this is.
    fn array(mut self, depth: usize) -> Option<(String, Array)> {
        if self.bytes.is_empty() {
            return Some((String::new(), Array::Numbers { rows: 0, values: Vec::new() }));
        }
        let flags = *self.numbers()?.first()? as u32;
        let class = flags & 0xff;
        let size = if class == OPAQUE_CLASS { Vec::new() } else { self.numbers()? };
        let name = crate::text::decode(self.next()?.1.bytes);
        let &[rows, columns] = &size[..] else { return Some((name, Array::Other)) };
        let (rows, count) = (rows as usize, (rows as usize).checked_mul(columns as usize)?);
        let array = match class {
            _ if flags & COMPLEX_FLAG != 0 || depth == DEEPEST => Array::Other,
            DOUBLE_CLASS..=LAST_NUMERIC_CLASS => {
                Array::Numbers { rows, values: self.numbers().filter(|values| values.len() == count)? }
            }
            CHAR_CLASS => self.texts(rows)?,
            CELL_CLASS if rows == 1 || rows == count => joined(self.items(count, depth)?),
            STRUCT_CLASS => self.fields(count, depth)?,
            _ => Array::Other,
        };
        Some((name, array))
    }

    fn texts(&mut self, rows: usize) -> Option<Array> {
        self.count(self.bytes.len() / 2 + 4 * rows.min(self.bytes.len()))?;
        let letters: Vec<char> = match self.next()? {
            (UINT16 | UTF16, data) => {
                char::decode_utf16(data.words().map(u16::from_le_bytes)).map(|c| c.unwrap_or('?')).collect()
            }
            (UTF8 | INT8 | 2, data) => crate::text::decode(data.bytes).chars().collect(),
            _ => return Some(Array::Other),
        };
        let rows = rows.clamp(1, letters.len().max(1));
        Some(Array::Texts((0..rows).map(|row| letters.iter().skip(row).step_by(rows).collect()).collect()))
    }

    fn items(&mut self, count: usize, depth: usize) -> Option<Vec<Array>> {
        self.count(4 * count.min(self.bytes.len() / 8))?;
        (0..count)
            .map(|_| Some(self.next().filter(|(kind, _)| *kind == MATRIX)?.1.array(depth + 1)?.1))
            .collect()
    }

    fn fields(&mut self, count: usize, depth: usize) -> Option<Array> {
        let width = *self.numbers()?.first()? as usize;
        let names = self.next()?.1.bytes.chunks(width.max(1));
        self.count(8 * names.len())?;
        let mut fields: Vec<(String, Vec<Array>)> = names
            .map(|name| (crate::text::decode(name).trim_end_matches('\0').to_owned(), Vec::new()))
            .collect();
        let width = fields.len();
        for (at, item) in self.items(count.checked_mul(width)?, depth)?.into_iter().enumerate() {
            fields[at % width].1.push(item);
        }
        let field = |(name, mut items): (String, Vec<Array>)| {
            (name, if count == 1 { items.remove(0) } else { joined(items) })
        };
        Some(Array::Struct(fields.into_iter().map(field).collect()))
    }
}

/// Single values as one vector. An empty one is a missing value.
fn joined(items: Vec<Array>) -> Array {
    let (mut values, mut texts, count) = (Vec::new(), Vec::new(), items.len());
    for item in items {
        match item {
            Array::Numbers { values: one, .. } if one.len() <= 1 => {
                values.push(one.first().copied().unwrap_or(f64::NAN));
                texts.push(one.first().map(f64::to_string).unwrap_or_default());
            }
            Array::Texts(mut one) if one.len() == 1 => texts.append(&mut one),
            _ => return Array::Other,
        }
    }
    if values.len() == count { Array::Numbers { rows: count, values } } else { Array::Texts(texts) }
}
