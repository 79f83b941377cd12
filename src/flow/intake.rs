//! Brings an input to the state that gating starts from, and finds the part of it to gate.

use super::context::Context;
use crate::base::message::{Result, Warnings};
use crate::design::grid::{PowerGrid, RailId};
use crate::design::model::Design;
use crate::format::source::Source;

/// An input that needed edits before it could be gated.
pub struct Restored {
    pub source: Source,
    /// The same edits as a script, when one is to be emitted.
    pub eco: String,
}

/// `None` when `design` can be gated as it is.
pub fn restore(
    _context: &Context,
    _def: &crate::format::def::Def,
    _design: &Design,
    _warnings: &mut Warnings,
) -> Result<Option<Restored>> {
    Ok(None)
}

/// The rails, of both polarities, of the part to gate.
pub fn domain(
    _context: &Context,
    _design: &Design,
    grid: &PowerGrid,
    _warnings: &mut Warnings,
) -> Result<Vec<RailId>> {
    Ok(grid.rails.ids().collect())
}
