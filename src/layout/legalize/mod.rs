//! Puts every movable cell on free sites, as near as it can to where the cell was.

use std::ops::Range;

use crate::base::geometry::{Dbu, Place, Rect};
use crate::base::ids::IdVec;
use crate::base::index::RectIndex;
use crate::base::message::Result;
use crate::design::model::{Design, InstanceId, RowId};
use crate::design::technology::MasterClass;

/// What to make room for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Request<'a> {
    /// The outlines of the new fixed cells.
    pub obstacles: &'a [Rect],
}

/// The changes that make a placement legal, each list in the order of the instances.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Legalized {
    pub moves: Vec<(InstanceId, Place)>,
    pub removed_fillers: Vec<InstanceId>,
}

pub fn legalize(_design: &Design, _request: &Request) -> Result<Legalized> {
    todo!()
}

/// For each row, left to right, the stretches of whole sites that are clear of blockages and of
/// fixed cells other than fillers.
pub fn free_spans(design: &Design) -> IdVec<RowId, Vec<Range<Dbu>>> {
    let fixed = design.instances.entries().filter(|&(id, instance)| {
        instance.fixed
            && !matches!(design.master(id).class, MasterClass::Filler | MasterClass::Cover)
    });
    let fixed = fixed.map(|(id, _)| design.outline(id));
    let blocked = RectIndex::new(fixed.chain(design.placement_blockages.iter().copied()).collect());
    let spans = |row: &crate::design::model::Row| {
        let mut cuts: Vec<Rect> =
            blocked.overlapping(row.rect).map(|i| blocked.rects()[i]).collect();
        cuts.sort_unstable();
        let floor = |x: Dbu| x - (x - row.rect.x0).rem_euclid(row.step);
        let (mut spans, mut from) = (Vec::new(), row.rect.x0);
        for cut in cuts {
            spans.push(from..floor(cut.x0));
            from = from.max(floor(cut.x1 + row.step - 1));
        }
        spans.push(from..row.rect.x1);
        spans.retain(|span| !span.is_empty());
        spans
    };
    design.rows.iter().map(spans).collect()
}
