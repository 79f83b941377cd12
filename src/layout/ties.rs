//! Keeps each true supply in one piece.

use std::collections::{BTreeMap, BTreeSet};

use super::Prepared;
use super::obstacles::Obstacles;
use super::prepare::Wiring;
use super::stitch::Stitcher;
use crate::base::geometry::{Dbu, Rect};
use crate::base::message::{Result, Warnings};
use crate::base::sets::DisjointSets;
use crate::design::grid::{RailId, Strap};
use crate::design::model::{Design, SupplyId};
use crate::design::technology::{LayerKind, Shape};

/// A feeder from one true strap to the next, along the track of a room.
#[derive(Clone, Copy, Debug)]
pub struct Tie {
    /// A place in `Prepared::rooms`.
    pub room: usize,
    pub straps: [Dbu; 2],
}

/// Joins the pieces of each true supply: rails that no strap crosses, and straps that feed switches.
pub fn keep_whole(design: &Design, prepared: &mut Prepared, warnings: &mut Warnings) -> Result<()> {
    let mut pieces = pieces(design, prepared);
    join_loose_rails(design, prepared, &mut pieces, warnings)?;
    prepared.wiring.ties = ties(design, prepared, &mut pieces, warnings);
    Ok(())
}

/// Stitches each true rail that reaches no strap to a neighbour that does.
fn join_loose_rails(
    design: &Design,
    prepared: &mut Prepared,
    pieces: &mut DisjointSets,
    warnings: &mut Warnings,
) -> Result<()> {
    let Wiring { grid, gauge, obstacles, net_of, .. } = &mut prepared.wiring;
    let straps = grid.straps.iter().filter_map(|strap| wire_of(obstacles, strap, strap.y0));
    let strapped: BTreeSet<usize> = straps.map(|wire| pieces.find(wire)).collect();
    let mut by_supply: BTreeMap<SupplyId, (Vec<RailId>, Vec<bool>)> = BTreeMap::new();
    for (id, rail) in grid.rails.entries().filter(|&(id, _)| net_of[id].is_none()) {
        let is_fed = rail.wires.iter().any(|wire| strapped.contains(&pieces.find(wire.0 as usize)));
        by_supply.entry(rail.supply).or_default().extend([(id, is_fed)]);
    }
    for (supply, (rails, fed)) in
        by_supply.into_iter().filter(|(_, (_, fed))| fed.contains(&false) && fed.contains(&true))
    {
        let (name, mut stitcher) =
            (&design.supplies[supply].name, Stitcher::new(design, grid, *gauge, &rails)?);
        let loose = fed.iter().filter(|&&is_fed| !is_fed).count();
        stitcher.join_strays(Some(fed), obstacles);
        stitcher.draw(|_| name, &mut prepared.edits);
        let added = stitcher.straps().count();
        warnings.add("loose-rails", format!("{loose} rails of {name} reach no strap; {added} short straps now join them to their neighbours"));
    }
    Ok(())
}

/// The fewest ties that join the straps which feed switches: a spanning forest, in the rooms' order.
fn ties(
    design: &Design,
    prepared: &Prepared,
    pieces: &mut DisjointSets,
    warnings: &mut Warnings,
) -> Vec<Tie> {
    let wiring = &prepared.wiring;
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
