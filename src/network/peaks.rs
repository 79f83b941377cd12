//! The voltages that the limits look at: each tap's highest, and each cell's while it switches.

use std::ops::Range;

use rayon::prelude::*;

use super::circuit::Node;
use super::envelope::{Envelope, Peak, Trace};
use crate::design::model::InstanceId;

const TAPS_PER_TASK: usize = 512;

/// The highest voltages over some cycles.
#[derive(Clone, Debug, Default)]
pub struct Peaks {
    pub at_taps: Vec<Peak>,
    pub in_windows: Vec<Peak>,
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
    pub(super) fn of(envelope: &Envelope, taps: usize, windows: &[Window]) -> Self {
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
        };
        for piece in pieces.collect::<Vec<_>>() {
            whole.at_taps.extend(piece.at_taps);
            whole.in_windows.extend(piece.in_windows);
        }
        whole
    }

    /// Each peak's cycle is counted within its own group.
    pub fn highest(groups: &[Self]) -> Self {
        let mut highest = Self::default();
        groups.iter().for_each(|peaks| highest.merge(peaks, 0));
        highest
    }

    /// At the taps, then in the windows.
    pub fn volts(&self) -> impl Iterator<Item = f32> {
        self.at_taps.iter().chain(&self.in_windows).map(|peak| peak.volts)
    }

    pub fn volts_mut(&mut self) -> impl Iterator<Item = &mut f32> {
        self.at_taps.iter_mut().chain(&mut self.in_windows).map(|peak| &mut peak.volts)
    }

    /// Keeps the higher of each pair. `later`'s cycles are counted from `first_cycle`.
    pub fn merge(&mut self, later: &Self, first_cycle: usize) {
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
