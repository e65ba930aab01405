//! Runs the control program.

use pulp::Simd;

use super::program::{Op, Piece, Tables};
use super::{Control, Register};
use crate::atp::deck::formula::{Function, Operator};
use crate::atp::field;
use crate::solver::lanes::{Lanes, Mask};
use crate::solver::strokes::{Event, Log, Strokes};
use crate::solver::wide::Wide;
use crate::solver::width::Width;

const MOST_ROUNDS: u32 = 1_000_000;
/// A batch keeps each stroke's lines until its end.
const MOST_EVENTS: usize = 1_000_000;

pub struct Machine<'a, W: Width> {
    tables: &'a Tables,
    running: Register,
    /// For each memory: its cells, and how many values it has been given.
    memories: Vec<(Vec<Lanes<W>>, usize)>,
}

/// Gives each operator or function a loop of its own, which can then be vectorised.
macro_rules! specialised {
    ($value:expr, $kind:ident { $($variant:ident)* }, |$name:ident| $body:expr, $otherwise:expr) => {
        match $value {
            $($kind::$variant => {
                let $name = $kind::$variant;
                $body
            })*
            _ => $otherwise,
        }
    };
}

impl<'a, W: Width> Machine<'a, W> {
    /// Also gives the registers, ready for t = 0.
    pub fn new(control: &'a Control, strokes: &Strokes<W>, log: &mut Log<W>) -> (Self, Vec<Lanes<W>>) {
        let tables = &control.tables;
        let mut registers = vec![Lanes::ZERO; tables.register_count];
        for &(register, value) in &tables.initial {
            registers[register as usize] = strokes.get(value);
        }
        registers[control.running as usize] = log.running.ones();
        let longest_run = strokes.steps.greatest() as usize;
        let memories =
            tables.memories.iter().map(|memory| (vec![Lanes::ZERO; memory.cells.min(longest_run) + 2], 0));
        let mut machine = Self { tables, running: control.running, memories: memories.collect() };
        machine.run_unvectorised(&tables.setup, &mut registers, log);
        (machine, registers)
    }

    /// For code that is run too seldom to be worth a copy for each instruction set.
    #[inline(never)]
    pub fn run_unvectorised(&mut self, code: &[Op], registers: &mut [Lanes<W>], log: &mut Log<W>) {
        self.run(pulp::Scalar::new(), code, registers, log);
    }

    #[inline(always)]
    pub fn run<S: Simd>(&mut self, simd: S, code: &[Op], registers: &mut [Lanes<W>], log: &mut Log<W>) {
        let (mut next, mut rounds) = (0, 0);
        let mut latest = Wide::splat(simd, 0.0);
        // The check of a register's bounds tells `LATEST` apart at no cost.
        macro_rules! arithmetic {
            ($to:ident, $($operand:ident),* => $result:expr) => {{
                $(let $operand = match registers.get($operand as usize) {
                    Some(&value) => Wide(simd, value),
                    None => latest,
                };)*
                latest = $result;
                registers[$to as usize] = latest.1;
            }};
        }
        while let Some(op) = code.get(next) {
            next += 1;
            match *op {
                Op::Add([to, a, b]) => arithmetic!(to, a, b => a + b),
                Op::Subtract([to, a, b]) => arithmetic!(to, a, b => a - b),
                Op::Multiply([to, a, b]) => arithmetic!(to, a, b => a * b),
                Op::Divide([to, a, b]) => arithmetic!(to, a, b => a / b),
                Op::Abs([to, a]) => arithmetic!(to, a => a.abs()),
                Op::Sqrt([to, a]) => arithmetic!(to, a => a.sqrt()),
                Op::SkipUnlessApart { distance: [to, a, b], gate, mask, count } => {
                    let distance = (registers[a as usize] - registers[b as usize]).abs();
                    registers[to as usize] = distance;
                    let gate = registers[gate as usize];
                    registers[mask as usize] = distance.zip(gate, |a, b| Operator::Greater.apply(a, b));
                    if !W::any(|lane| distance[lane] > gate[lane]) {
                        next = skipped(next, count);
                    }
                }
                Op::Binary { operator, to, a, b } => specialised!(
                    operator,
                    Operator { Min Max Equal Unequal Greater GreaterOrEqual Less LessOrEqual And Or },
                    |operator| {
                        let (a, b) = (registers[a as usize], registers[b as usize]);
                        registers[to as usize] = a.zip(b, #[inline(always)] |a, b| operator.apply(a, b));
                    },
                    self.run_rare(op, registers, log)
                ),
                Op::Unary { function, to, a } => specialised!(
                    function,
                    Function { Negate Not },
                    |function| registers[to as usize] = registers[a as usize].map(#[inline(always)] |a| function.apply(a)),
                    self.run_rare(op, registers, log)
                ),
                Op::Distance { to, a, b } => {
                    registers[to as usize] = (registers[a as usize] - registers[b as usize]).abs()
                }
                Op::SkipUnlessGreater { mask, a, b, count } => {
                    let (a, b) = (registers[a as usize], registers[b as usize]);
                    registers[mask as usize] = a.zip(b, |a, b| Operator::Greater.apply(a, b));
                    if !W::any(|lane| a[lane] > b[lane]) {
                        next = skipped(next, count);
                    }
                }
                Op::Interpolate { table, to, x } => {
                    let (curve, x) = (&self.tables.curves[table as usize], registers[x as usize]);
                    let (low, high, share) = bracket(curve, x[0]);
                    let mut y = registers[low] + (registers[high] - registers[low]) * share;
                    // A table of time is at the same point in every stroke.
                    if x.shared().is_none() {
                        for lane in 1..W::LANES {
                            let (low, high, share) = bracket(curve, x[lane]);
                            y[lane] =
                                registers[low][lane] + (registers[high][lane] - registers[low][lane]) * share;
                        }
                    }
                    registers[to as usize] = y;
                }
                Op::Copy { to, a } => registers[to as usize] = registers[a as usize],
                Op::Select { to, mask, then, otherwise } => {
                    registers[to as usize] = registers[mask as usize]
                        .select(registers[then as usize], registers[otherwise as usize]);
                }
                Op::Skip { mask, count } => {
                    let mask = &registers[mask as usize];
                    if !W::any(|lane| mask[lane] > 0.0) {
                        next = skipped(next, count);
                    }
                }
                Op::Repeat { mask, count, fault } => {
                    next -= count as usize;
                    rounds += 1;
                    if rounds > MOST_ROUNDS {
                        rounds = 0;
                        self.run_rare(&Op::Fail { mask, fault }, registers, log);
                    }
                }
                _ => self.run_rare(op, registers, log),
            }
        }
    }

    #[inline(never)]
    fn run_rare(&mut self, op: &Op, registers: &mut [Lanes<W>], log: &mut Log<W>) {
        let selected = |mask: Register| registers[mask as usize].mask(|value| value > 0.0).and(log.running);
        match *op {
            Op::Binary { operator, to, a, b } => {
                let (a, b) = (registers[a as usize], registers[b as usize]);
                // A function of time alone is the same in every stroke.
                registers[to as usize] = match a.shared().zip(b.shared()) {
                    Some((a, b)) => Lanes::splat(operator.apply(a, b)),
                    None => a.zip(b, |a, b| operator.apply(a, b)),
                };
            }
            Op::Unary { function, to, a } => {
                let a = registers[a as usize];
                registers[to as usize] = match a.shared() {
                    Some(a) => Lanes::splat(function.apply(a)),
                    None => a.map(|a| function.apply(a)),
                };
            }
            Op::Recall { memory, to, now, age } => {
                registers[to as usize] =
                    self.recall(memory as usize, &registers[now as usize], &registers[age as usize], log);
            }
            Op::Remember { memory, now } => {
                let (cells, count) = &mut self.memories[memory as usize];
                let at = *count % cells.len();
                (cells[at], *count) = (registers[now as usize], *count + 1);
            }
            Op::Write { mask, line } => {
                for lane in selected(mask).lanes() {
                    let text = self.tables.lines[line as usize].iter().map(|piece| match piece {
                        Piece::Text(text) => text.clone(),
                        Piece::Number(register) => {
                            format!(" {} ", written(registers[*register as usize][lane]))
                        }
                    });
                    log.events[lane].push(Event::Written(text.collect::<String>().trim_end().to_owned()));
                }
                let flooded = Mask::from_fn(|lane| log.events[lane].len() > MOST_EVENTS);
                if flooded.any() {
                    log.fail(flooded, "MODELS has written more than a million lines");
                }
            }
            Op::Fail { mask, fault } => {
                let lanes = selected(mask);
                if lanes.any() {
                    log.fail(lanes, &self.tables.faults[fault as usize]);
                    registers[self.running as usize] = log.running.ones();
                }
            }
            _ => {}
        }
    }

    /// Interpolates linearly. Before the first value it gives zero.
    fn recall(&self, index: usize, now: &Lanes<W>, age_s: &Lanes<W>, log: &mut Log<W>) -> Lanes<W> {
        let (memory, (cells, count)) = (&self.tables.memories[index], &self.memories[index]);
        let (mut recalled, mut too_old) = (Lanes::ZERO, Mask::NONE);
        for lane in 0..W::LANES {
            let age = (age_s[lane] / memory.interval_s).max(0.0);
            let age = if (age - age.round()).abs() < 1e-9 { age.round() } else { age };
            let back = |steps: usize| match count.checked_sub(steps) {
                _ if steps == 0 => now[lane],
                Some(at) => cells[at % cells.len()][lane],
                None => 0.0,
            };
            let whole = age as usize;
            too_old.set(lane, age > memory.cells as f64 + 1.0 && whole <= *count);
            recalled[lane] = back(whole) + (back(whole.saturating_add(1)) - back(whole)) * age.fract();
        }
        if too_old.any() {
            log.fail(too_old, &self.tables.faults[memory.fault as usize]);
        }
        recalled
    }
}

/// The hint keeps this a branch, which is predicted. As a conditional move, each instruction would wait for the
/// test before it.
#[inline(always)]
fn skipped(next: usize, count: u32) -> usize {
    std::hint::black_box(());
    next + count as usize
}

/// The registers of the points on either side of `x`, and how far it is from the first to the second.
fn bracket(curve: &[(f64, Register)], x: f64) -> (usize, usize, f64) {
    // Long tables are evenly spaced, so the search is rarely needed.
    let (first, last) = (curve[0].0, curve.len() - 1);
    let guess = (((x - first) / (curve[last].0 - first) * last as f64) as usize).saturating_add(1).min(last);
    let next = match curve[guess - 1].0 <= x && x <= curve[guess].0 {
        true => guess,
        false => curve.partition_point(|point| point.0 <= x).clamp(1, last),
    };
    let ((x0, low), (x1, high)) = (curve[next - 1], curve[next]);
    (low as usize, high as usize, ((x - x0) / (x1 - x0)).clamp(0.0, 1.0))
}

/// As ATP writes it, with a point, but with more digits.
fn written(value: f64) -> String {
    match field::format(value, 18) {
        Some(_) if value.fract() == 0.0 && value.abs() < 1e6 => format!("{value:.1}"),
        Some(text) => text.trim().to_owned(),
        None => value.to_string(),
    }
}
