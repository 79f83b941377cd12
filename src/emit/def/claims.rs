//! Rewrites the connections by which supplies claim pins.
//!
//! Readers differ on a pin that two nets claim, as `( * VSS )` and `( ram VSS )` would. So each pin
//! that the edits concern ends up claimed by one supply only: with `*` where all the pins of its
//! name go the same way, else by name. Claims that are still right stay as they are.

use std::cell::LazyCell;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::editor::Editor;
use super::supplies::Gains;
use crate::base::ids::{Id, IdVec};
use crate::design::edits::Edits;
use crate::design::model::Design;
use crate::design::technology::MasterId;
use crate::format::def::Connection;
use crate::format::names;

/// One instance's pin, as the edits leave it.
struct Pin<'a> {
    instance: &'a str,
    supply: Option<&'a str>,
    is_claimed: bool,
}

pub fn edit<'a>(
    editor: &mut Editor<'a>,
    design: &'a Design,
    edits: &'a Edits,
    gains: &mut Gains<'a>,
) {
    let def = editor.def;
    let rebound =
        edits.rebound_pins.iter().map(|&(cell, pin, _)| &design.master(cell).pins[pin].name);
    let new = edits.new_instances.iter().flat_map(|cell| &cell.supplies).map(|(pin, _)| pin);
    let mut claims: IndexMap<&str, Vec<_>, rustc_hash::FxBuildHasher> =
        rebound.chain(new).map(|pin| (&pin[..], Vec::new())).collect();
    let supplies: FxHashSet<_> =
        design.supplies.iter().filter(|s| s.polarity.is_some()).map(|s| &s.name[..]).collect();
    for net in def.special_nets.iter().chain(def.nets.iter().filter(|n| supplies.contains(n.name)))
    {
        for connection in def.connections[net.connections.clone()].iter().filter(|c| !c.is_port()) {
            if let Some(of_pin) = claims.get_mut(connection.pin()) {
                of_pin.push((net.name, connection));
            }
        }
    }
    for (name, claims) in claims {
        let mut pins = pins_named(name, design, edits);
        keep_right_claims(editor, &claims, &mut pins);
        let unanimous = pins.iter().all(|pin| pin.supply == pins[0].supply && !pin.is_claimed);
        let unclaimed = pins.iter().filter(|pin| !pin.is_claimed);
        for pin in unclaimed.take(if unanimous { 1 } else { usize::MAX }) {
            if let Some(supply) = pin.supply {
                let instance = if unanimous { "*" } else { pin.instance };
                gains.entry(supply).or_default().claims.push((instance, name));
            }
        }
    }
}

/// Of all the instances, old and new, that will be there.
fn pins_named<'a>(name: &str, design: &'a Design, edits: &'a Edits) -> Vec<Pin<'a>> {
    let ids: IdVec<MasterId, _> = design.tech.masters.iter().map(|m| m.pin_named(name)).collect();
    let old = design.instances.entries().map(|(id, instance)| {
        let supply = design.bindings[(id, ids[instance.master]?)].supply();
        let supply = supply.map(|supply| &design.supplies[supply].name[..]);
        Some(Pin { instance: &instance.name, supply, is_claimed: false })
    });
    let mut old: Vec<Option<Pin>> = old.collect();
    for (instance, pin, supply) in &edits.rebound_pins {
        if ids[design.instances[*instance].master] == Some(*pin)
            && let Some(pin) = &mut old[instance.index()]
        {
            pin.supply = Some(supply);
        }
    }
    edits.removed_instances.iter().for_each(|instance| old[instance.index()] = None);
    let new = edits.new_instances.iter().filter_map(|instance| {
        let (_, supply) = instance.supplies.iter().find(|(pin, _)| pin == name)?;
        Some(Pin { instance: &instance.name, supply: Some(supply), is_claimed: false })
    });
    old.into_iter().flatten().chain(new).collect()
}

/// Removes each claim that would take any pin to the wrong supply.
fn keep_right_claims(editor: &mut Editor, claims: &[(&str, &Connection)], pins: &mut [Pin]) {
    let instances: Vec<_> = pins.iter().map(|pin| pin.instance).collect();
    let by_name = LazyCell::new(|| instances.iter().copied().zip(0..).collect::<FxHashMap<_, _>>());
    for &(supply, connection) in claims {
        let pattern = connection.component();
        let named = if pattern == "*" { None } else { by_name.get(pattern) };
        let taken: Vec<usize> = match named {
            Some(&at) => vec![at],
            None if pattern == "*" => (0..pins.len()).collect(),
            None if pattern.contains('*') => {
                (0..pins.len()).filter(|&at| names::matches(pattern, instances[at])).collect()
            }
            None => Vec::new(),
        };
        if taken.iter().all(|&at| pins[at].supply == Some(supply)) {
            taken.into_iter().for_each(|at| pins[at].is_claimed = true);
        } else {
            editor.remove(connection.text);
        }
    }
}
