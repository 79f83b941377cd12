//! The heaviest clock cycles of a dump: those in which the matched nets move the most charge.
//!
//! Two passes over the changes of each net, whatever the dump's length.

use rayon::prelude::*;

use super::matching::Matches;
use crate::base::message::{Error, Result};
use crate::base::units::Quantity;
use crate::current::circuit::{Circuit, RootKind};
use crate::current::stimulus::{Motion, RecordedCycle};
use crate::format::waveform::{Bit, Dump};

const KEPT: usize = 256;

/// The cycles kept, heaviest first, and how many the dump spans.
pub fn heaviest(
    dump: &Dump,
    matches: &Matches<Bit>,
    circuit: &Circuit,
) -> Result<(Vec<RecordedCycle>, u64)> {
    let (mut starts, spanned) = cycle_starts(dump, matches, circuit);
    let mut weights = vec![0.0; starts.len()];
    for signal in circuit.signals.iter() {
        for (step, _) in
            signal.net.and_then(|net| matches.nets[net]).iter().flat_map(|&b| toggles(dump, b))
        {
            if let Some(cycle) = starts.partition_point(|&start| start <= step).checked_sub(1) {
                weights[cycle] += f64::from(signal.load_fc);
            }
        }
    }
    let mut kept: Vec<usize> = (0..starts.len()).filter(|&cycle| weights[cycle] > 0.0).collect();
    if kept.is_empty() {
        return Err(Error::new("activity-still", "no net of the design changes in the dump")
            .with_help("check `--scope`, and that the dump covers more than the reset"));
    }
    kept.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
    kept.truncate(KEPT);
    kept.sort_unstable();
    starts.push(u32::MAX);
    let steps: Vec<_> = kept.iter().map(|&cycle| [starts[cycle], starts[cycle + 1]]).collect();
    let roots: Vec<_> = matches.roots(circuit).collect();
    let sampled: Vec<_> =
        roots.par_iter().map(|&(_, root, bit)| motions(dump, bit, root.kind, &steps)).collect();
    let cycle = |(at, &number): (usize, &usize)| {
        let mut motions = vec![None; circuit.roots.len()];
        roots.iter().zip(&sampled).for_each(|(&(root, ..), sampled)| motions[root] = sampled[at]);
        RecordedCycle { number: number as u32, motions }
    };
    let mut cycles: Vec<_> = kept.iter().enumerate().map(cycle).collect();
    cycles.sort_by(|a, b| weights[b.number as usize].total_cmp(&weights[a.number as usize]));
    Ok((cycles, spanned))
}

/// The first step of each cycle, and the number of cycles. A cycle starts as the busiest clock
/// rises; with no clock, once in each period in which anything changes.
fn cycle_starts(dump: &Dump, matches: &Matches<Bit>, circuit: &Circuit) -> (Vec<u32>, u64) {
    let clocks = matches.roots(circuit).filter(|(_, root, _)| root.kind == RootKind::Clock);
    let rises = |bit| toggles(dump, bit).filter(|&(_, level)| level).map(|(step, _)| step);
    let busiest =
        clocks.map(|(.., bit)| bit).min_by_key(|&bit| std::cmp::Reverse(rises(bit).count()));
    let starts: Vec<_> = busiest.into_iter().flat_map(rises).collect();
    if let count @ 1.. = starts.len() {
        return (starts, count as u64);
    }
    // The nudge keeps a change that is on a boundary from rounding into the period before.
    let periods_per_tick = dump.tick.pico() / f64::from(circuit.period_ps) * (1.0 + 1e-6);
    let period = |step: usize| (dump.times[step] as f64 * periods_per_tick) as u64;
    let starts =
        (1..dump.times.len()).filter(|&step| step == 1 || period(step) != period(step - 1));
    (starts.map(|step| step as u32).collect(), dump.times.len().checked_sub(1).map_or(0, period))
}

/// Each step at which a bit goes from one known level to the other, with the new level.
fn toggles(dump: &Dump, bit: Bit) -> impl Iterator<Item = (u32, bool)> {
    let mut last = None;
    dump.changes(bit).filter_map(move |(step, level)| {
        let (before, now) = (std::mem::replace(&mut last, level)?, level?);
        (before != now).then_some((step, now))
    })
}

/// What a bit does in each of the ascending ranges of steps.
fn motions(dump: &Dump, bit: Bit, kind: RootKind, steps: &[[u32; 2]]) -> Vec<Option<Motion>> {
    let mut changes = dump.changes(bit).peekable();
    let mut level = None;
    // The level just before `end`, and whether it changed on the way there.
    let mut advance = |end| {
        let mut changed = false;
        while let Some((_, next)) = changes.next_if(|&(step, _)| step < end) {
            changed |= std::mem::replace(&mut level, next) != next;
        }
        (level, changed)
    };
    let motion = |&[start, end]: &[u32; 2]| {
        let ((before, _), (after, changed)) = (advance(start), advance(end));
        let moves = if kind == RootKind::Clock { changed } else { before? != after? };
        Some(Motion { before: before?, moves })
    };
    steps.iter().map(motion).collect()
}
