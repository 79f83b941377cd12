//! Closes gaps of one site, where the library has nothing to fill them with.

use super::floor::Segment;
use crate::base::geometry::Dbu;
use crate::design::technology::{MasterClass, Technology};

/// `step` if a gap of one such site cannot be filled, else 0. In a library that marks no cell as
/// a filler, any cell one site wide may be one.
pub fn unfillable(tech: &Technology, step: Dbu) -> Dbu {
    let has_fillers = tech.masters.iter().any(|master| master.class == MasterClass::Filler);
    let fills = |class: MasterClass| class == MasterClass::Filler || !has_fillers;
    let fits = tech.masters.iter().any(|master| master.size.x == step && fills(master.class));
    if fits { 0 } else { step }
}

/// Merges each such gap with the next gap on one side, whichever moves the cells between less.
pub fn close(segment: &mut Segment) {
    let (site, count) = (segment.unfillable, segment.seats.len());
    if site == 0 {
        return;
    }
    for gap in 0..=count {
        if segment.gap(gap) != site {
            continue;
        }
        let is_open = |&other: &usize| segment.gap(other) > 0;
        let left = (0..gap).rev().find(is_open).map(|other| (other..gap, site));
        let right = (gap + 1..=count).find(is_open).map(|other| (gap..other, -site));
        let cheaper = left.into_iter().chain(right).min_by_key(|(run, shift)| {
            let offsets = segment.seats[run.clone()].iter().map(|seat| seat.x - seat.home.x);
            offsets.map(|offset| (offset + shift).abs() - offset.abs()).sum::<Dbu>()
        });
        if let Some((run, shift)) = cheaper {
            segment.seats[run].iter_mut().for_each(|seat| seat.x += shift);
        }
    }
}
