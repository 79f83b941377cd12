//! The points along the gated rails where cells' currents and capacitances are gathered.
//!
//! They depend on the rails and the true straps alone, so every way to gate a design, and its
//! reference, share them.

use std::ops::Range;

use rayon::prelude::*;

use super::circuit::{Circuit, Node, SUPPLY};
use crate::base::geometry::{Dbu, Point};
use crate::base::ids::IdVec;
use crate::design::grid::{PowerGrid, Rail, RailId, row_height};
use crate::design::model::{Design, InstanceId};
use crate::design::profile::Profile;
use crate::design::technology::Polarity;

/// A small design has a tap every row height, and a large one every `COARSEST` heights.
const WANTED_TAPS: f64 = 600.0;
const COARSEST: f64 = 2.5;
const NO_TAP: Node = Node::MAX;

pub struct Taps {
    /// Rail by rail, from left to right.
    pub taps: Vec<Tap>,
    /// Empty for a rail that is not gated.
    pub of_rail: IdVec<RailId, Range<Node>>,
    pub ohms_per_dbu: IdVec<RailId, f64>,
    /// Of each tap's metal and cells.
    pub capacitance_ff: Vec<f32>,
    of_instance: IdVec<InstanceId, [Node; 2]>,
}

#[derive(Clone, Copy, Debug)]
pub struct Tap {
    pub at: Point,
    pub rail: RailId,
    pub polarity: Polarity,
    /// Whether the reference ties it to the supply.
    pub tied: bool,
    pub has_cells: bool,
}

impl Taps {
    /// With the capacitance of the metal alone, until [`Self::add_capacitance`].
    pub fn new(
        design: &Design,
        grid: &PowerGrid,
        gated: &[RailId],
        profile: &Profile,
        draws_current: impl Fn(InstanceId) -> bool + Sync,
    ) -> Self {
        let mut taps = Self {
            taps: Vec::new(),
            of_rail: vec![0..0; grid.rails.len()].into(),
            ohms_per_dbu: grid
                .rails
                .iter()
                .map(|rail| ohms_per_dbu(design, rail, profile))
                .collect(),
            capacitance_ff: Vec::new(),
            of_instance: IdVec::default(),
        };
        let mut gated = gated.to_vec();
        gated.sort_unstable();
        let cells = design.instances.ids().filter(|&cell| draws_current(cell)).count();
        let pitch = pitch(design, grid, &gated, cells);
        let mut virtual_supplies: Vec<_> =
            gated.iter().map(|&rail| grid.rails[rail].supply).collect();
        virtual_supplies.sort_unstable();
        let is_true = |supply| virtual_supplies.binary_search(&supply).is_err();
        let straps: Vec<_> = grid.straps.iter().filter(|strap| is_true(strap.supply)).collect();
        for &id in &gated {
            let rail = &grid.rails[id];
            let own = straps.iter().filter(|strap| strap.polarity == rail.polarity);
            let crossing = own.clone().filter(|strap| {
                (strap.y0..=strap.y1).contains(&rail.y) && (rail.x0..=rail.x1).contains(&strap.x)
            });
            let mut ties: Vec<Dbu> = crossing.map(|strap| strap.x).collect();
            if ties.is_empty() {
                // An ungated design would have to feed it too, and from the nearest strap at best.
                let ends = own.map(|strap| (strap.x.clamp(rail.x0, rail.x1), strap.x));
                ties.push(
                    ends.min_by_key(|(end, x)| (end - x).abs()).map_or(rail.x0, |(end, _)| end),
                );
            }
            taps.add_rail(design, id, rail, &ties, pitch);
        }
        taps.attach_cells(design, grid, &gated, draws_current);
        taps
    }

    /// `cell_ff` gives what a cell adds to each of its rails.
    pub fn add_capacitance(&mut self, cell_ff: impl Fn(InstanceId) -> [f32; 2]) {
        for cell in self.of_instance.ids() {
            for (polarity, tap) in self.of_cell(cell) {
                self.capacitance_ff[tap as usize] += cell_ff(cell)[polarity as usize];
            }
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.taps.len()
    }

    /// Of the whole design.
    pub fn instances(&self) -> usize {
        self.of_instance.len()
    }

    #[inline]
    pub fn get(&self, tap: Node) -> &Tap {
        &self.taps[tap as usize]
    }

    /// The gated rails that a cell hangs on: none, one, or both in a bridge row.
    #[inline]
    pub fn of_cell(&self, instance: InstanceId) -> impl Iterator<Item = (Polarity, Node)> + use<> {
        Polarity::BOTH.into_iter().zip(self.of_instance[instance]).filter(|(_, tap)| *tap != NO_TAP)
    }

    /// Every cell on a gated rail.
    pub fn cells(&self) -> impl Iterator<Item = InstanceId> {
        self.of_instance.ids().filter(|&instance| self.of_cell(instance).next().is_some())
    }

    pub fn gated_rails(&self) -> impl Iterator<Item = RailId> {
        self.of_rail.ids().filter(|&rail| !self.of_rail[rail].is_empty())
    }

    /// `rail` must be gated.
    pub fn nearest(&self, rail: RailId, x: Dbu) -> Node {
        let Range { start, end } = self.of_rail[rail];
        let taps = &self.taps[start as usize..end as usize];
        let right = taps.partition_point(|tap| tap.at.x < x).min(taps.len() - 1);
        let left = right.saturating_sub(1);
        start + if x - taps[left].at.x <= taps[right].at.x - x { left } else { right } as Node
    }

    /// The same rails with no gating: each tied to the supply wherever a true strap crosses it.
    pub fn reference_circuit(&self) -> Circuit {
        let mut circuit = Circuit { nodes: self.len() as Node, ..Circuit::default() };
        for (node, tap) in (0..).zip(&self.taps) {
            if tap.tied {
                circuit.add_wire(node, SUPPLY, 0.0);
            }
            if let Some(next) =
                self.taps.get(node as usize + 1).filter(|next| next.rail == tap.rail)
            {
                let length = (next.at.x - tap.at.x) as f64;
                circuit.add_wire(node, node + 1, length * self.ohms_per_dbu[tap.rail]);
            }
        }
        circuit
    }

    fn add_rail(&mut self, design: &Design, id: RailId, rail: &Rail, ties: &[Dbu], pitch: Dbu) {
        let mut corners = ties.to_vec();
        corners.extend(
            [rail.x0, rail.x1]
                .into_iter()
                .filter(|end| ties.iter().all(|tie| (tie - end).abs() > pitch / 2)),
        );
        corners.sort_unstable();
        corners.dedup();
        let mut xs = vec![corners[0]];
        for pair in corners.windows(2) {
            // An even number of pieces puts a tap at half the straps' pitch.
            let length = pair[1] - pair[0];
            let pieces = if length <= pitch { 1 } else { 2 * ((length + pitch) / (2 * pitch)) };
            xs.extend((1..=pieces).map(|piece| pair[0] + length * piece / pieces));
        }
        let first = self.len() as Node;
        let metal_ff = (metal_ff(design, rail) / xs.len() as f64) as f32;
        for x in xs {
            let (at, tied) = (Point::new(x, rail.y), ties.contains(&x));
            self.taps.push(Tap { at, rail: id, polarity: rail.polarity, tied, has_cells: false });
            self.capacitance_ff.push(metal_ff);
        }
        self.of_rail[id] = first..self.len() as Node;
    }

    fn attach_cells(
        &mut self,
        design: &Design,
        grid: &PowerGrid,
        gated: &[RailId],
        draws_current: impl Fn(InstanceId) -> bool + Sync,
    ) {
        let height = row_height(design).unwrap_or(1);
        let attach = |instance: InstanceId| {
            let mut taps = [NO_TAP; 2];
            if !draws_current(instance) || !design.master(instance).class.is_row_cell() {
                return taps;
            }
            let outline = design.outline(instance);
            let (reach, x) = (outline.height().min(height) / 4, outline.centre().x);
            let below = gated.partition_point(|&rail| grid.rails[rail].y < outline.y0 - reach);
            let near = gated[below..].iter().map(|&id| (id, &grid.rails[id]));
            for (id, rail) in near.take_while(|(_, rail)| rail.y <= outline.y1 + reach) {
                if (rail.x0..=rail.x1).contains(&x) {
                    taps[rail.polarity as usize] = self.nearest(id, x);
                }
            }
            taps
        };
        let taps: Vec<_> = design.instances.par_ids().map(attach).collect();
        for &tap in taps.iter().flatten().filter(|&&tap| tap != NO_TAP) {
            self.taps[tap as usize].has_cells = true;
        }
        self.of_instance = taps.into();
    }
}

fn pitch(design: &Design, grid: &PowerGrid, gated: &[RailId], cells: usize) -> Dbu {
    let length: Dbu = gated.iter().map(|&rail| grid.rails[rail].x1 - grid.rails[rail].x0).sum();
    let height = row_height(design).unwrap_or(1) as f64;
    let pitch = (length as f64 / WANTED_TAPS).clamp(height, COARSEST * height);
    // Rows that are nearly empty need no more taps than they have cells.
    (pitch.max(length as f64 / WANTED_TAPS.max(cells as f64)) as Dbu).max(2)
}

/// A rail's layers conduct in parallel.
fn ohms_per_dbu(design: &Design, rail: &Rail, profile: &Profile) -> f64 {
    let siemens = |&(layer, width)| 1.0 / profile.wire_resistance(&design.tech, layer, width, 1).0;
    1.0 / rail.layers.iter().map(siemens).sum::<f64>()
}

fn metal_ff(design: &Design, rail: &Rail) -> f64 {
    let tech = &design.tech;
    let farads_per_micron = rail.layers.iter().map(|&(layer, width)| {
        let layer = &tech.layers[layer];
        layer.area_capacitance * tech.microns(width).0 + 2.0 * layer.edge_capacitance
    });
    farads_per_micron.sum::<f64>() * tech.microns(rail.x1 - rail.x0).0 * 1e15
}
