//! A smooth maximum over all paths, and its gradient in each instance's delay factor.
//!
//! The sum of `exp(delay / softness)` over all paths factors along the graph, so one sweep forward
//! gives the log-sum-exp and one backward gives each link's share of it: O(links).

use super::graph::Graph;

/// Terms this many softnesses below a node's latest are too small for an `f32`, however many paths
/// they stand for.
const NEGLIGIBLE: f32 = -36.0;
/// A node's weight is folded into its time before it grows past this.
const HEAVIEST: f32 = 1e8;

/// All the paths to one node: their sum is `weight * exp(time_ps / softness)`.
#[derive(Clone, Copy)]
struct Bundle {
    time_ps: f32,
    weight: f32,
}

impl Graph {
    /// Negative infinity, with a gradient of zero, if there is no path.
    pub fn criticality(
        &self,
        factors: &[f32],
        budgets_ps: &[f32],
        softness_ps: f32,
    ) -> (f32, Vec<f32>) {
        let (bundles, shares) = self.sum_paths(factors, softness_ps);
        let excess = |end: &super::graph::End| {
            let (data, clock) = (bundles[end.node as usize], bundles[end.clock_node as usize]);
            let slack_ps = end.allowed_ps + clock.time_ps - end.fixed_ps - data.time_ps;
            let group = end.group as usize;
            self.groups[group].span_ps - slack_ps - budgets_ps[group]
        };
        let worst = self.ends.iter().map(excess).fold(f32::NEG_INFINITY, f32::max);
        let terms: Vec<f32> = (self.ends.iter())
            .map(|end| {
                bundles[end.node as usize].weight * decay((excess(end) - worst) / softness_ps)
            })
            .collect();
        let total = terms.iter().map(|&term| f64::from(term)).sum::<f64>() as f32;

        let mut flows = vec![0.0; self.nodes()];
        for (end, term) in self.ends.iter().zip(terms) {
            flows[end.node as usize] += term / total;
            flows[end.clock_node as usize] -= term / total;
        }
        (worst + softness_ps * total.ln(), self.gradient(flows, &shares, factors.len()))
    }

    /// Each node's bundle, and each link's share of the bundle that it enters.
    fn sum_paths(&self, factors: &[f32], softness_ps: f32) -> (Vec<Bundle>, Vec<f32>) {
        let mut bundles = vec![Bundle { time_ps: 0.0, weight: 1.0 }; self.nodes()];
        let mut all_shares = vec![0.0; self.links.len()];
        let sharpness = softness_ps.recip();
        for node in 1..bundles.len() {
            let range = self.links_into(node);
            let (links, shares) = (&self.links[range.clone()], &mut all_shares[range]);
            let mut time_ps = f32::NEG_INFINITY;
            for (link, arrival) in links.iter().zip(&mut *shares) {
                *arrival = bundles[link.from as usize].time_ps + link.delay_ps(factors);
                time_ps = if *arrival > time_ps { *arrival } else { time_ps };
            }
            let mut weight = 0.0;
            for (link, share) in links.iter().zip(&mut *shares) {
                *share = bundles[link.from as usize].weight * decay((*share - time_ps) * sharpness);
                weight += *share;
            }
            let scale = weight.recip();
            shares.iter_mut().for_each(|share| *share *= scale);
            bundles[node] = match weight < HEAVIEST {
                true => Bundle { time_ps, weight },
                false => Bundle { time_ps: time_ps + softness_ps * weight.ln(), weight: 1.0 },
            };
        }
        (bundles, all_shares)
    }

    /// Carries `flows`, each node's share of the sum, back to the root.
    fn gradient(&self, mut flows: Vec<f32>, shares: &[f32], instances: usize) -> Vec<f32> {
        // Anything less would soon be subnormal, which is slow.
        const LEAST_FLOW: f32 = 1e-14;
        let mut gradient = vec![0.0; instances];
        for node in (1..flows.len()).rev() {
            let flow = flows[node];
            if flow.abs() < LEAST_FLOW {
                continue;
            }
            let range = self.links_into(node);
            for (link, share) in self.links[range.clone()].iter().zip(&shares[range]) {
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
