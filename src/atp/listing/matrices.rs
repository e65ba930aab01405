//! The matrices in a listing of LINE CONSTANTS.

use std::fmt;
use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;
use serde::Serialize;

use super::line;
use crate::error::Place;
use crate::{Error, Result, text};

const VALUES_PER_LINE: usize = 8;
const TRANSFORMATION: &str = "current transformation";

/// What a matrix's rows and columns stand for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum System {
    Conductors,
    Phases,
    /// Rows go 0, 1, 2 and columns 0, 2, 1, which keeps the matrix symmetric.
    Sequences,
    /// Rows are phases, and columns are modes.
    Modes,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct LineMatrix {
    /// `impedance`, `capacitance` or `susceptance`, perhaps after `inverted`; or `current transformation`.
    pub name: String,
    pub system: System,
    /// As the listing has it, in lower case.
    pub unit: String,
    pub frequency: f64,
    pub earth_resistivity: f64,
    pub real: Vec<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub imaginary: Option<Vec<Vec<f64>>>,
}

impl LineMatrix {
    /// Phase currents = Ti · modal currents.
    pub fn transformation(parts: [Vec<Vec<f64>>; 2], frequency: f64, earth_resistivity: f64) -> Self {
        let [real, imaginary] = parts;
        let (name, imaginary) = (TRANSFORMATION.into(), Some(imaginary));
        Self {
            name,
            system: System::Modes,
            unit: String::new(),
            frequency,
            earth_resistivity,
            real,
            imaginary,
        }
    }

    /// The line that comes before a frequency's matrices.
    pub fn conditions(frequency: f64, earth_resistivity: f64) -> String {
        format!(
            "Matrices are for earth resistivity = {}  Ohm-meters  and frequency {}  Hz.",
            scientific(earth_resistivity, 8),
            scientific(frequency, 8)
        )
    }
}

/// As Fortran's `1PE` prints it.
pub fn scientific(value: f64, decimals: usize) -> String {
    let text = format!("{:.decimals$E}", value + 0.0);
    let (digits, exponent) = text.split_once('E').unwrap_or((&text, "0"));
    format!("{digits}E{:+03}", exponent.parse::<i32>().unwrap_or(0))
}

/// As it stands in a listing: of a symmetric matrix the lower triangle, with imaginary parts below real ones.
impl fmt::Display for LineMatrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let numbers = |values: &[f64]| -> String {
            values.iter().map(|&value| format!("{:>15}", scientific(value, 7))).collect()
        };
        let system = match self.system {
            System::Conductors => "the system of physical conductors",
            System::Phases => "the system of equivalent phase conductors",
            System::Sequences => "the symmetrical components of the equivalent phase conductors",
            System::Modes => {
                let rows = |f: &mut fmt::Formatter<'_>, rows: &[Vec<f64>]| {
                    let mut lines = rows.iter().flat_map(|row| row.chunks(VALUES_PER_LINE));
                    lines.try_for_each(|values| writeln!(f, "{}", numbers(values)))
                };
                write!(f, "Eigenvector matrix  [Ti]  for current transformation:  I-phase = [Ti]*I-mode.")?;
                writeln!(f, "   First the real part, row by row:")?;
                rows(f, &self.real)?;
                writeln!(f, "\nFinally,  the imaginary part,  row by row:")?;
                return rows(f, self.imaginary.as_deref().unwrap_or_default());
            }
        };
        let (initial, rest) = self.name.split_at(1);
        writeln!(f, "{}{rest} matrix,  in units of  [{}]  for {system}.", initial.to_uppercase(), self.unit)?;
        let order = match (self.system, self.real.len()) {
            (System::Sequences, 2) => "Rows and columns proceed in the sequence (0, 1).",
            (System::Sequences, _) => "Rows proceed in the sequence (0, 1, 2), and columns in (0, 2, 1).",
            _ => "Rows and columns proceed in the same order as the sorted input.",
        };
        writeln!(f, "{order}")?;
        for (i, row) in self.real.iter().enumerate() {
            let mut label = if self.system == System::Sequences { i % 3 } else { i + 1 }.to_string();
            for (at, values) in row[..=i].chunks(VALUES_PER_LINE).enumerate() {
                writeln!(f, "{:>5}{}", std::mem::take(&mut label), numbers(values))?;
                if let Some(imaginary) = &self.imaginary {
                    writeln!(
                        f,
                        "{:5}{}",
                        "",
                        numbers(&imaginary[i][at * VALUES_PER_LINE..][..values.len()])
                    )?;
                }
            }
        }
        Ok(())
    }
}

fn pattern(text: &str) -> Regex {
    let number = r"([0-9.]+(?:e[-+]?[0-9]+)?)";
    Regex::new(&text.replace("NUMBER", number)).expect("the pattern is fixed")
}

static CONDITIONS: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"matrices are for earth resistivity *= *NUMBER.* frequency *=? *NUMBER"));
static MODAL_FREQUENCY: LazyLock<Regex> = LazyLock::new(|| pattern(r"^modal parameters at.*= *NUMBER"));
static HEADING: LazyLock<Regex> = LazyLock::new(|| {
    pattern(r"^0? *((?:inverted )?(?:impedance|capacitance|susceptance)) matrix[^(\[]*[(\[]([^)\]]*)[)\]]")
});

/// Those of one case, counted from 1, or of all.
pub fn read_matrices(path: &Path, case: Option<usize>) -> Result<Vec<LineMatrix>> {
    let content = text::read_string(path)?;
    let all: Vec<&str> = content.lines().collect();
    let (mut matrices, mut conditions, mut present_case) = (Vec::new(), None, 1);
    for (at, text) in all.iter().enumerate() {
        present_case += usize::from(line::is_totals(text.trim_end().as_bytes()));
        // A bar marks the echo of the user's own cards.
        if case.is_some_and(|case| case != present_case) || text.contains('|') {
            continue;
        }
        let lower = text.trim().to_lowercase().replace(char::is_whitespace, " ");
        let number = |found: &regex::Captures, group: usize| found[group].parse::<f64>().ok();
        if let Some(found) = CONDITIONS.captures(&lower) {
            conditions = number(&found, 2).zip(number(&found, 1));
        }
        let Some((frequency, earth_resistivity)) = &mut conditions else { continue };
        let damaged = || {
            let place = Place { file: path.to_owned(), line: at + 1, column: 1, excerpt: (*text).to_owned() };
            Error::input("the numbers after this heading make no whole matrix").at(place)
        };
        if let Some(found) = MODAL_FREQUENCY.captures(&lower) {
            *frequency = number(&found, 1).unwrap_or(*frequency);
        } else if lower.starts_with("eigenvector matrix") && lower.contains(TRANSFORMATION) {
            let (real, rest) = block(&all[at + 1..]);
            let parts = square(&real).zip(square(&block(rest).0)).filter(|(re, im)| re.len() == im.len());
            matrices.push(LineMatrix::transformation(
                parts.ok_or_else(damaged)?.into(),
                *frequency,
                *earth_resistivity,
            ));
        } else if let Some(found) = HEADING.captures(&lower) {
            let heading = format!("{lower} {}", all.get(at + 1).unwrap_or(&"").to_lowercase());
            let system = match () {
                () if heading.contains("symmetrical") => System::Sequences,
                () if heading.contains("physical") => System::Conductors,
                () if heading.contains("equivalent phase") => System::Phases,
                () => return Err(damaged()),
            };
            let (real, imaginary) = triangle(&block(&all[at + 1..]).0).ok_or_else(damaged)?;
            matrices.push(LineMatrix {
                name: found[1].to_owned(),
                system,
                unit: found[2].split_whitespace().collect(),
                frequency: *frequency,
                earth_resistivity: *earth_resistivity,
                real,
                imaginary,
            });
        }
    }
    Ok(matrices)
}

struct Numbers {
    /// Whether a row's number came before them.
    starts_row: bool,
    values: Vec<f64>,
}

/// The lines of numbers that follow a heading's last lines, and the lines after them.
fn block<'a, 'b>(lines: &'a [&'b str]) -> (Vec<Numbers>, &'a [&'b str]) {
    const LONGEST_HEADING: usize = 6;
    let mut block = Vec::new();
    for (at, text) in lines.iter().enumerate() {
        let rest = text.trim().trim_start_matches(|c: char| c.is_ascii_digit());
        let starts_row = rest.starts_with(' ');
        match line::numbers(if starts_row { rest } else { text.trim() }.as_bytes()) {
            Some(values) if values.is_empty() => {}
            Some(values) => block.push(Numbers { starts_row, values }),
            None if block.is_empty() && at < LONGEST_HEADING => {}
            None => return (block, &lines[at..]),
        }
    }
    // The file ends among the numbers, so some may be missing.
    (Vec::new(), &[])
}

type Rows = Vec<Vec<f64>>;

fn square(block: &[Numbers]) -> Option<Rows> {
    let values: Vec<f64> = block.iter().flat_map(|line| line.values.iter().copied()).collect();
    let size = values.len().isqrt();
    (size > 0 && size * size == values.len()).then(|| values.chunks(size).map(<[f64]>::to_vec).collect())
}

/// The real part of a symmetric matrix, and its imaginary part if its lines come in pairs.
fn triangle(block: &[Numbers]) -> Option<(Rows, Option<Rows>)> {
    let rows: Vec<&[Numbers]> = block.chunk_by(|_, next| !next.starts_row).collect();
    let parts = Some(rows.first()?.len()).filter(|&parts| parts <= 2)?;
    let part = |first: usize| {
        let values = |row: &&[Numbers]| -> Vec<f64> {
            row.iter().skip(first).step_by(parts).flat_map(|line| line.values.iter().copied()).collect()
        };
        let lower: Rows = rows.iter().map(values).collect();
        let is_triangle = lower.iter().enumerate().all(|(i, row)| row.len() == i + 1);
        is_triangle.then(|| crate::math::matrix::table(lower.len(), |i, j| lower[i.max(j)][i.min(j)]))
    };
    Some((part(0)?, if parts == 2 { Some(part(1)?) } else { None }))
}
