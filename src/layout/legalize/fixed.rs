//! What the legalizer may not move: fixed cells, macros and blockages, and fillers, which it removes.

use std::ops::Range;

use super::floor::Floor;
use crate::base::geometry::{Dbu, Place, Rect};
use crate::base::ids::IdVec;
use crate::base::index::RectIndex;
use crate::base::message::Error;
use crate::design::model::{Design, InstanceId, Row, RowId};
use crate::design::technology::MasterClass;

/// For each row, left to right, the stretches of whole sites that are clear of blockages and of
/// fixed cells other than fillers.
pub fn free_spans(design: &Design) -> IdVec<RowId, Vec<Range<Dbu>>> {
    let walls = walls(design, &[]);
    design.rows.iter().map(|row| spans_between(&walls, row)).collect()
}

pub(super) fn spans_between(walls: &RectIndex, row: &Row) -> Vec<Range<Dbu>> {
    let mut cuts: Vec<Rect> = walls.overlapping(row.rect).map(|i| walls.rects()[i]).collect();
    cuts.sort_unstable();
    let site_at = |x: Dbu| x - (x - row.rect.x0).rem_euclid(row.step);
    let (mut spans, mut from) = (Vec::new(), row.rect.x0);
    for cut in cuts {
        spans.push(from..site_at(cut.x0));
        from = from.max(site_at(cut.x1 + row.step - 1));
    }
    spans.push(from..site_at(row.rect.x1));
    spans.retain(|span| !span.is_empty());
    spans
}

pub(super) fn is_movable(design: &Design, id: InstanceId) -> bool {
    let class = design.master(id).class;
    !design.instances[id].fixed && class.is_row_cell() && class != MasterClass::Filler
}

/// A cover, such as a bump, lies above the cells.
fn takes_room(design: &Design, id: InstanceId) -> bool {
    !matches!(design.master(id).class, MasterClass::Filler | MasterClass::Cover)
}

fn fixed_cells(design: &Design) -> impl Iterator<Item = InstanceId> {
    design.instances.ids().filter(|&id| takes_room(design, id) && !is_movable(design, id))
}

/// The outlines of the fixed cells, the blockages and `obstacles`.
pub(super) fn walls(design: &Design, obstacles: &[Rect]) -> RectIndex {
    let cells = fixed_cells(design).map(|id| design.outline(id));
    let others = design.placement_blockages.iter().chain(obstacles).copied();
    RectIndex::new(cells.chain(others).collect())
}

/// The later of the first two fixed cells that overlap, and the error that says so.
pub fn fixed_overlap(design: &Design) -> Option<(InstanceId, Error)> {
    let cells: Vec<InstanceId> = fixed_cells(design).collect();
    let outlines = RectIndex::new(cells.iter().map(|&id| design.outline(id)).collect());
    // Bond pads lie on their drivers, and the corners of a pad ring on its sides.
    let is_pad = |id| design.master(id).class == MasterClass::Pad;
    cells.iter().zip(outlines.rects()).find_map(|(&cell, &outline)| {
        let mut others = outlines.overlapping(outline).map(|index| cells[index]);
        let earlier = others.find(|&other| other < cell && !(is_pad(cell) && is_pad(other)))?;
        Some((cell, overlap(design, earlier, cell)))
    })
}

fn overlap(design: &Design, a: InstanceId, b: InstanceId) -> Error {
    let (a, b) = (&design.instances[a], &design.instances[b]);
    let x = design.tech.microns(a.place.at.x.max(b.place.at.x)).0;
    let y = design.tech.microns(a.place.at.y.max(b.place.at.y)).0;
    let message = format!("fixed cells {} and {} overlap at ({x}, {y}) um", a.name, b.name);
    Error::new("fixed-overlap", message).with_help("move or remove one of them, or mark it PLACED")
}

/// The fillers that a cell now overlaps, or leaves with a gap beside them that nothing can fill.
pub(super) fn fillers_in_the_way(
    design: &Design,
    floor: &Floor,
    places: &IdVec<InstanceId, Place>,
    obstacles: &[Rect],
) -> Vec<InstanceId> {
    let is_filler = |&id: &InstanceId| design.master(id).class == MasterClass::Filler;
    let mut fillers: Vec<InstanceId> = design.instances.ids().filter(is_filler).collect();
    if fillers.is_empty() {
        return fillers;
    }
    let cells = places.entries().filter(|&(id, _)| takes_room(design, id));
    let cells = cells.map(|(id, &place)| design.master(id).outline_at(place));
    let walls = obstacles.iter().chain(&design.placement_blockages).copied();
    let cells = RectIndex::new(cells.chain(walls).collect());
    let gap = floor.segments().map(|segment| segment.unfillable).max().unwrap_or(0);
    fillers.retain(|&filler| {
        let own = design.outline(filler);
        let reach = Rect { x0: own.x0 - gap - 1, x1: own.x1 + gap + 1, ..own };
        cells.overlapping(reach).map(|i| cells.rects()[i]).any(|cell| {
            cell.overlaps(own) || (gap > 0 && (cell.x0 - own.x1).max(own.x0 - cell.x1) == gap)
        })
    });
    fillers
}
