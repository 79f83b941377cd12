//! Seats cells as an earlier layout did, around obstacles of which some have changed.
//!
//! Seating afresh would let one new obstacle shift cells far from it onto other rails, and so undo
//! what was sized for the earlier layout.

use super::seating::Seating;
use crate::base::geometry::Point;

/// `earlier` has each cell's place. Returns the cells that found no room in their rows.
pub fn seat_as_before(seating: &mut Seating, earlier: &[Point]) -> Vec<usize> {
    let mut displaced = seating.keep_seated(earlier);
    displaced.retain(|&cell| {
        let ids = seating.floor.touching(&seating.cells[cell], earlier[cell]);
        !ids.into_iter().any(|id| seating.insert_into(id, cell, usize::MAX).is_some())
    });
    seating.commit();
    displaced
}
