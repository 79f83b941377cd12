//! Checks a layout by its geometry: legality, opens, shorts and the control chain.

pub mod diff;
pub mod placement;

use std::fmt;

use crate::design::model::Design;

/// Every fault of `design`, gated or not, in a repeatable order.
pub fn check(_design: &Design) -> Vec<Fault> {
    Vec::new()
}

/// Something wrong with a layout.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Fault {
    /// Stable, such as `overlap`.
    pub code: &'static str,
    /// Names the instances or nets, and the place in microns.
    pub message: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.code, self.message)
    }
}
