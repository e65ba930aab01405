//! `keraunos claims fit`.

use std::fmt::Write;
use std::path::PathBuf;

use super::{TableArgs, tell_of};
use crate::claims::{self, Fit, Fits, GroupFit, Mixture};
use crate::cli::read::printable;
use crate::cli::{Output, Status, notice, wrote};
use crate::report::numbers::rounded;
use crate::{Result, report};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The claims, as CSV, .xlsx or .mat
    file: PathBuf,
    /// Also fit each group of this column; a population density is grouped as urban, suburban and rural
    #[arg(long, value_name = "COLUMN", visible_alias = "group-by")]
    by: Option<String>,
    /// Also write a page with the plots (.html), or the fit for `claims assess` (.json); may be repeated
    #[arg(long, value_name = "FILE")]
    to: Vec<PathBuf>,
    #[command(flatten)]
    table: TableArgs,
}

pub fn run(args: Args, output: Output) -> Result<Status> {
    let mut rows = args.table.read(&args.file, &args.to)?;
    let (names, distances): (Vec<String>, Vec<Vec<f64>>) =
        rows.grouped(args.by.as_deref())?.into_iter().unzip();
    tell_of(&rows.skipped);
    let groups =
        names.into_iter().zip(&distances).skip(1).map(|(name, own)| GroupFit { name, fit: claims::fit(own) });
    let fits = Fits { overall: claims::fit(&distances[0]), groups: groups.collect(), skipped: rows.skipped };
    for (name, _) in fits.named().filter(|(_, fit)| !fit.identified) {
        notice(format!("the data do not identify the mixture for {}", name.escape_debug()));
    }
    for to in &args.to {
        report::write_fits(&fits, &distances, &args.file, to).map(|()| wrote(to))?;
    }
    output.print(&fits, || {
        let mut text: String = fits.named().map(|(name, fit)| describe(name, fit)).collect();
        text.extend(
            args.to
                .is_empty()
                .then_some("`--to fit.html` draws it, and `--to fit.json` keeps it for `claims assess`."),
        );
        printable(&text)
    })?;
    Ok(if fits.overall.estimate.is_some() { Status::Done } else { Status::Unmet })
}

fn describe(name: &str, fit: &Fit) -> String {
    let mut text = format!("The fit to {name} ({})\n", fit.claims);
    if let Some(found) = &fit.estimate {
        let parameters = found.mixture.parameters().map(rounded);
        for (part, (name, pair)) in Mixture::NAMES.iter().zip(parameters.chunks(2)).enumerate() {
            let law = match part {
                0 | 1 => format!("gamma,  shape {}, rate {} per km", pair[0], pair[1]),
                _ => format!("normal, mean {} km, sd {} km", pair[0], pair[1]),
            };
            let _ = writeln!(text, "  {name:14} {:6.2} %  {law}", 100.0 * found.mixture.shares[part]);
        }
        let _ =
            writeln!(text, "  {}\n\n  Real lightning damage beyond    95 % interval", found.convergence());
        for ((km, tail), [low, high]) in
            found.percent_beyond_km.iter().zip(found.percent_beyond_km_interval.values())
        {
            let _ = writeln!(text, "  {km} km {tail:19.2} %    {low:.1} to {high:.1}");
        }
    }
    if !fit.identified {
        let _ =
            writeln!(text, "\n  The data do not identify the mixture:\n  - {}", fit.doubts.join("\n  - "));
    }
    text + "\n"
}
