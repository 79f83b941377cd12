//! A `Plan` to `Edits`: rewires the grid, seats and feeds the switches, and legalizes.

mod advice;
mod alternate;
mod bind;
mod detach;
mod feeders;
mod fence;
mod gauge;
pub mod legalize;
mod names;
mod obstacles;
mod plain_grid;
mod prepare;
mod realize;
mod rooms;
mod rules;
mod scheme;
mod seat;
mod signals;
mod stance;
mod stitch;
#[cfg(test)]
mod tests;
mod ties;
mod undo;
mod urgency;
mod vias;
mod wires;

pub use self::bind::reconnect;
pub use self::plain_grid::draw_grid;
pub use self::prepare::prepare;
pub use self::realize::{Guidance, realize};
pub use self::scheme::Scheme;
pub use self::undo::undo;

use crate::design::edits::Edits;
use crate::design::grid::RailId;
use crate::design::technology::Polarity;
use crate::network::feed::{FeedModel, Room};

/// A rewired grid that waits for its switches.
#[derive(Clone, Debug)]
pub struct Prepared {
    /// The metal only: `realize` binds the pins, once cells have their rows.
    pub edits: Edits,
    /// By `Polarity`.
    pub feed: [FeedModel; 2],
    /// Ordered by row, then `x0`. Every net in `nets` has some.
    pub rooms: Vec<Room>,
    /// Where recycling cells may stand: rows whose two rails are gated. They name their ground
    /// rail, and no straps.
    pub bridges: Vec<Room>,
    pub nets: Vec<VirtualNet>,
    wiring: prepare::Wiring,
}

/// Rails that metal joins. It needs at least one switch.
#[derive(Clone, Debug)]
pub struct VirtualNet {
    pub name: String,
    pub polarity: Polarity,
    pub rails: Vec<RailId>,
}
