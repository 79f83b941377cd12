//! A quick and steady estimate of the evaluator, for the optimizer's many rounds.
//!
//! Quick: most rounds run one group of the sizing cycles, scaled by how that group compared with
//! all of them when they were last run. Steady: the highest of many cycles is mostly luck, and
//! widths that follow it fail on others. So a peak is estimated from every group's peak, as their
//! mean plus as many deviations as an extreme-value law predicts.

use super::relax::knob;
use crate::method::problem::{Problem, Trial};
use crate::method::sizes::Wish;
use crate::network::adjoint::sensitivities;
use crate::network::evaluator::{Peaks, Reference};
use crate::network::limits::Usage;
use crate::network::load::Load;
use crate::network::pressure::Pressure;
use crate::network::transient::Transient;

const LEAST_GROUP: usize = 16;
const MOST_GROUPS: usize = 8;
/// The scale of a Gumbel law over its standard deviation.
const GUMBEL_SCALE: f32 = 0.78;

pub struct Scout<'a> {
    problem: &'a Problem<'a>,
    groups: Vec<Vec<&'a Load>>,
    /// Estimated in the same way.
    pub reference: Reference,
    /// For each group, the estimate over the group's own peak: at the taps, then in the windows.
    ratios: Vec<Vec<f32>>,
    /// The evaluator's usage less the estimate's.
    offset: Usage,
    looks: usize,
}

impl<'a> Scout<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        let loads = problem.lent_loads();
        let count =
            (loads.len() / LEAST_GROUP).clamp(1, knob("GROUPS", MOST_GROUPS as f64) as usize);
        let group = |first| loads.iter().copied().skip(first).step_by(count).collect();
        let groups = (0..count).map(group).collect();
        let reference = problem.reference.clone();
        let mut scout = Self {
            problem,
            groups,
            reference,
            ratios: Vec::new(),
            offset: Usage::default(),
            looks: 0,
        };
        let evaluator = problem.evaluator;
        let ungated = evaluator.transient(&evaluator.taps.reference_circuit());
        scout.reference = evaluator.reference(scout.estimate(&scout.run_all(&ungated)));
        scout
    }

    /// The trial's peaks have estimated voltages, at the instants of one group's peaks.
    pub fn look(&mut self, wishes: &[Wish]) -> Trial {
        let evaluator = self.problem.evaluator;
        let circuit = self.problem.circuit_of_wishes(wishes);
        let network = evaluator.transient(&circuit);
        let is_due = self.looks % knob("EVERY", 6.0) as usize == knob("PHASE", 2.0) as usize;
        self.looks += 1;
        let mut peaks = if is_due || self.looks == 1 {
            self.calibrate(&network)
        } else {
            evaluator.peaks(&network, self.group())
        };
        peaks.volts_mut().zip(&self.ratios[self.turn()]).for_each(|(volts, ratio)| *volts *= ratio);
        let verdict = evaluator.judge(&peaks, &self.reference);
        let usage = verdict.usage.with(self.offset, |usage, offset| usage + offset);
        Trial { circuit, network, peaks, verdict, usage }
    }

    /// Of the last look.
    pub fn sensitivities(&self, trial: &Trial, pressure: &Pressure, mix: Usage) -> Vec<f64> {
        let probes = pressure.probes(self.problem.evaluator, &trial.peaks, mix);
        sensitivities(&trial.network, &trial.circuit.switches, self.group(), probes)
    }

    fn turn(&self) -> usize {
        self.looks / knob("ROT", 1000.0) as usize % self.groups.len()
    }

    fn group(&self) -> &[&'a Load] {
        &self.groups[self.turn()]
    }

    /// Runs every group, and gives the peaks of the one whose turn it is.
    fn calibrate(&mut self, network: &Transient) -> Peaks {
        let (problem, mut all) = (self.problem, self.run_all(network));
        let estimate = self.estimate(&all);
        let ratio = |(estimate, own): (f32, f32)| if own > 1e-6 { estimate / own } else { 1.0 };
        self.ratios =
            all.iter().map(|own| estimate.volts().zip(own.volts()).map(ratio).collect()).collect();
        let real =
            problem.with_margin(problem.evaluator.judge(&highest(&all), &problem.reference).usage);
        let estimated = problem.evaluator.judge(&estimate, &self.reference).usage;
        self.offset = real.with(estimated, |real, estimated| real - estimated);
        all.swap_remove(self.turn())
    }

    fn run_all(&self, network: &Transient) -> Vec<Peaks> {
        self.groups.iter().map(|group| self.problem.evaluator.peaks(network, group)).collect()
    }

    fn estimate(&self, all: &[Peaks]) -> Peaks {
        let mut estimate = highest(all);
        // Recorded cycles are all that there is, and their highest is the truth.
        if all.len() < 4
            || self.problem.evaluator.currents.distinct_cycles().is_some()
            || knob("Z", 1.0) < 0.0
        {
            return estimate;
        }
        let mut sums = vec![[0.0; 2]; estimate.volts().count()];
        for (sum, volts) in all.iter().flat_map(|peaks| peaks.volts().enumerate()) {
            sums[sum] = [sums[sum][0] + volts, sums[sum][1] + volts * volts];
        }
        let count = all.len() as f32;
        let deviations = GUMBEL_SCALE * count.ln() * knob("Z", 1.0) as f32;
        for (volts, [sum, squares]) in estimate.volts_mut().zip(sums) {
            let variance = (squares - sum * sum / count).max(0.0) / (count - 1.0);
            *volts = sum / count + deviations * variance.sqrt();
        }
        estimate
    }
}

fn highest(all: &[Peaks]) -> Peaks {
    let mut highest = Peaks::default();
    all.iter().for_each(|peaks| highest.merge(peaks, 0));
    highest
}
