//! `keraunos export`.

use std::path::PathBuf;

use serde::Serialize;

use super::{Output, Status};
use crate::campaign::Summary;
use crate::{Result, Results, report};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A results folder
    #[arg(value_name = "DIR")]
    results: PathBuf,
    /// The table to write: the cases as .csv, .xlsx or .mat, or a route's towers as .xlsx or .geojson
    #[arg(long, value_name = "FILE")]
    to: PathBuf,
    /// Write a route's towers, also where the name ends in .csv
    #[arg(long)]
    towers: bool,
    /// Write a route's cases, also where the name ends in .xlsx
    #[arg(long, conflicts_with = "towers")]
    cases: bool,
}

#[derive(Serialize)]
struct Exported {
    #[serde(flatten)]
    table: report::Export,
    summary: Summary,
}

pub fn run(args: Args, output: Output) -> Result<Status> {
    let results = Results::open(&args.results)?;
    let is_route = results.summary.scenarios.iter().any(|scenario| !scenario.details.towers.is_empty());
    let has_ending = |ending: &str| args.to.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending));
    if args.towers || is_route && !args.cases && ["xlsx", "geojson", "json"].into_iter().any(has_ending) {
        let rows = report::export_towers(&results.summary, &args.to)?;
        let table =
            report::Export { file: args.to.display().to_string(), rows: rows as u64, columns: Vec::new() };
        let text = format!("Wrote {rows} towers to {}", table.file);
        output.print(&Exported { table, summary: results.summary }, || text)?;
        return Ok(Status::Done);
    }
    let table = results.export_table(&args.to)?;
    let text = format!("Wrote {} cases to {}", table.rows, table.file);
    output.print(&Exported { table, summary: results.summary }, || text)?;
    Ok(Status::Done)
}
