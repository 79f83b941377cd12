//! Whether each supply is one piece of metal that reaches its pins, and has a source.

use std::cmp::Reverse;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::conductors::Conductors;
use super::contacts::{BoundPin, bound_pins};
use super::{Fault, Layout};
use crate::base::ids::{Id, IdVec};
use crate::base::sets::DisjointSets;
use crate::design::model::{Binding, InstanceId, SupplyId, WireId};
use crate::design::technology::Direction;

pub fn check(
    layout: &Layout,
    conductors: &Conductors,
    joined: &mut DisjointSets,
    added: &IdVec<WireId, bool>,
) -> Vec<Fault> {
    let design = layout.design;
    if design.wires.is_empty() && !design.instances.is_empty() {
        let message = "the design has no power grid, so no cell is supplied".to_owned();
        return vec![Fault { code: "no-grid", message }];
    }
    let mut faults: Vec<Fault> =
        design.instances.ids().flat_map(|id| misbound(layout, conductors, id)).collect();
    let pieces = pieces(layout, conductors, joined, added);
    for (supply, own) in pieces.entries() {
        let main = (0..own.len()).min_by_key(|&i| Reverse(own[i].wires));
        let rest = own.iter().enumerate().filter(|&(i, piece)| Some(i) != main || piece.wires == 0);
        faults.extend(rest.filter_map(|(_, piece)| cut_off(layout, supply, piece)));
    }
    faults.extend(sourceless(layout, &pieces));
    faults
}

/// Connected metal of one supply.
#[derive(Default)]
struct Piece {
    wires: usize,
    pins: usize,
    first_pin: Option<BoundPin>,
    /// The true pin of a switch.
    first_feed: Option<BoundPin>,
    first_added: Option<WireId>,
}

fn pieces(
    layout: &Layout,
    conductors: &Conductors,
    joined: &mut DisjointSets,
    added: &IdVec<WireId, bool>,
) -> IdVec<SupplyId, Vec<Piece>> {
    let design = layout.design;
    let feeds: FxHashSet<_> =
        layout.gated.switches.iter().map(|s| (s.instance, s.true_pin)).collect();
    let mut found: IndexMap<(SupplyId, usize), Piece, FxBuildHasher> = IndexMap::default();
    for (id, wire) in design.wires.entries() {
        let piece = found.entry((wire.supply, joined.find(id.index()))).or_default();
        piece.wires += 1;
        piece.first_added = piece.first_added.or(added[id].then_some(id));
    }
    for pin in design.instances.ids().flat_map(|id| bound_pins(layout, id)) {
        let shapes = &design.master(pin.instance).pins[pin.pin].shapes;
        let is_feed = feeds.contains(&(pin.instance, pin.pin));
        if is_feed || shapes.iter().any(|shape| conductors.wires.has(shape.layer)) {
            let root = joined.find(layout.pin_node(pin.instance, pin.pin));
            let piece = found.entry((pin.supply, root)).or_default();
            piece.pins += 1;
            piece.first_pin.get_or_insert(pin);
            piece.first_feed = piece.first_feed.or(is_feed.then_some(pin));
        }
    }
    let mut pieces: IdVec<_, _> = design.supplies.iter().map(|_| Vec::new()).collect();
    for ((supply, _), piece) in found {
        pieces[supply].push(piece);
    }
    pieces
}

/// Loose metal that feeds nothing is a fault only if gating drew it.
fn cut_off(layout: &Layout, supply: SupplyId, piece: &Piece) -> Option<Fault> {
    let (design, net) = (layout.design, &layout.design.supplies[supply].name);
    if let Some(pin) = piece.first_feed.or(piece.first_pin) {
        let code = if piece.first_feed.is_some() { "unfed-switch" } else { "open" };
        let name = layout.pin_name(pin.instance, pin.pin);
        let what = match piece.pins {
            1 => format!("{name} is cut off from {net}"),
            pins => format!("{pins} pins are cut off from {net}, among them {name}"),
        };
        return Some(layout.fault_of(code, what, pin.instance));
    }
    let shape = design.wires[piece.first_added?].metal.shapes(&design.tech).next()?;
    let what = format!("metal of {net} floats on {}", design.tech.layers[shape.layer].name);
    Some(layout.fault("floating-metal", what, shape.rect.centre()))
}

/// Supply pins with metal but no net, or on a net of the other polarity.
fn misbound(
    layout: &Layout,
    conductors: &Conductors,
    id: InstanceId,
) -> impl Iterator<Item = Fault> {
    let design = layout.design;
    design.master(id).pins.entries().filter_map(move |(pin, definition)| {
        let polarity = definition.supply?;
        let (code, what) = match design.bindings[(id, pin)] {
            Binding::Supply(supply) => {
                let net = &design.supplies[supply];
                net.polarity.filter(|&other| other != polarity)?;
                ("wrong-supply", format!("is on {}, of the opposite polarity", net.name))
            }
            _ => {
                conductors.pin_shapes(layout, id, pin).next()?;
                ("unbound-pin", "is on no supply net".to_owned())
            }
        };
        Some(layout.fault_of(code, format!("{} {what}", layout.pin_name(id, pin)), id))
    })
}

/// Supplies that feed cells but that nothing feeds, beside one of their polarity that is real.
fn sourceless(layout: &Layout, pieces: &IdVec<SupplyId, Vec<Piece>>) -> Vec<Fault> {
    let design = layout.design;
    let mut has_source: IdVec<SupplyId, bool> = design.supplies.iter().map(|_| false).collect();
    for port in design.ports.iter() {
        if let Binding::Supply(supply) = port.binding {
            has_source[supply] = true;
        }
    }
    for switch in &layout.gated.switches {
        (has_source[switch.true_supply], has_source[switch.virtual_supply]) = (true, true);
    }
    for pin in design.instances.ids().flat_map(|id| bound_pins(layout, id)) {
        let master = design.master(pin.instance);
        // A regulator or a pad.
        has_source[pin.supply] |=
            !master.class.is_row_cell() || master.pins[pin.pin].direction == Direction::Output;
    }
    let is_real = |supply: SupplyId| {
        let own = &pieces[supply];
        !own.is_empty() && (has_source[supply] || own.iter().all(|piece| piece.pins == 0))
    };
    let unfed =
        design.supplies.entries().filter(|&(id, _)| !has_source[id]).filter_map(|(id, net)| {
            let pin = pieces[id].iter().find_map(|piece| piece.first_pin)?;
            let mut alike =
                design.supplies.entries().filter(|(_, other)| other.polarity == net.polarity);
            alike.find(|&(other, _)| is_real(other))?;
            let what = format!(
                "no switch or port feeds {}, the supply of {}",
                net.name,
                layout.name(pin.instance)
            );
            Some(layout.fault_of("no-switch", what, pin.instance))
        });
    unfed.collect()
}
