//! A network of resistors between the rails' taps and the true supply.
//!
//! Voltages are drops from the true supply, so a footer's and a header's networks look alike.

/// The first nodes of a circuit are the taps, in their order.
pub type Node = u32;

/// The true supply, which is ideal.
pub const SUPPLY: Node = Node::MAX;

#[derive(Clone, Debug, Default)]
pub struct Circuit {
    pub nodes: Node,
    pub wires: Vec<Branch>,
    /// Each from its virtual side to its true side.
    pub switches: Vec<Branch>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Branch {
    pub ends: [Node; 2],
    pub ohms: f64,
}

impl Circuit {
    pub fn add_node(&mut self) -> Node {
        self.nodes += 1;
        self.nodes - 1
    }

    pub fn add_wire(&mut self, from: Node, to: Node, ohms: f64) {
        if from != to {
            self.wires.push(Branch { ends: [from, to], ohms });
        }
    }

    /// Of all the switches, side by side.
    pub fn switches_millisiemens(&self) -> f64 {
        self.switches.iter().map(|switch| switch.millisiemens()).sum()
    }

    pub fn branches(&self) -> impl Iterator<Item = &Branch> {
        self.wires.iter().chain(&self.switches)
    }
}

impl Branch {
    /// Far below any real wire, and high enough to keep the equations well conditioned.
    const LEAST_OHMS: f64 = 1e-3;

    pub fn millisiemens(&self) -> f64 {
        1e3 / self.ohms.max(Self::LEAST_OHMS)
    }
}
