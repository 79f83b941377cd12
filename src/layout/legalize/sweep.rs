//! Gives each cell of a global placement a row.
//!
//! Abacus (Spindler, Schlichtmann and Johannes, ISPD 2008): from left to right, each cell joins the
//! end of its cheapest segment. Here the price is the exact growth of the total L1 displacement,
//! that of the cells it pushes included. O(cells * segments tried), a few unless rows are full.

use super::Cell;
use super::floor::Floor;
use super::pack::{self, Packer};
use crate::base::geometry::Dbu;

/// Seats `cells` afresh, and returns those that no segment had room for.
pub fn sweep(floor: &mut Floor, cells: &[Cell]) -> Vec<usize> {
    let mut packers: Vec<Vec<Packer>> = Vec::new();
    for lane in &mut floor.lanes {
        let emptied = lane.segments.iter_mut().map(|segment| {
            segment.seats.clear();
            segment.used = 0;
            let mut packer = Packer::default();
            packer.reset(segment.x0..segment.x1);
            packer
        });
        packers.push(emptied.collect());
    }

    let mut strays = Vec::new();
    for (index, cell) in cells.iter().enumerate() {
        let best = floor.cheapest(cell, Dbu::MAX, |id, _| {
            let segment = &floor[id];
            let seat = segment.seat(cells, index);
            let dy = cell.weight * (segment.y - cell.home.y).abs();
            segment.takes(seat.width).then(|| dy + packers[id.lane][id.index].price(&seat))
        });
        let Some(id) = best else {
            strays.push(index);
            continue;
        };
        let segment = &mut floor[id];
        let mut seat = segment.seat(cells, index);
        packers[id.lane][id.index].push(&mut seat);
        segment.used += seat.width;
        segment.seats.push(seat);
    }
    let segments = floor.lanes.iter_mut().flat_map(|lane| &mut lane.segments);
    segments.for_each(|segment| pack::finish(&mut segment.seats));
    strays
}
