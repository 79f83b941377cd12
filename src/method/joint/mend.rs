//! Widens the few switches that do most for a layout that missed its limits.
//!
//! The others stay as they are. So legalization moves few cells anew, and the next layout is much
//! like the one that was sized for.

use super::moves::Places;
use crate::method::fit::Fitted;
use crate::method::problem::Problem;
use crate::method::sizes::Bank;
use crate::method::wiring::Spot;

const MOST_STEPS: usize = 12;
/// Switches that use this much of a limit are no start to go on from.
const FAR_OFF: f64 = 1.4;
/// A step aims this far below the limits, and further for each step that fell short.
const OVERSHOOT: f64 = 0.004;

/// It may add switches at `spots`. `None` if all that does not make them hold.
pub fn mend(problem: &Problem, spots: &[Spot], banks: &[Bank]) -> Option<Fitted> {
    let mut places = Places::new(spots, banks);
    for step in 1..=MOST_STEPS {
        let trial = places.trial(problem);
        if trial.usage.worst() > FAR_OFF || !problem.has_room_for(&places.0) {
            break;
        }
        if trial.usage.holds() {
            return Some(Fitted { banks: places.standing(), usage: trial.usage.worst() });
        }
        let mut excess = trial.usage.worst() - 1.0 + OVERSHOOT * step as f64;
        for growth in places.sharp_changes(problem, &trial).growths {
            if excess <= 0.0 || growth.usage >= 0.0 {
                break;
            }
            places.0[growth.place].level = growth.level;
            excess += growth.usage;
        }
    }
    None
}
