//! One cycle's currents, as the network takes them: for each time step, the taps that draw any.

use std::ops::Range;

use super::circuit::Node;
use super::taps::Taps;
use crate::current::pulse::Pulse;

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

    /// Gives `add` the pulse's share of its charge in each step that it touches.
    pub fn spread(&self, pulse: &Pulse, mut add: impl FnMut(usize, f32)) {
        let steps = self.steps_of(pulse.start_ps..pulse.start_ps + pulse.duration_ps);
        let pace = self.step_ps / pulse.duration_ps.max(f32::MIN_POSITIVE);
        let mut phase =
            (self.time_ps(steps.start) - pulse.start_ps) / self.step_ps * pace + pace / 2.0;
        let mut given = 0.0;
        for step in steps.start..steps.end - 1 {
            let off_centre = phase.clamp(0.0, 1.0) - 0.5;
            let so_far = 0.5 + 2.0 * off_centre * (1.0 - off_centre.abs());
            add(step, so_far - given);
            (given, phase) = (so_far, phase + pace);
        }
        add(steps.end - 1, 1.0 - given);
    }
}

/// Each step's current is the mean over the time around it, so no charge is lost.
#[derive(Clone, Debug, Default)]
pub struct Load {
    /// Step `s` has `draws[starts[s]..starts[s + 1]]`.
    starts: Vec<u32>,
    draws: Vec<Draw>,
    /// Of all taps, in each step.
    pub total_ma: Vec<f32>,
}

#[derive(Clone, Copy, Debug)]
pub struct Draw {
    pub tap: Node,
    pub ma: f32,
}

impl Load {
    /// By ascending tap.
    pub fn at(&self, step: usize) -> &[Draw] {
        &self.draws[self.starts[step] as usize..self.starts[step + 1] as usize]
    }
}

/// Turns pulses into loads, reusing its memory.
pub struct Binner<'a> {
    taps: &'a Taps,
    axis: TimeAxis,
    /// The cycle's pulses with their charge, by tap.
    by_tap: Vec<(u32, f32)>,
    by_step: Vec<Vec<Draw>>,
}

impl<'a> Binner<'a> {
    pub fn new(taps: &'a Taps, axis: TimeAxis) -> Self {
        Self { taps, axis, by_tap: Vec::new(), by_step: vec![Vec::new(); axis.steps] }
    }

    pub fn bin(&mut self, pulses: &[Pulse]) -> Load {
        let ends = self.sort_by_tap(pulses);
        let mut waveform = vec![0.0; self.axis.steps];
        let mut start = 0;
        for (tap, &end) in (0..).zip(&ends) {
            let (mut first, mut last) = (usize::MAX, 0);
            for &(pulse, charge_fc) in &self.by_tap[start..end as usize] {
                let ma = charge_fc / self.axis.step_ps;
                self.axis.spread(&pulses[pulse as usize], |step, share| {
                    waveform[step] += share * ma;
                    (first, last) = (first.min(step), last.max(step));
                });
            }
            for step in first..last + 1 {
                let ma = std::mem::take(&mut waveform[step]);
                if ma != 0.0 {
                    self.by_step[step].push(Draw { tap, ma });
                }
            }
            start = end as usize;
        }
        let draws = Vec::with_capacity(self.by_step.iter().map(Vec::len).sum());
        let mut load = Load { starts: vec![0], draws, total_ma: Vec::new() };
        for draws in &mut self.by_step {
            load.total_ma.push(draws.iter().map(|draw| draw.ma).sum());
            load.draws.append(draws);
            load.starts.push(load.draws.len() as u32);
        }
        load
    }

    /// A counting sort. Returns where each tap's pulses end.
    fn sort_by_tap(&mut self, pulses: &[Pulse]) -> Vec<u32> {
        let taps = self.taps;
        let charges = |pulse: &Pulse| {
            let charge_fc = pulse.charge_fc;
            taps.of_cell(pulse.instance)
                .map(move |(rail, tap)| (tap as usize, charge_fc[rail as usize]))
        };
        let mut next = vec![0_u32; taps.len()];
        pulses.iter().flat_map(charges).for_each(|(tap, _)| next[tap] += 1);
        let mut count = 0;
        for slot in &mut next {
            count += std::mem::replace(slot, count);
        }
        self.by_tap.resize(count as usize, (0, 0.0));
        for (index, pulse) in (0..).zip(pulses) {
            for (tap, charge_fc) in charges(pulse) {
                self.by_tap[next[tap] as usize] = (index, charge_fc);
                next[tap] += 1;
            }
        }
        next
    }
}
