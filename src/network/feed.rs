//! What lies between a switch and the true supply.

use crate::base::geometry::Dbu;
use crate::base::units::Ohms;

/// The resistances that layout's way of wiring a switch will have, for one polarity.
#[derive(Clone, Copy, Debug, Default)]
pub struct FeedModel {
    /// A switch whose centre is at most this far from a true strap's needs vias only.
    pub direct_reach: Dbu,
    /// The vias from such a switch up to the strap.
    pub direct: Ohms,
    /// The vias from any other switch up to its feeder.
    pub at_switch: Ohms,
    pub feeder_per_micron: Ohms,
    /// The vias from a feeder up to the strap.
    pub at_strap: Ohms,
}
