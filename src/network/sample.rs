//! Runs a set of cycles on a gated network and its reference, holding few of them at a time.

use super::evaluator::{Evaluator, Reference, Verdict};
use super::limits::Usage;
use super::peaks::Peaks;
use super::reduce::Reduced;
use crate::current::{Currents, CycleId};

/// Each stream has this many cycle numbers to itself.
const STREAM: u32 = 1 << 20;

/// Sign-off takes as many sets as cost what one does on a design of this size.
const SIGNOFF_CELLS: usize = 24_000;
const MOST_SETS: usize = 6;
/// From this size a layout is aimed to pass at once.
const SLOW_ROUNDS_CELLS: f64 = 100_000.0;

/// Sets of cycles that share none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    /// Those behind a report's figures.
    Report,
    Sizing,
    Fresh(u32),
}

/// How many cycles a set has, and their seed.
#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    pub seed: u64,
    pub cycles: u32,
    /// Whether the stimulus has cycles beyond one set. A recording or an average has not.
    pub has_fresh: bool,
    /// How many fresh sets a layout must pass. A small design's sets differ more, and cost less.
    pub signoff_sets: u32,
    /// From 0 to 1: how far a round of sign-off costs more than the width that would spare it.
    pub caution: f64,
}

impl Sampling {
    /// By default a large design gets fewer cycles: each costs more, and they differ less.
    pub fn new(currents: &Currents, gated_cells: usize, seed: u64, cycles: Option<usize>) -> Self {
        let by_size = (32_768.0 / (gated_cells.max(1) as f64).sqrt()).clamp(32.0, 256.0) as usize;
        let wanted = cycles.unwrap_or(by_size / 16 * 16).clamp(1, STREAM as usize / 2) as u32;
        match currents.distinct_cycles() {
            Some(distinct) => Self {
                seed,
                cycles: distinct.clamp(1, wanted),
                has_fresh: false,
                signoff_sets: 0,
                caution: 0.0,
            },
            None => Self {
                seed,
                cycles: wanted,
                has_fresh: true,
                signoff_sets: (SIGNOFF_CELLS / gated_cells.max(1)).clamp(1, MOST_SETS) as u32,
                caution: (gated_cells as f64 / SLOW_ROUNDS_CELLS - 1.0).clamp(0.0, 0.5) * 2.0,
            },
        }
    }

    pub fn set(&self, stream: Stream) -> Vec<CycleId> {
        let number = match stream {
            Stream::Sizing if self.has_fresh => 1,
            Stream::Fresh(round) if self.has_fresh => 2 + round,
            _ => 0,
        };
        (0..self.cycles)
            .map(|index| CycleId { seed: self.seed, index: number * STREAM + index })
            .collect()
    }
}

pub struct Sample {
    pub cycles: Vec<CycleId>,
    pub peaks: Peaks,
    pub reference: Reference,
    pub verdict: Verdict,
    /// The current of all gated rails, for each cycle and step.
    pub totals_ma: Vec<Vec<f32>>,
}

impl Sample {
    pub fn run(evaluator: &Evaluator, circuit: &Reduced, cycles: Vec<CycleId>) -> Self {
        let (gated, ungated) = rayon::join(
            || evaluator.transient_of_taps(circuit, evaluator.axis.step_ps),
            || evaluator.transient(&evaluator.taps.reference_circuit()),
        );
        let ([peaks, reference], totals_ma) = evaluator.simulate([&gated, &ungated], &cycles);
        let reference = evaluator.reference(reference);
        let verdict = evaluator.judge(&peaks, &reference);
        Self { cycles, peaks, reference, verdict, totals_ma }
    }

    /// The most that any of them uses of each limit.
    pub fn worst(samples: &[Self]) -> Usage {
        let usages = samples.iter().map(|sample| sample.verdict.usage);
        usages.fold(Usage::default(), |worst, usage| worst.with(usage, f64::max))
    }

    /// The cycle in which gating adds the most bounce.
    pub fn worst_cycle(&self) -> CycleId {
        self.cycles[self.peaks.at_taps[self.verdict.worst_tap as usize].cycle as usize]
    }

    /// The cycle with the highest rail voltage of all.
    pub fn peak_cycle(&self, evaluator: &Evaluator) -> CycleId {
        self.cycles[evaluator.highest(&self.peaks).1.cycle as usize]
    }
}
