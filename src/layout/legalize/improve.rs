//! Shortens the longer moves of a legal seating by local search.
//!
//! A cell that is far from home, or presses others from theirs, is lifted and put back at its
//! cheapest place. Failing that, it takes the place nearest its home, and the few cells there are put
//! back at their cheapest. Either change stays only if the total cost falls. O(cells * passes).
//!
//! The search goes up the lanes in order, but soon forgets where it began. So another thread starts
//! a little below the middle, and its work counts if it agrees with the first where they meet.

use std::ops::Range;

use super::floor::{Seat, SegmentId};
use super::seating::Seating;
use crate::base::geometry::{Dbu, Point};

const PASSES: usize = 2;
/// The most cells that one insertion may push.
const REACH: usize = 16;
/// The most cells that one may turn out of their seats.
const MAX_EVICTED: usize = 4;
/// The lanes that both threads search.
const RUN_UP: usize = 12;
/// Each has a copy of the seating.
const MOST_THREADS: usize = 4;

/// A cell is tried only once it is away from its place in `settled`, if that has any.
pub fn improve<'a>(seating: Seating<'a>, settled: &[Point]) -> Seating<'a> {
    let lanes = seating.floor.lanes.len();
    let stuck_at = (0..seating.cells.len()).map(|cell| settled.get(cell).copied()).collect();
    let mut search = Search { stuck_at, seating, lowest: 0 };
    for _ in 0..PASSES {
        search.share(0..lanes, rayon::current_num_threads().min(MOST_THREADS));
    }
    search.seating
}

#[derive(Clone)]
struct Search<'a> {
    seating: Seating<'a>,
    /// A cell that found nothing better is not tried again until it has been moved.
    stuck_at: Vec<Option<Point>>,
    /// No lane below this `y` has been looked at.
    lowest: Dbu,
}

/// All that a search knows of a lane: each cell, its `x` and where it is stuck.
type LaneState = Vec<(usize, Dbu, Option<Point>)>;

impl Search<'_> {
    /// Has the effect of `search`.
    fn share(&mut self, lanes: Range<usize>, threads: usize) {
        if threads < 2 || lanes.len() < 4 * RUN_UP {
            return self.search(lanes);
        }
        let middle = (lanes.start + lanes.end + RUN_UP) / 2;
        let (run_up, mut ahead) = (middle - RUN_UP, self.clone());
        let ((), assumed) = rayon::join(
            || self.share(lanes.start..middle, threads / 2),
            || {
                ahead.search(run_up..middle);
                let assumed: Vec<LaneState> = ahead.states_from(run_up).collect();
                ahead.lowest = Dbu::MAX;
                ahead.share(middle..lanes.end, threads / 2);
                assumed
            },
        );
        let first = self.seating.floor.lanes.partition_point(|lane| lane.y < ahead.lowest);
        if first >= run_up && self.states_from(first).eq(assumed.into_iter().skip(first - run_up)) {
            self.adopt(ahead, first);
        } else {
            self.share(middle..lanes.end, threads);
        }
    }

    fn states_from(&self, first: usize) -> impl Iterator<Item = LaneState> {
        let state = |seat: &Seat| (seat.cell, seat.x, self.stuck_at[seat.cell]);
        self.seating.floor.lanes[first..].iter().map(move |lane| lane.seats().map(state).collect())
    }

    /// Takes the lanes from `first` up.
    fn adopt(&mut self, mut other: Self, first: usize) {
        let lanes = &mut self.seating.floor.lanes[first..];
        lanes.swap_with_slice(&mut other.seating.floor.lanes[first..]);
        for seat in lanes.iter().flat_map(|lane| lane.seats()) {
            self.stuck_at[seat.cell] = other.stuck_at[seat.cell];
        }
        self.lowest = self.lowest.min(other.lowest);
    }

    fn search(&mut self, lanes: Range<usize>) {
        for lane in lanes {
            self.lowest = self.lowest.min(self.seating.floor.lanes[lane].y);
            for index in 0..self.seating.floor.lanes[lane].segments.len() {
                self.search_segment(SegmentId { lane, index });
            }
        }
    }

    fn search_segment(&mut self, id: SegmentId) {
        let mut position = 0;
        while let Some(&seat) = self.seating.floor[id].seats.get(position) {
            let at = Point::new(seat.x, self.seating.floor[id].y);
            let is_fresh = self.stuck_at[seat.cell].replace(at) != Some(at);
            if is_fresh && 2 * self.seating.burden(id, position) > self.seating.floor[id].height {
                if self.reseat(id, position).is_some() {
                    self.seating.commit();
                    continue;
                }
                self.seating.undo();
            }
            position += 1;
        }
    }

    /// Finds a cheaper seating with the cell at `position` elsewhere, or leaves changes to undo.
    fn reseat(&mut self, from: SegmentId, position: usize) -> Option<()> {
        let cell = self.seating.floor[from].seats[position].cell;
        let gain = -self.seating.lift(from, position..position + 1);
        // Asking for a site's worth of gain ends the search soon.
        let budget = gain - self.seating.floor[from].step / 2;
        if self.insert(cell, budget).is_none() {
            self.evict(cell, budget)?;
        }
        self.seating.floor[from].takes(0).then_some(())
    }

    fn insert(&mut self, cell: usize, budget: Dbu) -> Option<Dbu> {
        self.lowest = self.lowest.min(self.seating.cells[cell].home.y - budget + 1);
        self.seating.insert(cell, budget, REACH)
    }

    /// Seats `cell` as near its home as can be, and those in its way elsewhere, all within `budget`.
    /// It looks no farther than `insert` did with that budget.
    fn evict(&mut self, cell: usize, mut budget: Dbu) -> Option<()> {
        let (floor, wanted) = (&self.seating.floor, &self.seating.cells[cell]);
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

        budget -= self.seating.lift(id, start..start + count);
        budget -= self.seating.insert_into(id, cell, REACH)?;
        for &other in &evicted[..count] {
            budget -= self.insert(other, budget)?;
        }
        Some(())
    }
}
