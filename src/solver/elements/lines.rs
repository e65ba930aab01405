//! A circuit's lines, and their part of a step.
//!
//! Where a line ends on the nodes at which the next begins, with the same Ti, the two share their modal voltages
//! there, and their history currents are summed as modes. That halves the transformations along a row of spans.

use pulp::Simd;

use super::line::{Line, Modes, Propagation, of_any_kind};
use crate::circuit::Node;
use crate::solver::lanes::Lanes;
use crate::solver::wide::Wide;
use crate::solver::width::Width;

/// One mode at the end of a line.
#[derive(Default, Clone)]
struct Terminal<W> {
    voltage: Lanes<W>,
    /// What has not been injected yet.
    history: Lanes<W>,
}

#[derive(Default)]
pub struct Lines<W> {
    pub all: Vec<Line<W>>,
    /// Whether each line shares its first end with the line before, and its second with the next.
    shares: Vec<[bool; 2]>,
    /// By mode, where the line that was advanced last ends.
    junction: Vec<Terminal<W>>,
    /// By phase, for a line with more of them than registers hold.
    scratch: [Vec<Lanes<W>>; 2],
}

impl<W: Width> Lines<W> {
    /// Returns its place.
    pub fn add(&mut self, line: Line<W>) -> usize {
        let n = line.phases.len();
        let continues = self.all.last().is_some_and(|before| {
            let meets = before.phases.iter().zip(&line.phases).all(|(before, own)| before[1] == own[0]);
            n > 1 && meets && before.columns == line.columns
        });
        if let Some(before) = self.shares.last_mut() {
            before[1] = continues;
        }
        self.shares.push([continues, false]);
        if n > self.junction.len() {
            self.junction.resize(n, Terminal::default());
            self.scratch.iter_mut().for_each(|scratch| scratch.resize(n, Lanes::ZERO));
        }
        self.all.push(line);
        self.all.len() - 1
    }

    /// Takes this step's voltages, and injects the next step's history currents.
    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, simd: S, voltages: &[Lanes<W>], injected: &mut [Lanes<W>]) {
        let junction = &mut self.junction[..];
        for (Line { phases, columns, modes, .. }, &shares) in self.all.iter_mut().zip(&self.shares) {
            let step = Step { simd, phases, columns, shares, voltages, injected, junction };
            // With a constant count of phases the loops unroll.
            of_any_kind!(modes, |modes| match phases.len() {
                1 => step.take_single(&mut modes[0]),
                3 => step.take(modes, &mut [Lanes::ZERO; 3], &mut [Lanes::ZERO; 3]),
                4 => step.take(modes, &mut [Lanes::ZERO; 4], &mut [Lanes::ZERO; 4]),
                5 => step.take(modes, &mut [Lanes::ZERO; 5], &mut [Lanes::ZERO; 5]),
                n => {
                    let [first, second] = &mut self.scratch;
                    step.take(modes, &mut first[..n], &mut second[..n]);
                }
            });
        }
    }
}

/// One line's step.
struct Step<'a, S, W> {
    simd: S,
    phases: &'a [[Node; 2]],
    columns: &'a [f64],
    shares: [bool; 2],
    voltages: &'a [Lanes<W>],
    injected: &'a mut [Lanes<W>],
    junction: &'a mut [Terminal<W>],
}

impl<S: Simd, W: Width> Step<'_, S, W> {
    #[inline(always)]
    fn take_single(self, mode: &mut impl Propagation<W>) {
        let (simd, nodes, weight) = (self.simd, self.phases[0], self.columns[0]);
        mode.advance([
            Wide(simd, self.voltages[nodes[0]]) * weight,
            Wide(simd, self.voltages[nodes[1]]) * weight,
        ]);
        for (node, &history) in nodes.into_iter().zip(mode.history()) {
            self.injected[node] = Wide(simd, self.injected[node]).plus(&-weight, Wide(simd, history)).1;
        }
    }

    /// `voltages` and `currents` are room for those of each phase at one end.
    #[inline(always)]
    fn take(
        mut self,
        modes: &mut [impl Propagation<W>],
        voltages: &mut [Lanes<W>],
        currents: &mut [Lanes<W>],
    ) {
        let (simd, n) = (self.simd, voltages.len());
        let columns = self.columns[..n * n].chunks_exact(n);
        if !self.shares[0] {
            self.read(0, voltages);
            for (terminal, column) in self.junction.iter_mut().zip(columns.clone()) {
                *terminal = Terminal { voltage: to_mode(simd, column, voltages).1, history: Lanes::ZERO };
            }
        }
        self.read(1, voltages);
        clear(simd, currents);
        for ((mode, terminal), column) in modes.iter_mut().zip(&mut *self.junction).zip(columns.clone()) {
            let far = to_mode(simd, column, voltages);
            mode.advance([Wide(simd, terminal.voltage), far]);
            let near_history = Wide(simd, mode.history()[0]) + terminal.history;
            terminal.history = mode.history()[1];
            terminal.voltage = far.1;
            add_mode(column, near_history, currents);
        }
        self.draw(0, currents);
        if !self.shares[1] {
            clear(simd, currents);
            for (terminal, column) in self.junction.iter().zip(columns) {
                add_mode(column, Wide(simd, terminal.history), currents);
            }
            self.draw(1, currents);
        }
    }

    #[inline(always)]
    fn read(&self, end: usize, voltages: &mut [Lanes<W>]) {
        let phases = &self.phases[..voltages.len()];
        for phase in 0..voltages.len() {
            voltages[phase] = self.voltages[phases[phase][end]];
        }
    }

    #[inline(always)]
    fn draw(&mut self, end: usize, currents: &[Lanes<W>]) {
        let phases = &self.phases[..currents.len()];
        for phase in 0..currents.len() {
            let injected = &mut self.injected[phases[phase][end]];
            *injected = (Wide(self.simd, *injected) - currents[phase]).1;
        }
    }
}

#[inline(always)]
fn clear<S: Simd, W: Width>(simd: S, currents: &mut [Lanes<W>]) {
    for current in currents {
        *current = Wide::splat(simd, 0.0).1;
    }
}

/// One mode's part of Tiᵀ v.
#[inline(always)]
fn to_mode<S: Simd, W: Width>(simd: S, column: &[f64], voltages: &[Lanes<W>]) -> Wide<S, W> {
    let mut sum = Wide(simd, voltages[0]) * column[0];
    for phase in 1..voltages.len() {
        sum = sum.plus(&column[phase], Wide(simd, voltages[phase]));
    }
    sum
}

/// Adds one mode's part of Ti i.
#[inline(always)]
fn add_mode<S: Simd, W: Width>(column: &[f64], modal: Wide<S, W>, currents: &mut [Lanes<W>]) {
    for phase in 0..currents.len() {
        currents[phase] = Wide(modal.0, currents[phase]).plus(&column[phase], modal).1;
    }
}
