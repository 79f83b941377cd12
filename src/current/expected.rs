//! The papers' current model: each cell's average charge, spread over its switching window.

use rayon::prelude::*;

use super::pulse::Pulse;
use super::{Currents, CycleId};
use crate::base::ids::IdVec;
use crate::design::model::InstanceId;
use crate::timing::Timer;

/// The average is taken over this many simulated cycles, so glitches and correlation count.
const CYCLES: u32 = 128;
/// Fixed, so that the sums do not depend on the number of threads.
const BATCHES: u32 = 4;

pub fn pulses(currents: &Currents, timer: &Timer) -> Vec<Pulse> {
    let cycles = currents.distinct_cycles().unwrap_or(CYCLES);
    let batch = |first| {
        let mut charges: IdVec<InstanceId, _> = vec![0.0; currents.masters.len()].into();
        let (mut simulator, mut pulses) = (currents.simulator(), Vec::new());
        for index in (first..cycles).step_by(BATCHES as usize) {
            simulator.cycle(CycleId { seed: 0, index }, &mut pulses);
            // Over time a cell's two rails carry the same charge.
            pulses
                .iter()
                .for_each(|p| charges[p.instance] += (p.charge_fc[0] + p.charge_fc[1]) / 2.0);
        }
        charges
    };
    let batches: Vec<_> = (0..BATCHES).into_par_iter().map(batch).collect();
    let pulse = |instance| {
        let charge = batches.iter().map(|charges| charges[instance]).sum::<f32>() / cycles as f32;
        let window = timer.window(instance).filter(|window| window.end > window.start);
        let window = window.unwrap_or(0.0..currents.period_ps());
        (charge > 0.0).then_some(Pulse {
            instance,
            start_ps: window.start,
            duration_ps: window.end - window.start,
            charge_fc: [charge; 2],
        })
    };
    currents.masters.ids().filter_map(pulse).collect()
}
