//! How a weighted sum of voltages depends on every switch's resistance.
//!
//! The adjoint method: run each cycle forward, then run the same network backward in time, driven
//! by the weights. Two transients, whatever the number of switches.

use std::sync::{Mutex, PoisonError};

use fearless_simd::{Level, Simd, dispatch};
use rayon::prelude::*;

use super::batch::Batch;
use super::circuit::{Branch, Node};
use super::envelope::Peak;
use super::lanes::{LANES, Lanes};
use super::load::{Draw, Load};
use super::transient::Transient;

/// One term of the sum: a tap's voltage at the instant of a peak.
#[derive(Clone, Copy, Debug)]
pub struct Probe {
    pub tap: Node,
    pub peak: Peak,
    pub weight: f32,
}

/// Each cycle that `probes` look at with their weight there, the heaviest first.
pub fn cycles_by_weight(probes: &[Probe]) -> Vec<(u32, f32)> {
    let cycles = probes.iter().map(|probe| probe.peak.cycle as usize + 1).max().unwrap_or(0);
    let mut weights: Vec<(u32, f32)> = (0..cycles as u32).map(|cycle| (cycle, 0.0)).collect();
    probes.iter().for_each(|probe| weights[probe.peak.cycle as usize].1 += probe.weight.abs());
    weights.retain(|&(_, weight)| weight > 0.0);
    weights.sort_by(|a, b| b.1.total_cmp(&a.1));
    weights
}

/// The probes in the heaviest `count` cycles, which take over the weight of the others.
pub fn of_heaviest_cycles(mut probes: Vec<Probe>, count: usize) -> Vec<Probe> {
    let cycles = cycles_by_weight(&probes);
    let Some((kept, [_, ..])) = cycles.split_at_checked(count) else { return probes };
    let weight = |cycles: &[(u32, f32)]| cycles.iter().map(|(_, weight)| weight).sum::<f32>();
    let scale = weight(&cycles) / weight(kept);
    probes.retain(|probe| kept.iter().any(|&(cycle, _)| cycle == probe.peak.cycle));
    probes.iter_mut().for_each(|probe| probe.weight *= scale);
    probes
}

/// Keeps its memory from run to run, as the system takes long to hand out this much.
#[derive(Default)]
pub struct Adjoint {
    /// For the switches' drops in a forward run.
    tapes: Mutex<Vec<Vec<Lanes>>>,
}

impl Adjoint {
    /// For each switch, the growth of the sum with its resistance, per ohm.
    pub fn sensitivities(
        &self,
        network: &Transient,
        switches: &[Branch],
        loads: &[&Load],
        mut probes: Vec<Probe>,
    ) -> Vec<f64> {
        // Only the cycles that a probe looks at are run, packed into full batches.
        let (cycles, mut ranks) = (cycles_by_weight(&probes), vec![0; loads.len()]);
        (0..).zip(&cycles).for_each(|(rank, &(cycle, _))| ranks[cycle as usize] = rank);
        probes.iter_mut().for_each(|probe| probe.peak.cycle = ranks[probe.peak.cycle as usize]);
        let loads: Vec<_> = cycles.iter().map(|&(cycle, _)| loads[cycle as usize]).collect();
        let batch = |probe: &Probe| probe.peak.cycle as usize / LANES;
        probes.par_sort_by_key(|probe| (batch(probe), probe.peak.step));
        let batches: Vec<_> = probes.chunk_by(|a, b| batch(a) == batch(b)).collect();
        let spares = || self.tapes.lock().unwrap_or_else(PoisonError::into_inner);
        let run = |(probes, loads)| {
            let mut tape = spares().pop().unwrap_or_default();
            let sums = dispatch!(Level::new(), simd => {
                overlap(simd, network, switches, loads, probes, &mut tape)
            });
            spares().push(tape);
            sums
        };
        let overlaps: Vec<_> =
            batches.into_par_iter().zip(loads.par_chunks(LANES)).map(run).collect();
        let per_ohm = |(index, switch): (usize, &Branch)| {
            let overlap: f64 = overlaps.iter().map(|batch| f64::from(batch[index])).sum();
            overlap * switch.millisiemens().powi(2) / 1e3
        };
        switches.iter().enumerate().map(per_ohm).collect()
    }
}

/// Each switch's forward drop times its backward drop, summed over time and the batch's cycles.
#[inline(always)]
fn overlap<S: Simd>(
    simd: S,
    network: &Transient,
    switches: &[Branch],
    loads: &[&Load],
    probes: &[Probe],
    drops: &mut Vec<Lanes>,
) -> Vec<f32> {
    let end = probes.last().map_or(0, |probe| probe.peak.step as usize + 1);
    let mut batch = Batch::new(loads);
    let is_at_rest = |&step: &usize| network.start_v == 0.0 && !batch.is_busy(step);
    let steps = (0..end).take_while(is_at_rest).count()..end;
    drops.clear();
    drops.reserve(steps.len() * switches.len());
    let mut forward = network.start_cycle();
    for step in steps.clone() {
        forward.advance_under(&mut batch, step);
        for switch in switches {
            drops.push(Lanes(forward.volts_across(simd, switch.ends).into()));
        }
    }
    let mut sums = vec![Lanes::default(); switches.len()];
    let mut backward = network.start_at(0.0);
    let mut probes = probes.iter().rev().peekable();
    for (step, drops) in steps.zip(drops.chunks(switches.len().max(1))).rev() {
        let due = std::iter::from_fn(|| probes.next_if(|probe| probe.peak.step as usize == step));
        backward.advance(due.map(|probe| {
            (probe.peak.cycle as usize % LANES, Draw { tap: probe.tap, ma: probe.weight })
        }));
        for ((sum, switch), drop) in sums.iter_mut().zip(switches).zip(drops) {
            sum.store(sum.load(simd) + drop.load(simd) * backward.volts_across(simd, switch.ends));
        }
    }
    sums.iter().map(|sum| sum.0.iter().sum()).collect()
}
