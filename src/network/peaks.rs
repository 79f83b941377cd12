//! The voltages that the limits look at: each tap's highest, and each cell's while it switches.

use std::ops::Range;

use rayon::prelude::*;

use super::circuit::Node;
use super::envelope::{Finished, Peak, Trace};
use super::lanes::Lanes;
use crate::design::model::InstanceId;

const TAPS_PER_TASK: usize = 512;

/// The highest voltages over some cycles.
#[derive(Clone, Debug, Default)]
pub struct Peaks {
    pub at_taps: Vec<Peak>,
    pub in_windows: Vec<Peak>,
    /// Each tap's highest in each SIMD lane: groups of cycles that tell their [spread](super::spread).
    pub by_lane: Vec<Lanes>,
}

/// When one gated rail's voltage slows one cell.
#[derive(Clone, Debug)]
pub struct Window {
    pub instance: InstanceId,
    pub tap: Node,
    pub steps: Range<usize>,
    pub slowdown_per_volt: f32,
}

impl Peaks {
    /// `windows` are in the order of their taps.
    pub(super) fn of(envelope: &Finished, windows: &[Window]) -> Self {
        let taps = envelope.by_lane.len();
        let firsts = (0..taps as Node).into_par_iter().step_by(TAPS_PER_TASK);
        let pieces = firsts.map(|first| {
            let (mut piece, mut trace) = (Self::default(), Trace::default());
            let mut windows =
                windows[windows.partition_point(|window| window.tap < first)..].iter().peekable();
            for tap in (first..taps as Node).take(TAPS_PER_TASK) {
                envelope.trace(tap, &mut trace);
                piece.at_taps.push(trace.highest);
                while let Some(window) = windows.next_if(|window| window.tap == tap) {
                    piece.in_windows.push(trace.peak(window.steps.clone()));
                }
            }
            piece
        });
        let mut whole = Self {
            at_taps: Vec::with_capacity(taps),
            in_windows: Vec::with_capacity(windows.len()),
            by_lane: envelope.by_lane.clone(),
        };
        for piece in pieces.collect::<Vec<_>>() {
            whole.at_taps.extend(piece.at_taps);
            whole.in_windows.extend(piece.in_windows);
        }
        whole
    }

    /// At the taps, then in the windows.
    pub fn volts(&self) -> impl Iterator<Item = f32> {
        self.at_taps.iter().chain(&self.in_windows).map(|peak| peak.volts)
    }

    pub fn volts_mut(&mut self) -> impl Iterator<Item = &mut f32> {
        self.at_taps.iter_mut().chain(&mut self.in_windows).map(|peak| &mut peak.volts)
    }

    /// `gains` are in the order of [`Self::volts`], or there are none.
    pub fn scale(&mut self, gains: &[f32]) {
        self.volts_mut().zip(gains).for_each(|(volts, gain)| *volts *= gain);
    }

    /// Keeps the higher of each pair. `later`'s cycles are counted from `first_cycle`.
    pub fn merge(&mut self, later: &Self, first_cycle: usize) {
        self.by_lane.resize(later.by_lane.len(), Lanes::default());
        self.by_lane.iter_mut().zip(&later.by_lane).for_each(|(old, new)| old.raise(new));
        for (old, new) in
            [(&mut self.at_taps, &later.at_taps), (&mut self.in_windows, &later.in_windows)]
        {
            old.resize(new.len(), Peak::default());
            for (old, new) in old.iter_mut().zip(new).filter(|(old, new)| new.volts > old.volts) {
                *old = Peak { cycle: new.cycle + first_cycle as u32, ..*new };
            }
        }
    }
}
