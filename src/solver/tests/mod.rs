//! The solver against closed forms. Decks are built card by card, in ATP's columns.

mod batches;
mod linear;
mod models;
mod nonlinear;
mod refusals;
mod switches;
mod tacs;

use std::path::Path;

use super::{Event, Row, Solver};
use crate::Result;
use crate::atp::deck::{Options, Template};
use crate::atp::field;
use crate::circuit::Circuit;

fn numbers(values: &[f64], width: usize) -> String {
    values
        .iter()
        .map(|&value| if value == 0.0 { " ".repeat(width) } else { field::format(value, width).unwrap() })
        .collect()
}

/// A card with an output code in column 80.
fn coded(card: &str, code: char) -> String {
    format!("{card:79}{code}")
}

fn branch(kind: &str, from: &str, to: &str, values: &[f64]) -> String {
    format!("{kind:>2}{from:6}{to:6}{:12}{}", "", numbers(values, 6))
}

/// Ohms, millihenries and microfarads.
fn rlc(from: &str, to: &str, values: &[f64]) -> String {
    branch("", from, to, values)
}

fn lossless(from: &str, to: &str, impedance: f64, travel_time_s: f64) -> String {
    branch("-1", from, to, &[0.0, impedance, travel_time_s, 1.0]) + " 2"
}

fn table(rows: &[&[f64]], width: usize) -> String {
    rows.iter().map(|row| format!("{}\n", numbers(row, width))).collect::<String>() + "            9999"
}

fn switch(kind: &str, from: &str, to: &str, values: &[f64]) -> String {
    format!("{kind:>2}{from:6}{to:6}{}", numbers(values, 10))
}

fn controlled_switch(from: &str, to: &str, signal: &str) -> String {
    format!("{:70}{signal}", switch("13", from, to, &[]))
}

/// The amplitude, four fields, start and stop.
fn voltage(kind: u32, node: &str, values: &[f64]) -> String {
    format!("{kind:2}{node:6} 0{}", numbers(values, 10))
}

fn current(kind: u32, node: &str, values: &[f64]) -> String {
    format!("{kind:2}{node:6}-1{}", numbers(values, 10))
}

fn steady_cosine(node: &str, amplitude: f64, frequency_hz: f64, degrees: f64) -> String {
    voltage(14, node, &[amplitude, frequency_hz, degrees, 0.0, 0.0, -1.0])
}

#[derive(Default, Clone)]
struct Case {
    time_step_s: f64,
    duration_s: f64,
    requests: String,
    controls: String,
    branches: Vec<String>,
    switches: Vec<String>,
    sources: Vec<String>,
    /// Initial conditions and output requests. Without any, all node voltages are put out.
    outputs: Vec<String>,
    rest: String,
}

impl Case {
    fn new(time_step_s: f64, duration_s: f64, branches: &[String], sources: &[String]) -> Self {
        Self {
            time_step_s,
            duration_s,
            branches: branches.to_vec(),
            sources: sources.to_vec(),
            ..Self::default()
        }
    }

    fn text(&self) -> String {
        let lines = |cards: &[String]| cards.iter().map(|card| format!("{card}\n")).collect::<String>();
        let Self { requests, controls, rest, .. } = self;
        let timing = numbers(&[self.time_step_s, self.duration_s], 8);
        let [branches, switches, sources, outputs] =
            [&self.branches, &self.switches, &self.sources, &self.outputs].map(|cards| lines(cards));
        format!(
            "BEGIN NEW DATA CASE\n{requests}{timing}\n       1       1\n{controls}{branches}BLANK BRANCH\n{switches}BLANK SWITCH\n\
             {sources}BLANK SOURCE\n{outputs} 1\nBLANK OUTPUT\n{rest}BLANK PLOT\n"
        )
    }

    fn try_solve(&self) -> Result<Waves> {
        let solver = solver_for(&template(&self.text())?, &[])?;
        let names = solver.circuit.channels().iter().map(ToString::to_string).collect();
        let mut waves = Waves { names, notices: solver.circuit.notices.clone(), ..Waves::default() };
        let mut observer = |row: Row| {
            waves.times.push(row.time_s);
            waves.rows.push(row.values.to_vec());
            waves.events.extend(row.events);
            Ok(())
        };
        match solver.circuit.settings.scan {
            Some(scan) => solver.run_scan(scan, &[], &mut observer)?,
            None => drop(solver.run_observed(&[], &mut observer)?),
        }
        Ok(waves)
    }

    #[track_caller]
    fn solve(&self) -> Waves {
        self.try_solve().unwrap_or_else(|error| panic!("{error}"))
    }

    #[track_caller]
    fn error(&self) -> String {
        self.try_solve().err().expect("the case is refused").headline()
    }
}

fn template(text: &str) -> Result<Template> {
    Template::from_text(Path::new("case.atp"), text.as_bytes(), &Options::default())
}

fn solver_for(template: &Template, values: &[f64]) -> Result<Solver> {
    let circuit = Circuit::read(template, values)?;
    let outputs: Vec<usize> = (0..circuit.outputs.len()).collect();
    Solver::new(circuit, &outputs)
}

#[derive(Default)]
struct Waves {
    names: Vec<String>,
    times: Vec<f64>,
    rows: Vec<Vec<f64>>,
    events: Vec<Event>,
    notices: Vec<String>,
}

impl Waves {
    #[track_caller]
    fn of(&self, name: &str) -> Vec<f64> {
        let column = self
            .names
            .iter()
            .position(|known| known == name)
            .unwrap_or_else(|| panic!("{name} is not in {:?}", self.names));
        self.rows.iter().map(|row| row[column]).collect()
    }

    #[track_caller]
    fn at(&self, name: &str, time_s: f64) -> f64 {
        self.of(name)[(time_s / self.times[1]).round() as usize]
    }

    /// Holds a channel against a function of time, from `from_s` on.
    #[track_caller]
    fn follows(&self, name: &str, from_s: f64, tolerance: f64, expected: impl Fn(f64) -> f64) {
        assert!(self.times.last().unwrap() > &from_s);
        for (&time, value) in self.times.iter().zip(self.of(name)).filter(|(time, _)| **time >= from_s) {
            let expected = expected(time);
            assert!((value - expected).abs() <= tolerance, "{name} at {time:e}: {value}, not {expected}");
        }
    }

    /// Each switching as the step after which it happens, negative for an opening.
    fn switchings(&self) -> Vec<i64> {
        let step = |event: &Event| match *event {
            Event::Switching { closes, time_s, .. } => {
                Some((time_s / self.times[1]).round() as i64 * if closes { 1 } else { -1 })
            }
            _ => None,
        };
        self.events.iter().filter_map(step).collect()
    }
}

#[track_caller]
fn assert_near(value: f64, expected: f64, relative: f64) {
    assert!((value - expected).abs() <= relative * expected.abs(), "{value}, not {expected}");
}
