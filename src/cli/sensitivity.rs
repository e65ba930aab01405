//! `keraunos sensitivity`.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::progress::{Reporter, tell_how_to_go_on};
use super::run::{ENGINE_HELP, Engine, SolverArgs, StudyArgs, count};
use super::{Output, Status};
use crate::campaign::{Options, Ranking, sensitivity};
use crate::report::numbers::{range, with_bounds};
use crate::report::write_sensitivity;
use crate::study::Overrides;
use crate::{Error, Result};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The study file
    study: PathBuf,
    /// The folder for its cases and its page [default: results/sensitivity, beside the study file]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Discard the results that the folder holds
    #[arg(long)]
    overwrite: bool,
    /// The number of flashes for each setting
    #[arg(long, value_name = "N", value_parser = count)]
    flashes: Option<u64>,
    #[command(flatten)]
    changes: StudyArgs,
    #[arg(long, value_enum, default_value_t, help = ENGINE_HELP)]
    engine: Engine,
    #[command(flatten)]
    solver: SolverArgs,
}

pub fn run(args: Args, output: Output) -> Result<Status> {
    let overrides = Overrides { flashes: args.flashes, ..args.changes.into() };
    let solving = args.solver.with(args.engine);
    let options = Options { solving, out: args.out, overwrite: args.overwrite, ..Options::default() };
    tell_how_to_go_on(&options);
    let mut reporter = Reporter::new();
    let ranking = sensitivity(&args.study, &overrides, &options, &mut |event| reporter.show(event))?;
    drop(reporter);
    let page = ranking.out.join("sensitivity.html");
    write_sensitivity(&ranking, &page)?;
    output.print(&ranking, || describe(&ranking, &page))?;
    match ranking.failed {
        0 => Ok(Status::Done),
        failed => Err(Error::failed(format!(
            "{failed} cases failed, and the intervals cover both verdicts for them"
        ))
        .help(format!("`keraunos export {}` lists them", ranking.out.display()))),
    }
}

fn describe(ranking: &Ranking, page: &Path) -> String {
    let mut text = format!(
        "What moves {} [{}], on the same {} flashes\n",
        ranking.result, ranking.unit, ranking.flashes
    );
    if !ranking.factors.is_empty() {
        let _ = write!(text, "\n{:32} {:18} {:>10}  change, 95 % interval", "key", "setting", "result");
    }
    for factor in &ranking.factors {
        for (at, trial) in factor.trials.iter().enumerate() {
            let key = if at == 0 { &factor.key[..] } else { "" };
            let [result, ..] = with_bounds(trial.result.value, trial.result.low, trial.result.high);
            let _ = write!(text, "\n{key:32} {:18} {result:>10}", trial.setting);
            text.extend(trial.difference.map(|change| format!("  {}", range(change.low, change.high))));
        }
    }
    text.extend(ranking.not_tried.iter().map(|reason| format!("\nNot tried: {reason}")));
    let _ = write!(text, "\n\n{}.\n\nThe chart is in {}", ranking.doubt_in_words(), page.display());
    text
}
