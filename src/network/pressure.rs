//! Which voltages press on the limits, as weights for the adjoint or for choosing cycles.
//!
//! A limit holds a maximum, over taps or over paths. Its smooth stand-in, log-sum-exp, has a
//! gradient that spreads over everything near the maximum.

use rayon::prelude::*;

use super::adjoint::Probe;
use super::circuit::Node;
use super::evaluator::{Evaluator, Reference};
use super::limits::Usage;
use super::peaks::Peaks;
use crate::base::ids::Id;

/// A probe lighter than this share of the whole changes nothing, and costs its cycle's run.
const NEGLIGIBLE: f32 = 1e-3;
const PROBES_PER_TASK: usize = 4096;

/// The smooth usage of each limit, and its growth per volt.
pub struct Pressure {
    #[cfg_attr(not(test), expect(dead_code, reason = "the weights are tested as its gradient"))]
    pub usage: Usage,
    /// Of the bounce limit's usage.
    pub at_taps: Vec<f32>,
    /// Of the delay limit's usage.
    pub in_windows: Vec<f32>,
}

impl Pressure {
    /// `softness` is how far below the maximum, in usage, a weight falls to 1/e.
    pub fn of(
        evaluator: &Evaluator,
        peaks: &Peaks,
        reference: &Reference,
        softness: Usage,
    ) -> Self {
        let ((bounce, at_taps), (delay, in_windows)) = rayon::join(
            || on_bounce(evaluator, peaks, reference, softness.bounce as f32),
            || on_delay(evaluator, peaks, reference, softness.delay as f32),
        );
        Self { usage: Usage { bounce: bounce.into(), delay: delay.into() }, at_taps, in_windows }
    }

    /// On the voltages before [`Peaks::scale`] applied `gains` to them.
    pub fn before_gains(mut self, gains: &[f32]) -> Self {
        let weights = self.at_taps.iter_mut().chain(&mut self.in_windows);
        weights.zip(gains).for_each(|(weight, gain)| *weight *= gain);
        self
    }

    /// The terms of the two usages' sum, weighted by `mix`.
    pub fn probes(&self, evaluator: &Evaluator, peaks: &Peaks, mix: Usage) -> Vec<Probe> {
        let [on_bounce, on_delay] = [mix.bounce as f32, mix.delay as f32];
        let total = |weights: &[f32]| weights.iter().map(|weight| weight.abs()).sum::<f32>();
        let mean = (on_bounce * total(&self.at_taps) + on_delay * total(&self.in_windows))
            / (self.at_taps.len() + self.in_windows.len()) as f32;
        let at_taps = (peaks.at_taps.par_iter().zip(&self.at_taps).enumerate()).map(
            |(tap, (&peak, weight))| Probe { tap: tap as Node, peak, weight: weight * on_bounce },
        );
        let in_windows =
            (evaluator.windows.par_iter().zip(&peaks.in_windows).zip(&self.in_windows)).map(
                |((window, &peak), weight)| Probe {
                    tap: window.tap,
                    peak,
                    weight: weight * on_delay,
                },
            );
        let probes = at_taps.chain(in_windows).with_min_len(PROBES_PER_TASK);
        probes.filter(|probe| probe.weight.abs() > NEGLIGIBLE * mean).collect()
    }
}

/// The smooth usage of the bounce limit.
pub fn soft_bounce(
    evaluator: &Evaluator,
    peaks: &Peaks,
    reference: &Reference,
    softness: f64,
) -> f64 {
    on_bounce(evaluator, peaks, reference, softness as f32).0.into()
}

fn on_bounce(
    evaluator: &Evaluator,
    peaks: &Peaks,
    reference: &Reference,
    softness: f32,
) -> (f32, Vec<f32>) {
    let limit_v = evaluator.limits.bounce.0 as f32;
    let usages =
        || evaluator.added_volts(peaks, reference).map(|(tap, added)| (tap, added / limit_v));
    let worst = usages().map(|(_, usage)| usage).fold(f32::MIN, f32::max);
    let mut weights = vec![0.0; evaluator.taps.len()];
    usages().for_each(|(tap, usage)| weights[tap as usize] = ((usage - worst) / softness).exp());
    let total = weights.iter().sum::<f32>().max(1.0);
    weights.iter_mut().for_each(|weight| *weight /= total * limit_v);
    (worst + softness * total.ln(), weights)
}

fn on_delay(
    evaluator: &Evaluator,
    peaks: &Peaks,
    reference: &Reference,
    softness: f32,
) -> (f32, Vec<f32>) {
    let headrooms = (0..reference.budgets_ps.len()).map(|clock| reference.headroom_ps(clock));
    let Some(headroom_ps) = headrooms.min_by(f32::total_cmp) else {
        return (0.0, vec![0.0; evaluator.windows.len()]);
    };
    let factors = evaluator.factors(peaks.in_windows.iter().map(|peak| peak.volts));
    let (excess_ps, per_factor) =
        evaluator.timer.criticality(&factors, &reference.budgets_ps, softness * headroom_ps);
    let weights = evaluator
        .windows
        .iter()
        .map(|window| per_factor[window.instance.index()] * window.slowdown_per_volt / headroom_ps);
    (1.0 + excess_ps / headroom_ps, weights.collect())
}
