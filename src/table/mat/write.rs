//! Writes a MAT-file. Its matrices lie column after column, so rows are gathered in blocks and put in their places.

use std::collections::HashSet;
use std::io::{self, Seek, SeekFrom, Write};

use super::{
    CELL_CLASS, CHAR_CLASS, DOUBLE, DOUBLE_CLASS, HEADER_BYTES, INT8, INT32, MATRIX, STRUCT_CLASS, UINT32,
    UTF16,
};

const BLOCK_BYTES: usize = 8 << 20;
/// MATLAB's limit for one variable.
const LARGEST_BYTES: u64 = i32::MAX as u64 - 1024;
const LONGEST_NAME: usize = 63;
const KEYWORDS: [&str; 20] = [
    "break",
    "case",
    "catch",
    "classdef",
    "continue",
    "else",
    "elseif",
    "end",
    "for",
    "function",
    "global",
    "if",
    "otherwise",
    "parfor",
    "persistent",
    "return",
    "spmd",
    "switch",
    "try",
    "while",
];

/// A small variable, written at once.
pub enum Value<'a> {
    Text(&'a str),
    /// A cell array of one column.
    List(Vec<Value<'a>>),
    /// The names are [`identifiers`].
    Struct(Vec<(&'a str, Value<'a>)>),
}

pub struct Writer<W> {
    file: W,
    rows: u64,
    written_rows: u64,
    /// Each column's place in the file, and its part of the block.
    columns: Vec<(u64, Vec<u8>)>,
}

impl<W: Write + Seek> Writer<W> {
    /// Every matrix of the file has `rows` rows.
    pub fn new(mut file: W, rows: u64) -> io::Result<Self> {
        let width = HEADER_BYTES - 12;
        write!(file, "{:width$}\0\0\0\0\0\0\0\0\0\x01IM", "MATLAB 5.0 MAT-file, written by keraunos")?;
        Ok(Self { file, rows, written_rows: 0, columns: Vec::new() })
    }

    pub fn value(&mut self, name: &str, value: &Value<'_>) -> io::Result<()> {
        self.file.write_all(&value.bytes(name))
    }

    /// Makes room for a matrix, which [`Self::row`] fills once all variables are there.
    pub fn matrix(&mut self, name: &str, columns: usize) -> io::Result<()> {
        let length = 8 * self.rows * columns as u64;
        if length > LARGEST_BYTES {
            return Err(io::Error::other("a MAT-file's variables end at 2 GB, so write .csv instead"));
        }
        let head = head(name, DOUBLE_CLASS, [self.rows as usize, columns]);
        self.file.write_all(
            &[tag(MATRIX, head.len() + 8 + length as usize), head, tag(DOUBLE, length as usize)].concat(),
        )?;
        let start = self.file.stream_position()?;
        self.columns.extend((0..columns as u64).map(|column| (start + 8 * self.rows * column, Vec::new())));
        self.file.seek(SeekFrom::Start(start + length)).map(drop)
    }

    /// A value for each column of each matrix.
    pub fn row(&mut self, values: impl IntoIterator<Item = f64>) -> io::Result<()> {
        self.columns.iter_mut().zip(values).for_each(|((_, block), value)| block.extend(value.to_le_bytes()));
        self.written_rows += 1;
        let gathered = self.columns.first().map_or(0, |(_, block)| block.len()) * self.columns.len();
        if gathered >= BLOCK_BYTES { self.put_block() } else { Ok(()) }
    }

    fn put_block(&mut self) -> io::Result<()> {
        for (place, block) in &mut self.columns {
            self.file.seek(SeekFrom::Start(*place))?;
            self.file.write_all(block)?;
            *place += block.len() as u64;
            block.clear();
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        if self.written_rows != self.rows {
            return Err(io::Error::other("its source changed while it was read"));
        }
        self.put_block()
    }
}

impl Value<'_> {
    fn bytes(&self, name: &str) -> Vec<u8> {
        let content = match self {
            Self::Text(text) => {
                let letters: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
                let size = [usize::from(!text.is_empty()), letters.len() / 2];
                [head(name, CHAR_CLASS, size), element(UTF16, &letters)].concat()
            }
            Self::List(items) => [
                head(name, CELL_CLASS, [items.len(), 1]),
                items.iter().flat_map(|item| item.bytes("")).collect(),
            ]
            .concat(),
            Self::Struct(fields) => {
                let width = LONGEST_NAME + 1;
                let names: String = fields.iter().map(|(name, _)| format!("{name:\0<width$}")).collect();
                // The width of the names is always a small element.
                let small = [4 << 16 | INT32, width as u32].map(u32::to_le_bytes).concat();
                let values = fields.iter().flat_map(|(_, value)| value.bytes("")).collect();
                [head(name, STRUCT_CLASS, [1, 1]), small, element(INT8, names.as_bytes()), values].concat()
            }
        };
        element(MATRIX, &content)
    }
}

fn tag(kind: u32, length: usize) -> Vec<u8> {
    [kind, length as u32].map(u32::to_le_bytes).concat()
}

fn element(kind: u32, content: &[u8]) -> Vec<u8> {
    let mut bytes = [&tag(kind, content.len()), content].concat();
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

fn head(name: &str, class: u32, size: [usize; 2]) -> Vec<u8> {
    let flags = [class, 0].map(u32::to_le_bytes).concat();
    let size = size.map(|length| (length as u32).to_le_bytes()).concat();
    [element(UINT32, &flags), element(INT32, &size), element(INT8, name.as_bytes())].concat()
}

/// For each name, a distinct one that MATLAB takes for a variable.
pub fn identifiers<'a>(names: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    let mut taken = HashSet::new();
    let identifier = |name: &str| {
        let words: Vec<&str> =
            name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let mut stem = words.join("_");
        if !stem.starts_with(|c: char| c.is_ascii_alphabetic()) || KEYWORDS.contains(&stem.as_str()) {
            stem.insert(0, 'x');
        }
        stem.truncate(LONGEST_NAME - 7);
        let numbered = (2..).map(|number| format!("{stem}_{number}"));
        std::iter::once(stem.clone())
            .chain(numbered)
            .find(|name| taken.insert(name.clone()))
            .unwrap_or_default()
    };
    names.into_iter().map(identifier).collect()
}
