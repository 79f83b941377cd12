//! A quick and steady estimate of the evaluator, for the optimizer's many rounds.
//!
//! Quick: most rounds run a sample of the sizing cycles, scaled by how it compared with all of them
//! when they were last run. Steady: the highest of many cycles is partly luck, and widths that lean
//! on a lucky place fail on other cycles. So no peak is taken as lower than its groups predict.

use rayon::prelude::*;

use crate::method::problem::{Problem, Trial};
use crate::method::sizes::Wish;
use crate::network::adjoint::sensitivities;
use crate::network::envelope::Peak;
use crate::network::evaluator::Reference;
use crate::network::limits::Usage;
use crate::network::load::Load;
use crate::network::peaks::Peaks;
use crate::network::pressure::Pressure;
use crate::network::spread::Gumbel;
use crate::network::transient::Transient;

/// The quick looks run at least this many cycles.
const LEAST_SAMPLE: usize = 16;
/// Every so many looks run all the cycles. The first ones are too far off to be worth it.
const LOOKS_PER_CALIBRATION: usize = 6;
const FIRST_CALIBRATION: usize = 3;

pub struct Scout<'a> {
    problem: &'a Problem<'a>,
    /// The cycles of the quick looks: those of the first groups.
    sample: Vec<&'a Load>,
    sampled_groups: usize,
    /// The sample's own at first, then estimated in the same way.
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
        let mut ungated = Peaks::default();
        groups[..sampled_groups].iter().for_each(|group| ungated.merge(&group.reference.peaks, 0));
        let (reference, offset) = (problem.evaluator.reference(ungated), problem.margin);
        Self { problem, sample, sampled_groups, reference, ratios: Vec::new(), offset, looks: 0 }
    }

    /// Whether the last look was the first to run all the cycles, so that earlier ones were low.
    pub fn has_just_calibrated(&self) -> bool {
        self.looks == FIRST_CALIBRATION
    }

    /// The trial's peaks have estimated voltages, at the instants of the sample's peaks.
    pub fn look(&mut self, wishes: &[Wish]) -> Trial {
        let evaluator = self.problem.evaluator;
        let circuit = self.problem.circuit_of_wishes(wishes);
        let network = evaluator.transient(&circuit);
        self.looks += 1;
        let mut peaks = if self.looks % LOOKS_PER_CALIBRATION == FIRST_CALIBRATION {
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
        if self.ratios.is_empty() {
            let ungated: Vec<_> =
                problem.groups.iter().map(|group| &group.reference.peaks).collect();
            let steady = steadied(problem, problem.reference.peaks.clone(), &ungated);
            self.reference = problem.evaluator.reference(steady);
        }
        let mut own = Peaks::default();
        for (peaks, group) in by_group.iter().zip(&problem.groups[..self.sampled_groups]) {
            own.merge(peaks, group.cycles.start);
        }
        let mut highest = Peaks::highest(&by_group);
        if !problem.offenders().is_empty() {
            highest.merge(&problem.evaluator.peaks(network, &problem.offenders()), 0);
        }
        let (real, margin) = rayon::join(
            || problem.evaluator.judge(&highest, &problem.reference).usage,
            || problem.margin_for(&by_group),
        );
        let estimate = steadied(problem, highest, &by_group.iter().collect::<Vec<_>>());
        let ratio = |(estimate, own): (f32, f32)| if own > 1e-6 { estimate / own } else { 1.0 };
        self.ratios = estimate.volts().zip(own.volts()).map(ratio).collect();
        let estimated = problem.evaluator.judge(&estimate, &self.reference).usage;
        self.offset = real
            .with(margin, |real, margin| real + margin)
            .with(estimated, |real, estimated| real - estimated);
        own
    }
}

fn steadied(problem: &Problem, mut highest: Peaks, by_group: &[&Peaks]) -> Peaks {
    if problem.knows_spread() {
        let steady = |own: &mut [Peak], of: fn(&Peaks) -> &[Peak]| {
            own.par_iter_mut().enumerate().with_min_len(4096).for_each(|(index, peak)| {
                let volts = by_group.iter().map(|group| f64::from(of(group)[index].volts));
                peak.volts = peak.volts.max(Gumbel::of_set(volts).mean as f32);
            });
        };
        steady(&mut highest.at_taps, |peaks| &peaks.at_taps);
        steady(&mut highest.in_windows, |peaks| &peaks.in_windows);
    }
    highest
}
