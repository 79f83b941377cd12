//! Turns a cycle's pulses into a load.
//!
//! The pulses are sorted by tap and summed into one tap's waveform at a time, a block of steps in
//! each SIMD vector: O(pulses + busy blocks).

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};

use super::axis::TimeAxis;
use super::load::{BLOCK, Block, Load, STEPPING_VARIANCE};
use super::taps::Taps;
use crate::current::pulse::Pulse;

/// Reuses its memory from cycle to cycle.
pub struct Binner<'a> {
    taps: &'a Taps,
    axis: TimeAxis,
    by_tap: Vec<Triangle>,
    by_block: Vec<Block>,
}

impl<'a> Binner<'a> {
    pub fn new(taps: &'a Taps, axis: TimeAxis) -> Self {
        let by_block = vec![Block::default(); axis.steps.div_ceil(BLOCK)];
        Self { taps, axis, by_tap: Vec::new(), by_block }
    }

    pub fn bin(&mut self, pulses: &[Pulse]) -> Load {
        let ends = self.sort_by_tap(pulses);
        dispatch!(Level::new(), simd => self.sum(simd, &ends));
        Load::new(self.by_block.clone(), self.axis.steps)
    }

    /// A counting sort. Returns where each tap's pulses end.
    fn sort_by_tap(&mut self, pulses: &[Pulse]) -> Vec<u32> {
        let mut next = vec![0_u32; self.taps.len()];
        for pulse in pulses {
            self.taps.of_cell(pulse.instance).for_each(|(_, tap)| next[tap as usize] += 1);
        }
        let mut count = 0;
        for slot in &mut next {
            count += std::mem::replace(slot, count);
        }
        self.by_tap.resize(count as usize, Triangle::default());
        for pulse in pulses {
            self.taps.of_cell(pulse.instance).for_each(|(rail, tap)| {
                let slot = &mut next[tap as usize];
                self.by_tap[*slot as usize] =
                    Triangle::in_ps(pulse, pulse.charge_fc[rail as usize]);
                *slot += 1;
            });
        }
        next
    }

    #[inline(always)]
    fn sum<S: Simd>(&mut self, simd: S, ends: &[u32]) {
        // In a loop of its own, the roots are taken several at once.
        let axis = self.axis;
        self.by_tap.iter_mut().for_each(|triangle| *triangle = triangle.on(axis).sharpened());
        for block in &mut self.by_block {
            block.taps.clear();
            block.ma.clear();
        }
        let (mut waveform, mut start) = (vec![[0.0; BLOCK]; self.by_block.len()], 0);
        for (tap, &end) in (0..).zip(ends) {
            let (mut first, mut last) = (usize::MAX, 0);
            for triangle in &self.by_tap[std::mem::replace(&mut start, end as usize)..end as usize]
            {
                let blocks = triangle.add_to(simd, &mut waveform);
                (first, last) = (first.min(blocks.start), last.max(blocks.end));
            }
            for (block, ma) in waveform[..last].iter_mut().enumerate().skip(first) {
                let ma = std::mem::take(ma);
                if f32x8::load_array(simd, ma).simd_ne(0.0).any_true() {
                    self.by_block[block].taps.push(tap);
                    self.by_block[block].ma.push(ma);
                }
            }
        }
    }
}

/// A pulse in steps, where step `s` lasts from `s` to `s + 1`. All of it is on the axis.
#[derive(Clone, Copy, Debug, Default)]
pub struct Triangle {
    start: f32,
    length: f32,
    /// Its current, were it all in one step.
    ma: f32,
}

impl Triangle {
    pub fn of(pulse: &Pulse, charge_fc: f32, axis: TimeAxis) -> Self {
        Self::in_ps(pulse, charge_fc).on(axis)
    }

    /// As if steps were picoseconds, from the clock's edge.
    #[inline(always)]
    fn in_ps(pulse: &Pulse, charge_fc: f32) -> Self {
        Self { start: pulse.start_ps, length: pulse.duration_ps, ma: charge_fc }
    }

    #[inline(always)]
    fn on(self, axis: TimeAxis) -> Self {
        let (per_ps, steps) = (axis.step_ps.recip(), axis.steps as f32);
        let start =
            at_most(steps - 1.0, at_least(0.0, (self.start - axis.start_ps) * per_ps + 0.5));
        let length = at_most(steps - start, at_least(1e-3, self.length * per_ps));
        Self { start, length, ma: self.ma * per_ps }
    }

    /// Narrower by as much as stepping will widen it. A triangle's variance is its length squared
    /// over 24.
    #[inline(always)]
    pub(super) fn sharpened(self) -> Self {
        let length = at_least(1e-6, self.length * self.length - 24.0 * STEPPING_VARIANCE).sqrt();
        Self { start: self.start + (self.length - length) / 2.0, length, ..self }
    }

    /// The first step that it reaches, and its mean current in each from there.
    pub fn means(self) -> (usize, impl Iterator<Item = f32>) {
        let until = move |step: usize| {
            let off_centre = ((step as f32 - self.start) / self.length - 0.5).clamp(-0.5, 0.5);
            off_centre * (1.0 - off_centre.abs()) * (2.0 * self.ma)
        };
        let steps = self.start as usize..(self.start + self.length).ceil() as usize;
        (steps.start, steps.map(move |step| until(step + 1) - until(step)))
    }

    /// Adds its mean current in each step, and gives the blocks that it reaches.
    #[inline(always)]
    pub(super) fn add_to<S: Simd>(self, simd: S, waveform: &mut [[f32; BLOCK]]) -> Range<usize> {
        let (pace, steps) = (self.length.recip(), f32x8::from_fn(simd, |step| step as f32));
        let last = ((self.start + self.length) as u32 as usize / BLOCK).min(waveform.len() - 1);
        let blocks = self.start as u32 as usize / BLOCK..last + 1;
        let mut edges = steps + ((blocks.start * BLOCK) as u32 as f32 - self.start);
        for block in &mut waveform[blocks.clone()] {
            let added = charge_until((edges + 1.0) * pace) - charge_until(edges * pace);
            (f32x8::load_array_ref(simd, block) + added * (2.0 * self.ma)).store_array(block);
            edges += BLOCK as f32;
        }
        blocks
    }
}

/// Half the share of a triangle's charge that passes between its middle and `phase`.
#[inline(always)]
fn charge_until<S: Simd>(phase: f32x8<S>) -> f32x8<S> {
    let off_centre = (phase - 0.5).max(-0.5).min(0.5);
    off_centre - off_centre * off_centre.abs()
}

// One instruction each, where `f32::max` and `f32::min` take several.
#[inline]
fn at_least(least: f32, value: f32) -> f32 {
    if value > least { value } else { least }
}

#[inline]
fn at_most(most: f32, value: f32) -> f32 {
    if value < most { value } else { most }
}
