//! A step's nodal equations, solved block by block from their [factors](super::star_mesh).
//!
//! The last rows of a block, such as the wires at a tower, are all coupled, and are solved in registers. Most blocks
//! have the same factors in every stroke, and then read them as plain numbers.

use pulp::Simd;

use super::graph::{Graph, MOST_DENSE_ROWS, Row};
use super::lanes::Lanes;
use super::star_mesh::Factors;
use super::wide::{Coefficient, Wide, share};
use super::width::Width;

pub struct Substitution {
    /// By block: whether its part of the two below is valid.
    is_shared: Vec<bool>,
    weights: Vec<f64>,
    inverses: Vec<f64>,
}

impl Substitution {
    pub fn new(graph: &Graph) -> Self {
        Self {
            is_shared: vec![false; graph.blocks.len()],
            weights: vec![0.0; graph.targets.len()],
            inverses: vec![0.0; graph.rows.len()],
        }
    }

    /// Takes in a block's new factors.
    pub fn update<W: Width>(&mut self, graph: &Graph, factors: &Factors<Lanes<W>>, block: usize) {
        let (edges, rows) = (graph.edges(block), graph.blocks[block].clone());
        self.is_shared[block] = share(&factors.weights[edges.clone()], &mut self.weights[edges])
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
        let shared = Sweep { simd, graph, weights: &self.weights, inverses: &self.inverses };
        let varying = Sweep { simd, graph, weights: &factors.weights, inverses: &factors.inverses };
        for (block, &is_shared) in self.is_shared.iter().enumerate() {
            match is_shared {
                true => shared.solve(block, injected, voltages),
                false => varying.solve(block, injected, voltages),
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

struct Sweep<'a, S, C> {
    simd: S,
    graph: &'a Graph,
    weights: &'a [C],
    inverses: &'a [C],
}

impl<S: Simd, C> Sweep<'_, S, C> {
    #[inline(always)]
    fn solve<W: Width>(&self, block: usize, injected: &[Lanes<W>], values: &mut [Lanes<W>])
    where
        C: Coefficient<W>,
    {
        let (simd, range) = (self.simd, self.graph.blocks[block].clone());
        let (rows, inverses) = (&self.graph.rows[range.clone()], &self.inverses[range]);
        let (sparse, dense) = rows.split_at(rows.len() - self.graph.dense_rows[block]);
        if !sparse.is_empty() {
            for row in rows {
                values[row.node] = injected[row.node];
            }
        }
        for row in sparse {
            let own = Wide(simd, values[row.node]);
            for edge in row.first..row.sources {
                let value = &mut values[self.graph.targets[edge]];
                *value = Wide(simd, *value).plus(&self.weights[edge], own).1;
            }
        }
        let (last, injected) = (&inverses[sparse.len()..], sparse.is_empty().then_some(injected));
        match dense.len() {
            0 => {}
            1 => self.solve_dense::<W, 1>(dense, last, injected, values),
            2 => self.solve_dense::<W, 2>(dense, last, injected, values),
            3 => self.solve_dense::<W, 3>(dense, last, injected, values),
            4 => self.solve_dense::<W, 4>(dense, last, injected, values),
            _ => self.solve_dense::<W, MOST_DENSE_ROWS>(dense, last, injected, values),
        }
        for (row, inverse) in sparse.iter().zip(inverses).rev() {
            let own = inverse.times(Wide(simd, values[row.node]));
            values[row.node] = self.add_known(own, row.first..row.ground, values).1;
        }
    }

    /// The rows' currents are those `injected`, or else stand in `values`.
    #[inline(always)]
    fn solve_dense<W: Width, const N: usize>(
        &self,
        rows: &[Row],
        inverses: &[C],
        injected: Option<&[Lanes<W>]>,
        values: &mut [Lanes<W>],
    ) where
        C: Coefficient<W>,
    {
        const { assert!(MOST_DENSE_ROWS == 5) };
        let (rows, inverses) = (&rows[..N], &inverses[..N]);
        let mut own = [Wide(self.simd, Lanes::ZERO); MOST_DENSE_ROWS];
        let mut weights: [&[C]; MOST_DENSE_ROWS] = [&[]; _];
        for_rows!(i in [0, 1, 2, 3, 4] if i < N => {
            own[i].1 = injected.unwrap_or(values)[rows[i].node];
            weights[i] = &self.weights[rows[i].first..][..N - 1 - i];
            for_rows!(k in [0, 1, 2, 3] if k < i => {
                own[i] = own[i].plus(&weights[k][i - k - 1], own[k]);
            });
        });
        for_rows!(i in [4, 3, 2, 1, 0] if i < N => {
            own[i] = self.add_known(inverses[i].times(own[i]), rows[i].sources..rows[i].ground, values);
            for_rows!(j in [4, 3, 2, 1] if (i + 1..N).contains(&j) => {
                own[i] = own[i].plus(&weights[i][j - i - 1], own[j]);
            });
            values[rows[i].node] = own[i].1;
        });
    }

    /// Adds Σ w v over edges to nodes whose voltages are known by now.
    #[inline(always)]
    fn add_known<W: Width>(
        &self,
        mut sum: Wide<S, W>,
        edges: std::ops::Range<usize>,
        values: &[Lanes<W>],
    ) -> Wide<S, W>
    where
        C: Coefficient<W>,
    {
        for edge in edges {
            sum = sum.plus(&self.weights[edge], Wide(self.simd, values[self.graph.targets[edge]]));
        }
        sum
    }
}
