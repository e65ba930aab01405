//! The command line: arguments in, text or JSON out. Results go to stdout, notices to stderr.

mod check;
mod claims;
mod compare;
mod coordinate;
mod critical;
mod doctor;
mod export;
mod help;
mod improve;
mod init;
mod merge;
mod methods;
mod progress;
mod read;
mod replay;
mod report;
mod rows;
mod run;
mod sensitivity;
mod solve;
mod station;
mod towers;
mod tpbig;
mod understood;
mod validate;

use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use clap::{FromArgMatches, Parser, Subcommand};
use serde::Serialize;

use crate::{Error, Result};

/// Monte Carlo lightning studies for power systems, on ATP/EMTP or a built-in solver
#[derive(Debug, Parser)]
#[command(name = "keraunos", version)]
struct Cli {
    /// Print the result as JSON
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// List the ready studies, copy one, or start a study around your own deck
    Init(init::Args),
    /// Validate a study or a deck, and show what was understood
    Check(check::Args),
    /// Run a study and print its rates
    Run(Box<run::Args>),
    /// Rank the inputs and the models that move a study's answer
    Sensitivity(sensitivity::Args),
    /// Find the least current that flashes a line over
    Critical(critical::Args),
    /// Choose which towers of a route get which remedy, for a budget or a target
    Improve(improve::Args),
    /// Solve one deck on the built-in solver, to .lis and .pl4
    Solve(solve::Args),
    /// Solve one deck with ATP's own arguments, for existing scripts
    Tpbig(tpbig::Args),
    /// Summarise or convert a .pl4 or .lis file
    Read(read::Args),
    /// Compare two outputs channel by channel
    Compare(compare::Args),
    /// Run the same strokes on ATP and on the built-in solver, and list the differences
    Validate(validate::Args),
    /// Find out which studies your ATP can be trusted with
    Doctor(doctor::Args),
    /// Run one stored case again, keeping its deck, listing and waveforms
    Replay(replay::Args),
    /// Join the shards of a study
    Merge(merge::Args),
    /// Write the HTML report of stored results again
    Report(report::Args),
    /// Write a row for each stored case, as .csv, .xlsx or .mat
    Export(export::Args),
    /// Statistics of damage against distance: whether lightning explains a claim
    #[command(subcommand)]
    Claims(claims::Args),
    /// Print the script that completes commands in your shell
    Completions(help::CompletionArgs),
    /// Print the study file's JSON Schema, for editors
    Schema,
    /// From a station's stored results: its MTBF, the BIL that it needs, or the arresters that will do
    Coordinate(coordinate::Args),
}

/// How a command that ran to its end came out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Status {
    Done,
    /// Cases failed or a comparison differs: exit code 1.
    Unmet,
}

/// Standard output, in the form that the user asked for.
#[derive(Debug, Clone, Copy)]
struct Output {
    json: bool,
}

impl Output {
    /// Prints `result` as JSON, or else `text`.
    fn print(self, result: &impl Serialize, text: impl FnOnce() -> String) -> Result<()> {
        let text = if self.json {
            serde_json::to_string_pretty(result).map_err(|error| Error::failed(error.to_string()))?
        } else {
            text()
        };
        match writeln!(std::io::stdout(), "{}", text.trim_end()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(Error::failed(format!("cannot write the result: {error}")))
            }
            _ => Ok(()),
        }
    }
}

/// Tells the user something on stderr. A closed stderr is no reason to stop.
fn notice(text: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "notice: {text}");
}

fn wrote(file: &std::path::Path) {
    notice(format!("wrote {}", file.display()));
}

/// Runs the `keraunos` command with the process's arguments.
pub fn main() -> ExitCode {
    let cli = Cli::from_arg_matches(&help::command().get_matches()).unwrap_or_else(|error| error.exit());
    let output = Output { json: cli.json };
    let status = match cli.command {
        Command::Init(args) => init::run(args, output),
        Command::Check(args) => check::run(args, output),
        Command::Run(args) => run::run(*args, output),
        Command::Sensitivity(args) => sensitivity::run(args, output),
        Command::Critical(args) => critical::run(args, output),
        Command::Improve(args) => improve::run(args, output),
        Command::Solve(args) => solve::run(args, output),
        Command::Tpbig(args) => tpbig::run(args, output),
        Command::Read(args) => read::run(args, output),
        Command::Compare(args) => compare::run(args, output),
        Command::Validate(args) => validate::run(args, output),
        Command::Doctor(args) => doctor::run(args, output),
        Command::Replay(args) => replay::run(args, output),
        Command::Merge(args) => merge::run(args, output),
        Command::Report(args) => report::run(args, output),
        Command::Export(args) => export::run(args, output),
        Command::Claims(args) => claims::run(args, output),
        Command::Completions(args) => help::completions(&args, output),
        Command::Schema => help::schema(),
        Command::Coordinate(args) => coordinate::run(args, output),
    };
    match status {
        Ok(Status::Done) => ExitCode::SUCCESS,
        Ok(Status::Unmet) => ExitCode::from(1),
        Err(error) => {
            let _ = writeln!(std::io::stderr(), "error: {error}");
            ExitCode::from(if error.is_bad_input() { 2 } else { 1 })
        }
    }
}
