//! Static timing, with wires estimated from the placement.
//!
//! Times are `f32` picoseconds and loads femtofarads. A pair is `[rise, fall]`. `factors` holds one
//! multiplier for each instance, on its cell delays; slews and wires stay nominal.

mod arcs;
mod build;
mod circuit;
mod clocks;
mod constants;
mod criticality;
mod defaults;
mod delays;
mod exceptions;
mod expand;
mod graph;
mod names;
mod paths;
mod steiner;
#[cfg(test)]
mod tests;
mod windows;
mod wires;

use std::ops::Range;
use std::sync::OnceLock;

pub use delays::Sink;

use crate::base::ids::IdVec;
use crate::design::model::{Design, InstanceId, NetId, PortId, Terminal};
use crate::design::technology::PinId;

/// One design's delays, ready to be timed again and again. It borrows nothing.
pub struct Timer {
    graph: graph::Graph,
    nominal: Timing,
    period_ps: f32,
    /// Few methods ask for these.
    delays_ps: OnceLock<IdVec<InstanceId, f32>>,
    signals: delays::Signals,
    windows: windows::Windows,
    constants: IdVec<NetId, Option<bool>>,
    timed: IdVec<InstanceId, bool>,
}

/// One entry for each clock that captures a path, always in the same order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Timing {
    pub clocks: Vec<ClockTiming>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ClockTiming {
    pub name: String,
    pub period_ps: f32,
    pub worst_slack_ps: f32,
    /// The period minus the worst slack.
    pub critical_ps: f32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    /// An index into [`Timing::clocks`].
    pub clock: usize,
    pub critical_ps: f32,
    /// Each cell on the path with its nominal delay, before its factor.
    pub stages: Vec<(InstanceId, f32)>,
    pub start: String,
    pub end: String,
}

/// How a clock moves a net.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ClockArrival {
    pub period_ps: f32,
    /// When in the cycle the net rises and falls, latency included.
    pub edges_ps: [f32; 2],
    /// Whether no clock tree is timed on the way here.
    pub ideal: bool,
}

impl Timer {
    pub fn nominal(&self) -> &Timing {
        &self.nominal
    }

    pub fn analyze(&self, factors: &[f32]) -> Timing {
        self.graph.analyze(factors)
    }

    /// From the instance's earliest input transition to the end of its latest output transition.
    pub fn window(&self, instance: InstanceId) -> Option<Range<f32>> {
        Some(self.windows.of_instance[instance].clone()).filter(|window| window.start <= window.end)
    }

    /// The worst slack through each instance; infinite off all timed paths.
    pub fn slacks(&self, factors: &[f32]) -> Vec<f32> {
        self.graph.worst_links(factors, self.timed.len()).iter().map(|worst| worst.0).collect()
    }

    /// The instance's nominal delay on its most critical path.
    pub fn delay_ps(&self, instance: InstanceId) -> f32 {
        let on_worst_paths =
            || self.graph.worst_links(&[], self.timed.len()).iter().map(|worst| worst.1).collect();
        self.delays_ps.get_or_init(on_worst_paths)[instance]
    }

    /// A smooth maximum over all paths of critical delay less budget, and its gradient in `factors`.
    pub fn criticality(
        &self,
        factors: &[f32],
        budgets_ps: &[f32],
        softness_ps: f32,
    ) -> (f32, Vec<f32>) {
        self.graph.criticality(factors, budgets_ps, softness_ps)
    }

    /// The `count` paths of least slack, worst first.
    pub fn longest_paths(&self, design: &Design, factors: &[f32], count: usize) -> Vec<Path> {
        self.graph.longest_paths(design, factors, count)
    }

    /// Wire and pins.
    pub fn load_ff(&self, net: NetId) -> [f32; 2] {
        self.signals.loads[net].total_ff
    }

    /// At the driver.
    pub fn slew_ps(&self, net: NetId) -> [f32; 2] {
        self.signals.slews_ps[net]
    }

    pub fn sink(&self, instance: InstanceId, pin: PinId) -> Sink {
        self.signals.sink(Terminal::Pin(instance, pin))
    }

    /// The value that ties and case analysis force on `net`.
    pub fn constant(&self, net: NetId) -> Option<bool> {
        self.constants[net]
    }

    /// `Some` on the nets of the clock network.
    pub fn clock(&self, net: NetId) -> Option<ClockArrival> {
        self.windows.clocks[net]
    }

    /// When an input port switches; `None` for a clock, a constant or a switch control.
    pub fn input_arrival_ps(&self, port: PortId) -> Option<f32> {
        self.windows.inputs_ps[port]
    }

    /// Whether the instance is logic with a Liberty cell: no tap, filler, switch or recycling cell.
    pub fn is_timed(&self, instance: InstanceId) -> bool {
        self.timed[instance]
    }

    /// The shortest period among the clocks that reach a register, else among all.
    pub fn period_ps(&self) -> f32 {
        self.period_ps
    }
}
