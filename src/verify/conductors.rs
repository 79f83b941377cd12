//! The supply metal of a design, indexed by layer, and which of it gating added.

use rustc_hash::FxHashSet;

use super::Layout;
use crate::base::geometry::{Dbu, Rect};
use crate::base::ids::{Id, IdVec};
use crate::base::index::RectIndex;
use crate::design::model::{Design, InstanceId, Metal, SupplyId, Wire, WireId, WireRole};
use crate::design::technology::{LayerId, PinId, Shape};

/// Shapes by layer, each with its owner.
pub struct ShapeIndex<T> {
    layers: IdVec<LayerId, (RectIndex, Vec<T>)>,
}

impl<T: Copy> ShapeIndex<T> {
    pub fn new(design: &Design, shapes: impl Iterator<Item = (Shape, T)>) -> Self {
        let mut layers = vec![(Vec::new(), Vec::new()); design.tech.layers.len()];
        for (shape, owner) in shapes {
            let (rects, owners) = &mut layers[shape.layer.index()];
            rects.push(shape.rect);
            owners.push(owner);
        }
        let indexed = layers.into_iter().map(|(rects, owners)| (RectIndex::new(rects), owners));
        Self { layers: indexed.collect() }
    }

    pub fn has(&self, layer: LayerId) -> bool {
        !self.layers[layer].1.is_empty()
    }

    pub fn touching(&self, shape: Shape) -> impl Iterator<Item = (Rect, T)> {
        let (index, owners) = &self.layers[shape.layer];
        index.touching(shape.rect).map(|i| (index.rects()[i], owners[i]))
    }
}

pub struct Conductors {
    pub wires: ShapeIndex<WireId>,
    pub is_rail: IdVec<WireId, bool>,
}

impl Conductors {
    pub fn new(design: &Design) -> Self {
        let shapes = design
            .wires
            .entries()
            .flat_map(|(id, wire)| wire.metal.shapes(&design.tech).map(move |shape| (shape, id)));
        Self { wires: ShapeIndex::new(design, shapes), is_rail: rails(design) }
    }

    /// The shapes of a pin on the die, on the layers that carry supplies. Wells are left out.
    pub fn pin_shapes(
        &self,
        layout: &Layout,
        id: InstanceId,
        pin: PinId,
    ) -> impl Iterator<Item = Shape> {
        let shapes = layout.design.master(id).pins[pin].shapes.iter();
        shapes
            .filter(|shape| self.wires.has(shape.layer))
            .map(move |&shape| layout.design.on_die(id, shape))
    }

    /// Marks the metal that gating draws, as far as a gated design shows it: a virtual supply's
    /// but for its rails, and what leads from a switch's true pin to a strap.
    pub fn added_by_gating(&self, layout: &Layout) -> IdVec<WireId, bool> {
        let design = layout.design;
        let is_stitch =
            |id: WireId| layout.gated.is_virtual(design.wires[id].supply) && !self.is_rail[id];
        let mut added: IdVec<WireId, bool> = design.wires.ids().map(is_stitch).collect();
        for switch in &layout.gated.switches {
            let height = layout.outline(switch.instance).height();
            let mut front: Vec<Shape> =
                self.pin_shapes(layout, switch.instance, switch.true_pin).collect();
            while let Some(shape) = front.pop() {
                for (rect, id) in self.of_supply(design, switch.true_supply, shape) {
                    if !added[id] && rect.height() <= height && !self.is_rail[id] {
                        added[id] = true;
                        front.extend(design.wires[id].metal.shapes(&design.tech));
                    }
                }
            }
        }
        added
    }

    /// The shapes of `supply` that touch `shape`.
    pub fn of_supply(
        &self,
        design: &Design,
        supply: SupplyId,
        shape: Shape,
    ) -> impl Iterator<Item = (Rect, WireId)> {
        self.wires.touching(shape).filter(move |&(_, id)| design.wires[id].supply == supply)
    }
}

/// Marks the wires whose `SHAPE` says that they are rails, and those that run along a row's edge.
fn rails(design: &Design) -> IdVec<WireId, bool> {
    let edges: FxHashSet<Dbu> =
        design.rows.iter().flat_map(|row| [row.rect.y0, row.rect.y1]).collect();
    let row_height = design.rows.first().map_or(0, |row| row.rect.height());
    let is_rail = |wire: &Wire| match (wire.role, wire.metal) {
        (WireRole::Followpin, _) => true,
        (WireRole::Other | WireRole::Stripe, Metal::Shape(Shape { rect, .. })) => {
            rect.width() > row_height.max(rect.height()) && edges.contains(&rect.centre().y)
        }
        _ => false,
    };
    design.wires.iter().map(is_rail).collect()
}
