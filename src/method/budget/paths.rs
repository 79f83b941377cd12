//! The slides' second step: widen one switch at a time until every watched path keeps its budget.
//!
//! A step solves one chain again and sums every path: O(modules * time steps + stages).

use std::collections::BTreeMap;
use std::ops::Range;

use super::chain::{Chain, peak};

/// A finer step gains nothing that real cells could keep, and a whole one leaves no resistance.
const STEPS: Range<f32> = 1e-3..0.9;

pub struct BudgetedPath {
    /// The delay that it may gain.
    pub budget_ps: f32,
    pub stages: Vec<Stage>,
}

/// A cell on a path.
#[derive(Clone, Debug)]
pub struct Stage {
    pub chain: usize,
    pub module: usize,
    /// When it can switch.
    pub steps: Range<usize>,
    pub ps_per_volt: f32,
}

/// Each round cuts one switch's resistance by the share `step`. Returns how many rounds it took.
pub fn hold_to_budgets(chains: &mut [Chain], paths: &[BudgetedPath], step: f32) -> usize {
    let step = step.clamp(STEPS.start, STEPS.end);
    let mut volts: Vec<_> = chains.iter().map(Chain::volts).collect();
    let gain = |stage: &Stage, volts: &[Vec<Vec<f32>>]| {
        stage.ps_per_volt * peak(&volts[stage.chain][stage.module][stage.steps.clone()])
    };
    // The paths over budget, with each stage's gain. Voltages only fall, so none comes back.
    let mut late: Vec<(&BudgetedPath, Vec<f32>)> = paths
        .iter()
        .map(|path| (path, path.stages.iter().map(|stage| gain(stage, &volts)).collect()))
        .collect();
    let mut rounds = 0;
    loop {
        late.retain(|(path, gains_ps)| gains_ps.iter().sum::<f32>() > path.budget_ps);
        let Some((chain, module)) = least_cost_best_candidate(chains, &late, step) else {
            return rounds;
        };
        rounds += 1;
        chains[chain].switch_kohms[module] *= 1.0 - step;
        volts[chain] = chains[chain].volts();
        for (stage, gain_ps) in late.iter_mut().flat_map(|(path, ps)| path.stages.iter().zip(ps)) {
            if stage.chain == chain {
                *gain_ps = gain(stage, &volts);
            }
        }
    }
}

/// The best candidates add the most delay to the late paths, to within one step. The least costly
/// of them has the narrowest switch, since a step adds width in proportion.
fn least_cost_best_candidate(
    chains: &[Chain],
    late: &[(&BudgetedPath, Vec<f32>)],
    step: f32,
) -> Option<(usize, usize)> {
    let mut added_ps = BTreeMap::<(usize, usize), f32>::new();
    for (stage, gain_ps) in late.iter().flat_map(|(path, ps)| path.stages.iter().zip(ps)) {
        *added_ps.entry((stage.chain, stage.module)).or_default() += gain_ps;
    }
    let most_ps = added_ps.values().copied().fold(0.0, f32::max);
    let best = added_ps.into_iter().filter(|&(_, ps)| ps >= (1.0 - step) * most_ps);
    let kohms = |&(chain, module): &(usize, usize)| chains[chain].switch_kohms[module];
    best.map(|(module, _)| module).max_by(|a, b| kohms(a).total_cmp(&kohms(b)))
}
