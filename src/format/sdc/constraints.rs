//! What an SDC file says about setup timing, in picoseconds and femtofarads.
//!
//! A pair is `[rise, fall]`. Clocks are known by their place in [`Constraints::clocks`].

use std::collections::BTreeMap;

use super::Object;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Constraints {
    pub clocks: Vec<Clock>,
    /// One list of groups for each `set_clock_groups`.
    pub clock_groups: Vec<Vec<Vec<u32>>>,
    /// By launching and capturing clock. It overrides the capturing clock's own.
    pub uncertainties_ps: BTreeMap<(u32, u32), f32>,
    pub ports: BTreeMap<u32, Port>,
    /// Replaces the estimated wire capacitance of a net.
    pub net_loads_ff: BTreeMap<u32, f32>,
    pub cases: BTreeMap<Object, bool>,
    pub disabled: Vec<Disabled>,
    pub exceptions: Vec<Exception>,
    /// On the late cell delays of data paths: for all cells, unless a cell has its own.
    pub derate: Option<f32>,
    pub cell_derates: BTreeMap<u32, f32>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Clock {
    pub name: String,
    pub period_ps: f32,
    pub edges_ps: [f32; 2],
    /// None for a virtual clock.
    pub sources: Vec<Object>,
    /// The clock that a generated one comes from.
    pub master: Option<u32>,
    pub propagated: bool,
    pub source_latency_ps: f32,
    /// Stands for the clock tree while the clock is ideal.
    pub network_latency_ps: Option<f32>,
    pub uncertainty_ps: f32,
    /// The slew of an ideal clock.
    pub slew_ps: [f32; 2],
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Port {
    pub input_delays: Vec<PortDelay>,
    pub output_delays: Vec<PortDelay>,
    pub pin_load_ff: [f32; 2],
    pub wire_load_ff: [f32; 2],
    pub slew_ps: [f32; 2],
    pub drive_kohm: [f32; 2],
    pub driving_cell: Option<DrivingCell>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PortDelay {
    /// `None` stands for the first clock.
    pub clock: Option<u32>,
    pub from_falling_edge: bool,
    pub delay_ps: [Option<f32>; 2],
}

#[derive(Clone, Debug, PartialEq)]
pub struct DrivingCell {
    pub cell: String,
    pub from_pin: Option<String>,
    pub pin: Option<String>,
    pub input_slew_ps: [f32; 2],
}

/// A `set_disable_timing`. Pin names narrow it to some arcs of a cell.
#[derive(Clone, Debug, PartialEq)]
pub struct Disabled {
    pub object: Object,
    pub from: Option<String>,
    pub to: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Exception {
    pub rule: Rule,
    pub from: Option<Points>,
    pub through: Vec<Points>,
    pub to: Option<Points>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    False,
    MaxDelay { limit_ps: f32 },
    Multicycle { cycles: f32, of_launch_clock: bool },
}

/// Any one of `objects`, on these edges.
#[derive(Clone, Debug, PartialEq)]
pub struct Points {
    pub objects: Vec<Object>,
    pub edges: [bool; 2],
}

impl Constraints {
    /// Whether clock groups leave paths between the two clocks untimed.
    pub fn are_unrelated(&self, a: u32, b: u32) -> bool {
        self.clock_groups.iter().any(|groups| {
            let group_of = |clock| groups.iter().position(|group| group.contains(&clock));
            match (group_of(a), group_of(b)) {
                (Some(first), Some(second)) => first != second,
                (None, None) => false,
                // A lone group stands apart from all other clocks.
                _ => groups.len() == 1,
            }
        })
    }
}
