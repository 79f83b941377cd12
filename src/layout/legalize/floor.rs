//! The free room of the rows, as segments, and the search outward from a point.

use std::ops::{Index, IndexMut, Range};

use super::{Cell, fixed, gaps};
use crate::base::geometry::{Dbu, Orient, Point, Rect};
use crate::base::index::RectIndex;
use crate::design::model::{Design, RegionId, RegionKind, Row};

#[derive(Clone)]
pub struct Floor {
    /// From the bottom up.
    pub lanes: Vec<Lane>,
}

/// The rows that share a `y` and a height.
#[derive(Clone)]
pub struct Lane {
    pub y: Dbu,
    pub height: Dbu,
    /// Left to right, and apart.
    pub segments: Vec<Segment>,
}

/// A stretch of free sites.
#[derive(Clone)]
pub struct Segment {
    pub x0: Dbu,
    pub x1: Dbu,
    pub y: Dbu,
    pub height: Dbu,
    pub step: Dbu,
    pub orient: Orient,
    pub zone: Zone,
    /// The width of a gap that no filler fits, or 0.
    pub unfillable: Dbu,
    /// The width of all its seats.
    pub used: Dbu,
    /// Left to right.
    pub seats: Vec<Seat>,
}

/// A cell in a segment.
#[derive(Clone, Copy, Debug)]
pub struct Seat {
    pub cell: usize,
    pub x: Dbu,
    /// In whole sites.
    pub width: Dbu,
    /// The site nearest to `home`, were the segment endless.
    pub goal: Dbu,
    pub home: Point,
    pub weight: Dbu,
}

impl Seat {
    pub fn end(&self) -> Dbu {
        self.x + self.width
    }
}

/// The regions over a segment.
#[derive(Clone, Default, PartialEq)]
pub struct Zone {
    /// Those that cover it whole.
    within: Vec<RegionId>,
    /// The fences that reach into it.
    fences: Vec<RegionId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SegmentId {
    pub lane: usize,
    pub index: usize,
}

impl Floor {
    pub fn new(design: &Design, walls: &RectIndex) -> Self {
        let mut lanes: Vec<Lane> = Vec::new();
        for row in base_rows(design) {
            let (y, height) = (row.rect.y0, row.rect.height());
            if lanes.last().is_none_or(|lane| (lane.y, lane.height) != (y, height)) {
                lanes.push(Lane { y, height, segments: Vec::new() });
            }
            let last = lanes.len() - 1;
            let unfillable = gaps::unfillable(&design.tech, row.step);
            let zones = zones(design, row);
            for span in fixed::spans_between(walls, row) {
                for (range, zone) in &zones {
                    let (x0, x1) = (span.start.max(range.start), span.end.min(range.end));
                    let (step, orient, zone) = (row.step, row.orient, zone.clone());
                    let (used, seats) = (0, Vec::new());
                    let segment =
                        Segment { x0, x1, y, height, step, orient, zone, unfillable, used, seats };
                    lanes[last].segments.extend((x0 < x1).then_some(segment));
                }
            }
        }
        Self { lanes }
    }

    pub fn segments(&self) -> impl Iterator<Item = &Segment> {
        self.lanes.iter().flat_map(|lane| &lane.segments)
    }

    /// The segment that holds the whole of `cell` at `at`.
    pub fn under(&self, cell: &Cell, at: Point) -> Option<SegmentId> {
        let lane = self.lane_at(at.y, cell.height)?;
        let id = SegmentId { lane, index: self.lanes[lane].around(at.x, cell.width)? };
        self[id].admits(cell).then_some(id)
    }

    /// The segments that admit `cell`, and hold any part of it at `at`.
    pub fn touching(&self, cell: &Cell, at: Point) -> Vec<SegmentId> {
        let Some(lane) = self.lane_at(at.y, cell.height) else { return Vec::new() };
        let indices = self.lanes[lane].indices_meeting(&(at.x..at.x + cell.width));
        indices.map(|index| SegmentId { lane, index }).filter(|&id| self[id].admits(cell)).collect()
    }

    fn lane_at(&self, y: Dbu, height: Dbu) -> Option<usize> {
        self.lanes.binary_search_by_key(&(y, height), |lane| (lane.y, lane.height)).ok()
    }

    /// The lanes and their distances from `y`, nearest first.
    pub fn lanes_from(&self, y: Dbu) -> impl Iterator<Item = (usize, Dbu)> {
        let mut above = self.lanes.partition_point(|lane| lane.y < y);
        let mut below = above;
        std::iter::from_fn(move || {
            let up = self.lanes.get(above).map(|lane| lane.y - y);
            let down = below.checked_sub(1).map(|lane| y - self.lanes[lane].y);
            if up.is_some_and(|up| down.is_none_or(|down| up < down)) {
                above += 1;
                Some((above - 1, up?))
            } else {
                below = below.checked_sub(1)?;
                Some((below, down?))
            }
        })
    }

    /// The segment that admits `cell` at the least price below `limit`. `price` is given the
    /// distance from the cell's home; segments farther than the best price so far are skipped.
    pub fn cheapest(
        &self,
        cell: &Cell,
        mut limit: Dbu,
        mut price: impl FnMut(SegmentId, Dbu) -> Option<Dbu>,
    ) -> Option<SegmentId> {
        let mut best = None;
        for (lane, dy) in self.lanes_from(cell.home.y) {
            if dy >= limit {
                break;
            }
            let segments = &self.lanes[lane].segments;
            let first = segments.partition_point(|s| s.x1 < cell.home.x + cell.width);
            let mut visit = |index: usize| {
                let (segment, id) = (&segments[index], SegmentId { lane, index });
                let dx = (segment.x0 - cell.home.x).max(cell.home.x + cell.width - segment.x1);
                let distance = dy + dx.max(0);
                let in_reach = distance < limit;
                if in_reach
                    && segment.admits(cell)
                    && let Some(price) = price(id, distance).filter(|&price| price < limit)
                {
                    (limit, best) = (price, Some(id));
                }
                in_reach
            };
            (first..segments.len()).all(&mut visit);
            (0..first).rev().all(&mut visit);
        }
        best
    }
}

impl Index<SegmentId> for Floor {
    type Output = Segment;

    fn index(&self, id: SegmentId) -> &Segment {
        &self.lanes[id.lane].segments[id.index]
    }
}

impl IndexMut<SegmentId> for Floor {
    fn index_mut(&mut self, id: SegmentId) -> &mut Segment {
        &mut self.lanes[id.lane].segments[id.index]
    }
}

impl Lane {
    pub fn seats(&self) -> impl Iterator<Item = &Seat> {
        self.segments.iter().flat_map(|segment| &segment.seats)
    }

    /// The segments with any part in `range`.
    pub fn meeting(&self, range: &Range<Dbu>) -> &[Segment] {
        &self.segments[self.indices_meeting(range)]
    }

    fn indices_meeting(&self, range: &Range<Dbu>) -> Range<usize> {
        let first = self.segments.partition_point(|s| s.x1 <= range.start);
        first..first + self.segments[first..].partition_point(|s| s.x0 < range.end)
    }

    /// The segment with a site at `x` and `width` to the right of it.
    pub fn around(&self, x: Dbu, width: Dbu) -> Option<usize> {
        let index = self.segments.partition_point(|segment| segment.x1 <= x);
        let segment = self.segments.get(index)?;
        (segment.x0 <= x && x + width <= segment.x1 && segment.snap(x) == x).then_some(index)
    }
}

impl Segment {
    pub fn outline(&self) -> Rect {
        Rect::new(self.x0, self.y, self.x1, self.y + self.height)
    }

    pub fn admits(&self, cell: &Cell) -> bool {
        self.height == cell.height && self.zone.admits(cell.region)
    }

    pub fn free(&self) -> Dbu {
        self.x1 - self.x0 - self.used
    }

    /// Whether it can take `width` more, or less, and have a remainder that fillers fit.
    pub fn takes(&self, width: Dbu) -> bool {
        let left = self.free() - width;
        left == 0 || (left > 0 && left != self.unfillable)
    }

    /// The site nearest to `x`.
    pub fn snap(&self, x: Dbu) -> Dbu {
        self.x0 + (x - self.x0 + self.step / 2).div_euclid(self.step) * self.step
    }

    /// `width`, rounded up to whole sites.
    pub fn whole_sites(&self, width: Dbu) -> Dbu {
        (width + self.step - 1) / self.step * self.step
    }

    /// A seat for `cells[index]` at its goal.
    pub fn seat(&self, cells: &[Cell], index: usize) -> Seat {
        let Cell { home, width, weight, .. } = cells[index];
        let goal = self.snap(home.x);
        Seat { cell: index, x: goal, width: self.whole_sites(width), goal, home, weight }
    }

    /// The free width to the left of seat `index`, or at the right end.
    pub fn gap(&self, index: usize) -> Dbu {
        let room = self.room(index..index);
        room.end - room.start
    }

    /// How far the seats of `window` can spread without moving another.
    pub fn room(&self, window: Range<usize>) -> Range<Dbu> {
        let start = self.seats[..window.start].last().map_or(self.x0, Seat::end);
        start..self.seats.get(window.end).map_or(self.x1, |seat| seat.x)
    }
}

impl Zone {
    pub fn admits(&self, region: Option<RegionId>) -> bool {
        match region {
            Some(region) => self.within.contains(&region),
            None => self.fences.is_empty(),
        }
    }
}

/// The rows in lane order, without those that lie over a shorter or an earlier one.
fn base_rows(design: &Design) -> Vec<&Row> {
    let index = RectIndex::new(design.rows.iter().map(|row| row.rect).collect());
    let rank = |i: usize| (index.rects()[i].height(), i);
    let is_base = |i: usize| index.overlapping(index.rects()[i]).all(|j| rank(j) >= rank(i));
    let mut rows: Vec<&Row> =
        design.rows.iter().enumerate().filter(|&(i, _)| is_base(i)).map(|(_, row)| row).collect();
    rows.sort_by_key(|row| (row.rect.y0, row.rect.height(), row.rect.x0));
    rows
}

/// Cuts `row`, between sites, wherever the regions over it change.
fn zones(design: &Design, row: &Row) -> Vec<(Range<Dbu>, Zone)> {
    let binding = || design.regions.entries().filter(|(_, r)| r.kind != RegionKind::Guide);
    let Rect { x0, x1, .. } = row.rect;
    let mut cuts = vec![x0, x1];
    for rect in binding().flat_map(|(_, region)| &region.rects).filter(|r| r.overlaps(row.rect)) {
        let edges = [rect.x0, rect.x0 + row.step - 1, rect.x1, rect.x1 + row.step - 1];
        cuts.extend(edges.map(|x| (x - (x - x0).rem_euclid(row.step)).clamp(x0, x1)));
    }
    cuts.sort_unstable();
    cuts.dedup();

    let mut zones: Vec<(Range<Dbu>, Zone)> = Vec::new();
    for pair in cuts.windows(2) {
        let piece = Rect { x0: pair[0], x1: pair[1], ..row.rect };
        let mut zone = Zone::default();
        for (id, region) in binding() {
            let reaches = region.rects.iter().any(|rect| rect.overlaps(piece));
            zone.within.extend((reaches && piece.is_covered_by(&region.rects)).then_some(id));
            zone.fences.extend((reaches && region.kind == RegionKind::Fence).then_some(id));
        }
        match zones.last_mut() {
            Some((range, last)) if *last == zone => range.end = piece.x1,
            _ => zones.push((piece.x0..piece.x1, zone)),
        }
    }
    zones
}
