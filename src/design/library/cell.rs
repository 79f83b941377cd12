//! One Liberty cell: its pins, timing, state and power.

use super::{CellPinId, Function, Table};
use crate::base::ids::IdVec;
use crate::base::units::{Amps, Ohms, Volts, Watts};
use crate::design::technology::Polarity;

#[derive(Clone, Debug, Default)]
pub struct Cell {
    pub name: String,
    /// Signal pins, with each bit of a bus apart, then the variables of `storage`.
    pub pins: IdVec<CellPinId, CellPin>,
    pub supply_pins: Vec<SupplyPin>,
    /// A pair of pins may have several, each under its own condition.
    pub arcs: Vec<Arc>,
    pub checks: Vec<Check>,
    pub storage: Vec<Storage>,
    pub internal_power: Vec<InternalPower>,
    /// The mean over its states.
    pub leakage: Watts,
    pub is_clock_gate: bool,
    pub switch: Option<Switch>,
    pub supply: Volts,
    pub thresholds: Thresholds,
}

#[cfg(test)]
impl Cell {
    pub fn pin_named(&self, name: &str) -> Option<CellPinId> {
        self.pins.entries().find(|(_, pin)| pin.name == name).map(|(id, _)| id)
    }
}

/// The way a signal moves. Pairs of values are in the order of `edge as usize`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Edge {
    Rise,
    Fall,
}

impl Edge {
    pub const BOTH: [Self; 2] = [Self::Rise, Self::Fall];

    /// The edge that ends at `level`.
    pub fn to(level: bool) -> Self {
        if level { Self::Rise } else { Self::Fall }
    }

    pub fn opposite(self) -> Self {
        Self::to(self == Self::Fall)
    }
}

#[derive(Clone, Debug, Default)]
pub struct CellPin {
    /// A bit of a bus is `name[index]`, whatever the file's naming style.
    pub name: String,
    pub direction: PinDirection,
    /// By `Edge`.
    pub capacitance_ff: [f32; 2],
    pub function: Option<Function>,
    /// True while the pin does not drive.
    pub three_state: Option<Function>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PinDirection {
    #[default]
    Input,
    Output,
    Inout,
    Internal,
}

impl PinDirection {
    pub fn drives(self) -> bool {
        matches!(self, Self::Output | Self::Inout)
    }
}

/// A `pg_pin`.
#[derive(Clone, Debug)]
pub struct SupplyPin {
    pub name: String,
    pub polarity: Polarity,
    pub role: SupplyRole,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SupplyRole {
    Primary,
    Backup,
    /// What a switch puts out.
    Switched,
    Well,
}

/// A delay from one pin to another.
#[derive(Clone, Debug)]
pub struct Arc {
    pub from: CellPinId,
    pub to: CellPinId,
    pub kind: ArcKind,
    pub sense: Sense,
    pub when: Option<Function>,
    /// By the `Edge` of `to`; `None` for an edge that the arc cannot cause. Looked up by the
    /// input's slew and the load.
    pub delay_ps: [Option<Table>; 2],
    /// Likewise. Slews are as the library's tables give them: see [`Thresholds`].
    pub slew_ps: [Option<Table>; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArcKind {
    Combinational,
    /// From this edge of a clock or a latch's enable.
    Clocked(Edge),
    Preset,
    Clear,
    /// A three-state output starts to drive.
    Enable,
    Disable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    Positive,
    Negative,
    NonUnate,
}

/// How long before a clock edge a pin must settle.
#[derive(Clone, Debug)]
pub struct Check {
    pub clock: CellPinId,
    pub clock_edge: Edge,
    pub data: CellPinId,
    pub kind: CheckKind,
    /// By the `Edge` of `data`. Looked up by the clock's slew and the data's slew.
    pub margin_ps: [Option<Table>; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CheckKind {
    Setup,
    Recovery,
}

/// One stored bit: an `ff`, a `latch`, a bit of a bank, or a node of a `statetable`.
#[derive(Clone, Debug)]
pub struct Storage {
    pub kind: StorageKind,
    /// The internal pin that holds the bit.
    pub state: CellPinId,
    pub inverse: Option<CellPinId>,
    /// A flip-flop loads as this rises, and a latch while it is true.
    pub clock: Option<Function>,
    pub data: Option<Function>,
    pub clear: Option<Function>,
    pub preset: Option<Function>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StorageKind {
    FlipFlop,
    Latch,
}

/// The energy that one transition of `pin` spends inside the cell.
#[derive(Clone, Debug)]
pub struct InternalPower {
    pub pin: CellPinId,
    /// The input that makes an output move.
    pub cause: Option<CellPinId>,
    /// The supply pin that it is given for, as an index of `Cell::supply_pins`.
    pub supply_pin: Option<usize>,
    pub when: Option<Function>,
    /// By the `Edge` of `pin`. Looked up by the input's slew and the load.
    pub energy_fj: [Option<Table>; 2],
}

/// What a cell with a `switch_cell_type` says of its transistor.
#[derive(Clone, Debug, Default)]
pub struct Switch {
    /// Pins marked `switch_pin`, or named by a `switch_function`.
    pub controls: Vec<CellPinId>,
    /// From `dc_current`: fully on, at the least drop that the table has.
    pub resistance: Option<Ohms>,
    /// From `dc_current`: its largest value.
    pub saturation_current: Option<Amps>,
    /// From `dc_current`: off, with the full supply across it.
    pub off_current: Option<Amps>,
}

/// Where a library measures its waveforms, as shares of the supply, each by `Edge`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Thresholds {
    pub input: [f32; 2],
    pub output: [f32; 2],
    pub slew_lower: [f32; 2],
    pub slew_upper: [f32; 2],
    /// A table's slew times this is the time between the two slew thresholds.
    pub slew_derate: f32,
}

impl Thresholds {
    /// The time of a full linear swing over its slew in the tables.
    pub fn swing_per_slew(&self, edge: Edge) -> f32 {
        self.slew_derate / (self.slew_upper[edge as usize] - self.slew_lower[edge as usize])
    }
}

impl Default for Thresholds {
    fn default() -> Self {
        Self {
            input: [0.5; 2],
            output: [0.5; 2],
            slew_lower: [0.2; 2],
            slew_upper: [0.8; 2],
            slew_derate: 1.0,
        }
    }
}
