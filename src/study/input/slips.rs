//! The slips that people commonly make in TOML: those with one meaning are mended, and the others named.

use std::sync::LazyLock;

use regex::RegexSet;
use toml::Value;

/// What a line with a syntax error may hold, the cause, and the advice. The first that fits is taken.
const SLIPS: [(&str, &str, &str); 9] = [
    (r"^\s*```", "this line belongs to the page that the study was copied from", "remove it"),
    (
        r"[\x{a0}\x{202f}\x{2007}\x{2009}\x{3000}\x{200b}\x{feff}]",
        "this line has a no-break space or another special blank",
        "replace it with a plain blank",
    ),
    (r"[=\[,]\s*[“”„‘’]", "this line has a word processor's curved quotes", "use straight quotes"),
    (r#""[^"]*\\"#, "between double quotes, a backslash starts an escape", WINDOWS_PATH),
    (r"=\s*[-+]?\d+,\d", "a number has a comma in it", "write a decimal point, and no thousands separator"),
    (r"[=\[,]\s*[−–]\d", "a number starts with a dash that is no minus sign", "type a plain -"),
    (
        r"=\s*[-+]?(\.\d|\d+\.([\s,}]|$))",
        "a number needs a digit on each side of its point",
        "write 0.5 or 5.0",
    ),
    (
        r#"=\s*[-+]?[\d.]+\s*[\p{L}%°'&&[^eE]]"#,
        "a number with a unit needs quotes",
        "write it as in \"350 m\"",
    ),
    (
        r"=\s*(True|TRUE|False|FALSE|[Yy]es|[Nn]o)\b",
        "this is no value that TOML knows",
        "write true or false",
    ),
];

pub const WINDOWS_PATH: &str = "write a Windows path in 'single quotes'";

/// The keys that hold paths.
const PATH_KEYS: [&str; 9] =
    ["file", "files", "towers", "template", "search_path", "setup", "include", "startup", "command"];

/// The cause and the advice, for a `line` that is not TOML.
pub fn slip_in(line: &str) -> Option<(&'static str, &'static str)> {
    static PATTERNS: LazyLock<Option<RegexSet>> =
        LazyLock::new(|| RegexSet::new(SLIPS.map(|(pattern, ..)| pattern)).ok());
    let before_comment = line.split(" #").next().unwrap_or(line);
    let (_, cause, advice) = SLIPS[PATTERNS.as_ref()?.matches(before_comment).iter().next()?];
    Some((cause, advice))
}

/// `"new\table.csv"` is valid TOML, with a tab in it. `key` is the last named step to the value.
pub fn escape_in_path(key: &str, value: &str) -> Option<String> {
    let escaped = value.chars().find(|c| c.is_control()).filter(|_| PATH_KEYS.contains(&key))?;
    let (letter, meaning) = match escaped {
        '\t' => ('t', "a tab"),
        '\n' => ('n', "a line end"),
        '\r' => ('r', "a line end"),
        '\x08' => ('b', "a backspace"),
        '\x0c' => ('f', "a page break"),
        '\x1b' => ('e', "a control character"),
        _ => return None,
    };
    Some(format!("between double quotes, the backslash in \\{letter} makes {meaning}"))
}

/// Turns `1e5` into a count, `"45"` into a number and `"CIGRE"` into a choice, where serde's `message` asks for one. Tells whether it did.
pub fn respell(value: &mut Value, message: &str) -> bool {
    let respelled = match value {
        Value::Float(number) if number.fract() == 0.0 && number.abs() < 9e15 => {
            Value::Integer(*number as i64)
        }
        Value::String(word) if message.starts_with("unknown variant") => {
            let choice = word.trim().to_lowercase().replace(['_', ' '], "-");
            if choice == *word || !message.contains(&format!("`{choice}`")) {
                return false;
            }
            Value::String(choice)
        }
        Value::String(text) if message.starts_with("invalid type: string") => match text.trim().parse() {
            Ok(number @ (Value::Integer(_) | Value::Float(_) | Value::Boolean(_))) => number,
            _ => return false,
        },
        _ => return false,
    };
    *value = respelled;
    true
}
