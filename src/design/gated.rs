//! The switches, recycling cells and virtual supplies that a design already holds.

use rustc_hash::FxHashMap;

use super::abutment::SwitchPins;
use super::family::{PREFIX, RECYCLER_PREFIX};
use super::model::{Design, Instance, InstanceId, NetId, PortId, SupplyId, Terminal};
use super::technology::{Direction, MasterId, PinId, Polarity};
use crate::base::ids::IdVec;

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
    pub control_in: PinId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VirtualSupply {
    pub supply: SupplyId,
    pub true_supply: SupplyId,
    pub polarity: Polarity,
}

impl Gated {
    pub fn of(design: &Design) -> Self {
        let roles: IdVec<MasterId, _> =
            design.tech.masters.iter().map(|master| SwitchPins::of(&design.tech, master)).collect();
        let as_switch = |(id, instance): (InstanceId, &Instance)| {
            placed_switch(design, id, roles[instance.master].as_ref()?)
        };
        let mut switches: Vec<_> = design.instances.entries().filter_map(as_switch).collect();
        drop_buffers(design, &mut switches);
        let recyclers: Vec<_> =
            design.instances.ids().filter_map(|id| placed_recycler(design, id)).collect();

        let instances: Vec<InstanceId> = switches.iter().map(|switch| switch.instance).collect();
        let mut drivers = FxHashMap::default();
        for switch in &mut switches {
            if let Some(net) = design.bindings[(switch.instance, switch.control_in)].net() {
                switch.driver =
                    *drivers.entry(net).or_insert_with(|| driver(design, net, &instances));
            }
        }
        let as_virtual = |switch: &PlacedSwitch| VirtualSupply {
            supply: switch.virtual_supply,
            true_supply: switch.true_supply,
            polarity: switch.polarity,
        };
        let mut virtual_supplies: Vec<_> = switches.iter().map(as_virtual).collect();
        virtual_supplies.sort_by_key(|known| known.supply);
        virtual_supplies.dedup_by_key(|known| known.supply);

        let control_nets = control_nets(design, &switches, &recyclers);
        let is_control = |&port: &PortId| {
            design.ports[port]
                .binding
                .net()
                .is_some_and(|net| control_nets.binary_search(&net).is_ok())
        };
        let control_ports = design.ports.ids().filter(is_control).collect();
        Self { switches, recyclers, virtual_supplies, control_nets, control_ports }
    }

    pub fn is_virtual(&self, supply: SupplyId) -> bool {
        self.virtual_supplies.binary_search_by_key(&supply, |known| known.supply).is_ok()
    }
}

/// A cell with a switch's pins is one if they are on two supplies.
fn placed_switch(design: &Design, id: InstanceId, pins: &SwitchPins) -> Option<PlacedSwitch> {
    let true_supply = design.bindings[(id, pins.true_pin)].supply()?;
    let virtual_supply = design.bindings[(id, pins.virtual_pin)].supply()?;
    (true_supply != virtual_supply).then_some(PlacedSwitch {
        instance: id,
        polarity: pins.polarity,
        true_pin: pins.true_pin,
        true_supply,
        virtual_pin: pins.virtual_pin,
        virtual_supply,
        control_in: pins.control_in,
        control_out: pins.control_out,
        driver: Driver::Other,
    })
}

/// Always-on buffers and level shifters have a switch's pins too. Their masters are told apart by
/// what they drive: a switch passes its control on to switches, ports and at most a few gates.
fn drop_buffers(design: &Design, switches: &mut Vec<PlacedSwitch>) {
    let is_candidate =
        |cell: InstanceId| switches.binary_search_by_key(&cell, |switch| switch.instance).is_ok();
    let mut balance: IdVec<MasterId, i64> = vec![0; design.tech.masters.len()].into();
    for switch in switches.iter() {
        let net = switch.control_out.and_then(|pin| design.bindings[(switch.instance, pin)].net());
        let mut loads = net.into_iter().flat_map(|net| &design.nets[net].terminals);
        let drives_logic =
            loads.any(|load| matches!(*load, Terminal::Pin(cell, _) if !is_candidate(cell)));
        balance[design.instances[switch.instance].master] += if drives_logic { -1 } else { 1 };
    }
    switches.retain(|switch| {
        design.master(switch.instance).name.starts_with(PREFIX)
            || balance[design.instances[switch.instance].master] >= 0
    });
}

/// By its pins a recycling cell looks like an antenna diode, so only ours are known, by name.
fn placed_recycler(design: &Design, id: InstanceId) -> Option<PlacedRecycler> {
    let master = design.master(id);
    if !master.name.starts_with(RECYCLER_PREFIX) {
        return None;
    }
    let (control_in, _) = master.pins.entries().find(|(_, pin)| pin.supply.is_none())?;
    Some(PlacedRecycler { instance: id, control_in })
}

fn driver(design: &Design, net: NetId, switches: &[InstanceId]) -> Driver {
    let drives = |terminal: &Terminal| match *terminal {
        Terminal::Port(port) => {
            (design.ports[port].direction != Direction::Output).then_some(Driver::Port(port))
        }
        Terminal::Pin(instance, pin) => (design.master(instance).pins[pin].direction
            == Direction::Output)
            .then(|| switches.binary_search(&instance).map_or(Driver::Other, Driver::Switch)),
    };
    let candidates = design.nets[net].terminals.iter().filter_map(drives);
    // A port with no stated direction may only listen, so a cell's output comes first.
    candidates.min_by_key(|driver| matches!(driver, Driver::Port(_))).unwrap_or(Driver::Other)
}

fn control_nets(
    design: &Design,
    switches: &[PlacedSwitch],
    recyclers: &[PlacedRecycler],
) -> Vec<NetId> {
    let inputs = switches.iter().map(|switch| (switch.instance, switch.control_in));
    let outputs = switches.iter().filter_map(|switch| Some((switch.instance, switch.control_out?)));
    let pins =
        inputs.chain(outputs).chain(recyclers.iter().map(|cell| (cell.instance, cell.control_in)));
    let mut nets: Vec<NetId> =
        pins.filter_map(|(instance, pin)| design.bindings[(instance, pin)].net()).collect();
    nets.sort_unstable();
    nets.dedup();
    nets
}
