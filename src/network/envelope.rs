//! The highest voltage of each tap at each instant, over many cycles.

use std::ops::Range;

use rayon::prelude::*;
use wide::{f32x4, f32x8};

use super::cholesky::{LANES, Lanes};
use super::circuit::Node;
use super::load::Load;
use super::transient::Transient;

/// The lowest bits of a voltage name its lane, so that one maximum finds both.
const LANE_BITS: u32 = LANES as u32 - 1;

pub struct Envelope {
    taps: usize,
    cycles: usize,
    /// By step, then tap.
    volts: Vec<f32>,
    /// The batch of cycles that each voltage is from.
    batches: Vec<u16>,
}

/// A highest voltage, and when it came.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Peak {
    pub volts: f32,
    /// A position among the cycles that were run.
    pub cycle: u32,
    pub step: u32,
}

impl Envelope {
    pub fn of(network: &Transient, taps: usize, steps: usize, loads: &[&Load]) -> Self {
        let batches: Vec<_> = (0..).zip(loads.chunks(LANES)).collect();
        let empty = || Self {
            taps,
            cycles: loads.len(),
            volts: vec![0.0; taps * steps],
            batches: vec![0; taps * steps],
        };
        // One envelope a thread: they are large.
        let share = batches.len().div_ceil(rayon::current_num_threads()).max(1);
        let envelopes = batches.par_chunks(share).map(|batches| {
            let mut envelope = empty();
            batches.iter().for_each(|&(batch, loads)| envelope.run(network, batch, loads));
            envelope
        });
        envelopes.reduce_with(Self::merged).unwrap_or_else(empty)
    }

    /// Replaces `waveform` with the tap's voltage at each step.
    pub fn waveform(&self, tap: Node, waveform: &mut Vec<f32>) {
        waveform.clear();
        waveform.extend(self.volts[tap as usize..].iter().step_by(self.taps));
    }

    /// The peak within `steps` of the tap's `waveform`.
    pub fn peak(&self, tap: Node, waveform: &[f32], steps: Range<usize>) -> Peak {
        let window = &waveform[steps.clone()];
        // No voltage here is negative, so the bits order as the numbers do.
        let highest = window.iter().map(|volts| volts.to_bits() as i32).max().unwrap_or(0) as u32;
        let step = steps.start + window.iter().position(|v| v.to_bits() == highest).unwrap_or(0);
        let batch = usize::from(self.batches[step * self.taps + tap as usize]);
        let cycle = (batch * LANES + (highest & LANE_BITS) as usize).min(self.cycles.max(1) - 1);
        Peak { volts: f32::from_bits(highest & !LANE_BITS), cycle: cycle as u32, step: step as u32 }
    }

    fn run(&mut self, network: &Transient, batch: u16, loads: &[&Load]) {
        let mut stepper = network.start_cycle();
        let rows = self.volts.chunks_mut(self.taps).zip(self.batches.chunks_mut(self.taps));
        for (step, (volts, batches)) in rows.enumerate() {
            stepper.advance_under(loads, step);
            for ((tap, volts), from) in (0..).zip(volts).zip(batches) {
                keep_higher((volts, from), (highest_lane(stepper.volts(tap)), batch));
            }
        }
    }

    fn merged(mut self, later: Self) -> Self {
        let old = self.volts.iter_mut().zip(&mut self.batches);
        old.zip(later.volts.into_iter().zip(later.batches))
            .for_each(|(old, new)| keep_higher(old, new));
        self
    }
}

/// The earlier batch wins a tie, so the result does not depend on how batches were shared out.
#[inline]
fn keep_higher(old: (&mut f32, &mut u16), new: (f32, u16)) {
    let higher = new.0 > *old.0;
    *old.1 = std::hint::select_unpredictable(higher, new.1, *old.1);
    *old.0 = if higher { new.0 } else { *old.0 };
}

#[inline]
fn highest_lane(volts: Lanes) -> f32 {
    let lanes = f32x8::from_array(std::array::from_fn(|lane| f32::from_bits(lane as u32)));
    let [a, b, c, d, e, f, g, h] =
        ((volts & f32x8::splat(f32::from_bits(!LANE_BITS))) | lanes).to_array();
    let half = f32x4::from_array([a, b, c, d]).fast_max(f32x4::from_array([e, f, g, h]));
    let [a, b, c, d] = half.to_array();
    let [a, b, ..] = half.fast_max(f32x4::from_array([c, d, a, b])).to_array();
    if a > b { a } else { b }
}
