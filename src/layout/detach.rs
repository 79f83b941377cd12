//! Cuts rails off their supply.
//!
//! A flood from each rail follows vias and patches until it meets the grid's long wires, and all
//! that it passed is removed. Vias between straps stay, even right above a rail. Linear in the
//! metal removed.

use super::obstacles::Obstacles;
use super::wires::horizontal;
use crate::base::geometry::{Dbu, Rect};
use crate::base::message::{Error, Result};
use crate::design::edits::Edits;
use crate::design::grid::{MAX_PATCH_ROWS, Rail};
use crate::design::model::{Binding, Design, Metal, WireId, WireRole};
use crate::design::technology::{LayerKind, Shape};

/// The metal that goes with a rail to its new net.
#[derive(Clone, Debug, Default)]
pub struct Detached {
    /// Its segments, and the vias between its own layers.
    kept: Vec<WireId>,
    /// Shorter segments, in place of those that ran into a ring or a pin on their own layer.
    shortened: Vec<Shape>,
    removed: Vec<WireId>,
}

impl Detached {
    /// Takes what joined `rail` to the rest of its supply out of `obstacles`.
    pub fn of(
        design: &Design,
        rail: &Rail,
        row_height: Dbu,
        obstacles: &mut Obstacles,
    ) -> Result<Self> {
        let flood = Flood { design, rail, row_height };
        let mut detached = Self::default();
        let mut pending = Vec::new();
        for &wire in &rail.wires {
            let Metal::Shape(shape) = design.wires[wire].metal else { continue };
            pending.push(shape);
            if flood.meets_grid(shape, obstacles) {
                detached.shortened.extend(flood.shortened(shape, obstacles)?);
                detached.removed.push(wire);
            } else {
                detached.kept.push(wire);
            }
        }
        let mut seen: rustc_hash::FxHashSet<WireId> = rail.wires.iter().copied().collect();
        while let Some(shape) = pending.pop() {
            let touched = obstacles.touching(shape).filter_map(|near| near.wire);
            for wire in touched.filter(|&wire| flood.may_pass(wire) && seen.insert(wire)) {
                let pads = flood.pads(wire);
                let inside = pads
                    .clone()
                    .all(|pad| flood.is_on_rail(pad) && !flood.meets_grid(pad, obstacles));
                if inside && detached.shortened.is_empty() {
                    &mut detached.kept
                } else {
                    &mut detached.removed
                }
                .push(wire);
                pending.extend(pads.filter(|&pad| !flood.meets_grid(pad, obstacles)));
            }
        }
        detached.removed.iter().for_each(|&wire| obstacles.remove(wire));
        Ok(detached)
    }

    pub fn give_to(&self, supply: &str, edits: &mut Edits) {
        edits.removed_wires.extend(&self.removed);
        edits.reassigned_wires.extend(self.kept.iter().map(|&wire| (wire, supply.to_owned())));
        edits.new_wires.extend(
            self.shortened.iter().map(|&shape| horizontal(supply, WireRole::Followpin, shape)),
        );
    }
}

struct Flood<'a> {
    design: &'a Design,
    rail: &'a Rail,
    row_height: Dbu,
}

impl Flood<'_> {
    fn may_pass(&self, wire: WireId) -> bool {
        self.design.wires[wire].supply == self.rail.supply && !self.is_grid(wire)
    }

    /// Whether it is a strap, a ring or another long wire of the rail's supply.
    fn is_grid(&self, id: WireId) -> bool {
        let wire = &self.design.wires[id];
        let Metal::Shape(Shape { rect, .. }) = wire.metal else { return false };
        let is_long =
            rect.height() > self.row_height || rect.width() > MAX_PATCH_ROWS * self.row_height;
        is_long
            && wire.supply == self.rail.supply
            && wire.role != WireRole::Fill
            && !self.rail.wires.contains(&id)
    }

    fn meets_grid(&self, shape: Shape, obstacles: &Obstacles) -> bool {
        obstacles.touching(shape).any(|near| {
            near.wire.map_or_else(|| self.is_supply_pin(near.rect), |wire| self.is_grid(wire))
        })
    }

    fn is_supply_pin(&self, rect: Rect) -> bool {
        let mut ports = self
            .design
            .ports
            .iter()
            .filter(|port| port.binding == Binding::Supply(self.rail.supply));
        ports.any(|port| port.shapes.iter().any(|shape| shape.rect == rect))
    }

    fn is_on_rail(&self, pad: Shape) -> bool {
        self.rail.layers.iter().any(|&(layer, _)| layer == pad.layer)
    }

    fn pads(&self, wire: WireId) -> std::vec::IntoIter<Shape> {
        let tech = &self.design.tech;
        let shapes = self.design.wires[wire].metal.shapes(tech);
        shapes
            .filter(|shape| tech.layers[shape.layer].kind == LayerKind::Routing)
            .collect::<Vec<_>>()
            .into_iter()
    }

    /// The part of a rail's segment that lies along its rows.
    fn shortened(&self, shape: Shape, obstacles: &Obstacles) -> Result<Option<Shape>> {
        let Self { design, rail, .. } = self;
        let rows = rail
            .rows
            .iter()
            .map(|&row| design.rows[row].rect)
            .reduce(Rect::hull)
            .unwrap_or_default();
        let (x0, x1) = (shape.rect.x0.max(rows.x0), shape.rect.x1.min(rows.x1));
        let part = (x0 < x1).then_some(Shape { rect: Rect { x0, x1, ..shape.rect }, ..shape });
        if part.is_some_and(|part| self.meets_grid(part, obstacles)) {
            let (supply, layer) =
                (&design.supplies[rail.supply].name, &design.tech.layers[shape.layer].name);
            let message = format!(
                "the rail at y = {} um touches other metal of {supply} on its own layer, {layer}, along its rows",
                design.tech.microns(rail.y).0
            );
            return Err(Error::new("rail-contact", message).with_help(
                "move that wire or pin to another layer, or beyond the ends of the rows",
            ));
        }
        Ok(part)
    }
}
