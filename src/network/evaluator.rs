//! The one judge of every method: added bounce and slowdown, against the ungated reference.

use std::ops::Range;

use rayon::prelude::*;

use super::circuit::{Circuit, Node};
use super::envelope::{Envelope, Peak};
use super::limits::{Delay, Limits, Usage};
use super::load::{Binner, Load, TimeAxis};
use super::taps::Taps;
use super::transient::Transient;
use crate::base::ids::Id;
use crate::base::units::Quantity;
use crate::current::{Currents, CycleId};
use crate::design::model::InstanceId;
use crate::design::profile::Profile;
use crate::design::technology::Polarity;
use crate::timing::{Timer, Timing};

/// A typical pulse spans this many steps: more on a small network, where they cost little.
const STEPS_PER_PULSE: Range<f32> = 3.0..16.0;
const FINE_BELOW_TAPS: f32 = 300.0;
const STEPS_PER_CYCLE: Range<f32> = 48.0..1000.0;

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
}

/// When one gated rail's voltage slows one cell.
#[derive(Clone, Debug)]
pub struct Window {
    pub instance: InstanceId,
    pub tap: Node,
    pub steps: Range<usize>,
    pub slowdown_per_volt: f32,
}

/// The highest voltages over some cycles.
#[derive(Clone, Debug, Default)]
pub struct Peaks {
    pub at_taps: Vec<Peak>,
    pub in_windows: Vec<Peak>,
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
    ) -> Self {
        let (axis, cycle_fc) = survey(&currents, &taps);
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
        Self { timer, currents, taps, limits, axis, windows, cycle_fc }
    }

    pub fn loads(&self, cycles: &[CycleId]) -> Vec<Load> {
        let share = cycles.len().div_ceil(rayon::current_num_threads()).max(1);
        let loads = cycles.par_chunks(share).flat_map_iter(|cycles| {
            let (mut simulator, mut pulses) = (self.currents.simulator(), Vec::new());
            let mut binner = Binner::new(&self.taps, self.axis);
            cycles.iter().map(move |&cycle| {
                pulses.clear();
                simulator.cycle(cycle, &mut pulses);
                binner.bin(&pulses)
            })
        });
        loads.collect()
    }

    pub fn transient(&self, circuit: &Circuit) -> Transient {
        Transient::new(
            circuit,
            &self.taps.capacitance_ff,
            self.axis.step_ps,
            self.left_over_v(circuit),
        )
    }

    /// What earlier cycles leave on the rails. It matters when the switches are too weak to drain
    /// them within a period, which independent cycles alone would not show.
    pub fn left_over_v(&self, circuit: &Circuit) -> f32 {
        if circuit.switches.is_empty() {
            return 0.0;
        }
        let millisiemens: f64 = circuit.switches.iter().map(|switch| switch.millisiemens()).sum();
        let ff: f64 =
            self.taps.capacitance_ff.iter().map(|&ff| f64::from(ff)).sum::<f64>().max(1e-9);
        let time_constants = f64::from(self.currents.period_ps()) * millisiemens / ff;
        let volts = (f64::from(self.cycle_fc) / ff / time_constants.exp_m1()) as f32;
        if volts > 1e-9 { volts } else { 0.0 }
    }

    pub fn peaks(&self, network: &Transient, loads: &[&Load]) -> Peaks {
        let envelope = Envelope::of(network, self.taps.len(), self.axis.steps, loads);
        let taps = (0..self.taps.len() as Node).into_par_iter().with_min_len(256);
        let folded = taps.fold(<(Peaks, Vec<f32>)>::default, |(mut peaks, mut waveform), tap| {
            envelope.waveform(tap, &mut waveform);
            peaks.at_taps.push(envelope.peak(tap, &waveform, 0..self.axis.steps));
            let first = self.windows.partition_point(|window| window.tap < tap);
            let windows = self.windows[first..].iter().take_while(|window| window.tap == tap);
            peaks
                .in_windows
                .extend(windows.map(|window| envelope.peak(tap, &waveform, window.steps.clone())));
            (peaks, waveform)
        });
        let pieces: Vec<Peaks> = folded.map(|(peaks, _)| peaks).collect();
        Peaks {
            at_taps: pieces.iter().flat_map(|piece| &piece.at_taps).copied().collect(),
            in_windows: pieces.iter().flat_map(|piece| &piece.in_windows).copied().collect(),
        }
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

impl Peaks {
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

/// The time axis and a cycle's mean charge, from a few cycles that no seed changes.
fn survey(currents: &Currents, taps: &Taps) -> (TimeAxis, f32) {
    let wanted = (20_000 / taps.instances().max(1)).clamp(1, 32) as u32;
    let cycles = currents.distinct_cycles().map_or(wanted, |distinct| distinct.clamp(1, wanted));
    let (mut simulator, mut pulses) = (currents.simulator(), Vec::new());
    let (mut charge_fc, mut height_ma) = (0.0, 0.0);
    for index in 0..cycles {
        pulses.clear();
        simulator.cycle(CycleId { seed: 0, index }, &mut pulses);
        for pulse in &pulses {
            let on_rail =
                |(polarity, _): (Polarity, _)| f64::from(pulse.charge_fc[polarity as usize].abs());
            let fc: f64 = taps.of_cell(pulse.instance).map(on_rail).sum();
            charge_fc += fc;
            height_ma += fc / f64::from(pulse.duration_ps.max(1.0));
        }
    }
    let span = currents.span_ps();
    let length_ps = (span.end - span.start).max(1.0);
    let pulse_ps = if height_ma > 0.0 { (charge_fc / height_ma) as f32 } else { length_ps };
    let fineness = (FINE_BELOW_TAPS / taps.len() as f32).sqrt() * STEPS_PER_PULSE.end;
    let steps_per_pulse = fineness.clamp(STEPS_PER_PULSE.start, STEPS_PER_PULSE.end);
    let steps = (length_ps / pulse_ps * steps_per_pulse)
        .clamp(STEPS_PER_CYCLE.start, STEPS_PER_CYCLE.end)
        .ceil();
    let axis =
        TimeAxis { start_ps: span.start, step_ps: length_ps / steps, steps: steps as usize + 2 };
    (axis, (charge_fc / f64::from(cycles)) as f32)
}
