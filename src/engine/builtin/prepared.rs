//! A model's circuit, compiled, with its probes tied to it.

use super::failure;
use super::files::floating_notice;
use crate::atp::channel::Channel;
use crate::atp::deck::Numbers;
use crate::atp::listing::WrittenValue;
use crate::circuit::Circuit;
use crate::engine::gap::GapState;
use crate::engine::{Failure, Gap, Model, Outcome, Probe};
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
    /// By its place among the gaps.
    Breakdown(usize),
}

pub struct Prepared {
    pub solver: Solver,
    readings: Vec<Reading>,
    /// Each with the place of its voltage among the watched outputs.
    gaps: Vec<(usize, Gap)>,
}

impl Prepared {
    pub fn new(model: &Model, values: &[f64]) -> Result<Self> {
        let circuit = Circuit::read(&model.template, values)?;
        if circuit.settings.scan.is_some() {
            return Err(circuit.settings.origin.error("a study needs a run in time, not a frequency scan"));
        }
        let channels = circuit.channels();
        let mut watched = Vec::new();
        let mut gaps = Vec::new();
        let mut watch = |channel: &Channel| {
            let (output, sign) = channel
                .find_in(&channels)
                .map_err(|cause| Error::input(cause).in_file(model.template.path()))?;
            let place = watched.iter().position(|&known| known == output).unwrap_or(watched.len());
            if place == watched.len() {
                watched.push(output);
            }
            Ok::<_, Error>((place, sign))
        };
        let readings = model.probes.iter().map(|probe| {
            Ok(match probe {
                Probe::Peak(channel) => Reading::Peak(watch(channel)?.0),
                Probe::Last(channel) => {
                    watch(channel).map(|(watched, sign)| Reading::Last { watched, sign })?
                }
                Probe::Closing { from, to } => Reading::Closing(monitored_switches(&circuit, [from, to])?),
                Probe::Written(label) => Reading::Written(label.clone()),
                Probe::Breakdown(channel, gap) => {
                    gaps.push((watch(channel)?.0, *gap));
                    Reading::Breakdown(gaps.len() - 1)
                }
                Probe::Absent => Reading::Closing(Vec::new()),
            })
        });
        let readings = readings.collect::<Result<_>>()?;
        Ok(Self { solver: Solver::new(circuit, &watched)?, readings, gaps })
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
        let outcome = |run: Result<Run>, gaps: &[GapState]| {
            let run = run.map_err(|error| failure(&error))?;
            let readings = self.readings.iter().map(|reading| read(reading, &run, gaps));
            Ok(Outcome { readings: readings.collect::<Result<_, _>>()?, steps: run.steps })
        };
        if self.gaps.is_empty() {
            return self.solver.run_batch(strokes).into_iter().map(|run| outcome(run, &[])).collect();
        }
        let judged = |numbers: &&[f64]| {
            let (run, gaps) = self.run_with_gaps(numbers);
            outcome(run, &gaps)
        };
        strokes.iter().map(judged).collect()
    }

    /// A gap needs every step of its voltage, which the solver shows of one stroke at a time.
    fn run_with_gaps(&self, numbers: &[f64]) -> (Result<Run>, Vec<GapState>) {
        let time_step = self.solver.circuit.settings.time_step_s;
        let mut states: Vec<GapState> =
            self.gaps.iter().map(|&(_, gap)| GapState::new(gap, time_step)).collect();
        let mut events = Vec::new();
        let run = self.solver.run_observed(numbers, &mut |row| {
            states
                .iter_mut()
                .zip(&self.gaps)
                .for_each(|(state, &(watched, _))| state.feed(row.values[watched]));
            events.extend(row.events);
            Ok(())
        });
        (run.map(|run| Run { events, ..run }), states)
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

fn read(reading: &Reading, run: &Run, gaps: &[GapState]) -> Result<Option<f64>, Failure> {
    Ok(match reading {
        &Reading::Breakdown(gap) => gaps[gap].flashover_time(),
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
