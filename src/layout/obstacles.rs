//! The metal that new wires must keep away from.

use super::rules::spacing;
use crate::base::geometry::{Dbu, Rect};
use crate::base::ids::IdVec;
use crate::base::index::RectIndex;
use crate::design::model::{Design, InstanceId, WireId};
use crate::design::technology::{LayerId, LayerKind, PinId, Shape, Technology};

/// Special wiring, ports, routing blockages and the metal of macros, on routing layers. Row cells
/// are left out: they move, so new metal keeps above them or inside their rails.
#[derive(Clone, Debug)]
pub struct Obstacles {
    layers: IdVec<LayerId, OnLayer>,
    removed: IdVec<WireId, bool>,
}

#[derive(Clone, Debug)]
struct OnLayer {
    index: RectIndex,
    /// The wire of each rectangle in `index`.
    wires: Vec<Option<WireId>>,
    added: Vec<Rect>,
}

#[derive(Clone, Copy, Debug)]
pub struct Obstacle {
    pub rect: Rect,
    pub wire: Option<WireId>,
}

impl Obstacles {
    pub fn of(design: &Design) -> Self {
        let tech = &design.tech;
        let wires = design
            .wires
            .entries()
            .flat_map(|(id, wire)| wire.metal.shapes(tech).map(move |shape| (shape, Some(id))));
        let ports = design.ports.iter().flat_map(|port| port.shapes.iter().copied());
        let others =
            ports.chain(design.routing_blockages.iter().copied()).chain(macro_metal(design));
        let mut found: IdVec<LayerId, (Vec<Rect>, Vec<_>)> =
            tech.layers.iter().map(|_| Default::default()).collect();
        for (shape, wire) in wires.chain(others.map(|shape| (shape, None))) {
            if tech.layers[shape.layer].kind == LayerKind::Routing {
                found[shape.layer].extend([(shape.rect, wire)]);
            }
        }
        let indexed = |lists: &mut (Vec<Rect>, Vec<_>)| {
            let (rects, wires) = std::mem::take(lists);
            OnLayer { index: RectIndex::new(rects), wires, added: Vec::new() }
        };
        Self {
            layers: found.iter_mut().map(indexed).collect(),
            removed: vec![false; design.wires.len()].into(),
        }
    }

    pub fn remove(&mut self, wire: WireId) {
        self.removed[wire] = true;
    }

    pub fn is_removed(&self, wire: WireId) -> bool {
        self.removed[wire]
    }

    /// Every query scans what was added, so this is for straps and not for each via.
    pub fn add(&mut self, shape: Shape) {
        self.layers[shape.layer].added.push(shape.rect);
    }

    pub fn touching(&self, shape: Shape) -> impl Iterator<Item = Obstacle> {
        let layer = &self.layers[shape.layer];
        let old = layer
            .index
            .touching(shape.rect)
            .map(|at| Obstacle { rect: layer.index.rects()[at], wire: layer.wires[at] });
        let added = layer.added.iter().filter(move |rect| rect.touches(shape.rect));
        old.filter(|old| old.wire.is_none_or(|wire| !self.removed[wire]))
            .chain(added.map(|&rect| Obstacle { rect, wire: None }))
    }

    /// The obstacles nearer to `shape` than the rules allow, each grown by the spacing due.
    pub fn too_near(&self, tech: &Technology, shape: Shape) -> impl Iterator<Item = Obstacle> {
        let layer = &tech.layers[shape.layer];
        let window = Shape { rect: shape.rect.grown(spacing(layer, Dbu::MAX)), ..shape };
        let girth = |rect: Rect| rect.width().min(rect.height());
        self.touching(window).filter_map(move |near| {
            let rect = near.rect.grown(spacing(layer, girth(near.rect).max(girth(shape.rect))));
            rect.overlaps(shape.rect).then_some(Obstacle { rect, ..near })
        })
    }

    pub fn is_clear(&self, tech: &Technology, shape: Shape) -> bool {
        self.too_near(tech, shape).next().is_none()
    }
}

fn macro_metal(design: &Design) -> impl Iterator<Item = Shape> {
    let macros = design.instances.ids().filter(|&id| !design.master(id).class.is_row_cell());
    macros.flat_map(move |id| {
        let master = design.master(id);
        let shapes = master.pins.iter().flat_map(|pin| &pin.shapes).chain(&master.obstructions);
        shapes.map(move |&shape| design.on_die(id, shape))
    })
}

/// The metal of a cell's pin, on the die.
pub fn pin_metal(design: &Design, cell: InstanceId, pin: PinId) -> impl Iterator<Item = Shape> {
    design.master(cell).pins[pin].shapes.iter().map(move |&shape| design.on_die(cell, shape))
}
