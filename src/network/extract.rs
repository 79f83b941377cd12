//! The resistor network that a layout's supply metal forms.
//!
//! A flood from the gated rails and the switches' pins, through metal that touches, up to the true
//! straps. It reads geometry only, so it serves layouts that other tools gated. Near-linear.

use rustc_hash::{FxHashMap, FxHashSet};

use super::circuit::{Branch, Circuit, Node, SUPPLY};
use super::reduce::reduce;
use super::taps::Taps;
use crate::base::geometry::{Dbu, Point, Rect};
use crate::base::index::RectIndex;
use crate::base::units::Ohms;
use crate::design::gated::PlacedSwitch;
use crate::design::grid::PowerGrid;
use crate::design::model::{Design, InstanceId, Metal, SupplyId, Wire, WireRole};
use crate::design::profile::Profile;
use crate::design::technology::{LayerKind, PinId, Shape};

pub struct Extracted {
    /// Its switches are in the order given.
    pub circuit: Circuit,
    /// The true supply's wire between the straps and the switches.
    pub feeders: Vec<[Point; 2]>,
}

/// With `ideal_supply`, each switch stands directly on the true supply.
pub fn extract(
    design: &Design,
    grid: &PowerGrid,
    taps: &Taps,
    profile: &Profile,
    switches: &[(&PlacedSwitch, Ohms)],
    ideal_supply: bool,
) -> Extracted {
    let circuit = Circuit { nodes: taps.len() as Node, ..Circuit::default() };
    let mut metal = Conductors { design, profile, circuit, parts: Vec::new(), shapes: Vec::new() };
    let mut rail_wires = FxHashSet::default();
    let mut virtual_supplies = FxHashSet::default();
    for id in taps.gated_rails() {
        let rail = &grid.rails[id];
        let stations = taps.of_rail[id].clone().map(|tap| (taps.get(tap).at.x, tap)).collect();
        let bar =
            Bar { along_x: true, ohms_per_dbu: taps.ohms_per_dbu[id], feeder: None, stations };
        let shapes =
            rail.wires.iter().flat_map(|&wire| design.wires[wire].metal.shapes(&design.tech));
        metal.add(Kind::Bar(bar), rail.supply, shapes);
        rail_wires.extend(rail.wires.iter().copied());
        virtual_supplies.insert(rail.supply);
    }
    for &(switch, ohms) in switches {
        let virtual_side =
            metal.add_pin(switch.instance, switch.virtual_pin, switch.virtual_supply);
        let true_side = metal.add_pin(switch.instance, switch.true_pin, switch.true_supply);
        let ends = [virtual_side, if ideal_supply { SUPPLY } else { true_side }];
        metal.circuit.switches.push(Branch { ends, ohms: ohms.0 });
    }
    let seeds = metal.parts.len();
    let true_supplies: FxHashSet<_> =
        switches.iter().map(|(switch, _)| switch.true_supply).collect();
    let straps: FxHashSet<_> =
        grid.straps.iter().map(|strap| (strap.supply, strap.layer, strap.x)).collect();
    for (_, wire) in design.wires.entries().filter(|(id, _)| !rail_wires.contains(id)) {
        let is_true = true_supplies.contains(&wire.supply);
        match wire.metal {
            Metal::Shape(shape @ Shape { layer, rect })
                if is_true
                    && rect.height() > rect.width()
                    && straps.contains(&(wire.supply, layer, rect.centre().x)) =>
            {
                metal.add(Kind::Supply, wire.supply, [shape]);
            }
            _ if is_true || virtual_supplies.contains(&wire.supply) => {
                metal.add_wire(wire, is_true)
            }
            _ => {}
        }
    }
    metal.flood(seeds);
    metal.finish(taps.len() as Node)
}

struct Conductors<'a> {
    design: &'a Design,
    profile: &'a Profile,
    circuit: Circuit,
    parts: Vec<Part>,
    /// Each with its part.
    shapes: Vec<(usize, Shape)>,
}

struct Part {
    kind: Kind,
    supply: SupplyId,
    shapes: std::ops::Range<usize>,
    reached: bool,
}

enum Kind {
    /// A true strap.
    Supply,
    /// A pin, or one face of a via with the part that is its other face.
    Spot(Node, Option<usize>),
    Bar(Bar),
}

/// A wire, which resists along its length.
struct Bar {
    along_x: bool,
    ohms_per_dbu: f64,
    /// Its centre, if it is part of a feeder.
    feeder: Option<Point>,
    /// Where other metal meets it.
    stations: Vec<(Dbu, Node)>,
}

impl Conductors<'_> {
    fn add(&mut self, kind: Kind, supply: SupplyId, shapes: impl IntoIterator<Item = Shape>) {
        let (part, first) = (self.parts.len(), self.shapes.len());
        self.shapes.extend(shapes.into_iter().map(|shape| (part, shape)));
        self.parts.push(Part { kind, supply, shapes: first..self.shapes.len(), reached: false });
    }

    fn add_pin(&mut self, instance: InstanceId, pin: PinId, supply: SupplyId) -> Node {
        let (master, place) = (self.design.master(instance), self.design.instances[instance].place);
        let placed =
            |shape: &Shape| Shape { rect: place.locate(shape.rect, master.size), ..*shape };
        let node = self.circuit.add_node();
        self.add(Kind::Spot(node, None), supply, master.pins[pin].shapes.iter().map(placed));
        node
    }

    fn add_wire(&mut self, wire: &Wire, is_true: bool) {
        let tech = &self.design.tech;
        match wire.metal {
            Metal::Shape(shape) => {
                let (width, height) = (shape.rect.width(), shape.rect.height());
                let bar = Bar {
                    along_x: width >= height,
                    ohms_per_dbu: self
                        .profile
                        .wire_resistance(tech, shape.layer, width.min(height), 1)
                        .0,
                    feeder: (is_true && wire.role != WireRole::Followpin)
                        .then(|| shape.rect.centre()),
                    stations: Vec::new(),
                };
                self.add(Kind::Bar(bar), wire.supply, [shape]);
            }
            Metal::Via { via, .. } => {
                let faces = || {
                    let shapes = wire.metal.shapes(tech);
                    shapes.filter(|shape| tech.layers[shape.layer].kind != LayerKind::Cut)
                };
                let bottom = faces().map(|shape| shape.layer).min();
                let (first, ends) = (self.parts.len(), [(); 2].map(|()| self.circuit.add_node()));
                let (lower, upper) =
                    faces().partition::<Vec<_>, _>(|face| Some(face.layer) == bottom);
                self.add(Kind::Spot(ends[0], Some(first + 1)), wire.supply, lower);
                self.add(Kind::Spot(ends[1], Some(first)), wire.supply, upper);
                self.circuit.add_wire(ends[0], ends[1], self.profile.via_resistance(tech, via).0);
            }
        }
    }

    /// Joins every pair of parts that touch, spreading from the first `seeds`.
    fn flood(&mut self, seeds: usize) {
        let index = RectIndex::new(self.shapes.iter().map(|(_, shape)| shape.rect).collect());
        let mut waiting: Vec<usize> = (0..seeds).collect();
        while let Some(part) = waiting.pop() {
            if std::mem::replace(&mut self.parts[part].reached, true) {
                continue;
            }
            if let Kind::Spot(_, Some(other_face)) = self.parts[part].kind {
                waiting.push(other_face);
            }
            let mut contacts = self.new_contacts(part, &index);
            // A via's face on a strap is at the supply. What else it touches is the true grid.
            let is_strap =
                |&(other, _): &(usize, Rect)| matches!(self.parts[other].kind, Kind::Supply);
            if matches!(self.parts[part].kind, Kind::Spot(..)) && contacts.iter().any(is_strap) {
                contacts.retain(is_strap);
            }
            for (other, overlap) in contacts {
                self.join(part, other, overlap);
                if !matches!(self.parts[other].kind, Kind::Supply) {
                    waiting.push(other);
                }
            }
        }
    }

    /// The parts that touch `part` and are not yet joined to it, each with the box where they meet.
    fn new_contacts(&self, part: usize, index: &RectIndex) -> Vec<(usize, Rect)> {
        let mut contacts = FxHashMap::default();
        for (_, own) in &self.shapes[self.parts[part].shapes.clone()] {
            for &(id, shape) in index.touching(own.rect).map(|found| &self.shapes[found]) {
                let other = &self.parts[id];
                if shape.layer == own.layer
                    && other.supply == self.parts[part].supply
                    && !other.reached
                {
                    let (a, b) = (own.rect, shape.rect);
                    let overlap =
                        Rect::new(a.x0.max(b.x0), a.y0.max(b.y0), a.x1.min(b.x1), a.y1.min(b.y1));
                    contacts.entry(id).or_insert(overlap);
                }
            }
        }
        let mut contacts: Vec<_> = contacts.into_iter().collect();
        contacts.sort_unstable();
        contacts
    }

    fn join(&mut self, a: usize, b: usize, overlap: Rect) {
        let node_of = |part: &Part| match part.kind {
            Kind::Supply => Some(SUPPLY),
            Kind::Spot(node, _) => Some(node),
            Kind::Bar(_) => None,
        };
        let node = match (node_of(&self.parts[a]), node_of(&self.parts[b])) {
            (Some(first), Some(second)) => return self.circuit.add_wire(first, second, 0.0),
            (first, second) => first.or(second).unwrap_or_else(|| self.circuit.add_node()),
        };
        for part in [a, b] {
            if let Kind::Bar(bar) = &mut self.parts[part].kind {
                let centre = overlap.centre();
                bar.stations.push((if bar.along_x { centre.x } else { centre.y }, node));
            }
        }
    }

    fn finish(mut self, taps: Node) -> Extracted {
        let mut feeders = Vec::new();
        for part in self.parts {
            let Kind::Bar(mut bar) = part.kind else { continue };
            bar.stations.sort_unstable();
            for pair in bar.stations.windows(2) {
                let length = pair[1].0 - pair[0].0;
                self.circuit.add_wire(pair[0].1, pair[1].1, length as f64 * bar.ohms_per_dbu);
            }
            if let (Some(centre), [(from, _), .., (to, _)]) = (bar.feeder, &bar.stations[..])
                && from < to
            {
                let point = |at| {
                    if bar.along_x { Point::new(at, centre.y) } else { Point::new(centre.x, at) }
                };
                feeders.push([point(*from), point(*to)]);
            }
        }
        Extracted { circuit: reduce(self.circuit, taps), feeders }
    }
}
