//! Reads users' text files, whatever editor or system saved them.

use std::io::{Cursor, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Result};

/// The size past which a deck, study file or table is refused.
pub const LARGEST_FILE_BYTES: u64 = 200_000_000;

const CTRL_Z: u8 = 0x1a;

/// The file's bytes with LF line ends and without a byte-order mark or Ctrl-Z.
///
/// UTF-16 becomes UTF-8. Any other encoding is left alone, because ATP counts columns in bytes.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |error| Error::unreadable(path, error);
    let too_large = || Error::input("the file is larger than 200 MB").in_file(path);
    let file = std::fs::File::open(path).map_err(|error| with_hidden_ending(unreadable(error), path))?;
    if file.metadata().map_err(unreadable)?.len() > LARGEST_FILE_BYTES {
        return Err(too_large());
    }
    // A pipe has no length to check beforehand.
    let mut bytes = Vec::new();
    file.take(LARGEST_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > LARGEST_FILE_BYTES {
        return Err(too_large());
    }
    require_text(&bytes).map_err(|error| error.in_file(path))?;
    Ok(normalise(&bytes))
}

/// For a file that a reader of its own could make nothing of.
pub fn refuse_other_kind(path: &Path) -> Result<()> {
    let is_small = path.metadata().is_ok_and(|file| file.is_file() && file.len() <= LARGEST_FILE_BYTES);
    if is_small { read_bytes(path).map(drop) } else { Ok(()) }
}

/// Names a file that its first bytes show to be no plain text.
fn require_text(bytes: &[u8]) -> Result<()> {
    const AS_TEXT: &str = "save it as plain text";
    const KINDS: [(&[u8], &str, &str); 5] = [
        (
            b"PK\x03\x04",
            "a zip archive, or a workbook or document",
            "unpack it, or end a workbook's name in .xlsx",
        ),
        (
            b"\xd0\xcf\x11\xe0",
            "an old or locked Excel or Word file",
            "save it as .xlsx without a password, or as plain text",
        ),
        (b"{\\rtf", "rich text, as WordPad and TextEdit save it", AS_TEXT),
        (b"%PDF-", "a PDF file", AS_TEXT),
        (b"MATLAB 5.0 MAT-file", "a MAT-file", "only a table can be one, and its name must end in .mat"),
    ];
    if is_atpdraw_project(bytes) {
        return Err(Error::input("this is an ATPDraw project, and not the deck that ATPDraw makes of it")
            .help("run the project once in ATPDraw, or choose ATP > Sub-process > Make ATP file, and name that .atp file"));
    }
    match KINDS.iter().find(|(mark, ..)| bytes.starts_with(mark)) {
        Some((_, kind, advice)) => {
            Err(Error::input(format!("this is {kind}, where plain text is expected")).help(*advice))
        }
        None => Ok(()),
    }
}

/// A zip archive whose first member starts with `ATPP`, or that member alone.
fn is_atpdraw_project(bytes: &[u8]) -> bool {
    let member_start = || {
        let mut start = [0; 4];
        zip::ZipArchive::new(Cursor::new(bytes)).ok()?.by_index(0).ok()?.read_exact(&mut start).ok()?;
        Some(start)
    };
    bytes.starts_with(b"ATPP") && bytes.contains(&0)
        || bytes.starts_with(b"PK\x03\x04") && member_start() == Some(*b"ATPP")
}

/// The file as text. What is not Unicode is taken as Windows-1252.
pub fn read_string(path: &Path) -> Result<String> {
    Ok(decode(&read_bytes(path)?))
}

/// The same, with a notice if it is not Unicode.
pub fn read_noted(path: &Path) -> Result<(String, Option<String>)> {
    let bytes = read_bytes(path)?;
    let notice = format!("{}: if its names look wrong, save it as UTF-8", not_unicode(path));
    Ok((decode(&bytes), str::from_utf8(&bytes).is_err().then_some(notice)))
}

pub fn not_unicode(path: &Path) -> String {
    format!("{} is not Unicode, and is read as windows-1252", path.display())
}

/// Windows hides a file's last ending, so what shows as `study.toml` may be `study.toml.txt`.
pub fn with_hidden_ending(error: Error, missing: &Path) -> Error {
    let own = missing.extension().unwrap_or_default().to_string_lossy();
    let name = missing.file_name().unwrap_or_default().to_string_lossy();
    let mut names = ["txt", &own, "csv", "xlsx"].into_iter().map(|ending| format!("{name}.{ending}"));
    match names.find(|name| !missing.exists() && missing.with_file_name(name).is_file()) {
        Some(name) => error.help(format!("there is {name}, whose last ending Windows may hide: rename it")),
        None => error,
    }
}

/// Bytes as text: UTF-8 if they are, else Windows-1252.
pub fn decode(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned(),
    }
}

/// What [`read_bytes`] does to a file's content.
pub fn normalise(bytes: &[u8]) -> Vec<u8> {
    let (encoding, mark) = Encoding::for_bom(bytes).map_or((unmarked_utf16(bytes), 0), |(e, n)| (Some(e), n));
    let decoded;
    let bytes = match encoding {
        Some(encoding) if encoding == UTF_16LE || encoding == UTF_16BE => {
            decoded = encoding.decode_without_bom_handling(&bytes[mark..]).0;
            decoded.as_bytes()
        }
        _ => &bytes[mark..],
    };
    // Only a closing Ctrl-Z ends the file: one in the middle must not hide what follows it.
    let end = bytes.iter().rposition(|&b| b != CTRL_Z && !b.is_ascii_whitespace()).map_or(0, |at| at + 1);
    let end = bytes[end..].iter().position(|&b| b == CTRL_Z).map_or(bytes.len(), |at| end + at);
    let mut normal = Vec::with_capacity(end);
    let mut rest = &bytes[..end];
    while let Some(at) = rest.iter().position(|&b| b == b'\r') {
        normal.extend_from_slice(&rest[..at]);
        let returns = rest[at..].iter().take_while(|&&b| b == b'\r').count();
        rest = &rest[at + returns..];
        if rest.first() != Some(&b'\n') {
            normal.extend(std::iter::repeat_n(b'\n', returns));
        }
    }
    normal.extend_from_slice(rest);
    normal
}

/// UTF-16 without a mark shows as a zero in every other byte of mostly Latin text.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(256)];
    let zeros = |first: usize| head.iter().skip(first).step_by(2).filter(|&&b| b == 0).count();
    match (zeros(0), zeros(1)) {
        (0, odd) if odd > head.len() / 4 => Some(UTF_16LE),
        (even, 0) if even > head.len() / 4 => Some(UTF_16BE),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_gives_the_same_bytes() {
        let clean = "C é\nBLANK\n";
        let little: Vec<u8> = clean.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = clean.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for saved in [
            "C é\r\nBLANK\r\n\x1a".as_bytes(),
            "C é\r\r\nBLANK\r".as_bytes(),
            "\u{feff}C é\nBLANK\n".as_bytes(),
            &[&[0xff, 0xfe], &little[..]].concat(),
            &[&[0xfe, 0xff], &big[..]].concat(),
            &little,
            &big,
        ] {
            assert_eq!(normalise(saved), clean.as_bytes());
        }
    }

    #[test]
    fn legacy_bytes_keep_their_columns() {
        assert_eq!(normalise(b"C \xb7\xd6\xb6\xce\r\n"), b"C \xb7\xd6\xb6\xce\n");
        assert_eq!(decode(b"2 \xb5s"), "2 µs");
    }
}
