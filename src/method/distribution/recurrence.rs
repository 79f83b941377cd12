//! The paper's dynamic program over sections (eq. 15), which the tests hold the search to.
//!
//! O(cells^2 * (switches + section length^2)).

use super::sections::RailCell;

/// The least worst loss with exactly `switches` sections; infinite if the cap allows none.
pub fn least_loss(cells: &[RailCell], switches: usize, cap: f64) -> f64 {
    let alone: Vec<Vec<f64>> = (0..=cells.len())
        .map(|end| (0..end).map(|start| section_loss(&cells[start..end], cap)).collect())
        .collect();
    // For each count of cells from the left, with the switches so far.
    let mut best = vec![f64::INFINITY; cells.len() + 1];
    best[0] = f64::NEG_INFINITY;
    for _ in 0..switches {
        for end in (0..=cells.len()).rev() {
            let last_from = |start: usize| best[start].max(alone[end][start]);
            best[end] = (0..end).map(last_from).fold(f64::INFINITY, f64::min);
        }
    }
    best[cells.len()]
}

/// Eq. 16 in closed form: on a line, the worst pair of cells decides.
pub fn section_loss(cells: &[RailCell], cap: f64) -> f64 {
    if cells.len() > 1 && cells.iter().map(|cell| cell.load).sum::<f64>() > cap {
        return f64::INFINITY;
    }
    let of_pair = |a: &RailCell, b: &RailCell| {
        ((a.x - b.x).abs() - a.slack / a.weight - b.slack / b.weight)
            / (1.0 / a.weight + 1.0 / b.weight)
    };
    cells.iter().flat_map(|a| cells.iter().map(move |b| of_pair(a, b))).fold(f64::MIN, f64::max)
}
