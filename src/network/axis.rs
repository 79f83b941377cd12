//! The instants at which the network is solved.

use std::ops::Range;

use super::taps::Taps;
use crate::base::units::{Quantity, Seconds};
use crate::current::{Currents, CycleId};
use crate::design::technology::Polarity;

/// A typical pulse spans this many steps: more on a small network, where they cost little.
const STEPS_PER_PULSE: Range<f32> = 3.0..8.0;
const FINE_BELOW_TAPS: f32 = 1200.0;
const STEPS_PER_CYCLE: Range<f32> = 48.0..1000.0;

/// Evenly spaced instants through a cycle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeAxis {
    pub start_ps: f32,
    pub step_ps: f32,
    pub steps: usize,
}

impl TimeAxis {
    pub fn time_ps(&self, step: usize) -> f32 {
        self.start_ps + step as f32 * self.step_ps
    }

    /// The steps nearest to the two ends of `span_ps`, and those between. Never empty.
    pub fn steps_of(&self, span_ps: Range<f32>) -> Range<usize> {
        let nearest = |time: f32| {
            (((time - self.start_ps) / self.step_ps + 0.5) as usize).min(self.steps - 1)
        };
        let first = nearest(span_ps.start);
        first..nearest(span_ps.end).max(first) + 1
    }
}

/// The time axis and a cycle's mean charge, from a few cycles that no seed changes.
pub(super) fn survey(currents: &Currents, taps: &Taps, step: Option<Seconds>) -> (TimeAxis, f32) {
    let wanted = (20_000 / taps.instances().max(1)).clamp(1, 32) as u32;
    let cycles = currents.distinct_cycles().map_or(wanted, |distinct| distinct.clamp(1, wanted));
    let (mut simulator, mut pulses) = (currents.simulator(), Vec::new());
    let (mut charge_fc, mut height_ma) = (0.0, 0.0);
    for index in 0..cycles {
        pulses.clear();
        simulator.cycle(CycleId { seed: 0, index }, &mut pulses);
        for pulse in &pulses {
            let on_rail =
                |(polarity, _): (Polarity, _)| f64::from(pulse.charge_fc[polarity as usize].abs());
            let fc: f64 = taps.of_cell(pulse.instance).map(on_rail).sum();
            charge_fc += fc;
            height_ma += fc / f64::from(pulse.duration_ps.max(1.0));
        }
    }
    let span = currents.span_ps();
    let length_ps = (span.end - span.start).max(1.0);
    let pulse_ps = if height_ma > 0.0 { (charge_fc / height_ma) as f32 } else { length_ps };
    let fineness = (FINE_BELOW_TAPS / taps.len() as f32).sqrt() * STEPS_PER_PULSE.end;
    let steps_per_pulse = fineness.clamp(STEPS_PER_PULSE.start, STEPS_PER_PULSE.end);
    let step_ps = step.map_or(pulse_ps / steps_per_pulse, |step| step.pico() as f32);
    let steps = (length_ps / step_ps).clamp(STEPS_PER_CYCLE.start, STEPS_PER_CYCLE.end).ceil();
    let axis =
        TimeAxis { start_ps: span.start, step_ps: length_ps / steps, steps: steps as usize + 2 };
    (axis, (charge_fc / f64::from(cycles)) as f32)
}
