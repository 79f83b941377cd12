//! Packs currents into the fewest switches (eq. 8 and 9).
//!
//! First fit, largest first, on one batch of neighbours after another; the emptiest bins of a batch
//! are packed again with the next. O(items * batch). Where that misses the lower bound on a small
//! problem, the integer program decides.

use std::cmp::Reverse;

use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::{Current, Grouping, fewest_switches, solve_within_budget};

const BATCH: usize = 64;
/// A bin that is fuller than this is closed.
const FULL_PCT: Current = 98;
const MOST_EXACT_ITEMS: usize = 40;

/// No size is above `capacity`.
pub fn pack(sizes: &[Current], capacity: Current) -> Grouping {
    let groups = first_fit(sizes, capacity);
    let bound = fewest_switches(sizes.iter().copied(), capacity);
    let mut best = Grouping { optimal: groups.len() == bound, groups, bound };
    while !best.optimal && sizes.len() <= MOST_EXACT_ITEMS {
        match exactly(sizes, capacity, best.groups.len() - 1) {
            Answer::Packed(groups) => best.groups = groups,
            Answer::Impossible => best.bound = best.groups.len(),
            Answer::Unknown => break,
        }
        best.optimal = best.groups.len() == best.bound;
    }
    best
}

fn first_fit(sizes: &[Current], capacity: Current) -> Vec<Vec<usize>> {
    let (mut closed, mut items) = (Vec::new(), Vec::new());
    for start in (0..sizes.len()).step_by(BATCH) {
        let end = sizes.len().min(start + BATCH);
        items.extend(start..end);
        items.sort_by_key(|&item| Reverse(sizes[item]));
        let mut bins: Vec<(Current, Vec<usize>)> = Vec::new();
        for item in items.drain(..) {
            match bins.iter_mut().find(|(load, _)| load + sizes[item] <= capacity) {
                Some((load, bin)) => {
                    *load += sizes[item];
                    bin.push(item);
                }
                None => bins.push((sizes[item], vec![item])),
            }
        }
        bins.sort_by_key(|(load, _)| *load);
        for (load, bin) in bins {
            let is_open = 100 * load <= FULL_PCT * capacity && end < sizes.len();
            if is_open && items.len() + bin.len() <= 4 * BATCH {
                items.extend(bin);
            } else {
                closed.push(bin);
            }
        }
    }
    closed
}

enum Answer {
    Packed(Vec<Vec<usize>>),
    Impossible,
    /// The solver's budget ran out.
    Unknown,
}

/// Whether `count` bins will do.
fn exactly(sizes: &[Current], capacity: Current, count: usize) -> Answer {
    let mut items: Vec<usize> = (0..sizes.len()).collect();
    items.sort_by_key(|&item| Reverse(sizes[item]));
    let mut program = Problem::new(OptimizationDirection::Minimize);
    let mut choices = vec![Vec::new(); count];
    for (rank, &item) in items.iter().enumerate() {
        // Bins are alike, so the nth item need only try the first n.
        let mut once = Vec::new();
        for bin in choices.iter_mut().take(rank + 1) {
            let chosen = program.add_binary_var(0.0);
            bin.push((chosen, item));
            once.push((chosen, 1.0));
        }
        program.add_constraint(&once, ComparisonOp::Eq, 1.0);
    }
    for bin in &choices {
        let shares =
            bin.iter().map(|&(chosen, item)| (chosen, sizes[item] as f64 / capacity as f64));
        program.add_constraint(shares.collect::<Vec<_>>(), ComparisonOp::Le, 1.0);
    }
    let solution = match solve_within_budget(&program).map(|outcome| outcome.into_solution()) {
        Ok(Ok(solution)) => solution,
        Err(microlp::Error::Infeasible) => return Answer::Impossible,
        _ => return Answer::Unknown,
    };
    let bins = choices.iter().map(|bin| {
        let taken = bin.iter().filter(|(chosen, _)| solution.var_value(*chosen) > 0.5);
        taken.map(|&(_, item)| item).collect::<Vec<_>>()
    });
    let bins: Vec<_> = bins.filter(|bin| !bin.is_empty()).collect();
    // The solver's tolerance may let a bin run over by a hair.
    let fits = |bin: &Vec<usize>| bin.iter().map(|&item| sizes[item]).sum::<Current>() <= capacity;
    if bins.iter().all(fits) { Answer::Packed(bins) } else { Answer::Unknown }
}
