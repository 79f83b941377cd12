//! Seats cells as an earlier layout did, around obstacles of which some have changed.
//!
//! Seating afresh would let one new obstacle shift cells far from it onto other rails, and so undo
//! what was sized for the earlier layout.

use super::floor::SegmentId;
use super::seating::Seating;
use crate::base::geometry::Point;

/// `earlier` has each cell's place. Returns the cells that found no room in their rows.
pub fn seat_as_before(seating: &mut Seating, earlier: &[Point]) -> Vec<usize> {
    let mut displaced = seating.keep_seated(earlier);
    displaced.retain(|&cell| {
        let Point { x, y } = earlier[cell];
        let (floor, wanted) = (&seating.floor, &seating.cells[cell]);
        let lane = floor.lanes.partition_point(|lane| (lane.y, lane.height) < (y, wanted.height));
        let segments = floor.lanes.get(lane).map_or(&[][..], |lane| &lane.segments);
        let first = segments.partition_point(|segment| segment.x1 <= x);
        let touched = (first..segments.len()).take_while(|&at| segments[at].x0 < x + wanted.width);
        let ids = touched.map(|index| SegmentId { lane, index });
        let ids: Vec<_> = ids.filter(|&id| floor[id].y == y && floor[id].admits(wanted)).collect();
        !ids.into_iter().any(|id| seating.insert_into(id, cell, usize::MAX).is_some())
    });
    seating.commit();
    displaced
}
