//! Steps an RC network through time, a cycle in each SIMD lane.
//!
//! The implicit midpoint rule with one fixed step, so the network is factored once. It takes each
//! step's mean current and gives the voltage at its middle. Unlike backward differences it hardly
//! flattens a pulse of few steps, and unlike the trapezoidal rule it leaves no node ringing.

use std::sync::Arc;

use fearless_simd::{Level, Simd, dispatch, f32x8};

use super::batch::Batch;
use super::cholesky::Cholesky;
use super::circuit::{Circuit, Node};
use super::lanes::Lanes;
use super::load::Draw;
use super::pattern::Pattern;

/// Keeps decaying voltages above the subnormal numbers, which are very slow.
const FLOOR_MA: f32 = 1e-18;

/// A circuit with its capacitance, ready to be stepped.
pub struct Transient {
    equations: Cholesky,
    /// Capacitance over half the time step, by slot.
    inertia: Vec<f32>,
    /// Every node's voltage as a cycle starts.
    pub start_v: f32,
}

impl Transient {
    #[cfg(test)]
    pub fn new(circuit: &Circuit, capacitance_ff: &[f32], step_ps: f32, start_v: f32) -> Self {
        Self::with_pattern(Pattern::of(circuit).into(), circuit, capacitance_ff, step_ps, start_v)
    }

    /// `pattern` must fit `circuit`, and `capacitance_ff` is that of its first nodes.
    pub(super) fn with_pattern(
        pattern: Arc<Pattern>,
        circuit: &Circuit,
        capacitance_ff: &[f32],
        step_ps: f32,
        start_v: f32,
    ) -> Self {
        let inertias = capacitance_ff.iter().map(|ff| 2.0 * ff / step_ps);
        let equations = Cholesky::new(pattern, circuit, inertias.clone().map(f64::from));
        let mut inertia = vec![0.0; circuit.nodes as usize];
        (0..).zip(inertias).for_each(|(node, ms)| inertia[equations.slot(node)] = ms);
        Self { equations, inertia, start_v }
    }

    pub fn start_cycle(&self) -> Stepper<'_> {
        self.start_at(self.start_v)
    }

    pub fn start_at(&self, volts: f32) -> Stepper<'_> {
        let stored = self.inertia.iter().map(|inertia| Lanes::splat(inertia * volts)).collect();
        Stepper { network: self, stored, volts: self.equations.vector_of(volts) }
    }
}

pub struct Stepper<'a> {
    network: &'a Transient,
    /// Inertia times the voltage at the start of the last step.
    stored: Vec<Lanes>,
    /// In the middle of the last step.
    volts: Vec<Lanes>,
}

impl Stepper<'_> {
    pub fn advance_under(&mut self, batch: &mut Batch, step: usize) {
        let (slots, (taps, draws)) = (self.network.equations.slots(), batch.draws(step));
        self.step(|ma| {
            dispatch!(Level::new(), simd => for (&tap, draw) in taps.iter().zip(draws) {
                let ma = &mut ma[slots[tap as usize] as usize];
                ma.store(ma.load(simd) + draw.load(simd));
            });
        });
    }

    /// Takes a step in which each of `draws` flows in its lane.
    pub fn advance(&mut self, draws: impl Iterator<Item = (usize, Draw)>) {
        let equations = &self.network.equations;
        self.step(|ma| {
            draws.for_each(|(lane, draw)| ma[equations.slot(draw.tap)].0[lane] += draw.ma)
        });
    }

    fn step(&mut self, add_currents: impl FnOnce(&mut [Lanes])) {
        self.start_step();
        add_currents(&mut self.volts);
        self.solve();
    }

    /// Replaces the voltages with what the capacitors add to the next step's currents.
    fn start_step(&mut self) {
        let inertia = &self.network.inertia[..];
        let (stored, vector) =
            (&mut self.stored[..inertia.len()], &mut self.volts[..inertia.len()]);
        dispatch!(Level::new(), simd => for (slot, inertia) in inertia.iter().enumerate() {
            let next = vector[slot].load(simd) * (2.0 * inertia) - stored[slot].load(simd);
            stored[slot].store(next);
            vector[slot].store(next + FLOOR_MA);
        });
    }

    fn solve(&mut self) {
        dispatch!(Level::new(), simd => self.network.equations.solve(simd, &mut self.volts));
    }

    #[inline(always)]
    pub fn volts(&self, node: Node) -> &Lanes {
        &self.volts[self.network.equations.slot(node)]
    }

    /// All voltages, and where among them those of the first `taps` nodes are.
    pub fn volts_at_taps(&self, taps: usize) -> (&[Lanes], &[u32]) {
        (&self.volts, &self.network.equations.slots()[..taps])
    }

    #[inline(always)]
    pub fn volts_across<S: Simd>(&self, simd: S, [from, to]: [Node; 2]) -> f32x8<S> {
        self.volts(from).load(simd) - self.volts(to).load(simd)
    }
}
