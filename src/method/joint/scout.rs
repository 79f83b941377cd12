//! A quick and steady estimate of the evaluator, for the optimizer's many rounds.
//!
//! Quick: most rounds run one group of the sizing cycles, scaled by how that group compared with
//! all of them when they were last run. Steady: the highest of many cycles is mostly luck, and
//! widths that follow it fail on others. So a peak is estimated from every group's peak, as their
//! mean plus as many deviations as an extreme-value law predicts.

use rayon::prelude::*;

use super::relax::knob;
use crate::method::problem::{Problem, Trial};
use crate::method::sizes::Wish;
use crate::network::adjoint::sensitivities;
use crate::network::evaluator::{Peaks, Reference};
use crate::network::limits::Usage;
use crate::network::load::Load;
use crate::network::pressure::Pressure;
use crate::network::spread::Gumbel;
use crate::network::transient::Transient;

/// The quick looks run at least this many cycles.
const LEAST_SAMPLE: usize = 16;

pub struct Scout<'a> {
    problem: &'a Problem<'a>,
    /// The cycles of the quick looks: those of the first groups.
    sample: Vec<&'a Load>,
    sampled_groups: usize,
    /// Estimated in the same way.
    pub reference: Reference,
    /// Each estimate over the sample's own peak.
    ratios: Vec<f32>,
    /// The evaluator's usage less the estimate's.
    offset: Usage,
    looks: usize,
}

impl<'a> Scout<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        let groups = &problem.groups;
        let short = groups.iter().take_while(|group| group.cycles.end < LEAST_SAMPLE).count();
        let sampled_groups = groups.len().min(short + 1);
        let mut sample = problem.lent_loads();
        sample.truncate(groups[sampled_groups - 1].cycles.end);
        let ungated: Vec<_> = groups.iter().map(|group| group.reference.peaks.clone()).collect();
        let reference = problem.evaluator.reference(estimate(problem, &ungated));
        Self {
            problem,
            sample,
            sampled_groups,
            reference,
            ratios: Vec::new(),
            offset: Usage::default(),
            looks: 0,
        }
    }

    /// The trial's peaks have estimated voltages, at the instants of the sample's peaks.
    pub fn look(&mut self, wishes: &[Wish]) -> Trial {
        let evaluator = self.problem.evaluator;
        let circuit = self.problem.circuit_of_wishes(wishes);
        let network = evaluator.transient(&circuit);
        let is_due = self.looks == 0
            || self.looks % knob("EVERY", 6.0) as usize == knob("PHASE", 5.0) as usize;
        self.looks += 1;
        let mut peaks =
            if is_due { self.calibrate(&network) } else { evaluator.peaks(&network, &self.sample) };
        peaks.volts_mut().zip(&self.ratios).for_each(|(volts, ratio)| *volts *= ratio);
        let verdict = evaluator.judge(&peaks, &self.reference);
        let usage = verdict.usage.with(self.offset, |usage, offset| usage + offset);
        Trial { circuit, network, peaks, verdict, usage }
    }

    pub fn sensitivities(&self, trial: &Trial, pressure: &Pressure, mix: Usage) -> Vec<f64> {
        let probes = pressure.probes(self.problem.evaluator, &trial.peaks, mix);
        sensitivities(&trial.network, &trial.circuit.switches, &self.sample, probes)
    }

    /// Runs every group, and gives the sample's peaks.
    fn calibrate(&mut self, network: &Transient) -> Peaks {
        let (problem, by_group) = (self.problem, self.problem.peaks_by_group(network));
        let mut own = Peaks::default();
        for (peaks, group) in by_group.iter().zip(&problem.groups[..self.sampled_groups]) {
            own.merge(peaks, group.cycles.start);
        }
        let estimate = estimate(problem, &by_group);
        let ratio = |(estimate, own): (f32, f32)| if own > 1e-6 { estimate / own } else { 1.0 };
        self.ratios = estimate.volts().zip(own.volts()).map(ratio).collect();
        let real = problem.evaluator.judge(&Peaks::highest(&by_group), &problem.reference).usage;
        let estimated = problem.evaluator.judge(&estimate, &self.reference).usage;
        self.offset = problem.with_margin(real).with(estimated, |real, estimated| real - estimated);
        own
    }
}

fn estimate(problem: &Problem, by_group: &[Peaks]) -> Peaks {
    let mut estimate = Peaks::highest(by_group);
    if problem.knows_spread() {
        let volts: Vec<Vec<f32>> =
            by_group.par_iter().map(|peaks| peaks.volts().collect()).collect();
        let z = knob("Z", 1.78);
        for (index, estimate) in estimate.volts_mut().enumerate() {
            *estimate =
                Gumbel::of_set(volts.iter().map(|group| f64::from(group[index]))).once_in(z) as f32;
        }
    }
    estimate
}
