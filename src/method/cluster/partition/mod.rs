//! Cuts gates into groups of least cost: unused capacity, plus distance within a group (eq. 10-14).
//!
//! [`search`] finds a good partition of any size. On a small problem, [`cover`] then solves the
//! paper's integer program.

mod cover;
mod search;

use super::{Current, Grouping, curve, fewest_switches};
use crate::base::geometry::{Dbu, Point};

const MOST_EXACT_ITEMS: usize = 64;
/// In one group. It keeps every step linear in the number of gates.
const MOST_MEMBERS: usize = 512;

#[derive(Clone, Copy, Debug)]
pub struct Item {
    pub at: Point,
    /// At most the capacity.
    pub size: Current,
}

#[derive(Clone, Copy, Debug)]
pub struct Weights {
    pub capacity: f64,
    pub distance: f64,
}

pub fn partition(items: &[Item], capacity: Current, weights: Weights) -> Grouping {
    let cost = Cost::new(items, capacity, weights);
    let bound = fewest_switches(items.iter().map(|item| item.size), capacity);
    let searched = search::search(&cost);
    let exact = (items.len() <= MOST_EXACT_ITEMS).then(|| cover::solve(&cost)).flatten();
    match exact {
        Some((groups, optimal)) if optimal || cost.of_all(&groups) < cost.of_all(&searched) => {
            Grouping { groups, bound, optimal }
        }
        _ => Grouping { groups: searched, bound, optimal: false },
    }
}

/// Rectilinear, summed over all pairs. O(points * log points).
pub fn pairwise_distance(points: impl Iterator<Item = Point>) -> f64 {
    let (xs, ys): (Vec<Dbu>, Vec<Dbu>) = points.map(|at| (at.x, at.y)).unzip();
    let along = |mut values: Vec<Dbu>| {
        values.sort_unstable();
        let gaps = values.windows(2).enumerate();
        let crossings = |gap: usize| (gap + 1) as f64 * (values.len() - gap - 1) as f64;
        gaps.map(|(gap, pair)| (pair[1] - pair[0]) as f64 * crossings(gap)).sum::<f64>()
    };
    along(xs) + along(ys)
}

/// Eq. 10, with both terms made numbers near 1.
#[derive(Clone, Copy)]
pub struct Cost<'a> {
    items: &'a [Item],
    capacity: Current,
    weights: Weights,
    /// The pairwise distance within a square patch of average gates that just fills a switch.
    typical_distance: f64,
}

impl<'a> Cost<'a> {
    pub fn new(items: &'a [Item], capacity: Current, weights: Weights) -> Self {
        let (_, size) = curve::bounds(&items.iter().map(|item| item.at).collect::<Vec<_>>());
        let (count, width, height) = (items.len() as f64, size.x as f64, size.y as f64);
        let switches = items.iter().map(|item| item.size).sum::<Current>() as f64 / capacity as f64;
        let members = (count / switches.max(1.0)).clamp(2.0, MOST_MEMBERS as f64);
        let share = (members / count).min(1.0);
        // On a narrow island the patch is a strip instead.
        let short = (width * height * share).sqrt().min(width).min(height);
        let long = (width * height * share).sqrt().max(width.max(height) * share);
        let typical_distance = (members * (members - 1.0) / 2.0 * (short + long) / 3.0).max(1.0);
        Self { items, capacity, weights, typical_distance }
    }

    pub fn of_all(&self, groups: &[Vec<usize>]) -> f64 {
        groups.iter().map(|group| self.of_group(group)).sum()
    }

    fn of_group(&self, group: &[usize]) -> f64 {
        self.of(self.load(group), pairwise_distance(group.iter().map(|&item| self.items[item].at)))
    }

    fn of(&self, load: Current, distance: f64) -> f64 {
        self.weights.capacity * (1.0 - load as f64 / self.capacity as f64)
            + self.weights.distance * distance / self.typical_distance
    }

    fn load(&self, group: &[usize]) -> Current {
        group.iter().map(|&item| self.items[item].size).sum()
    }

    fn distance(&self, a: usize, b: usize) -> Dbu {
        self.items[a].at.distance(self.items[b].at)
    }
}
