//! Removes the nodes that only pass current on, such as those inside a via stack.
//!
//! Star-mesh transforms on nodes of up to three neighbours, which never add a branch. They are
//! exact, as only taps have currents or capacitance. O(branches).

use std::sync::Arc;

use super::circuit::{Branch, Circuit, Node, SUPPLY};
use super::pattern::Pattern;

const MOST_NEIGHBOURS: usize = 3;

/// A circuit with its switches taken for wires. It is faster to step, for those who look only at
/// the taps.
pub struct Reduced {
    pub(super) circuit: Circuit,
    pub(super) pattern: Arc<Pattern>,
    pub(super) switches_millisiemens: f64,
}

impl Reduced {
    pub fn of(whole: &Circuit, taps: Node) -> Self {
        let wires = whole.branches().copied().collect();
        let circuit = reduce(Circuit { nodes: whole.nodes, wires, switches: Vec::new() }, taps);
        let pattern = Pattern::of(&circuit).into();
        Self { circuit, pattern, switches_millisiemens: whole.switches_millisiemens() }
    }
}

/// Keeps the first `taps` nodes and the switches' ends.
pub fn reduce(circuit: Circuit, taps: Node) -> Circuit {
    let mut graph = Graph(vec![Vec::new(); circuit.nodes as usize]);
    circuit.wires.iter().for_each(|wire| graph.connect(wire.ends, wire.millisiemens()));
    let mut pinned: Vec<bool> = (0..circuit.nodes).map(|node| node < taps).collect();
    let ends = circuit.switches.iter().flat_map(|switch| switch.ends);
    ends.filter(|&end| end != SUPPLY).for_each(|end| pinned[end as usize] = true);

    // Series resistors go first: taking a three-way node early would hide them.
    for most in 2..=MOST_NEIGHBOURS {
        let mut waiting: Vec<Node> = (0..circuit.nodes).rev().collect();
        while let Some(node) = waiting.pop() {
            if node != SUPPLY && !pinned[node as usize] && graph.0[node as usize].len() <= most {
                waiting.extend(graph.eliminate(node));
            }
        }
    }

    let mut reduced = Circuit::default();
    let stays = |node: usize| pinned[node] || !graph.0[node].is_empty();
    let names: Vec<Node> = (0..pinned.len())
        .map(|node| if stays(node) { reduced.add_node() } else { SUPPLY })
        .collect();
    let name = |node: Node| names.get(node as usize).copied().unwrap_or(SUPPLY);
    for (node, neighbours) in (0..).zip(&graph.0) {
        for &(other, millisiemens) in neighbours.iter().filter(|(other, _)| *other > node) {
            reduced.add_wire(name(node), name(other), 1e3 / millisiemens);
        }
    }
    let renamed = |switch: &Branch| Branch { ends: switch.ends.map(name), ..*switch };
    reduced.switches = circuit.switches.iter().map(renamed).collect();
    reduced
}

/// Each node's neighbours, with the millisiemens to them.
struct Graph(Vec<Vec<(Node, f64)>>);

impl Graph {
    fn connect(&mut self, [a, b]: [Node; 2], millisiemens: f64) {
        for (from, to) in [(a, b), (b, a)] {
            let Some(neighbours) = self.0.get_mut(from as usize) else { continue };
            match neighbours.iter_mut().find(|(known, _)| *known == to) {
                Some((_, parallel)) => *parallel += millisiemens,
                None => neighbours.push((to, millisiemens)),
            }
        }
    }

    /// Returns the former neighbours.
    fn eliminate(&mut self, node: Node) -> impl Iterator<Item = Node> + use<> {
        let star = std::mem::take(&mut self.0[node as usize]);
        let total: f64 = star.iter().map(|(_, millisiemens)| millisiemens).sum();
        for (index, &(a, to_a)) in star.iter().enumerate() {
            if let Some(neighbours) = self.0.get_mut(a as usize) {
                neighbours.retain(|(known, _)| *known != node);
            }
            star[..index].iter().for_each(|&(b, to_b)| self.connect([a, b], to_a * to_b / total));
        }
        star.into_iter().map(|(neighbour, _)| neighbour)
    }
}
