//! Checks a layout by its geometry: legality, opens, shorts and the control chain.

pub mod diff;
