//! A block as seen from some pairs of its nodes.

use std::ops::Range;

use pulp::Simd;

use super::{across, draw};
use crate::circuit::Node;
use crate::solver::graph::Graph;
use crate::solver::lanes::Lanes;
use crate::solver::star_mesh::Factors;
use crate::solver::wide::{Wide, share};
use crate::solver::width::Width;

pub struct Thevenin<W: Width> {
    pub block: usize,
    rows: Range<usize>,
    /// Z, row by row.
    pub impedance: Vec<Lanes<W>>,
    /// For each pair, the block's voltages from one ampere into it.
    responses: Vec<Lanes<W>>,
    /// The same two as plain numbers, while the strokes share them.
    pub shared: Option<[Vec<f64>; 2]>,
}

impl<W: Width> Thevenin<W> {
    pub fn new(block: usize, graph: &Graph) -> Self {
        Self {
            block,
            rows: graph.blocks[block].clone(),
            impedance: Vec::new(),
            responses: Vec::new(),
            shared: None,
        }
    }

    /// `scratch` has a zero for every node, and is left so.
    pub fn update(
        &mut self,
        pairs: &[[Node; 2]],
        graph: &Graph,
        factors: &Factors<Lanes<W>>,
        scratch: &mut [Lanes<W>],
    ) {
        self.impedance.clear();
        self.responses.clear();
        for &pair in pairs {
            for (node, ampere) in
                pair.into_iter().zip([Lanes::ONE, -Lanes::ONE]).filter(|&(node, _)| !graph.is_known(node))
            {
                scratch[node] += ampere;
            }
            factors.solve(graph, self.rows.clone(), scratch);
            self.impedance.extend(pairs.iter().map(|&other| across(scratch, other)));
            self.responses.extend(
                graph.rows[self.rows.clone()].iter().map(|row| std::mem::take(&mut scratch[row.node])),
            );
        }
        let mut shared = [vec![0.0; self.impedance.len()], vec![0.0; self.responses.len()]];
        let is_shared = share(&self.impedance, &mut shared[0]) && share(&self.responses, &mut shared[1]);
        self.shared = is_shared.then_some(shared);
    }

    /// Lets a current flow through pair number `index`.
    #[inline(always)]
    pub fn load<S: Simd>(
        &self,
        index: usize,
        pair: [Node; 2],
        current: Wide<S, W>,
        graph: &Graph,
        voltages: &mut [Lanes<W>],
        injected: &mut [Lanes<W>],
    ) {
        let rows = &graph.rows[self.rows.clone()];
        for (at, row) in (index * rows.len()..).zip(rows) {
            let fall = match &self.shared {
                Some([_, responses]) => current * responses[at],
                None => current * self.responses[at],
            };
            voltages[row.node] = (Wide(current.0, voltages[row.node]) - fall).1;
        }
        draw(injected, pair, current.1);
    }
}
