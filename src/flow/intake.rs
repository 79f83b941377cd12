//! Brings an input to the state that gating starts from, and finds the part of it to gate.

use super::context::Context;
use super::settings::Emit;
use crate::base::message::{Error, Result, Warnings};
use crate::design::gated::Gated;
use crate::design::grid::PowerGrid;
use crate::design::model::{Design, NetId};
use crate::emit;
use crate::format::def::Def;
use crate::format::source::Source;
use crate::layout::{self, Scheme};

/// An input that needed edits before it could be gated.
pub struct Restored {
    pub source: Source,
    /// The same edits as a script, when one is to be emitted.
    pub eco: String,
}

/// `None` when `design` can be gated as it is.
pub fn restore(
    context: &Context,
    def: &Def,
    design: &Design,
    warnings: &mut Warnings,
) -> Result<Option<Restored>> {
    let gating = &context.settings.gating;
    let gated = Gated::of(design);
    let mut edits = match gated.switches.len() {
        0 => layout::draw_grid(design, warnings)?,
        _ if gating.redo => Some(layout::undo(design)?),
        count => {
            let net = &design.supplies[gated.switches[0].virtual_supply].name;
            let message = format!("the design is gated already: it has {count} switches, on {net}");
            return Err(Error::new("already-gated", message).with_help(
                "pass --redo to take them out first, or measure it with `rowgate analyze`",
            ));
        }
    };
    let routed: Vec<NetId> = design.nets.ids().filter(|&net| design.nets[net].routed).collect();
    if gating.rip_up && !routed.is_empty() {
        warnings
            .add("ripped-up", format!("the routing of {} signal nets was removed", routed.len()));
        let edits = edits.get_or_insert_default();
        edits.ripped_nets = routed
            .into_iter()
            .filter(|net| edits.removed_nets.binary_search(net).is_err())
            .collect();
    }
    let wants_eco = context.settings.emit.contains(&Emit::Eco);
    Ok(edits.map(|edits| {
        let mut source = context.job.def.clone();
        source.text = emit::def::render(def, design, &edits);
        let eco = if wants_eco { emit::eco::render(design, &edits) } else { String::new() };
        Restored { source, eco }
    }))
}

/// The rails of the part to gate: those of one supply or, for recycling, of both.
pub fn domain(
    context: &Context,
    design: &Design,
    grid: &PowerGrid,
    _warnings: &mut Warnings,
) -> Result<Scheme> {
    let gating = &context.settings.gating;
    let mut scheme = Scheme::whole(grid, gating.gate.polarity(), gating.topology);
    scheme.straps_per_pitch = gating.straps_per_pitch;
    if context.settings.wake.recycle.is_some() {
        scheme.rails = grid.rails.ids().collect();
    }
    match &gating.region {
        Some(name) => scheme.within_region(design, grid, name),
        None => Ok(scheme),
    }
}
