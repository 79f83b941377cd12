//! Shortens the longer moves of a legal seating by local search.
//!
//! A cell that is far from home, or presses others from theirs, is lifted and put back at its
//! cheapest place. Failing that, it takes the place nearest its home, and the few cells there are put
//! back at their cheapest. Either change stays only if the total cost falls. O(cells * passes).

use super::floor::SegmentId;
use super::seating::Seating;
use crate::base::geometry::{Dbu, Point};

const PASSES: usize = 2;
/// The most cells that one insertion may push.
const REACH: usize = 16;
/// The most cells that one may turn out of their seats.
const MAX_EVICTED: usize = 4;

pub fn improve(seating: &mut Seating) {
    // A cell that found nothing better is not tried again until it has been moved.
    let mut stuck_at: Vec<Option<Point>> = vec![None; seating.cells.len()];
    for _ in 0..PASSES {
        for lane in 0..seating.floor.lanes.len() {
            for index in 0..seating.floor.lanes[lane].segments.len() {
                improve_segment(seating, SegmentId { lane, index }, &mut stuck_at);
            }
        }
    }
}

fn improve_segment(seating: &mut Seating, id: SegmentId, stuck_at: &mut [Option<Point>]) {
    let mut position = 0;
    while let Some(&seat) = seating.floor[id].seats.get(position) {
        let at = Point::new(seat.x, seating.floor[id].y);
        let is_fresh = stuck_at[seat.cell].replace(at) != Some(at);
        if is_fresh && 2 * seating.burden(id, position) > seating.floor[id].height {
            if reseat(seating, id, position).is_some() {
                seating.commit();
                continue;
            }
            seating.undo();
        }
        position += 1;
    }
}

/// Finds a cheaper seating with the cell at `position` elsewhere, or leaves changes to undo.
fn reseat(seating: &mut Seating, from: SegmentId, position: usize) -> Option<()> {
    let cell = seating.floor[from].seats[position].cell;
    let gain = -seating.lift(from, position..position + 1);
    // Asking for a site's worth of gain ends the search soon.
    let budget = gain - seating.floor[from].step / 2;
    if seating.insert(cell, budget, REACH).is_none() {
        evict(seating, cell, budget)?;
    }
    seating.floor[from].takes(0).then_some(())
}

/// Seats `cell` as near its home as can be, and those in its way elsewhere, all within `budget`.
fn evict(seating: &mut Seating, cell: usize, mut budget: Dbu) -> Option<()> {
    let (floor, wanted) = (&seating.floor, &seating.cells[cell]);
    let id = floor.cheapest(wanted, budget, |id, distance| {
        (floor[id].x1 - floor[id].x0 >= wanted.width).then_some(distance)
    })?;
    let segment = &floor[id];
    let x = wanted.home.x.clamp(segment.x0, segment.x1 - wanted.width);
    // Those that it only grazes can be pushed instead.
    let is_left = |x0: Dbu, x1: Dbu, wall: Dbu| 2 * (x1 - wall) < (x1 - x0).min(wanted.width);
    let start = segment.seats.partition_point(|seat| is_left(seat.x, seat.end(), x));
    let rest = &segment.seats[start..];
    let count = rest.iter().take_while(|s| !is_left(-s.end(), -s.x, -x - wanted.width)).count();
    if !(1..=MAX_EVICTED).contains(&count) {
        return None;
    }
    let mut evicted = [0; MAX_EVICTED];
    evicted.iter_mut().zip(rest).for_each(|(cell, seat)| *cell = seat.cell);

    budget -= seating.lift(id, start..start + count);
    budget -= seating.insert_into(id, cell, REACH)?;
    for &other in &evicted[..count] {
        budget -= seating.insert(other, budget, REACH)?;
    }
    Some(())
}
