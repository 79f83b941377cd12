//! Count, width and place of the switches together, for the least width that holds both limits.
//!
//! [`relax`] solves the problem with continuous widths on a grid of candidate places, and
//! [`polish`] rounds that to real cells and improves it by local moves.

mod relax;
mod scout;

use super::options::MethodOptions;
use super::problem::Problem;
use super::sizes::Bank;
use super::{Method, Proposal};
use crate::base::message::Result;

pub const METHOD: Method = Method { name: "joint", propose, fit };

fn propose(problem: &Problem, options: &MethodOptions) -> Result<Proposal> {
    Ok(Proposal::of(relax::from_scratch(problem, options.feeder_price)))
}

fn fit(problem: &Problem, _options: &MethodOptions, proposal: &mut Proposal) -> Vec<Bank> {
    super::fit::fit(problem, &proposal.wishes)
}
