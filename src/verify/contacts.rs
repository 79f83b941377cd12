//! Finds where supply wires and supply pins touch: a joint within a net, a short between two.
//!
//! Pins are many, and nearly all of their metal is inside their own cell or under a rail of their
//! net, where no other pin can reach it unseen. Only the rest is indexed.

use rayon::prelude::*;

use super::conductors::{Conductors, ShapeIndex};
use super::{Fault, Layout, between};
use crate::base::geometry::Rect;
use crate::base::ids::Id;
use crate::base::sets::DisjointSets;
use crate::design::model::{InstanceId, SupplyId, WireId};
use crate::design::technology::{PinId, Shape};

/// The connected pieces of metal, over the nodes of `layout`, and the shorts.
pub fn trace(layout: &Layout, conductors: &Conductors) -> (DisjointSets, Vec<Fault>) {
    let tracer = Tracer { layout, conductors };
    let wires = layout.design.wires.par_ids();
    let mut found: Vec<Contacts> =
        wires.fold(Contacts::default, |found, id| tracer.wire_to_wires(found, id)).collect();
    let of_instances = |trace: &(dyn Fn(&mut Contacts, BoundPin) + Sync)| -> Vec<Contacts> {
        let fold = |mut found, id| {
            bound_pins(layout, id).for_each(|pin| trace(&mut found, pin));
            found
        };
        layout.design.instances.par_ids().fold(Contacts::default, fold).collect()
    };
    found.extend(of_instances(&|found, pin| tracer.pin_to_wires(found, pin)));
    if found.iter().any(|found| !found.exposed.is_empty()) {
        let exposed = found.iter().flat_map(|found| found.exposed.iter().copied());
        let exposed = ShapeIndex::new(layout.design, exposed);
        found.extend(of_instances(&|found, pin| tracer.pin_to_pins(found, pin, &exposed)));
    }

    let mut pieces = DisjointSets::new(layout.node_count());
    for &(a, b) in found.iter().flat_map(|found| &found.joints) {
        pieces.join(a as usize, b as usize);
    }
    (pieces, found.into_iter().flat_map(|found| found.shorts).collect())
}

/// A supply pin and its net.
#[derive(Clone, Copy)]
pub struct BoundPin {
    pub instance: InstanceId,
    pub pin: PinId,
    pub supply: SupplyId,
}

/// Signal pins that are tied to a supply are left to the router.
pub fn bound_pins(layout: &Layout, instance: InstanceId) -> impl Iterator<Item = BoundPin> {
    let pins = layout.design.master(instance).pins.entries();
    pins.zip(layout.design.bindings.of(instance)).filter_map(move |((pin, definition), binding)| {
        definition.supply.and(binding.supply()).map(|supply| BoundPin { instance, pin, supply })
    })
}

#[derive(Default)]
struct Contacts {
    joints: Vec<(u32, u32)>,
    shorts: Vec<Fault>,
    /// Pin shapes that another cell's pin could touch.
    exposed: Vec<(Shape, BoundPin)>,
}

impl Contacts {
    fn join(&mut self, a: usize, b: usize) {
        if self.joints.last() != Some(&(a as u32, b as u32)) {
            self.joints.push((a as u32, b as u32));
        }
    }
}

struct Tracer<'a> {
    layout: &'a Layout<'a>,
    conductors: &'a Conductors,
}

impl Tracer<'_> {
    fn wire_to_wires(&self, mut found: Contacts, id: WireId) -> Contacts {
        let design = self.layout.design;
        let own = design.wires[id].supply;
        for shape in design.wires[id].metal.shapes(&design.tech) {
            for (rect, other) in self.conductors.wires.touching(shape).filter(|&(_, o)| o > id) {
                let supply = design.wires[other].supply;
                if supply == own {
                    found.join(id.index(), other.index());
                } else {
                    let what = format!("{} touches {}", self.net(own), self.net(supply));
                    found.shorts.push(self.fault("short", what, shape, rect));
                }
            }
        }
        found
    }

    fn pin_to_wires(&self, found: &mut Contacts, pin: BoundPin) {
        let node = self.layout.pin_node(pin.instance, pin.pin);
        let mut stranger = None;
        for shape in self.conductors.pin_shapes(self.layout, pin.instance, pin.pin) {
            let mut bare = rim(shape.rect, self.layout.outline(pin.instance));
            for (rect, wire) in self.conductors.wires.touching(shape) {
                let supply = self.layout.design.wires[wire].supply;
                if supply == pin.supply {
                    found.join(node, wire.index());
                    bare = bare.filter(|&bare| !rect.contains(bare));
                } else {
                    stranger = stranger.or(Some((supply, shape, rect)));
                }
            }
            found.exposed.extend(bare.map(|_| (shape, pin)));
        }
        found.shorts.extend(stranger.map(|(supply, shape, rect)| {
            let what = format!("{} touches {}", self.pin(pin), self.net(supply));
            self.fault("wrong-supply", what, shape, rect)
        }));
    }

    fn pin_to_pins(&self, found: &mut Contacts, pin: BoundPin, exposed: &ShapeIndex<BoundPin>) {
        let node = |pin: BoundPin| self.layout.pin_node(pin.instance, pin.pin);
        let mut stranger = None;
        for shape in self.conductors.pin_shapes(self.layout, pin.instance, pin.pin) {
            for (rect, other) in exposed.touching(shape) {
                if other.supply == pin.supply {
                    found.join(node(pin), node(other));
                } else {
                    stranger = stranger.or(Some((other, shape, rect)));
                }
            }
        }
        found.shorts.extend(stranger.map(|(other, shape, rect)| {
            let what = format!("{} touches {}", self.pin(pin), self.pin(other));
            self.fault("short", what, shape, rect)
        }));
    }

    fn net(&self, supply: SupplyId) -> &str {
        &self.layout.design.supplies[supply].name
    }

    fn pin(&self, pin: BoundPin) -> String {
        format!("{} of {}", self.layout.pin_name(pin.instance, pin.pin), self.net(pin.supply))
    }

    fn fault(&self, code: &'static str, what: String, shape: Shape, other: Rect) -> Fault {
        let layer = &self.layout.design.tech.layers[shape.layer].name;
        self.layout.fault(code, format!("{what} on {layer}"), between(shape.rect, other))
    }
}

/// The box around what of `rect` lies on or beyond the edge of `cell`.
fn rim(rect: Rect, cell: Rect) -> Option<Rect> {
    let sides = [
        Rect { x1: rect.x1.min(cell.x0), ..rect },
        Rect { x0: rect.x0.max(cell.x1), ..rect },
        Rect { y1: rect.y1.min(cell.y0), ..rect },
        Rect { y0: rect.y0.max(cell.y1), ..rect },
    ];
    sides.into_iter().filter(|side| side.width() >= 0 && side.height() >= 0).reduce(Rect::hull)
}
