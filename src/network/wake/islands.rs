//! The separate pieces of a virtual supply's network, with only the nodes that a full swing needs.
//!
//! A node between two resistors that follows its neighbours within a few picoseconds hands its
//! capacitance to them (after Sheehan, ICCAD 1999). O(branches).

use crate::base::sets::DisjointSets;
use crate::network::circuit::{Branch, Circuit, Node, SUPPLY};

/// The most that a node's capacitance times its two resistors may be.
const QUICK_PS: f64 = 6.0;

pub struct Islands {
    /// Those that have a switch and capacitance.
    pub all: Vec<Island>,
    /// By node of the whole circuit.
    places: Vec<Option<(usize, Node)>>,
}

#[derive(Clone, Default)]
pub struct Island {
    pub circuit: Circuit,
    pub capacitance_ff: Vec<f64>,
    /// Where each of its switches is among the whole circuit's.
    pub switch_ids: Vec<usize>,
}

impl Islands {
    /// `capacitance_ff` has every node. The switches' ends and the nodes `kept` stay.
    pub fn new(circuit: &Circuit, mut capacitance_ff: Vec<f64>, kept: &[Node]) -> Self {
        let wires = merge_series(circuit, &mut capacitance_ff, kept);
        let mut pieces = DisjointSets::new(circuit.nodes as usize);
        for branch in wires.iter().chain(&circuit.switches) {
            if !branch.ends.contains(&SUPPLY) {
                pieces.join(branch.ends[0] as usize, branch.ends[1] as usize);
            }
        }
        let mut piece_ff = vec![0.0; capacitance_ff.len()];
        capacitance_ff.iter().enumerate().for_each(|(node, ff)| piece_ff[pieces.find(node)] += ff);

        let (mut all, mut island_of) = (Vec::new(), vec![None; piece_ff.len()]);
        for switch in circuit.switches.iter().filter(|switch| switch.ends[0] != SUPPLY) {
            let piece = pieces.find(switch.ends[0] as usize);
            if piece_ff[piece] > 0.0 && island_of[piece].is_none() {
                island_of[piece] = Some(all.len());
                all.push(Island::default());
            }
        }
        let place = |(node, &ff)| {
            let index = island_of[pieces.find(node)]?;
            all[index].capacitance_ff.push(ff);
            Some((index, all[index].circuit.add_node()))
        };
        let places = capacitance_ff.iter().enumerate().map(place).collect();
        let mut islands = Self { all, places };
        for wire in &wires {
            if let Some((island, wire)) = islands.localize(wire) {
                island.circuit.wires.push(wire);
            }
        }
        for (id, switch) in circuit.switches.iter().enumerate() {
            if let Some((island, switch)) = islands.localize(switch) {
                island.circuit.switches.push(switch);
                island.switch_ids.push(id);
            }
        }
        islands
    }

    /// The island of a node that stayed, and its number there.
    pub fn place(&self, node: Node) -> Option<(usize, Node)> {
        *self.places.get(node as usize)?
    }

    fn localize(&mut self, branch: &Branch) -> Option<(&mut Island, Branch)> {
        let places = branch.ends.map(|end| self.place(end));
        let (island, _) = places[0].or(places[1])?;
        let ends = places.map(|place| place.map_or(SUPPLY, |(_, node)| node));
        Some((&mut self.all[island], Branch { ends, ..*branch }))
    }
}

/// The wires that remain. A node that goes is left with no wire and no capacitance.
fn merge_series(circuit: &Circuit, capacitance_ff: &mut [f64], kept: &[Node]) -> Vec<Branch> {
    let mut wires: Vec<Option<Branch>> = circuit.wires.iter().copied().map(Some).collect();
    // Each node's count of wires, and two of them.
    let mut around = vec![(0, [0; 2]); circuit.nodes as usize];
    for (index, wire) in circuit.wires.iter().enumerate() {
        for end in wire.ends {
            if let Some((count, some)) = around.get_mut(end as usize) {
                some[*count % 2] = index;
                *count += 1;
            }
        }
    }
    for &node in kept.iter().chain(circuit.switches.iter().flat_map(|switch| &switch.ends)) {
        around.get_mut(node as usize).into_iter().for_each(|(count, _)| *count = 0);
    }
    for node in 0..around.len() {
        let (2, [first, second]) = around[node] else { continue };
        let (Some(a), Some(b)) = (wires[first], wires[second]) else { continue };
        let ends = [a, b].map(|wire| wire.ends[usize::from(wire.ends[0] as usize == node)]);
        let (ff, both) = (capacitance_ff[node], a.millisiemens() + b.millisiemens());
        if ends[0] == ends[1] || ends.contains(&SUPPLY) || ff * (a.ohms + b.ohms) / 1e3 > QUICK_PS {
            continue;
        }
        capacitance_ff[node] = 0.0;
        capacitance_ff[ends[0] as usize] += ff * a.millisiemens() / both;
        capacitance_ff[ends[1] as usize] += ff * b.millisiemens() / both;
        (wires[first], wires[second]) = (Some(Branch { ends, ohms: a.ohms + b.ohms }), None);
        let far = around[ends[1] as usize].1.iter_mut();
        far.filter(|wire| **wire == second).for_each(|wire| *wire = first);
    }
    wires.into_iter().flatten().collect()
}
