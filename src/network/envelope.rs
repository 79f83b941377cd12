//! The highest voltage of each tap at each instant, over many cycles.
//!
//! The lowest bits of a voltage give way to the number of its cycle, so that one maximum finds
//! both, in whatever order the cycles were run. No voltage is kept below zero, so the bits order as
//! the numbers do.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, i32x4, i32x8};

use super::circuit::Node;
use super::lanes::LANES;
use super::load::Load;
use super::transient::{Stepper, Transient};

/// More would leave too few bits for the voltage.
pub const MOST_CYCLES: usize = 512;
/// A network that draws nothing is not stepped once it is this near the supply.
const AT_REST_V: f32 = 1e-5;
/// The taps whose maxima are taken together.
const QUAD: usize = 4;

pub struct Envelope {
    taps: usize,
    cycles: usize,
    /// By step, then tap. A step's row is padded to whole quads.
    highest: Vec<i32>,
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
        Self { taps, cycles, highest: vec![0; taps.next_multiple_of(QUAD) * steps] }
    }

    /// Runs a batch of cycles, of which the first is number `first`.
    pub fn run(&mut self, network: &Transient, first: usize, loads: &[&Load]) {
        let (mut stepper, mut highest_v) = (network.start_cycle(), network.start_v);
        let tags = Tags { mask: cycle_mask(self.cycles), first: first as i32 };
        let taps = self.taps;
        for (step, row) in self.highest.chunks_mut(taps.next_multiple_of(QUAD)).enumerate() {
            if highest_v > AT_REST_V || loads.iter().any(|load| !load.at(step).is_empty()) {
                stepper.advance_under(loads, step);
                highest_v = dispatch!(Level::new(), simd => raise(simd, row, &stepper, taps, tags));
            }
        }
    }

    pub fn merged(mut self, other: Self) -> Self {
        self.highest.iter_mut().zip(other.highest).for_each(|(own, new)| *own = new.max(*own));
        self
    }

    /// Replaces `trace` with that of `tap`.
    pub fn trace(&self, tap: Node, trace: &mut Trace) {
        let (width, highest) = (self.taps.next_multiple_of(QUAD), &self.highest[tap as usize..]);
        let ranks = (0..self.highest.len() / width)
            .map(|step| i64::from(highest[step * width]) << 32 | i64::from(!(step as u32)));
        trace.ranks.clear();
        trace.ranks.extend(ranks);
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
fn raise<S: Simd>(simd: S, row: &mut [i32], stepper: &Stepper, taps: usize, tags: Tags) -> f32 {
    let numbers = i32x8::from_fn(simd, |lane| lane as i32) + tags.first;
    let (volts, slots) = stepper.volts_at_taps(taps);
    let (whole, rest) = slots.as_chunks::<QUAD>();
    let padded = (!rest.is_empty()).then(|| std::array::from_fn(|tap| rest[tap % rest.len()]));
    let mut highest = i32x4::splat(simd, 0);
    for (quad, kept) in whole.iter().chain(&padded).zip(row.as_chunks_mut::<QUAD>().0) {
        let mut halves = [highest; QUAD];
        for (half, &slot) in halves.iter_mut().zip(quad) {
            let bits: i32x8<S> = volts[slot as usize].load(simd).bitcast();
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
