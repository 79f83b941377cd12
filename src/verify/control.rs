//! Whether a signal from outside reaches the control input of every switch and recycling cell.

use rustc_hash::FxHashMap;

use super::{Fault, Layout};
use crate::design::model::{Binding, InstanceId, NetId, Terminal};
use crate::design::technology::{Direction, PinId};

pub fn check(layout: &Layout) -> Vec<Fault> {
    let design = layout.design;
    let mut faults = Vec::new();
    let mut drivers: FxHashMap<NetId, Vec<Terminal>> = FxHashMap::default();
    let mut driven_by: FxHashMap<InstanceId, InstanceId> = FxHashMap::default();
    for (cell, control) in layout.gating_cells() {
        let pins = design.master(cell).pins.entries();
        let inputs =
            pins.filter(|(_, pin)| pin.supply.is_none() && pin.direction == Direction::Input);
        for (pin, _) in inputs {
            match driver(layout, &mut drivers, cell, pin) {
                Ok(Some(source)) if pin == control => {
                    driven_by.insert(cell, source);
                    faults.extend(switched_off_with_it(layout, cell, source));
                }
                Ok(_) => {}
                Err(fault) => faults.push(fault),
            }
        }
    }
    faults.extend(loops(layout, &driven_by));
    faults
}

/// The cell that drives an input, or `None` for a port.
fn driver(
    layout: &Layout,
    known: &mut FxHashMap<NetId, Vec<Terminal>>,
    cell: InstanceId,
    pin: PinId,
) -> Result<Option<InstanceId>, Fault> {
    let design = layout.design;
    let fault = |code, how: String| {
        Err(layout.fault_of(code, format!("{} {how}", layout.pin_name(cell, pin)), cell))
    };
    let Binding::Net(id) = design.bindings[(cell, pin)] else {
        return fault("control-open", "is on no signal net".to_owned());
    };
    let drives = |terminal: &Terminal| match *terminal {
        Terminal::Port(port) => design.ports[port].direction != Direction::Output,
        Terminal::Pin(cell, pin) => design.master(cell).pins[pin].direction == Direction::Output,
    };
    let net = &design.nets[id];
    match known.entry(id).or_insert_with(|| net.terminals.iter().copied().filter(drives).collect())
        [..]
    {
        [Terminal::Port(_)] => Ok(None),
        [Terminal::Pin(source, _)] => Ok(Some(source)),
        [] => fault("control-open", format!("is on {}, which nothing drives", net.name)),
        ref many => fault(
            "control-drivers",
            format!("is on {}, which has {} drivers", net.name, many.len()),
        ),
    }
}

/// A plain cell on the virtual supply cannot wake the switch that feeds it.
fn switched_off_with_it(layout: &Layout, cell: InstanceId, source: InstanceId) -> Option<Fault> {
    let switches = &layout.gated.switches;
    let switch = &switches[switches.binary_search_by_key(&cell, |switch| switch.instance).ok()?];
    let has = |supply| layout.design.bindings.of(source).contains(&Binding::Supply(supply));
    (has(switch.virtual_supply) && !has(switch.true_supply)).then(|| {
        let what = format!(
            "{} is driven by {}, which it turns off",
            layout.name(cell),
            layout.name(source)
        );
        layout.fault_of("control-gated", what, cell)
    })
}

/// One fault for each ring of cells that drive one another.
fn loops(layout: &Layout, driven_by: &FxHashMap<InstanceId, InstanceId>) -> Vec<Fault> {
    let mut reached_from: FxHashMap<InstanceId, InstanceId> = FxHashMap::default();
    let in_loop = layout.gating_cells().filter_map(|(start, _)| {
        let mut cell = start;
        loop {
            if let Some(&walk) = reached_from.get(&cell) {
                return (walk == start).then_some(cell);
            }
            reached_from.insert(cell, start);
            cell = *driven_by.get(&cell)?;
        }
    });
    let fault = |cell| {
        let what = format!("the control chain runs in a ring through {}", layout.name(cell));
        layout.fault_of("control-loop", what, cell)
    };
    in_loop.map(fault).collect()
}
