//! `keraunos check`.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::solve::Includes;
use super::understood::Understanding;
use super::{Output, Status, notice, wrote};
use crate::atp::deck::Deck;
use crate::campaign::{Options, Solving};
use crate::circuit::demand;
use crate::engine::builtin::{Builtin, check_deck};
use crate::engine::external::{External, Settings};
use crate::engine::tables;
use crate::study::Overrides;
use crate::{Result, Study, report};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A study (.toml) or an ATP deck
    file: PathBuf,
    /// Change a key of the study, such as lightning.correlation=0.47; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The command that runs ATP, to ask it for the sizes of its tables [default: those of a stock build]
    #[arg(long, value_name = "CMD", env = "KERAUNOS_ATP")]
    atp: Option<String>,
    /// Also write a page with the tower or the station to scale, and the values in force
    #[arg(long, value_name = "FILE.html")]
    to: Option<PathBuf>,
    #[command(flatten)]
    includes: Includes,
}

impl Args {
    fn atp(&self) -> Option<&str> {
        self.atp.as_deref().filter(|command| !command.is_empty())
    }
}

#[derive(Serialize)]
struct Report {
    /// `study` or `deck`.
    kind: &'static str,
    /// A line for each scenario or data case.
    contents: Vec<String>,
    notices: Vec<String>,
    #[serde(flatten)]
    understood: Option<Understanding>,
}

pub fn run(args: Args, output: Output) -> Result<Status> {
    // Notepad adds an ending of its own.
    let is_study = args.file.to_string_lossy().to_lowercase().trim_end_matches(".txt").ends_with(".toml");
    let report = if is_study { study(&args)? } else { Builtin::new(1)?.install(|| deck(&args))? };
    report.notices.iter().for_each(notice);
    output.print(&report, || {
        let (file, kind) = (args.file.display(), report.kind);
        let understood = report.understood.as_ref().map_or("", |understood| &understood.text);
        format!(
            "{file} is a valid {kind}, and the built-in solver can run it.\n  {}{understood}",
            report.contents.join("\n  ")
        )
    })?;
    args.to.iter().for_each(|page| wrote(page));
    Ok(Status::Done)
}

fn study(args: &Args) -> Result<Report> {
    if !args.includes.options().search_path.is_empty() {
        return Err(
            crate::Error::input("--search-path is for decks").help("a study has the key deck.search_path")
        );
    }
    args.to.as_deref().map(report::check_page_name).transpose()?;
    let overrides = Overrides { set: args.set.clone(), ..Overrides::default() };
    let solving = Solving { atp: args.atp().map(str::to_owned), ..Solving::default() };
    let plan =
        Study::with_flags(args.file.clone(), overrides, Options { solving, ..Options::default() }).plan()?;
    let contents =
        plan.scenarios().map(|name| format!("scenario {name}: {} flashes", plan.flashes())).collect();
    let notices = each_once(plan.check()?);
    let understood = Understanding::of(plan.inner())?;
    if let Some(to) = &args.to {
        report::understood::write_check(plan.inner(), &understood.facts(), &notices, to)?;
    }
    Ok(Report { kind: "study", contents, notices, understood: Some(understood) })
}

fn each_once(mut notices: Vec<String>) -> Vec<String> {
    let mut told = std::collections::HashSet::new();
    notices.retain(|text| told.insert(text.clone()));
    notices
}

fn deck(args: &Args) -> Result<Report> {
    if !args.set.is_empty() {
        return Err(crate::Error::input("--set changes the keys of a study, and this is a deck"));
    }
    if args.to.is_some() {
        return Err(crate::Error::input("--to draws a study, and this is a deck"));
    }
    let deck = Deck::load(&args.file, &args.includes.options())?;
    let mut report = Report { kind: "deck", contents: Vec::new(), notices: Vec::new(), understood: None };
    for case in &deck.routines {
        report.notices.extend(crate::routines::run(case, &[])?.notices);
        report.contents.push(format!("the supporting routine {}", case.routine.name()));
    }
    for (number, ((template, _), circuit)) in (1..).zip(deck.cases.iter().zip(check_deck(&deck)?)) {
        let (nodes, branches, switches) =
            (circuit.nodes.len() - 1, circuit.branches.len(), circuit.switches.len());
        let (sources, outputs) = (circuit.sources.len(), circuit.outputs.len());
        report.contents.push(format!("case {number}: {nodes} nodes, {branches} branches, {switches} switches, {sources} sources, {outputs} outputs"));
        report.notices.extend([template.notices(), &circuit.notices].concat());
    }
    let demands = deck.cases.iter().map(|(template, _)| demand(template, &[])).collect::<Result<Vec<_>>>()?;
    let atp = External::new(args.atp(), &Settings::default(), Path::new(""), 1);
    report.notices.extend(tables::notices(&demands, atp));
    Ok(Report { notices: each_once(report.notices), ..report })
}
