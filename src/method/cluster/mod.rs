//! Gates that share a switch: `bin-packing` and `set-partitioning`, and their baselines `single`
//! and `mutual-exclusion`.
//!
//! Anis, Areibi, Mahmoud and Elmasry, DAC 2002. Only gates on one piece of virtual supply can share
//! a switch, so each such island is clustered by itself.

mod curve;
mod exclusion;
mod island;
mod merge;
mod packing;
mod partition;
#[cfg(test)]
mod tests;
mod waveform;

use rayon::prelude::*;

use self::island::Island;
use self::partition::{Item, Weights};
use super::options::MethodOptions;
use super::problem::Problem;
use super::sizes::Wish;
use super::{Method, Proposal, scale_together};
use crate::base::message::Result;

pub const BIN_PACKING: Method = Method {
    name: "bin-packing",
    propose: |problem, options| propose(problem, options, by_packing),
    fit: scale_together,
};
pub const SET_PARTITIONING: Method = Method {
    name: "set-partitioning",
    propose: |problem, options| propose(problem, options, by_partitioning),
    fit: scale_together,
};
pub const SINGLE: Method = Method {
    name: "single",
    propose: |problem, options| propose(problem, options, as_one),
    fit: scale_together,
};
pub const MUTUAL_EXCLUSION: Method = Method {
    name: "mutual-exclusion",
    propose: |problem, options| propose(problem, options, by_exclusion),
    fit: scale_together,
};

/// Whole nanoamps, so that whether currents fit a switch never depends on the order of a sum.
type Current = u64;

/// How good a proposal's clusters are.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Clustering {
    pub count: usize,
    /// The method's rules allow no fewer.
    pub bound: usize,
    pub optimal: bool,
    /// The distances between all pairs of gates that share a cluster (eq. 12).
    pub routing_um: f64,
    /// What the clusters ask for, before it is rounded and fitted.
    pub width_um: f64,
}

/// Items, by their places in a list, each in exactly one group.
#[derive(Clone, Debug, PartialEq)]
struct Grouping {
    groups: Vec<Vec<usize>>,
    bound: usize,
    optimal: bool,
}

type Solver = fn(&Island, &MethodOptions) -> (Grouping, Vec<Wish>);

fn propose(problem: &Problem, options: &MethodOptions, solve: Solver) -> Result<Proposal> {
    let islands = Island::all(problem, options);
    let solved: Vec<_> = islands.par_iter().map(|island| solve(island, options)).collect();
    let mut proposal = Proposal::default();
    let mut total = Clustering { optimal: true, ..Clustering::default() };
    for (island, (grouping, wishes)) in islands.iter().zip(solved) {
        for group in &grouping.groups {
            let gates = group.iter().map(|&gate| &island.gates[gate]);
            proposal.clusters.extend(gates.clone().map(|gate| (gate.instance, total.count as u32)));
            let routing = partition::pairwise_distance(gates.map(|gate| gate.centre));
            total.routing_um += routing / problem.design.tech.dbu_per_micron as f64;
            total.count += 1;
        }
        total.bound += grouping.bound;
        total.optimal &= grouping.optimal;
        total.width_um += wishes.iter().map(|wish| wish.width_um).sum::<f64>();
        proposal.wishes.extend(wishes);
    }
    proposal.wishes = pooled(problem, proposal.wishes);
    proposal.clusters.sort_unstable();
    proposal.clustering = Some(total);
    Ok(proposal)
}

/// Every cell spends sites on its control buffer. While the smallest cell at each place would take
/// over half of the free sites, neighbouring clusters pool their width.
fn pooled(problem: &Problem, mut wishes: Vec<Wish>) -> Vec<Wish> {
    let island = |wish: &Wish| problem.wiring.island(wish.spot.tap);
    while !problem.has_room_for(&problem.sizes.round(&wishes, 0.0).repeat(2)) {
        let pairs = wishes.chunk_by(|a, b| island(a) == island(b)).flat_map(|all| all.chunks(2));
        let pool =
            |pair: &[Wish]| Wish { width_um: pair.iter().map(|w| w.width_um).sum(), ..pair[0] };
        let fewer: Vec<Wish> = pairs.map(pool).collect();
        if fewer.len() == wishes.len() {
            break;
        }
        wishes = fewer;
    }
    wishes
}

fn by_packing(island: &Island, _: &MethodOptions) -> (Grouping, Vec<Wish>) {
    let (grouping, currents) = merge_and_pack(&island.waveforms, island.capacity);
    let clusters = grouping.groups.iter().zip(currents);
    let wishes = clusters.filter_map(|(gates, current)| island.at_centre(gates, current)).collect();
    (grouping, wishes)
}

/// The gates' clusters, with the current that each one's switches must carry.
fn merge_and_pack(waveforms: &[waveform::Waveform], capacity: Current) -> (Grouping, Vec<Current>) {
    let merged = merge::merge(waveforms);
    let sizes: Vec<_> = merged.iter().map(|group| shared_part(group.peak, capacity)).collect();
    let mut grouping = packing::pack(&sizes, capacity);
    let current = |bin: &Vec<usize>| bin.iter().map(|&item| merged[item].peak).sum();
    let currents = grouping.groups.iter().map(current).collect();
    for bin in &mut grouping.groups {
        *bin = bin.iter().flat_map(|&item| &merged[item].gates).copied().collect();
    }
    (grouping, currents)
}

fn by_partitioning(island: &Island, options: &MethodOptions) -> (Grouping, Vec<Wish>) {
    let peak = |gate: usize| island.waveforms[gate].peak();
    let item = |gate: usize| Item {
        at: island.gates[gate].centre,
        size: shared_part(peak(gate), island.capacity),
    };
    let items: Vec<Item> = (0..island.gates.len()).map(item).collect();
    let weights = Weights { capacity: options.capacity_weight, distance: options.distance_weight };
    let grouping = partition::partition(&items, island.capacity, weights);
    let wish = |gates: &Vec<usize>| island.at_centre(gates, gates.iter().copied().map(peak).sum());
    let wishes = grouping.groups.iter().filter_map(wish).collect();
    (grouping, wishes)
}

/// Every gate draws its highest current at the same instant (Mutoh et al.).
fn as_one(island: &Island, _: &MethodOptions) -> (Grouping, Vec<Wish>) {
    let groups = vec![(0..island.gates.len()).collect()];
    (Grouping { groups, bound: 1, optimal: true }, island.spread(island.highest.iter().sum()))
}

/// Each group needs only its largest gate's current, and the groups' switches become one (Kao et al.).
fn by_exclusion(island: &Island, _: &MethodOptions) -> (Grouping, Vec<Wish>) {
    let groups = exclusion::group(&island.windows_ps(), &island.highest);
    let largest = |gates: &Vec<usize>| gates.iter().map(|&gate| island.highest[gate]).max();
    let wishes = island.spread(groups.iter().filter_map(largest).sum());
    (Grouping { bound: groups.len(), groups, optimal: true }, wishes)
}

/// What is left of `current` once it has filled whole switches of its own.
fn shared_part(current: Current, capacity: Current) -> Current {
    current - current.saturating_sub(1) / capacity * capacity
}

/// No fewer switches can carry `sizes`: by their sum, and by those that no two can share one.
fn fewest_switches(sizes: impl Iterator<Item = Current> + Clone, capacity: Current) -> usize {
    let by_sum = sizes.clone().sum::<Current>().div_ceil(capacity) as usize;
    by_sum.max(sizes.filter(|size| 2 * size > capacity).count()).max(1)
}

/// Solves an integer program within a fixed budget of nodes, so that results repeat.
fn solve_within_budget(
    program: &microlp::Problem,
) -> std::result::Result<microlp::SolveOutcome, microlp::Error> {
    const MOST_NODES: u64 = 500;
    let mut options = microlp::SolveOptions::default();
    options.node_limit = Some(MOST_NODES);
    program.solve_with(options)
}
