//! How the peaks of random cycles vary from set to set, told from groups within one set.
//!
//! The highest of many cycles follows a Gumbel law. Its scale is the same for a group as for the
//! whole set, and its place moves with the logarithm of their number.

use std::ops::Range;

const LEAST_GROUP: usize = 8;
const MOST_GROUPS: usize = 8;
/// Fewer groups than this tell nothing of the spread.
pub const FEWEST_GROUPS: usize = 4;
const SCALE_PER_DEVIATION: f64 = 0.7797;
const EULER_GAMMA: f64 = 0.5772;

/// Near-equal parts of `cycles` cycles.
pub fn groups(cycles: usize) -> Vec<Range<usize>> {
    let count = (cycles / LEAST_GROUP).clamp(1, MOST_GROUPS);
    // Whole SIMD batches, as far as they go.
    let cut = |group: usize| {
        if group == count { cycles } else { cycles / LEAST_GROUP * group / count * LEAST_GROUP }
    };
    (0..count).map(|group| cut(group)..cut(group + 1)).collect()
}

/// The law of a whole set's peak.
#[derive(Clone, Copy, Debug)]
pub struct Gumbel {
    pub mean: f64,
    scale: f64,
}

impl Gumbel {
    /// From the peak of each of a set's groups; there must be two or more.
    pub fn of_set(group_peaks: impl Iterator<Item = f64>) -> Self {
        let (count, sum, squares) = group_peaks
            .fold((0.0, 0.0, 0.0), |(count, sum, squares), peak| {
                (count + 1.0, sum + peak, squares + peak * peak)
            });
        let variance: f64 = (squares - sum * sum / count) / (count - 1.0);
        let scale = SCALE_PER_DEVIATION * variance.max(0.0).sqrt();
        Self { mean: sum / count + scale * f64::ln(count), scale }
    }

    /// The peak that one set in `sets` passes.
    pub fn once_in(self, sets: f64) -> f64 {
        self.mean + self.scale * (sets.ln() - EULER_GAMMA)
    }
}
