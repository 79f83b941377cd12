//! The LEF's minimum spacing, width, area and grid, on the metal that gating added.
//!
//! The grid and the library that the design came with are held only to making no shorts.

use rayon::prelude::*;

use super::conductors::{Conductors, ShapeIndex};
use super::contacts::bound_pins;
use super::{Fault, Layout, between};
use crate::base::geometry::{Dbu, Point, Rect};
use crate::base::ids::{Id, IdVec};
use crate::design::model::{Binding, InstanceId, Metal, PortId, SupplyId, WireId};
use crate::design::technology::{Layer, LayerId, LayerKind, Shape};

/// A polygon of more pieces than this is taken to be large enough.
const MAX_PIECES: usize = 64;

pub fn check(layout: &Layout, conductors: &Conductors, added: &IdVec<WireId, bool>) -> Vec<Fault> {
    let design = layout.design;
    let ports =
        design.ports.entries().flat_map(|(id, port)| port.shapes.iter().map(move |&s| (s, id)));
    let checker = Checker {
        layout,
        conductors,
        added,
        ports: ShapeIndex::new(design, ports),
        overhangs: overhangs(layout),
    };
    design.wires.par_ids().flat_map_iter(|id| checker.faults_of(id)).collect()
}

struct Checker<'a> {
    layout: &'a Layout<'a>,
    conductors: &'a Conductors,
    added: &'a IdVec<WireId, bool>,
    ports: ShapeIndex<PortId>,
    /// How far cells' shapes reach out of their outlines, on the layers where they have any.
    overhangs: IdVec<LayerId, Option<Dbu>>,
}

/// A shape under check.
#[derive(Clone, Copy)]
struct Subject<'a> {
    wire: WireId,
    supply: SupplyId,
    shape: Shape,
    layer: &'a Layer,
    is_added: bool,
}

impl Subject<'_> {
    fn spacing(&self) -> Dbu {
        self.layer.spacings.first().filter(|_| self.is_added).map_or(0, |&(_, spacing)| spacing)
    }

    fn surroundings(&self) -> Shape {
        Shape { rect: self.shape.rect.grown(self.spacing()), ..self.shape }
    }

    fn is_too_near(&self, other: Rect) -> bool {
        let own = self.shape.rect;
        let dx = (own.x0 - other.x1).max(other.x0 - own.x1).clamp(0, self.spacing() + 1);
        let dy = (own.y0 - other.y1).max(other.y0 - own.y1).clamp(0, self.spacing() + 1);
        own.touches(other) || dx * dx + dy * dy < self.spacing().pow(2)
    }
}

impl Checker<'_> {
    fn faults_of(&self, wire: WireId) -> Vec<Fault> {
        let design = self.layout.design;
        let (supply, is_added) = (design.wires[wire].supply, self.added[wire]);
        let mut faults = Vec::new();
        for shape in design.wires[wire].metal.shapes(&design.tech) {
            let layer = &design.tech.layers[shape.layer];
            let subject = Subject { wire, supply, shape, layer, is_added };
            faults.extend(self.near_port(subject));
            if !self.conductors.is_rail[wire] {
                faults.extend(self.near_cell(subject));
            }
            if is_added {
                let own = [Self::near_wire, Self::too_narrow, Self::too_small, Self::off_grid];
                faults.extend(own.into_iter().filter_map(|rule| rule(self, subject)));
            }
        }
        faults
    }

    /// Wires that touch are left to `contacts`. Cuts keep their distance within a net too.
    fn near_wire(&self, subject: Subject) -> Option<Fault> {
        let design = self.layout.design;
        let (rect, other) =
            self.conductors.wires.touching(subject.surroundings()).find(|&(rect, other)| {
                let is_foreign = design.wires[other].supply != subject.supply;
                let is_other_cut = subject.layer.kind == LayerKind::Cut && other != subject.wire;
                (is_foreign || is_other_cut)
                    && (other > subject.wire || !self.added[other])
                    && subject.is_too_near(rect)
                    && !rect.touches(subject.shape.rect)
            })?;
        Some(self.clash(subject, rect, &design.supplies[design.wires[other].supply].name))
    }

    fn near_port(&self, subject: Subject) -> Option<Fault> {
        let ports = &self.layout.design.ports;
        let (rect, port) = self.ports.touching(subject.surroundings()).find(|&(rect, port)| {
            ports[port].binding != Binding::Supply(subject.supply)
                && (subject.is_added || ports[port].binding != Binding::Open)
                && subject.is_too_near(rect)
        })?;
        Some(self.clash(subject, rect, &format!("port {}", ports[port].name)))
    }

    /// Supply pins that it touches are left to `contacts`.
    fn near_cell(&self, subject: Subject) -> Option<Fault> {
        let (layout, design) = (self.layout, self.layout.design);
        let window = subject.surroundings().rect.grown(self.overhangs[subject.shape.layer]?);
        layout.outlines.touching(window).map(InstanceId::new).find_map(|id| {
            let too_near = |shapes: &[Shape]| {
                let alike = shapes.iter().filter(|shape| shape.layer == subject.shape.layer);
                alike.map(|&shape| design.on_die(id, shape).rect).find(|&r| subject.is_too_near(r))
            };
            let master = design.master(id);
            for (pin, definition) in master.pins.entries() {
                if design.bindings[(id, pin)] != Binding::Supply(subject.supply)
                    && let Some(rect) = too_near(&definition.shapes)
                    && !(definition.supply.is_some() && rect.touches(subject.shape.rect))
                {
                    return Some(self.clash(subject, rect, &layout.pin_name(id, pin)));
                }
            }
            let rect = subject.is_added.then(|| too_near(&master.obstructions))??;
            Some(self.clash(subject, rect, &format!("an obstruction of {}", layout.name(id))))
        })
    }

    /// A short stub is wide enough where other metal of its net makes up the rest.
    fn too_narrow(&self, subject: Subject) -> Option<Fault> {
        let (rect, least) = (subject.shape.rect, subject.layer.min_width);
        let is_via = matches!(self.layout.design.wires[subject.wire].metal, Metal::Via { .. });
        if is_via || rect.width().min(rect.height()) >= least {
            return None;
        }
        let lack = Point::new((least - rect.width()).max(0), (least - rect.height()).max(0));
        let widened = Rect { x1: rect.x1 + lack.x, y1: rect.y1 + lack.y, ..rect };
        let metal = self.own_metal(subject, rect.grown(least));
        let shifts = [0, 1, 2].map(|halves| Point::new(-lack.x * halves / 2, -lack.y * halves / 2));
        let is_wide = shifts.iter().any(|&shift| widened.moved(shift).is_covered_by(&metal));
        (!is_wide).then(|| {
            self.breach("min-width", subject, format!("is narrower than {}", self.um(least)))
        })
    }

    fn too_small(&self, subject: Subject) -> Option<Fault> {
        let least = subject.layer.min_area;
        let (mut polygon, mut grown) = (vec![subject.shape.rect], 0);
        while let Some(&rect) = polygon.get(grown) {
            if rect.width().saturating_mul(rect.height()) >= least || polygon.len() > MAX_PIECES {
                return None;
            }
            for other in self.own_metal(subject, rect) {
                polygon.extend((!polygon.contains(&other)).then_some(other));
            }
            grown += 1;
        }
        let um2 = least as f64 / (self.layout.design.tech.dbu_per_micron as f64).powi(2);
        (area(&polygon) < least)
            .then(|| self.breach("min-area", subject, format!("is smaller than {um2} um2")))
    }

    fn off_grid(&self, subject: Subject) -> Option<Fault> {
        let (Rect { x0, y0, x1, y1 }, grid) =
            (subject.shape.rect, self.layout.design.tech.manufacturing_grid);
        [x0, y0, x1, y1]
            .iter()
            .any(|edge| edge % grid != 0)
            .then(|| self.breach("off-grid", subject, format!("is off the {} grid", self.um(grid))))
    }

    /// The wires and pins of the subject's net and layer that touch `window`.
    fn own_metal(&self, subject: Subject, window: Rect) -> Vec<Rect> {
        let (layout, layer) = (self.layout, subject.shape.layer);
        let shape = Shape { layer, rect: window };
        let wires = self.conductors.of_supply(layout.design, subject.supply, shape);
        let cells = layout.outlines.touching(window).map(InstanceId::new);
        let pins = cells.flat_map(|id| bound_pins(layout, id));
        let pins = pins.filter(|pin| pin.supply == subject.supply);
        let shapes = pins.flat_map(|pin| self.conductors.pin_shapes(layout, pin.instance, pin.pin));
        let shapes = shapes.filter(|shape| shape.layer == layer && shape.rect.touches(window));
        wires.map(|(rect, _)| rect).chain(shapes.map(|shape| shape.rect)).collect()
    }

    fn clash(&self, subject: Subject, rect: Rect, other: &str) -> Fault {
        let (net, layer) = (&self.layout.design.supplies[subject.supply].name, &subject.layer.name);
        let (code, verb) = if rect.touches(subject.shape.rect) {
            ("short", "touches".to_owned())
        } else {
            ("spacing", format!("is nearer than {} to", self.um(subject.spacing())))
        };
        let what = format!("{net} {verb} {other} on {layer}");
        self.layout.fault(code, what, between(subject.shape.rect, rect))
    }

    fn breach(&self, code: &'static str, subject: Subject, how: String) -> Fault {
        let (net, layer) = (&self.layout.design.supplies[subject.supply].name, &subject.layer.name);
        self.layout.fault(code, format!("{net} {how} on {layer}"), subject.shape.rect.centre())
    }

    fn um(&self, length: Dbu) -> String {
        format!("{} um", self.layout.design.tech.microns(length).0)
    }
}

fn overhangs(layout: &Layout) -> IdVec<LayerId, Option<Dbu>> {
    let tech = &layout.design.tech;
    let mut overhangs: IdVec<LayerId, _> = vec![None; tech.layers.len()].into();
    for master in tech.masters.iter() {
        let shapes = master.pins.iter().flat_map(|pin| &pin.shapes).chain(&master.obstructions);
        for &Shape { layer, rect } in shapes {
            let sides = [0, -rect.x0, -rect.y0, rect.x1 - master.size.x, rect.y1 - master.size.y];
            overhangs[layer] = overhangs[layer].max(sides.into_iter().max());
        }
    }
    overhangs
}

/// Of the union, slab by slab.
fn area(rects: &[Rect]) -> i64 {
    let mut edges: Vec<Dbu> = rects.iter().flat_map(|rect| [rect.y0, rect.y1]).collect();
    edges.sort_unstable();
    let mut by_x = rects.to_vec();
    by_x.sort_unstable();
    let slab = |y: &[Dbu]| {
        let (mut width, mut reached) = (0, Dbu::MIN);
        for rect in by_x.iter().filter(|rect| rect.y0 <= y[0] && y[1] <= rect.y1) {
            width += (rect.x1 - rect.x0.max(reached)).max(0);
            reached = reached.max(rect.x1);
        }
        width * (y[1] - y[0])
    };
    edges.windows(2).map(slab).sum()
}
