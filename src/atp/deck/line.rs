//! One line of a deck, with the place that it came from.

use std::path::Path;
use std::sync::Arc;

use crate::Error;
use crate::error::Place;

#[derive(Debug, Clone)]
pub struct Line {
    /// As the user wrote it, in whatever encoding.
    pub text: Vec<u8>,
    pub file: Arc<Path>,
    pub number: usize,
    /// A comment, or between `$DISABLE` and `$ENABLE`.
    pub inert: bool,
    /// The counter of the `DO KNT` loop that repeated this line.
    pub counter: Option<u32>,
}

impl Line {
    pub fn split(file: &Path, content: &[u8]) -> Vec<Self> {
        let file: Arc<Path> = file.into();
        let lines = content.trim_ascii_end().split(|&byte| byte == b'\n').zip(1..);
        lines
            .map(|(text, number)| Self {
                inert: is_comment(text),
                text: text.to_vec(),
                file: file.clone(),
                number,
                counter: None,
            })
            .collect()
    }

    /// Whether this is a live card that starts with `word`, in any letter case.
    pub fn starts(&self, word: &str) -> bool {
        !self.inert && starts(&self.text, word)
    }

    pub fn is_blank_card(&self) -> bool {
        self.starts("BLANK")
    }

    /// The text after a keyword, without any `{` comment or the comma that follows the keyword.
    pub fn after(&self, keyword: &str) -> Vec<u8> {
        let text = without_braces(&self.text);
        let rest = text.get(keyword.len()..).unwrap_or_default().trim_ascii();
        rest.strip_prefix(b",").unwrap_or(rest).trim_ascii().to_vec()
    }

    /// Turns a card that has been carried out into a comment, so that ATP does not repeat it.
    pub fn retire(&mut self) {
        self.text.splice(..0, *b"C ");
        self.text.truncate(80);
        self.inert = true;
    }

    /// `offset` counts bytes from 0.
    pub fn error(&self, offset: usize, cause: impl Into<String>) -> Error {
        // One character for each byte keeps the marker under its column.
        let excerpt = self.text.iter().map(|&b| if b.is_ascii() { char::from(b) } else { '?' }).collect();
        let place = Place { file: self.file.to_path_buf(), line: self.number, column: offset + 1, excerpt };
        Error::input(cause).at(place)
    }

    pub fn notice(&self, text: impl std::fmt::Display) -> String {
        format!("{}:{}: {text}", self.file.display(), self.number)
    }
}

pub fn starts(text: &[u8], word: &str) -> bool {
    text.get(..word.len()).is_some_and(|head| head.eq_ignore_ascii_case(word.as_bytes()))
}

/// `C` and a blank, or `C`, a digit and a blank, as column rulers start.
pub fn is_comment(text: &[u8]) -> bool {
    match text {
        [b'C' | b'c'] | [b'C' | b'c', b' ' | b'\t', ..] => true,
        [b'C' | b'c', digit]
        | [b'C' | b'c', digit, b' ', b'0'..=b'9' | b' ' | b'A'..=b'Z' | b'a'..=b'z', ..] => {
            digit.is_ascii_digit()
        }
        _ => false,
    }
}

/// The text with everything from `{` to `}`, or to the line's end, blanked out.
pub fn without_braces(text: &[u8]) -> Vec<u8> {
    let mut inside = false;
    let blank_out = |&byte: &u8| {
        let hidden = inside || byte == b'{';
        inside = hidden && byte != b'}';
        if hidden { b' ' } else { byte }
    };
    text.iter().map(blank_out).collect()
}

/// Writes `content` over the bytes from `start`, lengthening the line if need be.
pub fn overwrite(text: &mut Vec<u8>, start: usize, content: &[u8]) {
    let end = start + content.len();
    if text.len() < end {
        text.resize(end, b' ');
    }
    text[start..end].copy_from_slice(content);
}
