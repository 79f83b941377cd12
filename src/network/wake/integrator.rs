//! Steps an RC network whose switches and time step keep changing.
//!
//! Second-order backward differences with a variable step.

use super::equations::Equations;
use crate::network::circuit::{Circuit, Node};

pub struct Integrator<'a> {
    equations: Equations<'a>,
    capacitance_ff: &'a [f64],
    before: Vec<f64>,
    pub now: Vec<f64>,
    /// The result of the latest [`Self::try_step`].
    pub next: Vec<f64>,
    /// From `before` to `now`.
    last_step_ps: f64,
}

impl<'a> Integrator<'a> {
    pub fn new(circuit: &'a Circuit, capacitance_ff: &'a [f64]) -> Self {
        let zeros = || vec![0.0; capacitance_ff.len()];
        Self {
            equations: Equations::new(circuit),
            capacitance_ff,
            before: zeros(),
            now: zeros(),
            next: zeros(),
            last_step_ps: f64::INFINITY,
        }
    }

    pub fn start(&mut self, volts: &[f64]) {
        self.now.copy_from_slice(volts);
        self.last_step_ps = f64::INFINITY;
    }

    /// The voltage across two nodes a step ahead, if it keeps its slope.
    pub fn predict(&self, ends: [Node; 2], step_ps: f64) -> f64 {
        let now = across(&self.now, ends);
        now + (now - across(&self.before, ends)) * step_ps / self.last_step_ps
    }

    /// Solves for `next`, with the given conductance in each of the circuit's switches.
    pub fn try_step(&mut self, step_ps: f64, millisiemens: &[f64]) {
        let growth = step_ps / self.last_step_ps;
        let weights = [1.0 + growth, -growth * growth / (1.0 + growth)];
        let rate = (weights[0] + weights[1]) / step_ps;
        self.equations.factor(self.capacitance_ff.iter().map(|ff| ff * rate), millisiemens);
        for (node, next) in self.next.iter_mut().enumerate() {
            let history = weights[0] * self.now[node] + weights[1] * self.before[node];
            *next = self.capacitance_ff[node] * history / step_ps;
        }
        self.equations.solve(&mut self.next);
    }

    pub fn accept(&mut self, step_ps: f64) {
        std::mem::swap(&mut self.before, &mut self.now);
        self.now.copy_from_slice(&self.next);
        self.last_step_ps = step_ps;
    }
}

pub fn across(volts: &[f64], ends: [Node; 2]) -> f64 {
    let [from, to] = ends.map(|end| volts.get(end as usize).copied().unwrap_or(0.0));
    from - to
}

pub fn charge_fc(capacitance_ff: &[f64], volts: &[f64]) -> f64 {
    capacitance_ff.iter().zip(volts).map(|(ff, volts)| ff * volts).sum()
}
