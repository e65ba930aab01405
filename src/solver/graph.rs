//! The order in which a network's nodes are eliminated, and the edges that this creates.
//!
//! Travelling-wave lines do not join their two ends within a step, so the nodes fall into small
//! independent blocks. Each is ordered once, by minimum degree.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::circuit::{GROUND, Node};

/// Past this many operations for one factorisation, a network is not sparse enough to be meant.
const MOST_UPDATES: usize = 50_000_000;

/// An unknown node, and its edges to the nodes that are left when it is eliminated.
#[derive(Debug, Clone)]
pub struct Row {
    pub node: Node,
    /// Its edges to unknown nodes are `first..sources`, in the order of their rows. Those to voltage sources follow.
    pub first: usize,
    pub sources: usize,
    /// Its last edge, which is to ground.
    pub ground: usize,
    /// Where its pairs of edges start in [`Graph::updates`].
    pub updates: usize,
    pub block: usize,
}

#[derive(Debug)]
pub struct Graph {
    pub rows: Vec<Row>,
    /// Each edge's later node.
    pub targets: Vec<Node>,
    /// For each row's pairs of edges that are not both to known nodes: the edge between their targets.
    pub updates: Vec<usize>,
    /// Ranges of rows. The last is empty: it stands for elements between two known nodes.
    pub blocks: Vec<Range<usize>>,
    /// Each node's edges, with the node at the other end.
    pub incident: Vec<Vec<(usize, Node)>>,
    row_of: Vec<Option<usize>>,
}

impl Graph {
    /// The nodes of each clique are coupled to one another. `known` nodes are never eliminated, and
    /// `late` ones, which have no diagonal of their own, only after all the others.
    pub fn new(cliques: impl Iterator<Item = Vec<Node>>, known: &[bool], late: &[bool]) -> Option<Self> {
        let count = known.len();
        let mut neighbours: Vec<BTreeSet<Node>> = vec![BTreeSet::from([GROUND]); count];
        let connect = |neighbours: &mut [BTreeSet<Node>], clique: &[Node]| {
            for &a in clique.iter().filter(|&&a| !known[a]) {
                neighbours[a].extend(clique.iter().filter(|&&b| b != a));
            }
        };
        cliques.for_each(|clique| connect(&mut neighbours, &clique));
        let rank = |neighbours: &[BTreeSet<Node>], node: Node| (late[node], neighbours[node].len(), node);
        let mut queue: BTreeSet<_> =
            (0..count).filter(|&node| !known[node]).map(|node| rank(&neighbours, node)).collect();
        let mut eliminated: Vec<(Node, Vec<Node>)> = Vec::new();
        let mut work = 0;
        while let Some((_, degree, node)) = queue.pop_first() {
            work += degree * degree / 2;
            if work > MOST_UPDATES {
                return None;
            }
            let mut rest: Vec<Node> = std::mem::take(&mut neighbours[node]).into_iter().collect();
            rest.sort_by_key(|&other| (other == GROUND, known[other]));
            let unknown = || rest.iter().copied().filter(|&other| !known[other]);
            for other in unknown() {
                queue.remove(&rank(&neighbours, other));
                neighbours[other].remove(&node);
            }
            connect(&mut neighbours, &rest);
            queue.extend(unknown().map(|other| rank(&neighbours, other)));
            eliminated.push((node, rest));
        }
        Some(Self::from_order(eliminated, known))
    }

    fn from_order(mut eliminated: Vec<(Node, Vec<Node>)>, known: &[bool]) -> Self {
        // A node is in the block of its neighbours, which go after it; one with none starts a block.
        let mut block_of = vec![0; known.len()];
        let mut block_count = 0;
        for (node, rest) in eliminated.iter().rev() {
            block_of[*node] = if known[rest[0]] { block_count } else { block_of[rest[0]] };
            block_count += usize::from(known[rest[0]]);
        }
        eliminated.sort_by_key(|(node, _)| block_of[*node]);
        let mut row_of = vec![None; known.len()];
        eliminated.iter().enumerate().for_each(|(row, (node, _))| row_of[*node] = Some(row));
        let mut graph = Self {
            rows: Vec::new(),
            targets: Vec::new(),
            updates: Vec::new(),
            blocks: vec![0..0; block_count + 1],
            incident: vec![Vec::new(); known.len()],
            row_of,
        };
        for (index, (node, mut rest)) in eliminated.into_iter().enumerate() {
            rest.sort_by_key(|&other| graph.row_of[other].unwrap_or(usize::MAX));
            let (first, block) = (graph.targets.len(), block_of[node]);
            for (edge, &other) in (first..).zip(&rest) {
                graph.incident[node].push((edge, other));
                graph.incident[other].push((edge, node));
            }
            let sources = first + rest.iter().filter(|&&other| !known[other]).count();
            graph.rows.push(Row { node, first, sources, ground: first + rest.len() - 1, updates: 0, block });
            graph.targets.extend(rest);
            let rows = &graph.blocks[block];
            graph.blocks[block] = if rows.is_empty() { index } else { rows.start }..index + 1;
        }
        for index in 0..graph.rows.len() {
            let Row { first, sources, ground, .. } = graph.rows[index];
            graph.rows[index].updates = graph.updates.len();
            for (i, j) in (first..sources).flat_map(|i| (i + 1..=ground).map(move |j| (i, j))) {
                graph.updates.extend(graph.edge(graph.targets[i], graph.targets[j]));
            }
        }
        graph
    }

    pub fn is_known(&self, node: Node) -> bool {
        self.row_of[node].is_none()
    }

    /// The edge between two coupled nodes; none if both are known.
    #[inline]
    pub fn edge(&self, a: Node, b: Node) -> Option<usize> {
        let order = |node: Node| self.row_of[node].unwrap_or(usize::MAX);
        let (earlier, later) = if order(a) <= order(b) { (a, b) } else { (b, a) };
        let row = &self.rows[self.row_of[earlier]?];
        if later == GROUND {
            return Some(row.ground);
        }
        self.targets[row.first..row.ground]
            .iter()
            .position(|&target| target == later)
            .map(|at| row.first + at)
    }

    /// The block of an element with these coupled nodes.
    pub fn block(&self, nodes: &[Node]) -> usize {
        nodes
            .iter()
            .find_map(|&node| self.row_of[node])
            .map_or(self.blocks.len() - 1, |row| self.rows[row].block)
    }

    pub fn edges(&self, block: usize) -> Range<usize> {
        let rows = &self.rows[self.blocks[block].clone()];
        rows.first().zip(rows.last()).map_or(0..0, |(first, last)| first.first..last.ground + 1)
    }
}
