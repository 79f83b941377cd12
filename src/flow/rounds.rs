//! Fits, lays out and measures until a layout holds the limits on cycles that sizing has not seen.
//!
//! An optimizer learns the cycles that it is shown, and switches push cells onto other rails and
//! paths. So the first layout is only a sketch. Sizing goes on from its placement and from fresh
//! cycles, and does so again whenever a layout fails.

use super::draft::{Draft, Drafter};
use super::measure::Unmeasured;
use super::workshop::Layout;
use crate::base::message::{Result, Warnings};
use crate::method::problem::{Problem, Setting};
use crate::network::limits::Usage;
use crate::network::measurement::{Measurement, Model};
use crate::network::sample::{Sample, Sampling, Stream};

/// The last layout, measured.
pub struct Final {
    pub layout: Layout,
    pub measured: Measurement,
    pub warnings: Warnings,
    /// The worst of all its sets.
    pub usage: Usage,
    pub sized_cycles: u32,
    /// Of its sets that sizing never saw.
    pub unseen_cycles: u32,
}

pub fn run(mut drafter: Drafter, problem: Problem) -> Result<Final> {
    let (bare, sampling) = (problem.setting, problem.sampling);
    let mut sets = Sets::new(sampling, problem.cycles.len() as u32);
    let (context, taps) = (drafter.workshop.context, bare.wiring.taps.len());
    let mut draft = drafter.draft(problem, None)?.extract(context, taps)?;
    loop {
        let is_sketch = draft.sized.is_sketch() && draft.can_improve;
        let mut samples = sets.fresh(&draft.network, is_sketch);
        let is_last = |samples: &[Sample]| Sample::worst(samples).holds() || !draft.can_improve;
        if !is_sketch && is_last(&samples) {
            let unseen_cycles = sets.unseen_cycles(&samples);
            samples.push(sets.report(&draft.network));
            let usage = Sample::worst(&samples);
            if is_last(&samples)
                && let Some(report) = samples.pop()
            {
                let Draft { layout, network, warnings, .. } = draft;
                let (measured, sized_cycles) = (network.with(report), sets.learnt_cycles);
                return Ok(Final {
                    layout,
                    measured,
                    warnings,
                    usage,
                    sized_cycles,
                    unseen_cycles,
                });
            }
        }
        context.progress.stage("size");
        sets.learn(&samples);
        let Model { design, evaluator, .. } = &draft.network.model;
        let setting = Setting { timed: design, evaluator, ..bare.clone() };
        let problem = Problem::after(&setting, draft.sized.clone(), samples);
        let next = drafter.draft(problem, Some(&draft.layout.edits))?;
        // Two models at once would be the peak of the run's memory.
        draft = rayon::join(move || drop(draft), || next.extract(context, taps)).1?;
    }
}

/// Runs the sets that a layout must pass, and counts those that sizing has seen.
struct Sets {
    sampling: Sampling,
    taken: u32,
    /// The report's own set counts as fresh until sizing learns from it.
    report_is_unseen: bool,
    learnt_cycles: u32,
}

impl Sets {
    fn new(sampling: Sampling, learnt_cycles: u32) -> Self {
        Self { sampling, taken: 0, report_is_unseen: sampling.has_fresh, learnt_cycles }
    }

    /// Those that sign-off needs beside the report's. A sketch will not be reported, so it has one
    /// in place of that.
    fn fresh(&mut self, network: &Unmeasured, is_sketch: bool) -> Vec<Sample> {
        let sets = self.sampling.signoff_sets;
        let count = if is_sketch { sets.max(1) } else { sets - u32::from(self.report_is_unseen) };
        let rounds = self.taken..self.taken + count;
        self.taken += count;
        rounds.map(|round| network.sample(self.sampling.set(Stream::Fresh(round)))).collect()
    }

    fn report(&self, network: &Unmeasured) -> Sample {
        network.sample(self.sampling.set(Stream::Report))
    }

    /// Of `fresh` and the report's set.
    fn unseen_cycles(&self, fresh: &[Sample]) -> u32 {
        (fresh.len() as u32 + u32::from(self.report_is_unseen)) * self.sampling.cycles
    }

    fn learn(&mut self, samples: &[Sample]) {
        let report = self.sampling.set(Stream::Report);
        for sample in samples {
            let is_new = sample.cycles != report || std::mem::take(&mut self.report_is_unseen);
            self.learnt_cycles += u32::from(is_new) * self.sampling.cycles;
        }
    }
}
