//! A design's power grid as rails and straps.

use super::model::{Design, RowId, SupplyId, WireId};
use super::technology::{LayerId, Polarity};
use crate::base::geometry::Dbu;
use crate::base::ids::{IdVec, ids};

ids!(RailId, StrapId);

#[derive(Clone, Debug, Default)]
pub struct PowerGrid {
    /// Ordered by `y`, then `x0`, so gating a design keeps their ids.
    pub rails: IdVec<RailId, Rail>,
    /// Ordered by `x`.
    pub straps: IdVec<StrapId, Strap>,
    /// Each row's ground rail and power rail.
    pub row_rails: IdVec<RowId, [Option<RailId>; 2]>,
}

/// One unbroken piece of metal along a row boundary, with the cells on both sides of it.
#[derive(Clone, Debug)]
pub struct Rail {
    pub supply: SupplyId,
    pub polarity: Polarity,
    pub y: Dbu,
    pub x0: Dbu,
    pub x1: Dbu,
    /// Each layer that it runs on and its width there, lowest first.
    pub layers: Vec<(LayerId, Dbu)>,
    pub wires: Vec<WireId>,
    /// The single-height rows that touch it.
    pub rows: Vec<RowId>,
}

/// A vertical stripe or ring side that crosses rails, on the lowest layer where its supply has any.
#[derive(Clone, Debug)]
pub struct Strap {
    pub supply: SupplyId,
    pub polarity: Polarity,
    pub layer: LayerId,
    pub x: Dbu,
    pub width: Dbu,
    pub y0: Dbu,
    pub y1: Dbu,
}

impl PowerGrid {
    pub fn of(_design: &Design) -> Self {
        todo!()
    }
}
