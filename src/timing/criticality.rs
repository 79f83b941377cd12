//! A smooth maximum over all paths, and its gradient in each instance's delay factor.
//!
//! The sum of `exp(delay / softness)` over all paths factors along the graph, so one sweep forward
//! gives the log-sum-exp and one backward gives each link's share of it: O(links).

use rayon::prelude::*;

use super::graph::{End, Graph, Link, ROOT};

/// Terms this many softnesses below a node's latest are too small for an `f32`, however many paths
/// they stand for.
const NEGLIGIBLE: f32 = -36.0;
/// A node's weight is folded into its time before it grows past this.
const HEAVIEST: f32 = 1e8;
/// Enough work to be worth handing to another thread.
const LINKS_PER_TASK: usize = 8192;

/// All the paths to each node: their sum is `weight * exp(time_ps / softness)`.
struct Sums {
    times_ps: Vec<f32>,
    weights: Vec<f32>,
    /// What each link adds to the weight of the node that it enters.
    terms: Vec<f32>,
}

impl Graph {
    /// Negative infinity, with a gradient of zero, if there is no path.
    pub fn criticality(
        &self,
        factors: &[f32],
        budgets_ps: &[f32],
        softness_ps: f32,
    ) -> (f32, Vec<f32>) {
        let sums = self.sum_paths(factors, softness_ps);
        let excess = |end: &End| {
            let [data_ps, clock_ps] = [end.node, end.clock_node].map(|n| sums.times_ps[n as usize]);
            let slack_ps = end.allowed_ps + clock_ps - end.fixed_ps - data_ps;
            let group = end.group as usize;
            self.groups[group].span_ps - slack_ps - budgets_ps[group]
        };
        let worst = self.ends.iter().map(excess).fold(f32::NEG_INFINITY, f32::max);
        let terms: Vec<f32> = (self.ends.iter())
            .map(|end| sums.weights[end.node as usize] * decay((excess(end) - worst) / softness_ps))
            .collect();
        let total = terms.iter().map(|&term| f64::from(term)).sum::<f64>() as f32;

        let mut flows = vec![0.0; self.nodes()];
        for (end, term) in self.ends.iter().zip(terms) {
            flows[end.node as usize] += term / total;
            flows[end.clock_node as usize] -= term / total;
        }
        (worst + softness_ps * total.ln(), self.gradient(flows, &sums.terms, factors.len()))
    }

    fn sum_paths(&self, factors: &[f32], softness_ps: f32) -> Sums {
        let sharpness = softness_ps.recip();
        let arrival_ps =
            |times_ps: &[f32], link: &Link| times_ps[link.from as usize] + link.delay_ps(factors);
        let lag = |times_ps: &[f32], link: &Link, node: usize| {
            decay((arrival_ps(times_ps, link) - times_ps[node]) * sharpness)
        };
        // Until a weight is folded, times are plain arrivals, so the costly part needs no order.
        let mut times_ps = self.arrivals_ps(factors);
        let links = self.links.par_iter().zip(&self.targets).with_min_len(LINKS_PER_TASK);
        let mut all_terms: Vec<f32> =
            links.map(|(link, &node)| lag(&times_ps, link, node as usize)).collect();
        let (mut weights, first_heavy) = self.weigh_until_heavy(&mut all_terms);
        for node in first_heavy..weights.len() {
            let range = self.links_into(node);
            let (links, terms) = (&self.links[range.clone()], &mut all_terms[range]);
            let arrivals_ps = links.iter().map(|link| arrival_ps(&times_ps, link));
            times_ps[node] = arrivals_ps.fold(f32::NEG_INFINITY, f32::max);
            let mut weight = 0.0;
            for (link, term) in links.iter().zip(terms) {
                *term = lag(&times_ps, link, node) * weights[link.from as usize];
                weight += *term;
            }
            if weight >= HEAVIEST {
                times_ps[node] += softness_ps * weight.ln();
                weight = 1.0;
            }
            weights[node] = weight;
        }
        Sums { times_ps, weights, terms: all_terms }
    }

    /// Turns lags into terms. Gives the weights, and the first node that needs folding.
    fn weigh_until_heavy(&self, terms: &mut [f32]) -> (Vec<f32>, usize) {
        let mut weights = vec![0.0; self.nodes()];
        weights[ROOT as usize] = 1.0;
        for ((link, &node), term) in self.links.iter().zip(&self.targets).zip(terms) {
            *term *= weights[link.from as usize];
            weights[node as usize] += *term;
            if weights[node as usize] >= HEAVIEST {
                return (weights, node as usize);
            }
        }
        (weights, self.nodes())
    }

    /// Carries `flows`, each node's share of the sum, back to the root.
    fn gradient(&self, mut flows: Vec<f32>, terms: &[f32], instances: usize) -> Vec<f32> {
        // Anything less would soon be subnormal, which is slow.
        const LEAST_FLOW: f32 = 1e-14;
        let mut gradient = vec![0.0; instances];
        for node in (1..flows.len()).rev() {
            let flow = flows[node];
            if flow.abs() < LEAST_FLOW {
                continue;
            }
            let range = self.links_into(node);
            let (links, terms) = (&self.links[range.clone()], &terms[range]);
            let scale = terms.iter().sum::<f32>().recip();
            for (link, term) in links.iter().zip(terms) {
                let share = term * scale;
                flows[link.from as usize] += flow * share;
                if let Some(slope) = gradient.get_mut(link.instance as usize) {
                    *slope += flow * share * link.cell_ps;
                }
            }
        }
        gradient
    }
}

/// `exp` of an exponent that is not positive.
#[inline]
fn decay(exponent: f32) -> f32 {
    match exponent {
        0.0 => 1.0,
        NEGLIGIBLE.. => exponent.exp(),
        _ => 0.0,
    }
}
