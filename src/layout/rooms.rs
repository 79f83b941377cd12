//! Where switches and recycling cells may stand, and which straps a feeder reaches from there.

use std::collections::BTreeMap;
use std::ops::Range;

use super::gauge::{Gauge, Track};
use super::legalize::free_spans;
use super::obstacles::Obstacles;
use super::rules::{round_down, round_up};
use super::stance::{Lane, Side, Stances};
use super::vias::Stack;
use crate::base::geometry::{Dbu, Point, Rect};
use crate::base::ids::IdVec;
use crate::design::grid::{PowerGrid, Rail, RailId, Strap, single_rows};
use crate::design::model::{Design, Row, RowId};
use crate::design::technology::{Polarity, Shape};
use crate::network::feed::Room;

/// Stretches of `x`, ascending and apart.
type Spans = Vec<Range<Dbu>>;

pub struct Survey<'a> {
    pub design: &'a Design,
    pub grid: &'a PowerGrid,
    pub gauge: Gauge,
    pub is_gated: &'a IdVec<RailId, bool>,
    /// By `Polarity`.
    pub stances: &'a [Option<Stances>; 2],
    /// From a feeder to each kind of strap.
    pub strap_stacks: &'a BTreeMap<Track, Stack>,
}

impl Survey<'_> {
    /// No two rooms share a site, even for tall switches. They are ordered by row, then `x0`.
    pub fn rooms(&self, obstacles: &Obstacles) -> Vec<Room> {
        let mut free = self.free_levels();
        let mut rooms = Vec::new();
        for (id, rail) in self.grid.rails.entries().filter(|&(id, _)| self.is_gated[id]) {
            let Some(stances) = &self.stances[rail.polarity as usize] else { continue };
            for &row in &rail.rows {
                let rect = self.design.rows[row].rect;
                let Some(lane) = stances.lanes[side_of(rail, rect) as usize] else { continue };
                let levels = || {
                    (rect.y0 + lane.y0..rect.y0 + lane.y1).step_by(self.gauge.row_height as usize)
                };
                let mut spans = self.on_right_rails(rail, rect, lane);
                for y in levels() {
                    spans = common(&spans, free.get(&y).map_or(&[], Vec::as_slice));
                }
                let found = self.fed_rooms(id, row, &spans, stances, rect.y0 + lane.y, obstacles);
                let taken: Spans = found.iter().map(|room| room.x0..room.x1).collect();
                for y in levels() {
                    free.entry(y).and_modify(|spans| *spans = without(spans, &taken));
                }
                rooms.extend(found);
            }
        }
        rooms.sort_by_key(|room| (room.row, room.x0));
        rooms
    }

    /// The free sites between a gated ground rail, which names them, and a gated power rail.
    pub fn bridges(&self) -> Vec<Room> {
        let free = self.free_levels();
        let mut rooms = Vec::new();
        for (row, rect) in single_rows(self.design) {
            let gated = |polarity| {
                self.grid
                    .rails_under(rect)
                    .filter(move |&(id, rail)| self.is_gated[id] && rail.polarity == polarity)
            };
            let power: Spans = gated(Polarity::Power).map(|(_, rail)| rail.x0..rail.x1).collect();
            for (id, rail) in gated(Polarity::Ground) {
                let beside = rail.x0.max(rect.x0)..rail.x1.min(rect.x1);
                let between = common(&power, &[beside]);
                let spans = common(&between, &free[&rect.y0])
                    .into_iter()
                    .map(|span| on_sites(span, &self.design.rows[row]));
                rooms.extend(spans.filter(|span| !span.is_empty()).map(|span| Room {
                    row,
                    rail: id,
                    x0: span.start,
                    x1: span.end,
                    straps: Vec::new(),
                }));
            }
        }
        rooms
    }

    /// The free sites at each row's `y`.
    fn free_levels(&self) -> BTreeMap<Dbu, Spans> {
        let free = free_spans(self.design);
        let mut levels: BTreeMap<Dbu, Spans> = BTreeMap::new();
        for (row, rect) in single_rows(self.design) {
            levels.entry(rect.y0).or_default().extend(free[row].iter().cloned());
        }
        levels.values_mut().for_each(|spans| spans.sort_by_key(|span| span.start));
        levels
    }

    /// Where every rail under a switch is as it must be: gated if it has the switch's polarity,
    /// and true if not, as the control buffer runs on it.
    fn on_right_rails(&self, rail: &Rail, row: Rect, lane: Lane) -> Spans {
        let mut spans = Spans::from_iter(Some(rail.x0.max(row.x0)..rail.x1.min(row.x1)));
        for y in (row.y0 + lane.y0..=row.y0 + lane.y1).step_by(self.gauge.row_height as usize) {
            let level = self.grid.rails_under(Rect::new(row.x0, y, row.x1, y));
            let right =
                level.filter(|&(id, other)| self.is_gated[id] == (other.polarity == rail.polarity));
            spans = common(&spans, &right.map(|(_, rail)| rail.x0..rail.x1).collect::<Spans>());
        }
        spans
    }

    /// The parts of `spans` where a switch's vias are clear, and a feeder at `y` meets a strap.
    fn fed_rooms(
        &self,
        rail: RailId,
        row: RowId,
        spans: &Spans,
        stances: &Stances,
        y: Dbu,
        obstacles: &Obstacles,
    ) -> Vec<Room> {
        let Self { design, gauge, .. } = self;
        let supply = self.grid.rails[rail].supply;
        let blocked = |pad: Shape| {
            let band = Shape {
                rect: Rect::new(design.die.x0, y + pad.rect.y0, design.die.x1, y + pad.rect.y1),
                ..pad
            };
            let is_own =
                move |wire| pad.layer == gauge.feeder.layer && design.wires[wire].supply == supply;
            obstacles
                .too_near(&design.tech, band)
                .filter(move |near| !near.wire.is_some_and(is_own))
                .map(|near| near.rect.x0..near.rect.x1)
        };
        let half = gauge.feeder.width / 2;
        let walls = sorted(blocked(Shape {
            layer: gauge.feeder.layer,
            rect: Rect::new(0, -half, 0, half),
        }));
        let clear = without(
            spans,
            &sorted(stances.stack.pads.iter().skip(1).flat_map(|&pad| blocked(pad))),
        );
        let usable = self
            .grid
            .straps
            .iter()
            .filter(|strap| strap.supply == supply && self.takes_feeder(strap, y, obstacles));
        let straps: Vec<&Strap> = usable.collect();

        let mut rooms = Vec::new();
        let across = design.die.x0..design.die.x1;
        for reach in without(&[across], &walls) {
            let reached = straps
                .iter()
                .filter(|strap| reach.start <= strap.rect().x0 && strap.rect().x1 <= reach.end);
            let xs: Vec<Dbu> = reached.map(|strap| strap.x).collect();
            for span in common(&clear, &[reach]) {
                let Range { start: x0, end: x1 } = on_sites(span, &design.rows[row]);
                if x1 - x0 >= stances.narrowest && !xs.is_empty() {
                    let first = xs.partition_point(|&x| x < x0).saturating_sub(1);
                    let last = xs.partition_point(|&x| x <= x1).min(xs.len() - 1);
                    rooms.push(Room { row, rail, x0, x1, straps: xs[first..=last].to_vec() });
                }
            }
        }
        rooms
    }

    /// Whether the strap passes `y`, with nothing in the way of vias between it and a feeder.
    fn takes_feeder(&self, strap: &Strap, y: Dbu, obstacles: &Obstacles) -> bool {
        let stack = &self.strap_stacks[&Track::of_strap(strap)];
        let top = stack.pad_on(strap.layer);
        let mut between = stack
            .pads_at(Point::new(strap.x, y))
            .filter(|pad| pad.layer != strap.layer && pad.layer != self.gauge.feeder.layer);
        strap.y0 <= y + top.y0
            && y + top.y1 <= strap.y1
            && between.all(|pad| obstacles.is_clear(&self.design.tech, pad))
    }
}

pub fn side_of(rail: &Rail, row: Rect) -> Side {
    if rail.y == row.y0 { Side::Bottom } else { Side::Top }
}

/// The whole sites of `row` within `span`.
fn on_sites(span: Range<Dbu>, row: &Row) -> Range<Dbu> {
    let origin = row.rect.x0;
    origin + round_up(span.start - origin, row.step)
        ..origin + round_down(span.end - origin, row.step)
}

fn sorted(spans: impl Iterator<Item = Range<Dbu>>) -> Spans {
    let mut spans: Spans = spans.collect();
    spans.sort_unstable_by_key(|span| span.start);
    spans
}

fn common(a: &[Range<Dbu>], b: &[Range<Dbu>]) -> Spans {
    let (mut a, mut b, mut both) = (a.iter().peekable(), b.iter().peekable(), Vec::new());
    while let (Some(first), Some(second)) = (a.peek(), b.peek()) {
        both.extend(
            Some(first.start.max(second.start)..first.end.min(second.end))
                .filter(|span| !span.is_empty()),
        );
        if first.end < second.end {
            a.next()
        } else {
            b.next()
        };
    }
    both
}

/// `holes` are ordered by their starts, and may overlap.
fn without(spans: &[Range<Dbu>], holes: &[Range<Dbu>]) -> Spans {
    let (mut rest, mut from) = (Vec::new(), Dbu::MIN);
    for hole in holes {
        rest.extend(Some(from..hole.start).filter(|span| !span.is_empty()));
        from = from.max(hole.end);
    }
    rest.push(from..Dbu::MAX);
    common(spans, &rest)
}
