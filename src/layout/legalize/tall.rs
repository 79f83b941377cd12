//! Places the cells that span several rows, and cuts the segments around them.
//!
//! Those already legal stay. The rest, largest first, each take the nearest stack of free sites
//! whose rails match its own. O(cells * segments of the rows tried).

use std::cmp::Reverse;

use super::floor::{Floor, Lane, Segment};
use super::{Cell, Request, facing};
use crate::base::geometry::{Dbu, Orient, Place, Point, Rect};
use crate::base::ids::IdVec;
use crate::design::model::{Design, InstanceId};
use crate::design::technology::{LayerKind, Master, Polarity, Technology};

/// Fills in `places`, or returns a cell that has none.
pub fn place(
    design: &Design,
    request: &Request,
    floor: &mut Floor,
    cells: &[Cell],
    places: &mut IdVec<InstanceId, Place>,
) -> Result<(), Cell> {
    let mut waiting: Vec<&Cell> = cells.iter().collect();
    waiting.sort_by_key(|cell| (cell.region.is_none(), Reverse(cell.width * cell.height)));
    let rules = Rules::new(design, request, floor);
    for limit in [1, Dbu::MAX] {
        waiting.retain(|cell| {
            let Some((place, stack)) = nearest(&rules, floor, cell, limit) else { return true };
            places[cell.id] = place;
            stack.into_iter().for_each(|lane| cut(&mut floor.lanes[lane], place.at.x, cell.width));
            false
        });
    }
    waiting.first().map_or(Ok(()), |&&cell| Err(cell))
}

/// The best place less than `limit` from home, and the lanes that it takes.
fn nearest(
    rules: &Rules,
    floor: &Floor,
    cell: &Cell,
    mut limit: Dbu,
) -> Option<(Place, Vec<usize>)> {
    let mut best = None;
    for (lane, dy) in floor.lanes_from(cell.home.y) {
        if dy >= limit {
            break;
        }
        let Some(stack) = stack_on(floor, lane, cell.height) else { continue };
        for segment in &floor.lanes[lane].segments {
            let dx = (segment.x0 - cell.home.x).max(cell.home.x + cell.width - segment.x1).max(0);
            if dy + dx >= limit {
                continue;
            }
            let Some(orient) = rules.orient(cell, segment, stack.len()) else { continue };
            for x in candidates(floor, &stack, segment, cell) {
                let at = Point::new(x, segment.y);
                let is_free = |&lane: &usize| is_free(&floor.lanes[lane], x, cell);
                if at.distance(cell.home) < limit
                    && stack.iter().all(is_free)
                    && rules.may_stand.is_none_or(|may_stand| may_stand(cell.outline(at)))
                {
                    limit = at.distance(cell.home);
                    best = Some((Place { at, orient }, stack.clone()));
                }
            }
        }
    }
    best
}

/// The abutting lanes, from `bottom` up, that reach `height`.
fn stack_on(floor: &Floor, bottom: usize, height: Dbu) -> Option<Vec<usize>> {
    let (mut stack, mut last) = (vec![bottom], bottom);
    loop {
        let top = floor.lanes[last].y + floor.lanes[last].height;
        if top >= floor.lanes[bottom].y + height {
            return Some(stack);
        }
        last += floor.lanes[last..].iter().take_while(|lane| lane.y < top).count();
        floor.lanes.get(last).filter(|lane| lane.y == top)?;
        stack.push(last);
    }
}

/// The sites of `bottom` that may be best: at home or against a wall, give or take two.
fn candidates(floor: &Floor, stack: &[usize], bottom: &Segment, cell: &Cell) -> Vec<Dbu> {
    let range = bottom.x0..bottom.x1;
    let segments = stack.iter().flat_map(|&lane| floor.lanes[lane].meeting(&range));
    let anchors = segments.flat_map(|s| [s.x0, s.x1 - cell.width]).chain([cell.home.x]);
    let around = |x: Dbu| (-2..=2).map(move |sites| bottom.snap(x) + sites * bottom.step);
    anchors.flat_map(around).filter(|x| range.contains(x)).collect()
}

fn is_free(lane: &Lane, x: Dbu, cell: &Cell) -> bool {
    lane.around(x, cell.width).is_some_and(|index| {
        let segment = &lane.segments[index];
        let margins = [x - segment.x0, segment.x1 - x - segment.whole_sites(cell.width)];
        segment.zone.admits(cell.region)
            && (segment.unfillable == 0 || !margins.contains(&segment.unfillable))
    })
}

fn cut(lane: &mut Lane, x: Dbu, width: Dbu) {
    let index = lane.segments.partition_point(|segment| segment.x1 <= x);
    let whole = &lane.segments[index];
    let left = Segment { x1: x, ..whole.clone() };
    let right = Segment { x0: x + whole.whole_sites(width), ..whole.clone() };
    lane.segments.splice(index..=index, [left, right].into_iter().filter(|s| s.x0 < s.x1));
}

/// Which rows suit a tall cell, and which way up.
struct Rules<'a> {
    design: &'a Design,
    may_stand: Option<&'a dyn Fn(Rect) -> bool>,
    /// The rail at the foot of an upright row.
    foot: Polarity,
    /// `(height, y)` of the tall rows that lie over the lanes, sorted.
    tall_rows: Vec<(Dbu, Dbu)>,
}

impl<'a> Rules<'a> {
    fn new(design: &'a Design, request: &Request<'a>, floor: &Floor) -> Self {
        let tech = &design.tech;
        let row_height = floor.lanes.iter().map(|lane| lane.height).min();
        let short = tech.masters.iter().filter(|master| Some(master.size.y) == row_height);
        let feet: Vec<Polarity> = short.filter_map(|master| rail_at(tech, master, 0)).collect();
        let on_power = feet.iter().filter(|&&foot| foot == Polarity::Power).count();
        let foot = if 2 * on_power > feet.len() { Polarity::Power } else { Polarity::Ground };
        let rows = design.rows.iter().map(|row| (row.rect.height(), row.rect.y0));
        let mut tall_rows: Vec<_> = rows.filter(|&(height, _)| Some(height) > row_height).collect();
        tall_rows.sort_unstable();
        Self { design, may_stand: request.tall_may_stand, foot, tall_rows }
    }

    /// How `cell` stands on `rows` rows from `bottom` up, if it can.
    fn orient(&self, cell: &Cell, bottom: &Segment, rows: usize) -> Option<Orient> {
        let (design, master) = (self.design, self.design.master(cell.id));
        let has_tall_site = master.site.is_some_and(|s| design.tech.sites[s].size.y == cell.height);
        let first = self.tall_rows.partition_point(|&(height, _)| height < cell.height);
        let has_own_rows = self.tall_rows.get(first).is_some_and(|row| row.0 == cell.height);
        if has_tall_site && has_own_rows {
            self.tall_rows.binary_search(&(cell.height, bottom.y)).ok()?;
        }
        if rows % 2 == 1 {
            return Some(facing(design, cell.id, bottom.orient));
        }
        let was_upright = design.instances[cell.id].place.orient.is_upright();
        let upright = [was_upright, !was_upright].into_iter().find(|&upright| {
            let foot = rail_at(&design.tech, master, if upright { 0 } else { master.size.y });
            (foot.unwrap_or(self.foot) == self.foot) == bottom.orient.is_upright()
        })?;
        Some(facing(design, cell.id, if upright { Orient::N } else { Orient::FS }))
    }
}

/// The supply whose metal crosses the master's edge at `y`.
fn rail_at(tech: &Technology, master: &Master, y: Dbu) -> Option<Polarity> {
    master.pins.iter().find_map(|pin| {
        let mut metal =
            pin.shapes.iter().filter(|s| tech.layers[s.layer].kind == LayerKind::Routing);
        pin.supply.filter(|_| metal.any(|shape| shape.rect.y0 <= y && y <= shape.rect.y1))
    })
}
