//! Shares many cycles among the threads: their loads, and their peaks on networks.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::axis::TimeAxis;
use super::envelope::{Envelope, MOST_CYCLES};
use super::evaluator::Evaluator;
use super::lanes::LANES;
use super::load::Load;
use super::peaks::Peaks;
use super::transient::{Stepper, Transient};
use crate::current::CycleId;

impl Evaluator {
    pub fn loads(&self, cycles: &[CycleId]) -> Vec<Load> {
        self.loads_on(self.axis, cycles)
    }

    pub(super) fn loads_on(&self, axis: TimeAxis, cycles: &[CycleId]) -> Vec<Load> {
        let next = AtomicUsize::new(0);
        let work = |_| {
            let mut load_of = self.loader(axis);
            tickets(&next, cycles.len()).map(|at| (at, load_of(cycles[at]))).collect()
        };
        in_order((0..rayon::current_num_threads()).into_par_iter().map(work).collect())
    }

    pub fn peaks(&self, network: &Transient, loads: &[&Load]) -> Peaks {
        self.watch(network, loads, &mut vec![(); loads.len().div_ceil(LANES)], |(), _, _| ())
    }

    /// As [`Self::peaks`], and `look` takes `notes`, one for each batch, of every step that is run.
    pub(super) fn watch<T: Send>(
        &self,
        network: &Transient,
        loads: &[&Load],
        notes: &mut [T],
        look: impl Fn(&mut T, usize, &Stepper) + Sync,
    ) -> Peaks {
        let [peaks] = self.sweep(loads.len(), |part, envelopes| {
            let notes = &mut notes[part.start / LANES..];
            let batches = loads[part].par_chunks(LANES).zip(notes).with_max_len(1);
            batches.enumerate().for_each(|(at, (loads, notes))| {
                let look = |step, stepper: &Stepper| look(notes, step, stepper);
                Envelope::run(envelopes, [network], at * LANES, loads, look);
            });
        });
        peaks
    }

    /// The peaks of `cycles` on each network, and each cycle's total current. It holds only a batch
    /// of loads for each thread.
    pub(super) fn simulate<const N: usize>(
        &self,
        networks: [&Transient; N],
        cycles: &[CycleId],
    ) -> ([Peaks; N], Vec<Vec<f32>>) {
        let mut totals_ma = Vec::new();
        let peaks = self.sweep(cycles.len(), |part, envelopes| {
            totals_ma.extend(self.stream(&cycles[part], |first, loads| {
                Envelope::run(envelopes, networks, first, &Vec::from_iter(loads), |_, _| ());
            }));
        });
        (peaks, totals_ma)
    }

    /// Has `fill` run each part of `count` cycles that an envelope can hold.
    fn sweep<const N: usize>(
        &self,
        count: usize,
        mut fill: impl FnMut(Range<usize>, &[Envelope; N]),
    ) -> [Peaks; N] {
        let mut peaks = [(); N].map(|()| Peaks::default());
        for start in (0..count).step_by(MOST_CYCLES) {
            let part = start..count.min(start + MOST_CYCLES);
            let empty = |()| Envelope::new(self.taps.len(), self.axis.steps, part.len());
            let envelopes = [(); N].map(empty);
            fill(part, &envelopes);
            for (peaks, envelope) in peaks.iter_mut().zip(envelopes) {
                match Peaks::of(&envelope.finish(), &self.windows) {
                    first if start == 0 => *peaks = first,
                    later => peaks.merge(&later, start),
                }
            }
        }
        peaks
    }

    /// Hands each batch of loads to `run`, with its first position. Gives each cycle's total current.
    ///
    /// The threads share out the last round's cycles one by one, so that they end together.
    fn stream(&self, cycles: &[CycleId], run: impl Fn(usize, &[Load]) + Sync) -> Vec<Vec<f32>> {
        let threads = rayon::current_num_threads();
        let early = cycles.len().div_ceil(LANES).saturating_sub(threads);
        let (in_batches, late) = cycles.split_at(early * LANES);
        let (next_batch, next_cycle) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let work = |_| {
            let (mut load_of, mut totals, mut held) = (self.loader(self.axis), vec![], vec![]);
            for first in tickets(&next_batch, early).map(|batch| batch * LANES) {
                let loads =
                    Vec::from_iter(in_batches[first..][..LANES].iter().map(|&c| load_of(c)));
                run(first, &loads);
                totals.extend((first..).zip(loads.into_iter().map(|load| load.total_ma)));
            }
            held.extend(tickets(&next_cycle, late.len()).map(|at| (at, load_of(late[at]))));
            (totals, held)
        };
        let (totals, held) = (0..threads).into_par_iter().map(work).unzip();
        let held = in_order(held);
        let batches = held.par_chunks(LANES).with_max_len(1).enumerate();
        batches.for_each(|(at, loads)| run((early + at) * LANES, loads));
        in_order(totals).into_iter().chain(held.into_iter().map(|load| load.total_ma)).collect()
    }
}

/// The numbers below `count` that no other thread has taken.
fn tickets(next: &AtomicUsize, count: usize) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&at| at < count))
}

fn in_order<T>(of_threads: Vec<Vec<(usize, T)>>) -> Vec<T> {
    let mut all: Vec<_> = of_threads.into_iter().flatten().collect();
    all.sort_unstable_by_key(|&(position, _)| position);
    all.into_iter().map(|(_, item)| item).collect()
}
