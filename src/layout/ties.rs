//! Keeps a true supply in one piece where only its rails held it together.

use std::collections::BTreeMap;

use super::Prepared;
use super::obstacles::Obstacles;
use crate::base::geometry::{Dbu, Rect};
use crate::base::message::Warnings;
use crate::base::sets::DisjointSets;
use crate::design::grid::Strap;
use crate::design::model::{Design, SupplyId};
use crate::design::technology::{LayerKind, Shape};

/// A feeder from one true strap to the next, along the track of a room.
#[derive(Clone, Copy, Debug)]
pub struct Tie {
    /// A place in `Prepared::rooms`.
    pub room: usize,
    pub straps: [Dbu; 2],
}

/// The fewest ties that join the straps which feed switches: a spanning forest, in the rooms' order.
pub fn ties(design: &Design, prepared: &Prepared, warnings: &mut Warnings) -> Vec<Tie> {
    let wiring = &prepared.wiring;
    let mut pieces = pieces(design, prepared);
    let mut ties = Vec::new();
    let mut counts: BTreeMap<SupplyId, usize> = BTreeMap::new();
    for (index, room) in prepared.rooms.iter().enumerate() {
        let (supply, y) = (wiring.grid.rails[room.rail].supply, wiring.lane_y(design, room));
        for pair in room.straps.windows(2) {
            let wire_at = |x: Dbu| wire_of(&wiring.obstacles, wiring.strap_at(supply, x, y)?, y);
            if wire_at(pair[0]).zip(wire_at(pair[1])).is_some_and(|(a, b)| pieces.join(a, b)) {
                ties.push(Tie { room: index, straps: [pair[0], pair[1]] });
                *counts.entry(supply).or_default() += 1;
            }
        }
    }
    for (supply, count) in counts {
        let name = &design.supplies[supply].name;
        warnings.add("straps-tied", format!("only rails joined some straps of {name}, so {count} thin wires now do; supply each of those straps from above"));
    }
    ties
}

/// The wires that stay on their supplies, joined where they touch.
fn pieces(design: &Design, prepared: &Prepared) -> DisjointSets {
    let obstacles = &prepared.wiring.obstacles;
    let mut stays: Vec<bool> = design.wires.ids().map(|wire| !obstacles.is_removed(wire)).collect();
    prepared.edits.reassigned_wires.iter().for_each(|(wire, _)| stays[wire.0 as usize] = false);
    let mut pieces = DisjointSets::new(design.wires.len());
    for (id, wire) in design.wires.entries().filter(|(id, _)| stays[id.0 as usize]) {
        let metal = wire
            .metal
            .shapes(&design.tech)
            .filter(|shape| design.tech.layers[shape.layer].kind == LayerKind::Routing);
        for other in metal.flat_map(|shape| obstacles.touching(shape)).filter_map(|near| near.wire)
        {
            if stays[other.0 as usize] && design.wires[other].supply == wire.supply {
                pieces.join(id.0 as usize, other.0 as usize);
            }
        }
    }
    pieces
}

fn wire_of(obstacles: &Obstacles, strap: &Strap, y: Dbu) -> Option<usize> {
    let spot = Shape { layer: strap.layer, rect: Rect::new(strap.x, y, strap.x, y) };
    obstacles.touching(spot).find_map(|near| near.wire).map(|wire| wire.0 as usize)
}
