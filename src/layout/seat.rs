//! Gives new cells the free sites nearest to where they are wanted.
//!
//! Greedy, over a tree of free stretches for each row: O(log n) for a cell that fits near its place.

use std::collections::BTreeMap;

use super::rules::{round_down, round_up};
use crate::base::geometry::{Dbu, Point};
use crate::design::grid::RailId;
use crate::design::model::Design;
use crate::design::technology::MasterClass;
use crate::network::feed::Room;

/// What a step to another row costs against a step along the row. The rail's other row is as
/// good electrically, but another rail is not what the method chose.
const SAME_RAIL_COST: Dbu = 2;
const OTHER_RAIL_COST: Dbu = 16;

/// What is still free of some rooms.
pub struct Seating<'a> {
    design: &'a Design,
    rooms: &'a [Room],
    /// By the row's `y`, then by the stretch's left end.
    free: BTreeMap<Dbu, BTreeMap<Dbu, Stretch>>,
    /// In sites: a narrower gap could not be filled.
    least_gap: Dbu,
    /// A narrower stretch is of no use.
    narrowest: Dbu,
}

#[derive(Clone, Copy)]
struct Stretch {
    x1: Dbu,
    room: usize,
}

/// A cell's wish: its centre's `x` in the row at `y`.
#[derive(Clone, Copy, Debug)]
pub struct Wish {
    pub at: Point,
    pub width: Dbu,
    pub rail: Option<RailId>,
}

#[derive(Clone, Copy, Debug)]
pub struct Seat {
    /// A place among the rooms given.
    pub room: usize,
    /// Of the cell's left edge.
    pub x: Dbu,
}

impl<'a> Seating<'a> {
    pub fn new(design: &'a Design, rooms: &'a [Room], narrowest: Dbu) -> Self {
        let mut free: BTreeMap<Dbu, BTreeMap<Dbu, Stretch>> = BTreeMap::new();
        for (index, room) in rooms.iter().enumerate() {
            free.entry(design.rows[room.row].rect.y0)
                .or_default()
                .insert(room.x0, Stretch { x1: room.x1, room: index });
        }
        let fillers =
            design.tech.masters.iter().filter(|master| master.class == MasterClass::Filler);
        let step = rooms.first().map_or(1, |room| design.rows[room.row].step);
        let least_gap = fillers.map(|master| master.size.x / step).min().unwrap_or(1);
        Self { design, rooms, free, least_gap, narrowest }
    }

    /// Takes the best seat in the rooms that `allows` accepts.
    pub fn take(&mut self, wish: Wish, allows: impl Fn(&Room) -> bool) -> Option<Seat> {
        let mut best: Option<(Dbu, Seat)> = None;
        let mut above = self.free.range(wish.at.y..).peekable();
        let mut below = self.free.range(..wish.at.y).rev().peekable();
        loop {
            let distance =
                |level: Option<&(&Dbu, _)>| level.map_or(Dbu::MAX, |(y, _)| (*y - wish.at.y).abs());
            let next = if distance(above.peek()) <= distance(below.peek()) {
                above.next()
            } else {
                below.next()
            };
            let Some((y, level)) = next else { break };
            let rise = (y - wish.at.y).abs();
            if best.is_some_and(|(cost, _)| cost <= SAME_RAIL_COST * rise) {
                break;
            }
            self.search_level(level, wish, rise, &allows, &mut best);
        }
        let (_, seat) = best?;
        self.occupy(seat, wish.width);
        Some(seat)
    }

    /// Tries the first stretch that fits on each side of the wish.
    fn search_level(
        &self,
        level: &BTreeMap<Dbu, Stretch>,
        wish: Wish,
        rise: Dbu,
        allows: &impl Fn(&Room) -> bool,
        best: &mut Option<(Dbu, Seat)>,
    ) {
        let fit = |(&x0, stretch): (&Dbu, &Stretch)| {
            let room = &self.rooms[stretch.room];
            let x = self.fit(x0, *stretch, wish).filter(|_| allows(room))?;
            let per_rise =
                if wish.rail == Some(room.rail) { SAME_RAIL_COST } else { OTHER_RAIL_COST };
            Some((
                (x + wish.width / 2 - wish.at.x).abs() + per_rise * rise,
                Seat { room: stretch.room, x },
            ))
        };
        let sides = [
            level.range(..=wish.at.x).rev().find_map(fit),
            level.range(wish.at.x + 1..).find_map(fit),
        ];
        *best = best
            .take()
            .into_iter()
            .chain(sides.into_iter().flatten())
            .min_by_key(|&(cost, _)| cost);
    }

    /// The nearest left edge within a stretch that leaves no gap too narrow to fill.
    fn fit(&self, x0: Dbu, stretch: Stretch, wish: Wish) -> Option<Dbu> {
        let step = self.design.rows[self.rooms[stretch.room].row].step;
        let spare =
            Some(round_down(stretch.x1 - x0 - wish.width, step)).filter(|&spare| spare >= 0)?;
        let nearest = round_down(wish.at.x - wish.width / 2 - x0 + step / 2, step).clamp(0, spare);
        let can_fill = |gap: Dbu| gap == 0 || gap >= self.least_gap * step;
        let offsets = [nearest, 0, spare]
            .into_iter()
            .filter(|&offset| can_fill(offset) && can_fill(spare - offset));
        offsets.min_by_key(|offset| (offset - nearest).abs()).map(|offset| x0 + offset)
    }

    fn occupy(&mut self, seat: Seat, width: Dbu) {
        let row = &self.design.rows[self.rooms[seat.room].row];
        let level = self.free.entry(row.rect.y0).or_default();
        let Some((&x0, &stretch)) = level.range(..=seat.x).next_back() else { return };
        level.remove(&x0);
        let end = seat.x + round_up(width, row.step);
        let rests = [(x0, seat.x), (end, stretch.x1)]
            .into_iter()
            .filter(|(x0, x1)| x1 - x0 >= self.narrowest);
        level.extend(rests.map(|(x0, x1)| (x0, Stretch { x1, ..stretch })));
        if level.is_empty() {
            self.free.remove(&row.rect.y0);
        }
    }
}
