//! Sizes and places the recycling cells that join a virtual ground to a virtual power rail.
//!
//! Pakbaznia, Fallah and Pedram, "Sizing and placement of charge recycling transistors in MTCMOS
//! circuits". Wake-up may take 10% longer, which sets the time for sharing. The paper also fixes
//! how complete sharing must be. Here each method takes the completeness that saves the most.

mod program;
mod search;
pub mod sites;

use rayon::prelude::*;

use self::search::Search;
use self::sites::Site;
use super::control::Draft;
use super::plan::PlannedRecycler;
use super::problem::Problem;
use super::sizes::Bank;
use crate::base::units::{Quantity, Seconds};
use crate::design::control::ControlStyle;
use crate::design::switches::SwitchFamily;
use crate::network::wake::MAX_WAKE_PENALTY;
use crate::network::wake::pool::Pool;
use crate::network::wake::rest::Leaks;
use crate::network::wake::wakeup::WakeUp;

/// The share of the supply that a rail is taken to have left after sharing.
const SHARED_DROP: f64 = 0.6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    /// By the linear program, corrected on the full network.
    Program,
    /// At the left end of each bridge row.
    Single,
    /// At three even places in each.
    Uniform,
}

pub struct Request<'a> {
    pub placement: Placement,
    pub family: &'a SwitchFamily,
    pub sites: &'a [Site],
    pub banks: &'a [Bank],
    pub control: &'a ControlStyle,
    /// Over which the cells' leakage counts against their width.
    pub sleep: Seconds,
}

pub fn plan(problem: &Problem, request: &Request) -> Vec<PlannedRecycler> {
    let Request { family, sites, .. } = *request;
    let Some(unit) = family.recyclers.first() else { return Vec::new() };
    let links: Vec<_> = sites.iter().map(|site| site.taps).collect();
    let draft = Draft::new(problem, family, request.banks, links.as_flattened());
    let (drives, supply_v) = (draft.drives(request.control), problem.supply.0);
    let [plain_ps, rest_ps] = [1.0, SHARED_DROP]
        .map(|drop| WakeUp::from_level(&draft.islands, &drives, drop * supply_v, supply_v).time_ps);
    let switches =
        request.banks.iter().flat_map(|bank| problem.sizes.at(bank.spot).cells(bank.level));
    let switches_ma = switches.map(|cell| family.switches[cell].off_current.milli()).sum();
    let logic = &problem.profile.logic;
    let reach =
        Leaks::of(problem.evaluator, logic, supply_v, switches_ma).rest(logic, supply_v).reach;
    let terms = search::Terms {
        reach,
        pulse_ps: (1.0 + MAX_WAKE_PENALTY) * plain_ps - rest_ps.min(plain_ps),
        finger_millisiemens: 1e3 / unit.resistance.0,
        drain_ff: unit.drain_capacitance.femto(),
        // Two pulses on its gate, two drains that swing, and its leakage.
        finger_ff: 2.0 * (unit.gate_capacitance + unit.drain_capacitance * reach).femto()
            + unit.off_current.milli() * request.sleep.pico() / supply_v,
        wire_ff_per_dbu: 2.0
            * problem.profile.signal_wire.ff_per_um
            * problem.design.tech.microns(1).0,
        finger_length: unit.size.x,
    };
    let pools = Pool::all(&draft.islands, &links);
    let placed = pools.par_iter().flat_map_iter(|pool| {
        let own: Vec<&Site> = pool.link_ids.iter().map(|&id| &sites[id]).collect();
        let fingers = Search::new(pool, &own, terms).best(request.placement);
        own.into_iter().zip(fingers).flat_map(|(site, fingers)| cells(family, site, fingers))
    });
    placed.collect()
}

/// The fewest cells that are together `fingers` times as wide as the narrowest.
fn cells(family: &SwitchFamily, site: &Site, mut fingers: u32) -> Vec<PlannedRecycler> {
    let mut cells = Vec::new();
    for (cell, recycler) in family.recyclers.entries().rev() {
        let own =
            (recycler.width / family.recyclers.first().unwrap_or(recycler).width).round() as u32;
        let planned = PlannedRecycler { cell, row: site.row, x: site.at.x };
        cells.extend(std::iter::repeat_n(planned, (fingers / own) as usize));
        fingers %= own;
    }
    cells
}
