//! Takes single cells in and out of segments, repacking their neighbours, and can undo that.

use std::ops::Range;

use rayon::prelude::*;

use super::Cell;
use super::floor::{Floor, Seat, Segment, SegmentId};
use super::pack::Packer;
use crate::base::geometry::{Dbu, Point};

/// The neighbours on each side that a change may move, when it need not move more.
const NEIGHBOURS: usize = 4;
/// Displacement beyond this many rows counts double, which keeps the longest moves short.
const NEAR_ROWS: Dbu = 2;

#[derive(Clone)]
pub struct Seating<'a> {
    pub floor: Floor,
    pub cells: &'a [Cell],
    trial: Trial,
    /// The changes since `commit`.
    journal: Vec<Change>,
    /// The seats that those changes replaced.
    replaced: Vec<Seat>,
}

/// A window of a segment, repacked with a cell more or fewer.
#[derive(Clone, Default)]
struct Trial {
    window: Range<usize>,
    seats: Vec<Seat>,
    packer: Packer,
}

#[derive(Clone)]
struct Change {
    segment: SegmentId,
    /// Where the new seats are.
    window: Range<usize>,
    /// Where the old ones start in `replaced`.
    replaced_from: usize,
}

impl<'a> Seating<'a> {
    pub fn new(floor: Floor, cells: &'a [Cell]) -> Self {
        Self { floor, cells, trial: Trial::default(), journal: Vec::new(), replaced: Vec::new() }
    }

    /// Seats each cell whose place in `places` is on free sites, and returns the others.
    pub fn keep_seated(&mut self, places: &[Point]) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.cells.len()).collect();
        order.par_sort_by_key(|&index| 2 * places[index].x + self.cells[index].width);
        let find = |&index: &usize| {
            let id = self.floor.under(&self.cells[index], places[index])?;
            Some((id, Seat { x: places[index].x, ..self.floor[id].seat(self.cells, index) }))
        };
        let mut found = order.par_iter().map(find).collect::<Vec<_>>().into_iter();
        let mut keep_next = || {
            let (id, seat) = found.next().flatten()?;
            let segment = &mut self.floor[id];
            let is_clear = segment.seats.last().is_none_or(|last| last.end() <= seat.x);
            (is_clear && segment.takes(seat.width)).then(|| {
                segment.used += seat.width;
                segment.seats.push(seat);
            })
        };
        order.retain(|_| keep_next().is_none());
        order
    }

    /// Seats `cell` where it adds the least cost, if that is below `limit` and moves at most
    /// `reach` others. Returns the cost.
    pub fn insert(&mut self, cell: usize, limit: Dbu, reach: usize) -> Option<Dbu> {
        let Self { floor, cells, trial, .. } = self;
        let id = floor.cheapest(&cells[cell], limit, |id, _| {
            trial.with(&floor[id], floor[id].seat(cells, cell), reach)
        })?;
        self.insert_into(id, cell, reach)
    }

    /// Seats `cell` in one segment, if it fits, and returns the cost.
    pub fn insert_into(&mut self, id: SegmentId, cell: usize, reach: usize) -> Option<Dbu> {
        let segment = &self.floor[id];
        let cost = self.trial.with(segment, segment.seat(self.cells, cell), reach)?;
        self.apply(id);
        Some(cost)
    }

    /// Empties `seats`, and returns the cost, which is not positive.
    pub fn lift(&mut self, id: SegmentId, seats: Range<usize>) -> Dbu {
        let cost = self.trial.without(&self.floor[id], seats);
        self.apply(id);
        cost
    }

    /// What lifting one seat would save.
    pub fn burden(&mut self, id: SegmentId, seat: usize) -> Dbu {
        -self.trial.without(&self.floor[id], seat..seat + 1)
    }

    /// Keeps the changes so far.
    pub fn commit(&mut self) {
        self.journal.clear();
        self.replaced.clear();
    }

    /// Takes back the changes since `commit`.
    pub fn undo(&mut self) {
        while let Some(Change { segment, window, replaced_from }) = self.journal.pop() {
            replace(&mut self.floor[segment], window, &self.replaced[replaced_from..]);
            self.replaced.truncate(replaced_from);
        }
    }

    fn apply(&mut self, id: SegmentId) {
        let (segment, Trial { window, seats, .. }) = (&mut self.floor[id], &self.trial);
        let new_window = window.start..window.start + seats.len();
        let replaced_from = self.replaced.len();
        self.journal.push(Change { segment: id, window: new_window, replaced_from });
        self.replaced.extend_from_slice(&segment.seats[window.clone()]);
        replace(segment, window.clone(), seats);
    }
}

fn replace(segment: &mut Segment, window: Range<usize>, seats: &[Seat]) {
    let width = |seats: &[Seat]| seats.iter().map(|seat| seat.width).sum::<Dbu>();
    segment.used += width(seats) - width(&segment.seats[window.clone()]);
    segment.seats.splice(window, seats.iter().copied());
}

impl Trial {
    /// The cost of adding `seat`, or `None` if there is no room within `reach` seats.
    fn with(&mut self, segment: &Segment, seat: Seat, reach: usize) -> Option<Dbu> {
        if !segment.takes(seat.width) {
            return None;
        }
        let seats = &segment.seats;
        let at = seats.partition_point(|other| other.x + other.end() < seat.x + seat.end());
        let mut window = at..at;
        let (mut gaps, hole) = (0, segment.room(at..at));
        // Each side opens until its gaps could absorb all of the overlap.
        let overlap = (hole.start - seat.x).max(0) + (seat.end() - hole.end).max(0);
        while gaps < overlap && window.start > at.saturating_sub(NEIGHBOURS) {
            window.start -= 1;
            gaps += segment.gap(window.start);
        }
        let enough = gaps + overlap;
        while gaps < enough && window.end < seats.len().min(at + NEIGHBOURS) {
            window.end += 1;
            gaps += segment.gap(window.end);
        }
        while gaps + hole.end - hole.start < seat.width {
            if window.len() >= reach {
                return None;
            }
            if window.end == seats.len() || (window.start > 0 && window.len() % 2 == 0) {
                window.start -= 1;
                gaps += segment.gap(window.start);
            } else {
                window.end += 1;
                gaps += segment.gap(window.end);
            }
        }
        self.seats.clear();
        self.seats.extend_from_slice(&seats[window.start..at]);
        self.seats.push(seat);
        self.seats.extend_from_slice(&seats[at..window.end]);
        Some(self.repack(segment, window))
    }

    /// The cost of removing the seats of `lifted`, as those that they pressed slide back.
    fn without(&mut self, segment: &Segment, lifted: Range<usize>) -> Dbu {
        let (before, after) = (&segment.seats[..lifted.start], &segment.seats[lifted.end..]);
        let is_off_goal = |seat: &&Seat| seat.x != seat.goal;
        let left = before.iter().rev().take(NEIGHBOURS).take_while(is_off_goal).count();
        let right = after.iter().take(NEIGHBOURS).take_while(is_off_goal).count();
        self.seats.clear();
        self.seats.extend_from_slice(&before[before.len() - left..]);
        self.seats.extend_from_slice(&after[..right]);
        self.repack(segment, lifted.start - left..lifted.end + right)
    }

    fn repack(&mut self, segment: &Segment, window: Range<usize>) -> Dbu {
        self.packer.pack(&mut self.seats, segment.room(window.clone()));
        self.window = window.clone();
        let total = |seats: &[Seat]| seats.iter().map(|seat| cost(segment, seat)).sum::<Dbu>();
        total(&self.seats) - total(&segment.seats[window])
    }
}

fn cost(segment: &Segment, seat: &Seat) -> Dbu {
    let distance = seat.home.distance(Point::new(seat.x, segment.y));
    seat.weight * (distance + (distance - NEAR_ROWS * segment.height).max(0))
}
