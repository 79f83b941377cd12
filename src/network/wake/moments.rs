//! Each side of a pool as one resistor and one capacitor, seen from each link.
//!
//! O'Brien and Savarino, ICCAD 1989: the admittance at a node is `y1 s + y2 s^2 + ...`, where `y1`
//! is the whole capacitance and `-y2` sums each capacitance times its Elmore delay from that node.
//! Then `C = y1` and `R = -y2 / y1^2`. A mesh is no tree, so the delays come from one sparse solve
//! for each link, not from a recursion.

use super::equations::Equations;
use super::integrator::charge_fc;
use super::pool::Pool;
use crate::base::sets::DisjointSets;
use crate::design::technology::Polarity;
use crate::network::circuit::Node;

/// What a pool's rails put in the way of its links, both sides added, in kilohms.
pub struct Resistances {
    /// For each link, `R` of the lumped model.
    pub lumped: Vec<f64>,
    /// From each link to each other, along the rails.
    pub between: Vec<Vec<f64>>,
}

impl Resistances {
    pub fn of(pool: &Pool) -> Self {
        let links = &pool.circuit.switches;
        let mut probe = Probe::new(pool);
        let (mut lumped, mut transfers) = (Vec::new(), Vec::<Vec<f64>>::new());
        for link in links {
            let delays_ps = probe.elmore_delays_ps(link.ends);
            lumped.push(probe.lumped_kilohms(&delays_ps));
            transfers
                .push(links.iter().map(|other| probe.kilohms(&delays_ps, other.ends)).collect());
        }
        // The drop from one link to another under the first's load, plus the reverse.
        let row = |a: usize| (0..links.len()).map(|b| transfers[a][b] + transfers[b][a]).collect();
        Self { lumped, between: (0..links.len()).map(row).collect() }
    }
}

/// Drives both sides of a pool at once, with its links open.
pub struct Probe<'a> {
    pool: &'a Pool,
    equations: Equations<'a>,
    /// By polarity: each node's capacitance on that side, and their sum.
    sides: [(Vec<f64>, f64); 2],
}

impl<'a> Probe<'a> {
    pub fn new(pool: &'a Pool) -> Self {
        // One tie for each piece of metal gives it a voltage, and carries no net current.
        let nodes = pool.capacitance_ff.len();
        let mut pieces = DisjointSets::new(nodes);
        for [a, b] in pool.circuit.wires.iter().map(|wire| wire.ends.map(|end| end as usize)) {
            _ = a.max(b) < nodes && pieces.join(a, b);
        }
        let mut equations = Equations::new(&pool.circuit);
        equations.factor((0..nodes).map(|node| f64::from(pieces.find(node) == node)), &[]);
        let sides = Polarity::BOTH.map(|side| pool.side_ff(side)).map(|ff| {
            let total = ff.iter().sum();
            (ff, total)
        });
        Self { pool, equations, sides }
    }

    /// Of each node with capacitance, from the one of `drivers` that is on its side.
    pub fn elmore_delays_ps(&mut self, drivers: [Node; 2]) -> Vec<f64> {
        let mut delays_ps = self.pool.capacitance_ff.clone();
        for (driver, (_, total_ff)) in drivers.into_iter().zip(&self.sides) {
            delays_ps[driver as usize] -= total_ff;
        }
        self.equations.solve(&mut delays_ps);
        let at_drivers = drivers.map(|driver| delays_ps[driver as usize]);
        for (polarity, nodes) in self.pool.sides() {
            delays_ps[nodes].iter_mut().for_each(|delay| *delay -= at_drivers[polarity as usize]);
        }
        delays_ps
    }

    fn lumped_kilohms(&self, delays_ps: &[f64]) -> f64 {
        self.sides.iter().map(|(ff, total)| charge_fc(ff, delays_ps) / (total * total)).sum()
    }

    fn kilohms(&self, delays_ps: &[f64], ends: [Node; 2]) -> f64 {
        ends.iter().zip(&self.sides).map(|(&end, (_, total))| delays_ps[end as usize] / total).sum()
    }
}
