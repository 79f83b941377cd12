//! Steps an RC network through time, a cycle in each SIMD lane.
//!
//! Second-order backward differences with one fixed step, so the network is factored once. They
//! damp the nodes that have no capacitance, which the trapezoidal rule would leave ringing.

use super::cholesky::{Cholesky, LANES, Lanes};
use super::circuit::{Circuit, Node};
use super::load::Load;

/// Keeps decaying voltages above the subnormal numbers, which are very slow.
const FLOOR_MA: f32 = 1e-18;

/// A circuit with its capacitance, ready to be stepped.
pub struct Transient {
    equations: Cholesky,
    /// Capacitance over the time step, by slot.
    inertia: Vec<f32>,
    /// Every node's voltage as a cycle starts.
    start_v: f32,
}

impl Transient {
    /// `capacitance_ff` is that of the circuit's first nodes.
    pub fn new(circuit: &Circuit, capacitance_ff: &[f32], step_ps: f32, start_v: f32) -> Self {
        let inertias = capacitance_ff.iter().map(|ff| ff / step_ps);
        let equations = Cholesky::new(circuit, inertias.clone().map(|ms| 1.5 * f64::from(ms)));
        let mut inertia = vec![0.0; circuit.nodes as usize];
        (0..).zip(inertias).for_each(|(node, ms)| inertia[equations.slot(node)] = ms);
        Self { equations, inertia, start_v }
    }

    pub fn start_cycle(&self) -> Stepper<'_> {
        self.start_at(self.start_v)
    }

    pub fn start_at(&self, volts: f32) -> Stepper<'_> {
        let (mut drive, mut now) = (self.equations.zeros(), self.equations.zeros());
        for (slot, inertia) in self.inertia.iter().enumerate() {
            drive[slot] = Lanes::splat(1.5 * inertia * volts + FLOOR_MA);
            now[slot] = Lanes::splat(volts);
        }
        Stepper { network: self, drive, now }
    }
}

pub struct Stepper<'a> {
    network: &'a Transient,
    /// The right-hand side of the next step.
    drive: Vec<Lanes>,
    now: Vec<Lanes>,
}

impl Stepper<'_> {
    /// Adds a current to the next step.
    #[inline]
    pub fn inject(&mut self, node: Node, lane: usize, ma: f32) {
        self.drive[self.network.equations.slot(node)].as_mut_array()[lane] += ma;
    }

    /// Takes step `step` of up to a load a lane.
    pub fn advance_under(&mut self, loads: &[&Load], step: usize) {
        for (lane, load) in (0..LANES).zip(loads) {
            load.at(step).iter().for_each(|draw| self.inject(draw.tap, lane, draw.ma));
        }
        self.advance();
    }

    pub fn advance(&mut self) {
        self.network.equations.solve(&mut self.drive);
        let nodes = self.drive.iter_mut().zip(&mut self.now).zip(&self.network.inertia);
        for ((drive, now), &inertia) in nodes {
            let before = std::mem::replace(now, *drive);
            *drive = (*now * 2.0 - before * 0.5) * inertia + FLOOR_MA;
        }
    }

    #[inline]
    pub fn volts(&self, node: Node) -> Lanes {
        self.now[self.network.equations.slot(node)]
    }

    #[inline]
    pub fn volts_across(&self, [from, to]: [Node; 2]) -> Lanes {
        self.volts(from) - self.volts(to)
    }
}
