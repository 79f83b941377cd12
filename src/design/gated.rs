//! The switches, recycling cells and virtual supplies that a design already holds.

use super::model::{Design, InstanceId, NetId, PortId, SupplyId};
use super::technology::{PinId, Polarity};

/// Found from LEF and DEF alone, whichever tool gated the design. Lists follow the DEF's order.
#[derive(Clone, Debug, Default)]
pub struct Gated {
    pub switches: Vec<PlacedSwitch>,
    pub recyclers: Vec<PlacedRecycler>,
    pub virtual_supplies: Vec<VirtualSupply>,
    /// The nets on the control pins of switches and recycling cells.
    pub control_nets: Vec<NetId>,
    /// The ports on those nets.
    pub control_ports: Vec<PortId>,
}

#[derive(Clone, Debug)]
pub struct PlacedSwitch {
    pub instance: InstanceId,
    pub polarity: Polarity,
    pub true_pin: PinId,
    pub true_supply: SupplyId,
    pub virtual_pin: PinId,
    pub virtual_supply: SupplyId,
    pub control_in: PinId,
    pub control_out: Option<PinId>,
    /// What drives `control_in`.
    pub driver: Driver,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Driver {
    Port(PortId),
    /// A place in `Gated::switches`.
    Switch(usize),
    /// Another cell, or nothing.
    Other,
}

#[derive(Clone, Debug)]
pub struct PlacedRecycler {
    pub instance: InstanceId,
    /// The virtual ground and the virtual power that it joins.
    pub supplies: [SupplyId; 2],
    pub control_in: PinId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VirtualSupply {
    pub supply: SupplyId,
    pub true_supply: SupplyId,
    pub polarity: Polarity,
}

impl Gated {
    pub fn of(_design: &Design) -> Self {
        Self::default()
    }

    pub fn is_empty(&self) -> bool {
        self.switches.is_empty()
    }

    pub fn is_virtual(&self, supply: SupplyId) -> bool {
        self.virtual_supplies.binary_search_by_key(&supply, |known| known.supply).is_ok()
    }
}
