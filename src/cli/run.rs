//! `keraunos run`.

use std::fmt::Write;
use std::path::PathBuf;

use super::progress::{Reporter, tell_how_to_go_on};
use super::{Output, Status};
use crate::campaign::{EngineChoice, Options, Slurm, Solving, Summary};
use crate::engine::external;
use crate::report::numbers::{interval, value, years};
use crate::store::Shard;
use crate::study::Overrides;
use crate::{Error, Result, Results, Study};

/// Half an interval, over its value.
const WIDE_INTERVAL: f64 = 0.2;
const MOST_SHOWN_FAILURES: usize = 5;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The study file
    study: PathBuf,
    /// The results folder; a run continues from what it holds [default: results, beside the study file]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Discard the results that the folder holds
    #[arg(long)]
    overwrite: bool,
    /// The number of flashes; with a precision, the most
    #[arg(long, value_name = "N", value_parser = count)]
    flashes: Option<u64>,
    /// Stop once half the 95 % interval is within this share of the rate, such as 2%
    #[arg(long, value_name = "SHARE")]
    precision: Option<String>,
    #[command(flatten)]
    changes: StudyArgs,
    #[arg(long, value_enum, default_value_t, help = ENGINE_HELP)]
    engine: Engine,
    #[command(flatten)]
    solver: SolverArgs,
    /// Solve only part I of N, from 1, for `merge` to join
    #[arg(long, value_name = "I/N", help_heading = "Several machines")]
    shard: Option<Shard>,
    /// Run the shards as a Slurm job array, and merge them
    #[arg(long, conflicts_with = "shard", help_heading = "Several machines")]
    slurm: bool,
    /// The number of array tasks
    #[arg(
        long,
        value_name = "N",
        default_value_t = 8,
        requires = "slurm",
        help_heading = "Several machines"
    )]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=100_000))]
    shards: u32,
    /// Your own options for sbatch, such as "--partition=short --cpus-per-task=8"; may be repeated
    #[arg(
        long,
        value_name = "OPTIONS",
        allow_hyphen_values = true,
        requires = "slurm",
        help_heading = "Several machines"
    )]
    sbatch: Vec<String>,
}

#[derive(Debug, clap::Args)]
pub struct StudyArgs {
    /// The seed of the random numbers
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Change a key of the study file, such as lightning.correlation=0.4; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl From<StudyArgs> for Overrides {
    fn from(StudyArgs { seed, set }: StudyArgs) -> Self {
        Self { set, seed, ..Self::default() }
    }
}

pub const ENGINE_HELP: &str = "The solver; auto is ATP where one is configured, else the built-in one";

#[derive(Debug, Clone, Copy, Default, clap::ValueEnum)]
pub enum Engine {
    #[default]
    Auto,
    Builtin,
    Atp,
}

#[derive(Debug, clap::Args)]
pub struct SolverArgs {
    /// The command that runs ATP; it is split into words, never given to a shell
    #[arg(long, value_name = "CMD", env = "KERAUNOS_ATP")]
    atp: Option<String>,
    /// Threads, or ATP processes [default: one for each core]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    jobs: Option<u16>,
}

impl SolverArgs {
    /// Also puts the pool in charge of Ctrl-C and orphans, since this process is ours alone.
    pub fn with(self, engine: Engine) -> Solving {
        external::take_charge_of_process();
        let engine = match engine {
            Engine::Auto => EngineChoice::Auto,
            Engine::Builtin => EngineChoice::Builtin,
            Engine::Atp => EngineChoice::Atp,
        };
        Solving {
            engine,
            atp: self.atp.filter(|command| !command.is_empty()),
            jobs: self.jobs.map(usize::from),
        }
    }
}

/// Reads `40000`, or `40_000` as the study file has it.
pub fn count(text: &str) -> Result<u64, std::num::ParseIntError> {
    text.replace('_', "").parse()
}

pub fn run(args: Args, output: Output) -> Result<Status> {
    let overrides = Overrides { flashes: args.flashes, precision: args.precision, ..args.changes.into() };
    let options = Options {
        solving: args.solver.with(args.engine),
        out: args.out,
        overwrite: args.overwrite,
        shard: args.shard,
        ..Options::default()
    };
    let slurm = if args.slurm { Some(slurm(args.shards, &args.sbatch)?) } else { None };
    let plan = Study::with_flags(args.study, overrides, options.clone()).plan()?;
    tell_how_to_go_on(&options);
    let mut reporter = Reporter::new();
    let results = plan.solve(slurm.as_ref(), &mut |event| reporter.show(event))?;
    drop(reporter);
    conclude(results, output)
}

fn slurm(shards: u32, sbatch: &[String]) -> Result<Slurm> {
    let sbatch =
        sbatch.iter().map(|words| external::split_words(words)).collect::<Result<Vec<_>>>()?.concat();
    let program = std::env::current_exe()
        .map_err(|error| Error::failed(format!("keraunos cannot find itself: {error}")))?;
    Ok(Slurm { shards, sbatch, program })
}

/// Writes the report and prints the results, which a report that cannot be written does not hold back.
pub fn conclude(mut results: Results, output: Output) -> Result<Status> {
    let reported = results.add_report();
    let summary = results.summary;
    output.print(&summary, || describe(&summary))?;
    summary.notices().iter().for_each(super::notice);
    reported?;
    if summary.failed == 0 {
        return Ok(Status::Done);
    }
    let mut text = format!(
        "{} of {} cases failed, and the intervals cover both verdicts for them",
        summary.failed, summary.simulated
    );
    for failure in summary.failures.iter().take(MOST_SHOWN_FAILURES) {
        let _ = write!(text, "\n  case {}: {}", failure.case, failure.cause);
        text.extend(failure.kept.iter().map(|folder| format!("\n    its files are in {folder}")));
    }
    Err(Error::failed(text)
        .help("`keraunos replay` shows one of them, and the same run command tries them again"))
}

fn describe(summary: &Summary) -> String {
    let engine = if summary.engine == "atp" { "ATP" } else { "the built-in solver" };
    let mut text = summary.shard.map_or(String::new(), |shard| format!("Shard {shard} of "));
    let is_table = summary.scenarios.iter().any(|scenario| !scenario.details.rows.is_empty());
    let _ = write!(text, "{} {}", summary.flashes, if is_table { "rows" } else { "flashes" });
    text.extend(summary.years.map(|span| format!(" ({} years)", years(span))));
    let _ = match summary.simulated {
        0 => write!(text, ", seed {}: no case went to a solver", summary.seed),
        cases => {
            write!(text, ", seed {}: {cases} cases on {engine}, {} failed", summary.seed, summary.failed)
        }
    };
    if summary.reused > 0 {
        let _ = write!(text, ", {} from an earlier run", summary.reused);
    }
    let names =
        summary.scenarios.iter().flat_map(|scenario| scenario.results.iter().map(|(name, _)| name.len()));
    let width = names.max().unwrap_or(0);
    for scenario in &summary.scenarios {
        let _ = write!(text, "\n\n{:width$}   {:>10}  95 % interval", scenario.name, "value");
        for (name, result) in scenario.results.iter() {
            let interval = interval(&result);
            let _ = write!(text, "\n  {name:width$} {:>10}  {interval:22} {}", value(&result), result.unit);
        }
        text += &super::rows::describe(&scenario.details.rows);
        text += &super::methods::describe_line(&scenario.details.standard_methods);
        text += &super::station::describe(scenario);
        text += &super::methods::describe_station(&scenario.details.standard_methods);
        text += &super::towers::describe(&scenario.details.towers);
    }
    text += &describe_differences(summary);
    if summary.could_adapt
        && summary.scenarios.iter().any(|scenario| scenario.results.precision() > WIDE_INTERVAL)
    {
        text += "\n\nThe interval is wide. `--set sampling.method=adaptive` narrows it with far fewer runs than more flashes would.";
    }
    let _ = write!(text, "\n\nThe cases are stored in {}", summary.out);
    text.extend(summary.report.iter().map(|report| format!("\nThe report is {report}")));
    if !summary.tower_files.is_empty() {
        let _ = write!(text, "\nEach tower's results are in {}", summary.tower_files.join(" and "));
    }
    text
}

/// The main result of each scenario, less that of the one it is compared with.
fn describe_differences(summary: &Summary) -> String {
    let [first, others @ ..] = &summary.scenarios[..] else { return String::new() };
    let Some((main, _)) = first.results.main().filter(|_| !others.is_empty()) else { return String::new() };
    let width = others.iter().map(|scenario| scenario.name.chars().count()).max().unwrap_or(0);
    let mut text = String::new();
    let mut others: Vec<_> = others.iter().collect();
    others.sort_by_key(|other| {
        summary.scenarios.iter().position(|known| Some(&known.name) == other.compared_with.as_ref())
    });
    let mut baseline = None;
    for scenario in others {
        let Some(found) = scenario.differences.get(main) else { continue };
        if let Some(name) =
            scenario.compared_with.as_ref().filter(|&name| baseline.replace(name) != Some(name))
        {
            let _ = write!(text, "\n\nThe difference in {main} from {name}, on the same flashes");
        }
        let _ = write!(text, "\n  {:width$} {:>10}  {}", scenario.name, value(&found), interval(&found));
    }
    text
}
