//! The lines that are others for each stroke, such as the spans around different towers, and their part of a step.

use pulp::Simd;

use super::line::{OpenLine, OpenModes, Propagation};
use super::line_ends::distinct_nodes;
use crate::circuit::Node;
use crate::solver::lanes::Lanes;
use crate::solver::wide::Wide;
use crate::solver::width::Width;

/// Wires that end on one node count once.
struct End<W> {
    nodes: Vec<Node>,
    /// The real part of Ti, mode by mode, with the rows of such wires summed.
    columns: Vec<Lanes<W>>,
}

impl<W: Width> End<W> {
    fn new(line: &OpenLine<W>, end: usize) -> Self {
        let nodes = distinct_nodes(&line.phases, end);
        let count = line.phases.len();
        let weight = |mode: usize, node: Node| {
            let rows = line.phases.iter().zip(line.transform.chunks(count));
            rows.filter(|(phase, _)| phase[end] == node).fold(Lanes::ZERO, |sum, (_, row)| sum + row[mode])
        };
        let columns = (0..count).flat_map(|mode| nodes.iter().map(move |&node| weight(mode, node))).collect();
        Self { nodes, columns }
    }
}

#[derive(Default)]
pub struct OpenLines<W: Width> {
    pub all: Vec<OpenLine<W>>,
    ends: Vec<Ends<W>>,
}

enum Ends<W> {
    /// Both ends have the same columns, which are then fetched once.
    Alike(End<W>, Vec<Node>),
    Unlike([End<W>; 2]),
}

impl<W: Width> OpenLines<W> {
    /// Returns its place.
    pub fn add(&mut self, line: OpenLine<W>) -> usize {
        let [near, far] = [0, 1].map(|end| End::new(&line, end));
        let is_alike = |(a, b): (&[Node; 2], &[Node; 2])| (a[0] == b[0]) == (a[1] == b[1]);
        let pairs = line.phases.iter().flat_map(|a| line.phases.iter().map(move |b| (a, b)));
        let has_no_ground =
            line.phases.iter().all(|phase| near.nodes.contains(&phase[0]) && far.nodes.contains(&phase[1]));
        self.ends.push(if has_no_ground && pairs.into_iter().all(is_alike) {
            let opposite =
                |&node: &Node| line.phases.iter().find(|phase| phase[0] == node).map(|phase| phase[1]);
            let far_nodes = near.nodes.iter().filter_map(opposite).collect();
            Ends::Alike(near, far_nodes)
        } else {
            Ends::Unlike([near, far])
        });
        self.all.push(line);
        self.all.len() - 1
    }

    /// Takes this step's voltages, and adds the next step's history currents to `injected`.
    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, simd: S, voltages: &[Lanes<W>], injected: &mut [Lanes<W>]) {
        for (line, ends) in self.all.iter_mut().zip(&self.ends) {
            let ends = match ends {
                Ends::Alike(near, far_nodes) => {
                    [(&near.nodes[..], &near.columns[..]), (&far_nodes[..], &near.columns[..])]
                }
                Ends::Unlike([near, far]) => {
                    [(&near.nodes[..], &near.columns[..]), (&far.nodes[..], &far.columns[..])]
                }
            };
            match &mut line.modes {
                OpenModes::Lossy(modes) => step(simd, modes, ends, voltages, injected),
                OpenModes::Marti(modes) => step(simd, modes, ends, voltages, injected),
            }
        }
    }
}

/// Each of the `ends` has its nodes and its columns.
#[inline(always)]
fn step<S: Simd, W: Width>(
    simd: S,
    modes: &mut [impl Propagation<W>],
    ends: [(&[Node], &[Lanes<W>]); 2],
    voltages: &[Lanes<W>],
    injected: &mut [Lanes<W>],
) {
    for (at, mode) in modes.iter_mut().enumerate() {
        let mut modal = [Wide::splat(simd, 0.0); 2];
        for (modal, (nodes, columns)) in modal.iter_mut().zip(ends) {
            for (&node, weight) in nodes.iter().zip(&columns[at * nodes.len()..]) {
                *modal = modal.plus(weight, Wide(simd, voltages[node]));
            }
        }
        mode.advance(modal);
    }
    for (end, (nodes, columns)) in ends.into_iter().enumerate() {
        for (at, &node) in nodes.iter().enumerate() {
            let mut current = Wide::splat(simd, 0.0);
            for (index, mode) in modes.iter().enumerate() {
                current = current.plus(&columns[index * nodes.len() + at], Wide(simd, mode.history()[end]));
            }
            injected[node] = (Wide(simd, injected[node]) - current).1;
        }
    }
}
