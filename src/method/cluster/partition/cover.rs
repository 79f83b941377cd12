//! The exact cover of least cost among generated groups, as an integer program (eq. 13 and 14).
//!
//! The groups do not depend on the user's weights, so optima at different weights compare.

use std::collections::BTreeSet;

use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::search::search;
use super::{Cost, Weights};
use crate::method::cluster::solve_within_budget;

/// With at most this many gates, every group that fits is generated.
const ALL_SUBSETS: usize = 9;
/// The searches whose groups are offered too, by distance weight over capacity weight.
const RATIOS: [f64; 5] = [0.01, 0.25, 1.0, 4.0, 16.0];

/// The chosen groups, and whether they are proved the best; `None` if none were found in time.
pub fn solve(cost: &Cost) -> Option<(Vec<Vec<usize>>, bool)> {
    let groups = candidates(cost);
    let mut program = Problem::new(OptimizationDirection::Minimize);
    let chosen: Vec<_> =
        groups.iter().map(|group| program.add_binary_var(cost.of_group(group))).collect();
    let mut covers = vec![Vec::new(); cost.items.len()];
    for (group, &chosen) in groups.iter().zip(&chosen) {
        group.iter().for_each(|&item| covers[item].push((chosen, 1.0)));
    }
    covers.iter().for_each(|cover| program.add_constraint(cover, ComparisonOp::Eq, 1.0));
    let outcome = solve_within_budget(&program).ok()?;
    let solution = outcome.solution()?;
    let taken = groups.into_iter().zip(chosen).filter(|(_, var)| solution.var_value(*var) > 0.5);
    Some((taken.map(|(group, _)| group).collect(), outcome.is_optimal()))
}

/// Each gate with its nearest neighbours, in every number that fits a switch.
fn candidates(cost: &Cost) -> Vec<Vec<usize>> {
    let (count, mut groups) = (cost.items.len(), Vec::<Vec<usize>>::new());
    if count <= ALL_SUBSETS {
        let subset = |bits: usize| (0..count).filter(|item| (bits >> item) & 1 == 1).collect();
        groups.extend((1..1 << count).map(subset));
    }
    for seed in 0..count {
        let mut nearest: Vec<usize> = (0..count).collect();
        nearest.sort_by_key(|&item| (item != seed, cost.distance(seed, item)));
        groups.extend((1..=count).map(|members| nearest[..members].to_vec()));
    }
    for distance in RATIOS {
        groups.extend(search(&Cost { weights: Weights { capacity: 1.0, distance }, ..*cost }));
    }
    groups.retain(|group| cost.load(group) <= cost.capacity);
    groups.iter_mut().for_each(|group| group.sort_unstable());
    BTreeSet::from_iter(groups).into_iter().collect()
}
