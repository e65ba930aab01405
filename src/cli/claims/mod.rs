//! `keraunos claims`.

mod assess;
mod fit;

use std::path::Path;

use super::{Output, Status, notice};
use crate::claims::{Reading, Rows, Skipped};
use crate::table::{Decimal, Options};
use crate::{Error, Result};

const MOST_SHOWN_ROWS: usize = 20;

#[derive(Debug, clap::Subcommand)]
pub enum Args {
    /// Fit the mixture of two gamma and two normal distributions to the distances of claims
    Fit(fit::Args),
    /// Judge whether lightning explains one claim, or each in a table
    Assess(assess::Args),
}

pub fn run(args: Args, output: Output) -> Result<Status> {
    match args {
        Args::Fit(args) => fit::run(args, output),
        Args::Assess(args) => assess::run(args, output),
    }
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Reading the table")]
struct TableArgs {
    /// The column of distances, by name or by number from 1 [default: distance, with its unit]
    #[arg(long, value_name = "NAME", requires = "file")]
    column: Option<String>,
    /// Its unit, if its name has none: km, m, mi or ft
    #[arg(long, requires = "file")]
    unit: Option<String>,
    /// List the rows that cannot be used and go on, instead of stopping
    #[arg(long, requires = "file")]
    skip_bad_rows: bool,
    /// The decimal mark, where the numbers leave it open
    #[arg(long, value_name = "MARK", requires = "file")]
    decimal: Option<Decimal>,
    /// The code page of a file that is not Unicode [default: windows-1252]
    #[arg(long, value_name = "NAME", requires = "file")]
    encoding: Option<String>,
    /// The matrix or struct in a .mat file
    #[arg(long, value_name = "NAME", requires = "file")]
    variable: Option<String>,
    /// The sheet of a workbook, if several could hold the table
    #[arg(long, value_name = "NAME", requires = "file")]
    sheet: Option<String>,
}

impl TableArgs {
    /// `outputs` are the files to be written, none of which may be the table.
    fn read(self, path: &Path, outputs: &[std::path::PathBuf]) -> Result<Rows> {
        if outputs
            .iter()
            .any(|to| to.canonicalize().is_ok_and(|to| path.canonicalize().is_ok_and(|path| path == to)))
        {
            return Err(Error::input("--to would replace the table of claims").in_file(path));
        }
        let Self { column, unit, skip_bad_rows, decimal, encoding, variable, sheet } = self;
        let rows = Rows::read(
            path,
            &Reading { column, unit, skip_bad_rows, options: Options { variable, sheet, decimal, encoding } },
        )?;
        rows.table.notices.iter().for_each(notice);
        Ok(rows)
    }
}

fn tell_of(skipped: &[Skipped]) {
    for Skipped { row, column, cause } in skipped.iter().take(MOST_SHOWN_ROWS) {
        notice(format!("row {row} is skipped: {}: {cause}", column.escape_debug()));
    }
    if skipped.len() > MOST_SHOWN_ROWS {
        notice(format!("{} rows are skipped in all, and --json lists them", skipped.len()));
    }
}
