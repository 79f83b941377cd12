//! Static timing, with wires estimated from the placement.
//!
//! Times are `f32` picoseconds and loads femtofarads. A pair is `[rise, fall]`. `factors` holds one
//! multiplier for each instance, on its cell delays; slews and wires stay nominal.

#![allow(unused_variables)]

use std::ops::Range;

use crate::base::message::{Result, Warnings};
use crate::design::model::{Design, InstanceId, NetId, PortId};
use crate::design::profile::SignalWire;
use crate::design::technology::PinId;
use crate::format::sdc::Sdc;

pub const RISE: usize = 0;
pub const FALL: usize = 1;

pub struct Timer {}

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

/// One Liberty delay arc of one instance, at its nominal slew and load.
#[derive(Clone, Copy, Debug)]
pub struct Arc {
    pub instance: InstanceId,
    pub from: PinId,
    pub to: PinId,
    /// The net on `from`.
    pub input: NetId,
    /// Its index among its Liberty cell's arcs.
    pub model: u32,
    /// By input edge, then output edge; `NEG_INFINITY` where the one cannot cause the other.
    pub delay_ps: [[f32; 2]; 2],
    /// By output edge.
    pub slew_ps: [f32; 2],
}

/// What reaches an input pin.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sink {
    pub wire_ps: [f32; 2],
    pub slew_ps: [f32; 2],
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
    pub fn new<Library>(
        design: &Design,
        library: &Library,
        sdc: Option<&Sdc>,
        wire: &SignalWire,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        todo!()
    }

    pub fn nominal(&self) -> &Timing {
        todo!()
    }

    pub fn analyze(&self, factors: &[f32]) -> Timing {
        todo!()
    }

    /// From the instance's earliest input transition to the end of its latest output transition.
    pub fn window(&self, instance: InstanceId) -> Option<Range<f32>> {
        todo!()
    }

    /// The worst slack through each instance; infinite off all timed paths.
    pub fn slacks(&self, factors: &[f32]) -> Vec<f32> {
        todo!()
    }

    /// The instance's nominal delay on its most critical path.
    pub fn delay_ps(&self, instance: InstanceId) -> f32 {
        todo!()
    }

    /// A smooth maximum over all paths of critical delay less budget, and its gradient in `factors`.
    pub fn criticality(
        &self,
        factors: &[f32],
        budgets_ps: &[f32],
        softness_ps: f32,
    ) -> (f32, Vec<f32>) {
        todo!()
    }

    /// The `count` paths of least slack, worst first.
    pub fn longest_paths(&self, design: &Design, factors: &[f32], count: usize) -> Vec<Path> {
        todo!()
    }

    /// Every timed net, each after the inputs of its arcs.
    pub fn order(&self) -> &[NetId] {
        todo!()
    }

    /// The arcs that drive `net`, but for asynchronous ones and those cut to break a loop.
    pub fn arcs(&self, net: NetId) -> &[Arc] {
        todo!()
    }

    /// Wire and pins.
    pub fn load_ff(&self, net: NetId) -> [f32; 2] {
        todo!()
    }

    /// At the driver.
    pub fn slew_ps(&self, net: NetId) -> [f32; 2] {
        todo!()
    }

    pub fn sink(&self, instance: InstanceId, pin: PinId) -> Sink {
        todo!()
    }

    /// The value that ties and case analysis force on `net`.
    pub fn constant(&self, net: NetId) -> Option<bool> {
        todo!()
    }

    /// `Some` on the nets of the clock network.
    pub fn clock(&self, net: NetId) -> Option<ClockArrival> {
        todo!()
    }

    /// When an input port switches; `None` for a clock, a constant or a switch control.
    pub fn input_arrival_ps(&self, port: PortId) -> Option<f32> {
        todo!()
    }

    /// Whether the instance is logic with a Liberty cell: no tap, filler, switch or recycling cell.
    pub fn is_timed(&self, instance: InstanceId) -> bool {
        todo!()
    }

    /// The shortest period among the clocks that reach a register, else among all.
    pub fn period_ps(&self) -> f32 {
        todo!()
    }
}
