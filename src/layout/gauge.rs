//! The layers and widths of new metal, chosen from what the design already uses.

use std::collections::BTreeMap;

use super::rules::{listed_width_within, round_down, round_up, spacing};
use super::vias::Stack;
use crate::base::geometry::{Dbu, Point};
use crate::base::message::{Error, Result};
use crate::design::grid::{PowerGrid, Rail, Strap, row_height, single_rows};
use crate::design::model::Design;
use crate::design::technology::{LayerId, LayerKind, Technology};

/// A feeder takes at most this share of a row's height, to leave tracks for signals.
const FEEDER_SHARE: f64 = 0.18;

/// A layer, and the width of our wires on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Track {
    pub layer: LayerId,
    pub width: Dbu,
}

#[derive(Clone, Copy, Debug)]
pub struct Gauge {
    pub row_height: Dbu,
    /// The highest layer that rails or the design's row cells use.
    pub cell_layer: LayerId,
    /// Horizontal, and above the cells.
    pub feeder: Track,
    /// Vertical, and like most true straps if they are above the cells.
    pub strap: Track,
}

impl Gauge {
    pub fn of(design: &Design, grid: &PowerGrid) -> Result<Self> {
        let tech = &design.tech;
        let row_height =
            row_height(design).ok_or_else(|| Error::new("no-rows", "the design has no rows"))?;
        let cell_layer = cell_layer(design, grid);
        let track = |layer: LayerId, limit: Dbu| Track::within(tech, layer, limit);
        let feeder =
            track(layer_above(tech, cell_layer, true)?, (row_height as f64 * FEEDER_SHARE) as Dbu);
        let strap = match commonest_strap(design, grid)
            .filter(|strap| strap.layer > cell_layer && strap.layer != feeder.layer)
        {
            Some(strap) => track(strap.layer, strap.width.min(row_height)),
            None => {
                let layer = layer_above(tech, feeder.layer, false)
                    .or_else(|_| layer_above(tech, cell_layer, false))?;
                track(layer, row_height * 2 / 5)
            }
        };
        Ok(Self { row_height, cell_layer, feeder, strap })
    }

    /// Narrows the feeder so that it can pass `distance` from the vias on a rail.
    pub fn fit_feeder(&mut self, tech: &Technology, distance: Dbu) {
        let Track { layer, width } = self.feeder;
        self.feeder =
            Track::within(tech, layer, width.min(distance - spacing(&tech.layers[layer], width)));
    }

    /// From `rail` to a strap. On the cells' layers it stays within the rail's width.
    pub fn rail_stack(&self, tech: &Technology, rail: &Rail, strap: Track) -> Result<Stack> {
        let top = Track::top_of(rail);
        let height =
            |layer: LayerId| if layer <= self.cell_layer { top.width } else { self.feeder.width };
        Stack::new(tech, [top.layer, strap.layer], |layer| Point::new(strap.width, height(layer)))
    }

    /// From a feeder to a strap.
    pub fn feeder_stack(&self, tech: &Technology, strap: Track) -> Result<Stack> {
        Stack::new(tech, [self.feeder.layer, strap.layer], |_| {
            Point::new(strap.width, self.feeder.width)
        })
    }
}

impl Track {
    /// The widest wire within `limit` whose edges and centre are on the manufacturing grid.
    pub fn within(tech: &Technology, layer: LayerId, limit: Dbu) -> Self {
        let step = 2 * tech.manufacturing_grid;
        let width = listed_width_within(&tech.layers[layer], round_down(limit, step));
        Self { layer, width: round_up(width, step) }
    }

    pub fn of_strap(strap: &Strap) -> Self {
        Self { layer: strap.layer, width: strap.width }
    }

    pub fn top_of(rail: &Rail) -> Self {
        let (layer, width) = rail.layers[rail.layers.len() - 1];
        Self { layer, width }
    }
}

fn cell_layer(design: &Design, grid: &PowerGrid) -> LayerId {
    let tech = &design.tech;
    let mut is_used = vec![false; tech.masters.len()];
    design.instances.iter().for_each(|instance| is_used[instance.master.0 as usize] = true);
    let masters = tech
        .masters
        .iter()
        .zip(is_used)
        .filter(|(master, is_used)| *is_used && master.class.is_row_cell());
    let shapes = masters.flat_map(|(master, _)| {
        master.pins.iter().flat_map(|pin| &pin.shapes).chain(&master.obstructions)
    });
    let layers = shapes
        .map(|shape| shape.layer)
        .chain(grid.rails.iter().map(|rail| Track::top_of(rail).layer));
    layers
        .filter(|&layer| tech.layers[layer].kind == LayerKind::Routing)
        .max()
        .unwrap_or(LayerId(0))
}

/// The lowest routing layer above `floor` that runs the given way.
pub fn layer_above(tech: &Technology, floor: LayerId, horizontal: bool) -> Result<LayerId> {
    let mut above =
        tech.layers.entries().filter(|&(id, layer)| id > floor && layer.kind == LayerKind::Routing);
    above.find(|(_, layer)| layer.horizontal == horizontal).map(|(id, _)| id).ok_or_else(|| {
        let direction = if horizontal { "horizontal" } else { "vertical" };
        Error::new(
            "no-layer",
            format!("the technology has no {direction} routing layer above the cells' metal"),
        )
        .with_help("feeders and virtual straps need one of each")
    })
}

fn commonest_strap(design: &Design, grid: &PowerGrid) -> Option<Track> {
    let core = single_rows(design).map(|(_, rect)| rect).reduce(|a, b| a.hull(b))?;
    let mut lengths: BTreeMap<(bool, Track), Dbu> = BTreeMap::new();
    for strap in grid.straps.iter() {
        let track = Track::of_strap(strap);
        *lengths.entry((strap.rect().overlaps(core), track)).or_default() += strap.y1 - strap.y0;
    }
    lengths
        .into_iter()
        .max_by_key(|&((over_rows, _), length)| (over_rows, length))
        .map(|((_, track), _)| track)
}
