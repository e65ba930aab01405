//! MAT-files of level 5, which MATLAB's `-v6` and `-v7` write. The reference is MathWorks' "MAT-File Format".
//!
//! After a header of 128 bytes, a file is a row of elements: a type, a length, and data padded to eight bytes.

mod read;
mod write;

use std::path::Path;

use self::read::Array;
pub use self::write::{Value, Writer, identifiers};
use super::{Cells, Heading, Origin, Table, Texts};
use crate::{Error, Result};

const HEADER_BYTES: usize = 128;

/// The types of element.
const INT8: u32 = 1;
const UINT16: u32 = 4;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const DOUBLE: u32 = 9;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const UTF8: u32 = 16;
const UTF16: u32 = 17;

/// The classes of array.
const CELL_CLASS: u32 = 1;
const STRUCT_CLASS: u32 = 2;
const CHAR_CLASS: u32 = 4;
const DOUBLE_CLASS: u32 = 6;

/// A matrix with more columns than this, and than rows, has its cases side by side.
const MOST_COLUMNS: usize = 40;

/// The named matrix or struct; else the file's own vectors, if one has a wanted name; else its only table.
pub(super) fn table(path: &Path, names: &[&str], variable: Option<&str>) -> Result<Table> {
    let mut variables = read::variables(path)?;
    let listed: Vec<&str> = variables.iter().take(30).map(|(name, _)| name.as_str()).collect();
    let help = format!("it holds {}", listed.join(", ").escape_debug());
    let is_wanted = |name: &str| names.iter().any(|wanted| Heading::new(name).is(wanted));
    let is_table = |array: &Array| match array {
        Array::Numbers { rows, values } => *rows > 1 && values.len() > *rows,
        Array::Struct(_) => true,
        _ => false,
    };
    let tables: Vec<usize> = (0..variables.len()).filter(|&at| is_table(&variables[at].1)).collect();
    let chosen = match (variable, &tables[..]) {
        (Some(wanted), _) => Some(
            variables
                .iter()
                .position(|(name, _)| name == wanted)
                .ok_or_else(|| Error::input(format!("there is no variable {wanted:?}")).help(help))?,
        ),
        (None, _) if variables.iter().any(|(name, array)| is_wanted(name) && !is_table(array)) => None,
        (None, _) if variables.len() == 1 => Some(0),
        (None, &[only]) => Some(only),
        (None, _) => {
            return Err(Error::input("it is not clear which variable is the table: name it").help(help));
        }
    };
    let mut notices = Vec::new();
    let (headings, columns) = match chosen.map(|at| variables.swap_remove(at)) {
        None => vectors(variables, is_wanted, &mut notices)?,
        Some((_, Array::Struct(fields))) => vectors(fields, is_wanted, &mut notices)?,
        Some((name, Array::Numbers { rows, values })) => matrix(&name, rows, &values)?,
        Some((name, _)) => {
            let error = Error::input(format!("{name:?} is neither a real matrix nor a struct of vectors"));
            return Err(
                error.help("save a MATLAB table with writetable, or as table2struct(T, 'ToScalar', true)")
            );
        }
    };
    Ok(Table { path: path.to_owned(), headings, columns, origin: Origin::Matrix, notices })
}

type Columns = (Vec<Heading>, Vec<Cells>);

fn matrix(name: &str, rows: usize, values: &[f64]) -> Result<Columns> {
    let width = values.len() / rows.max(1);
    if width > rows.max(MOST_COLUMNS) {
        let error = Error::input(format!("{name:?} has {rows} rows and {width} columns"));
        return Err(error.help("each case needs a row of its own: save it transposed"));
    }
    let column = |(at, values): (usize, &[f64])| {
        (Heading::new(&format!("column {}", at + 1)), Cells::Numbers(values.to_vec()))
    };
    Ok(values.chunks(rows.max(1)).enumerate().map(column).unzip())
}

/// The vectors that are as long as the wanted ones. A struct `units`, as `export` writes it, gives their units.
fn vectors(
    mut arrays: Vec<(String, Array)>,
    is_wanted: impl Fn(&str) -> bool,
    notices: &mut Vec<String>,
) -> Result<Columns> {
    let units = match arrays.iter().position(|(name, _)| name == "units").map(|at| arrays.remove(at).1) {
        Some(Array::Struct(units)) => units,
        _ => Vec::new(),
    };
    let mut columns = Vec::new();
    for (name, array) in arrays {
        match array {
            Array::Numbers { rows, values } if rows == 1 || rows == values.len() => {
                columns.push((name, values.len(), Cells::Numbers(values)));
            }
            Array::Texts(list) => {
                let mut texts = Texts::default();
                list.iter().for_each(|text| texts.push(text.trim()));
                columns.push((name, list.len(), Cells::Texts(texts)));
            }
            _ if is_wanted(&name) => {
                return Err(Error::input(format!("{name:?} is not a vector of real numbers")));
            }
            _ => notices.push(format!("{name:?} is not a vector, and is left out")),
        }
    }
    let wanted = || columns.iter().filter(|(name, ..)| is_wanted(name));
    let rows = wanted().map(|column| column.1).max().or(columns.iter().map(|column| column.1).max());
    if let Some((name, length, _)) = wanted().find(|column| Some(column.1) != rows) {
        return Err(Error::input(format!(
            "{name:?} has {length} values, but others have {}",
            rows.unwrap_or(0)
        )));
    }
    let column = |(name, _, cells): (String, usize, Cells)| {
        let mut heading = Heading::new(&name);
        if let Some((_, Array::Texts(unit))) = units.iter().find(|(known, _)| *known == name) {
            heading.unit = unit.first().filter(|unit| !unit.is_empty()).cloned();
        }
        (heading, cells)
    };
    Ok(columns.into_iter().filter(|column| Some(column.1) == rows).map(column).unzip())
}
