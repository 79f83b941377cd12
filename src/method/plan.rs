//! What a method decides.

use crate::base::geometry::Dbu;
use crate::design::model::RowId;
use crate::design::switches::{RecyclerCellId, SwitchCellId};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plan {
    pub switches: Vec<PlannedSwitch>,
    pub recyclers: Vec<PlannedRecycler>,
}

/// A switch for the rail of `row` that has the cell's polarity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlannedSwitch {
    pub cell: SwitchCellId,
    pub row: RowId,
    /// Where its centre should be. Layout takes the nearest free sites.
    pub x: Dbu,
}

/// A recycling cell in a row whose two rails are both virtual.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlannedRecycler {
    pub cell: RecyclerCellId,
    pub row: RowId,
    pub x: Dbu,
}
