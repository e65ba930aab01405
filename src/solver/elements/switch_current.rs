//! The current in a closed switch, by Kirchhoff's law: whatever the branches on one side of it
//! leave over. That side is all the nodes that other closed switches join to one of its ends.

use super::switch::Switch;
use crate::circuit::Node;
use crate::solver::graph::Graph;
use crate::solver::lanes::{Lanes, Mask, Number};
use crate::solver::star_mesh::Edges;
use crate::solver::width::Width;

/// The nodes on one side of a switch, each with its sign in each lane.
#[derive(Clone, Default)]
pub struct Side<W: Width> {
    nodes: Vec<(Node, Lanes<W>)>,
    /// The lanes in which the switch is in a loop of closed switches, so that its current is open.
    pub looped: Mask<W>,
}

impl<W: Width> Side<W> {
    /// `at_node` lists the switches at each node.
    pub fn of(index: usize, switches: &[Switch<W>], at_node: &[Vec<usize>], graph: &Graph) -> Self {
        let mut side = Self::default();
        let [from, to] = switches[index].nodes;
        for lane in switches[index].closed.lanes() {
            let reach = |start: Node| {
                let mut nodes = vec![start];
                let mut next = 0;
                while let Some(&node) = nodes.get(next) {
                    if graph.is_known(node) {
                        return None;
                    }
                    let closed = at_node[node]
                        .iter()
                        .filter(|&&other| other != index && switches[other].closed.has(lane));
                    for end in closed.flat_map(|&other| switches[other].nodes) {
                        if !nodes.contains(&end) {
                            nodes.push(end);
                        }
                    }
                    next += 1;
                }
                Some(nodes)
            };
            match reach(from).map(|nodes| (nodes, 1.0)).or_else(|| Some((reach(to)?, -1.0))) {
                Some((nodes, sign)) if !(nodes.contains(&from) && nodes.contains(&to)) => {
                    nodes.into_iter().for_each(|node| side.include(node)[lane] = sign);
                }
                _ => side.looped.set(lane, true),
            }
        }
        // The order of the sum must not depend on the other strokes of the batch.
        side.nodes.sort_by_key(|&(node, _)| node);
        side
    }

    fn include(&mut self, node: Node) -> &mut Lanes<W> {
        let at = self.nodes.iter().position(|&(known, _)| known == node).unwrap_or_else(|| {
            self.nodes.push((node, Lanes::ZERO));
            self.nodes.len() - 1
        });
        &mut self.nodes[at].1
    }

    pub fn current<T: Number<Width = W>>(
        &self,
        graph: &Graph,
        edges: &Edges<T>,
        injected: &[T],
        voltages: &[T],
    ) -> T {
        let share = |&(node, sign): &(Node, Lanes<W>)| edges.surplus(graph, node, injected, voltages) * sign;
        self.nodes.iter().map(share).fold(T::default(), |sum, share| sum + share)
    }
}
