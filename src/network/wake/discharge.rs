//! One island's return to its supply, as its switches turn on.
//!
//! A switch passes `v / hypot(Ron, v / Isat)`: resistive near zero and saturated at a high voltage.
//! Each step takes the secant of that curve, and is as long as moves a set share of the charge. So
//! the cost is some tens of factorizations, however long the control chain is.

use super::SETTLED;
use super::integrator::{Integrator, across, charge_fc};
use super::islands::Island;
use super::schedule::Drive;

/// The share of the first charge that one step moves, on a small island and on a large one.
const FINE_STEP: f64 = 0.01;
const COARSE_STEP: f64 = 0.04;
const FINE_BELOW_NODES: u32 = 1000;
/// The share of the remaining charge that one step may move.
const TAIL_STEP: f64 = 0.15;
const FIRST_STEP_PS: f64 = 1.0;
const LEAST_STEP_PS: f64 = 0.01;
/// An island that has not settled by then is cut off from its supply.
const LONGEST_PS: f64 = 1e12;
const MOST_TRIES: usize = 2000;
/// The switches' secants are taken again while their currents are off by this share.
const CURRENT_TOLERANCE: f64 = 0.03;
const MOST_SECANTS: usize = 4;

/// An island over time, from before its first switch conducts until it has settled.
pub struct Trace(pub Vec<Moment>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    pub time_ps: f64,
    /// Through all switches.
    pub current_ma: f64,
    /// The furthest that any cell's rail is from its supply.
    pub drop_v: f64,
}

/// `drives` are those of the island's switches; one that is `None` stays off.
pub fn discharge(
    island: &Island,
    drives: &[Option<Drive>],
    start_v: &[f64],
    supply_v: f64,
) -> Trace {
    let ff = &island.capacitance_ff;
    let mut run =
        Run { island, drives, supply_v, integrator: Integrator::new(&island.circuit, ff) };
    run.integrator.start(start_v);
    let share = if island.circuit.nodes < FINE_BELOW_NODES { FINE_STEP } else { COARSE_STEP };
    let most_fc = share * charge_fc(ff, start_v);
    let first_ps = drives.iter().flatten().map(|drive| drive.start_ps).fold(LONGEST_PS, f64::min);
    let mut last = Moment { time_ps: first_ps, current_ma: 0.0, drop_v: run.drop_v() };
    let (mut moments, mut step_ps) = (vec![last], FIRST_STEP_PS);
    for _ in 0..MOST_TRIES {
        if last.drop_v <= SETTLED * supply_v || last.time_ps >= LONGEST_PS {
            break;
        }
        let current_ma = run.try_step(last.time_ps + step_ps, step_ps);
        let held_fc = charge_fc(ff, &run.integrator.now);
        let moved_fc = (held_fc - charge_fc(ff, &run.integrator.next)).abs();
        let growth = most_fc.min(TAIL_STEP * held_fc.abs()) / moved_fc.max(f64::MIN_POSITIVE);
        if growth > 0.5 || step_ps <= LEAST_STEP_PS {
            run.integrator.accept(step_ps);
            last = Moment { time_ps: last.time_ps + step_ps, current_ma, drop_v: run.drop_v() };
            moments.push(last);
        }
        step_ps = (step_ps * growth.clamp(0.25, 2.0)).max(LEAST_STEP_PS);
    }
    Trace(moments)
}

struct Run<'a> {
    island: &'a Island,
    drives: &'a [Option<Drive>],
    supply_v: f64,
    integrator: Integrator<'a>,
}

impl Run<'_> {
    /// Gives the switches' current at the step's end.
    fn try_step(&mut self, end_ps: f64, step_ps: f64) -> f64 {
        let switches = &self.island.circuit.switches;
        let guesses = switches.iter().map(|switch| self.integrator.predict(switch.ends, step_ps));
        let mut used = self.secants(guesses, end_ps);
        let mut current_ma = 0.0;
        for _ in 0..MOST_SECANTS {
            self.integrator.try_step(step_ps, &used);
            let volts = || switches.iter().map(|switch| across(&self.integrator.next, switch.ends));
            let found = self.secants(volts(), end_ps);
            current_ma = volts().zip(&used).map(|(volts, used)| volts * used).sum();
            let errors = volts().zip(&used).zip(&found).map(|((v, a), b)| (v * (a - b)).abs());
            if errors.sum::<f64>() <= CURRENT_TOLERANCE * current_ma {
                break;
            }
            used = found;
        }
        current_ma
    }

    /// Each switch's current over its voltage.
    fn secants(&self, volts: impl Iterator<Item = f64>, time_ps: f64) -> Vec<f64> {
        let switches = self.island.circuit.switches.iter().zip(self.drives).zip(volts);
        let secants = switches.map(|((switch, drive), volts)| {
            let Some(drive) = drive.filter(|drive| time_ps > drive.start_ps) else { return 0.0 };
            // The squares of its resistance with no voltage, and with the whole supply.
            let on = switch.millisiemens().powi(-2);
            let full = (self.supply_v / drive.saturation_ma).powi(2).max(on);
            drive.opening(time_ps) / (on + (full - on) * (volts / self.supply_v).powi(2)).sqrt()
        });
        secants.collect()
    }

    fn drop_v(&self) -> f64 {
        let nodes = self.integrator.now.iter().zip(&self.island.capacitance_ff);
        nodes.filter(|(_, ff)| **ff > 0.0).fold(0.0, |most, (&volts, _)| volts.max(most))
    }
}

impl Trace {
    /// When the drop falls to `volts`. Between moments, and past the last, it decays exponentially.
    pub fn time_at(&self, volts: f64) -> f64 {
        let first_below = self.0.iter().position(|moment| moment.drop_v <= volts);
        let index = first_below.unwrap_or(self.0.len() - 1);
        let (a, b) = (self.0[index.saturating_sub(1)], self.0[index]);
        if a.drop_v <= b.drop_v || b.drop_v <= 0.0 {
            return b.time_ps;
        }
        a.time_ps + (b.time_ps - a.time_ps) * (a.drop_v / volts).ln() / (a.drop_v / b.drop_v).ln()
    }

    pub fn drop_at(&self, time_ps: f64) -> f64 {
        let index = self.0.partition_point(|moment| moment.time_ps < time_ps);
        let [a, b] = [index.saturating_sub(1), index].map(|at| self.0[at.min(self.0.len() - 1)]);
        let share = if a == b { 0.0 } else { (time_ps - a.time_ps) / (b.time_ps - a.time_ps) };
        a.drop_v + share * (b.drop_v - a.drop_v)
    }

    /// Carries the final decay on until the drop is `volts`, and then ends the current.
    pub fn extend_to(&mut self, volts: f64) {
        const POINTS: f64 = 8.0;
        let last = self.0[self.0.len() - 1];
        let shares =
            (1..=POINTS as u8).map(|point| (volts / last.drop_v).powf(f64::from(point) / POINTS));
        let tail = shares.map(|share| Moment {
            time_ps: self.time_at(share * last.drop_v),
            current_ma: share * last.current_ma,
            drop_v: share * last.drop_v,
        });
        let tail: Vec<Moment> = tail.filter(|moment| moment.time_ps > last.time_ps).collect();
        self.0.extend(tail);
        let time_ps = self.0[self.0.len() - 1].time_ps + FIRST_STEP_PS;
        self.0.push(Moment { time_ps, current_ma: 0.0, drop_v: 0.0 });
    }
}
