//! Users' tables, as scripts and spreadsheets save them: delimited text, a workbook or a MAT-file.

mod delimited;
mod header;
mod heading;
pub mod mat;
mod number;
#[cfg(test)]
mod tests;
mod workbook;

use std::borrow::Cow;
use std::path::{Path, PathBuf};

pub use self::heading::{Heading, Scale, plain_name};
pub use self::number::Decimal;
use crate::error::Place;
use crate::{Error, Result};

const MOST_ROWS: usize = 5_000_000;

fn too_many_rows() -> Error {
    Error::input(format!("a table has at most {MOST_ROWS} rows"))
}

/// What spreadsheets call a row that sums up others.
const SUMMARY_LABELS: [&str; 16] = [
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sum",
    "average",
    "avg",
    "count",
    "summe",
    "gesamt",
    "mittelwert",
    "somme",
    "moyenne",
    "suma",
    "promedio",
    "totale",
];

/// What a file does not say of itself.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// The matrix or struct in a MAT-file.
    pub variable: Option<String>,
    /// The sheet of a workbook.
    pub sheet: Option<String>,
    pub decimal: Option<Decimal>,
    /// The label of a code page, such as `windows-1251`.
    pub encoding: Option<String>,
}

#[derive(Debug)]
pub struct Table {
    path: PathBuf,
    pub headings: Vec<Heading>,
    columns: Vec<Cells>,
    origin: Origin,
    pub notices: Vec<String>,
}

#[derive(Debug)]
enum Origin {
    Text(delimited::Source),
    Sheet(workbook::Sheet),
    Matrix,
}

/// A cell that cannot be used.
#[derive(Debug, Clone)]
pub struct Fault {
    pub row: usize,
    pub column: usize,
    pub cause: String,
}

#[derive(Debug)]
enum Cells {
    Numbers(Vec<f64>),
    Texts(Texts),
    /// A sheet's column: each cell's text, and its number if it holds one.
    Mixed(Texts, Vec<Option<f64>>),
}

impl Cells {
    /// Those that hold text, each without its unit.
    fn typed(&self) -> impl Iterator<Item = &str> {
        let (texts, numbers) = match self {
            Self::Numbers(_) => (None, &[][..]),
            Self::Texts(texts) => (Some(texts), &[][..]),
            Self::Mixed(texts, numbers) => (Some(texts), &numbers[..]),
        };
        let cells = texts.into_iter().flat_map(Texts::iter).enumerate();
        let typed = cells.filter(|(row, _)| numbers.get(*row).is_none_or(Option::is_none));
        typed.map(|(_, text)| heading::without_unit(text))
    }
}

/// Many short texts in one allocation.
#[derive(Debug, Clone, Default)]
struct Texts {
    joined: String,
    ends: Vec<usize>,
}

impl Texts {
    fn push(&mut self, text: &str) {
        self.joined += text;
        self.ends.push(self.joined.len());
    }

    fn get(&self, row: usize) -> &str {
        &self.joined[row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row]]
    }

    fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.ends.len()).map(|row| self.get(row))
    }
}

impl Table {
    /// The header is the row that has one of `names`. Without any names, columns go by their numbers.
    pub fn read(path: &Path, names: &[&str], options: &Options) -> Result<Self> {
        let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let table = match ending.as_str() {
            "mat" => mat::table(path, names, options.variable.as_deref()),
            "xls" | "xlsb" | "ods" => {
                Err(Error::input("this kind of workbook cannot be read").help("save it as .xlsx or CSV"))
            }
            _ if options.variable.is_some() => {
                Err(Error::input("a variable is named, but this is no .mat file"))
            }
            "xlsx" | "xlsm" => workbook::table(path, names, options),
            _ if options.sheet.is_some() => Err(Error::input("a sheet is named, but this is no .xlsx file")),
            _ => delimited::table(path, names, options),
        };
        match table.map_err(|error| error.in_file(path))? {
            table if table.rows() == 0 => Err(Error::input("the table has no rows").in_file(path)),
            table if table.rows() > MOST_ROWS => Err(too_many_rows().in_file(path)),
            mut table => {
                let notice = options.decimal.is_none().then(|| table.thousands_notice());
                table.notices.extend(notice.flatten());
                Ok(table)
            }
        }
    }

    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |cells| match cells {
            Cells::Numbers(numbers) => numbers.len(),
            Cells::Texts(texts) | Cells::Mixed(texts, _) => texts.ends.len(),
        })
    }

    /// The one column that has any of these names.
    pub fn find(&self, names: &[&str]) -> Result<Option<usize>> {
        self.find_among(names, |_| true)
    }

    /// The same, among the columns that are `free`.
    pub fn find_among(&self, names: &[&str], is_free: impl Fn(usize) -> bool) -> Result<Option<usize>> {
        let named = |is: fn(&Heading, &str) -> bool| -> Vec<usize> {
            (0..self.headings.len())
                .filter(|&at| is_free(at) && names.iter().any(|name| is(&self.headings[at], name)))
                .collect()
        };
        // A name that is given with its unit picks one of `distance_km` and `distance_m`.
        let whole = if names.len() == 1 { named(Heading::is_exactly) } else { Vec::new() };
        match if whole.is_empty() { named(Heading::is) } else { whole }[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            [first, second, ..] => {
                let [first, second] = [first, second].map(|at| &self.headings[at].text);
                let cause = format!("the columns {first:?} and {second:?} could both be {}", names[0]);
                Err(Error::input(cause)
                    .in_file(&self.path)
                    .help("name the one that is meant, or rename the other"))
            }
        }
    }

    /// The same, for a column that must be there.
    pub fn require(&self, names: &[&str]) -> Result<usize> {
        self.find(names)?.ok_or_else(|| {
            let known: Vec<String> =
                self.headings.iter().take(30).map(|heading| format!("{:?}", heading.text)).collect();
            let error = Error::input(format!("there is no column {:?}", names[0])).in_file(&self.path);
            error.help(format!("the columns are {}", known.join(", ")))
        })
    }

    /// The column with this name, or this number from 1.
    pub fn column(&self, wanted: &str) -> Result<usize> {
        match wanted.parse::<usize>() {
            Ok(number) if (1..=self.headings.len()).contains(&number) => Ok(number - 1),
            Ok(number) => {
                let cause =
                    format!("there is no column {number}: they run from 1 to {}", self.headings.len());
                Err(Error::input(cause).in_file(&self.path))
            }
            Err(_) => self.require(&[wanted]),
        }
    }

    pub fn text(&self, row: usize, column: usize) -> Cow<'_, str> {
        match &self.columns[column] {
            Cells::Numbers(numbers) if numbers[row].is_nan() => "".into(),
            Cells::Numbers(numbers) => numbers[row].to_string().into(),
            Cells::Texts(texts) | Cells::Mixed(texts, _) => texts.get(row).into(),
        }
    }

    /// Each row's finite number in SI units, or what is wrong with it.
    pub fn numbers(&self, column: usize, scale: Scale) -> Vec<Result<f64, String>> {
        let finite = |value: f64| match value {
            value if value.is_finite() => Ok(value),
            value if value.is_nan() => Err("the value is missing".to_owned()),
            _ => Err("the value is too large".to_owned()),
        };
        let in_si = |value: f64| scale.of_bare(value).and_then(finite);
        let read = |text, style| scale.read(text, style).and_then(finite);
        match &self.columns[column] {
            Cells::Numbers(numbers) => numbers.iter().copied().map(in_si).collect(),
            Cells::Texts(texts) => {
                let style = self.style(column);
                texts.iter().map(|text| read(text, style)).collect()
            }
            Cells::Mixed(texts, numbers) => {
                let style = self.style(column);
                texts
                    .iter()
                    .zip(numbers)
                    .map(|(text, number)| number.map_or_else(|| read(text, style), in_si))
                    .collect()
            }
        }
    }

    fn style(&self, column: usize) -> number::Style {
        match (&self.columns[column], &self.origin) {
            (Cells::Texts(texts), Origin::Text(source)) => source.style(self, texts),
            (_, &Origin::Sheet(workbook::Sheet { decimal: decimal @ Some(_), .. })) => {
                number::Style { decimal, groups: true }
            }
            (cells, _) => number::Style::of(cells.typed()).map(number::Style::grouping).unwrap_or_default(),
        }
    }

    /// Where `1,200` is read as 1200 on the word of other numbers, which a slip of the hand would defeat.
    fn thousands_notice(&self) -> Option<String> {
        self.columns.iter().enumerate().find_map(|(column, cells)| {
            let mut doubtful = cells.typed().filter(|cell| number::is_doubtful(cell)).peekable();
            doubtful.peek()?;
            let style = self.style(column);
            let (mark, name) = if style.decimal? == Decimal::Point { (',', "point") } else { ('.', "comma") };
            let cell = doubtful.find(|cell| cell.contains(mark))?;
            Some(format!(
                "in {}, column {:?}, {cell} is read as {}, since other cells have a decimal {name}",
                self.path.display(),
                self.headings[column].text,
                number::read(cell, style).ok()?
            ))
        })
    }

    /// As a spreadsheet or an editor numbers it, from 1.
    pub fn row_number(&self, row: usize) -> usize {
        match &self.origin {
            Origin::Text(source) => source.rows[row].line,
            Origin::Sheet(sheet) => sheet.rows[row],
            Origin::Matrix => row + 1,
        }
    }

    /// The number in a cell, if its file tells numbers from text.
    pub fn stored_number(&self, row: usize, column: usize) -> Option<f64> {
        match &self.columns[column] {
            Cells::Numbers(numbers) => Some(numbers[row]).filter(|number| number.is_finite()),
            Cells::Mixed(_, numbers) => numbers[row],
            Cells::Texts(_) => None,
        }
    }

    /// The name of its sheet, if it is in a workbook.
    pub fn sheet(&self) -> Option<&str> {
        if let Origin::Sheet(sheet) = &self.origin { Some(&sheet.name) } else { None }
    }

    /// The mark between its cells, if it is text.
    pub fn delimiter(&self) -> Option<char> {
        if let Origin::Text(source) = &self.origin { Some(source.delimiter.into()) } else { None }
    }

    /// Such as `row 7, span`.
    fn place(&self, row: usize, column: usize) -> String {
        let (number, heading) = (self.row_number(row), self.headings[column].text.escape_debug());
        match &self.origin {
            Origin::Sheet(sheet) => {
                format!("sheet {:?}, row {number}, column {}, {heading}", sheet.name, sheet.letters(column))
            }
            _ => format!("row {number}, {heading}"),
        }
    }

    /// A fault for each cell that marks a row of totals, in the columns that may hold such a label.
    pub fn summary_rows(&self, is_label: impl Fn(&usize) -> bool, row_noun: &str) -> Vec<Fault> {
        let mut faults = Vec::new();
        for column in (0..self.headings.len()).filter(is_label) {
            for row in 0..self.rows() {
                let text = self.text(row, column);
                if SUMMARY_LABELS
                    .iter()
                    .any(|label| label.eq_ignore_ascii_case(text.trim().trim_end_matches(':')))
                {
                    let cause = format!("the row {text:?} sums up others, and is no {row_noun}: remove it");
                    faults.push(Fault { row, column, cause });
                }
            }
        }
        faults
    }

    /// If there are any faults: an error that points at the first and lists the next.
    pub fn refuse(&self, faults: &[Fault], advice: &str) -> Result<()> {
        self.refuse_listing(faults, 20, advice)
    }

    /// The same, with so many further faults listed at most.
    pub fn refuse_listing(&self, faults: &[Fault], most_listed: usize, advice: &str) -> Result<()> {
        let [first, others @ ..] = faults else { return Ok(()) };
        let mut help = advice.to_owned();
        for Fault { row, column, cause } in others.iter().take(most_listed) {
            help += &format!("\n  also {}: {cause}", self.place(*row, *column));
        }
        help.extend(
            (others.len() > most_listed).then(|| format!("\n  and {} more", others.len() - most_listed)),
        );
        Err(self.error(first.row, first.column, &first.cause).help(help))
    }

    fn error(&self, row: usize, column: usize, cause: &str) -> Error {
        let cause = format!("{}: {cause}", self.place(row, column));
        match &self.origin {
            Origin::Text(source) => {
                Error::input(cause).at(Place::in_text(&self.path, &source.text, source.offset(row, column)))
            }
            _ => Error::input(cause).in_file(&self.path),
        }
    }

    /// That of a cell with a unit of `dimension`. One that is not SI counts first, since it leaves bare numbers in doubt.
    fn scale_of_cells(&self, column: usize, dimension: Option<&str>) -> Option<Scale> {
        let (Cells::Texts(texts) | Cells::Mixed(texts, _)) = &self.columns[column] else { return None };
        let scales = texts.iter().filter_map(Scale::of_cell);
        let fitting = scales.filter(|scale| dimension.is_none_or(|wanted| scale.dimension == wanted));
        fitting.min_by_key(|scale| scale.apply(1.0) == 1.0)
    }

    /// How to turn a column into SI units of `dimension`, such as `A`. `given` is the unit that the user names.
    /// `None` if neither that, nor the heading, nor any cell has one.
    pub fn scale(
        &self,
        column: usize,
        dimension: Option<&str>,
        given: Option<&str>,
    ) -> Result<Option<Scale>> {
        let heading = &self.headings[column];
        let refuse =
            |cause: String| Error::input(format!("column {:?}: {cause}", heading.text)).in_file(&self.path);
        let inches = (dimension == Some("m") && heading.ends_in_inches()).then_some("in");
        let own_unit = heading.unit.as_deref().or(inches);
        let Some(unit) = given.or(own_unit) else { return Ok(self.scale_of_cells(column, dimension)) };
        let scale = Scale::of(unit).filter(|scale| dimension.is_none_or(|wanted| scale.dimension == wanted));
        let scale = scale
            .ok_or_else(|| refuse(format!("the unit {unit:?} is none of {}", Scale::choices(dimension))))?;
        match own_unit.and_then(Scale::of) {
            Some(own) if own.apply(1.0) != scale.apply(1.0) => {
                Err(refuse(format!("its own unit is not {unit}")))
            }
            _ => Ok(Some(scale)),
        }
    }
}
