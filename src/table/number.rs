//! Numbers in a spreadsheet's spelling. Only `1.234` and `1,234` can be read in two ways, and the others settle how.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The signs, marks and digits of East Asian keyboards.
const FULL_WIDTH: std::ops::RangeInclusive<char> = '＋'..='９';

/// The mark before a number's decimals.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Decimal {
    #[serde(alias = ".")]
    #[value(alias = ".")]
    Point,
    #[serde(alias = ",")]
    #[value(alias = ",")]
    Comma,
}

/// What is known of a column's numbers.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Style {
    pub decimal: Option<Decimal>,
    /// Whether the other mark is known to set off thousands.
    pub groups: bool,
}

impl Style {
    /// What the cells that can be read in only one way have in common. `None` if none of them has a mark.
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Self> {
        let mut style: Option<Self> = None;
        for shown in cells.filter(|cell| read(cell, Self::default()).is_ok()).filter_map(shown_by) {
            let known = style.get_or_insert(shown);
            known.decimal = known.decimal.filter(|_| known.decimal == shown.decimal);
            known.groups |= shown.groups;
        }
        style
    }

    /// Numbers such as 2.5 show what the comma in 1,200 is for.
    pub fn grouping(self) -> Self {
        Self { groups: self.decimal.is_some(), ..self }
    }
}

/// Whether it is of the form `1,200`, which only other numbers can make plain.
pub(super) fn is_doubtful(cell: &str) -> bool {
    cell.contains(['.', ',']) && shown_by(cell).is_none()
}

fn decimal_of(mark: char) -> Decimal {
    if mark == '.' { Decimal::Point } else { Decimal::Comma }
}

fn other(decimal: Decimal) -> Decimal {
    if decimal == Decimal::Point { Decimal::Comma } else { Decimal::Point }
}

/// The style that one cell proves, if it has a mark and is not of the doubtful form.
fn shown_by(cell: &str) -> Option<Style> {
    let mut marks = cell.chars().filter(|&c| c == '.' || c == ',');
    let first = marks.next()?;
    match marks.next_back() {
        Some(last) if last == first => Some(Style { decimal: Some(other(decimal_of(last))), groups: true }),
        Some(last) => Some(Style { decimal: Some(decimal_of(last)), groups: true }),
        None if is_grouped(cell.trim_start_matches(['-', '+', '−']), first) => None,
        None => Some(Style { decimal: Some(decimal_of(first)), groups: false }),
    }
}

/// Whether the text is a whole number with `mark` between its thousands.
fn is_grouped(text: &str, mark: char) -> bool {
    let mut groups = text.split(mark);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    groups
        .next()
        .is_some_and(|first| (1..=3).contains(&first.len()) && is_digits(first) && !first.starts_with('0'))
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

pub(super) fn read(cell: &str, style: Style) -> Result<f64, String> {
    let unreadable = || match cell.strip_prefix('(').unwrap_or(cell).strip_suffix([')', '-']) {
        Some(digits) if digits.parse::<f64>().is_ok() => {
            format!("{cell:?} is not a number: if it is negative, write -{digits}")
        }
        _ => format!("{cell:?} is not a number"),
    };
    if cell.is_empty() {
        return Err("the value is missing".into());
    } else if !cell.is_ascii() && cell.contains(|c| FULL_WIDTH.contains(&c)) {
        let narrow =
            |c: char| if FULL_WIDTH.contains(&c) { char::from((c as u32 - 0xfee0) as u8) } else { c };
        return read(&String::from_iter(cell.chars().map(narrow)), style);
    }
    let (sign, digits) = match cell.strip_prefix(['-', '−', '–']) {
        Some(digits) => (-1.0, digits),
        None => (1.0, cell.strip_prefix('+').unwrap_or(cell)),
    };
    let decimal = match (shown_by(digits), digits.chars().find(|&c| c == '.' || c == ',')) {
        (Some(shown), _) => shown.decimal,
        (None, None) => None,
        (None, Some(mark)) => {
            let known = style.decimal.filter(|&decimal| decimal == decimal_of(mark) || style.groups);
            Some(known.ok_or_else(|| {
                format!("in {cell:?} the mark may set off decimals or thousands: say whether the decimal mark is a point or a comma")
            })?)
        }
    };
    let mark = if decimal == Some(Decimal::Comma) { ',' } else { '.' };
    let (whole, rest) = digits.split_once(mark).unwrap_or((digits, ""));
    let separator = whole.chars().find(|c| ['.', ',', ' ', '\u{a0}', '\u{202f}', '\'', '’'].contains(c));
    if separator.is_some_and(|separator| !is_grouped(whole, separator))
        || !digits.starts_with(|c: char| c.is_ascii_digit() || c == mark)
    {
        return Err(unreadable());
    }
    let parsed = match (separator, digits.parse::<f64>()) {
        (None, Ok(value)) => Ok(value),
        _ => {
            let whole = whole.replace(|c| Some(c) == separator, "");
            let plain = if digits.contains(mark) { format!("{whole}.{rest}") } else { whole };
            // Fortran writes its exponents with a D.
            plain.replace(['D', 'd'], "e").replace('−', "-").parse()
        }
    };
    parsed.map(|value| sign * value).map_err(|_| unreadable())
}
