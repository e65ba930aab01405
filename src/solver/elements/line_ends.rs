//! How a circuit's lines meet its nodes.
//!
//! Where a line ends on the nodes at which the next begins, with the same Ti, the two share their modal voltages
//! there, and their history currents are summed as modes. That halves the transformations along a row of spans.

use crate::circuit::{Branch, Circuit, Element, GROUND, Node, Transform};

/// Wires that end on one node, as shield wires do at a tower, count once.
#[derive(PartialEq)]
pub struct End {
    pub nodes: Vec<Node>,
    /// The real part of Ti, mode by mode, with the rows of such wires summed.
    pub columns: Vec<f64>,
    /// Whether the line before, or the next, has this end too.
    pub is_shared: bool,
    /// Whether it is the first in a step to inject at its nodes, which then need no clearing.
    pub is_first: bool,
}

/// The nodes at one end of a line, each once and without ground.
pub fn distinct_nodes(phases: &[[Node; 2]], end: usize) -> Vec<Node> {
    let mut nodes: Vec<Node> = phases.iter().map(|phase| phase[end]).filter(|&node| node != GROUND).collect();
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

impl End {
    /// With at least `count` nodes, if need be by adding ground with no weight.
    fn new(phases: &[[Node; 2]], transform: &Transform, end: usize, count: usize) -> Self {
        let mut nodes = distinct_nodes(phases, end);
        nodes.resize(count.max(nodes.len()), GROUND);
        let weight = |mode: usize, node: Node| {
            let rows = phases.iter().zip(transform.chunks(phases.len()));
            rows.filter(|(phase, _)| phase[end] == node && node != GROUND)
                .map(|(_, row)| row[mode].re.as_read())
                .sum()
        };
        let columns =
            (0..phases.len()).flat_map(|mode| nodes.iter().map(move |&node| weight(mode, node))).collect();
        Self { nodes, columns, is_shared: false, is_first: false }
    }
}

pub struct LineEnds {
    /// For each line of the time steps that is not open, in the deck's order. Its two ends have the same number of nodes.
    pub of_lines: Vec<[End; 2]>,
    /// Those at which no end is the first to inject.
    pub other_nodes: Vec<Node>,
}

impl LineEnds {
    pub fn new(circuit: &Circuit) -> Self {
        let mut of_lines: Vec<[End; 2]> = Vec::new();
        let mut before = None;
        let is_taken = |branch: &&Branch| !branch.phasor_only && !branch.element.is_open_line();
        for Branch { phases, element, .. } in circuit.branches.iter().filter(is_taken) {
            let (Element::Line { transform, .. } | Element::Marti { transform, .. }) = element else {
                continue;
            };
            let [first, second] = [0, 1].map(|end| End::new(phases, transform, end, 1));
            let count = first.nodes.len().max(second.nodes.len());
            let mut ends = [0, 1].map(|end| End::new(phases, transform, end, count));
            if let Some([_, last]) = of_lines.last_mut().filter(|_| phases.len() > 1 && before == Some(first))
            {
                (last.is_shared, ends[0].is_shared) = (true, true);
            }
            of_lines.push(ends);
            before = Some(second);
        }
        // By node: whether the first end to inject there overwrites what it held.
        let mut overwritten: Vec<Option<bool>> = vec![None; circuit.nodes.len()];
        for [first, second] in &mut of_lines {
            // A shared end injects with the later of its lines.
            for end in std::iter::once(first).chain((!second.is_shared).then_some(second)) {
                let nodes = end.nodes.iter().filter(|&&node| node != GROUND);
                end.is_first = nodes.clone().all(|&node| overwritten[node].is_none());
                nodes.for_each(|&node| overwritten[node] = overwritten[node].or(Some(end.is_first)));
            }
        }
        let other_nodes = (0..circuit.nodes.len()).filter(|&node| overwritten[node] != Some(true)).collect();
        Self { of_lines, other_nodes }
    }
}
