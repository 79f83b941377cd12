//! How a weighted sum of voltages depends on every switch's resistance.
//!
//! The adjoint method: run each cycle forward, then run the same network backward in time, driven
//! by the weights. Two transients, whatever the number of switches.

use std::sync::{Mutex, MutexGuard, PoisonError};

use fearless_simd::{Level, Simd, dispatch};
use rayon::prelude::*;

use super::circuit::{Branch, Node};
use super::envelope::Peak;
use super::evaluator::Evaluator;
use super::lanes::{LANES, Lanes};
use super::load::{Draw, Load};
use super::peaks::Peaks;
use super::transient::{Stepper, Transient};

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

/// Keeps the probes in the heaviest `count` cycles, which take over the weight of the others. Gives
/// those cycles, and the probes then name them by their places in that list.
pub fn keep_heaviest_cycles(probes: &mut Vec<Probe>, count: usize) -> Vec<u32> {
    let cycles = cycles_by_weight(probes);
    let kept = &cycles[..count.min(cycles.len())];
    let weight = |cycles: &[(u32, f32)]| cycles.iter().map(|(_, weight)| weight).sum::<f32>();
    let scale = weight(&cycles) / weight(kept);
    probes.retain_mut(|probe| {
        let rank = kept.iter().position(|&(cycle, _)| cycle == probe.peak.cycle);
        (probe.peak.cycle, probe.weight) = (rank.unwrap_or(0) as u32, probe.weight * scale);
        rank.is_some()
    });
    kept.iter().map(|&(cycle, _)| cycle).collect()
}

/// Keeps its tapes from run to run, as the system takes long to hand out this much memory.
#[derive(Default)]
pub struct Adjoint {
    spares: Mutex<Vec<Tape>>,
}

/// The forward run of one batch of cycles. Threads fill several at once, so none shares a cache line.
#[derive(Default)]
#[repr(align(64))]
pub struct Tape {
    /// Those in which the network was not at rest.
    steps: Vec<usize>,
    /// For each of them, the drop across each switch.
    drops: Vec<Lanes>,
}

impl Adjoint {
    /// Runs `loads` forward.
    pub fn record(
        &self,
        evaluator: &Evaluator,
        network: &Transient,
        switches: &[Branch],
        loads: &[&Load],
    ) -> (Peaks, Vec<Tape>) {
        let blank = |_| {
            let mut tape = self.spares().pop().unwrap_or_default();
            tape.steps.clear();
            tape.drops.clear();
            tape.drops.reserve(evaluator.axis.steps * switches.len());
            tape
        };
        let mut tapes: Vec<Tape> = loads.chunks(LANES).map(blank).collect();
        let peaks = evaluator.watch(network, loads, &mut tapes, |tape, step, stepper| {
            dispatch!(Level::new(), simd => tape.add(simd, step, stepper, switches));
        });
        (peaks, tapes)
    }

    /// For each switch, the growth of the sum with its resistance, per ohm.
    pub fn sensitivities(
        &self,
        network: &Transient,
        switches: &[Branch],
        tapes: Vec<Tape>,
        probes: &[Probe],
    ) -> Vec<f64> {
        let run = |(batch, tape): (usize, &Tape)| {
            let draws = draws_by_step(probes, batch);
            dispatch!(Level::new(), simd => tape.overlap(simd, network, switches, &draws))
        };
        let overlaps: Vec<_> = tapes.par_iter().enumerate().map(run).collect();
        self.spares().extend(tapes);
        let per_ohm = |(index, switch): (usize, &Branch)| {
            let overlap: f64 = overlaps.iter().map(|batch| f64::from(batch[index])).sum();
            overlap * switch.millisiemens().powi(2) / 1e3
        };
        switches.iter().enumerate().map(per_ohm).collect()
    }

    fn spares(&self) -> MutexGuard<'_, Vec<Tape>> {
        self.spares.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// What drives a batch's backward run, with its lane, up to the last step that is probed.
fn draws_by_step(probes: &[Probe], batch: usize) -> Vec<Vec<(usize, Draw)>> {
    let mut draws: Vec<Vec<_>> = Vec::new();
    for &Probe { tap, peak, weight } in probes {
        let (cycle, step) = (peak.cycle as usize, peak.step as usize);
        if cycle / LANES == batch {
            draws.resize_with(draws.len().max(step + 1), Vec::new);
            draws[step].push((cycle % LANES, Draw { tap, ma: weight }));
        }
    }
    draws
}

impl Tape {
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, step: usize, stepper: &Stepper, switches: &[Branch]) {
        self.steps.push(step);
        for switch in switches {
            self.drops.push(Lanes(stepper.volts_across(simd, switch.ends).into()));
        }
    }

    /// Each switch's forward drop times its backward drop, summed over time and the batch's cycles.
    #[inline(always)]
    fn overlap<S: Simd>(
        &self,
        simd: S,
        network: &Transient,
        switches: &[Branch],
        draws: &[Vec<(usize, Draw)>],
    ) -> Vec<f32> {
        let mut sums = vec![Lanes::default(); switches.len()];
        let (mut backward, mut now) = (network.start_at(0.0), draws.len());
        let taped = self.steps.iter().zip(self.drops.chunks(switches.len().max(1)));
        for (&step, drops) in taped.rev().filter(|&(&step, _)| step < draws.len()) {
            for due in draws[step..std::mem::replace(&mut now, step)].iter().rev() {
                backward.advance(due.iter().copied());
            }
            for ((sum, switch), drop) in sums.iter_mut().zip(switches).zip(drops) {
                let back = backward.volts_across(simd, switch.ends);
                sum.store(sum.load(simd) + drop.load(simd) * back);
            }
        }
        sums.iter().map(|sum| sum.0.iter().sum()).collect()
    }
}
