//! A design as flat arrays, in the order in which one pass can simulate it.

use std::ops::Range;

use super::replay::IdealPin;
use crate::base::ids::{IdVec, ids};
use crate::design::model::{InstanceId, NetId, Terminal};

ids!(
    /// A net, or one driver's share of a net. Roots come first, then gates, each after its inputs.
    SignalId
);

#[derive(Default)]
pub struct Circuit {
    pub roots: Vec<Root>,
    pub gates: Vec<Gate>,
    pub inputs: Vec<Input>,
    pub drives: Vec<Drive>,
    /// The gates' truth tables, one bit for each setting of the inputs.
    pub truth: Vec<u64>,
    pub signals: IdVec<SignalId, Signal>,
    pub sinks: Vec<Sink>,
    /// By sink.
    pub pin_ff: Vec<f32>,
    pub period_ps: f32,
    pub span_ps: Range<f32>,
    pub rail_capacitance_ff: IdVec<InstanceId, f32>,
    pub wire_ff: IdVec<NetId, f32>,
    pub ideal_pins: Vec<IdealPin>,
}

impl Circuit {
    /// What `gate` gives for a `setting` of its inputs.
    #[inline]
    pub fn output(&self, gate: &Gate, setting: u32) -> bool {
        self.truth[(gate.truth + setting / 64) as usize] >> (setting % 64) & 1 == 1
    }
}

#[derive(Clone, Debug)]
pub struct Signal {
    pub net: Option<NetId>,
    /// The row cell that charges it; `None` if its charge does not come from a rail.
    pub driver: Option<InstanceId>,
    /// Of one full swing.
    pub load_fc: f32,
    pub sinks: Range<u32>,
}

/// A signal that the stimulus sets.
#[derive(Clone, Debug)]
pub struct Root {
    pub kind: RootKind,
    /// A hash of the port's or register's name, from which its values are drawn.
    pub key: u64,
    /// Whether it is the complement of the value drawn, as `QN` is.
    pub inverted: bool,
    /// Which of its cell's stored bits it shows.
    pub bit: u32,
    /// The port or pin that drives it.
    pub terminal: Option<Terminal>,
    /// When its cause comes, by `Edge`; `drives` count from then.
    pub launch_ps: [f32; 2],
    pub drives: [Drive; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RootKind {
    Constant(bool),
    /// Has a value in each cycle, and keeps it.
    Still,
    /// An input or a stored bit: it moves at most once in a cycle.
    Data,
    /// Rises and falls in each cycle.
    Clock,
}

#[derive(Clone, Debug)]
pub struct Gate {
    pub inputs: Range<u32>,
    /// Its first word in `Circuit::truth`. The first input is the lowest bit of a setting.
    pub truth: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct Input {
    pub signal: SignalId,
    /// By whether the output moves against the input: where in `Circuit::drives` its rise is, with
    /// its fall next.
    pub drives: [u32; 2],
}

/// One way for an output to move.
#[derive(Clone, Copy, Debug, Default)]
pub struct Drive {
    /// From the midpoint of its cause, wire included, to its own.
    pub delay_ps: f32,
    /// Of the triangle of current that moves it.
    pub duration_ps: f32,
    /// What crosses the cell from rail to rail, beside the load's charge.
    pub internal_fc: f32,
}

/// An input pin of a row cell.
#[derive(Clone, Copy, Debug)]
pub struct Sink {
    pub instance: InstanceId,
    /// From the driver.
    pub lag_ps: f32,
    /// How long the cell's inner nodes move on after the pin.
    pub tail_ps: f32,
    /// By `Edge`, then rail.
    pub charge_fc: [[f32; 2]; 2],
}

pub fn slice<'a, T>(items: &'a [T], range: &Range<u32>) -> &'a [T] {
    &items[range.start as usize..range.end as usize]
}
