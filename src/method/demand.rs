//! What the published methods size from: each gate's current, and one voltage that a rail may lose.

use rayon::prelude::*;

use super::problem::Problem;
use crate::base::geometry::Point;
use crate::base::ids::IdVec;
use crate::base::units::Volts;
use crate::current::pulse::Pulse;
use crate::design::model::InstanceId;
use crate::design::technology::Polarity;
use crate::network::circuit::Node;

/// A gate's figures come from this many of the sizing cycles.
const MOST_CYCLES: usize = 64;
/// Fixed, so that the sums do not depend on the number of threads.
const BATCH: usize = 16;

/// One cell on one gated rail. A cell of a bridge row is two.
#[derive(Clone, Copy, Debug)]
pub struct Gate {
    pub instance: InstanceId,
    pub polarity: Polarity,
    pub tap: Node,
    pub centre: Point,
    /// What it puts on that rail in a mean cycle.
    pub mean_fc: f32,
    /// Its transition of highest current on that rail.
    pub highest: Option<Pulse>,
}

/// Every cell on a gated rail, rail by rail and from left to right.
pub fn gates(problem: &Problem) -> Vec<Gate> {
    let taps = problem.wiring.taps;
    let cycles = &problem.cycles[..problem.cycles.len().min(MOST_CYCLES)];
    let batches = cycles.par_chunks(BATCH).map(|cycles| {
        let mut seen: IdVec<InstanceId, [Seen; 2]> =
            vec![Default::default(); taps.instances()].into();
        let (mut simulator, mut pulses) = (problem.evaluator.currents.simulator(), Vec::new());
        for &cycle in cycles {
            simulator.cycle(cycle, &mut pulses);
            for pulse in &pulses {
                for (polarity, _) in taps.of_cell(pulse.instance) {
                    let rail = polarity as usize;
                    let one = Seen { fc: pulse.charge_fc[rail], highest: Some(*pulse) };
                    seen[pulse.instance][rail].add(one, rail);
                }
            }
        }
        seen
    });
    let batches: Vec<_> = batches.collect();
    let gate = |instance: InstanceId, (polarity, tap): (Polarity, Node)| {
        let (mut seen, rail) = (Seen::default(), polarity as usize);
        batches.iter().for_each(|batch| seen.add(batch[instance][rail], rail));
        let mean_fc = seen.fc.max(0.0) / cycles.len().max(1) as f32;
        let centre = problem.design.outline(instance).centre();
        Gate { instance, polarity, tap, centre, mean_fc, highest: seen.highest }
    };
    let on_rails = |instance| taps.of_cell(instance).map(move |on| (instance, on));
    let mut gates: Vec<Gate> =
        taps.cells().flat_map(on_rails).map(|(instance, on)| gate(instance, on)).collect();
    gates.par_sort_by_key(|gate| (gate.tap, gate.centre.x));
    gates
}

#[derive(Clone, Copy, Default)]
struct Seen {
    fc: f32,
    highest: Option<Pulse>,
}

impl Seen {
    fn add(&mut self, other: Self, rail: usize) {
        let height = |pulse: Option<Pulse>| {
            pulse.map_or(0.0, |pulse| pulse.charge_fc[rail] / pulse.duration_ps.max(1.0))
        };
        self.fc += other.fc;
        if height(other.highest) > height(self.highest) {
            self.highest = other.highest;
        }
    }
}

/// The most that every cell may lose at once: the bounce limit, or what slows each gate by the
/// share that the tightest clock can spare.
pub fn allowed_drop(problem: &Problem, polarity: Polarity) -> Volts {
    let (reference, per_volt) =
        (&problem.reference, problem.profile.device(polarity).slowdown_per_volt);
    let spare = reference.timing.clocks.iter().enumerate().map(|(index, clock)| {
        f64::from(reference.headroom_ps(index) / clock.critical_ps.abs().max(1.0))
    });
    Volts(spare.map(|share| share / per_volt).fold(problem.evaluator.limits.bounce.0, f64::min))
}
