//! The one judge of every method: added bounce and slowdown, against the ungated reference.

use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::axis::{TimeAxis, survey};
use super::binning::Binner;
use super::circuit::{Circuit, Node};
use super::envelope::Peak;
use super::limits::{Delay, Limits, Usage};
use super::load::Load;
use super::pattern::Pattern;
use super::peaks::{Peaks, Window};
use super::reduce::Reduced;
use super::taps::Taps;
use super::transient::Transient;
use crate::base::ids::Id;
use crate::base::units::{Quantity, Seconds};
use crate::current::{Currents, CycleId};
use crate::design::profile::Profile;
use crate::timing::{Timer, Timing};

pub struct Evaluator {
    pub timer: Timer,
    pub currents: Currents,
    pub taps: Taps,
    pub limits: Limits,
    pub axis: TimeAxis,
    /// By tap.
    pub windows: Vec<Window>,
    /// The charge that a typical cycle puts on the gated rails.
    cycle_fc: f32,
    /// That of the last circuit, which the next mostly shares.
    pattern: Mutex<Option<Arc<Pattern>>>,
}

/// The same cycles on the ungated grid.
#[derive(Clone, Debug)]
pub struct Reference {
    pub peaks: Peaks,
    pub factors: Vec<f32>,
    pub timing: Timing,
    /// The critical delay that each clock may reach.
    pub budgets_ps: Vec<f32>,
}

#[derive(Clone, Debug)]
pub struct Verdict {
    pub usage: Usage,
    pub added_v: f32,
    pub worst_tap: Node,
    /// Each instance's delay over its nominal delay.
    pub factors: Vec<f32>,
    pub timing: Timing,
    /// The clock that is nearest to its budget; `None` if no path is timed.
    pub worst_clock: Option<usize>,
}

impl Evaluator {
    pub fn new(
        timer: Timer,
        currents: Currents,
        taps: Taps,
        profile: &Profile,
        limits: Limits,
        time_step: Option<Seconds>,
    ) -> Self {
        let (axis, cycle_fc) = survey(&currents, &taps, time_step);
        let mut windows = Vec::new();
        for instance in taps.cells() {
            let Some(span) = timer.window(instance) else { continue };
            windows.extend(taps.of_cell(instance).map(|(polarity, tap)| Window {
                instance,
                tap,
                steps: axis.steps_of(span.clone()),
                slowdown_per_volt: profile.device(polarity).slowdown_per_volt as f32,
            }));
        }
        windows.par_sort_by_key(|window| window.tap);
        Self { timer, currents, taps, limits, axis, windows, cycle_fc, pattern: Mutex::default() }
    }

    /// Gives any cycle's load, reusing its memory.
    pub fn loader(&self, axis: TimeAxis) -> impl FnMut(CycleId) -> Load {
        let (mut simulator, mut pulses) = (self.currents.simulator(), Vec::new());
        let mut binner = Binner::new(&self.taps, axis);
        move |cycle| {
            simulator.cycle(cycle, &mut pulses);
            binner.bin(&pulses)
        }
    }

    pub fn transient(&self, circuit: &Circuit) -> Transient {
        let last = || self.pattern.lock().unwrap_or_else(PoisonError::into_inner);
        let known = last().clone().filter(|pattern| pattern.fits(circuit));
        let pattern = known.unwrap_or_else(|| Pattern::of(circuit).into());
        *last() = Some(pattern.clone());
        Transient::with_pattern(
            pattern,
            circuit,
            &self.taps.capacitance_ff,
            self.axis.step_ps,
            self.left_over_v(circuit.switches_millisiemens()),
        )
    }

    pub fn transient_of_taps(&self, reduced: &Reduced, step_ps: f32) -> Transient {
        let Reduced { circuit, pattern, switches_millisiemens } = reduced;
        let (ff, start_v) = (&self.taps.capacitance_ff, self.left_over_v(*switches_millisiemens));
        Transient::with_pattern(pattern.clone(), circuit, ff, step_ps, start_v)
    }

    pub fn reduced_reference(&self) -> Reduced {
        Reduced::of(&self.taps.reference_circuit(), self.taps.len() as Node)
    }

    /// What earlier cycles leave on the rails. It matters when the switches are too weak to drain
    /// them within a period, which independent cycles alone would not show.
    pub fn left_over_v(&self, switches_millisiemens: f64) -> f32 {
        if switches_millisiemens == 0.0 {
            return 0.0;
        }
        let ff: f64 =
            self.taps.capacitance_ff.iter().map(|&ff| f64::from(ff)).sum::<f64>().max(1e-9);
        let time_constants = f64::from(self.currents.period_ps()) * switches_millisiemens / ff;
        let volts = (f64::from(self.cycle_fc) / ff / time_constants.exp_m1()) as f32;
        if volts > 1e-9 { volts } else { 0.0 }
    }

    /// A cell's delay grows with the highest voltage on each of its gated rails while it switches.
    pub fn factors(&self, window_volts: impl Iterator<Item = f32>) -> Vec<f32> {
        let mut factors = vec![1.0; self.taps.instances()];
        for (window, volts) in self.windows.iter().zip(window_volts) {
            factors[window.instance.index()] += window.slowdown_per_volt * volts;
        }
        factors
    }

    pub fn reference(&self, peaks: Peaks) -> Reference {
        let factors = self.factors(peaks.in_windows.iter().map(|peak| peak.volts));
        let timing = self.timer.analyze(&factors);
        let budgets = timing.clocks.iter().map(|clock| match self.limits.delay {
            Delay::Slowdown(share) => clock.critical_ps + share as f32 * clock.critical_ps.abs(),
            Delay::MinSlack(slack) => clock.period_ps - slack.pico() as f32,
        });
        Reference { peaks, factors, budgets_ps: budgets.collect(), timing }
    }

    pub fn judge(&self, gated: &Peaks, reference: &Reference) -> Verdict {
        let added = self.added_volts(gated, reference);
        let (worst_tap, added_v) = added.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        let factors = self.factors(gated.in_windows.iter().map(|peak| peak.volts));
        let timing = self.timer.analyze(&factors);
        let worst = reference.worst_clock(&timing);
        let usage = Usage {
            bounce: f64::from(added_v) / self.limits.bounce.0,
            delay: worst.map_or(0.0, |(_, usage)| usage),
        };
        Verdict {
            usage,
            added_v,
            worst_tap,
            factors,
            timing,
            worst_clock: worst.map(|(clock, _)| clock),
        }
    }

    /// The highest voltage at any cell, and its tap.
    pub fn highest(&self, peaks: &Peaks) -> (Node, Peak) {
        let all = (0..).zip(peaks.at_taps.iter().copied());
        let at_cells = all.filter(|&(tap, _)| self.taps.get(tap).has_cells);
        at_cells.max_by(|a, b| a.1.volts.total_cmp(&b.1.volts)).unwrap_or_default()
    }

    /// For each tap that has cells, its peak less its peak in the reference.
    pub fn added_volts(
        &self,
        gated: &Peaks,
        reference: &Reference,
    ) -> impl Iterator<Item = (Node, f32)> {
        let pairs = (0..).zip(gated.at_taps.iter().zip(&reference.peaks.at_taps));
        let added = pairs.map(|(tap, (gated, reference))| (tap, gated.volts - reference.volts));
        added.filter(|&(tap, _)| self.taps.get(tap).has_cells)
    }
}

impl Reference {
    /// A clock that has no headroom even ungated is given this share of its delay, so that its
    /// usage stays finite.
    const LEAST_HEADROOM: f32 = 1e-4;

    pub fn headroom_ps(&self, clock: usize) -> f32 {
        let critical_ps = self.timing.clocks[clock].critical_ps;
        (self.budgets_ps[clock] - critical_ps)
            .max(Self::LEAST_HEADROOM * critical_ps.abs().max(1.0))
    }

    /// The clock that uses the most of its headroom, and that share.
    pub fn worst_clock(&self, gated: &Timing) -> Option<(usize, f64)> {
        let usages = gated.clocks.iter().zip(&self.budgets_ps).enumerate().map(
            |(index, (clock, budget))| {
                (index, f64::from(1.0 + (clock.critical_ps - budget) / self.headroom_ps(index)))
            },
        );
        usages.max_by(|a, b| a.1.total_cmp(&b.1))
    }
}
