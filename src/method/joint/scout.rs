//! A quick and steady estimate of the evaluator, for the optimizer's many rounds.
//!
//! Quick: most rounds run a sample of the sizing cycles, scaled by how it compared with all of them
//! when they were last run. Steady: the highest of many cycles is partly luck, and widths that lean
//! on a lucky place fail on other cycles. So no peak is taken as lower than its groups predict.

use rayon::prelude::*;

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
/// Every so many looks run all the cycles.
const LOOKS_PER_CALIBRATION: usize = 6;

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
        let ungated: Vec<_> = groups.iter().map(|group| &group.reference.peaks).collect();
        let steady = steadied(problem, problem.reference.peaks.clone(), &ungated);
        let (reference, offset) = (problem.evaluator.reference(steady), Usage::default());
        Self { problem, sample, sampled_groups, reference, ratios: Vec::new(), offset, looks: 0 }
    }

    /// The trial's peaks have estimated voltages, at the instants of the sample's peaks.
    pub fn look(&mut self, wishes: &[Wish]) -> Trial {
        let evaluator = self.problem.evaluator;
        let circuit = self.problem.circuit_of_wishes(wishes);
        let network = evaluator.transient(&circuit);
        self.looks += 1;
        let mut peaks = if self.looks == 1 || self.looks.is_multiple_of(LOOKS_PER_CALIBRATION) {
            self.calibrate(&network)
        } else {
            evaluator.peaks(&network, &self.sample)
        };
        peaks.volts_mut().zip(&self.ratios).for_each(|(volts, ratio)| *volts *= ratio);
        let estimated = evaluator.judge(&peaks, &self.reference).usage;
        let usage = estimated.with(self.offset, |usage, offset| usage + offset);
        Trial { circuit, network, peaks, usage }
    }

    pub fn sensitivities(&self, trial: &Trial, pressure: &Pressure, mix: Usage) -> Vec<f64> {
        let probes = pressure.probes(self.problem.evaluator, &trial.peaks, mix);
        sensitivities(&trial.network, &trial.circuit.switches, &self.sample, probes)
    }

    /// Runs every cycle, and gives the sample's peaks.
    fn calibrate(&mut self, network: &Transient) -> Peaks {
        let (problem, by_group) = (self.problem, self.problem.peaks_by_group(network));
        let mut own = Peaks::default();
        for (peaks, group) in by_group.iter().zip(&problem.groups[..self.sampled_groups]) {
            own.merge(peaks, group.cycles.start);
        }
        let mut highest = Peaks::highest(&by_group);
        if !problem.offenders().is_empty() {
            highest.merge(&problem.evaluator.peaks(network, &problem.offenders()), 0);
        }
        let real = problem.evaluator.judge(&highest, &problem.reference).usage;
        let estimate = steadied(problem, highest, &by_group.iter().collect::<Vec<_>>());
        let ratio = |(estimate, own): (f32, f32)| if own > 1e-6 { estimate / own } else { 1.0 };
        self.ratios = estimate.volts().zip(own.volts()).map(ratio).collect();
        let estimated = problem.evaluator.judge(&estimate, &self.reference).usage;
        self.offset = problem.with_margin(real).with(estimated, |real, estimated| real - estimated);
        own
    }
}

fn steadied(problem: &Problem, mut highest: Peaks, by_group: &[&Peaks]) -> Peaks {
    if problem.knows_spread() {
        let volts: Vec<Vec<f32>> =
            by_group.par_iter().map(|peaks| peaks.volts().collect()).collect();
        for (index, highest) in highest.volts_mut().enumerate() {
            let law = Gumbel::of_set(volts.iter().map(|group| f64::from(group[index])));
            *highest = highest.max(law.mean as f32);
        }
    }
    highest
}
