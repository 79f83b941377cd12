//! One cycle's currents, as the network takes them: for each time step, the taps that draw any.

use std::ops::Range;

use wide::f32x8;

use super::circuit::Node;
use super::taps::Taps;
use crate::current::pulse::Pulse;

/// The steps in one SIMD vector.
const BLOCK: usize = 8;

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

    /// A pulse in steps, where step `s` lasts from `s` to `s + 1`. All of it is on the axis.
    #[inline]
    pub fn place(&self, pulse: &Pulse, charge_fc: f32) -> Triangle {
        let start = (pulse.start_ps - self.start_ps) / self.step_ps + 0.5;
        let start = start.max(0.0).min(self.steps as f32 - 1.0);
        let length = (pulse.duration_ps / self.step_ps).max(1e-3).min(self.steps as f32 - start);
        Triangle { start, length, ma: charge_fc / self.step_ps }
    }

    /// Zeros for [`Triangle::add_to`], which needs some past the last step.
    pub fn waveform(&self) -> Vec<f32> {
        vec![0.0; self.steps + 2 * BLOCK]
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Triangle {
    start: f32,
    length: f32,
    /// Its current, were it all in one step.
    ma: f32,
}

impl Triangle {
    /// Adds its mean current in each step, a block of steps at a time.
    #[inline]
    pub fn add_to(self, waveform: &mut [f32]) {
        let pace = self.length.recip();
        let charge_until = |phase: f32x8| {
            let off_centre = (phase - 0.5).fast_max(f32x8::splat(-0.5)).fast_min(f32x8::HALF);
            off_centre * (f32x8::ONE - off_centre.abs()) * (2.0 * self.ma)
        };
        let mut first = self.start as usize;
        loop {
            let edges = f32x8::from_array(std::array::from_fn(|step| step as f32))
                + (first as f32 - self.start);
            let block = waveform[first..].first_chunk_mut::<BLOCK>().expect("waveforms are padded");
            let added = charge_until((edges + 1.0) * pace) - charge_until(edges * pace);
            *block = (f32x8::from_array(*block) + added).to_array();
            first += BLOCK;
            if first as f32 >= self.start + self.length {
                break;
            }
        }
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
    #[inline]
    pub fn at(&self, step: usize) -> &[Draw] {
        &self.draws[self.starts[step] as usize..self.starts[step + 1] as usize]
    }
}

/// Turns pulses into loads, reusing its memory.
pub struct Binner<'a> {
    taps: &'a Taps,
    axis: TimeAxis,
    /// The cycle's pulses, by tap.
    by_tap: Vec<Triangle>,
    /// Room for a draw of every tap in every step.
    by_step: Vec<Draw>,
}

impl<'a> Binner<'a> {
    pub fn new(taps: &'a Taps, axis: TimeAxis) -> Self {
        let by_step = vec![Draw { tap: 0, ma: 0.0 }; axis.steps * (taps.len() + 1)];
        Self { taps, axis, by_tap: Vec::new(), by_step }
    }

    pub fn bin(&mut self, pulses: &[Pulse]) -> Load {
        let ends = self.sort_by_tap(pulses);
        // An odd length keeps the steps' cursors out of each other's cache sets.
        let firsts: Vec<usize> =
            (0..self.axis.steps).map(|step| step * (self.taps.len() | 1)).collect();
        let (mut cursors, mut waveform, mut start) = (firsts.clone(), self.axis.waveform(), 0);
        let mut total_ma = self.axis.waveform();
        for (tap, &end) in (0..).zip(&ends) {
            let triangles = &self.by_tap[std::mem::replace(&mut start, end as usize)..end as usize];
            if triangles.is_empty() {
                continue;
            }
            triangles.iter().for_each(|triangle| triangle.add_to(&mut waveform));
            let blocks = waveform
                .as_chunks_mut::<BLOCK>()
                .0
                .iter_mut()
                .zip(total_ma.as_chunks_mut::<BLOCK>().0);
            for ((block, total), cursors) in blocks.zip(cursors.chunks_mut(BLOCK)) {
                if block.iter().fold(0, |bits, ma| bits | ma.to_bits()) == 0 {
                    continue;
                }
                *total = (f32x8::from_array(*total) + f32x8::from_array(*block)).to_array();
                for (ma, cursor) in std::mem::take(block).into_iter().zip(cursors) {
                    self.by_step[*cursor] = Draw { tap, ma };
                    *cursor += usize::from(ma.to_bits() != 0);
                }
            }
        }
        total_ma.truncate(self.axis.steps);
        let runs = firsts.iter().zip(&cursors).map(|(&first, &end)| &self.by_step[first..end]);
        let draws = Vec::with_capacity(runs.clone().map(<[Draw]>::len).sum());
        let mut load = Load { starts: vec![0], draws, total_ma };
        for run in runs {
            load.draws.extend_from_slice(run);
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
        self.by_tap.resize(count as usize, Triangle::default());
        for pulse in pulses {
            for (tap, charge_fc) in charges(pulse) {
                self.by_tap[next[tap] as usize] = self.axis.place(pulse, charge_fc);
                next[tap] += 1;
            }
        }
        next
    }
}
