//! Keeps cells on their own side of a gated part that the DEF does not fence.

use std::borrow::Cow;

use super::prepare::Wiring;
use crate::base::geometry::Rect;
use crate::base::index::RectIndex;
use crate::design::model::{Design, Region, RegionKind};

/// The design to legalize: with a fence on the gated rails' rows, if only a part of it is gated.
/// Cells that have a region already keep to that.
pub fn around_gated_part<'a>(design: &'a Design, wiring: &Wiring) -> Cow<'a, Design> {
    let Some(members) = &wiring.members else { return Cow::Borrowed(design) };
    let gated = wiring.grid.rails.entries().filter(|&(id, _)| wiring.net_of[id].is_some());
    let served = gated.flat_map(|(_, rail)| {
        let rows = rail.rows.iter().map(|&row| design.rows[row].rect);
        rows.map(|row| Rect { x0: row.x0.max(rail.x0), x1: row.x1.min(rail.x1), ..row })
    });
    let rects: Vec<Rect> = served.collect();
    let inside = RectIndex::new(rects.clone());
    let is_bound = |cell| {
        let is_inside = inside.overlapping(design.outline(cell)).next().is_some();
        members[cell] && is_inside && design.instances[cell].region.is_none()
    };

    let mut fenced = design.clone();
    let name = "of the gated rails".to_owned();
    let fence = fenced.regions.push(Region { name, rects, kind: RegionKind::Fence });
    for cell in design.instances.ids().filter(|&cell| is_bound(cell)) {
        fenced.instances[cell].region = Some(fence);
    }
    Cow::Owned(fenced)
}
