//! What helps with typing: the examples under `--help`, `keraunos completions` and `keraunos schema`.

use clap::{Command, CommandFactory};
use clap_complete::Shell;
use serde_json::json;

use super::{Cli, Output, Status};
use crate::Result;

/// Each goes under the command that it starts with.
const EXAMPLES: &[&str] = &[
    "init",
    "init line mine",
    "init --from backflash.atp",
    "check study.toml",
    "check study.toml --to understood.html",
    "check backflash.atp",
    "run study.toml",
    "run study.toml --precision 5% --out precise",
    "run study.toml --set lightning.correlation=0.47",
    "run study.toml --atp /opt/atp/tpbig --jobs 8",
    "sensitivity study.toml",
    "sensitivity study.toml --flashes 10000 --set practice=ieee",
    "critical study.toml --front 2us --tail 77.5us --phase-angle 0",
    "critical study.toml --hit tower --phases 1,2,3 --phase-angle 0,120,240",
    "improve study.toml --budget 150000",
    "improve study.toml --target 0.4 --out to-target",
    "solve case.atp --out solved",
    "tpbig DISK case.atp s -R",
    "read case.pl4",
    "read case.pl4 --to case.html",
    "read case.pl4 --to case.mat",
    "compare atp.pl4 builtin.pl4 --tolerance 1%",
    "compare atp.pl4 builtin.pl4 --to overlay.html",
    "validate study.toml --atp /opt/atp/tpbig --cases 50 --to validation.html",
    "doctor --atp /opt/atp/tpbig",
    "doctor study.toml --to for-the-bug-report.txt",
    "replay results --case 17",
    "merge results",
    "merge shard-1-of-2.db shard-2-of-2.db --out results",
    "report results",
    "report results --engine atp --atp /opt/atp/tpbig",
    "export results --to cases.csv",
    "export results --to cases.mat",
    "export results --to towers.xlsx",
    "claims fit claims.csv --by surroundings --to fit.html --to fit.json",
    "claims assess --distance 1.4km --surroundings rural --services several",
    "claims assess claims.csv --fit fit.json --to verdicts.csv",
    "completions bash > ~/.local/share/bash-completion/completions/keraunos",
    "completions zsh > ~/.zfunc/_keraunos",
    "completions fish > ~/.config/fish/completions/keraunos.fish",
    "schema > study.schema.json",
];

const OVERVIEW: &str = "Examples:
  keraunos init line mine
  keraunos run mine/study.toml
  keraunos export mine/results --to cases.csv

The exit code is 0 when the work is done, 1 when it failed or a comparison differs, and 2 for bad input.";

/// The command line's definition, with its examples.
pub fn command() -> Command {
    with_examples(Cli::command().after_help(OVERVIEW), "")
}

fn with_examples(command: Command, path: &str) -> Command {
    command.mut_subcommands(|command| {
        let path = format!("{path}{} ", command.get_name());
        let own = EXAMPLES.iter().filter(|example| format!("{example} ").starts_with(&path));
        let lines: String = own.map(|example| format!("\n  keraunos {example}")).collect();
        let command =
            if lines.is_empty() { command } else { command.after_help(format!("Examples:{lines}")) };
        with_examples(command, &path)
    })
}

#[derive(Debug, clap::Args)]
pub struct CompletionArgs {
    shell: Shell,
}

pub fn completions(args: &CompletionArgs, output: Output) -> Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command(), "keraunos", &mut script);
    let script = String::from_utf8_lossy(&script);
    output.print(&json!({ "shell": args.shell.to_string(), "script": script }), || script.to_string())?;
    Ok(Status::Done)
}

pub fn schema() -> Result<Status> {
    Output { json: true }.print(&crate::study::schema(), String::new)?;
    Ok(Status::Done)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_has_examples_and_each_is_accepted() {
        for own in command().get_subcommands() {
            assert!(own.get_after_help().is_some(), "add an example of {} to EXAMPLES", own.get_name());
        }
        for example in EXAMPLES {
            let words = ["keraunos"].into_iter().chain(example.split(' ').take_while(|&word| word != ">"));
            command().try_get_matches_from(words).unwrap_or_else(|error| panic!("{example}: {error}"));
        }
    }
}
