//! Evens out a crowded placement, so that many cells move a little rather than a few very far.
//!
//! Recursive bisection: where one half holds more than it has room for, the cells nearest the cut
//! cross it, and both halves are stretched to keep their order. O(cells * log^2 cells).

use std::ops::Range;

use super::floor::Floor;
use super::{Cell, sort_by_centre};
use crate::base::geometry::Dbu;

/// A part is left alone below this density, or below that of the part around it.
const EASY_DENSITY: f64 = 0.9;
/// The sweep evens out this few by itself.
const FEW_CELLS: usize = 16;

/// The cells with new homes. Members of a region keep theirs.
pub fn spread(floor: &Floor, cells: &[Cell]) -> Vec<Cell> {
    let (mut loose, members): (Vec<Cell>, Vec<Cell>) =
        cells.iter().partition(|cell| cell.region.is_none());
    let x0 = floor.segments().map(|segment| segment.x0).min().unwrap_or(0);
    let x1 = floor.segments().map(|segment| segment.x1).max().unwrap_or(0);
    bisect(&Part { floor, lanes: 0..floor.lanes.len(), x: x0..x1 }, &mut loose);
    loose.extend(members);
    sort_by_centre(&mut loose);
    loose
}

fn bisect(part: &Part, cells: &mut [Cell]) {
    if cells.len() <= FEW_CELLS || part.lanes.is_empty() || part.x.end - part.x.start < 2 {
        return;
    }
    let (axis, halves) = part.halves();
    let (whole, cut) = (axis.extent(part), axis.extent(&halves[1]).start);
    cells.sort_unstable_by_key(|cell| (axis.centre(cell), cell.id));
    let natural = cells.partition_point(|cell| axis.centre(cell) < cut);
    let count = balanced(cells, natural, halves.each_ref().map(Part::room));
    let (low, high) = cells.split_at_mut(count);
    if count != natural {
        let border = high.first().map_or(whole.end, |cell| axis.centre(cell));
        let border = border.clamp(whole.start, whole.end);
        low.iter_mut().for_each(|cell| axis.stretch(cell, whole.start..border, whole.start..cut));
        high.iter_mut().for_each(|cell| axis.stretch(cell, border..whole.end, cut..whole.end));
    }
    rayon::join(|| bisect(&halves[0], low), || bisect(&halves[1], high));
}

/// How many cells go to the first half: as near to `count` as leaves neither half too dense.
fn balanced(cells: &[Cell], mut count: usize, rooms: [f64; 2]) -> usize {
    let area = |cell: &Cell| cell.width as f64 * cell.height as f64;
    let total: f64 = cells.iter().map(area).sum();
    let density = (total / (rooms[0] + rooms[1]).max(1.0)).max(EASY_DENSITY);
    let mut low: f64 = cells[..count].iter().map(area).sum();
    while count > 0 && low - area(&cells[count - 1]) / 2.0 > density * rooms[0] {
        count -= 1;
        low -= area(&cells[count]);
    }
    while count < cells.len() && total - low - area(&cells[count]) / 2.0 > density * rooms[1] {
        low += area(&cells[count]);
        count += 1;
    }
    count
}

/// A rectangle of the floor.
#[derive(Clone)]
struct Part<'a> {
    floor: &'a Floor,
    lanes: Range<usize>,
    x: Range<Dbu>,
}

impl Part<'_> {
    /// Cut across the longer side.
    fn halves(&self) -> (Axis, [Self; 2]) {
        let (mut low, mut high, y) = (self.clone(), self.clone(), Axis::Y.extent(self));
        if self.lanes.len() > 1 && y.end - y.start > self.x.end - self.x.start {
            let middle = self.lanes.start.midpoint(self.lanes.end);
            (low.lanes.end, high.lanes.start) = (middle, middle);
            (Axis::Y, [low, high])
        } else {
            let middle = self.x.start.midpoint(self.x.end);
            (low.x.end, high.x.start) = (middle, middle);
            (Axis::X, [low, high])
        }
    }

    /// The area open to cells of no region.
    fn room(&self) -> f64 {
        let segments = self.floor.lanes[self.lanes.clone()].iter().flat_map(|l| l.meeting(&self.x));
        let open = segments.filter(|segment| segment.zone.admits(None));
        open.map(|s| (s.x1.min(self.x.end) - s.x0.max(self.x.start)) as f64 * s.height as f64).sum()
    }
}

#[derive(Clone, Copy)]
enum Axis {
    X,
    Y,
}

impl Axis {
    fn extent(self, part: &Part) -> Range<Dbu> {
        let (first, last) =
            (&part.floor.lanes[part.lanes.start], &part.floor.lanes[part.lanes.end - 1]);
        match self {
            Self::X => part.x.clone(),
            Self::Y => first.y..last.y + last.height,
        }
    }

    fn centre(self, cell: &Cell) -> Dbu {
        match self {
            Self::X => cell.home.x + cell.width / 2,
            Self::Y => cell.home.y + cell.height / 2,
        }
    }

    /// Moves `cell` to the same fraction of `to` as it is of `from`.
    fn stretch(self, cell: &mut Cell, from: Range<Dbu>, to: Range<Dbu>) {
        let centre = self.centre(cell);
        let fraction = (centre - from.start) as f64 / (from.end - from.start).max(1) as f64;
        let shift =
            to.start + (fraction.clamp(0.0, 1.0) * (to.end - to.start) as f64) as Dbu - centre;
        match self {
            Self::X => cell.home.x += shift,
            Self::Y => cell.home.y += shift,
        }
    }
}
