//! The order in which the sleep signal reaches the switches.
//!
//! A short chain is a travelling-salesman path. The best of several serpentines over strips is
//! improved by 2-opt within a window: O(n log n + n * window).

use crate::base::geometry::{Dbu, Point};

/// How far along a chain 2-opt looks, and how often it passes over it.
const WINDOW: usize = 24;
const PASSES: usize = 4;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum ControlStyle {
    /// Each switch drives the next.
    #[default]
    Daisy,
    /// The input pin drives this many chains, of equal length. One for each switch is a star.
    Chains(usize),
    /// The switches `weak`, given by their places in the plan, are one chain from the input pin.
    /// The rest are `chains` chains from a second pin, which the controller releases later.
    TwoStage { weak: Vec<usize>, chains: usize },
}

/// Switches that drive one another in turn.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chain {
    /// The input pin that drives the first: 0, or 1 for the second stage.
    pub stage: usize,
    pub switches: Vec<usize>,
}

/// The chains through the switches at `places`. None is empty, and the last of a stage is as long
/// as any: its end is what acknowledges.
pub fn chains(style: &ControlStyle, places: &[Point]) -> Vec<Chain> {
    let all = || (0..places.len()).collect();
    match style {
        ControlStyle::Daisy => stage(0, all(), 1, places),
        ControlStyle::Chains(count) => stage(0, all(), *count, places),
        ControlStyle::TwoStage { weak, chains } => {
            let mut is_weak = vec![false; places.len()];
            weak.iter().for_each(|&switch| is_weak[switch] = true);
            let (weak, strong) = (0..places.len()).partition(|&switch| is_weak[switch]);
            let mut both = stage(0, weak, 1, places);
            both.extend(stage(usize::from(!both.is_empty()), strong, *chains, places));
            both
        }
    }
}

/// One short path through `members`, cut into `count` chains.
fn stage(stage: usize, members: Vec<usize>, count: usize, places: &[Point]) -> Vec<Chain> {
    let path = short_path(members, places);
    let count = count.max(1).min(path.len());
    let cut = |chain: usize| chain * path.len() / count;
    (0..count)
        .map(|chain| Chain { stage, switches: path[cut(chain)..cut(chain + 1)].to_vec() })
        .collect()
}

fn short_path(members: Vec<usize>, places: &[Point]) -> Vec<usize> {
    let length = |path: &Vec<usize>| -> Dbu {
        path.windows(2).map(|pair| places[pair[0]].distance(places[pair[1]])).sum()
    };
    let counts =
        (0..).map(|power| 1 << power).take_while(|strips| strips * strips <= 16 * members.len());
    let serpentines = counts.flat_map(|strips| {
        [false, true].map(|upright| serpentine(&members, places, strips as Dbu, upright))
    });
    let mut path = serpentines.min_by_key(length).unwrap_or_default();
    for _ in 0..PASSES {
        if !uncross(&mut path, places) {
            break;
        }
    }
    path
}

/// Along the first strip, back along the second, and so on.
fn serpentine(members: &[usize], places: &[Point], strips: Dbu, upright: bool) -> Vec<usize> {
    let turned = |member: usize| {
        let Point { x, y } = places[member];
        if upright { (x, y) } else { (y, x) }
    };
    let across = || members.iter().map(|&member| turned(member).0);
    let (low, high) = (across().min().unwrap_or(0), across().max().unwrap_or(0));
    let strip = |member: usize| (turned(member).0 - low) * strips / (high - low + 1);
    let mut keyed: Vec<_> =
        members.iter().map(|&m| (strip(m), turned(m).1, turned(m).0, m)).collect();
    keyed.sort_unstable();
    keyed.chunk_by_mut(|a, b| a.0 == b.0).skip(1).step_by(2).for_each(|strip| strip.reverse());
    keyed.into_iter().map(|(.., member)| member).collect()
}

/// Reverses each stretch whose reversal shortens the path, and says whether there was any.
fn uncross(path: &mut [usize], places: &[Point]) -> bool {
    let mut improved = false;
    for first in 1..path.len() {
        for last in first + 1..path.len().min(first + WINDOW) {
            let gap = |a: usize, b: usize| {
                path.get(b).map_or(0, |&to| places[path[a]].distance(places[to]))
            };
            if gap(first - 1, last) + gap(first, last + 1)
                < gap(first - 1, first) + gap(last, last + 1)
            {
                path[first..=last].reverse();
                improved = true;
            }
        }
    }
    improved
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two columns of three, 100 apart, numbered row by row.
    fn check(style: ControlStyle, expected: &[(usize, &[usize])]) {
        let places: Vec<Point> = (0..6).map(|i| Point::new(i % 2 * 100, i / 2 * 10)).collect();
        let found = chains(&style, &places);
        let found: Vec<_> = found.iter().map(|chain| (chain.stage, &chain.switches[..])).collect();
        assert_eq!(found, expected);
    }

    #[test]
    fn a_daisy_goes_up_one_column_and_down_the_next() {
        check(ControlStyle::Daisy, &[(0, &[0, 2, 4, 5, 3, 1])]);
    }

    #[test]
    fn chains_share_the_path_and_the_last_is_longest() {
        check(ControlStyle::Chains(4), &[(0, &[0]), (0, &[2, 4]), (0, &[5]), (0, &[3, 1])]);
    }

    #[test]
    fn a_star_has_a_chain_for_each_switch() {
        check(
            ControlStyle::Chains(usize::MAX),
            &[(0, &[0]), (0, &[2]), (0, &[4]), (0, &[5]), (0, &[3]), (0, &[1])],
        );
    }

    #[test]
    fn weak_switches_have_the_first_pin() {
        let style = ControlStyle::TwoStage { weak: vec![1, 3, 5], chains: 1 };
        check(style, &[(0, &[1, 3, 5]), (1, &[0, 2, 4])]);
    }

    #[test]
    fn no_switches_make_no_chain() {
        assert_eq!(chains(&ControlStyle::Daisy, &[]), []);
    }
}
