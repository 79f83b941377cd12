//! Flips rows so that those which abut face opposite ways, and can share a rail.

use std::collections::{BTreeMap, HashMap};

use crate::base::geometry::{Dbu, Orient, Rect};
use crate::base::ids::IdVec;
use crate::base::index::RectIndex;
use crate::design::grid::single_rows;
use crate::design::model::{Design, RowId};

/// The way that each row should face. From the bottom up, a row is flipped if the one below faces
/// its way. It stays if it holds a fixed cell, or shares its name, as the rows of one statement do.
pub fn facings(design: &Design) -> IdVec<RowId, Orient> {
    let fixed = design.instances.entries().filter(|(_, cell)| cell.fixed);
    let fixed = fixed.map(|(id, _)| id).filter(|&id| design.master(id).class.is_row_cell());
    let fixed = RectIndex::new(fixed.map(|id| design.outline(id)).collect());
    let mut namesakes: HashMap<&str, usize> = HashMap::new();
    design.rows.iter().for_each(|row| *namesakes.entry(&row.name).or_default() += 1);

    let mut facings: IdVec<RowId, Orient> = design.rows.iter().map(|row| row.orient).collect();
    let mut rows: Vec<_> = single_rows(design).collect();
    rows.sort_by_key(|(_, rect)| rect.y0);
    let mut by_top: BTreeMap<Dbu, Vec<(RowId, Rect)>> = BTreeMap::new();
    for (id, rect) in rows {
        let clashes = by_top.get(&rect.y0).into_iter().flatten().any(|&(below, under)| {
            let abuts = under.x0 <= rect.x1 && rect.x0 <= under.x1;
            abuts && facings[below].is_upright() == facings[id].is_upright()
        });
        let is_alone = namesakes[design.rows[id].name.as_str()] == 1;
        if clashes && is_alone && fixed.overlapping(rect).next().is_none() {
            facings[id] = if facings[id].is_upright() { Orient::FS } else { Orient::N };
        }
        by_top.entry(rect.y1).or_default().push((id, rect));
    }
    facings
}
