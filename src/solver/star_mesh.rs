//! Solves the nodal equations by star-mesh elimination.
//!
//! The network is kept as conductances c between nodes, ground among them. Eliminating node k:
//!
//! ```text
//! d = Σ c(k,j)    w(j) = c(k,j) / d    c(i,j) += c(k,i) w(j)    b(j) += w(j) b(k)
//! v(k) = b(k) / d + Σ w(j) v(j)
//! ```
//!
//! This is LDLᵀ without the subtraction that loses a small leak beside a large conductance. A closed
//! switch is the limit of one infinite c: w = 1 towards its other node and 1/d = 0. That needs no
//! other edges than an open one, so the strokes of a batch may differ in their switches.

use std::ops::Range;

use super::graph::{Graph, Row};
use super::lanes::{Lanes, Mask, Number};
use super::wide::vectorised;
use crate::circuit::Node;

/// A node floats if its d is this small beside the terms that were summed to give it.
const FLOATING: f64 = 1e-13;

/// Conductances, each with the summed sizes of its terms.
#[derive(Clone)]
pub struct Edges<T: Number> {
    conductance: Vec<T>,
    size: Vec<Lanes<T::Width>>,
    closed: Vec<Mask<T::Width>>,
}

impl<T: Number> Edges<T> {
    pub fn new(graph: &Graph) -> Self {
        let count = graph.targets.len();
        Self {
            conductance: vec![T::default(); count],
            size: vec![Lanes::ZERO; count],
            closed: vec![Mask::NONE; count],
        }
    }

    #[inline(always)]
    fn add(&mut self, edge: usize, conductance: T) {
        self.conductance[edge] += conductance;
        self.size[edge] += conductance.size();
    }

    /// Adds an element whose port currents are the symmetric `matrix` times its port voltages.
    pub fn stamp(&mut self, graph: &Graph, ports: &[[Node; 2]], matrix: &[T]) {
        vectorised::<T::Width, _>(
            #[inline(always)]
            || {
                for (p, row) in ports.iter().zip(matrix.chunks(ports.len())) {
                    for (q, &y) in ports.iter().zip(row) {
                        for (side_p, side_q) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                            if p[side_p] < q[side_q]
                                && let Some(edge) = graph.edge(p[side_p], q[side_q])
                            {
                                self.add(edge, if side_p == side_q { -y } else { y });
                            }
                        }
                    }
                }
            },
        );
    }

    /// Closes a switch in some lanes. Returns those in which it joins two known voltages.
    pub fn close(&mut self, graph: &Graph, [a, b]: [Node; 2], lanes: Mask<T::Width>) -> Mask<T::Width> {
        let Some(edge) = graph.edge(a, b) else { return lanes };
        self.closed[edge] = self.closed[edge].or(lanes);
        Mask::NONE
    }

    pub fn copy_from(&mut self, other: &Self, edges: Range<usize>) {
        self.conductance[edges.clone()].copy_from_slice(&other.conductance[edges.clone()]);
        self.size[edges.clone()].copy_from_slice(&other.size[edges.clone()]);
        self.closed[edges.clone()].copy_from_slice(&other.closed[edges]);
    }

    /// The current that must leave a node through its switches.
    pub fn surplus(&self, graph: &Graph, node: Node, injected: &[T], voltages: &[T]) -> T {
        let leaving =
            |&(edge, other): &(usize, Node)| self.conductance[edge] * (voltages[node] - voltages[other]);
        graph.incident[node].iter().map(leaving).fold(injected[node], |rest, current| rest - current)
    }
}

/// What elimination found wrong with a block.
#[derive(Default)]
pub struct Findings<W> {
    /// The lanes in which closed switches join two known voltages.
    pub shorted: Mask<W>,
    pub floating: Vec<(Node, Mask<W>)>,
}

pub struct Factors<T: Number> {
    work: Edges<T>,
    /// w, by edge.
    pub weights: Vec<T>,
    /// 1/d, by row.
    pub inverses: Vec<T>,
}

impl<T: Number> Factors<T> {
    pub fn new(graph: &Graph) -> Self {
        let zeros = |count| vec![T::default(); count];
        Self {
            work: Edges::new(graph),
            weights: zeros(graph.targets.len()),
            inverses: zeros(graph.rows.len()),
        }
    }

    pub fn eliminate(
        &mut self,
        graph: &Graph,
        edges: &Edges<T>,
        block: usize,
        findings: &mut Findings<T::Width>,
    ) {
        self.work.copy_from(edges, graph.edges(block));
        vectorised::<T::Width, _>(
            #[inline(always)]
            || {
                for index in graph.blocks[block].clone() {
                    let merged = self.weigh(index, &graph.rows[index], findings);
                    self.mesh(graph, &graph.rows[index], merged);
                }
            },
        );
    }

    /// Joins a row's neighbours to one another.
    #[inline(always)]
    fn mesh(&mut self, graph: &Graph, row: &Row, merged: Mask<T::Width>) {
        let mut targets = graph.updates[row.updates..].iter();
        for i in row.first..row.sources {
            for (j, &edge) in (i + 1..row.ground + 1).zip(&mut targets) {
                let Edges { conductance, closed, .. } = &self.work;
                let mut term = conductance[i] * self.weights[j];
                if merged.any() {
                    term += conductance[j] * self.weights[i] * merged.ones();
                }
                let both_closed = closed[i].and(closed[j]);
                self.work.closed[edge] = self.work.closed[edge].or(both_closed);
                self.work.add(edge, term);
            }
        }
    }

    /// Finds a row's weights. Returns the lanes in which its node is merged with a neighbour.
    #[inline(always)]
    fn weigh(&mut self, index: usize, row: &Row, findings: &mut Findings<T::Width>) -> Mask<T::Width> {
        let Edges { conductance, size, closed } = &mut self.work;
        let edges = row.first..row.ground + 1;
        let (mut total, mut summed, mut switched) = (T::default(), Lanes::ZERO, Mask::NONE);
        for edge in edges.clone() {
            total += conductance[edge];
            summed += size[edge];
            switched = switched.or(closed[edge]);
        }
        let noise = summed * FLOATING;
        let floating = (total.size() - noise).mask(|margin| margin <= 0.0).without(switched);
        if floating.any() {
            findings.floating.push((row.node, floating));
            closed[row.ground] = closed[row.ground].or(floating);
        }
        let merged = switched.or(floating);
        let inverse = T::default().kept(merged.ones(), total.reciprocal());
        self.inverses[index] = inverse;
        // The node merges with the last neighbour that it is joined to, which is a known one if any is.
        let mut taken = Mask::NONE;
        for edge in edges.rev() {
            self.weights[edge] = conductance[edge] * inverse + T::real(closed[edge].without(taken).ones());
            if edge >= row.sources {
                findings.shorted = findings.shorted.or(closed[edge].and(taken));
            }
            taken = taken.or(closed[edge]);
        }
        merged
    }

    /// Turns the currents injected at the unknown nodes of `rows` into their voltages, in place.
    pub fn solve(&self, graph: &Graph, rows: Range<usize>, values: &mut [T]) {
        let (inverses, rows) = (&self.inverses[rows.clone()], &graph.rows[rows]);
        let (targets, weights) = (&graph.targets[..], &self.weights[..]);
        for row in rows {
            let (injected, edges) = (values[row.node], row.first..row.sources);
            for (&target, &weight) in targets[edges.clone()].iter().zip(&weights[edges]) {
                values[target] += weight * injected;
            }
        }
        for (row, &inverse) in rows.iter().zip(inverses).rev() {
            let (mut voltage, edges) = (values[row.node] * inverse, row.first..row.ground);
            for (&target, &weight) in targets[edges.clone()].iter().zip(&weights[edges]) {
                voltage += weight * values[target];
            }
            values[row.node] = voltage;
        }
    }
}
