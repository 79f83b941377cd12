//! Seats the cells that are left over, making room where no segment has enough.
//!
//! In a nearly full design the free sites are scattered. They are gathered into one segment by
//! handing its cells to others, or trading them for narrower ones, nearest first. Where that
//! fails, narrower cells are turned out and seated in their turn.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Cell;
use super::floor::{Seat, Segment, SegmentId};
use super::seating::Seating;
use crate::base::geometry::{Dbu, Point};

/// How many segments to try gathering room in, for one cell.
const MAX_TARGETS: usize = 64;

/// Seats every stray, or returns one that cannot be seated.
pub fn seat_all(seating: &mut Seating, strays: Vec<usize>) -> Result<(), Cell> {
    let cells = seating.cells;
    let free: Dbu = seating.floor.segments().map(Segment::free).sum();
    let is_hopeless = strays.iter().map(|&stray| cells[stray].width).sum::<Dbu>() > free;
    let ranked = |stray: usize| (rank(&cells[stray]), Reverse(stray));
    let mut waiting: BinaryHeap<_> = strays.into_iter().map(ranked).collect();
    while let Some((_, Reverse(stray))) = waiting.pop() {
        if is_hopeless {
            return Err(cells[stray]);
        }
        if seating.insert(stray, Dbu::MAX, usize::MAX).is_none()
            && make_room(seating, stray).is_none()
        {
            waiting.extend(take_over(seating, stray).ok_or(cells[stray])?.into_iter().map(ranked));
        }
        seating.commit();
    }
    Ok(())
}

/// Higher for a cell that has fewer places to go.
fn rank(cell: &Cell) -> (bool, Dbu) {
    (cell.region.is_some(), cell.width)
}

/// Seats `stray` in the place of cells of lower rank, and returns those. Ranks only fall, so
/// seating them in turn comes to an end.
fn take_over(seating: &mut Seating, stray: usize) -> Option<Vec<usize>> {
    let (floor, cells) = (&seating.floor, seating.cells);
    let yields = |seat: &Seat| rank(&cells[seat.cell]) < rank(&cells[stray]);
    let target = floor.cheapest(&cells[stray], Dbu::MAX, |id, distance| {
        let given: Dbu = floor[id].seats.iter().filter(|s| yields(s)).map(|seat| seat.width).sum();
        floor[id].takes(floor[id].whole_sites(cells[stray].width) - given).then_some(distance)
    })?;
    let mut evicted = Vec::new();
    while seating.insert_into(target, stray, usize::MAX).is_none() {
        let seats = seating.floor[target].seats.iter().enumerate();
        let (position, seat) = seats.filter(|(_, s)| yields(s)).min_by_key(|(_, s)| s.width)?;
        evicted.push(seat.cell);
        seating.lift(target, position..position + 1);
    }
    Some(evicted)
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
