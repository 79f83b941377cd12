//! Seats the cells that are left over, making room where no segment has enough.
//!
//! In a nearly full design the free sites are scattered. They are gathered into one segment by
//! handing its cells to others, or trading them for narrower ones, nearest first.

use std::cmp::Reverse;

use super::Cell;
use super::floor::{Segment, SegmentId};
use super::seating::Seating;
use crate::base::geometry::{Dbu, Point};

/// How many segments to try gathering room in, for one cell.
const MAX_TARGETS: usize = 64;

/// Seats every stray, or returns one that cannot be seated.
pub fn seat_all(seating: &mut Seating, mut strays: Vec<usize>) -> Result<(), Cell> {
    let cells = seating.cells;
    strays.sort_by_key(|&stray| (cells[stray].region.is_none(), Reverse(cells[stray].width)));
    let free: Dbu = seating.floor.segments().map(Segment::free).sum();
    if strays.iter().map(|&stray| cells[stray].width).sum::<Dbu>() > free {
        return Err(cells[strays[0]]);
    }
    for stray in strays {
        if seating.insert(stray, Dbu::MAX, usize::MAX).is_none() {
            make_room(seating, stray).ok_or(cells[stray])?;
        }
        seating.commit();
    }
    Ok(())
}

fn make_room(seating: &mut Seating, stray: usize) -> Option<()> {
    let cell = &seating.cells[stray];
    let mut tried = Vec::new();
    while tried.len() < MAX_TARGETS {
        let floor = &seating.floor;
        let target = floor.cheapest(cell, Dbu::MAX, |id, distance| {
            (floor[id].x1 - floor[id].x0 >= cell.width && !tried.contains(&id)).then_some(distance)
        })?;
        while trade(seating, target, cell).is_some() {
            if seating.insert_into(target, stray, usize::MAX).is_some() {
                return Some(());
            }
        }
        tried.push(target);
    }
    None
}

/// Frees some width in `target`, near `cell`, at the expense of the nearest segment that can.
fn trade(seating: &mut Seating, target: SegmentId, cell: &Cell) -> Option<()> {
    let (floor, cells) = (&seating.floor, seating.cells);
    let offers = one_of_each_kind(&floor[target], cells, cell.home);
    let deal_with = |id: SegmentId| {
        let other = &floor[id];
        if id == target || other.free() == 0 {
            return None;
        }
        let returns = one_of_each_kind(other, cells, cell.home).into_iter().map(Some);
        let pairs = returns.chain([None]).flat_map(|back| offers.iter().map(move |&o| (o, back)));
        let deals = pairs.filter_map(|(out, back)| {
            Some((freed(&floor[target], out, other, back, cells)?, out, back))
        });
        let wanted = cell.width - floor[target].free();
        deals.min_by_key(|&(freed, ..)| ((wanted - freed).max(0), freed))
    };
    // The stray's own region does not bind the cells that make way for it.
    let (other, (_, out, back)) = [cell.region, None].into_iter().find_map(|region| {
        let seeker = Cell { region, ..*cell };
        let id = floor.cheapest(&seeker, Dbu::MAX, |id, near| deal_with(id).map(|_| near))?;
        Some((id, deal_with(id)?))
    })?;

    let leaving = floor[target].seats[out].cell;
    if let Some(back) = back {
        let coming = floor[other].seats[back].cell;
        seating.lift(other, back..back + 1);
        seating.lift(target, out..out + 1);
        seating.insert_into(target, coming, usize::MAX)?;
    } else {
        seating.lift(target, out..out + 1);
    }
    seating.insert_into(other, leaving, usize::MAX).map(|_| ())
}

/// What `from` gains by giving its seat `out` to `to` for that one's seat `back`, if both agree.
fn freed(
    from: &Segment,
    out: usize,
    to: &Segment,
    back: Option<usize>,
    cells: &[Cell],
) -> Option<Dbu> {
    let leaving = &cells[from.seats[out].cell];
    let coming = back.map(|back| &cells[to.seats[back].cell]);
    let net =
        |s: &Segment| s.whole_sites(leaving.width) - coming.map_or(0, |c| s.whole_sites(c.width));
    let admitted = to.admits(leaving) && coming.is_none_or(|coming| from.admits(coming));
    (admitted && net(from) > 0 && from.takes(-net(from)) && to.takes(net(to))).then(|| net(from))
}

/// For each width and region among the seats, the position of the one nearest to `near`.
fn one_of_each_kind(segment: &Segment, cells: &[Cell], near: Point) -> Vec<usize> {
    let seats = &segment.seats;
    let kind = |&position: &usize| (seats[position].width, cells[seats[position].cell].region);
    let mut positions: Vec<usize> = (0..seats.len()).collect();
    positions.sort_by_key(|position| (kind(position), (seats[*position].x - near.x).abs()));
    positions.dedup_by_key(|position| kind(position));
    positions
}
