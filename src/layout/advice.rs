//! What the user must hear about a design as it is rewired and laid out.

use super::bind::places_after;
use super::prepare::Wiring;
use super::scheme::is_logic;
use super::{Scheme, VirtualNet};
use crate::base::message::{Error, Result, Warnings, some_of};
use crate::design::edits::Edits;
use crate::design::grid::Rail;
use crate::design::model::Design;
use crate::design::switches::SwitchFamily;
use crate::design::technology::Polarity;

pub fn refuse_unready(design: &Design, scheme: &Scheme) -> Result<()> {
    let mut routed = design.nets.iter().filter(|net| net.routed);
    if let Some(first) = routed.next() {
        let message = format!(
            "{} signal nets are routed, such as `{}`, and gating moves cells under their wires",
            1 + routed.count(),
            first.name
        );
        return Err(Error::new("routed", message)
            .with_help("gate the design before routing, or pass --rip-up to drop that routing"));
    }
    if scheme.rails.is_empty() {
        let help =
            "rails are SPECIALNETS wires of a power or ground net that run along the rows' edges";
        return Err(
            Error::new("no-rails", "the design has no rail of the supply to gate").with_help(help)
        );
    }
    Ok(())
}

/// An always-on cell's own region may take it across the edge of the gated part.
pub fn refuse_strays(design: &Design, wiring: &Wiring, edits: &Edits) -> Result<()> {
    let Some(members) = &wiring.members else { return Ok(()) };
    let is_gated =
        |outline| wiring.grid.rails_under(outline).any(|(rail, _)| wiring.net_of[rail].is_some());
    let places = places_after(design, edits);
    let strays = design.instances.ids().filter(|&cell| {
        let outline = places[cell].map(|place| design.master(cell).outline_at(place));
        is_logic(design, cell) && !members[cell] && outline.is_some_and(is_gated)
    });
    let strays = some_of(strays.map(|cell| &design.instances[cell].name));
    if strays.is_empty() {
        return Ok(());
    }
    let message = format!("legalization moves always-on cells onto gated rails: {strays}");
    Err(Error::new("shared-rails", message)
        .with_help("keep the regions of always-on cells off the gated rows"))
}

pub fn warn_of_unfed(design: &Design, first: Option<&Rail>, count: usize, warnings: &mut Warnings) {
    if let Some(rail) = first {
        let [x, y] = [rail.x0, rail.y].map(|at| design.tech.microns(at).0);
        warnings.add("rails-not-gated", format!("{count} rails, such as the one at ({x}, {y}) um, have no room for a switch that a strap can feed, and stay always on"));
    }
}

/// Placers check a cell against rows of its own site.
pub fn warn_of_sites(design: &Design, family: &SwitchFamily, warnings: &mut Warnings) {
    let masters = family.switches.iter().filter_map(|cell| design.tech.master_named(&cell.master));
    for site in masters.filter_map(|master| design.tech.masters[master].site) {
        if design.rows.iter().all(|row| row.site != site) {
            let name = &design.tech.sites[site].name;
            warnings.add("switch-site", format!("no row has the switches' site {name}; they stand on the ordinary rows, but a placer's check may want rows of that site"));
        }
    }
}

/// Taps tie the wells to the rails, whether they are cells of their own or inside each cell.
pub fn warn_of_wells(nets: &[VirtualNet], warnings: &mut Warnings) {
    let is_gated = |polarity| nets.iter().any(|net| net.polarity == polarity);
    if is_gated(Polarity::Ground) {
        warnings.add("well-taps", "taps on a virtual ground rail tie the p-well to it: on a shared substrate the gated cells need a deep n-well, or taps to the true ground");
    }
    if is_gated(Polarity::Power) {
        warnings.add("well-taps", "taps on a virtual power rail tie the n-well to it: each header needs an n-well of its own, on the true supply");
    }
}
