//! Widens the few switches that do most for a layout that missed its limits.
//!
//! The others stay as they are. So legalization moves few cells anew, and the next layout is much
//! like the one that was sized for.

use super::moves::Places;
use crate::method::fit::Fitted;
use crate::method::problem::Problem;
use crate::method::sizes::Bank;
use crate::method::wiring::Spot;
use crate::network::adjoint::Adjoint;

const MOST_STEPS: usize = 20;
/// Switches that use this much of a limit can be mended only if a few bad places are the cause.
pub const FAR_OFF: f64 = 1.4;
/// Then a step leaves less than this share of the usage.
const STUCK_SHARE: f64 = 0.9;
/// A step aims this far below the limits, and further for each step that fell short.
const OVERSHOOT: f64 = 0.004;

/// It may add switches at `spots`. `None` if all that does not make them hold.
pub fn mend(
    problem: &Problem,
    adjoint: &Adjoint,
    spots: &[Spot],
    banks: &[Bank],
) -> Option<Fitted> {
    let (mut places, mut before) = (Places::new(spots, banks), f64::INFINITY);
    for step in 1..=MOST_STEPS {
        let mut trial = places.trial(problem, adjoint);
        let forecast = problem.forecast(&trial.peaks);
        let usage = forecast.usage.worst();
        let is_stuck = usage > FAR_OFF.max(STUCK_SHARE * before);
        before = usage;
        if is_stuck || !problem.has_room_for(&places.0) {
            break;
        }
        if usage <= 1.0 {
            return Some(Fitted { banks: places.standing(), usage });
        }
        let mut excess = usage - 1.0 + OVERSHOOT * step as f64;
        let changes = places.sharp_changes(problem, adjoint, &mut trial, forecast);
        for growth in changes.worthwhile(problem.sizes.width_um(&places.0)).growths {
            if excess <= 0.0 {
                break;
            }
            places.0[growth.place].level = growth.level;
            excess += growth.usage;
        }
    }
    None
}
