//! The design as timing sees it: which instances are logic, and their Liberty cells.

use std::collections::BTreeSet;

use crate::base::ids::{Id, IdVec};
use crate::base::message::{Error, Result, Warnings, some_of};
use crate::design::gated::Gated;
use crate::design::library::{Cell, CellPin, CellPinId, Library, View, Views};
use crate::design::model::{Binding, Design, InstanceId, NetId, PortId, Terminal};
use crate::design::technology::{Direction, MasterClass, MasterId, PinId};
use crate::format::sdc::Object;

pub struct Circuit<'a> {
    pub design: &'a Design,
    pub library: &'a Library,
    pub views: Views,
    /// The master of each instance that is logic with a Liberty cell.
    pub timed: IdVec<InstanceId, Option<MasterId>>,
    /// Whether each net steers switches or recycling cells, and no logic.
    pub is_control: IdVec<NetId, bool>,
}

/// An instance with its Liberty cell.
#[derive(Clone, Copy)]
pub struct Gate<'a> {
    pub id: InstanceId,
    pub cell: &'a Cell,
    pub view: &'a View,
    bindings: &'a [Binding],
}

impl<'a> Circuit<'a> {
    pub fn new(design: &'a Design, library: &'a Library, warnings: &mut Warnings) -> Result<Self> {
        let master_of = |id| has_signals(design, id).then(|| design.instances[id].master);
        let ((gated, views), mut timed) = rayon::join(
            || (Gated::of(design), library.views(&design.tech)),
            || design.instances.ids().map(master_of).collect::<IdVec<_, _>>(),
        );
        gated.switches.iter().for_each(|switch| timed[switch.instance] = None);
        gated.recyclers.iter().for_each(|recycler| timed[recycler.instance] = None);
        drop_cells_without_liberty(design, &views, &mut timed, warnings)?;

        let mut is_control: IdVec<NetId, bool> = vec![false; design.nets.len()].into();
        let is_logic =
            |terminal: &Terminal| matches!(terminal, &Terminal::Pin(id, _) if timed[id].is_some());
        for &net in &gated.control_nets {
            is_control[net] = !design.nets[net].terminals.iter().any(is_logic);
        }
        Ok(Self { design, library, views, timed, is_control })
    }

    #[inline]
    pub fn gate(&self, id: InstanceId) -> Option<Gate<'_>> {
        let view = self.views[self.timed[id]?].as_ref()?;
        let bindings = self.design.bindings.of(id);
        Some(Gate { id, cell: &self.library.cells[view.cell], view, bindings })
    }

    pub fn gates(&self) -> impl Iterator<Item = Gate<'_>> {
        self.design.instances.ids().filter_map(|id| self.gate(id))
    }

    pub fn cell_pin(&self, instance: InstanceId, pin: PinId) -> Option<&CellPin> {
        let view = self.views[self.timed[instance]?].as_ref()?;
        Some(&self.library.cells[view.cell].pins[view.cell_pins[pin]?])
    }

    pub fn net_at(&self, terminal: Terminal) -> Option<NetId> {
        self.design.binding(terminal).net().filter(|&net| !self.is_control[net])
    }

    /// The net that an SDC object is, or is on.
    pub fn net_of(&self, object: Object) -> Option<NetId> {
        match object {
            Object::Net(net) => Some(NetId(net)),
            Object::Port(port) => self.net_at(Terminal::Port(PortId(port))),
            Object::Pin(cell, pin) => self.net_at(Terminal::Pin(InstanceId(cell), PinId(pin))),
            Object::Cell(_) | Object::Clock(_) => None,
        }
    }

    pub fn drives(&self, terminal: Terminal) -> bool {
        match terminal {
            Terminal::Pin(instance, pin) => match self.cell_pin(instance, pin) {
                Some(pin) => pin.direction.drives(),
                None => self.design.master(instance).pins[pin].direction == Direction::Output,
            },
            Terminal::Port(port) => self.port_direction(port) != Direction::Output,
        }
    }

    /// Some DEFs give no directions, so a port on a net that a cell drives is never a plain input.
    pub fn port_direction(&self, port: PortId) -> Direction {
        let port = &self.design.ports[port];
        let by_cell =
            |&terminal: &Terminal| matches!(terminal, Terminal::Pin(..)) && self.drives(terminal);
        let is_driven = |net: NetId| self.design.nets[net].terminals.iter().any(by_cell);
        match port.direction {
            Direction::Input if port.binding.net().is_some_and(is_driven) => Direction::Output,
            Direction::Inout if !port.binding.net().is_some_and(is_driven) => Direction::Input,
            stated => stated,
        }
    }

    /// The ports on timed nets, but for those of direction `unwanted`.
    pub fn ports_but(&self, unwanted: Direction) -> impl Iterator<Item = (PortId, NetId)> {
        let ports = self.design.ports.ids().filter(move |&id| self.port_direction(id) != unwanted);
        ports.filter_map(|port| Some((port, self.net_at(Terminal::Port(port))?)))
    }
}

impl Gate<'_> {
    pub fn binding(&self, pin: CellPinId) -> Binding {
        self.view.master_pins[pin].map_or(Binding::Open, |pin| self.bindings[pin.index()])
    }

    /// The master's pin for a Liberty pin, and its net, if it is connected.
    pub fn connection(&self, pin: CellPinId) -> Option<(PinId, NetId)> {
        Some((self.view.master_pins[pin]?, self.binding(pin).net()?))
    }
}

pub fn object_of(terminal: Terminal) -> Object {
    match terminal {
        Terminal::Pin(instance, pin) => Object::Pin(instance.0, pin.0),
        Terminal::Port(port) => Object::Port(port.0),
    }
}

/// False for taps, fillers, decaps and the like.
fn has_signals(design: &Design, id: InstanceId) -> bool {
    let passive = [MasterClass::Filler, MasterClass::Tap, MasterClass::Endcap, MasterClass::Cover];
    !passive.contains(&design.master(id).class)
        && design.bindings.of(id).iter().any(|binding| binding.net().is_some())
}

fn drop_cells_without_liberty(
    design: &Design,
    views: &Views,
    timed: &mut IdVec<InstanceId, Option<MasterId>>,
    warnings: &mut Warnings,
) -> Result<()> {
    let (mut known, mut missing, mut masters) = (0, 0, BTreeSet::new());
    for id in timed.ids() {
        if timed[id].is_some_and(|master| views[master].is_some()) {
            known += 1;
        } else if timed[id].take().is_some() && !is_diode(design, id) {
            missing += 1;
            masters.insert(&design.master(id).name);
        }
    }
    let all = known + missing;
    let count = format!("{missing} of {all} cells have no Liberty ({})", some_of(&masters));
    if missing > known {
        return Err(Error::new("liberty-missing", count)
            .with_help("add the --lib file that holds these cells"));
    }
    if missing > 0 {
        warnings
            .add("liberty-missing", format!("{count}; they draw no current and end timing paths"));
    }
    Ok(())
}

/// An antenna diode has one input and nothing else.
fn is_diode(design: &Design, id: InstanceId) -> bool {
    let mut signals = design.master(id).pins.iter().filter(|pin| pin.supply.is_none());
    signals.next().is_some_and(|pin| pin.direction != Direction::Output) && signals.next().is_none()
}
