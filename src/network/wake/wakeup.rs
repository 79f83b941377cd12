//! A whole wake-up: every island on a time axis of its own, and their currents summed.

use rayon::prelude::*;

use super::SETTLED;
use super::discharge::{Moment, Trace, discharge};
use super::islands::Islands;
use super::schedule::Drive;

/// Traces are carried on to this share of the supply.
const NEGLIGIBLE: f64 = 0.002;
const CURVE_POINTS: u32 = 40;

#[derive(Clone, Debug, Default)]
pub struct WakeUp {
    /// Until the rails have settled and every switch is on.
    pub time_ps: f64,
    /// Until the rails have settled.
    pub settle_ps: f64,
    /// When the controller may release the second stage, if there is one.
    pub release_ps: Option<f64>,
    pub peak_ma: f64,
    /// Sampled, with the peak among the samples.
    pub curve: Vec<Moment>,
}

impl WakeUp {
    /// With every rail `drop_v` from its supply.
    pub fn from_level(islands: &Islands, drives: &[Drive], drop_v: f64, supply_v: f64) -> Self {
        Self::from_state(islands, drives, &level(islands, drop_v), supply_v)
    }

    /// `start_v` has each island's drops.
    pub fn from_state(
        islands: &Islands,
        drives: &[Drive],
        start_v: &[Vec<f64>],
        supply_v: f64,
    ) -> Self {
        let run = |index: usize, timed: &(dyn Fn(Drive) -> Option<Drive> + Sync)| {
            let island = &islands.all[index];
            let own: Vec<_> = island.switch_ids.iter().map(|&id| timed(drives[id])).collect();
            let mut trace = discharge(island, &own, &start_v[index], supply_v);
            trace.extend_to(NEGLIGIBLE * supply_v);
            trace
        };
        let has_weak = |&index: &usize| {
            islands.all[index].switch_ids.iter().any(|&switch| !drives[switch].strong)
        };
        let (early, late): (Vec<_>, Vec<_>) = (0..islands.all.len()).partition(has_weak);
        let weak = |drive: Drive| (!drive.strong).then_some(drive);
        let mut traces: Vec<Trace> = early.par_iter().map(|&index| run(index, &weak)).collect();

        let release_ps = release_ps(islands, drives, &traces, supply_v);
        let released = |drive: Drive| {
            let wait_ps = release_ps.filter(|_| drive.strong).unwrap_or(0.0);
            Drive { start_ps: drive.start_ps + wait_ps, ..drive }
        };
        traces.par_extend(late.par_iter().map(|&index| run(index, &|drive| Some(released(drive)))));

        let settle_ps = last_at(&traces, SETTLED * supply_v);
        let time_ps = drives.iter().map(|&drive| released(drive).on_ps()).fold(settle_ps, f64::max);
        let total = total_current(&traces);
        let curve = sample(&traces, &total, settle_ps, time_ps);
        Self { time_ps, settle_ps, release_ps, peak_ma: peak(&total).1, curve }
    }
}

pub fn level(islands: &Islands, drop_v: f64) -> Vec<Vec<f64>> {
    islands.all.iter().map(|island| vec![drop_v; island.capacitance_ff.len()]).collect()
}

/// The strong switches wait until all of them at once would draw no more than the weak ones did.
fn release_ps(islands: &Islands, drives: &[Drive], weak: &[Trace], supply_v: f64) -> Option<f64> {
    let switches = islands
        .all
        .iter()
        .flat_map(|island| island.switch_ids.iter().zip(&island.circuit.switches));
    let strong = switches.filter(|(id, _)| drives[**id].strong);
    let millisiemens = strong.map(|(_, switch)| switch.millisiemens()).reduce(|a, b| a + b)?;
    let safe_v = peak(&total_current(weak)).1 / millisiemens;
    Some(last_at(weak, safe_v.clamp(NEGLIGIBLE * supply_v, SETTLED * supply_v)))
}

fn last_at(traces: &[Trace], volts: f64) -> f64 {
    traces.iter().map(|trace| trace.time_at(volts)).fold(0.0, f64::max)
}

/// The sum of the traces' piecewise linear currents, as times and milliamps.
fn total_current(traces: &[Trace]) -> Vec<(f64, f64)> {
    let pieces = traces.iter().flat_map(|trace| trace.0.windows(2));
    let bends = pieces.filter(|piece| piece[1].time_ps > piece[0].time_ps).flat_map(|piece| {
        let (a, b) = (piece[0], piece[1]);
        let slope = (b.current_ma - a.current_ma) / (b.time_ps - a.time_ps);
        [(a.time_ps, slope), (b.time_ps, -slope)]
    });
    let mut bends: Vec<(f64, f64)> = bends.collect();
    bends.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut last_ps, mut slope, mut ma) = (0.0, 0.0, 0.0);
    let points = bends.into_iter().map(|(time_ps, bend)| {
        ma += slope * (time_ps - last_ps);
        (last_ps, slope) = (time_ps, slope + bend);
        (time_ps, f64::max(ma, 0.0))
    });
    points.collect()
}

fn peak(total: &[(f64, f64)]) -> (f64, f64) {
    total.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
}

/// Evenly over the rails' swing, which may be far shorter than the control chain.
fn sample(traces: &[Trace], total: &[(f64, f64)], settle_ps: f64, end_ps: f64) -> Vec<Moment> {
    let span_ps = (1.5 * settle_ps).min(end_ps);
    let even = (0..=CURVE_POINTS).map(|point| span_ps * f64::from(point) / f64::from(CURVE_POINTS));
    let mut times: Vec<f64> = even.chain([peak(total).0, end_ps]).collect();
    times.sort_by(f64::total_cmp);
    times.dedup_by(|a, b| *a - *b < 1e-6);
    let moment = |time_ps: f64| {
        let after = total.partition_point(|point| point.0 < time_ps);
        let current_ma = match total.get(after.wrapping_sub(1)).zip(total.get(after)) {
            Some((a, b)) => a.1 + (b.1 - a.1) * (time_ps - a.0) / (b.0 - a.0),
            None => 0.0,
        };
        let drop_v = traces.iter().map(|trace| trace.drop_at(time_ps)).fold(0.0, f64::max);
        Moment { time_ps, current_ma, drop_v }
    };
    times.into_iter().map(moment).collect()
}
