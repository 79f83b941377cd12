//! The highest voltage of all, found with a finer time step.
//!
//! A short, strong pulse far from a strap sets it, and a long step flattens that. The reference has
//! the same pulse, so the limits, which are on the difference, need no such care.

use std::cmp::Reverse;

use super::axis::TimeAxis;
use super::batch::Batch;
use super::evaluator::Evaluator;
use super::peaks::Peaks;
use super::reduce::Reduced;
use crate::current::CycleId;

const FINER: usize = 4;
/// The cycles with the highest peaks that are run again.
const CANDIDATES: usize = 4;
/// They run for this many of the evaluator's steps past their peaks.
const STEPS_BEYOND: usize = 3;

#[derive(Clone, Copy, Debug)]
pub struct Summit {
    pub volts: f32,
    pub cycle: CycleId,
}

impl Summit {
    /// `peaks` are those of `cycles` on `circuit`.
    pub fn of(evaluator: &Evaluator, circuit: &Reduced, cycles: &[CycleId], peaks: &Peaks) -> Self {
        let taps = (0..).zip(&evaluator.taps.taps).filter(|(_, tap)| tap.has_cells);
        let taps: Vec<_> = taps.map(|(node, _)| node).collect();
        let mut by_cycle = vec![None; cycles.len()];
        for peak in taps.iter().map(|&tap| peaks.at_taps[tap as usize]) {
            let highest = &mut by_cycle[peak.cycle as usize];
            *highest = Some((peak.volts.to_bits(), peak.step, peak.cycle)).max(*highest);
        }
        let mut candidates: Vec<_> = by_cycle.into_iter().flatten().collect();
        candidates.sort_unstable_by_key(|&candidate| Reverse(candidate));
        candidates.truncate(CANDIDATES);
        let last_step = candidates.iter().map(|&(_, step, _)| step as usize).max().unwrap_or(0);
        let cycles: Vec<_> = candidates.iter().map(|&(.., cycle)| cycles[cycle as usize]).collect();

        let axis = Self::axis(evaluator);
        let loads = evaluator.loads_on(axis, &cycles);
        let network = evaluator.transient_of_taps(circuit, axis.step_ps);
        let (loads, mut stepper) = (loads.iter().collect::<Vec<_>>(), network.start_cycle());
        let mut batch = Batch::new(&loads);
        let mut highest = [0.0_f32; CANDIDATES];
        for step in 0..axis.steps.min(FINER * (last_step + STEPS_BEYOND)) {
            stepper.advance_under(&mut batch, step);
            for volts in taps.iter().map(|&tap| stepper.volts(tap)) {
                highest = std::array::from_fn(|lane| highest[lane].max(volts.0[lane]));
            }
        }
        let summits = highest.into_iter().zip(cycles).map(|(volts, cycle)| Self { volts, cycle });
        summits.max_by(|a, b| a.volts.total_cmp(&b.volts)).expect("some tap has cells")
    }

    pub fn axis(evaluator: &Evaluator) -> TimeAxis {
        let TimeAxis { start_ps, step_ps, steps } = evaluator.axis;
        TimeAxis { start_ps, step_ps: step_ps / FINER as f32, steps: steps * FINER }
    }
}
