//! Wires the switches to the true straps.

use std::collections::{BTreeMap, BTreeSet};

use super::gauge::Track;
use super::prepare::Wiring;
use super::rooms::side_of;
use super::rules::{round_down, round_up, spacing};
use super::stance::Stances;
use super::wires::horizontal;
use crate::base::geometry::{Dbu, Point, Rect};
use crate::design::edits::Edits;
use crate::design::grid::Strap;
use crate::design::model::{Design, SupplyId, WireRole};
use crate::design::technology::Shape;
use crate::network::feed::Room;

/// The feeders asked for so far. Those on one track merge where they meet.
pub struct Feeders<'a> {
    design: &'a Design,
    wiring: &'a Wiring,
    tracks: BTreeMap<(SupplyId, Dbu), OnTrack>,
}

#[derive(Default)]
struct OnTrack {
    spans: Vec<(Dbu, Dbu)>,
    /// The `x` of each strap to take vias.
    straps: BTreeSet<Dbu>,
}

impl<'a> Feeders<'a> {
    pub fn new(design: &'a Design, wiring: &'a Wiring) -> Self {
        Self { design, wiring, tracks: BTreeMap::new() }
    }

    /// Draws a switch's vias on the part of its `pin` nearest to a strap, and asks for a feeder.
    pub fn feed(
        &mut self,
        room: &Room,
        stances: &Stances,
        outline: Rect,
        pin: Shape,
        edits: &mut Edits,
    ) {
        let Self { design, wiring, .. } = *self;
        let (grid, pad) = (design.tech.manufacturing_grid, stances.stack.pad_on(pin.layer));
        let left = round_up((pin.rect.x0 - pad.x0).max(outline.x0 + stances.margin), grid);
        let right = round_down((pin.rect.x1 - pad.x1).min(outline.x1 - stances.margin), grid);
        let strap = room.nearest_strap(outline.centre().x);
        let x = round_down(
            if left <= right { strap.clamp(left, right) } else { pin.rect.centre().x },
            grid,
        );
        let supply = &design.supplies[wiring.grid.rails[room.rail].supply].name;
        stances.stack.draw(&design.tech, supply, Point::new(x, wiring.lane_y(design, room)), edits);
        let top = stances.stack.pad_on(wiring.gauge.feeder.layer);
        self.reach(room, strap, (x + top.x0, x + top.x1));
    }

    /// Asks for a feeder that covers `span` and meets the strap at `x`.
    pub fn reach(&mut self, room: &Room, x: Dbu, span: (Dbu, Dbu)) {
        let wiring = self.wiring;
        let (supply, y) = (wiring.grid.rails[room.rail].supply, wiring.lane_y(self.design, room));
        let Some(strap) = wiring.strap_at(supply, x, y) else { return };
        let pad = wiring.strap_stacks[&Track::of_strap(strap)].pad_on(wiring.gauge.feeder.layer);
        let track = self.tracks.entry((supply, y)).or_default();
        track.spans.push((span.0.min(x + pad.x0), span.1.max(x + pad.x1)));
        track.straps.insert(x);
    }

    /// Draws the feeders and their vias to the straps.
    pub fn draw(self, edits: &mut Edits) {
        let Self { design, wiring, tracks } = self;
        let Track { layer, width } = wiring.gauge.feeder;
        let rules = &design.tech.layers[layer];
        let shortest = (rules.min_area + width - 1) / width;

        for ((supply, y), track) in tracks {
            let name = &design.supplies[supply].name;
            let lengthened = track.spans.into_iter().map(|(x0, x1)| {
                let more =
                    round_up((shortest - (x1 - x0) + 1).max(0) / 2, design.tech.manufacturing_grid);
                (x0 - more, x1 + more)
            });
            for (x0, x1) in merged(lengthened.collect(), spacing(rules, width)) {
                let rect = Rect::new(x0, y - width / 2, x1, y + width / 2);
                edits.new_wires.push(horizontal(name, WireRole::Stripe, Shape { layer, rect }));
            }
            for strap in track.straps.iter().filter_map(|&x| wiring.strap_at(supply, x, y)) {
                wiring.strap_stacks[&Track::of_strap(strap)].draw(
                    &design.tech,
                    name,
                    Point::new(strap.x, y),
                    edits,
                );
            }
        }
    }
}

impl Wiring {
    /// The `y` of a room's feeders.
    pub fn lane_y(&self, design: &Design, room: &Room) -> Dbu {
        let (rail, row) = (&self.grid.rails[room.rail], design.rows[room.row].rect);
        let lane = self.stances[rail.polarity as usize]
            .as_ref()
            .and_then(|stances| stances.lanes[side_of(rail, row) as usize]);
        lane.map_or(row.centre().y, |lane| row.y0 + lane.y)
    }

    pub fn strap_at(&self, supply: SupplyId, x: Dbu, y: Dbu) -> Option<&Strap> {
        let from_x =
            self.grid.straps.split_at(self.grid.straps.partition_point(|strap| strap.x < x)).1;
        from_x
            .iter()
            .take_while(|strap| strap.x == x)
            .find(|strap| strap.supply == supply && (strap.y0..=strap.y1).contains(&y))
    }
}

/// Joins spans that are less than `gap` apart.
fn merged(mut spans: Vec<(Dbu, Dbu)>, gap: Dbu) -> Vec<(Dbu, Dbu)> {
    spans.sort_unstable();
    spans.dedup_by(|next, kept| {
        let meets = next.0 < kept.1 + gap;
        if meets {
            kept.1 = kept.1.max(next.1);
        }
        meets
    });
    spans
}
