//! The steps of a run that concern sleep and wake-up: control, rush current and recycling.

use super::context::Context;
use super::settings::{Control, Recycle, Settings};
use crate::base::geometry::Rect;
use crate::base::ids::IdVec;
use crate::base::message::{Error, Result, Warnings};
use crate::base::units::{Quantity, Seconds};
use crate::design::choices::Topology;
use crate::design::control::ControlStyle;
use crate::design::gated::Driver;
use crate::design::grid::{PowerGrid, RailId};
use crate::design::model::Design;
use crate::design::technology::{MasterClass, Polarity};
use crate::emit::report::sleep::duration;
use crate::emit::report::{Recycling, Report, Wake};
use crate::layout::Scheme;
use crate::layout::legalize::free_spans;
use crate::method::control::{self, Demands};
use crate::method::plan::Plan;
use crate::method::problem::Problem;
use crate::method::recycle::{self, Placement, Request, sites};
use crate::method::sizes::Bank;
use crate::network::measurement::Measurement;
use crate::network::wake::MAX_WAKE_PENALTY;
use crate::network::wake::cycle::SleepCycle;

/// A mesh carries charge this many rails to a bridge row. Without one, only its own two rails reach it.
const RAILS_PER_BRIDGE: usize = 128;
/// For `--control chains` with nothing else to go by.
const SEVERAL_CHAINS: usize = 4;

/// Which of the domain's rails to gate.
pub fn rails(
    context: &Context,
    design: &Design,
    grid: &PowerGrid,
    mut domain: Vec<RailId>,
) -> Result<Vec<RailId>> {
    let Settings { gating, wake, .. } = context.settings;
    demands(context.settings)?;
    if wake.recycle.is_none() {
        domain.retain(|&rail| grid.rails[rail].polarity == gating.gate.polarity());
        return Ok(domain);
    }
    let mut levels: Vec<_> = domain.iter().map(|&rail| grid.rails[rail].y).collect();
    levels.dedup();
    let bridges = match gating.topology {
        Topology::Mesh => levels.len().div_ceil(RAILS_PER_BRIDGE),
        Topology::Rail => levels.len(),
    };
    let areas = logic_areas(design, grid);
    let scheme = Scheme { rails: domain, ..Scheme::whole(grid, Polarity::Ground, gating.topology) };
    Ok(scheme.banded(grid, bridges, |rail| areas[rail])?.rails)
}

/// The plan of `banks` with its recycling cells, and how its switches are turned on.
pub fn plan(context: &Context, problem: &Problem, banks: &[Bank]) -> Result<(Plan, ControlStyle)> {
    let (family, wake) = (&context.family(problem.design), &context.settings.wake);
    context.progress.stage("plan sleep");
    let mut banks = banks.to_vec();
    let style = control::choose(problem, family, &mut banks, &demands(context.settings)?);
    let mut plan = problem.sizes.plan(&banks);
    if let Some(method) = wake.recycle {
        let placement = match method {
            Recycle::Lp => Placement::Program,
            Recycle::Single => Placement::Single,
            Recycle::Uniform => Placement::Uniform,
        };
        let free = free_spans(problem.design);
        let sites = &sites::find(problem.design, problem.grid, problem.wiring.taps, &free);
        let sleep = wake.sleep_time.unwrap_or_default();
        let request = Request { placement, family, sites, banks: &banks, control: &style, sleep };
        plan.recyclers = recycle::plan(problem, &request);
        if plan.recyclers.is_empty() {
            let message =
                "no row between a footer band and a header band has room for a recycling cell";
            return Err(Error::new("no-bridge", message).with_help("gate without --recycle"));
        }
    }
    Ok((plan, style))
}

pub fn report(
    context: &Context,
    measured: &Measurement,
    cycle: &SleepCycle,
    report: &mut Report,
    warnings: &mut Warnings,
) {
    report.leakage.sleep_nw += 1e6 * cycle.bypass_ma * measured.model.supply.0;
    report.wake = Wake::of(cycle, &measured.gated, &report.leakage);
    report.recycling = Recycling::of(cycle, context.settings.wake.sleep_time);
    report.unmet.extend(unmet(context.settings, report, measured.model.supply.0));
    if measured.gated.switches.iter().any(|switch| switch.driver == Driver::Other) {
        let message = "some switches are driven by neither a port nor a switch; \
                       wake-up takes them to turn on first";
        warnings.add("control-unknown", message);
    }
    if let Some(recycling) =
        report.recycling.as_ref().filter(|recycling| recycling.saving_pj <= 0.0)
    {
        let (sleep, verdict) = (duration(recycling.sleep_ns), recycling.verdict());
        let message =
            format!("recycling costs more energy than it saves in a sleep of {sleep}; {verdict}");
        warnings.add("recycling-loses", message);
    }
}

fn demands(settings: &Settings) -> Result<Demands> {
    let Settings { wake, limits, .. } = settings;
    let chains = match (wake.control, wake.chains) {
        (Some(Control::Daisy | Control::Star), Some(_)) => {
            let message = "--chains does not go with --control daisy or --control star";
            return Err(Error::new("usage", message).with_help("use --control chains or two-stage"));
        }
        (Some(Control::Daisy), None) => Some(1),
        (Some(Control::Star), None) => Some(usize::MAX),
        (Some(Control::Chains), None) if limits.max_wake.is_none() => Some(SEVERAL_CHAINS),
        (_, given) => given,
    };
    // The limit is on the whole wake-up, of which sharing takes a part.
    let penalty = if wake.recycle.is_some() { MAX_WAKE_PENALTY } else { 0.0 };
    Ok(Demands {
        two_stages: wake.control.map(|style| style == Control::TwoStage),
        chains,
        max_rush: limits.max_rush,
        max_wake: limits.max_wake.map(|limit| limit / (1.0 + penalty)),
    })
}

/// Before timing, the area of the logic on a rail stands for its capacitance.
fn logic_areas(design: &Design, grid: &PowerGrid) -> IdVec<RailId, f64> {
    let mut areas: IdVec<RailId, f64> = vec![0.0; grid.rails.len()].into();
    for cell in design.instances.ids() {
        let master = design.master(cell);
        let has_signals = master.pins.iter().any(|pin| pin.supply.is_none());
        if master.class.is_row_cell() && master.class != MasterClass::Filler && has_signals {
            // A global placement is off the rows, so this spans one rail on each side of its centre.
            let Rect { x0, y0, x1, y1 } = design.outline(cell);
            let reach = (y1 - y0) / 2;
            for (rail, _) in grid.rails_under(Rect::new(x0, y0 - reach, x1, y1 + reach)) {
                areas[rail] += (master.size.x * master.size.y) as f64;
            }
        }
    }
    areas
}

/// Each limit that wake-up misses, with what is possible.
fn unmet(settings: &Settings, report: &Report, supply_v: f64) -> Vec<String> {
    let (Wake { time_ns, rush_peak_ma, control, .. }, limits) = (&report.wake, &settings.limits);
    let is_chosen = settings.wake.control.is_some() || settings.wake.chains.is_some();
    let mut unmet = Vec::new();
    if let Some(limit) = limits.max_rush.filter(|limit| *rush_peak_ma > limit.milli()) {
        let advice = match control.as_str() {
            "two-stage" => {
                "its weak switches are the least that every virtual net needs, so raise --max-rush"
            }
            _ => "raise --max-rush, or gate with --control two-stage",
        };
        let limit = limit.milli();
        unmet.push(format!(
            "wake-up draws {rush_peak_ma:.2} mA, over the limit of {limit:.2} mA; {advice}"
        ));
    }
    if let Some(limit) = limits.max_wake.map(Seconds::nano).filter(|limit| time_ns > limit) {
        let mut advice = format!("raise --max-wake to {}", duration(1.01 * time_ns));
        if report.wake.chains < report.switches.count && (is_chosen || control == "daisy") {
            advice += ", or use more chains";
        } else if let Some(rush) = limits.max_rush.filter(|_| control != "star") {
            let least_ma = report.wake.energy_pj / supply_v / limit;
            let needed_ma = least_ma.max(rush.milli() * time_ns / limit);
            advice += &format!(", or --max-rush to about {needed_ma:.1} mA or more");
        }
        let (time, limit) = (duration(*time_ns), duration(limit));
        unmet.push(format!("wake-up takes {time}, over the limit of {limit}; {advice}"));
    }
    let penalty_pct = report.recycling.as_ref().map_or(0.0, |recycling| recycling.wake_penalty_pct);
    if penalty_pct > 100.0 * MAX_WAKE_PENALTY {
        unmet.push(format!(
            "recycling lengthens wake-up by {penalty_pct:.1}%; gate without --recycle"
        ));
    }
    unmet
}
