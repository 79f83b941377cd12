//! What a layout is expected to use on cycles that sizing has not seen.
//!
//! Widening the switches at a rare peak lowers the highest bounce that was seen, but not that of the
//! next set, which has its rare peak elsewhere. That follows all the places near the limit, as a
//! soft maximum does. So the soft maximum must hold too.

use crate::network::evaluator::{Evaluator, Reference};
use crate::network::limits::Usage;
use crate::network::peaks::Peaks;
use crate::network::pressure::soft_bounce;
use crate::network::sample::{Sample, Sampling};
use crate::network::spread;

/// Unseen sets may pass a limit, but seldom by this factor.
pub const TOLERATED: f64 = 1.1;
/// For the cells that legalization will move, in a first layout.
const FOR_LAYOUT: f64 = 0.02;
const FOR_LAYOUT_IF_FIXED: f64 = 0.005;
/// A later layout moves few, but that still changes which paths are the longest.
const FOR_NEXT_LAYOUT: Usage = Usage { bounce: 0.003, delay: 0.015 };
/// Each layout that fails adds this much, so that the rounds end.
const RATCHET: f64 = 0.005;
/// In scales, with full caution. Most sets stay below that.
const FOR_BAD_LUCK: f64 = 0.8;
/// Likewise. A large design's sketch has few cycles, and leans on where they happen to be low.
const FOR_LEANING: f64 = 1.0;
/// Below this, a soft maximum would swing an optimizer from place to place.
pub const SHARPEST: f64 = 0.015;
/// Above this, it would count places that no set brings near the limit.
const SOFTEST: f64 = 0.05;

#[derive(Clone, Copy, Debug)]
pub struct Margin {
    /// Of each limit.
    pub added: Usage,
    /// Of the soft maximum: about as much as one place's bounce varies from set to set.
    pub softness: f64,
    /// What makes the soft maximum a forecast. It is known once a layout has been measured.
    added_to_soft: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Forecast {
    /// With the margin: this is what must hold.
    pub usage: Usage,
    /// The same, but for bounce that only a few places have.
    pub soft: Usage,
}

/// What the sets that a layout ran have shown.
pub struct Evidence<'a> {
    pub samples: &'a [Sample],
    /// The highest of all `samples`.
    pub peaks: &'a Peaks,
    pub reference: &'a Reference,
    /// See [`spread::of_peaks`].
    pub spread: Usage,
}

impl Margin {
    /// For a first layout, sized on `seen` cycles whose peaks have this `spread`.
    pub fn at_first(sampling: Sampling, seen: usize, spread: Usage) -> Self {
        if !sampling.has_fresh {
            return Self::for_fixed_cycles(Usage::both(FOR_LAYOUT_IF_FIXED));
        }
        let unseen = (f64::from(sampling.cycles) / seen as f64).ln();
        let scales = unseen + scales_for_sets(sampling) + FOR_LEANING * sampling.caution;
        let added = spread.map(|scale| FOR_LAYOUT + scales * scale);
        Self { added, softness: spread.bounce.clamp(SHARPEST, SOFTEST), added_to_soft: None }
    }

    /// For the layout after that of `round`, counted from 1.
    pub fn after(
        evaluator: &Evaluator,
        sampling: Sampling,
        round: u32,
        evidence: &Evidence,
    ) -> Self {
        let &Evidence { samples, peaks, reference, spread } = evidence;
        let fixed = FOR_NEXT_LAYOUT.map(|margin| margin + RATCHET * f64::from(round - 1));
        if !sampling.has_fresh {
            return Self::for_fixed_cycles(fixed);
        }
        let of_set = |sample| Usage {
            bounce: spread::typical_bounce(evaluator, sample, spread.bounce),
            ..sample.verdict.usage
        };
        let mut typical = Usage::mean(samples.iter().map(of_set));
        if round > 1 {
            // The layout was sized to just hold, and a set that fails is partly bad luck.
            typical.bounce = typical.bounce.min(typical.bounce.midpoint(1.0));
        }
        let beyond = fixed.with(spread, |fixed, scale| fixed + scales_for_sets(sampling) * scale);
        let forecast = typical.with(beyond, |typical, beyond| typical * (1.0 + beyond));

        let mut wanted = Sample::worst(samples).with(fixed, |worst, fixed| worst + fixed);
        wanted.delay = wanted.delay.max(forecast.delay);
        // It will be sized to 1, and the difference shrinks with the usage.
        let merged = evaluator.judge(peaks, reference).usage;
        let added = wanted.with(merged, |wanted, merged| (wanted - merged) / wanted.max(1.0));
        let softness = spread.bounce.clamp(SHARPEST, SOFTEST);
        let soft = soft_bounce(evaluator, peaks, reference, softness);
        Self { added, softness, added_to_soft: Some(forecast.bounce - soft) }
    }

    fn for_fixed_cycles(added: Usage) -> Self {
        Self { added, softness: SHARPEST, added_to_soft: None }
    }

    pub fn forecast(
        &self,
        evaluator: &Evaluator,
        peaks: &Peaks,
        reference: &Reference,
    ) -> Forecast {
        let used = evaluator.judge(peaks, reference).usage;
        let usage = used.with(self.added, |used, added| used + added);
        let soft = |added| soft_bounce(evaluator, peaks, reference, self.softness) + added;
        let soft = Usage { bounce: self.added_to_soft.map_or(usage.bounce, soft), ..usage };
        Forecast { usage: usage.with(soft, f64::max), soft }
    }
}

/// How many of one place's scales to stay above a typical set: for the highest of the sign-off
/// sets, and for bad luck where another round is slow.
fn scales_for_sets(sampling: Sampling) -> f64 {
    spread::OF_THE_HIGHEST * f64::from(sampling.signoff_sets).ln() + FOR_BAD_LUCK * sampling.caution
}
