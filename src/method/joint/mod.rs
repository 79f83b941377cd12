//! Count, width and place of the switches together, for the least width that holds both limits.
//!
//! [`relax`] solves the problem with continuous widths on a grid of candidate places. The result
//! is rounded to real cells and fitted. Where an evaluation is cheap, rounding matters most, and
//! [`polish`] improves the cells one move at a time.

mod polish;
mod relax;
mod scout;

use super::options::MethodOptions;
use super::problem::Problem;
use super::sizes::{Bank, Wish};
use super::wiring::Spot;
use super::{Method, Proposal, array};
use crate::base::message::Result;

pub const METHOD: Method = Method { name: "joint", propose, fit };

/// Every so many taps of a rail is a candidate.
const TAPS_PER_CANDIDATE: u32 = 2;

/// Widths that use this much of a limit, once more is known, are no start to go on from.
const FAR_OFF: f64 = 1.4;

fn propose(problem: &Problem, options: &MethodOptions) -> Result<Proposal> {
    Ok(Proposal::of(relax::from_scratch(problem, &candidates(problem), options.feeder_price)))
}

fn fit(problem: &Problem, options: &MethodOptions, proposal: &mut Proposal) -> Vec<Bank> {
    if problem.has_learnt {
        let usage = problem.try_circuit(problem.circuit_of_wishes(&proposal.wishes)).usage;
        proposal.wishes = if usage.worst() < FAR_OFF {
            relax::again(problem, &proposal.wishes, options.feeder_price)
        } else {
            relax::from_scratch(problem, &candidates(problem), options.feeder_price)
        };
    }
    let banks = settle(problem, &candidates(problem), &proposal.wishes, options.feeder_price);
    // A few coarse cells, or limits that are barely in reach, can favour a regular pattern.
    let regular = if !problem.usage_or_failure(&banks).holds() {
        array::best_below(problem, f64::INFINITY)
    } else if polish::is_affordable(problem) {
        array::best_below(problem, problem.sizes.width_um(&banks))
    } else {
        None
    };
    regular.unwrap_or(banks)
}

/// The best real cells at `spots`, found from no start at all.
#[cfg(test)]
pub fn solve(problem: &Problem, spots: &[Spot], feeder_price: f64) -> Vec<Bank> {
    settle(problem, spots, &relax::from_scratch(problem, spots, feeder_price), feeder_price)
}

fn settle(problem: &Problem, spots: &[Spot], wishes: &[Wish], feeder_price: f64) -> Vec<Bank> {
    let banks = super::fit::fit(problem, wishes);
    if polish::is_affordable(problem) {
        polish::polish(problem, spots, banks, feeder_price)
    } else {
        banks
    }
}

/// Evenly along every rail, and in both of its rows under each true strap.
fn candidates(problem: &Problem) -> Vec<Spot> {
    let (wiring, taps) = (&problem.wiring, problem.wiring.taps);
    let mut spots = Vec::new();
    for rail in taps.gated_rails() {
        let nodes = taps.of_rail[rail].clone();
        let mut crossing = nodes.clone().find(|&node| taps.get(node).tied).unwrap_or(nodes.start);
        for node in nodes {
            let tap = taps.get(node);
            crossing = if tap.tied { node } else { crossing };
            if node.abs_diff(crossing) % TAPS_PER_CANDIDATE == 0 {
                let spot = wiring.spot(rail, tap.at.x);
                spots.extend(spot);
                spots.extend(spot.filter(|_| tap.tied).and_then(|spot| wiring.opposite(spot)));
            }
        }
    }
    spots.dedup();
    spots
}
