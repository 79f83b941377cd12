//! Where switches may stand, and the circuit that layout will make of them.

use crate::base::geometry::Dbu;
use crate::base::ids::IdVec;
use crate::base::sets::DisjointSets;
use crate::design::grid::RailId;
use crate::design::model::RowId;
use crate::design::technology::Polarity;
use crate::network::circuit::{Branch, Circuit, Node, SUPPLY};
use crate::network::feed::{FeedModel, Room};
use crate::network::taps::Taps;

#[derive(Clone)]
pub struct Wiring<'a> {
    pub taps: &'a Taps,
    /// The rails and virtual straps, with no switch.
    metal: Circuit,
    rooms: IdVec<RailId, Vec<Room>>,
    feed: [FeedModel; 2],
    dbu_per_micron: f64,
    /// For each tap, the first tap of the piece of metal that it is on.
    islands: Vec<Node>,
}

/// A place for switches, with the strap that feeds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Spot {
    pub row: RowId,
    pub strap: Dbu,
    pub x: Dbu,
    pub tap: Node,
    pub polarity: Polarity,
    /// The length of the free sites around it.
    pub room: Dbu,
    /// See [`Wiring::island`].
    pub island: Node,
}

/// The switches that share one feeder, by their places in a list, from the strap outwards.
pub struct Feeder {
    /// Each with the microns of feeder since the one before.
    pub stops: Vec<(usize, f64)>,
}

impl<'a> Wiring<'a> {
    pub fn new(
        taps: &'a Taps,
        metal: Circuit,
        rooms: &[Room],
        feed: [FeedModel; 2],
        dbu_per_micron: Dbu,
    ) -> Self {
        let mut by_rail: IdVec<RailId, Vec<Room>> = vec![Vec::new(); taps.of_rail.len()].into();
        rooms.iter().for_each(|room| by_rail[room.rail].push(room.clone()));
        let mut pieces = DisjointSets::new(metal.nodes as usize);
        for wire in metal.wires.iter().filter(|wire| !wire.ends.contains(&SUPPLY)) {
            pieces.join(wire.ends[0] as usize, wire.ends[1] as usize);
        }
        let islands = (0..taps.len()).map(|tap| pieces.find(tap) as Node).collect();
        Self { taps, metal, rooms: by_rail, feed, dbu_per_micron: dbu_per_micron as f64, islands }
    }

    /// The place nearest to `x` for a switch of `rail`; `None` if the rail has no room at all.
    /// Of its two rows it keeps to the first, so that neighbours share a feeder.
    pub fn spot(&self, rail: RailId, x: Dbu) -> Option<Spot> {
        self.spots(rail, x).min_by_key(|spot| ((spot.x - x).abs(), spot.row))
    }

    /// The like of `spot` in the row on the other side of its rail, if that has room there.
    pub fn opposite(&self, spot: Spot) -> Option<Spot> {
        let tap = self.taps.get(spot.tap);
        let others = self
            .spots(tap.rail, tap.at.x)
            .filter(|other| other.row != spot.row && other.tap == spot.tap);
        others.min_by_key(|other| (other.x - tap.at.x).abs())
    }

    /// In each room of `rail`, the place nearest to `x`.
    pub fn spots(&self, rail: RailId, x: Dbu) -> impl Iterator<Item = Spot> {
        self.rooms[rail].iter().map(move |room| {
            let x = x.clamp(room.x0, room.x1);
            let tap = self.taps.nearest(rail, x);
            let polarity = self.taps.get(tap).polarity;
            Spot {
                row: room.row,
                strap: room.nearest_strap(x),
                x,
                tap,
                polarity,
                room: room.x1 - room.x0,
                island: self.island(tap),
            }
        })
    }

    /// Of all the free sites where the rail's switches may stand.
    pub fn room_length(&self, rail: RailId) -> Dbu {
        self.rooms[rail].iter().map(|room| room.x1 - room.x0).sum()
    }

    /// Taps that metal joins have the same island. Each island needs a switch.
    pub fn island(&self, tap: Node) -> Node {
        self.islands[tap as usize]
    }

    /// For each island that none of `taken` is on, a place nearest to a true strap.
    pub fn spots_for_bare_islands(&self, taken: impl Iterator<Item = Spot>) -> Vec<Spot> {
        let mut served = vec![false; self.taps.len()];
        taken.for_each(|spot| served[spot.island as usize] = true);
        let mut spots = Vec::new();
        for (node, tap) in (0..).zip(&self.taps.taps).filter(|(_, tap)| tap.tied) {
            let served = &mut served[self.island(node) as usize];
            if !*served && let Some(spot) = self.spot(tap.rail, tap.at.x) {
                *served = true;
                spots.push(spot);
            }
        }
        spots
    }

    /// The circuit with a switch of the given ohms at each spot, in their order. A switch's branch
    /// includes the vias and feeder that are its alone.
    pub fn circuit(&self, switches: &[(Spot, f64)]) -> Circuit {
        let mut circuit = self.metal.clone();
        circuit.switches = vec![Branch { ends: [SUPPLY; 2], ohms: 0.0 }; switches.len()];
        let spots: Vec<Spot> = switches.iter().map(|(spot, _)| *spot).collect();
        let landing = |feeder: &Feeder| landing(spots[feeder.stops[0].0]);
        for sides in self.feeders(&spots).chunk_by(|a, b| landing(a) == landing(b)) {
            let feed = &self.feed[spots[sides[0].stops[0].0].polarity as usize];
            // The way back to the supply: a node, and the ohms from here to it.
            let mut from_strap = (SUPPLY, feed.at_strap.0);
            if sides.len() > 1 {
                branch_off(&mut circuit, &mut from_strap);
            }
            for feeder in sides {
                let mut way = from_strap;
                for (rank, &(index, microns)) in feeder.stops.iter().enumerate() {
                    way.1 += microns * feed.feeder_per_micron.0;
                    if rank + 1 < feeder.stops.len() {
                        branch_off(&mut circuit, &mut way);
                    }
                    let ohms = switches[index].1 + feed.at_switch.0 + way.1;
                    circuit.switches[index] = Branch { ends: [spots[index].tap, way.0], ohms };
                }
            }
        }
        circuit
    }

    /// The feeders of switches at `spots`: one for each row, strap and side of it. A switch under
    /// its strap is at no distance along one.
    pub fn feeders(&self, spots: &[Spot]) -> Vec<Feeder> {
        let reach = |index: usize| {
            let Spot { x, strap, polarity, .. } = spots[index];
            let distance = (x - strap).abs();
            if distance > self.feed[polarity as usize].direct_reach { distance } else { 0 }
        };
        let line = |index: usize| (landing(spots[index]), spots[index].x > spots[index].strap);
        let mut order: Vec<usize> = (0..spots.len()).collect();
        order.sort_by_cached_key(|&index| (line(index), reach(index)));
        let feeder = |members: &[usize]| {
            let before = [0].into_iter().chain(members.iter().map(|&index| reach(index)));
            let stop =
                |(&index, before)| (index, (reach(index) - before) as f64 / self.dbu_per_micron);
            Feeder { stops: members.iter().zip(before).map(stop).collect() }
        };
        order.chunk_by(|&a, &b| line(a) == line(b)).map(feeder).collect()
    }

    pub fn feeder_microns(&self, spots: &[Spot]) -> f64 {
        self.feeders(spots)
            .iter()
            .flat_map(|feeder| &feeder.stops)
            .map(|(_, microns)| microns)
            .sum()
    }
}

/// Switches with the same landing share the vias up to their strap.
fn landing(spot: Spot) -> (RowId, Dbu, Polarity) {
    (spot.row, spot.strap, spot.polarity)
}

/// Turns the ohms of `way` into a wire, so that several branches can share them.
fn branch_off(circuit: &mut Circuit, way: &mut (Node, f64)) {
    if way.1 > 0.0 {
        let junction = circuit.add_node();
        circuit.add_wire(way.0, junction, way.1);
        *way = (junction, 0.0);
    }
}
