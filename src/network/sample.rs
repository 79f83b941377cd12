//! Runs a set of cycles on a gated network and its reference, holding few of them at a time.

use std::ops::Range;

use rayon::prelude::*;

use super::circuit::Circuit;
use super::envelope::{Envelope, MOST_CYCLES};
use super::evaluator::{Evaluator, Reference, Verdict, thread_share};
use super::lanes::LANES;
use super::load::Load;
use super::peaks::Peaks;
use super::transient::Transient;
use crate::current::{Currents, CycleId};

/// Each stream has this many cycle numbers to itself.
const STREAM: u32 = 1 << 20;

/// Sign-off takes as many sets as cost what one does on a design of this size.
const SIGNOFF_CELLS: usize = 24_000;
const MOST_SETS: usize = 6;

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
}

impl Sampling {
    /// By default a large design gets fewer cycles: each costs more, and they differ less.
    pub fn new(currents: &Currents, gated_cells: usize, seed: u64, cycles: Option<usize>) -> Self {
        let by_size = (32_768.0 / (gated_cells.max(1) as f64).sqrt()).clamp(32.0, 256.0) as usize;
        let wanted = cycles.unwrap_or(by_size / 16 * 16).clamp(1, STREAM as usize / 2) as u32;
        match currents.distinct_cycles() {
            Some(distinct) => {
                Self { seed, cycles: distinct.clamp(1, wanted), has_fresh: false, signoff_sets: 0 }
            }
            None => Self {
                seed,
                cycles: wanted,
                has_fresh: true,
                signoff_sets: (SIGNOFF_CELLS / gated_cells.max(1)).clamp(1, MOST_SETS) as u32,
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
    pub fn run(evaluator: &Evaluator, circuit: &Circuit, cycles: Vec<CycleId>) -> Self {
        let (gated, ungated) = rayon::join(
            || evaluator.transient_of_taps(circuit, evaluator.axis.step_ps),
            || evaluator.transient(&evaluator.taps.reference_circuit()),
        );
        let (mut peaks, mut reference) = (Peaks::default(), Peaks::default());
        let mut totals_ma = Vec::new();
        for part in cycles.chunks(MOST_CYCLES) {
            let share = thread_share(part.len());
            let runs = (0..part.len()).into_par_iter().step_by(share).map(|first| {
                Run::of(evaluator, [&gated, &ungated], part, first..part.len().min(first + share))
            });
            let run = runs.reduce_with(Run::merged).expect("a chunk has a cycle");
            for (peaks, envelope) in [&mut peaks, &mut reference].into_iter().zip(&run.envelopes) {
                peaks.merge(&evaluator.peaks_of(envelope), totals_ma.len());
            }
            totals_ma.extend(run.totals_ma);
        }
        let reference = evaluator.reference(reference);
        let verdict = evaluator.judge(&peaks, &reference);
        Self { cycles, peaks, reference, verdict, totals_ma }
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

/// One thread's cycles, on the gated network and on its reference.
struct Run {
    envelopes: [Envelope; 2],
    totals_ma: Vec<Vec<f32>>,
}

impl Run {
    fn of(
        evaluator: &Evaluator,
        networks: [&Transient; 2],
        cycles: &[CycleId],
        own: Range<usize>,
    ) -> Self {
        let mut envelopes = networks.map(|_| evaluator.envelope(cycles.len()));
        let (mut load_of, mut totals_ma) = (evaluator.loader(evaluator.axis), Vec::new());
        for (first, batch) in own.clone().step_by(LANES).zip(cycles[own].chunks(LANES)) {
            let loads: Vec<Load> = batch.iter().copied().map(&mut load_of).collect();
            for (envelope, network) in envelopes.iter_mut().zip(networks) {
                envelope.run(network, first, &loads.iter().collect::<Vec<_>>());
            }
            totals_ma.extend(loads.into_iter().map(|load| load.total_ma));
        }
        Self { envelopes, totals_ma }
    }

    fn merged(mut self, later: Self) -> Self {
        let ([gated, ungated], [later_gated, later_ungated]) = (self.envelopes, later.envelopes);
        self.totals_ma.extend(later.totals_ma);
        Self { envelopes: [gated.merged(later_gated), ungated.merged(later_ungated)], ..self }
    }
}
