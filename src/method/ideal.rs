//! A yardstick: the width of one switch, were the rails free of resistance.
//!
//! The network is then one node, and the reference has no drop at all. Bisection on the width.

use super::problem::Problem;
use crate::network::envelope::Peak;
use crate::network::peaks::Peaks;

const RANGE_UM: [f64; 2] = [1e-3, 1e9];
const HALVINGS: usize = 16;

/// `None` if no width holds the limits.
pub fn width_um(problem: &Problem) -> Option<f64> {
    let evaluator = problem.evaluator;
    let ohm_um = problem.sizes.of(evaluator.taps.taps.first()?.polarity).ohm_um();
    let reference = evaluator.reference(peaks(problem, &vec![0.0; evaluator.axis.steps]));
    let holds = |width_um: f64| {
        let volts = envelope(problem, 1e3 * width_um / ohm_um);
        evaluator.judge(&peaks(problem, &volts), &reference).usage.holds()
    };
    let [mut failing, mut holding] = RANGE_UM;
    for _ in 0..HALVINGS {
        let middle = (failing * holding).sqrt();
        *(if holds(middle) { &mut holding } else { &mut failing }) = middle;
    }
    (holding < RANGE_UM[1]).then_some(holding)
}

/// The node's highest voltage at each step. The step is exact for a current that is steady in it.
fn envelope(problem: &Problem, millisiemens: f64) -> Vec<f32> {
    let (axis, taps) = (problem.evaluator.axis, &problem.evaluator.taps);
    let ff: f64 = taps.capacitance_ff.iter().map(|&ff| f64::from(ff)).sum();
    let kept = (-f64::from(axis.step_ps) * millisiemens / ff).exp();
    let mut envelope = vec![0.0_f32; axis.steps];
    for load in &problem.loads {
        let mut volts = 0.0;
        for (highest, &ma) in envelope.iter_mut().zip(&load.total_ma) {
            volts = volts * kept + f64::from(ma) / millisiemens * (1.0 - kept);
            *highest = highest.max(volts as f32);
        }
    }
    envelope
}

fn peaks(problem: &Problem, volts: &[f32]) -> Peaks {
    let peak = |volts: &[f32]| Peak {
        volts: volts.iter().copied().fold(0.0, f32::max),
        ..Peak::default()
    };
    let windows = problem.evaluator.windows.iter();
    Peaks {
        at_taps: vec![peak(volts); problem.evaluator.taps.len()],
        in_windows: windows.map(|window| peak(&volts[window.steps.clone()])).collect(),
        by_lane: Vec::new(),
    }
}
