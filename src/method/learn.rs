//! Lets a few cycles stand for many.
//!
//! The cycles that press hardest on the limits are kept. Each of their peaks has a gain, which makes
//! it the peak of all cycles for the switches at hand, and nearly so for switches like them.

use std::sync::Arc;

use super::margin::{Evidence, Margin};
use super::problem::{Last, Problem, Setting};
use super::sizes::Wish;
use crate::network::adjoint::{Probe, cycles_by_weight};
use crate::network::evaluator::{Evaluator, Reference};
use crate::network::lanes::LANES;
use crate::network::limits::Usage;
use crate::network::peaks::Peaks;
use crate::network::pressure::Pressure;
use crate::network::sample::Sample;
use crate::network::spread;
use crate::network::transient::Transient;

pub const FEWEST_KEPT: usize = 16;
/// A small network keeps as many cycles as make this many taps times steps.
const KEPT_WORK: usize = 6_000_000;
/// Cycles are kept for a limit that is about this near to the other one too.
const NEAR: f64 = 0.1;
/// A peak that the kept cycles all but miss tells too little to be scaled further.
const MOST_GAIN: f32 = 8.0;

impl<'a> Problem<'a> {
    /// The problem on the placement of the `last` layout, which gave `samples`.
    pub fn after(setting: &'a Setting<'a>, last: Last, samples: Vec<Sample>) -> Self {
        let evaluator = setting.evaluator;
        let (mut cycles, mut peaks, mut ungated) = (Vec::new(), Peaks::default(), Peaks::default());
        for sample in &samples {
            peaks.merge(&sample.peaks, cycles.len());
            ungated.merge(&sample.reference.peaks, cycles.len());
            cycles.extend(&sample.cycles);
        }
        let reference = evaluator.reference(ungated);
        let pressure = broad_pressure(evaluator, &peaks, &reference);
        let spread =
            spread::of_peaks(evaluator, &peaks, &pressure, setting.sampling.cycles as usize);
        let evidence = Evidence { samples: &samples, peaks: &peaks, reference: &reference, spread };
        let margin = Margin::after(evaluator, setting.sampling, last.round, &evidence);

        let count = setting.affordable_cycles(KEPT_WORK).max(FEWEST_KEPT);
        let probes = pressure.probes(evaluator, &peaks, Sample::worst(&samples).nearness(NEAR));
        let kept = heaviest(&probes, cycles.len(), count);
        let (loads, network) = rayon::join(
            || evaluator.loads(&kept.iter().map(|&at| cycles[at]).collect::<Vec<_>>()),
            || evaluator.transient(&setting.circuit_of_banks(&last.banks)),
        );
        let mut problem = Self {
            setting,
            cycles: cycles[..setting.sampling.cycles as usize].to_vec(),
            loads: loads.into_iter().map(Arc::new).collect(),
            gains: Vec::new(),
            reference,
            margin,
            room: last.room,
            last: Some(last),
        };
        problem.calibrate(&network, &peaks);
        problem
    }

    /// This problem with few cycles, true to it on `network`. With their peaks there.
    pub fn narrowed(&self, network: &Transient) -> (Self, Peaks) {
        let peaks = self.peaks(network);
        let pressure = broad_pressure(self.evaluator, &peaks, &self.reference);
        let mut narrow = Self { margin: self.margin_for(&peaks, &pressure), ..self.clone() };
        if self.loads.len() <= FEWEST_KEPT {
            return (narrow, peaks);
        }
        let usage = narrow.forecast(&peaks).usage;
        let probes = pressure.probes(self.evaluator, &peaks, usage.nearness(NEAR));
        let kept = heaviest(&probes, self.loads.len(), FEWEST_KEPT);
        narrow.loads = kept.into_iter().map(|at| self.loads[at].clone()).collect();
        let own = narrow.calibrate(network, &peaks);
        (narrow, own)
    }

    /// Sets the margin that the sizing cycles' own spread calls for. The spread is taken to grow
    /// with the usage, so `wishes` need not be fitted yet.
    pub fn allow_for_spread(&mut self, wishes: &[Wish]) {
        let network = self.evaluator.transient(&self.circuit_of_wishes(wishes));
        if !self.has_whole_set() {
            // A sketch is not worth fitting on all its cycles.
            *self = self.narrowed(&network).0;
            return;
        }
        let peaks = self.peaks(&network);
        let pressure = broad_pressure(self.evaluator, &peaks, &self.reference);
        self.margin = self.margin_for(&peaks, &pressure);
    }

    fn margin_for(&self, peaks: &Peaks, pressure: &Pressure) -> Margin {
        if !self.gains.is_empty() {
            return self.margin;
        }
        let spread = spread::of_peaks(self.evaluator, peaks, pressure, self.loads.len());
        Margin::at_first(self.sampling, self.loads.len(), spread)
    }

    /// Sets the gains that make its peaks on `network` those of `all` cycles, and gives the peaks.
    fn calibrate(&mut self, network: &Transient, all: &Peaks) -> Peaks {
        let mut own = self.evaluator.peaks(network, &self.lent_loads());
        let gain = |(all, own): (f32, f32)| (all / own.max(1e-9)).min(MOST_GAIN);
        self.gains = all.volts().zip(own.volts()).map(gain).collect();
        own.scale(&self.gains);
        own
    }
}

impl Setting<'_> {
    /// The cycles, in whole batches, that take so many taps times steps.
    pub fn affordable_cycles(&self, work: usize) -> usize {
        work / (self.evaluator.taps.len() * self.evaluator.axis.steps * LANES) * LANES
    }
}

/// Soft enough to take in every place that a fresh set could make the worst.
fn broad_pressure(evaluator: &Evaluator, peaks: &Peaks, reference: &Reference) -> Pressure {
    Pressure::of(evaluator, peaks, reference, Usage { bounce: 0.06, delay: 0.15 })
}

/// The positions among `cycles` of up to `count` that press hardest, the heaviest first.
fn heaviest(probes: &[Probe], cycles: usize, count: usize) -> Vec<usize> {
    let mut kept: Vec<_> =
        cycles_by_weight(probes).iter().take(count).map(|&(at, _)| at as usize).collect();
    // The rest of a batch costs nothing.
    let spare = kept.len().max(1).next_multiple_of(LANES) - kept.len();
    let others: Vec<_> = (0..cycles).filter(|at| !kept.contains(at)).take(spare).collect();
    kept.extend(others);
    kept
}
