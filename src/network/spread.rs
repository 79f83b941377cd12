//! How the peaks of random cycles vary from set to set, told from groups within one set.
//!
//! The highest of many cycles follows a Gumbel law. Its scale is the same for a group as for the
//! whole set, and its place moves by that scale for each factor e in the number of cycles. The
//! groups are the SIMD lanes that the cycles ran in.

use super::evaluator::Evaluator;
use super::lanes::{LANES, Lanes};
use super::limits::Usage;
use super::peaks::Peaks;
use super::pressure::Pressure;
use super::sample::Sample;

const SCALE_PER_DEVIATION: f32 = 0.7797;
/// The highest of all places varies by about this share of what one place does.
pub const OF_THE_HIGHEST: f64 = 0.55;

/// The law's scale, from the peak of each group.
pub fn scale(group_peaks: &[f32]) -> f32 {
    let count = group_peaks.len() as f32;
    let mean = group_peaks.iter().sum::<f32>() / count;
    let squares: f32 = group_peaks.iter().map(|peak| (peak - mean).powi(2)).sum();
    SCALE_PER_DEVIATION * (squares / (count - 1.0).max(1.0)).sqrt()
}

/// The scale of the peaks that press on each limit, as a share of their height. They are those of
/// so many `cycles`.
pub fn of_peaks(evaluator: &Evaluator, peaks: &Peaks, pressure: &Pressure, cycles: usize) -> Usage {
    let share = |lanes: &Lanes| {
        let groups = &lanes.0[..cycles.min(LANES)];
        scale(groups) / groups.iter().fold(1e-6, |highest, &volts| volts.max(highest))
    };
    let shares: Vec<f32> = peaks.by_lane.iter().map(share).collect();
    let mean = |weights: &[f32], tap: &dyn Fn(usize) -> usize| {
        let terms = weights.iter().enumerate().map(|(at, weight)| weight * shares[tap(at)]);
        f64::from(terms.sum::<f32>() / weights.iter().sum::<f32>().max(1e-12))
    };
    Usage {
        bounce: mean(&pressure.at_taps, &|tap| tap),
        delay: mean(&pressure.in_windows, &|window| evaluator.windows[window].tap as usize),
    }
}

/// The usage of the bounce limit by a set like `sample`, where peaks have the relative `scale`. It
/// is told from the second and third of its groups, as the first is too much a matter of luck.
pub fn typical_bounce(evaluator: &Evaluator, sample: &Sample, scale: f64) -> f64 {
    /// The second stands a scale below the first, and the third half a scale lower.
    const SCALES_BELOW_FIRST: f64 = 1.25;
    if sample.cycles.len() < LANES {
        return sample.verdict.usage.bounce;
    }
    let mut added = Lanes::default();
    for (tap, _) in evaluator.added_volts(&sample.peaks, &sample.reference) {
        let ungated = sample.reference.peaks.at_taps[tap as usize].volts;
        added.raise(&Lanes(sample.peaks.by_lane[tap as usize].0.map(|volts| volts - ungated)));
    }
    added.0.sort_by(|a, b| b.total_cmp(a));
    let usage = f64::from(added.0[1] + added.0[2]) / 2.0 / evaluator.limits.bounce.0;
    usage * (1.0 + SCALES_BELOW_FIRST * OF_THE_HIGHEST * scale)
}
