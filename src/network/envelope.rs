//! The highest voltage of each tap at each instant, over many cycles.
//!
//! The lowest bits of a voltage give way to the number of its cycle, so that one maximum finds
//! both, in whatever order the cycles were run. No voltage is kept below zero, so the bits order as
//! the numbers do.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, i32x4, i32x8};

use super::batch::Batch;
use super::circuit::Node;
use super::lanes::{LANES, Lanes};
use super::load::{BLOCK, Load};
use super::transient::{Stepper, Transient};

/// More would leave too few bits for the voltage.
pub const MOST_CYCLES: usize = 512;
/// A network that draws nothing is not stepped once it is this near the supply.
const AT_REST_V: f32 = 1e-5;
/// The taps whose maxima are taken together.
const QUAD: usize = 4;

/// The threads share one, as it is large. They seldom want the same step at once.
pub struct Envelope {
    taps: usize,
    cycles: usize,
    /// By step, then tap. A row is padded to whole quads, or empty while its step has not run.
    highest: Vec<Mutex<Vec<i32>>>,
    by_lane: Mutex<Vec<Lanes>>,
}

/// An envelope whose cycles have all run.
pub struct Finished {
    cycles: usize,
    highest: Vec<Vec<i32>>,
    /// Each tap's highest in each lane, and so in each of as many groups of cycles.
    pub by_lane: Vec<Lanes>,
}

/// A highest voltage, and when it came.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Peak {
    pub volts: f32,
    /// A position among the cycles that were run.
    pub cycle: u32,
    pub step: u32,
}

/// One tap's part of an envelope.
#[derive(Default)]
pub struct Trace {
    /// Each voltage, with its step below it so that the earliest of equals is the highest.
    ranks: Vec<i64>,
    cycles: usize,
    pub highest: Peak,
}

impl Envelope {
    /// With room for `cycles`, of which none has run.
    pub fn new(taps: usize, steps: usize, cycles: usize) -> Self {
        let highest = (0..steps).map(|_| Mutex::default()).collect();
        Self { taps, cycles, highest, by_lane: Mutex::new(vec![Lanes::default(); taps]) }
    }

    /// Runs a batch of cycles, of which the first is number `first`, on each envelope's network.
    /// `look` sees each step that is not at rest.
    pub fn run<const N: usize>(
        envelopes: &[Self; N],
        networks: [&Transient; N],
        first: usize,
        loads: &[&Load],
        mut look: impl FnMut(usize, &Stepper),
    ) {
        let (mut batch, steps) = (Batch::new(loads), envelopes[0].highest.len());
        let by_lane = || vec![Lanes::default(); envelopes[0].taps.next_multiple_of(QUAD)];
        let mut runs = networks.map(|network| (network.start_cycle(), network.start_v, by_lane()));
        // The networks take turns by the block, which is then transposed only once.
        for block in (0..steps).step_by(BLOCK) {
            for (envelope, (stepper, highest_v, by_lane)) in envelopes.iter().zip(&mut runs) {
                for step in block..steps.min(block + BLOCK) {
                    if *highest_v > AT_REST_V || batch.is_busy(step) {
                        stepper.advance_under(&mut batch, step);
                        *highest_v = envelope.record(stepper, step, first, by_lane);
                        look(step, stepper);
                    }
                }
            }
        }
        for (envelope, (.., by_lane)) in envelopes.iter().zip(runs) {
            let mut kept = envelope.by_lane.lock().unwrap_or_else(PoisonError::into_inner);
            kept.iter_mut().zip(&by_lane).for_each(|(kept, new)| kept.raise(new));
        }
    }

    /// Gives the highest voltage of the step.
    fn record(&self, stepper: &Stepper, step: usize, first: usize, by_lane: &mut [Lanes]) -> f32 {
        let tags = Tags { mask: cycle_mask(self.cycles), first: first as i32 };
        let mut row = self.highest[step].lock().unwrap_or_else(PoisonError::into_inner);
        row.resize(by_lane.len(), 0);
        dispatch!(Level::new(), simd => raise(simd, &mut row, by_lane, stepper, self.taps, tags))
    }

    pub fn finish(self) -> Finished {
        let rows = self.highest.into_iter().map(Mutex::into_inner);
        Finished {
            cycles: self.cycles,
            highest: rows.map(|row| row.unwrap_or_else(PoisonError::into_inner)).collect(),
            by_lane: self.by_lane.into_inner().unwrap_or_else(PoisonError::into_inner),
        }
    }
}

impl Finished {
    /// Replaces `trace` with that of `tap`.
    pub fn trace(&self, tap: Node, trace: &mut Trace) {
        let rank = |(step, row): (usize, &Vec<i32>)| {
            i64::from(row.get(tap as usize).copied().unwrap_or(0)) << 32 | i64::from(!(step as u32))
        };
        trace.ranks.clear();
        trace.ranks.extend(self.highest.iter().enumerate().map(rank));
        trace.cycles = self.cycles;
        trace.highest = trace.search(0..trace.ranks.len());
    }
}

impl Trace {
    pub fn peak(&self, steps: Range<usize>) -> Peak {
        if steps.contains(&(self.highest.step as usize)) {
            self.highest
        } else {
            self.search(steps)
        }
    }

    fn search(&self, steps: Range<usize>) -> Peak {
        let rank = self.ranks[steps].iter().fold(0, |highest, &rank| rank.max(highest));
        let (bits, mask) = ((rank >> 32) as i32, cycle_mask(self.cycles));
        Peak {
            volts: f32::from_bits((bits & !mask) as u32),
            cycle: ((bits & mask) as u32).min(self.cycles.max(1) as u32 - 1),
            step: !(rank as u32),
        }
    }
}

fn cycle_mask(cycles: usize) -> i32 {
    cycles.next_power_of_two().max(LANES) as i32 - 1
}

#[derive(Clone, Copy)]
struct Tags {
    mask: i32,
    first: i32,
}

/// Raises `row` to each tap's highest lane, and gives the highest voltage of all.
#[inline(always)]
fn raise<S: Simd>(
    simd: S,
    row: &mut [i32],
    by_lane: &mut [Lanes],
    stepper: &Stepper,
    taps: usize,
    tags: Tags,
) -> f32 {
    let numbers = i32x8::from_fn(simd, |lane| lane as i32) + tags.first;
    let (volts, slots) = stepper.volts_at_taps(taps);
    let (whole, rest) = slots.as_chunks::<QUAD>();
    let padded = (!rest.is_empty()).then(|| std::array::from_fn(|tap| rest[tap % rest.len()]));
    let mut highest = i32x4::splat(simd, 0);
    let kept = row.as_chunks_mut::<QUAD>().0.iter_mut().zip(by_lane.as_chunks_mut::<QUAD>().0);
    for (quad, (kept, by_lane)) in whole.iter().chain(&padded).zip(kept) {
        let mut halves = [highest; QUAD];
        for ((half, &slot), by_lane) in halves.iter_mut().zip(quad).zip(by_lane) {
            let bits: i32x8<S> = volts[slot as usize].load(simd).bitcast();
            by_lane.store(bits.max(by_lane.load(simd).bitcast::<i32x8<S>>()).bitcast());
            let (low, high) = ((bits & !tags.mask) | numbers).split();
            *half = low.max(high);
        }
        let new = fold(fold(halves[0], halves[1]), fold(halves[2], halves[3]));
        new.max(i32x4::load_array_ref(simd, kept)).store_array(kept);
        highest = highest.max(new);
    }
    f32::from_bits(highest.reduce_max() as u32)
}

/// The higher of each pair of neighbours, in `a` and then in `b`.
#[inline(always)]
fn fold<S: Simd>(a: i32x4<S>, b: i32x4<S>) -> i32x4<S> {
    a.unzip_low(b).max(a.unzip_high(b))
}
