//! A step's nodal equations, solved block by block from their [factors](super::star_mesh).
//!
//! The last rows of a block, such as the wires at a tower, are all coupled, and are solved in registers. Most blocks
//! have the same factors in every stroke, and then read them as plain numbers.

use std::ops::Range;

use pulp::Simd;

use super::graph::Graph;
use super::lanes::Lanes;
use super::star_mesh::Factors;
use super::wide::{Coefficient, Wide, share};
use super::width::Width;
use crate::circuit::{GROUND, Node};

/// The most rows that are solved in registers.
const MOST_DENSE_ROWS: usize = 5;

/// What a step reads of a block.
struct Block {
    /// The rows before the dense ones.
    sparse: Range<usize>,
    /// Of the dense rows: their number, nodes and first edge, and whether any is joined to a voltage source.
    dense: usize,
    nodes: [Node; MOST_DENSE_ROWS],
    first_edge: usize,
    has_sources: bool,
    /// Whether its part of the shared factors is valid.
    is_shared: bool,
}

impl Block {
    fn new(graph: &Graph, rows: &Range<usize>) -> Self {
        let last_rows = graph.rows[rows.clone()].iter().rev().take(MOST_DENSE_ROWS).enumerate();
        let dense = last_rows.take_while(|(later, row)| row.sources - row.first == *later).count();
        let dense_rows = &graph.rows[rows.end - dense..rows.end];
        Self {
            sparse: rows.start..rows.end - dense,
            dense,
            nodes: std::array::from_fn(|at| dense_rows.get(at).map_or(GROUND, |row| row.node)),
            first_edge: dense_rows.first().map_or(0, |row| row.first),
            has_sources: dense_rows.iter().any(|row| row.sources < row.ground),
            is_shared: false,
        }
    }
}

pub struct Substitution {
    blocks: Vec<Block>,
    weights: Vec<f64>,
    inverses: Vec<f64>,
}

impl Substitution {
    pub fn new(graph: &Graph) -> Self {
        Self {
            blocks: graph.blocks.iter().map(|rows| Block::new(graph, rows)).collect(),
            weights: vec![0.0; graph.targets.len()],
            inverses: vec![0.0; graph.rows.len()],
        }
    }

    /// Takes in a block's new factors.
    pub fn update<W: Width>(&mut self, graph: &Graph, factors: &Factors<Lanes<W>>, block: usize) {
        let (edges, rows) = (graph.edges(block), graph.blocks[block].clone());
        self.blocks[block].is_shared = share(&factors.weights[edges.clone()], &mut self.weights[edges])
            && share(&factors.inverses[rows.clone()], &mut self.inverses[rows]);
    }

    #[inline(always)]
    pub fn solve<S: Simd, W: Width>(
        &self,
        simd: S,
        graph: &Graph,
        factors: &Factors<Lanes<W>>,
        injected: &[Lanes<W>],
        voltages: &mut [Lanes<W>],
    ) {
        let shared = Sweep { simd, graph, weights: &self.weights, inverses: &self.inverses, injected };
        let varying = Sweep { simd, graph, weights: &factors.weights, inverses: &factors.inverses, injected };
        for block in &self.blocks {
            match block.is_shared {
                true => shared.solve(block, voltages),
                false => varying.solve(block, voltages),
            }
        }
    }
}

/// A loop over a dense block's rows, written out. The compiler gives up on triangles.
macro_rules! for_rows {
    ($row:ident in [$($value:literal),*] if $condition:expr => $body:block) => {$(
        let $row: usize = $value;
        if $condition $body
    )*};
}

struct Sweep<'a, S, W, C> {
    simd: S,
    graph: &'a Graph,
    weights: &'a [C],
    inverses: &'a [C],
    injected: &'a [Lanes<W>],
}

impl<S: Simd, W: Width, C: Coefficient<W>> Sweep<'_, S, W, C> {
    #[inline(always)]
    fn solve(&self, block: &Block, values: &mut [Lanes<W>]) {
        if block.sparse.is_empty() && !block.has_sources {
            return self.solve_dense::<true>(block, values);
        }
        let (simd, rows) = (self.simd, &self.graph.rows[block.sparse.start..block.sparse.end + block.dense]);
        for row in rows {
            values[row.node] = self.injected[row.node];
        }
        let sparse = &rows[..block.sparse.len()];
        for row in sparse {
            let own = Wide(simd, values[row.node]);
            for edge in row.first..row.sources {
                let value = &mut values[self.graph.targets[edge]];
                *value = Wide(simd, *value).plus(&self.weights[edge], own).1;
            }
        }
        self.solve_dense::<false>(block, values);
        for (row, inverse) in sparse.iter().zip(&self.inverses[block.sparse.clone()]).rev() {
            let own = inverse.times(Wide(simd, values[row.node]));
            values[row.node] = self.add_known(own, row.first..row.ground, values).1;
        }
    }

    /// A block that is `PLAIN` has nothing but dense rows, and no voltage source. In any other, the rows' currents
    /// stand in `values`.
    #[inline(always)]
    fn solve_dense<const PLAIN: bool>(&self, block: &Block, values: &mut [Lanes<W>]) {
        match block.dense {
            0 => {}
            1 => self.solve_rows::<PLAIN, 1>(block, values),
            2 => self.solve_rows::<PLAIN, 2>(block, values),
            3 => self.solve_rows::<PLAIN, 3>(block, values),
            4 => self.solve_rows::<PLAIN, 4>(block, values),
            _ => self.solve_rows::<PLAIN, MOST_DENSE_ROWS>(block, values),
        }
    }

    #[inline(always)]
    fn solve_rows<const PLAIN: bool, const N: usize>(&self, block: &Block, values: &mut [Lanes<W>]) {
        const { assert!(MOST_DENSE_ROWS == 5) };
        let inverses = &self.inverses[block.sparse.end..][..N];
        let rows = if PLAIN { &[] } else { &self.graph.rows[block.sparse.end..][..N] };
        let triangle = &self.weights[block.first_edge..][..N * (N + 1) / 2];
        let mut own = [Wide(self.simd, Lanes::ZERO); MOST_DENSE_ROWS];
        // Each row's, towards the later rows.
        let mut weights: [&[C]; MOST_DENSE_ROWS] = [&[]; _];
        for_rows!(i in [0, 1, 2, 3, 4] if i < N => {
            own[i].1 = if PLAIN { self.injected[block.nodes[i]] } else { values[block.nodes[i]] };
            let from_row = if PLAIN { &triangle[i * (2 * N + 1 - i) / 2..] } else { &self.weights[rows[i].first..] };
            weights[i] = &from_row[..N - 1 - i];
            for_rows!(k in [0, 1, 2, 3] if k < i => {
                own[i] = own[i].plus(&weights[k][i - k - 1], own[k]);
            });
        });
        for_rows!(i in [4, 3, 2, 1, 0] if i < N => {
            own[i] = inverses[i].times(own[i]);
            if !PLAIN {
                own[i] = self.add_known(own[i], rows[i].sources..rows[i].ground, values);
            }
            for_rows!(j in [4, 3, 2, 1] if (i + 1..N).contains(&j) => {
                own[i] = own[i].plus(&weights[i][j - i - 1], own[j]);
            });
            values[block.nodes[i]] = own[i].1;
        });
    }

    /// Adds Σ w v over edges to nodes whose voltages are known by now.
    #[inline(always)]
    fn add_known(&self, mut sum: Wide<S, W>, edges: Range<usize>, values: &[Lanes<W>]) -> Wide<S, W> {
        for edge in edges {
            sum = sum.plus(&self.weights[edge], Wide(self.simd, values[self.graph.targets[edge]]));
        }
        sum
    }
}
