//! How a weighted sum of voltages depends on every switch's resistance.
//!
//! The adjoint method: run each cycle forward, then run the same network backward in time, driven
//! by the weights. Two transients, whatever the number of switches.

use rayon::prelude::*;

use super::cholesky::{LANES, Lanes};
use super::circuit::{Branch, Node};
use super::envelope::Peak;
use super::load::Load;
use super::transient::Transient;

/// One term of the sum: a tap's voltage at the instant of a peak.
#[derive(Clone, Copy, Debug)]
pub struct Probe {
    pub tap: Node,
    pub peak: Peak,
    pub weight: f32,
}

/// For each switch, the growth of the sum with its resistance, per ohm.
pub fn sensitivities(
    network: &Transient,
    switches: &[Branch],
    loads: &[&Load],
    mut probes: Vec<Probe>,
) -> Vec<f64> {
    // Only the cycles that a probe looks at are run, packed into full batches.
    let mut cycles: Vec<u32> = probes.iter().map(|probe| probe.peak.cycle).collect();
    cycles.sort_unstable();
    cycles.dedup();
    for probe in &mut probes {
        probe.peak.cycle = cycles.partition_point(|&cycle| cycle < probe.peak.cycle) as u32;
    }
    let loads: Vec<_> = cycles.iter().map(|&cycle| loads[cycle as usize]).collect();
    let batch = |probe: &Probe| probe.peak.cycle as usize / LANES;
    probes.sort_by_key(|probe| (batch(probe), probe.peak.step));
    let batches: Vec<_> = probes.chunk_by(|a, b| batch(a) == batch(b)).collect();
    let overlaps: Vec<_> = (batches.into_par_iter().zip(loads.par_chunks(LANES)))
        .map(|(probes, loads)| overlap(network, switches, loads, probes))
        .collect();
    let per_ohm = |(index, switch): (usize, &Branch)| {
        let overlap: f64 = overlaps.iter().map(|batch| f64::from(batch[index])).sum();
        overlap * switch.millisiemens().powi(2) / 1e3
    };
    switches.iter().enumerate().map(per_ohm).collect()
}

/// Each switch's forward drop times its backward drop, summed over time and the batch's cycles.
fn overlap(
    network: &Transient,
    switches: &[Branch],
    loads: &[&Load],
    probes: &[Probe],
) -> Vec<f32> {
    let steps = probes.last().map_or(0, |probe| probe.peak.step as usize + 1);
    let mut drops = Vec::with_capacity(steps * switches.len());
    let mut forward = network.start_cycle();
    for step in 0..steps {
        forward.advance_under(loads, step);
        drops.extend(switches.iter().map(|switch| forward.volts_across(switch.ends)));
    }
    let mut sums = vec![Lanes::ZERO; switches.len()];
    let mut backward = network.start_at(0.0);
    let mut probes = probes.iter().rev().peekable();
    for (step, drops) in drops.chunks(switches.len().max(1)).enumerate().rev() {
        while let Some(probe) = probes.next_if(|probe| probe.peak.step as usize == step) {
            backward.inject(probe.tap, probe.peak.cycle as usize % LANES, probe.weight);
        }
        backward.advance();
        for ((sum, switch), &drop) in sums.iter_mut().zip(switches).zip(drops) {
            *sum += drop * backward.volts_across(switch.ends);
        }
    }
    sums.iter().map(|sum| sum.to_array().iter().sum()).collect()
}
