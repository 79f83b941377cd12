//! Whether each cell stands on sites, the right way up, in its region and clear of all else.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{Fault, Layout, between};
use crate::base::geometry::{Dbu, Orient, Rect};
use crate::base::ids::Id;
use crate::base::index::RectIndex;
use crate::design::model::{InstanceId, RegionKind, Row, RowId};
use crate::design::technology::MasterClass;

pub fn check(layout: &Layout) -> Vec<Fault> {
    let design = layout.design;
    let row_cells = design.tech.masters.iter().filter(|master| master.class.is_row_cell());
    let checker = Checker {
        layout,
        rows: RectIndex::new(design.rows.iter().map(|row| row.rect).collect()),
        blockages: RectIndex::new(design.placement_blockages.clone()),
        gating: layout.gating_cells().map(|(id, _)| id).collect(),
        narrowest: row_cells.map(|master| master.size.x).min().unwrap_or(0),
    };
    design.instances.par_ids().flat_map_iter(|id| checker.faults_of(id)).collect()
}

struct Checker<'a> {
    layout: &'a Layout<'a>,
    rows: RectIndex,
    blockages: RectIndex,
    gating: FxHashSet<InstanceId>,
    /// The width of the library's narrowest row cell.
    narrowest: Dbu,
}

impl Checker<'_> {
    fn faults_of(&self, id: InstanceId) -> Vec<Fault> {
        let mut faults: Vec<Fault> = self.overlaps(id).collect();
        if self.is_bound_by_rows(id) {
            match self.bottom_row(self.layout.outline(id)) {
                Some(row) => {
                    faults.extend(self.flip(id, row).into_iter().chain(self.gaps(id, row)))
                }
                None => {
                    let what = format!("{} is off the sites", self.layout.name(id));
                    faults.push(self.layout.fault_of("off-site", what, id));
                }
            }
            faults.extend(self.blocked(id).into_iter().chain(self.trespass(id)));
        }
        faults
    }

    /// The floorplan's own fixed cells may stand anywhere: it puts endcaps off the rows, and
    /// blockages over its taps.
    fn is_bound_by_rows(&self, id: InstanceId) -> bool {
        let design = self.layout.design;
        design.master(id).class.is_row_cell()
            && (!design.instances[id].fixed || self.gating.contains(&id))
    }

    fn overlaps(&self, id: InstanceId) -> impl Iterator<Item = Fault> {
        use MasterClass::{Cover, Pad};
        let (layout, own) = (self.layout, self.layout.outline(id));
        let class = |id| layout.design.master(id).class;
        // One partner names the place, and keeps a heap of cells from giving a fault for each pair.
        let mut later = layout.outlines.overlapping(own).map(InstanceId::new).filter(|&o| o > id);
        let other = later.find(|&other| {
            !matches!((class(id), class(other)), (Cover, _) | (_, Cover) | (Pad, Pad))
        });
        other.into_iter().map(move |other| {
            let what = format!("{} overlaps {}", layout.name(id), layout.name(other));
            layout.fault("overlap", what, between(own, layout.outline(other)))
        })
    }

    /// The shortest row under a cell's foot, if there are sites under all of the cell.
    fn bottom_row(&self, cell: Rect) -> Option<&Row> {
        let row_at = |y: Dbu| {
            let near = self.rows.touching(Rect::new(cell.x0, y, cell.x0, y));
            let rows = near.map(|index| &self.layout.design.rows[RowId::new(index)]);
            rows.filter(|row| row.rect.y0 == y && cell.x1 <= row.rect.x1 && row.rect.y1 > y)
                .filter(|row| (cell.x0 - row.rect.x0) % row.step == 0)
                .min_by_key(|row| row.rect.height())
        };
        let bottom = row_at(cell.y0)?;
        let mut top = bottom.rect.y1;
        while top < cell.y1 {
            top = row_at(top)?.rect.y1;
        }
        Some(bottom)
    }

    /// A cell on an even number of rows may stand either way up. Its rails decide, and they are
    /// checked with the supplies.
    fn flip(&self, id: InstanceId, row: &Row) -> Option<Fault> {
        let layout = self.layout;
        let orient = layout.design.instances[id].place.orient;
        let is_turned = !matches!(orient, Orient::N | Orient::FN | Orient::S | Orient::FS);
        let is_odd = layout.outline(id).height() / row.rect.height() % 2 == 1;
        (is_turned || (is_odd && orient.is_upright() != row.orient.is_upright())).then(|| {
            let (name, own, rows) = (layout.name(id), orient.name(), row.orient.name());
            layout.fault_of("flipped", format!("{name} is {own} in a row that is {rows}"), id)
        })
    }

    /// Gaps of one site beside the cell, if no cell is narrow enough to fill one.
    fn gaps(&self, id: InstanceId, row: &Row) -> Option<Fault> {
        if self.narrowest <= row.step {
            return None;
        }
        let (layout, own) = (self.layout, self.layout.outline(id));
        let reach = Rect { x0: own.x0 - row.step - 1, x1: own.x1 + row.step + 1, ..own };
        let other = layout.outlines.overlapping(reach).map(InstanceId::new).find(|&other| {
            let rect = layout.outline(other);
            rect.x0 - own.x1 == row.step
                || (own.x0 - rect.x1 == row.step && !self.is_bound_by_rows(other))
        })?;
        let what = format!("no filler fits between {} and {}", layout.name(id), layout.name(other));
        Some(layout.fault("one-site-gap", what, between(own, layout.outline(other))))
    }

    fn blocked(&self, id: InstanceId) -> Option<Fault> {
        self.blockages.overlapping(self.layout.outline(id)).next()?;
        let what = format!("{} is in a placement blockage or halo", self.layout.name(id));
        Some(self.layout.fault_of("blocked", what, id))
    }

    /// Switches serve the cells of a fence, so they may stand in it.
    fn trespass(&self, id: InstanceId) -> Option<Fault> {
        let (layout, own) = (self.layout, self.layout.outline(id));
        let (regions, name) = (&layout.design.regions, layout.name(id));
        let home = layout.design.instances[id].region.map(|region| &regions[region]);
        let what = if let Some(home) = home.filter(|home| home.kind != RegionKind::Guide) {
            (!own.is_covered_by(&home.rects))
                .then(|| format!("{name} is outside its region {}", home.name))?
        } else if layout.design.master(id).class == MasterClass::Filler || self.gating.contains(&id)
        {
            return None;
        } else {
            let mut fences = regions.iter().filter(|region| region.kind == RegionKind::Fence);
            let fence = fences.find(|fence| fence.rects.iter().any(|rect| rect.overlaps(own)))?;
            format!("{name} is inside the fence {} but not its member", fence.name)
        };
        Some(layout.fault_of("region", what, id))
    }
}
