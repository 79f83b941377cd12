//! What lies between a switch and the true supply.

use crate::base::geometry::Dbu;
use crate::base::units::Ohms;
use crate::design::grid::RailId;
use crate::design::model::RowId;

/// The resistances that layout's way of wiring a switch will have, for one polarity.
#[derive(Clone, Copy, Debug, Default)]
pub struct FeedModel {
    /// A switch whose centre is at most this far from a true strap's needs vias only.
    pub direct_reach: Dbu,
    /// The vias from a switch up to its feeder.
    pub at_switch: Ohms,
    pub feeder_per_micron: Ohms,
    /// The vias from a feeder up to the strap.
    pub at_strap: Ohms,
}

/// Free sites of one row where switches for one rail may stand.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Room {
    pub row: RowId,
    pub rail: RailId,
    pub x0: Dbu,
    pub x1: Dbu,
    /// The `x` of each true strap that a feeder can reach from here: ascending, and never none.
    /// Layout feeds a switch from the nearest.
    pub straps: Vec<Dbu>,
}

impl Room {
    pub fn nearest_strap(&self, x: Dbu) -> Dbu {
        self.straps.iter().copied().min_by_key(|strap| (strap - x).abs()).unwrap_or(x)
    }
}
