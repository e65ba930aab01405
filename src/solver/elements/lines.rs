//! A circuit's lines whose Ti all strokes share, and their part of a step.

use pulp::Simd;

use super::line::{Modes, Propagation, SharedLine, of_any_kind};
use super::line_ends::{End, LineEnds};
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
pub struct Lines<W: Width> {
    pub all: Vec<SharedLine<W>>,
    /// By mode, where the line that was advanced last ends.
    junction: Vec<Terminal<W>>,
    /// By node, for a line with more of them than registers hold.
    scratch: [Vec<Lanes<W>>; 2],
}

impl<W: Width> Lines<W> {
    /// Returns its place.
    pub fn add(&mut self, line: SharedLine<W>) -> usize {
        let n = line.phases.len();
        if n > self.junction.len() {
            self.junction.resize(n, Terminal::default());
            self.scratch.iter_mut().for_each(|scratch| scratch.resize(n, Lanes::ZERO));
        }
        self.all.push(line);
        self.all.len() - 1
    }

    /// Takes this step's voltages, and sets `injected` to the next step's history currents.
    #[inline(always)]
    pub fn advance<S: Simd>(
        &mut self,
        simd: S,
        ends: &LineEnds,
        voltages: &[Lanes<W>],
        injected: &mut [Lanes<W>],
    ) {
        for &node in &ends.other_nodes {
            injected[node] = Lanes::ZERO;
        }
        let junction = &mut self.junction[..];
        for (line, ends) in self.all.iter_mut().zip(&ends.of_lines) {
            let step = Step { simd, ends, voltages, injected, junction };
            // With a constant count of nodes the loops unroll.
            of_any_kind!(&mut line.modes, |modes| match ends[0].nodes.len() {
                1 if modes.len() == 1 => step.take_single(&mut modes[0]),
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
    ends: &'a [End; 2],
    voltages: &'a [Lanes<W>],
    injected: &'a mut [Lanes<W>],
    junction: &'a mut [Terminal<W>],
}

impl<S: Simd, W: Width> Step<'_, S, W> {
    #[inline(always)]
    fn take_single(mut self, mode: &mut impl Propagation<W>) {
        let (simd, [near, far]) = (self.simd, self.ends);
        mode.advance([
            Wide(simd, self.voltages[near.nodes[0]]) * near.columns[0],
            Wide(simd, self.voltages[far.nodes[0]]) * far.columns[0],
        ]);
        self.draw(0, &[(Wide(simd, mode.history()[0]) * near.columns[0]).1]);
        self.draw(1, &[(Wide(simd, mode.history()[1]) * far.columns[0]).1]);
    }

    /// `voltages` and `currents` are room for those of each node at one end.
    #[inline(always)]
    fn take(
        mut self,
        modes: &mut [impl Propagation<W>],
        voltages: &mut [Lanes<W>],
        currents: &mut [Lanes<W>],
    ) {
        let (simd, n) = (self.simd, voltages.len());
        let [near, far] = self.ends;
        let (near, far) = (near.columns.chunks_exact(n), far.columns.chunks_exact(n));
        if !self.ends[0].is_shared {
            self.read(0, voltages);
            for (terminal, column) in self.junction.iter_mut().zip(near.clone()) {
                *terminal = Terminal { voltage: to_mode(simd, column, voltages).1, history: Lanes::ZERO };
            }
        }
        self.read(1, voltages);
        clear(simd, currents);
        for ((mode, terminal), (near, far)) in
            modes.iter_mut().zip(&mut *self.junction).zip(near.zip(far.clone()))
        {
            let far = to_mode(simd, far, voltages);
            mode.advance([Wide(simd, terminal.voltage), far]);
            let near_history = Wide(simd, mode.history()[0]) + terminal.history;
            terminal.history = mode.history()[1];
            terminal.voltage = far.1;
            add_mode(near, near_history, currents);
        }
        self.draw(0, currents);
        if !self.ends[1].is_shared {
            clear(simd, currents);
            for (terminal, column) in self.junction.iter().zip(far) {
                add_mode(column, Wide(simd, terminal.history), currents);
            }
            self.draw(1, currents);
        }
    }

    #[inline(always)]
    fn read(&self, end: usize, voltages: &mut [Lanes<W>]) {
        let nodes = &self.ends[end].nodes[..voltages.len()];
        for at in 0..voltages.len() {
            voltages[at] = self.voltages[nodes[at]];
        }
    }

    #[inline(always)]
    fn draw(&mut self, end: usize, currents: &[Lanes<W>]) {
        let (nodes, is_first) = (&self.ends[end].nodes[..currents.len()], self.ends[end].is_first);
        let zero = Wide::splat(self.simd, 0.0);
        for at in 0..currents.len() {
            let injected = &mut self.injected[nodes[at]];
            *injected =
                if is_first { zero - currents[at] } else { Wide(self.simd, *injected) - currents[at] }.1;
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
