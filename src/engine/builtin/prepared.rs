//! A model's circuit, compiled, with its probes tied to it.

use super::failure;
use super::files::floating_notice;
use crate::atp::channel::Channel;
use crate::atp::deck::Numbers;
use crate::atp::listing::WrittenValue;
use crate::circuit::Circuit;
use crate::engine::{Failure, Model, Outcome, Probe};
use crate::solver::{Event, Run, Solver};
use crate::{Error, Result};

enum Reading {
    /// By the output's place among the watched ones.
    Peak(usize),
    Last {
        watched: usize,
        sign: f64,
    },
    /// Any of these switches.
    Closing(Vec<usize>),
    Written(String),
}

pub struct Prepared {
    pub solver: Solver,
    readings: Vec<Reading>,
}

impl Prepared {
    pub fn new(model: &Model, values: &[f64]) -> Result<Self> {
        let circuit = Circuit::read(&model.template, values)?;
        if circuit.settings.scan.is_some() {
            return Err(circuit.settings.origin.error("a study needs a run in time, not a frequency scan"));
        }
        let channels = circuit.channels();
        let mut watched = Vec::new();
        let mut watch = |channel: &Channel| {
            let (output, sign) = channel
                .find_in(&channels)
                .map_err(|cause| Error::input(cause).in_file(model.template.path()))?;
            watched.push(output);
            Ok::<_, Error>((watched.len() - 1, sign))
        };
        let readings = model.probes.iter().map(|probe| {
            Ok(match probe {
                Probe::Peak(channel) => Reading::Peak(watch(channel)?.0),
                Probe::Last(channel) => {
                    watch(channel).map(|(watched, sign)| Reading::Last { watched, sign })?
                }
                Probe::Closing { from, to } => Reading::Closing(monitored_switches(&circuit, [from, to])?),
                Probe::Written(label) => Reading::Written(label.clone()),
            })
        });
        let readings = readings.collect::<Result<_>>()?;
        Ok(Self { solver: Solver::new(circuit, &watched)?, readings })
    }

    /// Tries one stroke, and returns the notices for its deck.
    pub fn check(&self, numbers: &Numbers) -> Result<Vec<String>> {
        self.solver.check(&numbers.values)?;
        let circuit = &self.solver.circuit;
        let runs = self.solver.run_batch(&[&numbers.values]);
        let floating = floating_notice(circuit, runs.iter().flatten().flat_map(|run| &run.events));
        Ok(circuit.notices.iter().cloned().chain(floating).collect())
    }

    pub fn run(&self, strokes: &[&[f64]]) -> Vec<Result<Outcome, Failure>> {
        let outcome = |run: Result<Run>| {
            let run = run.map_err(|error| failure(&error))?;
            let readings = self.readings.iter().map(|reading| read(reading, &run));
            Ok(Outcome { readings: readings.collect::<Result<_, _>>()?, steps: run.steps })
        };
        self.solver.run_batch(strokes).into_iter().map(outcome).collect()
    }
}

fn monitored_switches(circuit: &Circuit, names: [&String; 2]) -> Result<Vec<usize>> {
    let wanted = names
        .map(|name| if name.eq_ignore_ascii_case("TERRA") { String::new() } else { name.to_uppercase() });
    let mut found = Vec::new();
    for (index, switch) in circuit.switches.iter().enumerate() {
        let [from, to] = switch.nodes.map(|node| &circuit.nodes[node]);
        if [from, to] == [&wanted[0], &wanted[1]] || [to, from] == [&wanted[0], &wanted[1]] {
            if switch.rule.starts_closed() {
                return Err(switch.origin.error("this switch is monitored, but it is closed from the start"));
            }
            found.push(index);
        }
    }
    if found.is_empty() {
        return Err(circuit
            .settings
            .origin
            .error(format!("this case has no switch between {} and {}", names[0], names[1])));
    }
    Ok(found)
}

fn read(reading: &Reading, run: &Run) -> Result<Option<f64>, Failure> {
    Ok(match reading {
        &Reading::Peak(watched) => Some(run.peaks[watched]),
        &Reading::Last { watched, sign } => Some(sign * run.finals[watched]),
        Reading::Closing(switches) => run.events.iter().find_map(|event| match event {
            Event::Switching { switch, closes: true, time_s } if switches.contains(switch) => Some(*time_s),
            _ => None,
        }),
        Reading::Written(label) => {
            let mut written = WrittenValue::new(label);
            for event in &run.events {
                if let Event::Written(line) = event {
                    written.feed(line);
                }
            }
            let value = written.value().filter(|value| value.is_finite());
            Some(
                value
                    .ok_or_else(|| Failure::new(format!("MODELS wrote no finite number after {label:?}")))?,
            )
        }
    })
}
