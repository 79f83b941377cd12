//! A good partition of any size, in a fixed number of steps.
//!
//! Dynamic programming cuts a space-filling curve into the best runs. Then a few passes move or
//! swap gates between neighbouring groups. O(gates * group size).

use super::{Cost, Current, MOST_MEMBERS, curve};
use crate::base::geometry::{Dbu, Point};

const PASSES: usize = 4;
/// A gate's neighbours are this many to each side, on each of two curves.
const REACH: usize = 4;
const LEAST_GAIN: f64 = 1e-9;

pub fn search(cost: &Cost) -> Vec<Vec<usize>> {
    let points: Vec<Point> = cost.items.iter().map(|item| item.at).collect();
    let curves = [false, true].map(|shifted| curve::order(&points, shifted));
    let mut state = State::new(cost, best_runs(cost, &curves[0]));
    for _ in 0..PASSES {
        let mut improved = false;
        for order in &curves {
            for (rank, &item) in order.iter().enumerate() {
                for &other in order[rank + 1..].iter().take(REACH) {
                    improved |= state.improve(item, other) || state.improve(other, item);
                }
            }
        }
        if !improved {
            break;
        }
    }
    state.groups.into_iter().filter(|group| !group.is_empty()).collect()
}

fn best_runs(cost: &Cost, order: &[usize]) -> Vec<Vec<usize>> {
    // For each length of the curve, its least cost and where its last run starts.
    let mut best = vec![(0.0, 0)];
    // For each start, the pairwise distance of the run from there to the present end.
    let mut distances: Vec<Dbu> = vec![0; order.len()];
    for (end, &last) in order.iter().enumerate() {
        let (mut load, mut to_last, mut choice) = (0, 0, (f64::INFINITY, end));
        for start in (0..=end).rev().take(MOST_MEMBERS) {
            load += cost.items[order[start]].size;
            if load > cost.capacity {
                break;
            }
            to_last += cost.distance(order[start], last);
            distances[start] += to_last;
            let total = best[start].0 + cost.of(load, distances[start] as f64);
            if total <= choice.0 {
                choice = (total, start);
            }
        }
        best.push(choice);
    }
    let (mut runs, mut end) = (Vec::new(), order.len());
    while end > 0 {
        runs.push(order[best[end].1..end].to_vec());
        end = best[end].1;
    }
    runs.reverse();
    runs
}

struct State<'a> {
    cost: &'a Cost<'a>,
    groups: Vec<Vec<usize>>,
    loads: Vec<Current>,
    group_of: Vec<usize>,
}

impl<'a> State<'a> {
    fn new(cost: &'a Cost<'a>, groups: Vec<Vec<usize>>) -> Self {
        let mut group_of = vec![0; cost.items.len()];
        for (index, group) in groups.iter().enumerate() {
            group.iter().for_each(|&item| group_of[item] = index);
        }
        Self {
            cost,
            loads: groups.iter().map(|group| cost.load(group)).collect(),
            groups,
            group_of,
        }
    }

    /// Moves `item` to the group of `other`, or swaps the two, if that costs less.
    fn improve(&mut self, item: usize, other: usize) -> bool {
        let (cost, from, to) = (self.cost, self.group_of[item], self.group_of[other]);
        if from == to {
            return false;
        }
        let (size, other_size) = (cost.items[item].size, cost.items[other].size);
        let per_distance = cost.weights.distance / cost.typical_distance;
        let farther = self.distance_to(item, to) - self.distance_to(item, from);
        let freed = if self.groups[from].len() == 1 { cost.weights.capacity } else { 0.0 };
        if self.loads[to] + size <= cost.capacity
            && self.groups[to].len() < MOST_MEMBERS
            && freed - per_distance * farther as f64 > LEAST_GAIN
        {
            self.put(item, to);
            return true;
        }
        let swap_fits = self.loads[to] - other_size + size <= cost.capacity
            && self.loads[from] - size + other_size <= cost.capacity;
        let back = || self.distance_to(other, from) - self.distance_to(other, to);
        let is_better = swap_fits && farther + back() < 2 * cost.distance(item, other);
        if is_better {
            self.put(item, to);
            self.put(other, from);
        }
        is_better
    }

    fn distance_to(&self, item: usize, group: usize) -> Dbu {
        self.groups[group].iter().map(|&member| self.cost.distance(item, member)).sum()
    }

    fn put(&mut self, item: usize, to: usize) {
        let from = std::mem::replace(&mut self.group_of[item], to);
        self.groups[from].retain(|&member| member != item);
        self.groups[to].push(item);
        self.loads[from] -= self.cost.items[item].size;
        self.loads[to] += self.cost.items[item].size;
    }
}
