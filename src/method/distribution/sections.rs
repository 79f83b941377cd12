//! Switch places on one rail that minimize the worst cell's loss: `weight * distance - slack`.
//!
//! A bound on the loss gives each cell an interval in which its switch must stand, and one greedy
//! sweep cuts the rail into the fewest sections that keep it. Bisection finds the least bound:
//! O(cells), with the optimum of the paper's dynamic program.

use std::collections::BinaryHeap;
use std::ops::Range;

const HALVINGS: usize = 56;
/// Gives a cell that distance cannot slow a finite interval.
const LEAST_WEIGHT: f64 = 1e-15;

#[derive(Clone, Copy, Debug)]
pub struct RailCell {
    pub x: f64,
    /// The delay that it gains for each unit of distance to its switch.
    pub weight: f64,
    pub slack: f64,
    /// What it counts towards the cap on a section.
    pub load: f64,
}

impl RailCell {
    pub fn loss(&self, switch: f64) -> f64 {
        self.weight * (switch - self.x).abs() - self.slack
    }
}

/// A place for each of [`cut`]'s sections.
pub fn place(cells: &[RailCell], switches: usize, cap: f64) -> Vec<f64> {
    cut(cells, switches, cap).into_iter().map(|section| best_place(&cells[section])).collect()
}

/// The best sections of `cells`, which go from left to right: one for each switch, or each cell if
/// those are fewer. There must be [`fewest`] switches at least.
pub fn cut(cells: &[RailCell], switches: usize, cap: f64) -> Vec<Range<usize>> {
    let is_enough = |bound, cap| sweep(cells, bound, cap).nth(switches).is_none();
    let bound = least(losses(cells), |bound| is_enough(bound, cap));
    // One critical cell often sets the bound alone. Of the many optima, take the most even.
    let all: f64 = cells.iter().map(|cell| cell.load).sum();
    let cap = least(0.0..cap.min(2.0 * all), |cap| is_enough(bound, cap));

    // Halving a section never raises the loss (the paper's lemma 2).
    let mut longest: BinaryHeap<_> =
        sweep(cells, bound, cap).map(|(section, _)| (section.len(), section.start)).collect();
    while longest.len() < switches.min(cells.len())
        && let Some((length, start)) = longest.pop()
    {
        longest.extend([(length / 2, start), (length - length / 2, start + length / 2)]);
    }
    let mut sections: Vec<_> =
        longest.into_iter().map(|(length, start)| start..start + length).collect();
    sections.sort_unstable_by_key(|section| section.start);
    sections
}

/// The switches that the cap alone calls for. A cell that is over it has one to itself.
pub fn fewest(cells: &[RailCell], cap: f64) -> usize {
    sweep(cells, f64::INFINITY, cap).count()
}

/// Of one switch for all of `cells` (eq. 16).
pub fn best_place(cells: &[RailCell]) -> f64 {
    let is_enough = |bound| sweep(cells, bound, f64::INFINITY).nth(1).is_none();
    let mut whole = sweep(cells, least(losses(cells), is_enough), f64::INFINITY);
    whole.next().map_or(0.0, |(_, places)| {
        (places.start.max(cells[0].x) + places.end.min(cells[cells.len() - 1].x)) / 2.0
    })
}

/// From the loss with a switch at every cell, to one that a single switch anywhere keeps.
fn losses(cells: &[RailCell]) -> Range<f64> {
    let worst = |loss: &dyn Fn(&RailCell) -> f64| cells.iter().map(loss).fold(f64::MIN, f64::max);
    worst(&|cell| -cell.slack)..worst(&|cell| cell.loss(cells[0].x)) + 1.0
}

/// Each longest section from the left that keeps `bound`, with the places open to its switch.
fn sweep(
    cells: &[RailCell],
    bound: f64,
    cap: f64,
) -> impl Iterator<Item = (Range<usize>, Range<f64>)> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let (first, mut load, mut places) = (next, 0.0, f64::NEG_INFINITY..f64::INFINITY);
        while let Some(cell) = cells.get(next) {
            let reach = (bound + cell.slack) / cell.weight.max(LEAST_WEIGHT);
            let narrowed = places.start.max(cell.x - reach)..places.end.min(cell.x + reach);
            load += cell.load;
            if next > first && (load > cap || narrowed.start > narrowed.end) {
                break;
            }
            (places, next) = (narrowed, next + 1);
        }
        (next > first).then_some((first..next, places))
    })
}

/// The least value in `range` that is enough. Its end must be.
fn least(mut range: Range<f64>, is_enough: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..HALVINGS {
        let middle = (range.start + range.end) / 2.0;
        *(if is_enough(middle) { &mut range.end } else { &mut range.start }) = middle;
    }
    range.end
}
