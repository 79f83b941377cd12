//! Brings an input to the state that gating starts from, and finds the part of it to gate.

use super::context::Context;
use super::settings::Emit;
use crate::base::message::{Error, Result, Warnings};
use crate::design::gated::Gated;
use crate::design::grid::PowerGrid;
use crate::design::model::{Design, InstanceId, NetId};
use crate::emit;
use crate::format::def::Def;
use crate::format::names::canonical;
use crate::format::source::Source;
use crate::format::upf::{self, Upf};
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
    warnings: &mut Warnings,
) -> Result<Scheme> {
    let gating = &context.settings.gating;
    let mut scheme = Scheme::whole(grid, gating.gate.polarity(), gating.topology);
    scheme.straps_per_pitch = gating.straps_per_pitch;
    if context.settings.wake.recycle.is_some() {
        scheme.rails = grid.rails.ids().collect();
    }
    match (&gating.region, &context.job.upf) {
        (Some(name), _) => scheme.within_region(design, grid, name),
        (None, Some(source)) => {
            let cells =
                cells_of_domain(&upf::parse(source, warnings)?, gating.domain.as_deref(), design)?;
            let is_whole = cells.len() == design.instances.len();
            if is_whole { Ok(scheme) } else { scheme.within_cells(design, grid, &cells) }
        }
        (None, None) => Ok(scheme),
    }
}

fn cells_of_domain(upf: &Upf, name: Option<&str>, design: &Design) -> Result<Vec<InstanceId>> {
    let chosen = upf.choose(name)?;
    let is_member = |&cell: &InstanceId| {
        let name = canonical(&design.instances[cell].name, design.divider, design.bus_brackets);
        upf.domain_of(&name).is_some_and(|domain| domain.name == chosen.name)
    };
    let cells: Vec<InstanceId> = design.instances.ids().filter(is_member).collect();
    if cells.is_empty() {
        let message = format!(
            "no instance of the DEF lies under the elements of the domain `{}`",
            chosen.name
        );
        return Err(Error::new("empty-domain", message)
            .with_help("instance names must keep their hierarchy, as in `u_core/u1`"));
    }
    Ok(cells)
}
