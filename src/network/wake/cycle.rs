//! One sleep and wake-up of a gated layout, from its geometry and wiring alone.

use super::energy::Economy;
use super::islands::Islands;
use super::pool::Pool;
use super::rest::{Leaks, Rest};
use super::schedule;
use super::sharing::{Recycled, Sharing};
use super::wakeup::WakeUp;
use crate::base::geometry::{Dbu, Point};
use crate::base::units::Quantity;
use crate::design::gated::{Driver, PlacedRecycler};
use crate::design::model::{Design, InstanceId};
use crate::design::profile::Profile;
use crate::design::switches::{RecyclerCell, SwitchCell, SwitchFamily};
use crate::design::technology::Polarity;
use crate::network::circuit::{Circuit, Node};
use crate::network::evaluator::Evaluator;
use crate::network::measurement::{Measurement, Model};
use crate::network::taps::Taps;

/// The charge of a full swing, with the logic that settles during it, over that of the quiet cells'
/// capacitance. From transistor-level wake-ups: gates lose capacitance as their supply collapses.
const SWING_PER_QUIET: f64 = 0.85;
/// A switch's two control inverters, as microns of footer gate.
const BUFFER_UM_PER_ROW_UM: f64 = 2.0;

pub struct SleepCycle {
    /// Without recycling.
    pub plain: WakeUp,
    /// The rails' swing, the logic's settling and the switches' control, without recycling.
    pub energy_fj: f64,
    /// What leaks past the switches in sleep, where there are both footers and headers.
    pub bypass_ma: f64,
    pub recycled: Option<Recycled>,
}

/// A recycling cell between two taps.
struct Link<'a> {
    cell: &'a RecyclerCell,
    taps: [Node; 2],
    at: Point,
}

impl SleepCycle {
    pub fn of(measured: &Measurement, profile: &Profile, family: &SwitchFamily) -> Self {
        let Measurement { model, gated, cells, circuit, .. } = measured;
        let (taps, supply_v) = (&model.evaluator.taps, model.supply.0);
        let mut capacitance_ff = swinging_ff(taps, circuit, cells.iter());
        let rails_ff = rails_ff(taps, cells);

        let link = |cell: &PlacedRecycler| link(model, family, cell.instance);
        let links: Vec<Link> = gated.recyclers.iter().filter_map(link).collect();
        let ends: Vec<[Node; 2]> = links.iter().map(|link| link.taps).collect();
        for Link { cell, taps, .. } in &links {
            taps.iter()
                .for_each(|&tap| capacitance_ff[tap as usize] += cell.drain_capacitance.femto());
        }
        let islands = Islands::new(circuit, capacitance_ff, ends.as_flattened());
        let drives = schedule::of_layout(gated, cells);
        let plain = WakeUp::from_level(&islands, &drives, supply_v, supply_v);
        let pools = Pool::all(&islands, &ends);
        let swing_ps =
            (rails_ff[0] + rails_ff[1]) * supply_v / plain.peak_ma.max(f64::MIN_POSITIVE);
        let late_ff = late_logic_fc(&model.evaluator, rails_ff[0] > 0.0, swing_ps) / supply_v;
        let rest = rails_ff.iter().all(|&ff| ff > 0.0).then(|| {
            let switches_ma = cells.iter().map(|cell| cell.off_current.milli()).sum();
            Leaks::of(&model.evaluator, &profile.logic, supply_v, switches_ma)
                .rest(&profile.logic, supply_v)
        });
        let recycled = rest.filter(|_| !pools.is_empty()).map(|rest| {
            let sharing = Sharing { islands: &islands, pools: &pools, drives: &drives, supply_v };
            let economy = Economy { rails_ff, ..costs(model, profile, &links, rest) };
            sharing.run(&Vec::from_iter(links.iter().map(|link| link.cell)), plain.time_ps, economy)
        });
        let reach = rest.map_or(1.0, |rest| rest.reach);
        let swung_ff =
            reach * (rails_ff[0] + rails_ff[1]) + late_ff + control_ff(measured, profile);
        let recyclers_ma = recycled.as_ref().map_or(0.0, |recycled| recycled.economy.leakage_ma);
        let bypass_ma = rest.map_or(0.0, |rest| rest.bypass_ma) + recyclers_ma;
        Self { plain, energy_fj: swung_ff * supply_v.powi(2), bypass_ma, recycled }
    }
}

/// What swings with each node of `circuit`, whose switches are `cells`.
pub fn swinging_ff<'a>(
    taps: &Taps,
    circuit: &Circuit,
    cells: impl Iterator<Item = &'a SwitchCell>,
) -> Vec<f64> {
    let mut ff: Vec<f64> = tap_ff(taps).collect();
    ff.resize(circuit.nodes as usize, 0.0);
    for (switch, cell) in circuit.switches.iter().zip(cells) {
        if let Some(ff) = ff.get_mut(switch.ends[0] as usize) {
            *ff += cell.drain_capacitance.femto();
        }
    }
    ff
}

/// What swings with all the virtual rails of each polarity.
fn rails_ff(taps: &Taps, cells: &[SwitchCell]) -> [f64; 2] {
    let of_taps = taps.taps.iter().map(|tap| tap.polarity).zip(tap_ff(taps));
    let of_drains = cells.iter().map(|cell| (cell.polarity, cell.drain_capacitance.femto()));
    let mut rails_ff = [0.0; 2];
    of_taps.chain(of_drains).for_each(|(polarity, ff)| rails_ff[polarity as usize] += ff);
    rails_ff
}

fn tap_ff(taps: &Taps) -> impl Iterator<Item = f64> {
    taps.capacitance_ff.iter().map(|&ff| SWING_PER_QUIET * f64::from(ff))
}

/// What the logic switches once the rails are up. Until then it settles with them, for no more than
/// the swing's own charge. Inputs are held high if there are footers, and else low.
fn late_logic_fc(evaluator: &Evaluator, has_footers: bool, swing_ps: f64) -> f64 {
    let asleep =
        |cell| evaluator.taps.of_cell(cell).next().map(|(rail, _)| rail == Polarity::Ground);
    evaluator.currents.settling_fc(asleep, has_footers, swing_ps)
}

/// The length of a net through cells in rows: a trunk, and a branch along each row.
pub fn comb_length(mut places: Vec<Point>) -> Dbu {
    places.sort_unstable_by_key(|at| (at.y, at.x));
    let rows = places.chunk_by(|a, b| a.y == b.y).map(|row| row[row.len() - 1].x - row[0].x);
    rows.sum::<Dbu>() + places.last().map_or(0, |top| top.y - places[0].y)
}

/// The switches' gates and buffers, and the wire along their chains.
fn control_ff(measured: &Measurement, profile: &Profile) -> f64 {
    let (design, switches) = (&measured.model.design, &measured.gated.switches);
    let of_switch = |(index, cell): (usize, &SwitchCell)| {
        let hop = match switches[index].driver {
            Driver::Switch(driver) => centre(design, switches[driver].instance)
                .distance(centre(design, switches[index].instance)),
            _ => 0,
        };
        let buffer_um = BUFFER_UM_PER_ROW_UM * design.tech.microns(cell.size.y).0;
        cell.gate_capacitance.femto()
            + buffer_um * profile.footer.gate_ff_per_um
            + design.tech.microns(hop).0 * profile.signal_wire.ff_per_um
    };
    measured.cells.iter().enumerate().map(of_switch).sum()
}

fn centre(design: &Design, instance: InstanceId) -> Point {
    design.outline(instance).centre()
}

fn link<'a>(model: &Model, family: &'a SwitchFamily, instance: InstanceId) -> Option<Link<'a>> {
    let master = &model.design.master(instance).name;
    let cell = family.recyclers.iter().find(|cell| cell.master == *master)?;
    let [ground, power] = Polarity::BOTH.map(|polarity| tap_under(model, instance, polarity));
    Some(Link { cell, taps: [ground?, power?], at: centre(&model.design, instance) })
}

/// Where a recycling cell meets its virtual rail of that polarity.
pub fn tap_under(model: &Model, instance: InstanceId, polarity: Polarity) -> Option<Node> {
    let (taps, outline) = (&model.evaluator.taps, model.design.outline(instance));
    let mut rails = model.grid.rails_under(outline);
    let (rail, _) =
        rails.find(|(id, rail)| rail.polarity == polarity && !taps.of_rail[*id].is_empty())?;
    Some(taps.nearest(rail, outline.centre().x))
}

/// All of an economy that needs no network.
fn costs(model: &Model, profile: &Profile, links: &[Link], rest: Rest) -> Economy {
    let (evaluator, supply_v) = (&model.evaluator, model.supply.0);
    let mut logic_leakage_ma = [0.0; 2];
    for cell in evaluator.taps.cells() {
        for (polarity, _) in evaluator.taps.of_cell(cell) {
            logic_leakage_ma[polarity as usize] +=
                evaluator.currents.leakage(cell).milli() / supply_v;
        }
    }
    let sum = |figure: fn(&RecyclerCell) -> f64| links.iter().map(|link| figure(link.cell)).sum();
    let wire = model.design.tech.microns(comb_length(links.iter().map(|link| link.at).collect()));
    let gates_ff: f64 = sum(|cell| cell.gate_capacitance.femto());
    Economy {
        supply_v,
        rest,
        logic_leakage_ma,
        drain_ff: sum(|cell| cell.drain_capacitance.femto()),
        control_ff: gates_ff + wire.0 * profile.signal_wire.ff_per_um,
        leakage_ma: sum(|cell| cell.off_current.milli()),
        ..Economy::default()
    }
}
