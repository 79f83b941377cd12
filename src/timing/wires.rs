//! Each net's resistance and capacitance, reduced to what delays need.
//!
//! The net is a Steiner tree of RC segments. Its driver sees a pi model with the tree's first three
//! admittance moments (O'Brien and Savarino, ICCAD 1989), and each sink has its Elmore delay.

use std::ops::Range;

use rayon::prelude::*;

use super::circuit::Circuit;
use super::steiner::Tree;
use crate::base::ids::{Id, IdVec};
use crate::design::model::{NetId, Terminal};
use crate::design::profile::SignalWire;
use crate::format::sdc::Constraints;

const NETS_PER_TASK: usize = 1024;

/// What a net's driver sees.
#[derive(Clone, Copy, Debug, Default)]
pub struct Load {
    /// Wire and pins.
    pub total_ff: [f32; 2],
    /// The share of the total that lies behind the pi model's resistance.
    far_share: f32,
    /// That resistance times that capacitance.
    far_ps: f32,
}

/// Of all nets, in batches of `NETS_PER_TASK`.
pub struct Wires(Vec<Batch>);

#[derive(Default)]
struct Batch {
    /// With each net's part of `elmore_ps`.
    loads: Vec<(Load, Range<u32>)>,
    elmore_ps: Vec<f32>,
}

impl Load {
    /// The capacitance that takes the same charge as the net does in the first `ramp_ps` of a ramp.
    pub fn effective_ff(&self, edge: usize, ramp_ps: f32) -> f32 {
        let ratio = ramp_ps / self.far_ps;
        let shielded = match ratio {
            10.0.. => 1.0 / ratio,
            1e-3.. => (1.0 - (-ratio).exp()) / ratio,
            _ => 1.0,
        };
        self.total_ff[edge] * (1.0 - self.far_share * shielded)
    }
}

impl Wires {
    pub fn estimate(circuit: &Circuit, constraints: &Constraints, metal: &SignalWire) -> Self {
        let nets = &circuit.design.nets;
        let estimate = |tree: &mut Tree, task: usize| {
            let mut batch = Batch::default();
            for net in (task * NETS_PER_TASK..nets.len()).take(NETS_PER_TASK).map(NetId::new) {
                let first = batch.elmore_ps.len() as u32;
                let load = of_net(circuit, constraints, metal, net, tree, &mut batch.elmore_ps);
                batch.loads.push((load, first..batch.elmore_ps.len() as u32));
            }
            batch
        };
        // A clock with no tree yet takes as long as many batches, so the largest net goes first.
        let largest = nets.ids().max_by_key(|&net| nets[net].terminals.len()).map_or(0, Id::index);
        let (first, count) = (largest / NETS_PER_TASK, nets.len().div_ceil(NETS_PER_TASK));
        let tasks = (first..count).into_par_iter().chain(0..first).with_max_len(1);
        let mut batches: Vec<_> = tasks.map_init(Tree::default, estimate).collect();
        batches.rotate_right(first);
        Self(batches)
    }

    pub fn loads(&self) -> IdVec<NetId, Load> {
        self.0.iter().flat_map(|batch| &batch.loads).map(|(load, _)| *load).collect()
    }

    /// In the order of the net's terminals.
    pub fn elmore_ps(&self, net: NetId) -> &[f32] {
        let batch = &self.0[net.index() / NETS_PER_TASK];
        let (_, part) = &batch.loads[net.index() % NETS_PER_TASK];
        &batch.elmore_ps[part.start as usize..part.end as usize]
    }
}

/// Returns the net's load, and adds its terminals' delays to `all_elmore_ps`.
fn of_net(
    circuit: &Circuit,
    constraints: &Constraints,
    metal: &SignalWire,
    net: NetId,
    tree: &mut Tree,
    all_elmore_ps: &mut Vec<f32>,
) -> Load {
    let design = circuit.design;
    let terminals = &design.nets[net].terminals;
    let Some(anywhere) = terminals.iter().find_map(|&terminal| design.position(terminal)) else {
        all_elmore_ps.extend(terminals.iter().map(|_| 0.0));
        return Load::default();
    };
    let driver = terminals.iter().position(|&terminal| circuit.drives(terminal)).unwrap_or(0);
    // The tree's root is its first node, so the driver and the first terminal change places.
    let swapped = |index| {
        if index == 0 {
            driver
        } else if index == driver {
            0
        } else {
            index
        }
    };
    let rooted = || (0..terminals.len()).map(|node| terminals[swapped(node)]);
    tree.connect(rooted().map(|terminal| design.position(terminal).unwrap_or(anywhere)));

    let microns = |node| design.tech.microns(tree.length_above(node)).0;
    let stated_ff = constraints.net_loads_ff.get(&net.0).copied();
    let estimated_ff = (0..tree.points.len()).map(microns).sum::<f64>() * metal.ff_per_um;
    let wire_ff = stated_ff.unwrap_or(estimated_ff as f32);
    let mut load = Load { total_ff: [wire_ff; 2], ..Load::default() };
    let mut node_ff = vec![0.0; tree.points.len()];
    for (node, terminal) in rooted().enumerate() {
        let [rise, fall] = terminal_ff(circuit, constraints, terminal);
        load.total_ff = [load.total_ff[0] + rise, load.total_ff[1] + fall];
        node_ff[node] = f64::from(rise + fall) / 2.0;
    }
    let segment = |node| match stated_ff {
        Some(_) => (0.0, 0.0),
        None => (microns(node) * metal.ohm_per_um * 1e-3, microns(node) * metal.ff_per_um),
    };
    let elmore_ps = reduce(tree, &node_ff, segment, &mut load);
    all_elmore_ps.extend((0..terminals.len()).map(|at| elmore_ps[swapped(at)] as f32));
    load
}

fn terminal_ff(circuit: &Circuit, constraints: &Constraints, terminal: Terminal) -> [f32; 2] {
    match terminal {
        Terminal::Pin(instance, pin) => {
            circuit.cell_pin(instance, pin).map_or([0.0; 2], |pin| pin.capacitance_ff)
        }
        Terminal::Port(port) => constraints.ports.get(&port.0).map_or([0.0; 2], |port| {
            [0, 1].map(|edge| port.pin_load_ff[edge] + port.wire_load_ff[edge])
        }),
    }
}

/// Sets the pi model of `load`, and returns each node's Elmore delay. `segment` gives the kilohms
/// and femtofarads above a node.
fn reduce(
    tree: &Tree,
    node_ff: &[f64],
    segment: impl Fn(usize) -> (f64, f64),
    load: &mut Load,
) -> Vec<f64> {
    let upwards = tree.upwards();
    let mut moments: Vec<[f64; 3]> = node_ff.iter().map(|&ff| [ff, 0.0, 0.0]).collect();
    let mut elmore_ps = vec![0.0; node_ff.len()];
    for &node in &upwards {
        let (r, c) = segment(node);
        let [y1, y2, y3] = moments[node];
        let y1 = y1 + c / 2.0;
        elmore_ps[node] = r * y1;
        let above = &mut moments[tree.parents[node]];
        above[0] += y1 + c / 2.0;
        above[1] += y2 - r * y1 * y1;
        above[2] += y3 - 2.0 * r * y1 * y2 + r * r * y1 * y1 * y1;
    }
    for &node in upwards.iter().rev() {
        elmore_ps[node] += elmore_ps[tree.parents[node]];
    }
    let [y1, y2, y3] = moments[0];
    if y3 > 0.0 {
        (load.far_share, load.far_ps) = ((y2 * y2 / y3 / y1) as f32, (-y3 / y2) as f32);
    }
    elmore_ps
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::geometry::Point;

    #[test]
    fn one_segment_reduces_to_itself() {
        let mut tree = Tree::default();
        tree.connect([Point::new(0, 0), Point::new(1, 0)].into_iter());
        let mut load = Load { total_ff: [10.0; 2], ..Load::default() };
        // 2 fF at the driver, then 0.5 kilohm, then 2 fF and a pin of 6 fF.
        assert_eq!(reduce(&tree, &[0.0, 6.0], |_| (0.5, 4.0), &mut load), [0.0, 4.0]);
        assert_eq!((load.far_share, load.far_ps), (0.8, 4.0));
        assert!((load.effective_ff(0, 0.0) - 2.0).abs() < 1e-5);
        assert!((load.effective_ff(0, 400.0) - 9.92).abs() < 1e-5);
    }
}
