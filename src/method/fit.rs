//! Scales a method's widths together until the limits just hold.
//!
//! A bracketing search on the scale. Usage is nearly linear in resistance, so it interpolates in
//! one over the scale, and takes about three evaluations.

use super::problem::Problem;
use super::sizes::{Bank, Wish};

const MOST_TRIALS: usize = 24;
/// It stops when the widths that fail and hold are this near, or usage this near to 1.
const TOLERANCE: f64 = 0.008;
/// Usage that falls by less than this share when width doubles has stopped falling.
const LEAST_GAIN: f64 = 0.03;

/// With the most that they use of a limit, margin included.
#[derive(Default)]
pub struct Fitted {
    pub banks: Vec<Bank>,
    pub usage: f64,
}

struct Point {
    scale: f64,
    usage: f64,
    banks: Vec<Bank>,
}

/// The least rounding of `wishes` that holds the limits, else the widest that still helps.
pub fn fit(problem: &Problem, wishes: &[Wish]) -> Fitted {
    let (mut failing, mut holding): (Option<Point>, Option<Point>) = (None, None);
    let mut scale = within_room(problem, wishes, 1.0);
    for _ in 0..MOST_TRIALS {
        let banks = problem.sizes.round(wishes, scale);
        let known = failing.iter().chain(&holding).find(|point| point.banks == banks);
        let usage = known.map_or_else(|| problem.usage(&banks).worst(), |point| point.usage);
        let point = Point { scale, usage, banks };
        if usage <= 1.0 {
            holding = Some(point);
        } else if holding.is_none()
            && failing.as_ref().is_some_and(|last| is_futile(problem, last, &point))
        {
            break;
        } else {
            failing = Some(point);
        }
        let Some(next) = next_scale(problem, wishes, failing.as_ref(), holding.as_ref()) else {
            break;
        };
        scale = next;
    }
    holding
        .or(failing)
        .map(|Point { banks, usage, .. }| Fitted { banks, usage })
        .unwrap_or_default()
}

fn is_futile(problem: &Problem, last: &Point, wider: &Point) -> bool {
    let width = |point: &Point| problem.sizes.width_um(&point.banks);
    width(wider) > 1.9 * width(last) && wider.usage > (1.0 - LEAST_GAIN) * last.usage
}

fn next_scale(
    problem: &Problem,
    wishes: &[Wish],
    failing: Option<&Point>,
    holding: Option<&Point>,
) -> Option<f64> {
    let width = |point: &Point| problem.sizes.width_um(&point.banks);
    match (failing, holding) {
        (_, Some(high)) if high.usage > 1.0 - TOLERANCE => None,
        (Some(low), Some(high)) => {
            let share =
                ((1.0 - TOLERANCE / 2.0 - high.usage) / (low.usage - high.usage)).clamp(0.1, 0.9);
            let apart =
                width(high) > (1.0 + TOLERANCE) * width(low) && high.scale > 1.0005 * low.scale;
            apart.then(|| 1.0 / (share / low.scale + (1.0 - share) / high.scale))
        }
        (None, Some(high)) => {
            let can_shrink = high.banks.iter().any(|bank| bank.level > 1);
            can_shrink.then(|| high.scale * high.usage.clamp(0.25, 0.99))
        }
        (Some(low), None) => {
            let mut wanted = low.scale * (low.usage * low.usage).clamp(1.0 + TOLERANCE, 4.0);
            // Wishes far below the smallest cell all round to it, whatever the scale.
            while wanted < 1e9 && problem.sizes.round(wishes, wanted) == low.banks {
                wanted *= 1.1;
            }
            let scale = within_room(problem, wishes, wanted);
            (scale > low.scale && problem.sizes.round(wishes, scale) != low.banks).then_some(scale)
        }
        (None, None) => None,
    }
}

/// `scale`, or less if the rows could not take that much.
pub fn within_room(problem: &Problem, wishes: &[Wish], mut scale: f64) -> f64 {
    while scale > 1e-6 && !problem.has_room_for(&problem.sizes.round(wishes, scale)) {
        scale *= 0.95;
    }
    scale
}
