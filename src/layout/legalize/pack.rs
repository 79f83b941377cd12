//! Positions of least total displacement for cells in a given order between two walls.
//!
//! With the widths of the earlier cells taken off each position, this is isotonic regression in
//! the L1 norm. The least cost is a convex function of the last position, kept as the points
//! where its slope changes. Adding a cell, or asking its price, touches only the last few.

use std::ops::Range;

use super::floor::{Seat, Segment};
use crate::base::geometry::Dbu;

/// Takes cells from left to right.
#[derive(Clone, Default)]
pub struct Packer {
    /// Of the room.
    start: Dbu,
    /// The room's end less the widths so far: the highest shifted position.
    highest: Dbu,
    used: Dbu,
    /// `(shifted position, slope)`, ascending: the cost of pressing the cells left of each.
    bends: Vec<(Dbu, Dbu)>,
}

impl Packer {
    pub fn reset(&mut self, room: Range<Dbu>) {
        (self.start, self.highest, self.used) = (room.start, room.end, 0);
        self.bends.clear();
    }

    /// What adding `seat` would add to the weighted distances of all seats from their goals.
    pub fn price(&self, seat: &Seat) -> Dbu {
        let goal = seat.goal - self.used;
        // It presses the others to the left for as long as together they weigh less than it does.
        let mut resisting = 0;
        let stop = self.bends.iter().rev().find(|&&(_, slope)| {
            resisting += slope;
            resisting >= seat.weight
        });
        let at =
            goal.max(stop.map_or(self.start, |&(bend, _)| bend)).min(self.highest - seat.width);
        let pressed = self.bends.iter().rev().take_while(|&&(bend, _)| bend > at);
        seat.weight * (at - goal).abs()
            + pressed.map(|&(bend, slope)| (bend - at) * slope).sum::<Dbu>()
    }

    /// Adds `seat`, and sets it where it is best while it is the last. `finish` corrects that.
    pub fn push(&mut self, seat: &mut Seat) {
        self.highest -= seat.width;
        let goal = (seat.goal - self.used).min(self.highest).max(self.start);
        let mut beyond = 0;
        while let Some((_, slope)) = self.bends.pop_if(|&mut (bend, _)| bend > self.highest) {
            beyond += slope;
        }
        if beyond > 0 {
            self.bend(self.highest, beyond);
        }
        self.bend(goal, 2 * seat.weight);
        let mut pull = seat.weight;
        while let Some((_, slope)) = self.bends.pop_if(|&mut (_, slope)| slope <= pull) {
            pull -= slope;
        }
        if let Some((_, slope)) = self.bends.last_mut() {
            *slope -= pull;
        }
        seat.x = self.last_bend() + self.used;
        self.used += seat.width;
    }

    /// Places `seats` in `room`, which must hold them, as far left as is best.
    pub fn pack(&mut self, seats: &mut [Seat], room: Range<Dbu>) {
        self.reset(room);
        seats.iter_mut().for_each(|seat| self.push(seat));
        finish(seats);
    }

    fn last_bend(&self) -> Dbu {
        self.bends.last().map_or(self.start, |&(bend, _)| bend)
    }

    fn bend(&mut self, at: Dbu, slope: Dbu) {
        let after = self.bends.iter().rposition(|&(bend, _)| bend <= at);
        match after {
            Some(i) if self.bends[i].0 == at => self.bends[i].1 += slope,
            _ => self.bends.insert(after.map_or(0, |i| i + 1), (at, slope)),
        }
    }
}

/// Lets each pushed seat press those before it to the left.
pub fn finish(seats: &mut [Seat]) {
    let mut wall = Dbu::MAX;
    for seat in seats.iter_mut().rev() {
        seat.x = seat.x.min(wall - seat.width);
        wall = seat.x;
    }
}

/// Sets the seats midway between their leftmost and rightmost best positions. That costs the
/// same, and shares a push between two cells instead of giving it all to one.
pub fn centre(segment: &mut Segment) {
    let reflected = |seat: &Seat| Seat { goal: -seat.goal - seat.width, ..*seat };
    let mut mirror: Vec<Seat> = segment.seats.iter().rev().map(reflected).collect();
    let mut packer = Packer::default();
    packer.pack(&mut mirror, -segment.x1..-segment.x0);
    packer.pack(&mut segment.seats, segment.x0..segment.x1);
    for (seat, image) in segment.seats.iter_mut().zip(mirror.iter().rev()) {
        let play = -image.end() - seat.x;
        seat.x += play / segment.step / 2 * segment.step;
    }
}
