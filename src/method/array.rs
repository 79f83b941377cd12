//! Equal switches on the best regular pattern: what a careful engineer does by hand.
//!
//! Every pattern is tried with every size that could beat the best so far, which takes about one
//! evaluation a pattern.

use super::fit::Fitted;
use super::options::MethodOptions;
use super::problem::{Last, Problem};
use super::sizes::{Bank, Level};
use super::wiring::Spot;
use super::{Method, Proposal};
use crate::base::geometry::Dbu;
use crate::base::message::Result;
use crate::design::grid::RailId;
use crate::design::technology::Polarity;

pub const METHOD: Method = Method { name: "array", propose, fit };

/// A switch on every n-th rail, for each of these.
const STRIDES: [usize; 11] = [2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 32];

/// A gap on every n-th rail, for each of these. They make the totals between two cell sizes.
const GAPS: [usize; 3] = [3, 4, 6];

/// A later miss replaces an earlier one only if it uses less than this share of what that did.
const CLEARLY_NEARER: f64 = 0.97;

#[derive(Clone, Copy, Debug)]
pub struct Pattern {
    /// Whether there are columns midway between the straps too.
    pub half_pitch: bool,
    pub stride: usize,
    /// Whether the n-th rails are those left out, and not those taken.
    pub inverse: bool,
    /// By how many rails each column is shifted from the one before: a checkerboard, for stride 2.
    pub shift: usize,
    pub both_rows: BothRows,
}

/// Where the rows on both sides of a rail have a switch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BothRows {
    Nowhere,
    AtStraps,
    Everywhere,
}

fn propose(problem: &Problem, _: &MethodOptions) -> Result<Proposal> {
    Ok(Proposal::of(problem.sizes.wishes(&best(problem).banks)))
}

/// Scaling would mix two sizes, so the pattern is chosen afresh after a sketch, or if it no longer holds.
fn fit(problem: &Problem, _: &MethodOptions, proposal: &mut Proposal) -> Fitted {
    if !problem.last.as_ref().is_some_and(Last::is_sketch) {
        let banks = problem.sizes.round(&proposal.wishes, 1.0);
        let usage = problem.usage_or_failure(&banks).worst();
        if usage <= 1.0 && problem.has_room_for(&banks) {
            return Fitted { banks, usage };
        }
    }
    let fitted = best(problem);
    proposal.wishes = problem.sizes.wishes(&fitted.banks);
    fitted
}

/// The narrowest pattern that holds the limits, else the one that comes nearest.
pub fn best(problem: &Problem) -> Fitted {
    let search = Search::run(problem);
    search.best.or(search.nearest_miss).unwrap_or_else(|| {
        let banks = equal_banks(problem, &problem.wiring.spots_for_bare_islands([].into_iter()), 1);
        Fitted { usage: problem.usage(&banks).worst(), banks }
    })
}

fn patterns() -> Vec<Pattern> {
    let mut patterns = Vec::new();
    for half_pitch in [true, false] {
        let full = Pattern {
            half_pitch,
            stride: 1,
            inverse: false,
            shift: 0,
            both_rows: BothRows::Nowhere,
        };
        for both_rows in [BothRows::AtStraps, BothRows::Everywhere, BothRows::Nowhere] {
            patterns.push(Pattern { both_rows, ..full });
            patterns.extend(GAPS.map(|stride| Pattern {
                stride,
                inverse: true,
                shift: stride / 2,
                both_rows,
                ..full
            }));
        }
        for stride in STRIDES {
            patterns.extend([stride / 2, 0].map(|shift| Pattern { stride, shift, ..full }));
        }
    }
    patterns
}

/// The pattern's places, with one on any piece of virtual supply that it would miss.
pub fn spots(problem: &Problem, pattern: Pattern) -> Vec<Spot> {
    let (taps, mut spots) = (problem.wiring.taps, Vec::new());
    for polarity in Polarity::BOTH {
        let rails: Vec<_> = taps
            .gated_rails()
            .filter(|&rail| problem.grid.rails[rail].polarity == polarity)
            .collect();
        let level = |a: &RailId, b: &RailId| problem.grid.rails[*a].y == problem.grid.rails[*b].y;
        let lines: Vec<_> = rails.chunk_by(level).collect();
        // The pattern is centred, so that neither edge is left far from a switch.
        let first = lines.len().saturating_sub(1) % pattern.stride / 2;
        for (line, &rail) in lines
            .iter()
            .enumerate()
            .flat_map(|(line, rails)| rails.iter().map(move |rail| (line, rail)))
        {
            let columns = columns(problem, rail, pattern.half_pitch).into_iter().enumerate();
            let chosen = columns.filter(|(column, _)| {
                ((line + column * pattern.shift) % pattern.stride == first) != pattern.inverse
            });
            spots.extend(chosen.filter_map(|(_, x)| problem.wiring.spot(rail, x)));
        }
    }
    let is_doubled = |spot: &Spot| match pattern.both_rows {
        BothRows::Nowhere => false,
        BothRows::AtStraps => taps.get(spot.tap).tied,
        BothRows::Everywhere => true,
    };
    let twins: Vec<_> = spots
        .iter()
        .copied()
        .filter(is_doubled)
        .filter_map(|spot| problem.wiring.opposite(spot))
        .collect();
    spots.extend(twins);
    spots.extend(problem.wiring.spots_for_bare_islands(spots.iter().copied()));
    spots
}

/// The true straps' crossings of a rail. At half pitch, also the places midway between them, and
/// as far beyond the outer ones where the rail goes on.
pub fn columns(problem: &Problem, rail: RailId, half_pitch: bool) -> Vec<Dbu> {
    let taps = problem.wiring.taps;
    let tied = taps.of_rail[rail].clone().map(|tap| taps.get(tap)).filter(|tap| tap.tied);
    let mut columns: Vec<Dbu> = tied.map(|tap| tap.at.x).collect();
    if half_pitch {
        let (x0, x1) = (problem.grid.rails[rail].x0, problem.grid.rails[rail].x1);
        let middles: Vec<Dbu> = columns.windows(2).map(|pair| (pair[0] + pair[1]) / 2).collect();
        let half =
            columns.windows(2).map(|pair| (pair[1] - pair[0]) / 2).max().unwrap_or((x1 - x0) / 2);
        let outer = [columns[0] - half, columns[columns.len() - 1] + half];
        columns.extend(outer.into_iter().filter(|x| (x0..=x1).contains(x)).chain(middles));
        columns.sort_unstable();
    }
    columns
}

fn equal_banks(problem: &Problem, spots: &[Spot], level: Level) -> Vec<Bank> {
    let bank = |&spot: &Spot| Bank { spot, level: level.min(problem.sizes.at(spot).most_at(spot)) };
    spots.iter().map(bank).collect()
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    best: Option<Fitted>,
    /// The width to beat.
    bound_um: f64,
    /// The least usage among those that fail, should all fail.
    nearest_miss: Option<Fitted>,
}

impl<'a> Search<'a> {
    fn run(problem: &'a Problem<'a>) -> Self {
        let mut search = Self { problem, best: None, bound_um: f64::INFINITY, nearest_miss: None };
        let mut tried = Vec::new();
        for spots in patterns().into_iter().map(|pattern| spots(problem, pattern)) {
            if !tried.contains(&spots) {
                search.try_sizes(&spots);
                tried.push(spots);
            }
        }
        search
    }

    /// Finds the least size that holds, among those that would be narrower than the best.
    fn try_sizes(&mut self, spots: &[Spot]) {
        let problem = self.problem;
        let bound = self.bound_um - 1e-6;
        let most =
            spots.iter().map(|&spot| problem.sizes.at(spot).most_at(spot)).max().unwrap_or(0);
        let candidates = (1..=most).map(|level| equal_banks(problem, spots, level));
        let mut sizes: Vec<_> = candidates
            .take_while(|banks| {
                problem.sizes.width_um(banks) < bound && problem.has_room_for(banks)
            })
            .collect();
        // The widest goes first: when it fails, so do all.
        let (mut least, mut next) = (0, sizes.len().saturating_sub(1));
        while least < sizes.len() {
            // Until something holds, a failure's full usage is wanted, to find the nearest miss.
            let usage = if self.bound_um.is_finite() {
                problem.usage_or_failure(&sizes[next]).worst()
            } else {
                problem.usage(&sizes[next]).worst()
            };
            let guess = problem.sizes.width_um(&sizes[next]) * usage.max(0.25);
            if usage <= 1.0 {
                self.bound_um = problem.sizes.width_um(&sizes[next]);
                self.best = sizes.drain(next..).next().map(|banks| Fitted { banks, usage });
            } else {
                least = next + 1;
                if self
                    .nearest_miss
                    .as_ref()
                    .is_none_or(|nearest| usage < CLEARLY_NEARER * nearest.usage)
                {
                    self.nearest_miss = Some(Fitted { banks: sizes[next].clone(), usage });
                }
            }
            let enough = sizes.partition_point(|banks| problem.sizes.width_um(banks) < guess);
            next = enough.min(sizes.len().saturating_sub(1)).max(least);
        }
    }
}
