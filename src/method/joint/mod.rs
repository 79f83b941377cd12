//! Count, width and place of the switches together, for the least width that holds both limits.
//!
//! [`relax`] solves the problem with continuous widths on a grid of candidate places. The result
//! is rounded to real cells and fitted, and [`trade`] improves them on the first layout. Where an
//! evaluation is cheap, rounding matters most, and [`polish`] goes on one move at a time. A layout
//! that fails sign-off goes to [`mend`].

mod mend;
mod mix;
mod moves;
mod polish;
mod relax;
mod trade;

use super::fit::Fitted;
use super::options::MethodOptions;
use super::problem::Problem;
use super::sizes::{Bank, Wish};
use super::wiring::Spot;
use super::{Method, Proposal, array, fit};
use crate::base::message::Result;
use crate::network::adjoint::Adjoint;

pub const METHOD: Method = Method { name: "joint", propose, fit };

/// Every so many taps of a rail is a candidate.
const TAPS_PER_CANDIDATE: u32 = 2;
/// Scaling by more than this widens every switch for the sake of a few bad places.
const INFLATED: f64 = 1.1;

fn propose(problem: &Problem, options: &MethodOptions) -> Result<Proposal> {
    Ok(Proposal::of(relax::relax(problem, &candidates(problem), options.feeder_price)))
}

fn fit(problem: &Problem, options: &MethodOptions, proposal: &mut Proposal) -> Fitted {
    let (spots, adjoint) = (&candidates(problem), &Adjoint::default());
    let mend = |banks: &[Bank]| mend::mend(problem, adjoint, spots, banks);
    if let Some(last) = &problem.last {
        if last.is_sketch()
            && let Some(traded) = mend(&trade::trade(problem, adjoint, spots, &last.banks))
        {
            return polish::polish(problem, spots, traded, options.feeder_price);
        }
        if let Some(mended) = mend(&last.banks) {
            return mended;
        }
        proposal.wishes = relax::relax(problem, spots, options.feeder_price);
    }
    let fitted = scale_or_mend(problem, &proposal.wishes, mend);
    if fitted.usage > 1.0 {
        // Limits that are barely in reach can favour a regular pattern.
        let regular = array::best(problem);
        return if regular.usage <= 1.0 { regular } else { fitted };
    }
    polish::polish(problem, spots, fitted, options.feeder_price)
}

/// Real cells for `wishes`, by whichever of the two holds with less width.
fn scale_or_mend(
    problem: &Problem,
    wishes: &[Wish],
    mend: impl Fn(&[Bank]) -> Option<Fitted>,
) -> Fitted {
    let (scaled, rounded) = (fit::fit(problem, wishes), problem.sizes.round(wishes, 1.0));
    let width_um = |banks: &[Bank]| problem.sizes.width_um(banks);
    let to_beat_um = if scaled.usage > 1.0 { f64::INFINITY } else { width_um(&scaled.banks) };
    if to_beat_um <= INFLATED * width_um(&rounded) {
        return scaled;
    }
    mend(&rounded).filter(|mended| width_um(&mended.banks) < to_beat_um).unwrap_or(scaled)
}

/// The best real cells at `spots`, found from no start at all.
#[cfg(test)]
pub fn solve(problem: &Problem, spots: &[Spot], feeder_price: f64) -> Fitted {
    let fitted = fit::fit(problem, &relax::relax(problem, spots, feeder_price));
    polish::polish(problem, spots, fitted, feeder_price)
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
