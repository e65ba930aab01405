//! Solves a deck file as ATP would, to a listing and a plot file for each case and pass.

use std::path::{Path, PathBuf};
use std::time::Instant;

use serde::Serialize;

use super::routine::{RoutineFiles, RoutineRun};
use crate::Result;
use crate::atp::channel::{Extrema, Switching};
use crate::atp::deck::{Deck, LineEnd, Template};
use crate::atp::output::Column;
use crate::atp::plot::{Axis, Form};
use crate::atp::{listing, plot};
use crate::circuit::Circuit;
use crate::engine::output_notices;
use crate::solver::{Event, Row, Solver};

/// The listing has every line; a summary has this many of each kind.
const MOST_EVENTS: usize = 10_000;

/// One case, or one pass of a case's loop.
#[derive(Debug, Default, Serialize)]
pub struct Solved {
    /// In ATP's column order, over every step.
    pub channels: Vec<Column>,
    pub switching: Vec<Switching>,
    pub written: Vec<String>,
    pub steps: u64,
    /// A supporting routine has none.
    #[serde(skip_serializing_if = "is_unset")]
    pub plot_file: PathBuf,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub routine: Option<RoutineRun>,
    pub notices: Vec<String>,
}

fn is_unset(path: &Path) -> bool {
    path.as_os_str().is_empty()
}

fn compile(template: &Template) -> Result<Solver> {
    let circuit = Circuit::read(template, &[])?;
    let outputs: Vec<usize> = (0..circuit.outputs.len()).collect();
    let solver = Solver::new(circuit, &outputs)?;
    solver.check(&[])?;
    Ok(solver)
}

/// Reads every case without solving it. Returns the circuits.
pub fn check_deck(deck: &Deck) -> Result<Vec<Circuit>> {
    let check = |template: &Template| {
        let mut circuit = compile(template)?.circuit;
        circuit.notices.extend(output_notices(template, !circuit.outputs.is_empty())?);
        Ok(circuit)
    };
    deck.cases.iter().map(|(template, _)| check(template)).collect()
}

/// Writes the listing, and the plot files and punched files beside it. A deck that cannot be read writes nothing.
/// Supporting routines come before circuits.
pub fn solve_deck(deck: Deck, listing_path: &Path) -> Result<Vec<Solved>> {
    let solvers = deck.cases.iter().map(|(template, _)| compile(template)).collect::<Result<_>>()?;
    let routines = RoutineFiles::new(&deck, listing_path)?;
    if let Some(folder) = listing_path.parent() {
        std::fs::create_dir_all(folder).map_err(|error| crate::Error::unwritable(folder, error))?;
    }
    let mut listing = listing::Writer::create(listing_path)?;
    let solved = routines.write(&mut listing).and_then(|runs| {
        let solved = runs.into_iter().map(|(run, notices)| Solved {
            routine: Some(run),
            notices,
            ..Solved::default()
        });
        Ok(solved.chain(solve_cases(deck, solvers, listing_path, &mut listing)?).collect())
    });
    if let Err(error) = &solved {
        listing.fatal(&error.headline())?;
    }
    listing.finish()?;
    solved
}

/// `solvers` are those of each case's first pass.
fn solve_cases(
    deck: Deck,
    solvers: Vec<Solver>,
    listing_path: &Path,
    listing: &mut listing::Writer,
) -> Result<Vec<Solved>> {
    let mut solved = Vec::new();
    for ((case, (mut template, passes)), mut solver) in (1..).zip(deck.cases).zip(solvers) {
        for pass in 1..=passes.unwrap_or(1) {
            if pass > 1 {
                template.next_pass()?;
                solver = compile(&template)?;
            }
            let mut name = listing_path.file_stem().unwrap_or_default().to_owned();
            if case > 1 {
                name.push(format!("_{case}"));
            }
            name.push(if passes > Some(1) { format!(".{pass:03}") } else { ".pl4".into() });
            solved.push(solve_case(&template, &solver, &listing_path.with_file_name(name), listing)?);
        }
    }
    Ok(solved)
}

fn solve_case(
    template: &Template,
    solver: &Solver,
    plot_path: &Path,
    listing: &mut listing::Writer,
) -> Result<Solved> {
    let started = Instant::now();
    let circuit = &solver.circuit;
    let (settings, channels) = (&circuit.settings, circuit.channels());
    let mut solved = Solved {
        plot_file: plot_path.to_owned(),
        notices: [template.notices(), &circuit.notices].concat(),
        ..Solved::default()
    };
    listing.echo(template.render(&[], LineEnd::Lf)?.trim_ascii_end().split(|&byte| byte == b'\n'))?;
    solved.notices.iter().try_for_each(|notice| listing.notice(notice))?;
    listing.headings(&channels)?;
    let axis = match settings.scan {
        Some(scan) => Axis::Frequency { step: scan.step_hz, end: scan.last_hz, form: Form::Magnitude },
        None => {
            Axis::Time { step: settings.time_step_s, end: solver.steps(&[]).max(0.0) * settings.time_step_s }
        }
    };
    let mut plot = plot::Writer::create(plot_path, &channels, axis)?;
    let mut extrema = vec![Extrema::EMPTY; channels.len()];
    let mut floating = Vec::new();
    let mut observer = |Row { step, time_s, values, events, is_last }: Row| {
        extrema.iter_mut().zip(values).for_each(|(extrema, &value)| extrema.include(time_s, value));
        solved.steps = step;
        let every_row = is_last || settings.scan.is_some();
        if every_row || step.is_multiple_of(settings.plot_interval) {
            plot.row(time_s, values)?;
        }
        let (since, interval) =
            settings.print_intervals.iter().rfind(|(since, _)| *since <= step).copied().unwrap_or((0, 1));
        if every_row || (step - since).is_multiple_of(interval) {
            listing.row(step, time_s, values)?;
        }
        for event in events {
            match event {
                Event::Switching { switch, closes, time_s } => {
                    let [from, to] = circuit.switches[switch].nodes.map(|node| circuit.nodes[node].clone());
                    let switching = Switching { from, to, closes, time: time_s };
                    if circuit.switches[switch].listed {
                        listing.switching(&switching)?;
                    }
                    solved.switching.extend((solved.switching.len() < MOST_EVENTS).then_some(switching));
                }
                Event::Written(line) => {
                    listing.written(&line)?;
                    solved.written.extend((solved.written.len() < MOST_EVENTS).then_some(line));
                }
                Event::Floating(_) => floating.push(event),
            }
        }
        Ok(())
    };
    match settings.scan {
        Some(scan) => solver.run_scan(scan, &[], &mut observer)?,
        None => drop(solver.run_observed(&[], &mut observer)?),
    }
    plot.finish()?;
    if let Some(notice) = floating_notice(circuit, &floating) {
        listing.notice(&notice)?;
        solved.notices.push(notice);
    }
    listing.extrema(&extrema)?;
    listing.end_case(started.elapsed().as_secs_f64())?;
    let part = settings.scan.map(|_| "magnitude");
    solved.channels = channels
        .into_iter()
        .zip(extrema)
        .map(|(channel, extrema)| Column { channel, part, extrema })
        .collect();
    Ok(solved)
}

pub(super) fn floating_notice<'a>(
    circuit: &Circuit,
    events: impl IntoIterator<Item = &'a Event>,
) -> Option<String> {
    let floating = events
        .into_iter()
        .filter_map(|event| if let Event::Floating(node) = event { Some(circuit.name(*node)) } else { None });
    let names: Vec<&str> = floating.collect();
    (!names.is_empty())
        .then(|| format!("held at zero while they have no path to ground, as in ATP: {}", names.join(", ")))
}
