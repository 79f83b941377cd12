//! The LEF's rules for spacing and width, and rounding to a grid.

use crate::base::geometry::Dbu;
use crate::design::technology::Layer;

/// The gap due beside a wire of `width`. A layer with no rule keeps its own width.
pub fn spacing(layer: &Layer, width: Dbu) -> Dbu {
    let rules = layer.spacings.iter().filter(|&&(from, _)| from <= width);
    rules.map(|&(_, spacing)| spacing).max().unwrap_or(layer.width).max(1)
}

/// The widest wire that `layer` allows within `limit`, or its narrowest.
pub fn listed_width_within(layer: &Layer, limit: Dbu) -> Dbu {
    let limit = limit.min(layer.max_width.unwrap_or(limit));
    let listed = layer.width_table.iter().copied().filter(|&width| width <= limit).max();
    listed.or(layer.width_table.first().copied()).unwrap_or(limit).max(layer.width)
}

pub fn round_up(length: Dbu, step: Dbu) -> Dbu {
    round_down(length + step - 1, step)
}

pub fn round_down(length: Dbu, step: Dbu) -> Dbu {
    length - length.rem_euclid(step)
}
