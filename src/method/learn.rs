//! Teaches a problem the cycles on which its plan failed.

use super::problem::Problem;
use super::sizes::Bank;
use crate::current::CycleId;
use crate::network::evaluator::Evaluator;
use crate::network::limits::Usage;
use crate::network::pressure::Pressure;
use crate::network::sample::Sample;

/// The most cycles learnt from one failure.
const OFFENDERS: usize = 8;
const SOFTNESS: Usage = Usage::both(0.03);
/// Asked for beyond what was missing, so that the same set does not fail again by a hair.
const EXTRA_MARGIN: f64 = 0.005;

/// The cycles of a sample that press hardest on the limits that it breaks.
pub fn offenders(evaluator: &Evaluator, sample: &Sample) -> Vec<CycleId> {
    let pressure = Pressure::of(evaluator, &sample.peaks, &sample.reference, SOFTNESS);
    let broken = sample.verdict.usage.with(Usage::both(1.0), |used, limit| f64::from(used > limit));
    let mut weights: Vec<_> = sample.cycles.iter().map(|&cycle| (0.0, cycle)).collect();
    for probe in pressure.probes(evaluator, &sample.peaks, broken) {
        weights[probe.peak.cycle as usize].0 += probe.weight;
    }
    weights.sort_by(|a, b| b.0.total_cmp(&a.0));
    weights
        .iter()
        .take(OFFENDERS)
        .filter(|(weight, _)| *weight > 0.0)
        .map(|&(_, cycle)| cycle)
        .collect()
}

impl Problem<'_> {
    /// Adds the offenders to the sizing cycles. What they do not explain of the usage that `banks`
    /// were `seen` to have becomes margin.
    pub fn learn(&mut self, banks: &[Bank], mut offenders: Vec<CycleId>, seen: Usage) {
        let evaluator = self.evaluator;
        offenders.retain(|cycle| !self.cycles.contains(cycle));
        let loads = evaluator.loads(&offenders);
        let ungated = evaluator.transient(&evaluator.taps.reference_circuit());
        let mut peaks = self.reference.peaks.clone();
        peaks.merge(
            &evaluator.peaks(&ungated, &loads.iter().collect::<Vec<_>>()),
            self.cycles.len(),
        );
        self.reference = evaluator.reference(peaks);
        self.cycles.extend(offenders);
        self.loads.extend(loads.into_iter().map(Into::into));

        let expected = self.try_banks(banks).usage;
        let missing = seen.with(expected, |seen, expected| {
            if seen > 1.0 { (seen + EXTRA_MARGIN - expected).max(0.0) } else { 0.0 }
        });
        self.margin = self.margin.with(missing, |margin, missing| margin + missing);
    }
}
