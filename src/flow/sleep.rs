//! The steps of a run that concern sleep and wake-up: control, rush current and recycling.

use super::context::Context;
use crate::base::message::{Result, Warnings};
use crate::design::control::ControlStyle;
use crate::design::grid::{PowerGrid, RailId};
use crate::design::model::Design;
use crate::emit::report::Report;
use crate::method::plan::Plan;
use crate::method::problem::Problem;
use crate::method::sizes::Bank;
use crate::network::measurement::Measurement;

/// Which of the domain's rails to gate.
pub fn rails(
    context: &Context,
    _design: &Design,
    grid: &PowerGrid,
    mut domain: Vec<RailId>,
) -> Result<Vec<RailId>> {
    domain.retain(|&rail| grid.rails[rail].polarity == context.settings.gating.gate.polarity());
    Ok(domain)
}

/// The plan of `banks` with its recycling cells, and how its switches are turned on.
pub fn plan(_context: &Context, problem: &Problem, banks: &[Bank]) -> Result<(Plan, ControlStyle)> {
    Ok((problem.sizes.plan(banks), ControlStyle::Daisy))
}

pub fn report(
    _context: &Context,
    _measured: &Measurement,
    _report: &mut Report,
    _warnings: &mut Warnings,
) {
}
